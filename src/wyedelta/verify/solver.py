"""The slow twin of `LaplacianSolver`: dense linear algebra."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from wyedelta.graph import Graph, Reals, conductances, electrical_meaning


def dense_matrix(graph: Graph, *, dominant: bool = False) -> Reals:
    """The Laplacian. If `dominant`, a negative edge adds its size to the diagonal."""
    _, tails, heads, weights = graph.arrays
    values = conductances(weights, electrical_meaning(graph, "dense_matrix"))
    matrix = np.zeros((graph.n, graph.n))
    for u, v, value in zip(tails, heads, values, strict=True):
        if u != v:
            matrix[[u, v], [u, v]] += abs(value) if dominant else value
            matrix[[u, v], [v, u]] -= value
    return matrix


def dense_solver(graph: Graph, fixed: Mapping[Any, float]) -> tuple[Reals, Reals]:
    """The matrix Z and the vector x for which currents b cause the potentials Z b + x."""
    laplacian = dense_matrix(graph)
    free = np.array([v not in fixed for v in graph.vertices], bool)
    held = np.array([fixed.get(v, 0.0) for v in graph.vertices], float)
    inverse = np.zeros_like(laplacian)
    inverse[np.ix_(free, free)] = np.linalg.pinv(laplacian[np.ix_(free, free)], 1e-11, True)
    return inverse, held - inverse @ laplacian @ held


def dense_resistances(graph: Graph) -> Reals:
    """The resistances between all pairs."""
    laplacian, inverse = dense_matrix(graph), dense_solver(graph, {})[0]
    same_component = np.eye(graph.n) - laplacian @ inverse > 0.5 / graph.n
    diagonal = inverse.diagonal()
    return np.where(same_component, diagonal[:, None] + diagonal - 2 * inverse, np.inf)
