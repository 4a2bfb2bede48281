"""`set_weights`, large batches, many parallel edges, and a change of engine."""

import math
import random

import numpy as np
import pytest

import wyedelta as wd
from tests.sequences import random_graph, random_update
from tests.structure.subjects import SUBJECTS
from wyedelta import _native
from wyedelta.verify.model import Model

KEEPING = [name for name, subject in SUBJECTS.items() if subject.keeps_graph]


def weights_of(structure):
    return [weight for _, _, weight in structure.graph().edges()]


@pytest.fixture
def oracle():
    """Its edges have the ids 0, 2 and 3."""
    oracle = wd.FlowOracle(wd.Graph([("a", "b", 1), ("b", "c", 2), ("c", "d", 3), ("d", "a", 4)]))
    oracle.delete("b", "c")
    return oracle


@pytest.mark.parametrize(
    ("weights", "edges", "error", "words"),
    [
        ([5, 6], None, wd.InputError, "2 weights for 3 edges"),
        ([5, 6], [0], wd.InputError, "2 weights for 1 edge id"),
        (np.array([5, 6, math.nan]), None, wd.WeightError, r"weights\[2\].*nan.*\('d', 'a'\)"),
        ([5, -6], [3, 2], wd.WeightError, r"weights\[1\].*\('c', 'd'\) is negative"),
        ([5, math.inf, 7], None, wd.WeightError, "not a finite number"),
        ([5, "6", 7], None, wd.WeightError, r"'6' at weights\[1\]"),
        (np.ma.masked_equal([5, 6, 7], 6), None, wd.WeightError, r"weights\[1\]"),
        ([5, 6], [0, 1], wd.MissingEdgeError, "has id 1"),
        ([5, 6], np.array([0, -1]), wd.MissingEdgeError, "has id -1"),
        ([5, 6, 7], [3, 0, 3], wd.InputError, "Id 3 is listed twice"),
        ([5], [0.5], wd.InputError, "not a whole number"),
        ([5], [("a", "b")], wd.InputError, "edge_ids"),
        ([5], np.array([True]), TypeError, "True or False"),
        (np.ones((3, 1)), None, TypeError, r"shape \(3, 1\)"),
        ({0: 5, 2: 6, 3: 7}, None, TypeError, "edges="),
        (5.0, None, TypeError, "5.0"),
    ],
)
def test_bad_arguments_are_named_and_change_nothing(oracle, weights, edges, error, words):
    with pytest.raises(error, match=words):
        oracle.set_weights(weights, edges)
    assert weights_of(oracle) == [1, 3, 4]
    oracle.set_weights([7, 8], [3, 0])
    assert weights_of(oracle) == [8, 3, 7]


def test_any_ordered_collection_of_numbers_will_do(oracle):
    for weights in (
        np.arange(6.0)[::2],
        np.array([0, 2, 4], "f4"),
        range(0, 6, 2),
        iter([0, 2, 4]),
    ):
        with oracle.what_if():
            oracle.set_weights(weights)
            assert weights_of(oracle) == [0, 2, 4]
        assert weights_of(oracle) == [1, 3, 4]


def test_an_edge_that_returns_from_a_what_if_is_found_by_its_id(oracle):
    with oracle.what_if([("-", "a", "b"), ("+", "a", "c", 9)]):
        oracle.set_weights([5, 6, 7])
    oracle.set_weights([2], [0])
    assert weights_of(oracle) == [2, 3, 4]


def test_a_weight_may_not_move_the_way_that_a_method_refuses():
    oracle = wd.FlowOracle(wd.Graph([(0, 1, 2), (1, 2, 2)]), "tree")
    with pytest.raises(wd.UnsupportedError, match=r"weights\[1\].*only gains capacity"):
        oracle.set_weights([3, 1])
    assert weights_of(oracle) == [2, 2]
    with pytest.raises(wd.UnsupportedError, match="does not keep"):
        wd.MinCut(wd.Graph([(0, 1)]), limit=3).set_weights([1])


@pytest.mark.parametrize("name", KEEPING)
def test_runs_long_enough_to_rebuild_agree_with_the_twin(name):
    subject, rng = SUBJECTS[name], random.Random(name)
    structure, twin = subject.start(subject.graph("dense", 12, 1))
    before = twin.copy()
    with structure.what_if([subject.update(twin, rng) for _ in range(330)]):
        subject.check(structure, twin, rng)
    before.next_id, twin = twin.next_id, before
    subject.check(structure, twin, rng)
    entries, ranges = subject.log(twin, rng, 3)
    entries += [subject.update(twin, rng) for _ in range(330)]
    later_entries, later_ranges = subject.log(twin, rng, 10)
    answers = structure.replay(entries + later_entries)
    for answer, (low, high) in zip(answers, ranges + later_ranges, strict=True):
        assert low <= answer <= high
    subject.check(structure, twin, rng)


