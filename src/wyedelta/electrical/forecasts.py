"""For each method that `auto` may use, what it would cost on the graph as it is now.

A forecast is known from a survey of the graph, which costs time itself, or else it is a guess. The
guess is hopeful for a method that is not in use, so a method that could win comes up for a survey.
"""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from wyedelta import _native
from wyedelta.electrical import costs
from wyedelta.electrical.costs import Shape, Work
from wyedelta.graph.arrays import Indices
from wyedelta.support.machine import memory_budget

_TRIAL_PAIRS, _LOCAL_TRIAL_PAIRS = 2, 8
_FIRST_GROWTH = 1.0  # passes that an insertion costs beyond its own, until some have been seen
_PARALLEL_SHARE = 0.1  # of an edge's price to the factor, for one that repeats a pair


class Forecast:
    """`engine` is that of the method in use, whichever that is."""

    engine: _native.Engine
    order: Indices | None = None  # of elimination, if the last survey found one
    speculative: ClassVar[bool] = False  # whether the guess may be wrong by orders of magnitude

    def __init__(self, eps: float | None = None, resistive: bool = False) -> None:
        self.eps, self._resistive = eps, resistive
        self.in_use = self.known = False
        self.measured = False  # known from the meter, so no survey could add to it
        self.barred = False  # known not to fit, or not to converge

    @property
    def items(self) -> int:
        return self.engine.n + self.engine.m

    def forget(self) -> None:
        self.known = self.barred = False

    def needs_survey(self, work: Work) -> bool:
        """Whether a survey could change the verdict on this work."""
        return not self.known

    def survey(self) -> None:
        raise NotImplementedError

    def survey_seconds(self) -> float:
        raise NotImplementedError

    def build_seconds(self) -> float:
        raise NotImplementedError

    def seconds(self, work: Work) -> float:
        raise NotImplementedError

    def unmetered_seconds(self, work: Work) -> float:
        """The part of `seconds` that the engine does not count."""
        raise NotImplementedError

    def follow(self, meter: _native.Meter, work: Work, counted: float) -> float:
        """Learns from some work while in use, and prices the meter's next counts.

        `counted` is the meter's reading for that work. Returns it, corrected for what is known now.
        """
        meter.per_item = costs.PER_SWEPT_ITEM
        meter.per_update = self.unmetered_seconds(Work(updates=1))
        meter.per_question = self.unmetered_seconds(Work(pairs=1))
        return counted

    def most_insertions(self, seconds: float) -> float:
        """How many may be taken unwatched, if they are to cost about so long."""
        return math.inf

    def _copy_of_edges(self) -> _native.EdgeStore:
        tails, heads, weights, _ = self.engine.edge_columns()
        ids = np.arange(len(tails), dtype=np.int64)
        return _native.EdgeStore(self.engine.n, False, tails, heads, np.abs(weights), ids)

    def _pattern(self) -> _native.EliminationPattern:
        return _native.EliminationPattern(self.engine.n, *self.engine.edge_columns()[:2])


