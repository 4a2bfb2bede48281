"""Edges from igraph's graphs."""

from __future__ import annotations

from typing import Any

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph.arrays import EdgeArrays
from wyedelta.graph.labels import Labels
from wyedelta.graph.listing import Listing
from wyedelta.graph.sources.attributes import Attributes, with_weights
from wyedelta.graph.weights import Meaning


def from_igraph(graph: Any, weight: Any, weights_are: Meaning | None) -> Listing:
    """Labels are the vertex attribute `name` if there is one, and otherwise 0 to n - 1."""
    labels = graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
    if isinstance(labels, list) and len(set(labels)) < len(labels):
        raise InputError(
            'Vertices of this igraph graph share a name. Make vs["name"] distinct, or delete it.'
        )
    tails, heads = np.array(graph.get_edgelist(), np.int32).reshape(-1, 2).T
    listing = Listing(
        EdgeArrays(Labels(labels), tails, heads, np.ones(len(tails))),
        "arcs" if graph.is_directed() else "edges",
    )
    examples = {
        name: next((value for value in graph.es[name] if value is not None), None)
        for name in graph.es.attributes()
    }
    attributes = Attributes(examples, lambda name: graph.es[name])
    return with_weights(listing, attributes, weight, weights_are)
