"""What a dynamic structure has inside: its engine, labels and lock, and the hooks of a subclass.

The engine numbers vertices as `_labels` does. A deleted vertex keeps its label and index, as an
isolated vertex that the engine refuses by name and users do not see. So every array over vertices
passes through `_to_users` or `_from_users`, which cost nothing until a vertex has been deleted.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar

import numpy as np

from wyedelta import _native
from wyedelta.errors import UnknownVertexError, UnsupportedError, WyeDeltaError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import EdgeArrays, Indices, Reals
from wyedelta.graph.labels import Label, Labels
from wyedelta.graph.weights import Meaning
from wyedelta.structure import snapshot
from wyedelta.structure.rules import Rules
from wyedelta.support.locks import new_lock

if TYPE_CHECKING:  # A default lets users annotate with a bare `Structure`. Python 3.13 has them.
    import typing_extensions

    EngineType = typing_extensions.TypeVar("EngineType", bound=_native.Engine, default=Any)
else:
    EngineType = TypeVar("EngineType", bound=_native.Engine)
State: TypeAlias = Mapping[str, np.ndarray]


class Core(Generic[EngineType]):
    """The private half of `Structure`."""

    _engine: EngineType
    _method: str
    _stored: snapshot.Snapshot | None = None  # set while a snapshot is being restored
    _eps: float | None = None
    _in_batch = False

    def _start(
        self,
        graph: Graph,
        make_engine: Callable[[_native.EdgeStore], EngineType],
        *,
        method: str,
        meaning: Meaning | None,
        rules: Rules,
    ) -> None:
        """Sets the structure up. `meaning` is what the weights of updates will mean."""
        rules.check(graph, type(self).__name__)
        labels, tails, heads, weights = graph.arrays
        stored = self._stored
        ids = stored.edge_ids if stored else np.arange(graph.m, dtype=np.int64)
        self._lock = new_lock(self)
        self._what_ifs: list[Callable[[], None]] = []  # the bookmark of each open context
        self._labels = labels.copy()
        self._index = self._labels.index
        self._method, self._rules, self._meaning = method, rules, meaning
        self._stated, self._directed, self._signed = graph.weights_are, graph.directed, graph.signed
        with self._explaining():
            store = _native.EdgeStore(graph.n, graph.directed, tails, heads, weights, ids)
            if stored and stored.vertex_order is not None:
                store.set_vertex_order(stored.vertex_order)
            engine = make_engine(store)
            engine.rules = rules.native()
            engine.next_id = stored.next_id if stored else graph.m
            self._engine = engine
            engine.prepare()

    # What a subclass may override.

    def _options(self) -> dict[str, Any]:
        """The constructor's arguments, after the graph, that remake the structure as it is now."""
        return {}

    def _state(self) -> State:
        """Further arrays for a snapshot. The constructor finds them in `_stored_state`."""
        return {}

    def _notes(self) -> list[str]:
        """What `repr` says after the size and the method, such as the accuracy."""
        return []

    def _changed(self) -> None:
        """Runs after each update, batch and undone what-if."""

    def _cut_short(self) -> None:
        """Runs when an error ends an update, which may be just after the engine has taken it."""

    def _recovers(self, error: BaseException) -> bool:
        """Whether another engine has taken over because of `error`, so the call is made again."""
        return False

    def _bookmark(self) -> Callable[[], None]:
        """Runs as a what-if begins. Returns what takes back all changes but those of the graph.

        That runs just before the graph goes back, and must take effect even if it then raises.
        """
        return lambda: None

    def _carries(self, vertices: Indices) -> np.ndarray:
        """For each index, whether it has state that goes with the vertex, such as a current."""
        return np.zeros(len(vertices), bool)

    def _detach(self, vertices: Indices) -> Callable[[], None]:
        """Drops that state from distinct vertices that carry it and are about to be deleted.

        Returns what restores it, should the call fail. After a call that succeeds, a what-if
        restores it through `_bookmark`, while the vertices are still deleted.
        """
        return lambda: None

    def _explain(self, reason: str, details: list[float], entry: Sequence[Any]) -> WyeDeltaError:
        """The error for a native refusal. `entry` is as in a log, or empty."""
        who = type(self).__name__
        if reason == "unknown_vertex" and 0 <= details[0] < len(self._labels):
            return self._deleted(int(details[0]))
        if reason == "unknown_vertex" and len(entry) >= 2:
            known = self._labels.match(entry[1]) not in (-1, details[0])
            return self._labels.unknown(entry[2 if known else 1])
        if reason == "bad_weight":
            return self._rules.weight_error(details[0], entry[1], entry[2], who, self._signed)
        return self._rules.error(reason, details, entry, who)

    # What a subclass may use.

    @property
    def _stored_state(self) -> State:
        """The arrays of the snapshot being restored, if any. Check them before native code."""
        return self._stored.state if self._stored else {}

    def _error(self, refusal: Exception, *entry: Any) -> WyeDeltaError:
        return self._explain(refusal.args[0], refusal.args[1], entry)

    @contextmanager
    def _explaining(self, *entry: Any) -> Iterator[None]:
        """Holds the lock and words native refusals. Too slow for calls that take microseconds."""
        with self._lock:
            try:
                yield
            except _native.Refusal as refusal:
                raise self._error(refusal, *entry) from None

    def _to_users(self, rows: np.ndarray) -> np.ndarray:
        """An array with a row for each of the engine's vertices, as `graph().vertices` has them."""
        order = self._engine.vertex_order()
        return rows if order is None else rows[order]

    def _from_users(self, rows: np.ndarray) -> np.ndarray:
        """The way back, with zeros for the deleted. Takes `_engine.present_count` rows."""
        if (order := self._engine.vertex_order()) is None:
            return rows
        spread = np.zeros((self._engine.n, *rows.shape[1:]), rows.dtype)
        spread[order] = rows
        return spread

    def _user_labels(self) -> Labels:
        """The labels of `graph().vertices`. They may be `_labels` itself."""
        order = self._engine.vertex_order()
        return self._labels if order is None else self._labels.select(order)

    def _user_edges(self, tails: Indices, heads: Indices, weights: Reals) -> EdgeArrays:
        """Edges between the engine's vertices, as those of a graph on `graph().vertices`."""
        if (order := self._engine.vertex_order()) is None:
            return EdgeArrays(self._labels.copy(), tails, heads, weights)
        ends = self._positions(tails), self._positions(heads)
        return EdgeArrays(self._labels.select(order), *ends, weights)

    def _positions(self, indices: Indices) -> Indices:
        """Where some of the engine's vertices stand in `graph().vertices`."""
        if (order := self._engine.vertex_order()) is None:
            return indices
        return np.asarray(self._from_users(np.arange(len(order), dtype=np.int32))[indices])

    def _indices(self, vertices: Iterable[Label]) -> Indices:
        """The engine's indices of vertices, none of which may be deleted."""
        indices = self._labels.indices(vertices)
        self._check_present(indices)
        return indices

    def _check_present(self, indices: Indices) -> None:
        if self._engine.present_count < self._engine.n:
            for index in indices.tolist():
                if not self._engine.present(index):
                    raise self._deleted(index)

    def _deleted(self, index: int) -> UnknownVertexError:
        return UnknownVertexError(
            f"Vertex {self._labels[index]!r} is not in the graph: it was deleted. "
            "Insert an edge at it to add it again."
        )

    def _switch(
        self,
        make_engine: Callable[[_native.EdgeStore], EngineType],
        *,
        method: str,
        rules: Rules | None = None,
    ) -> None:
        """Goes on with another engine, inside a what-if too. If that fails, the old one stays.

        The new one gets the graph, slot for slot, and all that undoing needs. Any other state, such
        as a demand, is for `make_engine` to give it.
        """
        rules = rules or self._rules
        with self._explaining():
            old = self._engine
            updates = old.updates_served
            engine = make_engine(old.copy_edges())
            engine.rules = rules.native()
            engine.prepare()
            if old.updates_served != updates:  # by a progress listener or a signal handler
                raise _native.Refusal("busy", [])
            try:
                engine.take_over(old)
            finally:  # Ctrl-C comes after that call, never within it.
                self._engine, self._method, self._rules = engine, method, rules

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        """Makes several updates of the engine into one, across any `_switch`. Hold the lock."""
        next_id = self._engine.next_id
        self._engine.begin_what_if()
        try:
            yield
        except BaseException:
            try:
                self._engine.end_what_if()
            finally:
                self._engine.next_id = next_id
            raise
        self._engine.keep_what_if()

    def _require_idle(self) -> None:
        """A signal handler holds the lock already, and would find a batch half done."""
        if self._in_batch:
            raise self._explain("busy", [], ())

    def _require_edges(self, call: str) -> None:
        self._require_idle()
        if not self._rules.keeps_edges:
            raise UnsupportedError(
                f"{call} needs the graph, which this {type(self).__name__} does not keep. "
                f"{self._rules.instead}"
            )
