"""The local and iterative methods of Resistance, against exact answers."""

import itertools
import math
import pickle
import random

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import wyedelta as wd
from tests import workloads
from tests.public_data import cases, data
from tests.sequences import decades, families, random_graph, random_update, seeds
from wyedelta.verify.model import Model
from wyedelta.verify.resistance import rational_resistance

SETTINGS = [("local", 0.01), ("local", 0.3), ("iterative", 0.05), ("iterative", None)]
each_setting = pytest.mark.parametrize(("method", "eps"), SETTINGS)


def two_clusters(size=60):
    clique = np.array(list(itertools.combinations(range(size), 2)))
    return np.vstack([clique, clique + size, [[0, size]]])


def check(structure, graph, s, t, eps):
    exact, (lower, upper) = rational_resistance(graph, s, t), structure.bounds(s, t)
    assert lower <= exact <= upper
    assert upper * (1 - eps) <= lower * (1 + eps)
    assert structure.query(s, t) == pytest.approx(float(exact), rel=eps, abs=0)


@each_setting
@settings(max_examples=40)
@given(families, seeds, strategies.sampled_from([1, 6, 16, 40, 200]), strategies.booleans())
def test_bounds_hold_through_updates_and_their_undoing(method, eps, family, seed, span, resistive):
    def weight(rng):
        return 0.0 if rng.random() < 0.08 else decades(span)(rng)

    rng, meaning = random.Random(seed), "resistance" if resistive else "conductance"
    graph = random_graph(family, 7, seed, weight, weights_are=meaning)
    structure, model = wd.Resistance(graph, method, eps), Model(graph)
    with structure.what_if():
        for _ in range(10):
            for _ in range(rng.choice([1, 4])):
                model.update(update := random_update(model, rng, weight))
                structure.apply([update])
            check(structure, model.graph(), *rng.choices(list(model.vertices), k=2), eps or 1e-10)
    check(structure, graph, 0, 6, eps or 1e-10)


@each_setting
@pytest.mark.parametrize("case", cases("resistance"))
def test_published_cases(case, method, eps):
    vertices = [v for edge in case["edges"] for v in edge[:2]] + case.get("vertices", [])
    graph = wd.Graph(
        map(tuple, case["edges"]), vertices=dict.fromkeys(vertices), weights_are=case["weights_are"]
    )
    answers = wd.Resistance(graph, method, eps).replay(case["log"])
    assert answers == pytest.approx([float(x) for x in case["expect"]], rel=eps or 1e-10, abs=0)


@pytest.mark.parametrize("name", ["GrQc", "PGP", "grid30", "clusters", "preferential"])
def test_every_pair_is_within_eps_between_updates(name):
    made = {"clusters": two_clusters, "preferential": lambda: workloads.preferential(3000, 3)}
    edges = made[name]() if name in made else workloads.standard(name, data)
    graph, rng = wd.Graph(edges), random.Random(1)
    log = []
    for update in workloads.mixed_updates(edges, 1000):
        log += [update, ("?", rng.randrange(graph.n), rng.randrange(graph.n))]
    exact = wd.Resistance(graph, "separator").replay(log)
    for method in ("local", "auto"):
        assert wd.Resistance(graph, method, 0.01).replay(log) == pytest.approx(exact, rel=0.01)


@each_setting
def test_a_bridge_goes_and_returns(method, eps):
    structure = wd.Resistance(wd.Graph(two_clusters()), method, eps)
    structure.delete(0, 60)
    assert structure.bounds(1, 61) == (math.inf, math.inf)
    assert structure.query(61, 62) == pytest.approx(2 / 60, rel=eps or 1e-10)
    structure.insert(0, 60)
    assert structure.query(1, 61) == pytest.approx(1 + 4 / 60, rel=eps or 1e-10)


def test_pushes_alone_answer_on_a_graph_that_mixes_fast():
    pairs = np.arange(5000, 5100, dtype=np.int32).reshape(2, -1)
    fast = wd.Resistance(wd.Graph(workloads.preferential(10_000, 4)), "local", 0.05)
    slow = wd.Resistance(wd.Graph(workloads.grid(100)), "local", 0.05)
    assert fast._engine.local_share(*pairs) == 1
    assert slow._engine.local_share(*pairs) == 0


@each_setting
@pytest.mark.parametrize(("family", "span"), [("dense", 1), ("sparse", 4), ("grid", 30)])
def test_edges_and_matrices_are_within_eps(method, eps, family, span):
    def weight(rng):
        return 0.0 if rng.random() < 0.02 else decades(span)(rng)

    graph = random_graph(family, 240, 5, weight, weights_are="resistance")
    found, exact = wd.Resistance(graph, method, eps, seed=1), wd.Resistance(graph, "separator")
    close = {"rel": eps or 1e-9, "abs": 0}
    assert found.edge_resistances() == pytest.approx(exact.edge_resistances(), **close)
    chosen = [*range(0, 240, 20), 0, 1]
    assert found.matrix(chosen) == pytest.approx(exact.matrix(chosen), **close)


def test_sampled_edges_are_not_biased():
    graph = wd.Graph(workloads.preferential(2000, 4))
    found = wd.Resistance(graph, "iterative", 0.5, seed=1).edge_resistances()
    assert found.sum() == pytest.approx(graph.n - 1, rel=0.015)


@pytest.mark.parametrize("method", ["local", "iterative"])
def test_answers_depend_on_the_seed_and_not_on_the_threads(method):
    graph = wd.Graph(workloads.preferential(500, 4))

    def answers(threads, seed):
        wd.set_threads(threads)
        structure = wd.Resistance(graph, method, 0.1, seed=seed)
        return [*structure.query_many(range(99), range(1, 100)), *structure.edge_resistances()]

    try:
        assert answers(1, 7) == answers(3, 7) != answers(3, 8)
    finally:
        wd.set_threads(None)


@each_setting
def test_a_copy_keeps_the_method_and_takes_updates(method, eps):
    original = wd.Resistance(wd.Graph(workloads.grid(6)), method, eps)
    copy = pickle.loads(pickle.dumps(original))
    assert (repr(copy), copy.query(0, 35)) == (repr(original), original.query(0, 35))
    copy.delete(0, 1)
    check(copy, copy.graph(), 0, 35, eps or 1e-10)


def test_whole_graph_questions_fall_back_on_elimination():
    structure = wd.Resistance(wd.Graph([(0, 1), (1, 2), (2, 0)]), "iterative")
    assert structure.kirchhoff_index() == pytest.approx(2)
    assert structure.log_spanning_trees() == pytest.approx(math.log(3))


def test_refusals_name_the_remedy():
    graph = wd.Graph([(0, 1)])
    with pytest.raises(wd.InputError, match="needs an accuracy"):
        wd.Resistance(graph, "local")
    with pytest.raises(wd.UnsupportedError, match="separator"):
        wd.Resistance(graph, "iterative").watch(0, 1)
    with pytest.raises(wd.UnknownVertexError):
        wd.Resistance(graph, "iterative").bounds(0, 2)
    with pytest.raises(wd.UnsupportedError, match="separator"):
        wd.Resistance(wd.Graph([(0, 1, -1)], weights_are="resistance", signed=True), "iterative")


@pytest.mark.parametrize("method", ["auto", "local", "iterative"])
def test_an_empty_graph_can_grow(method):
    structure = wd.Resistance(wd.Graph([]), method, 0.01)
    assert len(structure.edge_resistances()) == structure.matrix([]).size == 0
    structure.insert("a", "b", 4.0)
    assert structure.query("a", "b") == pytest.approx(0.25, rel=0.01)
