"""Which edges cannot open without cutting a network. Vertices are indices."""

from __future__ import annotations

from typing import NamedTuple

from wyedelta import _native
from wyedelta.graph import Indices

BRIDGE = -1
# An edge's detour is the share of a transfer between its ends that flows around it. Removing the
# edge divides by that, which below this value loses too many digits.
LEAST_DETOUR = 1e-6


class SmallCuts(NamedTuple):
    """An edge's class is `BRIDGE`, or equals that of the edges with which it forms a cut of two."""

    vertex_to_component: Indices
    edge_to_class: Indices


def small_cuts(n: int, tails: Indices, heads: Indices) -> SmallCuts:
    """Components, bridges and cuts of two edges, decided without any weight."""
    return SmallCuts(*_native.small_cuts(n, tails, heads))
