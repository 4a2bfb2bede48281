"""`MinCut`: the exact global minimum cut of a changing graph."""

from __future__ import annotations

import math
from itertools import pairwise
from numbers import Real
from typing import Any

from wyedelta import _native
from wyedelta.cuts.cactus import Cactus
from wyedelta.cuts.global_cut import BOUNDED, DYNAMIC, LARGEST_CAPACITY, GlobalCut
from wyedelta.errors import InputError
from wyedelta.graph import Graph
from wyedelta.graph.graph import check_graph
from wyedelta.support.options import check_choice
from wyedelta.support.progress import Progress, takes_progress


class MinCut(GlobalCut[_native.CutEngine]):
    """The exact minimum cut of an undirected graph under insertions, deletions and weight changes.

    Weights are capacities. Whole numbers are exact while the cut is at most 2⁵³. Other
    capacities are rounded by less than 2⁻⁵⁸ of the cut each, and errors never accumulate.

    `query` takes constant time. Answers are certain, also when updates depend on earlier answers.
    Neither method keeps the polylogarithmic amortized bound that chapter 5 of Goranci's thesis
    proves for unweighted insertions: one update can take as long as starting again.

    "contraction" is that chapter's scheme. It contracts the graph to one that keeps every cut up
    to 3/2 of the minimum, keeps a sparse certificate of that, and follows insertions on the cactus
    of all minimum cuts. It rebuilds the cactus when no cut is left in it, and the contraction when
    the value outgrows it. A deletion runs one flow between its ends, capped at the value. The
    contraction is Nagamochi and Ibaraki's, which takes capacities but has no bound on its size.

    "flows" gives every vertex a flow to the vertices before it in a random order. The weakest of
    them equals the minimum cut, and an update repairs only those that fall below a known cut.

    Args:
        g: The graph at the start.
        method: "flows" or "contraction". "auto" is "flows", which measures faster.
        limit: Answer with the lesser of the minimum cut and `limit`, take insertions only, and
            keep a sparse certificate in place of the graph. That is O(limit * n) edges if no
            capacity is below 1.

    >>> cut = MinCut(Graph([("a", "b", 3), ("b", "c", 2), ("c", "a", 2), ("c", "d", 1.5)]))
    >>> cut.query(), cut.cut_edges()
    (1.5, [('c', 'd', 1.5)])
    >>> _ = cut.insert("d", "a", 4)
    >>> cut.query(), cut.cut()[0]
    (5.0, {'b'})
    """

    @takes_progress
    def __init__(
        self,
        g: Graph,
        method: str = "auto",
        *,
        limit: float | None = None,
        progress: Progress | None = None,
    ) -> None:
        check_graph(g, "MinCut")
        if check_choice("method", method, ("auto", "flows", "contraction")) == "auto":
            method = "flows"
        native = _native.CutMethod[method]
        self._limit = bound = None if limit is None else _check_limit(limit)
        if bound is None:
            self._start_cut(
                g, lambda store: _native.DynamicCutEngine(store, native), method, DYNAMIC
            )
        else:
            self._start_cut(
                g, lambda store: _native.LimitedCutEngine(store, native, bound), method, BOUNDED
            )

    def cut_edges(self) -> list[tuple[Any, Any, float]]:
        """The edges `(u, v, capacity)` between the sides of `cut()`, in order of id.

        With a limit they come in no set order, parallel ones are merged, and those of capacity 0
        are left out.
        """
        with self._explaining():
            tails, heads, weights = self._engine.cut_edges()
            take = self._labels.take
            edges = list(zip(take(tails), take(heads), weights.tolist(), strict=True))
        return edges if self._limit is None else _merged(edges)

    @takes_progress
    def cactus(self, *, progress: Progress | None = None) -> Cactus:
        """All minimum cuts of a connected graph.

        The first call can cost as much as the set-up. After it the cactus follows insertions, and
        is built again only if the value has changed or a capacity has fallen.

        >>> MinCut(Graph([(0, 1), (1, 2), (2, 3), (3, 0)])).cactus()
        <Cactus: 6 cuts of capacity 2, 4 nodes>
        """
        with self._explaining():
            node_count, vertex_to_node, cycle_nodes, cycle_starts = self._engine.cactus()
            members: list[list[Any]] = [[] for _ in range(node_count)]
            nodes = self._to_users(vertex_to_node).tolist()
            for label, node in zip(self._user_labels(), nodes, strict=True):
                members[node].append(label)
            listed = tuple(cycle_nodes.tolist())
            rings = [listed[start:end] for start, end in pairwise(cycle_starts.tolist())]
            return Cactus(
                self.query(),
                tuple(frozenset(labels) for labels in members),  # `map` would not hear Ctrl-C.
                tuple(ring for ring in rings if len(ring) == 2),
                tuple(ring for ring in rings if len(ring) > 2),
            )

    def _options(self) -> dict[str, Any]:
        return {"method": self.method, "limit": self._limit}

    def _notes(self) -> list[str]:
        return [] if self._limit is None else [f"exact up to {self._limit:g}"]


def _merged(edges: list[tuple[Any, Any, float]]) -> list[tuple[Any, Any, float]]:
    """One edge for each pair. A certificate splits a capacity that one float cannot hold."""
    pair_to_parts: dict[tuple[Any, Any], list[float]] = {}
    for u, v, capacity in edges:
        pair_to_parts.setdefault((v, u) if (v, u) in pair_to_parts else (u, v), []).append(capacity)
    return [(u, v, math.fsum(parts)) for (u, v), parts in pair_to_parts.items()]


def _check_limit(limit: Any) -> float:
    if isinstance(limit, Real) and not limit <= 0 and limit <= LARGEST_CAPACITY and float(limit):
        return float(limit)
    raise InputError(
        f"limit={limit!r} is out of range. Give a number above 0 and up to "
        f"{LARGEST_CAPACITY:g}, or None for no limit."
    )
