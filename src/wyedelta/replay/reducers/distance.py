"""Distances: exactly by local elimination, or within a stretch by Thorup–Zwick bunches."""

from __future__ import annotations

import math

import numpy as np

from wyedelta import _native
from wyedelta.errors import TooLargeError
from wyedelta.frameworks import History, Sparsified
from wyedelta.graph import Graph
from wyedelta.graph.arrays import EdgeArrays, Edges, Indices, Reals
from wyedelta.graph.labels import Labels
from wyedelta.graph.weights import required_meaning
from wyedelta.metric.distance_oracle import EXACT_RULES, DistanceOracle
from wyedelta.metric.thorup_zwick import depth_for, vertex_sparsifier
from wyedelta.replay.reducers.base import Reducer, from_native, is_small_world, sums_fit

_FEW_QUESTIONS = 32  # which searches answer sooner than shortcuts can be built
_NEW_EDGES_PER_SEARCH = 4
_MOST_BUNCH_ENTRIES = 5e7


class Distances(Reducer):
    """Shrinks the graph if few vertices are named: by local rules, and perhaps to a clique."""

    rules = EXACT_RULES

    def __init__(self, graph: Graph) -> None:
        required_meaning(graph, "length", 'ask="distance"')
        self.directed = graph.directed

    def sparsify(self, edges: Edges, terminals: Indices, /) -> Edges | Sparsified:
        return from_native(_native.sparsify_distances(edges, terminals, self.directed))

    def solve(self, history: History, /) -> Reals:
        searches = len(history) <= _FEW_QUESTIONS
        if not searches and self._clique_pays(history):
            history, searches = history.substituted(Sparsified(self._clique(history))), True
        graph, log = history.for_online(directed=self.directed)
        return DistanceOracle(graph, "search" if searches else "auto").replay(log)

    def _clique_pays(self, history: History) -> bool:
        """A new edge may shorten most shortcuts, so a few per terminal outweigh its search."""
        k, first = len(history.terminals), history.born == 0
        if k * k > np.count_nonzero(history.permanent) or not sums_fit(history, self.rules):
            return False
        pairs = history.edges.tails.astype(np.int64) * history.n + history.edges.heads
        new_edges = int(np.count_nonzero(~np.isin(pairs[~first], pairs[first])))
        return new_edges >= _NEW_EDGES_PER_SEARCH * k and not is_small_world(history)

    def _clique(self, history: History) -> Edges:
        """An edge for each distance among the terminals over the permanent edges."""
        from scipy.sparse.csgraph import dijkstra

        arrays = EdgeArrays(Labels(range(history.n)), *history.edges.take(history.permanent))
        matrix = Graph(arrays, directed=self.directed, weights_are="length").to_scipy()
        terminals = history.terminals
        table = np.array([dijkstra(matrix, indices=s)[terminals] for s in terminals])
        joined = np.isfinite(table)
        i, j = np.nonzero(joined if self.directed else np.triu(joined))
        return Edges(terminals[i], terminals[j], table[i, j])

    def plan(self, history: History, depth: int) -> int:
        pays = (
            depth == 0
            and len(history) > _FEW_QUESTIONS
            and len(history.terminals) <= history.n / 8
            and not is_small_world(history)
        )
        return int(pays and sums_fit(history, self.rules))


class BunchDistances(Distances):
    """The thesis's offline distances with one level: each interval is answered on its bunches.

    It stays exact, which meets any stretch, on a directed graph, below stretch 3, and where the
    bunches would outgrow the graph.
    """

    def __init__(self, graph: Graph, stretch: float) -> None:
        super().__init__(graph)
        self.stretch = stretch

    def sparsify(self, edges: Edges, terminals: Indices, /) -> Edges | Sparsified:
        if self._fits(int(edges.ends().size), len(edges.weights), len(terminals)):
            try:
                return vertex_sparsifier(edges, terminals, self.stretch)
            except TooLargeError:
                pass
        return super().sparsify(edges, terminals)

    def plan(self, history: History, depth: int) -> int:
        if depth or not sums_fit(history, self.rules):
            return 0
        # The thesis has √questions intervals. Fewer do, where each build would outlast its events.
        edges = int(np.count_nonzero(history.born == 0))
        affordable = history.events / (history.n + edges + 1000)
        parts = max(1, int(min(math.sqrt(len(history)), affordable)))
        named = len(history.between(0, len(history) // parts).terminals)
        return parts if self._fits(history.n, edges, named) else super().plan(history, depth)

    def _fits(self, n: int, m: int, terminals: int) -> bool:
        depth = depth_for(self.stretch, n)
        bunch = depth * n ** (1 / depth)
        small = terminals * bunch <= max(2 * m, 10_000) and n * bunch <= _MOST_BUNCH_ENTRIES
        return bool(small and depth > 1 and not self.directed)
