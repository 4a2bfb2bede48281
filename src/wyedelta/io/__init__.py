"""Reading and writing graphs, logs, tables and rasters. Names load on first use."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "NODATA",
    "Georeference",
    "PathLike",
    "Raster",
    "Table",
    "Trips",
    "atomic_write",
    "is_raster",
    "matpower",
    "read_graph",
    "read_log",
    "read_positions",
    "read_raster",
    "read_table",
    "read_text",
    "read_trips",
    "write_graph",
    "write_raster",
    "write_report",
]

if TYPE_CHECKING:
    from wyedelta.io.atomic import atomic_write
    from wyedelta.io.formats import matpower
    from wyedelta.io.graphs import read_graph, write_graph
    from wyedelta.io.logs.history import read_log
    from wyedelta.io.positions import read_positions
    from wyedelta.io.rasters.files import is_raster, read_raster, write_raster
    from wyedelta.io.rasters.raster import NODATA, Georeference, Raster
    from wyedelta.io.report import write_report
    from wyedelta.io.tables.table import Table, read_table, read_text
    from wyedelta.io.tables.text import PathLike
    from wyedelta.io.trips import Trips, read_trips
else:
    _MODULE_TO_NAMES = {
        "atomic": ("atomic_write",),
        "graphs": ("read_graph", "write_graph"),
        "logs.history": ("read_log",),
        "positions": ("read_positions",),
        "rasters.files": ("is_raster", "read_raster", "write_raster"),
        "rasters.raster": ("NODATA", "Georeference", "Raster"),
        "report": ("write_report",),
        "tables.table": ("Table", "read_table", "read_text"),
        "tables.text": ("PathLike",),
        "trips": ("Trips", "read_trips"),
    }

    def __getattr__(name):
        if name == "matpower":
            return import_module(f"{__name__}.formats.matpower")
        for module, names in _MODULE_TO_NAMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return __all__
