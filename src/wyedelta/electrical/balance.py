"""Currents of a type coarser than float64, which can balance only to that type's rounding."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wyedelta import _native
from wyedelta.electrical.boundary import Boundary
from wyedelta.graph.arrays import Indices, Reals


def coarse_rounding(values: Any) -> float:
    """The relative rounding of numbers in float32 or float16, and 0 for any others."""
    if not isinstance(dtype := getattr(values, "dtype", None), np.dtype):
        dtype = np.asarray(list(values.values()) if isinstance(values, Mapping) else values).dtype
    return float(np.finfo(dtype).eps) if dtype.kind == "f" and dtype.itemsize < 8 else 0.0


class Balance(NamedTuple):
    """In each component the currents times their signs add up to 0. A grounded one has sign 0."""

    components: Indices
    signs: Reals

    def even_out(self, vertices: Indices, currents: Reals, rounding: float) -> Reals:
        """Columns of currents at these vertices, without any surplus that rounding explains.

        Each current gives up a share in proportion to its size, so zeros stay.
        """
        from scipy.sparse import csr_array

        rows = np.unique(self.components[vertices], return_inverse=True)[1]
        signs, counts = self.signs[vertices], np.bincount(rows)
        members = csr_array((signs, (rows, np.arange(len(rows)))))
        sizes = np.abs(currents)
        surpluses, totals = members @ currents, abs(members) @ sizes
        # The error of a sum, such as the mean that a user took off, grows as a random walk.
        slack = np.minimum(rounding * (np.sqrt(counts) + 4), np.sqrt(rounding))
        explained = np.abs(surpluses) < slack[:, None] * totals
        shares = np.divide(surpluses, totals, out=np.zeros_like(totals), where=explained)
        sizes *= shares[rows]
        sizes *= signs[:, None]
        return currents - sizes


def balance_of(engine: _native.Engine, components: Indices, boundary: Boundary) -> Balance:
    """The rule for the engine's present graph, which has these components."""
    signs = _mirror_signs(engine) if boundary.mirrored else np.ones(engine.n)
    tied = np.concatenate([boundary.fixed, np.flatnonzero(boundary.to_ground)])
    signs[np.isin(components, components[tied])] = 0
    return Balance(components, signs)


def _mirror_signs(engine: _native.Engine) -> Reals:
    """Signs that change across negative edges alone, or 0 in a component that has none such."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    n, (tails, heads, weights, _) = engine.n, engine.edge_columns()
    conducts = (weights != 0) & (tails != heads)
    tails, heads = tails[conducts], heads[conducts] + n * (weights[conducts] < 0)
    ends = np.append(tails, tails + n), np.append(heads, (heads + n) % (2 * n))
    doubled = csr_array((np.ones(len(ends[0])), ends), shape=(2 * n, 2 * n))
    parts = connected_components(doubled, directed=False)[1]
    return np.asarray(np.sign(parts[n:] - parts[:n]), np.float64)
