"""Awkward NetworkX graphs, and the comparison of a call on the backend with NetworkX's own."""

import random
import warnings
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

VERSION = tuple(map(int, nx.__version__.split(".")[:2]))
NAMES = (
    lambda i: i,
    lambda i: 1000 - 7 * i,
    lambda i: f"v{i}",
    lambda i: (i, "x") if i % 2 else frozenset([i]) if i % 3 else i + 0.5,
)
# Floats are multiples of 1/8 where ties must fall as in exact arithmetic.
WEIGHTS = {
    "ones": lambda rng: 1,
    "whole": lambda rng: rng.randint(1, 4),
    "eighths": lambda rng: rng.randint(1, 24) / 8,
    "reals": lambda rng: rng.uniform(0.1, 10),
    "zeros": lambda rng: rng.choice([0, 1, 2, 3, 3]),
    "signed": lambda rng: rng.uniform(1, 2) if rng.random() < 0.9 else rng.uniform(-0.3, -0.1),
    "fractions": lambda rng: Fraction(rng.randint(1, 6), rng.randint(1, 4)),
    "multiples": lambda rng: rng.randint(1, 4) * 10**30,
    "some huge": lambda rng: rng.randint(1, 4) if rng.random() < 0.9 else 2**70 + 1,
    "some infinite": lambda rng: rng.randint(1, 4) if rng.random() < 0.9 else float("inf"),
}


def awkward(seed, kind=nx.Graph, weights="whole", *, most=14, loops=True, missing=True):
    """A graph with the attribute "w", in no order, that now and then falls apart."""
    rng = random.Random(seed)
    nodes = [*map(rng.choice(NAMES), range(rng.randint(3, most)))]
    rng.shuffle(nodes)
    pairs = [(v, rng.choice(nodes[:i])) for i, v in enumerate(nodes) if i]
    if seed % 8 == 7:
        pairs = rng.sample(pairs, len(pairs) // 2)
    else:
        pairs += [rng.sample(nodes, 2) for _ in range(rng.randint(0, 3 * len(nodes)))]
    if loops:
        pairs += [(v, v) for v in rng.sample(nodes, rng.randint(0, 2))]
    rng.shuffle(pairs)
    graph = kind()
    graph.add_nodes_from(rng.sample(nodes, len(nodes)))
    share = 0.1 if missing and seed % 3 == 0 else 0
    for u, v in pairs:
        graph.add_edge(u, v, **({} if rng.random() < share else {"w": WEIGHTS[weights](rng)}))
    return graph


def some_nodes(graph, seed, count=2):
    return random.Random(seed).sample(list(graph), count)


def function_named(name):
    home = nx.node_classification if name == "harmonic_function" else nx
    if not hasattr(home, name):
        pytest.skip(f"NetworkX {nx.__version__} has no {name}")
    if VERSION < (3, 4) and "current_flow_betweenness" in name:
        pytest.skip(f"{name} of NetworkX {nx.__version__} fails with recent SciPy")
    return getattr(home, name)


def outcome(name, *args, **kwargs):
    """The result, or the exception."""
    function = function_named(name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return function(*args, **kwargs)
        except Exception as error:
            return error


def agrees(name, *args, **kwargs):
    """Whether the backend took the call. If it did, its outcome must be NetworkX's."""
    found = outcome(name, *args, backend="wyedelta", **kwargs)
    if isinstance(found, NotImplementedError if VERSION >= (3, 4) else RuntimeError):
        return False
    assert_same(found, outcome(name, *args, **kwargs))
    return True


def assert_same(found, expected):
    """Equal in type, order and value, but for rounding."""
    if VERSION < (3, 3) and isinstance(expected, np.float64):  # It returned NumPy's numbers.
        found, expected = np.float64(found), np.float64(expected)
    assert type(found) is type(expected), (found, expected)
    if isinstance(expected, nx.NetworkXException):
        assert "".join(found.args) == "".join(expected.args)
    elif isinstance(expected, nx.Graph):
        assert list(found.nodes(data=True)) == list(expected.nodes(data=True))
        assert found.adj == expected.adj
    elif isinstance(expected, dict):
        assert list(found) == list(expected)
        assert_same(list(found.values()), list(expected.values()))
    elif isinstance(expected, list | tuple | np.ndarray):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-7, abs=1e-9)
    elif not isinstance(expected, Exception):
        assert found == expected
