"""The table of exponents in docs/thesis.md: how the time of a step grows with the edges, m.

Each row runs on graphs of four sizes, one call at a time, and fits a line to the logarithms of m
and of the mean processor time. A method that is rebuilt now and then runs for a share of m steps,
and pays for its set-up too, since the next rebuild may fall due just after the last step.
"""

import gc
import itertools
import math
import random
import time
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

import wyedelta as wd
from benchmarks.harness import duration
from benchmarks.workloads import grid, mixed_updates, nearby_pairs
from tests.workloads import preferential

LEAST_SECONDS = 0.15  # A size is run again, on a new structure, until it has taken this long.


def dense(m):
    """Half of all pairs."""
    pairs = np.column_stack(np.triu_indices(round(2 * math.sqrt(m)), 1))
    return pairs[np.random.default_rng(0).random(len(pairs)) < 0.5]


FAMILIES = {
    "grid": lambda m: grid(round(math.sqrt(m / 2))),
    "power law": lambda m: preferential(m // 4, 4),
    "dense": dense,
}


@cache
def edges_of(family, m):
    return FAMILIES[family](m)


def unit(edges):
    return wd.Graph(edges, vertices=range(edges.max() + 1))


def weighted(edges, weights_are):
    weights = np.random.default_rng(0).integers(1, 1001, len(edges))
    columns = np.column_stack([edges, weights])
    return wd.Graph(columns, vertices=range(edges.max() + 1), weights_are=weights_are)


conductances, lengths, capacities = (
    partial(weighted, weights_are=meaning) for meaning in ("conductance", "length", "capacity")
)


def reweighings(edges, count):
    rng = np.random.default_rng(1)
    ends = edges[rng.integers(len(edges), size=count)].tolist()
    return [("=", u, v, rng.uniform(0.5, 2)) for u, v in ends]


def wide_reweighings(edges, count):
    """Over two decades. Within a factor of 2, an energy's bounds never part enough for a solve."""
    rng = random.Random(1)
    return [("=", u, v, 10 ** rng.uniform(-1, 1)) for _, u, v, _ in reweighings(edges, count)]


def toggles(edges, count):
    return list(mixed_updates(edges, count, weighted=False))


def insertions(edges, count):
    """Between random vertices."""
    ends = np.random.default_rng(1).integers(edges.max() + 1, size=(count, 2))
    return [("+", u, v) for u, v in ends.tolist()]


def weighted_insertions(edges, count):
    rng = random.Random(1)
    return [(*update, rng.randint(1, 1000)) for update in insertions(edges, count)]


def short_cuts(edges, count):
    """Between vertices up to six hops apart."""
    rng = random.Random(1)
    pairs = itertools.islice(nearby_pairs(edges, rng), count)
    return [("+", u, v, rng.randint(1, 1000)) for u, v in pairs]


def pair(structure, s, t):
    structure.query(s, t)


def whole(structure, s, t):
    structure.query()


def nothing(structure, s, t):
    """A subgraph is current after each update."""


def reduced(structure, s, t):
    structure.reduced()


def energy(structure, s, t):
    structure.energy()


class Row(NamedTuple):
    chapter: int
    result: str
    proved: str
    family: str
    sizes: tuple[int, int]
    make: Callable  # a structure from an array of edges
    updates: Callable  # a list of them, from the edges and a count
    count: float  # of steps, or up to 1 their share of m
    ask: Callable = pair

    @property
    def amortized(self):
        return self.count <= 1


def terminals(edges):
    return np.linspace(0, edges.max(), 8).astype(int).tolist()


def schur(method, eps, edges):
    return wd.SchurComplement(unit(edges), terminals(edges), method, eps, seed=1)


def resistance(method, eps, edges, graph=unit):
    return wd.Resistance(graph(edges), method, eps, seed=1)


def solver(method, eps, edges):
    demand = np.random.default_rng(1).normal(size=edges.max() + 1)
    return wd.LaplacianSolver(unit(edges), demand - demand.mean(), method, eps, seed=1)


def solver_between_terminals(edges):
    currents = dict(zip(terminals(edges), [1.0, -1.0] * 4, strict=True))
    return wd.LaplacianSolver(unit(edges), currents, "hubs", 0.1, seed=1)


def bunches(stretch, levels, edges):
    return wd.DistanceOracle(lengths(edges), "thorup_zwick", stretch, levels=levels)


def flow_tree(levels, edges):
    return wd.FlowOracle(capacities(edges), "tree", levels=levels)


def cut_tree(edges):
    oracle = wd.FlowOracle(capacities(edges))
    oracle.cut_tree()
    return oracle


def on_unit(make, *arguments, **options):
    return lambda edges: make(unit(edges), *arguments, **options)


class Offline:
    """Stands in the place of a structure, and answers the whole log at once."""

    def __init__(self, graph, ask, stretch, edges):
        self.replay = partial(wd.replay_offline, graph(edges), ask=ask, stretch=stretch)


def forest_with_tradeoff(edges):
    return wd.LowStretchForest(unit(edges), tradeoff=math.sqrt(edges.max()), seed=1)


LARGE, MIDDLE, SMALL, SLOW = (2_000, 200_000), (1_000, 100_000), (500, 50_000), (500, 20_000)

# fmt: off
ROWS = [
    Row(2, "Resistance, `separator`", "0.5", "grid", LARGE,
        partial(resistance, "separator", None), reweighings, 1000),
    Row(2, "Resistance, `sampled`", "0.5", "grid", MIDDLE,
        partial(resistance, "sampled", 0.5), reweighings, 8),
    Row(2, "Schur complement, `separator`", "0.5", "grid", LARGE,
        partial(schur, "separator", None), reweighings, 100, reduced),
    Row(2, "Schur complement, `sampled`", "0.5", "grid", MIDDLE,
        partial(schur, "sampled", 0.5), reweighings, 8, reduced),
    Row(3, "Schur complement, `walks`", "0.75", "power law", SLOW,
        partial(schur, "walks", 0.5), toggles, 20, reduced),
    Row(3, "Resistance, `walks`", "0.75", "power law", SLOW,
        partial(resistance, "walks", 0.3), toggles, 0.02),
    Row(3, "Resistance, `walks`, weighted", "0.83", "power law", SLOW,
        partial(resistance, "walks", 0.3, graph=conductances), reweighings, 0.02),
    Row(3, "Laplacian solver, `walks`", "0.92", "grid", SLOW,
        partial(solver, "walks", 0.3), reweighings, 0.01),
    Row(3, "Resistance, `hubs`", "0.75", "power law", MIDDLE,
        partial(resistance, "hubs", 0.1), toggles, 1),
    Row(3, "Resistance, `hubs`, weighted", "0.83", "power law", MIDDLE,
        partial(resistance, "hubs", 0.1, graph=conductances), reweighings, 1),
    Row(3, "Resistance, `sparsified`", "0.42", "dense", LARGE,
        partial(resistance, "sparsified", 0.5), toggles, 0.3),
    Row(3, "Energy of 8 currents, `hubs`", "0.75", "power law", MIDDLE,
        solver_between_terminals, reweighings, 0.5, energy),
    Row(3, "Energy of any demand, `iterative`", "0.92", "grid", MIDDLE,
        partial(solver, "iterative", 0.1), wide_reweighings, 1, energy),
    Row(3, "Laplacian solver, `iterative`", "0.92", "grid", MIDDLE,
        partial(solver, "iterative", 0.1), reweighings, 50),
    Row(4, "Clustering", "0", "grid", MIDDLE,
        on_unit(wd.Clustering, 0.2, seed=1), toggles, 0.5, nothing),
    Row(4, "Spanner, stretch 5", "0", "power law", MIDDLE,
        on_unit(wd.Spanner, 5, seed=1), toggles, 0.5, nothing),
    Row(4, "Low-stretch forest", "0.5", "grid", MIDDLE,
        on_unit(wd.LowStretchForest, seed=1), toggles, 0.2, nothing),
    Row(4, "Low-stretch forest, `tradeoff` √n", "0.5", "grid", MIDDLE,
        forest_with_tradeoff, toggles, 0.2, nothing),
    Row(4, "Low-stretch forest, `sparsifier`", "0.25", "dense", MIDDLE,
        on_unit(wd.LowStretchForest, "sparsifier", seed=1), toggles, 0.3, nothing),
    Row(4, "Spectral sparsifier, `bundles`", "0", "dense", MIDDLE,
        on_unit(wd.SpectralSparsifier, 0.5, seed=1), toggles, 0.3, nothing),
    Row(4, "Spectral sparsifier, `leverage`", "0", "dense", MIDDLE,
        on_unit(wd.SpectralSparsifier, 0.5, method="leverage", seed=1), toggles, 0.3, nothing),
    Row(5, "Minimum cut, `contraction`", "0", "power law", MIDDLE,
        on_unit(wd.MinCut, "contraction"), insertions, 1, whole),
    Row(5, "Minimum cut, `flows`", "0", "power law", MIDDLE,
        on_unit(wd.MinCut, "flows"), insertions, 1, whole),
    Row(5, "Minimum cut up to 8", "0", "power law", MIDDLE,
        on_unit(wd.MinCut, limit=8), insertions, 1, whole),
    Row(5, "Streaming minimum cut", "0", "dense", MIDDLE,
        on_unit(wd.StreamingMinCut, 0.5, seed=1), insertions, 1, whole),
    Row(6, "Distances, stretch 3", "1.5", "power law", SMALL,
        partial(bunches, 3, 1), weighted_insertions, 0.5),
    Row(6, "Distances, stretch 3", "1.5", "grid", (300, 10_000),
        partial(bunches, 3, 1), short_cuts, 0.5),
    Row(6, "Distances, stretch 5", "1.17", "power law", SMALL,
        partial(bunches, 5, 1), weighted_insertions, 0.5),
    Row(6, "Distances, stretch 5", "1.17", "grid", SMALL,
        partial(bunches, 5, 1), short_cuts, 0.5),
    Row(6, "Distances, stretch 25 on two levels", "1", "power law", SMALL,
        partial(bunches, 25, 2), weighted_insertions, 0.05),
    Row(6, "Flow tree", "0.5", "grid", MIDDLE,
        partial(flow_tree, 1), short_cuts, 0.05),
    Row(6, "Flow tree on two levels", "0.33", "grid", MIDDLE,
        partial(flow_tree, 2), short_cuts, 0.05),
    Row(6, "Exact flows on a cut tree", "none", "power law", SMALL,
        cut_tree, weighted_insertions, 0.05),
    Row(6, "Offline distances, stretch 5", "1.17", "grid", SMALL,
        partial(Offline, lengths, "distance", 5), toggles, 0.5),
    Row(6, "Offline flows, stretch 5", "0.5", "grid", SMALL,
        partial(Offline, capacities, "flow", 5), toggles, 0.5),
]
# fmt: on


def set_up(row, edges, ends):
    """A structure, and the processor's seconds for it."""
    start = time.process_time()
    structure = row.make(edges)
    if not isinstance(structure, Offline):
        row.ask(structure, *ends)  # Some set-up waits for the first question.
    return structure, time.process_time() - start


def run(structure, steps, ask):
    """The processor's seconds for all steps."""
    if isinstance(structure, Offline):
        log = wd.Log(entry for update, ends in steps for entry in (update, ("?", *ends)))
        start = time.process_time()
        structure.replay(log)
        return time.process_time() - start
    calls = {"+": structure.insert, "-": structure.delete, "=": structure.set_weight}
    work = [
        (partial(calls[sign], *(x for x in fields if not isinstance(x, wd.Edge))), ends)
        for (sign, *fields), ends in steps
    ]
    start = time.process_time()
    for update, ends in work:
        update()
        ask(structure, *ends)
    return time.process_time() - start


def seconds_per_step(row, edges):
    count = math.ceil(row.count * len(edges)) if row.amortized else row.count
    pairs = np.random.default_rng(2).integers(edges.max() + 1, size=(count, 2)).tolist()
    steps = list(zip(row.updates(edges, count), pairs, strict=True))
    runs, start = [], time.process_time()
    while time.process_time() - start < LEAST_SECONDS or not runs:
        structure, building = set_up(row, edges, pairs[0])
        runs.append(run(structure, steps, row.ask) + (building if row.amortized else 0))
    return float(np.median(runs)) / count


def measured(row):
    """The row as a line of the table."""
    sizes = np.geomspace(*row.sizes, 4).round().astype(int).tolist()
    graphs = [edges_of(row.family, m) for m in sizes]
    seconds = [seconds_per_step(row, edges) for edges in graphs]
    exponent = np.polyfit(np.log([len(edges) for edges in graphs]), np.log(seconds), 1)[0]
    cells = (
        str(row.chapter),
        row.result,
        row.proved,
        f"{exponent:z.2f}".replace("-", "−"),
        f"{row.family}, {sizes[0]:,} to {sizes[-1]:,}",
        f"{duration(seconds[0])} to {duration(seconds[-1])}",
    )
    return f"| {' | '.join(cells)} |"


def bench_table():
    print("\n| Chapter | Result | Proved | Measured | Graphs and edges | Step |")
    print("|---|---|---|---|---|---|")
    gc.disable()  # Its passes over the lists of steps would count as the structure's time.
    for row in ROWS:
        print(measured(row), flush=True)
        gc.collect()


bench_table.has_own_header = True
