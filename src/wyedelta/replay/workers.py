"""The executor that `--workers` or `--scheduler` asks for."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from wyedelta.errors import InputError
from wyedelta.support.machine import set_threads
from wyedelta.support.options import check_count, import_extra


@contextmanager
def worker_pool(
    workers: int | None = None, scheduler: str | None = None, *, timeout: float = 10
) -> Iterator[Any]:
    """A context that gives an `executor` for `replay_offline`, and closes it afterwards.

    `workers` starts up to that many processes on this machine, with one thread each. `scheduler` is
    the address of a running Dask scheduler, which has `timeout` seconds to answer. With neither,
    the executor is None, and the caller does the work.
    """
    if workers is not None and scheduler is not None:
        raise InputError(
            f"workers={workers!r} starts local processes, and scheduler={scheduler!r} has workers "
            "of its own. Give one of the two."
        )
    if scheduler is not None:
        with _client(scheduler, timeout) as client:
            yield client
    elif workers is not None:
        with _processes(check_count("workers", workers, 1, 1024)) as pool:
            yield pool
    else:
        yield None


def _client(scheduler: str, timeout: float) -> Any:
    distributed = import_extra("distributed", "dask")
    remedy = "Give the address that `dask scheduler` printed, such as tcp://HOST:8786."
    if not isinstance(scheduler, str) or not scheduler.strip():  # Dask would start a cluster.
        raise InputError(f"scheduler={scheduler!r} is not an address. {remedy}")
    try:
        return distributed.Client(scheduler, timeout=timeout, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler!r}: {error}. {remedy}") from None


@contextmanager
def _processes(workers: int) -> Iterator[Any]:
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    # Forking is unsafe once a progress bar or BLAS has started threads.
    pool = ProcessPoolExecutor(workers, get_context("spawn"), _prepare_worker)
    try:
        yield pool
    except BaseException:
        # Shutting down would wait for the running intervals. Python 3.14 has kill_workers.
        for process in list((pool._processes or {}).values()):
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_worker() -> None:
    import signal
    from threading import Thread

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends its pool.
    set_threads(1)
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A parent that is killed cannot end its pool, and its workers would wait for ever."""
    from multiprocessing import parent_process

    if (parent := parent_process()) is not None:
        parent.join()
        os._exit(1)
