"""`BatchSolver`: many weightings of one graph, factored side by side."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from wyedelta import _native
from wyedelta.electrical.separator import given_order
from wyedelta.errors import InputError, InputTypeError, UnsupportedError, WeightError
from wyedelta.graph import Graph, Reals, check_graph
from wyedelta.graph.labels import Label
from wyedelta.support.machine import memory_budget
from wyedelta.support.memory import check_memory
from wyedelta.support.options import check_count
from wyedelta.support.progress import Progress, takes_progress
from wyedelta.support.words import counted

_LARGEST = 1e100


class BatchSolver:
    """The potentials in many networks that have the edges of `g`, each with its own conductances.

    The order and the symbolic factor are found once. `solve` then factors and solves four
    networks at a time, in the lanes of a vector. That pays for graphs with small separators,
    as in moving windows or Monte Carlo runs. It is exact to rounding, and never subtracts
    conductances. The weights of `g` are not used.

    `grounds` are held at potential 0. `order` is as for `LaplacianSolver`. Threads may share the
    solver and run at once. Each needs `memory` bytes, which are kept until the solver is dropped.

    >>> import wyedelta as wd
    >>> solver = wd.BatchSolver(wd.Graph([("a", "b"), ("b", "c")]), grounds=["a"])
    >>> conductances = [[1, 2, 1], [1, 4, 0]]  # a row for each edge, a column for each network
    >>> solver.solve(conductances, [0, 0, 1]).T.tolist()
    [[0.0, 1.0, 2.0], [0.0, 0.5, 0.75], [0.0, 0.0, nan]]
    """

    @takes_progress
    def __init__(
        self,
        g: Graph,
        grounds: Iterable[Label],
        *,
        order: Iterable[Label] | None = None,
        progress: Progress | None = None,
    ) -> None:
        check_graph(g, "BatchSolver")
        if g.directed:
            raise UnsupportedError("BatchSolver takes no directed graph. Use g.undirected().")
        labels, tails, heads, _ = g.arrays
        grounded = labels.indices(grounds)
        if not len(grounded):
            raise InputError("There is no ground. Name at least one vertex to hold at potential 0.")
        if order is None:
            indices = _native.EliminationPattern(g.n, tails, heads).dissect()[1]
            indices = np.append(indices, np.setdiff1d(np.arange(g.n), indices)).astype(np.int32)
        else:
            indices = given_order(g, order)
        self._n, self._m = g.n, g.m
        self._engine = _native.BatchSolver(g.n, tails, heads, indices[~np.isin(indices, grounded)])
        self._lanes, self._budget = _native.BatchSolver.lanes(), memory_budget()
        if self.memory > self._budget:
            self._lanes = 2
        check_memory(self.memory, "Two factors side by side", "Use a LaplacianSolver for each.")

    @property
    def lanes(self) -> int:
        """How many networks are factored at once. Fewer columns take just as long."""
        return self._lanes

    @property
    def memory(self) -> int:
        """The bytes that each thread works in."""
        return self._lanes * self._engine.bytes_per_lane

    @takes_progress
    def solve(
        self,
        conductances: Any,
        B: Any,
        *,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> Reals:
        """The (n, k) potentials that the currents `B` cause, NaN where no path leads to a ground.

        `conductances` is (m, k), with rows in the order of `g.edges()`, and 0 removes an edge. `B`
        is (n, k), or (n,) for the same currents in each network. `threads` overrides `set_threads`.
        """
        weights, currents = _numbers(conductances, "conductances"), _numbers(B, "currents")
        if weights.ndim != 2 or len(weights) != self._m:
            raise InputError(
                f"The conductances have the shape {weights.shape}. Give a row for each of the "
                f"{self._m:,} edges, and a column for each network."
            )
        shape = self._n, weights.shape[1]
        if currents.shape not in (shape, shape[:1]):
            raise InputError(f"B has the shape {currents.shape}. Give {shape} or {shape[:1]}.")
        if not 0 <= weights.min(initial=0) <= weights.max(initial=0) <= _LARGEST:
            edge, column = np.argwhere(~((weights >= 0) & (weights <= _LARGEST)))[0]
            raise WeightError(
                f"Column {column} has the conductance {weights[edge, column]:g} in row {edge}. "
                f"Give values from 0 to {_LARGEST:g}."
            )
        if not -_LARGEST <= currents.min(initial=0) <= currents.max(initial=0) <= _LARGEST:
            value = currents[~(np.abs(currents) <= _LARGEST)][0]
            raise InputError(f"B holds the current {value:g}. Give values within ±{_LARGEST:g}.")
        check_memory(16 * shape[0] * shape[1], "The potentials", "Solve fewer at a time.")
        if currents.ndim == 1:
            currents = np.repeat(currents[:, None], shape[1], axis=1)
        wanted = _native.thread_limit() if threads is None else check_count("threads", threads)
        potentials, fitting = np.empty(shape), max(1, self._budget // self.memory)
        self._engine.solve(weights, currents, potentials, self._lanes, min(wanted, fitting, 4096))
        return potentials

    def __repr__(self) -> str:
        return (
            f"<BatchSolver: {counted(self._n, 'vertex')}, {counted(self._m, 'edge')}, "
            f"{self._lanes} networks at a time>"
        )


def _numbers(values: Any, what: str) -> Reals:
    try:
        return np.asarray(values).astype(np.float64, "C", "same_kind", copy=False)
    except (TypeError, ValueError):
        raise InputTypeError(f"The {what} are no array of real numbers. Give one.") from None
