"""A Schur complement from one solve per terminal, in memory linear in the graph.

With one terminal at potential 1 and the others at 0, the current into each of the others is its
conductance to the first. So all solves are in one network, with the terminals joined as its ground.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from wyedelta import _native
from wyedelta.electrical.iterative import check_room
from wyedelta.electrical.kron import TerminalNetwork
from wyedelta.errors import NumericalError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Edges, Indices, Reals
from wyedelta.graph.weights import RESISTIVE, Meaning, conductances
from wyedelta.support.memory import check_memory

_BYTES_PER_PAIR = 64  # of terminals, at the peak
_TOLERANCE = 1e-8
_NEXT_TO_NOTHING = 1e-250  # Far below any conductance, yet its inverse is finite.


class IterativeSchur(_native.IterativePotentials):
    """Only keeps the graph and the terminals. Each `reduced` solves anew."""

    def __init__(
        self, store: _native.EdgeStore, graph: Graph, meaning: Meaning, terminals: Indices
    ) -> None:
        check_room(graph)
        _check_room_for_pairs(len(terminals))
        super().__init__(store, meaning in RESISTIVE, 0.0)
        self._meaning, self._terminals = meaning, terminals.tolist()

    def terminals(self) -> Indices:
        return np.array(self._terminals, np.int32)

    def add_terminal(self, v: int) -> None:
        if v not in self._terminals:
            _check_room_for_pairs(len(self._terminals) + 1)
            self._terminals.append(v)

    def keep_terminals(self, count: int) -> None:
        del self._terminals[count:]

    def reduced(self) -> TerminalNetwork:
        tails, heads, weights = self.edge_columns()[:3]
        return _reduce(self.n, tails, heads, conductances(weights, self._meaning), self.terminals())


def _check_room_for_pairs(terminals: int) -> None:
    check_memory(
        _BYTES_PER_PAIR * terminals**2,
        f"The conductances between {terminals:,} terminals",
        'Keep fewer terminals, or give eps with method="separator".',
    )


def _reduce(
    n: int, tails: Indices, heads: Indices, values: Reals, terminals: Indices
) -> TerminalNetwork:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    short = np.isinf(values)
    shorts = coo_array((np.ones(short.sum()), (tails[short], heads[short])), shape=(n, n))
    nodes, vertex_to_node = connected_components(shorts, directed=False)
    kept, first, terminal_to_kept = np.unique(
        vertex_to_node[terminals], return_index=True, return_inverse=True
    )
    stands_for = first[terminal_to_kept].astype(np.int32)
    if len(kept) < 2:
        return TerminalNetwork(stands_for, Edges(tails[:0], heads[:0], values[:0]))

    kept, places = kept[np.argsort(first)], np.sort(first).astype(np.int32)
    tails, heads = vertex_to_node[tails], vertex_to_node[heads]
    conducts = (tails != heads) & (values > 0)
    network = coo_array((values[conducts], (tails[conducts], heads[conducts])), (nodes, nodes))
    network = (network + network.T).tocsr()
    inner = np.setdiff1d(np.arange(nodes), kept)
    through, joined = _through_interior(network[inner][:, inner], network[kept][:, inner])
    between = network[kept][:, kept].toarray() + np.maximum(through + through.T, 0) / 2
    _check_agreement(between, np.abs(through - through.T) + _NEXT_TO_NOTHING * joined)
    rows, columns = np.nonzero(np.triu(between, 1))
    return TerminalNetwork(stands_for, Edges(places[rows], places[columns], between[rows, columns]))


def _through_interior(interior: Any, coupling: Any) -> tuple[Reals, Any]:
    """The conductances that the interior adds between terminals, and which pairs it joins at all.

    Both arguments are sparse matrices of conductances. `coupling` has a row for each terminal.
    """
    from scipy.sparse import triu
    from scipy.sparse.csgraph import connected_components

    count, ground = coupling.shape
    inside, to_ground = triu(interior).tocoo(), coupling.tocoo()
    tails = np.concatenate([inside.row, to_ground.col]).astype(np.int32)
    heads = np.concatenate([inside.col, np.full(to_ground.nnz, ground)]).astype(np.int32)
    values, ids = np.concatenate([inside.data, to_ground.data]), np.arange(len(tails))
    store = _native.EdgeStore(ground + 1, False, tails, heads, values, ids.astype(np.int64))
    solver = _native.Potentials(_native.IterativePotentials(store, False, 0.0))
    node_to_region = connected_components(interior, directed=False)[1]
    through, joined = np.zeros((count, count)), np.zeros((count, count), bool)
    degrees = interior.sum(axis=0) + coupling.sum(axis=0)
    nodes = np.arange(ground + 1, dtype=np.int32)
    for row in np.unique(to_ground.row).tolist():
        currents = coupling[[row]].toarray()[0]
        total = currents.sum()
        reached = np.isin(node_to_region, node_to_region[currents > 0])
        potentials = np.zeros(ground)
        # A solve is accurate beside the terminal's own edges, which may dwarf its links to the
        # others. So a second, for the residual, recovers their digits.
        for _ in range(2):
            residual = currents / total + interior @ potentials - degrees * potentials
            solver.set_demand(nodes, np.append(residual, -residual.sum()))
            step = solver.solve()
            potentials += reached * (step[:-1] - step[ground])
        through[row] = total * (coupling @ potentials)
        joined[row] = coupling @ reached > 0
    return through, joined


def _check_agreement(between: Reals, doubt: Reals) -> None:
    """Each conductance was found from both ends. The two must agree where it matters.

    An error matters in proportion to the weakest edge on the strongest path between its ends.
    """
    from scipy.cluster.hierarchy import cophenet, linkage

    pairs = np.triu_indices(len(between), 1)
    weakest = 1 / cophenet(linkage(1 / (between[pairs] + _NEXT_TO_NOTHING), "single"))
    if (doubt[pairs] > _TOLERANCE * weakest).any():
        raise NumericalError(
            "Conjugate gradients cannot resolve the weakest links between the terminals beside the "
            'strongest. Use method="separator", with eps if its exact factors do not fit.'
        )
