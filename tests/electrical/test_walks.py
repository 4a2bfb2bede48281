"""The random-walk method of the three electrical structures, against exact answers."""

import math
import pickle
import random

import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy import stats

import wyedelta as wd
from tests import workloads
from tests.electrical.networks import laplacian
from tests.public_data import cases, data
from tests.sequences import decades, families, random_graph, random_update, seeds
from wyedelta import _native
from wyedelta.electrical import walks
from wyedelta.verify.model import Model
from wyedelta.verify.resistance import rational_resistance
from wyedelta.verify.schur import rational_reduction, spectral_range


def conductors(*edges):
    return wd.Graph(edges, weights_are="conductance")


def by_pair(edges):
    return {frozenset((u, v)): float(weight) for u, v, weight in edges}


def sampled(structure):
    return by_pair(zip(*structure._engine.sampled_edges(), strict=True))


def with_zeros(span):
    return lambda rng: 0.0 if rng.random() < 0.05 else decades(span)(rng)


def energy_error(graph, found, exact):
    _, tails, heads, weights = graph.arrays
    missed, whole = (weights @ (x[tails] - x[heads]) ** 2 for x in (found - exact, exact))
    return math.sqrt(missed / whole) if missed else 0


@pytest.mark.parametrize(
    ("draws", "count", "parameter", "law"),
    [
        *(
            (_native.binomial_draws, trials, chance, stats.binom(trials, chance))
            for trials, chance in [(7, 0.3), (100, 0.9), (5000, 0.4), (10**12, 2e-12), (10**9, 0.5)]
        ),
        *(
            (_native.negative_binomial_draws, wins, odds, stats.nbinom(wins, 1 / (1 + odds)))
            for wins, odds in [(1, 0.5), (1, 1e12), (3, 2), (40, 1), (1000, 1e6)]
        ),
    ],
)
def test_counts_follow_their_laws(draws, count, parameter, law):
    found, marks = draws(count, parameter, 100_000), law.ppf([0.01, 0.2, 0.5, 0.8, 0.99])
    assert (found[:, None] <= marks).mean(axis=0) == pytest.approx(law.cdf(marks), abs=0.006)


@pytest.mark.parametrize("strong", [1e3, 1e12, 1e90])
def test_a_strong_edge_is_not_walked_step_by_step(strong):
    """The mean in place of the random length would give 0.458."""
    path = conductors((0, 1, 1), (1, 2, strong), (2, 3, 1))
    [(_, _, found)] = wd.SchurComplement(path, [0, 3], "walks", 0.02, seed=1).reduced().edges()
    assert found == pytest.approx(1 / (2 + 1 / strong), rel=0.02)
    assert wd.Resistance(path, "walks", 0.1, seed=1).query(0, 3) == pytest.approx(2, rel=0.1)


def test_weak_edges_beside_strong_ones_add_to_the_length():
    strong = [("hub", v, 1e60) for v in range(5)]
    weak = [(u, v, 1e20) for u in range(5) for v in range(u)]
    graph = conductors(("s", 0, 1), ("t", 4, 1), *strong, *weak)
    [(_, _, found)] = wd.SchurComplement(graph, ["s", "t"], "walks", 0.05, seed=1).reduced().edges()
    assert found == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize("scale", [1, 1e9], ids=["stepping", "jumping"])
def test_walks_leave_in_the_right_proportions(scale):
    """The thesis weighs an exit without dividing by the degree of the vertex that it leaves."""
    graph = conductors(
        ("a", "b", scale), ("a", "c", scale), ("b", "x", 1), ("c", "y", 9), ("a", "z", 1)
    )
    exact, _ = rational_reduction(graph, "xyz")
    found = wd.SchurComplement(graph, list("xyz"), "walks", 0.02, seed=1).reduced()
    expected = by_pair((*pair, weight) for pair, weight in exact.items())
    assert by_pair(found.edges()) == pytest.approx(expected, rel=0.03)


def test_a_new_terminal_cuts_each_half_from_the_seed_edge():
    """Keeping a prefix of the joined walk would give 1.5 and 0.5."""
    schur = wd.SchurComplement(wd.Graph([("a", "b"), ("b", "c")]), ["a", "c"], "walks", 0.1, seed=1)
    schur.add_terminal("b")
    assert by_pair(schur.reduced().edges()) == by_pair([("a", "b", 1), ("b", "c", 1)])


