"""What users see of a deleted vertex. The state machine checks the answers."""

import pickle

import pytest

import wyedelta as wd
from tests.structure.subjects import SUBJECTS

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
