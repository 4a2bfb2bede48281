"""Exact Kron reduction against exact fractions."""

import copy
import dataclasses
import math
import pickle
import random

import numpy as np
import pytest
from hypothesis import given, strategies

import wyedelta as wd
from tests.electrical.networks import (
    assert_is_reduction,
    meanings,
    sizes,
    small_signed,
    some_terminals,
    weights,
)
from tests.public_data import cases, shared
from tests.sequences import families, random_graph, seeds
from wyedelta.electrical.kron import reduce_arrays
from wyedelta.verify.schur import rational_difference, rational_reduction


@given(families, sizes, meanings, weights, seeds)
def test_equals_exact_fractions(family, n, meaning, weight, seed):
    graph = random_graph(family, n, seed, weight, weights_are=meaning)
    terminals = some_terminals(graph, seed)
    reduction = wd.kron_reduce(graph, terminals)
    assert_is_reduction(reduction.graph, graph, terminals)
    assert reduction.verify() == pytest.approx(1)
    currents = {v: v + 1.0 for v in graph.vertices}
    expected = {v: float(x) for v, x in rational_reduction(graph, terminals, currents)[1].items()}
    assert reduction.fold(currents) == pytest.approx(expected, rel=1e-9)


@given(families, sizes, seeds)
def test_signed_weights_are_exact_or_called_singular(family, n, seed):
    for draw in range(seed, seed + 5):
        graph = random_graph(family, n, draw, small_signed, weights_are="conductance", signed=True)
        terminals, currents = some_terminals(graph, draw), np.arange(n) + 1.0
        try:
            folded = rational_reduction(graph, terminals, dict(enumerate(currents)))[1]
        except wd.NumericalError:
            with pytest.raises(wd.NumericalError, match="Keep it as a terminal"):
                wd.kron_reduce(graph, terminals)
            continue
        reduction = wd.kron_reduce(graph, terminals)
        assert_is_reduction(reduction.graph, graph, terminals)
        assert reduction.fold(currents) == pytest.approx(
            list(map(float, folded.values())), abs=1e-9
        )
        potentials = reduction.extend(np.arange(len(terminals)), currents)
        _, tails, heads, conductances = graph.arrays
        flows = conductances * (potentials[tails] - potentials[heads])
        residual = np.bincount(tails, flows, n) - np.bincount(heads, flows, n) - currents
        residual[terminals] = 0
        assert np.abs(residual[~np.isnan(potentials)]).max() < 1e-8


@given(strategies.sampled_from(["grid", "tree", "cycle"]), sizes, weights, seeds)
def test_fold_solve_and_extend_give_the_potentials_of_the_whole(family, n, weight, seed):
    graph = random_graph(family, n, seed, weight, weights_are="resistance")
    demand = dict.fromkeys(graph.vertices, 1.0) | {0: 1.0 - n}
    reduction = wd.kron_reduce(graph, some_terminals(graph, seed))
    ground, folded = reduction.terminals[0], reduction.fold(demand)
    at_terminals = {
        v: float(rational_difference(reduction.graph, folded, v, ground))
        for v in reduction.graph.vertices
    }
    expected = {v: float(rational_difference(graph, demand, v, ground)) for v in graph.vertices}
    rounding = 1e-13 * n * graph.arrays.weights.sum()
    assert reduction.extend(at_terminals, demand) == pytest.approx(expected, abs=rounding)


@pytest.mark.parametrize("case", cases("kron"))
def test_published_cases(case):
    graph = wd.Graph(case["edges"], weights_are=case["weights_are"])
    reduced = wd.Resistance(wd.kron_reduce(graph, case["terminals"]).graph)
    for s, t, value in case["expect"]:
        assert reduced.query(s, t) == pytest.approx(value, rel=1e-12)


def test_components_without_a_terminal_vanish():
    reduction = wd.kron_reduce(wd.Graph([(0, 1), (1, 2), (3, 4), (4, 5), (5, 3)]), [2, 0, 2])
    assert (reduction.terminals, list(reduction.graph.edges())) == ((2, 0), [(2, 0, 0.5)])
    assert reduction.fold({1: 2, 4: 7}) == {2: 1, 0: 1}
    np.testing.assert_array_equal(reduction.extend([4, 0]), [0, 2, 4, *[math.nan] * 3])


