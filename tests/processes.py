"""Child processes, for tests of signals, streams and the way a program ends."""

import os
import signal
import subprocess
import sys
import textwrap
from contextlib import contextmanager, suppress

COMMAND = [sys.executable, "-m", "wyedelta"]


def script(source):
    return [sys.executable, "-c", textwrap.dedent(source)]


def _usual_signals():
    """A script's background job inherits an ignored SIGINT, and nohup ignores SIGHUP."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


@contextmanager
def started(arguments, **options):
    """A process with piped text streams. It and all that it starts are ended afterwards."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "preexec_fn": _usual_signals}
    with subprocess.Popen(
        list(map(str, arguments)), text=True, start_new_session=True, **pipes | options
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)


def finished(process):
    """The status, output and error output, once every holder of the pipes has ended."""
    out, err = process.communicate(timeout=120)
    return process.returncode, out, err


def run(arguments, **options):
    with started(arguments, **options) as process:
        return finished(process)
