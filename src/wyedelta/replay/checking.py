"""Recomputing a sample of a log's answers from scratch."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wyedelta.errors import VerificationError
from wyedelta.graph import Edge, Graph, Log
from wyedelta.graph.arrays import Reals
from wyedelta.graph.graph import with_arrays
from wyedelta.graph.labels import Labels
from wyedelta.graph.log import ASK_PAIR, DELETE_VERTEX, SIGNS, place_of, resolve
from wyedelta.support.progress import report
from wyedelta.verify.model import Model

ROUNDING = 1e-8
_FEWEST, _MOST, _SECONDS = 5, 200, 5.0
_STRAY_SHARE, _FARTHEST_STRAY = 0.02, 4  # of the answers, and in units of the tolerance


@dataclass(frozen=True)
class Check:
    """The outcome of a check that passed."""

    checked: int
    total: int
    worst_error: float

    def __str__(self) -> str:
        return (
            f"check passed: {self.checked:,} of {self.total:,} answers recomputed from scratch, "
            f"worst relative error {self.worst_error:.1e}"
        )


def check_answers(
    graph: Graph,
    log: Log,
    answers: Sequence[float],
    recompute: Callable[[Graph, Sequence[int]], float],
    tolerance: float = 0.0,
    *,
    never_low: bool = False,
    strays: bool = False,
) -> Check:
    """Compares answers spread over the log, the last included, as many as a few seconds allow.

    The log must have run on `graph` already. Raises `VerificationError` for a relative error above
    `tolerance` plus rounding, for an answer too low if `never_low`, or if the twin can vouch for no
    answer. `strays` is for methods that keep only 99 answers in 100 within the tolerance.
    """
    columns, _ = resolve(log, graph.arrays.labels)
    model = Model(with_arrays(graph, graph.arrays._replace(labels=Labels(range(graph.n)))))
    total, asked, checked, worst = len(answers), 0, 0, 0.0
    shares, beyond = _shares(answers), 0
    due = min(total - 1, int(np.searchsorted(shares, 1 / _MOST)))
    for position, (kind, u, v, weight, edge) in enumerate(
        zip(*(column.tolist() for column in columns), strict=True)
    ):
        if kind == DELETE_VERTEX:
            model.update(("-", u))
            continue
        if kind < ASK_PAIR:
            given = [weight] * (not math.isnan(weight)) + ([Edge(edge)] if edge >= 0 else [])
            model.update((SIGNS[kind], u, v, *given))
            continue
        if asked == due:
            report("Checking", asked, total)
            began = time.perf_counter()
            expected, found = recompute(model.graph(), (u, v)), float(answers[asked])
            samples = np.clip(_SECONDS / (time.perf_counter() - began), _FEWEST, _MOST)
            due = min(total - 1, int(np.searchsorted(shares, shares[due] + 1 / samples)))
            if not math.isnan(expected):
                error = _relative_error(found, expected)
                too_low = never_low and found < expected * (1 - ROUNDING)
                beyond += error > tolerance + ROUNDING
                excused = strays and beyond <= 2 + _STRAY_SHARE * checked
                if too_low or not error <= tolerance * _FARTHEST_STRAY**excused + ROUNDING:
                    raise VerificationError(
                        f"{place_of(log, position)}: the answer was {found!r}, but recomputing "
                        f"gives {expected!r}. Please report this with the input."
                    )
                checked, worst = checked + 1, max(worst, error)
        asked += 1
    if total and not checked:
        raise VerificationError(
            "No answer could be checked: the weights are too widely spread for the independent "
            "solver. Run without --check."
        )
    return Check(checked, total, worst)


def _shares(answers: Sequence[float]) -> Reals:
    """Rises to 1 along the answers: half of it evenly, and half where the answer changes."""
    values = np.asarray(answers, float)
    changes = np.cumsum(values != np.r_[np.nan, values[:-1]])
    steps = np.arange(1, len(values) + 1)
    return np.asarray((steps / max(1, len(values)) + changes / changes.max(initial=1)) / 2)


def _relative_error(found: float, expected: float) -> float:
    if found == expected:
        return 0.0
    return abs(found / expected - 1) if 0 < abs(expected) < math.inf else math.inf
