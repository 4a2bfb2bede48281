"""The arguments of `set_weights`, and the words for what is wrong with them."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from wyedelta.errors import InputError, InputTypeError, MissingEdgeError, WyeDeltaError
from wyedelta.graph import Edge
from wyedelta.graph.arrays import Integers, Reals
from wyedelta.graph.labels import plain
from wyedelta.graph.weights import as_weight
from wyedelta.support.words import counted


def _listed(values: Any, what: str, remedy: str) -> np.ndarray | list[Any]:
    """The values of an ordered collection: an array if they come as one. A masked one is None."""
    if isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping | Set):
        if not hasattr(values, "__array__"):
            return list(values)
        if (array := np.asanyarray(values)).ndim == 1:
            return list(array.tolist()) if np.ma.is_masked(array) else array
    shape = getattr(values, "shape", ())
    given = f"an array of shape {shape}" if shape else reprlib.repr(values)
    raise InputTypeError(f"Cannot read {what} from {given}. {remedy}")


def as_weights(weights: Any) -> Reals:
    """The weights as the engine takes them. A contiguous array of floats is not copied."""
    remedy = "Give a list or one-dimensional array of numbers, and their edges' ids as edges=."
    values = _listed(weights, "weights", remedy)
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return np.ascontiguousarray(values, np.float64)
    return np.array(
        [
            value if type(value) is float else as_weight(plain(value), f" at weights[{i}]")
            for i, value in enumerate(values)
        ],
        np.float64,
    )


def as_ids(edges: Any) -> Integers:
    """Edge ids as the engine takes them."""
    remedy = "Give a list or one-dimensional array of ids that insert or edge_ids returned."
    values = _listed(edges, "edge ids", remedy)
    if isinstance(values, np.ndarray) and values.dtype.kind == "i":
        return np.ascontiguousarray(values, np.int64)
    if any(isinstance(value, bool | np.bool_) for value in values):
        raise InputTypeError(f"edges holds True or False, not ids. {remedy}")
    return np.array(
        [(value if isinstance(value, Edge) else Edge(plain(value))).id for value in values],
        np.int64,
    )


def reweighting_error(
    reason: str, details: Sequence[float], position: int, ids: Integers | None
) -> WyeDeltaError | None:
    """The error for a native refusal that only `set_weights` meets."""
    if reason == "wrong_length":
        given, wanted = map(int, details)
        if ids is None:
            return InputError(
                f"Got {counted(given, 'weight')} for {counted(wanted, 'edge')}. Give one for each, "
                "in the order of graph().edges(), or name the edges by their ids with edges=."
            )
        return InputError(
            f"Got {counted(given, 'weight')} for {counted(wanted, 'edge id')}. Give one for each."
        )
    if ids is not None and reason == "unknown_edge":
        return MissingEdgeError(
            f"edges[{position}]: No edge of the graph has id {ids[position]}. "
            "Use an id that insert or edge_ids returned, of an edge that has not been deleted."
        )
    if ids is not None and reason == "repeated_edge":
        return InputError(
            f"edges[{position}]: Id {ids[position]} is listed twice. Give each edge one weight."
        )
    return None
