"""Reductions onto terminals, beside the searches that one would otherwise run."""

import math
from functools import partial

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import dijkstra

import wyedelta as wd
from benchmarks.harness import data, duration, relative_error, remark, report, timed
from benchmarks.workloads import grid, standard


def with_lengths(edges, rng):
    return wd.Graph(np.column_stack([edges, rng.uniform(1, 10, len(edges))]))


def drawn(graph, k, rng):
    return [graph.vertices[i] for i in rng.choice(graph.n, k, replace=False)]


def size(reduction):
    return f"{reduction.graph.n:,} vertices, {reduction.graph.m:,} edges"


def distance_table(graph, terminals):
    """The seconds that SciPy's searches take, without building the matrix, and the distances."""
    matrix, indices = graph.to_scipy(), graph.arrays.labels.indices(terminals)
    return timed(lambda: [dijkstra(matrix, indices=source)[indices] for source in indices])


def race_exact(name, graph, rng):
    terminals = drawn(graph, 200, rng)
    seconds, minor = timed(lambda: wd.distance_minor(graph, terminals))
    peer_seconds, expected = distance_table(graph, terminals)
    error = relative_error(distance_table(minor.graph, terminals)[1], expected)
    work = f"Exact minor, {name}, 200 terminals: {size(minor)}"
    report(work, seconds, "200 SciPy `dijkstra` runs", peer_seconds, error)


def bench_distance():
    rng, edges = np.random.default_rng(1), standard("NY")
    race_exact("NY", wd.Graph(edges), rng)
    race_exact("NY with lengths 1 to 10", with_lengths(edges, rng), rng)


def count_edges(method, stretches):
    """Counts, not times."""
    for stretch in stretches:
        minors = []
        for rng in map(np.random.default_rng, range(10)):
            graph = with_lengths(grid(200), rng)
            minors.append(wd.distance_minor(graph, drawn(graph, 100, rng), stretch, method, seed=1))
        edges = np.mean([minor.graph.m for minor in minors])
        others = np.mean([minor.graph.n - 100 for minor in minors])
        figure = (
            f"{others:,.0f} non-terminals, {edges:,.0f} edges, stretch {minors[0].verify():.3f}"
        )
        remark(f"200² grid, 100 terminals, {method} {stretch}", figure)


def bench_spanner_sizes():
    count_edges("spanner", (1, 1.1, 3, 5))


def bench_portal_sizes():
    count_edges("planar", (1.1, 3))


def bench_minor_free_sizes():
    count_edges("minor_free", (3, 5))


def bench_reachability():
    graph = wd.read_graph(data("dags/cit-HepPh.csv.gz"), directed=True)
    terminals = drawn(graph, 100, np.random.default_rng(1))
    seconds, minor = timed(lambda: wd.reachability_minor(graph, terminals))

    def reached(arcs):
        return [nx.descendants(arcs, source).intersection(terminals) for source in terminals]

    whole, small = nx.DiGraph(graph.to_networkx()), minor.graph.to_networkx()
    peer_seconds, expected = timed(lambda: reached(whole))
    work = f"Reachability minor, cit-HepPh, 100 terminals: {size(minor)}"
    verdict = "equal" if reached(small) == expected else "DIFFERENT"
    report(work, seconds, "100 `networkx.descendants` calls", peer_seconds, verdict)


def bench_planar_digraphs():
    rng, edges = np.random.default_rng(1), grid(200)
    acyclic = wd.Graph(edges[rng.random(len(edges)) < 0.8], directed=True)
    for k in (20, 100, 400):
        hard = wd.instances.directed_grid(k // 4)
        for name, graph, terminals in (
            ("200² grid, right and down, a fifth of arcs gone", acyclic, drawn(acyclic, k, rng)),
            ("`directed_grid`", hard.graph, hard.terminals),
        ):
            for method in ("minimal", "planar"):
                seconds, minor = timed(
                    partial(wd.reachability_minor, graph, terminals, method=method)
                )
                minor.verify()
                figure = f"{minor.graph.n - k:,} non-terminals in {duration(seconds)}"
                remark(
                    f"{name}, k = {k}, k² log₂ k = {k * k * math.log2(k):,.0f}, {method}", figure
                )


def bench_one_face():
    rng, side = np.random.default_rng(1), 317
    graph = with_lengths(grid(side), rng)
    border = [v for v in range(side * side) if {*divmod(v, side)} & {0, side - 1}]
    terminals = rng.choice(border, 100, replace=False).tolist()
    whole = graph.to_networkx(multigraph=False)
    peer_seconds = timed(lambda: nx.check_planarity(whole)[0])[0]
    for preserve in ("distance", "cut"):
        seconds, small = timed(lambda kept=preserve: wd.planar_reduce(graph, terminals, kept))
        verdict = f"quality {small.verify():g}"
        work = f"One face, {preserve}, 317² grid, 100 terminals: {size(small)}"
        report(work, seconds, "`networkx.check_planarity`", peer_seconds, verdict)


def bench_wye_delta():
    rng = np.random.default_rng(1)
    for name in ("case9241pegase", "NY"):
        graph = wd.Graph(standard(name))
        terminals = drawn(graph, 200, rng)
        seconds, small = timed(lambda g=graph, t=terminals: wd.wye_delta_reduce(g, t, "resistance"))
        remark(f"Wye-delta, {name}, 200 terminals: {size(small)}", duration(seconds))
