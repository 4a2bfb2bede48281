"""What every measure starts from: a checked graph, and its factor on first need."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from wyedelta import _native
from wyedelta.electrical.laplacian_solver import LaplacianSolver
from wyedelta.electrical.resistance import Resistance
from wyedelta.electrical.separator import electrical_rules
from wyedelta.errors import InputError, TooLargeError, WeightError
from wyedelta.graph import Graph, Indices, Reals, conductances, electrical_meaning
from wyedelta.graph.weights import first_edge
from wyedelta.support.progress import report, reporting

FAILURE = 1e-3  # the chance that a sampled measure misses its `eps` anywhere

_BLOCK_ENTRIES = 1 << 21
_RULES = electrical_rules(negative=False)


class Network:
    """A graph's conductances, with the structure that the caller brought, if any."""

    def __init__(self, source: Any, who: str, options: Mapping[str, Any]) -> None:
        self.who = who
        self._ready = source if isinstance(source, LaplacianSolver | Resistance) else None
        graph = _graph_of(source, who, options)
        meaning = electrical_meaning(graph, who)
        _RULES.check(graph, who)
        self.graph = Graph(graph.arrays, weights_are=meaning) if graph.signed else graph
        self.n, (self.labels, self.tails, self.heads, weights) = graph.n, graph.arrays
        self.conductances = conductances(weights, meaning)
        if (shorted := np.isinf(self.conductances)).any():
            _, u, v = first_edge(graph.arrays, shorted)
            raise WeightError(
                f"Edge ({u!r}, {v!r}) has {meaning} 0, and {who} takes no short circuit. Give it "
                "a small positive weight, or merge its ends."
            )

    @cached_property
    def solver(self) -> LaplacianSolver:
        """At full precision, with vertices numbered as in the graph."""
        ready = self._ready
        if isinstance(ready, LaplacianSolver) and _is_plain(ready):
            return ready
        return LaplacianSolver(self.graph)

    def factored(self, remedy: str) -> LaplacianSolver:
        """`solver`, made to hold an exact factor. `remedy` is for one that does not fit."""
        if (self._ready is None and "solver" not in vars(self)) or not self.is_factored():
            try:
                self.solver = LaplacianSolver(self.graph, method="separator")
            except TooLargeError as error:
                raise TooLargeError(
                    f"{self.who} needs the exact factor, which does not fit in memory: the graph "
                    f"has no small separators. {remedy}"
                ) from error
        return self.solver

    def is_factored(self) -> bool:
        """Whether `solver` eliminates at present."""
        return self.solver.method == "separator"

    def resistance(self, eps: float | None = None, seed: int | None = None) -> Resistance:
        """The caller's, or a new one."""
        ready = self._ready
        if isinstance(ready, Resistance):
            return ready
        order = ready.order if ready is not None and ready.method == "separator" else None
        return Resistance(self.graph, eps=eps, seed=seed, order=order)

    @cached_property
    def components(self) -> Indices:
        """Each vertex's component under the edges that conduct, numbered by first vertex."""
        ends = self.tails[self.conducting], self.heads[self.conducting]
        components: Indices = _native.small_cuts(self.n, *ends)[0]
        return components

    @cached_property
    def conducting(self) -> np.ndarray:
        """The positions of the edges that can carry current."""
        return np.flatnonzero((self.conductances > 0) & (self.tails != self.heads))

    @cached_property
    def sizes(self) -> np.ndarray:
        """For each vertex, how many its component has."""
        return np.bincount(self.components)[self.components]

    def is_connected(self) -> bool:
        """Whether there is at most one component."""
        return not self.components.any()

    def totals(self, values: Reals) -> Reals:
        """For each vertex, the sum of `values` over its component."""
        return np.bincount(self.components, values)[self.components].astype(float, copy=False)

    def at_ends(self, values: Reals) -> Reals:
        """For each vertex, the sum of `values` over its edges. A loop counts once."""
        others = np.where(self.tails == self.heads, 0, values)
        sums = np.bincount(self.tails, values, self.n) + np.bincount(self.heads, others, self.n)
        return sums.astype(float, copy=False)

    def blocks(self, count: int, stage: str) -> Iterator[slice]:
        """Splits `count` right-hand sides into blocks of a few megabytes, and reports on them."""
        width = 8 * max(_BLOCK_ENTRIES // (8 * max(self.n, 1)), _native.thread_limit())
        for start in range(0, count, width):
            report(stage, start, count)
            yield slice(start, min(start + width, count))
        report(stage, count, count)

    def solve(self, currents: Reals) -> Reals:
        """L⁺ times a vector or block, as one step of a stage that reports for itself."""
        solver = self.solver
        with reporting(lambda stage, done, total: None):
            return solver.apply_inverse(currents)


def _is_plain(solver: LaplacianSolver) -> bool:
    return solver.eps is None and solver._engine.vertex_order() is None


def _graph_of(source: Any, who: str, options: Mapping[str, Any]) -> Graph:
    if not isinstance(source, LaplacianSolver | Resistance):
        return source if isinstance(source, Graph) and not options else Graph(source, **options)
    if options:
        raise InputError(
            f"{next(iter(options))}= says how to read a graph, and this {type(source).__name__} "
            f"has read its own. Leave it out, or give {who} the graph."
        )
    if isinstance(source, LaplacianSolver) and source._boundary:
        raise InputError(
            f"{who} measures a graph, and this solver also has fixed potentials or a matrix's "
            "diagonal. Give solver.graph() to leave them out."
        )
    return source.graph()
