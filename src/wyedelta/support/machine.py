"""How much of the machine the library may use."""

from __future__ import annotations

import os
import sys
import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from wyedelta import _native
from wyedelta.support.options import check_count

# A reading takes longer than a small graph's whole set-up, and little memory is filled so fast.
_SECONDS_PER_READING = 0.02


class _Usage(NamedTuple):
    mapped: int
    resident: int
    data: int


def set_threads(threads: int | None) -> None:
    """Limits the threads of each call, process-wide. None means one per usable core.

    Answers do not depend on the number of threads.
    """
    if threads is None:
        affinity = getattr(os, "sched_getaffinity", None)
        threads = len(affinity(0)) if affinity else os.cpu_count() or 1
    _native.set_thread_limit(check_count("threads", threads, 1, 4096))


def memory_budget() -> int:
    """The bytes that one new piece of work may take: most of what is free under every limit."""
    if sys.platform == "win32":
        return 8 << 30
    import resource

    mapped_cap, data_cap = (
        resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)
    )
    limits = [_free_memory(time.monotonic() // _SECONDS_PER_READING)]
    if mapped_cap != resource.RLIM_INFINITY:
        limits.append(mapped_cap - _usage().mapped)
    if data_cap != resource.RLIM_INFINITY:
        limits.append(data_cap - _usage().data)
    return max(0, int(0.8 * min(limits)))


@lru_cache(maxsize=1)
def _free_memory(_moment: float) -> int:
    """The bytes that the machine and the container have left, read once for each moment."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    with suppress(OSError, ValueError, IndexError):
        limits.append(
            1024 * int(Path("/proc/meminfo").read_text().split("Available:")[1].split()[0])
        )
    for container_limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            allowed = int(Path("/sys/fs/cgroup", container_limit).read_text())
            limits.append(allowed - _usage().resident)
    return min(limits)


def _usage() -> _Usage:
    with suppress(OSError, ValueError):
        mapped, resident, _, _, _, data, _ = Path("/proc/self/statm").read_text().split()
        return _Usage(*(os.sysconf("SC_PAGE_SIZE") * int(n) for n in (mapped, resident, data)))
    return _Usage(0, 0, 0)


set_threads(None)
