"""Approximate Schur complements, static and on the separator tree, against exact ones."""

import copy
import dataclasses
import random

import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy.linalg import eigvalsh

import wyedelta as wd
from tests import workloads
from tests.electrical.networks import follow, weights
from tests.public_data import cases
from tests.sequences import decades, families, moderate, random_graph, random_update, seeds
from wyedelta.electrical import kron, separator
from wyedelta.verify.model import Model


def laplacian(graph):
    adjacency = graph.to_scipy().toarray()
    return np.diag(adjacency.sum(axis=1)) - adjacency


def spectral_error(found, exact):
    """For connected graphs."""
    assert found.vertices == exact.vertices
    return np.abs(eigvalsh(laplacian(found)[1:, 1:], laplacian(exact)[1:, 1:]) - 1).max()


def weighted(pairs, weight):
    rng = random.Random(1)
    return wd.Graph([(u, v, weight(rng)) for u, v in pairs], weights_are="conductance")


SHAPES = {
    "grid": lambda: workloads.grid(50).tolist(),
    "star": lambda: [(v, -1) for v in range(0, 2500, 9)],
    "hubs": lambda: [(v, -hub) for v in range(0, 2500, 9) for hub in range(1, 6)],
    "tree": lambda: (
        [(-v, -(v // 2)) for v in range(2, 556)] + [(9 * v, -278 - v) for v in range(278)]
    ),
}


@pytest.mark.parametrize("weight", [moderate, decades(4)], ids=["moderate", "decades"])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_quadratic_form_is_kept_by_few_edges(shape, weight):
    graph, terminals = weighted(SHAPES[shape](), weight), range(0, 2500, 9)
    exact = wd.kron_reduce(graph, terminals).graph
    static = wd.kron_reduce(graph, terminals, eps=0.5, seed=1).graph
    dynamic = wd.SchurComplement(graph, terminals, "separator", 0.5, seed=1).reduced()
    for found in (static, dynamic):
        assert 0.001 < spectral_error(found, exact) < 0.5
        assert found.m < exact.m / 2


def test_a_dense_result_is_thinned():
    clique = wd.Graph(np.column_stack(np.triu_indices(500, 1)))
    reduced = wd.kron_reduce(clique, range(500), eps=0.9, seed=1).graph
    assert reduced.m < clique.m / 2
    assert spectral_error(reduced, clique) < 0.9


def test_a_result_too_large_to_be_exact_is_sampled():
    star = wd.Graph([(0, v) for v in range(1, 20_001)])
    _, tails, heads, values = wd.kron_reduce(star, range(1, 20_001), 0.8, seed=1).graph.arrays
    assert len(values) < 40 * 20_000
    assert np.bincount(tails, values, 20_000) + np.bincount(heads, values) == pytest.approx(1, 0.8)


def test_a_sample_is_reproducible_and_verify_holds_it_to_its_eps():
    graph, terminals = random_graph("grid", 900, 1, weights_are="length"), range(0, 900, 7)
    first, again, other = (wd.kron_reduce(graph, terminals, 0.5, seed=seed) for seed in (1, 1, 2))
    assert list(first.graph.edges()) == list(again.graph.edges()) != list(other.graph.edges())
    exact = wd.kron_reduce(graph, terminals)
    error = spectral_error(first.graph, exact.graph)
    assert 1 + error - 1e-9 < first.verify() < 1 / (1 - error) + 1e-9 < first.quality
    with pytest.raises(wd.VerificationError, match="energy ratio"):
        dataclasses.replace(first, eps=0.95 * error).verify()
    assert first.fold({1: 1}) == exact.fold({1: 1})


@settings(max_examples=20)
@given(families, strategies.integers(200, 1200), weights, seeds)
def test_resistances_between_terminals_follow_updates(family, n, weight, seed):
    graph = random_graph(family, n, seed, weight, weights_are="resistance")
    for step, (structure, model, terminals) in enumerate(follow(graph, seed, weight, 240, eps=0.5)):
        if step % 80 == 79:
            exact = wd.kron_reduce(current := model.graph(), terminals)
            expected = wd.Resistance(exact.graph).matrix(exact.graph.vertices)
            assert structure.merged == exact.merged
            for found in (
                structure.reduced(),
                wd.kron_reduce(current, terminals, 0.5, seed=1).graph,
            ):
                matrix = wd.Resistance(found).matrix(exact.graph.vertices)
                np.testing.assert_allclose(matrix, expected, rtol=0.25)


@settings(max_examples=15)
@given(families, strategies.integers(200, 900), seeds)
def test_with_a_tiny_eps_no_update_is_missed(family, n, seed):
    graph = random_graph(family, n, seed, weights_are="conductance")
    both = zip(
        follow(graph, seed, moderate, 60, eps=1e-4), follow(graph, seed, moderate, 60), strict=True
    )
    for (sampled, _, _), (exact, _, _) in both:
        np.testing.assert_allclose(laplacian(sampled.reduced()), laplacian(exact.reduced()), 1e-9)


@settings(max_examples=20)
@given(families, strategies.integers(1, 900), weights, strategies.sampled_from([0.3, 1e-4]), seeds)
def test_resistances_are_within_eps_after_updates(family, n, weight, eps, seed):
    rng, graph = random.Random(seed), random_graph(family, n, seed, weight, weights_are="length")
    sampled, exact = (
        wd.Resistance(graph, "separator", eps, seed=1),
        wd.Resistance(graph, "separator"),
    )
    model, log = Model(graph), []
    for step in range(200):
        model.update(update := random_update(model, rng, weight))
        log += [update, ("?", *rng.choices(list(model.vertices), k=2))][: 1 + (step % 10 == 9)]
    np.testing.assert_allclose(sampled.replay(log), exact.replay(log), rtol=eps)


def test_a_network_grown_from_nothing_is_rebuilt_in_parts():
    structure = wd.Resistance(wd.Graph(), "separator", 0.01, seed=1)
    for first in range(0, 6000, 1000):
        structure.apply([("+", v, v + 1) for v in range(first, first + 1000)])
        assert structure.query(0, first + 1000) == pytest.approx(first + 1000)


def test_a_sampled_resistance_offers_the_whole_interface(tmp_path):
    graph = wd.Graph(workloads.cube(14))
    structure, exact = wd.Resistance(graph, "separator", 0.5, seed=1), wd.Resistance(graph)
    value, true = structure.query(3, 2000), exact.query(3, 2000)
    lower, upper = structure.bounds(2000, 3)
    assert lower < true < upper
    assert 1e-9 < abs(value / true - 1) < 0.5
    with structure.what_if([("+", 3, "new"), ("+", "new", 2000, 0)]):
        assert structure.query("new", 3) == pytest.approx(1, rel=0.5)
    assert structure.matrix([3, 2000])[0, 1] == pytest.approx(true, rel=0.5)
    assert structure.edge_resistances().sum() == pytest.approx(graph.n - 1, rel=0.5)
    structure.save(tmp_path / "r.npz")
    loaded = wd.load(tmp_path / "r.npz")
    assert "within 0.5" in repr(loaded)
    assert loaded.query(3, 2000) == pytest.approx(true, rel=0.5)
    with pytest.raises(wd.UnsupportedError, match="without eps"):
        structure.watch(0, 1)


@pytest.mark.parametrize("case", cases("resistance"))
def test_published_cases(case):
    graph = wd.Graph(case["edges"], vertices=case.get("vertices"), weights_are=case["weights_are"])
    answers = wd.Resistance(graph, "separator", 0.1).replay(wd.Log(case["log"]))
    np.testing.assert_allclose(answers, [float(x) for x in case["expect"]], rtol=0.1)


def test_negative_weights_stay_exact():
    graph = wd.Graph([(0, 1, 3), (1, 2, -1)], weights_are="resistance", signed=True)
    assert wd.kron_reduce(graph, [0, 2], eps=0.1).quality == 1
    assert "exact" in repr(wd.SchurComplement(graph, [0, 2], "separator", 0.1))
    assert wd.Resistance(graph, "separator", 0.1).bounds(0, 2) == pytest.approx((2, 2))


def test_auto_samples_for_many_terminals_or_little_memory(monkeypatch):
    graph = wd.Graph(workloads.grid(60))
    few, many = (wd.SchurComplement(graph, range(0, 3600, gap), eps=0.3) for gap in (100, 2))
    for twin in (few, copy.copy(few), copy.copy(wd.Resistance(graph, eps=0.3))):
        assert "exact" in repr(twin).split("(")[0]
    assert "within 0.3" in repr(many)
    assert "within 0.3" in repr(copy.copy(many))
    monkeypatch.setattr(separator, "memory_budget", lambda: 700_000)
    assert "did not fit" in repr(wd.SchurComplement(graph, range(0, 3600, 100), eps=0.3))


def test_what_cannot_fit_is_refused(monkeypatch):
    for module in (kron, separator):
        monkeypatch.setattr(module, "memory_budget", lambda: 3e6)
    star, leaves = wd.Graph([(0, v) for v in range(1, 601)]), range(1, 601)
    with pytest.raises(wd.TooLargeError, match="larger eps"):
        wd.kron_reduce(star, leaves, eps=0.1)
    with pytest.raises(wd.TooLargeError, match="179,700 edges"):
        wd.SchurComplement(star, leaves).reduced()
