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
    """The circuit of the cells that a mask marks, at resistance 1 and grounded at its centre."""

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
        self.ground = int((self.offsets(len(mask)) == mask.size // 2).argmax())

    def offsets(self, width: int) -> Integers:
        """From the top left corner to each node, in a flattened raster."""
        return np.asarray(self.rows * width + self.columns)

    def currents(self, conductances: Reals, fed: Reals, potentials: Reals) -> Reals:
        """Through each node. What is fed where no path leads to the ground does not flow."""
        through = np.where(potentials > 0, fed, 0)
        through *= 0.5
        circuit = self.circuit
        _native.add_half_currents(circuit.tails, circuit.heads, conductances, potentials, through)
        through[self.ground] *= 2
        return through


class _Varying:
    """Solves a stencil with conductances from a raster, a new factor for each window."""

    def __init__(self, stencil: Stencil) -> None:
        circuit, self.stencil = stencil.circuit, stencil
        self.solver = BatchSolver(circuit.graph(), [stencil.ground], order=circuit.order)
        self._halves = circuit.conductances / 2

    def solve(self, cells: Reals, origins: Integers, fed: Reals) -> Reals:
        circuit, offsets = self.stencil.circuit, self.stencil.offsets(cells.shape[1])
        conductances = np.empty((len(circuit.tails), len(origins)))
        _native.window_conductances(
            cells, origins, offsets, circuit.tails, circuit.heads, self._halves, conductances
        )
        potentials = self.solver.solve(conductances, fed, threads=1)
        return self.stencil.currents(conductances, fed, potentials)


class _Uniform:
    """Solves what the map leaves of a stencil at resistance 1, with one factor for many windows."""

    def __init__(self, stencil: Stencil) -> None:
        circuit, self.stencil = stencil.circuit, stencil
        fixed = {stencil.ground: 0.0}
        self._solver = LaplacianSolver(
            circuit.graph(), method="separator", fixed=fixed, order=circuit.order
        )
        self._conductances, self._cuts, self._scale = circuit.conductances, [0, 0, 0, 0], 1

    def cut(self, cuts: list[int]) -> _Uniform:
        if cuts != self._cuts:
            circuit, rows, columns = self.stencil.circuit, self.stencil.rows, self.stencil.columns
            margins = np.column_stack([rows, columns, rows.max() - rows, columns.max() - columns])
            inside = (margins - cuts).min(axis=1) >= 0
            # A factor of 2 alters no digit of a current, but with every weight new the solver
            # factors afresh. Updates would make the rounding depend on the thread's earlier tasks.
            self._scale = 3 - self._scale
            kept = inside[circuit.tails] & inside[circuit.heads]
            self._conductances, self._cuts = circuit.conductances * kept * self._scale, cuts
            self._solver.set_weights(self._conductances)
        return self

    def solve(self, cells: Reals, origins: Integers, fed: Reals) -> Reals:
        return self.stencil.currents(self._conductances[:, None], fed, self._solver.solve(fed))


class Windows:
    """Solves tasks, on any number of threads. Each process that gets a copy sets up just one."""

    def __init__(self, shape: Shape) -> None:
        self.shape, self._own = shape, threading.local()
        what = f"A window of {shape.side:,} × {shape.side:,} cells"
        check_memory(_BYTES_PER_CELL * shape.side**2, what, "Give a smaller radius.")
        steps = np.arange(shape.side) - shape.reach
        squares = steps[:, None] ** 2 + steps**2
        self._sending = squares <= shape.radius**2
        self._block = slice(shape.reach - shape.block // 2, shape.reach + shape.block // 2 + 1)
        self._disc = _Varying(Stencil(squares <= shape.reach**2, shape.neighbours))
        if shape.flow_potential:
            self._square = _Varying(Stencil(squares >= 0, shape.neighbours))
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
            method = self._uniform().cut(task.cuts[0].tolist()) if task.alike else self._square
            least = _SIDES if task.alike else self._disc.solver.lanes
            self._add(task, np.arange(len(task.corners)), method, least, on_map, maps[1])
        return maps

    def _uniform(self) -> _Uniform:
        """Calls to a LaplacianSolver take turns, so each thread has its own."""
        own: _Uniform = getattr(self._own, "uniform", None) or _Uniform(self._square.stencil)
        self._own.uniform = own
        return own

    def _add(
        self,
        task: Task,
        chosen: Integers,
        method: _Varying | _Uniform,
        least: int,
        cells: Reals,
        total: Reals,
    ) -> None:
        side, width = self.shape.side, total.shape[1]
        in_window, offsets = method.stencil.offsets(side), method.stencil.offsets(width)
        size = least * max(1, _CELLS_PER_BATCH // (least * side**2))
        strengths = np.nan_to_num(task.layers.strengths)
        for part, correction in self._corrections(task, chosen):
            factors = correction.ravel()[in_window]
            for first in range(0, len(part), size):
                batch = part[first : first + size]
                sources = self._sources(task, strengths, batch).reshape(len(batch), -1)
                origins = task.corners[batch] @ (width, 1)
                currents = method.solve(cells, origins, sources.T.copy().take(in_window, axis=0))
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

        shape, disc = self.shape, self._disc.stencil
        sources = np.array([self._sending, self._sending], np.float64)
        sources[0, shape.reach, shape.reach] = 0
        sources[1, self._block, self._block] = 0
        sources *= np.reshape([1, shape.block**2] / sources.sum(axis=(1, 2)), (2, 1, 1))
        fed = sources[:, disc.rows, disc.columns].T.copy()
        currents = np.zeros_like(sources)
        found = self._disc.solve(np.ones_like(sources[0]), np.zeros(2, np.int64), fed)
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
