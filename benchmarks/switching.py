"""How near `auto` stays to the best fixed method, on sequences that no single choice suits.

Each is timed from the graph to the last answer. A fixed method is stopped once it has taken longer
than the best one so far, or three times as long as `auto`.
"""

import time

import numpy as np

import wyedelta as wd
from benchmarks import workloads
from benchmarks.harness import data, duration, relative_error, remark
from tests.workloads import preferential

TEMPORAL = {
    "CollegeMsg": "CollegeMsg.txt.gz",
    "email-Eu-core": "email-Eu-core-temporal.txt.gz",
    "bitcoinotc": "soc-sign-bitcoinotc.csv.gz",
    "Digg": "out.munmun_digg_reply.gz",
    "mathoverflow": "sx-mathoverflow.txt.gz",
}
EMPTY = wd.Graph([])


class OutOfTimeError(Exception):
    pass


def run(make, work, method, eps, limit):
    """The processor's seconds, the answers and the structure; no answers if it was stopped."""
    start = time.process_time()

    def watch(*_):
        if time.process_time() - start > limit:
            raise OutOfTimeError

    try:
        structure = make(method, eps, progress=watch)
        answers = work(structure, watch)
    except (OutOfTimeError, wd.TooLargeError):
        return np.inf, None, None
    return time.process_time() - start, answers, structure


def race(name, make, work, eps=None, methods=("iterative", "separator")):
    """`work(structure, watch)` returns its answers, and calls `watch` now and then."""
    seconds, found, structure = run(make, work, "auto", eps, np.inf)
    best, winner, error = 3 * seconds, "none", 0
    for method in methods:
        taken, expected, _ = run(make, work, method, None if method == "separator" else eps, best)
        if taken < best:
            best, winner, error = taken, method, relative_error(found, expected)
    name += f", eps={eps}" * bool(eps)
    if winner == "none":
        remark(name, f"auto {duration(seconds)}; every fixed method takes over three times as long")
        return
    cells = (duration(seconds), winner, duration(best), f"{best / seconds:.2f}×", f"{error:.1e}")
    print(f"| {name} (ends on {structure.method}) | {' | '.join(cells)} |", flush=True)


def resistance(graph):
    return lambda method, eps, **options: wd.Resistance(graph, method, eps, seed=1, **options)


def solver(graph, demand=None):
    return lambda method, eps, **options: wd.LaplacianSolver(graph, demand, method, eps, **options)


def schur(graph, terminals):
    return lambda method, eps, **more: wd.SchurComplement(graph, terminals, method, eps, **more)


def with_questions(updates, every, seed=1):
    """After every so many updates, and the last, a question about the ends of two earlier ones."""
    rng, entries = np.random.default_rng(seed), []
    for i, update in enumerate(updates, 1):
        entries.append(update)
        if i % every == 0 or i == len(updates):
            first, second = rng.integers(i, size=2)
            entries.append(("?", updates[first][1], updates[second][2]))
    return entries


def insertions(edges):
    return [("+", u, v) for u, v in edges.tolist()]


def as_log(entries):
    log = wd.Log(entries)
    return lambda structure, watch: structure.replay(log, progress=watch)


def one_by_one(entries):
    def work(structure, watch):
        calls = {"+": structure.insert, "-": structure.delete, "=": structure.set_weight}
        answers = []
        for i, (sign, *fields) in enumerate(entries):
            if sign == "?":
                answers.append(structure.query(*fields))
            else:
                calls[sign](*fields)
            if i % 16 == 0:
                watch()
        return answers

    return work


def shuffled(edges):
    return np.random.default_rng(1).permutation(edges)


def bench_growth():
    social = insertions(shuffled(workloads.standard("facebook"))[:15_000])
    expander = insertions(preferential(5_000, 3))
    mesh = insertions(shuffled(workloads.grid(100)))
    for name, updates in (("facebook", social), ("an expander", expander), ("a grid", mesh)):
        for every, asked in ((len(updates), "one question"), (10, "a question in 10")):
            entries = with_questions(updates, every)
            methods = ("separator", "iterative") if every == 10 else ("iterative", "separator")
            for way, work in (("singly", one_by_one(entries)), ("in a log", as_log(entries))):
                race(f"{name} from nothing, {asked}, {way}", resistance(EMPTY), work, None, methods)
    work = as_log(with_questions(expander, 1))
    race("an expander from nothing", resistance(EMPTY), work, 0.1, ("local", "separator"))


def bench_there_and_back():
    """Steps on a road network, then random links come and go, then steps again."""
    edges = workloads.standard("roads/bremen_dist.gr.gz")
    graph = wd.Graph(edges)
    links = np.random.default_rng(2).integers(graph.n, size=(10_000, 2))
    steps = list(workloads.log_of_steps(workloads.steps(edges, 150)))
    removals = [("-", u, v) for u, v in links.tolist()]
    entries = [*steps, *with_questions(insertions(links) + removals, 200), *steps]
    race("Bremen to an expander and back, in a log", resistance(graph), as_log(entries))
    race("Bremen to an expander and back, singly", resistance(graph), one_by_one(entries))
    race("Bremen to an expander, no question", resistance(graph), as_log(insertions(links)))


def bench_temporal():
    for name, file in TEMPORAL.items():
        rows = np.loadtxt(
            data(f"temporal/{file}"),
            comments="%",
            usecols=(0, 1),
            delimiter="," if ".csv" in file else None,
            dtype=int,
        )
        for questions in (100, 3000) if len(rows) < 100_000 else (100,):
            work = as_log(with_questions(insertions(rows), len(rows) // questions))
            race(f"{name}, {questions:,} questions", resistance(EMPTY), work)


def bench_many_pairs():
    graph = wd.Graph(workloads.standard("Slashdot"))
    pairs = np.random.default_rng(1).integers(graph.n, size=(2, 10_000))

    def work(structure, watch):
        return structure.query_many(*pairs, progress=watch)

    race("Slashdot, 10,000 pairs", resistance(graph), work, methods=("separator", "iterative"))


def bench_blocks():
    graph = wd.Graph(preferential(12_000, 3))
    block = np.random.default_rng(1).normal(size=(graph.n, 64))
    block -= block.mean(axis=0)
    for count in (1, 30):

        def work(structure, watch, count=count):
            found = [structure.solve(block, progress=watch) for _ in range(count)]
            return (found[-1] * block).sum(axis=0)

        name = f"solver on an expander, {count} × 64 columns"
        race(name, solver(graph), work, methods=("separator", "iterative"))


def bench_reductions():
    start, updates = wd.Graph(workloads.grid(3)), insertions(preferential(6_000, 3))

    def work(structure, watch):
        for first in range(0, len(updates), 200):
            structure.apply(updates[first : first + 200], progress=watch)
            reduced = structure.reduced(progress=watch)
        return [weight for _, _, weight in reduced.edges()]

    race("4 terminals in a growing expander", schur(start, range(4)), work)
