"""Spanning trees: how many there are, and the share of them that each edge is in."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from wyedelta.electrical.resistance import Resistance
from wyedelta.graph import Reals
from wyedelta.measures.condensed import Condensed
from wyedelta.measures.network import Network
from wyedelta.support.progress import Progress, takes_progress


@takes_progress
def spanning_centrality(
    g: Any,
    *,
    eps: float | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Reals:
    """For each edge, the chance that a random spanning tree of its component holds it.

    A tree is drawn in proportion to the product of its conductances. The chance is the edge's
    conductance times the resistance between its ends: 1 for a bridge and 0 for a loop. Cost and
    `eps`, a relative error, are as for `Resistance.edge_resistances`. A `Resistance` answers for
    itself, at its own accuracy.

    >>> spanning_centrality([(1, 2), (2, 3), (3, 1), (3, 4)]).round(3).tolist()
    [0.667, 0.667, 0.667, 1.0]
    """
    net = Network(g, "spanning_centrality", options)
    resistance = net.resistance or Resistance(net.graph, eps=eps, seed=seed, order=net.order)
    resistances, edges = resistance.edge_resistances(), net.conducting
    chances = np.zeros(net.graph.m)
    chances[edges] = np.minimum(net.conductances[edges] * resistances[edges], 1)
    return chances


@takes_progress
def log_spanning_trees(g: Any, *, progress: Progress | None = None, **options: Any) -> float:
    """The natural logarithm of the number of spanning trees; `-inf` if the graph is disconnected.

    Each tree counts as the product of its conductances. The number itself overflows a float at
    about a thousand vertices. It costs one factorisation, and uses that of a `Resistance`.

    >>> import math
    >>> round(math.exp(log_spanning_trees([(1, 2), (2, 3), (3, 1), (3, 4)])))
    3
    """
    net = Network(g, "log_spanning_trees", options)
    if not net.is_connected():
        return -math.inf
    if net.resistance is not None:
        return net.resistance.log_spanning_trees()
    return Condensed(net.n, net.edges).log_spanning_trees()
