import numpy as np
import pytest

import wyedelta as wd
from tests.electrical.networks import laplacian
from tests.sequences import random_graph
from wyedelta import _native

TERMINALS = np.arange(8, dtype=np.int32)


def schur(graph):
    full, k = laplacian(graph.n, *graph.arrays[1:]), len(TERMINALS)
    return full[:k, :k] - full[:k, k:] @ np.linalg.pinv(full[k:, k:]) @ full[k:, :k]


def sampled(graph, samples, seed):
    edges = _native.sampled_schur(graph.n, *graph.arrays[1:], TERMINALS, samples, seed)
    return laplacian(len(TERMINALS), *edges)


def spectral_error(found, exact):
    ratios = np.linalg.eigvals(np.linalg.solve(exact[1:, 1:], found[1:, 1:]))
    return np.abs(ratios - 1).max()


@pytest.mark.parametrize("family", ["tree", "cycle", "empty"])
def test_trees_and_chains_are_exact(family):
    graph = random_graph(family, 40, 1)
    samples = 1 if family == "cycle" else 1000
    assert sampled(graph, samples, 0) == pytest.approx(schur(graph), abs=1e-12)


def test_the_sample_of_a_clique_is_unbiased_and_connected():
    graph = wd.Graph([(v, 8, 1 + v * v / 8) for v in range(8)], vertices=range(9))
    draws = [sampled(graph, 1, seed) for seed in range(8000)]
    assert all(np.linalg.matrix_rank(draw) == len(TERMINALS) - 1 for draw in draws[:50])
    assert spectral_error(draws[0], schur(graph)) > 0.05
    assert spectral_error(np.mean(draws, axis=0), schur(graph)) < 0.03


def test_more_samples_give_less_error():
    graph = random_graph("dense", 300, 3)
    few, many = (spectral_error(sampled(graph, k, 0), schur(graph)) for k in (1, 64))
    assert many < few / 4


def test_a_terminal_out_of_range_is_refused():
    with pytest.raises(ValueError, match="out of range"):
        sampled(random_graph("tree", 5, 0), 1, 0)
