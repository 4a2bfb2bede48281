"""Schur complements and potentials from scratch: in exact fractions, and by SciPy."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from wyedelta.errors import NumericalError, VerificationError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Reals
from wyedelta.graph.graph import with_arrays
from wyedelta.graph.labels import Label, Labels
from wyedelta.graph.weights import RESISTIVE
from wyedelta.support.interrupts import interruptibly
from wyedelta.verify.resistance import _circuit, resistances

_MOST_SPECTRAL_TERMINALS = 3000
_MOST_SPECTRAL_VERTICES = 20_000
_PAIRS = 15
_MOST_QUICK_VERTICES = 2500  # SuperLU factors any graph this small within about a second.
_ROUNDING = 1e-7


def rational_reduction(
    graph: Graph, terminals: Sequence[Label], currents: Mapping[Label, float] | None = None
) -> tuple[dict[tuple[Any, Any], Fraction], dict[Any, Fraction]]:
    """The conductance of each pair of terminals that has one, and the current folded onto each.

    Of terminals that a short circuit joins, only the first appears.
    """
    labels, tails, heads, weights = graph.arrays
    junction, component, live, _ = _circuit(graph)
    kept: dict[int, Label] = {}
    for terminal in terminals:
        kept.setdefault(junction[labels.index(terminal)], terminal)
    reached = np.flatnonzero(np.isin(component, component[list(kept)])).tolist()
    rows = {j: dict.fromkeys([*reached, None], Fraction(0)) for j in reached}  # None: the current
    ends = zip(junction[tails[live]], junction[heads[live]], weights[live], strict=True)
    for a, b, weight in ends:
        value = Fraction(weight) ** (-1 if graph.weights_are in RESISTIVE else 1)
        for i, j, sign in ((a, a, 1), (b, b, 1), (a, b, -1), (b, a, -1)) * (a in rows):
            rows[i][j] += sign * value
    for vertex, current in (currents or {}).items():
        if (j := junction[labels.index(vertex)]) in rows:
            rows[j][None] += Fraction(current)
    for j in set(reached) - set(kept):
        if (at := next((i for i in rows if i not in kept and rows[i][j]), None)) is None:
            raise NumericalError("The eliminated block is singular.")
        pivot = rows.pop(at)
        for row in rows.values():
            if share := row[j] / pivot[j]:
                row.update({i: row[i] - share * x for i, x in pivot.items() if x})
    order = list(kept)
    pairs = [(a, b) for i, a in enumerate(order) for b in order[i + 1 :] if rows[a][b]]
    edges = {(kept[a], kept[b]): -rows[a][b] for a, b in pairs}
    return edges, {label: rows[j][None] for j, label in kept.items()}


def rational_difference(
    graph: Graph, demand: Mapping[Label, float], s: Label, t: Label
) -> Fraction:
    """The potential of `s` minus that of `t`. They share a component, whose demand balances."""
    edges, folded = rational_reduction(graph, [s, t], demand)
    return folded[s] / edges[s, t] if len(folded) == 2 else Fraction(0)


def _laplacian(n: int, tails: Any, heads: Any, conductances: Reals) -> Any:
    from scipy.sparse import coo_array, diags_array

    adjacency = coo_array((conductances, (tails, heads)), shape=(n, n)).tocsr()
    adjacency = adjacency + adjacency.T
    return (diags_array(adjacency.sum(axis=1)) - adjacency).tocsr()


def spectral_range(original: Graph, reduced: Graph) -> tuple[float, float]:
    """The least and greatest generalised eigenvalue of `reduced` against the Schur complement.

    Conductances must be positive, and within some eight orders of magnitude.
    """
    from scipy.linalg import eigvalsh
    from scipy.sparse.linalg import splu

    labels, tails, heads, _ = original.arrays
    junction, component, live, values = _circuit(original)
    kept = junction[labels.indices(reduced.vertices)]
    free = np.ones(reduced.n, bool)
    free[np.unique(component[kept], return_index=True)[1]] = False  # one ground per component
    if not free.any():
        return 1.0, 1.0
    full = _laplacian(original.n, junction[tails[live]], junction[heads[live]], values[live])
    inner = np.setdiff1d(np.flatnonzero(np.isin(component, component[kept])), kept)
    exact, coupling = full[kept[free]][:, kept[free]].toarray(), full[inner][:, kept[free]].tocsc()
    if len(inner):
        block = full[inner][:, inner].tocsc()
        factor = splu(block, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        for first in range(0, len(exact), 16):
            some = slice(first, first + 16)
            exact[:, some] -= coupling.T @ factor.solve(coupling[:, some].toarray())
    claimed = _laplacian(reduced.n, *reduced.arrays.edges)[free][:, free].toarray()
    ratios = eigvalsh(claimed, exact)
    return float(ratios[0]), float(ratios[-1])


def check_schur_complement(
    original: Graph,
    terminals: Sequence[Label],
    reduced: Graph,
    merged: Mapping[Label, Label],
    eps: float,
) -> float:
    """The largest factor between an energy in `reduced` and in `original`, if it is within `eps`.

    Checks the short circuits and the components. Then it checks every quadratic form where floating
    point and time allow, and otherwise the resistances of some pairs.
    """
    _check_shape(original, terminals, reduced, merged)
    weights = original.arrays.weights[original.arrays.weights != 0]
    moderate = len(weights) and 0 < weights.max() < np.clip(1e10 * eps, 1e4, 1e8) * weights.min()
    affordable = eps or original.n <= _MOST_SPECTRAL_VERTICES  # Only a sample may fail anywhere.
    if moderate and affordable and reduced.n <= _MOST_SPECTRAL_TERMINALS:
        extremes = ("The least energy ratio", "The greatest energy ratio")
        places = original.arrays.labels.indices(reduced.vertices).tolist()
        found = _solve(spectral_range, original, _relabelled(reduced, places))
        ratios = dict(zip(extremes, found, strict=True))
    else:
        ratios = _pair_ratios(original, reduced)
    for what, ratio in ratios.items():
        if not abs(ratio - 1) <= eps + _ROUNDING:
            raise VerificationError(f"{what} is {ratio:.9g}, which is not within 1 ± {eps:g}.")
    return max((max(ratio, 1 / ratio) for ratio in ratios.values()), default=1.0)


def _relabelled(graph: Graph, labels: Sequence[int]) -> Graph:
    return with_arrays(graph, graph.arrays._replace(labels=Labels(labels)))


def _solve(call: Callable[..., Any], graph: Graph, *arguments: Any) -> Any:
    """Runs SciPy's part of a check, on positions for labels: those need not pickle."""
    numbered = _relabelled(graph, range(graph.n))
    if graph.n <= _MOST_QUICK_VERTICES:
        return call(numbered, *arguments)
    return interruptibly(call, numbered, *arguments)


