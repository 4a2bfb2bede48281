"""The NetworkX backend against NetworkX's own code. Each call converts the graph anew."""

import os
import random
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial

import networkx as nx
import numpy as np

from benchmarks.harness import duration, relative_error, remark, report, timed
from benchmarks.workloads import standard

# Each function, and the vertices at which NetworkX takes a few seconds, or 30,000.
LARGEST = {
    "resistance_distance": 2000,
    "effective_graph_resistance": 2500,
    "kemeny_constant": 2500,
    "number_of_spanning_trees": 4000,
    "current_flow_closeness_centrality": 2000,
    "current_flow_betweenness_centrality": 1200,
    "edge_current_flow_betweenness_centrality": 1200,
    "current_flow_betweenness_centrality_subset": 2000,
    "edge_current_flow_betweenness_centrality_subset": 2000,
    "approximate_current_flow_betweenness_centrality": 30_000,
    "algebraic_connectivity": 30_000,
    "fiedler_vector": 30_000,
    "harmonic_function": 30_000,
    "maximum_flow_value": 30_000,
    "minimum_cut": 30_000,
    "gomory_hu_tree": 500,
    "stoer_wagner": 1500,
    "edge_connectivity": 2000,
    "spanner": 30_000,
}


def network(n):
    """A mesh of degree about 5, with shuffled vertices, whole weights and ten classes."""
    rng, rows = random.Random(n), round(n**0.5)
    columns, graph = n // rows, nx.Graph()
    graph.add_nodes_from(rng.sample(range(rows * columns), rows * columns))
    for v in range(rows * columns):
        right, down = v % columns < columns - 1, v < (rows - 1) * columns
        for step, due in ((1, right), (columns, down), (columns + 1, right and down and v % 2)):
            if due:
                graph.add_edge(v, v + step, weight=rng.randint(1, 9), capacity=rng.randint(1, 9))
    for i, v in enumerate(list(graph)[: max(3, n // 50)]):
        graph.nodes[v]["label"] = i % 10
    return graph


def call_of(name, graph):
    """The call, with the options under which NetworkX is fastest at this size."""
    nodes, large = list(graph), len(graph) > 100
    if name == "harmonic_function":
        return partial(nx.node_classification.harmonic_function, graph)
    call = partial(getattr(nx, name), graph)
    if name == "resistance_distance":
        return partial(call, *nodes[:2])
    if name in ("maximum_flow_value", "minimum_cut"):
        return partial(call, *nodes[:2], flow_func=nx.flow.edmonds_karp)
    if name.endswith("subset"):
        return partial(call, nodes[:3], nodes[3:6], solver="full")
    if name.startswith("approximate"):
        return partial(call, seed=1, solver="lu" if large else "full")
    if name.startswith("current_flow_closeness"):
        return partial(call, solver="lu" if large else "full")
    if name in ("algebraic_connectivity", "fiedler_vector"):
        return partial(call, seed=1, method="tracemin_lu")  # "lanczos" can miss the eigenvalue 0
    return partial(call, 5, "weight", seed=1) if name == "spanner" else call


def difference(name, found, expected):
    if isinstance(found, float):
        return relative_error(found, expected)
    if isinstance(found, dict):
        ours, theirs = np.array([(found[key], value) for key, value in expected.items()]).T
        return np.abs(ours - theirs).max() / np.abs(theirs).max()
    if name == "fiedler_vector":
        return min(np.linalg.norm(found - expected), np.linalg.norm(found + expected))
    if name == "stoer_wagner":
        found, expected = found[0], expected[0]
    if isinstance(found, nx.Graph):
        found, expected = found.adj, expected.adj
    return "equal" if found == expected else "DIFFERENT"


def cold(graph, call, runs, **options):
    """The median seconds of a call that finds nothing cached, and its result."""
    seconds = []
    for _ in range(runs):
        graph.__networkx_cache__.clear()
        taken, result = timed(partial(call, **options)) if runs < 10 else clocked(call, options)
        seconds.append(taken)
    return float(np.median(seconds)), result


def clocked(call, options):
    """`timed` without its garbage collection, which would empty the caches before a short call."""
    start = time.perf_counter()
    result = call(**options)
    return time.perf_counter() - start, result


def race(name, graph, label, runs, peer_runs):
    for options in ({}, {"backend": "wyedelta"}):  # Both sides load their modules.
        call_of(name, network(30))(**options)
    call = call_of(name, graph)
    seconds, found = cold(graph, call, runs, backend="wyedelta")
    with warnings.catch_warnings(action="ignore"):  # A count of trees overflows.
        peer_seconds, expected = cold(graph, call, peer_runs)
    report(f"{name}, {label}", seconds, "NetworkX", peer_seconds, difference(name, found, expected))


def race_large(names):
    for name in names:
        graph = network(LARGEST[name])
        race(name, graph, f"{len(graph):,} vertices", 3, 1)


def bench_betweenness():
    graph = nx.Graph(standard("power/case2869pegase.m").tolist())
    race("current_flow_betweenness_centrality", graph, "case2869pegase", 5, 3)


def bench_small():
    for name in LARGEST:
        race(name, network(30), "30 vertices", 41, 41)


def bench_large_dense():
    """The functions for which NetworkX takes quadratic memory or time."""
    race_large(list(LARGEST)[:9])


def bench_large_sparse():
    race_large(list(LARGEST)[9:13])


def bench_large_cuts():
    race_large(list(LARGEST)[13:])


def bench_beyond_networkx():
    """Our times alone. Exact betweenness is left out: it solves once for each edge."""
    graph = network(30_000)
    for name, largest in LARGEST.items():
        if largest < 30_000 and not name.endswith("betweenness_centrality"):
            seconds, _ = cold(graph, call_of(name, graph), 1, backend="wyedelta")
            remark(f"{name}, {len(graph):,} vertices", duration(seconds))


def bench_loop():
    """Calls after the first find the factor, and pay for checking that no weight has changed."""
    graph = network(30_000)
    nodes = list(graph)
    for weight in (None, "weight"):
        ask = partial(nx.resistance_distance, graph, nodes[0], weight=weight, backend="wyedelta")
        first, _ = cold(graph, partial(ask, nodes[1]), 1)
        with warnings.catch_warnings(action="ignore"):  # NetworkX's, about its cache
            later = np.median([clocked(ask, {"nodeB": node})[0] for node in nodes[:100]])
        work = f"resistance_distance, {weight=}, {len(graph):,} vertices"
        remark(work, f"{duration(first)}, then {duration(later)} a call")


def bench_import():
    """The share of `import networkx` that goes into loading our entry point."""
    code = (
        "import importlib.metadata as m, time; load, spent = m.EntryPoint.load, []\n"
        "def timed(point):\n"
        "    start = time.perf_counter(); found = load(point)\n"
        "    spent.append((point.name == 'wyedelta') * (time.perf_counter() - start))\n"
        "    return found\n"
        "m.EntryPoint.load, start = timed, time.perf_counter()\n"
        "import networkx; print(sum(spent), time.perf_counter() - start)"
    )
    with tempfile.TemporaryDirectory() as compiled:  # An installed package has its bytecode.
        settings = os.environ | {"PYTHONPYCACHEPREFIX": compiled, "PYTHONDONTWRITEBYTECODE": ""}
        command = [sys.executable, "-c", code]
        runs = [subprocess.check_output(command, env=settings).split() for _ in range(9)]
    ours, whole = np.median(np.array(runs).astype(float), axis=0)
    remark("import networkx", f"{duration(whole)}, of which wyedelta {duration(ours)}")
