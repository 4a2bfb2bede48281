"""Estimates never fall below the distance, nor above the stated stretch."""

import copy
import random
from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies

import wyedelta as wd
from tests.sequences import families, lengths, random_graph, random_update, seeds
from wyedelta.frameworks import Edges
from wyedelta.metric import thorup_zwick
from wyedelta.verify.distance import distances
from wyedelta.verify.model import Model


def check_between(found, truth, stretch):
    assert (found >= truth * (1 - 1e-12)).all()
    assert (found <= truth * stretch * (1 + 1e-12)).all()


def edges_of(graph):
    return Edges(*graph.arrays[1:])


@given(
    families,
    strategies.integers(1, 120),
    strategies.sampled_from([None, 1, 3, 5, 9, 27]),
    strategies.sampled_from([None, 1, 2, 3]),
    strategies.booleans(),
    lengths,
    seeds,
)
def test_stretch_holds_after_each_update(family, n, stretch, levels, worst_case, length, seed):
    graph, rng = random_graph(family, n, seed, length), random.Random(seed)
    oracle = wd.DistanceOracle(graph, "thorup_zwick", stretch, levels=levels, worst_case=worst_case)
    model = Model(graph)
    assert oracle.stretch <= (stretch or 125)
    for _ in range(40):
        update = random_update(model, rng, length, signs="++=")
        if update[0] == "=" and update[3] > model.id_to_edge[update[4].id][2]:
            continue
        model.update(update)
        oracle.apply([update])
        now = model.graph()
        pairs = rng.choices(now.vertices, k=1) * 6, rng.choices(now.vertices, k=6)
        check_between(oracle.query_many(*pairs), distances(now, *pairs), oracle.stretch)


@given(families, strategies.integers(1, 200), strategies.sampled_from([1, 3, 5, 7]), lengths, seeds)
def test_vertex_sparsifier_keeps_terminal_distances(family, n, stretch, length, seed):
    graph = random_graph(family, n, seed, length)
    terminals = random.Random(seed).choices(range(n), k=4)
    small = thorup_zwick.vertex_sparsifier(edges_of(graph), terminals, stretch)
    reduced = wd.Graph(np.column_stack(small), vertices=range(n))
    pairs = list(zip(*product(terminals, terminals), strict=True))
    check_between(distances(reduced, *pairs), distances(graph, *pairs), stretch)


@pytest.mark.parametrize("family", ["grid", "dense", "star", "cycle", "tree"])
@pytest.mark.parametrize("depth", [2, 3])
def test_every_bunch_is_small_and_holds_true_distances(family, depth):
    graph = random_graph(family, 2500, 1)
    bunches = thorup_zwick.build_bunches(edges_of(graph), depth)
    tails, heads, found = bunches.extract(np.arange(2500, dtype=np.int32))
    assert np.bincount(tails).max() <= 2 * depth * 2500 ** (1 / depth)
    some = tails % 500 == 7
    np.testing.assert_allclose(found[some], distances(graph, tails[some], heads[some]))


def test_gradual_building_gives_the_same_bunches_in_small_steps():
    edges, everyone = edges_of(random_graph("grid", 2500, 1)), np.arange(2500, dtype=np.int32)
    fractions = []

    def build():
        bunches = yield from thorup_zwick.build_bunches_gradually(edges, 3)
        at_once = thorup_zwick.build_bunches(edges, 3)
        np.testing.assert_array_equal(bunches.extract(everyone), at_once.extract(everyone))

    fractions.extend(build())
    assert 0 <= np.diff(fractions).min() <= np.diff(fractions).max() < 0.05
    assert fractions[-1] > 0.95


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 0, 2), (1, 2, 0)])
def test_paths_cross_from_older_layers_into_newer_ones(order):
    # Asking the newer layer only about the terminals, as the thesis does, would answer inf.
    graph = wd.Graph([(0, 1), (1, 2), *((v, v + 1) for v in range(10, 70))], vertices=order)
    oracle = wd.DistanceOracle(graph, stretch=9, levels=2)
    for u, v in [(2, 3), *((v, v + 2) for v in range(10, 20))]:
        oracle.insert(u, v)
        assert oracle.query(0, 3) == 3


def test_refuses_what_lengthens_a_path_and_names_the_remedy():
    oracle = wd.DistanceOracle(wd.Graph([(0, 1, 2)]), "thorup_zwick", 3)
    with pytest.raises(wd.UnsupportedError, match=r"deletions.*separator.*search"):
        oracle.delete(0, 1)
    with pytest.raises(wd.UnsupportedError, match="separator"):
        oracle.set_weight(0, 1, 3)
    with pytest.raises(wd.UnsupportedError, match=r"directed.*separator"):
        wd.DistanceOracle(wd.Graph([(0, 1)], directed=True), "thorup_zwick")
    assert oracle.query(0, 1) == 2
    assert "stretch 3" in repr(oracle)


