"""Resistances and energies by hubs, against dense elimination."""

import copy
import itertools
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wyedelta as wd
from tests import workloads
from wyedelta import _native
from wyedelta.electrical.costs import PER_SWEPT_ITEM
from wyedelta.electrical.hubs import try_hubs
from wyedelta.verify.resistance import resistances

EPS = 0.1


def conducting(edges, weights=1.0):
    columns = np.column_stack([edges, np.broadcast_to(weights, len(edges))])
    return wd.Graph(columns, vertices=range(int(np.max(edges)) + 1), weights_are="conductance")


def errors_of(found, expected):
    found, expected = np.asarray(found), np.asarray(expected)
    assert (np.isinf(found) == np.isinf(expected)).all()
    assert ((found == 0) == (expected == 0)).all()
    differ = found != expected
    return np.append(np.abs(found[differ] / expected[differ] - 1), np.zeros((~differ).sum()))


def assert_close(found, expected, eps=EPS):
    errors = errors_of(found, expected)
    assert (errors > eps).sum() <= 1 + len(errors) / 100
    assert errors.max() <= 3 * eps


def assert_follows(graph, log, eps=EPS, method="hubs"):
    """Returns the engine's counts."""
    structure = wd.Resistance(graph, method, eps, seed=1)
    assert_close(structure.replay(log), wd.Resistance(graph, "separator").replay(log), eps)
    return structure._engine.counts()


def with_questions(updates, n, seed=0):
    """After each update, a question about a uniform pair and one about its ends."""
    rng = random.Random(seed)
    return [
        entry
        for update in updates
        for entry in (update, ("?", rng.randrange(n), rng.randrange(n)), ("?", *update[1:3]))
    ]


def two_worlds(n, links):
    """Two graphs that mix fast, and the edges between them."""
    sides = np.vstack([workloads.preferential(n, 3), workloads.preferential(n, 3, seed=1) + n])
    ends = np.random.default_rng(0).choice(n, (links, 2), replace=False)
    return sides, ends + np.array([0, n])


@settings(max_examples=5, deadline=None)
@given(seed=st.integers(0, 10**6), degree=st.integers(1, 4), decades=st.integers(0, 2))
def test_answers_follow_each_update(seed, degree, decades):
    rng, edges = np.random.default_rng(seed), workloads.preferential(80, degree, seed)
    graph = conducting(edges, 10 ** rng.uniform(0, decades, len(edges)))
    structure, found, expected = wd.Resistance(graph, "hubs", EPS, seed=seed), [], []
    for update in workloads.mixed_updates(edges, 15, seed):
        structure.apply([update])
        pairs = rng.integers(graph.n, size=(2, 10))
        found += list(structure.query_many(*pairs))
        expected += list(resistances(structure.graph(), *pairs.tolist()))
    assert_close(found, expected)


@pytest.mark.parametrize("eps", [0.02, 0.1, 0.9])
def test_hubs_and_not_solves_answer_in_a_small_world(eps):
    edges = workloads.preferential(1500, 3)
    counts = assert_follows(
        wd.Graph(edges), with_questions(workloads.mixed_updates(edges, 300), 1500), eps
    )
    assert counts.estimates > 9 * counts.solves


def test_the_mean_estimate_is_far_closer_than_eps():
    graph = wd.Graph(workloads.preferential(400, 2))
    for pair in (0, 1), (2, 399), (390, 398):
        found = [wd.Resistance(graph, "hubs", 0.3, seed=i).query(*pair) for i in range(100)]
        assert len(set(found)) > 50
        assert np.mean(found) == pytest.approx(resistances(graph, pair[:1], pair[1:])[0], rel=0.03)


def test_a_cut_that_thins_by_small_changes_is_noticed():
    """No single deletion takes a step, and at first the cut is a tiny part of any answer."""
    sides, links = two_worlds(600, 250)
    rng, log = random.Random(0), []
    for u, v in links.tolist():
        log += [("-", u, v), ("?", rng.randrange(500, 600), rng.randrange(1100, 1200))]
    assert assert_follows(wd.Graph(np.vstack([sides, links])), log).builds > 1


def test_large_changes_take_steps_and_no_new_build():
    sides, links = two_worlds(500, 3)
    graph = conducting(np.vstack([sides, links]))
    updates = [("=", u, v, w) for w in (4.0, 0.5) for u, v in links.tolist()]
    log = [entry for update in updates for entry in (update, ("?", 3, 503), ("?", 400, 900))]
    counts = assert_follows(graph, log)
    assert (counts.steps, counts.builds) == (6, 1)
    assert counts.solves <= 2


def test_bridges_between_hubs_come_and_go():
    sides, links = two_worlds(500, 6)
    log = []
    for weight, (u, v) in zip(itertools.cycle([1.0, 1e-6, 50.0]), links.tolist()):
        log += [*with_questions([("+", u, v, weight)], 1000, u), ("?", 0, 500), ("?", 0, 1)]
        log += [*with_questions([("-", u, v)], 1000, v), ("?", 0, 500), ("?", 500, 501)]
    counts = assert_follows(conducting(sides), log)
    assert (counts.steps, counts.builds) == (6, 1)


