"""The public distance oracle: its arguments, its questions and its snapshots."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from wyedelta import _native
from wyedelta.errors import (
    InputError,
    InputTypeError,
    TooLargeError,
    UnsupportedError,
    WyeDeltaError,
)
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Edges, Indices, Reals
from wyedelta.graph.graph import check_graph
from wyedelta.graph.labels import Label
from wyedelta.graph.weights import required_meaning
from wyedelta.metric.thorup_zwick import Plan, ThorupZwickEngine, choose_plan
from wyedelta.structure.dynamic import PairStructure, State
from wyedelta.structure.rules import Rules
from wyedelta.structure.snapshot import stored_array, stored_arrivals
from wyedelta.support.machine import memory_budget
from wyedelta.support.memory import check_memory
from wyedelta.support.options import as_float, check_at_least, check_choice, check_count
from wyedelta.support.progress import Progress, takes_progress

METHODS = ("auto", "separator", "search", "thorup_zwick")

EXACT_RULES = Rules(directed=True, largest=1e280)  # No sum of such lengths overflows.
_CLOSABLE = replace(EXACT_RULES, infinite=True)
_INCREMENTAL = replace(
    EXACT_RULES,
    directed=False,
    deletions=False,
    increases=False,
    instead='Method thorup_zwick only inserts and shortens edges; use method="separator" or '
    '"search", which take every update.',
)

_Engine: TypeAlias = _native.DistanceEngine | ThorupZwickEngine


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(f"{name}={value!r} is not a flag. Give True or False.")
    return bool(value)


def _demands(demands: ArrayLike | None, count: int) -> Reals:
    try:
        amounts = np.ones(count) if demands is None else np.array(demands, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputTypeError("The demands are not all numbers. Give one for each trip.") from None
    if amounts.shape != (count,):
        raise InputError(
            f"The demands have the shape {amounts.shape}. Give one for each of the {count:,} trips."
        )
    for i in np.flatnonzero(~np.isfinite(amounts) | (amounts < 0))[:1]:
        raise InputError(f"demands[{i}] is {amounts[i]}. Give a finite number from 0 up.")
    return amounts


class DistanceOracle(PairStructure[_Engine]):
    """Shortest-path distances in a graph that changes.

    Weights are lengths from 0 to 1e280. With the exact methods, `inf` closes an edge, which keeps
    its id. Where there is no path the distance is `inf`.

    `method="separator"` is exact, for any update, directed or not. It keeps shortcuts on a
    separator tree (chapter 2 of Goranci's thesis, over (min, +)). A query reads two root paths and
    a change of length repairs part of one, so it suits roads, grids and meshes. It raises
    `TooLargeError` if the shortcuts would not fit in memory. Once enough queries come between two
    updates, it keeps a label for each vertex, if they fit in a quarter of the free memory.

    `method="search"` is exact, for any update, directed or not. Updates take constant time and a
    query searches from both ends, which is quick where paths have few edges, as in social graphs.

    `method="thorup_zwick"` is never below the distance and never above `stretch` times it, whatever
    the updates: nothing is random. It takes undirected graphs whose edges are only inserted or
    shortened (chapter 6). With bunches of depth r on `levels` = L levels the stretch is (2r - 1)^L;
    r is chosen to meet `stretch`, and without it r = 3. On one level, the default, an insertion
    repairs the bunches near it, and a query compares two bunches. At worst both take about
    √m·n^(1/r) time: insertions amortized or, with `worst_case`, each time. The thesis's bounds for
    L > 1 are lost, since a correct query extracts a bunch per level, and grows with each.

    `method="auto"` moves between `separator` and `search`, whenever the other has saved what the
    move costs. These meet any `stretch` and mostly beat `thorup_zwick`, which only `levels` or
    `worst_case` picks. Exact answers differ only in rounding, and in the choice among equal paths.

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
        worst_case = _flag("worst_case", worst_case)
        if method == "thorup_zwick" or (method == "auto" and (levels or worst_case)):
            self._start_incremental(g, choose_plan(g.n, stretch, levels or 1, worst_case))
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
                store, method == "search", method == "auto", memory_budget
            )

        self._start(graph, make_engine, method=method, meaning="length", rules=_CLOSABLE)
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
                work = stored_array(state, "repair", np.int64, 1)[0] if "repair" in state else 0
                engine.resume = engine.start(edges, prefixes, int(work))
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

        With `thorup_zwick` it is found by search, and may be shorter than `query` estimates. So
        are the answers of `path_edges` and of the calls below it.
        """
        with self._explaining("?", s, t):
            return self._labels.take(self._engine.path(self._index(s), self._index(t)))

    def path_edges(self, s: Label, t: Label) -> list[int]:
        """The ids of the edges of a shortest path from `s` to `t`, in order; empty without one.

        The first graph's `edge_keys` turns them into the `(u, v, key)` of NetworkX and OSMnx.
        """
        with self._explaining("?", s, t):
            ids: list[int] = self._exact().path_edges(self._index(s), self._index(t)).tolist()
            return ids

    @takes_progress
    def query_from(
        self, s: Label, *, reverse: bool = False, progress: Progress | None = None
    ) -> Reals:
        """The distance from `s` to each of `graph().vertices` or, with `reverse`, from each to `s`.

        With `separator` this is one root path, and then one pass over the shortcuts.
        """
        with self._explaining():
            found = self._exact().distances_from(self._index(s), _flag("reverse", reverse))
            return self._to_users(found)

    @takes_progress
    def matrix(
        self,
        vertices: Iterable[Label],
        targets: Iterable[Label] | None = None,
        *,
        progress: Progress | None = None,
    ) -> Reals:
        """The distances from `vertices` to `targets`, or without those to each other.

        There is a row for each of `vertices`, in their order. It uses all threads.

        >>> import wyedelta as wd
        >>> roads = wd.DistanceOracle(wd.Graph([("a", "b", 2), ("b", "c", 3)], directed=True))
        >>> roads.matrix(["a", "c"], ["b", "c"]).tolist()
        [[2.0, 5.0], [inf, 0.0]]
        """
        with self._explaining():
            rows = self._indices(vertices)
            columns = rows if targets is None else self._indices(targets)
            check_memory(
                8 * len(rows) * len(columns),
                f"The matrix of {len(rows):,} by {len(columns):,} vertices",
                "Ask for a block of rows at a time, or stream it to a file with "
                "`wyedelta matrix GRAPH --from FILE --to FILE -o OUT`.",
            )
            table = np.empty((len(rows), len(columns)))
            self._exact().matrix(rows, columns, table)
            return table

    def within(self, s: Label, limit: float, *, reverse: bool = False) -> dict[Any, float]:
        """Each vertex at most `limit` from `s`, with its distance, nearest first: an isochrone.

        With `reverse`, the vertices from which `s` is that near. The time follows the size of the
        answer, not that of the graph.
        """
        if not isinstance(limit, Real) or not limit >= 0:
            raise InputError(f"limit={limit!r} is out of range. Give a distance from 0 up.")
        radius = as_float(limit)
        with self._explaining():
            ball = self._exact().within(self._index(s), radius, _flag("reverse", reverse))
            return dict(zip(self._labels.take(ball[0]), ball[1].tolist(), strict=True))

    @takes_progress
    def nearest(
        self,
        facilities: Iterable[Label],
        *,
        reverse: bool = False,
        progress: Progress | None = None,
    ) -> tuple[Reals, Indices]:
        """For each of `graph().vertices`, the distance to its nearest facility, and which that is.

        A facility is given by its position in the list: the first of equals, or -1 where none can
        be reached. With `reverse`, distances run from the facilities, as for an ambulance.

        >>> import wyedelta as wd
        >>> roads = wd.DistanceOracle(wd.Graph([("a", "b", 2), ("b", "c", 3), ("d", "e", 1)]))
        >>> [column.tolist() for column in roads.nearest(["c", "a"])]
        [[0.0, 2.0, 0.0, inf, inf], [1, 1, 0, -1, -1]]
        """
        with self._explaining():
            found = self._exact().nearest(self._indices(facilities), not _flag("reverse", reverse))
            return self._to_users(found[0]), self._to_users(found[1])

    @takes_progress
    def closure_costs(
        self,
        sources: Iterable[Label],
        targets: Iterable[Label],
        demands: ArrayLike | None = None,
        *,
        progress: Progress | None = None,
    ) -> Reals:
        """For each of `graph().edges()`, how much Σ demand · distance rises when it alone closes.

        Trip i runs from `sources[i]` to `targets[i]`, with a demand of 1 unless one is given. The
        cost is `inf` if the closure cuts a trip off. Trips that have no path or no demand count
        for nothing. In a directed graph, the two directions of a road are two edges.

        Each edge in use is closed in turn, and only the trips over it are asked again.

        >>> import wyedelta as wd
        >>> town = wd.Graph([("a", "b", 2), ("b", "c", 3), ("a", "c", 9), ("c", "d", 1)])
        >>> wd.DistanceOracle(town).closure_costs(["a"], ["d"], [10]).tolist()
        [40.0, 40.0, 0.0, inf]
        """
        with self._explaining():
            starts, ends = self._indices(sources), self._indices(targets)
            if len(starts) != len(ends):
                raise InputError(
                    f"There are {len(starts):,} sources and {len(ends):,} targets. "
                    "Give one target for each source."
                )
            return self._exact().closure_costs(starts, ends, _demands(demands, len(starts)))

    def _exact(self) -> _native.DistanceEngine:
        """The engine, or if that is approximate, one that searches a copy of its edges."""
        if isinstance(self._engine, ThorupZwickEngine):
            self._require_idle()
            return _native.DistanceEngine(self._engine.copy_edges(), True, False, memory_budget)
        return self._engine

    def _bookmark(self) -> Callable[[], None]:
        if not isinstance(self._engine, ThorupZwickEngine):
            return super()._bookmark()
        return self._engine.bookmark()

    def _options(self) -> dict[str, Any]:
        if not isinstance(self._engine, ThorupZwickEngine):
            return {"method": self.method}
        plan = self._engine.plan
        return {"method": self.method, "levels": plan.levels, "worst_case": plan.worst_case}

    def _state(self) -> State:
        if not isinstance(self._engine, ThorupZwickEngine):
            return {"automatic": np.array([self._engine.automatic])}
        edges, prefixes, repair_work = self._engine.history()
        return {
            **dict(zip(("tails", "heads", "lengths"), edges, strict=True)),
            "prefixes": np.array(prefixes, np.int64),
            "repair": np.array([repair_work], np.int64),
            "depth": np.array([self._engine.plan.depth], np.int64),
        }

    def _notes(self) -> list[str]:
        notes = ["exact" if self.stretch == 1 else f"stretch {self.stretch:g}"]
        if isinstance(self._engine, _native.DistanceEngine) and self._engine.label_bytes:
            notes.append(f"labels of {math.ceil(self._engine.label_bytes / 1e6):,} MB")
        return notes

    def _explain(self, reason: str, details: list[float], entry: Sequence[Any]) -> WyeDeltaError:
        if reason == "too_large":
            return TooLargeError(
                f"The graph has no small separators: its shortcuts need over "
                f"{details[0] / 1e6:,.0f} MB, and {details[1] / 1e6:,.0f} MB is free. "
                'Use method="search" or "auto".'
            )
        return super()._explain(reason, details, entry)
