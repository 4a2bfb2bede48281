"""What a structure accepts, and the words for each refusal that the native engine can give."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wyedelta import _native, errors
from wyedelta.graph import Graph
from wyedelta.graph.weights import first_edge, weight_error


@dataclass(frozen=True)
class Rules:
    """The defaults describe a fully dynamic structure on undirected graphs that answers pairs."""

    directed: bool = False  # takes directed graphs as well
    deletions: bool = True
    increases: bool = True
    decreases: bool = True
    keeps_edges: bool = True
    negative: bool = False
    zero: bool = True
    infinite: bool = False  # takes a weight of +inf
    smallest: float = 0.0  # this and `largest` bound the size of a weight other than 0
    largest: float = sys.float_info.max
    pair_questions: bool = True
    whole_questions: bool = False
    instead: str = ""  # a sentence that names what takes the updates which this one refuses

    def native(self) -> _native.Rules:
        """The part that the native engine enforces."""
        fields = dict(vars(self))
        del fields["directed"], fields["instead"]
        return _native.Rules(**fields)

    def check(self, graph: Graph, who: str) -> None:
        """Refuses a graph that breaks the rules."""
        if graph.directed and not self.directed:
            raise errors.UnsupportedError(
                f"{who} needs an undirected graph, and this one is directed. "
                "Use g.undirected() (--undirected on the command line)."
            )
        weights = graph.arrays.weights
        size = np.abs(weights)
        outside = (size < self.smallest) | (size > self.largest)
        if self.infinite:
            outside &= weights != math.inf
        bad = np.where(weights == 0, not self.zero, outside | ((weights < 0) & (not self.negative)))
        if bad.any():
            raise self.weight_error(*first_edge(graph.arrays, bad), who, graph.signed)

    def weight_error(
        self, weight: float, u: Any, v: Any, who: str, signed: bool
    ) -> errors.WeightError:
        """The error for a weight that breaks the rules."""
        if not math.isfinite(weight):
            return weight_error(weight, u, v)
        start = f"Weight {weight!r} of edge ({u!r}, {v!r})"
        if weight < 0 and not self.negative:
            return errors.WeightError(
                f"{start} is negative, and {who} takes no negative weights "
                f"{'even in a signed graph' if signed else 'here'}. Give a weight from 0 up, "
                "or use g.unweighted() (--unweighted on the command line)."
            )
        if weight == 0:
            return errors.WeightError(
                f"{start} is zero, and {who} takes no such weight. "
                "Give a positive weight, or leave the edge out."
            )
        return errors.WeightError(
            f"{start} is outside {self.smallest:g} to {self.largest:g}, the range that {who} "
            "takes. Rescale the weights."
        )

    def error(
        self, reason: str, details: Sequence[float], entry: Sequence[Any], who: str
    ) -> errors.WyeDeltaError:
        """The error for a refused entry, given as in a log."""
        if reason == "unsupported_update":
            what = "deletions" if entry[0] == "-" else "this change of weight"
            return errors.UnsupportedError(f"{who} does not take {what}. {self.instead}".strip())
        if reason == "unsupported_question":
            form = "('?', s, t)" if self.pair_questions else "('?',)"
            asked = self.pair_questions or self.whole_questions
            remedy = f"Its questions have the form {form}." if asked else "It takes updates only."
            return errors.UnsupportedError(f"{who} does not answer this question. {remedy}")
        if reason in ("missing_edge", "ambiguous_edge"):
            return _edge_error(reason, details, entry)
        if reason == "busy":
            return errors.BusyError(
                f"{who} is in the middle of another call. Use it after that call has returned."
            )
        return errors.InputError(f"{who} refused the request: {reason.replace('_', ' ')}.")


def _edge_error(
    reason: str, details: Sequence[float], entry: Sequence[Any]
) -> errors.WyeDeltaError:
    sign, u, v, *rest = entry
    edges = sorted(zip(details[::2], details[1::2], strict=True))
    listed = ", ".join(f"id {int(edge)} (weight {weight!r})" for edge, weight in edges[:5])
    listed += f" and {len(edges) - 5:,} more" * (len(edges) > 5)
    if reason == "ambiguous_edge":
        by_weight = ", or give its weight" * (sign == "-")
        return errors.AmbiguousEdgeError(
            f"Parallel edges of unequal weight join {u!r} and {v!r}: {listed}. "
            f"Pick one with edge=id (Edge(id) in a log){by_weight}."
        )
    if not edges:
        return errors.MissingEdgeError(
            f"There is no edge ({u!r}, {v!r}). Only an edge of the graph can be "
            f"{'deleted' if sign == '-' else 'given a weight; use insert to add one'}."
        )
    wanted = " and ".join(
        f"id {part.id}" if hasattr(part, "id") else f"weight {part!r}"
        for part in (rest if sign == "-" else rest[1:])
    )
    return errors.MissingEdgeError(f"No edge ({u!r}, {v!r}) has {wanted}. Pick from {listed}.")
