"""Flows, cuts and spanners on the backend are NetworkX's, down to the way that ties fall."""

import random
from fractions import Fraction
from itertools import permutations

import networkx as nx
import pytest

from tests.backend.graphs import agrees, assert_same, awkward, outcome, some_nodes

CAPACITIES = ["ones", "whole", "eighths", "zeros", "fractions", "multiples", "some infinite"]
SEEDS = range(24)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("weights", CAPACITIES)
def test_flows_and_the_side_of_the_cut(kind, weights):
    for seed in SEEDS:
        graph = awkward(seed, kind, weights)
        for name in ("maximum_flow_value", "minimum_cut_value", "minimum_cut"):
            assert agrees(name, graph, *some_nodes(graph, seed), capacity="w"), seed


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("weights", ["reals", "some infinite", "fractions"])
def test_flows_on_a_graph_large_enough_for_the_oracle(kind, weights):
    graph = awkward(0, kind, weights)
    graph.add_nodes_from(range(-100, 0))
    for ends in permutations(list(graph)[:5], 2):
        assert agrees("maximum_flow_value", graph, *ends, "w"), ends


def test_negative_and_real_capacities():
    for seed in SEEDS:
        graph = awkward(seed, nx.DiGraph, "signed")
        assert agrees("maximum_flow_value", graph, *some_nodes(graph, seed), "w"), seed


def test_huge_capacities_are_exact_or_declined():
    graphs = [awkward(seed, weights="some huge", missing=False) for seed in SEEDS]
    assert sum(agrees("minimum_cut", g, *some_nodes(g, 0), "w") for g in graphs) >= 18
    for huge in (2**53 + 1, 10**400, Fraction(10**20 + 1, 3)):
        graph = nx.Graph([(0, 1, {"w": huge}), (0, 2, {"w": 1}), (2, 1, {"w": 1})])
        assert not agrees("maximum_flow_value", graph, 0, 1, "w")


@pytest.mark.parametrize("weights", CAPACITIES)
def test_the_cut_tree_is_the_same_tree(weights):
    for seed in SEEDS:
        graph = awkward(seed, weights=weights, missing=seed % 6 == 0)
        assert agrees("gomory_hu_tree", graph, "w"), seed


@pytest.mark.parametrize("seed", range(6))
def test_the_cut_tree_of_sparse_graphs_with_many_ties(seed):
    rng, graph = random.Random(seed), nx.Graph()
    mesh = nx.grid_2d_graph(7, 7) if seed % 3 else nx.circular_ladder_graph(25)
    graph.add_nodes_from(rng.sample(list(mesh), len(mesh)))
    for u, v in mesh.edges:
        if rng.random() < 0.85:
            graph.add_edge(u, v, capacity=rng.randint(1, 1 + seed % 2))
    assert agrees("gomory_hu_tree", graph)


@pytest.mark.parametrize("weights", [*CAPACITIES, "signed"])
def test_stoer_wagner_finds_a_cut_of_the_same_weight(weights):
    for seed in SEEDS:
        graph = awkward(seed, weights=weights, missing=False)
        expected = outcome("stoer_wagner", graph, "w")
        found = outcome("stoer_wagner", graph, "w", backend="wyedelta")
        if isinstance(expected, Exception):
            assert_same(found, expected)
            continue
        value, (first, second) = found
        assert_same(value, expected[0])
        assert nx.cut_size(graph, first, second, "w") == pytest.approx(value)
        assert first
        assert len(first + second) == len({*first, *second}) == len(graph)


def test_a_unique_cut_has_its_sides_in_the_same_order():
    for seed in range(7):
        graph = awkward(seed, weights="reals", missing=False)
        found, expected = (
            nx.stoer_wagner(graph, "w", **options)[1] for options in ({"backend": "wyedelta"}, {})
        )
        assert [*map(set, found)] == [*map(set, expected)]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_edge_connectivity(kind):
    for seed in SEEDS:
        graph, cutoff = awkward(seed, kind, loops=seed % 2), [None, None, 2, 1.5, 0][seed % 5]
        assert agrees("edge_connectivity", graph, *some_nodes(graph, seed), cutoff=cutoff), seed
        ran = agrees("edge_connectivity", graph, cutoff=cutoff)
        assert ran or kind is nx.MultiGraph or nx.number_of_selfloops(graph), seed


