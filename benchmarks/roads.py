"""DistanceOracle on road networks, against RoutingKit and SciPy. Repeated tasks give their median.

RoutingKit does each task with its own order and with ours, and the better time counts.
"""

from functools import partial
from statistics import median

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

import wyedelta as wd
from benchmarks.harness import data, duration, relative_error, remark, report, timed
from benchmarks.workloads import standard, with_lengths
from wyedelta import _native

ROUTINGKIT = "routingkit-cch"


def median_of(work, inputs):
    """The median time of `work` over the inputs, and its last result."""
    runs = [timed(partial(work, each)) for each in inputs]
    return median(seconds for seconds, _ in runs), runs[-1][1]


def as_reals(distances):
    return np.nan_to_num(np.array(distances, float), nan=np.inf, posinf=np.inf)


def pattern_of(graph):
    _, tails, heads, _ = graph.arrays
    ends = np.r_[tails, heads], np.r_[heads, tails]
    pattern = coo_array((ends[0] != ends[1], ends), shape=(graph.n, graph.n)).tocsr()
    pattern.eliminate_zeros()
    return pattern


def our_order(graph):
    pattern = pattern_of(graph)
    offsets, targets = pattern.indptr.astype(np.int64), pattern.indices.astype(np.int32)
    return _native.nested_dissection(offsets, targets).tolist()


def their_order(graph):
    """Inertial flow. The files have no coordinates, so it gets those of `plot.layout`."""
    import routingkit_cch as cch

    from wyedelta.plot import layout

    x, y = layout(graph.unweighted()).T
    _, tails, heads, _ = graph.arrays
    return cch.compute_order_inertial(
        graph.n, tails.tolist(), heads.tolist(), y.tolist(), x.tolist()
    )


