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

from wyedelta import _native
from wyedelta.graph import Reals
from wyedelta.measures.network import FAILURE, Network
from wyedelta.support.options import check_fraction, check_seed
from wyedelta.support.progress import Progress, reporting_part, takes_progress

_GROWTH = 1.2  # of the sample, from one look at it to the next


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
    through = np.maximum(net.at_ends(_loads(net, eps, seed, 1)) - (net.sizes - 1), 0)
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
    return _loads(net, eps, seed, 2) / _divisor(net.n, normalized)


def _divisor(n: int, normalized: bool) -> int:
    return (n - 1) * (n - 2) if normalized and n > 2 else 2


def _loads(net: Network, eps: float | None, seed: int | None, slack: int) -> Reals:
    """A normalised value is a mean current over pairs, times n / (n - 2) and over `slack`."""
    seed, edges, loads = check_seed(seed), net.conducting, np.zeros(net.graph.m)
    if eps is not None:
        error = slack * check_fraction("eps", eps) * (net.n - 2) / max(net.n, 1)
        if error > 0 and (means := _mean_currents(net, error, seed)) is not None:
            return means * (net.n * (net.n - 1) / 2)
    solver = net.factored("Give eps, such as 0.05.")
    loads[edges] = _native.edge_loads(solver, *net.edges.take(edges))
    return loads


def _mean_currents(net: Network, error: float, seed: int) -> Reals | None:
    """Each edge's mean current over random pairs, or None if that takes as many solves as all do.

    The current in an edge, and half of all that at a vertex, lie between 0 and 1. By Chernoff's
    bound, a mean p of k samples is off by `error` with probability at most 2 exp(-k error² / 2v),
    where v is the largest x (1 - x) within `error` of p. So small currents need few samples.
    """
    looks = max(math.ceil(math.log(1 / (4 * error), _GROWTH)), 0) + 2
    logarithm = math.log(2 * looks * (net.n + net.graph.m) / FAILURE)

    def needed(largest: float) -> float:
        x = min(largest + error, 0.5)
        return 2 * x * (1 - x) * logarithm / error / error

    random, sums = np.random.default_rng(seed), np.zeros(net.graph.m)
    drawn, look, wanted = 0, 0, needed(0)
    while drawn < wanted:
        if wanted >= len(net.conducting):
            return None
        count = math.ceil(needed(0) * _GROWTH**look)
        with reporting_part("Sampling", drawn, count, max(count, math.ceil(wanted))):
            sums += _summed_currents(net, count - drawn, random)
        drawn, look = count, look + 1
        wanted = needed(max(sums.max(), net.at_ends(sums).max() / 2) / drawn)
    return sums / drawn


def _summed_currents(net: Network, count: int, random: np.random.Generator) -> Reals:
    sources = random.integers(net.n, size=count)
    targets = (sources + random.integers(1, net.n, count)) % net.n
    joined, sums = net.components[sources] == net.components[targets], np.zeros(net.graph.m)
    sources, targets = sources[joined], targets[joined]
    for block in net.blocks(len(sources), "Sampling"):
        sides = np.arange(block.stop - block.start)
        currents = np.zeros((net.n, len(sides)))
        currents[sources[block], sides], currents[targets[block], sides] = 1, -1
        sums += _native.summed_currents(net.solve(currents), *net.edges)
    return sums
