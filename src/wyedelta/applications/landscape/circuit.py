"""`Circuit`: numbered nodes and conductances, and the exact solves that every mode is built on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wyedelta import SchurComplement, _native
from wyedelta.graph import EdgeArrays, Graph, Indices, Integers, Labels, Reals
from wyedelta.support import memory_budget

_LARGEST_BASIS = 2e9  # bytes


def _none() -> Indices:
    return np.empty(0, np.int32)


class Links(NamedTuple):
    """Edges from one region to some nodes."""

    nodes: Indices = _none()
    conductances: Reals = np.empty(0)

    def among(self, nodes: Indices) -> Links:
        """With positions in an ascending list that has all their nodes."""
        return Links(np.searchsorted(nodes, self.nodes).astype(np.int32), self.conductances)


@dataclass(frozen=True, eq=False)
class Circuit:
    """A place is a raster's cell or a network's vertex. Places that are shorted share a node."""

    n: int
    tails: Indices
    heads: Indices
    conductances: Reals
    place_to_node: Indices = field(default_factory=_none)  # -1 for a barrier
    order: Indices | None = None  # of elimination

    def graph(self) -> Graph:
        """The same edges between the vertices 0 to n - 1."""
        edges = EdgeArrays(Labels(range(self.n)), self.tails, self.heads, self.conductances)
        return Graph(edges, weights_are="conductance")

    @classmethod
    def of_dense(cls, matrix: Reals) -> Circuit:
        """From a symmetric matrix of conductances."""
        tails, heads = (ends.astype(np.int32) for ends in np.nonzero(np.triu(matrix, 1)))
        order = np.arange(len(matrix), dtype=np.int32)
        return cls(len(matrix), tails, heads, matrix[tails, heads].clip(1e-100), order=order)

    def dense(self) -> Reals:
        """The symmetric matrix of conductances."""
        matrix = np.zeros(self.n * self.n)
        for rows, columns in ((self.tails, self.heads), (self.heads, self.tails)):
            np.add.at(matrix, rows * np.int64(self.n) + columns, self.conductances)
        return matrix.reshape(self.n, self.n)

    def among(self, nodes: Indices) -> Circuit:
        """With positions in an ascending list that has the ends of all edges."""
        tails, heads = np.searchsorted(nodes, [self.tails, self.heads]).astype(np.int32)
        return Circuit(len(nodes), tails, heads, self.conductances)

    def inflow(self, potentials: Reals) -> Reals:
        """What would flow into each node if it alone were at 0, for each column of potentials."""
        from scipy.sparse import coo_array

        live = np.asarray(potentials.any(axis=1))
        kept = live[self.tails] | live[self.heads]
        ends = self.tails[kept], self.heads[kept]
        links = coo_array((self.conductances[kept], ends), shape=(self.n, self.n))
        return np.asarray((links + links.T) @ potentials)

    def nodes_at(self, places: Integers) -> Indices:
        """The distinct nodes of some places."""
        nodes = np.unique(self.place_to_node[places])
        return nodes[nodes >= 0]

    def at_places(self, values: Reals) -> Reals:
        """Each place's value, given each node's. Barriers get 0."""
        return np.append(values, 0.0)[self.place_to_node]

    def contracted(self, node_to_node: Indices) -> Circuit:
        """The circuit with each node's edges moved to another. All keep their numbers."""
        tails, heads = node_to_node[self.tails], node_to_node[self.heads]
        kept = tails != heads
        return Circuit(self.n, tails[kept], heads[kept], self.conductances[kept], order=self.order)

    def flow_through(self, potentials: Reals) -> tuple[Reals, Reals]:
        """The current that enters and that leaves each node along its edges."""
        return _native.node_currents(self.tails, self.heads, self.conductances, potentials)


def representatives(n: int, members: Integers, member_to_set: Integers) -> Indices:
    """For each of `n` items the first that it is joined to, where sets that overlap are joined."""
    result = np.arange(n, dtype=np.int32)
    if not len(members):
        return result
    items, positions = np.unique(members, return_inverse=True)
    groups = np.empty(len(items), np.int64)
    groups[positions] = member_to_set
    if (overlap := groups[positions] != member_to_set).any():
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        ends, count = (groups[positions][overlap], member_to_set[overlap]), member_to_set.max() + 1
        links = coo_array((np.ones(len(ends[0])), ends), shape=(count, count))
        groups = connected_components(links, directed=False)[1][groups]
    _, first, inverse = np.unique(groups, return_index=True, return_inverse=True)
    result[items] = items[first][inverse]
    return result


def flattened(sets: Sequence[np.ndarray]) -> tuple[Integers, Integers]:
    """The members of all sets, and the position of the set that each comes from."""
    members = np.concatenate([np.empty(0, np.int64), *sets])
    return members, np.repeat(np.arange(len(sets)), [len(one) for one in sets])


class Reduced:
    """A circuit's Schur complement, and the way back from its potentials to all the others."""

    def __init__(self, circuit: Circuit, terminals: Indices) -> None:
        self._schur = SchurComplement(circuit.graph(), terminals, "separator", order=circuit.order)
        self._size, self._count = circuit.n, len(terminals)
        self._basis: Reals | None = None

    def circuit(self) -> Circuit:
        """The small circuit. Its nodes are the positions of the terminals."""
        _, tails, heads, conductances = self._schur.reduced().arrays
        order = np.arange(self._count, dtype=np.int32)
        return Circuit(self._count, tails, heads, conductances, order=order)

    def expect(self, calls: int) -> None:
        """Prepares for many calls of `spread`: each is a combination of one solve per terminal."""
        size = 8 * self._count * self._size
        if calls > 2 * self._count and size < min(_LARGEST_BASIS, memory_budget() / 2):
            basis = np.empty((self._count, self._size))
            for row, unit in zip(basis, np.eye(self._count), strict=True):
                row[:] = self.spread(unit)
            self._basis = basis

    def spread(self, potentials: Reals) -> Reals:
        """Every node's potential, given the terminals'. It is 0 out of their reach."""
        if self._basis is not None:
            return potentials @ self._basis
        found: Reals = self._schur.extend(potentials)
        found[np.isnan(found)] = 0
        return found


def grounded_potentials(circuit: Circuit, currents: Reals, to_ground: Reals) -> Reals:
    """The potentials that currents cause, NaN where no path leads to ground.

    `to_ground` is each node's conductance to ground, and `inf` ties it down directly.
    """
    ground, tied = circuit.n, np.isinf(to_ground)
    leaking = np.flatnonzero((to_ground > 0) & ~tied).astype(np.int32)
    node_to_node = np.where(tied, ground, np.arange(ground)).astype(np.int32)
    inner = circuit.contracted(node_to_node)
    whole = Circuit(
        ground + 1,
        np.append(inner.tails, leaking),
        np.append(inner.heads, np.full_like(leaking, ground)),
        np.append(inner.conductances, to_ground[leaking]),
        order=None if circuit.order is None else np.append(circuit.order, np.int32(ground)),
    )
    schur = SchurComplement(whole.graph(), [ground], "separator", order=whole.order)
    potentials: Reals = schur.extend([0.0], np.append(currents, 0))
    return potentials[node_to_node]