class Race:
    """One graph in our hands and the peers'. Vertices are numbered from 0."""

    def __init__(self, name, graph):
        import routingkit_cch as cch

        self.name, self.graph, self.cch = name, graph, cch
        self.rng = np.random.default_rng(1)
        seconds, self.oracle = timed(lambda: wd.DistanceOracle(graph, "separator"))
        remark(f"{name}: set-up", duration(seconds))
        _, tails, heads, lengths = graph.arrays
        if not graph.directed:
            tails, heads = np.r_[tails, heads], np.r_[heads, tails]
        self.hierarchies = [
            cch.CCH(order(graph), tails.tolist(), heads.tolist(), False)
            for order in (our_order, their_order)
        ]
        self.metrics = [cch.CCHMetric(each, self.arcs(lengths)) for each in self.hierarchies]
        self.matrix = graph.to_scipy()

    def arcs(self, lengths):
        return lengths.astype(int).tolist() * (1 if self.graph.directed else 2)

    def vertices(self, *shape):
        return self.rng.integers(self.graph.n, size=shape)

    def against_routingkit(self, work, ours, peer, inputs, count=1, compared=as_reals):
        """`peer(metric)` gives the function to time."""
        seconds, found = median_of(ours, inputs)
        runs = [median_of(peer(metric), inputs) for metric in self.metrics]
        theirs, expected = min(runs, key=lambda run: run[0])
        error = relative_error(compared(found), compared(expected))
        report(f"{self.name}: {work}", seconds / count, ROUTINGKIT, theirs / count, error)

    def against_scipy(self, work, ours, peer, inputs, compared=lambda found: found):
        (seconds, found), (theirs, expected) = median_of(ours, inputs), median_of(peer, inputs)
        error = relative_error(compared(found), expected)
        report(f"{self.name}: {work}", seconds, "SciPy", theirs, error)

    def matrices(self):
        def peer(metric):
            def table(lists):
                pinned = self.cch.CCHOneToMany(metric, lists[1])
                return [pinned.distances_from(s) for s in lists[0]]

            return table

        inputs = self.vertices(3, 2, 1000).tolist()
        self.against_routingkit("1,000 × 1,000", lambda x: self.oracle.matrix(*x), peer, inputs)

    def sweeps(self):
        oracle, search = self.oracle, partial(dijkstra, self.matrix)
        self.against_scipy(
            "query_from", oracle.query_from, lambda s: search(indices=s), self.vertices(9).tolist()
        )
        self.against_scipy(
            "nearest of 50",
            lambda some: oracle.nearest(some, reverse=True)[0],
            lambda some: search(indices=some, min_only=True, return_predecessors=True)[0],
            self.vertices(9, 50),
        )

        def spread(ball):
            distances = np.full(self.graph.n, np.inf)
            distances[list(ball)] = list(ball.values())
            return distances

        limits = [(s, np.sort(oracle.query_from(s))[3000]) for s in self.vertices(15).tolist()]
        self.against_scipy(
            "within, 3,000 vertices",
            lambda ball: oracle.within(*ball),
            lambda ball: search(indices=ball[0], limit=ball[1]),
            [ball for ball in limits if ball[1] < np.inf],
            spread,
        )

    def pairs(self):
        """One call from Python for each pair, on both sides."""
        lengths = self.graph.arrays.weights

        def along(paths):
            return [self.matrix[p[:-1], p[1:]].sum() if len(p) > 1 else 0 for p in paths[:100]]

        def over(paths):
            return [lengths[np.array(p, int) % self.graph.m].sum() for p in paths]

        for call, field, compared in (
            ("query", "distance", as_reals),
            ("path", "node_path", along),
            ("path_edges", "arc_path", over),
        ):

            def ours(pairs, ask=getattr(self.oracle, call)):  # noqa: B008
                return [ask(s, t) for s, t in pairs]

            def peer(metric, field=field):
                run = self.cch.CCHQuery(metric).run
                return lambda pairs: [getattr(run(s, t), field) for s, t in pairs]

            inputs = self.vertices(3, 1000, 2).tolist()
            self.against_routingkit(call, ours, peer, inputs, 1000, compared)

    def millions(self, count=5_000_000, sample=20_000):
        """Our time includes building the labels. The peer answers a sample."""
        (sources, targets), (u, v, length) = self.vertices(2, count), next(self.graph.edges())

        def ours(_):
            self.oracle.set_weight(u, v, length + 1, edge=0)
            self.oracle.set_weight(u, v, length, edge=0)
            return self.oracle.query_many(sources, targets)

        seconds, found = median_of(ours, range(3))
        pairs = np.column_stack([sources, targets])[:sample].tolist()
        runs = [self.cch.CCHQuery(metric).run for metric in self.metrics]
        theirs, expected = min(
            timed(lambda run=run: [run(s, t).distance for s, t in pairs]) for run in runs
        )
        error = relative_error(found[:sample], as_reals(expected))
        work = f"{self.name}: each of {count:,} queries"
        report(work, seconds / count, ROUTINGKIT, theirs / sample, error)
        remark(f"{self.name}: afterwards", repr(self.oracle).strip("<>"))

    def closures(self, count=1000, sample=20):
        """The peer's time is that of one search, times the uses of an edge by a pair."""
        sources, targets = self.vertices(2, count).tolist()
        pairs = list(zip(sources, targets, strict=True))
        paths = [self.oracle.path_edges(*pair) for pair in pairs]
        seconds, costs = timed(lambda: self.oracle.closure_costs(sources, targets))
        search = wd.DistanceOracle(self.graph, "search")
        each = timed(lambda: [search.query(*pair) for pair in pairs[:sample]])[0] / sample
        uses = np.bincount(np.concatenate(paths).astype(int))
        checked, expected = self.rng.choice(np.flatnonzero((uses > 0) & (uses < 4)), 5), []
        for edge in checked.tolist():
            over = np.transpose([p for p, path in zip(pairs, paths, strict=True) if edge in path])
            before = search.query_many(*over)
            with search.what_if():
                search.set_weights([np.inf], [edge])
                expected.append((search.query_many(*over) - before).sum())
        work, peer = f"{self.name}: closure_costs, {count:,} pairs", "bidirectional Dijkstra"
        report(work, seconds, peer, each * uses.sum(), relative_error(costs[checked], expected))

    def traffic(self):
        """New lengths, to the next answer. This leaves both sides with other lengths."""
        s, t = self.vertices(2).tolist()
        drawn = [self.rng.permutation(self.graph.arrays.weights) for _ in range(5)]

        def ours(lengths):
            self.oracle.set_weights(lengths[0])
            return self.oracle.query(s, t)

        def peer(metric):
            def customise(lengths):
                metric.reset(lengths[1])
                return self.cch.CCHQuery(metric).run(s, t).distance

            return customise

        inputs = [(lengths, self.arcs(lengths)) for lengths in drawn]
        self.against_routingkit("new lengths on all edges", ours, peer, inputs)

    def steps(self, count=3000):
        """The peer takes no update while a query object lives, so it asks after all updates."""
        edges, oracle = list(self.graph.edges()), self.oracle
        picked = self.rng.integers(self.graph.m, size=count)
        lengths = self.rng.choice(self.graph.arrays.weights, count).astype(int)
        pairs = self.vertices(2, count)
        steps = np.column_stack([picked, lengths, *pairs]).tolist()
        copies = [0] if self.graph.directed else [0, self.graph.m]

        def ours():
            for edge, length, s, t in steps:
                oracle.set_weight(*edges[edge][:2], float(length), edge=edge)
                oracle.query(s, t)

        def peer(hierarchy, metric):
            update = partial(self.cch.CCHMetricPartialUpdater(hierarchy).apply, metric)
            changes = [{edge + shift: length for shift in copies} for edge, length, _, _ in steps]
            updating, _ = timed(lambda: [*map(update, changes)])
            run = self.cch.CCHQuery(metric).run
            asking, answers = timed(lambda: [run(s, t).distance for _, _, s, t in steps])
            return updating + asking, answers

        seconds, _ = timed(ours)
        theirs, expected = min(map(peer, self.hierarchies, self.metrics))
        error = relative_error(oracle.query_many(*pairs), as_reals(expected))
        work = f"{self.name}: one new length and a query"
        report(work, seconds / count, ROUTINGKIT, theirs / count, error)

    def run(self):
        for task in (
            self.matrices,
            self.sweeps,
            self.pairs,
            self.millions,
            self.closures,
            self.traffic,
        ):
            task()
        self.steps()


def bremen():
    arrays = wd.read_graph(data("roads/bremen_time.gr.gz"), directed=True).arrays
    edges = np.column_stack(arrays[1:])
    return wd.Graph(edges, vertices=range(len(arrays.labels)), directed=True, weights_are="length")


def bench_ny():
    Race("NY", with_lengths(standard("NY"))).run()


def bench_fla():
    Race("FLA", with_lengths(standard("FLA"))).run()


def bench_bremen():
    Race("Bremen", bremen()).run()
