"""Checks of the arguments that many functions share, so that each has one message."""

from __future__ import annotations

import math
import secrets
from collections.abc import Collection
from importlib import import_module
from numbers import Integral, Real
from typing import Any

from wyedelta.errors import InputError, MissingExtraError


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """Refuses a value that is not one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name}={value!r} is unknown. Use one of {', '.join(choices)}.")
    return value


def check_fraction(name: str, value: Any) -> float:
    """Refuses a value, such as `eps`, that is not strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < as_float(value) < 1:
        raise InputError(f"{name}={value!r} is out of range. Give a number above 0 and below 1.")
    return float(value)


def check_at_least(name: str, value: Any, least: float) -> float:
    """Refuses a value, such as `stretch`, that is not a finite number from `least` up."""
    if not isinstance(value, Real) or not least <= as_float(value) < math.inf:
        raise InputError(f"{name}={value!r} is out of range. Give a finite number from {least} up.")
    return float(value)


def as_float(value: Any) -> float:
    """The nearest float, which is infinite for a whole number beyond their range."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def check_count(name: str, value: Any, least: int = 1, most: int = 2**31 - 1) -> int:
    """Refuses a value that is not a whole number from `least` to `most`."""
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(
            f"{name}={value!r} is out of range. Give a whole number from {least:,} to {most:,}."
        )
    return int(value)


def check_seed(seed: Any) -> int:
    """The seed, or a fresh one for None."""
    return secrets.randbits(63) if seed is None else check_count("seed", seed, 0, 2**64 - 1)


def import_extra(module: str, extra: str) -> Any:
    """An optional dependency, or an error that gives the install command."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs {module}, which is not installed. "
            f'In a clone of wyedelta, run: pip install ".[{extra}]"'
        ) from error
