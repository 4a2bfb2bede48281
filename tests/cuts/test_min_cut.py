import copy
import math
import pickle
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies

import wyedelta as wd
from tests.public_data import cases, shared
from tests.sequences import decades, families, moderate, random_graph, random_update, seeds
from wyedelta.verify.min_cut import all_min_cuts, cut_capacity, min_cut_value
from wyedelta.verify.model import Model

weights = strategies.sampled_from(
    [lambda rng: 1, lambda rng: rng.randrange(4), moderate, decades(12), decades(500)]
)
both_methods = pytest.mark.parametrize("method", ["flows", "contraction"])


def close(value):
    return pytest.approx(value, rel=1e-14, abs=0)


def check(structure, graph, expected):
    assert structure.query() == close(expected)
    if graph.n > 1:
        small, large = structure.cut()
        assert 0 < len(small) <= len(large)
        assert sorted([*small, *large]) == sorted(graph.vertices)
        assert cut_capacity(graph, small) == close(expected)
        assert math.fsum(w for _, _, w in structure.cut_edges()) == close(expected)


def brute_force(graph):
    return min((cut_capacity(graph, side) for side in all_min_cuts(graph)), default=math.inf)


@both_methods
@given(families, strategies.integers(0, 6), seeds, weights)
def test_equals_brute_force_after_every_update(method, family, n, seed, weight):
    rng, model = random.Random(seed), Model(random_graph(family, n, seed, weight))
    structure = wd.MinCut(model.graph(), method)
    for _ in range(40):
        update = random_update(model, rng, weight, "++-=", len(model.vertices) < 7)
        model.update(update)
        structure.apply([update])
        graph = model.graph()
        check(structure, graph, brute_force(graph))
        if graph.n > 1:
            side = structure.cut()[0]
            crossing = [e for e in graph.edges() if (e[0] in side) != (e[1] in side)]
            assert structure.cut_edges() == crossing


@given(families, strategies.integers(0, 8), seeds, weights)
def test_the_slow_twin_equals_brute_force(family, n, seed, weight):
    graph = random_graph(family, n, seed, weight)
    assert min_cut_value(graph) == close(brute_force(graph))


def clusters(rng, weight):
    """A ring of dense clusters, whose minimum cuts are seldom single vertices."""
    count, size = rng.randint(2, 6), rng.randint(4, 12)
    n = count * size
    edges = [(v, v - v % size + rng.randrange(size)) for v in range(n) for _ in range(8)]
    edges += [(v, (v + size) % n) for v in range(n) if v % size < 2]
    return wd.Graph([(u, v, weight(rng)) for u, v in edges])


@both_methods
@given(seeds, weights)
def test_updates_aimed_at_the_cut(method, seed, weight):
    rng = random.Random(seed)
    model = Model(clusters(rng, weight))
    structure = wd.MinCut(model.graph(), method)
    for _ in range(5):
        for _ in range(8):
            across = ("+", *(rng.choice(sorted(side)) for side in structure.cut()), weight(rng))
            update = rng.choice([across, random_update(model, rng, weight, "--=")])
            model.update(update)
            structure.apply([update])
        check(structure, model.graph(), min_cut_value(model.graph()))


@pytest.mark.parametrize("count", [5, 60, 900])
def test_insertions_that_leave_the_value_alone_count_later(count):
    rng = random.Random(count)
    model = Model(wd.Graph([*((v, (v + 1) % 20, 2) for v in range(20)), (0, 20, 1)]))
    structure = wd.MinCut(model.graph())
    quiet = [("+", *rng.sample(range(20), 2), 1) for _ in range(count)]
    for updates in (quiet, [("+", 20, 1, 1e4)], quiet, [("-", 4, 5, 2)], quiet, [("-", 7)]):
        for update in updates:
            model.update(update)
            structure.apply([update])
        check(structure, model.graph(), min_cut_value(model.graph()))
        assert structure.cactus().count == wd.MinCut(model.graph()).cactus().count


@both_methods
@given(families, strategies.integers(0, 12), seeds, weights)
def test_what_if_is_undone(method, family, n, seed, weight):
    rng, graph = random.Random(seed), random_graph(family, n, seed, weight)
    structure, before = wd.MinCut(graph, method), min_cut_value(graph)
    for _ in range(3):
        model = Model(graph)
        with structure.what_if():
            for _ in range(15):
                update = random_update(model, rng, weight, "+")
                model.update(update)
                structure.apply([update])
            check(structure, model.graph(), min_cut_value(model.graph()))
        check(structure, graph, before)