def test_a_hub_that_has_lost_its_edges_is_attached_elsewhere():
    graph = wd.Graph(
        [*workloads.preferential(300, 3).tolist(), *((300, v) for v in range(301, 400))]
    )
    log = [("+", 300, 0), ("-", 300, 0), *(("-", 300, v) for v in range(301, 400))]
    log.append(("+", 299, 300, 0.01))
    structure = wd.Resistance(graph, "hubs", EPS, seed=1)
    for entry in log:  # One long run of updates would drop the inverse.
        structure.replay([entry, ("?", 0, 1)])
    assert structure.query(300, 0) == pytest.approx(100, rel=EPS)
    assert structure._engine.counts().builds == 1


def test_hubs_are_chosen_anew_once_the_graph_has_outgrown_them():
    structure = wd.Resistance(wd.Graph(workloads.preferential(50, 3)), "hubs", EPS, seed=1)
    first, edges = structure._engine.hubs(), workloads.preferential(1500, 3) + 49
    structure.replay(entry for u, v in edges.tolist() for entry in (("+", u, v), ("?", u, 49)))
    assert structure._engine.hubs() > 3 * first


def test_components_without_a_hub_and_new_vertices():
    edges = workloads.preferential(500, 3)
    ring = [("+", 500 + i, 500 + (i + 1) % 12) for i in range(12)]
    updates = [*ring, ("+", 505, 7), ("+", 500, 400), ("-", 505, 7), ("-", 500, 400)]
    log = [entry for update in updates for entry in (update, ("?", 500, 501), ("?", 501, 3))]
    counts = assert_follows(wd.Graph(edges), log)
    assert counts.estimates >= 6
    assert counts.solves >= 12


def test_hubs_themselves_are_deleted_and_return():
    graph, pairs = wd.Graph(workloads.preferential(600, 3)), np.arange(10, 210).reshape(2, -1)
    structure, exact = wd.Resistance(graph, "hubs", EPS, seed=1), wd.Resistance(graph, "separator")
    for hub in range(4):
        with structure.what_if([("-", hub)]), exact.what_if([("-", hub)]):
            assert_close(structure.query_many(*pairs), exact.query_many(*pairs))
        assert_close(structure.query_from(hub), exact.query_from(hub))


@pytest.mark.parametrize(
    ("edges", "decades"),
    [
        (workloads.grid(25), 0),
        (np.column_stack([np.arange(799), np.arange(1, 800)]), 0),
        (workloads.preferential(500, 2), 4),
        (workloads.preferential(500, 2), 12),
        (np.repeat(workloads.preferential(100, 2), 30, axis=0), 1),
    ],
    ids=["grid", "path", "4 decades", "12 decades", "parallel edges"],
)
def test_long_walks_cost_time_and_not_accuracy(edges, decades):
    graph = conducting(edges, 10 ** np.random.default_rng(1).uniform(0, decades, len(edges)))
    assert_follows(graph, with_questions(workloads.mixed_updates(edges, 60), graph.n))


@pytest.mark.parametrize("scale", [1e-90, 1e90])
def test_the_scale_of_the_weights_does_not_matter(scale):
    edges = workloads.preferential(400, 3)
    log = with_questions([("-", u, v) for u, v in edges[::40].tolist()], 400)
    counts = assert_follows(conducting(edges, scale), log)
    assert counts.estimates > 9 * counts.solves


def test_a_short_circuit_leaves_the_answers_to_solves():
    edges = workloads.preferential(300, 3)
    graph = wd.Graph(np.column_stack([edges, np.ones(len(edges))]), weights_are="resistance")
    log = with_questions([("+", 0, 299, 0.0), ("+", 250, 251, 0.0)], 300)
    assert assert_follows(graph, log).estimates == 0


def test_the_same_seed_gives_the_same_answers():
    graph, pairs = wd.Graph(workloads.preferential(500, 3)), np.arange(100).reshape(2, -1)
    first, again, other = (
        wd.Resistance(graph, "hubs", EPS, seed=seed).query_many(*pairs) for seed in (1, 1, 2)
    )
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize("method", ["hubs", "sparsified"])
def test_eps_is_required_and_negative_weights_are_refused(method):
    with pytest.raises(wd.InputError, match="needs an accuracy"):
        wd.Resistance(wd.Graph([(0, 1)]), method)
    with pytest.raises(wd.UnsupportedError, match="negative weights"):
        wd.Resistance(wd.Graph([(0, 1, -1.0)], weights_are="conductance", signed=True), method, 0.1)


def test_a_dense_graph_is_followed_through_its_sparsifier():
    edges = np.array(list(itertools.combinations(range(350), 2)))
    edges = np.vstack([edges, [[0, 350], [350, 351]]])
    graph, log = wd.Graph(edges), with_questions(workloads.mixed_updates(edges, 100), 352)
    assert wd.Resistance(graph, "sparsified", 0.9, seed=1)._engine.kept_edges() < graph.m / 2
    assert assert_follows(graph, log, 0.9, "sparsified").estimates > 150


