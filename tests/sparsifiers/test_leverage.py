"""Sampling by leverage: under updates, and to a budget."""

import copy
import json
import random

import numpy as np
import pytest

import wyedelta as wd
from tests.sequences import decades, moderate, random_update
from tests.sparsifiers.graphs import complete
from tests.workloads import grid, pieces
from wyedelta.sparsifiers.spectrum import exact_eigenvalue_range, measured_eigenvalue_range
from wyedelta.verify.model import Model
from wyedelta.verify.sparsifiers import components, eigenvalue_range


def conducting(*groups):
    """The graph of (edges, conductance) groups."""
    rows = [np.column_stack([edges, np.broadcast_to(c, len(edges))]) for edges, c in groups]
    return wd.Graph(np.vstack(rows), weights_are="conductance")


def leverage(graph, eps=0.5, seed=0):
    return wd.SpectralSparsifier(graph, eps, method="leverage", seed=seed)


def error(sparsifier):
    low, high = exact_eigenvalue_range(sparsifier.graph(), sparsifier.subgraph(), 1000)
    return max(1 - low, high - 1)


def worst_error(sparsifier, updates, every):
    """The largest error on the way. Each update is a call of its own."""
    errors = []
    for piece in range(0, len(updates), every):
        for update in updates[piece : piece + every]:
            sparsifier.apply([update])
        errors.append(error(sparsifier))
    return max(errors)


