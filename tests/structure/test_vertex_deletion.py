"""What users see of a deleted vertex. The state machine checks the answers."""

import pickle
import random
from itertools import combinations

import numpy as np
import pytest

import wyedelta as wd
from tests.structure.subjects import SUBJECTS
from wyedelta.replay.checking import check_answers
from wyedelta.replay.questions import question_named

SQUARE = [("a", "b", 1), ("b", "c", 2), ("c", "d", 3), ("d", "a", 4), ("b", "b", 5)]


def test_a_vertex_leaves_and_comes_back_last():
    oracle = wd.FlowOracle(wd.Graph(SQUARE))
    oracle.delete_vertex("b")
    assert "3 vertices, 2 edges" in repr(oracle)
    for copy in (pickle.loads(pickle.dumps(oracle)), oracle):
        assert copy.graph().vertices == ("a", "c", "d")
        assert copy.insert("b", "e") == 5
        assert copy.graph().vertices == ("a", "c", "d", "b", "e")


@pytest.mark.parametrize("name", [name for name, s in SUBJECTS.items() if s.deletes_vertices])
def test_a_deleted_vertex_is_unknown(name):
    subject = SUBJECTS[name]
    structure, twin = subject.start(subject.graph("cycle", 6, 0))
    gone, other = list(twin.vertices)[:2]
    structure.delete_vertex(gone)
    calls = {
        "delete_vertex": (gone,),
        "delete": (other, gone),
        "set_weight": (gone, other, 1),
        "edge_ids": (gone, other),
        "apply": ([("-", gone)],),
        "cluster_of": (gone,),
        "add_terminal": (gone,),
        "set_demand": ({gone: 1},),
        "cut_capacity": ([gone],),
    }
    if twin.question_size == 2:
        calls |= dict.fromkeys(("query", "path", "bounds", "cut", "current"), (other, gone))
        calls |= {"query_many": ([other], [gone]), "matrix": ([gone],), "query_from": (gone,)}
    for call, arguments in calls.items():
        if hasattr(structure, call):
            with pytest.raises(wd.UnknownVertexError, match="was deleted"):
                getattr(structure, call)(*arguments)


def test_a_structure_without_deletions_refuses():
    for structure in (
        wd.FlowOracle(wd.Graph(SQUARE), "tree"),
        wd.MinCut(wd.Graph(SQUARE), limit=9),
    ):
        with pytest.raises(wd.UnsupportedError, match="does not take deletions"):
            structure.delete_vertex("a")


def test_the_flow_tree_has_no_leaf_for_it():
    oracle = wd.FlowOracle(wd.Graph(SQUARE))
    oracle.delete_vertex("a")
    assert set(oracle.tree().vertices[:3]) == {"b", "c", "d"}
    assert "a" not in oracle.tree().vertices
    assert oracle.sparsest_cut() == ({"b"}, {"c", "d"})
    assert oracle.congestion({("b", "d"): 4}) == 2


def test_a_log_deletes_a_vertex_online_and_offline():
    entries = [("?", "a", "c"), ("-", "b"), ("?", "a", "c"), ("+", "b", "a", 2), ("?", "b", "c")]
    graph, log = wd.Graph(SQUARE), wd.Log(entries)
    assert list(log) == entries
    assert wd.DistanceOracle(graph).replay(log).tolist() == [3, 7, 9]
    assert wd.replay_offline(graph, log, "distance").tolist() == [3, 7, 9]
    assert wd.replay_offline(graph, [("-", "b"), ("?",)], "spanning-forest-weight").tolist() == [7]
    with pytest.raises(wd.UnknownVertexError, match=r"Entry 1.*'b'.*was deleted"):
        wd.replay_offline(graph, [("-", "b"), ("?", "a", "b")], "distance")


def lived_through_deletions(structure, seed):
    """Yields after each of some deletions and returns of vertices, a few of them undone."""
    rng = random.Random(seed)
    for _ in range(4):
        gone, *others = rng.sample(structure.graph().vertices, 3)
        with structure.what_if([("-", others[0]), ("+", others[0], gone), ("-", others[1])]):
            yield
        structure.delete_vertex(gone)
        yield
        structure.apply([("+", gone, other, 2.0) for other in others])
        yield


def complete(seed):
    rng = random.Random(seed)
    edges = [(u, v, rng.uniform(0.5, 2)) for u, v in combinations("abcdefgh", 2)]
    return wd.Graph(edges, weights_are="conductance")


@pytest.mark.parametrize(
    "options", [{}, {"method": "iterative"}, {"method": "sampled", "eps": 0.1}]
)
def test_resistances_in_bulk_are_those_of_the_graph_that_is_left(options):
    resistance = wd.Resistance(complete(1), **options)
    for _ in lived_through_deletions(resistance, 2):
        fresh = wd.Resistance(graph := resistance.graph())
        s, t = graph.vertices[-2:]
        for call, *arguments in (
            ("query_from", s),
            ("matrix", graph.vertices),
            ("gradient", [s], [t]),
            ("edge_resistances",),
            ("kirchhoff_index",),
            ("log_spanning_trees",),
        ):
            expected = pytest.approx(getattr(fresh, call)(*arguments), rel=resistance.eps, abs=1e-8)
            assert getattr(resistance, call)(*arguments) == expected


