"""A graph's total resistance, and what one edge changes in it.

The total is the sum of R(u, v) over connected pairs, or n · trace L⁺ for each component of n
vertices. With z = L⁺(e_u - e_v), a new edge of resistance r lowers it by n |z|² / (r + R(u, v)).
"""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple

import numpy as np

from wyedelta import LaplacianSolver, _native
from wyedelta.applications.small_cuts import small_cuts
from wyedelta.errors import UnsupportedError, WeightError
from wyedelta.graph import (
    EdgeArrays,
    Graph,
    Indices,
    Labels,
    Meaning,
    Reals,
    check_graph,
    conductances,
    electrical_meaning,
    parallel_edges,
)

_SHORT_CIRCUIT = 1e150  # the conductance that the separator engine gives one


class Survey(NamedTuple):
    """The diagonals of L⁺ and of its square, and R and |z|² for each conducting edge."""

    inverse: Reals
    square: Reals
    resistances: Reals
    spreads: Reals


def checked_meaning(graph: Graph, who: str) -> Meaning:
    """What the weights mean, provided that total resistance makes sense for this graph."""
    check_graph(graph, who)
    meaning = electrical_meaning(graph, who)
    if graph.directed:
        raise UnsupportedError(
            f"{who} needs an undirected graph, and this one is directed. "
            "Use g.undirected() (--undirected on the command line)."
        )
    if (negative := graph.arrays.weights < 0).any():
        u, v, weight = next(islice(graph.edges(), int(negative.argmax()), None))
        raise UnsupportedError(
            f"Edge ({u!r}, {v!r}) has the negative weight {weight!r}, and {who} takes none. "
            "Change it, or use g.unweighted() (--unweighted)."
        )
    size = graph.arrays.weights
    if (outside := (size > 1e100) | ((size > 0) & (size < 1e-100))).any():
        u, v, weight = next(islice(graph.edges(), int(outside.argmax()), None))
        raise WeightError(
            f"Weight {weight!r} of edge ({u!r}, {v!r}) is outside 1e-100 to 1e+100, the range that "
            f"{who} takes. Rescale the weights."
        )
    return meaning


class Conductors:
    """The factored network of a graph's edges, without loops and open edges."""

    def __init__(self, graph: Graph, meaning: Meaning) -> None:
        _, tails, heads, weights = graph.arrays
        values = np.minimum(conductances(weights, meaning), _SHORT_CIRCUIT)
        self.n, self.positions = graph.n, np.flatnonzero((values > 0) & (tails != heads))
        self.tails, self.heads = tails[self.positions], heads[self.positions]
        self.conductances = values[self.positions]
        self.components, self.classes = small_cuts(self.n, self.tails, self.heads)
        self.sizes = np.bincount(self.components)[self.components]  # of each vertex's component
        arrays = EdgeArrays(Labels(range(self.n)), self.tails, self.heads, weights[self.positions])
        self.solver = LaplacianSolver(Graph(arrays, weights_are=meaning), method="separator")

    def room(self) -> int:
        """How many connected pairs of vertices are not adjacent."""
        edges = EdgeArrays(Labels(range(self.n)), self.tails, self.heads, self.conductances)
        return int((self.sizes - 1).sum()) // 2 - len(self.tails) + parallel_edges(edges, False)

    def means(self, values: Reals) -> Reals:
        """For each vertex, the mean over its component."""
        return np.bincount(self.components, values)[self.components] / self.sizes

    def solve(self, currents: Reals) -> Reals:
        """L⁺ times a vector."""
        potentials: Reals = self.solver.apply_inverse(currents)
        return potentials

    def transfer(self, u: int, v: int) -> Reals:
        """z for two vertices of one component."""
        currents = np.zeros(self.n)
        currents[[u, v]] = 1, -1
        return self.solve(currents)

    def survey(self) -> Survey:
        """By selected inversion. It yields distances to a ground vertex, which are centred here."""
        m = len(self.tails)
        # The drift is the mean of each vertex's potentials.
        resistances, squares, drift, drift_potentials = _native.spreads(self.solver)
        inverse = resistances[len(resistances) - self.n :] - 2 * drift + self.means(drift)
        square = squares[len(resistances) - self.n :] - 2 * drift_potentials
        square += self.sizes * (self.means(drift**2) - (drift - self.means(drift)) ** 2)
        shifts = self.sizes[self.tails] * (drift[self.tails] - drift[self.heads]) ** 2
        return Survey(inverse, square, resistances[:m], squares[:m] - shifts)

    def total(self, inverse: Reals) -> float:
        """The total resistance, from the diagonal of L⁺."""
        return float(self.sizes @ inverse)


def edge_index_of(tails: Indices, heads: Indices) -> np.ndarray:
    """A `(2, m)` array of the type that graph-learning libraries expect."""
    return np.stack([tails, heads]).astype(np.int64)
