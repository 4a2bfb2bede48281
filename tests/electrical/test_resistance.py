"""The separator method against exact fractions and against SciPy."""

import itertools
import math
import os
import random
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import wyedelta as wd
from tests.electrical.networks import extremes, meanings, sizes, small_signed
from tests.public_data import cases
from tests.sequences import decades, families, moderate, random_graph, random_update, seeds
from wyedelta.verify.model import Model
from wyedelta.verify.resistance import rational_resistance, resistances


def separator(graph):
    return wd.Resistance(graph, method="separator")


def follow(graph, seed, weight, count):
    """Yields the structure, the graph it should have, and a pair, after each update."""
    rng, structure, model = random.Random(seed), separator(graph), Model(graph)
    for _ in range(count):
        update = random_update(model, rng, weight)
        model.update(update)
        structure.apply([update])
        pair = update[1:3] if rng.random() < 0.3 else rng.choices(list(model.vertices), k=2)
        yield structure, model, pair


@given(families, sizes, meanings, strategies.sampled_from([decades(18), extremes, moderate]), seeds)
def test_equals_exact_fractions_after_every_update(family, n, meaning, weight, seed):
    graph = random_graph(family, n, seed, weight, weights_are=meaning)
    for structure, model, pair in follow(graph, seed, weight, 25):
        exact = float(rational_resistance(model.graph(), *pair))
        assert structure.query(*pair) == pytest.approx(exact, rel=1e-9, abs=0)


@given(
    families, strategies.integers(30, 400), strategies.sampled_from([decades(18), extremes]), seeds
)
def test_a_worn_structure_equals_a_fresh_one(family, n, weight, seed):
    graph = random_graph(family, n, seed, weight, weights_are="resistance")
    for step, (structure, model, pair) in enumerate(follow(graph, seed, weight, 400)):
        if step % 40 == 39:
            vertices = [*pair, *random.Random(step).sample(list(model.vertices), 25)]
            fresh = separator(model.graph()).matrix(vertices)
            found = structure.query_many(*zip(*itertools.product(vertices, repeat=2), strict=True))
            np.testing.assert_allclose(found, fresh.ravel(), rtol=1e-9)


@settings(max_examples=15)
@given(families, strategies.integers(40, 600), seeds)
def test_larger_graphs_equal_scipy(family, n, seed):
    graph = random_graph(family, n, seed, weights_are="conductance")
    for step, (structure, model, pair) in enumerate(follow(graph, seed, moderate, 300)):
        if step % 50 == 0:
            expected = resistances(model.graph(), pair[:1], pair[1:])[0]
            assert structure.query(*pair) == pytest.approx(expected, rel=1e-9)


@given(families, sizes, meanings, seeds)
def test_signed_weights_are_exact_or_called_singular(family, n, meaning, seed):
    graph = random_graph(family, n, seed, small_signed, weights_are=meaning, signed=True)
    for structure, model, pair in follow(graph, seed, small_signed, 25):
        try:
            exact = float(rational_resistance(model.graph(), *pair))
        except wd.NumericalError:
            with pytest.raises(wd.NumericalError, match="singular"):
                structure.edge_resistances()
        else:
            assert structure.query(*pair) == pytest.approx(exact, rel=1e-8, abs=1e-10)


def test_a_cancelled_pivot_is_not_a_singular_system():
    edges = [("a", "x", 1), ("x", "b", -1), ("b", "c", 4), ("c", "d", 4)]
    structure = separator(wd.Graph(edges, weights_are="resistance", signed=True))
    assert structure.query("a", "d") == pytest.approx(8)
    structure.insert("c", "d", -4)
    with pytest.raises(wd.NumericalError, match="singular"):
        structure.query("a", "d")
    structure.delete("c", "d", 4)
    assert structure.query("x", "d") == pytest.approx(-1)


def test_weights_lowered_in_small_steps_lose_no_digits():
    ring = [(v, (v + 1) % 12, 1e9 if v % 2 else 1e-9) for v in range(12)]
    structure = separator(wd.Graph(ring, weights_are="conductance"))
    for weight in np.geomspace(1e9, 1e-9, 300):
        structure.apply([("=", v, (v + 1) % 12, weight) for v in (1, 5, 7)])
        exact = float(rational_resistance(structure.graph(), 1, 8))
        assert structure.query(1, 8) == pytest.approx(exact, rel=1e-10)


