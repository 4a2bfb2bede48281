"""Seeded graphs and update sequences. A family, a size and a seed identify a test graph."""

import itertools
import random

from hypothesis import strategies

import wyedelta as wd

FAMILIES = ("sparse", "dense", "grid", "tree", "star", "cycle", "empty")
seeds = strategies.integers(0, 2**32 - 1)
families = strategies.sampled_from(FAMILIES)


def moderate(rng):
    return rng.uniform(0.5, 2)


def decades(count):
    """Draws weights that are log-uniform over `count` decades around 1."""
    return lambda rng: 10 ** rng.uniform(-count / 2, count / 2)


def random_graph(family, n, seed, weight=moderate, **options):
    """A graph on range(n). The random families have loops, parallel edges and components."""
    rng = random.Random(seed)
    width = max(1, int(n**0.5))
    pairs = {
        "sparse": lambda: [(rng.randrange(n), rng.randrange(n)) for _ in range(5 * n // 4)],
        "dense": lambda: [(rng.randrange(n), rng.randrange(n)) for _ in range(n * min(n, 16) // 2)],
        "grid": lambda: (
            [(v - 1, v) for v in range(n) if v % width] + [(v - width, v) for v in range(width, n)]
        ),
        "tree": lambda: [(rng.randrange(v), v) for v in range(1, n)],
        "star": lambda: [(0, v) for v in range(1, n)],
        "cycle": lambda: [(v, (v + 1) % n) for v in range(n)],
        "empty": list,
    }[family]()
    return wd.Graph([(u, v, weight(rng)) for u, v in pairs], vertices=range(n), **options)


def random_update(model, rng, weight=moderate, signs="+-=", new_vertices=True):
    """A valid update of a `verify.model.Model`, which has not been applied to it yet."""
    sign = rng.choice(signs) if model.id_to_edge else "+"
    if sign == "+":
        vertices = list(model.vertices)
        if not vertices or (new_vertices and rng.random() < 0.1):
            new = next(v for v in itertools.count(len(vertices)) if v not in model.vertices)
            vertices = [*rng.sample(vertices, min(1, len(vertices))), new]
        return ("+", rng.choice(vertices), rng.choice(vertices), weight(rng))
    edge = rng.choice(list(model.id_to_edge))
    u, v, _ = model.id_to_edge[edge]
    return ("-", u, v, wd.Edge(edge)) if sign == "-" else ("=", u, v, weight(rng), wd.Edge(edge))


lengths = strategies.sampled_from(
    [moderate, decades(24), lambda rng: 1.5, lambda rng: float(rng.randrange(3))]
)
