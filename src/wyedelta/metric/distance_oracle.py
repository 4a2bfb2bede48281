"""The public distance oracle: its arguments, its choice of method and its snapshots."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from wyedelta import _native
from wyedelta.errors import (
    InputError,
    InputTypeError,
    TooLargeError,
    UnsupportedError,
    WyeDeltaError,
)
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Edges
from wyedelta.graph.graph import check_graph
from wyedelta.graph.labels import Label
from wyedelta.graph.weights import required_meaning
from wyedelta.metric.thorup_zwick import Plan, ThorupZwickEngine, choose_plan
from wyedelta.structure.dynamic import PairStructure, State
from wyedelta.structure.rules import Rules
from wyedelta.structure.snapshot import stored_array, stored_arrivals
from wyedelta.support.machine import memory_budget
from wyedelta.support.options import check_at_least, check_choice, check_count
from wyedelta.support.progress import Progress, takes_progress

METHODS = ("auto", "separator", "search", "thorup_zwick")

EXACT_RULES = Rules(directed=True, largest=1e280)  # No sum of such lengths overflows.
_INCREMENTAL = replace(
    EXACT_RULES,
    directed=False,
    deletions=False,
    increases=False,
    instead='Method thorup_zwick only inserts and shortens edges; use method="separator" or '
    '"search", which take every update.',
)

_Engine: TypeAlias = _native.DistanceEngine | ThorupZwickEngine


class DistanceOracle(PairStructure[_Engine]):
    """Shortest-path distances in a graph that changes.

    Weights are lengths from 0 to 1e280. Where there is no path the distance is `inf`.

    `method="separator"` is exact, for any update, directed or not. It keeps shortcuts on a
    separator tree (chapter 2 of Goranci's thesis, over (min, +)). A query reads two root paths and
    a change of length repairs part of one, so it suits roads, grids and meshes. It raises
    `TooLargeError` if the shortcuts would not fit in memory.

    `method="search"` is exact, for any update, directed or not. Updates take constant time and a
    query searches from both ends, which is quick where paths have few edges, as in social graphs.

    `method="thorup_zwick"` is never below the distance and never above `stretch` times it, whatever
    the updates: nothing is random. It takes undirected graphs whose edges are only inserted or
    shortened (chapter 6). With bunches of depth r on `levels` = L levels the stretch is (2r - 1)^L;
    both are chosen to meet `stretch`, and without it r = 3. An insertion takes about
    m^(1/(L+1))·n^(1/r) time, amortized or, with `worst_case`, each time. The thesis's time bounds
    hold for L = 1 only: a correct query extracts a bunch per level, which multiplies its size.

    `method="auto"` is `separator` while the graph has small separators, and `search` once it has
    none. These meet any `stretch` and mostly beat `thorup_zwick`, which only `levels` or
    `worst_case` picks.

    >>> import wyedelta as wd
    >>> roads = wd.DistanceOracle(wd.Graph([("a", "b", 2), ("b", "c", 3), ("a", "c", 9)]))
    >>> roads.query("a", "c"), roads.path("a", "c")
    (5.0, ['a', 'b', 'c'])
    >>> roads.delete("b", "c")
    >>> roads.query("a", "c")
    9.0
    """

    @takes_progress
    def __init__(
        self,
        g: Graph,
        method: str = "auto",
        stretch: float | None = None,
        *,
        levels: int | None = None,
        worst_case: bool = False,
        progress: Progress | None = None,
    ) -> None:
        required_meaning(check_graph(g, "DistanceOracle"), "length", "DistanceOracle")
        method = check_choice("method", method, METHODS)
        stretch = None if stretch is None else check_at_least("stretch", stretch, 1)
        levels = None if levels is None else check_count("levels", levels, 1, 32)
        if not isinstance(worst_case, bool | np.bool_):
            raise InputTypeError(f"worst_case={worst_case!r} is not a flag. Give True or False.")
        if method == "thorup_zwick" or (method == "auto" and (levels or worst_case)):
            self._start_incremental(g, choose_plan(g.n, g.m, stretch, levels, bool(worst_case)))
        elif levels or worst_case:
            raise InputError(
                f"Method {method} takes neither levels nor worst_case. "
                'Leave them out, or use method="thorup_zwick".'
            )
        else:
            self._start_exact(g, method)

    def _start_exact(self, graph: Graph, method: str) -> None:
        def make_engine(store: _native.EdgeStore) -> _native.DistanceEngine:
            return _native.DistanceEngine(
                store, method == "search", method == "auto", memory_budget()
            )

        self._start(graph, make_engine, method=method, meaning="length", rules=EXACT_RULES)
        if self._stored_state and isinstance(self._engine, _native.DistanceEngine):
            self._engine.automatic = stored_array(
                self._stored_state, "automatic", np.bool_, 1
            ).item()

    def _start_incremental(self, graph: Graph, plan: Plan) -> None:
        if graph.directed:
            raise UnsupportedError(
                "Method thorup_zwick needs an undirected graph, and this one is directed. "
                'Use method="separator" or "search", or g.undirected().'
            )
        state = self._stored_state
        if state:
            depth = stored_array(state, "depth", np.int64, 1, range(1, 64))
            plan = replace(plan, depth=int(depth[0]))

        def make_engine(store: _native.EdgeStore) -> ThorupZwickEngine:
            engine = ThorupZwickEngine(store)
            engine.plan = plan
            if state:
                edges = Edges(*stored_arrivals(state, "lengths", graph, np.minimum))
                prefixes = stored_array(state, "prefixes", np.int64).tolist()
                engine.resume = engine.start(edges, prefixes)
            return engine

        self._start(graph, make_engine, method="thorup_zwick", meaning="length", rules=_INCREMENTAL)

    @property
    def method(self) -> str:
        """The method in use."""
        if isinstance(self._engine, ThorupZwickEngine):
            return "thorup_zwick"
        return "search" if self._engine.searches else "separator"

    @property
    def stretch(self) -> float:
        """The most by which an answer can exceed the distance, as a factor: 1 if exact."""
        return self._engine.plan.stretch if isinstance(self._engine, ThorupZwickEngine) else 1.0

    def path(self, s: Label, t: Label) -> list[Any]:
        """The vertices of a shortest path from `s` to `t`, or an empty list if there is none.

        With `thorup_zwick` it is found by search, and may be shorter than `query` estimates.
        """
        with self._explaining("?", s, t):
            return self._labels.take(self._engine.path(self._index(s), self._index(t)))

    def _bookmark(self) -> Callable[[], None]:
        if not isinstance(self._engine, ThorupZwickEngine):
            return super()._bookmark()
        return partial(setattr, self._engine, "resume", self._engine.scheme.copy())

    def _options(self) -> dict[str, Any]:
        if not isinstance(self._engine, ThorupZwickEngine):
            return {"method": self.method}
        plan = self._engine.plan
        return {"method": self.method, "levels": plan.levels, "worst_case": plan.worst_case}

    def _state(self) -> State:
        if not isinstance(self._engine, ThorupZwickEngine):
            return {"automatic": np.array([self._engine.automatic])}
        scheme = self._engine.scheme
        return {
            **dict(zip(("tails", "heads", "lengths"), scheme.edges, strict=True)),
            "prefixes": np.array(scheme.prefixes, np.int64),
            "depth": np.array([self._engine.plan.depth], np.int64),
        }

    def _notes(self) -> list[str]:
        return ["exact" if self.stretch == 1 else f"stretch {self.stretch:g}"]

    def _explain(self, reason: str, details: list[float], entry: Sequence[Any]) -> WyeDeltaError:
        if reason == "too_large":
            return TooLargeError(
                f"The graph has no small separators: its shortcuts need over "
                f"{details[0] / 1e6:,.0f} MB, and {details[1] / 1e6:,.0f} MB is free. "
                'Use method="search" or "auto".'
            )
        return super()._explain(reason, details, entry)
