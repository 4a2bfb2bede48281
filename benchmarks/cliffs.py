"""Sequences that tempt a structure into quadratic time, and batches beside a fresh build."""

import time

import numpy as np

import wyedelta as wd
from benchmarks.harness import duration, remark
from tests.workloads import grid, preferential

SIZES = 3_000, 30_000
PATIENCE = 20  # seconds for one sequence, after which its time is a lower bound
DOUBTFUL = 1.5  # fresh builds, above which a batch is timed again


def pair(structure):
    structure.query(0, 1)


def subgraph(structure):
    repr(structure)  # which counts the kept edges


# How to make each structure, and how to put a question to it.
STRUCTURES = {
    "Resistance": (wd.Resistance, pair),
    "LaplacianSolver": (lambda g: wd.LaplacianSolver(g, {}), lambda s: s.query(0, 0)),
    "SchurComplement": (lambda g: wd.SchurComplement(g, [0, 1]), lambda s: s.reduced()),
    "DistanceOracle": (wd.DistanceOracle, pair),
    "FlowOracle": (wd.FlowOracle, pair),
    "MinCut": (wd.MinCut, lambda s: s.query()),
    "Clustering": (lambda g: wd.Clustering(g, 0.2, seed=1), subgraph),
    "Spanner": (lambda g: wd.Spanner(g, 5, seed=1), subgraph),
    "LowStretchForest": (lambda g: wd.LowStretchForest(g, seed=1), subgraph),
    "SpectralSparsifier": (lambda g: wd.SpectralSparsifier(g, 0.5, seed=1), subgraph),
}
OTHER_METHODS = {
    "Resistance, iterative": (lambda g: wd.Resistance(g, "iterative"), pair),
    "Resistance, local": (lambda g: wd.Resistance(g, "local", 0.1, seed=1), pair),
    "Resistance, hubs": (lambda g: wd.Resistance(g, "hubs", 0.1, seed=1), pair),
    "Resistance, walks": (lambda g: wd.Resistance(g, "walks", 0.5, seed=1), pair),
    "Resistance, sampled": (lambda g: wd.Resistance(g, "sampled", 0.3, seed=1), pair),
    "DistanceOracle, search": (lambda g: wd.DistanceOracle(g, "search"), pair),
    "MinCut, contraction": (lambda g: wd.MinCut(g, "contraction"), lambda s: s.query()),
}


# These take insertions, and weights that move one way.
INCREMENTAL = {
    "DistanceOracle, Thorup–Zwick": (lambda g: wd.DistanceOracle(g, stretch=9, levels=1), pair),
    "FlowOracle, tree": (lambda g: wd.FlowOracle(g, "tree"), pair),
}


def wheel(n):
    return [(0, v) for v in range(1, n)] + [(v, v % (n - 1) + 1) for v in range(1, n)]


def wheel_by_vertex(n):
    return [edge for v in range(1, n) for edge in ((0, v), (v, v % (n - 1) + 1))]


def two_hubs(n):
    return [(hub, v) for v in range(2, n) for hub in (0, 1)]


def two_hubs_in_turn(n):
    return [(hub, v) for hub in (0, 1) for v in range(2, n)]


def rows_then_columns(n):
    return [tuple(edge) for edge in grid(round(n**0.5)).tolist()]


def grid_by_vertex(n):
    return sorted(rows_then_columns(n))


def growing(shape):
    return lambda n: ([(0, 1)], [("+", *edge) for edge in shape(n)])


def emptying(shape):
    return lambda n: (shape(n), [("-", *edge) for edge in shape(n)])


def parallel(update, weighted=False):
    def sequence(n):
        edges = [(0, 1, 1 + weighted * i / n) for i in range(n)]
        return [*edges, (1, 2, 1)], [update(i, edge[2]) for i, edge in enumerate(edges)]

    return sequence


PARALLEL = {
    "inserting parallel edges": growing(lambda n: [(0, 1)] * n),
    "deleting equal parallel edges": parallel(lambda i, w: ("-", 0, 1)),
    "deleting parallel edges by id": parallel(lambda i, w: ("-", 0, 1, wd.Edge(i)), True),
    "deleting parallel edges by weight": parallel(lambda i, w: ("-", 0, 1, w), True),
    "reweighting parallel edges": parallel(lambda i, w: ("=", 0, 1, 3.0, wd.Edge(i)), True),
}
SHAPES = {
    "a wheel, spokes first": wheel,
    "a wheel, vertex by vertex": wheel_by_vertex,
    "K(2, n), vertex by vertex": two_hubs,
    "K(2, n), hub by hub": two_hubs_in_turn,
    "a grid, rows first": rows_then_columns,
    "a grid, vertex by vertex": grid_by_vertex,
}
HUBS_AND_ORDER = {
    f"{verb.__name__} {name}": verb(shape)
    for verb in (growing, emptying)
    for name, shape in SHAPES.items()
}


