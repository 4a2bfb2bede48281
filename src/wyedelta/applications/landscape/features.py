"""Points, lines and areas from a GeoDataFrame or a vector file, as cells."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from wyedelta.applications.landscape.frames import Frame
from wyedelta.applications.landscape.value_lists import BARRIER, column_named
from wyedelta.errors import FormatError, InputError, MissingFileError
from wyedelta.graph import Integers
from wyedelta.io import Raster
from wyedelta.support import import_extra


class Features:
    """A table of shapes, moved into the projection of a frame."""

    def __init__(self, source: Any, frame: Frame) -> None:
        self._from_file = isinstance(source, str | os.PathLike)
        self.name = os.fsdecode(source) if self._from_file else "The features"
        table = _read(self.name) if self._from_file else source
        self._frame, self._grid = frame, frame.grid
        if not len(table):
            raise InputError(f"{self.name}: There are none. Check that this is the right layer.")
        if frame.georeference is None and table.crs is not None:
            raise InputError(
                f"{self.name}: The landscape has no georeference to place them by. Make it from a "
                "Raster or an xarray."
            )
        if table.crs is not None and self._grid.georeference.crs:
            table = table.to_crs(self._grid.rasterio_profile()["crs"].to_wkt())
        self._table = table
        self.columns = [name for name in getattr(table, "columns", ()) if name != "geometry"]

    def column(self, *meanings: str) -> Any:
        """The name of the first column that means one of these, or None."""
        found = (column_named(list(map(str, self.columns)), meaning) for meaning in meanings)
        return next((self.columns[position] for position in found if position is not None), None)

    def values(self, column: Any) -> list[Any]:
        """A column's values, with None for those that are missing."""
        if column not in self.columns:
            raise InputError(
                f"{self.name}: There is no column {column!r}. Choose from {self.columns}."
            )
        values = self._table[column]
        return list(values.astype(object).where(values.notna(), None))

    def numbers(self) -> list[float]:
        """The column `value`. The word NODATA or barrier stands for NaN."""
        numbers = []
        for number, value in enumerate(self.values(self.column("value") or "value"), 1):
            try:
                numbers.append(np.nan if BARRIER.fullmatch(str(value)) else float(value))
            except (TypeError, ValueError):
                raise InputError(
                    f"{self.name}: Feature {number} has the value {value!r}. Give a number, or "
                    "-9999 for NODATA."
                ) from None
        return numbers

    def scenarios(self) -> dict[Any, dict[Any, float]]:
        """The new value of each cell, by the column `scenario` or `name`, or else by feature."""
        scenarios: dict[Any, dict[Any, float]] = {}
        names = self.names(self.column("scenario", "feature"))
        for name, cells, value in zip(names, self.cells(), self.numbers(), strict=True):
            changes = scenarios.setdefault(name, {})
            for cell in cells.tolist():
                changes[divmod(cell, self._frame.shape[1])] = value
        return scenarios

    def names(self, column: Any) -> list[Any]:
        """Each feature's value there. Without a column, its index, or in a file its number."""
        if column is None:
            return [*range(1, len(self._table) + 1)] if self._from_file else [*self._table.index]
        names = self.values(column)
        if None in names:
            raise InputError(
                f"{self.name}: Feature {names.index(None) + 1} has no {column}. Fill it in."
            )
        return [int(one) if isinstance(one, float) and one.is_integer() else one for one in names]

    def regions(self, column: Any = None) -> dict[Any, Integers]:
        """The cells of each id, in order of first appearance."""
        column = self.column("feature") if column is None else column
        parts: dict[Any, list[Integers]] = {}
        for name, cells in zip(self.names(column), self.cells(), strict=True):
            parts.setdefault(name, []).append(cells)
        return {name: np.unique(np.concatenate(cells)) for name, cells in parts.items()}

    def cells(self) -> list[Integers]:
        """Each feature's cells. One that has none is refused."""
        found = []
        for number, shape in enumerate(self._table.geometry, 1):
            if shape is None or shape.is_empty:
                raise InputError(f"{self.name}: Feature {number} has no shape. Remove it.")
            found.append(self._frame.cells(*_covered(shape, self._grid)))
            if not len(found[-1]):
                raise InputError(
                    f"{self.name}: Feature {number} lies outside the raster, at x "
                    f"{shape.bounds[0]:.10g} and y {shape.bounds[1]:.10g}, not on {self._grid}. "
                    "Remove it, or state the projection of both."
                )
        return found


def _read(name: str) -> Any:
    geopandas, errors = (import_extra(one, "vector") for one in ("geopandas", "pyogrio.errors"))
    if not os.path.isfile(name):
        raise MissingFileError(f"Cannot read {name}: there is no such file. Check the path.")
    try:
        layers = geopandas.list_layers(name).dropna(subset="geometry_type")["name"].tolist()
        if len(layers) != 1:
            raise FormatError(
                f"{name}: This has the layers {layers}. Export the one that is meant, or pass "
                "geopandas.read_file(path, layer=...)."
            )
        return geopandas.read_file(name, layer=layers[0])
    except (errors.DataSourceError, errors.DataLayerError) as error:
        raise FormatError(f"{name}: This cannot be read ({error}). Export it again.") from None


def _covered(shape: Any, grid: Raster) -> tuple[Integers, Integers]:
    """An area has the cells whose centres it holds. A line or a tiny area has all it touches."""
    if shape.geom_type.endswith("Point"):
        points = import_extra("shapely", "vector").get_coordinates(shape)
        rows, columns = grid.cells_at(*points.T)
        return rows[rows >= 0], columns[rows >= 0]
    left, _, top, width, height, _ = grid.georeference
    west, south, east, north = shape.bounds
    steps = np.array([[top - north, west - left], [top - south, east - left]]) / (height, width)
    steps[1] += 1
    (row, column), end = np.floor(steps).clip(0, grid.values.shape).astype(int)
    size = end[0] - row, end[1] - column
    if min(size) <= 0:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    affine = import_extra("rasterio", "vector").Affine
    transform = affine(width, 0, left + column * width, 0, -height, top - row * height)
    inside = import_extra("rasterio.features", "vector").geometry_mask
    mask = inside([shape], size, transform, shape.area == 0, invert=True)
    rows, columns = np.nonzero(mask if mask.any() else inside([shape], size, transform, True, True))
    return rows + row, columns + column
