"""Sizes and accuracy, and the small graphs on which the printed algorithms fail."""

import copy
from statistics import mean

import numpy as np
import pytest

import wyedelta as wd
from tests.public_data import shared
from tests.sparsifiers.graphs import MAKERS, churn, complete
from tests.workloads import grid, pieces
from wyedelta.sparsifiers.spectrum import exact_eigenvalue_range
from wyedelta.verify import sparsifiers as verify
from wyedelta.verify.sparsifiers import components, eigenvalue_range, stretches


def follow(structure, updates):
    for log in pieces(updates):
        structure.apply(log)


def cycle(n):
    return wd.Graph([(v, (v + 1) % n) for v in range(n)])


@pytest.mark.parametrize("ends", [(0, 1), (1, 0)])
def test_a_deletion_examines_both_ends(ends):
    for seed in range(20):
        clustering = wd.Clustering(wd.Graph([(0, 1)]), 0.01, seed=seed)
        clustering.delete(*ends)
        assert clustering.clusters() == [{0}, {1}]


def test_spanner_keeps_one_edge_per_cluster():
    assert {wd.Spanner(cycle(4), 5, seed=seed).subgraph().m for seed in range(100)} == {3, 4}
    bipartite = wd.Graph([(u, 200 + v) for u in range(200) for v in range(200)])
    assert mean(wd.Spanner(bipartite, 5, seed=seed).subgraph().m for seed in range(20)) < 4000


def test_spanner_shifts_stay_below_k():
    assert {wd.Spanner(cycle(5), 3, seed=seed).subgraph().m for seed in range(300)} == {5}


def test_spanner_removes_edges_of_any_lengths():
    edges = complete(200)
    for stretch, lengths in [(3, 7.0), (5, np.random.default_rng(0).uniform(1, 2, len(edges)))]:
        graph = wd.Graph(np.column_stack([edges, np.ones(len(edges)) * lengths]))
        kept = wd.Spanner(graph, stretch, seed=0).subgraph()
        assert kept.m < graph.m / 2
        assert stretches(graph, kept).max() <= stretch


def test_spanner_grown_from_nothing_is_sparse():
    spanner = wd.Spanner(wd.Graph(), 5, seed=0)
    follow(spanner, [("+", u, v) for u, v in complete(200).tolist()])
    assert spanner.subgraph().m < spanner.graph().m / 4
    assert stretches(spanner.graph(), spanner.subgraph()).max() <= 5


def test_forest_of_a_grid_has_low_stretch():
    edges = grid(100)
    forests = [wd.LowStretchForest(wd.Graph(edges), seed=seed) for seed in range(8)]
    assert mean(forest.average_stretch() for forest in forests) <= 11
    log = wd.Log(churn(edges, 3400))
    for forest in forests:
        follow(forest, log)
    assert mean(forest.average_stretch() for forest in forests) <= 12


def test_forest_heeds_lengths():
    edges = grid(40)
    lengths = 10 ** np.random.default_rng(0).uniform(0, 4, len(edges))
    assert wd.LowStretchForest(wd.Graph(np.column_stack([edges, lengths]))).average_stretch() < 3


def test_forest_through_a_sparsifier_follows_its_changes():
    edges = complete(150)
    forest = wd.LowStretchForest(wd.Graph(edges), method="sparsifier", seed=0)
    for updates in np.array_split(np.array(churn(edges, 11_000), object), 20):
        follow(forest, map(tuple, updates))
        assert components(forest.subgraph()) == components(forest.graph())
        assert forest.subgraph().m == 150 - len(set(components(forest.graph())))
    assert forest.average_stretch() < 6


@pytest.mark.parametrize("beta", [0.1, 0.9])
@pytest.mark.parametrize("name", ["grid", "social/email-Enron.txt.gz"])
def test_clustering_cuts_at_most_its_share(name, beta):
    graph = wd.Graph(grid(60)) if name == "grid" else wd.read_graph(shared(f"data/{name}"))
    clusterings = (wd.Clustering(graph.undirected(), beta, seed=seed) for seed in range(4))
    assert mean(len(clustering.cut_edges()) for clustering in clusterings) <= beta * graph.m


def assert_sparsified(sparsifier, share):
    graph, kept = sparsifier.graph(), sparsifier.subgraph()
    low, high = eigenvalue_range(graph, kept)
    assert 0.5 <= low < 1 < high <= 1.5
    assert kept.m <= share * graph.m


def test_sparsifier_keeps_a_thin_cut():
    halves = np.vstack([complete(300), complete(300, 300)])
    across = [(u, 300 + (7 * u + step) % 300) for step in range(40) for u in range(300)]
    assert_sparsified(wd.SpectralSparsifier(wd.Graph([*halves, *across[:5]]), 0.5, seed=0), 0.4)
    thinned = wd.SpectralSparsifier(wd.Graph(np.vstack([halves, across])), 0.5, seed=0)
    follow(thinned, [("-", u, v) for u, v in across[5:]])
    assert_sparsified(thinned, 0.6)


def test_sparsifier_takes_weights_over_six_decades():
    edges = np.tile(complete(200), (5, 1))
    weights = 10 ** np.random.default_rng(0).uniform(-3, 3, len(edges))
    graph = wd.Graph(np.column_stack([edges, weights]), weights_are="resistance")
    assert_sparsified(wd.SpectralSparsifier(graph, 0.5, seed=0), 0.75)


