"""The lightest cut of a whole graph, by weight or by number of edges."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from wyedelta.backend.capacities import Capacities
from wyedelta.backend.conversion import Network
from wyedelta.backend.flows import distinct_ends
from wyedelta.cuts.flow_oracle import FlowOracle
from wyedelta.cuts.min_cut import MinCut
from wyedelta.graph import Graph


def stoer_wagner(
    G: Network, weight: Hashable = "weight", heap: Any = None
) -> tuple[Any, tuple[list[Any], list[Any]]]:
    """As in NetworkX, the first vertex is on the second side. Ties may be settled otherwise."""
    if G.n < 2:
        raise nx.NetworkXError("graph has less than two nodes.")
    if not G.is_connected():
        raise nx.NetworkXError("graph is not connected.")
    attribute = G.attribute(weight)
    weights = G.edges(attribute.reals).weights
    if (weights < 0).any():
        raise nx.NetworkXError("graph has a negative-weighted edge.")
    if np.isnan(weights).any():
        raise NotImplementedError("A weight is NaN.")
    capacities = Capacities.of(G, attribute)
    cut = attribute.keep("cut", lambda: MinCut(G.graph(capacities.edges, "capacity")))
    if cut.query() >= capacities.unbounded:
        raise NotImplementedError("Every cut is infinite.")
    first, second = sorted(cut.cut(), key=lambda side: 0 in side)
    sides = [G.nodes[i] for i in sorted(first)], [G.nodes[i] for i in sorted(second)]
    return capacities.number(cut.query()), sides


def edge_connectivity(
    G: Network, s: Any = None, t: Any = None, flow_func: Any = None, cutoff: Any = None
) -> Any:
    """Parallel edges count once."""
    if (s is None) != (t is None):
        raise nx.NetworkXError("Both source and target must be specified.")
    if s is not None:
        paths = int(_oracle(G).query(*distinct_ends(G, s, t)))
        return paths if cutoff is None or paths <= cutoff else max(math.ceil(cutoff), 0)
    if not G.is_connected():
        return 0
    least_degree = int(np.bincount(np.append(G.tails, G.heads), minlength=G.n).min())
    bound = least_degree if cutoff is None else min(cutoff, least_degree)
    if G.directed:
        if G.n == 1:
            raise nx.NetworkXError("source and sink are the same node")
        # Any cut parts some vertex from the next one in a cycle through all of them.
        cycle = np.arange(G.n)
        return min(bound, int(_oracle(G).query_many(cycle, np.roll(cycle, -1)).min()))
    if bound <= 1 or G.n == 1:
        return bound
    simple = _simple_graph(G)
    paths = int(G.attribute(None).keep("connectivity", lambda: MinCut(simple).query()))
    if paths < bound and paths == np.bincount(np.concatenate(simple.arrays[1:3])).min():
        raise NotImplementedError(
            "Loops or parallel edges add to the least degree, and NetworkX's answer then depends "
            "on the order of a set."
        )
    return min(bound, paths)


def _oracle(network: Network) -> FlowOracle:
    return network.attribute(None).keep("paths", lambda: FlowOracle(_simple_graph(network)))


def _simple_graph(network: Network) -> Graph:
    # Parallel edges are listed together.
    first = np.ones(len(network.tails))
    first[1:] = (np.diff(network.tails) != 0) | (np.diff(network.heads) != 0)
    return network.graph(network.edges(first), "capacity")
