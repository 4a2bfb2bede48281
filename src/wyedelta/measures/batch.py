"""`batch_edge_resistances`."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from wyedelta import _native
from wyedelta.electrical.resistance import Resistance
from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph import EdgeArrays, Graph, Reals
from wyedelta.graph.mirror import pair_codes
from wyedelta.support.progress import Progress, takes_progress


@takes_progress
def batch_edge_resistances(
    edge_indexes: Iterable[Any], *, progress: Progress | None = None
) -> list[Reals]:
    """For each of many graphs, the resistance between the ends of each column of its `edge_index`.

    Each is a `(2, m)` array, tensor or nested list, read as by `Graph.from_edge_index`: two
    opposite columns are one edge of resistance 1 if every column has an opposite, and repeated ones
    are parallel edges. A loop gets 0. Graphs of up to 256 vertices are inverted in one native call,
    on all threads, and a larger one goes to a `Resistance`.

    >>> path, triangle = [[0, 1], [1, 0]], [[0, 1, 1, 2, 2, 0], [1, 0, 2, 1, 0, 2]]
    >>> [found.round(2).tolist() for found in batch_edge_resistances([path, triangle])]
    [[1.0, 1.0], [0.67, 0.67, 0.67, 0.67, 0.67, 0.67]]
    """
    if not isinstance(edge_indexes, Iterable) or getattr(edge_indexes, "ndim", 3) in (0, 2):
        raise InputTypeError(
            f"{reprlib.repr(edge_indexes)} is no batch. Give a list of (2, m) arrays, or write "
            "[edge_index] for one graph."
        )
    listed = list(edge_indexes)
    values, starts, sizes = _native.batch_resistances(listed)
    found = [values[start:end] for start, end in pairwise(starts.tolist())]
    for i in np.flatnonzero(sizes < 0).tolist():
        try:
            found[i] = _edge_resistances(listed[i])
        except InputError as error:
            raise type(error)(f"Graph {i} of the batch: {error}") from None
    return found


def _edge_resistances(edge_index: Any) -> Reals:
    columns = Graph.from_edge_index(edge_index, directed=True).arrays
    _, ends = np.unique(np.stack([columns.tails, columns.heads]), return_inverse=True)
    ends = ends.reshape(2, -1)
    graph = Graph.from_edge_index(ends)
    edges = pair_codes(graph.arrays)
    wanted = pair_codes(EdgeArrays(graph.arrays.labels, ends[0], ends[1], columns.weights))
    order = np.argsort(edges)
    return Resistance(graph).edge_resistances()[order[np.searchsorted(edges[order], wanted)]]
