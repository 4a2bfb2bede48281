"""Reading and writing rasters: ASCII grids and GeoTIFF, compressed or not."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from wyedelta.errors import FormatError, InputTypeError
from wyedelta.io.atomic import atomic_write
from wyedelta.io.compression import inner_name, packed
from wyedelta.io.rasters.ascii_grid import ascii_grid_pieces, is_ascii_grid, read_ascii_grid
from wyedelta.io.rasters.geotiff import geotiff_bytes, is_geotiff, read_geotiff
from wyedelta.io.rasters.raster import Raster
from wyedelta.io.tables.text import PathLike, decoded, path_name, read_file


def is_raster(path: PathLike) -> bool:
    """Whether a file starts as an ASCII grid or a GeoTIFF does."""
    raw = read_file(path)
    return is_geotiff(raw) or is_ascii_grid(decoded(raw))


def read_raster(path: PathLike) -> Raster:
    """An ASCII grid or a GeoTIFF, told apart by content. A grid's projection is in its `.prj`."""
    raw = read_file(path)
    if is_geotiff(raw):
        return read_geotiff(raw)
    text = decoded(raw)
    if not is_ascii_grid(text):
        raise text.error(
            "This is neither a GeoTIFF nor an ASCII grid, whose first line is such as "
            "'ncols 100'. Export the raster in one of these formats."
        )
    sidecar = _projection_file(raw.name)
    crs = decoded(read_file(sidecar)).data.decode().strip() if sidecar.is_file() else None
    return read_ascii_grid(text, crs or None)


def write_raster(raster: Raster, path: PathLike) -> None:
    """Writes `.asc` or `.tif`, with -9999 for NaN. A failure leaves an existing file as it was.

    A further suffix .gz, .bz2 or .xz compresses. An ASCII grid's projection goes to a `.prj`.
    """
    name = path_name(path)
    if not isinstance(raster, Raster) or np.ndim(raster.values) != 2 or not raster.values.size:
        raise InputTypeError(
            "write_raster takes a Raster of rows and columns. Wrap an array as "
            "Raster(values, other.georeference)."
        )
    as_text = inner_name(name).endswith(".asc")
    if not as_text and not inner_name(name).endswith((".tif", ".tiff")):
        raise FormatError(f"{name} names no raster format. End it in .asc or .tif.")
    pieces = ascii_grid_pieces(raster) if as_text else [geotiff_bytes(raster)]
    with atomic_write(name) as stream:  # All three compressors read joined streams as one.
        stream.writelines(packed(piece, name) for piece in pieces)
    if as_text and raster.georeference.crs:
        with atomic_write(_projection_file(name)) as stream:
            stream.write(raster.georeference.crs.encode())


def _projection_file(name: str) -> Path:
    return Path(re.sub(r"(?i)(\.[a-z]+)?(\.(gz|bz2|xz))?$", "", name, count=1) + ".prj")
