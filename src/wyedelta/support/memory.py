"""The guard that refuses work before it allocates more than is free."""

from __future__ import annotations

from wyedelta.errors import TooLargeError
from wyedelta.support.machine import memory_budget

_SURELY_FITS = 1 << 24  # bytes; for less, asking the system takes longer than the work


def check_memory(size: float, what: str, remedy: str) -> None:
    """Refuses work that needs `size` bytes, if fewer are free.

    The message is "{what} would take 12 GB, and 3 GB are free. {remedy}".
    """
    if size > _SURELY_FITS and size > (free := memory_budget()):
        raise TooLargeError(
            f"{what} would take {_gigabytes(size)}, and {_gigabytes(free)} are free. {remedy}"
        )


def _gigabytes(size: float) -> str:
    size = min(size, 1e300) / 1e9  # A file's header can promise more than a float holds.
    return f"{size:,.0f} GB" if 100 <= size < 1e15 else f"{size:.3g} GB"