def test_shorted_terminals_merge_and_copies_keep_working():
    edges = [("a", "x", 0), ("x", "b", 0), ("x", "y", 1), ("y", "c", 1), ("x", "d", 4)]
    reduction = wd.kron_reduce(wd.Graph(edges, weights_are="resistance"), ["b", "c", "a", "d"])
    for twin in (reduction, copy.deepcopy(reduction), pickle.loads(pickle.dumps(reduction))):
        assert twin.merged == {"a": "b"}
        assert list(twin.graph.edges()) == [("b", "c", 0.5), ("b", "d", 0.25)]
        assert twin.fold({"a": 1, "y": 2}) == {"b": 2, "c": 1, "d": 0}
        assert twin.extend({"c": 0, "d": 0, "b": 2})["a"] == 2


def test_fill_too_weak_to_be_a_weight_is_dropped():
    rungs = [(v, -v - 1) for v in range(400)]
    graph = wd.Graph([*rungs, *((v, v + 1) for v in range(399))])
    reduced = wd.kron_reduce(graph, range(-400, 0)).graph
    assert wd.Resistance(reduced).query(-1, -400) == pytest.approx(401, rel=1e-12)


@pytest.mark.parametrize("share", [0.02, 0.5, 1])
def test_many_terminals_cost_only_what_the_result_takes(monkeypatch, share):
    monkeypatch.setattr("wyedelta.electrical.kron.memory_budget", lambda: 1.3e7)
    graph = random_graph("grid", 3136, 1, weights_are="conductance")
    terminals = random.Random(1).sample(graph.vertices, int(share * graph.n))
    reduction = wd.kron_reduce(graph, terminals)
    assert reduction.verify() < 1 + 1e-9
    assert reduction.fold(np.ones(graph.n)).sum() == pytest.approx(graph.n)
    assert reduction.extend(np.full(len(terminals), 3)) == pytest.approx(3)


def test_a_result_that_cannot_fit_is_refused_with_its_size():
    star = wd.Graph(np.column_stack([np.zeros(300_000, int), np.arange(1, 300_001)]))
    with pytest.raises(wd.TooLargeError, match=r"44,999,850,000 edges.*eps"):
        wd.kron_reduce(star, np.arange(1, 300_001))


@pytest.mark.parametrize("name", ["case300.m", "case9241pegase.m.gz"])
def test_real_grids_with_series_capacitors(name):
    graph = wd.read_graph(shared(f"data/power/{name}"), signed=True)
    assert graph.arrays.weights.min() < 0
    assert wd.kron_reduce(graph, random.Random(1).sample(graph.vertices, 40)).verify() < 1 + 1e-8


def test_arrays_are_reduced_by_position():
    tails, heads, terminals = np.array([[0, 1, 2], [1, 2, 3], [3, 0, 2]], np.int32)
    network = reduce_arrays(4, tails, heads, np.array([1, 1, np.inf]), terminals)
    assert [column.tolist() for column in (network.stands_for, *network.edges)] == [
        [0, 1, 0],
        [0],
        [1],
        [0.5],
    ]


@pytest.mark.parametrize(
    ("edges", "words"),
    [
        ([(0, 2, 0.51)], "ratio.* is 1.02"),
        ([(0, 2, 0)], "connects"),
        ([(0, 1, 1)], "lacks"),
    ],
)
@pytest.mark.parametrize("aside", [1, 1e12], ids=["by eigenvalues", "by pairs"])
def test_verify_finds_a_wrong_result(edges, words, aside):
    graph = wd.Graph([(0, 1, 1), (1, 2, 1), (1, 3, aside)], weights_are="conductance")
    reduction = wd.kron_reduce(graph, [0, 2])
    with pytest.raises(wd.VerificationError, match=words):
        dataclasses.replace(reduction, graph=wd.Graph(edges, weights_are="conductance")).verify()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda g: wd.kron_reduce(g, []), "no terminals"),
        (lambda g: wd.kron_reduce(g, [0, 9]), "Vertex 9"),
        (lambda g: wd.kron_reduce(g, [0], eps=1), "eps=1"),
        (lambda g: wd.kron_reduce(wd.Graph(g, directed=True), [0]), "undirected"),
        (lambda g: wd.kron_reduce(wd.Graph([(0, 1, 2)]), [0]), "weights_are"),
        (lambda g: wd.kron_reduce(g, [0, 2]).fold([1, 2]), "2 currents for 3 vertices"),
        (lambda g: wd.kron_reduce(g, [0, 2]).fold({1: "2"}), "at vertex 1 is '2'"),
        (lambda g: wd.kron_reduce(g, [0, 2]).extend({0: 1}), "Terminal 2 has no potential"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(wd.WyeDeltaError, match=words):
        call(wd.Graph([(0, 1), (1, 2)]))
