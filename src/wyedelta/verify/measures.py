"""The measures from their definitions, with dense matrices."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from wyedelta.graph import Graph, Reals, conductances


class DenseMeasures:
    """For small graphs of moderate weights. Vertices are positions in `graph.vertices`."""

    def __init__(self, graph: Graph) -> None:
        _, self.tails, self.heads, weights = graph.arrays
        self.n, self.conductances = graph.n, conductances(weights, graph.weights_are or "capacity")
        self.adjacency = np.zeros((self.n, self.n))
        for u, v, conductance in zip(self.tails, self.heads, self.conductances, strict=True):
            self.adjacency[u, v] += conductance
            self.adjacency[v, u] += conductance * (u != v)
        self.degrees = self.adjacency.sum(axis=1)
        self.laplacian = np.diag(self.degrees) - self.adjacency
        self.joined = np.eye(self.n, dtype=bool) | (self.adjacency > 0)
        for _ in range(self.n.bit_length()):
            self.joined = (1.0 * self.joined) @ self.joined > 0
        means = self.joined / self.joined.sum(axis=1)
        self.inverse = np.linalg.inv(self.laplacian + means) - means

    def resistances(self) -> Reals:
        """Between all pairs."""
        diagonal = np.diag(self.inverse)
        return np.where(self.joined, diagonal[:, None] + diagonal - 2 * self.inverse, np.inf)

    def closeness(self) -> Reals:
        """1 over the sum of the finite resistances, or 0 without any."""
        sums = np.where(self.joined, self.resistances(), 0).sum(axis=1)
        return np.array([1 / total if total > 0 else 0 for total in sums])

    def throughputs(self) -> tuple[Reals, Reals]:
        """The current through each vertex and each edge, summed over all connected pairs."""
        vertices, edges = np.zeros(self.n), np.zeros(len(self.tails))
        for s, t in combinations(range(self.n), 2):
            if self.joined[s, t]:
                potentials = self.inverse[s] - self.inverse[t]
                drops = potentials[:, None] - potentials
                edges += self.conductances * np.abs(drops[self.tails, self.heads])
                leaving = (self.adjacency * np.maximum(drops, 0)).sum(axis=1)
                leaving[[s, t]] = 0
                vertices += leaving
        return vertices, edges

    def hitting_times(self) -> Reals:
        """From each row to each column, by the equations of one step."""
        times = np.where(np.eye(self.n), 0, np.inf)
        for t in range(self.n):
            others = np.flatnonzero(self.joined[t] & (np.arange(self.n) != t))
            steps = self.adjacency[np.ix_(others, others)] / self.degrees[others, None]
            times[others, t] = np.linalg.solve(np.eye(len(others)) - steps, np.ones(len(others)))
        return times

    def harmonic_scores(self, vertex_to_column: Mapping[int, int]) -> Reals:
        """The chance that a walk from each vertex meets each class first."""
        known = list(vertex_to_column)
        scores = np.zeros((self.n, max(vertex_to_column.values()) + 1))
        scores[known, list(vertex_to_column.values())] = 1
        free = np.setdiff1d(np.flatnonzero(self.joined[known].any(axis=0)), known)
        inner = self.laplacian[np.ix_(free, free)]
        scores[free] = np.linalg.solve(inner, self.adjacency[free] @ scores)
        return scores

    def spanning_trees(self, without: int | None = None) -> float:
        """By the matrix-tree theorem, of the graph or of that without one edge."""
        laplacian = self.laplacian.copy()
        if without is not None:
            ends = np.eye(self.n)[self.tails[without]] - np.eye(self.n)[self.heads[without]]
            laplacian -= self.conductances[without] * np.outer(ends, ends)
        return float(np.linalg.det(laplacian[1:, 1:]))
