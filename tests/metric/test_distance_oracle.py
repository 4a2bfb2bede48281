"""Every method against SciPy's Dijkstra, after each step of seeded update sequences."""

import copy
import math
import random
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, strategies

import wyedelta as wd
from tests.public_data import cases, shared
from tests.sequences import families, lengths, random_graph, random_update, seeds
from wyedelta.verify.distance import distances
from wyedelta.verify.model import Model

EXACT = ["search", "separator"]


def length_of(path, graph):
    shortest = {}
    for u, v, length in graph.edges():
        for ends in [(u, v)] if graph.directed else [(u, v), (v, u)]:
            shortest[ends] = min(length, shortest.get(ends, math.inf))
    return sum(shortest[ends] for ends in pairwise(path)) if path else math.inf


def check_exact(oracle, graph, rng):
    sources = rng.choices(graph.vertices, k=2) * 8
    targets = rng.choices(graph.vertices, k=16)
    truth = distances(graph, sources, targets)
    np.testing.assert_allclose(oracle.query_many(sources, targets), truth, rtol=1e-12)
    path = oracle.path(sources[0], targets[0])
    np.testing.assert_allclose(length_of(path, graph), truth[0], rtol=1e-12)
    assert len(set(path)) == len(path)
    assert not path or (path[0], path[-1]) == (sources[0], targets[0])


@pytest.mark.parametrize("method", EXACT)
@given(families, strategies.integers(1, 150), strategies.booleans(), lengths, seeds)
def test_exact_methods_follow_updates_and_undo_them(method, family, n, directed, length, seed):
    graph, rng = random_graph(family, n, seed, length, directed=directed), random.Random(seed)
    oracle, model = wd.DistanceOracle(graph, method), Model(graph)
    with oracle.what_if():
        for _ in range(30):
            update = random_update(model, rng, length)
            model.update(update)
            oracle.apply([update])
            check_exact(oracle, model.graph(), rng)
    check_exact(oracle, graph, rng)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("family", ["grid", "tree", "empty", "star"])
@pytest.mark.parametrize("directed", [False, True])
def test_long_histories_stay_exact(method, family, directed):
    graph, rng = random_graph(family, 900, 1, directed=directed), random.Random(2)
    oracle, model = wd.DistanceOracle(graph, method), Model(graph)
    for size in [1, 3, 10, 30, 100, 300] * 3:
        updates = []
        for _ in range(size):
            updates.append(random_update(model, rng, signs="++-="))
            model.update(updates[-1])
        oracle.apply(updates)
        check_exact(oracle, model.graph(), rng)


@pytest.mark.parametrize("method", [*EXACT, "auto"])
@pytest.mark.parametrize("case", cases("distance"))
def test_published_cases(case, method):
    graph = wd.Graph(map(tuple, case["edges"]), directed=case.get("directed", False))
    answers = wd.DistanceOracle(graph, method).replay(map(tuple, case["log"]))
    np.testing.assert_allclose(answers, np.array(case["expect"], float), rtol=1e-12)


@pytest.mark.parametrize("method", EXACT)
def test_tiny_and_zero_lengths_are_edges(method):
    oracle = wd.DistanceOracle(wd.Graph([(0, 1, 1e-300), (1, 2, 0), (0, 2, 1e280)]), method)
    assert oracle.query(0, 2) == 1e-300
    oracle.delete(1, 2)
    assert oracle.query(0, 2) == 1e280
    oracle.delete(0, 2)
    assert (oracle.query(0, 2), oracle.path(0, 2), oracle.path(2, 2)) == (math.inf, [], [2])


@pytest.mark.parametrize("method", [*EXACT, "thorup_zwick"])
def test_starts_empty_and_survives_a_snapshot(method, tmp_path):
    oracle = wd.DistanceOracle(wd.Graph([]), method)
    oracle.apply([("+", "a", "b", 2), ("+", "b", "c", 3)])
    oracle.save(tmp_path / "oracle.npz")
    for twin in wd.load(tmp_path / "oracle.npz"), copy.deepcopy(oracle):
        twin.insert("c", "d", 4)
        assert (twin.method, twin.query("a", "d"), twin.path("d", "b")) == (method, 9, [*"dcb"])


def test_the_twin_keeps_parallel_and_zero_edges():
    graph = wd.Graph([(0, 1, 5), (0, 1, 2), (0, 1, 7), (1, 2, 0)], directed=True)
    assert distances(graph, [0, 2, 1], [2, 0, 1]).tolist() == [2, math.inf, 0]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"method": "fast"}, wd.InputError, "'fast' is unknown"),
        ({"stretch": 0.5}, wd.InputError, "stretch=0.5"),
        ({"levels": 0}, wd.InputError, "levels=0"),
        ({"worst_case": "no"}, wd.InputTypeError, "worst_case='no'"),
        ({"method": "search", "levels": 2}, wd.InputError, "thorup_zwick"),
    ],
)
def test_bad_arguments_are_named(options, error, words):
    with pytest.raises(error, match=words):
        wd.DistanceOracle(wd.Graph([(0, 1)]), **options)


def test_bad_lengths_and_vertices_are_refused():
    with pytest.raises(wd.WeightError, match="capacity"):
        wd.DistanceOracle(wd.Graph([(0, 1, 2)], weights_are="capacity"))
    oracle = wd.DistanceOracle(wd.Graph([(0, 1, 2)]))
    for length in -1, -math.inf, math.nan, 1e308:
        with pytest.raises(wd.WeightError):
            oracle.set_weight(0, 1, length)
    with pytest.raises(wd.UnknownVertexError, match="7"):
        oracle.path(0, 7)
    assert oracle.query(0, 1) == 2


def test_bremen_is_directed():
    graph = wd.read_graph(shared("data/roads/bremen_time.gr.gz"), directed=True)
    oracle, rng = wd.DistanceOracle(graph), random.Random(1)
    edges = list(graph.edges())
    for edge in rng.sample(range(graph.m), 2000):
        u, v, length = edges[edge]
        oracle.set_weight(u, v, length * rng.uniform(0.2, 5), edge=edge)
    check_exact(oracle, oracle.graph(), rng)
    s, t = rng.sample(graph.vertices, 50), rng.sample(graph.vertices, 50)
    assert oracle.method == "separator"
    assert (oracle.query_many(s, t) != oracle.query_many(t, s)).mean() > 0.5
