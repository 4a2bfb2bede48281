"""Path covers for planar graphs: separators made of shortest paths, and portals on them.

A shortest path between terminals lies in one piece until a separator first cuts it. Each of its
ends reaches the cut vertex through a portal within the stretch, so the stretch holds for any
separators. Planarity makes them halve the terminals, which bounds the number of paths.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from wyedelta.graph.arrays import Indices, Integers, Reals
from wyedelta.minors.network import Network, Pairs, as_indices, groups
from wyedelta.minors.separators import root_path_separator


def portal_cover(simple: Network, terminals: Indices, stretch: float) -> Indices:
    """The edges of O(k log k / ε) shortest paths that keep distances within `stretch` = 1 + ε."""
    pairs = as_indices([*_portal_pairs(simple, np.isin(np.arange(simple.n), terminals), stretch)])
    # Paths are shortest only within their piece, and the bound on branching needs more. So pairs
    # are routed afresh in the whole graph, which can only shorten them.
    return simple.unite_paths(Pairs.listed(*pairs.reshape(-1, 2).T))


def _portal_pairs(
    network: Network, is_terminal: np.ndarray, stretch: float
) -> Iterator[tuple[int, int]]:
    """Each terminal with its portals, and each portal with the next on its separator."""
    waiting = [(network, np.arange(network.n))]
    while waiting:
        rest, rest_vertices = waiting.pop()
        for edges in groups(rest.components()[rest.tails]):
            piece, inner = rest.piece(edges)
            vertices = rest_vertices[inner]
            terminals = np.flatnonzero(is_terminal[vertices])
            if len(terminals) < 2:
                continue
            paths, depth = _separator(piece, terminals)
            separator = np.concatenate(paths)
            table = piece.distances(terminals, separator)
            tables = np.split(
                table, np.cumsum([len(path) for path in paths[:-1]], dtype=int), axis=1
            )
            for path, rows in zip(paths, tables, strict=True):
                on_path, used = vertices[path].tolist(), set()
                for terminal, row in zip(vertices[terminals].tolist(), rows, strict=True):
                    portals = _portals(row, depth[path], stretch)
                    used.update(portals)
                    yield from ((terminal, on_path[portal]) for portal in portals)
                yield from pairwise(on_path[portal] for portal in sorted(used))
            cut = np.isin(piece.tails, separator) | np.isin(piece.heads, separator)
            waiting.append((piece.only(~cut), vertices))


def _portals(distances: Reals, places: Reals, stretch: float) -> list[int]:
    """From the nearest up, the vertices of a path that no earlier one serves within `stretch`."""
    portals: list[int] = []
    unserved = np.argsort(distances, kind="stable")
    while len(unserved):
        portal, unserved = unserved[0], unserved[1:]
        portals.append(int(portal))
        detours = distances[portal] + np.abs(places[unserved] - places[portal])
        unserved = unserved[detours / stretch > distances[unserved]]
    return portals


def _separator(piece: Network, terminals: Integers) -> tuple[list[Indices], Reals]:
    """Up to four disjoint paths in a shortest-path tree, and each vertex's depth in that tree."""
    from scipy.sparse.csgraph import dijkstra

    depth, parent = dijkstra(piece.matrix(), False, int(terminals[0]), return_predecessors=True)
    return root_path_separator(piece, terminals, parent), depth
