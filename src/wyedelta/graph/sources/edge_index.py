"""Edges from PyTorch Geometric's `edge_index` arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from wyedelta.errors import InputError, WeightError
from wyedelta.graph.arrays import EdgeArrays
from wyedelta.graph.labels import Labels
from wyedelta.graph.listing import Listing
from wyedelta.graph.mirror import is_mirrored, unmatched_arc
from wyedelta.graph.weights import check_weights


def from_edge_index(edge_index: Any, weights: Any, n: int | None, settled: bool) -> Listing:
    """See `Graph.from_edge_index`. If `settled`, the user has said what opposite arcs mean."""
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
    paired = not settled and weights is not None and is_mirrored(arcs._replace(weights=np.ones(m)))
    if paired and (i := unmatched_arc(arcs)) is not None:
        raise WeightError(
            f"The two directions of edge ({tails[i]}, {heads[i]}) have different weights. "
            "Make them equal, or pass directed=True."
        )
    return Listing(arcs, "either edges")


def _as_array(tensor: Any) -> np.ndarray:
    try:
        return np.asarray(tensor.detach().cpu() if hasattr(tensor, "detach") else tensor)
    except ValueError as error:
        raise InputError(f"Expected an array of numbers: {error}") from None
