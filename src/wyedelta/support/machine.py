"""How much of the machine the library may use."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from pathlib import Path

from wyedelta import _native
from wyedelta.support.options import check_count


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

    page = os.sysconf("SC_PAGE_SIZE")
    limits = [page * os.sysconf("SC_PHYS_PAGES")]
    with suppress(OSError, ValueError, IndexError):
        limits.append(
            1024 * int(Path("/proc/meminfo").read_text().split("Available:")[1].split()[0])
        )
    mapped = resident = data = 0
    with suppress(OSError, ValueError):
        pages = Path("/proc/self/statm").read_text().split()
        mapped, resident, _, _, _, data, _ = (page * int(count) for count in pages)
    for container_limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", container_limit).read_text()) - resident)
    for kind, used in ((resource.RLIMIT_AS, mapped), (resource.RLIMIT_DATA, data)):
        if (allowed := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            limits.append(allowed - used)
    return max(0, int(0.8 * min(limits)))


set_threads(None)
