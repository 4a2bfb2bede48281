"""Turning what a user passes to `Graph` into edge arrays."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph.arrays import EdgeArrays
from wyedelta.graph.labels import Label, Labels, plain
from wyedelta.graph.sources.libraries import (
    Imported,
    from_frame,
    from_igraph,
    from_networkx,
    is_instance,
)
from wyedelta.graph.sources.matrices import LAPLACIAN, from_sparse, is_laplacian
from wyedelta.graph.weights import Meaning, as_weight


def import_edges(
    source: Any, directed: bool, weight: Any, weights_are: Meaning | None, signed: bool
) -> Imported:
    """The edges of anything that `Graph` takes. The other arguments are `Graph`'s."""
    if is_instance(source, "networkx", "Graph"):
        return from_networkx(source, weight, weights_are)
    if is_instance(source, "igraph", "Graph"):
        return from_igraph(source, weight, weights_are)
    if is_instance(source, "pandas", "DataFrame"):
        return from_frame(source, weight, weights_are)
    if isinstance(source, EdgeArrays):
        arrays = source
    elif hasattr(source, "tocoo"):
        arrays = from_sparse(source, directed, weights_are, signed)
    elif isinstance(source, np.ndarray) and source.dtype.kind in "iuf":
        arrays = _from_numbers(np.asarray(source))
    elif isinstance(source, Iterable) and not isinstance(source, str | bytes | dict):
        arrays = _from_tuples(source)
    else:
        raise InputTypeError(
            f"Cannot make a graph from {reprlib.repr(source)}. Give edges as (u, v) or "
            "(u, v, weight); for a file, use read_graph."
        )
    if weight is False:
        return Imported(arrays._replace(weights=np.ones(len(arrays.tails))))
    if weight is not None:
        raise InputError(f"weight={weight!r} names nothing in this kind of source. Leave it out.")
    return Imported(arrays)


def with_vertices(arrays: EdgeArrays, vertices: Iterable[Label]) -> EdgeArrays:
    """The same edges, with `vertices` as the first labels."""
    if not isinstance(vertices, Iterable):
        raise InputTypeError(
            f"vertices={vertices!r} is not a collection of labels. For a count, use range(n)."
        )
    try:
        first = vertices if isinstance(vertices, range) else [*dict.fromkeys(map(plain, vertices))]
    except TypeError as error:
        raise InputTypeError(f"Each of vertices must be a hashable label: {error}.") from None
    labels = Labels(first)
    integers = arrays.labels.integers()
    old_to_new = labels.find_all(list(arrays.labels) if integers is None else integers)
    for old in np.flatnonzero(old_to_new < 0).tolist():
        old_to_new[old] = len(labels)
        labels.append(arrays.labels[old])
    return EdgeArrays(labels, old_to_new[arrays.tails], old_to_new[arrays.heads], arrays.weights)


def _from_tuples(edges: Iterable[Any]) -> EdgeArrays:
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


def _from_numbers(table: np.ndarray) -> EdgeArrays:
    if table.size == 0:
        return _from_tuples(())
    if table.ndim == 2 and len(table) == table.shape[1] > 2:
        rows, columns = (axis.astype(np.int32) for axis in np.nonzero(table))
        values = table[rows, columns].astype(np.float64)
        if is_laplacian(EdgeArrays(Labels(range(len(table))), rows, columns, values)):
            raise InputError(f"{LAPLACIAN} Pass scipy.sparse.coo_array(np.diag(L.diagonal()) - L).")
    if table.ndim != 2 or table.shape[1] not in (2, 3):
        raise InputError(
            f"An edge array must have shape (m, 2) or (m, 3), not {table.shape}. "
            "For shape (2, m), use Graph.from_edge_index; for an adjacency matrix A, "
            "pass scipy.sparse.coo_array(A)."
        )
    ends = np.asarray(table[:, :2])
    with np.errstate(invalid="ignore"):
        whole = ends.astype(np.int64)
    if not (whole == ends).all():
        return _from_tuples(table.tolist())
    labels, indices = np.unique(whole, return_inverse=True)
    tails, heads = indices.reshape(-1, 2).T.astype(np.int32, order="C")
    weights = table[:, 2].astype(np.float64) if table.shape[1] == 3 else np.ones(len(table))
    return EdgeArrays(Labels(labels), tails, heads, weights)
