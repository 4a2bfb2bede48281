"""`Circuit`: numbered nodes and conductances, and the exact solves that every mode is built on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wyedelta import _native
from wyedelta.electrical.resistance import Resistance
from wyedelta.electrical.schur_complement import SchurComplement
from wyedelta.graph import EdgeArrays, Graph, Indices, Integers, Labels, Reals
from wyedelta.support.machine import memory_budget

_LARGEST_BASIS = 2e9  # bytes


def _none() -> Indices:
    return np.empty(0, np.int32)


@dataclass(frozen=True, eq=False)
class Circuit:
    """A place is a raster's cell or a network's vertex. Places that are shorted share a node."""

    n: int
    tails: Indices
    heads: Indices
    conductances: Reals
    place_to_node: Indices = field(default_factory=_none)  # -1 for a barrier
    order: Indices = field(default_factory=_none)  # of elimination; empty to have one found

    def graph(self) -> Graph:
        """The same edges between the vertices 0 to n - 1."""
        edges = EdgeArrays(Labels(range(self.n)), self.tails, self.heads, self.conductances)
        return Graph(edges, weights_are="conductance")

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


class Factored(Resistance):
    """`Resistance` on a circuit, in the circuit's own order of elimination if it has one."""

    def __init__(self, circuit: Circuit, method: str = "separator") -> None:
        self._known_order = circuit.order
        super().__init__(circuit.graph(), method)

    def root_paths(self, nodes: Indices) -> Any:
        """The panels of the factor above some nodes. See `cpp/electrical/exact/root_paths.hpp`."""
        assert isinstance(self._engine, _native.SeparatorResistance)
        with self._explaining():
            return _native.root_paths(self._engine, nodes.astype(np.int32))


class Reduced(SchurComplement):
    """A circuit's Schur complement, and the way back from its potentials to all the others."""

    def __init__(self, circuit: Circuit, terminals: Indices) -> None:
        is_terminal = np.zeros(circuit.n, bool)
        is_terminal[terminals] = True
        self._known_order = circuit.order[~is_terminal[circuit.order]]
        self._size, self._count = circuit.n, len(terminals)
        self._basis: Reals | None = None
        super().__init__(circuit.graph(), terminals, "separator")

    def circuit(self) -> Circuit:
        """The small circuit. Its nodes are the positions of the terminals."""
        with self._explaining():
            _, tails, heads, conductances = self._exact().reduced()
        order = np.arange(self._count, dtype=np.int32)
        return Circuit(self._count, tails, heads, conductances, order=order)

    def expect(self, calls: int) -> None:
        """Prepares for many calls of `spread`: each is a combination of one solve per terminal."""
        size = 8 * self._count * self._size
        if calls > 2 * self._count and size < min(_LARGEST_BASIS, memory_budget() / 2):
            self._basis = np.empty((self._count, self._size))
            for row, unit in zip(self._basis, np.eye(self._count), strict=True):
                row[:] = self.potentials_with(unit, np.empty(0))

    def spread(self, potentials: Reals) -> Reals:
        """Every node's potential, given the terminals'. It is 0 out of their reach."""
        if self._basis is not None:
            return potentials @ self._basis
        return self.potentials_with(potentials, np.empty(0))

    def potentials_with(self, potentials: Reals, currents: Reals) -> Reals:
        """The same with currents into the other nodes, which must be within that reach."""
        with self._explaining():
            return self._exact().extend(potentials, currents)

    def _exact(self) -> _native.SeparatorSchur:
        assert isinstance(self._engine, _native.SeparatorSchur)
        return self._engine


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
        order=circuit.order,
    )
    reduced = Reduced(whole, np.array([ground], np.int32))
    reached = reduced.spread(np.ones(1)) > 0.5  # A raised ground raises exactly its component.
    potentials = reduced.potentials_with(np.zeros(1), currents * reached[:ground])
    return np.where(reached, potentials, np.nan)[node_to_node]
