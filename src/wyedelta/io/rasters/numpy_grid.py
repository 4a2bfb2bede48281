"""Grids as Linkage Mapper and Circuitscape 4 exchange them: `.npy`, with a header in a `.hdr`."""

from __future__ import annotations

import io

import numpy as np

from wyedelta.io.rasters.ascii_grid import read_header
from wyedelta.io.rasters.raster import NODATA, Raster, unit_cells
from wyedelta.io.tables.text import Text


def is_numpy_grid(raw: Text) -> bool:
    """Whether the bytes start as a `.npy` file does."""
    return raw.data.startswith(np.lib.format.MAGIC_PREFIX)


def read_numpy_grid(raw: Text, header_text: Text | None, crs: str | None) -> Raster:
    """Without a header, the cells have size 1 and -9999 is NODATA."""
    try:
        stored = np.load(io.BytesIO(raw.data), allow_pickle=False)
    except (ValueError, EOFError, MemoryError) as error:
        raise raw.error(f"This array cannot be read ({error}). Save it again.") from None
    if stored.ndim != 2 or not stored.size or stored.dtype.kind not in "biuf":
        raise raw.error(
            f"This holds {stored.dtype} in the shape {stored.shape}. Save rows and columns of "
            "numbers."
        )
    values = stored.astype(np.float64, order="C")
    if header_text is None:
        values[values == NODATA] = np.nan
        return Raster(values, unit_cells(len(values))._replace(crs=crs))
    header = read_header(header_text, crs)
    if header.shape != values.shape:
        raise header_text.error(
            f"This describes {header.shape} rows and columns, but {raw.name} holds "
            f"{values.shape}. Export both again."
        )
    return header.raster(values)


def numpy_grid_bytes(raster: Raster) -> bytes:
    """The `.npy` file, with -9999 for NaN."""
    stream = io.BytesIO()
    np.save(stream, np.where(np.isnan(raster.values), NODATA, raster.values))
    return stream.getvalue()
