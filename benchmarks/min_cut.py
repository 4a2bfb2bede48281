"""MinCut against the dynamic algorithm of VieCut (Henzinger, Noe and Schulz), on one thread.

That algorithm keeps the cactus of all minimum cuts. An insertion contracts part of it, and solves
the graph again when the value rises. A deletion runs one flow, capped at the value. No package
offers it: `chszlablib` wraps only VieCut's static solvers. So two rivals stand in for it.

Insertions race a model of its time, in which the cactus is free: the appends to its adjacency lists
(`cut_floor.cpp`), and at each rise one static solve, by VieCut or a new MinCut, whichever is
quicker. While the value stands, that is a floor under its time. Otherwise it is an estimate.
Deletions race `method="contraction"`, which has the same scheme.
"""

import ctypes
import subprocess
import tempfile
from functools import cache, partial
from pathlib import Path
from statistics import median

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import eigsh

import wyedelta as wd
from benchmarks.harness import (
    duration,
    median_timed,
    peak_megabytes,
    relative_error,
    remark,
    report,
    timed,
)
from benchmarks.workloads import largest_component, standard
from wyedelta.graph.labels import Labels
from wyedelta.graph.log import INSERT, Columns, log_from_columns

MODEL = "model of dynamic VieCut"


def solve_by_viecut(edges):
    """The seconds that VieCut takes, with the graph already in its format, and its value."""
    from chszlablib import Decomposition, Graph

    n = edges.max() + 1
    matrix = coo_array((np.ones(len(edges), np.int64), edges.T), shape=(n, n))
    matrix = (matrix + matrix.T).tocsr()
    theirs = Graph.from_csr(matrix.indptr, matrix.indices, edge_weights=matrix.data)
    seconds, result = timed(lambda: Decomposition.mincut(theirs, algorithm="exact", threads=1))
    return seconds, result.cut_value


@cache
def floor_library():
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(__file__).with_name("cut_floor.cpp"), f"{folder}/floor.so"
        subprocess.run(["c++", "-O3", "-shared", "-fPIC", source, "-o", built], check=True)
        return ctypes.PyDLL(built)


def core(edges, k):
    while True:
        kept = (np.bincount(edges.ravel())[edges] >= k).all(axis=1)
        if kept.all():
            return largest_component(edges)
        edges = edges[kept]


def two_copies(edges, rng):
    n = edges.max() + 1
    return np.vstack([edges, edges + n, rng.integers(n, size=(5, 2)) + np.array([0, n])])


def distinct_pairs(n, count, rng):
    tails = rng.integers(n, size=count)
    return np.column_stack([tails, (tails + rng.integers(1, n, size=count)) % n])


def asking_after_each(updates):
    return wd.Log(entry for update in updates for entry in (update, ("?",)))


def check_and_price_rises(edges, fresh, answers):
    """The error, and the seconds for solving at each rise.

    The value never falls, so VieCut's values at both ends of each level stretch check all answers.
    """
    rises = np.flatnonzero(np.diff(answers)) + 1
    seconds, values = 0, {}
    for count in {0, *rises, *(rises - 1), len(fresh)}:
        grown = np.vstack([edges, fresh[:count]])
        solving, values[count] = solve_by_viecut(grown)
        if count in rises:
            seconds += min(solving, timed(partial(wd.MinCut, wd.Graph(grown)))[0])
    return relative_error(answers[list(values)], list(values.values())), seconds


