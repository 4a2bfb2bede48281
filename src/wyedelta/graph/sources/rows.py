"""Edges from Python tuples and from NumPy arrays with a row per edge."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph.arrays import EdgeArrays
from wyedelta.graph.census import parallel_ranks
from wyedelta.graph.labels import Label, Labels, plain
from wyedelta.graph.listing import Listing
from wyedelta.graph.sources.scipy import laplacian_advice
from wyedelta.graph.weights import as_weight


def from_tuples(edges: Iterable[Any]) -> EdgeArrays:
    """Labels are in order of appearance."""
    label_to_index: dict[Label, int] = {}
    ends, weights = [], []
    for edge in edges:
        try:
            u, v, *rest = [] if isinstance(edge, str) else edge
            (weight,) = rest or (1.0,)
            ends.append(label_to_index.setdefault(u, len(label_to_index)))
            ends.append(label_to_index.setdefault(v, len(label_to_index)))
        except (TypeError, ValueError):
            raise InputError(
                f"Edge {edge!r} is not (u, v) or (u, v, weight) with hashable labels."
            ) from None
        simple = type(weight) is float
        weights.append(weight if simple else as_weight(weight, f" of edge ({u!r}, {v!r})"))
    labels = [plain(label) for label in label_to_index]
    if any(isinstance(label, float) and label != label for label in labels):
        raise InputError("A vertex label is NaN, which equals nothing. Drop or name that vertex.")
    tails, heads = np.array(ends, dtype=np.int32).reshape(-1, 2).T.copy()
    return EdgeArrays(Labels(labels), tails, heads, np.array(weights, dtype=np.float64))


def from_numbers(table: np.ndarray) -> Listing:
    """An array of shape (m, 2) or (m, 3). Whole-number labels are ascending."""
    if table.size == 0:
        return Listing(from_tuples(()))
    doubts = []
    if table.ndim == 2 and len(table) == table.shape[1] > 2:
        rows, columns = (axis.astype(np.int32) for axis in np.nonzero(table))
        values = table[rows, columns].astype(np.float64)
        entries = EdgeArrays(Labels(range(len(table))), rows, columns, values)
        if advice := laplacian_advice(entries):
            raise InputError(advice)
        if (table == table.T).all() and not table.diagonal().any():
            doubts.append(
                "This array is read as three rows (u, v, weight), though it looks like an "
                "adjacency matrix. If it is one, pass scipy.sparse.coo_array(A)."
            )
    if table.ndim != 2 or table.shape[1] not in (2, 3):
        raise InputError(
            f"An edge array must have shape (m, 2) or (m, 3), not {table.shape}. "
            "For shape (2, m), use Graph.from_edge_index; for an adjacency matrix A, "
            "pass scipy.sparse.coo_array(A)."
        )
    ends = np.asarray(table[:, :2])
    if ends.dtype == np.float32 and np.abs(ends).max() > 2**24:
        doubts.append(
            "The vertices are too large for float32, which may have rounded several to one. "
            "Make the array as float64."
        )
    with np.errstate(invalid="ignore"):
        whole = ends.astype(np.int64)
    if not (whole == ends).all():
        return Listing(from_tuples(table.tolist()), doubts=doubts)
    labels, indices = np.unique(whole, return_inverse=True)
    tails, heads = indices.reshape(-1, 2).T.astype(np.int32, order="C")
    weights = table[:, 2].astype(np.float64) if table.shape[1] == 3 else np.ones(len(table))
    return Listing(EdgeArrays(Labels(labels), tails, heads, weights), doubts=doubts)


def key_doubts(arrays: EdgeArrays) -> list[str]:
    """Weights that only number each pair's parallel edges from 0, as a multigraph's keys do."""
    weights = arrays.weights
    if len(weights) < 2 or weights[0] != 0 or weights[1] not in (0, 1):
        return []
    if not any((parallel_ranks(arrays, directed) == weights).all() for directed in (False, True)):
        return []
    return [
        "The weights are 0 for the first edge between two vertices, 1 for the next and so on, "
        "like a multigraph's keys. If they are keys, pass weight=False (--unweighted)."
    ]
