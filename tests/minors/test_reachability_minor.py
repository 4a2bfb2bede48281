import random
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wyedelta as wd
from tests.minors import graphs
from wyedelta.minors.network import Network, Pairs
from wyedelta.minors.reachability import _arcs_between

seeds = st.integers(0, 2**32)


def connected_pairs(arcs, terminals):
    return {(s, t) for s in terminals for t in nx.descendants(arcs, s) if t in terminals}


def acyclic(seed, n):
    rng = random.Random(seed)
    tails = [rng.randrange(n - 1) for _ in range(2 * n)]
    return [(u, rng.randint(u + 1, min(n - 1, u + n // 4))) for u in tails]


@pytest.mark.parametrize("cycles", [False, True])
@given(seeds, st.booleans(), st.sampled_from(["auto", "planar"]))
def test_reachability_is_kept(cycles, seed, all_pairs, method):
    rng = random.Random(seed)
    graph, terminals = graphs.multigraph(seed, "zeros", 40, directed=True)
    if not cycles:
        graph = wd.Graph(acyclic(seed, 60), vertices=range(60), directed=True)
        terminals = rng.sample(range(60), 12)
    pairs = [pair for pair in product(terminals, repeat=2) if all_pairs or rng.random() < 0.3]
    listed = None if all_pairs else iter(pairs)
    minor = wd.reachability_minor(graph, terminals, listed, method=method)
    whole = graph.to_networkx()
    before, after = (connected_pairs(g, terminals) for g in (whole, minor.graph.to_networkx()))
    assert before & set(pairs) <= after <= before
    assert minor.graph.n - len(terminals) <= len(terminals) * len(pairs) / 4
    assert minor.verify() == 1
    for u, v, _ in minor.graph.edges():
        path = minor.expand(u, v)
        assert (path[0], path[-1]) == (u, v)
        assert nx.is_path(whole, path)


@pytest.mark.parametrize(("seed", "k"), [*product(range(6), [8]), (0, 70)])
def test_no_arc_can_be_spared(seed, k):
    graph = wd.Graph(acyclic(seed, 100), vertices=range(100), directed=True)
    terminals = random.Random(seed).sample(range(100), k)
    network, every = Network.of(graph), Pairs.among(np.array(terminals), directed=True)
    kept = network.only(_arcs_between(network, np.arange(100, dtype=np.int32), every))
    arcs = nx.empty_graph(100, nx.DiGraph)
    arcs.add_edges_from(zip(kept.tails.tolist(), kept.heads.tolist(), strict=True))
    wanted = connected_pairs(graph.to_networkx(), terminals)
    assert connected_pairs(arcs, terminals) == wanted
    for arc in list(arcs.edges):
        arcs.remove_edge(*arc)
        assert connected_pairs(arcs, terminals) < wanted
        arcs.add_edge(*arc)


def test_an_arc_keeps_its_own_end_in_a_strong_component():
    graph = wd.Graph([("a", "b"), ("b", "a"), ("b", "c")], directed=True)
    assert set(wd.reachability_minor(graph, list("abc")).graph.edges()) == set(graph.edges())


def test_a_strong_component_keeps_at_most_two_trees():
    graph = wd.Graph(nx.complete_graph(12, nx.DiGraph))
    assert wd.reachability_minor(graph, range(10)).graph.m <= 18
    assert wd.reachability_minor(graph, range(10), pairs=[]).graph.m == 0


def test_damage_is_found():
    graph = wd.Graph([(0, 1), (1, 2), (2, 3), (0, 4), (4, 1)], directed=True)
    minor = wd.reachability_minor(graph, [0, 2, 3])
    arcs = list(minor.graph.edges())
    for words, edges in {"original graph only": arcs[1:], "No original": [*arcs, (3, 2)]}.items():
        with pytest.raises(wd.VerificationError, match=words):
            graphs.with_edges(minor, edges).verify()


def test_a_true_minor_that_invents_a_path_is_found():
    graph = wd.Graph([("x", "a"), ("x", "b")], directed=True)
    minor = graphs.with_edges(wd.reachability_minor(graph, ["a", "b"]), [("a", "b")])
    minor.branch_sets["a"] |= {"x"}
    with pytest.raises(wd.VerificationError, match="reduced graph only"):
        minor.verify()


def test_refusals():
    graph = wd.Graph([(0, 1), (1, 2)], directed=True)
    with pytest.raises(wd.UnsupportedError, match="directed=True"):
        wd.reachability_minor(graph.undirected(), [0])
    for pairs, words in [([(0, 1)], "not a terminal"), ((0, 2), "not a pair"), (3, "collection")]:
        with pytest.raises(wd.InputError, match=words):
            wd.reachability_minor(graph, [0, 2], pairs)
    with pytest.raises(wd.MissingEdgeError):
        wd.reachability_minor(graph, [0, 2]).expand(2, 0)
