"""NetworkX's graphs as arrays, and what is kept with them between calls.

NetworkX drops its cache when vertices or edges change. It misses an attribute that is set in place,
and any change to the graph under a view. Both are checked here at each call, so that no answer
comes from an earlier state.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from itertools import chain, compress
from numbers import Real
from operator import is_
from typing import Any, TypeVar

import networkx as nx
import numpy as np

from wyedelta import _native
from wyedelta.graph import EdgeArrays, Graph, Labels, Meaning, Reals
from wyedelta.graph.arrays import Edges

Kept = TypeVar("Kept")

_MISSING = object()
_SMALL = 100  # vertices; up to here, setting a structure up takes longer than its work


class Converted:
    """The entry in NetworkX's cache."""

    __networkx_backend__ = "wyedelta"

    def __init__(self, source: Any) -> None:
        self.source = source
        self._network: Network | None = None

    def current(self) -> Network:
        """The graph as it is now."""
        if self._network is None:
            self._network = Network(self.source)
        elif self._network.is_view and not self._network.equals(new := Network(self.source)):
            self._network = new
        return self._network

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle or deep copy of the graph gets None, which is a miss, and needs nothing of ours.
        if nx.__version__.split(".")[:2] == ["3", "3"]:  # which takes None for a graph
            return Converted, (self.source,)
        return type(None), ()


class Network:
    """A graph's vertices as indices, and its edges in the order of `G.edges()`, loops included."""

    def __init__(self, source: Any) -> None:
        self.is_view = hasattr(source, "_graph")
        adjacency = _visible(source) if self.is_view else dict(source.adjacency())
        self.source, self.nodes, self.n = source, list(adjacency), len(adjacency)
        self.directed, self.multigraph = source.is_directed(), source.is_multigraph()
        self.node_to_index = dict(zip(self.nodes, range(self.n), strict=True))
        self.small = self.n <= _SMALL
        self._attributes: dict[Hashable, Attribute] = {}

        self._neighbourhoods = list(adjacency.values())
        neighbours = map(self.node_to_index.__getitem__, chain.from_iterable(self._neighbourhoods))
        heads = np.fromiter(neighbours, np.int32)
        tails = np.arange(self.n, dtype=np.int32).repeat(list(map(len, self._neighbourhoods)))
        self._listed = (tails <= heads) | self.directed
        self.tails, self.heads = tails[self._listed], heads[self._listed]
        if self.multigraph:
            counts = list(map(len, self._entries()))
            self.tails, self.heads = self.tails.repeat(counts), self.heads.repeat(counts)

    def equals(self, other: Network) -> bool:
        """Whether the two hold the very same vertices and edges, in the same order."""
        ends = (self.tails, other.tails), (self.heads, other.heads)
        return (
            all(np.array_equal(*pair) for pair in ends)
            and _identical(self.nodes, other.nodes)
            and _identical(self._records, other._records)
        )

    def neighbours(self) -> Iterable[Any]:
        """The head of each edge of a simple graph, as the very object that NetworkX holds there."""
        return compress(chain.from_iterable(self._neighbourhoods), self._listed.tolist())

    def is_connected(self, edges: Edges | None = None) -> bool:
        """Whether these edges, or all, join the vertices if directions are ignored."""
        if not self.n:
            raise nx.NetworkXPointlessConcept("Connectivity is undefined for the null graph.")
        if edges is None:
            return self._connected
        return _native.component_count(self.n, edges.tails, edges.heads) == 1

    def attribute(self, name: Hashable, default: Any = 1) -> Attribute:
        """An edge attribute with its present values. For the name None all are `default`."""
        if callable(name):
            raise NotImplementedError("Weights must be attributes, not functions.")
        known = self._attributes.get((name, default))
        if known is None or (name is not None and not self._still_has(known, name, default)):
            if name is None:
                known = Attribute([default] * len(self.tails))
            else:
                known = Attribute([record.get(name, default) for record in self._records])
            self._attributes[name, default] = known
        return known

    def complete_attribute(self, name: Hashable) -> Attribute:
        """An attribute that every edge must have."""
        attribute = self.attribute(name, _MISSING)
        if object in attribute.types:
            raise KeyError(name)
        return attribute

    def graph(self, edges: Edges, meaning: Meaning, *, signed: bool = False) -> Graph:
        """A graph of ours on the vertices' indices."""
        arrays = EdgeArrays(Labels(range(self.n)), *edges)
        return Graph(arrays, directed=self.directed, weights_are=meaning, signed=signed)

    def edges(self, weights: Reals) -> Edges:
        """The edges that can carry something: those that are no loops and have a weight."""
        carrying = (self.tails != self.heads) & (weights != 0)
        return Edges(self.tails, self.heads, weights).take(carrying)

    def degrees(self, weights: Reals) -> Reals:
        """For each vertex, the sum of the weights of its edges. A loop counts once."""
        others = np.where(self.tails == self.heads, 0, weights)
        sums = np.bincount(self.tails, weights, self.n) + np.bincount(self.heads, others, self.n)
        return sums.astype(np.float64, copy=False)

    def take(self, indices: np.ndarray) -> list[Any]:
        """The vertices at these indices."""
        return list(map(self.nodes.__getitem__, indices.tolist()))

    def by_node(self, values: Reals) -> dict[Any, float]:
        """An array over vertices as a dictionary."""
        return dict(zip(self.nodes, values.tolist(), strict=True))

    def _still_has(self, attribute: Attribute, name: Hashable, default: Any) -> bool:
        order, records = self._by_address
        earlier = attribute.keep("by address", lambda: [attribute.values[i] for i in order])
        return _identical([record.get(name, default) for record in records], earlier)

    @cached_property
    def _by_address(self) -> tuple[list[int], list[Any]]:
        """The edges and their records as they lie in memory, which reads several times faster."""
        order = np.fromiter(map(id, self._records), np.uint64).argsort().tolist()
        return order, [self._records[i] for i in order]

    @cached_property
    def _connected(self) -> bool:
        return _native.component_count(self.n, self.tails, self.heads) == 1

    @cached_property
    def _records(self) -> list[Any]:
        """Each edge's own dictionary of attributes, in which a change in place shows."""
        if self.multigraph:
            return [record for keyed in self._entries() for record in keyed.values()]
        return list(self._entries())

    def _entries(self) -> Iterable[Any]:
        entries = chain.from_iterable([nearby.values() for nearby in self._neighbourhoods])
        return compress(entries, self._listed.tolist())


