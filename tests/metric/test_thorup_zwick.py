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


@pytest.mark.parametrize("worst_case", [False, True])
def test_estimates_survive_copying_and_what_if(worst_case):
    rng = random.Random(1)
    oracle = wd.DistanceOracle(random_graph("grid", 400, 1), levels=2, worst_case=worst_case)
    for _ in range(45):
        oracle.insert(rng.randrange(400), rng.randrange(400), 5)
    pairs = rng.sample(range(400), 100), rng.sample(range(400), 100)
    before = oracle.query_many(*pairs).tolist()
    assert copy.deepcopy(oracle).query_many(*pairs).tolist() == before
    with oracle.what_if(("+", v, "hub", 0) for v in range(400)):
        assert not oracle.query_many(*pairs).any()
    assert oracle.query_many(*pairs).tolist() == before


def test_refuses_bunches_that_would_not_fit(monkeypatch):
    monkeypatch.setattr(thorup_zwick, "memory_budget", lambda: 10**6)
    with pytest.raises(wd.TooLargeError, match="larger stretch"):
        wd.DistanceOracle(random_graph("grid", 2500, 1), "thorup_zwick", 1)
