"""`SchurComplement`: a Kron reduction that follows a changing network."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np

from wyedelta.electrical.carrying import Carrier
from wyedelta.electrical.choice import Choice, choose_reduction
from wyedelta.electrical.costs import Work
from wyedelta.electrical.forecasts import (
    Forecast,
    ReducedElimination,
    ReducedIteration,
    ReducedSampling,
)
from wyedelta.electrical.iterative import iteration_error
from wyedelta.electrical.kron import TerminalNetwork, kron_reduce
from wyedelta.electrical.methods import Request
from wyedelta.electrical.schur_methods import METHODS, SchurMethod
from wyedelta.electrical.separator import factor_error
from wyedelta.electrical.switching import SwitchingStructure
from wyedelta.electrical.vertex_values import VertexValues
from wyedelta.electrical.walks import walk_error
from wyedelta.errors import WyeDeltaError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Edges, Indices, Reals
from wyedelta.graph.labels import Label, Labels
from wyedelta.graph.weights import RESISTIVE
from wyedelta.structure.dynamic import State
from wyedelta.support.progress import Progress, takes_progress


class SchurComplement(SwitchingStructure[SchurMethod]):
    """The Kron reduction of a network onto terminals, under all updates and new terminals.

    Takes undirected multigraphs with weights as for `Resistance`; `reduced()` is as the graph of
    `kron_reduce`. The terminals may be none at first.
    `order` is as for `LaplacianSolver`.

    `method="separator"` is chapter 2's separator tree. An update marks one or two root paths, and
    `reduced()` recomputes the marked nodes from their children, so errors never build up. Without
    `eps` each node is an exact dense factor: without error, but a path costs O(n^1.5) arithmetic
    with √n-separators where the theorem has Õ(√n/ε²), and k terminals take k² memory.

    With `eps`, or as `method="sampled"`, each node keeps a sparse approximate Schur complement, as
    published, and a path costs Õ(√n/ε²). Every quadratic form is then within 1 ± eps with high
    probability, if the updates do not depend on earlier results. Two guarantees of the theorem are
    lost. The sample sizes are those of `kron_reduce`, not divided by the depth of the tree, so the
    probability is measured rather than proved. And subtrees are rebuilt when new edges have widened
    them, so that cost is amortized, not worst-case. A signed graph stays exact.

    `method="walks"` is chapter 3, and needs no separators. It extends each edge by random walks to
    the terminals and to auxiliary ones, a tenth of the vertices. An update makes its two ends
    auxiliary terminals, which cuts the walks there, and all are drawn anew before a fifth of the
    vertices are terminals. `reduced()` eliminates the auxiliary ones. Memory is O(m/ε²) walks, and
    an update takes O(1/ε²) amortized walks on a sparse graph. Every quadratic form is within
    1 ± eps with high probability, if the calls do not depend on earlier results. That probability
    is measured rather than proved: there are fewer walks than the theorem's by a factor of log n,
    and those of one edge are spread evenly instead of independently.

    `method="iterative"` is not dynamic: each `reduced()` runs conjugate gradients twice for each
    terminal, at full precision and in memory linear in the graph. It finds each conductance from
    both ends, and raises `NumericalError` unless they agree to about 1e-8.

    There is no `method="hubs"`. It spares `Resistance` a solve for one pair, whereas `reduced()` is
    wanted whole, on the user's terminals.

    `method="auto"` takes what is predicted to be fastest and fits in memory, and changes as in
    `Resistance`. It samples only if `eps` is given: with about a thousand terminals, or on large
    3-D meshes. It iterates for few terminals in a graph without small separators.

    >>> import wyedelta as wd
    >>> schur = wd.SchurComplement(wd.Graph([("a", "x"), ("x", "b")]), ["a", "b"])
    >>> list(schur.reduced().edges())
    [('a', 'b', 0.5)]
    >>> schur.set_weight("a", "x", 3.0)
    >>> list(schur.reduced().edges())
    [('a', 'b', 0.75)]
    """

    _METHODS = METHODS

    @takes_progress
    def __init__(
        self,
        g: Graph,
        terminals: Iterable[Label],
        method: str = "auto",
        eps: float | None = None,
        *,
        order: Iterable[Label] | None = None,
        seed: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        request = self._request("SchurComplement", g, method, eps, seed, order)
        distinct = dict.fromkeys(g.arrays.labels.indices(terminals).tolist())
        # The engine goes on holding a terminal that was deleted, as one without edges.
        self._terminals = distinct
        self._start_as(method, self._present_request(request))

    def _forecasts(self, request: Request) -> dict[str, Forecast]:
        sampling = {"sampled": ReducedSampling(request.eps)} if request.eps else {}
        iteration = ReducedIteration(None, request.resistive)
        return {"separator": ReducedElimination(), **sampling, "iterative": iteration}

    def _first_choice(self, request: Request) -> Choice:
        return choose_reduction(request.graph, len(request.terminals), request.eps)

    def _present_request(self, request: Request) -> Request:
        return request._replace(terminals=np.array(list(self._terminals), np.int32))

    @property
    def terminals(self) -> tuple[Any, ...]:
        """The terminals, in the order in which they were named."""
        with self._explaining():
            return tuple(self._names())

    @property
    def merged(self) -> dict[Any, Any]:
        """Terminals that a short circuit now joins to another, mapped to the one that stays."""
        with self._explaining():
            return self._network().merged(self._names())

    def add_terminal(self, v: Label) -> None:
        """Makes a vertex of the graph a terminal, unless it is one already."""
        with self._explaining():
            (index,) = self._indices([v]).tolist()
            if index not in self._terminals:
                self._shown()
                self._retrying(lambda: self._algorithm.engine.add_terminal(index))
                self._terminals[index] = None

    @takes_progress
    def reduced(self, *, progress: Progress | None = None) -> Graph:
        """The current Schur complement: a graph of conductances on the terminals."""
        with self._explaining():
            return self._network().graph(self._names(), signed=self._signed)

    def fold(self, currents: VertexValues) -> Any:
        """The currents into `reduced()` that act as these currents into the whole graph do.

        This and `extend` are those of `kron_reduce`'s result, for the present graph, and exact.
        The exact method makes half a solve or a whole one. `auto` changes to it, and the others
        eliminate for each call.
        """
        with self._explaining():
            if not self._terminals:
                return self._carrier().fold(lambda _: np.empty(0), currents)
            self._eliminate("a question needed elimination")
            if factor := self._algorithm.factor:
                shown = self._shown()
                return self._carrier().fold(
                    lambda given: factor.fold(self._from_users(given))[shown], currents
                )
            return kron_reduce(self.graph(), self.terminals).fold(currents)

    def extend(self, potentials: VertexValues, currents: VertexValues | None = None) -> Any:
        """The potential of every vertex, given that of each vertex of `reduced()`.

        `currents` flow into the other vertices. One in a component without a terminal gets NaN.
        """
        with self._explaining():
            if not self._terminals:
                return self._carrier().extend(lambda _, given: given * np.nan, potentials, currents)
            self._eliminate("a question needed elimination")
            if not (factor := self._algorithm.factor):
                return kron_reduce(self.graph(), self.terminals).extend(potentials, currents)
            shown = self._shown()

            def extend(at_terminals: Reals, given: Reals) -> Reals:
                at_held = np.zeros(len(shown))
                at_held[shown] = at_terminals
                return self._to_users(factor.extend(at_held, self._from_users(given)))

            return self._carrier().extend(extend, potentials, currents)

    def _shown(self) -> np.ndarray:
        """Brings the engine's terminals up to date, and says which of them are not deleted."""
        engine, wanted = self._algorithm.engine, list(self._terminals)
        held = engine.terminals().tolist()
        if held != wanted and wanted != [v for v in held if v >= engine.n or engine.present(v)]:
            pairs = zip(held, wanted, strict=False)
            common = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
            engine.keep_terminals(common)
            if common < len(held):
                engine.invalidate()
            for index in wanted[common:]:
                engine.add_terminal(index)
            held = wanted
        return np.fromiter(map(self._terminals.__contains__, held), bool, len(held))

    def _network(self) -> TerminalNetwork:
        k = len(self._terminals)
        return self._serve(Work(rows=k, cells=k * k, reductions=1), self._reduce)

    def _reduce(self) -> TerminalNetwork:
        shown = self._shown()
        network = TerminalNetwork.of(self._algorithm.engine.reduced())
        if shown.all():
            return network
        stands_for, (tails, heads, values) = network
        places = np.cumsum(shown, dtype=np.int32) - 1
        return TerminalNetwork(
            places[stands_for[shown]], Edges(places[tails], places[heads], values)
        )

    def _carrier(self) -> Carrier:
        names = self._names()
        stands_for: Any = np.arange(len(names))
        if names and self._meaning in RESISTIVE:  # Only then can there be short circuits.
            stands_for = self._reduce().stands_for
        kept, terminal_to_kept = np.unique(stands_for, return_inverse=True)
        labels = Labels([names[i] for i in kept.tolist()])
        return Carrier(self._user_labels(), labels, terminal_to_kept.astype(np.int32))

    def _bookmark_state(self) -> Callable[[], None]:
        held, terminals = len(self._shown()), self._terminals.copy()

        def take_back() -> None:
            self._terminals = terminals
            self._algorithm.engine.keep_terminals(held)

        return take_back

    def _carries(self, vertices: Indices) -> np.ndarray:
        return np.fromiter(map(self._terminals.__contains__, vertices.tolist()), bool)

    def _detach(self, vertices: Indices) -> Callable[[], None]:
        terminals, self._terminals = self._terminals, self._terminals.copy()
        for index in vertices.tolist():
            del self._terminals[index]
        return partial(setattr, self, "_terminals", terminals)

    def _names(self) -> list[Any]:
        return self._labels.take(self._terminals)

    def _options(self) -> dict[str, Any]:
        return {"terminals": self._names(), **super()._options()}

    def _state(self) -> State:
        self._shown()
        return super()._state()

    def _notes(self) -> list[str]:
        return [f"{len(self.terminals):,} terminals", *super()._notes()]

    def _explain(self, reason: str, details: list[float], entry: Sequence[Any]) -> WyeDeltaError:
        remedy = 'Keep fewer terminals, use method="iterative", or give eps.'
        error = factor_error(reason, details, self._labels, remedy) or iteration_error(reason)
        return error or walk_error(reason, details) or super()._explain(reason, details, entry)
