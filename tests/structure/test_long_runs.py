"""Batches that are checked without a rehearsal, or given up half way for a new build."""

import numpy as np
import pytest

import wyedelta as wd
from tests.workloads import grid


def far_insertions(n, count):
    return [("+", u, v) for u, v in np.random.default_rng(1).integers(n, size=(count, 2)).tolist()]


@pytest.mark.parametrize(
    "log",
    [
        [("+", 0, 5), ("?", 0, 5), ("+", 0, 1, -1.0)],
        [("+", 0, 5), ("?", 0, 5), ("?", 0, 4)],
        [("+", 0, 5), ("?", 0, 5), ("?",)],
        [("=", 0, 1, 2.0), ("?", 0, 1), ("=", 0, 2, 2.0)],
        [("=", 0, 1, 2.0), ("?", 0, 1), ("=", 0, 1, 2.0, wd.Edge(1))],
        [("=", 1, 2, 2.0), ("?", 0, 1), ("=", 1, 2, 3.0)],
        [("+", 0, 1, 2.0), ("?", 0, 1), ("=", 0, 1, 3.0)],
    ],
)
def test_a_bad_last_entry_is_refused_before_the_algorithm_hears_of_any(log):
    oracle = wd.DistanceOracle(wd.Graph([(0, 1), (1, 2), (1, 2), (2, 4)]))
    oracle.delete_vertex(4)
    assert oracle.query(0, 2) == 2
    with pytest.raises(wd.WyeDeltaError):
        oracle.replay(log)
    assert oracle._engine.current
    assert (oracle.graph().n, oracle.graph().m, oracle.query(0, 2)) == (3, 3, 2)


def test_contraction_finds_a_cut_that_opens_after_it_has_given_up_on_flows():
    side = 30
    cut = wd.MinCut(wd.Graph(grid(side)), "contraction")
    far = far_insertions(side * side, 200)
    cut.apply(far)
    assert cut.query() == 2
    rungs = [("-", v, v + side) for v in range(10 * side + 1, 11 * side)]
    cut.apply([("-", u, v) for _, u, v in far] + rungs)
    assert cut.query() == 1


def test_a_forest_spans_the_grid_after_far_edges_come_and_go():
    edges = grid(60)
    forest = wd.LowStretchForest(wd.Graph(edges), seed=1)
    with forest.what_if(far_insertions(3600, 200)):
        assert forest.subgraph().m == 3599
    kept = {frozenset(edge[:2]) for edge in forest.subgraph().edges()}
    assert len(kept) == 3599
    assert kept <= set(map(frozenset, edges.tolist()))
