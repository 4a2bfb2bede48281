"""What the modes need of a raster or a network, and the network's side of it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wyedelta.applications.landscape.circuit import Circuit, flattened, representatives
from wyedelta.errors import InputError, InputTypeError, UnsupportedError
from wyedelta.graph import (
    EdgeArrays,
    Graph,
    Indices,
    Integers,
    Reals,
    as_weight,
    conductances,
    electrical_meaning,
)
from wyedelta.io import Raster


class Difference(NamedTuple):
    """Edges that a scenario takes from a circuit and gives to it. Nodes from `n` up are new."""

    tails: Indices
    heads: Indices
    before: Reals
    after: Reals


class Habitat(ABC):
    """Places joined by conductances. A place is a position in a flattened array of `shape`."""

    shape: tuple[int, ...]

    @abstractmethod
    def _circuit(self, merged: Sequence[Integers] = ()) -> Circuit:
        """The circuit in which the places of each set are one node."""

    @abstractmethod
    def _places(self, where: Any) -> Integers:
        """The distinct places that a user names."""

    @abstractmethod
    def _changed(self, changes: Mapping[Any, float]) -> Habitat:
        """A copy with new values."""

    @abstractmethod
    def _difference(self, changed: Any, circuit: Circuit, focal: Integers) -> Difference | None:
        """What turns a circuit of this into that of `changed`. None if more than edges change."""

    def _outline(self, merged: Sequence[Integers], regions: Sequence[Integers]) -> Circuit:
        """`_circuit`, with at least the edges of the regions' nodes and of their neighbours."""
        return self._circuit(merged)

    def _merges_plainly(self, regions: Sequence[Integers]) -> bool:
        """Whether merging a region's places is the same as merging the nodes that they have."""
        return self._merges_apart(regions) and not any(
            len(self._gained_edges(region)[0]) for region in regions
        )

    def _merges_apart(self, regions: Sequence[Integers]) -> bool:
        """Whether no region has a barrier that would merge it with another, or with a polygon."""
        return True

    def _gained_edges(self, region: Integers) -> tuple[Integers, Reals]:
        """The places that a region's barriers have edges to once it is merged, and their values."""
        return np.empty(0, np.int64), np.empty(0)

    def _regions(self, focal: Any) -> dict[Any, Integers]:
        """Each focal id's places."""
        if not isinstance(focal, Mapping):
            raise InputTypeError(
                f"The focal nodes are a {type(focal).__name__}. Give a dict from id to place."
            )
        return {name: self._places(where) for name, where in focal.items()}

    def _spread(self, values: Any, what: str) -> Reals:
        """A value for each place, NaN where a mapping or array has none."""
        if not isinstance(values, Mapping):
            return self._layer(values, what).ravel()
        result = np.full(math.prod(self.shape), np.nan)
        for where, value in values.items():
            result[self._places(where)] = as_weight(value, f" among the {what}")
        return result

    def _layer(self, values: Any, what: str) -> Reals:
        layer = as_array(values, what)
        if layer.shape != self.shape:
            raise InputError(f"The {what} have the shape {layer.shape}. It must be {self.shape}.")
        return layer


def as_array(values: Any, what: str) -> Reals:
    """An array, masked array or `Raster` as floats, with NaN for what is missing."""
    try:
        plain = values.values if isinstance(values, Raster) else values
        if np.ma.isMaskedArray(plain):
            plain = np.ma.filled(plain.astype(np.float64), np.nan)
        return np.asarray(plain, np.float64)
    except (TypeError, ValueError):
        raise InputTypeError(
            f"The {what} are no array of numbers, but a {type(values).__name__}. "
            "Give an array, a Raster or an xarray's DataArray."
        ) from None


class Network(Habitat):
    """A graph as a habitat: its places are its vertices."""

    def __init__(self, graph: Graph) -> None:
        if graph.directed or (graph.arrays.weights < 0).any():
            raise UnsupportedError(
                "A landscape's network has neither directions nor negative weights. "
                "Use g.undirected(), and weights from 0 up."
            )
        self.graph, self.shape = graph, (graph.n,)
        self._meaning = electrical_meaning(graph, "landscape")
        self.conductances = conductances(graph.arrays.weights, self._meaning)

    def _circuit(self, merged: Sequence[Integers] = ()) -> Circuit:
        _, tails, heads, _ = self.graph.arrays
        shorted = np.isinf(self.conductances)
        sets = [*np.column_stack([tails[shorted], heads[shorted]]), *merged]
        nodes = representatives(self.graph.n, *flattened(sets))
        kept = (nodes[tails] != nodes[heads]) & (self.conductances > 0)
        ends = nodes[tails[kept]], nodes[heads[kept]]
        return Circuit(self.graph.n, *ends, self.conductances[kept], nodes)

    def _places(self, where: Any) -> Integers:
        several = isinstance(where, list | set | frozenset | np.ndarray | range)
        indices = self.graph.arrays.labels.indices(where if several else [where])
        return np.unique(indices).astype(np.int64)

    def _regions(self, focal: Any) -> dict[Any, Integers]:
        if isinstance(focal, Mapping):
            return super()._regions(focal)
        labels = self.graph.arrays.labels
        return {labels[i]: np.array([i]) for i in labels.indices(focal).tolist()}

    def _changed(self, changes: Mapping[Any, float]) -> Network:
        labels, tails, heads, weights = self.graph.arrays
        if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in changes):
            raise InputError("A network's scenario maps pairs of vertices (u, v) to new weights.")
        ends = labels.indices([end for pair in changes for end in pair]).reshape(-1, 2)
        values = np.array(list(changes.values()), np.float64)
        kept = ~np.isin(self._keys(tails, heads), self._keys(*ends.T))
        infinite = (values == np.inf) & (conductances(values, self._meaning) == 0)
        linked = ~(np.isnan(values) | infinite)
        edges = EdgeArrays(
            labels,
            np.append(tails[kept], ends[linked, 0]),
            np.append(heads[kept], ends[linked, 1]),
            np.append(weights[kept], values[linked]),
        )
        return Network(Graph(edges, weights_are=self._meaning))

    def _difference(self, changed: Network, circuit: Circuit, focal: Integers) -> Difference | None:
        both = (self, changed)
        keys = np.concatenate([one._keys(*one.graph.arrays[1:3]) for one in both])
        pairs, edge_to_pair = np.unique(keys, return_inverse=True)
        before, after = (
            np.bincount(part, one.conductances, len(pairs))
            for part, one in zip(np.split(edge_to_pair, [self.graph.m]), both, strict=True)
        )
        differs = before != after
        if np.isinf(before[differs] + after[differs]).any():
            return None
        tails, heads = circuit.place_to_node[np.array(np.divmod(pairs[differs], self.graph.n))]
        return Difference(tails, heads, before[differs], after[differs])

    def _keys(self, tails: Indices, heads: Indices) -> Integers:
        return np.minimum(tails, heads).astype(np.int64) * self.graph.n + np.maximum(tails, heads)


def as_habitat(source: Any) -> Habitat:
    """A `Landscape` as it is, and a `Graph` as a network."""
    if isinstance(source, Graph):
        return Network(source)
    if not isinstance(source, Habitat):
        raise InputTypeError(
            f"Expected a Landscape or a Graph, not a {type(source).__name__}. "
            "Wrap a raster or an array as Landscape(cells)."
        )
    return source
