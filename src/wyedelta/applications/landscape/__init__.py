"""Landscape connectivity by circuit theory: Circuitscape, Omniscape, and where to restore."""

from wyedelta.applications.landscape.cells import Landscape
from wyedelta.applications.landscape.fitting import Fit, fit
from wyedelta.applications.landscape.gradients import sensitivity
from wyedelta.applications.landscape.job import Job, Result
from wyedelta.applications.landscape.modes import (
    Flow,
    advanced_flow,
    current_map,
    flows,
    resistances,
)
from wyedelta.applications.landscape.moving_window.job import OmniscapeJob
from wyedelta.applications.landscape.moving_window.maps import OmniscapeMaps, omniscape
from wyedelta.applications.landscape.patches import restoration
from wyedelta.applications.landscape.scenarios import Effect, Ranking, rank_scenarios
from wyedelta.io import Georeference, Raster, read_raster, write_raster

__all__ = [
    "Effect",
    "Fit",
    "Flow",
    "Georeference",
    "Job",
    "Landscape",
    "OmniscapeJob",
    "OmniscapeMaps",
    "Ranking",
    "Raster",
    "Result",
    "advanced_flow",
    "current_map",
    "fit",
    "flows",
    "omniscape",
    "rank_scenarios",
    "read_raster",
    "resistances",
    "restoration",
    "sensitivity",
    "write_raster",
]
