"""The exact dynamic Schur complement against exact fractions and against reducing afresh."""

import copy

import numpy as np
import pytest
from hypothesis import given, strategies

import wyedelta as wd
from tests.electrical.networks import (
    assert_is_reduction,
    follow,
    meanings,
    sizes,
    small_signed,
    weights,
)
from tests.sequences import families, random_graph, seeds
from wyedelta.verify.schur import rational_reduction


@given(families, sizes, meanings, weights, seeds)
def test_equals_exact_fractions_after_every_step(family, n, meaning, weight, seed):
    graph = random_graph(family, n, seed, weight, weights_are=meaning)
    for structure, model, terminals in follow(graph, seed, weight, 15):
        assert_is_reduction(structure.reduced(), model.graph(), terminals)


@given(families, sizes, seeds)
def test_signed_weights_are_exact_or_called_singular(family, n, seed):
    graph = random_graph(family, n, seed, small_signed, weights_are="conductance", signed=True)
    for structure, model, terminals in follow(graph, seed, small_signed, 15):
        try:
            rational_reduction(model.graph(), terminals)
        except wd.NumericalError:
            with pytest.raises(wd.NumericalError, match="singular"):
                structure.reduced()
        else:
            assert_is_reduction(structure.reduced(), model.graph(), terminals)


@given(families, strategies.integers(30, 400), weights, seeds)
def test_a_worn_structure_equals_a_fresh_reduction(family, n, weight, seed):
    graph = random_graph(family, n, seed, weight, weights_are="resistance")
    for step, (structure, model, terminals) in enumerate(follow(graph, seed, weight, 200)):
        if step % 50 == 49:
            fresh = wd.kron_reduce(model.graph(), terminals)
            assert structure.merged == fresh.merged
            found, expected = (g.to_scipy().toarray() for g in (structure.reduced(), fresh.graph))
            np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-90)


@pytest.mark.parametrize("eps", [None, 0.1])
def test_what_if_undoes_updates_and_terminals(eps):
    structure = wd.SchurComplement(wd.Graph([(0, 1), (1, 2)]), [2, 0], "separator", eps)
    with structure.what_if([("+", 2, "new", 4), ("-", 0, 1)]):
        structure.add_terminal("new")
        structure.add_terminal(1)
        assert sorted(structure.reduced().edges(), key=str) == [(2, "new", 4), (2, 1, 1)]
    structure.insert(1, "other")
    assert (structure.terminals, list(structure.reduced().edges())) == ((2, 0), [(2, 0, 0.5)])


@pytest.mark.parametrize("eps", [None, 0.1])
def test_merged_follows_short_circuits_and_snapshots(tmp_path, eps):
    edges = [("a", (1, 2), 1), ((1, 2), "b", 0), ("b", "c", 2)]
    structure = wd.SchurComplement(wd.Graph(edges, weights_are="resistance"), [], "separator", eps)
    assert structure.reduced().n == 0
    for v in ("a", "b", "c"):
        structure.add_terminal(v)
    assert structure.merged == {}
    structure.set_weight("a", (1, 2), 0)
    structure.save(tmp_path / "s.npz")
    for twin in (copy.deepcopy(structure), wd.load(tmp_path / "s.npz"), structure):
        assert (twin.merged, list(twin.reduced().edges())) == ({"b": "a"}, [("a", "c", 0.5)])
        twin.delete("a", (1, 2))
        assert (twin.merged, twin.reduced().vertices) == ({}, ("a", "b", "c"))


def test_bad_requests_change_nothing():
    structure = wd.SchurComplement(wd.Graph([(0, 1), (1, 2)]), [0, 2])
    with pytest.raises(wd.UnknownVertexError, match="Vertex 7"):
        structure.add_terminal(7)
    with pytest.raises(wd.UnsupportedError, match="updates only"):
        structure.replay([("-", 0, 1), ("?", 0, 2)])
    assert list(structure.reduced().edges()) == [(0, 2, 0.5)]
    assert "2 terminals, exact" in repr(structure)
