"""`Network`: a graph without labels, and the native shortest-path kernels on it."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wyedelta import _native
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Edges, Indices, Integers, Reals
from wyedelta.support.memory import check_memory

LARGEST_WEIGHT = 1e280  # so that no sum of weights overflows
_BYTES_PER_PAIR = 40  # the table of distances, and what the greedy spanner keeps beside it
_FEWEST_TO_SIMPLIFY_FOR = 5  # searches; roads then lose their dead ends and bends first


def as_indices(values: Any) -> Indices:
    """Vertex or edge numbers in the form that the kernels take."""
    return np.ascontiguousarray(values, dtype=np.int32)


class Pairs(NamedTuple):
    """`sources[i]` is paired with each of `targets[starts[i]:stops[i]]`."""

    sources: Indices
    targets: Indices
    starts: Integers
    stops: Integers

    @classmethod
    def among(cls, vertices: Indices, directed: bool) -> Pairs:
        """All pairs of the vertices."""
        k = len(vertices)
        starts = np.zeros(k, np.int64) if directed else np.arange(1, k + 1, dtype=np.int64)
        return cls(as_indices(vertices), as_indices(vertices), starts, np.full(k, k, np.int64))

    @classmethod
    def listed(cls, sources: Any, targets: Any) -> Pairs:
        """Each source with the target at the same position."""
        order = np.argsort(sources, kind="stable")
        distinct, counts = np.unique(sources, return_counts=True)
        stops = np.cumsum(counts, dtype=np.int64)
        return cls(as_indices(distinct), as_indices(targets)[order], stops - counts, stops)

    def renumbered(self, old_to_new: Indices) -> Pairs:
        """The same pairs in another numbering, without the vertices that it maps to -1."""
        sources, targets = old_to_new[self.sources], old_to_new[self.targets]
        before = np.r_[0, np.cumsum(targets >= 0)].astype(np.int64)
        starts, stops = before[self.starts[sources >= 0]], before[self.stops[sources >= 0]]
        return Pairs(sources[sources >= 0], targets[targets >= 0], starts, stops)


@dataclass(frozen=True)
class Network:
    """Edges between vertices below `n`, and the static algorithms that the minors share."""

    n: int
    edges: Edges
    directed: bool = False

    @classmethod
    def of(cls, graph: Graph) -> Network:
        """The edges of a graph, on the positions of its vertices."""
        return cls(graph.n, graph.arrays.edges, graph.directed)

    @property
    def tails(self) -> Indices:
        return self.edges.tails

    @property
    def heads(self) -> Indices:
        return self.edges.heads

    @property
    def weights(self) -> Reals:
        return self.edges.weights

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self.tails)

    def only(self, edges: np.ndarray) -> Network:
        """Some of the edges, on the same vertices."""
        return Network(self.n, self.edges.take(edges), self.directed)

    def weighted(self, weight: float) -> Network:
        """The same edges, all with this weight."""
        edges = self.edges._replace(weights=np.full(self.m, weight, np.float64))
        return Network(self.n, edges, self.directed)

    def contracted(self, old_to_new: Indices) -> Network:
        """The same edges, with their ends renumbered."""
        edges = Edges(old_to_new[self.tails], old_to_new[self.heads], self.weights)
        return Network(self.n, edges, self.directed)

    def piece(self, edges: np.ndarray) -> tuple[Network, Indices]:
        """Some of the edges on their own ends, and the number that each end had here."""
        vertices, ends = np.unique(np.r_[self.tails[edges], self.heads[edges]], return_inverse=True)
        tails, heads = as_indices(ends).reshape(2, -1)
        return Network(
            len(vertices), Edges(tails, heads, self.weights[edges]), self.directed
        ), vertices

    def distinct_edges(self) -> Indices:
        """The lightest of each set of parallel edges, without loops."""
        tails, heads = self.tails, self.heads
        if not self.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        lightest_first = np.flatnonzero(tails != heads)
        lightest_first = lightest_first[np.argsort(self.weights[lightest_first], kind="stable")]
        keys = (tails.astype(np.int64) * self.n + heads)[lightest_first]
        return as_indices(lightest_first[np.unique(keys, return_index=True)[1]])

    def matrix(self) -> Any:
        """The edges for SciPy's graph routines. Zeros stay, and parallel edges are added up."""
        from scipy.sparse import csr_array

        return csr_array((self.weights, (self.tails, self.heads)), shape=(self.n, self.n))

    def components(self, connection: str = "weak") -> Indices:
        """The number of each vertex's component, "weak" or "strong"."""
        from scipy.sparse.csgraph import connected_components

        return as_indices(connected_components(self.matrix(), connection=connection)[1])

    def distances(self, sources: Any, targets: Any) -> Reals:
        """A row for each source, with its distance to each target."""
        rows, columns = len(sources), len(targets)
        check_memory(
            rows * columns * _BYTES_PER_PAIR,
            f"A table of {rows:,} × {columns:,} distances",
            "Use fewer terminals.",
        )
        table = _native.distance_table(*self._arguments(), as_indices(sources), as_indices(targets))
        return np.asarray(table, np.float64).reshape(rows, columns)

    def unite_paths(self, pairs: Pairs) -> Indices:
        """The edges of one shortest path for each pair, chosen to overlap where there are ties."""
        return as_indices(_native.unite_paths(*self._arguments(), *pairs))

    def spanner_paths(self, terminals: Indices, stretch: float) -> Indices:
        """The edges of shortest paths that keep the terminals' distances within `stretch`."""
        if self.directed or len(terminals) < _FEWEST_TO_SIMPLIFY_FOR:
            return self._spanner_paths(terminals, stretch)
        edges = self._without_dead_ends(terminals)
        core = self.only(edges)
        if not core.m or core.weights.min() == core.weights.max():  # Equal lengths need no queue.
            return edges[core._spanner_paths(terminals, stretch)]
        chains, edge_to_chain = core._chains(terminals)
        return edges[np.isin(edge_to_chain, chains._spanner_paths(terminals, stretch))]

    def _may_go(self, terminals: Indices, degree: int) -> np.ndarray:
        """Which vertices are non-terminals of this degree."""
        chosen = np.bincount(np.r_[self.tails, self.heads], minlength=self.n) == degree
        chosen[terminals] = False
        return np.asarray(chosen)

    def _without_dead_ends(self, terminals: Indices) -> Indices:
        edges = np.arange(self.m, dtype=np.int32)
        while True:
            rest = self.only(edges)
            leaf = rest._may_go(terminals, 1)
            edges = edges[~(leaf[rest.tails] | leaf[rest.heads])]
            if len(edges) >= 0.99 * rest.m:  # Another round would cost more than it saves.
                return as_indices(edges)

    def _chains(self, terminals: Indices) -> tuple[Network, Indices]:
        """Each run through non-terminals of degree 2 as one edge, and the run of each old edge."""
        ends = np.r_[self.tails, self.heads]
        inner = self._may_go(terminals, 2)[ends]
        edges = np.tile(np.arange(self.m, dtype=np.int32), 2)
        first, second = edges[inner][np.argsort(ends[inner])].reshape(-1, 2).T
        edge_to_chain = Network(self.m, Edges(first, second, np.ones(len(first)))).components()
        lengths = np.bincount(edge_to_chain, self.weights).astype(np.float64)
        outer_chains = edge_to_chain[edges[~inner]]
        order = np.argsort(outer_chains, kind="stable")
        new_ends = np.zeros((2, len(lengths)), np.int32)  # A ring has no ends, and becomes a loop.
        new_ends[:, outer_chains[order[::2]]] = ends[~inner][order].reshape(-1, 2).T
        return Network(self.n, Edges(new_ends[0], new_ends[1], lengths)), edge_to_chain

    def _spanner_paths(self, terminals: Indices, stretch: float) -> Indices:
        if stretch == 1:
            return self.unite_paths(Pairs.among(terminals, self.directed))
        table = self.distances(terminals, terminals)
        return self.unite_paths(greedy_pairs(terminals, table, table, stretch, self.directed))

    def _arguments(self) -> tuple[int, Indices, Indices, Reals, bool]:
        return self.n, *self.edges, self.directed


def greedy_pairs(
    terminals: Indices, table: Reals, true_table: Reals, stretch: float, directed: bool
) -> Pairs:
    """Few pairs that, at the lengths in `table`, keep the true distances within `stretch`."""
    with np.errstate(over="ignore"):
        limits = true_table.ravel() * stretch
    np.minimum(limits, sys.float_info.max, out=limits)
    chosen = _native.greedy_spanner(len(terminals), table.ravel(), limits, directed)
    first, second = np.divmod(chosen, len(terminals) or 1)
    return Pairs.listed(terminals[first], terminals[second])


def groups(keys: np.ndarray) -> list[Indices]:
    """The positions of each distinct key, in order of key."""
    order = as_indices(np.argsort(keys, kind="stable"))
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []
