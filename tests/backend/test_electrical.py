"""Resistances, centralities, eigenvectors and labels on the backend are NetworkX's."""

import random

import networkx as nx
import numpy as np
import pytest

from tests.backend.graphs import agrees, assert_same, awkward, outcome, some_nodes

SEEDS = range(8)
BETWEENNESS = ["current_flow_betweenness_centrality", "edge_current_flow_betweenness_centrality"]
ESTIMATE = "approximate_current_flow_betweenness_centrality"
SUMS = ["kemeny_constant", "number_of_spanning_trees", "current_flow_closeness_centrality"]


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
@pytest.mark.parametrize("weights", ["whole", "reals", "signed"])
def test_resistance_distance_in_each_form(kind, weights):
    for seed in SEEDS:
        graph = awkward(seed, kind, weights)
        a, b = some_nodes(graph, seed)
        for ends in [(a, b), (a, a), (a, None), (None, b), (), (a, "nowhere"), ("nowhere", b)]:
            options = {"weight": "w" if seed else None, "invert_weight": seed % 2 == 0}
            assert agrees("resistance_distance", graph, *ends, **options), seed


@pytest.mark.parametrize("name", [*SUMS, "effective_graph_resistance"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
def test_sums_over_the_graph(name, kind):
    for seed in SEEDS:
        assert agrees(name, awkward(seed, kind, "reals"), weight="w"), seed
        assert agrees(name, awkward(seed, kind)), seed


@pytest.mark.parametrize("name", [*SUMS, *BETWEENNESS, "resistance_distance"])
def test_weights_of_zero(name):
    graphs = [awkward(seed, weights="zeros", loops=False, missing=False) for seed in SEEDS]
    assert sum(agrees(name, graph, weight="w") for graph in graphs) >= 4


@pytest.mark.parametrize("name", BETWEENNESS)
def test_betweenness_and_the_way_round_of_each_edge(name):
    for seed in SEEDS:
        graph, options = awkward(seed, weights="reals", loops=False), (seed % 2 == 0, "w")
        sources, targets = some_nodes(graph, seed, 3), some_nodes(graph, seed + 1) * 2
        assert agrees(name, graph, *options), seed
        assert agrees(f"{name}_subset", graph, sources, targets, *options), seed
        assert agrees(f"{name}_subset", graph, [], targets, *options), seed


def test_a_seed_gives_the_same_estimates():
    for seed in SEEDS:
        assert agrees(ESTIMATE, awkward(seed, weights="reals"), seed % 2, "w", seed=seed), seed
    assert agrees(ESTIMATE, nx.path_graph(9), epsilon=0.01, kmax=5)


def test_betweenness_declines_where_networkx_sums_something_else():
    parallel = nx.MultiGraph([(0, 1), (0, 1, {"w": 2}), (1, 2), (2, 0), (2, 3)])
    assert agrees(BETWEENNESS[0], parallel)
    assert not agrees(BETWEENNESS[0], parallel, weight="w")
    assert not agrees(BETWEENNESS[1], parallel)
    assert not agrees(BETWEENNESS[0], nx.Graph([(0, 1), (1, 2), (1, 1)]))


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
@pytest.mark.parametrize("weights", ["reals", "signed"])
def test_the_second_eigenpair(kind, weights):
    for seed in SEEDS:
        graph = awkward(seed, kind, weights, missing=False)
        options = {"weight": "w", "normalized": seed % 2 == 0, "seed": 1, "tol": 1e-11}
        assert agrees("algebraic_connectivity", graph, **options), seed
        expected = outcome("fiedler_vector", graph, **options)
        found = outcome("fiedler_vector", graph, **options, backend="wyedelta")
        if isinstance(expected, Exception):
            assert_same(found, expected)
        else:
            np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
@pytest.mark.parametrize("weights", ["ones", "whole", "reals", "zeros"])
def test_harmonic_function_stops_where_networkx_stops(kind, weights):
    for seed in SEEDS:
        graph, rng = awkward(seed, kind, weights, most=40), random.Random(seed)
        for *_, record in graph.edges(data=True):
            record["weight"] = record.get("w", 1)
        for node in some_nodes(graph, seed, 3):
            graph.nodes[node]["kind"] = rng.choice([["a", "b", "c"], [3, 1, 2.5]][seed % 2])
        assert agrees("harmonic_function", graph, [30, 2, 0][seed % 3], "kind"), seed
        assert agrees("harmonic_function", graph), seed


def test_a_graph_too_large_for_the_small_ways():
    graph = nx.connected_watts_strogatz_graph(110, 4, 0.2, seed=1)
    for name in (*SUMS, *BETWEENNESS, "effective_graph_resistance"):
        assert agrees(name, graph)
    assert agrees("resistance_distance", graph, 7)
    assert agrees("algebraic_connectivity", graph, method="tracemin_lu")


def test_a_count_too_large_for_a_float():
    assert agrees("number_of_spanning_trees", nx.complete_graph(150))


def test_averaging_over_an_infinite_weight_is_declined():
    graph = nx.Graph([(0, 1, {"weight": float("inf")}), (1, 2)])
    graph.nodes[0]["label"] = "a"
    with pytest.raises(NotImplementedError):
        nx.node_classification.harmonic_function(graph, backend="wyedelta")
