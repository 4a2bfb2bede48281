"""Shrinking a graph onto its terminals: chapters 7 and 8 of Goranci's thesis."""

from wyedelta.minors.distance import DistanceMinor, distance_minor
from wyedelta.minors.one_face import PlanarReduction, planar_reduce
from wyedelta.minors.reachability import ReachabilityMinor, reachability_minor
from wyedelta.minors.rules import delta_to_wye, parallel, series, wye_to_delta
from wyedelta.minors.wye_delta import Step, WyeDeltaReduction, wye_delta_reduce

__all__ = [
    "DistanceMinor",
    "PlanarReduction",
    "ReachabilityMinor",
    "Step",
    "WyeDeltaReduction",
    "delta_to_wye",
    "distance_minor",
    "parallel",
    "planar_reduce",
    "reachability_minor",
    "series",
    "wye_delta_reduce",
    "wye_to_delta",
]
