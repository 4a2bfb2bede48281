"""Currents and potentials as users give them: a mapping from vertices, or one number for each."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph.arrays import Indices, Reals
from wyedelta.graph.labels import Labels, plain

VertexValues: TypeAlias = Mapping[Any, float] | Sequence[float] | np.ndarray

_LARGEST = 1e100  # Beyond this, a product with a weight could overflow.


def is_labelled(values: Any) -> bool:
    """Whether the values come with their vertices, as in a dictionary or a pandas Series."""
    return hasattr(values, "items")


def named_values(labels: Labels, values: VertexValues, what: str) -> tuple[Indices, Reals]:
    """The indices of the vertices that `values` names, and the `what` ("current") of each."""
    given: Any = values
    if is_labelled(given):
        pairs = list(given.items())
        indices, numbers = labels.indices([pair[0] for pair in pairs]), [pair[1] for pair in pairs]
        if not isinstance(given, dict) and len(np.unique(indices)) < len(indices):
            repeated = labels[int(np.bincount(indices).argmax())]
            raise InputError(f"Vertex {repeated!r} has more than one {what}. Give it one.")
    else:
        numbers = _one_each(labels, given, what)
        indices = np.arange(len(labels), dtype=np.int32)
    if isinstance(numbers, np.ndarray) and numbers.dtype.kind in "iuf":
        reals = numbers.astype(np.float64)
    else:
        reals = np.array([_real(number) for number in numbers], np.float64)
    if not (valid := np.abs(reals) <= _LARGEST).all():
        at = int(valid.argmin())
        raise InputError(
            f"The {what} at vertex {labels[int(indices[at])]!r} is "
            f"{reprlib.repr(plain(numbers[at]))}. Give a finite real number within ±{_LARGEST:g}."
        )
    return indices, reals


def all_values(labels: Labels, values: VertexValues, what: str) -> Reals:
    """The `what` of each vertex, 0 where none is named."""
    indices, reals = named_values(labels, values, what)
    full = np.zeros(len(labels))
    full[indices] = reals
    return full


def value_columns(labels: Labels, values: Any, what: str) -> Reals:
    """A vector or a block with a row for each vertex. Its numbers are not checked or copied.

    A mapping, a Series or a DataFrame names its vertices, and a sparse matrix is made dense.
    """
    if is_labelled(values) and getattr(values, "ndim", 1) == 1 and not hasattr(values, "toarray"):
        return all_values(labels, values, what)
    try:
        block = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
    except ValueError:
        block = np.empty((), object)
    if block.dtype.kind not in "biuf" or block.ndim not in (1, 2):
        raise InputTypeError(
            f"Cannot read {what}s from {reprlib.repr(values)}. Give real numbers in an array of "
            "shape (n,) or (n, k), with a row for each vertex."
        )
    if is_labelled(values) and hasattr(values, "index"):
        rows = named_values(labels, values.iloc[:, :0].sum(axis=1), what)[0]
        block, given = np.zeros((len(labels), block.shape[1])), block
        block[rows] = given
    if len(block) != len(labels):
        turn = " Transpose it." * (block.shape[-1] == len(labels))
        raise InputError(
            f"The {what}s have shape {block.shape}, and there are {len(labels):,} vertices. Give a "
            f"row for each, in the order of the graph's vertices.{turn}"
        )
    return np.require(block, np.float64, ["ALIGNED", "ENSUREARRAY"])


def _real(value: Any) -> float:
    if isinstance(value, float):
        return value
    try:
        return float(value) if isinstance(value, Real) else np.nan
    except OverflowError:
        return np.inf


def _one_each(labels: Labels, values: Any, what: str) -> Any:
    is_vector = isinstance(values, np.ndarray) and values.ndim == 1
    if not is_vector and (not isinstance(values, Sequence) or isinstance(values, str | bytes)):
        raise InputTypeError(
            f"Cannot read {what}s from {reprlib.repr(values)}. Give a mapping from vertex to "
            f"{what}, or one number for each vertex in the order of the graph's vertices."
        )
    if len(values) != len(labels):
        raise InputError(
            f"There are {len(values):,} {what}s for {len(labels):,} vertices. Give one for each, "
            f"in the order of the graph's vertices, or a mapping from vertex to {what}."
        )
    return values
