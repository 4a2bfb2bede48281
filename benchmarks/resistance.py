"""Exact resistances on the separator tree, against CHOLMOD and SuperLU."""

import itertools
import random
import tempfile
from functools import partial
from multiprocessing import get_context

import numpy as np

import wyedelta as wd
from benchmarks import peers, workloads
from benchmarks.harness import (
    duration,
    memory_bandwidth,
    peak_megabytes,
    relative_error,
    remark,
    report,
    resident_megabytes,
    timed,
)
from wyedelta.verify.resistance import resistances

ROUNDS = 5


def build(graph):
    return wd.Resistance(graph, method="separator")


def python_steps(structure, rows):
    answers = []
    for u, v, weight, s, t in rows:
        structure.set_weight(u, v, weight)
        answers.append(structure.query(s, t))
    return answers


def error_now(structure, pairs=5):
    """The worst relative error of a few random pairs, against an independent solver."""
    graph = structure.graph()
    sources, targets = np.random.default_rng(2).integers(graph.n, size=(2, pairs))
    found = structure.query_many(sources, targets)
    return relative_error(found, resistances(graph, sources, targets))


def race_steps(name, count):
    """Rounds of `count` steps, in which the sides take turns so that both meet the same noise.

    Each time is the median of the rounds.
    """
    edges = workloads.standard(name)
    graph = wd.Graph(edges)
    set_up, structure = timed(lambda: build(graph))
    ways = {
        "from Python": lambda rows: timed(lambda: python_steps(structure, rows)),
        "in replay": lambda rows: timed(partial(structure.replay, workloads.log_of_steps(rows))),
    }
    warm_up = workloads.steps(edges, count, seed=0)
    ways["in replay"](warm_up)
    megabytes = peak_megabytes()
    peer = peers.Cholmod(edges)
    peer.steps(warm_up)
    for number, (way, run) in enumerate(ways.items()):
        seconds, error = [], 0.0
        for seed in range(1 + number * ROUNDS, 1 + (number + 1) * ROUNDS):
            rows = workloads.steps(edges, count, seed)
            (own, found), (theirs, expected) = run(rows), peer.steps(rows)
            seconds.append((own, theirs))
            error = max(error, relative_error(found, expected))
        own, theirs = np.median(seconds, axis=0) / count
        report(f"{name}: step {way}", own, "CHOLMOD from C", theirs, error)
        ratios = sorted(theirs / own for own, theirs in seconds)
        remark(f"{name}: step {way}, worst and best round", f"{ratios[0]:.3g}×, {ratios[-1]:.3g}×")
    report(f"{name}: set-up", set_up, "CHOLMOD with METIS", peer.set_up_seconds, error)
    figures = structure._engine.statistics()
    touched = 8 * (figures["path_entries"] + figures["pair_entries"])
    remark(f"{name}: peak memory", f"{megabytes:,.0f} MB")
    remark(
        f"{name}: bytes per step, and their time at memory bandwidth",
        f"{touched / 1e3:,.0f} kB, {duration(touched / memory_bandwidth())}",
    )


def bench_steps_ny():
    race_steps("NY", 10_000)


def bench_steps_fla():
    race_steps("FLA", 10_000)


def bench_steps_70k():
    race_steps("case_ACTIVSg70k", 10_000)


def bench_steps_grid300():
    race_steps("grid300", 1_000)


def bench_steps_grid1000():
    race_steps("grid1000", 200)


def bench_scaling():
    """Growth from a 300² to a 1000² grid, over the growth that nested dissection promises."""
    sizes = []
    for side in (300, 1000):
        edges, n = workloads.grid(side), side * side
        set_up, structure = timed(partial(build, wd.Graph(edges)))
        step = timed(
            partial(structure.replay, workloads.log_of_steps(workloads.steps(edges, 2000)))
        )
        figures = structure._engine.statistics()
        operations = 2 * figures["path_entries"] + figures["pair_entries"]
        sizes.append(
            {
                "set-up seconds against n^1.5": (set_up, n**1.5),
                "factor entries against n log n": (figures["bytes"] / 8, n * np.log(n)),
                "multiply-adds per step against n": (operations, n),
                "seconds per step against n": (step[0] / 2000, n),
            }
        )
    for what in sizes[0]:
        (small, small_bound), (large, large_bound) = (size[what] for size in sizes)
        ratio = large / small * small_bound / large_bound
        remark(f"grids: {what}", f"{small:.3g} to {large:.3g}: {ratio:.2f}×")


def bench_static_solvers():
    """What users do today: factor again after each change."""
    from sksparse import cholmod

    edges = workloads.standard("NY")
    n, rows = int(edges.max()) + 1, workloads.steps(edges, 10_000)
    structure = build(wd.Graph(edges))
    seconds, answers = timed(lambda: python_steps(structure, rows))
    weights, pair = structure.graph().arrays.weights, rows[-1][3:]
    laplacian = peers.grounded_laplacian(edges, weights)
    factor = cholmod.analyze(laplacian, ordering_method="metis")

    def refactor():
        factor.cholesky_inplace(laplacian)
        return peers.resistance_by(factor, n, *pair)

    for peer, work in (
        ("scikit-sparse, ordering kept", refactor),
        ("splu", lambda: peers.resistance_by(peers.splu_factor(edges, weights).solve, n, *pair)),
    ):
        peer_seconds, expected = timed(work)
        error = relative_error(answers[-1:], [expected])
        report("NY: step from Python", seconds / len(rows), peer, peer_seconds, error)


