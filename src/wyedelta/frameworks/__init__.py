"""Schemes that turn a static vertex sparsifier into a dynamic algorithm."""

from wyedelta.frameworks.history import History, Sparsified
from wyedelta.frameworks.incremental import Builder, Incremental, LocalSparsifier, stacked
from wyedelta.frameworks.offline import Levels, Plan, VertexSparsifier, halving, solve_offline
from wyedelta.graph.arrays import Edges

__all__ = [
    "Builder",
    "Edges",
    "History",
    "Incremental",
    "Levels",
    "LocalSparsifier",
    "Plan",
    "Sparsified",
    "VertexSparsifier",
    "halving",
    "solve_offline",
    "stacked",
]
