"""The greedy choice of new edges. Two solves give the exact gains from one vertex to all others."""

from __future__ import annotations

import numpy as np

from wyedelta import _native
from wyedelta.applications.rewiring.totals import Conductors
from wyedelta.graph import Indices, Reals

_TIE = 1e-10  # Gains that differ by less than this share count as equal.
_STARTS = 16  # vertices tried per reason to try them
_MOST_SHRINKAGE = 1e3  # of a diagonal entry by subtraction, before it is computed afresh


class Greedy:
    """Keeps the factor and the diagonals of L⁺ and its square current as edges are added."""

    def __init__(
        self, conductors: Conductors, weight: float, resistance: float, exact: bool
    ) -> None:
        self._net, self._resistance, self._exact = conductors, resistance, exact
        self._weight = weight  # of a new edge, in the graph's meaning
        self._last_gains = np.zeros(conductors.n)  # the best from each vertex, when last tried
        self._neighbours_added: dict[int, list[int]] = {}
        self._refresh()

    def _refresh(self) -> None:
        self._inverse, self._square, *_ = self._net.survey()
        self._fresh_square = self._square.copy()

    def total(self) -> float:
        """The total resistance now."""
        return self._net.total(self._inverse)

    def add_best(self) -> tuple[int, int, float]:
        """Adds an edge, which must be possible, and returns its ends and its gain."""
        sources, partners, gains = (None if self._exact else self._search()) or self._try(
            np.arange(self._net.n)
        )
        tied = gains >= gains.max() * (1 - _TIE)
        u = int(min(sources[tied].min(), partners[tied].min()))
        v = self._first_best_partner(u)
        return min(u, v), max(u, v), self._add(u, v)

    def _try(self, vertices: np.ndarray) -> tuple[Indices, Indices, Reals]:
        """The vertices, and the best partner and its gain for each; -1 for both if it has none."""
        sources, net = vertices.astype(np.int32), self._net
        partners, gains = _native.best_partners(
            net.solver, sources, self._inverse, self._square, self._resistance
        )
        self._last_gains[sources] = gains
        return sources, partners, gains

    def _search(self) -> tuple[Indices, Indices, Reals] | None:
        """Tries remote vertices and earlier runners-up, and then the best ones' partners in turn.

        It stops when the best edge is the best for both its ends.
        """
        remoteness = self._net.sizes * self._square / (self._resistance + self._inverse)
        remoteness[self._last_gains < 0] = -np.inf
        count = min(_STARTS, self._net.n - 1)
        reasons = remoteness, self._last_gains, np.where(self._last_gains, -np.inf, remoteness)
        found = self._try(
            np.unique([np.argpartition(-reason, count)[:count] for reason in reasons])
        )
        while found[2].max() >= 0:
            sources, partners, gains = found
            ranked = partners[np.argsort(-gains, kind="stable")[: np.count_nonzero(gains >= 0)]]
            untried = ~np.isin(ranked, sources)
            if not untried[:_STARTS].any():
                return found
            more = self._try(np.unique(ranked[untried][:_STARTS]))
            found = (
                np.append(sources, more[0]),
                np.append(partners, more[1]),
                np.append(gains, more[2]),
            )
        return None

    def _first_best_partner(self, u: int) -> int:
        net, unit = self._net, np.zeros(self._net.n)
        unit[u] = 1
        column = net.solve(unit)
        allowed = net.components == net.components[u]
        allowed[[u, *self._neighbours_added.get(u, ())]] = False
        allowed[net.tails[net.heads == u]] = allowed[net.heads[net.tails == u]] = False
        others = np.flatnonzero(allowed)
        spreads = self._square[u] + (self._square - 2 * net.solve(column))[others]
        resistances = self._inverse[u] + (self._inverse - 2 * column)[others]
        gains = np.maximum(spreads, 0) / (self._resistance + np.maximum(resistances, 0))
        return int(others[(gains >= gains.max() * (1 - _TIE)).argmax()])

    def _add(self, u: int, v: int) -> float:
        """L⁺ loses s z zᵀ, with s = 1 / (r + R(u, v))."""
        net = self._net
        z = net.transfer(u, v)
        scale, spread = 1 / (self._resistance + z[u] - z[v]), z @ z
        self._inverse -= scale * z * z
        self._square += scale * z * (scale * spread * z - 2 * net.solve(z))
        net.solver.insert(u, v, self._weight)
        self._neighbours_added.setdefault(u, []).append(v)
        self._neighbours_added.setdefault(v, []).append(u)
        if (self._square * _MOST_SHRINKAGE < self._fresh_square).any():
            self._refresh()
        return float(net.sizes[u] * scale * spread)
