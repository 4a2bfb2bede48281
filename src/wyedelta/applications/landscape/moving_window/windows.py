"""The circuits of some windows. All have one shape, so one symbolic factor serves them: a barrier,
or a cell off the map, is a node whose edges have conductance 0."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wyedelta import BatchSolver, LaplacianSolver, _native
from wyedelta.applications.landscape.cells import Landscape
from wyedelta.applications.landscape.circuit import Circuit
from wyedelta.graph import Integers, Reals
from wyedelta.support import check_memory

_CELLS_PER_BATCH = 1 << 15  # in all its windows; fewer would leave the time to Python
_SIDES = 8  # right-hand sides that a solver takes at once
_NO_CURRENT = 1e-12  # as a share of the largest
_BYTES_PER_CELL = 1500  # of a window, while its factor is set up


class Comparison(NamedTuple):
    """A source sends if it equals the block's commonest value, or is near the block's median."""

    equal: bool
    lower: float
    upper: float


class Shape(NamedTuple):
    """All that the windows of a run have in common."""

    radius: int
    buffer: int
    block: int
    neighbours: int
    corrected: bool
    flow_potential: bool
    comparisons: tuple[Comparison, ...]
    as_omniscape: bool

    @property
    def reach(self) -> int:
        return self.radius + self.buffer

    @property
    def side(self) -> int:
        return 2 * self.reach + 1


class Layers(NamedTuple):
    """Conductances with NaN on barriers, source strengths, and two layers for each comparison."""

    conductances: Reals
    strengths: Reals
    present: list[Reals]
    future: list[Reals]


class Task(NamedTuple):
    """Some windows, and a crop of the layers that holds them, with NaN off the map."""

    layers: Layers
    corners: Integers  # each window's top row and left column in the crop
    cuts: Integers  # how much of it is off the map: above, to the left, below, to the right
    alike: bool  # whether all are cut the same


class Stencil:
    """The circuit of the cells that a mask marks, at resistance 1."""

    def __init__(self, mask: np.ndarray, neighbours: int) -> None:
        circuit = Landscape(np.where(mask, 1, np.nan), neighbours=neighbours)._circuit()
        assert circuit.order is not None
        rank = np.argsort(circuit.order).astype(np.int32)
        # Nodes and edges come in the order of elimination, so the solver reads them in turn.
        tails, heads = rank[circuit.tails], rank[circuit.heads]
        edges = np.argsort(np.minimum(tails, heads), kind="stable")
        order = np.arange(circuit.n, dtype=np.int32)
        self.circuit = Circuit(
            circuit.n, tails[edges], heads[edges], circuit.conductances[edges], order=order
        )
        self.rows, self.columns = (axis[circuit.order] for axis in np.nonzero(mask))

    def node(self, row: int, column: int) -> int:
        return int(((self.rows == row) & (self.columns == column)).argmax())

    def currents(self, conductances: Reals, fed: Reals, potentials: Reals, ground: int) -> Reals:
        """Through each node. What is fed where no path leads to the ground does not flow."""
        through = np.where(potentials > 0, fed, 0)
        through *= 0.5
        circuit = self.circuit
        _native.add_half_currents(circuit.tails, circuit.heads, conductances, potentials, through)
        through[ground] *= 2
        return through


class _Varying(Stencil):
    """A stencil that is grounded at its centre, and takes its conductances from a raster."""

    def __init__(self, mask: np.ndarray, neighbours: int) -> None:
        super().__init__(mask, neighbours)
        self.ground = self.node(len(mask) // 2, len(mask) // 2)
        self.solver = BatchSolver(self.circuit.graph(), [self.ground], order=self.circuit.order)
        self._halves = self.circuit.conductances / 2

    def solve(self, cells: Reals, origins: Integers, fed: Reals) -> Reals:
        circuit, offsets = self.circuit, self.rows * cells.shape[1] + self.columns
        conductances = np.empty((len(circuit.tails), len(origins)))
        _native.window_conductances(
            cells, origins, offsets, circuit.tails, circuit.heads, self._halves, conductances
        )
        potentials = self.solver.solve(conductances, fed, threads=1)
        return self.currents(conductances, fed, potentials, self.ground)


class _Uniform(Stencil):
    """What the map leaves of a square window, at resistance 1. It is factored once."""

    def __init__(self, shape: Shape, cuts: tuple[int, ...]) -> None:
        above, left, below, right = self.cuts = cuts
        mask = np.zeros((shape.side, shape.side), bool)
        mask[above : shape.side - below, left : shape.side - right] = True
        super().__init__(mask, shape.neighbours)
        self.ground = self.node(shape.reach, shape.reach)
        graph, order = self.circuit.graph(), self.circuit.order
        self.solver = LaplacianSolver(graph, fixed={self.ground: 0.0}, order=order)

    def solve(self, cells: Reals, origins: Integers, fed: Reals) -> Reals:
        potentials = self.solver.solve(fed)
        return self.currents(self.circuit.conductances[:, None], fed, potentials, self.ground)


class Windows:
    """Solves tasks, on any number of threads. Each process that gets a copy sets up just one."""

    def __init__(self, shape: Shape) -> None:
        self.shape, self._own, self._lock = shape, threading.local(), threading.Lock()
        what = f"A window of {shape.side:,} × {shape.side:,} cells"
        check_memory(_BYTES_PER_CELL * shape.side**2, what, "Give a smaller radius.")
        steps = np.arange(shape.side) - shape.reach
        squares = steps[:, None] ** 2 + steps**2
        self._sending = squares <= shape.radius**2
        self._block = slice(shape.reach - shape.block // 2, shape.reach + shape.block // 2 + 1)
        self._disc = _Varying(squares <= shape.reach**2, shape.neighbours)
        self._square: _Varying | None = None
        self._correction = self._find_correction() if shape.corrected else np.ones(squares.shape)

    @property
    def memory(self) -> int:
        """About the bytes that each thread needs."""
        return self._disc.solver.memory * (4 if self.shape.flow_potential else 2)

    def __reduce__(self) -> tuple[Any, ...]:
        return _of_this_process, (self.shape,)

    def __call__(self, task: Task) -> Reals:
        """The sum of the windows' currents over the crop, and that of their flow potentials."""
        cells, reach = task.layers.conductances, self.shape.reach
        maps = np.zeros((1 + self.shape.flow_potential, *cells.shape))
        grounded = np.flatnonzero(cells[tuple(task.corners.T + reach)] > 0)
        self._add(task, grounded, self._disc, self._disc.solver.lanes, cells, maps[0])
        if self.shape.flow_potential:
            on_map = np.where(np.isnan(task.layers.strengths), np.nan, 1)
            stencil = self._uniform(tuple(task.cuts[0].tolist())) if task.alike else self._any_cut()
            least = _SIDES if task.alike else self._disc.solver.lanes
            self._add(task, np.arange(len(task.corners)), stencil, least, on_map, maps[1])
        return maps

    def _uniform(self, cuts: tuple[int, ...]) -> _Uniform:
        # Calls to a LaplacianSolver take turns, so each thread has its own.
        last: _Uniform | None = getattr(self._own, "uniform", None)
        if last is None or last.cuts != cuts:
            last = self._own.uniform = _Uniform(self.shape, cuts)
        return last

    def _any_cut(self) -> _Varying:
        with self._lock:
            if self._square is None:
                self._square = _Varying(np.ones_like(self._sending), self.shape.neighbours)
            return self._square

    def _add(
        self,
        task: Task,
        chosen: Integers,
        stencil: _Varying | _Uniform,
        least: int,
        cells: Reals,
        total: Reals,
    ) -> None:
        side, width = self.shape.side, total.shape[1]
        in_window, offsets = (stencil.rows * step + stencil.columns for step in (side, width))
        size = least * max(1, _CELLS_PER_BATCH // (least * side**2))
        strengths = np.nan_to_num(task.layers.strengths)
        for part, correction in self._corrections(task, chosen):
            factors = correction.ravel()[in_window]
            for first in range(0, len(part), size):
                batch = part[first : first + size]
                sources = self._sources(task, strengths, batch).reshape(len(batch), -1)
                origins = task.corners[batch] @ (width, 1)
                currents = stencil.solve(cells, origins, sources.T.copy().take(in_window, axis=0))
                _native.add_windows(currents, factors, origins, offsets, total)

    def _corrections(self, task: Task, chosen: Integers) -> Iterator[tuple[Integers, Reals]]:
        """Omniscape shifts the pattern in a window that is cut off at two opposite sides."""
        cuts = task.cuts[chosen]
        shifts = cuts[:, :2] * (cuts[:, 2:] > 0) * (self.shape.as_omniscape & self.shape.corrected)
        if not shifts.any():
            yield chosen, self._correction
            return
        for shift in np.unique(shifts, axis=0):
            yield chosen[(shifts == shift).all(axis=1)], np.roll(self._correction, shift, (0, 1))

    def _sources(self, task: Task, strengths: Reals, batch: Integers) -> Reals:
        """Each window's square of amperes."""
        shape, block, (rows, columns) = self.shape, self._block, task.corners[batch].T

        def squares(layer: Reals) -> Reals:
            return np.asarray(sliding_window_view(layer, self._sending.shape)[rows, columns])

        def blocks(layer: Reals) -> Reals:
            view = sliding_window_view(layer, (shape.block, shape.block))
            return np.asarray(view[rows + block.start, columns + block.start])

        sources = squares(strengths)
        sources *= self._sending
        if shape.as_omniscape:  # It counts the block's place from the map's edge.
            for window, (down, across) in zip(sources, task.cuts[batch, :2].tolist(), strict=True):
                window[down:, across:][block, block] = 0
        else:
            sources[:, block, block] = 0
        sums = sources.sum(axis=(1, 2))
        sources *= (blocks(strengths).sum(axis=(1, 2)) / np.where(sums, sums, 1))[:, None, None]
        for test, present, future in zip(shape.comparisons, *task.layers[2:], strict=True):
            typical = _commonest(blocks(future)) if test.equal else _medians(blocks(future))
            apart = squares(present) - typical[:, None, None]
            lower, upper = (0, 0) if test.equal else (test.lower, test.upper)
            sources[(apart < lower) | (apart > upper)] = 0
        sources[:, shape.reach, shape.reach] = 0
        return sources

    def _find_correction(self) -> Reals:
        """On uniform ground: the current of one window per cell of a block, over the block's."""
        from scipy.ndimage import convolve1d

        shape, disc = self.shape, self._disc
        sources = np.array([self._sending, self._sending], np.float64)
        sources[0, shape.reach, shape.reach] = 0
        sources[1, self._block, self._block] = 0
        sources *= np.reshape([1, shape.block**2] / sources.sum(axis=(1, 2)), (2, 1, 1))
        fed = sources[:, disc.rows, disc.columns].T.copy()
        currents = np.zeros_like(sources)
        found = disc.solve(np.ones_like(sources[0]), np.zeros(2, np.int64), fed)
        currents[:, disc.rows, disc.columns] = found.T
        singly, blocked = currents
        for axis in (0, 1):
            singly = convolve1d(singly, np.ones(shape.block), axis, mode="constant")
        flowing = blocked > _NO_CURRENT * blocked.max()
        return np.asarray(np.divide(singly, blocked, out=np.ones_like(singly), where=flowing))


@lru_cache(maxsize=1)
def _of_this_process(shape: Shape) -> Windows:
    return Windows(shape)


def _medians(blocks: Reals) -> Reals:
    ordered = np.sort(blocks.reshape(len(blocks), -1))  # NaN last
    known = (~np.isnan(ordered)).sum(axis=1, keepdims=True)
    middle = np.take_along_axis(ordered, np.hstack([(known - 1) // 2, known // 2]), axis=1)
    return np.asarray(middle.mean(axis=1))


def _commonest(blocks: Reals) -> Reals:
    """Of equally common values the first to reach its count, column by column, as in Omniscape."""
    values = blocks.transpose(0, 2, 1).reshape(len(blocks), -1)
    by_value = np.argsort(values, kind="stable")
    ordered, steps = np.take_along_axis(values, by_value, axis=1), np.arange(values.shape[1])
    starts = np.where(ordered != np.roll(ordered, 1, axis=1), steps, 0)
    repeats = np.where(np.isnan(ordered), -1, steps - np.maximum.accumulate(starts, axis=1))
    best = (repeats * len(steps) - by_value).argmax(axis=1)
    return np.asarray(ordered[np.arange(len(blocks)), best])
