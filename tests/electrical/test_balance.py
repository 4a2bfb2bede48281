"""Currents in float32 are taken if they balance to its rounding."""

import numpy as np
import pandas as pd
import pytest

import wyedelta as wd
from wyedelta.verify.solver import dense_solver

methods = pytest.mark.parametrize("method", ["separator", "iterative", "auto"])
GRAPH = wd.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (5, 6), (6, 7)])
DEMAND = np.array([0.1, 0.2, 0, 0.3, -0.6, 0.7, -0.3, -0.4], np.float32)
POTENTIALS = dense_solver(GRAPH, {})[0] @ DEMAND


@methods
@pytest.mark.parametrize("form", [np.copy, list, pd.Series, lambda b: dict(enumerate(b))])
def test_a_rounded_demand_is_solved(method, form):
    expected = pytest.approx(POTENTIALS, abs=1e-6)
    assert wd.LaplacianSolver(GRAPH, form(DEMAND), method).solve() == expected
    solver = wd.LaplacianSolver(GRAPH, method=method)
    assert solver.solve(form(DEMAND)) == expected
    solver.set_demand(form(DEMAND))
    assert solver.query(0, 4) == pytest.approx(POTENTIALS[0] - POTENTIALS[4])
    assert solver.demand() == pytest.approx(DEMAND, rel=1e-7, abs=0)


@methods
def test_a_real_surplus_is_still_refused(method):
    solver, block = wd.LaplacianSolver(GRAPH, method=method), np.tile(DEMAND[:, None], 11)
    assert solver.solve(block)[:, 10] == pytest.approx(POTENTIALS, abs=1e-6)
    with pytest.raises(wd.InputError, match="once float32"):
        solver.solve(block.astype(np.float64))
    block[6, 9] += 1e-4
    with pytest.raises(wd.InputError, match=r"Column 9 .* vertex 5"):
        solver.solve(block)
    solver.set_demand(block[:, 9])
    with pytest.raises(wd.InputError, match="vertex 5"):
        solver.solve()
    block[1, 9] = block[6, 9] = np.nan
    with pytest.raises(wd.InputError, match="Column 9 has the current nan at vertex 1"):
        solver.solve(block)


def test_currents_that_can_reach_the_ground_are_left_alone():
    solver = wd.LaplacianSolver(GRAPH, DEMAND, fixed={0: 0.0})
    assert (solver.demand()[:5] == DEMAND[:5]).all()
    assert solver.solve() == pytest.approx(dense_solver(GRAPH, {0: 0.0})[0] @ DEMAND, abs=1e-6)


@methods
def test_a_singular_matrix_with_a_positive_entry_balances_by_its_signs(method):
    matrix = np.array([[1.0, 1, 0], [1, 2, -1], [0, -1, 1]])
    column = np.array([0.3, 0.1, 0.2], np.float32)
    solver = wd.LaplacianSolver.from_matrix(matrix, method=method)
    assert solver.solve(column) == pytest.approx(np.linalg.pinv(matrix) @ column, abs=1e-6)
