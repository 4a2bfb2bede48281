"""Drawings in the plane, held as the order of the edges around each vertex.

Edge `e` leaves its tail as dart `2e` and its head as dart `2e + 1`, so `dart ^ 1` is its reverse.
A rotation gives, for each dart, the next one around the same vertex.
"""

from __future__ import annotations

import numpy as np

from wyedelta import _native
from wyedelta.graph.arrays import Edges, Indices
from wyedelta.minors.network import Network, as_indices


def planar_rotation(simple: Network) -> Indices | None:
    """A rotation without crossings for a graph without loops or parallel edges, if there is one."""
    rotation = _native.planar_rotation(simple.n, simple.tails, simple.heads)
    return None if rotation is None else as_indices(rotation)


def dart_origins(network: Network) -> Indices:
    """The vertex that each dart leaves."""
    return np.column_stack([network.tails, network.heads]).ravel()


def dart_to_face(rotation: Indices) -> Indices:
    """The face in the corner between each dart and the one before it."""
    darts = np.arange(len(rotation), dtype=np.int32)
    return Network(len(darts), Edges(darts, rotation[darts ^ 1], np.ones(len(darts)))).components()
