"""`Resistance`: effective resistances in a changing network."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from wyedelta import _native
from wyedelta.electrical.choice import choose_method, elimination_pays_for_edges
from wyedelta.electrical.iterative import check_room, iteration_error
from wyedelta.electrical.methods import ElectricalStructure, Method, Request
from wyedelta.electrical.separator import factor_error, factor_options, sampling_accuracy
from wyedelta.electrical.walks import walk_error, walk_plan, walk_state
from wyedelta.errors import TooLargeError, UnsupportedError, WyeDeltaError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Indices, Reals
from wyedelta.graph.labels import Label
from wyedelta.graph.weights import RESISTIVE
from wyedelta.structure.dynamic import PairStructure, State
from wyedelta.structure.snapshot import stored_array
from wyedelta.support.machine import memory_budget

_Engine: TypeAlias = (
    _native.SeparatorResistance | _native.SampledSeparator | _native.IterativeResistance
)


def _separator(store: _native.EdgeStore, request: Request) -> _Engine:
    if request.eps is not None and not request.graph.signed:
        # A resistance is the inverse of a conductance, which may be too low by this share.
        accuracy = sampling_accuracy(request.eps / (1 + request.eps), request.seed)
        resistive = request.meaning in RESISTIVE
        return _native.SampledSeparator(
            store, resistive, accuracy, request.order, request.terminals
        )
    options = factor_options(request.graph, request.meaning)
    return _native.SeparatorResistance(store, options, request.order)


def _certified(
    engine: type[_native.IterativeResistance],
) -> Callable[[_native.EdgeStore, Request], _Engine]:
    def make(store: _native.EdgeStore, request: Request) -> _Engine:
        check_room(request.graph)
        return engine(store, request.meaning in RESISTIVE, request.eps or 0.0, request.seed)

    return make


def _walks(store: _native.EdgeStore, request: Request) -> _Engine:
    graph, meaning, eps, seed, _, state, _, _ = request
    assert eps is not None
    plan = walk_plan(graph, "one form", eps, seed, state)
    return _native.WalkResistance(store, plan, meaning in RESISTIVE, eps, seed)


_METHODS = {
    "separator": Method(_separator, takes_negative=True),
    "walks": Method(_walks, needs_eps=True),
    "local": Method(_certified(_native.LocalResistance), needs_eps=True),
    "iterative": Method(_certified(_native.IterativeResistance)),
}


class Resistance(ElectricalStructure[_Engine], PairStructure[_Engine]):
    """Effective resistances between any two vertices, under all updates.

    Takes undirected multigraphs. A length counts as a resistance and a capacity as a conductance.
    Resistance 0 is a short circuit, conductance 0 an open edge, and loops carry nothing. Vertices
    in different components are `inf` apart. A signed graph may have negative weights; a question
    about a singular component then raises `NumericalError`.

    `method="separator"` is chapter 2's separator tree with an exact dense factor at each node, in
    place of the approximate Schur complement. It is deterministic and exact to rounding, whatever
    the updates and the spread of the weights. An update or query walks one or two root paths. With
    √n-separators that is O(n) arithmetic where the theorem has Õ(√n/ε²), yet microseconds on road
    and power networks. New edges widen the paths until a subtree is rebuilt, so their cost is
    amortized, not worst-case.

    With `eps` it is chapter 2 as published, described at `SchurComplement`: each answer is within
    `eps` with high probability, if the updates do not depend on earlier answers. That takes less
    memory than exact factors but far more time, so `auto` never picks it. A signed graph stays
    exact.

    `method="iterative"` runs preconditioned conjugate gradients for each query, in memory linear
    in the graph. `method="local"` first spreads current around the two vertices alone, which is
    enough where random walks mix fast, and otherwise hands over. An update takes amortized O(1)
    time, and leaves any repair to the next query. Both stop only when a lower and an upper bound
    prove a relative error of at most `eps`, or 1e-10 without it, so this holds for certain and
    against any adversary. Neither takes negative weights.

    `method="walks"` is chapter 3: the random-walk Schur complement described at `SchurComplement`.
    A query makes its two vertices terminals and solves on the sampled graph. About 99 answers in
    100 are within `eps`, if the updates and queries do not depend on earlier answers. The theorem
    covers all at once, with a further factor of log n in the walks. `auto` never picks it.

    `method="auto"` predicts which is cheapest for set-up and 1,000 steps and fits in memory, and
    `repr` says why. It never approximates without `eps`. `seed` serves all sampling.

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

    _METHODS = _METHODS

    def __init__(
        self,
        g: Graph,
        method: str = "auto",
        eps: float | None = None,
        *,
        seed: int | None = None,
    ) -> None:
        request = self._request("Resistance", g, method, eps, seed)
        if method == "auto":
            self._start_cheapest(request)
        else:
            self._start_method(method, request)
        if "watched" in request.state:
            ends = stored_array(request.state, "watched", np.int32, within=range(g.n))
            for s, t in ends.reshape(-1, 2).tolist():
                with suppress(_native.Refusal):  # A singular pair has no answer to keep current.
                    self._watcher().watch(s, t)

    def _start_cheapest(self, request: Request) -> None:
        def local_share(sources: Indices, targets: Indices) -> float:
            self._start_method("local", request)  # It stays, if it wins.
            assert isinstance(self._engine, _native.LocalResistance)
            return self._engine.local_share(sources, targets)

        self._method = "auto"
        name, self._reason, order = choose_method(request.graph, request.eps, local_share)
        if name != self._method:
            self._start_chosen(name, order, request)

    def bounds(self, s: Label, t: Label) -> tuple[float, float]:
        """A lower and an upper bound on the resistance, with `query(s, t)` within `eps` of both.

        With exact factors, both are the answer. Where answers are sampled, so are the bounds: they
        hold with high probability, and are the widest that `eps` allows.
        """
        with self._explaining("?", s, t):
            if isinstance(self._engine, _native.IterativeResistance) and self.method != "walks":
                return self._engine.bounds(self._index(s), self._index(t))
            value, eps = self.query(s, t), self._eps_in_use() or 0.0
            return value / (1 + eps), value / (1 - eps)

    def watch(self, s: Label, t: Label) -> None:
        """Keeps one pair's answer current, so that `query(s, t)` takes constant time.

        This is the thesis's single-pair result. Each later update or batch pays for one query.
        Only the exact separator method offers it.
        """
        with self._explaining():
            self._watcher().watch(self._index(s), self._index(t))

    def unwatch(self, s: Label, t: Label) -> None:
        """Stops watching a pair, if it was watched."""
        with self._explaining():
            self._watcher().unwatch(self._index(s), self._index(t))

    def matrix(self, vertices: Iterable[Label]) -> Reals:
        """The resistances between all pairs of `vertices`, as a square array in their order."""
        with self._explaining():
            indices = self._labels.indices(vertices)
            if (size := 8 * len(indices) ** 2) > 1e8 and size > memory_budget():
                raise TooLargeError(
                    f"The matrix of {len(indices):,} vertices takes {size / 1e9:.3g} GB, more than "
                    "is free. Name fewer vertices, or use query_many."
                )
            return self._in_bulk().matrix(indices).reshape(len(indices), len(indices))

    def edge_resistances(self) -> Reals:
        """The resistance between the ends of each edge, in the order of `graph().edges()`.

        The separator method finds them all by selected inversion. With `eps`, the other methods
        sample random currents on all cores until every edge is within `eps` with high probability;
        the time grows at most as 1/eps². Without it they make one solve per edge. After `auto`,
        this call chooses again, and eliminates if that is predicted to be faster.
        """
        with self._explaining():
            chosen = self._reason and self.method != "separator"
            if chosen and elimination_pays_for_edges(self.graph(), self._eps):
                with suppress(TooLargeError):
                    return self._eliminated().edge_resistances()
            return self._in_bulk().edge_resistances()

    def kirchhoff_index(self) -> float:
        """The sum of the resistances between all pairs; `inf` unless the graph is connected.

        This and `log_spanning_trees` need elimination, which other methods do anew for each call.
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

    def _eps_in_use(self) -> float | None:
        return None if isinstance(self._engine, _native.SeparatorResistance) else self._eps

    def _in_bulk(self) -> _native.SeparatorResistance | _native.IterativeResistance:
        """The sampled tree answers pair by pair, so for many answers it starts from the graph."""
        if isinstance(self._engine, _native.SampledSeparator):
            return Resistance(self.graph(), eps=self._eps, seed=self._seed)._in_bulk()
        return self._engine

    def _eliminated(self) -> _native.SeparatorResistance:
        if isinstance(self._engine, _native.SeparatorResistance):
            return self._engine
        return Resistance(self.graph(), "separator")._eliminated()

    def _watcher(self) -> _native.SeparatorResistance:
        if not isinstance(self._engine, _native.SeparatorResistance):
            raise UnsupportedError(
                f'Pairs cannot be watched with method="{self.method}" and eps={self._eps}. '
                'Use method="separator" without eps, or call query when the answer is needed.'
            )
        return self._engine

    def _options(self) -> dict[str, Any]:
        return {"method": self.method, "eps": self._eps_in_use(), "seed": self._seed}

    def _state(self) -> State:
        if isinstance(self._engine, _native.WalkResistance):
            return walk_state(self._engine)
        if isinstance(self._engine, _native.SampledSeparator):
            return {"order": self._engine.order()}
        if not isinstance(self._engine, _native.SeparatorResistance):
            return {}
        return {"order": self._engine.order(), "watched": self._engine.watched()}

    def _notes(self) -> list[str]:
        exact = isinstance(self._engine, _native.SeparatorResistance)
        accuracy = "exact" if exact else f"within {max(self._eps or 0, 1e-10):g}"
        return [self._with_reason(accuracy)]

    def _explain(self, reason: str, details: list[float], entry: Sequence[Any]) -> WyeDeltaError:
        error = factor_error(reason, details, self._labels) or iteration_error(reason)
        return error or walk_error(reason, details) or super()._explain(reason, details, entry)
