"""Greedy rewiring against the dense pseudo-inverse method."""

import numpy as np
from scipy.linalg import blas, lapack

import wyedelta as wd
from benchmarks.harness import median_timed, remark, report, timed
from benchmarks.measures import shifted_inverse, small_graphs
from benchmarks.workloads import standard

ROWS_AT_ONCE = 8  # of the table of gains, so that it stays in cache


def dense_greedy(edges, count):
    """The total gain. L⁺ and its square are kept as triangles, by Cholesky and rank-one updates."""
    n, (low, high) = edges.max() + 1, np.sort(edges, axis=1).T
    matrix = np.full((n, n), 1 / n, order="F")
    matrix[high, low] -= 1
    matrix[np.diag_indices(n)] += np.bincount(edges.ravel())
    factor, _ = lapack.dpotrf(matrix, lower=True, overwrite_a=True)
    inverse, _ = lapack.dpotri(factor, lower=True, overwrite_c=True)
    for j in range(n):
        inverse[j, j:] = inverse[j:, j]
    square = blas.dsyrk(1.0, inverse, lower=True)
    taken, total = np.tri(n, dtype=bool), 0
    taken[low, high] = True
    for _ in range(count):
        half_r, half_b = (inverse.diagonal() + 0.5) / 2, square.diagonal() / 2
        best = (-1, 0, 0)
        for first in range(0, n, ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            gains = half_b[rows, None] + half_b[first:] - square.T[rows, first:]
            gains /= half_r[rows, None] + half_r[first:] - inverse.T[rows, first:]
            gains[taken[rows, first:]] = -1
            u, v = np.unravel_index(gains.argmax(), gains.shape)
            best = max(best, (gains[u, v], first + u, first + v))
        gain, u, v = best
        taken[u, v], total = True, total + n * gain
        z = np.append(inverse[u, :u], inverse[u:, u]) - np.append(inverse[v, :v], inverse[v:, v])
        scale = 1 / (1 + z[u] - z[v])
        y = blas.dsymv(1.0, inverse, z, lower=True) - scale * (z @ z) / 2 * z
        blas.dsyr(-scale, z, a=inverse, lower=True, overwrite_a=True)
        blas.dsyr2(-scale, z, y, a=square, lower=True, overwrite_a=True)
    return total


def bench_dense():
    edges = standard("PGP")
    graph, add_edges = wd.Graph(edges), wd.rewiring.add_edges
    peer_seconds, peer_gain = timed(lambda: dense_greedy(edges, 50))
    for method in ("auto", "exact"):
        seconds, found = timed(lambda method=method: add_edges(graph, 50, method=method))
        share = f"{found.gains.sum() / peer_gain:.2%} of its gain"
        report(
            f"PGP, 50 edges, {found.method}", seconds, "dense pseudo-inverse", peer_seconds, share
        )


def bench_large():
    for name in ("PGP", "case_ACTIVSg70k", "NY"):
        graph = wd.Graph(standard(name))
        seconds, _ = timed(lambda graph=graph: wd.rewiring.rank_edges(graph))
        remark(f"{name}, rank all {graph.m:,} edges", f"{seconds:.2g} s")
        seconds, _ = timed(lambda graph=graph: wd.rewiring.add_edges(graph, 10))
        remark(f"{name}, add 10 edges", f"{seconds:.2g} s")


def small_greedy(edge_index, count):
    """The new edges of a small connected graph, the first of equals as with `rewire`."""
    tails, heads = edge_index[0], edge_index[1]
    inverse, added = shifted_inverse(tails, heads), []
    free = 1 - np.tri(len(inverse))
    free[tails, heads] = 0
    for _ in range(count):
        square = inverse @ inverse
        half_r, half_b = inverse.diagonal() / 2 + 0.25, square.diagonal() / 2
        gains = free * (half_b[:, None] + half_b - square) / (half_r[:, None] + half_r - inverse)
        u, v = divmod(int((gains >= gains.max() * (1 - 1e-10)).argmax()), len(inverse))
        free[u, v], z = 0, inverse[u] - inverse[v]
        inverse -= z[:, None] * (z / (1 + z[u] - z[v]))
        added += [(u, v), (v, u)]
    return np.hstack([edge_index, np.array(added).T])


def bench_batch():
    batch = small_graphs()
    seconds, found = median_timed(lambda: wd.rewiring.rewire(batch, 5), 9)
    peer_seconds, expected = median_timed(lambda: [small_greedy(one, 5) for one in batch], 5)
    agreed = f"{np.mean([*map(np.array_equal, found, expected)]):.1%} agree"
    report("2,000 small graphs, 5 edges each", seconds, "a NumPy loop", peer_seconds, agreed)
