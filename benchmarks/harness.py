"""Timing, comparing and printing. Every row of the table comes from `report` or `remark`."""

import gc
import os
import sys
import time
from pathlib import Path

import numpy as np

DATA = Path(os.environ.get("WYEDELTA_SHARED", Path(__file__).parents[2] / "shared")) / "data"


def data(relative):
    """The path of a public data file. Without it, the benchmark is skipped."""
    if not (DATA / relative).exists():
        remark(relative, "skipped: set WYEDELTA_SHARED to the folder that holds data/")
        sys.exit(0)
    return DATA / relative


def timed(work):
    """The seconds that `work()` takes, and its result."""
    gc.collect()
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def median_timed(work, runs):
    """The median seconds of several runs of `work()`, and its last result."""
    seconds = []
    for _ in range(runs):
        result = None  # Its memory is free for the next run.
        taken, result = timed(work)
        seconds.append(taken)
    return float(np.median(seconds)), result


def relative_error(found, expected):
    """The largest relative difference. Infinities must agree."""
    found, expected = np.asarray(found, float), np.asarray(expected, float)
    differ = found != expected
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = np.abs(found[differ] - expected[differ]) / np.abs(expected[differ])
    return float(np.nan_to_num(errors, nan=np.inf, posinf=np.inf).max(initial=0))


def duration(seconds):
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"


def peak_megabytes():
    """The most memory that this process has held. Linux only."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def resident_megabytes():
    """The memory that this process holds now. Linux only."""
    return int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0]) / 1024


def memory_bandwidth():
    """The bytes a second that one thread reads from an array far larger than any cache."""
    numbers = np.ones(1 << 26)
    return numbers.nbytes / min(timed(lambda: numbers @ numbers)[0] for _ in range(3))


def report(work, seconds, peer, peer_seconds, error):
    """One row. The ratio says how many times as fast as the peer wyedelta is."""
    ratio = peer_seconds / seconds
    shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
    error = error if isinstance(error, str) else f"{error:.1e}"
    cells = (work, duration(seconds), peer, duration(peer_seconds), f"{shown}×", error)
    print(f"| {' | '.join(cells)} |", flush=True)


def remark(work, figure):
    """One row for a figure that is not a race."""
    print(f"| {work} | {figure} | | | | |", flush=True)
