"""The native network that outage screening and rewiring solve with. Vertices are indices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wyedelta import _native
from wyedelta.errors import NumericalError, TooLargeError
from wyedelta.graph import Indices, Reals
from wyedelta.support.machine import memory_budget

BRIDGE = -1
# An edge's detour is the share of a transfer between its ends that flows around it. Removing the
# edge divides by that, which below this value loses too many digits.
LEAST_DETOUR = 1e-6


class SmallCuts(NamedTuple):
    """An edge's class is `BRIDGE`, or equals that of the edges with which it forms a cut of two."""

    vertex_to_component: Indices
    edge_to_class: Indices


def _store(n: int, tails: Indices, heads: Indices, weights: Reals) -> _native.EdgeStore:
    return _native.EdgeStore(n, False, tails, heads, weights, np.arange(len(tails)))


def small_cuts(n: int, tails: Indices, heads: Indices) -> SmallCuts:
    """Components, bridges and cuts of two edges, decided without any weight."""
    return SmallCuts(*_native.small_cuts(_store(n, tails, heads, np.ones(len(tails)))))


def factored(n: int, tails: Indices, heads: Indices, weights: Reals) -> _native.FactoredNetwork:
    """The network with these conductances, factored on a separator tree."""
    signed = bool((weights < 0).any())
    try:
        return _native.FactoredNetwork(
            _store(n, tails, heads, weights), signed, memory_budget() / 3
        )
    except _native.Refusal as refusal:
        reason, details, _ = refusal.args
    if reason == "singular":
        raise NumericalError(
            "Positive and negative reactances cancel, so the injections do not determine the "
            "flows. Change or remove a branch of negative reactance."
        )
    raise TooLargeError(
        f"This needs an exact factorisation and about {3 * details[0] / 1e9:.3g} GB, more than is "
        "free: the graph has no small separators. Use a part of it, or a larger machine."
    )


def transfer_potentials(
    network: _native.FactoredNetwork, n: int, sources: Indices, sinks: Indices
) -> Reals:
    """One row of potentials for a unit current from each source to its sink."""
    currents, rows = np.zeros((len(sources), n)), np.arange(len(sources))
    currents[rows, sources] += 1
    currents[rows, sinks] -= 1
    return network.potentials(currents.ravel()).reshape(currents.shape)
