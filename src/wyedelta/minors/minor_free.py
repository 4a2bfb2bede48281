"""Path covers for graphs that exclude a minor: the edges of random minors on the terminals alone.

Such a minor has O(k) edges, and stretches each distance by a constant in expectation (Englert,
Gupta, Krauthgamer, Räcke, Talgam-Cohen and Talwar). So O(log k) of them together make a spanner.
"""

from __future__ import annotations

import math

import numpy as np

from wyedelta.graph.arrays import Edges, Indices, Reals
from wyedelta.minors.network import Network, Pairs, as_indices


def sampled_cover(
    simple: Network, terminals: Indices, stretch: float, excluded: int, rng: np.random.Generator
) -> Indices:
    """The edges of a shortest path for each edge of up to 3 log₂ k random minors.

    A pair that those leave beyond `stretch` gets its own path, so the stretch holds on any graph.
    """
    k = len(terminals)
    table = simple.distances(terminals, terminals)
    with np.errstate(over="ignore"):
        limits = np.minimum(table * stretch, np.finfo(float).max)
    joined, unserved = np.zeros((k, k), bool), np.isfinite(table)
    for _ in range(math.ceil(3 * math.log2(k + 1))):
        owner = random_owners(simple, terminals, excluded, rng)
        ends = np.sort([owner[simple.tails], owner[simple.heads]], axis=0)
        joined[tuple(ends[:, (ends[0] >= 0) & (ends[0] != ends[1])])] = True
        tails, heads = as_indices(np.nonzero(joined))
        spanner, everyone = Network(k, Edges(tails, heads, table[tails, heads])), np.arange(k)
        unserved &= spanner.distances(everyone, everyone) > limits
        if not unserved.any():
            break
    first, second = np.nonzero(np.triu(joined | unserved, 1))
    return simple.unite_paths(Pairs.listed(terminals[first], terminals[second]))


def random_owners(
    network: Network, terminals: Indices, excluded: int, rng: np.random.Generator
) -> Indices:
    """Connected branch sets: for each vertex, the position of its terminal, or -1 if it has none.

    At each doubling of the scale, the graph is cut at random into clusters of about that diameter.
    In a cluster, each connected set of vertices without an owner joins a neighbour that has one.
    """
    owner = np.full(network.n, -1, np.int32)
    owner[terminals] = np.arange(len(terminals))
    scale = 0.0
    while True:
        network = network.only((owner[network.tails] < 0) | (owner[network.heads] < 0))
        border = (owner[network.tails] >= 0) | (owner[network.heads] >= 0)
        if not border.any():
            return owner
        scale = max(2 * scale, network.weights[border].min())
        inside = _chopped(network.only(network.weights <= scale), scale, excluded - 1, rng)
        owned_end = np.maximum(owner[inside.tails], owner[inside.heads])
        free_end = np.where(owner[inside.tails] < 0, inside.tails, inside.heads)
        part = inside.only(owned_end < 0).components()
        part_to_owner = np.full(network.n, -1, np.int32)
        np.maximum.at(part_to_owner, part[free_end], owned_end)
        owner = np.where(owner < 0, part_to_owner[part], owner)


def _chopped(network: Network, width: float, rounds: int, rng: np.random.Generator) -> Network:
    """The edges that are left when each component is cut into rings, again and again.

    An edge is cut with probability at most rounds · length / width. Without a minor K_(rounds + 1),
    what stays connected lies O(rounds · width) apart (Klein, Plotkin and Rao).
    """
    for _ in range(rounds if width else 0):
        component = network.components()
        depth = _depths(network, np.unique(component, return_index=True)[1])
        ring = np.floor(depth / width + rng.random(network.n)[component])
        network = network.only(ring[network.tails] == ring[network.heads])
    return network


def _depths(network: Network, roots: np.ndarray) -> Reals:
    from scipy.sparse.csgraph import dijkstra

    return np.asarray(dijkstra(network.matrix(), False, roots, min_only=True))
