"""The last step of every minor: contracting the non-terminals at which paths do not cross.

Invariant: the path behind each edge starts in its tail's branch set, crosses once, and ends in its
head's. A vertex therefore merges only into a neighbour that every path through it also visits.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from wyedelta.graph import Graph
from wyedelta.graph.arrays import EdgeArrays, Edges, Indices
from wyedelta.graph.labels import Labels
from wyedelta.graph.weights import Meaning
from wyedelta.minors.network import Network, as_indices, groups

Route: TypeAlias = "int | tuple[Route, Route]"  # an edge, or one route after another
_Rows: TypeAlias = defaultdict[int, dict[int, tuple[float, Route]]]


@dataclass(frozen=True)
class Contraction:
    """A minor on the vertex numbers of the network that it came from."""

    network: Network
    paths: list[list[int]]  # the old edges behind each new one, from its tail to its head
    vertex_to_host: Indices  # the vertex that each has merged into, or itself

    def old_edges(self, edges: Indices) -> Indices:
        """All the old edges behind some new ones."""
        return np.unique(as_indices([old for new in edges.tolist() for old in self.paths[new]]))


def contract(network: Network, edges: Indices, terminals: Indices) -> Contraction:
    """Shrinks the subgraph of `edges` without changing a distance between terminals.

    Dead ends go, and so does each non-terminal with two neighbours, one way in or one way out. Of
    parallel edges the shortest stays.
    """
    out: _Rows = defaultdict(dict)
    into: _Rows = defaultdict(dict)

    def link(u: int, v: int, length: float, route: Route) -> None:
        if u != v and (v not in out[u] or length < out[u][v][0]):
            out[u][v] = into[v][u] = length, route

    part = network.only(edges)
    columns = (part.tails, part.heads, part.weights, edges)
    for u, v, length, edge in zip(*(column.tolist() for column in columns), strict=True):
        link(u, v, length, edge)
        if not network.directed:
            link(v, u, length, edge)

    kept, merges = set(terminals.tolist()), []
    waiting = sorted(out.keys() | into.keys())
    while waiting:
        v = waiting.pop()
        before, after = into[v], out[v]
        if v in kept or not (min(len(before), len(after)) < 2 or _is_on_a_street(before, after)):
            continue
        if before and after and len(before.keys() | after.keys()) > 1:
            merges.append((v, next(iter(after if len(after) == 1 else before))))
        del into[v], out[v]
        for u, (length, route) in before.items():
            del out[u][v]
            for w, (more, rest) in after.items():
                link(u, w, length + more, (route, rest))
        for w in after:
            del into[w][v]
        waiting += before.keys() | after.keys()

    vertex_to_host = np.arange(network.n, dtype=np.int32)
    for v, host in reversed(merges):
        vertex_to_host[v] = vertex_to_host[host]
    ends = sorted((u, v) for u, row in out.items() for v in row if network.directed or u < v)
    tails, heads = as_indices(as_indices(ends).reshape(-1, 2).T)
    lengths = np.array([out[u][v][0] for u, v in ends], np.float64)
    small = Network(network.n, Edges(tails, heads, lengths), network.directed)
    return Contraction(small, [_flattened(out[u][v][1]) for u, v in ends], vertex_to_host)


def _is_on_a_street(before: dict[int, Any], after: dict[int, Any]) -> bool:
    return len(before) == 2 and before.keys() == after.keys()


def _flattened(route: Route) -> list[int]:
    edges, waiting = [], [route]
    while waiting:
        part = waiting.pop()
        if isinstance(part, int):
            edges.append(part)
        else:
            waiting += reversed(part)
    return edges


def labelled(
    small: Network, terminals: Indices, labels: Labels, meaning: Meaning | None
) -> tuple[Graph, Indices]:
    """The graph on the terminals and then the other ends of edges, and those vertices' numbers."""
    vertices = np.r_[terminals, np.setdiff1d(np.r_[small.tails, small.heads], terminals)]
    old_to_new = np.full(small.n, -1, np.int32)
    old_to_new[vertices] = np.arange(len(vertices))
    names = Labels(labels.take(vertices))
    arrays = EdgeArrays(names, old_to_new[small.tails], old_to_new[small.heads], small.weights)
    return Graph(arrays, directed=small.directed, weights_are=meaning), vertices


def branch_sets(
    vertex_to_host: Indices, hosts: Indices, labels: Labels
) -> dict[Any, frozenset[Any]]:
    """The labels of the vertices that have merged into each of `hosts`."""
    members = np.flatnonzero(np.isin(vertex_to_host, hosts))
    return {
        labels[int(vertex_to_host[members[group[0]]])]: frozenset(labels.take(members[group]))
        for group in groups(vertex_to_host[members])
    }