class Attribute:
    """One attribute's value for each edge, and all that has been made from these values."""

    def __init__(self, values: list[Any]) -> None:
        self.values = values
        self._kept: dict[Hashable, Any] = {}

    def keep(self, key: Hashable, make: Callable[[], Kept]) -> Kept:
        """What `make` returned when this key was first asked for."""
        if key not in self._kept:
            self._kept[key] = make()
        kept: Kept = self._kept[key]
        return kept

    @cached_property
    def types(self) -> set[type]:
        """The types of the values."""
        return set(map(type, self.values))

    @cached_property
    def reals(self) -> Reals:
        """The values as floats. Declines all but real numbers."""
        if odd := [kind.__name__ for kind in self.types if not issubclass(kind, Real)]:
            raise NotImplementedError(f"Weights must be real numbers, not of type {odd[0]}.")
        try:
            return np.array(self.values, np.float64)
        except OverflowError:
            raise NotImplementedError("A weight is too large for a float.") from None


def _visible(view: Any) -> dict[Any, dict[Any, Any]]:
    """A view's adjacency as it is now. The lengths of its own mappings can count hidden edges."""
    if view.is_multigraph():
        return {
            u: {v: dict(keyed.items()) for v, keyed in near.items()} for u, near in view.adjacency()
        }
    return {u: dict(near.items()) for u, near in view.adjacency()}


def _identical(some: list[Any], others: list[Any]) -> bool:
    return len(some) == len(others) and all(map(is_, some, others))
