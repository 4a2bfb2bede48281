"""`Raster`: a grid of numbers with its place on the map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph.arrays import Integers, Reals
from wyedelta.io.rasters.projections import agree_at, parsed_projection, projection_name
from wyedelta.support.options import check_choice, import_extra
from wyedelta.support.words import counted

NODATA = -9999  # what files hold in place of NaN
_RESAMPLINGS = ("nearest", "bilinear", "average", "mode", "min", "max", "sum")


class Georeference(NamedTuple):
    """Where a grid lies, in map units. `crs` is the projection as well-known text, if known.

    Formats state either `bottom` or `top`. Both are kept, so that neither is rounded on its way.
    """

    left: float
    bottom: float
    top: float
    cell_width: float
    cell_height: float
    crs: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Raster:
    """`values` has its top row first, and NaN for NODATA."""

    values: Reals
    georeference: Georeference

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The left, right, bottom and top edge."""
        left, bottom, top, width, _, _ = self.georeference
        return left, left + self.values.shape[1] * width, bottom, top

    def cells_at(self, x: Reals, y: Reals) -> tuple[Integers, Integers]:
        """The row and column of each point, both -1 outside the grid.

        A point on the line between two cells belongs to the upper or left one, as in Circuitscape.
        """
        height, width = self.values.shape
        left, bottom, _, cell_width, cell_height, _ = self.georeference
        down, across = height - (y - bottom) / cell_height, (x - left) / cell_width
        inside = (down >= 0) & (down <= height) & (across >= 0) & (across <= width)
        rows, columns = (
            np.where(inside, np.maximum(np.ceil(steps) - 1, 0), -1).astype(np.int64)
            for steps in (down, across)
        )
        return rows, columns

    def lines_up_with(self, other: Raster) -> bool:
        """Whether both have the same shape, and edges less than a third of a cell apart."""
        slack = min(self.georeference.cell_width, self.georeference.cell_height) / 3
        apart = np.abs(np.subtract(self.extent, other.extent)).max()
        return self.values.shape == other.values.shape and bool(apart < slack)

    @property
    def projection(self) -> str | None:
        """The name of the projection, if there is one."""
        return projection_name(self.georeference.crs) if self.georeference.crs else None

    def shares_projection_with(self, other: Raster) -> bool:
        """Whether the other's projection is unknown, or moves this by under a third of a cell."""
        left, right, bottom, top = self.extent
        slack = min(self.georeference.cell_width, self.georeference.cell_height) / 3
        both = self.georeference.crs, other.georeference.crs
        return agree_at(*both, [left, right], [bottom, top], slack)

    def aligned_to(self, other: Raster, resampling: str = "nearest") -> Raster:
        """This on the other's grid and in its projection, with NaN where it does not reach.

        `resampling` is "nearest", which suits ids and classes, "bilinear", "average", "mode",
        "min", "max" or "sum". It needs the extra `raster`.
        """
        warp = import_extra("rasterio.warp", "raster")
        source, target = self.rasterio_profile(), other.rasterio_profile()
        known = source["crs"] or target["crs"] or parsed_projection("EPSG:3857")  # Any would do.
        values = np.full(other.values.shape, np.nan)
        try:
            warp.reproject(
                np.ascontiguousarray(self.values, np.float64),
                values,
                src_transform=source["transform"],
                src_crs=source["crs"] or known,
                src_nodata=np.nan,
                dst_transform=target["transform"],
                dst_crs=target["crs"] or known,
                dst_nodata=np.nan,
                resampling=warp.Resampling[check_choice("resampling", resampling, _RESAMPLINGS)],
            )
        except import_extra("rasterio._err", "raster").CPLE_BaseError as error:
            raise InputError(f"{self} cannot be aligned ({error}). Check its projection.") from None
        if np.isnan(values).all() and not np.isnan(self.values).all():
            raise InputError(f"No value of {self} falls on {other}. Check their projections.")
        return Raster(values, other.georeference)

    def rasterio_profile(self) -> dict[str, Any]:
        """The `height`, `width`, `crs` and `transform`, as rasterio takes them."""
        left, _, top, width, height, crs = self.georeference
        return {
            "height": self.values.shape[0],
            "width": self.values.shape[1],
            "crs": parsed_projection(crs) if crs else None,
            "transform": import_extra("rasterio", "raster").Affine(width, 0, left, 0, -height, top),
        }

    def to_xarray(self) -> Any:
        """A `DataArray` on the same values, with the cells' centres and rioxarray's projection."""
        xarray = import_extra("xarray", "xarray")
        left, _, top, width, height, crs = self.georeference
        rows, columns = (np.arange(size) + 0.5 for size in self.values.shape)
        coordinates: dict[str, Any] = {"y": top - rows * height, "x": left + columns * width}
        if crs:
            coordinates["spatial_ref"] = ((), 0, {"crs_wkt": crs, "spatial_ref": crs})
        array = xarray.DataArray(self.values, coordinates, ("y", "x"))
        array.encoding = {"grid_mapping": "spatial_ref"} if crs else {}
        return array

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype, copy=copy)

    def __repr__(self) -> str:
        (rows, columns), (left, right, bottom, top) = self.values.shape, self.extent
        return (
            f"<Raster: {counted(rows, 'row')}, {counted(columns, 'column')}, "
            f"x {left:.10g} to {right:.10g}, y {bottom:.10g} to {top:.10g}>"
        )


def unit_cells(rows: int) -> Georeference:
    """For a grid without a place: cells of size 1, with the lower left corner at the origin."""
    return Georeference(0.0, 0.0, float(rows), 1.0, 1.0)
