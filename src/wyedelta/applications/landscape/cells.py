"""`Landscape`: a raster as a circuit, by Circuitscape's rules."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from wyedelta import _native
from wyedelta.applications.landscape.circuit import Circuit, flattened, representatives
from wyedelta.applications.landscape.features import Features
from wyedelta.applications.landscape.frames import Frame, framed, is_features
from wyedelta.applications.landscape.habitat import Difference, Habitat, as_array
from wyedelta.errors import InputError, TooLargeError, WeightError
from wyedelta.graph import Indices, Integers, Reals
from wyedelta.io import NODATA, Georeference, Raster
from wyedelta.support import check_choice, check_memory

Box: TypeAlias = tuple[slice, slice]
_KINDS = ("resistance", "conductance")
_SIDES, _CORNERS = [(0, 1), (1, 0)], [(1, 1), (1, -1)]
_SMALLEST, _LARGEST = 1e-50, 1e50  # so that sums and products stay within the solver's range
_BYTES_PER_NODE = {2: 750, 4: 1150}  # by the steps: the peak while a factor is built


class Direction(NamedTuple):
    """The pairs of cells that are one step apart, and which of them have an edge."""

    step: tuple[int, int]
    here: Box
    there: Box
    joined: np.ndarray
    conductances: Reals


class Landscape(Habitat):
    """A raster in which each cell is a node, joined to its neighbours. The values are copied.

    Args:
        cells: A `Raster` or its file, an xarray or a 2-D array. NaN, -9999, masked cells, an
            xarray's fill value, resistance `inf` and conductance 0 are barriers.
        values_are: "resistance" or "conductance".
        neighbours: 4 or 8. A diagonal edge has √2 times the resistance.
        average: Whether an edge has the mean "conductance" or mean "resistance" of its two cells.
        polygons: A raster or array, in which cells with the same positive number are one node,
            whether or not they touch. Or a GeoDataFrame or vector file, with a node for each id.
        align: Whether to resample, by nearest cell, the polygons, focal nodes, sources and grounds
            that lie on another grid or projection. Otherwise they are refused.

    >>> Landscape([[1, 2, 1], [1, float("nan"), 1]], neighbours=4)
    <Landscape: 2 rows, 3 columns, 5 passable cells, 4 neighbours, mean conductance>
    """

    def __init__(
        self,
        cells: Any,
        *,
        values_are: str = "resistance",
        neighbours: int = 8,
        average: str = "conductance",
        polygons: Any = None,
        align: bool = False,
    ) -> None:
        self._values_are = check_choice("values_are", values_are, _KINDS)
        self._average = check_choice("average", average, _KINDS)
        if neighbours not in (4, 8):
            raise InputError(f"neighbours={neighbours!r} is unknown. Use 4 or 8.")
        self._steps = _SIDES if neighbours == 4 else _SIDES + _CORNERS
        values, self._frame = framed(cells, "cells")
        self._align = align
        if values.ndim != 2 or not values.size:
            raise InputError(f"The cells have the shape {values.shape}. Give rows and columns.")
        if values.size * len(self._steps) >= 2**31:
            raise TooLargeError(f"{values.size:,} cells are too many. Use a coarser raster.")
        self.shape = values.shape
        self._conductances = self._as_conductances(values.ravel(), range(values.size))
        numbered = {} if polygons is None else self._numbered(polygons, "polygons")
        self._polygon_cells, self._cell_to_polygon = flattened(list(numbered.values()))

    @property
    def barriers(self) -> np.ndarray:
        """Which cells are barriers."""
        return np.asarray(self._conductances == 0).reshape(self.shape)

    @property
    def georeference(self) -> Georeference | None:
        """Where the cells lie, if they came with a place."""
        return self._frame.georeference

    def raster(self, values: Any) -> Raster:
        """A value for each cell, such as `current_map`, in its place and with NaN on barriers."""
        return self._frame.raster(np.where(self.barriers, np.nan, self._layer(values, "values")))

    def cells_of(self, features: Any, column: Any = None) -> dict[Any, np.ndarray]:
        """The rows `(row, column)` under each id of a GeoDataFrame, GeoPackage or shapefile.

        Ids come from `column`, by default one called `id`, `name` or the like, and failing that
        from the index. The shapes are moved into the landscape's projection.
        """
        regions = Features(features, self._frame).regions(column)
        return {
            name: np.column_stack(np.divmod(cells, self.shape[1]))
            for name, cells in regions.items()
        }

    def __repr__(self) -> str:
        return (
            f"<Landscape: {self.shape[0]:,} rows, {self.shape[1]:,} columns, "
            f"{np.count_nonzero(self._conductances):,} passable cells, "
            f"{2 * len(self._steps)} neighbours, mean {self._average}>"
        )

    @property
    def _grid(self) -> Reals:
        """The conductances in rows and columns."""
        return self._conductances.reshape(self.shape)

    def _as_conductances(self, values: Reals, cells: Sequence[int] | Integers) -> Reals:
        resistive = self._values_are == "resistance"
        barrier = np.isnan(values) | (values == NODATA) | (values == (np.inf if resistive else 0))
        if (bad := ~(barrier | ((values >= _SMALLEST) & (values <= _LARGEST)))).any():
            value, cell = values[bad.argmax()], cells[int(bad.argmax())]
            row, column = divmod(int(cell), self.shape[1])
            short = value in (0, np.inf)
            raise WeightError(
                f"The cell in row {row}, column {column} (from 0) has {self._values_are} "
                f"{value:g}. Give a value from {_SMALLEST:g} to {_LARGEST:g}, "
                + ("and short circuits as polygons." if short else "or NODATA for a barrier.")
            )
        passable = np.where(barrier, np.inf if resistive else 0, values)
        return 1 / passable if resistive else passable

    def _layer(self, values: Any, what: str) -> Reals:
        return self._frame.layer(values, what, align=self._align)

    def _numbered(self, values: Any, what: str) -> dict[Any, Integers]:
        """The cells of each positive number in a layer, ascending, or of each feature's id."""
        if is_features(values):
            return Features(values, self._frame).regions()
        layer = self._layer(values, what).ravel()
        cells = np.flatnonzero(layer > 0)
        cells = cells[np.argsort(layer[cells], kind="stable")]
        numbers, starts = np.unique(layer[cells], return_index=True)
        if (bad := ~(numbers < 2**53) | (numbers != np.rint(numbers))).any():
            raise InputError(f"The {what} hold {numbers[bad][0]:g}. Use whole numbers as ids.")
        return dict(zip(map(int, numbers), np.split(cells, starts[1:]), strict=False))

    def _marked(self, values: Any, what: str) -> np.ndarray:
        """Where a layer is positive, or some features lie."""
        if not is_features(values):
            return self._layer(values, what) > 0
        marked = np.zeros(self.shape, bool)
        marked.flat[np.concatenate(Features(values, self._frame).cells())] = True
        return marked

    def _regions(self, focal: Any) -> dict[Any, Integers]:
        if isinstance(focal, Mapping):
            return super()._regions(focal)
        if self._lists_cells(focal):
            return super()._regions(dict(enumerate(focal)))
        return self._numbered(focal, "focal nodes")

    def _lists_cells(self, focal: Any) -> bool:
        """Whether these are rows `(row, column)`. What has the raster's shape is a layer of ids."""
        if not isinstance(focal, list | tuple | np.ndarray):
            return False
        shape = as_array(focal, "focal nodes").shape
        return shape[1:] == (2,) and shape != self.shape

    def _places(self, where: Any) -> Integers:
        return np.unique(self._cells(list(where) if isinstance(where, set | frozenset) else where))

    def _cells(self, where: Any) -> Integers:
        try:
            pairs = np.array(where, ndmin=2)
        except ValueError:
            pairs = np.empty(0)
        if pairs.shape[1:] != (2,) or pairs.dtype.kind not in "iu":
            raise InputError(
                f"{str(where)[:60]} is no cell. Give (row, column) in whole numbers, or a list."
            )
        if (outside := ((pairs < 0) | (pairs >= self.shape)).any(axis=1)).any():
            raise InputError(
                f"The cell {tuple(pairs[outside][0].tolist())} is outside the raster. Count its "
                f"{self.shape[0]:,} rows and {self.shape[1]:,} columns from 0."
            )
        return np.asarray(np.ravel_multi_index(pairs.T, self.shape), np.int64)

    def _between(self, first: Reals, second: Reals, step: tuple[int, int]) -> Reals:
        """The conductance of the edges between cells that are `step` apart."""
        total = first + second
        if self._average == "conductance":
            return total / (2 * math.hypot(*step))
        return 2 / math.hypot(*step) * first * second / np.maximum(total, _SMALLEST)

    def _slope(self, own: Reals, other: Reals, step: tuple[int, int]) -> Reals | float:
        """The derivative of `_between` by the first cell's conductance."""
        if self._average == "conductance":
            return 1 / (2 * math.hypot(*step))
        return 2 / math.hypot(*step) * (other / np.maximum(own + other, _SMALLEST)) ** 2

    def _factor_bytes(self) -> int:
        return _BYTES_PER_NODE[len(self._steps)] * int(np.count_nonzero(self._conductances))

    def _circuit(self, merged: Sequence[Integers] = ()) -> Circuit:
        check_memory(
            self._factor_bytes() * 0.8,
            "Factoring {:,} × {:,} cells at once".format(*self.shape),
            "Use a coarser raster. Only resistances and currents between focal nodes go by tiles.",
        )
        return self._wired(*self._nodes(merged))

    def _outline(self, merged: Sequence[Integers], regions: Sequence[Integers]) -> Circuit:
        nodes, n = self._nodes(merged)
        focal = flattened(regions)[0]
        near = nodes[np.concatenate([focal, *(other for _, other, _ in self._around(focal))])]
        is_near = np.zeros(n + 1, bool)
        is_near[near[near >= 0]] = True
        values, parts = self._conductances, []
        for own, other, step in self._around(np.flatnonzero(is_near[nodes])):
            between, tails, heads = (
                self._between(values[own], values[other], step),
                nodes[own],
                nodes[other],
            )
            kept = (
                (heads >= 0) & (tails != heads) & (between > 0) & ((own < other) | ~is_near[heads])
            )
            parts.append((tails[kept], heads[kept], between[kept]))
        tails, heads, between = map(np.concatenate, zip(*parts, strict=True))
        return Circuit(n, tails, heads, between, nodes)

    def _nodes(self, merged: Sequence[Integers]) -> tuple[Indices, int]:
        """Each cell's node or -1, and how many nodes there are."""
        members, sets = flattened(merged)
        first_cells = representatives(
            len(self._conductances),
            np.append(members, self._polygon_cells),
            np.append(sets, self._cell_to_polygon + len(merged)),
        )
        # A barrier that is merged with a passable cell belongs to its node, and has edges.
        is_node = np.zeros(len(first_cells), bool)
        is_node[first_cells[self._conductances > 0]] = True
        nodes = np.where(is_node, np.cumsum(is_node, dtype=np.int32) - 1, np.int32(-1))[first_cells]
        return nodes, int(is_node.sum())

    def _neighbours(self) -> Iterator[tuple[tuple[int, int], Box, Box]]:
        """Each step, the cells that have a neighbour there, and those neighbours."""
        height, width = self.shape
        for down, across in self._steps:
            left, right = max(-across, 0), max(across, 0)
            here = slice(height - down), slice(left, width - right)
            yield (down, across), here, (slice(down, None), slice(right, width - left))

    def _directions(
        self, nodes: Indices, borrowed: tuple[bool, bool] = (False, False)
    ) -> Iterator[Direction]:
        """The edges in their order. `borrowed` leaves out those along the top and the left side."""
        grid, values = nodes.reshape(self.shape), self._grid
        for (down, across), here, there in self._neighbours():
            tails, heads = grid[here], grid[there]
            between = self._between(values[here], values[there], (down, across))
            joined = (tails >= 0) & (heads >= 0) & (tails != heads) & (between > 0)
            joined[: int(borrowed[0] and not down)] = False
            joined[:, : int(borrowed[1] and not across)] = False
            yield Direction((down, across), here, there, joined, between)

    def _wired(
        self, nodes: Indices, n: int, borrowed: tuple[bool, bool] = (False, False)
    ) -> Circuit:
        grid = nodes.reshape(self.shape)
        parts = [
            (grid[here][joined], grid[there][joined], between[joined])
            for _, here, there, joined, between in self._directions(nodes, borrowed)
        ]
        order = _native.raster_order(nodes, self.shape[1], n, len(self._steps) > 2)
        tails, heads, between = map(np.concatenate, zip(*parts, strict=True))
        return Circuit(n, tails, heads, between, nodes, order)

    def _cropped(self, box: Box) -> Landscape:
        """A box of the cells, without polygons."""
        part, values = copy.copy(self), self._grid[box]
        part.shape, part._conductances, part._frame = (
            values.shape,
            values.ravel(),
            Frame(values.shape),
        )
        part._polygon_cells, part._cell_to_polygon = flattened([])
        return part

    def _around(self, cells: Integers) -> list[tuple[Integers, Integers, tuple[int, int]]]:
        """For each direction: the cells that have a neighbour there, and those neighbours."""
        rows, columns = np.divmod(cells, self.shape[1])
        found = []
        for down, across in self._steps + [(-down, -across) for down, across in self._steps]:
            inside = (rows + down >= 0) & (rows + down < self.shape[0])
            inside &= (columns + across >= 0) & (columns + across < self.shape[1])
            own = cells[inside]
            found.append((own, own + down * self.shape[1] + across, (down, across)))
        return found

    def _merges_apart(self, regions: Sequence[Integers]) -> bool:
        for region in regions:
            barriers = region[self._conductances[region] == 0]
            if len(region) == 1 or not len(barriers):
                continue
            shared = [self._polygon_cells, *(other for other in regions if other is not region)]
            if np.isin(barriers, np.concatenate(shared)).any():
                return False
        return True

    def _gained_edges(self, region: Integers) -> tuple[Integers, Reals]:
        values = self._conductances
        barriers = region[values[region] == 0]
        if len(barriers) in (0, len(region)):
            return super()._gained_edges(region)
        around = self._around(barriers)
        cells = np.concatenate([other for _, other, _ in around])
        between = np.concatenate(
            [self._between(values[a], values[b], step) for a, b, step in around]
        )
        kept = (between > 0) & ~np.isin(cells, region)
        return cells[kept], between[kept]

    def _changed(self, changes: Mapping[Any, float]) -> Landscape:
        changed = copy.copy(self)
        if changes:
            cells = self._cells(list(changes))
            values = as_array(list(changes.values()), "new values")
            changed._conductances = self._conductances.copy()
            changed._conductances[cells] = self._as_conductances(values, cells)
        return changed

    def _difference(
        self, changed: Landscape, circuit: Circuit, focal: Integers
    ) -> Difference | None:
        old, new, nodes = self._conductances, changed._conductances, circuit.place_to_node
        cells = np.flatnonzero(old != new)
        flipped = cells[(old[cells] == 0) | (new[cells] == 0)]
        if np.isin(flipped, focal).any():
            return None
        in_polygon = np.isin(flipped, self._polygon_cells)
        if in_polygon.any():
            passable = self._polygon_cells[new[self._polygon_cells] > 0]
            survivors = nodes[passable]
            if not np.isin(nodes[flipped[in_polygon]], survivors[survivors >= 0]).all():
                return None
        closed, opened = (flipped[~in_polygon & (values[flipped] == 0)] for values in (new, old))

        def edges(own: Integers, other: Integers, step: tuple[int, int]) -> Difference:
            once = (own < other) | (old[other] == new[other])
            ends = np.array([own[once], other[once]])
            is_new = np.isin(ends, opened)
            numbers = np.where(is_new, circuit.n + np.searchsorted(opened, ends), nodes[ends])
            existed = (nodes[ends] >= 0).all(axis=0)
            exists = ((numbers >= 0) & ~np.isin(ends, closed)).all(axis=0)
            before = self._between(old[ends[0]], old[ends[1]], step) * existed
            after = self._between(new[ends[0]], new[ends[1]], step) * exists
            tails, heads = numbers[:, before != after].astype(np.int32)
            return Difference(tails, heads, before[before != after], after[before != after])

        parts = [edges(*direction) for direction in self._around(cells)]
        return Difference(*map(np.concatenate, zip(*parts, strict=True)))
