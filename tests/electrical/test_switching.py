"""`auto` in mid-life: when it changes its method, and what must survive that."""

import copy
import itertools
import pickle
import random
import sys
from contextlib import suppress

import numpy as np
import pytest
from scipy.sparse import diags_array

import wyedelta as wd
from tests import workloads
from tests.structure.interrupts import during_native_work, press_ctrl_c
from tests.structure.restless import make_restless
from wyedelta.electrical import forecasts, separator

GRID = wd.Graph(workloads.grid(50))
LINKS = np.random.default_rng(0).integers(GRID.n, size=(4000, 2)).tolist()
INSERTIONS = [("+", u, v) for u, v in LINKS]
PAIRS = np.random.default_rng(1).integers(GRID.n, size=(2, 3000))


def assert_agrees(structure):
    expected = wd.Resistance(structure.graph(), "iterative").query_many(*PAIRS[:, :3])
    assert [structure.query(*pair) for pair in PAIRS.T[:3]] == pytest.approx(expected, rel=1e-9)


@pytest.fixture
def densified():
    structure = wd.Resistance(GRID)
    structure.apply(INSERTIONS)
    assert structure.method == "iterative"
    return structure


def test_single_insertions_leave_the_factor_and_single_questions_bring_it_back():
    structure = wd.Resistance(GRID)
    for u, v in LINKS:
        structure.insert(u, v)
    assert structure.method == "iterative"
    assert "for separator" in repr(structure)
    assert_agrees(structure)
    structure.apply([("-", u, v) for u, v in LINKS])
    assert structure.method == "iterative"  # Nothing has been asked yet.
    for s, t in PAIRS.T[:100]:
        structure.query(s, t)
    assert structure.method == "separator"
    assert "for iterative" in repr(structure)
    assert_agrees(structure)


def test_steps_on_a_mesh_keep_the_factor():
    structure, edges = wd.Resistance(GRID, eps=0.1), workloads.grid(50)
    engine = structure._engine
    for update, pair in zip(workloads.mixed_updates(edges, 3000), PAIRS.T.tolist(), strict=True):
        structure.replay([update, ("?", *pair)])
    for weight in range(1, 20):
        structure.set_weights(np.full(structure.graph().m, weight))
        structure.query(0, 1)
    assert structure._engine is engine


def test_a_log_leaves_a_growing_factor_on_the_way_with_the_same_answers_on_each_run():
    log = [
        *itertools.chain(*([*INSERTIONS[i : i + 400], ("?", 0, i)] for i in range(0, 2400, 400)))
    ]
    structure, reports = wd.Resistance(GRID), []
    answers = structure.replay(log, progress=lambda *report: reports.append(report))
    assert structure.method == "iterative"
    assert answers == pytest.approx(wd.Resistance(GRID, "iterative").replay(log), rel=1e-9)
    assert answers.tolist() == wd.Resistance(GRID).replay(log).tolist()
    shares = [done / total for stage, done, total in reports if stage == "Replaying"]
    assert shares == sorted(shares)


@pytest.mark.parametrize(
    "ask",
    [
        lambda r: r.query_many(*PAIRS),
        lambda r: r.replay([("?", s, t) for s, t in PAIRS.T.tolist()]),
        lambda r: r.matrix(PAIRS[0, :500]),
        lambda r: r.query_from(0),
        lambda r: r.gradient(*PAIRS[:, :500]),
        lambda r: r.edge_resistances(),
        lambda r: r.kirchhoff_index(),
    ],
    ids=["pairs", "log", "matrix", "from", "gradient", "edges", "kirchhoff"],
)
def test_a_large_batch_is_answered_by_the_factor(densified, ask):
    expected, first = ask(wd.Resistance(densified.graph(), "separator")), densified._engine
    assert np.allclose(ask(densified), expected, rtol=1e-9, atol=1e-12)
    assert (densified.method, first.questions_served) == ("separator", 0)


