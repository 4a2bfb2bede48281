"""Passes cross the top of the separator tree together. They must answer as single calls do."""

import random

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import wyedelta as wd
from tests.sequences import decades, families, moderate, random_graph, random_update, seeds
from wyedelta.verify.model import Model


def separator(graph):
    return wd.Resistance(graph, method="separator")


def one_by_one(structure, log):
    return [answer for entry in log for answer in structure.replay([entry])]


@settings(max_examples=25)
@given(
    families,
    strategies.integers(200, 1500),
    strategies.sampled_from([moderate, decades(6.9), decades(18)]),
    strategies.sampled_from(["+-=", "-=", "=", "+------====="]),
    seeds,
)
def test_a_batch_equals_single_calls(family, n, weight, signs, seed):
    graph = random_graph(
        family, n // (4 if family == "dense" else 1), seed, weight, weights_are="length"
    )
    rng, model, log = random.Random(seed), Model(graph), []
    for _ in range(600):
        log.append(random_update(model, rng, weight, signs))
        model.update(log[-1])
        log.append(("?", *rng.choice([log[-1][1:3], rng.choices(graph.vertices, k=2)])))
    batched = separator(graph)
    np.testing.assert_allclose(batched.replay(log), one_by_one(separator(graph), log), rtol=1e-9)
    pairs = [rng.choices(graph.vertices, k=20) for _ in range(2)]
    fresh = separator(model.graph())
    np.testing.assert_allclose(
        batched.query_many(*pairs), list(map(fresh.query, *pairs)), rtol=1e-9
    )


def test_a_batch_that_cuts_a_grid_in_two_and_joins_it_again():
    graph = random_graph("grid", 1600, 1, weights_are="conductance")
    cut = [(v, v + 40) for v in range(760, 800)]
    log = [entry for sign in "-+" for edge in cut for entry in ((sign, *edge), ("?", 0, 1599))]
    # The rest of the grid does not change, so it is eliminated once, with dense algebra.
    adjacency = graph.to_scipy().toarray()
    laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
    kept, rest = np.r_[0, 760:840, 1599], np.r_[1:760, 840:1599]
    coupling = laplacian[np.ix_(rest, kept)]
    through = coupling.T @ np.linalg.solve(laplacian[np.ix_(rest, rest)], coupling)
    small, expected = laplacian[np.ix_(kept, kept)] - through, []
    for step, (sign, u, v) in enumerate(log[::2]):
        ends = (kept == u).astype(float) - (kept == v)
        small += np.outer(ends, ends) * (1 if sign == "+" else -adjacency[u, v])
        expected.append(np.inf if step == 39 else np.linalg.inv(small[:-1, :-1])[0, 0])
    np.testing.assert_allclose(separator(graph).replay(log), expected, rtol=1e-10)


def test_a_cut_that_fades_within_one_batch_loses_no_digits():
    graph = random_graph("grid", 1600, 1, lambda rng: 1.0, weights_are="conductance")
    structure, log = separator(graph), []
    for weight in np.geomspace(1, 1e-6, 12).tolist():
        log += [("=", v, v + 40, weight) for v in range(760, 800)]
    found = structure.replay([*log, ("?", 0, 1599)])
    assert found == pytest.approx([separator(structure.graph()).query(0, 1599)], rel=1e-11)


def test_answers_survive_the_moving_of_panels():
    """New edges replace enough panels of this grid for the rest to be packed together."""
    graph, rng = random_graph("grid", 22500, 1, weights_are="conductance"), random.Random(1)
    structure, log = separator(graph), []
    for u in rng.sample(range(22000), 4000):
        log += [("+", u, u + rng.choice([2, 151, 300])), ("?", u, rng.randrange(22500))]
    found = structure.replay(log)[-1]
    assert found == pytest.approx(separator(structure.graph()).query(*log[-1][1:]), rel=1e-10)
