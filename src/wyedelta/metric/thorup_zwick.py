"""Thorup and Zwick's bunches as a local sparsifier, and the incremental oracle built on them.

The bunch of a vertex, at depth r, is a set of about r·n^(1/r) vertices with their distances from
it. Joining each terminal to its bunch keeps all distances among terminals within a factor 2r - 1.

The thesis builds all bunches anew every √m insertions, so an insertion's share is √m·n^(1/r), which
is linear at r = 2. On one level they are instead repaired where a new edge changes them, for a part
of that share per insertion. Edges wait for a build only once repairs fall behind, or have cost one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from wyedelta import _native
from wyedelta.errors import TooLargeError
from wyedelta.frameworks.incremental import Incremental, Stack, Steps, stacked
from wyedelta.graph.arrays import Edges, Indices
from wyedelta.support.machine import memory_budget
from wyedelta.support.options import check_at_least

_DEFAULT_DEPTH = 3
# On one level, this many times √m edges may be pending. A build and the repairs before it then cost
# an insertion at worst about two thirds of the thesis's share.
_PATIENCE = 3


@dataclass(frozen=True)
class Plan:
    """The parameters of an incremental oracle."""

    depth: int
    levels: int
    worst_case: bool = False

    @property
    def stretch(self) -> float:
        """The most by which an estimate exceeds the distance. Each level costs one factor."""
        return float((2 * self.depth - 1) ** self.levels)


def depth_for(stretch: float, n: int, levels: int = 1) -> int:
    """The greatest useful depth that meets `stretch`. Beyond ln n, bunches grow again."""
    depths = range(1, math.ceil(math.log(n + 2)) + 1)
    return max(depth for depth in depths if (2 * depth - 1) ** levels <= stretch)


def choose_plan(n: int, stretch: float | None, levels: int, worst_case: bool) -> Plan:
    """The plan that meets `stretch` with the smallest bunches."""
    depth = _DEFAULT_DEPTH if stretch is None else depth_for(stretch, n, levels)
    return Plan(depth, levels, worst_case)


@dataclass(frozen=True)
class Bunches:
    """The bunch of every vertex of one graph."""

    native: _native.Bunches
    built_on: int  # how many edges; repairs may have added more

    def extract(self, terminals: Indices, /) -> Edges:
        """An edge from each terminal to each member of its bunch."""
        return Edges(*self.native.extract(terminals))


def _advance(native: _native.Bunches, fraction: float, depth: int) -> bool:
    try:
        return native.advance(fraction)
    except _native.Refusal as refusal:
        needed, budget = refusal.args[1]
        raise TooLargeError(
            f"Thorup–Zwick bunches of stretch {2 * depth - 1} need about {needed / 1e9:,.1f} GB "
            f"here, and {budget / 1e9:,.1f} GB is free. Allow a larger stretch, or use an exact "
            "method."
        ) from None


def build_bunches(edges: Edges, depth: int) -> Bunches:
    """The bunches of an undirected graph with lengths from 0 up."""
    native = _native.Bunches(*edges, depth, memory_budget())
    _advance(native, 1, depth)
    return Bunches(native, len(edges.weights))


def build_bunches_gradually(edges: Edges, depth: int) -> Steps[Bunches]:
    """The same as `build_bunches`, in instalments of some tens of microseconds."""
    native = _native.Bunches(*edges, depth, memory_budget())
    while _advance(native, 0, depth):
        yield native.fraction
    return Bunches(native, len(edges.weights))


def vertex_sparsifier(edges: Edges, terminals: ArrayLike, stretch: float) -> Edges:
    """A graph in which no distance among `terminals` is shorter, or over `stretch` times longer.

    `edges` are undirected, with lengths from 0 up. The result keeps their vertex numbers and has
    about r·n^(1/r) edges per terminal, where 2r - 1 <= `stretch`. It is deterministic.
    """
    depth = depth_for(check_at_least("stretch", stretch, 1), len(edges.ends()))
    return build_bunches(edges, depth).extract(np.unique(np.asarray(terminals, np.int32)))


class ThorupZwickEngine(_native.PythonEngine):
    """Feeds the incremental scheme. Shortening an edge is inserting a shorter one beside it."""

    plan: Plan
    scheme: Incremental[Stack[Bunches]]
    resume: Incremental[Stack[Bunches]] | None = None  # a scheme known to fit the present graph
    frozen = False  # whether a copy of the scheme shares its bunches

    def start(
        self, edges: Edges, prefixes: Sequence[int] | None = None, repair_work: int = 0
    ) -> Incremental[Stack[Bunches]]:
        """A scheme that follows the plan. The arguments are as `history` returns them."""
        plan = self.plan
        build = build_bunches_gradually if plan.worst_case else build_bunches
        scheme = Incremental(
            stacked(partial(build, depth=plan.depth)),
            edges,
            levels=plan.levels,
            worst_case=plan.worst_case,
            prefixes=prefixes,
            patience=_PATIENCE if plan.levels == 1 else 1,
        )
        if plan.levels == 1:
            scheme.absorb(scheme.sparsifier.layers[0].native.repair(*scheme.pending, repair_work))
        return scheme

    def history(self) -> tuple[Edges, Sequence[int], int]:
        """What fixes the answers: the edges, when bunches were built, and the repairs since."""
        oldest = self.scheme.sparsifier.layers[0]
        prefixes = oldest.built_on, *self.scheme.prefixes[1:]
        return self.scheme.edges, prefixes, oldest.native.repair_work

    def bookmark(self) -> Callable[[], None]:
        """Stops repairs, which cannot be undone, until the result brings this state back."""
        restore = partial(vars(self).update, resume=self.scheme.copy(), frozen=self.frozen)
        self.frozen = True
        return restore

    def rebuild(self) -> None:
        self.scheme = self.resume or self.start(Edges(*self.edge_columns()[:3]))
        self.resume = None

    def catch_up(self) -> None:
        self.resume = None
        self.rebuild()

    def on_insert(self, edge: int, u: int, v: int, length: float) -> None:
        self.resume = None
        self.scheme.insert(u, v, length)
        if self.plan.levels == 1 and not self.frozen:
            bunches = self.scheme.sparsifier.layers[0]
            share = bunches.native.build_work // (_PATIENCE * math.isqrt(bunches.built_on + 1))
            until = bunches.native.repair_work + share
            self.scheme.absorb(bunches.native.repair(*self.scheme.pending, until))

    def on_set_weight(self, edge: int, u: int, v: int, length: float, old: float) -> None:
        if length < old:
            self.on_insert(edge, u, v, length)

    def on_add_vertex(self) -> None:
        """A vertex without edges needs no place in the scheme."""

    def answer(self, s: int, t: int) -> float:
        layers = self.scheme.sparsifier.layers
        if len(layers) == 1 and not len(self.scheme.pending.weights):
            return layers[0].native.estimate(s, t)
        return _native.distance_among(*self.scheme.reduce([s, t]), s, t)

    def path(self, s: int, t: int) -> Indices:
        """A shortest path, by search: bunches hold distances only."""
        return _native.search_path(self, s, t)
