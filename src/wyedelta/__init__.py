"""Ask a large, changing graph a question without solving it again.

The algorithms follow G. Goranci, *Dynamic Graph Algorithms and Graph Sparsification: New
Techniques and Connections* (2019). Names load on first use, which keeps the import quick.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from wyedelta import errors as _errors
from wyedelta.errors import *  # noqa: F403

__version__ = "0.2.0"

# Type checkers read the first branch and Python the second; a test holds the two together.
if TYPE_CHECKING:
    from wyedelta import frameworks as frameworks
    from wyedelta import instances as instances
    from wyedelta import measures as measures
    from wyedelta import minors as minors
    from wyedelta import plot as plot
    from wyedelta.applications import landscape as landscape
    from wyedelta.applications import power as power
    from wyedelta.applications import rewiring as rewiring
    from wyedelta.cuts.cactus import Cactus as Cactus
    from wyedelta.cuts.flow_oracle import FlowOracle as FlowOracle
    from wyedelta.cuts.min_cut import MinCut as MinCut
    from wyedelta.cuts.streaming_min_cut import StreamingMinCut as StreamingMinCut
    from wyedelta.electrical.batch_solver import BatchSolver as BatchSolver
    from wyedelta.electrical.dense_kron import kron_reduce_dense as kron_reduce_dense
    from wyedelta.electrical.kron import KronReduction as KronReduction
    from wyedelta.electrical.kron import kron_reduce as kron_reduce
    from wyedelta.electrical.laplacian_solver import LaplacianSolver as LaplacianSolver
    from wyedelta.electrical.resistance import Resistance as Resistance
    from wyedelta.electrical.schur_complement import SchurComplement as SchurComplement
    from wyedelta.graph import Edge as Edge
    from wyedelta.graph import Graph as Graph
    from wyedelta.graph import Log as Log
    from wyedelta.io import read_graph as read_graph
    from wyedelta.io import read_log as read_log
    from wyedelta.io import write_graph as write_graph
    from wyedelta.metric import DistanceOracle as DistanceOracle
    from wyedelta.minors import DistanceMinor as DistanceMinor
    from wyedelta.minors import PlanarReduction as PlanarReduction
    from wyedelta.minors import ReachabilityMinor as ReachabilityMinor
    from wyedelta.minors import WyeDeltaReduction as WyeDeltaReduction
    from wyedelta.minors import distance_minor as distance_minor
    from wyedelta.minors import planar_reduce as planar_reduce
    from wyedelta.minors import reachability_minor as reachability_minor
    from wyedelta.minors import wye_delta_reduce as wye_delta_reduce
    from wyedelta.replay import replay_offline as replay_offline
    from wyedelta.replay import worker_pool as worker_pool
    from wyedelta.sparsifiers import Change as Change
    from wyedelta.sparsifiers import Clustering as Clustering
    from wyedelta.sparsifiers import LowStretchForest as LowStretchForest
    from wyedelta.sparsifiers import Spanner as Spanner
    from wyedelta.sparsifiers import Sparsification as Sparsification
    from wyedelta.sparsifiers import SpectralSparsifier as SpectralSparsifier
    from wyedelta.sparsifiers import sparsify as sparsify
    from wyedelta.sparsifiers.subgraph import SubgraphStructure as SubgraphStructure
    from wyedelta.structure import Reduction as Reduction
    from wyedelta.structure import load as load
    from wyedelta.structure import set_threads as set_threads
    from wyedelta.structure.dynamic import PairStructure as PairStructure
    from wyedelta.structure.dynamic import Structure as Structure
    from wyedelta.support.progress import Progress as Progress
    from wyedelta.support.progress import reporting as reporting
else:
    _PACKAGE_TO_NAMES = {
        "graph": ("Graph", "Log", "Edge"),
        "io": ("read_graph", "write_graph", "read_log"),
        "structure": ("load", "set_threads", "Reduction"),
        "structure.dynamic": ("Structure", "PairStructure"),
        "support.progress": ("Progress", "reporting"),
        "sparsifiers.subgraph": ("SubgraphStructure",),
        "sparsifiers": (
            "Clustering",
            "Spanner",
            "LowStretchForest",
            "SpectralSparsifier",
            "Change",
            "sparsify",
            "Sparsification",
        ),
        "electrical.resistance": ("Resistance",),
        "electrical.schur_complement": ("SchurComplement",),
        "electrical.laplacian_solver": ("LaplacianSolver",),
        "electrical.batch_solver": ("BatchSolver",),
        "electrical.dense_kron": ("kron_reduce_dense",),
        "electrical.kron": ("kron_reduce", "KronReduction"),
        "metric": ("DistanceOracle",),
        "cuts.cactus": ("Cactus",),
        "cuts.min_cut": ("MinCut",),
        "cuts.streaming_min_cut": ("StreamingMinCut",),
        "cuts.flow_oracle": ("FlowOracle",),
        "minors": (
            "distance_minor",
            "reachability_minor",
            "planar_reduce",
            "wye_delta_reduce",
            "DistanceMinor",
            "ReachabilityMinor",
            "PlanarReduction",
            "WyeDeltaReduction",
        ),
        "replay": ("replay_offline", "worker_pool"),
    }
    _NAME_TO_PACKAGE = {name: home for home, names in _PACKAGE_TO_NAMES.items() for name in names}
    _MODULES = {
        "frameworks": "frameworks",
        "instances": "instances",
        "measures": "measures",
        "minors": "minors",
        "plot": "plot",
        "power": "applications.power",
        "landscape": "applications.landscape",
        "rewiring": "applications.rewiring",
    }

    __all__ = [*_NAME_TO_PACKAGE, *(name for name in vars(_errors) if name.endswith("Error"))]

    def __getattr__(name):
        if name in _NAME_TO_PACKAGE:
            value = getattr(_import_module(f"wyedelta.{_NAME_TO_PACKAGE[name]}"), name)
        elif name in _MODULES:
            value = _import_module(f"wyedelta.{_MODULES[name]}")
        else:
            raise AttributeError(f"module 'wyedelta' has no attribute {name!r}")
        globals()[name] = value
        return value

    def __dir__():
        return sorted([*__all__, *_MODULES])
