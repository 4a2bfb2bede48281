"""Reading a million-line edge list, against rustworkx, NetworKit and SciPy."""

import tempfile
from pathlib import Path

import numpy as np

import wyedelta as wd
from benchmarks.harness import median_timed, report

LINES, VERTICES, REPEATS = 1_000_000, 200_000, 3


def distinct_pairs(rng):
    """Without loops or repeats, which the peers would merge, and with every vertex used."""
    low, high = np.sort(rng.integers(VERTICES, size=(2, 2 * LINES)), axis=0)
    pairs = rng.permutation(np.unique((low * VERTICES + high)[low < high]))[:LINES]
    return np.unique(np.divmod(pairs, VERTICES), return_inverse=True)[1].reshape(2, -1)


def race(work, rows, peers):
    """Each peer gives a reader, and a way to list what it read as (u, v, weight) with u < v."""
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "edges.txt"))
        Path(path).write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
        seconds, graph = median_timed(lambda: wd.read_graph(path), REPEATS)
        edges = set(graph.edges())
        for name, (read, listed) in peers.items():
            peer_seconds, theirs = median_timed(lambda read=read: read(path), REPEATS)
            same = graph.m == LINES and edges == set(listed(theirs))
            report(work, seconds, name, peer_seconds, "same edges" if same else "DIFFERENT")


def bench_edge_list():
    import networkit
    import rustworkx

    rng = np.random.default_rng(1)
    tails, heads = distinct_pairs(rng).tolist()
    read = rustworkx.PyGraph.read_edge_list
    numbered = {
        "rustworkx": (
            read,
            lambda g: ((u, v, float(w or 1)) for u, v, w in g.weighted_edge_list()),
        ),
        "NetworKit": (
            lambda path: networkit.graphio.EdgeListReader(" ", 0).read(path),
            lambda g: ((min(u, v), max(u, v), w) for u, v, w in g.iterEdgesWeights()),
        ),
    }
    race("Read 1,000,000 lines: u v", zip(tails, heads, strict=True), numbered)
    weights = rng.uniform(0.5, 2, LINES).round(6).tolist()
    race("Read 1,000,000 lines: u v w", zip(tails, heads, weights, strict=True), numbered)
    named = {
        "rustworkx": (
            lambda path: read(path, labels=True),
            lambda g: ((g[u], g[v], 1) for u, v in g.edge_list()),
        )
    }
    rows = ((f"v{u}", f"v{v}") for u, v in zip(tails, heads, strict=True))
    race("Read 1,000,000 lines: names", rows, named)


def bench_matrix_market():
    import scipy.io
    from scipy import sparse
    from threadpoolctl import threadpool_limits

    rng = np.random.default_rng(1)
    matrix = sparse.coo_array((rng.uniform(0.5, 2, LINES).round(6), tuple(distinct_pairs(rng))))
    matrix.resize(VERTICES, VERTICES)
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        path = Path(folder, "matrix.mtx")
        scipy.io.mmwrite(path, matrix)
        seconds, ours = median_timed(lambda: wd.read_graph(path), REPEATS)
        peer_seconds, theirs = median_timed(
            lambda: wd.Graph(scipy.io.mmread(path), directed=True), REPEATS
        )
    same = "same edges" if (ours.to_scipy() != theirs.to_scipy()).nnz == 0 else "DIFFERENT"
    report("Read 1,000,000 MatrixMarket entries", seconds, "SciPy mmread", peer_seconds, same)
