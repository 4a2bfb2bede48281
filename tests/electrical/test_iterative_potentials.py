"""The engine behind the iterative Laplacian solver, against a dense pseudo-inverse."""

import random

import numpy as np
import pytest
from hypothesis import given, settings

from tests.electrical.networks import laplacian
from tests.sequences import decades, families, random_graph, random_update, seeds
from wyedelta import _native
from wyedelta.structure.dynamic import PairStructure
from wyedelta.structure.rules import Rules
from wyedelta.verify.model import Model


class Potentials(PairStructure):
    def __init__(self, graph, eps):
        self._start(
            graph,
            lambda store: _native.IterativePotentials(store, False, eps),
            method="iterative",
            meaning="conductance",
            rules=Rules(),
        )

    def set_demand(self, currents):
        _native.Potentials(self._engine).set_demand(
            np.arange(len(currents), dtype=np.int32), np.array(currents, float)
        )


@pytest.mark.parametrize("eps", [0, 0.05])
@settings(max_examples=30)
@given(families, seeds)
def test_the_error_in_the_energy_norm_is_within_eps(eps, family, seed):
    graph, rng = random_graph(family, 40, seed, decades(3)), random.Random(seed)
    structure, model = Potentials(graph, eps), Model(graph)
    for _ in range(8):
        model.update(update := random_update(model, rng, decades(3)))
        structure.apply([update])
        graph = model.graph()
        matrix = laplacian(graph.n, *graph.arrays[1:])
        exact = np.sin(np.arange(graph.n) + rng.random() / 10)
        structure.set_demand(matrix @ exact)
        _, tails, heads, weights = graph.arrays
        error = _native.Potentials(structure._engine).solve() - exact
        missed, whole = (weights @ (x[tails] - x[heads]) ** 2 for x in (error, exact))
        assert missed <= (eps or 1e-9) ** 2 * whole


def test_only_the_component_that_does_not_balance_is_refused():
    structure = Potentials(random_graph("cycle", 4, 0, lambda _: 1), 0)
    structure.insert(4, 5)
    structure.set_demand([1, 0, -1, 0, 2, 0])
    assert structure.query(0, 2) == pytest.approx(1)
    with pytest.raises(ValueError, match="unbalanced"):
        structure.query(4, 5)