@both_methods
@given(families, seeds, weights, strategies.sampled_from([1, 2.5, 6, 1e9]))
def test_limited_is_exact_up_to_its_limit(method, family, seed, weight, limit):
    rng, model = random.Random(seed), Model(random_graph(family, 14, seed, weight))
    structure = wd.MinCut(model.graph(), method, limit=limit)
    for _ in range(6):
        for _ in range(30):
            # A few vertices get most of the edges, so that there are spare ones to drop.
            ends = rng.choices(range(rng.choice([7, 7, 7, 15])), k=2)
            model.update(("+", *ends, w := weight(rng)))
            structure.insert(*ends, w)
        expected = min_cut_value(model.graph())
        if expected < limit:
            check(structure, model.graph(), expected)
        assert structure.query() == close(min(limit, expected))
        structure = rng.choice([structure, copy.copy(structure)])


def test_limited_keeps_few_edges(tmp_path):
    ends = np.random.default_rng(1).integers(300, size=(30_000, 2))
    structure = wd.MinCut(wd.Graph(ends), limit=3)
    structure.insert(0, "leaf", 2)
    structure.save(tmp_path / "cut.npz")
    assert len(np.load(tmp_path / "cut.npz")["state.certificate.tails"]) < 8 * 300
    assert wd.load(tmp_path / "cut.npz").cut_edges() == [(0, "leaf", 2)]


def test_limited_says_what_it_cannot_do():
    structure = wd.MinCut(wd.Graph([(0, 1, 5)]), limit=3)
    assert structure.query() == 3
    for call in (structure.cut, structure.cut_edges, structure.cactus):
        with pytest.raises(wd.UnsupportedError, match="higher limit"):
            call()
    for call in (structure.graph, lambda: structure.delete(0, 1)):
        with pytest.raises(wd.UnsupportedError, match="insertions only"):
            call()


@pytest.mark.parametrize("limit", [0, -1, math.nan, math.inf, "3", 10**400])
def test_bad_limits(limit):
    with pytest.raises(wd.InputError, match="above 0"):
        wd.MinCut(wd.Graph(), limit=limit)


def test_bad_graphs_and_questions():
    with pytest.raises(wd.InputError, match="auto, flows, contraction"):
        wd.MinCut(wd.Graph(), "cactus")
    with pytest.raises(wd.WeightError, match="capacity"):
        wd.MinCut(wd.Graph([(0, 1, 2)], weights_are="length"))
    with pytest.raises(wd.UnsupportedError, match="undirected"):
        wd.MinCut(wd.Graph([(0, 1)], directed=True))
    with pytest.raises(wd.UnsupportedError, match="fewer than two"):
        wd.MinCut(wd.Graph([(0, 0)])).cut()
    with pytest.raises(wd.UnsupportedError, match="form"):
        wd.MinCut(wd.Graph([(0, 1)])).replay([("?", 0, 1)])


@both_methods
def test_whole_numbers_are_exact(method):
    big = 2**52
    structure = wd.MinCut(wd.Graph([(0, 1, big), (1, 2, big - 1), (2, 0, big - 2)]), method)
    assert (structure.query(), structure.cut()[0]) == (2 * big - 3, {2})
    structure.insert(2, 1, 2)
    assert (structure.query(), structure.cut()[0]) == (2 * big - 2, {0})


@both_methods
def test_a_huge_capacity_leaves_no_trace(method):
    structure = wd.MinCut(wd.Graph([(0, 1, 0.1), (1, 2, 0.3)]), method)
    log = [("+", 0, 1, 1e200), ("+", 1, 2, 1e100), ("?",), ("-", 0, 1, 1e200), ("?",)]
    assert structure.replay([*log, ("=", 0, 1, 5e-324), ("?",)]).tolist() == [1e100, 0.1, 5e-324]


@both_methods
def test_rising_degrees_expose_another_cut(method):
    pairs = ["01", "02", "03", "12", "13", "23", "45", "46", "56", "04", "15", "67"]
    structure = wd.MinCut(wd.Graph([tuple(pair) for pair in pairs]), method)
    assert structure.replay([("?",), ("+", *"47"), ("+", *"57"), ("?",)]).tolist() == [1, 2]


@both_methods
@pytest.mark.parametrize("sign", ["+", "-"])
def test_a_cut_that_was_contracted_becomes_the_minimum(method, sign):
    """The heavy link is far above 3/2 of the value, until the value rises or the link falls."""
    structure = wd.MinCut(wd.Graph([(0, 1)] * 10 + [(1, 2)] * 2), method)
    if sign == "-":
        structure.apply([("-", 0, 1)] * 7)
    answers = structure.replay([("+", 1, 2), ("?",)] * 12)
    assert answers.tolist() == [min(10 if sign == "+" else 3, k) for k in range(3, 15)]
    assert structure.cut()[0] == {0}


