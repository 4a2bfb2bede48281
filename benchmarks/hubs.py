"""Resistances by hubs, against our other methods. All are at eps = 0.1."""

import itertools
from functools import partial

import numpy as np

import wyedelta as wd
from benchmarks import workloads
from benchmarks.harness import duration, remark, report, timed
from tests.workloads import preferential

EPS, ROUNDS = 0.1, 5
# The steps in a round. A method that takes fewer takes the first of the same steps.
STEPS = {"hubs": 2000, "local": 2000, "separator": 100, "iterative": 10, "walks": 1, "sampled": 1}


def errors_of(found, expected):
    """Relative, and `inf` where just one of the two is."""
    found, expected = np.asarray(found), np.asarray(expected)
    errors, differ = np.zeros(len(found)), found != expected
    with np.errstate(divide="ignore", invalid="ignore"):
        errors[differ] = np.abs(found[differ] - expected[differ]) / expected[differ]
    return np.nan_to_num(errors, nan=np.inf, posinf=np.inf)


def deletions_and_queries(graph, method, rows):
    """The seconds of the set-up and of a step in the median round, and the answers."""
    eps = None if method == "separator" else EPS
    setup, structure = timed(lambda: wd.Resistance(graph, method, eps, seed=1))
    seconds, answers = [], []

    def run(part):
        for u, v, s, t in part:
            structure.delete(u, v)
            answers.append(structure.query(s, t))

    for part in np.split(rows, ROUNDS):
        seconds.append(timed(partial(run, part.tolist()))[0] / len(part))
    return setup, float(np.median(seconds)), answers


def race(name, rivals, **steps):
    """Single calls from Python."""
    edges, rng, steps = workloads.standard(name), np.random.default_rng(1), STEPS | steps
    graph, count = wd.Graph(edges), ROUNDS * steps["hubs"]
    deleted = edges[rng.choice(len(edges), count, replace=False)]
    rows = np.column_stack([deleted, rng.integers(graph.n, size=(count, 2))])
    setup, seconds, answers = deletions_and_queries(graph, "hubs", rows)
    remark(f"{name}, set-up of hubs", duration(setup))
    for rival in rivals:
        setup, theirs, expected = deletions_and_queries(graph, rival, rows[: ROUNDS * steps[rival]])
        difference = errors_of(answers[: len(expected)], expected).max()
        peer = f"{rival} (set-up {duration(setup)})"
        report(f"{name}, a deletion and a query", seconds, peer, theirs, difference)


def bench_steps():
    """The factor of Slashdot takes over a gigabyte."""
    race("Enron", ("separator", "local", "iterative"), local=200)
    race("Slashdot", ("local", "iterative"))
    race("twitter", ("separator", "local", "iterative"), local=20, iterative=4)


def bench_steps_of_the_published_methods():
    race("Enron", ("walks", "sampled"))


def bench_accuracy():
    """10,000 mixed updates with a query after every tenth, and then the pairs that are judged.

    Half of those are uniform, and half are the ends of updated edges.
    """
    for name in ("Enron", "Slashdot", "twitter", "PGP"):
        edges, rng = workloads.standard(name), np.random.default_rng(1)
        graph, updates = wd.Graph(edges), list(workloads.mixed_updates(edges, 10_000))
        structure = wd.Resistance(graph, "hubs", EPS, seed=1)
        for start in range(0, len(updates), 10):
            question = ("?", *rng.integers(graph.n, size=2).tolist())
            structure.replay([*updates[start : start + 10], question])
        touched = [update[1:3] for update in updates[-1000:]]
        pairs = np.vstack([rng.integers(graph.n, size=(1000, 2)), touched]).T
        found = structure.query_many(*pairs)
        exact = ("local", 0.003) if name == "Slashdot" else ("separator",)
        expected = wd.Resistance(structure.graph(), *exact).query_many(*pairs)
        errors, counts = errors_of(found, expected), structure._engine.counts()
        remark(
            f"{name}, after 10,000 updates",
            f"{(errors <= EPS).mean():.2%} within {EPS}, mean {errors.mean():.2%}, largest "
            f"{errors.max():.1%}; {np.isinf(expected).sum()} pairs disconnected; "
            f"{counts.solves} solved, {counts.builds} builds",
        )


