"""Which method `auto` chooses for an electrical structure, and why.

Each method's cost is its set-up plus 1,000 steps of one update and one query. It is predicted from
counts and never from a clock, so one graph gets one method on every machine where that fits in
memory. Dearer evidence is gathered only while it could change the outcome and pay for itself:
first a forecast from degrees and breadth-first levels, then a trial of local queries, and last a
real elimination order, which the separator method then keeps.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wyedelta import _native
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Indices
from wyedelta.support.machine import memory_budget

STEPS = 1000

# Seconds, as measured for docs/performance.md. An item is a vertex or an edge.
_ORDERING_PER_ITEM = 2e-6
_PER_FLOP = 4e-11
_PER_PATH_ENTRY, _SOLVER_PER_PATH_ENTRY = 7e-10, 1.5e-9
_ADJACENCY_PER_ITEM = 2.5e-7
_SOLVE_PER_ITEM, _SOLVE_PER_ITEM_AND_DIGIT = 8e-9, 3.5e-9
_LOCAL_QUERY_TIMES_EPS = 2e-6
_ALL_EDGES_PER_ITEM, _INVERSION_PER_FLOP = 1.1e-6, 3e-10  # the first times eps to the 1.5
# For an update and `reduced()` of a SchurComplement. A width is that of a top separator.
_EXACT_PER_CUBED_WIDTH, _EXACT_PER_SQUARED_TERMINAL = 2e-10, 3e-8
_SAMPLED_PER_WIDTH_TO_1_5, _SAMPLED_PER_TERMINAL = 8e-6, 3.5e-6  # times eps to the 0.65
_CORE_WIDTH = 0.38  # of a small world, over the cube root of the flops of eliminating by degree

_BYTES_PER_ENTRY = 24  # the factor, and the fronts that are alive while it is computed
_NEGLIGIBLE = 0.05  # seconds not worth saving at the price of an exact answer
_WIDEST_ITERATED_REDUCTION = 1e3  # ratio of weights; beyond it, iteration may refuse to answer
_MOST_FORECAST_EXCESS = 30  # No dissection has been seen to beat a small world's forecast by more.


class Choice(NamedTuple):
    """A method, the reason for it, and the elimination order if one was found on the way."""

    method: str
    reason: str
    order: Indices | None = None


class _Elimination(NamedTuple):
    entries: float
    flops: float
    path_entries: float

    @classmethod
    def of(cls, cost: _native.EliminationCost) -> _Elimination:
        return cls(cost.entries, cost.flops, cost.mean_path_entries)

    def seconds(self, per_path_entry: float) -> float:
        return self.flops * _PER_FLOP + STEPS * self.path_entries * per_path_entry

    @property
    def size(self) -> float:
        return self.entries * _BYTES_PER_ENTRY


def choose_method(
    graph: Graph,
    eps: float | None,
    local_share: Callable[[Indices, Indices], float] | None = None,
    *,
    one_demand: bool = False,
) -> Choice:
    """The cheapest of exact elimination, the iterative method and the local one.

    Walks are left out, since no measured graph favours them. `local_share` gives the share of some
    pairs of vertex indices that local work can answer; the local method is considered only with it.
    `one_demand` is for a solver, where each solve starts from the last.
    """
    if graph.signed:
        return Choice("separator", "only elimination takes negative weights")
    items = graph.n + graph.m
    ordering, budget = items * _ORDERING_PER_ITEM, memory_budget()
    pattern = _native.EliminationPattern(graph.n, graph.arrays.tails, graph.arrays.heads)
    by_degree, width = pattern.forecast()
    per_entry = _SOLVER_PER_PATH_ENTRY if one_demand else _PER_PATH_ENTRY
    by_levels = _Elimination(12 * graph.m + 5 * width**2, 3 * width**3, 2 * width**2)
    forecast = min(_Elimination.of(by_degree), by_levels, key=lambda cost: cost.seconds(per_entry))
    small_world = width > graph.n / 8
    exact = ordering + forecast.seconds(per_entry) if forecast.size <= budget else math.inf
    if exact <= _NEGLIGIBLE:
        return Choice("separator", "the graph is small")

    setup, solve = items * _ADJACENCY_PER_ITEM, _solve_seconds(graph, eps, small_world, one_demand)
    rival, seconds = "iterative", setup + STEPS * solve
    if eps is not None and local_share and small_world:
        push = min(_LOCAL_QUERY_TIMES_EPS / eps, solve / 4)
        if setup + STEPS * push < exact:
            pairs = np.random.RandomState(0).randint(graph.n, size=(2, 24)).astype(np.int32)
            share = local_share(*pairs)
            local = setup + STEPS * (push + (1 - share) * 1.5 * solve)
            rival, seconds = min((rival, seconds), ("local", local), key=lambda pair: pair[1])
    if exact <= seconds:
        return Choice("separator", _comparison(exact, rival, seconds))

    hopeful = not small_world or forecast.seconds(per_entry) < _MOST_FORECAST_EXCESS * seconds
    if hopeful and 2 * ordering < seconds:
        cost, order = pattern.dissect()
        forecast = _Elimination.of(cost)
        if forecast.seconds(per_entry) <= seconds and forecast.size <= budget:
            return Choice(
                "separator",
                _comparison(ordering + forecast.seconds(per_entry), rival, seconds),
                order,
            )
    if forecast.size > budget:
        return Choice(rival, f"elimination would need about {_rounded(forecast.size / 1e9)} GB")
    return Choice(rival, _comparison(seconds, "separator", ordering + forecast.seconds(per_entry)))


def choose_reduction(graph: Graph, terminals: int, eps: float | None) -> Choice:
    """How to keep a Schur complement: by "elimination", by "sampling" or by "iteration"."""
    if graph.signed:
        return Choice("elimination", "only elimination takes negative weights")
    pattern = _native.EliminationPattern(graph.n, graph.arrays.tails, graph.arrays.heads)
    by_degree, level_width = pattern.forecast()
    width = min(level_width, _CORE_WIDTH * by_degree.flops ** (1 / 3))
    exact = _EXACT_PER_CUBED_WIDTH * width**3 + _EXACT_PER_SQUARED_TERMINAL * terminals**2
    seconds = {"elimination": exact}
    if eps is not None:
        sampled = _SAMPLED_PER_WIDTH_TO_1_5 * width**1.5 + _SAMPLED_PER_TERMINAL * terminals
        seconds["sampling"] = sampled / eps**0.65
    if exact > _NEGLIGIBLE and _spread(graph) <= _WIDEST_ITERATED_REDUCTION:
        solve = _solve_seconds(graph, None, level_width > graph.n / 8, False)
        seconds["iteration"] = (graph.n + graph.m) * 2 * _ADJACENCY_PER_ITEM + terminals * solve
    best, *rivals = sorted(seconds, key=seconds.__getitem__)
    if not rivals:
        return Choice(best, "")
    own, rival = _rounded(seconds[best]), _rounded(seconds[rivals[0]])
    return Choice(best, f"about {own} s a step, against {rival} s for {rivals[0]}")


def elimination_pays_for_edges(graph: Graph, eps: float | None) -> bool:
    """Whether elimination fits, and finds the resistances of all edges sooner than sampling."""
    items = graph.n + graph.m
    ordering = items * _ORDERING_PER_ITEM
    rival = graph.m * _solve_seconds(graph, eps, True, False)
    if eps is not None:
        rival = min(rival, items * _ALL_EDGES_PER_ITEM / eps**1.5)
    if rival < 5 * ordering:  # Finding out would cost too large a share.
        return False
    cost, _ = _native.EliminationPattern(graph.n, graph.arrays.tails, graph.arrays.heads).dissect()
    seconds = ordering + cost.flops * _INVERSION_PER_FLOP
    return seconds < rival and 2 * cost.entries * _BYTES_PER_ENTRY <= memory_budget()


def _solve_seconds(graph: Graph, eps: float | None, small_world: bool, warm: bool) -> float:
    """One run of conjugate gradients. Slow mixing takes the dearer preconditioner."""
    digits = 10 if eps is None else min(10, max(1, -math.log10(eps)))
    if warm:  # One update leaves some three digits standing. The others count double, as energy.
        digits = 2 * max(0, digits - 3)
    per_item = _SOLVE_PER_ITEM + digits * _SOLVE_PER_ITEM_AND_DIGIT
    seconds = (graph.n + graph.m) * per_item * (1 if small_world else 2.5)
    if _spread(graph) > 1e15:
        return 20 * seconds  # Each query then builds a system at its own scale.
    return seconds


def _spread(graph: Graph) -> float:
    weights = graph.arrays.weights[graph.arrays.weights > 0]
    return float(weights.max()) / float(weights.min()) if len(weights) else 1.0


def _comparison(seconds: float, rival: str, rival_seconds: float) -> str:
    return (
        f"about {_rounded(seconds)} s for set-up and {STEPS:,} steps, "
        f"against {_rounded(rival_seconds)} s for {rival}"
    )


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"