@pytest.mark.parametrize(
    "method", ["separator", "sampled", "walks", "hubs", "sparsified", "local", "iterative"]
)
def test_a_vertex_is_at_resistance_zero_from_itself(method):
    structure = wd.Resistance(wd.Graph([(0, 1), (1, 1)], vertices=range(3)), method, 0.3)
    assert [structure.query(v, v) for v in range(3)] == [0, 0, 0]
    assert structure.query(0, 2) == math.inf


def test_auto_moves_to_hubs_where_they_are_fast_and_not_on_a_mesh():
    rng = np.random.default_rng(0)
    for edges, method in (
        (workloads.preferential(6000, 4), "hubs"),
        (workloads.grid(70), "separator"),
    ):
        graph = wd.Graph(edges)
        structure, pairs = (
            wd.Resistance(graph, eps=EPS, seed=1),
            rng.integers(graph.n, size=(2, 30_000)),
        )
        found = structure.query_many(*pairs)
        assert structure.method == copy.copy(structure).method == method
        assert_close(found[:100], wd.Resistance(graph, "iterative").query_many(*pairs[:, :100]))


def test_a_trial_stops_early_where_the_build_would_be_dear():
    graph = wd.Graph(workloads.cube(12))
    structure = wd.Resistance(graph, "hubs", EPS, seed=0)
    whole = structure._engine.work()
    store = _native.EdgeStore(graph.n, False, *structure._engine.edge_columns())
    trial = _native.HubResistance(store, False, EPS, 0)
    trial.allow(whole / 10)
    assert try_hubs(trial) == (pytest.approx(whole * PER_SWEPT_ITEM, rel=0.5), math.inf)
    assert trial.work() < whole / 3


@pytest.mark.parametrize("method", ["iterative", "hubs"])
@pytest.mark.parametrize("sources", [4, 150])
def test_the_energy_follows_updates(method, sources):
    rng, edges = np.random.default_rng(sources), workloads.preferential(300, 5)
    graph, demand, currents = wd.Graph(edges), np.zeros(300), rng.standard_normal(sources)
    demand[:sources] = currents - currents.mean()
    solver = wd.LaplacianSolver(graph, demand, method, EPS, seed=1)
    exact, found, expected = wd.LaplacianSolver(graph, demand, "separator"), [], []
    for step, update in enumerate(workloads.mixed_updates(edges, 600)):
        for structure, energies in (solver, found), (exact, expected):
            structure.apply([update])
            if step == 300:
                structure.set_demand(3 * demand)
            energies.append(structure.energy())
    assert_close(found, expected)
    assert method == "hubs" or errors_of(found, expected).max() <= EPS


def test_the_energy_takes_few_solves():
    edges = workloads.preferential(2000, 5)
    demand = np.resize([1.0, -1.0], 2000)
    solver = wd.LaplacianSolver(wd.Graph(edges), demand, "iterative", EPS)
    meter = _native.Meter(solver._engine)
    meter.per_item = 1
    solver.energy()
    first = meter.read()[0]
    for update in workloads.mixed_updates(edges, 1000):
        solver.apply([update])
        solver.energy()
    assert meter.read()[0] < 10 * first


@pytest.mark.parametrize("method", ["iterative", "hubs"])
def test_the_energy_is_refused_while_the_demand_does_not_balance(method):
    graph = wd.Graph([*workloads.preferential(100, 2).tolist(), (5, 100)])
    solver = wd.LaplacianSolver(graph, {100: 1.0, 50: -1.0}, method, EPS, seed=1)
    before = solver.energy()
    with solver.what_if([("-", 5, 100)]), pytest.raises(wd.InputError, match="does not balance"):
        solver.energy()
    assert solver.energy() == pytest.approx(before, rel=2 * EPS)


@pytest.mark.parametrize("method", ["local", "hubs", "walks"])
def test_many_parallel_edges_of_any_weights_come_and_go(method):
    rng, ends = random.Random(0), [(0, 1), (1, 2), (0, 3)]
    edges = [(*ends[i % 3], 10 ** rng.uniform(-9, 9)) for i in range(150)]
    graph = wd.Graph([*edges, (2, 3, 1.0), (3, 4, 1.0)], weights_are="conductance")
    strongest_first = sorted(range(150), key=lambda i: -edges[i][2])
    updates = [("=", *edges[i][:2], 0.0, wd.Edge(i)) for i in strongest_first[:30]]
    updates += [("-", *edges[i][:2], wd.Edge(i)) for i in strongest_first]
    updates += [("+", *edge) for edge in edges[:20]]
    log = with_questions(updates, 5)
    found = wd.Resistance(graph, method, 0.02 if method == "walks" else EPS, seed=1).replay(log)
    assert_close(found, wd.Resistance(graph, "separator").replay(log))
