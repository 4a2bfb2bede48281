"""Many updates at once recompute the factor on its old tree. It must answer as a fresh one does."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import wyedelta as wd
from tests.electrical.networks import extremes, laplacian, meanings
from tests.sequences import decades, families, moderate, random_graph, random_update, seeds
from wyedelta.verify.model import Model
from wyedelta.verify.resistance import resistances


def counts(structure):
    figures = structure._engine.statistics()
    return figures["refreshes"], figures["rebuilds"]


def grid(side):
    return random_graph("grid", side * side, 1, moderate, weights_are="conductance")


def new_weights(count, seed=0):
    return np.random.default_rng(seed).uniform(0.5, 2, count)


@settings(max_examples=40)
@given(
    families,
    strategies.integers(20, 500),
    strategies.sampled_from([moderate, decades(18), extremes]),
    meanings,
    seeds,
)
def test_new_weights_between_other_updates(family, n, weight, meaning, seed):
    n //= 4 if family == "dense" else 1
    graph, rng = random_graph(family, n, seed, weight, weights_are=meaning), random.Random(seed)
    structure, model = wd.Resistance(graph, "separator"), Model(graph)
    for _ in range(4):
        for _ in range(rng.choice([0, 3, 40])):
            model.update(update := random_update(model, rng, weight))
            structure.apply([update])
        ids = rng.sample(list(model.id_to_edge), len(model.id_to_edge) // rng.choice([1, 1, 9]))
        structure.set_weights([weight(rng) for _ in ids], ids)
        now = structure.graph()
        pairs = [rng.choices(now.vertices, k=10) for _ in range(2)]
        expected = wd.Resistance(now, "separator").query_many(*pairs)
        np.testing.assert_allclose(structure.query_many(*pairs), expected, rtol=1e-9)


def test_new_weights_keep_the_order_and_refactor_once():
    structure = wd.Resistance(graph := grid(40), "separator")
    structure.watch(0, 1599)
    order = structure._engine.order()
    structure.set_weights(new_weights(graph.m))
    assert structure.query(0, 1599) == pytest.approx(resistances(structure.graph(), [0], [1599])[0])
    assert counts(structure) == (1, 0)
    np.testing.assert_array_equal(structure._engine.order(), order)


@pytest.mark.parametrize("fixed", [None, {0: 2.0, 77: -1.0, 78: 0.0}])
@pytest.mark.parametrize("count", [3, 60, 760])
def test_a_solver_follows_new_weights_and_their_undoing(fixed, count):
    graph, demand = grid(20), np.zeros(400)
    demand[[5, 333]] = 1, -1
    solver = wd.LaplacianSolver(graph, {5: 1, 333: -1}, "separator", fixed=fixed)
    before = solver.solve(demand)
    with solver.what_if():
        solver.set_weights(new_weights(count), range(count))
        arrays, found = solver.graph().arrays, solver.solve(demand)
        residual = laplacian(400, arrays.tails, arrays.heads, arrays.weights) @ found - demand
        np.testing.assert_allclose(np.delete(residual, list(fixed or [])), 0, atol=1e-12)
        assert solver.query(5, 333) == pytest.approx(found[5] - found[333])
    np.testing.assert_allclose(solver.solve(demand), before, atol=1e-12)


def test_a_matrix_follows_entries_that_change_sign():
    arrays, rng = grid(8).arrays, np.random.default_rng(0)

    def matrix(weights):
        off = -laplacian(64, arrays.tails, arrays.heads, weights) * (1 - np.eye(64))
        return np.diag(np.abs(off).sum(axis=1) + 1) - off

    solver = wd.LaplacianSolver.from_matrix(matrix(rng.normal(size=112)), method="separator")
    arrays, weights, right = solver.graph().arrays, rng.normal(size=112), rng.normal(size=64)
    solver.set_weights(weights)
    np.testing.assert_allclose(matrix(weights) @ solver.solve(right), right, atol=1e-12)


def test_a_schur_complement_follows_new_weights():
    graph, terminals = grid(20), [0, 19, 210, 399]
    structure = wd.SchurComplement(graph, terminals, "separator")
    structure.set_weights(new_weights(graph.m))
    fresh = wd.SchurComplement(structure.graph(), terminals, "separator")
    np.testing.assert_allclose(structure.reduced().arrays.weights, fresh.reduced().arrays.weights)


@pytest.fixture
def set_threads():
    yield wd.set_threads
    wd.set_threads(None)


@pytest.mark.parametrize(("family", "n"), [("grid", 14_400), ("dense", 700)])
def test_threads_change_no_digit(family, n, set_threads):
    graph, found = random_graph(family, n, 1, weights_are="conductance"), []
    terminals = list(range(0, n, n // 100))
    for threads in (1, 2, 7):
        set_threads(threads)
        structure = wd.Resistance(graph, "separator")
        schur = wd.SchurComplement(graph, terminals, "separator")
        for each in (structure, schur):
            each.set_weights(new_weights(graph.m))
        found.append([*structure.query_many(terminals, terminals[::-1])])
        found[-1] += [*schur.reduced().arrays.weights]
    assert found[0] == found[1] == found[2]
    expected = resistances(structure.graph(), terminals[:3], terminals[:-4:-1])
    np.testing.assert_allclose(found[0][:3], expected, rtol=1e-10)
    reduced = wd.Resistance(schur.reduced(), "separator")
    assert reduced.query(terminals[0], terminals[-1]) == pytest.approx(expected[0], rel=1e-10)


def test_a_solve_does_not_depend_on_the_solves_before_it():
    graph, demand = grid(30), np.sin(np.arange(900.0))
    demand -= demand.mean()
    used, opened = wd.LaplacianSolver(graph, method="separator"), new_weights(graph.m, 2)
    opened[100:800:7] = 0
    for weights in (new_weights(graph.m), new_weights(graph.m, 1), opened, new_weights(graph.m)):
        used.solve(demand)
        unused = wd.LaplacianSolver(graph, method="separator")
        for solver in (used, unused):
            solver.set_weights(weights)
        np.testing.assert_array_equal(used.solve(demand), unused.solve(demand))


def test_signed_weights_whose_pivots_cancel():
    graph = random_graph("grid", 400, 1, lambda rng: 1.0, weights_are="conductance", signed=True)
    structure, arrays = wd.Resistance(graph, "separator"), graph.arrays
    weights = np.random.default_rng(3).choice([-1.0, 1.0, 1.0, 1.0, 2.0], graph.m)
    structure.set_weights(weights)
    inverse = np.linalg.inv(laplacian(400, arrays.tails, arrays.heads, weights)[1:, 1:])
    assert structure._engine.statistics()["pinned"] > 0
    found = structure.query_many([0] * 399, range(1, 400))
    np.testing.assert_allclose(found, inverse.diagonal(), rtol=1e-6)


@pytest.mark.parametrize("way", ["batch", "calls", "ids"])
def test_a_long_run_of_updates_refactors_once(way):
    structure = wd.Resistance(graph := grid(60), "separator")
    log = [("=", u, v, 3.0) for u, v, _ in itertools.islice(graph.edges(), 600)]
    if way == "ids":
        structure.set_weights([3.0] * 600, range(600))
    for batch in {"batch": [log], "calls": [[entry] for entry in log], "ids": []}[way]:
        structure.apply(batch)
    assert structure.query(0, 3599) == pytest.approx(resistances(structure.graph(), [0], [3599])[0])
    assert counts(structure) == (1, 0)


def test_a_few_updates_take_passes():
    structure = wd.Resistance(grid(60), "separator")
    structure.set_weights([3.0] * 12, range(0, 6000, 500))
    structure.query(0, 3599)
    assert counts(structure) == (0, 0)


@pytest.mark.parametrize("fixed", [None, {0: 1.0, 5: 0.0}])
@pytest.mark.parametrize("way", ["batch", "calls"])
def test_insertions_that_ruin_the_tree_give_way_to_a_build(way, fixed):
    solver = wd.LaplacianSolver(grid(30), {1: 1, 899: -1}, "separator", fixed=fixed)
    before, pairs = solver.query(1, 899), np.random.default_rng(0).integers(900, size=(300, 2))
    with solver.what_if():
        if way == "batch":
            first, last = solver.replay(
                [("?", 1, 899), *(("+", *pair) for pair in pairs.tolist()), ("?", 1, 899)]
            )
            assert first == pytest.approx(before)
        else:
            for pair in pairs.tolist():
                solver.insert(*pair)
            last = solver.query(1, 899)
        fresh = wd.LaplacianSolver(solver.graph(), {1: 1, 899: -1}, "separator", fixed=fixed)
        assert last == pytest.approx(fresh.query(1, 899))
    assert solver.query(1, 899) == pytest.approx(before)


@pytest.mark.parametrize("changed", [1, 760])
def test_new_weights_forget_an_old_spread(changed):
    """With a wide spread, every solve after an update would recompute the factor."""
    structure, weights = wd.Resistance(graph := grid(20), "separator"), new_weights(760)
    structure.set_weights(np.where(np.arange(graph.m) < changed, 1e9**weights, weights))
    structure.set_weights(weights)
    structure.query(0, 1)
    before = counts(structure)
    structure.set_weight(0, 1, 1.5)
    structure.gradient([0], [399])
    assert counts(structure) == before


@pytest.mark.parametrize("spokes_first", [False, True])
def test_a_growing_wheel_keeps_short_paths(spokes_first):
    n, structure = 3000, wd.Resistance(wd.Graph([(0, 1)]), "separator")
    spokes, rim = [(0, v) for v in range(2, n)], [(v - 1, v) for v in range(2, n)]
    edges = spokes + rim if spokes_first else itertools.chain(*zip(spokes, rim, strict=True))
    found = structure.replay([entry for edge in edges for entry in (("+", *edge), ("?", 0, 1))])
    assert found[-1] == pytest.approx((5**0.5 - 1) / 2)
    assert structure._engine.statistics()["path_entries"] < 5000


@pytest.mark.parametrize("fixed", [None, {0: 1.0, 210: 0.0}])
def test_many_parallel_edges_come_and_go(fixed):
    solver = wd.LaplacianSolver(grid(20), {3: 1, 399: -1}, "separator", fixed=fixed)
    weights = np.geomspace(1e-6, 1e6, 60).tolist()
    for sign, order in (("+", weights), ("-", weights[::-1])):
        for i, weight in enumerate(order):
            solver.apply([(sign, 0, 399, weight), (sign, 19, 380, weight)])
            found = solver.query(3, 399)
            if i % 10 == 9:
                fresh = wd.LaplacianSolver(
                    solver.graph(), {3: 1, 399: -1}, "separator", fixed=fixed
                )
                assert found == pytest.approx(fresh.query(3, 399), rel=1e-9)
