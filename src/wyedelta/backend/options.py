"""The options under which NetworkX does something that we do not, or does it faster."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from inspect import signature
from itertools import accumulate, islice
from typing import Any

import networkx as nx
import numpy as np

_FEWEST_VERTICES = 20

_signature = cache(signature)
_FLOW_FUNCTIONS = (
    None,
    nx.flow.boykov_kolmogorov,
    nx.flow.dinitz,
    nx.flow.edmonds_karp,
    nx.flow.preflow_push,
    nx.flow.shortest_augmenting_path,
)


def objection(
    function: Callable[..., Any], args: Sequence[Any], kwargs: Mapping[str, Any]
) -> str | None:
    """Why one of our functions cannot stand in for this call, if it cannot."""
    try:
        given = _signature(function).bind(*args, **kwargs).arguments
    except TypeError as error:  # such as an option of a later NetworkX
        return str(error)
    if not isinstance(next(iter(given.values())), nx.Graph):
        return "the graph is not one of NetworkX's"
    flow_function = given.get("flow_func")
    if flow_function not in _FLOW_FUNCTIONS:
        return "flow_func is not one of NetworkX's own"
    idle = ("residual",) if flow_function is nx.flow.preflow_push else ("residual", "cutoff")
    for option, value in given.get("kwargs", {}).items() if flow_function else ():
        if option not in idle or value is not None:
            return f"{option} is an option of NetworkX's own flow function"
    stops_exactly = flow_function in (None, nx.flow.edmonds_karp)
    if not stops_exactly and given.get("s") is not None and given.get("cutoff") is not None:
        return "how far the flow passes the cutoff depends on flow_func"
    if function.__name__ == "number_of_spanning_trees" and given["G"].is_directed():
        return "the graph is directed"
    if given.get("solver", "lu") not in ("full", "lu", "cg"):
        return "the solver is unknown"
    if np.dtype(given.get("dtype", float)).kind != "f":
        return "dtype is not a floating-point type"
    return None


def drawback(
    function: Callable[..., Any], args: Sequence[Any], kwargs: Mapping[str, Any]
) -> str | None:
    """Why NetworkX may be faster at a call that we can take, if it may."""
    given = _signature(function).bind(*args, **kwargs).arguments
    graph = next(iter(given.values()))
    if len(graph) < _FEWEST_VERTICES:
        return "the graph is too small to repay conversion"
    if given.get("method") in ("lanczos", "lobpcg") and _may_be_expander(graph):
        return "the graph may be an expander, on which this method needs few steps"
    return None


def _may_be_expander(graph: Any) -> bool:
    """Ten hops reach 1,561 vertices of a cubic mesh, and 3,070 of a random graph of degree 3."""
    layers = islice(nx.bfs_layers(graph, [next(iter(graph))]), 11)
    many = min(2500, 0.9 * len(graph))
    return len(graph) > 64 and any(size > many for size in accumulate(map(len, layers)))
