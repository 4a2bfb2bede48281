"""From a local sparsifier to an incremental algorithm (chapter 6 of Goranci's thesis).

Invariant: edges are kept in order of arrival, and each level holds a sparsifier of a prefix of
them. Level 0 is built from its edges alone; a later level is built on a level before it. The level
with the longest prefix, together with the few edges after that prefix, stands for the whole graph.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Generic, NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from wyedelta.errors import InputError, UnsupportedError
from wyedelta.graph.arrays import Edges, Indices
from wyedelta.support.options import check_count


class LocalSparsifier(Protocol):
    """A preprocessed graph. Later levels go on reading it, so under them it must not change."""

    def extract(self, terminals: Indices, /) -> Edges:
        """A small graph that behaves like the whole one, as seen from `terminals`.

        A terminal that the graph does not have is an isolated vertex. Vertices that the sparsifier
        invents need numbers that no real vertex will take, such as negative ones.
        """
        ...


S = TypeVar("S", bound=LocalSparsifier)

Steps: TypeAlias = Generator[float, None, S]
"""A build in instalments: it yields the fraction of its work done, and returns its result."""

Builder: TypeAlias = Callable[[S | None, Edges], S | Steps[S]]
"""`build(below, edges)` sparsifies the graph of `below` plus `edges`; level 0 has None below."""


def _steps(built: S | Steps[S]) -> Steps[S]:
    if isinstance(built, Generator):
        result: S = yield from built
        return result
    return built


@dataclass(frozen=True)
class Stack(Generic[S]):
    """Local sparsifiers, oldest first, each built on what the ones before it extracted."""

    layers: tuple[S, ...]

    def extract(self, terminals: Indices, /) -> Edges:
        """The pieces of all layers. A path enters a layer where the pieces before it end."""
        pieces = [self.layers[0].extract(terminals)]
        for layer in self.layers[1:]:
            terminals = np.union1d(terminals, pieces[-1].ends())
            pieces.append(layer.extract(terminals))
        return Edges.union(*pieces)


def stacked(preprocess: Callable[[Edges], S | Steps[S]]) -> Builder[Stack[S]]:
    """The builder for a static local sparsifier of a property of paths.

    Two things must hold. Repeating an edge changes no answer, as with distances, bottlenecks and
    connectivity but not cuts. And what is extracted for a set of terminals is the union of what is
    extracted for each, as with bunches or root paths in a tree.
    """

    def build(below: Stack[S] | None, edges: Edges) -> Steps[Stack[S]]:
        if below is not None:
            edges = below.extract(edges.ends()).union(edges)
        layer = yield from _steps(preprocess(edges))
        return Stack((*below.layers, layer) if below else (layer,))

    return build


class _Level(NamedTuple, Generic[S]):
    sparsifier: S
    prefixes: tuple[int, ...]  # how many edges each sparsifier under it covers, then itself


@dataclass
class _Rebuild(Generic[S]):
    steps: Steps[S]
    prefixes: tuple[int, ...]
    window: int  # the insertions over which it is spread
    done: float = 0.0


class Incremental(Generic[S]):
    """Keeps a vertex sparsifier for any terminals within reach while edges are inserted.

    With m edges and `levels` = L, level i is rebuilt once more than m^((L-i)/(L+1)) edges have
    arrived that neither it nor a level before it covers. A sparsifier of quality q gives quality
    q^L. If builds take near-linear time and an extracted piece has near-constant size per terminal,
    an insertion and `reduce` take about m^(1/(L+1)) time. `patience` times as many edges may wait,
    which moves time from insertions to `reduce`.

    That insertion time is amortized. With `worst_case`, each rebuild is spread over the insertions
    until the next is due, while the old sparsifier serves; twice as many edges may then be pending.
    Only a builder that is a generator can be spread. If a build raises, the edge stays inserted,
    answers stay right, and the next insertion tries again.

    `prefixes`, from an instance with the same `edges`, restores that instance's answers.
    """

    def __init__(
        self,
        build: Builder[S],
        edges: Edges,
        *,
        levels: int = 1,
        worst_case: bool = False,
        prefixes: Sequence[int] | None = None,
        patience: int = 1,
    ) -> None:
        levels = check_count("levels", levels, 1, 32)
        self._build, self._worst_case = build, worst_case
        self._patience = check_count("patience", patience)
        self._count = len(edges.weights)
        self._store = Edges(
            np.array(edges.tails, np.int32),
            np.array(edges.heads, np.int32),
            np.array(edges.weights, np.float64),
        )
        if {column.shape for column in self._store} != {(self._count,)}:
            raise InputError("Tails, heads and weights differ in shape. Give one of each per edge.")
        prefixes = [self._count] if prefixes is None else [int(count) for count in prefixes]
        rising = all(a < b for a, b in pairwise([-1, *prefixes, self._count + 1]))
        if not rising or not 1 <= len(prefixes) <= levels:
            raise InputError(
                f"prefixes={prefixes} does not fit {self._count:,} edges in {levels} levels. "
                "Give the prefixes of an instance with the same edges and levels."
            )
        self._levels: list[_Level[S]] = []
        self._rebuilds: list[_Rebuild[S] | None] = [None] * levels
        for level, count in enumerate(prefixes):
            self._levels.append(_finish(self._begin(level, count, window=1)))
        self._levels += self._levels[-1:] * (levels - len(prefixes))

    @property
    def edges(self) -> Edges:
        """All edges, in order of arrival. Do not write to the arrays."""
        return self._between(0, self._count)

    @property
    def sparsifier(self) -> S:
        """The sparsifier of all edges but the pending ones."""
        return self._levels[-1].sparsifier

    @property
    def pending(self) -> Edges:
        """The newest edges, which `sparsifier` does not cover. Do not write to the arrays."""
        return self._between(self.prefixes[-1], self._count)

    @property
    def prefixes(self) -> tuple[int, ...]:
        """The number of edges covered by each build that `sparsifier` rests on, oldest first."""
        return self._levels[-1].prefixes

    def insert(self, u: int, v: int, weight: float = 1.0) -> None:
        """Adds an edge between two whole numbers, and does the rebuilding that falls due."""
        if self._count == len(self._store.weights):
            self._store = Edges._make(np.resize(old, 2 * self._count + 16) for old in self._store)
        tails, heads, weights = self._store
        tails[self._count], heads[self._count], weights[self._count] = u, v, weight
        self._count += 1
        for level in range(len(self._levels)):
            self._maintain(level)

    def absorb(self, count: int) -> None:
        """Notes that the caller has put the `count` oldest pending edges into `sparsifier` itself.

        A sparsifier that can take some edges in place is then rebuilt only for the others. This
        needs `levels=1`. A `copy` shares the sparsifier, so absorb nothing while one is in use.
        """
        if len(self._levels) > 1:
            raise UnsupportedError(
                f"absorb needs levels=1, and this scheme has {len(self._levels)}: later levels "
                "rest on the first as it was built. Use one level, or leave the edges pending."
            )
        covered = self.prefixes[0]
        count = check_count("count", count, 0, self._count - covered)
        self._levels[0] = _Level(self.sparsifier, (covered + count,))

    def reduce(self, terminals: ArrayLike) -> Edges:
        """A small graph on which to answer, statically, any question about `terminals`."""
        pending = self.pending
        kept = np.union1d(np.asarray(terminals, np.int32), pending.ends())
        return self.sparsifier.extract(kept).union(pending)

    def copy(self) -> Incremental[S]:
        """An independent instance with the same answers. Rebuilds under way start afresh in it."""
        twin = copy.copy(self)
        twin._store = self.edges  # It is full, so the twin's first insertion copies it.
        twin._levels, twin._rebuilds = list(self._levels), [None] * len(self._levels)
        return twin

    def _between(self, start: int, stop: int) -> Edges:
        return self._store.take(slice(start, stop))

    def _begin(self, level: int, count: int, window: int) -> _Rebuild[S]:
        below, prefixes = self._levels[level - 1] if level else (None, ())
        edges = self._between(prefixes[-1] if prefixes else 0, count)
        return _Rebuild(_steps(self._build(below, edges)), (*prefixes, count), window)

    def _maintain(self, level: int) -> None:
        # Taken out first, so that a build which raises is dropped.
        rebuild, self._rebuilds[level] = self._rebuilds[level], None
        if rebuild is None:
            depth = len(self._levels)
            exponent = (depth - level) / (depth + 1)
            capacity = self._patience * math.ceil(self._levels[0].prefixes[0] ** exponent)
            if self._count - self._levels[level].prefixes[-1] <= capacity:
                return
            rebuild = self._begin(level, self._count, max(capacity, 1) if self._worst_case else 1)
        due = (self._count - rebuild.prefixes[-1] + 1) / rebuild.window
        if due < 1:
            try:
                while rebuild.done < due:
                    rebuild.done = next(rebuild.steps)
            except StopIteration as stop:
                self._install(level, _Level(stop.value, rebuild.prefixes))
            else:
                self._rebuilds[level] = rebuild
        else:
            self._install(level, _finish(rebuild))

    def _install(self, level: int, built: _Level[S]) -> None:
        for later in range(level, len(self._levels)):
            if self._levels[later].prefixes[-1] <= built.prefixes[-1]:
                self._levels[later] = built


def _finish(rebuild: _Rebuild[S]) -> _Level[S]:
    try:
        while True:
            next(rebuild.steps)
    except StopIteration as stop:
        return _Level(stop.value, rebuild.prefixes)
