"""Ctrl-C at a chosen point of a native call."""

import math
import signal
from contextlib import contextmanager

from wyedelta.support.progress import reporting


@contextmanager
def during_native_work(action, after=0, beyond=-math.inf):
    """Runs `action`, as a signal handler would run, once `after` progress reports have passed.

    Only the reports of a fraction above `beyond` count.
    """
    reports = iter(range(after, -1, -1))

    def listen(stage, done, total):
        remaining = next(reports, None) if done / total > beyond else 1
        if remaining:
            with reporting(listen):  # A new listener hears the very next stage.
                pass
        elif remaining == 0:
            action()

    with reporting(listen):
        yield


def press_ctrl_c():
    signal.default_int_handler(signal.SIGINT, None)
