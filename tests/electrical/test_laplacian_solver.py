"""The solver against exact fractions and residuals, and where lazy projection goes wrong."""

import copy
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import wyedelta as wd
from tests.electrical.networks import meanings, sizes, small_signed, weights
from tests.sequences import families, moderate, random_graph, random_update, seeds
from wyedelta.verify.model import Model
from wyedelta.verify.resistance import _circuit, rational_resistance
from wyedelta.verify.schur import rational_difference

methods = pytest.mark.parametrize("method", ["separator", "iterative"])


def follow(graph, seed, weight, count):
    """Yields the solver, its graph, its demand, and each vertex's component, after each update.

    The demand is then made to balance in all components, or now and then in none.
    """
    rng, model = random.Random(seed), Model(graph)
    demand = {v: float(rng.randint(-5, 5)) for v in graph.vertices}
    solver = wd.LaplacianSolver(graph, demand, "separator")
    for _ in range(count):
        model.update(update := random_update(model, rng, weight))
        solver.apply([update])
        junction, component, _, _ = _circuit(current := model.graph())
        component = component[junction]
        demand = dict.fromkeys(model.vertices, 0.0) | demand
        net = np.bincount(component, list(demand.values()))
        for number in np.flatnonzero(net) if rng.random() < 0.8 else ():
            v = int(rng.choice(np.flatnonzero(component == number)))
            demand[v] -= net[number]
            solver.set_demand({v: demand[v]})
        yield solver, current, demand, component


@given(families, sizes, meanings, weights, seeds)
def test_equals_exact_fractions_after_every_update(family, n, meaning, weight, seed):
    rng, graph = random.Random(seed), random_graph(family, n, seed, weight, weights_are=meaning)
    for solver, current, demand, component in follow(graph, seed, weight, 15):
        s, t = rng.choices(current.vertices, k=2)
        if np.bincount(component, list(demand.values()))[component[[s, t]]].any():
            with pytest.raises(wd.InputError, match="does not balance"):
                solver.query(s, t)
        elif component[s] != component[t]:
            with pytest.raises(wd.InputError, match="different components"):
                solver.query(s, t)
        else:
            exact = float(rational_difference(current, demand, s, t))
            spread = np.nanmax(np.abs(wd.kron_reduce(current, [t]).extend([0], demand)))
            assert solver.query(s, t) == pytest.approx(exact, abs=1e-9 * spread)


@settings(max_examples=15)
@given(families, strategies.integers(30, 300), seeds)
def test_potentials_leave_no_residual(family, n, seed):
    graph = random_graph(family, n, seed, weights_are="conductance")
    for step, (solver, current, demand, component) in enumerate(follow(graph, seed, moderate, 60)):
        currents = np.array(list(demand.values()))
        if np.bincount(component, currents).any() or not current.m:
            continue
        _, tails, heads, conductances = current.arrays
        differences = solver.query_many(tails, heads)
        flows, count = conductances * differences, current.n
        leaving = np.bincount(tails, flows, count) - np.bincount(heads, flows, count)
        assert leaving == pytest.approx(currents, abs=1e-8)
        if step % 5 == 0:
            potentials = solver.solve()
            assert potentials[tails] - potentials[heads] == pytest.approx(differences, abs=1e-8)
            assert np.bincount(component, potentials) == pytest.approx(0, abs=1e-7)


@given(families, sizes, seeds)
def test_signed_weights_are_exact_or_called_singular(family, n, seed):
    graph = random_graph(family, n, seed, small_signed, weights_are="conductance", signed=True)
    for solver, current, demand, component in follow(graph, seed, small_signed, 12):
        if np.bincount(component, list(demand.values())).any():
            continue
        s, t = np.flatnonzero(component == np.bincount(component).argmax())[[0, -1]].tolist()
        try:
            rational_resistance(current, s, t)
        except wd.NumericalError:
            with pytest.raises(wd.NumericalError, match="singular"):
                solver.solve()
            continue
        try:
            exact = float(rational_difference(current, demand, s, t))
        except wd.NumericalError:  # The system is regular, but not with both ends held fixed.
            continue
        assert solver.query(s, t) == pytest.approx(exact, abs=1e-8)


def test_a_demand_is_projected_onto_terminals_with_the_right_sign():
    path, demand = wd.Graph([(0, 1), (1, 2)]), [1, -1, 0]
    assert wd.kron_reduce(path, [0, 2]).fold(demand).tolist() == [0.5, -0.5]
    assert wd.LaplacianSolver(path, demand).query(0, 2) == pytest.approx(1)


