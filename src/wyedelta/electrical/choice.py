"""Which method `auto` starts with, and why.

Before any work has been seen, a method's cost is its set-up plus 1,000 steps of one update and one
query. Dearer evidence is gathered only while it could change the outcome and pay for itself: first
a forecast from degrees and breadth-first levels, then trials of local queries and of hubs, and last
a real elimination order. The method that is chosen keeps what its trial has built.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wyedelta import _native
from wyedelta.electrical import costs
from wyedelta.electrical.costs import Shape, rounded
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Indices
from wyedelta.support.machine import memory_budget

STEPS = 1000

_NEGLIGIBLE = 0.125  # seconds not worth saving at the price of an exact answer
_TRIAL_PROMISE = 2
_MOST_FORECAST_EXCESS = 30  # No dissection has been seen to beat a small world's forecast by more.


class Choice(NamedTuple):
    """A method, the reason for it, and the elimination order if one was found on the way."""

    method: str
    reason: str
    order: Indices | None = None


class Trials(NamedTuple):
    """Each starts a method on the graph, and tells how it does."""

    local_share: Callable[[Indices, Indices], float]  # of these pairs, that pushes can answer
    # From the seconds that their inverse may take, those that it took and those for a pair.
    hubs: Callable[[float], tuple[float, float]]


def choose_method(
    graph: Graph,
    eps: float | None,
    trials: Trials | None = None,
    *,
    one_demand: bool = False,
) -> Choice:
    """The cheapest of exact elimination, the iterative method, the local one and hubs.

    The last two are considered only with `trials`. No measured graph favours any other method.
    `one_demand` is for a solver, where each solve starts from the last.
    """
    if graph.signed:
        return Choice("separator", "only elimination takes negative weights")
    items = graph.n + graph.m
    ordering, budget = items * costs.ORDERING_PER_ITEM, memory_budget()
    pattern = _native.EliminationPattern(graph.n, graph.arrays.tails, graph.arrays.heads)
    by_degree, width = pattern.forecast()

    def eliminating(shape: Shape) -> float:
        passes = STEPS * (4 if one_demand else 1.5)
        return shape.flops * costs.PER_FLOP + passes * shape.path_entries * costs.PASS_PER_ENTRY

    by_levels = Shape(2 * width**2, 12 * graph.m + 5 * width**2, 3 * width**3)
    shape = min(Shape.of(by_degree), by_levels, key=eliminating)
    small_world = width > graph.n / 8
    exact = ordering + eliminating(shape) if shape.size <= budget else math.inf
    if exact <= _NEGLIGIBLE:
        return Choice("separator", "the graph is small")

    setup = items * costs.ADJACENCY_PER_ITEM
    solve = _solve_seconds(graph, eps, small_world, one_demand)
    rival, seconds = "local" if eps and trials else "iterative", setup + STEPS * solve
    if eps is not None and trials and small_world:
        push = min(costs.LOCAL_QUERY_TIMES_EPS / eps, solve / 4)
        if setup + STEPS * push < exact:
            pairs = np.random.RandomState(0).randint(graph.n, size=(2, 24)).astype(np.int32)
            seconds = setup + STEPS * (push + (1 - trials.local_share(*pairs)) * solve)
        build, update, pair = costs.hub_seconds(items, eps)
        # A trial that fails is lost, so it must promise much.
        if _TRIAL_PROMISE * (build + STEPS * (update + pair)) < min(exact, seconds):
            inverse, measured = trials.hubs(min(exact, seconds) / _TRIAL_PROMISE)
            if (steps := STEPS * (update + max(pair, measured))) < min(exact, seconds):
                other = ("separator", exact) if exact < seconds else (rival, seconds)
                return Choice("hubs", _comparison(setup + inverse + steps, *other))
    if exact <= seconds:
        return Choice("separator", _comparison(exact, rival, seconds))

    hopeful = not small_world or eliminating(shape) < _MOST_FORECAST_EXCESS * seconds
    if hopeful and 2 * ordering < seconds:
        cost, order = pattern.dissect()
        shape = Shape.of(cost)
        if eliminating(shape) <= seconds and shape.size <= budget:
            reason = _comparison(ordering + eliminating(shape), rival, seconds)
            return Choice("separator", reason, order)
    if shape.size > budget:
        return Choice(rival, f"elimination would need about {rounded(shape.size / 1e9)} GB")
    return Choice(rival, _comparison(seconds, "separator", ordering + eliminating(shape)))


def choose_reduction(graph: Graph, terminals: int, eps: float | None) -> Choice:
    """How to keep a Schur complement. Here "separator" is the exact method."""
    if graph.signed:
        return Choice("separator", "only elimination takes negative weights")
    pattern = _native.EliminationPattern(graph.n, graph.arrays.tails, graph.arrays.heads)
    by_degree, level_width = pattern.forecast()
    width = costs.top_width(by_degree, level_width)
    exact = costs.EXACT_PER_CUBED_WIDTH * width**3 + costs.EXACT_PER_SQUARED_TERMINAL * terminals**2
    seconds = {"separator": exact}
    if eps is not None:
        seconds["sampled"] = costs.sampled_seconds(width, terminals, eps)
    narrow = costs.spread(graph.arrays.weights) <= costs.WIDEST_ITERATED_REDUCTION
    if exact > _NEGLIGIBLE and narrow:
        solves = terminals * _solve_seconds(graph, None, level_width > graph.n / 8, False)
        seconds["iterative"] = (graph.n + graph.m) * 2 * costs.ADJACENCY_PER_ITEM + solves
    best, *rivals = sorted(seconds, key=seconds.__getitem__)
    if not rivals:
        return Choice(best, "")
    own, rival = rounded(seconds[best]), rounded(seconds[rivals[0]])
    return Choice(best, f"about {own} s a step, against {rival} s for {rivals[0]}")


def _solve_seconds(graph: Graph, eps: float | None, small_world: bool, warm: bool) -> float:
    seconds = costs.solve_seconds(graph.n + graph.m, eps, warm=warm)
    if not small_world:
        seconds *= costs.SLOW_MIXING
    if costs.spread(graph.arrays.weights) > 1e15:
        return 20 * seconds  # Each query then builds a system at its own scale.
    return seconds


def _comparison(seconds: float, rival: str, rival_seconds: float) -> str:
    return (
        f"about {rounded(seconds)} s for set-up and {STEPS:,} steps, "
        f"against {rounded(rival_seconds)} s for {rival}"
    )
