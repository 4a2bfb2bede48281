"""Graphs, their labels, what their weights mean, and logs of updates."""

from wyedelta.graph.arrays import EdgeArrays, Indices, Integers, Reals
from wyedelta.graph.census import parallel_edges
from wyedelta.graph.graph import Graph, check_graph
from wyedelta.graph.labels import Labels
from wyedelta.graph.log import Edge, Log
from wyedelta.graph.weights import Meaning, as_weight, conductances, electrical_meaning

__all__ = [
    "Edge",
    "EdgeArrays",
    "Graph",
    "Indices",
    "Integers",
    "Labels",
    "Log",
    "Meaning",
    "Reals",
    "as_weight",
    "check_graph",
    "conductances",
    "electrical_meaning",
    "parallel_edges",
]
