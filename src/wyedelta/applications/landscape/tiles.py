"""A landscape that is too large to factor, in tiles that are joined by Schur complements.

Neighbouring tiles share a line of cells, and each edge belongs to one tile. A tile is reduced onto
the nodes that it shares and the terminals. Pieces are then joined in pairs, and each join
eliminates the nodes that no other piece has. That is exact. Maps come from a second pass, which
takes the potentials back down through the joins and factors each tile again.
"""

from __future__ import annotations

import math
import pickle
import tempfile
from collections.abc import Iterator
from contextlib import closing
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from wyedelta import LaplacianSolver, _native, kron_reduce_dense
from wyedelta.applications.landscape.cells import Landscape
from wyedelta.applications.landscape.circuit import Circuit, Reduced
from wyedelta.applications.landscape.habitat import Habitat
from wyedelta.errors import FileError, InputError, TooLargeError, UnsupportedError
from wyedelta.graph import Indices, Integers, Reals
from wyedelta.support import (
    as_executor,
    check_memory,
    memory_budget,
    report,
    reporting,
    results_in_order,
    thread_count,
)

_SMALLEST_TILE, _LARGEST_TILE = 64, 300_000  # cells; larger ones are no faster
_BYTES_PER_TILE_CELL = 2000  # for its factor and the dense circuit on its rim
_BYTES_PER_CELL = 24  # of the arrays over the whole landscape
_NEGLIGIBLE = 1 << 24  # bytes
_TRIALS_AT_ONCE = 8


class Tiling(NamedTuple):
    """The bytes that tiles and joins may take, and who solves the tiles."""

    memory: float
    executor: Any


def choose_tiling(habitat: Habitat, memory: Any = None, executor: Any = None) -> Tiling | None:
    """None if the whole landscape fits, and no executor waits for tiles."""
    if memory is not None and not (isinstance(memory, Real) and float(memory) > 0):
        raise InputError(f"memory={memory!r} is no number of bytes. Give one, such as 4e9.")
    if not isinstance(habitat, Landscape):
        if memory is not None or executor is not None:
            raise UnsupportedError("Only a raster has tiles. Leave out memory and executor.")
        return None
    if executor is not None:
        as_executor(executor)
    whole = habitat._factor_bytes()
    free = memory_budget() if whole > _NEGLIGIBLE else _NEGLIGIBLE
    allowed = free if memory is None else min(float(memory), free)
    if executor is None and whole <= allowed:
        return None
    # The widest join has about one and a half lines of cells across the map, and is held twice.
    least = _BYTES_PER_CELL * math.prod(habitat.shape) + 16 * (1.5 * min(habitat.shape)) ** 2
    what = "Even in tiles, {:,} × {:,} cells".format(*habitat.shape)
    check_memory(least, what, "Use a coarser raster.")
    if least > max(allowed, _NEGLIGIBLE):
        raise TooLargeError(
            f"{what} take {least / 1e9:.3g} GB, and memory is {allowed / 1e9:.3g} GB. Allow more."
        )
    return Tiling(max(allowed - least, allowed / 4), executor)


class Tile(NamedTuple):
    """What a worker gets. Nodes have their numbers in the whole landscape."""

    cells: Landscape
    place_to_node: Indices
    borrowed: tuple[bool, bool]  # whether the edges along its top and left side are another's
    rim: Indices

    def circuit(self) -> tuple[Circuit, Indices, Indices]:
        """Its own circuit, the landscape's number for each node of that, and the rim in it."""
        nodes, places = np.unique(np.append(np.int32(-1), self.place_to_node), return_inverse=True)
        circuit = self.cells._wired(places[1:].astype(np.int32) - 1, len(nodes) - 1, self.borrowed)
        return circuit, nodes[1:], np.searchsorted(nodes[1:], self.rim).astype(np.int32)


def _reduce_tile(tile: Tile) -> Reals:
    if not len(tile.rim):
        return np.zeros((0, 0))
    circuit, _, rim = tile.circuit()
    return Reduced(circuit, rim).circuit().dense()


