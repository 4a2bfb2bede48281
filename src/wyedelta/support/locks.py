"""The lock by which threads take turns on one object, and what becomes of it in a forked child.

A child has only the thread that forked. A lock that another thread held is never released there,
and the object may be half changed, so the child is refused that object.
"""

from __future__ import annotations

import os
from threading import RLock
from typing import Any, NoReturn
from weakref import WeakValueDictionary

from wyedelta.errors import BusyError

_owners: WeakValueDictionary[int, Any] = WeakValueDictionary()


def new_lock(owner: object) -> RLock:
    """A re-entrant lock, which `owner` must keep as its attribute `_lock`."""
    _owners[id(owner)] = owner
    return RLock()


class _LostLock:
    def __enter__(self) -> NoReturn:
        raise BusyError(
            "Another thread was using this object when the process forked, so the child's copy may "
            'be half changed. Fork between calls, or start processes with the "spawn" method.'
        )

    def __exit__(self, *_: object) -> None: ...


def _replace_lost_locks() -> None:
    for owner in list(_owners.values()):
        lock = getattr(owner, "_lock", None)
        if lock is None or isinstance(lock, _LostLock):
            continue
        if lock.acquire(blocking=False):
            lock.release()
        else:
            owner._lock = _LostLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_replace_lost_locks)
