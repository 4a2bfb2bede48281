"""`Graph`: an immutable multigraph with any hashable labels."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np

from wyedelta.errors import (
    InputError,
    InputTypeError,
    MissingEdgeError,
    MissingExtraError,
    WeightError,
)
from wyedelta.graph.arrays import EdgeArrays, Integers
from wyedelta.graph.census import parallel_edges, parallel_ranks
from wyedelta.graph.columns.roles import direction_doubts
from wyedelta.graph.labels import Label
from wyedelta.graph.listing import Listing, oriented, two_way_doubt
from wyedelta.graph.mirror import unmirrored_ends
from wyedelta.graph.sources.dispatch import import_edges, with_vertices
from wyedelta.graph.sources.edge_index import from_edge_index
from wyedelta.graph.sources.scipy import adjacency_matrix
from wyedelta.graph.weights import MEANINGS, Meaning, check_weights
from wyedelta.support.words import counted, warn


class Graph:
    """An immutable multigraph. Loops and parallel edges are kept.

    Args:
        source: Tuples `(u, v)` or `(u, v, weight)`, an `(m, 2)` or `(m, 3)` array, a SciPy sparse
            matrix, a NetworkX or igraph graph, a pandas, polars or Arrow table, or a `Graph`. Its
            edges are copied.
        vertices: Labels that come first in `vertices`, whether or not they have edges. The rest
            follow in order of appearance, or ascending for an array of numbers.
        directed: Whether each edge runs from `u` to `v` only. A directed source stays so.
        weight: The attribute or column that holds the weights, or False for none. By default, the
            one called "weight" or named like one of the meanings below, which it then states.
        weights_are: "conductance", "resistance", "length" or "capacity".
        signed: Whether weights may be negative.
        ends: For a table, the names or numbers from 1 of the source and target columns.
        mirrored: True counts an edge and an opposite one of equal weight once, and False keeps
            both. By default both are kept, with a warning if a table lists most edges both ways.

    >>> g = Graph([("a", "b", 10.0), ("b", "c", 5.0)], weights_are="resistance")
    >>> g.vertices, list(g.edges())
    (('a', 'b', 'c'), [('a', 'b', 10.0), ('b', 'c', 5.0)])
    """

    _keys: np.ndarray | None = None
    _passed_over: Mapping[Meaning, Any] = {}

    def __init__(
        self,
        source: Any = (),
        *,
        vertices: Iterable[Label] | None = None,
        directed: bool = False,
        weight: str | int | Literal[False] | None = None,
        weights_are: Meaning | None = None,
        signed: bool = False,
        ends: Sequence[Any] | None = None,
        mirrored: bool | None = None,
    ) -> None:
        if isinstance(source, Graph):
            signed, weights_are = signed or source.signed, weights_are or source.weights_are
            source = source._listing()
        if weights_are is not None and weights_are not in MEANINGS:
            raise WeightError(
                f"weights_are={weights_are!r} is unknown. Use one of {', '.join(MEANINGS)}."
            )
        records = import_edges(source, directed, ends, weight, weights_are, signed)
        listing = oriented(records, True if directed else None, mirrored)
        arrays, directed = listing.arrays, listing.direction == "arcs"
        if records.uses and not directed and mirrored is None:  # a table
            listing.doubts += direction_doubts(records.uses)
        weights_are = weights_are or listing.weights_are
        if vertices is not None:
            arrays = with_vertices(arrays, vertices)
        self._arrays = EdgeArrays(
            arrays.labels,
            np.ascontiguousarray(arrays.tails, dtype=np.int32),
            np.ascontiguousarray(arrays.heads, dtype=np.int32),
            np.ascontiguousarray(arrays.weights, dtype=np.float64),
        )
        check_weights(self._arrays, signed, weights_are)
        for column in self._arrays[1:]:
            column.flags.writeable = False
        self._directed, self._weights_are, self._signed = directed, weights_are, bool(signed)
        self._keys, self._passed_over = listing.keys, listing.passed_over
        for doubt in listing.doubts:
            warn(doubt)

    def _listing(self) -> Listing:
        direction: Any = "arcs" if self.directed else "edges"
        return Listing(self._arrays, direction, keys=self._keys, passed_over={**self._passed_over})

    @classmethod
    def from_edge_index(
        cls,
        edge_index: Any,
        weights: Any = None,
        *,
        n: int | None = None,
        directed: bool = False,
        weights_are: Meaning | None = None,
        signed: bool = False,
        mirrored: bool | None = None,
    ) -> Graph:
        """The graph on vertices 0 to n - 1 with an edge for each column of a `(2, m)` array.

        Unless `directed`, an array that holds every edge in both directions gives one edge each.
        One that nearly does gets a warning, which `mirrored` settles as for `Graph`.

        >>> list(Graph.from_edge_index([[0, 1, 1, 2], [1, 0, 2, 1]]).edges())
        [(0, 1, 1.0), (1, 2, 1.0)]
        """
        arcs = from_edge_index(edge_index, weights, n, directed or mirrored is not None)
        return cls(
            arcs, directed=directed, weights_are=weights_are, signed=signed, mirrored=mirrored
        )

    @property
    def arrays(self) -> EdgeArrays:
        """Read-only `tails`, `heads` (positions in `vertices`) and `weights`, in edge order."""
        return self._arrays

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self._arrays.labels)

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self._arrays.tails)

    @property
    def directed(self) -> bool:
        """Whether edges have a direction."""
        return self._directed

    @property
    def weights_are(self) -> Meaning | None:
        """What the weights mean, if that was stated."""
        return self._weights_are

    @property
    def signed(self) -> bool:
        """Whether weights may be negative."""
        return self._signed

    @property
    def passed_over(self) -> Mapping[Meaning, Any]:
        """The source's columns, such as capacities, that lost to one called `weight`."""
        return self._passed_over

    @cached_property
    def vertices(self) -> tuple[Any, ...]:
        """The labels, in the order that arrays of per-vertex values use."""
        return tuple(self._arrays.labels)

    def edges(self) -> Iterator[tuple[Any, Any, float]]:
        """Yields `(u, v, weight)` for each edge."""
        labels, tails, heads, weights = self._arrays
        return zip(labels.take(tails), labels.take(heads), weights.tolist(), strict=True)

    def edge_keys(self, ids: Iterable[int] | None = None) -> list[tuple[Any, Any, Any]]:
        """`(u, v, key)` for the edges with these ids, which are positions in `edges()`, or for all.

        The keys are those of the source: a NetworkX or OSMnx multigraph, its GraphML or GML file,
        or a table's column `key`. Without any, parallel edges are numbered from 0.

        >>> Graph([("a", "b", 3), ("a", "b", 2), ("b", "c", 4)]).edge_keys([1, 2])
        [('a', 'b', 1), ('b', 'c', 0)]
        """
        labels, tails, heads, _ = self._arrays
        keys = self._ranks if self._keys is None else self._keys
        chosen = np.arange(self.m) if ids is None else np.fromiter(ids, np.int64)
        if (unknown := (chosen < 0) | (chosen >= self.m)).any():
            raise MissingEdgeError(
                f"No edge has the id {chosen[unknown][0]}. This graph's are 0 to {self.m - 1:,}."
            )
        ends = labels.take(tails[chosen]), labels.take(heads[chosen])
        return list(zip(*ends, keys[chosen].tolist(), strict=True))

    def edge_ids(self, keys: Iterable[tuple[Any, Any, Any]]) -> Integers:
        """The id of each edge `(u, v, key)`, as `set_weights` takes them. See `edge_keys`."""
        ids = []
        for edge in keys:
            if not isinstance(edge, tuple | list) or len(edge) != 3:
                raise InputTypeError(f"{edge!r} is not (u, v, key). Give a list of such edges.")
            u, v, key = edge
            found = self._key_to_id.get((u, v, key))
            if found is None and not self.directed:
                found = self._key_to_id.get((v, u, key))
            if found is None or found < 0:
                raise MissingEdgeError(
                    f"{'No edge is' if found is None else 'Several edges are'} called "
                    f"({u!r}, {v!r}, {key!r}). Use one of edge_keys(), or the edge's id."
                )
            ids.append(found)
        return np.array(ids, np.int64)

    @cached_property
    def _ranks(self) -> Integers:
        return parallel_ranks(self._arrays, self.directed)

    @cached_property
    def _key_to_id(self) -> dict[tuple[Any, Any, Any], int]:
        key_to_id: dict[tuple[Any, Any, Any], int] = {}
        for position, key in enumerate(self.edge_keys()):
            key_to_id[key] = -1 if key in key_to_id else position
        return key_to_id

    def unweighted(self) -> Graph:
        """The same edges with weight 1 and no stated meaning."""
        return Graph(self._listing(), weight=False)

    def undirected(self, *, mirrored: bool | None = None) -> Graph:
        """The same edges without direction.

        Two opposite arcs, as of a two-way street, become parallel edges, with a warning.
        `mirrored=True` makes one edge of them if their weights are equal, and False confirms two.
        """
        listing = self._listing()
        listing.direction = "edges"
        if self.directed and mirrored is None:
            listing.doubts = two_way_doubt(self._arrays, stated_arcs=True)
        return Graph(listing, weights_are=self.weights_are, signed=self.signed, mirrored=mirrored)

    def to_networkx(self, *, multigraph: bool = True) -> Any:
        """A NetworkX graph whose edges have the attribute `weight`.

        With `multigraph=False` it is a `Graph` or `DiGraph`, and parallel edges are refused.
        """
        import networkx

        if not multigraph and (repeats := parallel_edges(self._arrays, self.directed)):
            raise InputError(f"{repeats:,} parallel edges would be lost. Use multigraph=True.")
        result = getattr(networkx, f"{'Multi' * bool(multigraph)}{'Di' * self.directed}Graph")()
        result.add_nodes_from(self.vertices)
        if multigraph and self._keys is not None:
            weights = ({"weight": weight} for weight in self._arrays.weights.tolist())
            result.add_edges_from((*edge, next(weights)) for edge in self.edge_keys())
        if result.number_of_edges() < self.m:  # There are no keys, or some repeat.
            result.clear_edges()
            result.add_weighted_edges_from(self.edges())
        return result

    def to_igraph(self) -> Any:
        """An igraph graph with the vertex attribute `name` and the edge attribute `weight`."""
        try:
            import igraph
        except ImportError:
            raise MissingExtraError("This needs igraph. Run: pip install igraph") from None
        _, tails, heads, weights = self._arrays
        return igraph.Graph(
            self.n,
            list(zip(tails.tolist(), heads.tolist(), strict=True)),
            self.directed,
            vertex_attrs={"name": list(self.vertices)},
            edge_attrs={"weight": weights.tolist()},
        )

    def to_pandas(self) -> Any:
        """A DataFrame with the columns `source`, `target` and `weight`, and a row for each edge."""
        from wyedelta.support.options import import_extra

        pandas = import_extra("pandas", "tables")
        labels, weights = self._arrays.labels, self._arrays.weights
        tails, heads = unmirrored_ends(self._arrays, self.directed)
        typed = labels.integers()
        if typed is None:
            one_type = len(set(map(type, self.vertices))) == 1  # or else 1 would become 1.0
            typed = pandas.Series(self.vertices, dtype=None if one_type else object).to_numpy()
        return pandas.DataFrame({"source": typed[tails], "target": typed[heads], "weight": weights})

    def to_scipy(self, *, merge: bool = True) -> Any:
        """The adjacency matrix as a CSR array, with rows and columns in the order of `vertices`.

        Parallel edges are merged as their meaning asks: the least length, resistances in parallel,
        and otherwise the sum. With `merge=False` the result is a COO array with an entry for each.
        """
        return adjacency_matrix(self._arrays, self.directed, self.weights_are, merge)

    def __getstate__(self) -> dict[str, Any]:
        cached = ("vertices", "_ranks", "_key_to_id")
        return {name: value for name, value in vars(self).items() if name not in cached}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for column in self._arrays[1:]:
            column.flags.writeable = False

    def __repr__(self) -> str:
        notes = [counted(self.n, "vertex"), counted(self.m, "directed " * self.directed + "edge")]
        if self.weights_are:
            notes.append(f"weights are {'signed ' * self.signed}{self.weights_are}")
        return f"<Graph: {', '.join(notes)}>"


def with_arrays(graph: Graph, arrays: EdgeArrays) -> Graph:
    """A graph of the same direction and meaning, with other vertices or edges."""
    return Graph(
        arrays, directed=graph.directed, weights_are=graph.weights_are, signed=graph.signed
    )


def check_graph(graph: Any, who: str) -> Graph:
    """Refuses anything but a `Graph`."""
    if not isinstance(graph, Graph):
        kind = type(graph)
        library = f"{kind.__module__.partition('.')[0]} ".removeprefix("builtins ")
        raise InputTypeError(
            f"{who} takes a wyedelta Graph, not a {library}{kind.__name__}. "
            "Make one with Graph(source) or read_graph(path)."
        )
    return graph
