"""`kron_reduce`: the network on the terminals alone that behaves as the whole one does."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wyedelta import _native
from wyedelta.electrical.carrying import Carrier
from wyedelta.electrical.separator import electrical_rules, factor_error, sampling_accuracy
from wyedelta.electrical.vertex_values import VertexValues
from wyedelta.errors import WyeDeltaError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import EdgeArrays, Edges, Indices, Reals
from wyedelta.graph.graph import check_graph
from wyedelta.graph.labels import Label, Labels
from wyedelta.graph.weights import conductances, electrical_meaning
from wyedelta.structure.reduction import Reduction, terminal_indices
from wyedelta.support.locks import new_lock
from wyedelta.support.machine import memory_budget
from wyedelta.support.options import check_fraction, check_seed
from wyedelta.support.progress import Progress, takes_progress
from wyedelta.verify.schur import check_schur_complement

_ALWAYS_FITS = 2000  # Up to this many vertices and edges, asking for the free memory takes longer.


class TerminalNetwork(NamedTuple):
    """A Schur complement as arrays. Terminals are named by their positions in the terminal list.

    Of terminals that short circuits join, the first stands for all, and only it has edges.
    """

    stands_for: Indices
    edges: Edges  # with conductances for weights

    @classmethod
    def of(cls, result: tuple[Any, ...]) -> TerminalNetwork:
        """What an engine's `reduced` returned. A native one gives the four arrays flat."""
        return result if isinstance(result, cls) else cls(result[0], Edges(*result[1:]))

    def graph(self, terminals: list[Any], *, signed: bool) -> Graph:
        """The graph on the terminals that stay, given the labels of all."""
        stands_for, (tails, heads, values) = self
        stays = stands_for == np.arange(len(terminals))
        if not stays.all():
            terminals = [label for label, kept in zip(terminals, stays, strict=True) if kept]
            renumbered = np.cumsum(stays, dtype=np.int32) - 1
            tails, heads = renumbered[tails], renumbered[heads]
        arrays = EdgeArrays(Labels(terminals), tails, heads, values)
        return Graph(arrays, weights_are="conductance", signed=signed)

    def merged(self, terminals: list[Any]) -> dict[Any, Any]:
        """The terminals that do not stay, each mapped to the one that stands for it."""
        gone = np.flatnonzero(self.stands_for != np.arange(len(terminals)))
        return {terminals[i]: terminals[self.stands_for[i]] for i in gone.tolist()}


def reduce_arrays(
    n: int, tails: Indices, heads: Indices, conductances: Reals, terminals: Indices
) -> TerminalNetwork:
    """The exact Schur complement, for callers within the library that reduce many small graphs.

    An infinite conductance is a short circuit. The terminals must be distinct. Errors name vertices
    by their indices.
    """
    try:
        return TerminalNetwork.of(_eliminate(n, tails, heads, conductances, terminals).reduced())
    except _native.Refusal as refusal:
        raise _error(refusal, Labels(range(n))) from None


def _eliminate(
    n: int, tails: Indices, heads: Indices, conductances: Reals, terminals: Indices
) -> _native.KronReduction:
    budget = np.inf if n + len(tails) <= _ALWAYS_FITS else memory_budget()
    return _native.KronReduction(n, tails, heads, conductances, terminals, budget)


def _error(refusal: Exception, labels: Labels) -> WyeDeltaError:
    reason, details = refusal.args[:2]
    remedy = "Give kron_reduce an eps (--eps on the command line)."
    error = factor_error(reason, details, labels, remedy)
    assert error is not None
    return error


def _conductances(graph: Graph) -> Reals:
    return conductances(graph.arrays.weights, electrical_meaning(graph, "kron_reduce"))