@given(seeds, weights)
def test_the_methods_agree_on_long_sequences(seed, weight):
    rng = random.Random(seed)
    graph = clusters(rng, weight)
    model, log = Model(graph), []
    for signs in ("+", "+++-=", "---=+", "+"):
        for _ in range(60):
            model.update(update := random_update(model, rng, weight, signs, new_vertices=False))
            log += [update, ("?",)][: rng.randint(1, 2)]
    log.append(("?",))
    flows, contraction = (wd.MinCut(graph, m).replay(log) for m in ("flows", "contraction"))
    assert flows == close(contraction)
    assert flows[-1] == close(min_cut_value(model.graph()))


@both_methods
def test_many_long_paths(method):
    """Two far ends of a thick ring need the flow algorithm that works in phases."""
    graph = wd.Graph(list(nx.circulant_graph(400, range(1, 9)).edges) * 2)
    structure = wd.MinCut(graph, method)
    structure.apply([("+", v, (v + 1) % 400, 500 * (v % 200 > 0)) for v in range(400)])
    assert structure.query() == 2 * 2 * sum(range(1, 9))
    assert structure.cut()[0] in (set(range(1, 201)), {0, *range(201, 400)})


@both_methods
def test_a_copy_gives_the_same_cut(method):
    structure = wd.MinCut(random_graph("cycle", 30, 0, lambda rng: 1), method)
    for _ in range(10):
        structure.insert(*map(min, structure.cut()))
        twin = pickle.loads(pickle.dumps(structure))
        assert (twin.method, twin.query(), twin.cut()) == (
            method,
            structure.query(),
            structure.cut(),
        )


@both_methods
@pytest.mark.parametrize("case", cases("min_cut"))
def test_published_cases(method, case):
    graph = wd.Graph(map(tuple, case["edges"]), weights_are=case["weights_are"])
    assert wd.MinCut(graph, method).replay(case["log"]) == pytest.approx(case["expect"], rel=1e-14)


@both_methods
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("small.metis", 2),
        ("small-wgt.metis", 3),
        ("small-wgt2.metis", 3),
        ("prgen_20_70_2.net", 3407),
        ("prgen_50_40_2.net", 10056),
        ("prgen_50_70_2.net", 21755),
    ],
)
def test_published_values(method, name, value):
    graph = wd.read_graph(shared(f"data/cuts/{name}"))
    assert wd.MinCut(graph, method).query() == min_cut_value(graph) == value


@both_methods
def test_limited_merges_parallel_edges_without_rounding(method, tmp_path):
    pair = wd.MinCut(wd.Graph(), method, limit=1e9)
    pair.apply([("+", 0, 1, 0.1)] * 30_000)
    total = math.fsum([0.1] * 30_000)
    pair.save(tmp_path / "cut.npz")
    assert len(np.load(tmp_path / "cut.npz")["state.certificate.tails"]) < 100
    for structure in (pair, wd.load(tmp_path / "cut.npz")):
        assert structure.query() == total
        assert [capacity for _, _, capacity in structure.cut_edges()] == [total]
    triangle = wd.MinCut(wd.Graph(), method, limit=10)
    triangle.apply([("+", u, (u + 1) % 3, 0.1) for u in range(3)] * 40)
    assert triangle.cactus().count == copy.copy(triangle).cactus().count == 3


@pytest.mark.parametrize("seed", range(12))
def test_long_flows_are_mended_and_large_sides_carried_along(seed):
    """A thin ring with a hub has flows of many links, and comes apart into long pieces."""
    rng, n = random.Random(seed), 200
    edges = [(v, (v + step) % n, rng.randint(1, 3)) for v in range(n) for step in (1, 2)]
    edges += [(v, n, 1) for v in range(0, n, 1 + seed * 9)]
    model = Model(wd.Graph(edges))
    structure, front = wd.MinCut(model.graph()), 0
    for _ in range(120):
        front = (front + rng.choice([0, 0, 1, 1, -1, 37 * (seed % 2)])) % n
        near = [i for i, edge in model.id_to_edge.items() if (edge[0] - front) % n < 3]
        if rng.random() < 0.04 and front in model.vertices:
            update = ("-", front)
        elif near and rng.random() < 0.6:
            u, v, weight = model.id_to_edge[edge := rng.choice(near)]
            update = ("=", u, v, max(0, weight - rng.randint(1, 2)), wd.Edge(edge))
        else:
            update = ("+", front, (front + rng.randint(1, 3)) % n, rng.randint(1, 2))
        model.update(update)
        structure.apply([update])
        graph = structure.graph()
        assert structure.query() == wd.MinCut(graph).query()
        assert cut_capacity(graph, structure.cut()[0]) == structure.query()
    assert structure.query() == min_cut_value(model.graph())
