"""Elimination for work that takes only a few solves, where a factor's set-up would dominate."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from wyedelta import _native
from wyedelta.electrical.costs import spread
from wyedelta.electrical.laplacian_solver import LaplacianSolver
from wyedelta.electrical.resistance import Resistance
from wyedelta.graph import EdgeArrays, Graph, Labels, Reals
from wyedelta.graph.arrays import Edges
from wyedelta.measures.network import quick_order, unreported

_WIDEST = _native.Condensation.widest()
_NARROW = 1e6  # a ratio of conductances that iteration takes in its stride


class Condensed:
    """Eliminates the vertices of low degree itself, and gives the core to the factor.

    The weights are conductances. See `cpp/measures/condensation.hpp`.
    """

    def __init__(self, n: int, edges: Edges, ground: int | None = None) -> None:
        self._outer, self._core = None, np.arange(n, dtype=np.int32)
        positive = edges.weights[edges.weights > 0]
        self._weights = edges.weights
        if positive.min(initial=1) >= 1 / _WIDEST and positive.max(initial=1) <= _WIDEST:
            self._outer = _native.Condensation(n, *edges, -1 if ground is None else ground)
            self._core, edges = self._outer.core_vertices(), Edges(*self._outer.core_edges())
        self._edges, self._ground = edges, ground

    def _core_graph(self) -> Graph:
        arrays = EdgeArrays(Labels(range(len(self._core))), *self._edges)
        return Graph(arrays, weights_are="conductance")

    @cached_property
    def _solver(self) -> LaplacianSolver:
        core, ground = self._core_graph(), self._ground
        fixed = None if ground is None else {int(np.searchsorted(self._core, ground)): 0.0}
        order = quick_order(core)
        # `auto` expects many solves, and would spend longer on its choice than these few take.
        iterates = order is None and spread(self._weights) <= _NARROW and _is_small_world(core)
        return LaplacianSolver(
            core, None, "iterative" if iterates else "auto", fixed=fixed, order=order
        )

    def log_spanning_trees(self) -> float:
        """Of a connected network: by the matrix-tree theorem, the logarithm of all pivots."""
        outer = 0.0 if self._outer is None else float(self._outer.log_pivots())
        if not len(self._edges.weights):
            return outer
        core = self._core_graph()
        return outer + Resistance(core, "separator", order=quick_order(core)).log_spanning_trees()

    def solve_in_place(self, block: Reals) -> Reals:
        """Turns the currents in a C-ordered `(n, k)` block into potentials.

        A component without the ground must balance, and its potentials are off by a constant.
        """
        if self._outer is not None:
            self._outer.fold(block)
        if len(self._edges.weights):
            solver = self._solver
            with unreported():
                block[self._core] = solver.apply_inverse(block[self._core])
        else:
            block[self._core] = 0
        if self._outer is not None:
            self._outer.extend(block)
        return block


def _is_small_world(graph: Graph) -> bool:
    _, level_width = _native.EliminationPattern(graph.n, *graph.arrays[1:3]).forecast()
    return bool(level_width > graph.n / 8)