def race_insertions(name, edges, fresh):
    graph, floor, pairs = wd.Graph(edges), floor_library(), fresh.tolist()
    edges, fresh = (np.ascontiguousarray(ends, np.int64) for ends in (edges, fresh))
    log = asking_after_each(("+", *pair) for pair in pairs)

    def new_floor():
        floor.start(graph.n)
        floor.insert_all(edges.ctypes, len(edges))
        return floor

    def ours_singly(structure):
        insert, query, answers = structure.insert, structure.query, []
        for u, v in pairs:
            insert(u, v)
            answers.append(query())
        return answers

    def floor_singly(library):
        insert, answers = library.insert, []  # VieCut's one call also returns the value.
        for u, v in pairs:
            answers.append(insert(u, v))

    def after_set_up(set_up, work):
        runs = [timed(partial(work, set_up())) for _ in range(3)]
        return median(seconds for seconds, _ in runs), runs[0][1]

    ways = {
        "replay": (lambda s: s.replay(log), lambda f: f.insert_all(fresh.ctypes, len(fresh))),
        "single calls": (ours_singly, floor_singly),
    }
    results = {way: after_set_up(lambda: wd.MinCut(graph), ours) for way, (ours, _) in ways.items()}
    answers = np.r_[wd.MinCut(graph).query(), results["replay"][1]]
    error, solving = check_and_price_rises(edges, fresh, answers)
    for way, (seconds, found) in results.items():
        floor_seconds = solving + after_set_up(new_floor, ways[way][1])[0]
        work = f"{name}: insertion, {way} (cut {answers[0]:g} to {answers[-1]:g})"
        error = max(error, relative_error(found, answers[1:]))
        report(work, seconds / len(pairs), MODEL, floor_seconds / len(pairs), error)


def race_on_core(name, copies, count):
    """With two copies, five edges join them and the insertions fall inside them."""
    rng, edges = np.random.default_rng(1), core(standard(name), 10)
    n = edges.max() + 1
    fresh = distinct_pairs(n, count, rng) + n * rng.integers(copies, size=(count, 1))
    title = f"{name} 10-core{' twice' * (copies == 2)}, {count:,}"
    race_insertions(title, edges if copies == 1 else two_copies(edges, rng), fresh)


def bench_insertions():
    for name in ("Enron", "Slashdot"):
        race_on_core(name, 1, 50_000)
        race_on_core(name, 2, 50_000)


def bench_more_insertions():
    """A stream longer than the graph, a mesh and a power grid."""
    race_on_core("Enron", 2, 400_000)
    for name in ("meshes/4elt.graph", "case9241pegase"):
        edges = standard(name)
        fresh = distinct_pairs(edges.max() + 1, 50_000, np.random.default_rng(1))
        race_insertions(f"{Path(name).stem}, 50,000", edges, fresh)


def race_scheme(work, graph, updates):
    log = asking_after_each(updates)
    ours, theirs = (wd.MinCut(graph, method) for method in ("flows", "contraction"))
    seconds, answers = timed(lambda: ours.replay(log))
    peer_seconds, expected = timed(lambda: theirs.replay(log))
    error = relative_error(answers, expected)
    work += f" (cut {answers.min():g} to {answers.max():g})"
    report(work, seconds / len(updates), "contraction", peer_seconds / len(updates), error)
    return ours


def bench_deletions():
    rng = np.random.default_rng(1)
    for name in ("Enron", "Slashdot"):
        once = core(standard(name), 10)
        for title, edges in {"": once, " twice": two_copies(once, rng)}.items():
            title, graph = f"{name} 10-core{title}", wd.Graph(edges)
            seconds, structure = median_timed(partial(wd.MinCut, graph), 3)
            peer_seconds, value = solve_by_viecut(edges)
            error = relative_error(structure.query(), value)
            report(f"{title}: set-up", seconds, "VieCut, static", peer_seconds, error)
            doomed = rng.choice(len(edges), 20_000, replace=False)
            updates = [("-", *pair) for pair in edges[doomed].tolist()]
            last = race_scheme(f"{title}: deletion", graph, updates).query()
            assert last == solve_by_viecut(np.delete(edges, doomed, axis=0))[1]


def regular(n):
    return np.array(nx.random_regular_graph(20, n, seed=1).edges)


def crossing_insertions(graph, count, rng):
    """Each joins the two sides of the cut that the structure reports just before it."""
    structure, updates = wd.MinCut(graph), []
    for _ in range(count):
        small = structure.cut()[0]
        while (other := int(rng.integers(graph.n))) in small:
            pass
        updates.append(("+", list(small)[rng.integers(len(small))], other))
        structure.insert(*updates[-1][1:])
    return updates


