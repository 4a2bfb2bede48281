import pytest

import wyedelta as wd
from tests import workloads
from wyedelta.electrical import choice, separator


@pytest.fixture(scope="module")
def expander():
    return wd.Graph(workloads.preferential(30_000, 4))


@pytest.mark.parametrize("eps", [None, 0.01])
def test_a_mesh_is_eliminated(eps):
    structure = wd.Resistance(wd.Graph(workloads.grid(100)), eps=eps)
    assert structure.method == "separator"
    assert "exact" in repr(structure)


def test_an_expander_is_approximated_only_with_eps(expander):
    exact, rough = wd.Resistance(expander), wd.Resistance(expander, eps=0.01)
    assert (exact.method, rough.method) == ("iterative", "local")
    assert "within 0.01" in repr(rough)
    assert "for separator" in repr(rough)
    lower, upper = exact.bounds(5, 29_999)
    assert upper / lower < 1 + 1e-9
    assert rough.query(5, 29_999) == pytest.approx(lower, rel=0.01)


@pytest.mark.parametrize("module", [choice, separator], ids=["foreseen", "unforeseen"])
def test_a_factor_that_does_not_fit_is_not_built(monkeypatch, module):
    graph = wd.Graph(workloads.grid(60))
    expected = wd.Resistance(graph).query(0, 3599)
    monkeypatch.setattr(module, "memory_budget", lambda: 100_000)
    structure = wd.Resistance(graph)
    assert structure.method == "iterative"
    assert structure.query(0, 3599) == pytest.approx(expected, rel=1e-10)


def test_a_solver_eliminates_a_mesh_and_iterates_on_an_expander(expander):
    demand = {0: 1, 9_999: -1}
    assert wd.LaplacianSolver(wd.Graph(workloads.grid(100)), demand, eps=0.01).method == "separator"
    solver = wd.LaplacianSolver(expander, demand)
    assert solver.method == "iterative"
    assert "for separator" in repr(solver)
    assert solver.query(0, 9_999) == pytest.approx(wd.Resistance(expander).query(0, 9_999))


def test_all_edges_are_eliminated_where_sampling_would_take_longer():
    graph = wd.Graph(workloads.preferential(5000, 5))
    structure = wd.Resistance(graph, eps=0.002)
    assert structure.method == "local"
    assert structure.edge_resistances().sum() == pytest.approx(graph.n - 1, rel=1e-10)
    rough = wd.Resistance(graph, eps=0.5)
    assert rough.edge_resistances().sum() == pytest.approx(graph.n - 1, rel=0.1)
    assert (structure.method, rough.method) == ("separator", "local")
