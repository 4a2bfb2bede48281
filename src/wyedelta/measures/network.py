"""What every measure starts from: a checked graph, and its factor on first need."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from functools import cached_property
from inspect import signature
from typing import Any, cast

import numpy as np

from wyedelta import _native
from wyedelta.electrical import costs
from wyedelta.electrical.laplacian_solver import LaplacianSolver
from wyedelta.electrical.resistance import Resistance
from wyedelta.electrical.separator import electrical_rules
from wyedelta.errors import InputError, InputTypeError, TooLargeError, WeightError
from wyedelta.graph import Graph, Indices, Labels, Reals, conductances, electrical_meaning
from wyedelta.graph.arrays import Edges
from wyedelta.graph.weights import first_edge
from wyedelta.support.progress import report, reporting

FAILURE = 1e-3  # the chance that a sampled measure misses its `eps` anywhere

_BLOCK_ENTRIES = 1 << 22
_RULES = electrical_rules(negative=False)
_GRAPH_OPTIONS = list(signature(Graph).parameters)[1:]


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

    @property
    def edges(self) -> Edges:
        """All edges, with their conductances."""
        return Edges(self.tails, self.heads, self.conductances)

    def lends_solver(self) -> bool:
        """Whether the caller brought a solver that can serve as `solver`."""
        ready = self._ready
        if not isinstance(ready, LaplacianSolver):
            return False
        return ready.eps is None and ready._engine.vertex_order() is None

    @cached_property
    def solver(self) -> LaplacianSolver:
        """At full precision, with vertices numbered as in the graph."""
        if self.lends_solver():
            return cast(LaplacianSolver, self._ready)
        return LaplacianSolver(self.graph, order=self.order)

    @cached_property
    def order(self) -> Any:
        """For `order=` of a factor that will be neither updated nor asked about pairs."""
        return quick_order(self.graph)

    def factored(self, remedy: str) -> LaplacianSolver:
        """`solver`, made to hold an exact factor. `remedy` is for one that does not fit."""
        if not ((self.lends_solver() or "solver" in vars(self)) and self.is_factored()):
            try:
                self.solver = LaplacianSolver(self.graph, method="separator", order=self.order)
            except TooLargeError as error:
                raise TooLargeError(
                    f"{self.who} needs the exact factor, which does not fit in memory: the graph "
                    f"has no small separators. {remedy}"
                ) from error
        return self.solver

    def is_factored(self) -> bool:
        """Whether `solver` eliminates at present."""
        return self.solver.method == "separator"

    @property
    def resistance(self) -> Resistance | None:
        """The caller's, if it brought one."""
        return self._ready if isinstance(self._ready, Resistance) else None

    @cached_property
    def components(self) -> Indices:
        """Each vertex's component under the edges that conduct, numbered by first vertex."""
        components: Indices = _native.conducting_components(self.n, *self.edges)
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
        with unreported():
            return solver.apply_inverse(currents)


def quick_order(graph: Graph) -> Any:
    """For `order=`: an order by minimum degree, or None where seeking a better one would pay."""
    labels, tails, heads, _ = graph.arrays
    seconds = costs.ORDERING_PER_ITEM * (graph.n + graph.m)
    order = _native.minimum_degree_order(graph.n, tails, heads, 2 * seconds / costs.PER_FLOP)
    return _named(labels, order) if len(order) else None


def _named(labels: Labels, indices: Indices) -> Any:
    return labels.take(indices) if (numbers := labels.integers()) is None else numbers[indices]


def unreported() -> AbstractContextManager[None]:
    """A context for a step whose own reports would drown those of its stage."""
    return reporting(lambda stage, done, total: None)


def _graph_of(source: Any, who: str, options: Mapping[str, Any]) -> Graph:
    if unknown := [name for name in options if name not in _GRAPH_OPTIONS]:
        raise InputTypeError(
            f"{who} has no option {unknown[0]}=. Use those that help({who}) shows, or these for "
            f"reading the graph: {', '.join(_GRAPH_OPTIONS)}."
        )
    if options.get("weight", False) is None and hasattr(source, "is_multigraph"):
        options = {**options, "weight": False}  # which is what None means to NetworkX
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
