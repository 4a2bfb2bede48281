"""Every dynamic structure and method, with the graphs and updates that it takes."""

import math
import random
from dataclasses import dataclass, field
from functools import partial

import wyedelta as wd
from tests.sequences import random_graph, random_update
from tests.structure import twins

# Few distinct values make ties, equal parallel edges, and with both signs exact cancellation.
UNIT, PLAIN, WIDE = (1.0,), (0.5, 1.0, 1.0, 2.0, 3.0), (0.0, 1 / 64, 0.75, 1.0, 1.0, 5.0, 40.0)
SIGNED = (-1.0, -0.5, 0.0, 1.0, 1.0, 1.0, 2.0, 2.0)
ELECTRICAL = ({"weights_are": "conductance"}, {"weights_are": "resistance"})
EITHER_WAY = ({}, {"directed": True})


@dataclass(frozen=True)
class Subject:
    kind: str
    make_twin: object
    options: dict = field(default_factory=dict)
    graph_options: tuple = ({},)
    palettes: tuple = (UNIT, PLAIN, WIDE)
    signs: str = "+-="
    reweigh: object = None  # min or max, if a weight may change one way only
    large: int = 300  # the vertices of a large graph

    @property
    def keeps_graph(self):
        return self.signs != "+"

    @property
    def deletes_vertices(self):
        return "-" in self.signs

    @property
    def is_random(self):
        return self.kind not in ("MinCut", "DistanceOracle", "FlowOracle")

    def graph(self, family, n, seed):
        """Its labels are of one of three types. The family "thick" has many parallel edges."""
        rng = random.Random(seed)
        palette, options = rng.choice(self.palettes), rng.choice(self.graph_options)
        label = rng.choice([int, "v{}".format, lambda v: (v % 2, v / 2)])
        if family == "thick":
            pairs = [(rng.randrange(n), rng.randrange(n)) for _ in range(60 * n)]
        else:
            pairs = [edge[:2] for edge in random_graph(family, n, seed).edges()]
        edges = [(label(u), label(v), rng.choice(palette)) for u, v in pairs]
        return wd.Graph(edges, vertices=map(label, range(n)), **options)

    def start(self, graph, seed=0):
        """A structure and its twin."""
        twin = self.make_twin(graph)
        options = self.options | ({"seed": seed} if self.is_random else {})
        structure = getattr(wd, self.kind)(graph, *twin.arguments(), **options)
        twin.attach(structure)
        return structure, twin

    def lived_in(self, seed, n=12):
        """A structure and its twin after a history of updates, so that it has state to store."""
        rng = random.Random(seed)
        graph = self.graph("thick" if "eps" in self.options else "dense", n, seed)
        structure, twin = self.start(graph, seed)
        for _ in range(3):
            structure.apply([self.update(twin, rng) for _ in range(10)])
            twin.own_update(structure, rng)
        return structure, twin

    def update(self, twin, rng):
        """A valid update in any of its spellings, which the twin has then taken."""
        if self.deletes_vertices and twin.vertices and rng.random() < 0.05:
            twin.update(entry := ("-", rng.choice(list(twin.vertices))))
            return entry
        palette = rng.choice(self.palettes)
        sign, u, v, *rest = random_update(twin, rng, lambda rng: rng.choice(palette), self.signs)
        if sign == "+":
            # A vertex that was undone comes back under another label.
            names = {end: f"new{twin.next_id}" for end in (u, v) if end not in twin.vertices}
            u, v = names.get(u, u), names.get(v, v)
            if twin.initial.m and rng.random() < 0.3:
                ends = twin.initial.arrays[1:3]
                edge = rng.randrange(twin.initial.m)
                u, v = (twin.initial.vertices[end[edge]] for end in ends)  # deleted ones too
        else:
            old = twin.id_to_edge[rest[-1].id][2]
            if sign == "=" and self.reweigh:
                rest[0] = self.reweigh(rest[0], old)
            if rng.random() < 0.5 and len({twin.id_to_edge[i][2] for i in twin._ids(u, v)}) == 1:
                rest.pop()
            elif rng.random() < 0.5 and sign == "-":
                rest = [old]
        if not twin.initial.directed and rng.random() < 0.5:
            u, v = v, u
        twin.update(entry := (sign, u, v, *rest))
        return entry

    def reweighting(self, twin, rng):
        """Valid arguments for `set_weights`, which the twin has then taken."""
        palette, edges = rng.choice(self.palettes), list(twin.id_to_edge)
        if named := rng.random() < 0.5:
            edges = rng.sample(edges, min(len(edges), rng.choice([0, 1, 3, 30, 1000])))
        weights = []
        for edge in edges:
            u, v, old = twin.id_to_edge[edge]
            weight = rng.choice(palette)
            weights.append(self.reweigh(weight, old) if self.reweigh else weight)
            twin.update(("=", u, v, weights[-1], wd.Edge(edge)))
        return weights, edges if named else None

    def log(self, twin, rng, size):
        """Updates and questions, which the twin has then taken, and the range of each answer."""
        entries, ranges = [], []
        for _ in range(size):
            entries.append(self.update(twin, rng))
            if twin.question_size is not None and rng.random() < min(0.7, 5 / size):
                vertices = twin.some(rng, twin.question_size)
                if len(vertices) == twin.question_size and (allowed := twin.allowed(*vertices)):
                    entries.append(("?", *vertices))
                    ranges.append(allowed)
        return entries, ranges

    def check_graph(self, structure, twin):
        if self.keeps_graph:
            graph = structure.graph()
            assert graph.vertices == tuple(twin.vertices)
            assert list(graph.edges()) == list(twin.id_to_edge.values())
            assert structure._engine.edge_columns()[3].tolist() == list(twin.id_to_edge)

    def check(self, structure, twin, rng):
        self.check_graph(structure, twin)
        twin.check(structure, rng)

    def exercise(self, structure, twin, rng, steps=3):
        """Checks the answers, before and after some further updates."""
        self.check(structure, twin, rng)
        for _ in range(steps):
            structure.apply([self.update(twin, rng) for _ in range(2)])
            twin.own_update(structure, rng)
            self.check(structure, twin, rng)