def graph_of(edges, name, n=None):
    electrical = name.startswith(("Resistance", "Laplacian", "Schur", "Spectral"))
    vertices = range(n or int(max(max(edge[:2]) for edge in edges)) + 1)
    return wd.Graph(edges, vertices=vertices, weights_are="conductance" if electrical else None)


def run_sequence(name, make, ask, sequence):
    """The seconds of its updates with a question after each, and whether it came to its end."""
    edges, updates = sequence
    structure = make(graph_of(edges, name))
    calls = {"+": structure.insert, "-": structure.delete, "=": structure.set_weight}
    start = time.process_time()
    for done, (sign, *fields) in enumerate(updates):
        picks = {"edge": fields.pop().id} if isinstance(fields[-1], wd.Edge) else {}
        calls[sign](*fields, **picks)
        ask(structure)
        if done % 256 == 0 and time.process_time() - start > PATIENCE:
            return time.process_time() - start, False
    return time.process_time() - start, True


def tenfold(structures, sequences):
    for name, (make, ask) in structures.items():
        for title, sequence in sequences.items():
            (small, _), (large, whole) = (run_sequence(name, make, ask, sequence(n)) for n in SIZES)
            figure = f"{'' if whole else 'over '}{large / small:.0f} times as long"
            remark(f"{name}, {title}", f"{duration(small)} to {duration(large)}: {figure}")


def bench_parallel():
    tenfold(STRUCTURES | OTHER_METHODS, PARALLEL)
    tenfold(INCREMENTAL, {title: PARALLEL[title] for title in PARALLEL if "inserting" in title})


def bench_order():
    names = "Resistance", "LaplacianSolver", "DistanceOracle", "MinCut"
    tenfold({name: STRUCTURES[name] for name in names}, HUBS_AND_ORDER)


def seconds_of(work, *arguments):
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def batches(edges, share, rng):
    """Logs that change a share of the edges."""
    n, count = int(edges.max()) + 1, int(share * len(edges))
    some = edges[rng.choice(len(edges), count, replace=False)].tolist()
    yield "weights", [("=", u, v, rng.uniform(0.5, 2)) for u, v in some]
    yield "deletions", [("-", u, v) for u, v in some]
    yield (
        "far insertions",
        [("+", u, v) for u, v in rng.integers(n, size=(count // 20, 2)).tolist()],
    )
    yield (
        "vertices",
        [("-", v) for v in (2 + rng.permutation(n - 2)[: int(share * n / 2)]).tolist()],
    )


def confirmed(measure, batch):
    """The ratios of one run or, if any of them is high, the medians of three."""
    ratios = measure(batch)
    if max(ratios) <= DOUBTFUL:
        return ratios
    return np.median([ratios, measure(batch), measure(batch)], axis=0).tolist()


def batch_costs(name, make, ask, edges, shares=(0.002, 0.015, 0.03, 0.06, 0.2, 1)):
    """Yields each batch and its undoing, with a question, over the slower of the two builds."""
    rng = np.random.default_rng(1)

    def build(graph):
        structure = make(graph)
        ask(structure)
        return structure

    def step(work, structure):
        return seconds_of(lambda: (work(), ask(structure)))[0]

    def there_and_back(log):
        before, structure = seconds_of(build, graph)
        context = structure.what_if(log)
        doing = step(context.__enter__, structure)
        fresh = max(before, seconds_of(build, structure.graph())[0])
        undoing = step(lambda: context.__exit__(None, None, None), structure)
        return doing / fresh, undoing / fresh

    def all_at_once(weights):
        structure = build(graph)
        doing = step(lambda: structure.set_weights(weights), structure)
        return (doing / seconds_of(build, structure.graph())[0],)

    graph = graph_of(edges.tolist(), name)
    for share in shares:
        for title, entries in batches(edges, share, rng):
            if name in INCREMENTAL and "insertions" not in title:
                continue
            doing, undoing = confirmed(there_and_back, wd.Log(entries))
            yield doing, f"{len(entries):,} {title}"
            yield undoing, f"undoing {len(entries):,} {title}"
    weights = rng.uniform(*((0.5, 1) if "Distance" in name else (1, 2)), graph.m)
    yield confirmed(all_at_once, weights)[0], "set_weights"


def bench_batches():
    for title, edges in ("100² grid", grid(100)), ("power law", preferential(3_000, 4)):
        for name, (make, ask) in (STRUCTURES | OTHER_METHODS | INCREMENTAL).items():
            ratio, which = max(batch_costs(name, make, ask, edges))
            remark(f"{name}, dearest batch, {title}", f"{ratio:.2f} fresh builds: {which}")
