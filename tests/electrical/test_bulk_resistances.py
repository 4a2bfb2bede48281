"""One vertex against all, rectangles and derivatives, against single queries and dense algebra."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import wyedelta as wd
from tests.electrical.networks import meanings, small_signed, weights
from tests.sequences import families, random_graph, random_update, seeds
from wyedelta.verify.model import Model
from wyedelta.verify.solver import dense_resistances, dense_solver

PATH = wd.Graph([("a", "b"), ("b", "c"), ("x", "y")])


def compare(structure, n, rng, answer, tolerance):
    s, rows = rng.randrange(n), rng.choices(range(n), k=rng.choice([0, 1, 11]))
    columns = rng.choices(range(n), k=rng.choice([1, 10]))
    assert np.allclose(structure.query_from(s), answer([s] * n, range(n)), tolerance, 0)
    for targets in (columns, None):
        pairs = list(itertools.product(rows, targets or rows))
        found = structure.matrix(rows, targets)
        assert found.shape == (len(rows), len(targets or rows))
        expected = answer([s for s, _ in pairs], [t for _, t in pairs])
        assert np.allclose(found.ravel(), expected, tolerance, 0)


@given(families, strategies.sampled_from([1, 7, 150]), meanings, weights, seeds)
def test_bulk_answers_equal_single_ones_at_any_spread(family, n, meaning, weight, seed):
    rng, graph = random.Random(seed), random_graph(family, n, seed, weight, weights_are=meaning)
    structure, model = wd.Resistance(graph, "separator"), Model(graph)
    for _ in range(8):
        model.update(update := random_update(model, rng, weight))
        structure.apply([update])
        compare(structure, len(model.vertices), rng, structure.query_many, 1e-8)


@pytest.mark.parametrize(
    ("method", "eps"), [("separator", None), ("iterative", None), ("local", 1e-3), ("sampled", 0.1)]
)
@settings(max_examples=6)
@given(families, seeds)
def test_every_method_equals_the_twin(method, eps, family, seed):
    rng, graph = random.Random(seed), random_graph(family, 14, seed, weights_are="resistance")
    structure, model = wd.Resistance(graph, method, eps, seed=seed), Model(graph)
    for _ in range(3):
        model.update(update := random_update(model, rng))
        structure.apply([update])
        table = dense_resistances(model.graph())
        compare(structure, len(table), rng, lambda s, t, r=table: r[s, list(t)], eps or 1e-8)


@given(families, seeds)
def test_signed_weights_give_the_single_answers(family, seed):
    graph = random_graph(family, 9, seed, small_signed, weights_are="conductance", signed=True)
    structure = wd.Resistance(graph)
    try:
        expected = structure.query_many(np.repeat(range(9), 9), np.tile(range(9), 9)).reshape(9, 9)
    except wd.NumericalError:
        with pytest.raises(wd.NumericalError):
            structure.matrix(range(9))
        return
    assert np.allclose(structure.query_from(4), expected[4], 1e-8)
    assert np.allclose(structure.matrix([2, 5], range(9)), expected[[2, 5]], 1e-8)


@pytest.mark.parametrize("method", ["separator", "iterative"])
@settings(max_examples=15)
@given(families, meanings, strategies.sampled_from([0, 1, 9, 200]), seeds)
def test_the_gradient_equals_dense_algebra(method, family, meaning, count, seed):
    rng, graph = random.Random(seed), random_graph(family, 20, seed, weights_are=meaning)
    structure, model = wd.Resistance(graph, method), Model(graph)
    for _ in range(4):
        model.update(update := random_update(model, rng))
        structure.apply([update])
        _, tails, heads, weights = (now := model.graph()).arrays
        ends = np.array(rng.choices(range(10), k=2 * count), int).reshape(2, count)
        sources, targets = ends[:, np.isfinite(structure.query_many(*ends))]
        coefficients = np.array([rng.gauss(0, 1) for _ in sources])
        inverse = dense_solver(now, {})[0]
        potentials = inverse[:, sources] - inverse[:, targets]
        squares = (potentials[tails] - potentials[heads]) ** 2 @ coefficients
        expected = squares / weights**2 if meaning in ("resistance", "length") else -squares
        assert np.allclose(structure.gradient(sources, targets, coefficients), expected, atol=1e-7)


def test_the_gradient_equals_finite_differences_at_short_circuits_too():
    edges = [(0, 1, 0), (1, 2, 2), (0, 2, 3), (2, 3, 0), (2, 3, 0), (3, 4, 0), (4, 5, 1), (1, 1, 0)]
    structure = wd.Resistance(wd.Graph(edges, weights_are="resistance"))
    before, expected = structure.query(0, 5), []
    for edge, (u, v, weight) in enumerate(edges):
        with structure.what_if([("=", u, v, weight + 1e-7, wd.Edge(edge))]):
            expected.append((structure.query(0, 5) - before) / 1e-7)
    assert structure.gradient([0], [5]) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((["a"], ["b", "c"]), "1 sources, 2 targets"),
        ((["a"], ["b"], [1, 2]), "2 coefficients"),
        ((["a"], ["b"], [np.nan]), "Coefficient 0 is nan"),
        ((["a"], ["b"], ["x"]), "Cannot read coefficients"),
        ((["a"], ["x"]), "'a' and 'x' are in different components"),
    ],
)
def test_a_gradient_that_does_not_exist_is_refused(arguments, words):
    with pytest.raises(wd.InputError, match=words):
        wd.Resistance(PATH).gradient(*arguments)


def test_a_rectangle_too_large_for_memory_is_refused():
    with pytest.raises(wd.TooLargeError, match="1,000,000 by 2,000,000"):
        wd.Resistance(wd.Graph([(0, 1)])).matrix(np.zeros(10**6, int), np.ones(2 * 10**6, int))