def across(count, size, seed=0):
    """Distinct edges between the vertices below `size` and the next `size`."""
    picks = np.random.default_rng(seed).choice(size * size, count, replace=False)
    return np.column_stack([picks // size, size + picks % size])


@pytest.mark.parametrize("meaning", ["conductance", "resistance"])
@pytest.mark.parametrize("weight", [moderate, decades(4), decades(30)])
def test_every_update_keeps_the_quadratic_forms_and_is_reported(meaning, weight):
    rng = random.Random(1)
    edges = [(rng.randrange(50), rng.randrange(50), weight(rng)) for _ in range(1500)]
    graph = wd.Graph([*edges, (0, 1, 0)], vertices=range(50), weights_are=meaning)
    sparsifier, model = leverage(graph, 0.6), Model(graph)
    mirror = sparsifier.kept_edges()
    sparsifier.on_change(lambda change: change.apply_to(mirror))
    for _ in range(60):
        update = random_update(model, rng, weight, "+-=")
        model.update(update)
        sparsifier.apply([update])
        assert mirror == sparsifier.kept_edges()
        assert all(model.id_to_edge[i][:2] == edge[:2] for i, edge in mirror.items())
        assert error(sparsifier) <= 0.6
    assert len(mirror) < 0.7 * graph.m
    assert copy.copy(sparsifier).kept_edges() == mirror


def test_it_keeps_a_third_of_what_bundles_keep():
    graph = wd.Graph(complete(200))
    sparsifier = leverage(graph)
    low, high = eigenvalue_range(graph, sparsifier.subgraph())
    assert 0.5 <= low <= high <= 1.5
    assert sparsifier.subgraph().m < wd.SpectralSparsifier(graph, 0.5, seed=0).subgraph().m / 3


@pytest.mark.parametrize("seed", range(3))
def test_a_cut_that_thins_to_a_bridge_stays_right(seed):
    cut = across(1500, 60, seed)
    sparsifier = leverage(wd.Graph(np.vstack([complete(60), complete(60, 60), cut])), seed=seed)
    deletions = [("-", u, v) for u, v in cut[1:].tolist()]
    assert worst_error(sparsifier, deletions[:-100], 100) <= 0.5
    assert worst_error(sparsifier, deletions[-100:], 5) <= 0.5
    assert (*cut[0], 1.0) in sparsifier.kept_edges().values()
    assert sparsifier._engine.renewals() < 40


def test_leverages_rise_far_from_the_deleted_edges():
    # Weak edges join two cliques beside paths, whose middles are then taken away.
    paths = [
        edge for i in range(40) for edge in ((i, 120 + i), (120 + i, 160 + i), (160 + i, 60 + i))
    ]
    cliques = np.vstack([complete(60), complete(60, 60)])
    sparsifier = leverage(conducting((cliques, 1), (paths, 1), (across(600, 60), 1e-4)))
    assert worst_error(sparsifier, [("-", 120 + i, 160 + i) for i in range(40)], 1) <= 0.5


def test_vertices_that_lose_their_edges_or_hang_on_a_strong_one_stay_right():
    sparsifier = leverage(conducting((complete(120), 1)))
    updates = [("-", 0, v) for v in range(4, 120)] + [("+", 0, 5, 1000.0), ("=", 6, 7, 5000.0)]
    updates += [("=", u, v, 1e-3) for v in range(8, 120) for u in (6, 7)]
    updates += [("-", 1), ("+", 1, 9, 1e-3), ("+", "new", 1, 1.0), ("+", "new", 10, 1e-4)]
    assert worst_error(sparsifier, updates, 8) <= 0.5


def test_a_part_that_was_cut_off_keeps_the_weak_edge_that_joins_it_again():
    sparsifier = leverage(conducting((complete(80), 1), (complete(4, 80), 1), ([(0, 80)], 1)))
    sparsifier.delete(0, 80)
    assert sparsifier.insert(1, 81, 1e-4) in sparsifier.kept_edges()


def test_a_graph_that_grows_from_nothing_is_as_sparse_as_one_built_whole():
    edges = np.random.default_rng(0).permutation(complete(120))
    sparsifier = leverage(wd.Graph())
    for log in pieces(("+", u, v) for u, v in edges.tolist()):
        sparsifier.apply(log)
    assert error(sparsifier) <= 0.5
    assert sparsifier.subgraph().m < 1.15 * leverage(wd.Graph(edges)).subgraph().m


def test_scattered_updates_need_no_renewal():
    sparsifier = leverage(wd.Graph(complete(150)))
    edges = np.random.default_rng(0).permutation(complete(150))[:500].tolist()
    assert worst_error(sparsifier, [("-", u, v) for u, v in edges], 250) <= 0.5
    assert sparsifier._engine.renewals() == 1


@pytest.mark.parametrize("meaning", ["conductance", "resistance"])
@pytest.mark.parametrize("budget", [118, 300, 1500])
def test_a_budget_is_met_and_its_error_is_the_true_one(meaning, budget):
    edges = np.vstack([complete(80), complete(40, 80), [(3, 3), (0, 1)]])
    weights = 10 ** np.random.default_rng(0).uniform(-1, 1, len(edges))
    graph = wd.Graph(np.column_stack([edges, weights]), weights_are=meaning)
    found = wd.sparsify(graph, edges=budget, seed=0)
    assert (found.graph.m, found.graph.weights_are) == (budget, meaning)
    assert components(found.graph) == components(graph)
    assert [edge[:2] for edge in found.graph.edges()] == list(map(tuple, edges[found.edge_ids]))
    low, high = eigenvalue_range(graph, found.graph)
    assert found.eigenvalues == pytest.approx((low, high))
    assert found.error == pytest.approx(1 - low) == pytest.approx(high - 1)
    assert found.error < {118: 1, 300: 0.95, 1500: 0.4}[budget]


@pytest.mark.parametrize("edges", [[], [(0, 0)], [(0, 1), (1, 0), (1, 2), (2, 2)]])
def test_an_ample_budget_loses_nothing(edges):
    found = wd.sparsify(wd.Graph(edges), edges=3)
    assert found.error == 0
    assert [edge[2] for edge in found.graph.edges()] == [2, 1][: len(edges) // 2]


@pytest.mark.parametrize("dropped", [1, 400])
def test_iteration_finds_the_extreme_eigenvalues(dropped):
    edges = grid(30)
    graph = conducting((edges, 10 ** np.random.default_rng(0).uniform(-4, 4, len(edges))))
    kept = wd.sparsify(graph, edges=graph.m - dropped, seed=0).graph
    *found, exact = measured_eigenvalue_range(graph, kept)
    assert not exact
    assert found == pytest.approx(exact_eigenvalue_range(graph, kept, 1000), abs=3e-3)


def test_bad_arguments_are_explained():
    graph = wd.Graph(complete(10))
    with pytest.raises(wd.InputError, match=r"edges=8 is too few .* at least 9"):
        wd.sparsify(graph, edges=8)
    with pytest.raises(wd.InputError, match=r"edges=0\.5 is out of range"):
        wd.sparsify(graph, edges=0.5)
    with pytest.raises(wd.UnsupportedError, match="undirected"):
        wd.sparsify(wd.Graph([(0, 1)], directed=True), edges=1)
    with pytest.raises(wd.InputError, match="method='fast' is unknown"):
        wd.SpectralSparsifier(graph, 0.5, method="fast")


def test_the_command_takes_a_budget_or_a_method(cli, tmp_path):
    source, out = tmp_path / "in.txt", tmp_path / "out.txt"
    np.savetxt(source, complete(100), fmt="%d")
    status, text, _ = cli("sparsify", source, "--edges", 1000, "-o", out, "--json")
    report, written = json.loads(text), wd.read_graph(out, weights_are="conductance")
    assert (status, report["kept"], written.m) == (0, 1000, 1000)
    low, _ = eigenvalue_range(wd.Graph(complete(100), vertices=written.vertices), written)
    assert report["error"] == pytest.approx(1 - low)
    _, text, _ = cli("sparsify", source, "--method", "leverage", "-o", out, "--json")
    assert json.loads(text)["kept"] < 1400
    status, _, message = cli("sparsify", source, "--edges", 1000, "--eps", 0.5, "-o", out)
    assert status == 2
    assert "--edges sets the size, and so would --eps" in message