class Elimination(Forecast):
    """The exact factor."""

    def __init__(self) -> None:
        super().__init__()
        self.shape = Shape(0, 0, 0)
        self._growth_passes, self._insertions = 32 * _FIRST_GROWTH, 32.0  # recent sums
        self._most_pairs = math.inf  # of vertices that edges join

    def forget(self) -> None:
        super().forget()
        self.shape, self.order = Shape(0, 0, 0), None
        self._growth_passes = min(self._growth_passes, self._insertions * self._growth() ** 0.7)

    def survey(self) -> None:
        cost, self.order = self._pattern().dissect()
        self.shape = Shape.of(cost)
        self._most_pairs = cost.entries
        self.barred = self.shape.size > memory_budget()

    def survey_seconds(self) -> float:
        return self._distinct_items() * costs.ORDERING_PER_ITEM

    def build_seconds(self) -> float:
        return self._factoring() + (self.survey_seconds() if self.order is None else 0)

    def seconds(self, work: Work) -> float:
        growth = work.insertions * self._growth() * self.shape.pass_seconds
        return self._upkeep(work) + growth + self.unmetered_seconds(work)

    def unmetered_seconds(self, work: Work) -> float:
        shape = self.shape
        solves = work.columns + 3 * work.blocks + 4 * (work.potentials + work.sources)
        inversions = work.edge_sets + min(work.sources, max(work.rounds, 1))
        return (
            work.updates * costs.PER_UPDATE
            + self._passes(work.pairs, work.batched)
            + work.rows * shape.batched_pass_seconds
            + work.cells * costs.PER_CELL
            + solves * (shape.entries + 20 * self.engine.n) * costs.SUBSTITUTION_PER_ENTRY
            + inversions * (self._factoring() + shape.flops * costs.INVERSION_PER_FLOP)
        )

    def follow(self, meter: _native.Meter, work: Work, counted: float) -> float:
        # The meter prices each pass as one that goes alone.
        batched = min(meter.passes_read, work.logged)
        counted = max(0, counted - self._passes(batched, 0) + self._passes(0, batched))
        self.shape, self.order = Shape(*meter.shape()), None
        self.known = self.measured = True
        self._most_pairs = self.shape.entries
        if work.insertions:
            passes = max(0, counted - self._upkeep(work)) / self.shape.pass_seconds
            kept = math.exp(-work.insertions / (1000 + self.engine.m / 2))  # Rebuilds are rare.
            self._growth_passes = kept * self._growth_passes + passes
            self._insertions = kept * self._insertions + work.insertions
        super().follow(meter, work, counted)
        meter.price_factor(
            per_pass=self._passes(1, 0),
            per_node=costs.PER_NODE,
            per_arithmetic=costs.PER_ARITHMETIC,
            per_moved=costs.PER_MOVED,
            per_ordered=self.survey_seconds() / max(1, self.engine.n),
        )
        return counted

    def most_insertions(self, seconds: float) -> float:
        """Each may add a row to every front on two root paths."""
        affordable = seconds / (max(4, self._growth()) * self.shape.pass_seconds)
        return min(affordable, 256 + math.sqrt(self.shape.path_entries))

    def _growth(self) -> float:
        return self._growth_passes / self._insertions

    def _distinct_items(self) -> float:
        pairs = min(self.engine.m, self._most_pairs)
        return self.engine.n + pairs + _PARALLEL_SHARE * (self.engine.m - pairs)

    def _factoring(self) -> float:
        return self._distinct_items() * costs.LAYOUT_PER_ITEM + self.shape.flops * costs.PER_FLOP

    def _upkeep(self, work: Work) -> float:
        """Each run of updates takes its passes, or else the factor is computed afresh."""
        passes = self._passes(max(0, work.updates - work.logged), work.logged)
        return min(passes, work.rounds * self._factoring())

    def _passes(self, single: float, batched: float) -> float:
        """The seconds for so many updates or questions."""
        return single * self.shape.pass_seconds + batched * self.shape.batched_pass_seconds


class SolverElimination(Elimination):
    """The exact factor, with a demand to carry up the root paths."""

    def _passes(self, single: float, batched: float) -> float:
        return 3 * (single + batched) * self.shape.pass_seconds


class ReducedElimination(Elimination):
    """The exact factor with terminals, where an update has its root path computed afresh."""

    def unmetered_seconds(self, work: Work) -> float:
        cells = work.cells * costs.EXACT_PER_SQUARED_TERMINAL
        return work.updates * costs.PER_UPDATE + cells

    def _upkeep(self, work: Work) -> float:
        path = min(self.shape.flops, 2 * math.pow(self.shape.path_entries, 1.5)) * costs.PER_FLOP
        return min(work.updates * (path + 10 * costs.PER_NODE), work.rounds * self._factoring())


