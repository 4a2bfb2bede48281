"""New weights for every edge, against CHOLMOD's numeric factorisation, and batches of updates."""

import ctypes
import itertools
import os
import re
from functools import partial
from pathlib import Path

import numpy as np

import wyedelta as wd
from benchmarks.bulk import OTHERS, TUNED_ON, cholmod_factors, demands, graph_of
from benchmarks.harness import duration, memory_bandwidth, relative_error, remark, report, timed
from benchmarks.peers import grounded_laplacian, resistance_by
from benchmarks.workloads import mixed_updates, standard

RUNS = 5


def load_blas():
    """Loads CHOLMOD with vectors as wide as ours, and names the BLAS that came with it."""
    if os.environ.get("WYEDELTA_LANES") == "4":
        os.environ["OPENBLAS_CORETYPE"] = "Haswell"
    import sksparse.cholmod  # noqa: F401

    paths = re.findall(r"/\S*/libopenblas\S*", Path("/proc/self/maps").read_text())
    if not paths:
        return "not OpenBLAS"
    describe = ctypes.CDLL(paths[0]).openblas_get_config
    describe.restype = ctypes.c_char_p
    return describe().decode()


def multiply_adds_per_second():
    """What NumPy's matrix product reaches, which is near the processor's peak."""
    square = np.ones((1000, 1000))
    return 1e9 / min(timed(lambda: square @ square)[0] for _ in range(3))


def weightings(count):
    return np.random.default_rng(0).uniform(0.5, 2, (RUNS + 1, count))


def reweight(structure, weights, ask):
    structure.set_weights(weights)
    return ask()


def race(name, bandwidth, peak):
    """The sides take turns. CHOLMOD is given its matrix ready, and its query is not timed."""
    edges = standard(name)
    graph, factors = graph_of(edges), cholmod_factors(edges)
    structure = wd.Resistance(graph, "separator")
    solver, demand = wd.LaplacianSolver(graph, method="separator"), demands(graph.n, 1)[:, 0]
    query, solve = partial(structure.query, 0, graph.n // 2), partial(solver.solve, demand)
    rows = []
    for weights in weightings(graph.m):
        laplacian = grounded_laplacian(edges, weights)
        values = 1 / weights if graph.weights_are == "resistance" else weights
        first, resistance = timed(partial(reweight, structure, values, query))
        second, potentials = timed(partial(reweight, solver, values, solve))
        rows.append([first, second])
        for factor in factors.values():
            numeric = timed(partial(factor.cholesky_inplace, laplacian))[0]
            substitution, expected = timed(partial(factor, demand[:-1]))
            rows[-1] += [numeric, numeric + substitution]
    ours, *theirs = np.median(rows[1:], axis=0).reshape(-1, 2)
    errors = (
        relative_error([resistance], [resistance_by(factor, graph.n, 0, graph.n // 2)]),
        np.abs(potentials[:-1] - potentials[-1] - expected).max() / np.abs(expected).max(),
    )
    for i, answer in enumerate(("a query", "a solve")):
        seconds, mode = min((both[i], mode) for both, mode in zip(theirs, factors, strict=True))
        report(f"{name}, new weights and {answer}", ours[i], f"CHOLMOD, {mode}", seconds, errors[i])
    # Each panel is written once, and each edge's record is written and read.
    traffic = structure._engine.statistics()["bytes"] + 2 * 32 * graph.m
    arithmetic = (np.diff(factors["simplicial"].L().indptr) ** 2.0).sum() / 2
    limits = f"{duration(traffic / bandwidth)}, {duration(arithmetic / peak)}"
    remark(f"{name}: limits from memory bandwidth and arithmetic", limits)


def race_all(names):
    remark("CHOLMOD's BLAS", load_blas())
    limits = memory_bandwidth(), multiply_adds_per_second()
    for name in names:
        race(name, *limits)


def bench_tuned_on():
    race_all(TUNED_ON)


def bench_others():
    race_all(OTHERS)


def bench_threads():
    for name in TUNED_ON:
        graph = graph_of(standard(name))
        structure = wd.Resistance(graph, "separator")
        query = partial(structure.query, 0, graph.n // 2)
        seconds, answers = {1: [], 2: []}, {1: [], 2: []}
        for weights in [*weightings(graph.m)] * 3:
            for threads in seconds:
                wd.set_threads(threads)
                reweight(structure, weights[::-1].copy(), query)
                taken, answer = timed(partial(reweight, structure, weights, query))
                seconds[threads].append(taken)
                answers[threads].append(answer)
        same = "identical" if answers[1] == answers[2] else "DIFFERENT"
        one, two = (np.median(taken) for taken in seconds.values())
        report(f"{name}, new weights on two threads", two, "One thread", one, same)


def bench_batches():
    """A batch and a query, against building the graph that it leaves."""

    def apply_and_ask(structure, log):
        structure.apply(log)
        return structure.query(0, 1)

    for name in ("case_ACTIVSg70k", "grid200"):
        edges = standard(name)
        graph, rng = graph_of(edges), np.random.default_rng(0)
        for count in (300, 3000):
            logs = {
                "mixed updates": itertools.islice(mixed_updates(edges, count), count),
                "far edges": (
                    ("+", *ends) for ends in rng.integers(graph.n, size=(count, 2)).tolist()
                ),
            }
            for what, log in logs.items():
                structure = wd.Resistance(graph, "separator")
                seconds, found = timed(partial(apply_and_ask, structure, wd.Log(log)))
                build, fresh = timed(partial(wd.Resistance, structure.graph(), "separator"))
                error = relative_error([found], [fresh.query(0, 1)])
                report(f"{name}, {count:,} {what}", seconds, "A fresh build", build, error)
