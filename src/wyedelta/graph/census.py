"""Counting a graph's components, cores, isolated vertices and parallel edges."""

from __future__ import annotations

import numpy as np

from wyedelta.graph.arrays import EdgeArrays, Integers
from wyedelta.graph.mirror import both_ways, pair_codes, ranks, select


def parallel_edges(arrays: EdgeArrays, directed: bool) -> int:
    """How many edges join the same vertices as an earlier one."""
    return int((np.diff(np.sort(pair_codes(arrays, directed))) == 0).sum())


def parallel_ranks(arrays: EdgeArrays, directed: bool) -> Integers:
    """For each edge, how many earlier ones join the same vertices."""
    return ranks(pair_codes(arrays, directed))


def isolated_vertices(arrays: EdgeArrays) -> Integers:
    """The indices of the vertices without any edge, not even a loop."""
    used = np.zeros(len(arrays.labels), bool)
    used[arrays.tails] = used[arrays.heads] = True
    return np.flatnonzero(~used)


def component_sizes(arrays: EdgeArrays) -> Integers:
    """The number of vertices in each component, whatever the directions and weights."""
    from scipy import sparse

    labels, tails, heads, _ = arrays
    links = sparse.coo_array((np.ones(len(tails)), (tails, heads)), shape=(len(labels),) * 2)
    return np.bincount(sparse.csgraph.connected_components(links, directed=False)[1])


def core_numbers(arrays: EdgeArrays) -> Integers:
    """For each vertex, the largest k for which it is in the simple undirected graph's k-core."""
    from scipy import sparse

    labels, tails, heads, _ = both_ways(select(arrays, arrays.tails != arrays.heads))
    n = len(labels)
    links = sparse.csr_array((np.ones(len(tails), bool), (tails, heads)), shape=(n, n))
    starts, neighbours = links.indptr.tolist(), links.indices.tolist()
    degrees = np.diff(links.indptr).tolist()
    degree_to_vertices: list[list[int]] = [[] for _ in range(max(degrees, default=0) + 1)]
    for v, degree in enumerate(degrees):
        degree_to_vertices[degree].append(v)
    # Peeling never takes a degree below the current k, so each ends as the core number.
    for k, vertices in enumerate(degree_to_vertices):
        for v in vertices:
            if degrees[v] == k:
                for u in neighbours[starts[v] : starts[v + 1]]:
                    if degrees[u] > k:
                        degrees[u] -= 1
                        degree_to_vertices[degrees[u]].append(u)
    return np.array(degrees, np.int64)