def _electrical(kind, make_twin, **methods):
    """Each method is given as its options and the error allowed, which is wider if it samples."""
    signed = tuple(options | {"signed": True} for options in ELECTRICAL)
    subjects = {"signed": Subject(kind, make_twin, {}, signed, (SIGNED,), large=150)}
    for name, (options, error) in methods.items():
        subjects[name] = Subject(kind, partial(make_twin, error=error), options, ELECTRICAL)
    return {f"{kind}-{name}": subject for name, subject in subjects.items()}


def _approximate(method, eps, error):
    return {"method": method, "eps": eps}, error


def _cut(kind="MinCut", error=0.0, **options):
    twin = partial(twins.CutTwin, error=error, limit=options.get("limit", math.inf))
    bounded = "limit" in options or "eps" in options
    return Subject(kind, twin, options, signs="+" if bounded else "+-=", large=40)


def _bunches(**options):
    twin, options = partial(twins.DistanceTwin, error=9), options | {"stretch": 9}
    return Subject("DistanceOracle", twin, options, signs="+=", reweigh=min)


def _flow_tree(levels):
    twin, options = partial(twins.FlowTwin, error=math.inf), {"method": "tree", "levels": levels}
    return Subject("FlowOracle", twin, options, signs="+=", reweigh=max)


_EXACT, _ITERATIVE = ({"method": "separator"}, 0), ({"method": "iterative"}, 0)
SUBJECTS = {
    **_electrical(
        "Resistance",
        twins.ResistanceTwin,
        separator=_EXACT,
        iterative=_ITERATIVE,
        sampled=_approximate("separator", 0.3, 0.45),
        walks=_approximate("walks", 0.2, 0.6),
        local=_approximate("local", 0.1, 0.1),
        hubs=_approximate("hubs", 0.1, 0.3),
        sparsified=_approximate("sparsified", 0.5, 0.6),
    ),
    **_electrical(
        "SchurComplement",
        twins.SchurTwin,
        separator=_EXACT,
        iterative=_ITERATIVE,
        sampled=_approximate("separator", 0.3, 0.6),
        walks=_approximate("walks", 0.3, 0.6),
    ),
    **_electrical(
        "LaplacianSolver",
        twins.SolverTwin,
        separator=_EXACT,
        iterative=_ITERATIVE,
        rough=_approximate("iterative", 0.1, 0.1),
        hubs=_approximate("hubs", 0.1, 0.3),
        walks=_approximate("walks", 0.3, 0.6),
    ),
    "Clustering": Subject("Clustering", twins.ClusteringTwin, {"beta": 0.4}),
    "Spanner": Subject("Spanner", partial(twins.SpannerTwin, error=5), {"stretch": 5}, large=150),
    "LowStretchForest-hierarchy": Subject("LowStretchForest", twins.ForestTwin),
    "LowStretchForest-sparsifier": Subject(
        "LowStretchForest", twins.ForestTwin, {"method": "sparsifier", "tradeoff": 2}
    ),
    "SpectralSparsifier": Subject(
        "SpectralSparsifier",
        partial(twins.SpectralTwin, error=0.8),
        {"eps": 0.8},
        ELECTRICAL,
        large=60,
    ),
    "SpectralSparsifier-leverage": Subject(
        "SpectralSparsifier",
        partial(twins.SpectralTwin, error=0.8),
        {"eps": 0.8, "method": "leverage"},
        ELECTRICAL,
        large=60,
    ),
    "MinCut-flows": _cut(method="flows"),
    "MinCut-contraction": _cut(method="contraction"),
    "MinCut-flows-limit": _cut(method="flows", limit=4),
    "MinCut-contraction-limit": _cut(method="contraction", limit=4),
    "StreamingMinCut": _cut("StreamingMinCut", error=0.7, eps=0.7),
    **{
        f"DistanceOracle-{method}": Subject(
            "DistanceOracle", twins.DistanceTwin, {"method": method}, EITHER_WAY
        )
        for method in ("auto", "separator", "search")
    },
    "DistanceOracle-thorup_zwick": _bunches(levels=1),
    "DistanceOracle-worst_case": _bunches(levels=2, worst_case=True),
    "FlowOracle-exact": Subject("FlowOracle", twins.FlowTwin, {}, EITHER_WAY),
    "FlowOracle-tree": _flow_tree(1),
    "FlowOracle-levels": _flow_tree(3),
}