@methods
def test_one_deletion_from_a_cycle_with_alternating_demand(method):
    n = 1000
    solver = wd.LaplacianSolver(
        wd.Graph([(v, (v + 1) % n) for v in range(n)]), np.resize([1, -1], n), method
    )
    assert solver.query(0, n - 1) == pytest.approx(0.5)
    solver.delete(n - 1, 0)
    assert -np.diff(solver.solve()) == pytest.approx(np.resize([1, 0], n - 1), abs=1e-7)
    assert solver.query(0, n - 1) == pytest.approx(n / 2)


@methods
def test_a_hundred_insertions_into_a_grid_leave_no_drift(method):
    rng, graph = np.random.default_rng(1), random_graph("grid", 45 * 45, 1).unweighted()
    demand = rng.normal(size=graph.n)
    solver = wd.LaplacianSolver(graph, demand := demand - demand.mean(), method)
    for u, v in rng.integers(graph.n, size=(100, 2)).tolist():
        solver.insert(u, v)
        difference = solver.query(u, v)
    adjacency, potentials = solver.graph().to_scipy(), solver.solve()
    residual = adjacency.sum(axis=1) * potentials - adjacency @ potentials - demand
    assert np.abs(residual).max() < 1e-7
    assert difference == pytest.approx(potentials[u] - potentials[v], abs=1e-8)


@methods
def test_an_imbalance_is_raised_by_the_question_about_its_component(method):
    graph = wd.Graph([("a", "b"), ("b", "c"), ("x", "y")])
    solver = wd.LaplacianSolver(graph, {"a": 2.5, "c": -2.5, "x": 1, "y": -1}, method)
    solver.delete("b", "c")
    assert solver.query("x", "y") == pytest.approx(1)
    for ask in (lambda: solver.query("a", "b"), solver.solve):
        with pytest.raises(wd.InputError, match=r"component of vertex 'a'.* 2\.5"):
            ask()
    solver.set_demand({"b": -2.5, "c": 0})
    assert solver.solve() == pytest.approx([1.25, -1.25, 0, 0.5, -0.5])


@methods
def test_what_if_and_snapshots_cover_the_demand(tmp_path, method):
    solver = wd.LaplacianSolver(wd.Graph([(0, 1), (1, 2)]), {0: 1, 2: -1}, method)
    with solver.what_if([("+", 2, "new")]):
        solver.set_demand({2: 0, "new": -1})
        with solver.what_if():
            solver.set_demand([2, 0, 0, -2])
            assert solver.query(0, "new") == pytest.approx(6)
        assert solver.query(0, "new") == pytest.approx(3)
    solver.insert(1, "other")
    solver.save(tmp_path / "s.npz")
    for twin in (copy.deepcopy(solver), wd.load(tmp_path / "s.npz"), solver):
        assert (twin.method, twin.demand().tolist()) == (method, [1, 0, -1, 0])
        assert twin.replay([("?", 0, 2), ("+", 0, 2, 0.5), ("?", 0, "other")]) == pytest.approx(
            [2, 0.5]
        )


def test_currents_through_parallel_edges_and_shorts():
    graph = wd.Graph([(0, 1, 1), (1, 0, 3), (1, 2, 0)], weights_are="resistance")
    solver = wd.LaplacianSolver(graph, {0: 4, 2: -4})
    assert (solver.current(0, 1), solver.current(1, 0, edge=1)) == pytest.approx((4, -1))
    for ask, words in (
        (lambda: solver.current(1, 2), "short circuit"),
        (lambda: solver.current(0, 2), "no edge"),
        (lambda: solver.current(0, 1, edge=2), "has id 2"),
    ):
        with pytest.raises(wd.WyeDeltaError, match=words):
            ask()


@pytest.mark.parametrize(
    ("demand", "words"),
    [
        ({0: 5, 9: 1}, "Vertex 9"),
        ({0: 5, 1: math.nan}, "at vertex 1 is nan"),
        ({0: 5, 1: 1j}, "real number"),
        (np.array([0, np.inf]), "at vertex 1 is inf"),
        ([1], "1 currents for 2 vertices"),
        (None, "mapping"),
    ],
)
def test_a_bad_demand_changes_nothing(demand, words):
    solver = wd.LaplacianSolver(wd.Graph([(0, 1)]), {0: 1, 1: -1})
    with pytest.raises(wd.WyeDeltaError, match=words):
        solver.set_demand(demand)
    assert solver.query(0, 1) == 1
