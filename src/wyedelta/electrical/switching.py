"""How a structure made with `auto` changes its method in mid-life.

Invariant: a method is left only between two calls of its engine, and the next one gets the graph,
the journal and whatever `_present_request` adds. A switch comes before the update or question that
calls for it, so stopping one changes nothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any, TypeVar

import numpy as np

from wyedelta import _native
from wyedelta.electrical import costs
from wyedelta.electrical.account import NO_WORK, Account
from wyedelta.electrical.choice import Choice
from wyedelta.electrical.costs import Work
from wyedelta.electrical.forecasts import Forecast
from wyedelta.electrical.log_work import LogWork
from wyedelta.electrical.methods import ElectricalStructure, MethodType, Request
from wyedelta.errors import NumericalError, TooLargeError
from wyedelta.graph import EdgeArrays, Graph, Labels
from wyedelta.graph.arrays import Indices, Reals
from wyedelta.graph.labels import Label
from wyedelta.graph.log import ASK_PAIR, Columns
from wyedelta.structure.dynamic import PairStructure, State
from wyedelta.structure.snapshot import stored_array
from wyedelta.support.options import check_choice
from wyedelta.support.progress import reporting_part

_Result = TypeVar("_Result")
_SHORT_BATCH = 16  # entries that are not worth a forecast
_FEWEST_EDITS = 32  # in a part of a log, so that their passes can go together
_DOES_NOT_FIT = "elimination did not fit in memory"


class SwitchingStructure(ElectricalStructure[MethodType]):
    """Methods are named as in `_METHODS`, so "separator" is always the exact one."""

    _automatic = False
    _account: Account
    _meter: _native.Meter | None = None  # the account's, if there is a choice of methods
    _reviewing, _switches = False, 0

    # What a subclass gives.

    def _forecasts(self, request: Request) -> dict[str, Forecast]:
        """The methods to choose from: "separator", then the others as fallbacks, best first."""
        raise NotImplementedError

    def _first_choice(self, request: Request) -> Choice:
        raise NotImplementedError

    def _present_request(self, request: Request) -> Request:
        """Adds the state that is not in the graph."""
        return request

    def _started(self) -> None:
        """Runs after each switch."""

    def _bookmark_state(self) -> Callable[[], None]:
        """What `_bookmark` is to other structures."""
        return lambda: None

    # Starting.

    def _start_as(self, method: str, request: Request) -> None:
        self._automatic = method == "auto"
        if not self._automatic:
            self._meter = None
            self._start_method(method, request)
            return
        self._account = Account(self._forecasts(request))
        has_choice = not request.graph.signed or request.boundary.mirrored
        if "method" in request.state:
            name, reason = (_stored_text(request.state, key) for key in ("method", "reason"))
            choice = Choice(check_choice("method", name, self._account.methods), reason)
        elif len(request.order):
            choice = Choice("separator", "")
        else:
            choice = self._first_choice(request)
        name, self._reason, order = choice
        try:
            if self._started_as != name:  # A trial may have done that.
                self._start_method(self._shown_name(name), self._request_for(name, order, request))
        except TooLargeError:
            if name != "separator" or not has_choice:
                raise
            name, self._reason = self._account.methods[1], _DOES_NOT_FIT
            self._start_method(self._shown_name(name), request)
        self._account.begin(name, self._engine)
        if name != choice.method:
            self._account.bar(choice.method)
        self._meter = self._account.meter if has_choice else None

    @staticmethod
    def _shown_name(name: str) -> str:
        return "separator" if name == "sampled" else name

    @staticmethod
    def _request_for(name: str, order: Indices | None, request: Request) -> Request:
        if name != "separator":
            return request
        return request._replace(eps=None, order=request.order if order is None else order)

    def _options(self) -> dict[str, Any]:
        automatic = {"method": "auto", "eps": self._eps} if self._automatic else {}
        return super()._options() | automatic

    def _state(self) -> State:
        texts = {"method": self._account.method, "reason": self._reason} if self._automatic else {}
        arrays = {key: np.frombuffer(text.encode(), np.uint8) for key, text in texts.items()}
        return {**super()._state(), **arrays}

    # Switching. The caller holds the lock.

    def _review(self, ahead: Work = NO_WORK) -> None:
        if self._reviewing:  # A progress listener is calling.
            return
        try:
            self._reviewing = True
            if choice := self._account.review(ahead):
                self._change_to(choice)
        finally:
            self._reviewing = False

    def _change_to(self, choice: Choice) -> bool:
        """Returns False, and goes on as before, if the method does not fit in memory."""
        name, reason, order = choice
        made: list[MethodType] = []

        def make_engine(store: _native.EdgeStore) -> _native.Engine:
            edges = EdgeArrays(Labels(range(self._engine.n)), *self._engine.edge_columns()[:3])
            assert self._meaning is not None
            graph = Graph(edges, weights_are=self._meaning, signed=self._signed)
            request = Request(graph, self._meaning, self._eps, self._seed, edges.tails[:0], {})
            request = self._request_for(name, order, self._present_request(request))
            made.append(self._METHODS[name](store, request))
            return made[0].engine

        def adopt() -> None:
            if made and made[0].engine is self._engine:
                self._algorithm, self._reason = made[0], reason
                self._account.begin(name, self._engine)
                self._meter = self._account.meter
                self._switches += 1

        try:
            self._switch(make_engine, method=self._shown_name(name))
            adopt()
        except BaseException as error:
            adopt()  # Ctrl-C may have come after the switch.
            if not isinstance(error, MemoryError | TooLargeError):
                raise
            self._account.bar(name)
            return False
        self._started()
        return True

    def _eliminate(self, why: str) -> None:
        """Moves to the exact factor for a call that needs one, if `auto` may and it fits."""
        if self._meter is not None and self._account.method != "separator":
            self._change_to(Choice("separator", why))

    def _recovers(self, error: BaseException) -> bool:
        if self._meter is None:
            return False
        failed, reason = self._account.method, isinstance(error, _native.Refusal) and error.args[0]
        if failed == "separator" and reason == "too_large":
            choice = Choice(self._account.methods[1], _DOES_NOT_FIT)
        elif failed == "sampled" and reason == "too_many_samples":
            choice = Choice("iterative", "sampling did not fit in memory")
        elif failed != "separator" and (
            reason == "no_convergence" or isinstance(error, NumericalError)
        ):
            choice = Choice("separator", "the weights span too wide a range for iteration")
        else:
            return False
        if changed := self._change_to(choice):
            self._account.bar(failed)
        return changed

    def _retrying(self, call: Callable[[], _Result]) -> _Result:
        """Runs a call that is all or nothing, and again if another method may do better."""
        try:
            return call()
        except (_native.Refusal, NumericalError) as error:
            if not self._recovers(error):
                raise
        return call()

    def _serve(self, work: Work, call: Callable[[], _Result]) -> _Result:
        """Answers in bulk. `call` must look the method up afresh."""
        if self._meter is None:
            return call()
        if self._meter.asks(0, self._account.own.seconds(work)):
            self._review(work)
        self._account.note(work)
        return self._retrying(call)

    # Updates.

    def insert(self, u: Label, v: Label, weight: float = 1.0) -> int:
        """Adds an edge, parallel if there is one already, and returns its id.

        A new label becomes a new vertex.
        """
        # Other updates leave a factor's size alone, and wait for a question once that is cheaper.
        if self._meter is not None and self._meter.updated():
            with self._lock:
                self._review()
        return super().insert(u, v, weight)

    def _bookmark(self) -> Callable[[], None]:
        take_back_state, before_undoing = self._bookmark_state(), self._guard_undoing()

        def take_back() -> None:
            take_back_state()
            before_undoing()

        return take_back

    def _guard_undoing(self) -> Callable[[], None]:
        """Returns what to call before all updates from now on are undone.

        A factor that is built meanwhile may have no room for the edges that return.
        """
        switches, deleted = self._switches, self._engine.next_id - self._engine.m

        def before_undoing() -> None:
            if self._meter is not None and self._switches != switches:
                returning = self._engine.next_id - self._engine.m - deleted
                if returning > self._account.own.most_insertions(math.inf):
                    self._change_to(Choice(self._account.methods[1], "many edges have returned"))

        return before_undoing

    def _undo_through(self, bookmark: Callable[[], None]) -> None:
        try:
            super()._undo_through(bookmark)
        except _native.Refusal as refusal:  # The graph has gone back all the same.
            if not self._recovers(refusal):
                raise
            if bookmark in self._what_ifs:
                self._undo_through(bookmark)

    # Logs.

    def _replay(self, columns: Columns) -> Reals:
        if self._meter is None:
            return super()._replay(columns)
        if len(columns.kinds) > _SHORT_BATCH:
            return self._replay_in_parts(columns)
        questions = sum(kind >= ASK_PAIR for kind in columns.kinds.tolist())
        if self._meter.asks(questions, 0) if questions else self._meter.updated():
            self._review()
        return self._retrying(partial(super()._replay, columns))

    def _replay_in_parts(self, columns: Columns) -> Reals:
        log = LogWork(columns.kinds)
        if self._account.method == "separator" and self._prepare_part(log, 0) == log.size:
            return self._run_part(columns, log, 0, log.size)
        if not log.between(0, log.size).batched and self._account.method != "separator":
            return self._run_part(columns, log, 0, log.size)
        self._engine.check(*columns)
        answers, start, before_undoing = [], 0, self._guard_undoing()
        with self._all_or_nothing(), ExitStack() as on_failure:
            on_failure.callback(before_undoing)
            while start < log.size:
                end = self._prepare_part(log, start)
                with reporting_part("Replaying", start, end, log.size):
                    answers.append(self._run_part(columns, log, start, end))
                start = end
            on_failure.pop_all()
        return np.concatenate(answers)

    def _prepare_part(self, log: LogWork, start: int) -> int:
        """Reviews the account if that is due, and returns the end of the next part."""
        assert self._meter is not None
        if self._account.method == "separator":  # Its growth is metered, and hard to foresee.
            horizon = self._part_end(log, start)
        elif log.asks_at(start):  # Beyond so many edits the graph is another one.
            horizon = log.after_edits(start, max(256, self._engine.m / 8))
        else:
            return self._part_end(log, start)
        ahead = log.between(start, horizon)
        if self._meter.expects(self._account.own.seconds(ahead)):
            self._review(ahead)
        return self._part_end(log, start)

    def _part_end(self, log: LogWork, start: int) -> int:
        """A part costs about as much as the meter allows between reviews."""
        assert self._meter is not None
        own, allowance = self._account.own, self._meter.allowance
        if self._account.method == "separator":
            edits = max(_FEWEST_EDITS, own.most_insertions(allowance))
            # The engine must see a run of deletions whole, to tell whether a rebuild is cheaper.
            return max(log.after_edits(start, edits), log.without_growth(start))
        if not log.asks_at(start):
            return log.after_questions(start, 0)
        work = log.between(start, log.size)
        share = allowance / max(own.seconds(work), allowance, costs.PER_UPDATE)
        return log.after_questions(start, max(1, work.batched * share))

    def _run_part(self, columns: Columns, log: LogWork, start: int, end: int) -> Reals:
        def run() -> Reals:
            try:
                return self._engine.replay(*columns.part(start, end))
            except _native.Refusal as refusal:
                reason, details, position = refusal.args
                position += start * (position >= 0)
                raise _native.Refusal(reason, details, position) from None

        answers = self._retrying(run)
        assert self._meter is not None
        work = log.between(start, end)
        if work.batched:
            self._meter.asks(0, 0)
        self._account.note(work._replace(updates=0, insertions=0))  # The meter has those.
        return answers


class SwitchingPairs(SwitchingStructure[MethodType], PairStructure[_native.Engine]):
    """The same, with questions about pairs."""

    def query(self, s: Label, t: Label) -> float:
        """The answer for one pair of vertices."""
        with self._lock:
            if self._meter is not None and self._meter.asks_one():
                self._review()
            try:
                return self._engine.query(self._index(s), self._index(t))
            except _native.Refusal as refusal:
                if not self._recovers(refusal):
                    raise self._error(refusal, "?", s, t) from None
            return super().query(s, t)

    def _answer_many(self, sources: Indices, targets: Indices) -> Reals:
        work = Work(batched=len(sources))
        return self._serve(work, lambda: self._engine.query_many(sources, targets))


def _stored_text(state: State, name: str) -> str:
    return stored_array(state, name, np.uint8).tobytes().decode()
