"""Clusterings, spanners, forests and spectral sparsifiers: their speed and their quality."""

import random
from statistics import mean

import numpy as np

import wyedelta as wd
from benchmarks.harness import duration, remark, report, timed
from benchmarks.workloads import grid, mixed_updates, standard
from tests.workloads import pieces
from wyedelta.verify.sparsifiers import components, eigenvalue_range, stretches


def build_time(make, repeats=5):
    return float(np.median([timed(make)[0] for _ in range(repeats)]))


def largest_stretch(graph, subgraph):
    sources = np.random.default_rng(0).choice(graph.arrays.tails, 30)
    return stretches(graph, subgraph, sources).max()


def update_time(structure, updates):
    logs = pieces(updates, 128 + structure.graph().m // 100)
    return timed(lambda: [structure.apply(log) for log in logs])[0] / len(updates)


def bench_spanner_build():
    import networkx

    for name in ("facebook", "Enron"):
        edges = standard(name)
        graph, peer_graph = wd.Graph(edges), networkx.Graph(edges.tolist())
        ours = [timed(lambda g=graph, s=s: wd.Spanner(g, 5, seed=s).subgraph()) for s in range(20)]
        peers = [timed(lambda g=peer_graph, s=s: networkx.spanner(g, 5, seed=s)) for s in range(3)]
        quality = (
            f"keeps {mean(kept.m for _, kept in ours):,.0f} edges against "
            f"{mean(kept.number_of_edges() for _, kept in peers):,.0f}; "
            f"stretch {largest_stretch(graph, ours[0][1]):g}"
        )
        seconds, peer_seconds = (mean(run[0] for run in runs) for runs in (ours, peers))
        report(f"Spanner, build, {name}", seconds, "networkx.spanner", peer_seconds, quality)


def bench_spanner_update():
    for name in ("facebook", "Enron"):
        edges = standard(name)
        graph = wd.Graph(edges)
        for weighted in (True, False):
            updates = list(mixed_updates(edges, len(edges), weighted=weighted))
            spanners = [wd.Spanner(graph, 5, seed=seed) for seed in range(3)]
            seconds = mean(update_time(spanner, updates) for spanner in spanners)
            kept = spanners[0].subgraph()
            report(
                f"Spanner, mixed update{'' if weighted else ' without weights'}, {name}",
                seconds,
                "building again",
                build_time(lambda g=graph: wd.Spanner(g, 5, seed=0)),
                f"keeps {kept.m:,}; stretch {largest_stretch(spanners[0].graph(), kept):.3g}",
            )


def bench_spanner_size():
    graph = wd.Graph([(u, 200 + v) for u in range(200) for v in range(200)])
    size = mean(wd.Spanner(graph, 5, seed=seed).subgraph().m for seed in range(20))
    remark("Spanner of K(200, 200), mean of 20 seeds", f"{size:,.0f} of 40,000 edges")


def bench_forest_stretch():
    edges = grid(100)
    graph, updates = wd.Graph(edges), mixed_updates(edges, 5000)
    settings = [("beta", beta) for beta in (0.05, 0.15, 0.3, 0.9)]
    for name, value in settings + [("tradeoff", t) for t in (10, 100, 1000, 10_000)]:
        before, after, seconds = [], [], []
        for seed in range(10):
            forest = wd.LowStretchForest(graph, seed=seed, **{name: value})
            before.append(forest.average_stretch())
            seconds.append(update_time(forest, updates))
            after.append(forest.average_stretch())
        remark(
            f"Forest, 100² grid, {name} {value}, mean of 10 seeds",
            f"stretch {mean(before):.2f}, and {mean(after):.2f} after 5,000 updates "
            f"of {duration(mean(seconds))}",
        )


def bench_forest_update():
    edges = grid(500)
    graph, updates = wd.Graph(edges), list(mixed_updates(edges, 20_000))
    forests = [wd.LowStretchForest(graph, seed=seed) for seed in range(3)]
    seconds = mean(update_time(forest, updates) for forest in forests)
    assert components(forests[0].subgraph()) == components(forests[0].graph())
    report(
        "Forest, mixed update, 500² grid",
        seconds,
        "building again",
        build_time(lambda: wd.LowStretchForest(graph, seed=0), 3),
        f"stretch {forests[0].average_stretch():.1f}",
    )


def bench_clustering():
    for name in ("NY", "Enron"):
        graph = wd.Graph(standard(name))
        for beta in (0.05, 0.2, 0.5):
            clusterings = (wd.Clustering(graph, beta, seed=seed) for seed in range(10))
            cuts, radii = zip(*((len(c.cut_edges()), c.radius()) for c in clusterings), strict=True)
            remark(
                f"Clustering, {name}, beta {beta}, 10 seeds",
                f"cuts {mean(cuts) / graph.m:.4f} of the edges; radius at most {max(radii)}",
            )


def dense(n, m, seed=0):
    """`m` distinct random pairs."""
    pairs = np.column_stack(np.triu_indices(n, 1))
    return pairs[np.random.default_rng(seed).choice(len(pairs), m, replace=False)]


def quality(sparsifier):
    graph, kept = sparsifier.graph(), sparsifier.subgraph()
    low, high = eigenvalue_range(graph, kept)
    return f"keeps {kept.m:,} of {graph.m:,}; eigenvalues {low:.2f} to {high:.2f}"


def bench_forest_dense():
    edges = dense(1000, 250_000)
    graph, updates = wd.Graph(edges), list(mixed_updates(edges, 70_000, weighted=False))
    for method in ("hierarchy", "sparsifier"):
        forest = wd.LowStretchForest(graph, method=method, seed=0)
        seconds = update_time(forest, updates)
        figure = f"stretch {forest.average_stretch():.2f} after updates of {duration(seconds)}"
        remark(f"Forest, dense random graph, {method}", figure)


def bench_spectral_update():
    edges = dense(2000, 1_000_000)
    graph, updates = wd.Graph(edges), list(mixed_updates(edges, 260_000))
    build_seconds, sparsifier = timed(lambda: wd.SpectralSparsifier(graph, 0.5, seed=0))
    remark("Sparsifier, random graph, eps 0.5", quality(sparsifier))
    seconds = 200_000 * update_time(sparsifier, updates[:200_000])
    remark("Sparsifier, after 200,000 mixed updates", quality(sparsifier))
    seconds += 60_000 * update_time(sparsifier, updates[200_000:])  # These include a rebuild.
    work = "Sparsifier, mixed update, random graph"
    report(work, seconds / len(updates), "building again", build_seconds, quality(sparsifier))


def bench_spectral_hard():
    rng = random.Random(0)
    halves = np.vstack([dense(1000, 250_000, 1), dense(1000, 250_000, 2) + 1000])
    across = rng.sample([(u, 1000 + v) for u in range(1000) for v in range(1000)], 100_000)
    barbell = wd.SpectralSparsifier(wd.Graph(np.vstack([halves, across[:5]])), 0.5, seed=0)
    remark("Sparsifier, two clusters joined by five edges", quality(barbell))
    thinned = wd.SpectralSparsifier(wd.Graph(np.vstack([halves, across])), 0.5, seed=0)
    for log in pieces(("-", u, v) for u, v in across[5:]):
        thinned.apply(log)
    remark("Sparsifier, a cut of 100,000 edges thinned to five", quality(thinned))
    weights = 10 ** np.random.default_rng(0).uniform(-3, 3, 1_000_000)
    graph = wd.Graph(np.column_stack([dense(2000, 1_000_000), weights]), weights_are="conductance")
    remark(
        "Sparsifier, weights over six decades", quality(wd.SpectralSparsifier(graph, 0.5, seed=0))
    )


def bench_spectral_constant():
    """How much of `eps` the chosen size of the bundles uses up, on graphs of 600 vertices."""
    n, rng = 600, np.random.default_rng(0)
    pairs, points = np.column_stack(np.triu_indices(n, 1)), rng.random((n, 2))
    squares = ((points[pairs[:, 0]] - points[pairs[:, 1]]) ** 2).sum(axis=1)
    chances = (rng.pareto(1, n) + 1)[pairs].prod(axis=1)
    sources = {
        "thick ring": [(v, (v + step) % n) for v in range(n) for step in range(1, 61)],
        "geometric": pairs[np.argsort(squares)[:50_000]],
        "power law": rng.choice(pairs, 50_000, replace=False, p=chances / chances.sum()),
        "Gaussian kernel": np.column_stack([pairs, np.exp(-20 * squares)]),
        "path of parallel edges": [(v - 1, v) for v in range(1, n)] * 100,
        "K(60, 540)": [(u, v) for u in range(60) for v in range(60, n)],
        "two weights": np.column_stack([pairs, rng.choice([0.5, 1.99], len(pairs), p=[0.8, 0.2])]),
    }
    for name, source in sources.items():
        graph, figures = wd.Graph(source, weights_are="conductance"), []
        for eps in (0.3, 0.5, 0.9):
            runs = [wd.SpectralSparsifier(graph, eps, seed=seed).subgraph() for seed in range(5)]
            error = np.abs(np.array([eigenvalue_range(graph, kept) for kept in runs]) - 1).max()
            share = mean(kept.m for kept in runs) / graph.m
            figures.append(f"eps {eps}: error {error:.2f}, keeps {share:.0%}")
        remark(f"Sparsifier, {name}, 5 seeds", "; ".join(figures))
