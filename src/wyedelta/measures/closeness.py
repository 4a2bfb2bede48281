"""`current_flow_closeness`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from wyedelta.graph import Reals
from wyedelta.measures.network import FAILURE, Network
from wyedelta.measures.sums import resistance_sums
from wyedelta.support.options import check_fraction, check_seed
from wyedelta.support.progress import Progress, takes_progress


@takes_progress
def current_flow_closeness(
    g: Any,
    *,
    eps: float | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Reals:
    """For each vertex, 1 over the sum of its resistances to the others of its component.

    This is information centrality, scaled as in NetworkX. An isolated vertex gets 0. It costs a few
    factorisations, and uses the factor of a `LaplacianSolver`.

    `eps` is for graphs whose factor is too dear. It allows sampling, by about 4 ln(2000 n) / eps²
    solves, after which all values are within a factor 1 ± `eps` with probability 99.9%.

    >>> current_flow_closeness([("a", "b"), ("b", "c")]).round(3).tolist()
    [0.333, 0.5, 0.333]
    """
    net, seed = Network(g, "current_flow_closeness", options), check_seed(seed)
    sums = None if eps is None else _sampled_sums(net, check_fraction("eps", eps), seed)
    if sums is None:
        sums = resistance_sums(net, np.ones(net.n), "Give eps, such as 0.1.")
    return np.divide(1, sums, out=np.zeros(net.n), where=net.sizes > 1)


def _sampled_sums(net: Network, eps: float, seed: int) -> Reals | None:
    """None once the solver eliminates, since the exact sums then cost a few solves.

    A sum is n L⁺_vv + trace L⁺. Currents of ±√c along each edge have the covariance L, so their
    potentials have the covariance L⁺. The count of samples is that of Achlioptas (2003).
    """
    if net.is_factored():
        return None
    from scipy.sparse import csr_array

    error = eps / (1 + eps)  # of a sum, so that its reciprocal is within eps
    count = math.ceil(math.log(2 * max(net.n, 1) / FAILURE) / (error**2 / 4 - error**3 / 6))
    edges, random = net.conducting, np.random.default_rng(seed)
    roots, columns = np.sqrt(net.conductances[edges]), np.tile(np.arange(len(edges)), 2)
    rows = np.append(net.tails[edges], net.heads[edges])
    incidence = csr_array((np.append(roots, -roots), (rows, columns)), (net.n, len(edges)))
    diagonal = np.zeros(net.n)
    for block in net.blocks(count, "Sampling"):
        if net.is_factored():
            return None
        currents = np.empty((net.n, block.stop - block.start))
        for column in currents.T:
            column[:] = incidence @ (random.integers(2, size=len(edges), dtype=np.int8) * 2.0 - 1)
        potentials = net.solve(currents)
        diagonal += np.einsum("ij,ij->i", potentials, potentials) / count
    sums: Reals = net.sizes * diagonal + net.totals(diagonal)
    return sums
