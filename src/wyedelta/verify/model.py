"""The slow twin of the shared interface: a graph as a plain list of edges."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from wyedelta.graph import Edge, Graph


class Model:
    """Follows valid updates, written as for `Log`, and gives the graph that results."""

    def __init__(self, graph: Graph) -> None:
        self.initial = graph
        self.vertices = dict.fromkeys(graph.vertices)
        self.id_to_edge: dict[int, tuple[Any, Any, float]] = {}
        self.next_id = 0
        self._ends_to_ids: dict[Any, list[int]] = {}
        for edge in graph.edges():
            self._insert(*edge)

    def _ids(self, u: Any, v: Any) -> list[int]:
        return self._ends_to_ids.setdefault(
            (u, v) if self.initial.directed else frozenset((u, v)), []
        )

    def _insert(self, u: Any, v: Any, weight: float = 1.0) -> None:
        self.id_to_edge[self.next_id] = (u, v, float(weight))
        self._ids(u, v).append(self.next_id)
        self.next_id += 1

    def update(self, entry: Sequence[Any]) -> None:
        """Applies one update."""
        if len(entry) == 2:
            self._delete_vertex(entry[1])
            return
        sign, u, v, *rest = entry
        if sign == "+":
            self.vertices |= dict.fromkeys((u, v))
            self._insert(u, v, *rest)
            return
        if rest and isinstance(rest[-1], Edge):
            chosen = rest[-1].id
        elif rest and sign == "-":
            chosen = max(i for i in self._ids(u, v) if self.id_to_edge[i][2] == rest[0])
        else:
            chosen = max(self._ids(u, v))
        if sign == "-":
            del self.id_to_edge[chosen]
            self._ids(u, v).remove(chosen)
        else:
            self.id_to_edge[chosen] = (*self.id_to_edge[chosen][:2], float(rest[0]))

    def _delete_vertex(self, vertex: Any) -> None:
        del self.vertices[vertex]
        for edge, (u, v, _) in list(self.id_to_edge.items()):
            if vertex in (u, v):
                self.update(("-", u, v, Edge(edge)))

    def graph(self) -> Graph:
        """The graph after the updates so far."""
        return Graph(
            self.id_to_edge.values(),
            vertices=self.vertices,
            directed=self.initial.directed,
            weights_are=self.initial.weights_are,
            signed=self.initial.signed,
        )