def test_a_component_without_a_terminal_keeps_its_walks():
    schur = wd.SchurComplement(wd.Graph([(0, 1), (1, 2), (3, 4)]), [3], "walks", 0.05, seed=1)
    schur.add_terminal(0)
    schur.add_terminal(2)
    assert by_pair(schur.reduced().edges()) == pytest.approx(by_pair([(0, 2, 0.5)]), rel=0.05)


@settings(max_examples=25)
@given(families, seeds, strategies.sampled_from([1, 6, 40]))
def test_shortened_walks_are_those_that_would_be_drawn_now(family, seed, span):
    """A copy draws its walks afresh, from the same seed, to the present terminals."""
    rng, weight = random.Random(seed), with_zeros(span)
    graph = random_graph(family, 60, seed, weight, weights_are="resistance")
    schur, model = wd.SchurComplement(graph, [0], "walks", 0.9, seed=seed), Model(graph)
    for _ in range(4):
        for _ in range(5):
            model.update(update := random_update(model, rng, weight))
            schur.apply([update])
        schur.add_terminal(rng.randrange(60))
        copy = pickle.loads(pickle.dumps(schur))
        assert sampled(schur) == pytest.approx(sampled(copy), rel=1e-4, abs=0)
        assert copy.terminals == schur.terminals


@settings(max_examples=25)
@given(families, seeds, strategies.sampled_from([1, 6, 30]), strategies.booleans())
def test_resistances_follow_updates_and_their_undoing(family, seed, span, resistive):
    def check(graph, s, t):
        exact = float(rational_resistance(graph, s, t))
        assert structure.query(s, t) == pytest.approx(exact, rel=0.2, abs=0)

    rng, weight = random.Random(seed), with_zeros(span)
    meaning = "resistance" if resistive else "conductance"
    graph = random_graph(family, 9, seed, weight, weights_are=meaning)
    structure, model = wd.Resistance(graph, "walks", 0.1, seed=seed), Model(graph)
    with structure.what_if():
        for _ in range(6):
            check(model.graph(), *rng.choices(list(model.vertices), k=2))
            model.update(update := random_update(model, rng, weight))
            structure.apply([update])
    check(graph, 0, 8)


@pytest.mark.parametrize("case", cases("resistance"))
def test_published_cases(case):
    vertices = [v for edge in case["edges"] for v in edge[:2]] + case.get("vertices", [])
    graph = wd.Graph(
        map(tuple, case["edges"]), vertices=dict.fromkeys(vertices), weights_are=case["weights_are"]
    )
    answers = wd.Resistance(graph, "walks", 0.1, seed=1).replay(case["log"])
    assert answers == pytest.approx([float(x) for x in case["expect"]], rel=0.1, abs=0)


@pytest.mark.parametrize(("name", "span"), [("preferential", 0), ("preferential", 6), ("GrQc", 6)])
def test_pairs_are_within_eps_with_a_fifth_of_the_vertices(name, span):
    edges = (
        workloads.preferential(600, 2) if name == "preferential" else workloads.standard(name, data)
    )
    rng = random.Random(1)
    graph = conductors(*((u, v, decades(span)(rng)) for u, v in edges.tolist()))
    found, exact = wd.Resistance(graph, "walks", 0.1, seed=1), wd.Resistance(graph, "separator")
    close = 0
    for update in workloads.mixed_updates(edges, 200):
        step = [update, ("?", rng.randrange(graph.n), rng.randrange(graph.n))]
        close += found.replay(step) == pytest.approx(exact.replay(step), rel=0.1)
        assert len(found._engine.round()[0]) <= graph.n / 5
    assert close >= 0.97 * 200


@settings(max_examples=15)
@given(families, seeds, strategies.sampled_from([1, 6]))
def test_every_form_of_the_complement_is_within_eps(family, seed, span):
    rng, weight = random.Random(seed), with_zeros(span)
    graph = random_graph(family, 50, seed, weight, weights_are="resistance")
    schur, model = wd.SchurComplement(graph, range(0, 50, 5), "walks", 0.3, seed=seed), Model(graph)
    for _ in range(3):
        for _ in range(7):
            model.update(update := random_update(model, rng, weight))
            schur.apply([update])
        schur.add_terminal(rng.randrange(50))
        reduced = schur.reduced()
        assert {*reduced.vertices, *schur.merged} == set(schur.terminals)
        assert spectral_range(model.graph(), reduced) == pytest.approx((1, 1), abs=0.3)


