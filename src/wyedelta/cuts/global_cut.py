"""What `MinCut` and `StreamingMinCut` share: the questions, and the snapshot of a certificate."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from wyedelta import _native
from wyedelta.errors import UnsupportedError, WyeDeltaError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import EdgeArrays, Edges
from wyedelta.graph.weights import required_meaning
from wyedelta.structure.dynamic import State, Structure
from wyedelta.structure.rules import Rules
from wyedelta.structure.snapshot import stored_array

EngineType = TypeVar("EngineType", bound=_native.CutEngine)

LARGEST_CAPACITY = 1e280  # so that no sum of capacities overflows
DYNAMIC = Rules(pair_questions=False, whole_questions=True, largest=LARGEST_CAPACITY)
BOUNDED = replace(
    DYNAMIC,
    keeps_edges=False,
    deletions=False,
    increases=False,
    decreases=False,
    instead="It takes insertions only. MinCut(g) keeps the graph and takes every update.",
)
_REASON_TO_MESSAGE = {
    "no_cut": "A graph of fewer than two vertices has no cut. Insert an edge first.",
    "limit_reached": "The minimum cut has reached the limit, and only cuts below it are known. "
    "Use a higher limit, or none.",
    "disconnected": "The graph is disconnected, so any union of its components is a minimum cut "
    "and there is no cactus. cut() gives one such cut.",
}


class GlobalCut(Structure[EngineType]):
    """A structure that answers with the lightest cut of the whole graph."""

    def _start_cut(
        self,
        graph: Graph,
        make_engine: Callable[[_native.EdgeStore], EngineType],
        method: str,
        rules: Rules,
    ) -> None:
        meaning = required_meaning(graph, "capacity", type(self).__name__)
        self._start(graph, make_engine, method=method, meaning=meaning, rules=rules)
        engine: _native.CutEngine = self._engine
        if self._stored:
            self._restore(self._stored_state)
        elif isinstance(engine, _native.LimitedCutEngine):
            engine.feed(*graph.arrays.edges)
        engine.settle()

    def query(self) -> float:
        """The capacity of the minimum cut: 0 if disconnected, and `inf` below two vertices."""
        with self._lock:
            try:
                return self._engine.query_whole()
            except _native.Refusal as refusal:
                raise self._error(refusal, "?") from None

    def cut(self) -> tuple[set[Any], set[Any]]:
        """The two sides of the cut that `query` measures, the smaller first."""
        with self._explaining():
            inside = np.zeros(self._engine.n, bool)
            inside[self._engine.side()] = True
            inside, labels = self._to_users(inside), self._user_labels()
            one, other = (set(labels.take(np.flatnonzero(s))) for s in (inside, ~inside))
        return (one, other) if len(one) <= len(other) else (other, one)

    def _explain(self, reason: str, details: list[float], entry: Sequence[Any]) -> WyeDeltaError:
        if reason in _REASON_TO_MESSAGE:
            return UnsupportedError(_REASON_TO_MESSAGE[reason])
        return super()._explain(reason, details, entry)

    def _current(self) -> tuple[Graph, np.ndarray]:
        if self._rules.keeps_edges:
            return super()._current()
        ends = np.empty(0, np.int32)
        vertices = EdgeArrays(self._labels.copy(), ends, ends, np.empty(0))
        return Graph(vertices, weights_are=self._stated), np.empty(0, np.int64)

    def _state(self) -> State:
        state = {"side": np.empty(0, np.int32)}
        with suppress(_native.Refusal):  # There may be no cut to remember.
            state["side"] = self._engine.side()
        if isinstance(self._engine, _native.LimitedCutEngine):
            return state | edge_state("certificate", self._engine.certificate())
        return state

    def _restore(self, state: State) -> None:
        engine: _native.CutEngine = self._engine
        if isinstance(engine, _native.LimitedCutEngine):
            engine.set_certificate(*stored_edges(state, "certificate", engine.n))
        engine.prefer(np.unique(stored_array(state, "side", np.int32, within=range(engine.n))))


def edge_state(name: str, columns: Sequence[np.ndarray]) -> dict[str, Any]:
    """Tails, heads and weights as arrays of a snapshot."""
    parts = ("tails", "heads", "weights")
    return {f"{name}.{part}": column for part, column in zip(parts, columns, strict=True)}


def stored_edges(state: State, name: str, n: int) -> Edges:
    """What `edge_state` stored, checked."""
    weights = stored_array(state, f"{name}.weights", np.float64)
    tails, heads = (
        stored_array(state, f"{name}.{part}", np.int32, len(weights), range(n))
        for part in ("tails", "heads")
    )
    if not ((weights > 0) & (weights <= LARGEST_CAPACITY) & (tails != heads)).all():
        raise ValueError(f"its {name} holds a loop or a capacity out of range")
    return Edges(tails, heads, weights)
