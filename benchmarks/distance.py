"""DistanceOracle's methods against each other, and against NetworKit on social graphs."""

import time
from functools import partial

import numpy as np

import wyedelta as wd
from benchmarks.harness import data, duration, relative_error, remark, report, timed
from benchmarks.workloads import mixed_updates, standard, with_lengths


def random_pairs(n, count):
    return np.random.default_rng(2).integers(n, size=(count, 2)).tolist()


def bench_distance_mixed():
    """Deletions and new edges, which RoutingKit does not take. A query follows each update."""
    wd.set_threads(1)
    for name, count in ("NY", 100_000), ("grid300", 10_000):
        edges = standard(name)
        oracle, pairs = wd.DistanceOracle(wd.Graph(edges)), random_pairs(edges.max() + 1, count)
        steps = zip(mixed_updates(edges, count), pairs, strict=True)
        log = wd.Log(entry for update, pair in steps for entry in (update, ("?", *pair)))
        ours, _ = timed(partial(oracle.replay, log))
        search = wd.DistanceOracle(oracle.graph(), "search")
        sample = np.transpose(pairs[:50])
        theirs, expected = timed(partial(search.query_many, *sample))
        error = relative_error(oracle.query_many(*sample), expected)
        report(f"{name}: mixed update and query", ours / count, "method search", theirs / 50, error)


def bench_distance_thorup_zwick():
    """A 100 x 100 grid takes 1,000 new edges between random vertices; a query follows every 10."""
    graph = with_lengths(standard("grid100"))
    new_edges, pairs = random_pairs(graph.n, 1000), random_pairs(graph.n, 1100)[1000:]

    def run(oracle):
        insertions, queries, answers = [], [], []
        for i, (u, v) in enumerate(new_edges):
            start = time.perf_counter()
            oracle.insert(u, v, 20_000.0)
            insertions.append(time.perf_counter() - start)
            if i % 10 == 9:
                start = time.perf_counter()
                answers.append(oracle.query(*pairs[i // 10]))
                queries.append(time.perf_counter() - start)
        return insertions, np.mean(queries), np.array(answers)

    _, search, truth = run(wd.DistanceOracle(graph, "search"))
    for levels, worst_case in (1, False), (1, True), (2, False), (2, True):
        oracle = wd.DistanceOracle(graph, levels=levels, worst_case=worst_case)
        insertions, query, answers = run(oracle)
        name = f"Thorup–Zwick, stretch {oracle.stretch:g}{', worst case' * worst_case}"
        mean, most = duration(np.mean(insertions)), duration(max(insertions))
        remark(f"{name}: insertion", f"mean {mean}, slowest {most}")
        ratios = answers / truth
        seen = f"stretch {ratios.mean():.2f}, at most {ratios.max():.2f}"
        report(f"{name}: query", query, "method search", search, seen)


def sequences():
    """Names, graphs and logs on which one fixed method, or both, are slow."""
    rng = np.random.default_rng(3)

    def asked(vertices, count):
        return [("?", *pair) for pair in rng.choice(vertices, (count, 2)).tolist()]

    def grown(edges, every):
        """A question about two vertices seen so far follows every so many insertions."""
        log = []
        for i, (u, v) in enumerate(edges.tolist()):
            log.append(("+", u, v))
            if i % every == 0:
                log.append(("?", *edges[rng.integers(i + 1, size=2), [0, 1]].tolist()))
        return wd.Graph([]), log

    yield "GrQc from nothing", *grown(rng.permutation(standard("GrQc")), 1)
    yield "100² grid from nothing", *grown(standard("grid100"), 1)
    for name in "CollegeMsg", "email-Eu-core-temporal":
        edges = np.loadtxt(data(f"temporal/{name}.txt.gz"), int, usecols=(0, 1), max_rows=60_000)
        yield name, *grown(edges, 10)
    road = with_lengths(standard("roads/rome99.gr"))
    extra = rng.integers(road.n, size=(1500, 2)).tolist()
    there = [x for pair in extra for x in (("+", *pair, 100.0), *asked(road.n, 1))]
    back = [
        x
        for i, pair in enumerate(extra)
        for x in (("-", *pair, wd.Edge(road.m + i)), *asked(road.n, 1))
    ]
    calm = asked(road.n, 20_000)
    yield "Rome, to an expander and back", road, calm + there + back + calm


def bench_distance_auto():
    """`auto` against the better fixed method, set-up included."""

    def run(graph, log, method, limit=np.inf):
        """Gives up after `limit` seconds."""
        start = time.perf_counter()

        def watch(*_):
            if time.perf_counter() - start > limit:
                raise TimeoutError

        try:
            return timed(lambda: wd.DistanceOracle(graph, method).replay(log, progress=watch))
        except TimeoutError:
            return np.inf, None

    for name, graph, entries in sequences():
        log = wd.Log(entries)
        ours, found = run(graph, log, "auto")
        fixed = {"search": run(graph, log, "search")}
        fixed["separator"] = run(graph, log, "separator", 2 * fixed["search"][0])
        best = min(fixed, key=lambda method: fixed[method][0])
        report(name, ours, f"method {best}", fixed[best][0], relative_error(found, fixed[best][1]))


def bench_distance_social():
    import networkit as nk

    nk.setNumberOfThreads(1)
    for name in "Enron", "Slashdot":
        edges = standard(name)
        graph, peer = wd.Graph(edges), nk.Graph(int(edges.max()) + 1)
        for u, v in edges.tolist():
            peer.addEdge(u, v)
        seconds, oracle = timed(partial(wd.DistanceOracle, graph))
        remark(f"{name}: set-up, method {oracle.method}", duration(seconds))
        race_networkit(f"{name}: query", oracle, partial(nk.distance.BidirectionalBFS, peer))


def race_networkit(work, oracle, search, count=10_000):
    """A new search for each pair: after `setSource`, NetworKit's answers are wrong."""
    pairs = [(s, t) for s, t in random_pairs(oracle.graph().n, count) if s != t]
    ours, found = timed(lambda: [oracle.query(s, t) for s, t in pairs])
    theirs, expected = timed(lambda: [search(s, t, False).run().getDistance() for s, t in pairs])
    peer = "NetworKit `BidirectionalBFS`"
    report(work, ours / len(pairs), peer, theirs / len(pairs), relative_error(found, expected))
