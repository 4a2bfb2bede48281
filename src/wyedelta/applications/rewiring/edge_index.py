"""`rewire`: `edge_index` arrays in and out, one or a batch."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from wyedelta import _native
from wyedelta.applications.rewiring.adding import Rewiring, add_edges
from wyedelta.applications.rewiring.totals import Conductors, edge_index_of
from wyedelta.errors import InputError
from wyedelta.graph import Graph
from wyedelta.support import Progress, check_choice, check_count, reporting


def rewire(
    edge_index: Any,
    count: int,
    *,
    n: int | None = None,
    method: str = "auto",
    progress: Progress | None = None,
) -> Any:
    """`add_edges` for a `(2, m)` array or tensor: the given columns, and then the new ones.

    If every edge is given in both directions, so is each new one. A PyTorch tensor comes back as
    one, of the same type and on the same device. `n` is the number of vertices.

    A list of such arrays is a batch, and gives a list. Each graph gets `count` edges, or as many as
    fit. Graphs of up to 256 vertices get the exact choice, in one native call on all threads.

    >>> rewire([[0, 1, 1, 2], [1, 0, 2, 1]], 1).tolist()
    [[0, 1, 1, 2, 0, 2], [1, 0, 2, 1, 2, 0]]
    >>> [found.tolist() for found in rewire([[[0, 1], [1, 2]], [[0], [1]]], 1)]
    [[[0, 1, 0], [1, 2, 2]], [[0], [1]]]
    """
    if not _is_batch(edge_index):
        graph = Graph.from_edge_index(edge_index, n=n)
        return _joined(edge_index, add_edges(graph, count, method=method, progress=progress))
    if n is not None:
        raise InputError(
            f"n={n!r} is for one graph. Leave it out of a batch: a vertex without edges gets no "
            "new one anyway."
        )
    check_choice("method", method, ("auto", "exact", "search"))
    with reporting(progress):
        return _rewired_batch(list(edge_index), check_count("count", count, 0), method)


def _is_batch(given: Any) -> bool:
    """Whether it has three levels, where one graph has two."""
    for level in range(3):
        if hasattr(given, "ndim"):
            return bool(level + given.ndim == 3)
        if not isinstance(given, Sequence) or isinstance(given, str):
            return False
        if not given:
            return level != 1
        given = given[0]
    return True


def _joined(edge_index: Any, found: Rewiring) -> Any:
    given = np.asarray(edge_index.cpu() if hasattr(edge_index, "new_tensor") else edge_index)
    _, tails, heads, _ = found.graph.arrays
    m = found.graph.m - len(found.edges)
    added = edge_index_of(tails[m:], heads[m:])
    if m < given.shape[1]:
        added = np.stack([added, added[::-1]], axis=2).reshape(2, -1)
    return _like(edge_index, np.hstack([given, added.astype(given.dtype)]))


def _rewired_batch(batch: list[Any], count: int, method: str) -> list[Any]:
    ends, starts, sizes = _native.rewire_batch(batch, count)
    found = []
    for given, size, (start, end) in zip(
        batch, sizes.tolist(), pairwise(starts.tolist()), strict=True
    ):
        if size >= 0:
            found.append(_like(given, ends[start:end].reshape(2, -1)))
            continue
        try:
            graph = Graph.from_edge_index(given)
        except InputError as error:
            raise type(error)(f"Graph {len(found)} of the batch: {error}") from None
        room = Conductors(graph, "conductance").room()
        found.append(_joined(given, add_edges(graph, min(count, room), method=method)))
    return found


def _like(given: Any, joined: np.ndarray) -> Any:
    if hasattr(given, "new_tensor"):
        return given.new_tensor(joined)
    return joined.astype(given.dtype, copy=False) if isinstance(given, np.ndarray) else joined
