"""`reachability_minor`: a small digraph in which each terminal reaches the same (chapter 8)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wyedelta import _native
from wyedelta.errors import InputError, InputTypeError, UnsupportedError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Edges, Indices
from wyedelta.graph.graph import check_graph
from wyedelta.graph.labels import Label, Labels
from wyedelta.minors.contraction import branch_sets, contract, labelled
from wyedelta.minors.dipaths import dipath_pairs
from wyedelta.minors.distance import missing_edge
from wyedelta.minors.network import Network, Pairs, as_indices
from wyedelta.structure.reduction import Reduction, terminal_indices
from wyedelta.support.memory import check_memory
from wyedelta.support.options import check_choice
from wyedelta.support.progress import Progress, takes_progress
from wyedelta.verify.minors import check_minor
from wyedelta.verify.terminal_values import check_reachability

METHODS = ("auto", "minimal", "planar")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ReachabilityMinor(Reduction):
    """A `Reduction` that keeps the reachability of `pairs`, or of all terminals if that is None."""

    pairs: tuple[tuple[Any, Any], ...] | None

    def expand(self, u: Label, v: Label) -> list[Any]:
        """The vertices of an original path from `u` to `v`, which a search finds anew."""
        from scipy.sparse.csgraph import breadth_first_order

        small_labels, tails, heads, _ = self.graph.arrays
        if not ((tails == small_labels.find(u)) & (heads == small_labels.find(v))).any():
            raise missing_edge(u, v)
        labels = self.original.arrays.labels
        path, goal = [labels.index(v)], labels.index(u)
        parent = breadth_first_order(_unweighted(self.original).matrix(), goal)[1]
        while path[-1] != goal:
            path.append(int(parent[path[-1]]))
        return labels.take(reversed(path))

    def verify(self) -> float:
        """Checks the branch sets, an original arc behind each arc, and who reaches whom."""
        check_minor(self.original, self.graph, self.terminals, self.branch_sets)
        check_reachability(self.original, self.graph, self.terminals, self.pairs)
        return 1.0


@takes_progress
def reachability_minor(
    g: Graph,
    terminals: Iterable[Label],
    pairs: Iterable[tuple[Label, Label]] | None = None,
    *,
    method: str = "auto",
    progress: Progress | None = None,
) -> ReachabilityMinor:
    """A minor of a digraph in which each terminal reaches exactly the terminals that it did.

    With `pairs` of terminals `(s, t)`, only those need stay connected. No pair ever gains a path.
    The graph may have cycles, and its weights are ignored.

    The methods are those of chapter 8 of Goranci's thesis. Both are right on every graph.

    - "minimal", the choice of "auto", leaves at most k·|pairs| non-terminals, so O(k³) for all
      pairs. The thesis proves that for a sparsest subgraph, but needs only that no arc can be
      spared. That takes one search from each terminal, and a trial deletion at each merge of paths.
    - "planar" first routes the pairs over separating dipaths, through O(k log k) other pairs. On a
      planar graph O(k² log² k) non-terminals remain. The thesis claims O(k² log k), but does not
      count the ends of those pairs as terminals.

    A subgraph without a spare arc comes through "planar" unchanged. So "minimal" meets the planar
    bound too, and is faster.

    >>> calls = Graph([("a", 1), (1, 2), (2, 1), (2, "b"), ("b", "c"), ("a", "c")], directed=True)
    >>> [(u, v) for u, v, _ in reachability_minor(calls, ["a", "b", "c"]).graph.edges()]
    [('a', 'b'), ('b', 'c')]
    """
    check_graph(g, "reachability_minor")
    check_choice("method", method, METHODS)
    if not g.directed:
        raise UnsupportedError(
            "reachability_minor needs a directed graph, and this one is undirected. Make or read "
            "it with directed=True (--directed on the command line)."
        )
    labels, kept = g.arrays.labels, terminal_indices(g, terminals)
    listed = None if pairs is None else _pair_indices(labels, kept, pairs)
    network = _unweighted(g)
    component = network.components("strong")
    if listed is None:
        wanted = Pairs.among(np.unique(component[kept]), directed=True)
    else:
        wanted = Pairs.listed(*component[listed].T)

    owner = _owners(network, component, kept)
    quotient = network.contracted(owner)
    between = _arcs_between(network, component, wanted, method == "planar")
    needed = kept if listed is None else listed.ravel()
    in_use = component[np.r_[needed, network.tails[between]]]
    within = _arcs_within(quotient, component, kept[np.isin(component[kept], in_use)])
    minor = contract(quotient, np.r_[between, within], kept)
    unit = minor.network.weighted(1)
    small, hosts = labelled(unit, kept, labels, None)
    return ReachabilityMinor(
        graph=small,
        original=g,
        terminals=tuple(labels.take(kept)),
        preserves="reachability",
        branch_sets=branch_sets(minor.vertex_to_host[owner], hosts, labels),
        pairs=None if listed is None else tuple(zip(*map(labels.take, listed.T), strict=True)),
    )


def _unweighted(graph: Graph) -> Network:
    return Network.of(graph).weighted(1)


def _pair_indices(labels: Labels, terminals: Indices, pairs: Any) -> Indices:
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        raise InputTypeError(f"pairs={pairs!r} is not a collection of pairs. Give [(s, t), ...].")
    ends = []
    for pair in pairs:
        try:
            source, target = [] if isinstance(pair, str) else pair
        except (TypeError, ValueError):
            raise InputError(f"{pair!r} in pairs is not a pair. Give [(s, t), ...].") from None
        ends += [source, target]
    indices = labels.indices(ends)
    if not (known := np.isin(indices, terminals)).all():
        raise InputError(
            f"Vertex {labels[int(indices[known.argmin()])]!r} is in pairs but is not a terminal. "
            "Add it to the terminals, or leave the pair out."
        )
    return indices.reshape(-1, 2)


def _owners(network: Network, component: Indices, terminals: Indices) -> Indices:
    """The vertex that each merges into: a nearest terminal in its strong component, or else one
    vertex for the whole component. Each reaches its owner through vertices of the same owner."""
    from scipy.sparse.csgraph import dijkstra

    inner = network.only(component[network.tails] == component[network.heads])
    *_, nearest = dijkstra(
        inner.matrix().T, indices=terminals, return_predecessors=True, min_only=True
    )
    first = np.unique(component, return_index=True)[1]
    return as_indices(np.where(nearest >= 0, nearest, first[component]))


def _arcs_between(
    network: Network, component: Indices, pairs: Pairs, by_dipaths: bool = False
) -> Indices:
    """Arcs between strong components that connect the pairs, and of which none can be spared."""
    acyclic = network.contracted(component)
    arcs = _united(acyclic, acyclic.distinct_edges(), pairs)
    if by_dipaths:
        union, vertices = acyclic.piece(arcs)
        ends = np.flatnonzero(np.isin(vertices, np.r_[pairs.sources, pairs.targets]))
        few = dipath_pairs(union, as_indices(ends))
        arcs = arcs[_minimal(union, _united(union, np.arange(union.m, dtype=np.int32), few), few)]
    return _minimal(acyclic, arcs, pairs)


def _united(acyclic: Network, arcs: Indices, pairs: Pairs) -> Indices:
    # With length 0 every path is a shortest one, so each pair adds as few arcs as it can.
    return arcs[acyclic.only(arcs).weighted(0).unite_paths(pairs)]


def _minimal(acyclic: Network, arcs: Indices, pairs: Pairs) -> Indices:
    union, vertices = acyclic.piece(arcs)
    old_to_new = np.full(acyclic.n, -1, np.int32)
    old_to_new[vertices] = np.arange(union.n)
    check_memory(
        union.n * len(pairs.sources) // 4,
        "Tracking which terminal reaches which vertex",
        "Use fewer terminals.",
    )
    inner = pairs.renumbered(old_to_new)
    return arcs[as_indices(_native.minimal_preserver(union.n, union.tails, union.heads, *inner))]


def _arcs_within(quotient: Network, component: Indices, terminals: Indices) -> Indices:
    """Arcs that keep the terminals of each strong component strongly connected.

    Only terminals are left there, so shortest paths from one of them and back form two trees.
    """
    arcs = quotient.distinct_edges()
    arcs = arcs[component[quotient.tails[arcs]] == component[quotient.heads[arcs]]]
    root = np.empty(quotient.n, np.int32)
    root[component[terminals]] = terminals
    pairs = Pairs.listed(root[component[terminals]], terminals)
    forward = quotient.only(arcs)
    backward = replace(forward, edges=Edges(forward.heads, forward.tails, forward.weights))
    return as_indices(arcs[np.union1d(forward.unite_paths(pairs), backward.unite_paths(pairs))])