def _paint_tile(task: tuple[Tile, Reals, Reals, Indices]) -> tuple[Indices, Reals, Indices, Reals]:
    """Its nodes and their summed currents; those that are watched and their potentials."""
    tile, at_rim, mixtures, watched = task
    circuit, nodes, rim = tile.circuit()
    potentials, total = np.zeros((circuit.n, at_rim.shape[1])), np.zeros(circuit.n)
    if at_rim.any():
        potentials[rim] = at_rim
        fixed = dict.fromkeys(rim.tolist(), 0.0)
        solver = LaplacianSolver(
            circuit.graph(), method="separator", fixed=fixed, order=circuit.order
        )
        potentials = solver.solve(circuit.inflow(potentials))
        potentials[rim] = at_rim
        del solver
        for first in range(0, mixtures.shape[1], _TRIALS_AT_ONCE):
            block = potentials @ mixtures[:, first : first + _TRIALS_AT_ONCE]
            through, conductances = np.zeros_like(block), circuit.conductances[:, None]
            _native.add_half_currents(circuit.tails, circuit.heads, conductances, block, through)
            total += through @ np.ones(block.shape[1])
    seen = np.isin(nodes, watched)
    return nodes, total, nodes[seen], potentials[seen]


class _Piece(NamedTuple):
    """A box of cells with both its last lines, and the two that it is cut into, if any."""

    rows: slice
    columns: slice
    halves: tuple[_Piece, ...]

    def tiles(self) -> Iterator[_Piece]:
        if not self.halves:
            yield self
        for half in self.halves:
            yield from half.tiles()


def _cut(rows: slice, columns: slice, most: float) -> _Piece:
    height, width = rows.stop - rows.start, columns.stop - columns.start
    if height * width <= most:
        return _Piece(rows, columns, ())
    longer = rows if height >= width else columns
    middle = (longer.start + longer.stop) // 2
    parts = slice(longer.start, middle + 1), slice(middle, longer.stop)
    boxes = [(part, columns) if height >= width else (rows, part) for part in parts]
    return _Piece(rows, columns, tuple(_cut(*box, most) for box in boxes))


class Tiled:
    """The counterpart of `Reduced`. `outline` need have no edges, and `terminals` ascend.

    `columns` is the most potentials per node that `paint` will need, or 0 if it is not called.
    """

    def __init__(
        self, land: Landscape, outline: Circuit, terminals: Indices, tiling: Tiling, columns: int
    ) -> None:
        self._land, self._grid = land, outline.place_to_node.reshape(land.shape)
        self._n, self._executor = outline.n, tiling.executor
        room = tiling.memory / 2 / (_BYTES_PER_TILE_CELL + 32 * columns)  # in cells, for all tiles
        self._threads = int(np.clip(room // (_LARGEST_TILE / 4), 1, thread_count()))
        most = min(room / self._threads, self._grid.size / 4, _LARGEST_TILE)
        height, width = land.shape
        self._root = _cut(slice(0, height), slice(0, width), max(most, _SMALLEST_TILE))
        self._count = sum(1 for _ in self._root.tiles())
        self._holders = np.zeros(self._n, np.int32)  # the tiles of each node; a terminal has 1 more
        self._holders[terminals] = 1
        for piece in self._root.tiles():
            self._holders[self._nodes(piece)] += 1
        # The joins' factors wait in a file without a name, unless they are small.
        self._store = tempfile.SpooledTemporaryFile(int(tiling.memory / 16) + 1)  # noqa: SIM115
        self._offsets: dict[int, int] = {}
        self._keeping, self._done = columns > 0, 0
        tiles = map(self._tile, self._root.tiles())
        with closing(results_in_order(_reduce_tile, tiles, self._executor, self._threads)) as found:
            self._matrix = self._join(self._root, found)[2]

    def __del__(self) -> None:
        if hasattr(self, "_store"):
            self._store.close()

    def circuit(self) -> Circuit:
        """The small circuit. Its nodes are the positions of the terminals."""
        return Circuit.of_dense(self._matrix)

    def paint(self, potentials: Reals, watched: Indices) -> tuple[Reals, Reals]:
        """For columns of potentials at the terminals: the sum of the currents through each node
        that takes in none from outside, and the potentials of the `watched` nodes, which ascend."""
        if len(potentials) < potentials.shape[1]:  # All are mixtures of one solve per terminal.
            basis, mixtures = np.eye(len(potentials)), potentials
        else:
            basis, mixtures = potentials, np.eye(potentials.shape[1])
        total, seen = np.zeros(self._n), np.zeros((len(watched), basis.shape[1]))
        tasks = (
            (self._tile(piece), at_rim, mixtures, np.intersect1d(self._nodes(piece), watched, True))
            for piece, at_rim in self._descend(self._root, basis)
        )
        with closing(results_in_order(_paint_tile, tasks, self._executor, self._threads)) as found:
            for done, (nodes, currents, among, values) in enumerate(found, 1):
                total[nodes] += currents
                seen[np.searchsorted(watched, among)] = values
                report("Mapping tiles", done, self._count)
        return total, seen @ mixtures

    def _nodes(self, piece: _Piece) -> Indices:
        nodes = np.sort(self._grid[piece.rows, piece.columns], axis=None)
        return nodes[np.diff(nodes, prepend=-1) > 0]

    def _rim(self, piece: _Piece) -> Indices:
        nodes = self._nodes(piece)
        return nodes[self._holders[nodes] > 1]

    def _tile(self, piece: _Piece) -> Tile:
        box, borrowed = (piece.rows, piece.columns), (piece.rows.start > 0, piece.columns.start > 0)
        return Tile(self._land._cropped(box), self._grid[box].ravel(), borrowed, self._rim(piece))

    def _join(self, piece: _Piece, found: Iterator[Reals]) -> tuple[Indices, Integers, Reals]:
        """The nodes that a piece keeps, how many of its tiles hold each, and their conductances."""
        if not piece.halves:
            matrix, rim = next(found), self._rim(piece)
            self._done += 1
            report("Reducing tiles", self._done, self._count)
            return rim, np.ones(len(rim), np.int64), matrix
        halves = [self._join(half, found) for half in piece.halves]
        nodes = np.union1d(halves[0][0], halves[1][0])
        places = [np.searchsorted(nodes, half[0]) for half in halves]
        check_memory(8 * len(nodes) ** 2, "Joining two tiles", "Use fewer or smaller focal areas.")
        holders, matrix = np.zeros(len(nodes), np.int64), np.zeros((len(nodes), len(nodes)))
        for own in places:
            _, counts, rows = halves.pop(0)
            holders[own] += counts
            for i, place in enumerate(own.tolist()):
                matrix[place][own] += rows[i]
            del rows
        kept = np.flatnonzero(holders < self._holders[nodes])
        with reporting(lambda *_: None):
            matrix, extend = kron_reduce_dense(matrix, kept)
        if self._keeping:
            self._offsets[id(piece)] = self._store.tell()
            try:
                pickle.dump((extend, places), self._store, 5)
            except OSError as error:
                raise FileError(
                    f"Cannot keep the joins of the tiles in {tempfile.gettempdir()}: "
                    f"{error.strerror}. Set TMPDIR to a folder with more room."
                ) from None
        return nodes[kept], holders[kept], matrix

    def _descend(self, piece: _Piece, potentials: Reals) -> Iterator[tuple[_Piece, Reals]]:
        if not piece.halves:
            yield piece, potentials
            return
        self._store.seek(self._offsets[id(piece)])
        extend, places = pickle.load(self._store)
        potentials = extend(potentials)
        del extend
        for half, own in zip(piece.halves, places, strict=True):
            yield from self._descend(half, potentials[own])
