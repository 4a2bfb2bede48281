"""Many right-hand sides, one vertex against all, rectangles and derivatives, against CHOLMOD."""

import numpy as np

import wyedelta as wd
from benchmarks.harness import (
    duration,
    median_timed,
    memory_bandwidth,
    relative_error,
    remark,
    report,
    timed,
)
from benchmarks.peers import grounded_laplacian
from benchmarks.workloads import standard

TUNED_ON = ("NY", "case_ACTIVSg70k", "grid500")
OTHERS = ("roads/pace16/COL.gr.xz", "meshes/delaunay_n15.graph.gz", "facebook")
SAMPLED_ROWS = 32  # of a rectangle, for the peer: its time is the same for each


def graph_of(edges):
    return wd.Graph(edges, vertices=range(edges.max() + 1))


def cholmod_factors(edges):
    from sksparse import cholmod

    laplacian, modes = grounded_laplacian(edges), ("simplicial", "supernodal")
    return {mode: cholmod.cholesky(laplacian, mode=mode, ordering_method="metis") for mode in modes}


def fastest(factors, work, runs):
    """The seconds, the result and the name of CHOLMOD's faster mode."""
    found = [(*median_timed(lambda f=f: work(f), runs), mode) for mode, f in factors.items()]
    seconds, result, mode = min(found, key=lambda row: row[0])
    return seconds, result, f"CHOLMOD, {mode}"


def demands(n, count):
    block = np.random.default_rng(0).normal(size=(n, count))
    return block - block.mean(axis=0)


def race_solves(name, edges, factors):
    solver, bandwidth = wd.LaplacianSolver(graph_of(edges), method="separator"), memory_bandwidth()
    entries = factors["simplicial"].L().nnz
    for count, runs in ((1, 15), (64, 3)):
        block = demands(edges.max() + 1, count)
        solver.solve(block)
        seconds, found = median_timed(lambda block=block: solver.solve(block), runs)
        theirs = np.asfortranarray(block[:-1])
        peer_seconds, expected, peer = fastest(factors, lambda f, b=theirs: f(b), runs)
        error = np.abs(found[:-1] - found[-1] - expected).max() / np.abs(expected).max()
        report(f"{name}, {count} right-hand sides", seconds, peer, peer_seconds, error)
        # The factor is read twice, the block read once, and the result cleared and written.
        least = (16 * entries + 3 * block.nbytes) / bandwidth
        remark(f"{name}, {count}: limit from memory bandwidth", duration(least))


def by_solves(factor, n, sources, targets):
    vertices = np.append(sources, targets)
    units = np.zeros((n, len(vertices)), order="F")
    units[vertices, np.arange(len(vertices))] = 1
    inverse = np.vstack([factor(np.asfortranarray(units[:-1])), np.zeros(len(vertices))])[vertices]
    table = inverse.diagonal()[:, None] + inverse.diagonal() - 2 * inverse
    return table[: len(sources), len(sources) :]


def race_resistances(name, edges, factors):
    graph, rng = graph_of(edges), np.random.default_rng(1)
    structure = wd.Resistance(graph, "separator")
    solver = wd.LaplacianSolver(graph, method="separator")
    sources, targets = rng.choice(graph.n - 1, (2, 1000), replace=False)
    seconds, found = median_timed(lambda: structure.matrix(sources, targets), 3)
    some = sources[:SAMPLED_ROWS], targets[:SAMPLED_ROWS]
    peer_seconds, expected, peer = fastest(factors, lambda f: by_solves(f, graph.n, *some), 1)
    error = relative_error(found[:SAMPLED_ROWS, :SAMPLED_ROWS], expected)
    report(f"{name}, 1,000 × 1,000", seconds, peer, peer_seconds * 1000 / SAMPLED_ROWS, error)

    block = demands(graph.n, 64)
    vector = block[:, 0].copy()
    solver.solve(vector)
    one, many = (median_timed(lambda b=b: solver.solve(b), 5)[0] for b in (vector, block))
    first = timed(lambda: structure.query_from(int(sources[1])))[0]
    seconds, row = median_timed(lambda: structure.query_from(int(sources[0])), 9)
    report(f"{name}, query_from", seconds, "One solve", one, relative_error(row[targets], found[0]))
    remark(f"{name}, query_from after an update", duration(first))
    for count, solves in ((1, one), (64, many)):
        pairs = sources[:count], targets[:count]
        seconds, slopes = median_timed(lambda pairs=pairs: structure.gradient(*pairs), 5)
        error = relative_error(-slopes.sum(), found.diagonal()[:count].sum())  # Euler's identity
        report(f"{name}, gradient of {count} pairs", seconds, "Its solves", solves, error)


def race(names):
    for name in names:
        edges = standard(name)
        factors = cholmod_factors(edges)
        race_solves(name, edges, factors)
        race_resistances(name, edges, factors)


def bench_tuned_on():
    race(TUNED_ON)


def bench_others():
    race(OTHERS)


def bench_threads():
    for name in TUNED_ON:
        graph = graph_of(standard(name))
        structure = wd.Resistance(graph, "separator")
        solver, block = wd.LaplacianSolver(graph, method="separator"), demands(graph.n, 64)
        ends = np.random.default_rng(1).integers(graph.n, size=(2, 20_000))
        calls = {
            "solve(B)": (solver.solve, block),
            "matrix": (structure.matrix, *ends[:, :1000]),
            "query_many": (structure.query_many, *ends),
        }
        for what, (call, *arguments) in calls.items():
            seconds, results = {1: [], 2: []}, {}
            for threads in (1, 2) * 7:  # In turns, so that both meet the same noise.
                wd.set_threads(threads)
                results[threads] = None
                taken, results[threads] = timed(lambda c=call, a=arguments: c(*a))
                seconds[threads].append(taken)
            same = "identical" if np.array_equal(*results.values()) else "DIFFERENT"
            one, two = map(np.median, seconds.values())
            report(f"{name}, {what} on two threads", two, "One thread", one, same)
