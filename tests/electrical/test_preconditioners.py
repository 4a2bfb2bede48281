"""Graphs that lead the iterative solver to each depth of elimination, against a direct solve."""

import numpy as np
import pytest

import wyedelta as wd
from tests.workloads import cube, grid, preferential


def cliques_in_a_row(count, size):
    clique = np.column_stack(np.triu_indices(size, 1))
    links = [(size * i - 1, size * i) for i in range(1, count)]
    return np.vstack([*(clique + size * i for i in range(count)), links])


GRAPHS = {
    "expander": (preferential(1500, 4), 0),
    "fringe and core": (preferential(1500, 12), 4),
    "mesh": (grid(70), 4),
    "mesh of wide range": (grid(30), 12),
    "cube": (cube(12), 0),
    "dense parts": (cliques_in_a_row(40, 60), 2),
    "parallel edges": (np.tile(grid(20), (30, 1)), 2),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_solves_are_within_eps_as_the_preconditioner_deepens_and_ages(name):
    (edges, decades), rng = GRAPHS[name], np.random.default_rng(0)
    weights = 10 ** rng.uniform(0, decades, len(edges))
    graph = wd.Graph(np.column_stack([edges, weights]), weights_are="conductance")
    solver = wd.LaplacianSolver(graph, method="iterative", eps=1e-6)
    direct = wd.LaplacianSolver(graph, method="separator")

    def energies(potentials):
        return weights @ (potentials[edges[:, 0]] - potentials[edges[:, 1]]) ** 2

    for _ in range(4):
        demands = rng.standard_normal((graph.n, 3))
        demands -= demands.mean(axis=0)
        exact = direct.solve(demands)
        assert (energies(solver.solve(demands) - exact) <= 1e-12 * energies(exact)).all()
        changed = rng.choice(len(edges), 100, replace=False)
        weights[changed] = 10 ** rng.uniform(-1, decades, 100)
        for structure in (solver, direct):
            structure.set_weights(weights[changed], changed)
