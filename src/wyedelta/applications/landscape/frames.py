"""`Frame`: where a user's cells lie on the map, and other layers put on the same cells."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

import numpy as np

from wyedelta.applications.landscape.habitat import as_array
from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph import Integers, Reals
from wyedelta.io import Georeference, Raster, read_raster

_ACROSS, _DOWN = ("x", "lon", "longitude", "easting"), ("y", "lat", "latitude", "northing")
_VECTOR_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb", ".zip")


class Frame(NamedTuple):
    """An xarray may have its southern row first, or x as its first axis. It is left that way, so
    that `(row, column)` indexes what the user gave. A `Raster` always has north at the top."""

    shape: tuple[int, ...]
    georeference: Georeference | None = None
    transposed: bool = False
    flipped: tuple[int, ...] = ()  # axes, once y comes first

    def raster(self, values: Reals) -> Raster:
        """Values in the user's arrangement as a `Raster`."""
        turned = np.flip(values.T if self.transposed else values, self.flipped)
        rows = float(len(turned))
        return Raster(turned, self.georeference or Georeference(0.0, 0.0, rows, 1.0, 1.0))

    @property
    def grid(self) -> Raster:
        """A raster that stands for the cells, and takes no memory."""
        return self.raster(np.broadcast_to(np.nan, self.shape))

    def cells(self, rows: Integers, columns: Integers) -> Integers:
        """The positions in the user's flattened array of some cells of `grid`."""
        height, width = self.grid.values.shape
        rows = height - 1 - rows if 0 in self.flipped else rows
        columns = width - 1 - columns if 1 in self.flipped else columns
        return np.asarray(columns * height + rows if self.transposed else rows * width + columns)

    def layer(self, given: Any, what: str, *, align: bool, by_position: bool = False) -> Reals:
        """Another layer, matched by place if both have one, and otherwise by position."""
        values, frame = framed(given, what)
        if self.georeference and frame.georeference:
            raster, grid = frame.raster(values), self.grid
            if not raster.lines_up_with(grid) or not raster.shares_projection_with(grid):
                if align:
                    raster = raster.aligned_to(grid)
                elif not (by_position and raster.values.shape == grid.values.shape):
                    raise InputError(
                        f"The {what} are not on the landscape's grid: {mismatch(raster, grid)}. "
                        "Resample them with align=True (--align), or export them on that grid."
                    )
            turned = np.flip(raster.values, self.flipped)
            return turned.T if self.transposed else turned
        if values.shape != self.shape:
            raise InputError(f"The {what} have the shape {values.shape}. It must be {self.shape}.")
        return values


def mismatch(raster: Raster, grid: Raster) -> str:
    """How a raster differs from the grid that it should be on."""
    if raster.shares_projection_with(grid):
        return f"this is {raster}, but the habitat is {grid}"
    return f"this has the projection {raster.projection}, but the habitat has {grid.projection}"


class Framed(NamedTuple):
    """Values, with NaN for no data, and where they lie."""

    values: Reals
    frame: Frame


def is_features(source: Any) -> bool:
    """Whether this is a GeoDataFrame, a GeoSeries, or the path of a vector file."""
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source).lower().endswith(_VECTOR_SUFFIXES)
    return hasattr(source, "geometry") and hasattr(source, "to_crs")


def framed(given: Any, what: str) -> Framed:
    """An array, `Raster`, xarray or raster file."""
    if isinstance(given, Framed):
        return given
    if is_features(given):
        raise InputTypeError(
            f"The {what} are shapes or an archive, where a raster belongs. Give a GeoTIFF, an "
            "ASCII grid or an array."
        )
    if isinstance(given, str | os.PathLike):
        given = read_raster(given)
    if hasattr(given, "dims") and hasattr(given, "coords") and hasattr(given, "dtype"):
        return Framed(*_of_xarray(given, what))
    values = as_array(given, what)
    place = getattr(given, "georeference", None)
    unplaced = place is None or values.ndim != 2 or place == Frame(values.shape).grid.georeference
    return Framed(values, Frame(values.shape, None if unplaced else place))


def _of_xarray(array: Any, what: str) -> tuple[Reals, Frame]:
    if array.ndim > 2:  # such as a band
        array = array.squeeze([name for name in array.dims[:-2] if array.sizes[name] == 1])
    stored, attributes = np.asarray(array), array.attrs
    values = as_array(stored, what)
    for key in ("_FillValue", "missing_value", "nodata", "nodatavals"):
        if attributes.get(key) is not None:
            fills = np.array(attributes[key], np.float64)
            fills = fills.astype(stored.dtype) if stored.dtype.kind == "f" else fills
            values = np.where(np.isin(stored, fills), np.nan, values)
    values = values * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0)
    names = [str(name).lower() for name in array.dims]
    transposed = len(names) == 2 and names[0] in _ACROSS and names[1] in _DOWN
    if len(names) != 2 or not all(name in array.coords for name in array.dims):
        return values, Frame(values.shape)
    y, x = (np.asarray(array[name]) for name in array.dims[:: -1 if transposed else 1])
    if not values.size or not all(axis.dtype.kind in "iuf" for axis in (y, x)):
        return values, Frame(values.shape)
    y, x = y.astype(np.float64), x.astype(np.float64)
    height, width = (float(np.ptp(axis)) / max(len(axis) - 1, 1) for axis in (y, x))
    height, width = height or width, width or height
    if not height > 0:
        return values, Frame(values.shape)
    left, bottom = float(x.min()) - width / 2, float(y.min()) - height / 2
    texts = [one.attrs.get("crs_wkt") for one in array.coords.values()] + [attributes.get("crs")]
    crs = next((str(text) for text in texts if text), None)
    place = Georeference(left, bottom, bottom + len(y) * height, width, height, crs)
    flipped = (0,) * bool(y[0] < y[-1]) + (1,) * bool(x[0] > x[-1])
    return values, Frame(values.shape, place, transposed, flipped)
