"""Reading and writing rasters: ASCII grids, GeoTIFF and NumPy grids, compressed or not."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from wyedelta.errors import FormatError, InputTypeError
from wyedelta.io.atomic import atomic_write
from wyedelta.io.compression import inner_name, packed
from wyedelta.io.rasters.ascii_grid import (
    ascii_grid_pieces,
    header_bytes,
    is_ascii_grid,
    read_ascii_grid,
)
from wyedelta.io.rasters.geotiff import geotiff_bytes, is_geotiff, read_geotiff
from wyedelta.io.rasters.numpy_grid import is_numpy_grid, numpy_grid_bytes, read_numpy_grid
from wyedelta.io.rasters.projections import prj_text
from wyedelta.io.rasters.raster import Raster
from wyedelta.io.tables.text import PathLike, Text, decoded, path_name, read_file

_LOWEST_SINGLE = -3.4e38  # or lower: what GIS programs fill with, whatever the header says


def is_raster(path: PathLike) -> bool:
    """Whether a file starts as an ASCII grid, a GeoTIFF or a `.npy` file does."""
    raw = read_file(path)
    return is_geotiff(raw) or is_numpy_grid(raw) or is_ascii_grid(decoded(raw))


def read_raster(path: PathLike) -> Raster:
    """An ASCII grid, a GeoTIFF, or a `.npy` file with its `.hdr`, told apart by content.

    A grid's projection is in its `.prj`. A GeoTIFF's scale and offset are applied. The lowest
    single-precision number is NODATA, like the one that the file names.
    """
    raster = _read(read_file(path))
    raster.values[raster.values <= _LOWEST_SINGLE] = np.nan
    return raster


def _read(raw: Text) -> Raster:
    if is_geotiff(raw):
        return read_geotiff(raw)
    projection = _text_beside(raw.name, ".prj")
    crs = projection.data.decode().strip() or None if projection else None
    if is_numpy_grid(raw):
        return read_numpy_grid(raw, _text_beside(raw.name, ".hdr"), crs)
    text = decoded(raw)
    if not is_ascii_grid(text):
        raise text.error(
            "This is neither a GeoTIFF nor an ASCII grid, whose first line is such as "
            "'ncols 100'. Export the raster in one of these formats."
        )
    return read_ascii_grid(text, crs)


def write_raster(raster: Raster, path: PathLike) -> None:
    """Writes `.asc`, `.tif` or `.npy`, with -9999 for NaN. A failure leaves a file as it was.

    A further suffix .gz, .bz2 or .xz compresses. A grid's projection goes to a `.prj`, and the
    header of a `.npy` file to a `.hdr`.
    """
    name = path_name(path)
    if not isinstance(raster, Raster) or np.ndim(raster.values) != 2 or not raster.values.size:
        raise InputTypeError(
            "write_raster takes a Raster of rows and columns. Wrap an array as "
            "Raster(values, other.georeference)."
        )
    sidecars = {}
    if inner_name(name).endswith((".tif", ".tiff")):
        pieces: Iterable[bytes] = [geotiff_bytes(raster)]
    elif inner_name(name).endswith((".asc", ".npy")):
        as_text = inner_name(name).endswith(".asc")
        pieces = ascii_grid_pieces(raster) if as_text else [numpy_grid_bytes(raster)]
        if not as_text:
            sidecars[".hdr"] = header_bytes(raster)
        if raster.georeference.crs:
            sidecars[".prj"] = prj_text(raster.georeference.crs).encode()
    else:
        raise FormatError(f"{name} names no raster format. End it in .asc or .tif.")
    with atomic_write(name) as stream:  # All three compressors read joined streams as one.
        stream.writelines(packed(piece, name) for piece in pieces)
    for suffix, content in sidecars.items():
        with atomic_write(_beside(name, suffix)) as stream:
            stream.write(content)


def _beside(name: str, suffix: str) -> Path:
    return Path(re.sub(r"(?i)(\.[a-z]+)?(\.(gz|bz2|xz))?$", "", name, count=1) + suffix)


def _text_beside(name: str, suffix: str) -> Text | None:
    path = _beside(name, suffix)
    return decoded(read_file(path)) if path.is_file() else None
