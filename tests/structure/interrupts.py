"""Ctrl-C at a chosen point of a native call."""

import math
import signal
import time
from contextlib import contextmanager

from wyedelta.support.progress import reporting

REPORT_PERIOD = 0.051  # Native code looks for signals, and reports progress, at most this often.


@contextmanager
def during_native_work(action, after=0, beyond=-math.inf):
    """Runs `action`, as a signal handler would run, once `after` progress reports have passed.

    Only the reports of a fraction above `beyond` count.
    """
    reports = iter(range(after, -1, -1))

    def listen(stage, done, total):
        remaining = next(reports, None) if done / total > beyond else 1
        if remaining:
            time.sleep(REPORT_PERIOD)  # so that the very next checkpoint reports
        elif remaining == 0:
            action()

    time.sleep(REPORT_PERIOD)
    with reporting(listen):
        yield


def press_ctrl_c():
    signal.default_int_handler(signal.SIGINT, None)
