"""Matrices, sweeps, isochrones, paths, labels and closures against SciPy's Dijkstra."""

import copy
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import wyedelta as wd
from tests.sequences import families, lengths, random_graph, random_update, seeds
from wyedelta.metric import distance_oracle
from wyedelta.support import memory
from wyedelta.verify import distance as twin
from wyedelta.verify.model import Model

METHODS = ["search", "separator", "auto"]


def whole(rng):
    return float(rng.randrange(4))


def closing(length):
    return lambda rng: math.inf if rng.random() < 0.15 else length(rng)


def roads(family, n, seed, length=whole, directed=False):
    return random_graph(family, n, seed, length, directed=directed, weights_are="length")


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def reverse_of(graph):
    labels, tails, heads, weights = graph.arrays
    edges = type(graph.arrays)(labels, heads, tails, weights)
    return wd.Graph(edges, directed=graph.directed, weights_are="length")


def check_bulk(oracle, model, rng):
    graph, reverse = model.graph(), rng.random() < 0.5
    vertices, some = graph.vertices, rng.choices(graph.vertices, k=3)
    table = twin.matrix(reverse_of(graph) if reverse else graph, some, vertices)
    assert_close(oracle.query_from(some[0], reverse=reverse), table[0])
    assert_close(
        oracle.matrix(vertices, some).T if reverse else oracle.matrix(some, vertices), table
    )

    distances, owners = oracle.nearest(some, reverse=not reverse)
    assert_close(distances, table.min(axis=0))
    assert_close(np.where(owners < 0, math.inf, table[owners, range(graph.n)]), distances)
    assert ((owners < 0) == np.isinf(distances)).all()

    limit = rng.choice(table[0].tolist())
    ball = oracle.within(some[0], limit, reverse=reverse)
    assert ball == {v: d for v, d in zip(vertices, table[0], strict=True) if limit >= d < math.inf}
    assert list(ball.values()) == sorted(ball.values())

    here, goal = some[1::-1] if reverse else some[:2]
    expected, edges = table[0, vertices.index(some[1])], oracle.path_edges(here, goal)
    for u, v, _ in map(model.id_to_edge.get, edges):
        assert here == u or (here == v and not graph.directed)
        here = v if here == u else u
    total = sum(model.id_to_edge[edge][2] for edge in edges)
    assert_close(total if here == goal else math.inf, expected)


@pytest.mark.parametrize("method", METHODS[:2])
@settings(max_examples=25)
@given(families, strategies.integers(1, 120), strategies.booleans(), lengths, seeds)
def test_every_call_follows_updates(method, family, n, directed, length, seed):
    graph, rng = roads(family, n, seed, closing(length), directed), random.Random(seed)
    oracle, model = wd.DistanceOracle(graph, method), Model(graph)
    with oracle.what_if():
        for _ in range(10):
            update = random_update(model, rng, closing(length))
            model.update(update)
            oracle.apply([update])
            check_bulk(oracle, model, rng)
    check_bulk(oracle, Model(graph), rng)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("directed", [False, True])
def test_large_matrices_and_ties(method, directed):
    graph, rng = roads("grid", 2100, 1, closing(whole), directed), random.Random(1)
    oracle, some = wd.DistanceOracle(graph, method), rng.choices(graph.vertices, k=30)
    table = twin.matrix(graph, some, graph.vertices)
    assert (oracle.matrix(some) == table[:, some]).all()
    assert (oracle.matrix(some * 4, graph.vertices) == np.tile(table, (4, 1))).all()
    first = np.where(np.isinf(table).all(axis=0), -1, table.argmin(axis=0))
    assert (oracle.nearest(some, reverse=True)[1] == first).all()
    assert oracle.matrix([], some).shape == (0, 30)
    assert set(oracle.nearest([])[1]) == {-1}


