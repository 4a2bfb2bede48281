"""Few pairs that stand for all reachability among terminals: Thorup's separators made of dipaths.

A path between terminals lies in one piece until a separator first meets it. Its source then reaches
that dipath no later than the path does, and its target is reached from no earlier. That holds for
any separators. Planarity makes them halve the terminals, which leaves O(k log k) pairs.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from wyedelta.graph.arrays import Edges, Indices, Integers
from wyedelta.minors.network import Network, Pairs, as_indices, groups
from wyedelta.minors.separators import root_path_separator


def dipath_pairs(acyclic: Network, terminals: Indices) -> Pairs:
    """Connected pairs of vertices. A subgraph that keeps them keeps all pairs of terminals.

    The graph has no cycles and no parallel arcs.
    """
    layer, parent = _layers(acyclic)
    is_terminal = np.isin(np.arange(acyclic.n), terminals)
    pairs: set[tuple[int, int]] = set()
    # Each path lies in two successive layers, so in a block of one of the two pairings.
    waiting = [
        (acyclic.only(block[acyclic.tails] == block[acyclic.heads]), np.arange(acyclic.n))
        for block in (layer // 2, (layer + 1) // 2)
    ]
    while waiting:
        rest, rest_vertices = waiting.pop()
        for arcs in groups(rest.components()[rest.tails]):
            if is_terminal[rest_vertices[np.union1d(rest.tails[arcs], rest.heads[arcs])]].sum() < 2:
                continue
            piece, inner = rest.piece(arcs)
            vertices = rest_vertices[inner]
            kept = np.flatnonzero(is_terminal[vertices])
            dipaths = list(_separator(piece, kept, vertices, layer, parent))
            for dipath in dipaths:
                pairs.update((vertices[u], vertices[v]) for u, v in _links(piece, kept, dipath))
            separator = np.concatenate(dipaths)
            cut = np.isin(piece.tails, separator) | np.isin(piece.heads, separator)
            waiting.append((piece.only(~cut), vertices))
    return Pairs.listed(*as_indices(sorted((u, v) for u, v in pairs if u != v)).reshape(-1, 2).T)


def _layers(network: Network) -> tuple[Integers, Integers]:
    """Each vertex's layer, and its parent in the forest of the searches, or -1.

    An even layer is all else that the one before it reaches, and an odd layer all else that reaches
    the one before it. So within a layer, a path of the forest follows its arcs or goes against all.
    """
    out = network.matrix()
    steps = [(rows.indptr.tolist(), rows.indices.tolist()) for rows in (out, out.T.tocsr())]
    layer, parent = [-1] * network.n, [-1] * network.n
    for root in range(network.n):
        if layer[root] >= 0:
            continue
        layer[root], depth, found = 0, 0, [root]
        while found:
            starts, neighbours = steps[depth % 2]
            known = len(found) if depth else 0
            for v in found:  # The list grows as the search goes.
                for w in neighbours[starts[v] : starts[v + 1]]:
                    if layer[w] < 0:
                        layer[w], parent[w] = depth, v
                        found.append(w)
            depth, found = depth + 1, found[known:]
    return np.array(layer, np.int64), np.array(parent, np.int64)


def _separator(
    piece: Network, terminals: Integers, vertices: Integers, layer: Integers, parent: Integers
) -> Iterator[Indices]:
    """Up to eight dipaths: root paths of the forest, split where they change layer.

    The piece's ancestors, which are earlier layers and separators, are contracted into one root.
    """
    root, parents = piece.n, parent[vertices]
    parents = np.where(np.isin(parents, vertices), np.searchsorted(vertices, parents), root)
    tops = as_indices(np.flatnonzero(parents == root))
    spokes = Edges(tops, np.full(len(tops), root, np.int32), np.ones(len(tops)))
    rooted = Network(root + 1, piece.edges.union(spokes))
    for path in root_path_separator(rooted, terminals, np.r_[parents, -1]):
        path = path[path != root]
        layers = layer[vertices[path]]
        for run in groups(layers):
            yield path[run] if layers[run[0]] % 2 else path[run[::-1]]


def _links(piece: Network, terminals: Integers, dipath: Indices) -> Iterator[tuple[int, int]]:
    """Terminals with their first ways onto a dipath and last ways off it, and those in a chain."""
    backwards = Edges(piece.heads, piece.tails, piece.weights)
    onto = _first_to_reach(backwards, piece.n, dipath, terminals)
    off = len(dipath) - 1 - _first_to_reach(piece.edges, piece.n, dipath[::-1], terminals)
    enters, leaves = onto <= off.max(), off >= onto.min()
    ways_on, ways_off = onto[enters].astype(int), off[leaves].astype(int)
    yield from zip(terminals[enters], dipath[ways_on], strict=True)
    yield from zip(dipath[ways_off], terminals[leaves], strict=True)
    yield from pairwise(dipath[np.union1d(ways_on, ways_off)])


def _first_to_reach(arcs: Edges, n: int, sources: Indices, targets: Integers) -> np.ndarray:
    """For each target, the position of the first source that reaches it, or `inf`."""
    count = len(sources)
    entries = Edges(np.full(count, n, np.int32), as_indices(sources), np.arange(count, dtype=float))
    free = arcs._replace(weights=np.zeros(len(arcs.weights)))
    return np.asarray(Network(n + 1, free.union(entries), True).distances([n], targets)[0])
