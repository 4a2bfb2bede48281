"""Which weights are allowed, and what they mean to each kind of structure."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Literal, Protocol, TypeAlias, get_args

import numpy as np

from wyedelta.errors import WeightError
from wyedelta.graph.arrays import EdgeArrays, Reals
from wyedelta.support.words import warn

Meaning: TypeAlias = Literal["conductance", "resistance", "length", "capacity"]
MEANINGS: tuple[Meaning, ...] = get_args(Meaning)
RESISTIVE = ("resistance", "length")


class Weighted(Protocol):
    """A `Graph`, as far as its weights go."""

    @property
    def arrays(self) -> EdgeArrays: ...

    @property
    def weights_are(self) -> Meaning | None: ...

    @property
    def passed_over(self) -> Mapping[Meaning, Any]: ...


def as_weight(value: Any, where: str = "") -> float:
    """A weight as a float that is not NaN. `where` continues the words "Weight 3"."""
    try:
        weight = math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        weight = math.nan
    if weight != weight:
        raise WeightError(
            f"Weight {value!r}{where} is not a number. Give a finite number, or leave the edge out."
        )
    return weight


def weight_error(weight: float, u: Any, v: Any) -> WeightError:
    """The error for an edge whose weight is NaN, infinite or negative."""
    if math.isfinite(weight):
        rule = (
            "is negative. Weights must be at least 0; for a network with negative "
            "conductances, make the Graph with signed=True."
        )
    else:
        rule = "is not a finite number. Give a finite weight, or leave the edge out."
    return WeightError(f"Weight {weight!r} of edge ({u!r}, {v!r}) {rule}")


def first_edge(arrays: EdgeArrays, chosen: np.ndarray) -> tuple[float, Any, Any]:
    """The weight and end labels of the first edge that a mask chooses."""
    labels, tails, heads, weights = arrays
    i = int(chosen.argmax())
    return float(weights[i]), labels[int(tails[i])], labels[int(heads[i])]


def check_weights(arrays: EdgeArrays, signed: bool, meaning: Meaning | None = None) -> None:
    """Refuses weights that are NaN, infinite or, unless `signed`, negative. A length may be inf."""
    bad = ~np.isfinite(arrays.weights)
    if meaning == "length":
        bad &= arrays.weights != math.inf
    if not signed:
        bad |= arrays.weights < 0
    if bad.any():
        raise weight_error(*first_edge(arrays, bad))


def electrical_meaning(graph: Weighted, who: str) -> Meaning:
    """What the weights mean to an electrical structure. Unit weights need no stated meaning."""
    for meaning in [graph.weights_are] if graph.weights_are else MEANINGS[:2]:
        _doubt_column(graph, meaning, who)
    if graph.weights_are is not None:
        return graph.weights_are
    other = graph.arrays.weights != 1
    if other.any():
        weight, u, v = first_edge(graph.arrays, other)
        raise WeightError(
            f"Edge ({u!r}, {v!r}) has weight {weight!r}, and {who} cannot tell whether that is a "
            'resistance or a conductance. State it: Graph(g, weights_are="resistance") or '
            '"conductance" (--weights-are on the command line). g.unweighted() drops the weights.'
        )
    return "conductance"


def required_meaning(graph: Weighted, wanted: Meaning, who: str) -> Meaning:
    """`wanted`, provided that the graph states no other meaning."""
    if graph.weights_are not in (None, wanted):
        raise WeightError(
            f"{who} needs each weight to be a {wanted}, but in this graph it is a "
            f'{graph.weights_are}. To use the same numbers, write Graph(g, weights_are="{wanted}") '
            f"(--weights-are {wanted} on the command line); weight= (--weight) picks another "
            "column of the source, and g.unweighted() drops the weights."
        )
    _doubt_column(graph, wanted, who)
    return wanted


def _doubt_column(graph: Weighted, meaning: Meaning, who: str) -> None:
    if (name := graph.passed_over.get(meaning)) is not None:
        warn(
            f"{who} uses the weights called 'weight', though {name!r} beside them looks like the "
            f"{meaning}. Make the graph with weight={name!r} (--weight), or weight='weight'."
        )


def conductances(weights: Reals, meaning: Meaning) -> Reals:
    """The weights as conductances. A short circuit is infinite."""
    if meaning not in RESISTIVE:
        return weights
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / (weights + 0.0)  # Adding 0.0 turns -0.0 into 0.0.
