"""`auto` moves between the methods as the graph and the work change."""

import copy
import random

import numpy as np

import wyedelta as wd
from tests.sequences import random_graph
from wyedelta.verify.distance import distances


def ask(oracle, n, count, rng):
    sources, targets = rng.choices(range(n), k=count), rng.choices(range(n), k=count)
    found = oracle.replay([("?", s, t) for s, t in zip(sources, targets, strict=True)])
    expected = distances(oracle.graph(), sources[-5:], targets[-5:])
    np.testing.assert_allclose(found[-5:], expected, rtol=1e-12)


def test_a_grid_turns_into_an_expander_and_back():
    graph, rng = random_graph("grid", 2500, 1), random.Random(1)
    oracle = wd.DistanceOracle(graph)
    ask(oracle, graph.n, 1000, rng)
    assert oracle.method == "separator"
    with oracle.what_if():
        for _ in range(1500):
            oracle.insert(*rng.sample(range(graph.n), 2))
            oracle.query(*rng.sample(range(graph.n), 2))
        assert oracle.method == "search"
        ask(oracle, graph.n, 5, rng)
    for each in copy.copy(oracle), oracle:
        ask(each, graph.n, 3000, rng)
        assert each.method == "separator"


def test_a_batch_in_hand_pays_for_a_build_and_one_question_does_not():
    graph, oracle = random_graph("grid", 2500, 2), wd.DistanceOracle(wd.Graph([]))
    oracle.apply([("+", *edge) for edge in graph.edges()])
    oracle.query(0, 2499)
    assert oracle.method == "search"
    for bulk in (
        lambda o: o.matrix(range(500)),
        lambda o: o.query_many(range(900), range(1600, 2500)),
    ):
        twin = copy.copy(oracle)
        bulk(twin)
        assert twin.method == "separator"


def test_shortcuts_go_when_each_set_of_lengths_serves_one_near_pair():
    graph = random_graph("grid", 2500, 3)
    oracle, fixed = wd.DistanceOracle(graph), wd.DistanceOracle(graph, "separator")
    for step in range(60):
        for each in oracle, fixed:
            each.set_weights(graph.arrays.weights + step)
        np.testing.assert_allclose(oracle.query(0, 1), fixed.query(0, 1))
    assert (oracle.method, fixed.method) == ("search", "separator")


def test_two_hubs_are_no_small_world():
    graph = wd.Graph([(hub, v) for v in range(2, 3000) for hub in (0, 1)])
    assert wd.DistanceOracle(graph).method == "separator"
    assert wd.DistanceOracle(random_graph("dense", 3000, 1)).method == "search"
