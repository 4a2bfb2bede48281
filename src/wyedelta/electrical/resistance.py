"""`Resistance`: effective resistances in a changing network."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, cast

import numpy as np

from wyedelta import _native
from wyedelta.electrical.choice import Choice, Trials, choose_method
from wyedelta.electrical.costs import Work
from wyedelta.electrical.forecasts import Elimination, Forecast, Iteration
from wyedelta.electrical.gradient import Network, gradient_of
from wyedelta.electrical.hubs import HubWalks, try_hubs
from wyedelta.electrical.iterative import iteration_error
from wyedelta.electrical.methods import Request
from wyedelta.electrical.resistance_methods import METHODS, Hubs, Local, ResistanceMethod
from wyedelta.electrical.separator import factor_error
from wyedelta.electrical.switching import SwitchingPairs
from wyedelta.electrical.walks import walk_error
from wyedelta.errors import UnsupportedError, WyeDeltaError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Indices, Reals
from wyedelta.graph.labels import Label
from wyedelta.graph.weights import RESISTIVE
from wyedelta.structure.dynamic import State
from wyedelta.structure.snapshot import stored_array
from wyedelta.support.memory import check_memory
from wyedelta.support.progress import Progress, takes_progress


class Resistance(SwitchingPairs[ResistanceMethod]):
    """Effective resistances between any two vertices, under all updates.

    Takes undirected multigraphs. A length counts as a resistance and a capacity as a conductance.
    Resistance 0 is a short circuit, conductance 0 an open edge, and loops carry nothing. Vertices
    in different components are `inf` apart. A signed graph may have negative weights; a question
    about a singular component then raises `NumericalError`.

    `method="separator"` is chapter 2's separator tree with an exact dense factor at each node, in
    place of the approximate Schur complement. It is exact to rounding, whatever
    the updates and the spread of the weights. An update or query walks one or two root paths. With
    √n-separators that is O(n) arithmetic where the theorem has Õ(√n/ε²), yet microseconds on road
    and power networks. New edges widen the paths until a subtree is rebuilt, so their cost is
    amortized, not worst-case.

    `method="sampled"` is chapter 2 as published, described at `SchurComplement`: each answer is
    within `eps` with high probability, if the updates do not depend on earlier answers. That takes
    less memory than exact factors but far more time, so `auto` never picks it. `"separator"` with
    `eps` is the same, but leaves a signed graph exact.

    `method="iterative"` runs preconditioned conjugate gradients for each query, in memory linear
    in the graph. `method="local"` first spreads current around the two vertices alone, which is
    enough where random walks mix fast, and otherwise hands over. An update takes amortized O(1)
    time, and leaves any repair to the next query. Both stop only when a lower and an upper bound
    prove a relative error of at most `eps`, or 1e-10 without it, so this holds for certain and
    against any adversary. Neither takes negative weights.

    `method="hubs"` is chapter 3 with few terminals: about √m hubs, and the dense inverse of their
    Schur complement, sampled by walks. A query pushes current from its two vertices and lets walks
    take the rest to the hubs. A large update is a rank-one step on the inverse, and small ones
    wait for a refresh. At least 99 answers in 100 are within `eps`, if the updates do not depend on
    earlier answers; that is measured, not proved. `inf` is exact. It takes microseconds where walks
    soon meet a hub. Where they do not, as on meshes, or with short circuits, it notices and answers
    as `local` does, so the theorem's bound of Õ(m^(3/4)) on every graph is lost.

    `method="sparsified"` runs `hubs` on a `SpectralSparsifier` that takes two thirds of `eps`, as
    the thesis does for dense graphs. `hubs` alone is faster, so `auto` never picks it.

    `method="walks"` is chapter 3 as published: the random-walk Schur complement described at
    `SchurComplement`. A query makes its two vertices terminals and solves on the sampled graph.
    About 99 answers in 100 are within `eps`, if the updates and queries do not depend on earlier
    answers. The theorem covers all at once, with a further factor of log n in the walks. `auto`
    never picks it.

    `method="auto"` starts with what should be cheapest for set-up and 1,000 steps and fits in
    memory. It then keeps an account of the work that it is given, and changes between exact
    elimination and `iterative`, or with `eps` `local` and `hubs`, whenever that pays. `method` says
    which is in use, and `repr` why. It never approximates without `eps`. Name `local` where every
    answer must be within it. `seed` serves all sampling, and `order` is as for `LaplacianSolver`.

    >>> import wyedelta as wd
    >>> r = wd.Resistance(wd.Graph([("a", "b", 10.0), ("b", "c", 5.0)], weights_are="resistance"))
    >>> r.insert("a", "c", 15.0)
    2
    >>> round(r.query("a", "c"), 9)
    7.5
    >>> with r.what_if([("-", "a", "b")]):
    ...     round(r.query("a", "c"), 9)
    15.0
    """

    _METHODS = METHODS

    @takes_progress
    def __init__(
        self,
        g: Graph,
        method: str = "auto",
        eps: float | None = None,
        *,
        order: Iterable[Label] | None = None,
        seed: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        request = self._request("Resistance", g, method, eps, seed, order)
        self._watched: set[tuple[int, int]] = set()  # for `auto` to tell each new factor
        self._start_as(method, request)
        if "watched" in request.state:
            ends = stored_array(request.state, "watched", np.int32, within=range(g.n))
            self._watched = {(s, t) for s, t in ends.reshape(-1, 2).tolist()}
            self._started()

    def _forecasts(self, request: Request) -> dict[str, Forecast]:
        iteration = Iteration(request.eps, request.resistive)
        if request.eps is None:
            return {"separator": Elimination(), "iterative": iteration}
        hubs = HubWalks(request.eps, request.resistive, iteration)
        return {"separator": Elimination(), "local": iteration, "hubs": hubs}

    def _first_choice(self, request: Request) -> Choice:
        def local_share(sources: Indices, targets: Indices) -> float:
            self._start_method("local", request)
            return cast(Local, self._algorithm).engine.local_share(sources, targets)

        def hub_trial(allowance: float) -> tuple[float, float]:
            self._start_method("hubs", request._replace(allowance=allowance))
            return try_hubs(cast(Hubs, self._algorithm).engine)

        return choose_method(request.graph, request.eps, Trials(local_share, hub_trial))

    def _started(self) -> None:
        if factor := self._algorithm.factor:
            for s, t in sorted(self._watched):
                with suppress(_native.Refusal):  # The pair is singular, or a vertex has gone.
                    factor.watch(s, t)

    def _state(self) -> State:
        state = super()._state()
        if not self._automatic or self._algorithm.factor:
            return state
        pairs = [pair for pair in sorted(self._watched) if all(map(self._engine.present, pair))]
        return {**state, "watched": np.array(pairs, np.int32).ravel()}

    def bounds(self, s: Label, t: Label) -> tuple[float, float]:
        """A lower and an upper bound on the resistance, both within `eps` of one value.

        With exact factors, both are the answer. `hubs` proves them as `local` does, so its sampled
        `query` may lie just outside. With the other methods that sample, they hold with high
        probability, and are the widest that `eps` allows around `query`.
        """
        with self._explaining("?", s, t):
            ends = self._index(s), self._index(t)
            return self._serve(Work(pairs=1), lambda: self._algorithm.bounds(*ends))

    def watch(self, s: Label, t: Label) -> None:
        """Keeps one pair's answer current, so that `query(s, t)` takes constant time.

        This is the thesis's single-pair result. Each later update or batch pays for one query.
        Only the exact separator method offers it. `auto` remembers the pair while it uses another.
        """
        with self._explaining():
            first, second = self._indices([s, t]).tolist()
            if factor := self._watcher():
                factor.watch(first, second)
            self._watched.add((min(first, second), max(first, second)))

    def unwatch(self, s: Label, t: Label) -> None:
        """Stops watching a pair, if it was watched."""
        with self._explaining():
            first, second = sorted((self._index(s), self._index(t)))
            if factor := self._watcher():
                factor.unwatch(first, second)
            self._watched.discard((first, second))

    @takes_progress
    def query_from(self, s: Label, *, progress: Progress | None = None) -> Reals:
        """The resistance from `s` to every vertex, in the order of `graph().vertices`.

        The exact method makes one solve, and finds the diagonal of the inverse once after each
        update, at the cost of a few factorisations. The others ask for each vertex.
        """
        with self._explaining():
            (source,) = self._indices([s]).tolist()
            targets = self._to_users(np.arange(self._engine.n, dtype=np.int32))
            return self._serve(Work(sources=1), lambda: self._in_bulk().query_from(source, targets))

    @takes_progress
    def matrix(
        self,
        vertices: Iterable[Label],
        targets: Iterable[Label] | None = None,
        *,
        progress: Progress | None = None,
    ) -> Reals:
        """The resistances from `vertices` to `targets`, or without those to each other.

        There is a row for each of `vertices`, in their order. The exact method reads only their
        root paths, on all threads.
        """
        with self._explaining():
            rows = self._indices(vertices)
            columns = rows if targets is None else self._indices(targets)
            check_memory(
                8 * len(rows) * len(columns),
                f"The matrix of {len(rows):,} by {len(columns):,} vertices",
                "Ask for fewer rows at a time, or use query_many.",
            )
            cells = len(rows) * len(columns)
            solves = len(rows) if targets is None else min(len(rows) + len(columns), cells)
            work = Work(rows=solves, cells=cells)
            return self._serve(work, lambda: self._in_bulk().matrix(rows, columns))

    @takes_progress
    def gradient(
        self,
        sources: Iterable[Label],
        targets: Iterable[Label],
        coefficients: Any = None,
        *,
        progress: Progress | None = None,
    ) -> Reals:
        """The derivative of Σ cᵢ R(sᵢ, tᵢ) by each weight, in the order of `graph().edges()`.

        A weight has the graph's own meaning, so more conductance lowers the sum and more resistance
        raises it. Coefficients are 1 unless given. It costs a solve for each pair, or for each of
        their vertices if those are fewer. It is at full precision whatever the method. At a short
        circuit it is the derivative from above.

        >>> import wyedelta as wd
        >>> g = wd.Graph([("a", "b", 1.0), ("a", "b", 3.0)], weights_are="resistance")
        >>> wd.Resistance(g).gradient(["a"], ["b"]).round(9).tolist()
        [0.5625, 0.0625]
        """
        with self._explaining():
            ends = self._indices(sources), self._indices(targets)

            def find() -> Reals:
                resistive, factor = self._meaning in RESISTIVE, self._algorithm.factor
                network = Network(self._engine, factor, self._labels, resistive, self._signed)
                return gradient_of(network, *ends, coefficients)

            columns = min(len(ends[0]), len(np.union1d(*ends)))
            return self._serve(Work(columns=columns, blocks=1), find)

    @takes_progress
    def edge_resistances(self, *, progress: Progress | None = None) -> Reals:
        """The resistance between the ends of each edge, in the order of `graph().edges()`.

        The separator method finds them all by selected inversion. With `eps`, the other methods
        sample random currents on all cores until every edge is within `eps` with high probability;
        the time grows at most as 1/eps². Without it they make one solve per edge.
        """
        with self._explaining():
            return self._serve(Work(edge_sets=1), lambda: self._in_bulk().edge_resistances())

    def kirchhoff_index(self) -> float:
        """The sum of the resistances between all pairs; `inf` unless the graph is connected.

        This and `log_spanning_trees` need elimination. `auto` changes to it, and the other methods
        eliminate anew for each call.
        """
        with self._explaining():
            return self._eliminated().kirchhoff_index()

    def log_spanning_trees(self) -> float:
        """The natural logarithm of the number of spanning trees; `-inf` if there is none.

        Each tree counts as the product of its conductances, so a short circuit gives `inf`.
        """
        with self._explaining():
            if self._signed and (self._engine.edge_columns()[2] < 0).any():
                raise UnsupportedError(
                    "With negative conductances the weighted count of spanning trees may be "
                    "negative and have no logarithm. Use g.unweighted() to count the trees."
                )
            return self._eliminated().log_spanning_trees()

    def _in_bulk(self) -> ResistanceMethod:
        if self._algorithm.in_bulk:
            return self._algorithm
        return Resistance(self._current()[0], eps=self._eps, seed=self._seed)._algorithm

    def _eliminated(self) -> _native.SeparatorResistance:
        self._eliminate("a question needed elimination")
        return self._algorithm.factor or Resistance(self.graph(), "separator")._eliminated()

    def _watcher(self) -> _native.SeparatorResistance | None:
        if not (self._algorithm.factor or self._automatic):
            raise UnsupportedError(
                f'Pairs cannot be watched with method="{self.method}" and eps={self._eps}. '
                'Use method="separator" without eps, or call query when the answer is needed.'
            )
        return self._algorithm.factor

    def _explain(self, reason: str, details: list[float], entry: Sequence[Any]) -> WyeDeltaError:
        error = factor_error(reason, details, self._labels) or iteration_error(reason)
        return error or walk_error(reason, details) or super()._explain(reason, details, entry)
