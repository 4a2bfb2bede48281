"""A graph's total resistance, and what one edge changes in it.

The total is the sum of R(u, v) over connected pairs, or n · trace L⁺ for each component of n
vertices. With z = L⁺(e_u - e_v), a new edge of resistance r lowers it by n |z|² / (r + R(u, v)).
"""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple

import numpy as np

from wyedelta.applications.network import factored, small_cuts
from wyedelta.electrical.separator import electrical_rules
from wyedelta.errors import UnsupportedError
from wyedelta.graph import (
    Graph,
    Indices,
    Meaning,
    Reals,
    check_graph,
    conductances,
    electrical_meaning,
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
    if (negative := graph.arrays.weights < 0).any():
        u, v, weight = next(islice(graph.edges(), int(negative.argmax()), None))
        raise UnsupportedError(
            f"Edge ({u!r}, {v!r}) has the negative weight {weight!r}, and {who} takes none. "
            "Change it, or use g.unweighted() (--unweighted)."
        )
    electrical_rules(negative=False).check(graph, who)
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
        self.network = factored(self.n, self.tails, self.heads, self.conductances)

    def means(self, values: Reals) -> Reals:
        """For each vertex, the mean over its component."""
        return np.bincount(self.components, values)[self.components] / self.sizes

    def solve(self, currents: Reals) -> Reals:
        """L⁺ times a vector."""
        potentials = self.network.potentials(currents - self.means(currents))
        return potentials - self.means(potentials)

    def transfer(self, u: int, v: int) -> Reals:
        """z for two vertices of one component."""
        currents = np.zeros(self.n)
        currents[[u, v]] = 1, -1
        return self.solve(currents)

    def survey(self) -> Survey:
        """By selected inversion. It yields distances to a ground vertex, which are centred here."""
        m, (resistances, squares) = len(self.tails), self.network.spreads()
        drift = self.network.potentials(1 / self.sizes)  # the mean of each vertex's potentials
        inverse = resistances[len(resistances) - self.n :] - 2 * drift + self.means(drift)
        square = squares[len(resistances) - self.n :] - 2 * self.network.potentials(drift)
        square += self.sizes * (self.means(drift**2) - (drift - self.means(drift)) ** 2)
        shifts = self.sizes[self.tails] * (drift[self.tails] - drift[self.heads]) ** 2
        return Survey(inverse, square, resistances[:m], squares[:m] - shifts)

    def total(self, inverse: Reals) -> float:
        """The total resistance, from the diagonal of L⁺."""
        return float(self.sizes @ inverse)


def edge_index_of(tails: Indices, heads: Indices) -> np.ndarray:
    """A `(2, m)` array of the type that graph-learning libraries expect."""
    return np.stack([tails, heads]).astype(np.int64)