def test_a_dense_complement_is_sparsified():
    star = wd.Graph([("hub", leaf) for leaf in range(500)])
    reduced = wd.SchurComplement(star, range(500), "walks", 0.7, seed=1).reduced()
    assert reduced.m < 500 * 499 / 4
    assert spectral_range(star, reduced) == pytest.approx((1, 1), abs=0.7)


def test_what_if_takes_back_terminals_and_vertices():
    graph = wd.Graph(workloads.grid(5))
    schur = wd.SchurComplement(graph, [0, 24], "walks", 0.1, seed=1)
    for _ in range(2):
        with schur.what_if([("+", 12, "new")]):
            schur.add_terminal("new")
            schur.add_terminal(3)
            assert schur.reduced().n == 4
    assert schur.terminals == (0, 24)
    assert spectral_range(graph, schur.reduced()) == pytest.approx((1, 1), abs=0.1)


def test_the_projection_keeps_the_demand_of_the_terminals():
    """The thesis subtracts it, which would give -1.5 at the first vertex."""
    graph = wd.Graph([(0, 1), (1, 2)])
    store = _native.EdgeStore(3, False, *graph.arrays[1:], np.arange(2))
    plan = walks.walk_plan(graph, "potentials", 0.1, 1, {}, np.array([0, 2], np.int32))
    engine = _native.WalkPotentials(store, plan, False, 0.1)
    _native.Potentials(engine).set_demand(np.arange(3, dtype=np.int32), np.array([1.0, -1, 0]))
    assert engine.projected_demand() == pytest.approx([0.5, 0, -0.5])


@settings(max_examples=20)
@given(families, seeds, strategies.sampled_from([1, 6]))
def test_the_projection_stays_exact_and_the_potentials_within_eps(family, seed, span):
    rng, weight = random.Random(seed), decades(span)
    graph = random_graph(family, 60, seed, weight, weights_are="conductance")
    solver, model = wd.LaplacianSolver(graph, {}, "walks", 0.2, seed=seed), Model(graph)
    currents = np.array([rng.gauss(0, 1) for _ in range(99)])
    for _ in range(6):
        for _ in range(3):
            model.update(update := random_update(model, rng, weight))
            solver.apply([update])
        graph = model.graph()
        matrix = laplacian(graph.n, *graph.arrays[1:])
        solver.set_demand(demand := matrix @ (exact := currents[: graph.n]))
        assert energy_error(graph, solver.solve(), exact) <= 0.2
        ends = solver._engine.round()[0]
        rest = np.setdiff1d(np.flatnonzero(matrix.diagonal()), ends)
        expected = demand - matrix[:, rest] @ np.linalg.solve(matrix[rest][:, rest], demand[rest])
        assert solver._engine.projected_demand() == pytest.approx(expected, abs=1e-6)


def test_a_deletion_from_a_cycle_with_alternating_demand():
    """An uncorrected projection is 71% off here."""
    cycle, demand = wd.Graph([(v, (v + 1) % 1000) for v in range(1000)]), [1, -1] * 500
    found = wd.LaplacianSolver(cycle, demand, "walks", 0.1, seed=1)
    exact = wd.LaplacianSolver(cycle, demand, "separator")
    found.solve()
    for solver in (found, exact):
        solver.delete(500, 501)
    assert energy_error(exact.graph(), found.solve(), exact.solve()) <= 0.1


def test_queries_do_not_make_the_potentials_drift():
    """An uncorrected projection is 12% off after 100 new terminals."""
    graph, rng = wd.Graph(workloads.grid(35)), np.random.default_rng(1)
    demand = rng.normal(size=graph.n)
    demand -= demand.mean()
    found = wd.LaplacianSolver(graph, demand, "walks", 0.1, seed=1)
    exact = wd.LaplacianSolver(graph, demand, "separator").solve()
    sources, targets = rng.integers(graph.n, size=(2, 50))
    errors = found.query_many(sources, targets) - (exact[sources] - exact[targets])
    allowed = 0.1 * np.sqrt(demand @ exact * wd.Resistance(graph).query_many(sources, targets))
    assert (np.abs(errors) <= allowed / 10).all()
    assert energy_error(graph, found.solve(), exact) <= 0.05


