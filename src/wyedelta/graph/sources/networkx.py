"""Edges from NetworkX's graphs, OSMnx's among them, and from their views of edges."""

from __future__ import annotations

from typing import Any

import numpy as np

from wyedelta.graph.arrays import EdgeArrays
from wyedelta.graph.labels import Labels, plain
from wyedelta.graph.listing import Listing
from wyedelta.graph.sources.attributes import Attributes, with_weights
from wyedelta.graph.sources.rows import from_tuples
from wyedelta.graph.weights import Meaning


def from_networkx(graph: Any, weight: Any, weights_are: Meaning | None) -> Listing:
    """Any of the four classes, with vertices and edges in NetworkX's order."""
    label_to_index = {label: index for index, label in enumerate(graph)}
    keyed = graph.is_multigraph()
    edges = [*iter(graph.edges(keys=True, data=True) if keyed else graph.edges(data=True))]
    tails, heads = (np.array([label_to_index[e[end]] for e in edges], np.int32) for end in (0, 1))
    listing = Listing(
        EdgeArrays(Labels([plain(label) for label in graph]), tails, heads, np.ones(len(edges))),
        "arcs" if graph.is_directed() else "edges",
        keys=_keys(edges) if keyed else None,
    )
    return with_weights(listing, Attributes.of([edge[-1] for edge in edges]), weight, weights_are)


def from_edge_view(view: Any, weight: Any, weights_are: Meaning | None) -> Listing:
    """`G.edges` or `G.edges(...)`, whose rows may hold a key, and a weight or all attributes."""
    edges = list(view)
    keyed = "Multi" in type(view).__name__ and bool(view.keys)
    data = bool(edges) and len(edges[0]) > 2 + keyed
    named = data and isinstance(edges[0][-1], dict)
    weighted = data and not named and weight is not False
    arrays = from_tuples((*edge[:2], edge[-1]) if weighted else edge[:2] for edge in edges)
    attributes = Attributes.of([edge[-1] for edge in edges] if named else [])
    listing = Listing(arrays, keys=_keys(edges) if keyed else None)
    return with_weights(listing, attributes, weight, weights_are)


def _keys(edges: list[Any]) -> np.ndarray:
    return np.fromiter((edge[2] for edge in edges), object, len(edges))
