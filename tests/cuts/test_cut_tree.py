"""Gomory–Hu trees are checked by their cuts, and by a flow between the ends of each edge."""

import random

import networkx as nx
import pytest
from hypothesis import given, strategies

import wyedelta as wd
from tests.sequences import decades, families, moderate, random_graph, random_update, seeds
from wyedelta.verify.flow import flow_values, leaving_capacity
from wyedelta.verify.model import Model

weights = strategies.sampled_from(
    [lambda rng: 1, lambda rng: rng.randint(1, 4), moderate, decades(8)]
)


def flows_of(oracle):
    return lambda _, sources, targets: oracle.query_many(sources, targets)


def check_tree(graph, tree, flows):
    assert (tree.vertices, tree.m) == (graph.vertices, max(0, graph.n - 1))
    rest = nx.Graph(edge[:2] for edge in tree.edges())
    for u, v, capacity in tree.edges():
        rest.remove_edge(u, v)
        side = nx.node_connected_component(rest, u)
        rest.add_edge(u, v)
        assert v not in side
        assert leaving_capacity(graph, side) == pytest.approx(capacity, rel=1e-12)
        assert flows(graph, [u], [v])[0] == pytest.approx(capacity, rel=1e-9)


@given(families, strategies.integers(0, 20), seeds, weights)
def test_each_edge_is_a_minimum_cut_between_its_ends(family, n, seed, weight):
    graph = random_graph(family, n, seed, weight)
    check_tree(graph, wd.FlowOracle(graph).cut_tree(), flow_values)


@pytest.mark.parametrize("family", ["grid", "sparse", "dense", "cycle"])
@pytest.mark.parametrize("weight", [lambda rng: 1, decades(3)], ids=["unit", "wide"])
def test_a_larger_tree_agrees_with_single_flows(family, weight):
    graph = random_graph(family, 200, 1, weight)
    check_tree(graph, wd.FlowOracle(graph).cut_tree(), flows_of(wd.FlowOracle(graph)))


@given(families, strategies.integers(0, 12), seeds, weights)
def test_answers_stay_exact_as_the_tree_ages(family, n, seed, weight):
    rng, model = random.Random(seed), Model(random_graph(family, n, seed, weight))
    oracle = wd.FlowOracle(model.initial)
    for step in range(16):
        if step % 8 == 0:
            check_tree(oracle.graph(), oracle.cut_tree(), flow_values)
        update = random_update(model, rng, weight, "++++++++=-")
        if model.vertices and rng.random() < 0.05:
            update = ("-", rng.choice(list(model.vertices)))
        elif rng.random() < 0.1:
            update = ("+", f"a{step}", f"b{step}", weight(rng))
        model.update(update)
        oracle.apply([update])
        pairs = [rng.choices(list(model.vertices), k=3 * bool(model.vertices)) for _ in "st"]
        expected = flow_values(oracle.graph(), *pairs)
        assert oracle.query_many(*pairs) == pytest.approx(expected, rel=1e-9)


def test_a_flow_runs_only_where_an_insertion_has_crossed_the_cut():
    oracle = wd.FlowOracle(wd.Graph([(v, v + 1, v + 1) for v in range(5)]))
    oracle.cut_tree()
    oracle.insert(2, 4)
    assert (oracle.query(0, 5), oracle.query(1, 3), oracle._engine.flows_run) == (1, 2, 0)
    assert oracle.query(2, 5) == 4
    flows = oracle._engine.flows_run
    assert (oracle.query(2, 5), oracle.query(4, 2), oracle._engine.flows_run) == (4, 4, flows)
    assert flows > 0


@pytest.mark.parametrize("family", ["grid", "sparse", "cycle"])
@pytest.mark.parametrize("weight", [lambda rng: 1, decades(3)], ids=["unit", "wide"])
def test_a_larger_tree_is_repaired_by_questions_and_on_request(family, weight):
    rng, oracle = random.Random(1), wd.FlowOracle(random_graph(family, 120, 1, weight))
    vertices = oracle.cut_tree().vertices
    for step in range(40):
        oracle.insert(*rng.sample(vertices, 2), weight(rng))
        single = wd.FlowOracle(oracle.graph())
        pairs = [rng.choices(vertices, k=4) for _ in "st"]
        assert oracle.query_many(*pairs) == pytest.approx(single.query_many(*pairs), rel=1e-9)
        if step % 8 == 7:
            check_tree(oracle.graph(), oracle.cut_tree(), flows_of(single))


def test_a_tree_after_an_insertion_takes_only_the_flows_that_it_has_spoilt():
    oracle = wd.FlowOracle(wd.Graph([("hub", v, v) for v in range(1, 200)]))
    oracle.cut_tree()
    oracle.insert(3, 4, 2)
    assert sorted(capacity for _, _, capacity in oracle.cut_tree().edges())[:5] == [1, 2, 5, 5, 6]
    assert 2 <= oracle._engine.flows_run <= 4


def test_the_tree_needs_an_undirected_graph_and_any_method():
    with pytest.raises(wd.UnsupportedError, match="cut_tree needs an undirected"):
        wd.FlowOracle(wd.Graph([(0, 1)], directed=True)).cut_tree()
    graph = random_graph("dense", 9, 2)
    check_tree(graph, wd.FlowOracle(graph, "tree").cut_tree(), flow_values)


@given(families, seeds, strategies.booleans())
def test_the_edges_of_a_cut_carry_the_flow_and_part_its_ends(family, seed, directed):
    graph = random_graph(family, 9, seed, directed=directed)
    oracle, edges = wd.FlowOracle(graph), list(graph.edges())
    ids = oracle.cut_edges(1, 7)
    assert sum(edges[i][2] for i in ids) == pytest.approx(oracle.query(1, 7))
    oracle.apply([("-", *edges[i][:2], wd.Edge(i)) for i in ids])
    assert oracle.query(1, 7) == 0
