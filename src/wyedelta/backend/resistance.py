"""Effective resistances, and the sums and determinants that come with them."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import networkx as nx

from wyedelta import measures
from wyedelta.backend.circuits import Circuit
from wyedelta.backend.conversion import Network
from wyedelta.support.memory import check_memory

_NO_VERTICES = "Graph G must contain at least one node."
_BYTES_PER_ENTRY = 70  # of a dictionary of floats


def resistance_distance(
    G: Network,
    nodeA: Any = None,
    nodeB: Any = None,
    weight: Hashable = None,
    invert_weight: bool = True,
) -> Any:
    """A number for two vertices, a dictionary for one, and one of dictionaries for none."""
    if not G.n:
        raise nx.NetworkXError(_NO_VERTICES)
    if not G.is_connected():
        raise nx.NetworkXError("Graph G must be strongly connected.")
    for letter, node in (("A", nodeA), ("B", nodeB)):
        if node is not None and node not in G.source:
            raise nx.NetworkXError(f"Node {letter} is not in graph G.")
    resistance = Circuit.of(G, weight, inverted=invert_weight).regular(signed=True).resistance
    ends = [G.node_to_index[node] for node in (nodeA, nodeB) if node is not None]
    if len(ends) == 2:
        return resistance.query(*ends)
    if ends:
        return G.by_node(resistance.query_from(*ends))
    what = f"The resistances between all pairs of {G.n:,} vertices"
    check_memory(_BYTES_PER_ENTRY * G.n**2, what, "Give nodeA, for one row at a time.")
    return dict(zip(G.nodes, map(G.by_node, resistance.matrix(range(G.n))), strict=True))


def effective_graph_resistance(
    G: Network, weight: Hashable = None, invert_weight: bool = True
) -> float:
    """The Kirchhoff index."""
    if not G.n:
        raise nx.NetworkXError(_NO_VERTICES)
    if not G.is_connected():
        return math.inf
    return Circuit.of(G, weight, inverted=invert_weight).regular().resistance.kirchhoff_index()


def kemeny_constant(G: Network, *, weight: Hashable = None) -> float:
    """A loop holds the walk where it is."""
    if not G.n:
        raise nx.NetworkXError(_NO_VERTICES)
    if not G.is_connected():
        raise nx.NetworkXError("Graph G must be connected.")
    circuit = Circuit.of(G, weight)
    if circuit.signed:
        raise nx.NetworkXError("The weights of graph G must be nonnegative.")
    if G.n == 1:
        return 0.0
    if not G.small:
        return measures.kemeny_constant(circuit.regular().solver(factored=True))
    resistances = circuit.regular().resistance.matrix(range(G.n))
    degrees = G.degrees(circuit.conductances)
    return float(degrees @ resistances @ degrees / (2 * degrees.sum()))


def number_of_spanning_trees(G: Network, *, root: Any = None, weight: Hashable = None) -> float:
    """A float, as in NetworkX, and so infinite for most large graphs."""
    if not G.n:
        raise nx.NetworkXPointlessConcept(_NO_VERTICES)
    if not G.is_connected():
        return 0
    circuit = Circuit.of(G, weight)
    if not circuit.connected:
        return 0.0
    try:
        return math.exp(circuit.regular().resistance.log_spanning_trees())
    except OverflowError:
        return math.inf
