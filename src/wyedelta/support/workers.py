"""Sharing tasks among threads, or among the workers of a user's `executor=`."""

from __future__ import annotations

import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from itertools import chain
from typing import Any, TypeVar

from wyedelta import _native
from wyedelta.errors import InputTypeError
from wyedelta.support.progress import reporting

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def thread_count() -> int:
    """The most threads that one call may use: see `set_threads`."""
    return _native.thread_limit()


def as_executor(executor: Any) -> Executor:
    """A `concurrent.futures` executor as it is, or the one that a Dask client offers."""
    if not isinstance(executor, type):
        if hasattr(executor, "get_executor"):
            executor = executor.get_executor(pure=False)
        if hasattr(executor, "submit"):
            return executor  # type: ignore[no-any-return]
    raise InputTypeError(
        f"executor={executor!r} cannot run tasks. Give a concurrent.futures executor, such as "
        "ProcessPoolExecutor(4), or a Dask Client."
    )


def results_in_order(
    work: Callable[[_Task], _Result], tasks: Iterable[_Task], executor: Any, threads: int
) -> Generator[_Result, None, None]:
    """`map(work, tasks)` on an executor, or without one on `threads` threads.

    Only a few more tasks than workers are under way, which bounds the memory. What the work reports
    as its own progress is dropped. If the executor breaks, this process does the rest.
    """
    if executor is not None:
        pool, workers = as_executor(executor), getattr(executor, "_max_workers", thread_count())
        if hasattr(executor, "nthreads"):
            workers = sum(executor.nthreads().values())
        yield from _on_executor(work, iter(tasks), pool, 2 * max(workers, 1))
    elif threads > 1:
        pool = ThreadPoolExecutor(threads)
        try:
            yield from _on_executor(work, iter(tasks), pool, 2 * threads)
        finally:
            pool.shutdown(wait=False)
    else:
        for task in tasks:
            with reporting(lambda stage, done, total: None):
                result = work(task)
            yield result


def _on_executor(
    work: Callable[[_Task], _Result], tasks: Iterator[_Task], pool: Executor, ahead: int
) -> Iterator[_Result]:
    unanswered: deque[_Task] = deque()
    futures: deque[Future[_Result]] = deque()

    def oldest() -> _Result:
        result = futures[0].result()
        futures.popleft()
        unanswered.popleft()
        return result

    try:
        for task in tasks:
            unanswered.append(task)
            with warnings.catch_warnings():
                # Dask advises scattering large arguments, but those die with their worker.
                warnings.filterwarnings("ignore", "Sending large graph")
                futures.append(pool.submit(work, task))
            if len(futures) >= ahead:
                yield oldest()
        while futures:
            yield oldest()
    except BrokenExecutor as error:
        message = f"The executor broke, so this process does the remaining tasks: {error}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
        yield from results_in_order(work, chain(unanswered, tasks), None, 1)
    finally:
        for future in futures:
            future.cancel()