@pytest.mark.parametrize("method", ["separator", "iterative"])
def test_a_deleted_vertex_loses_its_fixed_potential_and_its_current(method):
    fixed, demand = {"a": 1.0, "c": -2.0, "h": 0.5}, {"b": 1.0, "d": 3.0}
    solver = wd.LaplacianSolver(complete(3), demand, method, fixed=fixed)

    def check(*deleted):
        graph = solver.graph()
        left = [{v: x for v, x in given.items() if v not in deleted} for given in (demand, fixed)]
        fresh = wd.LaplacianSolver(graph, left[0], fixed=left[1])
        block = np.random.default_rng(0).normal(size=(graph.n, 2))
        for found in (solver, pickle.loads(pickle.dumps(solver))):
            assert found.demand().tolist() == fresh.demand().tolist()
            assert found.solve() == pytest.approx(fresh.solve())
            assert found.solve(block) == pytest.approx(fresh.solve(block))
            assert found.energy() == pytest.approx(fresh.energy())
            assert found.components().tolist() == fresh.components().tolist()
            assert sorted(found.order) == sorted(graph.vertices)
            assert found.as_linear_operator().shape == (graph.n, graph.n)

    check()
    with solver.what_if([("-", "h"), ("+", "h", "a")]):
        check("h")
        solver.apply([("-", "a"), ("-", "b"), ("+", "h", "e")])
        check("h", "a", "b")
        solver.insert("a", "d")
        check("h", "a", "b")
    check()


def test_a_deleted_row_of_a_matrix_loses_its_surplus():
    solver = wd.LaplacianSolver.from_matrix([[3.0, -1, 0], [-1, 4, 1], [0, 1, 2]])
    before = solver.solve([1, 2, 3])
    with solver.what_if([("-", 0)]):
        assert solver.solve([2, 3]) == pytest.approx(np.linalg.solve([[3, 1], [1, 2]], [2, 3]))
        solver.insert(0, 2, 1.0)
        expected = np.linalg.solve([[3, 1, 0], [1, 3, -1], [0, -1, 1]], [2, 3, 1])
        assert solver.solve([2, 3, 1]) == pytest.approx(expected)
    assert solver.solve([1, 2, 3]) == pytest.approx(before)


def test_a_log_that_fails_gives_a_deleted_vertex_its_current_back():
    solver = wd.LaplacianSolver(complete(4), {"a": 1, "b": -1})
    before = solver.query("c", "d")
    with pytest.raises(wd.InputError, match=r"Entry 2.*does not balance"):
        solver.replay([("?", "c", "d"), ("-", "a"), ("?", "c", "d")])
    log = [("?", "c", "d"), ("-", "a"), ("-", "b"), ("+", "a", "c"), ("?", "a", "d")]
    assert solver.replay(log) == pytest.approx([before, 0])


def test_currents_fold_onto_the_terminals_that_are_left():
    schur = wd.SchurComplement(complete(5), ["a", "c", "e", "f", "g", "h"])
    for _ in lived_through_deletions(schur, 6):
        graph = schur.graph()
        fresh = wd.kron_reduce(graph, schur.terminals)
        currents, potentials = np.arange(graph.n), np.arange(len(schur.terminals))
        assert schur.fold(currents) == pytest.approx(fresh.fold(currents))
        assert schur.extend(potentials, currents) == pytest.approx(
            fresh.extend(potentials, currents)
        )


def test_clustering_reports_a_vertex_that_goes_and_returns():
    clustering, moves = wd.Clustering(wd.Graph([(0, 1)], vertices=range(3)), 0.5, seed=0), []
    clustering.on_change(lambda change: moves.append(change.moved))
    with clustering.what_if([("-", 2)]):
        assert set().union(*clustering.clusters()) == {0, 1}
    assert moves == [{2: None}, {2: 2}]


def test_the_cactus_has_no_place_for_it():
    cut = wd.MinCut(wd.Graph([(v, (v + 1) % 5) for v in range(5)] + [(v, 5) for v in range(5)]))
    cut.delete_vertex(5)
    assert (cut.query(), cut.cactus().count) == (2, 10)
    assert set().union(*cut.cactus().nodes) == set(range(5))


def test_a_log_file_deletes_a_vertex_and_passes_the_check(tmp_path):
    (tmp_path / "log").write_text("+ 1 2\n+ 2 3 4\n+ 3 1\n?\n- 1\n?\n+ 1 2 3\n?\n")
    log = wd.read_log(tmp_path / "log")
    graph, question = wd.Graph([]), question_named("min-cut")
    answers = wd.MinCut(graph).replay(log).tolist()
    assert answers == [2, 4, 3]
    assert check_answers(graph, log, answers, question.recompute).checked == 3
