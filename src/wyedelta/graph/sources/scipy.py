"""Graphs to and from SciPy's sparse adjacency matrices."""

from __future__ import annotations

from typing import Any

import numpy as np

from wyedelta.errors import InputError, WeightError
from wyedelta.graph.arrays import EdgeArrays
from wyedelta.graph.labels import Labels
from wyedelta.graph.listing import Listing
from wyedelta.graph.mirror import both_ways, select, unmatched_arc
from wyedelta.graph.weights import RESISTIVE, Meaning, check_weights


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


def is_laplacian(entries: EdgeArrays, *, grounded: bool = False) -> bool:
    """Whether a matrix is negative off a positive diagonal that balances it, or is normalised.

    If `grounded`, the diagonal may also outweigh the rest.
    """
    labels, rows, columns, values = entries
    if not values.min(initial=0) < 0 or not np.isfinite(values).all():
        return False
    diagonal, off = values[rows == columns], values[rows != columns]
    if not ((off < 0).any() and (off <= 0).all() and (diagonal > 0).any()):
        return False
    for axis in (rows, columns):
        sums = np.bincount(axis, values, len(labels))
        slack = 1e-5 * np.bincount(axis, np.abs(values), len(labels))
        if ((sums >= -slack) & (grounded | (sums <= slack))).all():
            return True
    return bool(np.allclose(diagonal[diagonal != 0], 1) and off.min() >= -1 - 1e-9)


def laplacian_advice(entries: EdgeArrays) -> str | None:
    """What to do with a matrix L that is a Laplacian, grounded or not. None for any other."""
    if not is_laplacian(entries, grounded=True):
        return None
    return (
        f"This matrix is a {'' if is_laplacian(entries) else 'grounded '}Laplacian, where an "
        "adjacency matrix belongs. To solve with it, use LaplacianSolver.from_matrix(L). For its "
        "graph, pass scipy.sparse.diags_array(L.diagonal()) - L to Graph, with "
        'weights_are="conductance".'
    )


def from_sparse(matrix: Any, directed: bool, weights_are: Meaning | None, signed: bool) -> Listing:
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
    # Block and diagonal storage pad with zeros, which nobody put there.
    if weights_are not in RESISTIVE or getattr(matrix, "format", None) in ("bsr", "dia"):
        entries = select(entries, entries.weights != 0)
    if not signed and (advice := laplacian_advice(entries)):
        raise InputError(advice)
    check_weights(entries, signed)
    _, rows, columns, values = entries
    doubts = [
        f"Stored zeros, such as entry ({rows[i]}, {columns[i]}), are edges of {weights_are} 0, "
        "which join their ends. If they are no edges, drop them with eliminate_zeros()."
        for i in np.flatnonzero((values == 0) & (rows != columns))[:1]
    ]
    if directed or (rows <= columns).all() or (rows >= columns).all():
        return Listing(entries, doubts=doubts)
    if (i := unmatched_arc(entries)) is not None:
        raise InputError(
            f"The matrix is not symmetric: entry ({rows[i]}, {columns[i]}) is {values[i]}, unlike "
            "its opposite. Pass directed=True, or a symmetric matrix such as (A + A.T) / 2."
        )
    return Listing(select(entries, rows <= columns), doubts=doubts)
