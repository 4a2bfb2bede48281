"""One state machine drives every structure through the shared interface, against its twin.

For a long run with fresh seeds: `HYPOTHESIS_PROFILE=long make test ARGS="-k state_machine"`.
"""

import copy
import math
import pickle
import random
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import settings, strategies
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

import wyedelta as wd
from tests.sequences import FAMILIES, seeds
from tests.structure.interrupts import during_native_work, press_ctrl_c
from tests.structure.restless import make_restless
from tests.structure.subjects import SUBJECTS
from tests.structure.twins import assert_within

BATCH_SIZES = (0, 1, 2, 5, 9, 14, 40)  # Long batches take paths of their own in some engines.
BAD_ENTRIES = (
    ("-", "nowhere", "stranger"),
    ("=", "stranger", "passer-by", 1.0, wd.Edge(10**9)),
    ("+", "stranger", "other", -math.inf),
    ("+", "stranger", "other", "heavy"),
    ("?", "stranger", "nowhere"),
    ("-", "nowhere"),
    ("*", 1, 2),
)


class Machine(RuleBasedStateMachine):
    """Each move draws its details from a seed, since they depend on the graph."""

    def __init__(self, subject, large, path):
        super().__init__()
        self.subject, self.large, self.path = subject, large, path
        self.what_ifs = []  # each open context, and the twin from before it
        self.left_behind = []  # structures that were copied, and their twins

    def draws(self, seed):
        """Hypothesis repeats its seeds, so each is mixed with the draws before it."""
        self.rng.seed(self.rng.getrandbits(32) + seed)
        return self.rng

    @initialize(seed=seeds)
    def start(self, seed):
        self.rng = rng = random.Random(f"{seed} {self.subject.kind} {self.subject.options}")
        if self.large:
            family, n = rng.choice(["grid", "grid", "dense", "sparse"]), self.subject.large
        else:
            family, n = rng.choice([*FAMILIES, "dense", "thick"]), rng.randrange(16)
        graph = self.subject.graph(family, n, rng.getrandbits(32))
        self.structure, self.twin = self.subject.start(graph, seed)

    def moved(self):
        """A question finishes work that was put off, so not every move is followed by one."""
        self.subject.check_graph(self.structure, self.twin)
        if self.rng.random() < 0.6:
            self.twin.check(self.structure, self.rng)

    def batch(self, twin):
        return [self.subject.update(twin, self.rng) for _ in range(self.rng.choice(BATCH_SIZES))]

    @rule(seed=seeds, count=strategies.integers(1, 6))
    def single_updates(self, seed, count):
        rng, structure = self.draws(seed), self.structure
        for _ in range(count):
            sign, *fields = self.subject.update(self.twin, rng)
            if len(fields) == 1:
                structure.delete_vertex(*fields)
                continue
            picks = {"edge": fields.pop().id} if isinstance(fields[-1], wd.Edge) else {}
            if sign == "+":
                assert structure.insert(*fields) == self.twin.next_id - 1
            else:
                (structure.delete if sign == "-" else structure.set_weight)(*fields, **picks)
        self.moved()

    @precondition(lambda self: self.subject.keeps_graph)
    @rule(seed=seeds)
    def set_weights(self, seed):
        rng, twin = self.draws(seed), self.twin.copy()
        weights, edges = self.subject.reweighting(twin, rng)
        if weights and rng.random() < 0.2:
            with pytest.raises(wd.WeightError):
                self.structure.set_weights([*weights[:-1], math.nan], edges)
        else:
            with (
                suppress(KeyboardInterrupt),
                during_native_work(press_ctrl_c, rng.choice([0, 2, 10**9])),
            ):
                self.structure.set_weights(rng.choice([list, np.array])(weights), edges)
                self.twin = twin
        self.moved()

    @rule(seed=seeds)
    def own_update(self, seed):
        self.twin.own_update(self.structure, self.draws(seed))
        self.moved()

    @rule(seed=seeds)
    def apply(self, seed):
        self.structure.apply(self.draws(seed).choice([list, iter, wd.Log])(self.batch(self.twin)))
        self.moved()

    @rule(seed=seeds)
    def replay(self, seed):
        rng = self.draws(seed)
        entries, ranges = self.subject.log(self.twin, rng, rng.choice(BATCH_SIZES))
        for answer, allowed in zip(self.structure.replay(wd.Log(entries)), ranges, strict=True):
            assert_within(answer, allowed)
        self.moved()

    @rule(seed=seeds)
    def failed_batch(self, seed):
        rng, structure = self.draws(seed), self.structure
        entries = [*self.batch(self.twin.copy()), ("+", "stranger", "passer-by")]
        entries.append(rng.choice(BAD_ENTRIES))
        call = rng.choice([structure.apply, structure.replay, structure.what_if])
        with pytest.raises(wd.WyeDeltaError), call(entries):
            pass
        self.moved()

    @rule(seed=seeds)
    def interrupted_batch(self, seed):
        rng, twin = self.draws(seed), self.twin.copy()
        entries = self.batch(twin)
        with suppress(KeyboardInterrupt), during_native_work(press_ctrl_c, rng.choice([0, 0, 2])):
            self.structure.apply(entries)
            self.twin = twin
        self.moved()

    @precondition(lambda self: self.subject.keeps_graph)
    @rule(seed=seeds)
    def enter_what_if(self, seed):
        self.draws(seed)
        before = self.twin.copy()
        context = self.structure.what_if(self.batch(self.twin))
        assert context.__enter__() is self.structure
        self.what_ifs.append((context, before))
        self.moved()

    @precondition(lambda self: self.what_ifs)
    @rule(by_error=strategies.booleans())
    def leave_what_if(self, by_error):
        context, before = self.what_ifs.pop()
        assert not context.__exit__(*((KeyError, KeyError(), None) if by_error else [None] * 3))
        before.next_id, self.twin = self.twin.next_id, before
        self.moved()

    @rule(seed=seeds)
    def duplicate(self, seed):
        rng, twin = self.draws(seed), self.twin.copy()
        duplicate = rng.choice([copy.copy, copy.deepcopy, self.pickled, self.saved, self.saved])
        structure = duplicate(self.structure)
        assert (type(structure), structure.method) == (type(self.structure), self.structure.method)
        twin.attach(structure)
        if self.what_ifs:
            self.subject.exercise(structure, twin, rng, steps=1)
        else:
            self.left_behind = [(self.structure, self.twin)]
            self.structure, self.twin = structure, twin
        self.moved()

    def pickled(self, structure):
        return pickle.loads(pickle.dumps(structure, self.rng.choice([0, 4, 5])))

    def saved(self, structure):
        structure.save(self.path)
        return wd.load(self.path)

    def teardown(self):
        while self.what_ifs:
            self.leave_what_if(by_error=False)
        if hasattr(self, "structure"):
            for structure, twin in [*self.left_behind, (self.structure, self.twin)]:
                self.subject.check(structure, twin, self.rng)


