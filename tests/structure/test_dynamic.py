"""The shared interface, driven through a structure that only totals the weight between pairs."""

import math
import random
from collections import Counter

import pytest
from hypothesis import given, strategies

import wyedelta as wd
from tests.sequences import families, random_graph, random_update, seeds
from wyedelta import _native
from wyedelta.structure.dynamic import PairStructure
from wyedelta.structure.rules import Rules
from wyedelta.verify.model import Model


class TotalsEngine(_native.PythonEngine):
    fuse = math.inf

    def rebuild(self):
        self.totals = Counter()
        for u, v, weight, edge in zip(*self.edge_columns(), strict=True):
            self.on_insert(edge, u, v, weight)

    catch_up = rebuild

    def on_insert(self, edge, u, v, weight):
        self.totals[frozenset((u, v))] += weight
        if weight == self.fuse:
            raise KeyboardInterrupt

    def on_delete(self, edge, u, v, weight):
        self.totals[frozenset((u, v))] -= weight

    def on_set_weight(self, edge, u, v, weight, old):
        self.totals[frozenset((u, v))] += weight - old

    def on_add_vertex(self):
        pass

    on_remove_vertex = on_add_vertex

    def answer(self, s, t):
        return float(self.totals[frozenset((s, t))])


class Totals(PairStructure):
    def __init__(self, graph, **rules):
        rules = Rules(directed=True, **rules)
        self._start(graph, TotalsEngine, method="totals", meaning=None, rules=rules)


def content(structure):
    graph = structure.graph()
    ids = [structure.edge_ids(u, v) for u, v, _ in graph.edges()]
    return graph.vertices, list(graph.edges()), ids


@pytest.fixture
def totals():
    return Totals(wd.Graph([("a", "b", 1.0), ("a", "b", 2.0), ("b", "c", 4.0)]))


@given(families, strategies.integers(0, 12), strategies.booleans(), seeds)
def test_follows_the_model_and_undoes_everything(family, n, directed, seed):
    graph, rng = random_graph(family, n, seed, directed=directed), random.Random(seed)
    structure, model = Totals(graph), Model(graph)
    before = content(structure)
    with structure.what_if():
        for _ in range(60):
            update = random_update(model, rng)
            model.update(update)
            structure.apply([update])
            assert list(structure.graph().edges()) == list(model.graph().edges())
            assert structure.graph().vertices == model.graph().vertices
    assert content(structure) == before
    for u, v, _ in graph.edges():
        total = sum(w for a, b, w in graph.edges() if {a, b} == {u, v})
        assert structure.query(u, v) == pytest.approx(total)


@pytest.mark.parametrize(
    ("update", "error", "words"),
    [
        (("-", "a", "z"), wd.UnknownVertexError, "'z' is not in the graph"),
        (("-", "z", "a"), wd.UnknownVertexError, "'z' is not in the graph"),
        (("-", "a", "c"), wd.MissingEdgeError, "no edge"),
        (("-", "a", "b", 3.0), wd.MissingEdgeError, "has weight 3.0"),
        (("-", "a", "b"), wd.AmbiguousEdgeError, r"id 0 \(weight 1.0\), id 1"),
        (("=", "a", "b", 1.0), wd.AmbiguousEdgeError, "edge=id"),
        (("+", "a", "z", -1.0), wd.WeightError, "negative"),
        (("+", "y", "z", math.inf), wd.WeightError, "finite"),
        (("=", "b", "c", math.nan), wd.WeightError, "nan"),
        (("+", "a", "z", "3"), wd.WeightError, "not a number"),
        (("+", "z", []), wd.InputError, "hashable"),
    ],
)
def test_a_refusal_changes_nothing(totals, update, error, words):
    before = content(totals)
    single = {"+": totals.insert, "-": totals.delete, "=": totals.set_weight}[update[0]]
    with pytest.raises(error, match=words):
        single(*update[1:])
    with pytest.raises(error, match=words):
        totals.apply([("+", "c", "new"), ("=", "b", "c", 9.0), update])
    assert content(totals) == before
    assert totals.insert("a", "c") == 3


def test_a_question_before_its_vertex_is_inserted_is_refused(totals):
    with pytest.raises(wd.UnknownVertexError, match=r"Entry 1.*Vertex 'y'"):
        totals.replay([("+", "a", "x"), ("?", "x", "y"), ("+", "x", "y")])


def test_an_interrupted_batch_is_taken_back(totals):
    before = content(totals)
    totals._engine.fuse = 7.0
    with pytest.raises(KeyboardInterrupt):
        totals.apply([("-", "b", "c"), ("+", "a", "new", 7.0)])
    assert content(totals) == before
    assert totals.query("b", "c") == 4


def test_ids_are_not_reused_and_the_newest_equal_edge_goes(totals):
    with totals.what_if([("+", "a", "c")]):
        assert totals.edge_ids("c", "a") == [3]
    assert totals.insert("b", "c", 4) == 4
    totals.delete("c", "b")
    totals.set_weight("a", "b", 5, edge=0)
    assert (totals.edge_ids("b", "c"), totals.query("a", "b")) == ([2], 7)


def test_a_log_matches_labels_by_their_spelling():
    structure = Totals(wd.Graph([("7", "x", 2.0)]))
    assert structure.replay(wd.Log([("+", 7, "x"), ("?", 7, "x")])).tolist() == [3]
    with pytest.raises(KeyError, match="Did you mean '7'"):
        structure.query(7, "x")


def test_an_incremental_structure_refuses_deletions_but_undoes_a_what_if():
    structure = Totals(wd.Graph([(0, 1)]), deletions=False, instead="Use the other one.")
    with pytest.raises(wd.UnsupportedError, match=r"deletions\. Use the other one"):
        structure.delete(0, 1)
    with structure.what_if([("+", 0, 1)]):
        assert structure.query(0, 1) == 2
    assert structure.query(0, 1) == 1
