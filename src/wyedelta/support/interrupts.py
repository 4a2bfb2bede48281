"""Ctrl-C during long calls into SciPy and LAPACK, which never look for signals.

Such work runs in a child process, which can be killed. A thread cannot, and one that is still in
SuperLU or BLAS when the interpreter exits has its memory freed under it.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Thread, current_thread, main_thread
from typing import Any, NoReturn, TypeVar

_Result = TypeVar("_Result")
_CHILD = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import _serve; _serve()"


def interruptibly(call: Callable[..., _Result], *arguments: Any) -> _Result:
    """`call(*arguments)`, while signal handlers keep running. That costs about half a second.

    The function and its arguments must pickle, and it must change nothing.
    """
    heard_here = current_thread() is main_thread()
    abrupt = signal.getsignal(signal.SIGINT) is signal.SIG_DFL
    embedded = not Path(sys.executable or "").name.lower().startswith("python")
    if heard_here and not abrupt and not embedded and (reply := _ask_child(call, arguments)):
        result, error = pickle.loads(reply)
        if error is not None:
            raise error
        return result  # type: ignore[no-any-return]
    return call(*arguments)


def _ask_child(call: Callable[..., Any], arguments: tuple[Any, ...]) -> bytes | None:
    """The pickled result and error, or None if no child could give them."""
    try:
        child = subprocess.Popen(
            [sys.executable, "-c", _CHILD, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # What Ctrl-C means is for the parent's handler to decide.
        )
    except OSError:
        return None
    assert child.stdin is not None
    assert child.stdout is not None
    try:
        pickle.dump((call, arguments), child.stdin, pickle.HIGHEST_PROTOCOL)
        child.stdin.flush()
        reply = child.stdout.read()
        return reply if child.wait() == 0 else None
    except BrokenPipeError:
        return None
    finally:
        child.kill()
        with suppress(BrokenPipeError), child:
            pass  # Leaving closes the pipes, and collects the child.


def _serve() -> NoReturn:
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    call, arguments = pickle.load(sys.stdin.buffer)
    Thread(target=_end_with_parent, daemon=True).start()
    outcome: tuple[Any, Exception | None]
    try:
        outcome = call(*arguments), None
    except Exception as error:
        outcome = None, error
    pickle.dump(outcome, replies, pickle.HIGHEST_PROTOCOL)
    replies.flush()
    os._exit(0)


def _end_with_parent() -> NoReturn:
    os.read(0, 1)  # Nothing more is sent, so this returns when the pipe closes.
    os._exit(1)
