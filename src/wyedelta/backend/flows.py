"""Maximum flows and minimum cuts between two vertices. A missing capacity is infinite.

Which flow algorithm NetworkX would use changes none of these results.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from itertools import compress
from typing import Any

import networkx as nx

from wyedelta.backend.capacities import Capacities
from wyedelta.backend.conversion import Attribute, Network
from wyedelta.cuts.farthest_cuts import farthest_cut, gusfield_tree
from wyedelta.cuts.flow_oracle import FlowOracle

_SAME_TREE_UP_TO = 2000  # vertices; up to here, quadratic time goes unnoticed


def maximum_flow_value(
    flowG: Network,
    _s: Any,
    _t: Any,
    capacity: Hashable = "capacity",
    flow_func: Any = None,
    **kwargs: Any,
) -> Any:
    """The oracle is kept, and a flow touches only what its searches reach."""
    _check_options(flow_func, kwargs)
    s, t = distinct_ends(flowG, _s, _t)
    attribute = _attribute(flowG, capacity)
    capacities = Capacities.of(flowG, attribute)
    if flowG.small:
        amount, _ = farthest_cut(flowG.n, capacities.edges, flowG.directed, s, t)
        return _flow_value(capacities, amount)
    oracle = attribute.keep("flows", lambda: FlowOracle(flowG.graph(capacities.edges, "capacity")))
    return _flow_value(capacities, oracle.query(s, t))


minimum_cut_value = maximum_flow_value


def minimum_cut(
    flowG: Network,
    _s: Any,
    _t: Any,
    capacity: Hashable = "capacity",
    flow_func: Any = None,
    **kwargs: Any,
) -> tuple[Any, tuple[set[Any], set[Any]]]:
    """Of several minimum cuts, NetworkX gives the one with the fewest vertices beside the sink."""
    _check_options(flow_func, kwargs)
    s, t = distinct_ends(flowG, _s, _t)
    capacities = Capacities.of(flowG, _attribute(flowG, capacity))
    amount, with_source = farthest_cut(flowG.n, capacities.edges, flowG.directed, s, t)
    near, far = (set(compress(flowG.nodes, side.tolist())) for side in (with_source, ~with_source))
    return _flow_value(capacities, amount), (near, far)


def gomory_hu_tree(G: Network, capacity: Hashable = "capacity", flow_func: Any = None) -> Any:
    """A graph can have many. NetworkX's takes quadratic time, so a large graph may get another."""
    if not G.n:
        raise nx.NetworkXError("Empty Graph does not have a Gomory-Hu tree representation")
    capacities = Capacities.of(G, _attribute(G, capacity))
    if G.n <= _SAME_TREE_UP_TO:
        children, parents, amounts = gusfield_tree(G.n, capacities.edges)
    else:
        oracle = FlowOracle(G.graph(capacities.edges, "capacity"))
        _, children, parents, amounts = oracle.cut_tree().arrays
    weights = [_flow_value(capacities, amount) for amount in amounts.tolist()]
    tree = nx.Graph()
    tree.add_nodes_from(G.nodes)
    tree.add_weighted_edges_from(zip(G.take(children), G.take(parents), weights, strict=True))
    return tree


def distinct_ends(network: Network, s: Any, t: Any) -> tuple[int, int]:
    """The indices of a source and a sink."""
    for node in (s, t):
        if node not in network.source:
            raise nx.NetworkXError(f"node {node} not in graph")
    if s == t:
        raise nx.NetworkXError("source and sink are the same node")
    return network.node_to_index[s], network.node_to_index[t]


def _check_options(flow_function: Any, options: dict[str, Any]) -> None:
    if options and flow_function is None:
        raise nx.NetworkXError(
            "You have to explicitly set a flow_func if you need to pass parameters via kwargs."
        )


def _attribute(network: Network, capacity: Hashable) -> Attribute:
    if network.multigraph:
        raise nx.NetworkXError("MultiGraph and MultiDiGraph not supported (yet).")
    return network.attribute(capacity, math.inf)


def _flow_value(capacities: Capacities, amount: float) -> Any:
    if amount >= capacities.unbounded:
        raise nx.NetworkXUnbounded("Infinite capacity path, flow unbounded above.")
    return capacities.number(amount) or 0
