"""`Clustering`: a low-diameter decomposition under insertions and deletions."""

from __future__ import annotations

from typing import Any

import numpy as np

from wyedelta import _native
from wyedelta.graph import Graph
from wyedelta.graph.graph import check_graph
from wyedelta.graph.labels import Label
from wyedelta.sparsifiers.changes import Change
from wyedelta.sparsifiers.subgraph import SubgraphStructure
from wyedelta.structure.rules import Rules
from wyedelta.support.options import check_fraction, check_seed
from wyedelta.support.progress import Progress, takes_progress
from wyedelta.support.words import counted


class Clustering(SubgraphStructure[_native.ClusteringEngine]):
    """Connected clusters of small radius with few edges between them, by random shifts.

    Takes an undirected multigraph and all updates. Distance is in hops: weights are carried along
    and play no part. `subgraph()` holds a spanning tree of each cluster.

    In expectation at most a `beta` share of the edges is cut, and with high probability the radius
    is O(log(n) / beta). An update takes O(log(n)² / beta²) expected amortized time, up to a
    logarithm for sorting (Goranci, section 4.5). These guarantees hold against updates chosen
    without seeing the structure's random choices, which its answers reveal.

    Args:
        g: The initial graph.
        beta: Above 0 and below 1. Smaller values give fewer and wider clusters.
        seed: The same seed and updates give the same clusters.

    >>> import wyedelta as wd
    >>> c = wd.Clustering(wd.Graph([(1, 2), (2, 3), (4, 5)]), beta=0.01, seed=1)
    >>> c.clusters()
    [{1, 2, 3}, {4, 5}]
    >>> c.delete(2, 3)
    >>> c.cluster_of(3), c.radius(), c.cut_edges()
    (3, 1, [])
    """

    @takes_progress
    def __init__(
        self, g: Graph, beta: float, *, seed: int | None = None, progress: Progress | None = None
    ) -> None:
        check_graph(g, "Clustering")
        self._beta, self._seed = check_fraction("beta", beta), check_seed(seed)
        self._reported_centres: dict[int, tuple[Any, Any]] = {}  # index: (vertex, centre)
        self._reported_span = 0  # above every index there
        history = self._stored_history(g)
        self._start(
            g,
            lambda edges: _native.ClusteringEngine(edges, history, self._beta, self._seed),
            method="random_shifts",
            meaning=None,
            rules=Rules(negative=g.signed, pair_questions=False),
        )

    def cluster_of(self, v: Label) -> Any:
        """The centre of the cluster of `v`: one of its vertices, which names it."""
        with self._lock:
            try:
                self._changed()
                return self._labels[self._engine.centre(self._index(v))]
            except _native.Refusal as refusal:
                raise self._error(refusal) from None

    def clusters(self) -> list[set[Any]]:
        """The vertices of each cluster, in order of each cluster's first vertex."""
        centre_to_cluster: dict[int, set[Any]] = {}
        with self._explaining():
            self._changed()
            centres = self._to_users(self._engine.centres()).tolist()
            for v, centre in zip(self._user_labels(), centres, strict=True):
                centre_to_cluster.setdefault(centre, set()).add(v)
        return list(centre_to_cluster.values())

    def cut_edges(self) -> list[tuple[Any, Any, float]]:
        """The edges `(u, v, weight)` between different clusters, in order of id."""
        with self._explaining():
            self._changed()
            centres = self._engine.centres()
            tails, heads, weights, _ = self._engine.edge_columns()
            cut = np.flatnonzero(centres[tails] != centres[heads])
            ends = self._labels.take(tails[cut]), self._labels.take(heads[cut])
            return list(zip(*ends, weights[cut].tolist(), strict=True))

    def radius(self) -> int:
        """The most hops from a centre to a vertex of its cluster, measured within the cluster."""
        with self._explaining():
            return self._engine.radius()

    def _add_moves(self, change: Change, in_step: bool) -> None:
        labels, reported = self._labels, self._reported_centres
        moves = self._engine.take_moves()
        if not in_step:
            moves = list(enumerate(self._engine.centres().tolist()))
        present = self._engine.present
        now = {v: (labels[v], labels[centre]) for v, centre in moves if present(v)}
        touched = (*(v for v, _ in moves), *range(len(labels), self._reported_span))
        removed = [v for v in touched if v in reported and not present(v)]
        before = dict(reported[v] for v in (*now, *removed) if v in reported)
        change.moved.update(dict.fromkeys(before))
        for vertex, centre in now.values():
            change.moved[vertex] = centre
            if vertex in before and before[vertex] == centre:
                del change.moved[vertex]
        self._reported_span = max(self._reported_span, len(labels))
        for v in removed:
            reported.pop(v, None)
        reported |= now
        self._reported_span = len(labels)

    def _options(self) -> dict[str, Any]:
        return {"beta": self._beta, "seed": self._seed}

    def _notes(self) -> list[str]:
        with self._explaining():
            return [
                f"beta {self._beta:g}",
                counted(self._engine.present_count - self._engine.size(), "cluster"),
            ]
