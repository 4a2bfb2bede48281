"""Threads that share a structure, a graph, a log or a reduction."""

import copy
import random
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import wyedelta as wd
from tests.sequences import random_graph
from tests.structure.subjects import SUBJECTS

BATCH, ROUNDS = 10, 4


@pytest.fixture(autouse=True)
def frequent_switches():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


def together(*jobs):
    barrier = threading.Barrier(len(jobs))

    def run(job):
        barrier.wait()
        return job()

    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(run, jobs))


@pytest.mark.parametrize("name", SUBJECTS)
def test_writers_and_readers_take_turns(name):
    subject = SUBJECTS[name]
    graph = subject.graph("grid", 16, seed=1)
    (structure, twin), vertices, inserted = subject.start(graph), graph.vertices, []

    def write(writer):
        rng = random.Random(writer)
        for turn in range(ROUNDS):
            batch = [("+", f"{writer}.{turn}", rng.choice(vertices), 2.0) for _ in range(BATCH)]
            structure.apply(batch)
            structure.insert(*(edge := (rng.choice(vertices), f"{writer}-{turn}", 3.0)))
            inserted.extend([*(entry[1:] for entry in batch), edge])
            with pytest.raises(wd.WeightError):
                structure.insert("refused", vertices[0], float("-inf"))

    def read():
        for _ in range(ROUNDS):
            assert subject.kind in repr(structure)
            twin_structure = copy.copy(structure)
            if subject.keeps_graph:
                with structure.what_if([("+", "unseen", vertices[0])]):
                    assert "unseen" in structure.graph().vertices
                seen = twin_structure.graph()
                assert "unseen" not in seen.vertices
                assert (seen.arrays.weights[graph.m :] == 2).sum() % BATCH == 0

    together(lambda: write("a"), lambda: write("b"), read, read)
    ids = range(graph.m, graph.m + len(inserted))
    if subject.keeps_graph:
        in_order = list(structure.graph().edges())[graph.m :]
        assert sorted(in_order, key=repr) == sorted(inserted, key=repr)
        inserted, ids = in_order, structure._engine.edge_columns()[3][graph.m :].tolist()
    for edge, twin.next_id in zip(inserted, ids, strict=True):
        twin.update(("+", *edge))
    subject.check(structure, twin, random.Random(0))


def test_structures_in_several_threads_share_a_graph_and_a_log():
    graph = wd.Graph([(f"v{u}", f"v{v}") for u, v, _ in random_graph("grid", 400, 0).edges()])
    log = wd.Log(
        entry for i in range(50) for entry in (("+", f"v{i}", f"w{i}"), ("?", "v0", f"w{i}"))
    )
    kinds = [wd.Resistance, wd.DistanceOracle, wd.FlowOracle] * 2
    jobs = [lambda kind=kind: kind(graph).replay(log).tolist() for kind in kinds]
    assert together(*jobs) == [job() for job in jobs]
    assert (graph.n, len(graph.vertices), len(log)) == (400, 400, 100)


def test_threads_share_a_reduction():
    graph, terminals = random_graph("grid", 400, 0).unweighted(), [0, 19, 380, 399]

    def jobs():
        kron, minor = wd.kron_reduce(graph, terminals), wd.distance_minor(graph, terminals)
        kron = copy.deepcopy(kron)  # It factors on first use.
        return [
            *(lambda v=v: kron.fold({v: 1.0}) for v in (5, 200)),
            lambda: kron.extend(dict.fromkeys(terminals, 1.0), {30: 1.0}),
            *[lambda: [minor.expand(u, v) for u, v, _ in minor.graph.edges()], minor.verify] * 2,
        ]

    assert together(*jobs()) == [job() for job in jobs()]
