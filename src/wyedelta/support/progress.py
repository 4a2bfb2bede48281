"""Progress reports: one signature, and one listener for each thread.

A long call takes `progress=` and runs inside `reporting(progress)`, or is marked with
`takes_progress`. All that it calls, in Python or natively, then reaches that listener, so no
function in between passes it on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeAlias, TypeVar

from wyedelta import _native
from wyedelta.errors import InputTypeError, TooLargeError

Progress: TypeAlias = Callable[[str, int, int], object]
"""`progress(stage, done, total)`, with `0 <= done <= total` and `total > 0`."""

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_NATIVE_TOTAL = 1000  # Native stages know only their share, and report it in thousandths.
_listener: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def reporting(progress: Progress | None) -> Iterator[None]:
    """A context in which this thread's long calls report to `progress(stage, done, total)`.

    None leaves the reports to the context around this one, if any. An exception from `progress`
    stops the call as Ctrl-C would.
    """
    if progress is None:
        yield
        return
    if not callable(progress):
        raise InputTypeError(
            f"progress={progress!r} cannot be called. Give a function of (stage, done, total), "
            "such as print."
        )
    _native.set_progress_listener(_report_share)
    token = _listener.set(progress)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def reporting_part(stage: str, start: int, end: int, total: int) -> Iterator[None]:
    """A context for steps `start` to `end` of a stage, whose reports then count within `total`."""
    outer = _listener.get()

    def rescaled(name: str, done: int, whole: int) -> object:
        assert outer is not None
        if name != stage:
            return outer(name, done, whole)
        return outer(name, start + (end - start) * done // whole, total)

    with reporting(rescaled if outer else None):
        yield


def takes_progress(call: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Marks a long call, which runs inside `reporting` of its keyword-only argument `progress`.

    If memory runs out in spite of the guards, the error is ours, and names the call.
    """

    @wraps(call)
    def reported(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        progress: Any = options.get("progress")
        try:
            if progress is None:
                return call(*arguments, **options)
            with reporting(progress):
                return call(*arguments, **options)
        except TooLargeError:
            raise
        except MemoryError as error:
            raise TooLargeError(
                f"{call.__qualname__.removesuffix('.__init__')} ran out of memory. Free some, or "
                "use a smaller input or a larger machine."
            ) from error

    return reported


def report(stage: str, done: int, total: int) -> None:
    """Tells this thread's listener, if it has one, that `done` of `total` steps are done."""
    if (progress := _listener.get()) is None or total <= 0:
        return
    token = _listener.set(None)  # The listener must not hear of the calls that it makes itself.
    try:
        progress(stage, int(done), int(total))
    finally:
        _listener.reset(token)


def _report_share(stage: str, share: float) -> None:
    """What native checkpoints call. A share that is negative or NaN is unknown."""
    report(stage, int(min(share, 1) * _NATIVE_TOTAL) if share > 0 else 0, _NATIVE_TOTAL)
