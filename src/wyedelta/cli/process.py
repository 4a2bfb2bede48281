"""What a command needs of its process: standard streams that tell the truth, and tidy endings."""

from __future__ import annotations

import io
import os
import select
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn, TextIO

from wyedelta.errors import FileError

_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_READER_GONE = 141  # as if ended by SIGPIPE


class _StandardFile(io.FileIO):
    """Standard output, whose first failure ends the command, or standard error, whose does not."""

    _failed = False

    def write(self, data: Any, /) -> int:
        try:
            while not self._failed:
                if (written := super().write(data)) is not None:
                    return written
                select.select([], [self], [])  # The parent left its pipe non-blocking.
        except OSError as error:
            self._failed = True  # so that the flush at exit does not fail again
            if self.fileno() == 1:
                _end_for_lost_output(error)
        return len(data)


def _end_for_lost_output(error: OSError) -> NoReturn:
    if isinstance(error, BrokenPipeError):
        sys.exit(_READER_GONE)
    raise FileError(
        f"Cannot write standard output: {error.strerror}. The output is incomplete. "
        "Make room for it, or send it elsewhere."
    ) from None


def guard_standard_streams() -> None:
    """Makes sure that no result is lost in silence, and that no lost note costs a result."""
    # A closed descriptor would go to the next file opened. Output gets one that refuses writes.
    for number, mode in enumerate((os.O_RDONLY, os.O_RDONLY, os.O_WRONLY)):
        try:
            os.fstat(number)
        except OSError:
            os.set_inheritable(os.open(os.devnull, mode), True)
    sys.stdin = sys.stdin or open(0, closefd=False)  # noqa: SIM115
    if sys.stdout is sys.__stdout__:
        sys.stdout = _guarded(sys.stdout, 1)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _guarded(sys.stderr, 2)


def _guarded(stream: TextIO | None, number: int) -> TextIO:
    if stream is not None and stream.isatty():
        return stream
    # Always buffered: without a buffer, Python drops the rest of a write that was cut short.
    return io.TextIOWrapper(
        io.BufferedWriter(_StandardFile(number, "w", closefd=False)),
        getattr(stream, "encoding", "utf-8"),
        getattr(stream, "errors", "backslashreplace"),
        line_buffering=number == 2 or getattr(stream, "write_through", False),
    )


def unwind_on_termination() -> None:
    """Lets SIGTERM and SIGHUP end the command as Ctrl-C does: without partial files or workers."""
    for number in _ENDING_SIGNALS:
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, _unwind)


def _unwind(number: int, _frame: object) -> NoReturn:
    for ending in _ENDING_SIGNALS:  # `timeout` signals twice, which would cut the tidying short.
        signal.signal(ending, signal.SIG_IGN)
    sys.exit(128 + number)


@contextmanager
def abruptly_interruptible() -> Iterator[None]:
    """Lets a signal end the process at once: for long library calls that leave nothing to tidy."""
    ours = threading.current_thread() is threading.main_thread()
    lifted = {
        number: handler
        for number in (signal.SIGINT, *_ENDING_SIGNALS)
        if ours and (handler := signal.getsignal(number)) in (signal.default_int_handler, _unwind)
    }
    try:
        for number in lifted:
            signal.signal(number, signal.SIG_DFL)
        yield
    finally:
        for number, handler in lifted.items():
            signal.signal(number, handler)
