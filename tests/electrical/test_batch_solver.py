"""Many weightings of one graph, against a dense solve of each."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import wyedelta as wd


def dense_potentials(n, edges, conductances, currents, grounds):
    links = np.zeros((n, n))
    np.add.at(links, tuple(edges.T), conductances)
    links += links.T
    np.fill_diagonal(links, 0)
    parts = connected_components(links > 0)[1]
    result = np.where(np.isin(parts, parts[grounds]), 0, np.nan)
    free = (result == 0) & ~np.isin(np.arange(n), grounds)
    laplacian = np.diag(links.sum(axis=1)) - links
    result[free] = np.linalg.solve(laplacian[free][:, free], currents[free])
    return result


@pytest.mark.parametrize("seed", range(18))
def test_each_column_equals_a_dense_solve(seed):
    generator = np.random.default_rng(seed)
    n, degree = ((1, 2), (7, 1), (40, 2), (90, 3), (150, 1), (200, 12))[seed % 6]
    edges = generator.integers(n, size=(n * degree, 2))  # with loops and parallel edges
    graph = wd.Graph(
        wd.graph.EdgeArrays(
            wd.graph.Labels(range(n)), *edges.T.astype(np.int32), np.ones(len(edges))
        )
    )
    grounds, k = generator.integers(n, size=1 + seed % 3), generator.integers(1, 11)
    conductances = generator.uniform(0.1, 10, (len(edges), k))
    conductances *= generator.random(conductances.shape) < generator.random(k) ** 0.3
    currents = generator.normal(size=(n, k))
    solver = wd.BatchSolver(graph, grounds, order=generator.permutation(n) if seed > 11 else None)
    found = solver.solve(conductances, currents)
    for j in range(k):
        expected = dense_potentials(n, edges, conductances[:, j], currents[:, j], grounds)
        np.testing.assert_allclose(found[:, j], expected, rtol=1e-9, atol=1e-9)
    np.testing.assert_array_equal(solver.solve(conductances, currents, threads=1), found)


def test_a_weak_link_keeps_its_digits():
    solver = wd.BatchSolver(wd.Graph([(0, 1), (1, 2), (2, 3)]), [0], order=[2, 3, 1, 0])
    found = solver.solve([[1e-30], [1e30], [1.0]], [0, 0, 0, 1])
    assert found[1, 0] == pytest.approx(1e30, rel=1e-14)


@pytest.mark.parametrize(
    ("conductances", "currents", "message"),
    [
        ([1, 1], [0, 0, 1], "row for each of the 2 edges"),
        ([[1], [1]], [0, 1], r"B has the shape \(2,\)"),
        ([[1], [-1]], [0, 0, 1], "conductance -1 in row 1"),
        ([[np.nan], [1]], [0, 0, 1], "conductance nan in row 0"),
        ([[1], [1]], [0, np.inf, 1], "current inf"),
        ([["a"], [1]], [0, 0, 1], "no array of real numbers"),
    ],
)
def test_bad_columns_are_named(conductances, currents, message):
    with pytest.raises(wd.InputError, match=message):
        wd.BatchSolver(wd.Graph([(0, 1), (1, 2)]), [0]).solve(conductances, currents)


def test_a_ground_is_needed():
    with pytest.raises(wd.InputError, match="no ground"):
        wd.BatchSolver(wd.Graph([(0, 1)]), [])