class _Interior:
    """The factorisation of what was eliminated. It is made on first use, and never copied."""

    def __init__(self, graph: Graph, terminals: Indices) -> None:
        self._graph, self.terminals, self._lock = graph, terminals, new_lock(self)
        self._factor: _native.KronReduction | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Interior, (self._graph, self.terminals)

    def _eliminated(self) -> _native.KronReduction:
        _, tails, heads, _ = self._graph.arrays
        return _eliminate(self._graph.n, tails, heads, _conductances(self._graph), self.terminals)

    def call(self, method: str, *arguments: Reals) -> Any:
        with self._lock:
            try:
                self._factor = self._factor or self._eliminated()
                return getattr(self._factor, method)(*arguments)
            except _native.Refusal as refusal:
                raise _error(refusal, self._graph.arrays.labels) from None


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class KronReduction(Reduction):
    """A `Reduction` that also carries currents to the terminals, and potentials back.

    Both take a mapping from vertices and return a dictionary, or take an array in the order of the
    graph's vertices and return one. Both are exact: after a reduction with `eps`, the first call
    eliminates again without it. `eps` is the accuracy of `graph`, or None if it is exact.
    """

    eps: float | None
    _interior: _Interior
    _terminal_to_kept: Indices  # positions in `terminals` to positions in `graph.vertices`

    def fold(self, currents: VertexValues) -> Any:
        """The currents into `graph` that act as these currents into `original` do.

        With `graph`, they are the Ward equivalent. Currents into a component without a terminal
        reach no terminal, and vanish with it.
        """
        return self._carrier().fold(partial(self._interior.call, "fold"), currents)

    def extend(self, potentials: VertexValues, currents: VertexValues | None = None) -> Any:
        """The potential of each vertex of `original`, given that of each vertex of `graph`.

        `currents` flow into the eliminated vertices; those at terminals are ignored. A vertex in a
        component without a terminal gets NaN.
        """
        return self._carrier().extend(partial(self._interior.call, "extend"), potentials, currents)

    def _carrier(self) -> Carrier:
        return Carrier(
            self.original.arrays.labels, self.graph.arrays.labels, self._terminal_to_kept
        )

    def verify(self) -> float:
        """Compares energies in `graph` with those in `original`, found by an independent solver.

        Returns the largest factor between them. Raises `VerificationError` if one is off by more
        than `eps`, or by more than rounding without it. It checks every quadratic form, or only 15
        pairs for over 3,000 terminals, signed or extreme weights, or a large exact reduction.
        """
        return check_schur_complement(
            self.original, self.terminals, self.graph, self.merged, self.eps or 0.0
        )


def _sample(graph: Graph, terminals: Indices, eps: float, seed: int) -> TerminalNetwork:
    labels, tails, heads, _ = graph.arrays
    edges, accuracy = (tails, heads, _conductances(graph)), sampling_accuracy(eps, seed)
    try:
        return TerminalNetwork.of(_native.approximate_schur(graph.n, *edges, terminals, accuracy))
    except _native.Refusal as refusal:
        raise _error(refusal, labels) from None


@takes_progress
def kron_reduce(
    g: Graph,
    terminals: Iterable[Label],
    eps: float | None = None,
    *,
    seed: int | None = None,
    progress: Progress | None = None,
) -> KronReduction:
    """Eliminates all vertices but the terminals, keeping all that can be measured at them.

    The result's `graph` is the Schur complement of the Laplacian, with conductances for weights.
    Takes undirected multigraphs with weights as for `Resistance`. Components without a terminal
    vanish. Of terminals that a short circuit joins, the first stays and `merged` lists the others.

    Without `eps` it is exact to rounding. Terminals that touch a common eliminated region form a
    clique, so the size is predicted first, and `TooLargeError` refuses what would not fit. Negative
    weights are taken, and `NumericalError` says when they leave no Schur complement.

    With `eps` it is chapter 2's `ApproxSchur`, which samples each clique. The result has
    O(k log k / eps²) edges for k terminals, and every quadratic form is within 1 ± eps with high
    probability. The sample sizes come from measurement, a logarithmic factor below the proof's, so
    that probability is not the theorem's; `verify()` checks a result. The result is exact if there
    are negative weights, or so few terminals that sampling would save nothing.

    >>> import wyedelta as wd
    >>> wye = wd.Graph([("a", "x"), ("b", "x"), ("c", "x")])
    >>> delta = wd.kron_reduce(wye, ["a", "b", "c"])
    >>> [(u, v, round(1 / conductance, 9)) for u, v, conductance in delta.graph.edges()]
    [('a', 'b', 3.0), ('a', 'c', 3.0), ('b', 'c', 3.0)]
    >>> delta.fold({"x": 3.0})
    {'a': 1.0, 'b': 1.0, 'c': 1.0}
    """
    check_graph(g, "kron_reduce")
    eps, seed = None if eps is None else check_fraction("eps", eps), check_seed(seed)
    electrical_meaning(g, "kron_reduce")
    electrical_rules(negative=g.signed).check(g, "kron_reduce")
    interior = _Interior(g, terminal_indices(g, terminals))
    if eps is None or (g.arrays.weights < 0).any():
        eps, network = None, TerminalNetwork.of(interior.call("reduced"))
    else:
        network = _sample(g, interior.terminals, eps, seed)
    names = g.arrays.labels.take(interior.terminals)
    return KronReduction(
        graph=network.graph(names, signed=g.signed),
        original=g,
        terminals=tuple(names),
        preserves="resistance",
        quality=1.0 if eps is None else 1 / (1 - eps),
        merged=network.merged(names),
        eps=eps,
        _interior=interior,
        _terminal_to_kept=np.unique(network.stands_for, return_inverse=True)[1].astype(np.int32),
    )
