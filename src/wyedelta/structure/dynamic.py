"""The interface that every dynamic structure shares.

A subclass checks its own arguments, calls `_start` with its rules and a way to make its native
engine, and adds its questions. The engine checks, applies and undoes updates; `Core` owns the
labels, the lock and the messages.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NoReturn, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from wyedelta import _native
from wyedelta.errors import BusyError, InputError
from wyedelta.graph import Edge, Graph, Log
from wyedelta.graph.arrays import EdgeArrays, Indices, Reals
from wyedelta.graph.labels import Label
from wyedelta.graph.log import (
    ASK_PAIR,
    DELETE_VERTEX,
    INSERT,
    Columns,
    columns_of,
    entry_at,
    place_of,
    resolve,
)
from wyedelta.graph.weights import as_weight
from wyedelta.structure import snapshot
from wyedelta.structure.core import Core, EngineType, State
from wyedelta.structure.reweighting import as_ids, as_weights, reweighting_error
from wyedelta.support.progress import Progress, takes_progress
from wyedelta.support.words import counted

__all__ = ["EngineType", "PairStructure", "State", "Structure", "Updates"]

Updates: TypeAlias = Log | Iterable[Sequence[Any]]


class Structure(Core[EngineType]):
    """A graph that takes updates, with an algorithm that follows them.

    A call that is refused, runs out of memory or is stopped by Ctrl-C changes nothing. A Ctrl-C
    that arrives as the call ends finds it complete. Calls from several threads take turns.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        snapshot.register(cls)

    @property
    def method(self) -> str:
        """The method in use."""
        return self._method

    @property
    def eps(self) -> float | None:
        """The relative error that was allowed with `eps=`, or None."""
        return self._eps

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
                ends = labels.find(u), labels.find(v)
                if -1 in ends:
                    self._require_idle()
                    known = len(labels)
                    ends = labels.intern(u), labels.intern(v)
                edge = self._engine.insert(*ends, weight, -1)
                self._changed()
            except BaseException as error:
                if known is not None:
                    labels.truncate(max(known, self._engine.n))
                if self._recovers(error):
                    return self.insert(u, v, weight)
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
                if self._recovers(error):
                    return self.delete(u, v, weight, edge=edge)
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
                if self._recovers(error):
                    return self.set_weight(u, v, weight, edge=edge)
                self._fail(error, "=", u, v, weight, edge=edge)

    @takes_progress
    def set_weights(
        self,
        weights: ArrayLike,
        edges: Iterable[int] | None = None,
        *,
        progress: Progress | None = None,
    ) -> None:
        """Gives new weights to the edges with the ids `edges`: all of them or none.

        Without `edges`, there is one weight for each edge, in the order of `graph().edges()`.

        >>> import wyedelta as wd
        >>> oracle = wd.DistanceOracle(wd.Graph([("a", "b"), ("b", "c")]))
        >>> oracle.set_weights([2.0, 3.0])
        >>> oracle.set_weights([4.0], edges=[1])
        >>> oracle.query("a", "c")
        6.0
        """
        reals, ids = as_weights(weights), None if edges is None else as_ids(edges)
        with self._lock:
            self._require_edges("set_weights")
            try:
                self._engine.set_weights(reals, ids)
                self._changed()
            except _native.Refusal as refusal:
                reason, details, position = refusal.args
                if error := reweighting_error(reason, details, position, ids):
                    raise error from None
                if position < 0:
                    raise self._error(refusal) from None
                u, v = (self._labels[int(end)] for end in details[1:])
                error = self._error(refusal, "=", u, v, details[0])
                raise type(error)(f"weights[{position}]: {error}") from None
            except BaseException as failure:
                self._fail(failure)

    def delete_vertex(self, v: Label) -> None:
        """Removes a vertex and its edges. It stops being a terminal, and loses any current.

        An insertion that names it adds it again, as the last of `graph().vertices`.

        >>> import wyedelta as wd
        >>> cut = wd.MinCut(wd.Graph([("a", "b", 3.0), ("b", "c", 1.0)]))
        >>> cut.delete_vertex("c")
        >>> cut.graph().vertices, cut.query()
        (('a', 'b'), 3.0)
        """
        with self._lock:
            self._require_idle()
            try:
                index = self._index(v)
                vertices = np.array([index], np.int32)
                if self._carries(vertices)[0]:
                    with self._all_or_nothing(), ExitStack() as on_failure:
                        on_failure.callback(self._detach(vertices))
                        self._engine.delete_vertex(index)
                        on_failure.pop_all()
                else:
                    self._engine.delete_vertex(index)
                self._changed()
            except BaseException as error:
                if self._recovers(error):
                    return self.delete_vertex(v)
                self._fail(error, "-", v)

    def edge_ids(self, u: Label, v: Label) -> list[int]:
        """The ids of the edges from `u` to `v`, ascending.

        An initial edge has its position in the graph's `edges()`. Ids are never reused.
        """
        with self._explaining():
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

        Deleted edges return with their ids, and deleted vertices in their places. New vertices go,
        and so do terminals and currents that were set inside. Contexts nest. Other threads wait
        until the context ends. A structure that refuses deletions undoes by building anew.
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
            return self._graph_of(self._user_edges(*self._engine.edge_columns()[:3]))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a snapshot for `wyedelta.load`. A failed write leaves an old file as it was."""
        snapshot.write(self._snapshot(), path)

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            public = {name: value for name, value in vars(self).items() if name[0] != "_"}
            return snapshot.restore, (self._snapshot(), type(self)), public or None

    def __repr__(self) -> str:
        with self._lock:
            size = counted(self._engine.present_count, "vertex")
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

    def _current(self) -> tuple[Graph, np.ndarray]:
        """The graph on all of the engine's vertices, deleted ones too, and its edges' ids."""
        tails, heads, weights, ids = self._engine.edge_columns()
        return self._graph_of(EdgeArrays(self._labels.copy(), tails, heads, weights)), ids

    def _graph_of(self, edges: EdgeArrays) -> Graph:
        return Graph(
            edges,
            directed=self._directed,
            weights_are=self._stated or (self._meaning if (edges.weights != 1).any() else None),
            signed=self._signed,
        )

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
                self._engine.vertex_order(),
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
            return self._replay_detaching(columns)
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

    def _replay_detaching(self, columns: Columns) -> Reals:
        """Drops what a deleted vertex carries just after the last question that can see it."""
        deletions = np.flatnonzero(columns.kinds == DELETE_VERTEX)
        deletions = deletions[columns.tails[deletions] < self._engine.n]
        if not len(deletions) or not self._carries(columns.tails[deletions]).any():
            return self._replay(columns)
        vertices, firsts = np.unique(columns.tails[deletions], return_index=True)
        carrying = self._carries(vertices)
        self._engine.check(*columns)
        after_questions = np.r_[0, np.flatnonzero(columns.kinds >= ASK_PAIR) + 1]
        due = after_questions.searchsorted(deletions[firsts[carrying]], "right") - 1
        start_to_vertices: dict[int, list[int]] = {0: []}
        for start, vertex in zip(after_questions[due].tolist(), vertices[carrying], strict=True):
            start_to_vertices.setdefault(start, []).append(vertex)
        starts, answers = sorted(start_to_vertices), []
        with self._all_or_nothing(), ExitStack() as on_failure:
            for start, end in zip(starts, [*starts[1:], None], strict=True):
                if leaving := start_to_vertices[start]:
                    on_failure.callback(self._detach(np.array(leaving, np.int32)))
                answers.append(self._replay_part(columns, start, end))
            on_failure.pop_all()
        return np.concatenate(answers)

    def _replay_part(self, columns: Columns, start: int, end: int | None) -> Reals:
        """Runs some of the entries. A refusal gives its position among all of them."""
        try:
            return self._replay(columns.part(start, end))
        except _native.Refusal as refusal:
            reason, details, position = refusal.args
            raise _native.Refusal(reason, details, position + start * (position >= 0)) from None

    def _replay(self, columns: Columns) -> Reals:
        """Runs entries that name the engine's indices: all of them or none."""
        return self._engine.replay(*columns)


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
            return self._answer_many(first, second)

    def _answer_many(self, sources: Indices, targets: Indices) -> Reals:
        return self._engine.query_many(sources, targets)
