"""What the structures that keep a subgraph share: listing it, reporting changes, saving it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from wyedelta import _native
from wyedelta.errors import InputTypeError
from wyedelta.graph import Graph
from wyedelta.sparsifiers.changes import Callback, Change, EdgesById, Subscribers
from wyedelta.structure.dynamic import State, Structure
from wyedelta.structure.snapshot import stored_array

EngineType = TypeVar("EngineType", bound=_native.SubgraphEngine)
_MOST_ROUNDS = 64  # of sampling one edge in four


class SubgraphStructure(Structure[EngineType]):
    """A structure whose result is a subset of the edges, possibly reweighted."""

    _subscribers: Subscribers | None = None
    _reported: EdgesById
    _unposted: Change | None = None
    _in_step = False  # whether `_reported` is what the engine takes to have been reported

    def subgraph(self) -> Graph:
        """The kept edges, in order of id, on all the vertices."""
        with self._explaining():
            self._changed()
            return self._graph_of(self._user_edges(*self._engine.list_all()[1:]))

    def kept_edges(self) -> EdgesById:
        """The edges of `subgraph()` as `{id: (u, v, weight)}`: where a mirror starts from."""
        with self._explaining():
            self._changed()
            return self._list_kept()

    def on_change(self, callback: Callback) -> Callable[[], None]:
        """Calls `callback(change)` after each update, batch or undoing that alters the result.

        The `Change` holds the net effect. Returns a function that ends the subscription. Callbacks
        are neither saved nor copied. If one raises, the update stands and the others still run.
        So it does if Ctrl-C or a lack of memory cuts the report short: the next call reports again.

        >>> import wyedelta as wd
        >>> forest = wd.LowStretchForest(wd.Graph([("a", "b")]))
        >>> stop = forest.on_change(lambda change: print(change.entered, change.left))
        >>> with forest.what_if([("+", "b", "c")]):
        ...     pass
        {1: ('b', 'c', 1.0)} {}
        {} {1: ('b', 'c', 1.0)}
        """
        if not callable(callback):
            raise InputTypeError(
                f"on_change takes a function of one argument, not {callback!r}. "
                "Pass the function itself, without calling it."
            )
        with self._explaining():
            self._changed()
            if self._subscribers is None:
                self._reported, self._in_step = {}, False
                self._take_change()
                self._post(Subscribers())  # to no one, for this is where reports start from
                self._subscribers = Subscribers()
            callbacks, key = self._subscribers.callbacks, object()
            callbacks[key] = callback

        def stop() -> None:
            with self._lock:
                callbacks.pop(key, None)

        return stop

    def _changed(self) -> None:
        # An interrupted call ends without coming here, so whatever shows the result calls this too.
        if self._subscribers is not None and self._subscribers.callbacks:
            self._post(self._subscribers)  # what an interrupted call left
            self._take_change()
            self._post(self._subscribers)
            self._subscribers.deliver()
        elif self._subscribers is not None:
            self._subscribers, self._reported = None, {}

    def _list_kept(self) -> EdgesById:
        ids, tails, heads, weights = self._engine.list_all()
        edges = zip(
            self._labels.take(tails), self._labels.take(heads), weights.tolist(), strict=True
        )
        return dict(zip(ids.tolist(), edges, strict=True))

    def _post(self, subscribers: Subscribers) -> None:
        if self._unposted:
            self._unposted.apply_to(self._reported)
            subscribers.post(self._unposted)
        self._unposted = None

    def _take_change(self) -> None:
        """Finds what has happened since the last report. After an interruption, all is compared."""
        in_step, self._in_step = self._in_step, False
        labels, reported = self._labels, self._reported
        gone, *columns = self._engine.take_changes()
        if in_step:
            kept = {i: (labels[u], labels[v], w) for i, u, v, w in zip(*columns, strict=True)}
        else:
            gone, kept = list(reported), self._list_kept()
        change = Change(left={i: reported[i] for i in gone if i not in kept})
        for i, edge in kept.items():
            if i not in reported:
                change.entered[i] = edge
            elif edge[2] != reported[i][2]:
                change.reweighted[i], change.old_weights[i] = edge, reported[i][2]
        self._add_moves(change, in_step)
        self._unposted, self._in_step = change, True

    def _add_moves(self, change: Change, in_step: bool) -> None:
        """Fills in `change.moved`."""

    def _notes(self) -> list[str]:
        with self._explaining():
            return [f"keeps {self._engine.size():,}"]

    def _state(self) -> State:
        history = self._engine.history()
        state: dict[str, np.ndarray] = {}
        state["held_by"], state["held_edges"] = history.held()
        if history.bundle_size:
            state["rounds"], state["layers"] = history.bundles()
            state["bundle_size"] = np.array([history.bundle_size], np.int32)
            state["updates_left"] = np.array([history.updates_left], np.int64)
        if len(sample := history.sample()):
            state["sample_weights"] = sample
        return state

    def _stored_history(self, graph: Graph) -> _native.SparsifierHistory:
        """What `_state` wrote, checked; nothing unless a snapshot is being restored."""
        history, state = _native.SparsifierHistory(), self._stored_state
        if state:
            held_by = stored_array(state, "held_by", np.int64)
            history.set_held(held_by, stored_array(state, "held_edges", np.int64, len(held_by)))
        if "bundle_size" in state:
            size = int(stored_array(state, "bundle_size", np.int32, 1, range(1, 2**30))[0])
            history.bundle_size = size
            history.updates_left = int(
                stored_array(state, "updates_left", np.int64, 1, range(2**40))[0]
            )
            history.set_bundles(
                stored_array(state, "rounds", np.int32, graph.m, range(_MOST_ROUNDS)),
                stored_array(state, "layers", np.int32, graph.m, range(-1, size + 1)),
            )
        if "sample_weights" in state:
            sample = stored_array(state, "sample_weights", np.float64, graph.m)
            if not ((sample == -1) | ((sample >= 0) & (sample < np.inf))).all():
                raise ValueError("its array 'sample_weights' holds a weight out of range")
            history.set_sample(sample)
        return history
