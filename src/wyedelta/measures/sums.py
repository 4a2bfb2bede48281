"""Sums of resistances from each vertex to all others, by selected inversion and one solve.

With Z the inverse that is grounded at one vertex of each component, R(u, v) = Z_uu + Z_vv - 2 Z_uv.
"""

from __future__ import annotations

import numpy as np

from wyedelta import _native
from wyedelta.electrical.laplacian_solver import LaplacianSolver
from wyedelta.graph import Reals
from wyedelta.measures.network import Network

_MOST_CANCELLATION = 1e4


def resistance_sums(net: Network, masses: Reals, remedy: str) -> Reals:
    """Σ mass(u) R(u, v) over the component of each v. `remedy` is for too large a factor."""
    solver = net.factored(remedy)
    sums, terms = _from_ground(net, solver, masses)
    if (terms > _MOST_CANCELLATION * sums).any():
        # The ground is remote. The heaviest vertex cannot be, since its own term is in each sum.
        by_mass = np.lexsort((-masses, net.components))
        heaviest = by_mass[np.unique(net.components[by_mass], return_index=True)[1]]
        order = net.labels.indices(solver.order)
        order = np.append(order[~np.isin(order, heaviest)], heaviest)
        solver = LaplacianSolver(net.graph, method="separator", order=net.labels.take(order))
        sums, _ = _from_ground(net, solver, masses)
    return sums


def _from_ground(net: Network, solver: LaplacianSolver, masses: Reals) -> tuple[Reals, Reals]:
    """The sums, and the size of what was added before the one subtraction."""
    diagonal, potentials = _native.grounded_inverse(solver, masses)
    terms = net.totals(masses) * diagonal + net.totals(masses * diagonal)
    return terms - 2 * potentials, terms
