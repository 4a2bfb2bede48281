"""Current-flow betweenness of vertices and of edges.

Both follow from each edge's load: the size of its current, summed over a unit current between each
connected pair. By reciprocity, the current in an edge for the pair (s, t) is its conductance times
z_s - z_t, where z are the potentials of a unit current across that edge. So a load takes one solve
and one sort (Brandes and Fleischer, 2005).
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from wyedelta.graph import Reals
from wyedelta.measures.network import FAILURE, Network
from wyedelta.support.options import check_fraction, check_seed
from wyedelta.support.progress import Progress, takes_progress


@takes_progress
def current_flow_betweenness(
    g: Any,
    normalized: bool = True,
    *,
    eps: float | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Reals:
    """For each vertex, the current through it, summed over unit currents between pairs of others.

    This is random-walk betweenness. As in NetworkX, `normalized` divides by (n - 1)(n - 2) / 2.
    Pairs in different components carry nothing. It costs a solve and a sort for each edge, in
    memory linear in the factor, and uses the factor of a `LaplacianSolver`.

    With `eps`, random pairs are drawn until, with probability 99.9%, every normalised value is off
    by at most `eps`. That is an absolute error. Where the exact values cost less, they are given.

    >>> current_flow_betweenness([(1, 2), (2, 3), (3, 1), (3, 4)]).round(3).tolist()
    [0.222, 0.222, 0.778, 0.0]
    """
    net = Network(g, "current_flow_betweenness", options)
    # Half of all current at a vertex passes through it, but for the pairs that it belongs to.
    through = np.maximum(net.at_ends(_loads(net, eps, seed)) - (net.sizes - 1), 0)
    return np.asarray(through / _divisor(net.n, normalized))


@takes_progress
def edge_current_flow_betweenness(
    g: Any,
    normalized: bool = True,
    *,
    eps: float | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Reals:
    """For each edge, the size of its current, summed over unit currents between all pairs.

    As in NetworkX, the sum is divided by (n - 1)(n - 2), or without `normalized` by 2. Parallel
    edges share their current, and a loop gets 0. All else is as for `current_flow_betweenness`.

    >>> edge_current_flow_betweenness([(1, 2), (2, 3), (3, 1), (3, 4)]).round(3).tolist()
    [0.333, 0.389, 0.389, 0.5]
    """
    net = Network(g, "edge_current_flow_betweenness", options)
    return _loads(net, eps, seed) / _divisor(net.n, normalized)


def _divisor(n: int, normalized: bool) -> int:
    return (n - 1) * (n - 2) if normalized and n > 2 else 2


def _loads(net: Network, eps: float | None, seed: int | None) -> Reals:
    seed = check_seed(seed)
    if eps is not None and net.n > 2:
        error = check_fraction("eps", eps) * (net.n - 2) / net.n
        count = math.ceil(math.log(2 * (net.n + net.graph.m) / FAILURE) / (2 * error**2))
        if count < len(net.conducting):
            return _sampled_loads(net, count, seed)
    loads = np.zeros(net.graph.m)
    edges = net.conducting[np.argsort(net.components[net.tails[net.conducting]], kind="stable")]
    for block in net.blocks(len(edges), "Edges"):
        chosen, sides = edges[block], np.arange(block.stop - block.start)
        currents = np.zeros((net.n, len(chosen)))
        currents[net.tails[chosen], sides], currents[net.heads[chosen], sides] = 1, -1
        potentials, homes = net.solve(currents).T, net.components[net.tails[chosen]]
        for home in np.unique(homes):
            ranked = np.ascontiguousarray(potentials[homes == home][:, net.components == home])
            ranked.sort(axis=1)
            size = ranked.shape[1]
            loads[chosen[homes == home]] = ranked @ np.arange(1.0 - size, size, 2)
    return loads * net.conductances


def _sampled_loads(net: Network, count: int, seed: int) -> Reals:
    random, loads = np.random.default_rng(seed), np.zeros(net.graph.m)
    for block in net.blocks(count, "Sampling"):
        sides = np.arange(block.stop - block.start)
        s = random.integers(net.n, size=len(sides))
        t = (s + random.integers(1, net.n, len(sides))) % net.n
        joined, currents = 1.0 * (net.components[s] == net.components[t]), np.zeros((net.n, len(s)))
        currents[s, sides], currents[t, sides] = joined, -joined
        potentials = net.solve(currents)
        loads += np.abs(potentials[net.tails] - potentials[net.heads]).sum(axis=1)
    return loads * net.conductances * (net.n * (net.n - 1) / 2 / count)
