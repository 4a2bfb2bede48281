"""The small circuit that a landscape is after a local change, from the factor that it had before.

The inverse of some nodes' block of the inverse is the Schur complement onto them. It holds their
edges among each other unchanged, so these can be exchanged in it. Nothing is written to the factor,
and no scenario leaves a trace for the next.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from wyedelta import LaplacianSolver
from wyedelta.applications.landscape.circuit import Circuit
from wyedelta.applications.landscape.habitat import Difference
from wyedelta.graph import Indices, Reals

_LEAST_DIFFERENCE = 1e-5  # as a share of its terms
_ROUNDING = float(np.finfo(np.float64).eps)


class Updated(NamedTuple):
    """A circuit on `nodes`, and what is known about its accuracy."""

    circuit: Circuit
    nodes: Indices
    noise: float  # conductance: a resistance R is off by a share of at most about noise times R
    components: Indices  # before the change; each new node is its own


class Updater:
    """Applies one `Difference` at a time to a factored circuit, as seen from its terminals."""

    def __init__(self, circuit: Circuit, terminals: Indices) -> None:
        self._solver = LaplacianSolver(circuit.graph(), method="separator", order=circuit.order)
        self._n, self._terminals = circuit.n, terminals
        self._components = self._solver.components()

    def resistances(self, nodes: Indices) -> Reals | None:
        """Between all pairs of some nodes, without a change. None if rounding prevents it."""
        inverse, components = self._solver.inverse_block(nodes), self._components[nodes]
        sums = inverse.diagonal()[:, None] + inverse.diagonal()
        result: Reals = np.where(components[:, None] == components, sums - 2 * inverse, np.inf)
        doubtful = (result < _LEAST_DIFFERENCE * sums) & (nodes[:, None] != nodes)
        return None if doubtful.any() else result

    def updated(self, difference: Difference) -> Updated | None:
        """The circuit on the terminals and the ends of the edges. None if rounding prevents it."""
        ends = np.union1d(difference.tails, difference.heads)
        old = np.union1d(ends[ends < self._n], self._terminals)
        inverse, components = self._solver.inverse_block(old), self._components[old]
        nodes = np.append(old, ends[ends >= self._n])
        matrix, scales = np.zeros((len(nodes), len(nodes))), np.zeros(len(nodes))
        names, sizes = np.unique(components, return_counts=True)
        for component in names[sizes > 1]:
            members = np.flatnonzero(components == component)
            block = inverse[members][:, members]
            if (conductances := _conductances(block)) is None:
                return None
            matrix[np.ix_(members, members)] = conductances
            # An error e in the inverse moves the conductance between i and j by about e d_i d_j.
            degrees = np.abs(conductances).sum(axis=1)
            scales[members] = degrees * (_ROUNDING * block.diagonal().max()) ** 0.5

        by_number = np.argsort(nodes)
        tails, heads = (by_number[np.searchsorted(nodes[by_number], end)] for end in difference[:2])
        lower = np.maximum(tails, heads), np.minimum(tails, heads)
        np.subtract.at(matrix, lower, difference.before)
        matrix[matrix <= np.outer(2 * scales, scales)] = 0  # What is no path must be none exactly.
        np.add.at(matrix, lower, difference.after)
        rows, columns = (end.astype(np.int32) for end in np.nonzero(np.tril(matrix, -1)))
        order = np.arange(len(nodes), dtype=np.int32)
        return Updated(
            Circuit(len(nodes), rows, columns, matrix[rows, columns].clip(1e-100), order=order),
            nodes,
            float(scales @ scales),
            np.append(components, nodes[len(old) :]),
        )


def _conductances(inverse: Reals) -> Reals | None:
    """The Schur complement onto the nodes of one component, from their block of the inverse."""
    grounded = inverse[:-1, :-1] - inverse[:-1, -1:] - inverse[-1:, :-1] + inverse[-1, -1]
    factor, failed = lapack.dpotrf(grounded.T, lower=True, overwrite_a=True)
    if failed:
        return None
    laplacian = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    result = np.zeros_like(inverse)
    result[:-1, :-1] = -np.tril(laplacian, -1)
    result[-1, :-1] = laplacian.sum(axis=0) + laplacian.sum(axis=1) - laplacian.diagonal()
    return result + result.T
