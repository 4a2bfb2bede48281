"""Counts in words, for summaries and captions, and warnings."""

import inspect
import warnings


def counted(count: int, noun: str) -> str:
    """Such as "1 edge" or "1,200 vertices"."""
    plural = "vertices" if noun == "vertex" else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def warn(message: str) -> None:
    """Raises a `UserWarning` at the line outside the library that called it."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("wyedelta.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
