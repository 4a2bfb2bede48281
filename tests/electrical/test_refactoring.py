"""Many updates at once recompute the factor on its old tree. It must answer as a fresh one does."""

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
