"""The Laplacian's second smallest eigenvalue and its vector, as the largest of L⁺."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from wyedelta.errors import InputError, NumericalError
from wyedelta.graph import Reals
from wyedelta.measures.condensed import Condensed
from wyedelta.measures.network import Network
from wyedelta.support.memory import check_memory
from wyedelta.support.options import check_fraction
from wyedelta.support.progress import Progress, report, takes_progress

Operator: TypeAlias = Callable[[Reals], Reals]

_DENSE_UP_TO = 64  # vertices
_BASIS, _KEPT = 40, 12  # Lanczos vectors before and after a restart
_MOST_RESTARTS = 500


@takes_progress
def algebraic_connectivity(
    g: Any,
    *,
    normalized: bool = False,
    tol: float = 1e-8,
    progress: Progress | None = None,
    **options: Any,
) -> float:
    """The second smallest eigenvalue of the Laplacian, which is 0 if the graph is disconnected.

    The arguments and the cost are those of `fiedler_vector`.

    >>> round(algebraic_connectivity([("a", "b"), ("b", "c")]), 9)
    1.0
    """
    net, tol = _checked(g, "algebraic_connectivity", options), check_fraction("tol", tol)
    return _fiedler_pair(net, normalized, tol)[0] if net.is_connected() else 0.0


@takes_progress
def fiedler_vector(
    g: Any,
    *,
    normalized: bool = False,
    tol: float = 1e-8,
    progress: Progress | None = None,
    **options: Any,
) -> Reals:
    """The eigenvector of `algebraic_connectivity`, of length 1, for a connected graph.

    Its first entry that is clearly not 0 is positive. With `normalized` the matrix is
    D^(-1/2) L D^(-1/2). Loops are left out, as in NetworkX. The residual |Lx - λx| is at most
    `tol` times λ, but for rounding. It costs some 10 to 50 solves, and uses the factor of a
    `LaplacianSolver`.

    >>> (fiedler_vector([("a", "b"), ("b", "c")]).round(3) + 0).tolist()
    [0.707, 0.0, -0.707]
    """
    net, tol = _checked(g, "fiedler_vector", options), check_fraction("tol", tol)
    if not net.is_connected():
        raise InputError(
            f"No path joins {net.labels[0]!r} and {net.labels[int(net.components.argmax())]!r}, "
            "and only a connected graph has a Fiedler vector. Give one component."
        )
    vector = _fiedler_pair(net, normalized, tol)[1]
    size = np.abs(vector)
    return vector if vector[(size > 1e-4 * size.max()).argmax()] > 0 else -vector


def _checked(g: Any, who: str, options: dict[str, Any]) -> Network:
    net = Network(g, who, options)
    if net.n < 2:
        raise InputError(f"{who} needs at least 2 vertices, and the graph has {net.n}.")
    return net


def _fiedler_pair(net: Network, normalized: bool, tol: float) -> tuple[float, Reals]:
    inverse = _inverse(net)
    if normalized:
        inverse = _normalized(net, inverse)
    if net.n <= _DENSE_UP_TO:
        values, vectors = np.linalg.eigh(inverse(np.eye(net.n)))
        return float(1 / values[-1]), vectors[:, -1].copy()
    check_memory(8 * (_BASIS + _KEPT) * net.n, "The Lanczos vectors", "Use a larger machine.")
    value, vector = _largest_pair(inverse, np.random.default_rng(0).random(net.n) - 0.5, tol)
    return 1 / value, vector


def _inverse(net: Network) -> Operator:
    if net.lends_solver():
        return net.solve
    solver = Condensed(net.n, net.edges)

    def inverse(currents: Reals) -> Reals:
        block = np.subtract(currents, currents.mean(axis=0), order="C").reshape(net.n, -1)
        potentials = solver.solve_in_place(block).reshape(currents.shape)
        potentials -= potentials.mean(axis=0)
        return potentials

    return inverse


def _normalized(net: Network, inverse: Operator) -> Operator:
    """The pseudo-inverse is P D^(1/2) L⁺ D^(1/2) P, where P removes the null vector D^(1/2) 1."""
    roots = np.sqrt(net.at_ends(np.where(net.tails == net.heads, 0, net.conductances)))
    null = roots / np.linalg.norm(roots)

    def project(rows: Reals) -> Reals:
        return np.asarray(rows - (rows @ null)[..., None] * null)

    return lambda x: project(roots * inverse((roots * project(x.T)).T).T).T


def _largest_pair(operator: Operator, start: Reals, tol: float) -> tuple[float, Reals]:
    """Lanczos with thick restarts. ARPACK would fill its basis before it looked at the residual."""
    basis, projected = np.empty((_BASIS, len(start))), np.zeros((_BASIS, _BASIS))
    basis[0], size, restarted = start / np.linalg.norm(start), 1, False
    for _ in range(_MOST_RESTARTS * (_BASIS - _KEPT)):
        known, rest = basis[:size], operator(basis[size - 1])
        projected[size - 1, :size] = 0
        # The recurrence removes nearly all of the known part, and one full pass the rounding.
        for first in (0 if restarted else max(size - 2, 0), 0):
            parts = known[first:] @ rest
            rest -= parts @ known[first:]
            projected[size - 1, first:size] += parts
        values, vectors = np.linalg.eigh(projected[:size, :size])
        length = np.linalg.norm(rest)
        residual = abs(vectors[-1, -1]) * length
        if residual <= tol * abs(values[-1]):
            # This is the operator times the Ritz vector, which has the small residual under L too.
            vector = vectors[:, -1] @ known + rest * (vectors[-1, -1] / values[-1])
            return float(values[-1]), vector / np.linalg.norm(vector)
        digits = np.log(residual / abs(values[-1])) / np.log(tol)
        report("Iterating", int(100 * max(digits, 0)), 100)
        if restarted := size == _BASIS:
            basis[:_KEPT], size = vectors[:, -_KEPT:].T @ known, _KEPT
            projected[:_KEPT, :_KEPT] = np.diag(values[-_KEPT:])
        np.divide(rest, length, out=basis[size])
        size += 1
    raise NumericalError(
        f"The Fiedler vector did not reach tol={tol:g}: many eigenvalues lie close to its own. "
        "Give a larger tol."
    )