@pytest.mark.parametrize("name", ["Clustering", "Spanner", "LowStretchForest-hierarchy"])
def test_a_seeded_structure_rebuilds_reproducibly_whoever_listens(name):
    subject, results = SUBJECTS[name], []
    for listens in (False, True):
        graph, rng = subject.graph("dense", 40, 2), random.Random(3)
        structure = getattr(wd, subject.kind)(graph, **subject.options, seed=4)
        twin = subject.make_twin(graph)
        if listens:
            twin.attach(structure)
        for size in (400, 5, 400):
            structure.apply([subject.update(twin, rng) for _ in range(size)])
        kept = structure.kept_edges()
        with pytest.raises(wd.MissingEdgeError):
            structure.apply([("+", "x", "y")] * 500 + [("-", "x", "x")])
        assert structure.kept_edges() == kept
        results.append(kept)
    assert results[0] == results[1]


@pytest.mark.parametrize("directed", [False, True])
def test_the_right_one_of_many_parallel_edges_is_chosen(directed):
    rng = random.Random(5)
    edges = [(*rng.sample(range(2), 2), rng.randrange(4)) for _ in range(200)]
    model = Model(wd.Graph(edges, directed=directed))
    oracle = wd.FlowOracle(model.initial)
    for step in range(600):
        entry = random_update(model, rng, lambda rng: rng.randrange(4), new_vertices=False)
        if entry[0] == "-" and step % 2:
            entry = (*entry[:3], model.id_to_edge[entry[3].id][2])
        if step % 7 == 0:
            with oracle.what_if([entry]):
                oracle.set_weights([9], [oracle.edge_ids(0, 1)[0]])
                oracle.delete(0, 1, 9)
            model.next_id += entry[0] == "+"
        oracle.apply([entry])
        model.update(entry)
        assert oracle._engine.edge_columns()[3].tolist() == list(model.id_to_edge)
    with pytest.raises(wd.AmbiguousEdgeError):
        oracle.delete(0, 1)
    with pytest.raises(wd.MissingEdgeError):
        oracle.delete(0, 1, 1.5)
    with pytest.raises(wd.MissingEdgeError):
        oracle.delete(0, 1, edge=oracle.insert(0, 2))
    oracle.set_weights(np.ones(oracle.graph().m))
    *older, _ = oracle.edge_ids(0, 1)
    oracle.delete(0, 1)
    assert oracle.edge_ids(0, 1) == older


def test_another_engine_takes_over_inside_a_what_if():
    graph = random_graph("dense", 12, 6)
    oracle = wd.FlowOracle(graph)
    flow = oracle.query(0, 1)
    with oracle.what_if([("-", 3), ("+", 0, "new", 2)]):
        oracle.set_weights(np.ones(oracle.graph().m))
        cut = wd.MinCut(oracle.graph()).query()
        oracle._switch(lambda s: _native.DynamicCutEngine(s, _native.CutMethod.flows), method="cut")
        assert oracle._engine.query_whole() == cut
        assert oracle.insert(0, 3) == graph.m + 1
        with pytest.raises(ZeroDivisionError):
            oracle._switch(lambda store: 1 / 0, method="none")
        oracle._switch(_native.MaxFlowEngine, method="exact")
    assert oracle.graph().vertices == graph.vertices
    assert list(oracle.graph().edges()) == list(graph.edges())
    assert oracle.query(0, 1) == pytest.approx(flow)
    assert oracle._engine.questions_served == 1


@pytest.mark.parametrize("kind", ["Resistance", "LaplacianSolver", "SchurComplement"])
def test_many_single_changes_of_weight_wait_for_a_question(kind):
    subject, rng = SUBJECTS[f"{kind}-separator"], random.Random(7)
    structure, twin = subject.start(subject.graph("dense", 12, 8))

    def reweigh(twin):
        for edge in rng.choices(list(twin.id_to_edge), k=300):
            u, v, _ = twin.id_to_edge[edge]
            structure.set_weight(u, v, weight := rng.choice([0, 0.5, 1, 2, 3]), edge=edge)
            twin.update(("=", u, v, weight, wd.Edge(edge)))
        assert not structure._engine.current

    reweigh(twin)
    subject.check(structure, twin, rng)
    with structure.what_if():
        reweigh(twin.copy())
    subject.check(structure, twin, rng)
    reweigh(twin)
    subject.exercise(structure, twin, rng)
    reweigh(twin)
    structure.apply([subject.update(twin, rng)])
    subject.check(structure, twin, rng)
