"""The slow twin of the distance oracle: SciPy's Dijkstra on the graph as it stands."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from wyedelta.graph import Graph
from wyedelta.graph.arrays import Reals
from wyedelta.graph.graph import with_arrays
from wyedelta.graph.labels import Label
from wyedelta.graph.mirror import select


def distances(graph: Graph, sources: Iterable[Label], targets: Iterable[Label]) -> Reals:
    """The distance from each source to the target at the same position; `inf` without a path."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    labels, tails, heads, lengths = graph.arrays
    starts, ends = labels.indices(sources), labels.indices(targets)
    if not graph.directed:
        tails, heads, lengths = np.r_[tails, heads], np.r_[heads, tails], np.r_[lengths, lengths]
    # Rows are laid out directly: SciPy's conversions would add up parallel edges.
    order = np.argsort(tails, kind="stable")
    offsets = np.searchsorted(tails[order], np.arange(graph.n + 1)).astype(np.int32)
    matrix = csr_array((lengths[order], heads[order], offsets), shape=(graph.n, graph.n))
    answers = np.empty(len(starts))
    for start in np.unique(starts):
        answers[starts == start] = dijkstra(matrix, indices=start)[ends[starts == start]]
    return answers


def matrix(graph: Graph, sources: Iterable[Label], targets: Iterable[Label]) -> Reals:
    """The distance from each source to every target."""
    rows, columns = list(sources), list(targets)
    pairs = distances(graph, [s for s in rows for _ in columns], columns * len(rows))
    return pairs.reshape(len(rows), len(columns))


def closure_costs(
    graph: Graph, sources: Sequence[Label], targets: Sequence[Label], demands: Sequence[float]
) -> Reals:
    """For each edge, the rise in Σ demand · distance, by solving again without it."""
    before, amounts = distances(graph, sources, targets), np.asarray(demands, np.float64)
    counted = np.isfinite(before) & (amounts > 0)
    costs = np.zeros(graph.m)
    for edge in range(graph.m):
        rest = select(graph.arrays, np.arange(graph.m) != edge)
        after = distances(with_arrays(graph, rest), sources, targets)
        costs[edge] = amounts[counted] @ (after[counted] - before[counted])
    return costs