@pytest.mark.parametrize("method", ["walks", "iterative"])
def test_currents_that_cancel_across_short_circuits_cause_no_potentials(method):
    edges = [(0, 1, 0), (1, 2, 0), (2, 3, 1), (3, 4, 2), (4, 0, 3)]
    graph = wd.Graph(edges, weights_are="resistance")
    for demand in ([0.1, 0.2, -0.3, 0, 0], [0.7, 0.1, -0.8, 0, 0], [0.3, 0.6, -0.9, 0, 0]):
        solver = wd.LaplacianSolver(graph, demand, method, 0.1, seed=1)
        assert solver.solve() == pytest.approx(np.zeros(5), abs=1e-14)


@pytest.mark.parametrize("seed", range(8))
def test_a_demand_that_moves_across_a_short_circuit_leaves_no_potentials(seed):
    rng = np.random.default_rng(seed)
    edges = [(u, v, rng.uniform(1, 9)) for u, v in rng.integers(70, size=(400, 2)).tolist()]
    graph = wd.Graph([(0, 1, 0), *edges], vertices=range(70), weights_are="resistance")
    solver = wd.LaplacianSolver(graph, {}, "walks", 0.25, seed=seed)
    for s, t in [(2, 3), (0, 1), (1, 0), (4, 5), (0, 1), (1, 0), (0, 1)]:
        solver.set_demand({v: (v == s) - (v == t) for v in range(70)})
        assert solver.solve().any() == (s > 1)


def test_a_large_demand_leaves_no_trace_in_a_small_one():
    graph = random_graph("grid", 900, 1, weights_are="conductance")
    solver = wd.LaplacianSolver(graph, {5: 1e15, 700: -1e15}, "walks", 0.1, seed=1)
    solver.solve()
    solver.set_demand({5: 0, 700: 0, 40: 1, 800: -1})
    exact = wd.LaplacianSolver(graph, {40: 1, 800: -1}, "separator").solve()
    assert energy_error(graph, solver.solve(), exact) <= 0.1


def test_answers_depend_on_the_seed_and_not_on_the_threads():
    def answers(threads, seed):
        wd.set_threads(threads)
        return wd.Resistance(graph, "walks", 0.3, seed=seed).query_many(range(30), range(1, 31))

    graph = wd.Graph(workloads.preferential(400, 3))
    try:
        assert list(answers(1, 7)) == list(answers(3, 7)) != list(answers(3, 8))
    finally:
        wd.set_threads(None)


def test_copies_answer_alike(tmp_path):
    graph = wd.Graph(workloads.grid(12))
    for original in (
        wd.Resistance(graph, "walks", 0.1),
        wd.LaplacianSolver(graph, {5: 1, 140: -1}, "walks", 0.1),
    ):
        original.delete(0, 1)
        original.save(tmp_path / "saved.npz")
        copy = wd.load(tmp_path / "saved.npz")
        assert repr(copy) == repr(original)
        assert copy.query(5, 140) == pytest.approx(original.query(5, 140), rel=0.007)


def test_refusals_name_the_remedy(monkeypatch):
    graph = wd.Graph(workloads.grid(30))
    with pytest.raises(wd.InputError, match="needs an accuracy"):
        wd.Resistance(graph, "walks")
    with pytest.raises(wd.TooLargeError, match="larger eps"):
        wd.SchurComplement(graph, [0], "walks", 1e-9)
    with pytest.raises(wd.InputError, match="does not balance"):
        wd.LaplacianSolver(graph, {0: 1}, "walks", 0.5).query(0, 1)
    monkeypatch.setattr(walks, "memory_budget", lambda: 20_000_000)
    with pytest.raises(wd.TooLargeError, match="larger eps"):
        wd.Resistance(graph, "walks", 0.1)


def test_an_empty_graph_can_grow():
    structure = wd.Resistance(wd.Graph([]), "walks", 0.1)
    structure.insert("a", "b", 4.0)
    assert structure.query("a", "b") == pytest.approx(0.25, rel=0.01)
