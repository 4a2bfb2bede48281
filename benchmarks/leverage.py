"""Sampling by leverage: size, error, and the time of an update beside that of a build."""

import numpy as np

import wyedelta as wd
from benchmarks.harness import duration, median_timed, remark, report, timed
from benchmarks.sparsifiers import dense
from benchmarks.workloads import mixed_updates, standard
from tests.workloads import pieces
from wyedelta.sparsifiers.spectrum import measured_eigenvalue_range


def build(graph, seed=0):
    return wd.SpectralSparsifier(graph, 0.5, method="leverage", seed=seed)


def quality(sparsifier):
    graph, kept = sparsifier.graph(), sparsifier.subgraph()
    low, high, _ = measured_eigenvalue_range(graph, kept)
    return f"keeps {kept.m / graph.m:.1%}; eigenvalues {low:.3f} to {high:.3f}"


def follow(work, graph, updates):
    """Makes each update as a call of its own, so that no renewal waits for the end of a batch."""
    build_seconds, sparsifier = median_timed(lambda: build(graph), 3)
    logs = pieces(updates, 1)
    seconds, _ = timed(lambda: [sparsifier.apply(log) for log in logs])
    report(work, seconds / len(updates), "building again", build_seconds, quality(sparsifier))


def signed(sign, edges):
    return [(sign, u, v) for u, v in edges.tolist()]


def bench_facebook():
    edges = standard("facebook")
    whole, fifth = wd.Graph(edges), len(edges) // 5
    for seed in range(3):
        remark(f"facebook, eps 0.5, seed {seed}", quality(build(whole, seed)))
    shuffled = np.random.default_rng(0).permutation(edges)
    for order, listed in (("at random", shuffled), ("by vertex", edges)):
        start = wd.Graph(listed[:-fifth], vertices=range(whole.n))
        follow(f"facebook, inserting a fifth {order}", start, signed("+", listed[-fifth:]))
    follow("facebook, deleting half", whole, signed("-", shuffled[::2]))
    follow("facebook, mixed update", whole, list(mixed_updates(edges, 20_000)))


def bench_without_separators():
    for name, edges in (("Enron", standard("Enron")), ("random graph", dense(4000, 200_000))):
        follow(f"{name}, mixed update", wd.Graph(edges), list(mixed_updates(edges, 20_000)))
    halves = np.vstack([dense(1000, 50_000, 1), dense(1000, 50_000, 2) + 1000])
    cut = np.column_stack(np.divmod(np.random.default_rng(0).permutation(10**6)[:20_000], 1000))
    cut[:, 1] += 1000
    follow("Thinning a cut to a bridge", wd.Graph(np.vstack([halves, cut])), signed("-", cut[1:]))


def bench_budget():
    graph = wd.Graph(standard("facebook"))
    for share in (0.2, 0.3, 0.45, 0.6):
        seconds, found = timed(lambda share=share: wd.sparsify(graph, int(share * graph.m), seed=0))
        figure = f"error {found.error:.3f}, found and measured in {duration(seconds)}"
        remark(f"sparsify, facebook, {share:.0%} of the edges", figure)