def _pair_ratios(original: Graph, reduced: Graph) -> dict[str, float]:
    first, second = np.random.default_rng(0).integers(reduced.n, size=(2, _PAIRS))
    if math.comb(reduced.n, 2) <= _PAIRS:
        first, second = np.triu_indices(reduced.n, 1)
    sources, targets = reduced.arrays.labels.take(first), reduced.arrays.labels.take(second)
    true = _solve(resistances, original, *map(original.arrays.labels.indices, (sources, targets)))
    found = _solve(resistances, reduced, first, second)
    if np.isnan(true + found).any():
        raise NumericalError(
            "The independent solver cannot vouch for its own answers: the weights span too many "
            "orders of magnitude. Verify a part of the graph, or one with milder weights."
        )
    return {
        f"The ratio of the conductances between {s!r} and {t!r}": a / b if b else math.inf
        for s, t, a, b in zip(sources, targets, true.tolist(), found.tolist(), strict=True)
        if not math.isclose(a, b, rel_tol=1e-12)
    }


def _check_shape(
    original: Graph, terminals: Sequence[Label], reduced: Graph, merged: Mapping[Label, Label]
) -> None:
    junction, component, _, _ = _circuit(original)
    first: dict[int, Label] = {}
    joined = junction[original.arrays.labels.indices(terminals)].tolist()
    stays = {t: first.setdefault(j, t) for t, j in zip(terminals, joined, strict=True)}
    if reduced.vertices != tuple(first.values()) or merged != {
        t: kept for t, kept in stays.items() if t != kept
    }:
        raise VerificationError("The reduced graph lacks a terminal, or merges the wrong ones.")
    own_junction, own_component, _, _ = _circuit(reduced)
    true, own = component[list(first)].tolist(), own_component[own_junction].tolist()
    if not original.signed and not len(set(zip(true, own, strict=True))) == len(set(true)) == len(
        set(own)
    ):
        raise VerificationError("The reduced graph connects other terminals than the original.")