@pytest.mark.parametrize("eps", [0.5, 0.9])
def test_sparsifier_keeps_each_of_many_cuts_of_parallel_edges(eps):
    """On a path, the generalised eigenvalues are the ratios of the links' conductances."""
    counts = np.random.default_rng(0).integers(10, 150, 500)
    tails = np.repeat(np.arange(500), counts)
    for seed in range(3):
        graph = wd.Graph(np.column_stack([tails, tails + 1]))
        kept = wd.SpectralSparsifier(graph, eps, seed=seed).subgraph().arrays
        assert len(kept.tails) < 0.6 * len(tails)
        assert np.bincount(kept.tails, kept.weights) / counts == pytest.approx(1, abs=0.75 * eps)


def test_sparsifier_grown_from_nothing_and_worn_down():
    edges = complete(350)
    sparsifier = wd.SpectralSparsifier(wd.Graph(), 0.5, seed=0)
    follow(sparsifier, [("+", u, v) for u, v in edges.tolist()])
    assert_sparsified(sparsifier, 0.45)
    follow(sparsifier, churn(edges, 30_000))
    assert_sparsified(sparsifier, 0.55)


@pytest.mark.parametrize("kind", [kind for kind in MAKERS if kind != "leverage"])  # It holds none.
def test_insertions_are_held_while_a_bridge_is_toggled(kind):
    """Each toggle relabels half of the graph, until the structure puts insertions off."""
    graph = wd.Graph(np.vstack([complete(120), complete(120, 120)]))
    toggle = wd.Log([("+", 0, 120), ("-", 0, 120)])
    held = 0
    for seed in range(25):
        structure = MAKERS[kind](graph, seed=seed)
        for _ in range(400):  # In one batch, they would end with a build.
            structure.apply(toggle)
        follow(structure, [("+", 0, 120), ("+", 1, 121)])
        state = structure._state()
        if not len(state["held_edges"]) and -1 not in state.get("layers", []):
            continue
        held += 1
        twin = copy.copy(structure)
        assert twin.kept_edges() == structure.kept_edges()
        for each in (structure, twin):
            for updates in ([], [("-", 0, 120)], [("+", 2, 3), ("-", 2, 3)] * 300):
                follow(each, updates)
                if kind != "clustering":
                    assert components(each.subgraph()) == [0] * 240
                if kind == "spanner":
                    assert stretches(each.graph(), each.subgraph()).max() <= 5
        if held == 2:
            break
    assert held


def test_the_eigenvalue_check_notices_errors(monkeypatch):
    triangle, path = wd.Graph(complete(3)), wd.Graph(complete(3)[:2])
    assert eigenvalue_range(triangle, path) == pytest.approx((1 / 3, 1))
    graph = wd.Graph(complete(200))
    kept = wd.SpectralSparsifier(graph, 0.5, seed=0).subgraph()
    exact = eigenvalue_range(graph, kept)
    monkeypatch.setattr(verify, "DENSE_LIMIT", 10)
    assert eigenvalue_range(graph, kept) == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_eigenvalues_in_the_basis_of_a_tree_are_the_laplacians(seed):
    rng = np.random.default_rng(seed)
    ends = rng.integers(40, size=(70, 2)).tolist()
    lengths = rng.uniform(1, 9, 70) * (rng.random(70) > 0.1)
    graph, other = (
        wd.Graph(
            [(u, v, w) for (u, v), w in zip(ends, weights, strict=True)], weights_are="resistance"
        )
        for weights in (lengths, lengths * rng.uniform(0.5, 2, 70))
    )
    assert exact_eigenvalue_range(graph, other, 40) == pytest.approx(eigenvalue_range(graph, other))
    assert exact_eigenvalue_range(graph, other, 10) is None


def test_average_stretch_of_paths_too_long_for_a_float():
    square = wd.Graph([(u, (u + 1) % 4, 1e308) for u in range(4)])
    assert wd.LowStretchForest(square).average_stretch() == pytest.approx(1.5)


@pytest.mark.parametrize("copied", [False, True])
def test_sparsifier_follows_changes_of_weight_within_a_level(copied):
    edges, rng = complete(400), np.random.default_rng(0)
    graph = wd.Graph([(u, v, 0.5) for u, v in edges.tolist()], weights_are="conductance")
    sparsifier = wd.SpectralSparsifier(graph, 0.5, seed=0)
    for part in np.array_split(edges[rng.random(len(edges)) < 0.2], 3):
        sparsifier = copy.copy(sparsifier) if copied else sparsifier
        follow(sparsifier, [("=", u, v, 1.99) for u, v in part.tolist()])
    assert eigenvalue_range(sparsifier.graph(), sparsifier.subgraph()) == pytest.approx(
        (1, 1), abs=0.4
    )


@pytest.mark.parametrize("eps", [0.5, 0.9])
def test_parallel_edges_stay_balanced_under_deletions(eps):
    tails = np.repeat(np.arange(200), 300)
    sparsifier = wd.SpectralSparsifier(wd.Graph(np.column_stack([tails, tails + 1])), eps, seed=0)
    follow(sparsifier, [("-", i // 300, i // 300 + 1, wd.Edge(i)) for i in range(1, 24_000, 2)])
    kept, counts = sparsifier.subgraph().arrays, np.bincount(sparsifier.graph().arrays.tails)
    assert np.bincount(kept.tails, kept.weights) / counts == pytest.approx(1, abs=0.5 * eps)
