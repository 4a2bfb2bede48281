"""Spanning-forest weight and edge connectivity. Both sparsifiers leave O(1) edges per terminal."""

from __future__ import annotations

from wyedelta import _native
from wyedelta.frameworks import History, Sparsified, halving
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Edges, Indices, Reals
from wyedelta.replay.reducers.base import Reducer, from_native, task_count
from wyedelta.structure.rules import Rules

_EVENTS_PER_TASK = 100_000


class _Halving(Reducer):
    def plan(self, history: History, depth: int) -> int:
        return halving(history, depth)

    def tasks(self, history: History) -> int:
        return task_count(history.events / _EVENTS_PER_TASK)


class ForestWeight(_Halving):
    """The weight of a minimum spanning forest, whatever the weights mean."""

    def __init__(self, graph: Graph) -> None:
        self.rules = Rules(
            negative=graph.signed, largest=1e290, pair_questions=False, whole_questions=True
        )

    def sparsify(self, edges: Edges, terminals: Indices, /) -> Sparsified:
        return from_native(_native.sparsify_forest(edges, terminals))

    def solve(self, history: History, /) -> Reals:
        return _native.forest_weights(history.edges, history.born, history.died, len(history))


class EdgeConnectivity(_Halving):
    """Whether 2 or 3 paths without a common edge join a pair."""

    def __init__(self, graph: Graph, paths: int) -> None:
        self.rules, self.paths = Rules(negative=graph.signed), paths

    def sparsify(self, edges: Edges, terminals: Indices, /) -> Sparsified:
        return from_native(_native.sparsify_connectivity(edges, terminals, self.paths))

    def solve(self, history: History, /) -> Reals:
        asked = history.questions.ravel()
        return _native.are_connected(history.edges, history.born, history.died, asked, self.paths)