def power_law(m, exponent=2.5):
    """About m edges whose ends are drawn in proportion to given degrees, of mean 10."""
    degrees = np.arange(1, m // 5 + 1) ** (-1 / (exponent - 1))
    ends = np.random.default_rng(1).choice(len(degrees), (m, 2), p=degrees / degrees.sum())
    return workloads.largest_component(ends)


def bench_growth():
    """Mixed updates of a twentieth of the edges, each with a query, and all builds."""
    families = {"preferential": lambda m: preferential(m // 5, 5), "exponent 2.5": power_law}
    for family, make in families.items():
        sizes, seconds = [], []
        for m in (10_000, 32_000, 100_000, 320_000, 1_100_000):
            edges = make(m)
            graph, count = wd.Graph(edges), len(edges) // 20
            pairs = np.random.default_rng(1).integers(graph.n, size=(count, 2)).tolist()
            steps = zip(workloads.mixed_updates(edges, count), pairs, strict=True)
            log = wd.Log(entry for update, pair in steps for entry in (update, ("?", *pair)))
            taken, _ = timed(lambda: wd.Resistance(graph, "hubs", EPS, seed=1).replay(log))  # noqa: B023
            sizes.append(graph.m)
            seconds.append(taken / count)
        exponent = np.polyfit(np.log(sizes), np.log(seconds), 1)[0]
        each = ", ".join(f"{duration(s)} at {m:,}" for m, s in zip(sizes, seconds, strict=True))
        remark(f"{family}, a step", f"m^{exponent:.2f}: {each}")


def follow(solver, updates, ask):
    """The answer after each update, by single calls."""
    calls, answers = {"+": solver.insert, "-": solver.delete, "=": solver.set_weight}, []
    for sign, *fields in updates:
        picks = {} if sign == "+" else {"edge": fields.pop().id}
        calls[sign](*fields, **picks)
        answers.append(ask())
    return answers


def bench_energy():
    """A mixed update and the energy of a fixed demand, against a solve from the last potentials."""
    edges, rng = workloads.standard("Slashdot"), np.random.default_rng(1)
    graph = wd.Graph(edges)
    core = np.flatnonzero(np.bincount(edges.ravel()) >= 5)  # which deletions leave connected
    updates = list(workloads.mixed_updates(edges, 10_000))
    for size, method in itertools.product((10, len(core)), ("iterative", "hubs")):
        demand, currents = np.zeros(graph.n), rng.standard_normal(size)
        demand[rng.choice(core, size, replace=False)] = currents - currents.mean()
        ours, peer = (
            wd.LaplacianSolver(graph, demand, name, EPS) for name in (method, "iterative")
        )
        peer.solve()
        seconds, found = timed(partial(follow, ours, updates, ours.energy))
        theirs, solved = timed(partial(follow, peer, updates[:100], peer.solve))
        exact = wd.LaplacianSolver(ours.graph(), demand, "iterative").energy()
        error = errors_of([*found[:100], found[-1]], [*(np.array(solved) @ demand), exact]).max()
        work = f"Slashdot, {method}, currents at {size:,} vertices"
        report(work, seconds / len(updates), "solving again", theirs / 100, error)


def bench_dense():
    """Hubs on a sparsifier against hubs on the whole graph, at eps = 0.5."""
    rng = np.random.default_rng(1)
    edges = np.argwhere(np.triu(rng.random((1500, 1500)) < 0.6, 1))
    graph, pairs = wd.Graph(edges), rng.integers(1500, size=(2000, 2)).tolist()
    deleted = edges[rng.choice(len(edges), len(pairs), replace=False)].tolist()
    steps = zip(deleted, pairs, strict=True)
    log = wd.Log(entry for edge, pair in steps for entry in (("-", *edge), ("?", *pair)))
    sparse, whole = (wd.Resistance(graph, name, 0.5, seed=1) for name in ("sparsified", "hubs"))
    (seconds, found), (theirs, expected) = (
        timed(lambda s=s: s.replay(log)) for s in (sparse, whole)
    )
    work = f"{graph.m:,} edges, of which {sparse._engine.kept_edges():,} are kept"
    error = errors_of(found, expected).max()
    report(work, seconds / len(pairs), "hubs", theirs / len(pairs), error)