@pytest.mark.parametrize("weights", [None, "whole", "reals", "fractions", "some huge"])
def test_a_seed_gives_the_same_spanner(weights):
    for seed in SEEDS:
        graph = awkward(seed, weights=weights or "ones", most=40, missing=seed == 0)
        stretch, weight = [1, 3, 3.5, 5, 8, 21][seed % 6], weights and "w"
        assert agrees("spanner", graph, stretch, weight, seed=seed), seed


def test_the_spanner_draws_as_many_numbers():
    graph, generators = nx.complete_graph(30), [random.Random(1), random.Random(1)]
    assert nx.spanner(graph, 7, seed=generators[0], backend="wyedelta").size() < graph.size() / 2
    nx.spanner(graph, 7, seed=generators[1])
    assert generators[0].random() == generators[1].random()


@pytest.mark.parametrize("name", ["maximum_flow_value", "minimum_cut", "edge_connectivity"])
def test_wrong_ends(name):
    for ends in [(0, 0), (0, "nowhere"), ("nowhere", 0), ([], 0), (0, None)]:
        assert agrees(name, nx.path_graph(3), *ends)
    assert agrees(name, nx.MultiGraph([(0, 1)]), 0, 1)


def test_options_of_the_flow_function():
    graph, flow = nx.karate_club_graph(), nx.flow
    for function in (flow.dinitz, flow.preflow_push, flow.boykov_kolmogorov):
        assert agrees("minimum_cut", graph, 0, 33, "weight", function)
    assert agrees("minimum_cut", graph, 0, 33, "weight", cutoff=1)
    assert agrees("minimum_cut", graph, 0, 33, "weight", flow.dinitz, cutoff=None, residual=None)
    assert not agrees("maximum_flow_value", graph, 0, 33, "weight", flow.dinitz, cutoff=1)
    assert not agrees("maximum_flow_value", graph, 0, 33, "weight", lambda *_, **__: None)
    assert not agrees("edge_connectivity", graph, 0, 33, flow.preflow_push, cutoff=1)


@pytest.mark.parametrize("weights", CAPACITIES)
def test_the_cut_tree_of_a_large_graph_has_the_same_cuts(weights, monkeypatch):
    monkeypatch.setattr("wyedelta.backend.flows._SAME_TREE_UP_TO", 0)
    for seed in range(8):
        graph = awkward(seed, weights=weights, missing=False)
        try:
            expected = nx.gomory_hu_tree(graph, "w")
        except nx.NetworkXUnbounded:
            with pytest.raises(nx.NetworkXUnbounded):
                nx.gomory_hu_tree(graph, "w", backend="wyedelta")
            continue
        tree = nx.gomory_hu_tree(graph, "w", backend="wyedelta")
        assert list(tree) == list(graph)
        assert nx.is_tree(tree)
        found, wanted = (
            sorted(w for *_, w in one.edges(data="weight")) for one in (tree, expected)
        )
        assert found == wanted
        for u, v, weight in tree.edges(data="weight"):
            side = nx.node_connected_component(nx.restricted_view(tree, [], [(u, v)]), u)
            assert nx.cut_size(graph, side, weight="w") == weight


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.filterwarnings("ignore:Note. conversions")
def test_a_view_that_hides_edges_follows_its_graph(kind):
    graph = kind(nx.complete_graph(7))
    graph.add_edges_from([(0, 1), (2, 3)])
    hiding = nx.subgraph_view(graph, filter_edge=lambda u, v, *key: (u + v) % 3 and key != (1,))
    views = hiding, graph.edge_subgraph(list(graph.edges)[2:]), graph.subgraph(range(6))
    for gone in (5, 4, 3):
        for view in views:
            found = nx.edge_connectivity(view, 0, 1, backend="wyedelta")
            assert found == nx.edge_connectivity(kind(view), 0, 1)
        graph.remove_node(gone)
