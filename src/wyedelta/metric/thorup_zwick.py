"""Thorup and Zwick's bunches as a local sparsifier, and the incremental oracle built on them.

The bunch of a vertex, at depth r, is a set of about r·n^(1/r) vertices with their distances from
it. Joining each terminal to its bunch keeps all distances among terminals within a factor 2r - 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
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


def choose_plan(
    n: int, m: int, stretch: float | None, levels: int | None, worst_case: bool
) -> Plan:
    """The plan that meets `stretch` with the smallest graph to search in a query."""
    if stretch is None:
        return Plan(_DEFAULT_DEPTH, levels or 1, worst_case)

    def query_size(plan: Plan) -> float:
        # Each level multiplies the terminals by the size of a bunch in its own graph.
        exponents = [(plan.levels + 1 - i) / (plan.levels + 1) for i in range(1, plan.levels + 1)]
        size, vertices = 1.0, n
        for exponent in exponents:
            size *= plan.depth * vertices ** (1 / plan.depth)
            vertices = min(n, math.ceil(m**exponent * size))
        return float(size * m ** exponents[-1])

    choices = [levels] if levels else [1, 2, 3]
    return min((Plan(depth_for(stretch, n, k), k, worst_case) for k in choices), key=query_size)


@dataclass(frozen=True)
class Bunches:
    """The bunch of every vertex of one graph."""

    native: _native.Bunches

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
    return Bunches(native)


def build_bunches_gradually(edges: Edges, depth: int) -> Steps[Bunches]:
    """The same as `build_bunches`, in instalments of some tens of microseconds."""
    native = _native.Bunches(*edges, depth, memory_budget())
    while _advance(native, 0, depth):
        yield native.fraction
    return Bunches(native)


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

    def start(
        self, edges: Edges, prefixes: Sequence[int] | None = None
    ) -> Incremental[Stack[Bunches]]:
        """A scheme that follows the plan."""
        plan = self.plan
        build = build_bunches_gradually if plan.worst_case else build_bunches
        return Incremental(
            stacked(partial(build, depth=plan.depth)),
            edges,
            levels=plan.levels,
            worst_case=plan.worst_case,
            prefixes=prefixes,
        )

    def rebuild(self) -> None:
        self.scheme = self.resume or self.start(Edges(*self.edge_columns()[:3]))
        self.resume = None

    def catch_up(self) -> None:
        self.resume = None
        self.rebuild()

    def on_insert(self, edge: int, u: int, v: int, length: float) -> None:
        self.resume = None
        self.scheme.insert(u, v, length)

    def on_set_weight(self, edge: int, u: int, v: int, length: float, old: float) -> None:
        if length < old:
            self.on_insert(edge, u, v, length)

    def on_add_vertex(self) -> None:
        """A vertex without edges needs no place in the scheme."""

    def answer(self, s: int, t: int) -> float:
        return _native.distance_among(*self.scheme.reduce([s, t]), s, t)

    def path(self, s: int, t: int) -> Indices:
        """A shortest path, by search: bunches hold distances only."""
        return _native.search_path(self, s, t)
