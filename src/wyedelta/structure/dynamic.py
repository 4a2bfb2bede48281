"""The interface that every dynamic structure shares.

A subclass checks its own arguments, calls `_start` with its rules and a way to make its native
engine, and adds its questions. The engine checks, applies and undoes updates; this file owns the
labels, the lock and the messages.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Generic, NoReturn, Self, TypeAlias, TypeVar

import numpy as np

from wyedelta import _native
from wyedelta.errors import BusyError, InputError, UnsupportedError, WyeDeltaError
from wyedelta.graph import Edge, Graph, Log
from wyedelta.graph.arrays import EdgeArrays, Reals
from wyedelta.graph.labels import Label
from wyedelta.graph.log import ASK_PAIR, INSERT, columns_of, entry_at, place_of, resolve
from wyedelta.graph.weights import Meaning, as_weight
from wyedelta.structure import snapshot
from wyedelta.structure.rules import Rules
from wyedelta.support.locks import new_lock
from wyedelta.support.progress import Progress, takes_progress
from wyedelta.support.words import counted

if TYPE_CHECKING:  # A default lets users annotate with a bare `Structure`. Python 3.13 has them.
    import typing_extensions

    EngineType = typing_extensions.TypeVar("EngineType", bound=_native.Engine, default=Any)
else:
    EngineType = TypeVar("EngineType", bound=_native.Engine)
Updates: TypeAlias = Log | Iterable[Sequence[Any]]
State: TypeAlias = Mapping[str, np.ndarray]


class Structure(Generic[EngineType]):
    """A graph that takes updates, with an algorithm that follows them.

    A call that is refused, runs out of memory or is stopped by Ctrl-C changes nothing. A Ctrl-C
    that arrives as the call ends finds it complete. Calls from several threads take turns.
    """

    _engine: EngineType
    _method: str
    _stored: snapshot.Snapshot | None = None  # set while a snapshot is being restored
    _in_batch = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        snapshot.register(cls)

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
            engine = make_engine(
                _native.EdgeStore(graph.n, graph.directed, tails, heads, weights, ids)
            )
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

    def _bookmark(self) -> Callable[[], None]:
        """Runs as a what-if begins. Returns what takes back all changes but those of the graph.

        That runs just before the graph goes back, and must take effect even if it then raises.
        """
        return lambda: None

    def _explain(self, reason: str, details: list[float], entry: Sequence[Any]) -> WyeDeltaError:
        """The error for a native refusal. `entry` is as in a log, or empty."""
        who = type(self).__name__
        if reason == "unknown_vertex" and len(entry) >= 3:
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

    # The public interface.

    @property
    def method(self) -> str:
        """The method in use."""
        return self._method

    def insert(self, u: Label, v: Label, weight: float = 1.0) -> int:
        """Adds an edge, parallel if there is one already, and returns its id.

        A new label becomes a new vertex.
        """
        if type(weight) is not float:
            weight = as_weight(weight)
        labels = self._labels
        with self._lock:
            known = None
            try:
                try:
                    ends = self._index(u), self._index(v)
                except KeyError:
                    self._require_idle()
                    known = len(labels)
                    ends = labels.intern(u), labels.intern(v)
                edge = self._engine.insert(*ends, weight, -1)
                self._changed()
            except BaseException as error:
                if known is not None:
                    labels.truncate(max(known, self._engine.n))
                self._fail(error, "+", u, v, weight)
            return edge

    def delete(
        self, u: Label, v: Label, weight: float | None = None, *, edge: int | None = None
    ) -> None:
        """Removes one edge. Its vertices stay.

        `weight` or the id `edge` picks among parallel edges; of several equal ones the newest goes.
        """
        wanted = math.nan if weight is None else as_weight(weight)
        with self._lock:
            try:
                self._engine.delete(
                    self._index(u), self._index(v), wanted, -1 if edge is None else Edge(edge).id
                )
                self._changed()
            except BaseException as error:
                self._fail(error, "-", u, v, *([] if weight is None else [wanted]), edge=edge)

    def set_weight(self, u: Label, v: Label, weight: float, *, edge: int | None = None) -> None:
        """Changes the weight of one edge. The id `edge` picks among parallel edges."""
        if type(weight) is not float:
            weight = as_weight(weight)
        with self._lock:
            try:
                self._engine.set_weight(
                    self._index(u), self._index(v), weight, -1 if edge is None else Edge(edge).id
                )
                self._changed()
            except BaseException as error:
                self._fail(error, "=", u, v, weight, edge=edge)

    def edge_ids(self, u: Label, v: Label) -> list[int]:
        """The ids of the edges from `u` to `v`, ascending.

        An initial edge has its position in the graph's `edges()`. Ids are never reused.
        """
        with self._lock:
            self._require_edges("edge_ids")
            return self._engine.edge_ids(self._index(u), self._index(v))

    @takes_progress
    def apply(self, updates: Updates, *, progress: Progress | None = None) -> None:
        """Applies a batch of updates, written as for `Log`: all of them or none."""
        self._run(updates, questions=False)

    @takes_progress
    def replay(self, log: Updates, *, progress: Progress | None = None) -> Reals:
        """Runs a log natively, all of it or none, and returns the answers to its questions."""
        return self._run(log, questions=True)

    @contextmanager
    def what_if(self, updates: Updates = ()) -> Iterator[Self]:
        """A context that applies a batch, and on leaving undoes it and any update made inside.

        Deleted edges return with their ids, and new vertices go. So do terminals and currents that
        were set inside. Contexts nest. Other threads wait until the context ends. A structure that
        refuses deletions undoes by building anew.
        """
        with self._explaining():
            self._require_edges("what_if")
            self._engine.prepare()
            bookmark = self._bookmark()
            self._engine.begin_what_if()
            try:
                self._what_ifs.append(bookmark)
                self.apply(updates)
                yield self
            finally:
                self._undo_through(bookmark)

    def graph(self) -> Graph:
        """The current graph, with its edges in order of id."""
        with self._lock:
            self._require_edges("graph")
            return self._current()[0]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a snapshot for `wyedelta.load`. A failed write leaves an old file as it was."""
        snapshot.write(self._snapshot(), path)

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            public = {name: value for name, value in vars(self).items() if name[0] != "_"}
            return snapshot.restore, (self._snapshot(), type(self)), public or None

    def __repr__(self) -> str:
        with self._lock:
            size = counted(self._engine.n, "vertex")
            size += f", {counted(self._engine.m, 'edge')}" * self._rules.keeps_edges
            notes = ", ".join([size, f"method {self.method}", *self._notes()])
        return f"<{type(self).__name__}: {notes}>"

    def _fail(self, error: BaseException, *entry: Any, edge: int | None = None) -> NoReturn:
        """Ends a single update that raised `error`."""
        if isinstance(error, _native.Refusal):
            raise self._error(error, *entry, *([] if edge is None else [Edge(edge)])) from None
        self._cut_short()
        raise

    def _undo_through(self, bookmark: Callable[[], None]) -> None:
        """Ends a what-if, and any that began after it and were left open."""
        if bookmark not in self._what_ifs:
            raise BusyError(
                "A what_if that began before this one has ended first, and undid both. Contexts "
                "must nest: give each generator or asynchronous task a copy of the structure."
            )
        try:
            while bookmark in self._what_ifs:
                try:
                    self._what_ifs.pop()()
                finally:
                    self._engine.end_what_if()
        except BaseException:
            self._cut_short()
            raise
        finally:
            self._labels.truncate(self._engine.n)
        self._changed()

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

    def _current(self) -> tuple[Graph, np.ndarray]:
        """The current graph and the ids of its edges."""
        tails, heads, weights, ids = self._engine.edge_columns()
        graph = Graph(
            EdgeArrays(self._labels.copy(), tails, heads, weights),
            directed=self._directed,
            weights_are=self._stated or (self._meaning if (weights != 1).any() else None),
            signed=self._signed,
        )
        return graph, ids

    def _snapshot(self) -> snapshot.Snapshot:
        with self._explaining():
            self._require_idle()
            self._engine.prepare()
            graph, ids = self._current()
            return snapshot.Snapshot(
                snapshot.kind_of(self),
                graph,
                ids,
                self._engine.next_id,
                self._options(),
                self._state(),
            )

    def _run(self, entries: Updates, *, questions: bool) -> Reals:
        log = entries if isinstance(entries, Log) else Log(entries)
        if not questions and (asking := columns_of(log)[1].kinds >= ASK_PAIR).any():
            raise InputError(
                f"{place_of(log, int(asking.argmax()))}: a batch of updates cannot hold a "
                "question. Use replay."
            )
        with self._lock:
            self._require_idle()
            known = len(self._labels)
            try:
                try:
                    self._in_batch = True
                    answers = self._run_log(log, loosely=log is entries)
                finally:
                    self._in_batch = False
                self._changed()
            except BaseException:
                self._labels.truncate(max(known, self._engine.n))
                self._cut_short()
                raise
            return answers

    def _run_log(self, log: Log, *, loosely: bool) -> Reals:
        columns, new_labels = resolve(log, self._labels, loosely=loosely)
        try:
            for label in new_labels:
                self._labels.intern(label)
            return self._engine.replay(*columns)
        except _native.Refusal as refusal:
            reason, details, position = refusal.args
            if position < 0:
                raise self._error(refusal) from None
            # The message may name only the vertices that the log had inserted by then.
            added = columns.kinds[:position] == INSERT
            highest = np.maximum(columns.tails, columns.heads)[:position][added].max(initial=-1)
            self._labels.truncate(max(self._engine.n, int(highest) + 1))
            error = self._explain(reason, details, entry_at(log, position))
            raise type(error)(f"{place_of(log, position)}: {error}") from None


class PairStructure(Structure[EngineType]):
    """A structure that answers with a number for any two vertices."""

    def query(self, s: Label, t: Label) -> float:
        """The answer for one pair of vertices."""
        with self._lock:
            try:
                return self._engine.query(self._index(s), self._index(t))
            except _native.Refusal as refusal:
                raise self._error(refusal, "?", s, t) from None

    @takes_progress
    def query_many(
        self,
        sources: Iterable[Label],
        targets: Iterable[Label],
        *,
        progress: Progress | None = None,
    ) -> Reals:
        """The answer for each source and the target at the same position."""
        with self._explaining():
            first, second = self._labels.indices(sources), self._labels.indices(targets)
            if len(first) != len(second):
                raise InputError(
                    f"There are {len(first):,} sources and {len(second):,} targets. "
                    "Give one target for each source."
                )
            return self._engine.query_many(first, second)
