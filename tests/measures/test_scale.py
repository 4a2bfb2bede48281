"""The paths that only larger or badly scaled graphs take, and the meaning of `eps`."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import wyedelta as wd
from tests.workloads import cube, grid, preferential
from wyedelta import _native, measures
from wyedelta.verify.measures import DenseMeasures

GRAPHS = {
    "grid": grid(17),
    "cube": cube(6),
    "hubs": preferential(300, 3),
    "wheel": np.array(nx.wheel_graph(400).edges),
    "cliques": np.array(nx.ring_of_cliques(12, 9).edges),
    "dense": np.array(nx.gnp_random_graph(90, 0.5, seed=0).edges),
    "path": np.array(nx.path_graph(200).edges),
}


def weighted(edges, scale=1.0):
    weights = np.random.default_rng(0).uniform(0.2, 5, len(edges)) * scale
    return wd.Graph(np.column_stack([edges, weights]), weights_are="conductance")


@pytest.mark.parametrize("name", GRAPHS)
def test_condensed_solves_equal_dense_ones(name):
    g = weighted(GRAPHS[name])
    twin, known = DenseMeasures(g), {v: v % 3 for v in (0, 1, 5, 40, 77)}
    values = np.linalg.eigvalsh(twin.laplacian)
    for scale in (1, 1e80):  # The second is beyond what is condensed.
        scaled = weighted(GRAPHS[name], scale)
        vector = measures.fiedler_vector(scaled)
        assert np.linalg.norm(twin.laplacian @ vector - values[1] * vector) < 1.1e-8 * values[1]
        assert_allclose(measures.algebraic_connectivity(scaled), values[1] * scale)
        scores = measures.harmonic_scores(scaled, known)[1]
        assert_allclose(scores, twin.harmonic_scores(known), atol=1e-10)
        trees = np.log(values[1:] * scale).sum() - np.log(g.n)
        assert_allclose(measures.log_spanning_trees(scaled), trees)
    assert_allclose(measures.current_flow_closeness(g), twin.closeness())
    kemeny = twin.degrees @ twin.resistances() @ twin.degrees / (2 * twin.degrees.sum())
    assert_allclose(measures.kemeny_constant(g), kemeny)
    drops = (twin.inverse[twin.tails] - twin.inverse[twin.heads])[::29]
    loads = np.abs(drops[:, None] - drops[:, :, None]).sum(axis=(1, 2)) * twin.conductances[::29]
    assert_allclose(measures.edge_current_flow_betweenness(g, False)[::29], loads / 4)


def test_every_length_of_list_is_sorted():
    for n in [*range(3, 70), 127, 128, 129, 255, 513, 1025]:
        labels = np.random.default_rng(n).permutation(n)
        found = measures.edge_current_flow_betweenness(np.c_[labels, np.roll(labels, 1)], False)
        assert_allclose(found, (n * n - 1) / 12)


def test_minimum_degree_fills_about_as_little_as_a_dissection():
    for edges in (grid(60), preferential(2000, 2), GRAPHS["wheel"]):
        g = wd.Graph(edges)
        order = _native.minimum_degree_order(g.n, *g.arrays[1:3], np.inf)
        matrix = g.to_scipy()
        pattern = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
        cost = _native.elimination_cost(*pattern, order)
        dissected = _native.elimination_cost(*pattern, _native.nested_dissection(*pattern))
        assert cost.entries < 1.3 * dissected.entries
        assert not len(_native.minimum_degree_order(g.n, *g.arrays[1:3], cost.flops / 2))


def test_lanczos_restarts_where_eigenvalues_crowd():
    spokes = [(0, v, 1 + v / 300) for v in range(1, 300)]
    g = wd.Graph(spokes, weights_are="conductance")
    expected = np.linalg.eigvalsh(DenseMeasures(g).laplacian)[1]
    assert_allclose(measures.algebraic_connectivity(g), expected, rtol=1e-12)


@pytest.mark.parametrize("place", range(4))
def test_a_remote_vertex_costs_the_kemeny_constant_no_digits(place):
    edges = [(0, 1, 1), (1, 2, 1), (2, 0, 1), (2, 3, 1e-30)]
    g = wd.Graph(edges, weights_are="conductance")
    solver = wd.LaplacianSolver(g, order=np.roll(np.arange(4), place))
    assert_allclose([*map(measures.kemeny_constant, (g, solver))], 4 / 3 + 1)


def test_a_far_cluster_costs_hitting_times_no_digits():
    edges = [(0, 1, 1), (1, 2, 1), (2, 3, 1e-30), (3, 4, 1)]
    assert_allclose(measures.hitting_times(edges, 1, weights_are="capacity"), [1, 0, 3, 2e30, 2e30])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["current_flow_betweenness", "edge_current_flow_betweenness"])
def test_sampled_betweenness_is_within_eps(name, seed):
    g, measure = wd.Graph(np.vstack([preferential(700, 4), grid(8) + 700])), getattr(measures, name)
    found, exact = measure(g, eps=0.07, seed=seed), measure(g)
    assert 1e-6 < np.abs(found - exact).max() < 0.07
    assert_allclose(found.sum(), exact.sum(), rtol=0.1)
    assert np.array_equal(found, measure(g, eps=0.07, seed=seed))
    assert np.array_equal(measure(g, eps=1e-3), exact)


def test_sampled_closeness_is_within_eps():
    g = weighted(np.vstack([preferential(150, 3), grid(4) + 150]))
    exact = measures.current_flow_closeness(g)
    solver = wd.LaplacianSolver(g, method="iterative")
    found = measures.current_flow_closeness(solver, eps=0.3, seed=0)
    assert 1e-6 < np.abs(found / exact - 1).max() < 0.3
    assert_allclose(measures.current_flow_closeness(g, eps=0.3), exact)


def test_more_columns_than_one_block_holds(monkeypatch):
    g, known = wd.Graph(grid(12)), {v: v for v in range(0, 144, 2)}
    whole = measures.hitting_times(g), measures.harmonic_labels(g, known)
    monkeypatch.setattr("wyedelta.measures.network._BLOCK_ENTRIES", 1)
    heard = []
    assert_allclose(measures.hitting_times(g, progress=lambda *r: heard.append(r)), whole[0])
    assert ("Targets", 144, 144) in heard
    assert_allclose(
        measures.hitting_times(g, range(144), range(143, -1, -1)), whole[0][:, ::-1].diagonal()
    )
    assert np.array_equal(measures.harmonic_labels(g, known), whole[1])


def test_a_small_world_without_a_quick_order_is_iterated(monkeypatch):
    g, known = weighted(GRAPHS["hubs"]), {7: 0, 8: 1}
    expected = measures.fiedler_vector(g), measures.harmonic_scores(g, known)[1]
    monkeypatch.setattr("wyedelta.measures.condensed.quick_order", lambda graph: None)
    assert_allclose(measures.fiedler_vector(g), expected[0], atol=1e-7)
    assert_allclose(measures.harmonic_scores(g, known)[1], expected[1], atol=1e-8)
