"""Maximum flows: exactly by local rules, or within a stretch by a flow tree."""

from __future__ import annotations

import numpy as np

from wyedelta import _native
from wyedelta.cuts.flow_oracle import EXACT_RULES, FlowOracle
from wyedelta.cuts.flow_tree import TreeSparsifier
from wyedelta.frameworks import History, Sparsified
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Edges, Indices, Reals
from wyedelta.graph.weights import required_meaning
from wyedelta.replay.reducers.base import (
    Reducer,
    from_native,
    is_small_world,
    sums_fit,
    task_count,
)

# Outside small worlds a flow searches much of the graph, and a reduction costs about this many.
_FLOWS_PER_REDUCTION = 64
_SMALL = 200  # edges, below which a flow costs less than a step of the recursion


class Flows(Reducer):
    """Halves time while that frees many vertices, and hands the rest to `FlowOracle`."""

    rules = EXACT_RULES

    def __init__(self, graph: Graph) -> None:
        required_meaning(graph, "capacity", 'ask="flow"')
        self.directed = graph.directed

    def sparsify(self, edges: Edges, terminals: Indices, /) -> Edges | Sparsified:
        return from_native(_native.sparsify_cuts(edges, terminals, self.directed))

    def solve(self, history: History, /) -> Reals:
        graph, log = history.for_online(directed=self.directed)
        return FlowOracle(graph).replay(log)

    def plan(self, history: History, depth: int) -> int:
        if len(history) < _FLOWS_PER_REDUCTION or np.count_nonzero(history.born == 0) < _SMALL:
            return 0
        if not sums_fit(history, self.rules) or is_small_world(history):
            return 0
        if depth == 0:
            return 1
        crowded = len(history.terminals) > history.n / 16
        if not crowded or len(history) < 8 * _FLOWS_PER_REDUCTION:
            return 0
        # Halving is in vain if even a short interval names most of the terminals.
        return 2 * (
            len(history.between(0, 4 * _FLOWS_PER_REDUCTION).terminals)
            <= 0.75 * len(history.terminals)
        )

    def tasks(self, history: History) -> int:
        return task_count(len(history) / (16 * _FLOWS_PER_REDUCTION))


class TreeFlows(Flows):
    """The thesis's offline flows with one level: each interval is answered on its flow tree.

    The tree has no proven quality. So an estimate stands only if it is within `stretch` of a flow
    that the interval's permanent edges certainly carry, and the other questions are answered
    exactly, as all are on a directed graph.
    """

    def __init__(self, graph: Graph, stretch: float) -> None:
        super().__init__(graph)
        self.stretch = stretch

    def solve(self, history: History, /) -> Reals:
        if self.directed or not sums_fit(history, self.rules):
            return super().solve(history)
        permanent = history.edges.take(history.permanent)
        tree = TreeSparsifier(None, permanent).extract(history.terminals)
        small = history.substituted(Sparsified(tree))
        if not sums_fit(small, self.rules):
            return super().solve(history)
        answers = super().solve(small)
        floor = _native.FlowLowerBounds(*permanent)
        lower = np.array([floor.flow(s, t) for s, t in history.questions.tolist()])
        if (doubtful := answers / self.stretch > lower).any():
            answers[doubtful] = super().solve(history.asking(doubtful))
        return answers
