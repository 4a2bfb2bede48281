"""Projections, through rasterio: `.prj` files, and whether two put a grid in the same place."""

from __future__ import annotations

import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from wyedelta.errors import FormatError, MissingExtraError
from wyedelta.support.options import import_extra

_FIRST_WKT = re.compile(r"\s*(PROJCS|GEOGCS|COMPD_CS|LOCAL_CS)\b", re.I)
_ONE_CELL = b"ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"


def parsed_projection(crs: str) -> Any:
    """rasterio's form of well-known text, of a code such as EPSG:4326, or of ArcInfo's keywords."""
    rasterio = import_extra("rasterio", "raster")
    with rasterio.Env(), suppress(rasterio.errors.CRSError):
        if re.fullmatch(r"\w+:\d+|\+\w+=.*", crs):
            return rasterio.CRS.from_string(crs)
        if not crs.lower().startswith("projection"):
            return rasterio.CRS.from_wkt(crs)
        # GDAL reads the keywords only from beside a grid.
        with rasterio.MemoryFile(_ONE_CELL, filename="grid.asc") as grid:
            folder = grid.name.split("/")[2]
            with rasterio.MemoryFile(crs.encode(), folder, "grid.prj"), grid.open() as file:
                if file.crs:
                    return file.crs
    raise FormatError(f"The projection {crs[:60]!r} is not well-known text. Correct the .prj file.")


def prj_text(crs: str) -> str:
    """The first version of well-known text if it can be had, since GDAL reads no later one."""
    if not _FIRST_WKT.match(crs):
        with suppress(MissingExtraError, ValueError):
            return str(parsed_projection(crs).to_wkt(version="WKT1_GDAL"))
    return crs


def projection_name(crs: str) -> str:
    """What a message calls a projection."""
    named = re.search(r'"([^"]*)"', crs)
    return named[1] if named else " ".join(crs.split())[:60]


def agree_at(first: str | None, second: str | None, x: Any, y: Any, slack: float) -> bool:
    """Whether the points move by less than `slack` from one projection to the other.

    Programs word one projection in many ways, so the texts cannot tell. An unknown one fits any.
    """
    if not first or not second or first == second:
        return True
    try:
        source, target = parsed_projection(first), parsed_projection(second)
    except (MissingExtraError, FormatError) as error:
        warnings.warn(
            f"Two projections cannot be compared, and count as one. {error}", stacklevel=2
        )
        return True
    if source == target or not all(
        one.is_projected or one.is_geographic for one in (source, target)
    ):
        return True
    try:
        moved = import_extra("rasterio.warp", "raster").transform(source, target, x, y)
    except import_extra("rasterio._err", "raster").CPLE_BaseError:  # outside the other's domain
        return False
    return bool(np.abs(np.subtract(moved, [x, y])).max() < slack)