def test_a_solver_eliminates_for_blocks_and_keeps_its_demand_and_fixed_potentials():
    options = {"demand": {5: 2.0}, "fixed": {0: 1.0, 7: -3.0, 9: 0.5}}
    solver, fixed = (
        wd.LaplacianSolver(GRID, **options),
        wd.LaplacianSolver(GRID, **options, method="iterative"),
    )
    for structure in (solver, fixed):
        structure.set_demand({6: -1.0})
        structure.apply([*INSERTIONS, ("-", 9)])
    assert solver.method == "iterative"
    assert solver.solve() == pytest.approx(fixed.solve(), abs=1e-8)
    block = np.random.default_rng(0).normal(size=(GRID.n - 1, 400))
    assert solver.solve(block)[:, :2] == pytest.approx(fixed.solve(block[:, :2]), abs=1e-7)
    assert solver.method == "separator"
    assert solver.solve() == pytest.approx(fixed.solve(), abs=1e-8)


def test_a_matrix_with_both_signs_survives_switches(monkeypatch):
    picked, rng = make_restless(monkeypatch), np.random.default_rng(0)
    off = rng.choice([-1.0, 1.0], 29)
    matrix = diags_array([off, np.full(30, 2.5), off], offsets=[-1, 0, 1]).toarray()
    solver = wd.LaplacianSolver.from_matrix(matrix)
    for u, v in zip(range(20), range(7, 27), strict=True):
        solver.insert(u, v, weight := rng.normal())
        matrix[[u, v], [v, u]] -= weight
        matrix[[u, v], [u, v]] += abs(weight)
        assert matrix @ solver.solve(b := rng.normal(size=30)) == pytest.approx(b, abs=1e-8)
    assert set(picked) == {"separator", "iterative"}


def test_a_reduction_iterates_once_the_graph_is_dense_and_eliminates_for_many_terminals():
    schur = wd.SchurComplement(GRID, [0, 1200])
    schur.apply(INSERTIONS)
    ((_, _, conductance),) = schur.reduced().edges()
    assert schur.method == "iterative"
    assert 1 / conductance == pytest.approx(
        wd.Resistance(schur.graph(), "iterative").query(0, 1200)
    )
    for v in range(300):
        schur.add_terminal(v)
    assert wd.Resistance(schur.reduced()).query(0, 1200) == pytest.approx(1 / conductance)
    assert schur.method == "separator"


def test_watched_pairs_outlast_switches_and_copies():
    structure = wd.Resistance(GRID)
    structure.watch(3, 900)
    structure.watch(4, 5)
    structure.apply(INSERTIONS)
    structure.watch(8, 7)
    structure.unwatch(5, 4)
    for each in (copy.copy(structure), structure):
        assert each.method == "iterative"
        each.kirchhoff_index()
        assert sorted(each._engine.watched().reshape(-1, 2).tolist()) == [[3, 900], [7, 8]]


def test_copies_stay_automatic_and_fixed_methods_stay_fixed(densified, tmp_path):
    densified.save(tmp_path / "snapshot")
    for duplicate in (wd.load(tmp_path / "snapshot"), pickle.loads(pickle.dumps(densified))):
        assert repr(duplicate) == repr(densified)
        duplicate.query_many(*PAIRS)
        assert duplicate.method == "separator"
    assert copy.copy(wd.Resistance(GRID, eps=0.1)).eps == 0.1
    fixed = copy.copy(wd.Resistance(GRID, "iterative"))
    fixed.query_many(*PAIRS[:, :100])
    assert fixed.method == "iterative"


def test_a_factor_that_was_built_in_a_what_if_does_not_take_the_dense_graph_back(densified):
    with densified.what_if([("-", u, v) for u, v in LINKS]):
        densified.query_many(*PAIRS)
        assert densified.method == "separator"
    assert (densified.method, densified.graph().m) == ("iterative", GRID.m + len(LINKS))
    assert_agrees(densified)


@pytest.mark.parametrize("way", ["singly", "log", "what_if"])
def test_a_factor_that_outgrows_memory_gives_way(monkeypatch, way):
    graph = wd.Graph(workloads.grid(12))
    room = 1.2 * wd.Resistance(graph)._engine.statistics()["bytes"]
    monkeypatch.setattr(separator, "memory_budget", lambda: room)
    structure, links = wd.Resistance(graph), (np.array(LINKS[:200]) % graph.n).tolist()
    expected = wd.Resistance(wd.Graph([*workloads.grid(12).tolist(), *links]), "iterative")
    updates = [("+", u, v) for u, v in links]
    if way == "singly":
        assert [structure.insert(*link) for link in links] == list(range(graph.m, graph.m + 200))
    elif way == "log":
        structure.apply(updates)
    with structure.what_if(updates * (way == "what_if")):
        assert "did not fit" in repr(structure)
        pairs = PAIRS[:, :1000] % graph.n
        assert structure.query_many(*pairs) == pytest.approx(expected.query_many(*pairs))
        assert structure.method == "iterative"


