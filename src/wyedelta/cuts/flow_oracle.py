"""`FlowOracle`: maximum flows and minimum cuts between any two vertices of a changing graph."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import count, islice
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from wyedelta import _native
from wyedelta.cuts.flow_tree import (
    LARGEST_CAPACITY,
    GrowingTree,
    Origin,
    TreeEngine,
    TreeSparsifier,
)
from wyedelta.errors import InputError, InputTypeError, UnsupportedError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import EdgeArrays, Edges
from wyedelta.graph.graph import check_graph
from wyedelta.graph.labels import Label
from wyedelta.graph.weights import required_meaning
from wyedelta.structure.dynamic import PairStructure, State
from wyedelta.structure.rules import Rules
from wyedelta.structure.snapshot import stored_array, stored_arrivals
from wyedelta.support.options import check_choice, check_count
from wyedelta.support.progress import Progress, takes_progress

Cut: TypeAlias = tuple[set[Any], set[Any]]
Demands: TypeAlias = Mapping[tuple[Any, Any], float] | Iterable[tuple[Any, Any, float]]

_MOST_ARCS = 128  # for each vertex of a set; so many take about as long as its walk up the tree
EXACT_RULES = Rules(directed=True, largest=LARGEST_CAPACITY)
_TREE_RULES = Rules(
    deletions=False,
    decreases=False,
    largest=LARGEST_CAPACITY,
    instead='Its method "tree" only gains capacity; use method="exact", which takes every update.',
)


class FlowOracle(PairStructure[_native.MaxFlowEngine | TreeEngine]):
    """The maximum flow between any two vertices. Weights are capacities.

    `query(s, t)` is 0 where no path leads from `s` to `t`, and infinite if they are the same.

    Method "exact", which "auto" picks, takes directed graphs and every update, in constant time. A
    question runs Dinitz's algorithm from both ends, and proves its cut by searching only the
    smaller side.

    Method "tree" takes undirected graphs, insertions and raised capacities. It keeps a tree of
    clusters in the manner of Räcke (chapter 6 of Goranci's thesis), and answers in O(log n) time
    per level. Its flows and cuts are **never too low**, and its congestion is never too high. The
    clusters are heuristic, so the thesis's polylogarithmic limit on the error is lost: `bounds`
    gives a certain range. With `levels` = L (1 unless given), an insertion takes about
    m^(1/(L+1)) time, amortized, and each further level loosens the estimates. Nothing is random.

    `clustering` says how either method builds that tree. "linkage" merges by average linkage.
    "bisection" finds the large clusters by minimum cuts. That keeps sparse cuts better, and makes
    each build about ten times as slow, and with it the insertions of method "tree".

    >>> f = FlowOracle(Graph([("s", "a", 3), ("a", "t", 2), ("s", "t", 1.5)]))
    >>> f.query("s", "t"), f.cut("s", "t")[1]
    (3.5, {'t'})
    >>> f.delete("a", "t")
    >>> f.query("s", "t")
    1.5
    """

    @takes_progress
    def __init__(
        self,
        g: Graph,
        method: str = "exact",
        *,
        levels: int | None = None,
        clustering: str = "linkage",
        progress: Progress | None = None,
    ) -> None:
        check_graph(g, "FlowOracle")
        if check_choice("method", method, ("auto", "exact", "tree")) == "auto":
            method = "exact"
        meaning = required_meaning(g, "capacity", "FlowOracle")
        self._clustering = check_choice("clustering", clustering, ("linkage", "bisection"))
        self._static_tree: TreeSparsifier | None = None  # of the exact method, until an update
        if method == "exact":
            if levels is not None:
                raise InputError(f'levels={levels!r} applies to method="tree" only. Leave it out.')
            self._start(g, _native.MaxFlowEngine, method=method, meaning=meaning, rules=EXACT_RULES)
            return
        depth = check_count("levels", 1 if levels is None else levels, 1, 8)
        origin = _stored_origin(self._stored_state, g) if self._stored else None
        self._start(
            g,
            lambda store: TreeEngine(store, depth, clustering, origin),
            method=method,
            meaning=meaning,
            rules=_TREE_RULES,
        )

    def bounds(self, s: Label, t: Label) -> tuple[float, float]:
        """A lower and an upper bound on the maximum flow. They are equal for method "exact"."""
        with self._explaining():
            if growing := self._growing():
                return growing.bounds(self._index(s), self._index(t))
            value = self.query(s, t)
            return value, value

    def cut(self, s: Label, t: Label) -> Cut:
        """The side of `s` and the side of `t` of a cut.

        For method "exact" it is a minimum cut: the edges from the first set to the second add up
        to `query(s, t)`. For "tree" they add up to no more than that estimate.
        """
        with self._explaining():
            side, has_source = self._side(s, t)
            inside, outside = self._sides(side)
            return (inside, outside) if has_source else (outside, inside)

    def cut_edges(self, s: Label, t: Label) -> list[int]:
        """The ids of the edges from the first side of `cut(s, t)` to the second, ascending.

        For method "exact" their capacities add up to `query(s, t)`, and deleting them parts `s`
        from `t`.
        """
        with self._explaining():
            side, has_source = self._side(s, t)
            return _native.edges_across(self._engine, side, has_source)

    @takes_progress
    def cut_tree(self, *, progress: Progress | None = None) -> Graph:
        """A Gomory–Hu tree of an undirected graph: all minimum cuts between pairs, exactly.

        It has the graph's vertices. Removing one of its edges splits them by a minimum cut between
        that edge's ends, whose capacity is its weight. So the maximum flow between two vertices is
        the least weight on their path. Components are joined at capacity 0.

        It takes at most two flows for each vertex, and on real graphs nearly all stay local. Method
        "exact" keeps the tree until a capacity falls. Insertions and raised capacities spoil only
        the tree edges whose cuts they cross. `query` repairs those that hide its answer, and this
        call the rest.

        >>> f = FlowOracle(Graph([("a", "b", 3), ("b", "c", 1), ("c", "a", 1), ("c", "d", 5)]))
        >>> sorted(capacity for _, _, capacity in f.cut_tree().edges())
        [2.0, 4.0, 5.0]
        """
        with self._explaining():
            self._require_undirected("cut_tree")
            if isinstance(self._engine, TreeEngine):
                return FlowOracle(self.graph()).cut_tree()
            return Graph(self._user_edges(*self._engine.cut_tree()), weights_are="capacity")

    def cut_capacity(self, vertices: Iterable[Label]) -> float:
        """The capacity of the edges that leave a set of vertices.

        Method "exact" adds up the edges. So does "tree", if the set has at most 128 of them for
        each vertex. Otherwise it gives an estimate that is never too low, so that the time stays
        near the size of the set.
        """
        with self._explaining():
            inside = self._indices(vertices)
            if isinstance(self._engine, TreeEngine):
                exact = _native.capacity_leaving(self._engine, inside, _MOST_ARCS * len(inside))
                return self._tree("cut_capacity").cut_capacity(inside) if exact is None else exact
            return self._engine.cut_capacity(inside)

    def tree(self) -> Graph:
        """The flow tree: its leaves are the vertices, and it can route whatever the graph can.

        Inner nodes are labelled `("cluster", i)`, passing over any such label that a vertex has.
        Edges run from child to parent, and components are joined at capacity 0. Method "exact"
        builds a tree for this call, `sparsest_cut` and `congestion`, and keeps it until an update.
        """
        with self._explaining():
            parents, capacities = self._tree("tree").listed(self._engine.present_count)
            labels = self._user_labels().copy()
        if len(labels) and (parents == len(parents) - 1).sum() == 1:  # The root joins nothing.
            parents = parents[:-1]
        size = len(parents) if len(labels) else 0
        unused = (name for i in count() if labels.find(name := ("cluster", i)) < 0)
        for name in islice(unused, size - len(labels)):
            labels.append(name)
        children = np.arange(size - 1, dtype=np.int32)
        arrays = EdgeArrays(labels, children, parents[children], capacities[children])
        return Graph(arrays, weights_are="capacity")

    def sparsest_cut(self) -> Cut:
        """Two vertex sets, the smaller first, with little capacity per pair that they part.

        It is the sparsest cut of the tree and a real cut of the graph, so its sparsity is never
        below the best possible. It takes linear time.
        """
        with self._explaining():
            if (n := self._engine.present_count) < 2:
                raise InputError(f"A cut needs two vertices, and there are {n}. Insert an edge.")
            side = self._tree("sparsest_cut").sparsest_side(n)
            inside, outside = self._sides(self._to_users(np.arange(self._engine.n))[side])
            return (inside, outside) if len(inside) <= len(outside) else (outside, inside)

    def congestion(self, demands: Demands) -> float:
        """A lower bound on the congestion of routing all demands at once.

        `demands` is `{(s, t): amount}` or rows `(s, t, amount)`. Congestion is the largest ratio of
        load to capacity, so above 1 the demands certainly do not fit, and no more than the share
        1 / congestion of them does.
        """
        sources, targets, amounts = _columns(demands)
        with self._explaining():
            ends = self._positions(self._indices(sources)), self._positions(self._indices(targets))
            return self._tree("congestion").congestion(*ends, np.array(amounts, np.float64))

    def _bookmark(self) -> Callable[[], None]:
        if growing := self._growing():
            return partial(setattr, self._engine, "origin", growing.origin())
        return super()._bookmark()

    def _growing(self) -> GrowingTree | None:
        if not isinstance(self._engine, TreeEngine):
            return None
        self._engine.prepare()
        return self._engine.growing

    def _tree(self, call: str) -> TreeSparsifier:
        """The flow tree, whose leaves are positions in `graph().vertices`."""
        if growing := self._growing():
            return growing.tree
        self._require_undirected(call)
        if self._static_tree is None:
            tails, heads, weights, _ = self._engine.edge_columns()
            edges = Edges(self._positions(tails), self._positions(heads), weights)
            self._static_tree = TreeSparsifier(None, edges, self._clustering)
        return self._static_tree

    def _require_undirected(self, call: str) -> None:
        if self._directed:
            raise UnsupportedError(
                f"{call} needs an undirected graph, and this one is directed. Use g.undirected()."
            )

    def _side(self, s: Label, t: Label) -> tuple[np.ndarray, bool]:
        """One side of a cut, and whether it is that of `s`."""
        source, target = self._indices([s, t]).tolist()
        if source == target:
            raise InputError(f"No cut parts {s!r} from itself. Give two different vertices.")
        if isinstance(self._engine, TreeEngine):
            side = self._tree("cut").cut_side(self._engine.n, source, target)
        else:
            side = self._engine.cut_side(source, target)
        return side, source in side

    def _sides(self, side: np.ndarray) -> Cut:
        inside = set(self._labels.take(side))
        outside = set(self._user_labels())
        outside -= inside
        return inside, outside

    def _changed(self) -> None:
        self._static_tree = None

    _cut_short = _changed

    def _options(self) -> dict[str, Any]:
        levels = {"levels": self._engine.levels} if isinstance(self._engine, TreeEngine) else {}
        return {"method": self.method, "clustering": self._clustering, **levels}

    def _state(self) -> State:
        if not (growing := self._growing()):
            return {}
        edges, prefixes = growing.origin()
        return {**edges._asdict(), "prefixes": np.array(prefixes, np.int64)}

    def _notes(self) -> list[str]:
        return ["never too low"] * (self.method == "tree")


def _stored_origin(state: State, graph: Graph) -> Origin:
    edges = Edges(*stored_arrivals(state, "weights", graph, np.add))
    return Origin(edges, stored_array(state, "prefixes", np.int64).tolist())


def _columns(demands: Demands) -> tuple[list[Any], list[Any], list[float]]:
    try:
        if isinstance(demands, Mapping):
            rows = [(s, t, amount) for (s, t), amount in demands.items()]
        else:
            rows = [(s, t, amount) for s, t, amount in demands]
    except (TypeError, ValueError):
        raise InputTypeError(
            f"The demands {demands!r:.80} are not pairs of vertices with amounts. "
            "Give {(s, t): amount} or rows (s, t, amount)."
        ) from None
    for s, t, amount in rows:
        if not isinstance(amount, Real) or not 0 <= float(amount) < math.inf:
            raise InputError(
                f"The demand {amount!r} between {s!r} and {t!r} is out of range. "
                "Give a finite number from 0 up."
            )
    return [row[0] for row in rows], [row[1] for row in rows], [row[2] for row in rows]
