"""The Schur complement by conjugate gradients, and when `auto` takes it."""

import pickle
import random

import numpy as np
import pytest
from hypothesis import given, settings

import wyedelta as wd
from tests import workloads
from tests.electrical.networks import meanings, sizes, some_terminals
from tests.sequences import families, random_graph, random_update, seeds
from wyedelta.electrical import choice, separator
from wyedelta.verify.model import Model


def assert_same_network(found, expected):
    assert found.vertices == expected.vertices
    found, expected = found.to_scipy().toarray(), expected.to_scipy().toarray()
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-9)
    assert not found[expected == 0].any()


def modest_or_zero(rng):
    return 0.0 if rng.random() < 0.1 else rng.uniform(0.2, 5)


@settings(max_examples=25)
@given(families, sizes, meanings, seeds)
def test_equals_elimination_after_every_step(family, n, meaning, seed):
    graph = random_graph(family, n, seed, modest_or_zero, weights_are=meaning)
    rng, model, terminals = random.Random(seed), Model(graph), some_terminals(graph, seed, 4)
    structure = wd.SchurComplement(graph, terminals, "iterative")
    exact = wd.SchurComplement(graph, terminals, "separator")
    for _ in range(5):
        model.update(update := random_update(model, rng, modest_or_zero))
        structure.apply([update])
        exact.apply([update])
        assert_same_network(structure.reduced(), exact.reduced())
        assert structure.merged == exact.merged


def test_what_if_and_snapshots_keep_the_terminals():
    structure = wd.SchurComplement(wd.Graph([(0, 1), (1, 2)]), [2, 0], "iterative")
    with structure.what_if([("+", 2, "new", 4)]):
        structure.add_terminal("new")
        assert structure.reduced().m == 2
    twin = pickle.loads(pickle.dumps(structure))
    assert (twin.method, twin.terminals) == ("iterative", (2, 0))
    assert list(twin.reduced().edges()) == [(2, 0, pytest.approx(0.5))]


def test_auto_iterates_where_the_factor_does_not_fit(monkeypatch):
    graph, terminals = wd.Graph(workloads.grid(60)), range(0, 3600, 500)
    monkeypatch.setattr(separator, "memory_budget", lambda: 100_000)
    structure = wd.SchurComplement(graph, terminals)
    assert structure.method == "iterative"
    assert_same_network(structure.reduced(), wd.kron_reduce(graph, terminals).graph)


def test_auto_iterates_for_few_terminals_in_an_expander():
    graph = wd.Graph(workloads.preferential(30_000, 4))
    structure = wd.SchurComplement(graph, [5, 29_999])
    assert structure.method == "iterative"
    ((_, _, conductance),) = structure.reduced().edges()
    assert 1 / conductance == pytest.approx(wd.Resistance(graph).query(5, 29_999), rel=1e-8)


@pytest.mark.parametrize(("terminals", "way"), [(100, "separator"), (2000, "sampled")])
def test_auto_samples_a_grid_only_for_many_terminals(terminals, way):
    assert choice.choose_reduction(wd.Graph(workloads.grid(300)), terminals, 0.2).method == way


def test_a_link_that_is_lost_in_the_error_is_refused():
    half = workloads.preferential(300, 4)
    edges = [(u + shift, v + shift, 1.0) for u, v in half for shift in (0, 300)]
    graph = wd.Graph([*edges, (100, 400, 1e-11)], weights_are="conductance")
    schur = wd.SchurComplement(graph, [1, 2, 301, 302], "iterative")
    exact = wd.kron_reduce(graph, schur.terminals).graph.to_scipy().toarray()
    assert schur.reduced().to_scipy().toarray() == pytest.approx(exact, rel=1e-8, abs=0)
    schur.set_weight(100, 400, 1e-17)
    with pytest.raises(wd.NumericalError, match="weakest links"):
        schur.reduced()


def test_too_many_terminals_are_refused(monkeypatch):
    monkeypatch.setattr("wyedelta.support.memory.memory_budget", lambda: 1e8)
    with pytest.raises(wd.TooLargeError, match="3,600 terminals"):
        wd.SchurComplement(wd.Graph(workloads.grid(60)), range(3600), "iterative")
