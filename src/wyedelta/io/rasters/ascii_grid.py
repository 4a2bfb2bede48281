"""Esri ASCII grids: a few header lines, then the cells row by row from the top."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wyedelta import _native
from wyedelta.graph.arrays import Reals
from wyedelta.io.rasters.raster import NODATA, Georeference, Raster
from wyedelta.io.tables.text import NumberRows, Text

_KEY = rb"(ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|nodata(?:_value)?)"
_HEADER_LINE = re.compile(rb'[\s,;]*"?%s\b"?[ \t]*([,;]?)([^\r\n]*)' % _KEY, re.I)
_MISSING = re.compile(rb"(?<!\S)[-+]?(?:nan|na)(?!\S)", re.I)
_CELLS_PER_PIECE = 1 << 19
_DIGITS = 10


class Header(NamedTuple):
    """What a header states, where it ends, and the delimiter that it shows."""

    shape: tuple[int, int]
    georeference: Georeference
    nodata: float
    end: int
    delimiter: bytes

    def raster(self, values: Reals) -> Raster:
        """The cells in their place. NODATA becomes NaN in the array itself."""
        if 1e30 < abs(self.nodata) < math.inf:  # The extreme of a float is printed variously.
            values[np.abs(values / self.nodata - 1) < 1e-5] = np.nan
        values[values == self.nodata] = np.nan
        return Raster(values, self.georeference)


def is_ascii_grid(text: Text) -> bool:
    """Whether the text starts as a grid does."""
    return bool(_HEADER_LINE.match(text.data))


def read_ascii_grid(text: Text, crs: str | None) -> Raster:
    """The grid. Rows may be wrapped, and decimals may have a comma, as ArcGIS writes in Europe."""
    header = read_header(text, crs)
    return header.raster(_cells(text, header.end, header.delimiter, *header.shape))


def read_header(text: Text, crs: str | None) -> Header:
    """The lines that start a grid, or that a `.hdr` file holds."""
    header: dict[str, float] = {}
    offset, delimiter = 0, b""
    while found := _HEADER_LINE.match(text.data, offset):
        key, offset, delimiter = found[1].decode().lower(), found.end(), found[2] or delimiter
        key = key.replace("centre", "center").removesuffix("_value")
        field = found[3].strip(b' \t,;"').replace(b",", b".")
        try:
            value = math.nan if _MISSING.fullmatch(field) else float(field)
        except ValueError:
            value = None
        if value is None or key in header or not (key == "nodata" or math.isfinite(value)):
            complaint = "repeats a key" if key in header else "needs one finite number"
            raise text.bad_line(text.line_at(found.start(1)), f"{complaint}. Correct the line.")
        header[key] = value

    def stated(*keys: str) -> float:
        for key in keys:
            if key in header:
                return header[key]
        raise text.error(
            f"The header has no line {keys[0]}. An ASCII grid starts with ncols, nrows, "
            "xllcorner, yllcorner and cellsize, each on its own line."
        )

    columns, rows = stated("ncols"), stated("nrows")
    width, height = stated("cellsize", "dx"), stated("cellsize", "dy")
    if min(rows, columns, width, height) <= 0 or rows % 1 or columns % 1:
        raise text.error("ncols and nrows must be whole numbers above 0, and cellsize above 0.")
    left = stated("xllcorner", "xllcenter") - width / 2 * ("xllcorner" not in header)
    bottom = stated("yllcorner", "yllcenter") - height / 2 * ("yllcorner" not in header)
    place = Georeference(left, bottom, bottom + rows * height, width, height, crs)
    return Header((int(rows), int(columns)), place, header.get("nodata", NODATA), offset, delimiter)


def _cells(text: Text, offset: int, delimiter: bytes, rows: int, columns: int) -> Reals:
    body = text.data[offset:]
    if delimiter:
        body = body.replace(delimiter, b" ")
    if b"," in body and b"." not in body:
        body = body.replace(b",", b".")
    found = NumberRows(*_native.scan_number_rows(body, 0, text.line_at(offset), False))
    if np.isnan(found.values).any():
        checked = _native.scan_number_rows(_MISSING.sub(b"0", body), 0, 1, False)[0]
        if (bad := np.isnan(checked)).any():
            line = found.line_of_value(int(bad.argmax()))
            raise text.bad_line(line, "holds something that is not a number. Correct the line.")
    widths = np.diff(found.starts)
    wrong = (widths > 0) & (widths != columns)
    if len(found.values) == rows * columns and not (wrong.any() and (widths > 0).sum() == rows):
        return found.values.reshape(rows, columns)
    raise text.error(
        f"The header promises {rows:,} rows of {columns:,} values, but there are "
        f"{len(found.values):,} values on {(widths > 0).sum():,} lines"
        + (f", and {widths[wrong][0]:,} on this one" if wrong.any() else "")
        + ". Correct nrows and ncols, or export the grid again.",
        int(found.lines[wrong.argmax()]) if wrong.any() else None,
    )


def header_bytes(raster: Raster) -> bytes:
    """The lines that start a grid."""
    rows, columns = raster.values.shape
    left, bottom, _, width, height = map(float, raster.georeference[:5])  # type: ignore[arg-type]
    square = math.isclose(width, height, rel_tol=1e-9)
    header = {"ncols": columns, "nrows": rows, "xllcorner": left, "yllcorner": bottom}
    header |= {"cellsize": width} if square else {"dx": width, "dy": height}
    header["NODATA_value"] = NODATA
    return "".join(f"{key:<14}{value!r}\n" for key, value in header.items()).encode()


def ascii_grid_pieces(raster: Raster) -> Iterator[bytes]:
    """The text of a grid, a few megabytes at a time, with ten significant digits."""
    yield header_bytes(raster)
    rows, columns = raster.values.shape
    step = max(1, _CELLS_PER_PIECE // columns)
    for first in range(0, rows, step):
        piece = np.ascontiguousarray(raster.values[first : first + step], np.float64)
        yield _native.grid_text(piece.ravel(), columns, _DIGITS, str(NODATA))
