"""Flow trees by bisection, on graphs that are large enough to be bisected."""

import copy
import random

import networkx as nx
import pytest

import wyedelta as wd
from tests.sequences import decades, random_graph
from tests.workloads import grid
from wyedelta.verify.flow import leaving_capacity


@pytest.mark.parametrize("family", ["grid", "sparse", "cycle", "star"])
@pytest.mark.parametrize("weight", [lambda rng: rng.randrange(3), decades(8)], ids=["ties", "wide"])
def test_each_cluster_has_the_capacity_of_its_border(family, weight):
    graph = random_graph(family, 200, 1, weight)
    tree = wd.FlowOracle(graph, clustering="bisection").tree()
    downwards = nx.DiGraph((parent, child) for child, parent, _ in tree.edges())
    assert nx.is_arborescence(downwards)
    assert {v for v, children in downwards.out_degree if children == 0} == set(graph.vertices)
    for child, _, capacity in tree.edges():
        cluster = {child, *nx.descendants(downwards, child)} & set(graph.vertices)
        assert capacity == pytest.approx(leaving_capacity(graph, cluster), rel=1e-12)


def test_bisection_finds_a_sparser_cut_in_a_mesh():
    rng = random.Random(1)
    graph = wd.Graph([(u, v, rng.randint(5, 9)) for u, v in grid(30).tolist()])

    def sparsity(clustering):
        small, large = wd.FlowOracle(graph, clustering=clustering).sparsest_cut()
        return leaving_capacity(graph, small) / (len(small) * len(large))

    assert sparsity("bisection") < 0.9 * sparsity("linkage")


def test_insertions_and_copies_keep_the_clustering():
    rng, graph = random.Random(1), random_graph("grid", 150, 1)
    oracle = wd.FlowOracle(graph, "tree", clustering="bisection")
    for _ in range(40):
        oracle.insert(*rng.sample(graph.vertices, 2), 0.5)
        pairs = [rng.choices(graph.vertices, k=5) for _ in "st"]
        truth = wd.FlowOracle(oracle.graph()).query_many(*pairs)
        assert (oracle.query_many(*pairs) >= truth * (1 - 1e-12)).all()
    assert list(copy.copy(oracle).tree().edges()) == list(oracle.tree().edges())


def test_an_unknown_clustering_is_refused():
    with pytest.raises(wd.InputError, match="bisection"):
        wd.FlowOracle(wd.Graph([(0, 1)]), clustering="spectral")