def test_a_factor_that_is_known_not_to_fit_is_not_ordered_again(densified, monkeypatch):
    surveys, survey = [], forecasts.Elimination.survey
    monkeypatch.setattr(forecasts, "memory_budget", lambda: 1000)
    monkeypatch.setattr(forecasts.Elimination, "survey", lambda self: surveys.append(survey(self)))
    for _ in range(4):
        densified.query_many(*PAIRS[:, :100])
    assert (densified.method, len(surveys)) == ("iterative", 1)


def test_iteration_that_cannot_resolve_a_link_gives_way():
    schur = wd.SchurComplement(GRID, [0, 1])
    schur.apply([*INSERTIONS, ("+", 5, "a", 1e-30), ("+", "a", "b"), ("+", "b", "c")])
    schur.apply(
        [("+", "a", ("far", u)) for u in range(3)]
        + [("+", ("far", u), ("far", v)) for u, v in LINKS[:3000]]
    )
    assert schur.method == "iterative"
    for terminal in ("c", ("far", LINKS[0][0])):
        schur.add_terminal(terminal)
    assert wd.Resistance(schur.reduced()).query(0, "c") == pytest.approx(1e30, rel=1e-6)
    assert schur.method == "separator"


def test_a_long_log_that_fails_late_changes_nothing():
    solver = wd.LaplacianSolver(GRID, {0: 1, 9: -1})
    before = solver.query(0, 9)
    with pytest.raises(wd.InputError, match=r"4002.*different components"):
        solver.replay([*INSERTIONS, ("+", "a", "b"), ("?", 0, 9), ("?", 0, "a")])
    assert (solver.graph().n, solver.graph().m, solver.insert(0, 0)) == (GRID.n, GRID.m, GRID.m)
    assert solver.query(0, 9) == pytest.approx(before)


def test_ctrl_c_while_a_factor_is_built_changes_nothing(densified):
    with pytest.raises(KeyboardInterrupt), during_native_work(press_ctrl_c):
        densified.replay([("-", 0, 1), *(("?", s, t) for s, t in PAIRS.T.tolist())])
    assert densified.graph().m == GRID.m + len(LINKS)
    assert_agrees(densified)


def test_ctrl_c_anywhere_in_a_switch_leaves_a_sound_solver(monkeypatch):
    make_restless(monkeypatch, share=1)
    graph, rng = wd.Graph([(0, 1), (1, 2)]), random.Random(0)
    count = 0
    while True:
        solver, events = wd.LaplacianSolver(graph, {0: 1, 2: -1}), itertools.count()

        def profile(frame, event, argument, events=events, count=count):
            if event in ("call", "c_return") and next(events) == count:
                raise KeyboardInterrupt

        with suppress(KeyboardInterrupt):
            try:
                sys.setprofile(profile)
                solver.insert(0, 2, 0.5)
            finally:
                sys.setprofile(None)
            break
        solver.set_demand({0: 2, 2: -2})
        assert solver.query(0, 2) == pytest.approx(2 if solver.graph().m == 3 else 4)
        count += rng.choice([1, 2, 3])
    assert count > 50


@pytest.mark.parametrize("fixed", [None, {0: 1.0}])
def test_iterated_blocks_do_not_depend_on_the_threads(fixed):
    block, found = np.random.default_rng(0).normal(size=(GRID.n, 20)), []
    try:
        for threads in (1, 3):
            wd.set_threads(threads)
            solver = wd.LaplacianSolver(GRID, method="iterative", fixed=fixed)
            found.append(np.append(solver.apply_inverse(block), solver.inverse_block(range(20))))
    finally:
        wd.set_threads(None)
    assert found[0].tolist() == found[1].tolist()
    exact = wd.LaplacianSolver(GRID, method="separator", fixed=fixed)
    expected = np.append(exact.apply_inverse(block), exact.inverse_block(range(20)))
    assert found[0] == pytest.approx(expected, abs=1e-6)