@pytest.mark.parametrize("family", ["grid", "cycle", "tree"])
@pytest.mark.parametrize("stretch", [3, 5, 7])
def test_repaired_bunches_keep_the_stretch_of_every_pair(family, stretch):
    rng, n = random.Random(stretch), 300
    oracle = wd.DistanceOracle(random_graph(family, n, 1), "thorup_zwick", stretch)
    pairs, repaired = np.divmod(np.arange(0, n * n, 41), n), 0
    for step in range(60):
        u = rng.randrange(n)
        v = rng.randrange(n + 5) if step % 10 == 0 else (u + rng.randint(2, 20)) % n
        oracle.insert(u, v, rng.choice([0, 0.5, 1, 3]))
        if step % 6 == 0:
            check_between(oracle.query_many(*pairs), distances(oracle.graph(), *pairs), stretch)
            edges, prefixes, _ = oracle._engine.history()
            repaired += prefixes[0] < oracle._engine.scheme.prefixes[0] <= len(edges.weights)
    assert repaired >= 3


def test_a_repair_can_stop_anywhere_and_go_on():
    edges, everyone = edges_of(random_graph("grid", 900, 1)), np.arange(900, dtype=np.int32)
    new = Edges.of([(0, 899, 0), (15, 500, 0.5), (900, 3, 1)])
    slowly, at_once = (thorup_zwick.build_bunches(edges, 3) for _ in range(2))
    assert at_once.native.repair(*new, 2**60) == 3
    before, done, stops = [slowly.native.estimate(7, t) for t in range(900)], 0, 0
    while done < 3:
        done += slowly.native.repair(*new.take(slice(done, None)), slowly.native.repair_work + 1)
        stops += 1
        assert all(slowly.native.estimate(7, t) <= before[t] for t in range(900))
    assert stops > 6
    np.testing.assert_array_equal(slowly.extract(everyone), at_once.extract(everyone))


def test_a_hub_that_outgrows_the_hierarchy_gets_a_new_one():
    oracle = wd.DistanceOracle(random_graph("grid", 900, 1), "thorup_zwick")
    for leaf in range(1000, 1600):
        oracle.insert("hub", leaf)
    tails = oracle._engine.scheme.sparsifier.extract(np.arange(1501, dtype=np.int32)).tails
    assert np.bincount(tails).max() < 200


def test_ever_shorter_parallel_edges_cause_few_builds():
    oracle, builds = wd.DistanceOracle(wd.Graph([(0, 1, 1e4), (1, 2, 1)]), "thorup_zwick"), set()
    for length in range(5000, 0, -1):
        oracle.insert(0, 1, length)
        builds.add(oracle._engine.history()[1])
    assert oracle.query(0, 2) == 2
    assert len(builds) < 15


@pytest.mark.parametrize("levels", [1, 2])
@pytest.mark.parametrize("worst_case", [False, True])
def test_estimates_survive_copying_and_what_if(worst_case, levels):
    rng = random.Random(1)
    oracle = wd.DistanceOracle(random_graph("grid", 400, 1), levels=levels, worst_case=worst_case)
    for _ in range(45):
        oracle.insert(rng.randrange(400), rng.randrange(400), 5)
    pairs = rng.sample(range(400), 100), rng.sample(range(400), 100)
    before = oracle.query_many(*pairs).tolist()
    assert copy.deepcopy(oracle).query_many(*pairs).tolist() == before
    with oracle.what_if(("+", v, "hub", 0) for v in range(400)):
        assert not oracle.query_many(*pairs).any()
    with oracle.what_if([("+", 0, 399, 0)]):
        with oracle.what_if([("+", 19, 380, 0)]):
            assert oracle.query(19, 380) == 0
        oracle.insert(5, 200, 0)
    assert oracle.query_many(*pairs).tolist() == before
    assert not oracle._engine.frozen


def test_a_limit_beyond_all_floats_takes_in_all_that_can_be_reached():
    oracle = wd.DistanceOracle(wd.Graph([(0, 1, 2), (2, 3, 1)]))
    assert oracle.within(0, 10**400) == {0: 0, 1: 2}
    with pytest.raises(wd.InputError, match="from 0 up"):
        oracle.within(0, -(10**400))


def test_refuses_bunches_that_would_not_fit(monkeypatch):
    monkeypatch.setattr(thorup_zwick, "memory_budget", lambda: 10**6)
    with pytest.raises(wd.TooLargeError, match="larger stretch"):
        wd.DistanceOracle(random_graph("grid", 2500, 1), "thorup_zwick", 1)
