"""GeoTIFF, through rasterio."""

from __future__ import annotations

import math
import warnings
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from wyedelta.errors import TooLargeError
from wyedelta.io.rasters.raster import NODATA, Georeference, Raster, unit_cells
from wyedelta.io.tables.text import Text
from wyedelta.support.memory import check_memory
from wyedelta.support.options import import_extra

_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_FREE_CELLS, _CELLS_PER_BYTE = 200_000_000, 2000


def is_geotiff(raw: Text) -> bool:
    """Whether the bytes start as a TIFF or BigTIFF does."""
    return raw.data.startswith(_MAGIC)


def read_geotiff(raw: Text) -> Raster:
    """The only band. World files and other sidecars count if the file is not compressed."""
    rasterio = import_extra("rasterio", "raster")
    path = Path(raw.name).absolute()
    try:
        with ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings(action="ignore"))
            if path.is_file() and path.stat().st_size == len(raw.data):
                file = stack.enter_context(rasterio.open(path, driver="GTiff"))
            else:
                memory = stack.enter_context(rasterio.MemoryFile(raw.data))
                file = stack.enter_context(memory.open(driver="GTiff"))
            if file.count != 1:
                raise raw.error(f"This has {file.count} bands. Export the one that is meant.")
            _check_size(raw, max(file.height * file.width, math.prod(file.block_shapes[0])))
            values = file.read(1, masked=True, out_dtype="float64").filled(np.nan)
            values *= file.scales[0]
            values += file.offsets[0]
            transform, crs = file.transform, file.crs.to_wkt() if file.crs else None
    except rasterio.errors.RasterioError as error:
        raise raw.error(f"This GeoTIFF is damaged ({error}). Export it again.") from None
    if transform.is_identity:
        return Raster(values, unit_cells(len(values)))
    width, shear, left, tilt, step, start = transform[:6]
    if shear or tilt or width <= 0:
        raise raw.error("This grid is rotated or mirrored. Warp it so that north is up.")
    bottom, top = sorted((start, start + step * len(values)))
    values = values if step < 0 else values[::-1].copy()
    return Raster(values, Georeference(left, bottom, top, width, abs(step), crs))


def _check_size(raw: Text, cells: int) -> None:
    """Empty tiles take no bytes, so a header can promise any number of cells."""
    if cells > (limit := _FREE_CELLS + _CELLS_PER_BYTE * len(raw.data)):
        raise TooLargeError(
            f"{raw.name} claims {cells:,} cells, and a file of {len(raw.data):,} bytes may have "
            f"at most {limit:,}. Crop it to the cells that hold data."
        )
    check_memory(17 * cells, f"Reading the {cells:,} cells of {raw.name}", "Crop or coarsen it.")


def geotiff_bytes(raster: Raster) -> bytes:
    """A compressed file of doubles."""
    rasterio = import_extra("rasterio", "raster")
    profile = raster.rasterio_profile()
    with warnings.catch_warnings(action="ignore"), rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            **profile,
            count=1,
            dtype="float64",
            nodata=NODATA,
            compress="deflate",
            zlevel=1,
            bigtiff="if_safer",
        ) as file:
            file.write(np.where(np.isnan(raster.values), NODATA, raster.values), 1)
        return bytes(memory.read())
