"""The load on each edge from unit currents between chosen pairs."""

from __future__ import annotations

from typing import Any

import numpy as np

from wyedelta.graph import Integers, Reals
from wyedelta.measures.network import Network


def pair_currents(g: Any, sources: Integers, targets: Integers) -> Reals:
    """For each edge of a connected graph, the size of its current, summed over the pairs.

    `sources` and `targets` hold positions of vertices, and are broadcast against each other. It
    costs a solve for each pair, and uses the factor of a `LaplacianSolver`.

    >>> pair_currents([(0, 1), (1, 2)], np.array([0, 1]), np.array([2])).round(9).tolist()
    [1.0, 2.0]
    """
    net = Network(g, "pair_currents", {})
    sources, targets = np.broadcast_arrays(sources, targets)
    loads = np.zeros(net.graph.m)
    for block in net.blocks(sources.size, "Pairs"):
        columns = np.arange(block.stop - block.start)
        currents = np.zeros((net.n, len(columns)))
        currents[sources.flat[block], columns] = 1
        currents[targets.flat[block], columns] -= 1
        potentials = net.solve(currents)
        for first in range(0, net.graph.m, net.n):  # so that no array outgrows the block
            edges = slice(first, first + net.n)
            drops = potentials[net.tails[edges]] - potentials[net.heads[edges]]
            loads[edges] += np.abs(drops, out=drops).sum(axis=1)
    return loads * net.conductances