def bench_topology():
    edges = workloads.standard("NY")
    n, rows = int(edges.max()) + 1, workloads.steps(edges, 40_000)
    structure = build(wd.Graph(edges))
    step = timed(lambda: python_steps(structure, rows[:20_000]))[0] / 20_000

    def close_and_open():
        for u, v, weight, s, t in rows[20_000:]:
            structure.delete(u, v)
            structure.query(s, t)
            structure.insert(u, v, weight)

    seconds = timed(close_and_open)[0] / 20_000
    report("NY: delete, query, insert again", seconds, "one step", step, error_now(structure))

    def insert_and_query(pairs):
        for (u, v), (*_, s, t) in zip(pairs, rows, strict=False):
            structure.insert(u, v)
            structure.query(s, t)

    factor, rng = peers.splu_factor(edges), random.Random(1)
    solve = timed(lambda: [peers.resistance_by(factor.solve, n, *row[3:]) for row in rows[:20]])[0]
    near = list(itertools.islice(workloads.nearby_pairs(edges, rng), 10_000))
    far = [(rng.randrange(n), rng.randrange(n)) for _ in range(1_000)]
    for pairs, what in ((near, "10,000 new edges within six hops"), (far, "then 1,000 far edges")):
        seconds = timed(lambda pairs=pairs: insert_and_query(pairs))[0] / len(pairs)
        work = f"NY: {what}, a query after each"
        report(work, seconds, "one splu solve", solve / 20, error_now(structure))


def bench_drift():
    edges = workloads.standard("case9241pegase")
    structure, worst, seconds = build(wd.Graph(edges)), 0.0, 0.0
    updates = workloads.mixed_updates(edges, 1_000_000)
    for _ in range(4):
        log = wd.Log(itertools.islice(updates, 250_000))
        seconds += timed(lambda log=log: structure.replay(log))[0]
        worst = max(worst, error_now(structure, 50))
    remark(
        "case9241pegase: a million mixed updates", f"{duration(seconds / 1e6)}, error {worst:.1e}"
    )


def bench_endurance():
    """Steps are timed on the worn structure and, in turns with it, on one that is left as built."""
    edges = workloads.standard("NY")
    unworn = build(wd.Graph(edges))
    with get_context("spawn").Pool(1, start_updates) as maker:  # keeps the workload's memory apart
        before = resident_megabytes()
        structure = build(wd.Graph(edges))
        first, seconds, ratios, sizes = resident_megabytes() - before, 0.0, [], []
        for batch in range(1, 201):
            log = maker.apply(next_updates, [50_000])
            seconds += timed(partial(structure.replay, log))[0]
            if batch % 20 == 0:
                sizes.append((resident_megabytes() - before) / first)
                worn = step_seconds(structure, lone_edges(structure.graph()), batch)
                ratios.append(worn / step_seconds(unworn, edges, batch))
    work = "NY: ten million mixed updates"
    remark(work, f"{duration(seconds / 1e7)} each, error {error_now(structure):.1e}")
    for what, found in (("step time", ratios), (f"memory, from {first:.0f} MB", sizes)):
        remark(f"{work}: {what}, each million", " ".join(f"{ratio:.2f}" for ratio in found))


def start_updates():
    global UPDATES
    UPDATES = workloads.mixed_updates(workloads.standard("NY"), 10_000_000)


def next_updates(count):
    return wd.Log(itertools.islice(UPDATES, count))


def lone_edges(graph):
    """The edges without a parallel one, which their ends suffice to name."""
    low, high = np.sort([graph.arrays.tails, graph.arrays.heads], axis=0).astype(np.int64)
    keys, counts = np.unique(low * graph.n + high, return_counts=True)
    return np.column_stack(np.divmod(keys[counts == 1], graph.n))


def step_seconds(structure, edges, seed):
    log = workloads.log_of_steps(workloads.steps(edges, 10_000, seed))
    with structure.what_if():  # The workload goes on from its own weights.
        return min(timed(partial(structure.replay, log))[0] for _ in range(3))


def best_of_three(work):
    return min(timed(work)[0] for _ in range(3)), work()


def bench_whole_graph():
    graph = wd.Graph(workloads.standard("NY"))
    set_up, structure = best_of_three(lambda: build(graph))
    seconds, found = timed(structure.edge_resistances)
    foster = relative_error([found.sum()], [graph.n - 1])
    report("NY: all edge resistances (error: Foster)", seconds, "own set-up", set_up, foster)
    with tempfile.TemporaryDirectory() as folder:
        structure.save(f"{folder}/ny.npz")
        seconds, loaded = best_of_three(lambda: wd.load(f"{folder}/ny.npz"))
    error = relative_error(loaded.edge_resistances(), found)
    report("NY: load a snapshot", seconds, "own set-up", set_up, error)
