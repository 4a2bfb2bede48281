"""The flow tree as an instance of the incremental framework.

Invariant: `tree` is the framework's sparsifier, widened along the path of each pending edge. So it
can route whatever the graph can.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from wyedelta import _native
from wyedelta.frameworks import Incremental
from wyedelta.graph.arrays import Edges, Indices

LARGEST_CAPACITY = 1e290  # so that no sum of capacities overflows
_ROUNDING = 1e-11  # the relative room that bounds leave for the rounding of sums


class TreeSparsifier(_native.FlowTree):
    """A tree for the graph of `below` plus `edges`. Its clusters are negative numbers."""

    def __init__(
        self, below: TreeSparsifier | None, edges: Edges, clustering: str = "linkage"
    ) -> None:
        super().__init__(below, *edges, _native.Clustering[clustering])

    def extract(self, terminals: Indices, /) -> Edges:
        """The root paths of the terminals."""
        return Edges(*self.root_paths(terminals))


class Origin(NamedTuple):
    """What determines a tree: capacity in order of arrival, and when the levels were built."""

    edges: Edges
    prefixes: Sequence[int] | None


class GrowingTree:
    """A flow tree and lower bounds on flows, for a graph that gains capacity."""

    def __init__(self, origin: Origin, levels: int, clustering: str) -> None:
        self._build = partial(TreeSparsifier, clustering=clustering)
        self._scheme = Incremental(
            self._build, origin.edges, levels=levels, prefixes=origin.prefixes
        )
        weights = origin.edges.weights
        self._total = float(weights.sum())
        self._whole = bool((weights == np.floor(weights)).all())
        self._floor: _native.FlowLowerBounds | None = None
        self._floor_base = self._floor_count = 0
        self._follow_rebuild()

    def _follow_rebuild(self) -> None:
        self._base, pending = self._scheme.sparsifier, self._scheme.pending
        self.tree = self._build(self._base, pending.take(slice(0)))
        for u, v, capacity in zip(*(column.tolist() for column in pending), strict=True):
            self.tree.widen(u, v, capacity)

    def origin(self) -> Origin:
        """What remakes this tree."""
        return Origin(self._scheme.edges, self._scheme.prefixes)

    def insert(self, u: int, v: int, capacity: float) -> None:
        """Adds capacity between two vertices."""
        self._total += capacity
        self._whole &= capacity.is_integer()
        self._scheme.insert(u, v, capacity)
        if self._scheme.sparsifier is self._base:
            self.tree.widen(u, v, capacity)
        else:
            self._follow_rebuild()

    def bounds(self, s: int, t: int) -> tuple[float, float]:
        """Bounds on the flow. Lower bounds are built when wanted, and renewed with level 0."""
        edges, base = self._scheme.edges, self._scheme.prefixes[0]
        if self._floor is None or self._floor_base != base:
            self._floor = _native.FlowLowerBounds(*edges.take(slice(base)))
            self._floor_base = self._floor_count = base
        if self._floor_count < len(edges.weights):
            self._floor.insert(*edges.take(slice(self._floor_count, None)))
            self._floor_count = len(edges.weights)
        upper = self.tree.flow(s, t)
        room = 0 if self._whole and max(self._total, upper) < 2**53 else _ROUNDING
        return self._floor.flow(s, t) * (1 - room), upper * (1 + room)


class TreeEngine(_native.PythonEngine):
    """Passes updates to a `GrowingTree`. A raised capacity is an edge of the difference."""

    def __init__(
        self, store: _native.EdgeStore, levels: int, clustering: str, origin: Origin | None
    ) -> None:
        super().__init__(store)
        self.levels, self.clustering = levels, clustering
        self.origin = origin  # of the tree that the next rebuild makes, while the graph fits it

    def rebuild(self) -> None:
        origin = self.origin or Origin(Edges(*self.edge_columns()[:3]), None)
        self.growing = GrowingTree(origin, self.levels, self.clustering)

    def catch_up(self) -> None:
        self.origin = None
        self.rebuild()

    def on_insert(self, edge: int, u: int, v: int, weight: float) -> None:
        self.origin = None
        if u != v and weight > 0:
            self.growing.insert(u, v, weight)

    def on_set_weight(self, edge: int, u: int, v: int, weight: float, old: float) -> None:
        self.on_insert(edge, u, v, weight - old)

    def on_add_vertex(self) -> None:
        """The tree takes a vertex that it has not met for an isolated one."""

    def answer(self, s: int, t: int) -> float:
        return self.growing.tree.flow(s, t)