def churn(edges, count, rng):
    """Deletes a random edge, inserts one between random vertices, and so on."""
    doomed = edges[rng.choice(len(edges), count // 2, replace=False)].tolist()
    fresh = distinct_pairs(edges.max() + 1, count // 2, rng).tolist()
    return [u for old, new in zip(doomed, fresh, strict=True) for u in (("-", *old), ("+", *new))]


def between(size, count, rng):
    """Insertions from the first `size` vertices to the next `size`."""
    return [("+", u, size + v) for u, v in rng.integers(size, size=(count, 2)).tolist()]


def bench_hard_sequences():
    """Updates that attack the cut, on graphs of degree 20 that nothing contracts."""
    rng, n, count = np.random.default_rng(1), 4_000, 2_000
    graphs = {
        "regular": regular(n),
        "two clusters": two_copies(regular(n // 2), rng),
        "cliques": np.array(nx.ring_of_cliques(n // 20, 20).edges),
        "ring": np.array(nx.circulant_graph(n, range(1, 11)).edges),
    }
    for name, edges in graphs.items():
        graph = wd.Graph(edges)
        race_scheme(f"{name}: across the cut", graph, crossing_insertions(graph, count, rng))
        race_scheme(f"{name}: churn", graph, churn(edges, count, rng))
        seconds, cactus = timed(wd.MinCut(graph).cactus)
        remark(f"{name}: cactus", f"{duration(seconds)} for {cactus.count:,}")
    clusters = wd.Graph(graphs["two clusters"])
    race_scheme("two clusters: between", clusters, between(n // 2, count // 4, rng))
    outages = [(sign, *pair) for pair in graphs["regular"][:10].tolist() for sign in "-+"]
    race_scheme("regular: an edge fails and returns", wd.Graph(graphs["regular"]), outages)


def certified_least_degree(adjacency):
    """The least degree, once the spectrum shows that no cut of larger sides is lighter."""
    n, least = len(adjacency), float(adjacency.sum(axis=1).min())
    second = eigsh(adjacency, 2, which="LA", tol=0.01, return_eigenvectors=False).min()
    # A side of s vertices costs at least s (n - s) / n times the Laplacian's second eigenvalue.
    assert 2 * (n - 2) / n * (least - 1.02 * second) >= least
    return least


def stream(n, eps, total, checkpoints, batch=50_000):
    def batches():
        rng = np.random.default_rng(1)
        for done in range(batch, total + 1, batch):
            yield done, distinct_pairs(n, batch, rng).T.astype(np.int32, order="C")

    structure = wd.StreamingMinCut(wd.Graph(vertices=range(n)), eps, seed=1)
    kinds, weights, ids = np.full(batch, INSERT, np.uint8), np.ones(batch), np.full(batch, -1)
    seconds, estimates, peaks = 0, {}, {}
    for done, ends in batches():
        log = log_from_columns(Labels(range(n)), Columns(kinds, *ends, weights, ids))
        spent, estimates[done] = timed(lambda log=log: structure.apply(log) or structure.query())
        seconds += spent
        peaks[done] = peak_megabytes()
    counts, ratios = np.zeros((n, n), np.float32), []
    for done, ends in batches():
        np.add.at(counts, tuple(ends), np.float32(1))
        if done % (total // checkpoints) == 0:
            ratios.append(estimates[done] / certified_least_degree(counts + counts.T))
    work = f"stream of {total:,} on {n:,} vertices, eps {eps}"
    remark(f"{work}: insertion", duration(seconds / total))
    remark(f"{work}: estimate / truth", f"{min(ratios):.3f} to {max(ratios):.3f}")
    remark(f"{work}: peak after a fifth, all", f"{peaks[total // 5]:.0f}, {peaks[total]:.0f} MB")


def bench_streaming_cut_small():
    stream(500, 0.2, 2_000_000, 40)


def bench_streaming_cut_large():
    stream(5_000, 0.5, 10_000_000, 10)