@pytest.mark.parametrize("large", [False, True], ids=["small", "large"])
@pytest.mark.parametrize("name", SUBJECTS)
def test_any_sequence_of_calls_agrees_with_the_twin(name, large, tmp_path):
    examples = settings().max_examples // (13 if large else 6)
    run_state_machine_as_test(
        lambda: Machine(SUBJECTS[name], large, tmp_path / "snapshot"),
        settings=settings(max_examples=examples, stateful_step_count=25),
    )


@pytest.mark.parametrize(
    "name",
    [
        "Resistance-iterative",
        "Resistance-local",
        "LaplacianSolver-iterative",
        "SchurComplement-iterative",
        "SchurComplement-sampled",
    ],
)
def test_auto_agrees_with_the_twin_whenever_it_changes_its_method(name, tmp_path, monkeypatch):
    picked = make_restless(monkeypatch)
    subject = replace(SUBJECTS[name], options=SUBJECTS[name].options | {"method": "auto"})
    run_state_machine_as_test(
        lambda: Machine(subject, False, tmp_path / "snapshot"),
        settings=settings(max_examples=settings().max_examples // 10, stateful_step_count=25),
    )
    assert len(set(picked)) >= 2


@pytest.mark.parametrize("name", ["Resistance-signed", "LaplacianSolver-signed"])
def test_changes_to_a_signed_network_with_short_circuits_stay_exact(name):
    subject = SUBJECTS[name]
    for seed in range(30):
        rng = random.Random(seed)
        structure, twin = subject.start(subject.graph("dense", rng.choice([8, 20, 40]), seed))
        for _ in range(12 * (twin.initial.weights_are == "resistance")):
            structure.apply([subject.update(twin, rng) for _ in range(2)])
            twin.check_pairs(structure, rng, 2)


def test_edge_resistances_stay_exact_below_a_small_signed_pivot(tmp_path):
    machine = Machine(SUBJECTS["Resistance-signed"], True, tmp_path / "snapshot")
    machine.start(seed=873)
    for _ in range(11):
        machine.apply(seed=0)
    expected = [machine.twin.circuit.resistance(u, v) for u, v, _ in machine.twin.now.edges()]
    assert machine.structure.edge_resistances() == pytest.approx(expected, rel=1e-8, abs=1e-10)


def test_a_short_circuit_between_vertices_whose_pivots_cancelled_is_not_singular():
    edges = [(2, 1, 1), (0, 2, 1), (2, 3, -1), (1, 0, -1), (1, 3, 1)]
    graph = wd.Graph(edges, vertices=range(4), signed=True, weights_are="resistance")
    resistance = wd.Resistance(graph)
    resistance.insert(1, 3, 0)
    assert resistance.query(0, 1) == pytest.approx(-1)
