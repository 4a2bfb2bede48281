"""Flows between random pairs, beside SciPy's `maximum_flow`, which needs whole capacities.

Cut trees race igraph's `gomory_hu_tree`.
"""

from statistics import median

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import maximum_flow

import wyedelta as wd
from benchmarks.harness import duration, relative_error, remark, report, timed
from benchmarks.workloads import grid, standard

PEER = "SciPy `maximum_flow`"


def log_uniform(rng, count):
    return np.round(10 ** rng.uniform(0, 3, count))


def scipy_flows(graph, sources, targets):
    """The seconds per pair, without building the matrix, and the values."""
    _, tails, heads, weights = graph.arrays
    ends = np.concatenate([tails, heads]), np.concatenate([heads, tails])
    matrix = coo_array((np.tile(weights, 2).astype(np.int32), ends)).tocsr()
    pairs = list(zip(sources, targets, strict=True))
    seconds, values = timed(lambda: [maximum_flow(matrix, s, t).flow_value for s, t in pairs])
    return seconds / len(pairs), values


def random_pairs(rng, n, count):
    sources = rng.integers(n, size=count)
    return sources.tolist(), ((sources + rng.integers(1, n, size=count)) % n).tolist()


def one_by_one(ask, sources, targets):
    pairs = list(zip(sources, targets, strict=True))
    seconds, values = timed(lambda: [ask(s, t) for s, t in pairs])
    return seconds / len(pairs), np.array(values)


def race_exact(name, count, weighted=False):
    rng, edges = np.random.default_rng(1), standard(name)
    graph = wd.Graph(np.column_stack([edges, log_uniform(rng, len(edges))]) if weighted else edges)
    pairs = random_pairs(rng, graph.n, count)
    seconds, values = one_by_one(wd.FlowOracle(graph).query, *pairs)
    peer_seconds, expected = scipy_flows(graph, *pairs)
    work = f"Exact flow, {name}{', capacities 1 to 1,000' * weighted}"
    report(work, seconds, PEER, peer_seconds, relative_error(values, expected))


def bench_exact():
    race_exact("NY", 30)
    race_exact("Enron", 100)


def bench_weighted():
    race_exact("NY", 10, weighted=True)
    race_exact("Enron", 50, weighted=True)
    race_exact("grid200", 20, weighted=True)


def bench_tree():
    rng, edges = np.random.default_rng(1), grid(200)
    graph = wd.Graph(np.column_stack([edges, log_uniform(rng, len(edges))]))
    sources, targets = random_pairs(rng, graph.n, 20_000)
    seconds, oracle = timed(lambda: wd.FlowOracle(graph, "tree"))
    remark("Tree set-up, grid200", duration(seconds))

    def compare(when):
        current = oracle.graph()
        seconds, estimates = one_by_one(oracle.query, sources, targets)
        peer_seconds, expected = scipy_flows(current, sources[:10], targets[:10])
        truth = wd.FlowOracle(current).query_many(sources[:300], targets[:300])
        assert relative_error(truth[:10], expected) == 0
        ratios = estimates[:300] / truth
        error = f"mean {ratios.mean():.3f}×, worst {ratios.max():.2f}×"
        report(f"Tree query, {when}", seconds, PEER, peer_seconds, error)
        lower = one_by_one(oracle.bounds, sources[:300], targets[:300])[1][:, 0]
        remark(f"Lower bound over truth, {when}", f"mean {np.mean(lower / truth):.2f}×")

    compare("grid200")
    rows = list(zip(*random_pairs(rng, graph.n, 1000), log_uniform(rng, 1000), strict=True))
    seconds, _ = timed(lambda: [oracle.insert(*row) for row in rows])
    remark("Tree insertion between random vertices", duration(seconds / len(rows)))
    compare("after 1,000 insertions")


def weighted_graph(name):
    edges = standard(name)
    return wd.Graph(np.column_stack([edges, log_uniform(np.random.default_rng(1), len(edges))]))


def cut_tree_of(graph):
    """The median seconds of a set-up and a tree, and the tree's weights, which are unique."""
    runs = [timed(lambda: wd.FlowOracle(graph).cut_tree()) for _ in range(3)]
    return median(seconds for seconds, _ in runs), np.sort(runs[0][1].arrays.weights)


def race_cut_tree(title, graph):
    import igraph

    _, tails, heads, weights = graph.arrays
    peer, capacities = igraph.Graph(graph.n, np.c_[tails, heads].tolist()), weights.tolist()
    seconds, values = cut_tree_of(graph)
    peer_seconds, tree = timed(lambda: peer.gomory_hu_tree(capacities))
    error = relative_error(values, np.sort(tree.es["flow"]))
    report(f"Cut tree, {title}", seconds, "igraph `gomory_hu_tree`", peer_seconds, error)


def bench_cut_tree():
    race_cut_tree("CA-GrQc, weighted", weighted_graph("GrQc"))
    race_cut_tree("case2869pegase, weighted", weighted_graph("power/case2869pegase.m"))


def bench_large_cut_trees():
    graphs = {name: wd.Graph(standard(name)) for name in ("NY", "Enron")}
    for title, graph in (graphs | {"grid200, weighted": weighted_graph("grid200")}).items():
        rng, oracle = np.random.default_rng(2), wd.FlowOracle(graph)
        remark(f"Cut tree, {title}", duration(timed(oracle.cut_tree)[0]))
        ends = random_pairs(rng, graph.n, 1000)
        capacities = rng.choice(graph.arrays.weights, 1000)
        oracle.apply(("+", *row) for row in zip(*ends, capacities, strict=True))
        sources, targets = random_pairs(rng, graph.n, 500)
        values = oracle.query_many(sources, targets)
        expected = wd.FlowOracle(oracle.graph()).query_many(sources[:30], targets[:30])
        assert relative_error(values[:30], expected) == 0
        share = 1 - oracle._engine.flows_run / len(values)
        remark(f"Pairs without a flow after 1,000 insertions, {title}", f"{share:.1%}")
