"""Flows between random pairs, beside SciPy's `maximum_flow`, which needs whole capacities.

Cut trees race igraph's `gomory_hu_tree`.
"""

from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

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


def insert_at_random(oracle, graph, count, rng):
    ends, capacities = random_pairs(rng, graph.n, count), rng.choice(graph.arrays.weights, count)
    oracle.apply(("+", *row) for row in zip(*ends, capacities, strict=True))


def ask_and_count(oracle, sources, targets):
    """The answers, and for each whether it took no flow."""
    values, flows = [], [oracle._engine.flows_run]
    for s, t in zip(sources, targets, strict=True):
        values.append(oracle.query(s, t))
        flows.append(oracle._engine.flows_run)
    return values, np.diff(flows) == 0


def age_cut_tree(title, graph):
    rng, oracle = np.random.default_rng(2), wd.FlowOracle(graph)
    remark(f"Cut tree, {title}", duration(timed(oracle.cut_tree)[0]))
    insert_at_random(oracle, graph, 10, rng)
    remark("  again after 10 insertions", duration(timed(oracle.cut_tree)[0]))
    insert_at_random(oracle, graph, 1000, rng)
    sources, targets = random_pairs(rng, graph.n, 10_000)
    seconds, (values, free) = timed(lambda: ask_and_count(oracle, sources, targets))
    plain = wd.FlowOracle(oracle.graph())
    sample = np.r_[np.flatnonzero(free)[-50:], np.flatnonzero(~free)[:50]]
    plain_seconds, expected = one_by_one(plain.query, *np.array([sources, targets])[:, sample])
    error = relative_error(np.array(values)[sample], expected)
    report("  10,000 pairs after 1,000 more", seconds / len(free), "a flow", plain_seconds, error)
    shares = (f"{part.mean():.1%}" for part in (free[:1000], free[-1000:], free))
    remark("  without a flow: first 1,000, last 1,000, all", ", ".join(shares))


def bench_large_cut_trees():
    for name in ("NY", "Enron"):
        age_cut_tree(name, wd.Graph(standard(name)))
    for name in ("GrQc", "power/case2869pegase.m", "grid200"):
        age_cut_tree(f"{Path(name).stem}, weighted", weighted_graph(name))


def sides_of_cut_tree(graph, rng, count):
    """Sides of minimum cuts between pairs that have at least four vertices."""
    _, children, parents, _ = wd.FlowOracle(graph).cut_tree().arrays
    down = coo_array((np.ones(len(children)), (parents, children)), shape=(graph.n,) * 2).tocsr()
    tops = rng.permutation(np.intersect1d(children, parents))
    sides = (breadth_first_order(down, top, return_predecessors=False) for top in tops)
    return list(islice((side for side in sides if 4 <= len(side) <= graph.n - 4), count))


def families_of_sets(graph):
    """Sizes of balls and random sets are log-uniform from 10 to half of the vertices."""
    import pymetis

    rng, (_, tails, heads, weights) = np.random.default_rng(1), graph.arrays
    matrix = coo_array((weights, (tails, heads)), shape=(graph.n, graph.n))
    matrix = (matrix + matrix.T).tocsr()
    sizes = np.exp(rng.uniform(np.log(10), np.log(graph.n / 2), 100)).astype(int)
    arcs, whole = pymetis.CSRAdjacency(matrix.indptr, matrix.indices), matrix.data.astype(int)
    partitions = [np.array(pymetis.part_graph(k, arcs, eweights=whole)[1]) for k in (2, 8, 32)]
    return {
        "balls": [
            breadth_first_order(matrix, rng.integers(graph.n), return_predecessors=False)[:size]
            for size in sizes
        ],
        "random": [rng.choice(graph.n, size, replace=False) for size in sizes],
        "METIS parts": [np.flatnonzero(p == i) for p in partitions for i in np.unique(p)],
        "minimum cuts": sides_of_cut_tree(graph, rng, 100),
    }


def by_tree(oracle, vertices):
    return oracle._tree("cut_capacity").cut_capacity(oracle._indices(vertices))


def bench_cuts_of_sets():
    """Estimate over truth. `cut_capacity` sums most sets exactly, so trees are also asked alone."""
    names = ("roads/bremen_dist.gr.gz", "case9241pegase", "meshes/4elt.graph", "facebook", "Enron")
    graphs = {Path(name).stem: wd.Graph(standard(name)) for name in names}
    graphs |= {f"{name}, weighted": weighted_graph(name) for name in ("GrQc", "grid100")}
    ways = ("linkage", "bisection")
    for title, graph in graphs.items():
        builds = [timed(partial(wd.FlowOracle, graph, "tree", clustering=way)) for way in ways]
        remark(f"{title}: set-up by {', '.join(ways)}", ", ".join(duration(s) for s, _ in builds))
        exact, oracles = wd.FlowOracle(graph), [oracle for _, oracle in builds]
        for family, sets in families_of_sets(graph).items():
            if not sets:
                continue
            truth = np.array([exact.cut_capacity(side) for side in sets])
            given = np.array([oracles[0].cut_capacity(side) for side in sets]) / truth
            alone = (
                np.array([[by_tree(oracle, side) for side in sets] for oracle in oracles]) / truth
            )
            assert min(given.min(), alone.min()) >= 1
            remark(
                f"  {family}",
                f"trees alone {alone[0].mean():.2f}×, {alone[1].mean():.2f}×; "
                f"`cut_capacity` {given.mean():.2f}×, {np.mean(given == 1):.0%} exact",
            )