@pytest.mark.parametrize("family", ["grid", "sparse", "star", "tree"])
@pytest.mark.parametrize("directed", [False, True])
def test_labels_come_and_go(family, directed):
    graph, rng = roads(family, 400, 2, closing(whole), directed), random.Random(2)
    oracle, model = wd.DistanceOracle(graph, "separator"), Model(graph)
    for _ in range(5):
        for _ in range(8):
            update = random_update(model, rng, closing(whole), signs="++-=")
            model.update(update)
            oracle.apply([update])
        assert "labels" not in repr(oracle)
        now, some = model.graph(), rng.choices(graph.vertices, k=8)
        sources, targets = np.repeat(some * 20, now.n), np.tile(now.vertices, 160)
        expected = np.tile(twin.matrix(now, some, now.vertices).ravel(), 20)
        assert (oracle.query_many(sources, targets) == expected).all()
        assert "labels of" in repr(oracle)
        assert oracle.query(some[0], 5) == expected[5]
        check_bulk(oracle, model, rng)


@pytest.mark.parametrize("directed", [False, True])
def test_paths_reuse_what_is_unpacked_only_while_it_holds(directed):
    graph, rng = roads("grid", 900, 6), random.Random(6)
    arcs = [(v, u, whole(rng)) for u, v, _ in graph.edges() if directed]
    graph = wd.Graph([*graph.edges(), *arcs], directed=directed, weights_are="length")
    oracle, model = wd.DistanceOracle(graph, "separator"), Model(graph)
    for _ in range(4):
        sources, targets = rng.choices(range(900), k=10) * 60, rng.choices(range(900), k=600)
        paths = [oracle.path_edges(s, t) for s, t in zip(sources, targets, strict=True)]
        found = [sum(model.id_to_edge[edge][2] for edge in path) for path in paths]
        assert found == twin.distances(model.graph(), sources, targets).tolist()
        for edge in max(paths, key=len)[::3]:
            for update in (
                ("=", *model.id_to_edge[edge][:2], 9, wd.Edge(edge)),
                ("+", *rng.sample(range(900), 2), 9),
            ):
                model.update(update)
                oracle.apply([update])


def test_single_queries_earn_labels_unless_memory_is_short(monkeypatch):
    graph, free = roads("grid", 900, 3), [10**9]
    monkeypatch.setattr(distance_oracle, "memory_budget", lambda: free[0])
    oracle, log = wd.DistanceOracle(graph, "separator"), wd.Log([("?", 0, 899)] * 5000)
    expected = twin.distances(graph, [0], [899])[0]
    free[0] = 10**6
    assert (oracle.replay(log) == expected).all()
    assert "labels" not in repr(oracle)
    free[0] = 10**9
    for _ in range(3):
        assert (oracle.replay(log) == expected).all()
    assert "labels of 1 MB" in repr(oracle)


@pytest.mark.parametrize("method", METHODS[:2])
@settings(max_examples=15)
@given(families, strategies.integers(1, 25), strategies.booleans(), seeds)
def test_closure_costs(method, family, n, directed, seed):
    graph, rng = roads(family, n, seed, closing(whole), directed), random.Random(seed)
    oracle = wd.DistanceOracle(graph, method)
    sources, targets = rng.choices(range(n), k=2) * 4, rng.choices(range(n), k=8)
    demands, model = rng.choices([0, 1, 2.5], k=8), Model(graph)
    for _ in range(3):
        update = random_update(model, rng, whole)
        model.update(update)
        oracle.apply([update])
    expected = twin.closure_costs(model.graph(), sources, targets, demands)
    assert (oracle.closure_costs(sources, targets, demands) == expected).all()
    many = oracle.closure_costs(sources * 300, targets * 300, demands * 300)
    assert (many == 300 * expected).all()
    check_bulk(oracle, model, rng)


def test_an_equal_detour_costs_nothing_despite_rounding():
    graph = wd.Graph([(0, 1, 0.1), (1, 2, 0.2), (0, 2, 0.3)])
    assert wd.DistanceOracle(graph).closure_costs([0], [2]).tolist() == [0, 0, 0]


