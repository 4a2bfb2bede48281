"""The weights, terminals and checks that the tests of electrical structures share."""

import random

import numpy as np
import pytest
from hypothesis import strategies

import wyedelta as wd
from tests.sequences import decades, moderate, random_update
from wyedelta.verify.model import Model
from wyedelta.verify.schur import rational_reduction

meanings = strategies.sampled_from(["conductance", "resistance"])
sizes = strategies.integers(1, 14)


def extremes(rng):
    return rng.choice([1e-9, 1e-9, 1.0, 1e9, 1e9, 0.0]) * rng.uniform(1, 2)


def small_signed(rng):
    return float(rng.choice([-2, -1, -1, 1, 1, 2, 2, 3]))


weights = strategies.sampled_from([decades(18), extremes, moderate])


def some_terminals(graph, seed, most=6):
    rng = random.Random(seed)
    return rng.sample(graph.vertices, rng.randint(1, min(most, graph.n)))


def assert_is_reduction(reduced, graph, terminals):
    edges, kept = rational_reduction(graph, terminals)
    found = {(u, v): conductance for u, v, conductance in reduced.edges()}
    assert (reduced.vertices, len(found)) == (tuple(kept), reduced.m)
    if graph.signed:  # A conductance that cancels may leave rounding behind.
        found = {pair: value for pair, value in found.items() if abs(value) > 1e-9}
    assert found == pytest.approx({pair: float(x) for pair, x in edges.items()}, rel=1e-9, abs=0)


def laplacian(n, tails, heads, conductances):
    incidence = np.eye(n)[tails] - np.eye(n)[heads]
    return incidence.T * conductances @ incidence


def follow(graph, seed, weight, count, eps=None):
    """Yields the structure, and the graph and terminals it should have, after each step."""
    rng, model, terminals = random.Random(seed), Model(graph), some_terminals(graph, seed, 3)
    structure = wd.SchurComplement(graph, terminals, "separator", eps, seed=1)
    for _ in range(count):
        if rng.random() < 0.1:
            terminals = list(dict.fromkeys([*terminals, v := rng.choice(list(model.vertices))]))
            structure.add_terminal(v)
        else:
            model.update(update := random_update(model, rng, weight))
            structure.apply([update])
        yield structure, model, terminals
