"""`distance_minor`: a small real network with the terminals' distances (chapter 7)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from wyedelta.errors import MissingEdgeError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Indices
from wyedelta.graph.graph import check_graph
from wyedelta.graph.labels import Label
from wyedelta.graph.weights import required_meaning
from wyedelta.minors.contraction import Contraction, branch_sets, contract, labelled
from wyedelta.minors.minor_free import sampled_cover
from wyedelta.minors.network import LARGEST_WEIGHT, Network, as_indices, greedy_pairs
from wyedelta.minors.portals import portal_cover
from wyedelta.minors.treewidth import treewidth_paths
from wyedelta.structure.reduction import Reduction, terminal_indices
from wyedelta.structure.rules import Rules
from wyedelta.support.options import check_at_least, check_choice, check_count, check_seed
from wyedelta.support.progress import Progress, takes_progress
from wyedelta.verify.minors import check_minor, check_paths
from wyedelta.verify.terminal_values import distance_quality

METHODS = ("auto", "spanner", "treewidth", "planar", "minor_free")
_UNDIRECTED = ("planar", "minor_free")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class DistanceMinor(Reduction):
    """A `Reduction` by `method`. `paths` maps each edge's ends to the original path behind it."""

    method: str
    paths: dict[tuple[Any, Any], tuple[Any, ...]]

    def expand(self, u: Label, v: Label) -> list[Any]:
        """The original vertices from `u` to `v`, on a path as long as the edge between them."""
        if min(self.graph.arrays.labels.find_all([u, v])) < 0:
            raise missing_edge(u, v)
        if not self.graph.directed and (v, u) in self.paths:
            return list(reversed(self.paths[v, u]))
        if (u, v) not in self.paths:
            raise missing_edge(u, v)
        return list(self.paths[u, v])

    def verify(self) -> float:
        """Checks branch sets, paths and all terminal distances. Returns the largest stretch."""
        vertex_to_host = check_minor(self.original, self.graph, self.terminals, self.branch_sets)
        check_paths(self.original, self.graph, vertex_to_host, self.paths)
        return distance_quality(self.original, self.graph, self.terminals, self.quality)


def missing_edge(u: Label, v: Label) -> MissingEdgeError:
    """The error for expanding what is no edge."""
    return MissingEdgeError(
        f"The reduced graph has no edge ({u!r}, {v!r}). Expand one of its graph.edges(); "
        "for a longer route, expand each edge on it."
    )


@takes_progress
def distance_minor(
    g: Graph,
    terminals: Iterable[Label],
    stretch: float = 1.0,
    method: str = "auto",
    *,
    excluded: int = 5,
    seed: int | None = None,
    progress: Progress | None = None,
) -> DistanceMinor:
    """A minor in which no two terminals are nearer, or more than `stretch` times as far.

    Weights are lengths, and may be 0. The stretch holds on every graph, and with every seed.
    The time is about that of one search from each of the k terminals, or two with a stretch.

    The methods are those of chapter 7 of Goranci's thesis. They differ in the bound on the
    non-terminals that remain, which needs an undirected graph:

    - "spanner", the choice of "auto", keeps a shortest path for each edge of the greedy spanner of
      the terminals' distances: O(k^(2 + 2/q)) at stretch 2q - 1, so O(k⁴) when exact.
    - "treewidth" does that in O(k/p) pieces of a tree decomposition of width p: O(p^(1 + 2/q) k).
      The decomposition comes from nested dissection, so p may exceed the treewidth.
    - "planar" links terminals to portals on separating shortest paths: O(k² log² k / ε²) at stretch
      1 + ε. Of those paths it keeps what a greedy spanner needs. It takes undirected graphs only;
      where edges must cross, the bound is lost.
    - "minor_free", the only random method, starts from the edges of O(log k) random minors on the
      terminals alone, and thins their paths in the same way. If the graph has no complete minor
      on `excluded` vertices, as a planar one has none on 5, O(k² log² k) remain with high
      probability, from some constant stretch up. The thesis leaves that constant open. Below it,
      pairs that the minors do not serve get their own paths, and the bound is lost. It takes
      undirected graphs only.

    >>> roads = Graph([("a", 1, 2), (1, 2, 3), (2, "b", 1), (2, "c", 4), (1, "dead end", 7)])
    >>> small = distance_minor(roads, ["a", "b", "c"])
    >>> list(small.graph.edges())
    [('a', 2, 5.0), (2, 'b', 1.0), (2, 'c', 4.0)]
    >>> small.expand("a", 2), small.verify()
    (['a', 1, 2], 1.0)
    """
    check_graph(g, "distance_minor")
    check_choice("method", method, METHODS)
    stretch = check_at_least("stretch", stretch, 1)
    meaning = required_meaning(g, "length", "distance_minor")
    excluded, seed = check_count("excluded", excluded, 3, 32), check_seed(seed)
    who = f'distance_minor with method "{method}"' if method in _UNDIRECTED else "distance_minor"
    Rules(directed=method not in _UNDIRECTED, largest=LARGEST_WEIGHT).check(g, who)
    kept, network, labels = terminal_indices(g, terminals), Network.of(g), g.arrays[0]

    if method == "planar":
        edges = _thinned_cover(network, kept, stretch, portal_cover)
    elif method == "minor_free":
        cover = partial(sampled_cover, excluded=excluded, rng=np.random.default_rng(seed))
        edges = _thinned_cover(network, kept, stretch, cover)
    elif method == "treewidth":
        edges = treewidth_paths(network, kept, stretch)
    else:
        method, edges = "spanner", network.spanner_paths(kept, stretch)
    minor = contract(network, edges, kept)
    small, hosts = labelled(minor.network, kept, labels, meaning)

    paths = (labels.take(path) for path in _vertex_paths(network, minor))
    return DistanceMinor(
        graph=small,
        original=g,
        terminals=tuple(labels.take(kept)),
        preserves="distance",
        quality=stretch,
        branch_sets=branch_sets(minor.vertex_to_host, hosts, labels),
        method=method,
        paths={(path[0], path[-1]): tuple(path) for path in paths},
    )


def _thinned_cover(
    network: Network,
    terminals: Indices,
    stretch: float,
    find_cover: Callable[[Network, Indices, float], Indices],
) -> Indices:
    """The part of a path cover of the exact minor that a greedy spanner needs for `stretch`."""
    exact_edges = network.spanner_paths(terminals, 1)
    if stretch == 1 or not len(exact_edges):
        return exact_edges
    exact = contract(network, exact_edges, terminals)
    small, vertices = exact.network.piece(np.arange(exact.network.m))
    inner = as_indices(np.flatnonzero(np.isin(vertices, terminals)))
    edges = find_cover(small, inner, stretch)
    cover = small.only(edges)
    tables = cover.distances(inner, inner), small.distances(inner, inner)
    return exact.old_edges(edges[cover.unite_paths(greedy_pairs(inner, *tables, stretch, False))])


def _vertex_paths(network: Network, minor: Contraction) -> Iterator[Indices]:
    both_ends = network.tails ^ network.heads  # One end of an edge turns this into the other.
    for tail, edges in zip(minor.network.tails, minor.paths, strict=True):
        yield np.bitwise_xor.accumulate(np.concatenate([[tail], both_ends[edges]]))
