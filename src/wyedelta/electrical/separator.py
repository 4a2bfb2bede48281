"""What the electrical structures share on the way to and from the separator engine."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from wyedelta import _native
from wyedelta.errors import (
    InputError,
    InputTypeError,
    NumericalError,
    TooLargeError,
    WyeDeltaError,
)
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Indices
from wyedelta.graph.labels import Label, Labels
from wyedelta.graph.weights import RESISTIVE, Meaning
from wyedelta.structure.dynamic import State
from wyedelta.structure.rules import Rules
from wyedelta.structure.snapshot import stored_array
from wyedelta.support.machine import memory_budget
from wyedelta.support.words import counted


def electrical_rules(*, negative: bool) -> Rules:
    """The range of weights leaves room for a conductance that stands for a short circuit."""
    return Rules(negative=negative, smallest=1e-100, largest=1e100)


def factor_options(graph: Graph, meaning: Meaning) -> _native.FactorOptions:
    """How the engine is to read the weights, and how much memory it may take."""
    return _native.FactorOptions(meaning in RESISTIVE, graph.signed, memory_budget())


def sampling_accuracy(eps: float, seed: int) -> _native.Accuracy:
    """What elimination by sampling is to achieve, and how much memory it may take."""
    return _native.Accuracy(eps, seed, memory_budget())


def stored_order(state: State, n: int) -> Indices:
    """The elimination order in a snapshot, which spares finding one. Empty if there is none."""
    if "order" not in state:
        return np.empty(0, np.int32)
    return stored_array(state, "order", np.int32, within=range(n))


def given_order(graph: Graph, order: Iterable[Label]) -> Indices:
    """A user's elimination order, which lists labels or else positions in `graph.vertices`."""
    if isinstance(order, str) or not isinstance(order, Iterable):
        raise InputTypeError(
            f"order={order!r} is no list of vertices. Give one, such as solver.order."
        )
    labels, listed = graph.arrays.labels, order if isinstance(order, np.ndarray) else list(order)
    indices = labels.find_all(listed)
    if (indices < 0).any():
        indices = Labels(range(graph.n)).find_all(listed)
        if (indices < 0).any():
            labels.indices(listed)  # which names one that is unknown
    if ((counts := np.bincount(indices, minlength=graph.n)) != 1).any():
        wrong = int((counts != 1).argmax())
        raise InputError(
            f"The order names vertex {labels[wrong]!r} {counted(int(counts[wrong]), 'time')}. "
            "It must name each once: take it from a solver of a graph with the same vertices."
        )
    return indices


def factor_error(
    reason: str,
    details: Sequence[float],
    labels: Labels,
    remedy: str = 'Use method="iterative", or give eps.',
) -> WyeDeltaError | None:
    """The error for a refusal that comes from the factorisation, if it is one.

    `remedy` is the advice for a factor that is too large.
    """
    if reason == "too_large":
        return TooLargeError(
            f"Exact elimination needs {details[0] / 1e9:.3g} GB, and {details[1] / 1e9:.3g} GB "
            f"are free: the graph has no small separators. {remedy}"
        )
    if reason == "too_dense":
        return TooLargeError(
            f"The exact reduction has up to {details[0]:,.0f} edges and needs "
            f"{details[1] / 1e9:.3g} GB, but {details[2] / 1e9:.3g} GB are free. Keep fewer "
            "terminals, or give eps (--eps on the command line) for a sparse approximation."
        )
    if reason == "too_many_samples":
        return TooLargeError(
            f"Elimination by sampling needs more than the {details[0] / 1e9:.3g} GB that are "
            "free. Give a larger eps: the memory falls with its square."
        )
    if reason == "no_schur_complement":
        return NumericalError(
            f"Vertex {labels[int(details[0])]!r} cannot be eliminated: positive and negative "
            "conductances cancel there, which makes the eliminated part singular. "
            "Keep it as a terminal, or change a negative edge."
        )
    if reason == "singular":
        return NumericalError(
            f"The component of vertex {labels[int(details[0])]!r} is singular: its positive and "
            "negative conductances cancel, so currents do not determine potentials. "
            "Change or remove a negative edge."
        )
    return None