class Iteration(Forecast):
    """Conjugate gradients for resistances, after local pushes if there is an `eps`."""

    _WIDEST_SPREAD: ClassVar[float] = math.inf
    _LOCAL: ClassVar[bool] = True

    _slowness, _pair = 1.0, 0.0  # a solve over one in a small world; the seconds for a pair

    def needs_survey(self, work: Work) -> bool:
        return not self.known and (work.asks or self._too_wide())

    def survey(self) -> None:
        """Answers a few pairs in an engine of its own, and counts the work."""
        tails, heads = self.engine.edge_columns()[:2]
        self.barred = self._too_wide()
        if self.barred or not len(tails):
            return
        eps = self.eps if self._LOCAL else None
        make = _native.LocalResistance if eps else _native.IterativeResistance
        trial = make(self._copy_of_edges(), self._resistive, eps or 0.0, 0)
        pairs = _LOCAL_TRIAL_PAIRS if eps else _TRIAL_PAIRS
        edges = np.random.RandomState(0).randint(len(tails), size=(2, 1 + pairs))
        sources, targets = tails[edges[0]], heads[edges[1]]
        try:
            trial.query_many(sources[:1], targets[:1])  # This settles on a preconditioner.
            meter = _native.Meter(trial)
            meter.per_item = costs.PER_SWEPT_ITEM
            trial.query_many(sources[1:], targets[1:])
        except _native.Refusal:
            self.barred = True
            return
        self._pair = meter.read()[0] / pairs
        self._slowness = max(self._pair / costs.solve_seconds(self.items, eps), 1 if eps else 0.3)

    def survey_seconds(self) -> float:
        solve = self._slowness * costs.solve_seconds(self.items, None)
        return self.build_seconds() + 2 * _TRIAL_PAIRS * solve

    def follow(self, meter: _native.Meter, work: Work, counted: float) -> float:
        predicted = self.seconds(work) - self.unmetered_seconds(work)
        if counted > 0 and predicted > 0 and counted + predicted > meter.allowance:
            correction = math.sqrt(counted / predicted)  # halfway, as solves vary
            self._pair = correction * self._pair_seconds()
            if not (self.eps and self._LOCAL):
                self._slowness = correction * self._present_slowness()
            self.known = self.measured = True
        return super().follow(meter, work, counted)

    def build_seconds(self) -> float:
        return self.items * costs.ADJACENCY_PER_ITEM

    def seconds(self, work: Work) -> float:
        pairs = work.pairs + work.batched + work.sources * self.engine.n
        rows = work.rows * self._solve(self.eps and self.eps**2)
        return pairs * self._pair_seconds() + rows + self.unmetered_seconds(work)

    def unmetered_seconds(self, work: Work) -> float:
        seconds = work.updates * costs.PER_UPDATE
        if work.columns:
            seconds += work.columns * self._solve(None)
        if work.edge_sets:
            sampling = costs.ALL_EDGES_PER_ITEM / self.eps**1.5 if self.eps else math.inf
            all_edges = min(self.engine.m * self._pair_seconds(), self.items * sampling)
            seconds += work.edge_sets * all_edges
        return seconds

    def _too_wide(self) -> bool:
        return costs.spread(np.abs(self.engine.edge_columns()[2])) > self._WIDEST_SPREAD

    def _solve(self, eps: float | None, *, warm: bool = False) -> float:
        return self._present_slowness() * costs.solve_seconds(self.items, eps, warm=warm)

    def _present_slowness(self) -> float:
        guess = costs.SLOW_MIXING if self.in_use else 0.5
        return self._slowness if self.known else guess

    def _pair_seconds(self) -> float:
        if not self.eps:
            return self._solve(None)
        push = min(costs.LOCAL_QUERY_TIMES_EPS / self.eps, self._solve(self.eps))
        if self.known:
            return max(self._pair, push / 10)
        return self._solve(self.eps) if self.in_use else push


class SolverIteration(Iteration):
    """Conjugate gradients for potentials. Those of the stored demand last until an update."""

    # Beyond this, potentials that are right in the energy norm may be far off at weak links.
    _WIDEST_SPREAD = 1e8
    _LOCAL = False

    def seconds(self, work: Work) -> float:
        rounds = min(work.rounds, work.pairs + work.batched + work.potentials)
        column = self._solve(self.eps**2) if self.eps else 2 * self._solve(None)
        return (
            rounds * self._solve(self.eps, warm=True)
            + (work.columns + work.rows) * column
            + self.unmetered_seconds(work)
        )

    def unmetered_seconds(self, work: Work) -> float:
        copies = work.potentials * self.engine.n * costs.PER_SWEPT_ITEM
        return (work.updates + work.pairs) * costs.PER_UPDATE + copies


class ReducedIteration(Iteration):
    """One solve for each terminal, in an engine that each reduction makes anew."""

    _WIDEST_SPREAD = costs.WIDEST_ITERATED_REDUCTION
    _LOCAL = False
    _PER_REDUCTION = 5e-3  # in SciPy, whatever the size

    def seconds(self, work: Work) -> float:
        return (
            work.updates * costs.PER_UPDATE
            + work.reductions * (self._PER_REDUCTION + 2 * self.build_seconds())
            + work.rows * (self._PER_REDUCTION / 20 + 2 * self._solve(None))
            + work.cells * costs.EXACT_PER_SQUARED_TERMINAL
        )

    unmetered_seconds = seconds


class ReducedSampling(Forecast):
    """A sampled Schur complement at each node of the tree."""

    _width = 0.0

    def forget(self) -> None:
        super().forget()
        self._width *= self.in_use

    def survey(self) -> None:
        self._width = costs.top_width(*self._pattern().forecast())

    def survey_seconds(self) -> float:
        return self.items * costs.ADJACENCY_PER_ITEM

    def build_seconds(self) -> float:
        assert self.eps is not None
        sparse = self.items * (costs.ORDERING_PER_ITEM + costs.SAMPLING_PER_ITEM / self.eps)
        return sparse + 2 * costs.sampled_seconds(self._width, 0, self.eps)

    def seconds(self, work: Work) -> float:
        assert self.eps is not None
        paths = work.updates * costs.sampled_seconds(self._width, 0, self.eps)
        return (
            work.updates * costs.PER_UPDATE
            + work.insertions * costs.SAMPLED_PER_INSERTION
            + min(paths, work.rounds * self.build_seconds())
            + costs.sampled_seconds(0, work.rows, self.eps)
        )

    unmetered_seconds = seconds
