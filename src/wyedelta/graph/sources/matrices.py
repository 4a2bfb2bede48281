"""Graphs to and from adjacency matrices and `edge_index` arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from wyedelta.errors import InputError, WeightError
from wyedelta.graph.arrays import EdgeArrays
from wyedelta.graph.labels import Labels
from wyedelta.graph.mirror import both_ways, folded, is_mirrored, select, unmatched_arc
from wyedelta.graph.weights import RESISTIVE, Meaning, check_weights

LAPLACIAN = "This matrix is a Laplacian, where an adjacency matrix belongs."


def adjacency_matrix(
    arrays: EdgeArrays, directed: bool, meaning: Meaning | None, merge: bool
) -> Any:
    """See `Graph.to_scipy`."""
    from scipy import sparse

    labels, tails, heads, weights = arrays if directed else both_ways(arrays)
    n = len(labels)
    entries = sparse.coo_array((weights, (tails, heads)), shape=(n, n), copy=True)
    if not merge:
        return entries
    matrix = entries.tocsr()
    if matrix.nnz < len(weights) and meaning in RESISTIVE:
        pairs = tails.astype(np.int64) * n + heads
        order = np.argsort(pairs)
        weights, starts = weights[order], np.flatnonzero(np.diff(pairs[order], prepend=-1))
        matrix.data = np.minimum.reduceat(weights, starts)
        if meaning == "resistance":
            several = np.diff(starts, append=len(weights)) > 1
            with np.errstate(divide="ignore"):
                matrix.data[several] = 1 / np.add.reduceat(1 / weights, starts)[several]
    return matrix


def is_laplacian(entries: EdgeArrays) -> bool:
    """Whether a matrix is negative off a positive diagonal that balances it, or is normalised."""
    labels, rows, columns, values = entries
    diagonal, off = values[rows == columns], values[rows != columns]
    if not ((off < 0).any() and (off <= 0).all() and (diagonal > 0).any()):
        return False
    if not np.isfinite(values).all():
        return False
    balanced = any(
        (
            np.abs(np.bincount(axis, values, len(labels)))
            <= 1e-5 * np.bincount(axis, np.abs(values), len(labels))
        ).all()
        for axis in (rows, columns)
    )
    return balanced or bool(np.allclose(diagonal[diagonal != 0], 1) and off.min() >= -1 - 1e-9)


def from_sparse(
    matrix: Any, directed: bool, weights_are: Meaning | None, signed: bool
) -> EdgeArrays:
    """An edge for each entry. A stored zero is an edge only as a length or resistance."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] >= 2**31:
        raise InputError(
            f"An adjacency matrix is square with fewer than 2**31 rows, but this has shape "
            f"{matrix.shape}. For a bipartite graph B, pass block_array([[None, B], [B.T, None]])."
        )
    if matrix.dtype.kind == "c":
        raise WeightError("The matrix is complex, and weights are real. Pass abs(A) or A.real.")
    coo = matrix.tocoo()
    rows, columns = coo.row.astype(np.int32), coo.col.astype(np.int32)
    entries = EdgeArrays(Labels(range(coo.shape[0])), rows, columns, coo.data.astype(np.float64))
    if weights_are not in RESISTIVE:
        entries = select(entries, entries.weights != 0)
    if not signed and is_laplacian(entries):
        raise InputError(
            f"{LAPLACIAN} Pass its adjacency matrix, scipy.sparse.diags_array(L.diagonal()) - L, "
            'with weights_are="conductance".'
        )
    check_weights(entries, signed)
    _, rows, columns, values = entries
    if directed or (rows <= columns).all() or (rows >= columns).all():
        return entries
    if (i := unmatched_arc(entries)) is not None:
        raise InputError(
            f"The matrix is not symmetric: entry ({rows[i]}, {columns[i]}) is {values[i]}, unlike "
            "its opposite. Pass directed=True, or a symmetric matrix such as (A + A.T) / 2."
        )
    return folded(entries)


def from_edge_index(edge_index: Any, weights: Any, n: int | None, directed: bool) -> EdgeArrays:
    """See `Graph.from_edge_index`."""
    ends = _as_array(edge_index)
    if ends.ndim != 2 or len(ends) != 2 or (ends.size and ends.dtype.kind not in "iu"):
        raise InputError(
            f"edge_index must be whole numbers of shape (2, m), not {ends.dtype} of shape "
            f"{ends.shape}. For shape (m, 2), use Graph(edges)."
        )
    least, most = (int(ends.min()), int(ends.max())) if ends.size else (0, -1)
    n = most + 1 if n is None else n
    if not isinstance(n, int | np.integer) or least < 0 or not most < n < 2**31:
        raise InputError(
            f"edge_index holds {least} to {most} with n={n!r}, but vertices are 0 to n - 1 and n "
            "is below 2**31. Correct n, or for other labels use Graph(edge_index.T)."
        )
    m = ends.shape[1]
    values = np.ones(m) if weights is None else _as_array(weights)
    if values.shape not in ((m,), (m, 1)) or values.dtype.kind not in "iufb":
        raise WeightError(
            f"weights must be {m:,} numbers, one for each column of edge_index, not "
            f"{values.dtype} of shape {values.shape}."
        )
    tails, heads = ends.astype(np.int32)
    arcs = EdgeArrays(Labels(range(n)), tails, heads, values.astype(np.float64).ravel())
    check_weights(arcs, signed=True)
    if directed or not is_mirrored(arcs._replace(weights=np.ones(m))):
        return arcs
    if (i := unmatched_arc(arcs)) is not None:
        raise WeightError(
            f"The two directions of edge ({tails[i]}, {heads[i]}) have different weights. "
            "Make them equal, or pass directed=True."
        )
    return folded(arcs)


def _as_array(tensor: Any) -> np.ndarray:
    try:
        return np.asarray(tensor.detach().cpu() if hasattr(tensor, "detach") else tensor)
    except ValueError as error:
        raise InputError(f"Expected an array of numbers: {error}") from None