@given(families, strategies.integers(1, 120), strategies.sampled_from([extremes, moderate]), seeds)
def test_whole_graph_figures_equal_their_definitions(family, n, weight, seed):
    graph = random_graph(family, n, seed, weight, weights_are="conductance")
    *_, (structure, model, _) = follow(graph, seed, weight, 30)
    current = model.graph()
    _, tails, heads, weights = current.arrays
    matrix = structure.matrix(current.vertices)
    np.testing.assert_allclose(structure.edge_resistances(), matrix[tails, heads], rtol=1e-9)
    assert structure.kirchhoff_index() == pytest.approx(matrix.sum() / 2, rel=1e-9)
    if np.isinf(matrix).any():
        assert structure.log_spanning_trees() == -math.inf
    elif weight is moderate:
        incidence = np.eye(current.n)[tails] - np.eye(current.n)[heads]
        expected = np.linalg.slogdet((incidence.T * weights @ incidence)[1:, 1:])[1]
        assert structure.log_spanning_trees() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("case", cases("resistance"))
def test_published_cases(case):
    graph = wd.Graph(case["edges"], vertices=case.get("vertices"), weights_are=case["weights_are"])
    answers = separator(graph).replay(wd.Log(case["log"]))
    np.testing.assert_allclose(answers, [float(x) for x in case["expect"]], rtol=1e-12)


def test_a_short_bypasses_the_line_beside_it_until_it_is_removed():
    structure = separator(wd.Graph([(0, 1, 3), (1, 2, 0), (1, 2, 6)], weights_are="resistance"))
    assert (structure.query(1, 2), structure.query(0, 2)) == (0, pytest.approx(3))
    structure.delete(1, 2, 0)
    assert structure.query(0, 2) == pytest.approx(9)


def test_a_watched_pair_follows_updates_and_snapshots(tmp_path):
    structure = separator(wd.Graph([(0, 1), (1, 2)]))
    structure.watch(2, 0)
    assert structure.replay([("+", 0, 2), ("?", 0, 2), ("-", 0, 1)]) == pytest.approx([2 / 3])
    with structure.what_if([("-", 0, 2), ("+", 2, "new")]):
        structure.watch(1, "new")
        assert structure.query(0, 2) == math.inf
    structure.insert(1, "other", 4)
    structure.save(tmp_path / "r.npz")
    for twin in (structure, wd.load(tmp_path / "r.npz")):
        assert twin.query_many([0, 1], [2, "other"]) == pytest.approx([1, 0.25])
        assert twin.query(1, "other") == pytest.approx(0.25)


def test_a_network_grown_from_nothing_keeps_short_paths():
    structure = separator(wd.Graph())
    assert structure.matrix([]).shape == (0, 0)
    structure.apply([("+", v, v + 1) for v in range(20000)])
    assert structure.query(0, 20000) == pytest.approx(20000, rel=1e-11)
    assert structure._engine.statistics()["path_nodes"] < 100


def test_answers_do_not_depend_on_the_threads():
    graph, vertices = random_graph("grid", 20000, 1, weights_are="length"), range(0, 20000, 70)
    answers = []
    for threads in (1, 3):
        wd.set_threads(threads)
        answers.append(separator(graph).query_many(vertices, vertices[::-1]).tolist())
    wd.set_threads(None)
    assert answers[0] == answers[1]


@pytest.mark.parametrize("lanes", ["2", "4"])
def test_narrower_vector_kernels_are_right_too(lanes):
    files = [__file__, __file__.replace("test_resistance", "test_batches")]
    command = [sys.executable, "-m", "pytest", "-q", *files, "-k", "scipy or whole_graph or cut"]
    result = subprocess.run(
        command, env=os.environ | {"WYEDELTA_LANES": lanes}, capture_output=True
    )
    assert result.returncode == 0, result.stdout.decode()


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (wd.Graph([(0, 1, 2.0)]), "weights_are"),
        (wd.Graph([(0, 1)], directed=True), "undirected"),
        (wd.Graph([(0, 1, 1e-200)], weights_are="length"), "Rescale"),
        ([(0, 1)], "takes a wyedelta Graph"),
    ],
)
def test_unsuitable_graphs_are_refused(graph, words):
    with pytest.raises(wd.InputError, match=words):
        separator(graph)


def test_a_factor_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr("wyedelta.electrical.separator.memory_budget", lambda: 1000)
    with pytest.raises(wd.TooLargeError, match="iterative"):
        separator(random_graph("dense", 100, 1, weights_are="length"))


@pytest.mark.parametrize("n", [3, 5])
def test_a_weak_new_edge_leaves_the_kirchhoff_index_exact(n):
    structure = wd.Resistance(wd.Graph([], vertices=range(n), weights_are="resistance"))
    structure.apply([("+", v, v + 1, 1e-8) for v in range(n - 1)])
    structure.insert(0, n - 1, 1e8)
    assert structure.kirchhoff_index() == pytest.approx(1e-8 * (n**3 - n) / 6, rel=1e-10, abs=0)
