"""From a vertex sparsifier to an offline algorithm (chapter 6 of Goranci's thesis).

Invariant: an interval's history holds its own changing edges, and a sparsifier of all else onto the
vertices that those edges and its questions name. It needs nothing more, so any process can take it.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from wyedelta.errors import InputError, InputTypeError
from wyedelta.frameworks.history import History, Sparsified
from wyedelta.graph.arrays import Edges, Indices, Reals
from wyedelta.support.options import check_count
from wyedelta.support.progress import Progress, report, takes_progress
from wyedelta.support.workers import as_executor


class VertexSparsifier(Protocol):
    """What the offline scheme needs to know about a question. For processes it must pickle."""

    def sparsify(self, edges: Edges, terminals: Indices, /) -> Edges | Sparsified:
        """A small graph that answers like `edges`, whatever edges are added among `terminals`.

        Terminals keep their numbers, and may have no edges. Other vertices may take any others.
        """
        ...

    def solve(self, history: History, /) -> ArrayLike:
        """One answer for each question, such as from `history.snapshots()`, without its offset."""
        ...


Plan: TypeAlias = Callable[[History, int], int]
"""`plan(history, depth)`: into how many intervals to cut a history that has been sparsified `depth`
times. Each is then sparsified once more. 0 hands the history to `solve`."""


def halving(history: History, depth: int) -> int:
    """The plan for exact sparsifiers: halve until a pass over the edges per question is cheap."""
    if len(history) <= 2 or len(history) * history.m <= 2**16:
        return 0
    return 2 if depth else 1


@dataclass(frozen=True)
class Levels:
    """The thesis's plan for a sparsifier of quality q: it sparsifies `count` times, for q^count.

    Of m questions, an interval at level i holds about m^((count + 1 - i)/(count + 1)).
    """

    count: int

    def __post_init__(self) -> None:
        check_count("count", self.count, 1, 32)

    def __call__(self, history: History, depth: int) -> int:
        left = self.count - depth
        return math.ceil(len(history) ** (1 / (left + 1))) if left > 0 else 0


class _Interval(NamedTuple):
    history: History
    start: int  # the position of its first question in the whole log
    depth: int
    due: bool  # to be sparsified
    tasks: int  # among how many its answering may be shared


@dataclass(frozen=True)
class _Scheme:
    sparsifier: VertexSparsifier
    plan: Plan

    def step(self, interval: _Interval) -> Reals | Iterator[_Interval]:
        """The answers, or the parts of the interval, each made when it is wanted."""
        history, start, depth, due, tasks = interval
        parts = 1
        while parts == 1:
            if due:
                history, depth = self._sparsified(history), depth + 1
            most = len(history) if len(history) > 1 or not due else 0
            parts = min(check_count("plan()", self.plan(history, depth), 0), most)
            due = parts > 0
        if not due and (parts := min(tasks, len(history))) <= 1:
            return self._solved(history)
        cuts = (len(history) * i // parts for i in range(parts + 1))
        share = math.ceil(tasks / parts)
        return (
            _Interval(history.between(a, b), start + a, depth, due, share)
            for a, b in pairwise(cuts)
        )

    def finish(self, interval: _Interval, total: int = 0) -> Reals:
        """The answers, depth first, so that only one interval per level is in memory.

        Given the `total` of questions in the whole log, it reports how many are answered.
        """
        outcome = self.step(interval)
        if isinstance(outcome, np.ndarray):
            report("Answering offline", interval.start + len(outcome), total)
            return outcome
        return np.concatenate([self.finish(part, total) for part in outcome])

    def _sparsified(self, history: History) -> History:
        small = self.sparsifier.sparsify(history.edges.take(history.permanent), history.terminals)
        if not isinstance(small, Edges | Sparsified):
            raise InputTypeError(
                f"sparsify returned a {type(small).__name__}. Return Edges, such as Edges.of(rows)."
            )
        return history.substituted(Sparsified(small) if isinstance(small, Edges) else small)

    def _solved(self, history: History) -> Reals:
        answers = np.asarray(self.sparsifier.solve(history), np.float64)
        if answers.shape != (len(history),):
            raise InputError(
                f"solve returned shape {answers.shape} for {len(history):,} questions. "
                "Return one number for each."
            )
        return answers + history.offset


def _replay_interval(scheme: _Scheme, interval: _Interval) -> Reals | list[_Interval]:
    """One task. It has no side effects, so it may be lost and run again."""
    outcome = scheme.finish(interval) if interval.tasks == 1 else scheme.step(interval)
    return outcome if isinstance(outcome, np.ndarray) else list(outcome)


def _share_out(scheme: _Scheme, whole: _Interval, executor: Executor) -> Reals:
    first = scheme.step(whole)
    if isinstance(first, np.ndarray):
        return first
    answers, answered = np.empty(len(whole.history)), 0
    waiting: list[_Interval] = list(first)[::-1]
    running: dict[Future[Reals | list[_Interval]], _Interval] = {}
    try:
        while waiting or running:
            while waiting:
                with warnings.catch_warnings():
                    # Dask advises scattering large arguments, but those die with their worker.
                    warnings.filterwarnings("ignore", "Sending large graph")
                    running[executor.submit(_replay_interval, scheme, waiting[-1])] = waiting[-1]
                waiting.pop()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                outcome, start = future.result(), running.pop(future).start
                if isinstance(outcome, np.ndarray):
                    answers[start : start + len(outcome)] = outcome
                    answered += len(outcome)
                    report("Answering offline", answered, len(answers))
                else:
                    waiting += outcome[::-1]
    except BrokenExecutor as error:
        message = f"The executor broke, so this process answers the remaining intervals: {error}"
        warnings.warn(message, RuntimeWarning, stacklevel=4)
        for part in (*waiting, *running.values()):
            answers[part.start : part.start + len(part.history)] = scheme.finish(part)
    finally:
        for future in running:
            future.cancel()
    return answers


@takes_progress
def solve_offline(
    history: History,
    sparsifier: VertexSparsifier,
    plan: Plan = halving,
    *,
    executor: Any = None,
    tasks: int | None = None,
    progress: Progress | None = None,
) -> Reals:
    """The answers to a history's questions, by recursion over intervals of time.

    Each interval sparsifies the edges that last throughout it onto the vertices that its updates
    and questions name. If that takes linear time and leaves O(1) edges per terminal, `halving`
    answers m events in O(m log m) time.

    With an `executor`, from `concurrent.futures` or a Dask client, the first step is taken here and
    the intervals below it become tasks, about `tasks` of them (16 unless given) at the last level.
    They do not depend on the workers, so neither do the answers.
    """
    if not isinstance(history, History):
        raise InputTypeError(
            f"solve_offline takes a History, not a {type(history).__name__}. "
            "Make one with History.of(graph, log)."
        )
    tasks = 16 if tasks is None else check_count("tasks", tasks, 1, 2**16)
    pool = None if executor is None else as_executor(executor)
    if not len(history):
        return np.empty(0)
    scheme, whole = _Scheme(sparsifier, plan), _Interval(history, 0, 0, False, 1)
    if pool is None:
        return scheme.finish(whole, len(history))
    return _share_out(scheme, whole._replace(tasks=tasks), pool)
