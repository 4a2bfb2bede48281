"""A symmetric, diagonally dominant matrix as a network with conductances to ground."""

from __future__ import annotations

from typing import Any

import numpy as np

from wyedelta.electrical.balance import coarse_rounding
from wyedelta.electrical.boundary import Boundary
from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph import EdgeArrays, Graph, Labels


def network_of(matrix: Any) -> tuple[Graph, Boundary]:
    """An edge of weight -A[i, j] for each i < j, and what the diagonal has beyond its row."""
    from scipy.sparse import triu

    sparse, rounding = _square(matrix)
    n, diagonal = sparse.shape[0], sparse.diagonal()
    gaps = (abs(sparse - sparse.T) - 2 * rounding * abs(sparse + sparse.T)).tocoo()
    if gaps.nnz and gaps.data.max() > 0:
        i, j = (int(ends[gaps.data.argmax()]) for ends in (gaps.row, gaps.col))
        raise InputError(
            f"The matrix is not symmetric: A[{i}, {j}] is {sparse[i, j]:.17g}, and A[{j}, {i}] is "
            f"{sparse[j, i]:.17g}. If it holds one triangle, add the other; if the difference is "
            "noise, pass (A + A.T) / 2."
        )
    upper = triu((sparse + sparse.T) / 2, 1, format="coo")
    upper.eliminate_zeros()
    tails, heads = upper.row.astype(np.int32), upper.col.astype(np.int32)
    ends = np.append(tails, heads)
    rest = np.bincount(ends, np.tile(np.abs(upper.data), 2), n)
    # A Laplacian's rows add up to 0 only as nearly as their sums were rounded.
    slack = rounding * (np.sqrt(np.bincount(ends, minlength=n)) + 2) * rest
    if (short := diagonal < rest - slack).any():
        row = int(short.argmax())
        remedy = "Pass -A, and negate the result." if diagonal.max() <= 0 else _OTHER_SOLVER
        raise InputError(
            f"Row {row} of the matrix is not diagonally dominant: A[{row}, {row}] is "
            f"{diagonal[row]:.17g}, and the other entries add up to {rest[row]:.17g} in size. "
            f"{remedy}"
        )
    to_ground = np.where(diagonal > rest + slack, diagonal - rest, 0.0)
    signed = bool((upper.data > 0).any())
    arrays = EdgeArrays(Labels(range(n)), tails, heads, -upper.data)
    graph = Graph(arrays, weights_are="conductance", signed=signed)
    return graph, Boundary(to_ground=to_ground, mirrored=signed)


_OTHER_SOLVER = "Raise the diagonal, or use a general solver such as scipy.sparse.linalg.splu."


def _square(matrix: Any) -> tuple[Any, float]:
    """The matrix in compressed rows of doubles, and the relative rounding of its own type."""
    from scipy.sparse import csr_array, issparse

    given = matrix if issparse(matrix) else np.asarray(matrix)
    if given.dtype.kind not in "biuf" or given.ndim != 2:
        raise InputTypeError(
            f"from_matrix takes a matrix of real numbers, not a {type(matrix).__name__} of "
            f"{given.dtype} with shape {given.shape}. Give a SciPy sparse matrix or a 2-D array."
        )
    if given.shape[0] != given.shape[1] or given.shape[0] >= 2**30:
        raise InputError(
            f"The matrix has shape {given.shape}. Give a square one with fewer than 2³⁰ rows."
        )
    sparse = csr_array(given, dtype=np.float64, copy=True)
    sparse.sum_duplicates()
    if not (valid := np.abs(sparse.data) <= 1e100).all():
        at = int(valid.argmin())
        row = int(np.searchsorted(sparse.indptr, at, side="right")) - 1
        raise InputError(
            f"A[{row}, {sparse.indices[at]}] is {sparse.data[at]}. Give finite entries within "
            "±1e+100."
        )
    return sparse, coarse_rounding(given) or float(np.finfo(np.float64).eps)