@pytest.mark.parametrize("method", METHODS)
def test_new_lengths_on_all_edges_or_some(method):
    graph, rng = roads("grid", 4000, 4, directed=True), np.random.default_rng(4)
    oracle = wd.DistanceOracle(graph, method)
    for count in graph.m, 5, 600, graph.m:
        edges = rng.permutation(graph.m)[:count]
        oracle.set_weights(rng.choice([0, 1, 2, 7, math.inf], count), edges)
        now = oracle.graph()
        assert (oracle.query_from(1) == twin.matrix(now, [1], now.vertices)[0]).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_closed_edge_keeps_its_id(method, tmp_path):
    oracle = wd.DistanceOracle(
        wd.Graph([("a", "b", 1)] + [("a", "b", 9 + i) for i in range(40)]), method
    )
    oracle.set_weight("a", "b", math.inf, edge=0)
    oracle.save(tmp_path / "closed.npz")
    for each in oracle, copy.copy(oracle), wd.load(tmp_path / "closed.npz"):
        assert (each.query("a", "b"), each.path_edges("b", "a")) == (9, [1])
        assert each.closure_costs(["a"], ["b"])[:3].tolist() == [0, 1, 0]
        each.delete("a", "b", edge=1)
        assert each.path_edges("a", "b") == [2]
        each.set_weight("a", "b", 3, edge=0)
        assert (each.query("a", "b"), each.path_edges("a", "b")) == (3, [0])


@pytest.mark.parametrize("method", METHODS)
def test_arrays_leave_out_deleted_vertices(method):
    oracle = wd.DistanceOracle(wd.Graph([("a", "b", 1), ("b", "c", 2), ("a", "c", 7)]), method)
    oracle.delete_vertex("b")
    assert oracle.query_from("a").tolist() == [0, 7]
    with pytest.raises(wd.UnknownVertexError, match="deleted"):
        oracle.within("b", 1)
    oracle.insert("b", "c", 1)
    assert oracle.nearest(["b"])[0].tolist() == [8, 1, 0]


def test_the_approximate_method_searches():
    oracle = wd.DistanceOracle(wd.Graph([("a", "b", 1), ("b", "c", 2)]), "thorup_zwick")
    edge = oracle.insert("a", "c", 2)
    assert oracle.matrix(["a"], ["a", "c"]).tolist() == [[0, 2]]
    assert oracle.path_edges("a", "c") == [edge]


@pytest.mark.parametrize(
    ("ask", "error", "words"),
    [
        (lambda o: o.within(0, math.nan), wd.InputError, "limit=nan"),
        (lambda o: o.within(0, "3"), wd.InputError, "limit='3'"),
        (lambda o: o.query_from(0, reverse="no"), wd.InputTypeError, "reverse='no'"),
        (lambda o: o.nearest([9]), wd.UnknownVertexError, "9"),
        (lambda o: o.closure_costs([0], [1, 1]), wd.InputError, "2 targets"),
        (lambda o: o.closure_costs([0], [1], [1, 2]), wd.InputError, "shape"),
        (lambda o: o.closure_costs([0], [1], [-1]), wd.InputError, r"demands\[0\] is -1"),
        (lambda o: o.matrix([0] * 5000), wd.TooLargeError, "wyedelta matrix"),
    ],
)
def test_bad_questions_are_named(ask, error, words, monkeypatch):
    monkeypatch.setattr(memory, "memory_budget", lambda: 10**8)
    with pytest.raises(error, match=words):
        ask(wd.DistanceOracle(wd.Graph([(0, 1)])))


def test_threads_change_no_answer():
    graph, answers = roads("grid", 10_000, 5, lambda rng: rng.random()), []
    sources, targets = np.random.default_rng(5).integers(graph.n, size=(2, 100_000))
    try:
        for threads in 1, 3:
            wd.set_threads(threads)
            oracle = wd.DistanceOracle(graph)
            oracle.set_weights(graph.arrays.weights[::-1])
            table = oracle.matrix(sources[:200], targets[:200])
            few = oracle.query_many(sources[:400], targets[:400])
            answers.append(np.r_[table.ravel(), few, oracle.query_many(sources, targets)])
    finally:
        wd.set_threads(None)
    assert (answers[0] == answers[1]).all()
    assert_close(answers[1][-20:], twin.distances(oracle.graph(), sources[-20:], targets[-20:]))
