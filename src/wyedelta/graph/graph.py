"""`Graph`: an immutable multigraph with any hashable labels."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, Literal

import numpy as np

from wyedelta.errors import InputError, InputTypeError, MissingExtraError, WeightError
from wyedelta.graph.arrays import EdgeArrays
from wyedelta.graph.census import parallel_edges
from wyedelta.graph.labels import Label
from wyedelta.graph.sources.dispatch import import_edges, with_vertices
from wyedelta.graph.sources.matrices import adjacency_matrix, from_edge_index
from wyedelta.graph.weights import MEANINGS, Meaning, check_weights
from wyedelta.support.words import counted


class Graph:
    """An immutable multigraph. Loops and parallel edges are kept.

    Args:
        source: Tuples `(u, v)` or `(u, v, weight)`, an `(m, 2)` or `(m, 3)` array, a SciPy sparse
            matrix, a NetworkX or igraph graph, a DataFrame, or a `Graph`. Its edges are copied.
        vertices: Labels that come first in `vertices`, whether or not they have edges. The rest
            follow in order of appearance, or ascending for an array of numbers.
        directed: Whether each edge runs from `u` to `v` only. A directed source stays so.
        weight: The attribute or column that holds the weights, or False for none. By default, the
            one called "weight" or named like one of the meanings below, which it then states.
        weights_are: "conductance", "resistance", "length" or "capacity".
        signed: Whether weights may be negative.

    >>> g = Graph([("a", "b", 10.0), ("b", "c", 5.0)], weights_are="resistance")
    >>> g.vertices, list(g.edges())
    (('a', 'b', 'c'), [('a', 'b', 10.0), ('b', 'c', 5.0)])
    """

    def __init__(
        self,
        source: Any = (),
        *,
        vertices: Iterable[Label] | None = None,
        directed: bool = False,
        weight: str | Literal[False] | None = None,
        weights_are: Meaning | None = None,
        signed: bool = False,
    ) -> None:
        if isinstance(source, Graph):
            directed, signed = directed or source.directed, signed or source.signed
            weights_are = weights_are or source.weights_are
            source = source.arrays
        if weights_are is not None and weights_are not in MEANINGS:
            raise WeightError(
                f"weights_are={weights_are!r} is unknown. Use one of {', '.join(MEANINGS)}."
            )
        arrays, has_arcs, stated = import_edges(source, directed, weight, weights_are, signed)
        directed, weights_are = directed or has_arcs, weights_are or stated
        if vertices is not None:
            arrays = with_vertices(arrays, vertices)
        self._arrays = EdgeArrays(
            arrays.labels,
            np.ascontiguousarray(arrays.tails, dtype=np.int32),
            np.ascontiguousarray(arrays.heads, dtype=np.int32),
            np.ascontiguousarray(arrays.weights, dtype=np.float64),
        )
        check_weights(self._arrays, signed)
        for column in self._arrays[1:]:
            column.flags.writeable = False
        self._directed, self._weights_are, self._signed = bool(directed), weights_are, bool(signed)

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
    ) -> Graph:
        """The graph on vertices 0 to n - 1 with an edge for each column of a `(2, m)` array.

        Unless `directed`, an array that holds every edge in both directions gives one edge each.

        >>> list(Graph.from_edge_index([[0, 1, 1, 2], [1, 0, 2, 1]]).edges())
        [(0, 1, 1.0), (1, 2, 1.0)]
        """
        arrays = from_edge_index(edge_index, weights, n, directed)
        return cls(arrays, directed=directed, weights_are=weights_are, signed=signed)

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

    @cached_property
    def vertices(self) -> tuple[Any, ...]:
        """The labels, in the order that arrays of per-vertex values use."""
        return tuple(self._arrays.labels)

    def edges(self) -> Iterator[tuple[Any, Any, float]]:
        """Yields `(u, v, weight)` for each edge."""
        labels, tails, heads, weights = self._arrays
        return zip(labels.take(tails), labels.take(heads), weights.tolist(), strict=True)

    def unweighted(self) -> Graph:
        """The same edges with weight 1 and no stated meaning."""
        return Graph(self._arrays._replace(weights=np.ones(self.m)), directed=self.directed)

    def undirected(self) -> Graph:
        """The same edges without direction."""
        return Graph(self._arrays, weights_are=self.weights_are, signed=self.signed)

    def to_networkx(self, *, multigraph: bool = True) -> Any:
        """A NetworkX graph whose edges have the attribute `weight`.

        With `multigraph=False` it is a `Graph` or `DiGraph`, and parallel edges are refused.
        """
        import networkx

        if not multigraph and (repeats := parallel_edges(self._arrays, self.directed)):
            raise InputError(f"{repeats:,} parallel edges would be lost. Use multigraph=True.")
        result = getattr(networkx, f"{'Multi' * bool(multigraph)}{'Di' * self.directed}Graph")()
        result.add_nodes_from(self.vertices)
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
        labels, tails, heads, weights = self._arrays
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
        return {name: value for name, value in vars(self).items() if name != "vertices"}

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
