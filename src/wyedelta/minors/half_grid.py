"""The half-grid: k(k-1)/2 planar edges with any distances that k points around a face can have.

Number the points 1 to k in order, and let i' = k + 1 - i. Row i of the grid runs from point i to
point i', and point j ends column j. Vertex (i, j) lies X(i, j) along its row and Y(i, j) from
point j, where X = (d(i, j) + d(i, i') - d(j, i')) / 2 and Y = d(i, j) - X. Edges are differences
of these, and are not negative because paths between interleaved pairs must cross.
"""

from __future__ import annotations

import heapq
from collections import defaultdict

import numpy as np

from wyedelta.graph.arrays import Edges, Indices, Reals
from wyedelta.minors.network import Network, as_indices

_NOISE = 2.0**-47  # of the longest distance: a smaller weight is taken for 0
_ACCURACY = 5e-10  # of each distance


class HalfGrid:
    """The grid for `points`, which lie in this order around one face of a connected network."""

    def __init__(self, network: Network, points: Indices) -> None:
        self._k = k = len(points)
        # Rows and columns count from 0 here.
        i, j = np.ogrid[: (k + 1) // 2, :k]
        self._across = np.nonzero((i <= j) & (j < k - 1 - i))  # the edge to (i, j + 1)
        self._down = np.nonzero((i < j) & (j < k - 1 - i))  # the edge to (i + 1, j)

        table = network.distances(points, points)
        self._weights = np.maximum(self._doubled_weights(table) / 2, 0)
        self._weights[self._weights < _NOISE * table.max()] = 0
        grid, corners = self.primal()
        if not np.allclose(grid.distances(corners, corners), table, rtol=_ACCURACY, atol=0):
            # Short distances have drowned in the rounding of long ones. Whole numbers lose nothing.
            whole_table, unit = _whole_distances(network, points)
            self._weights = (self._doubled_weights(whole_table) / (2 * unit)).astype(np.float64)

    def primal(self) -> tuple[Network, Indices]:
        """A network with the same distances, and its vertex for each point."""
        k, (i, j), (p, q) = self._k, self._across, self._down
        tails, heads = np.r_[i * k + j, p * k + q], np.r_[i * k + j + 1, (p + 1) * k + q]
        point = np.arange(k)
        return self._compact(tails, heads, np.minimum(point, k - 1 - point) * k + point)

    def dual(self) -> tuple[Network, Indices]:
        """A network in which terminals a to b - 1 are cut off at the distance of points a and b,
        and its vertex for each terminal. Cell (i, j) lies right of column j, below row i - 1."""
        k, (i, j), (p, q) = self._k, self._across, self._down
        tails = np.r_[np.where(i > 0, i * k + j, 0), (p + 1) * k + q - 1]  # Cell 0 is the outside.
        heads = np.r_[(i + 1) * k + j, (p + 1) * k + q]
        gap = np.arange(k - 1)
        return self._compact(tails, heads, np.r_[np.minimum(gap + 1, k - 1 - gap) * k + gap, 0])

    def _compact(
        self, tails: np.ndarray, heads: np.ndarray, marked: np.ndarray
    ) -> tuple[Network, Indices]:
        sparse = Network(self._k**2, Edges(as_indices(tails), as_indices(heads), self._weights))
        network, vertices = sparse.piece(np.arange(sparse.m))
        return network, as_indices(np.searchsorted(vertices, marked))

    def _doubled_weights(self, d: np.ndarray) -> Reals:
        k, (i, j), (p, q) = self._k, self._across, self._down
        rows = np.arange((k + 1) // 2)
        mirrored = k - 1 - rows
        x = d[rows] + d[rows, mirrored][:, None] - d[mirrored]
        y = 2 * d[rows] - x
        return np.concatenate([x[i, j + 1] - x[i, j], y[p, q] - y[p + 1, q]])


def _whole_distances(network: Network, points: Indices) -> tuple[np.ndarray, int]:
    """The distances without rounding, as Python integers, and the integer that stands for 1."""
    ratios = [weight.as_integer_ratio() for weight in network.weights.tolist()]
    unit = max(below for _, below in ratios)
    links = defaultdict(list)
    ends = zip(network.tails.tolist(), network.heads.tolist(), ratios, strict=True)
    for u, v, (above, below) in ends:
        links[u].append((v, length := above * (unit // below)))
        links[v].append((u, length))
    table = np.empty((len(points),) * 2, object)
    for row, source in enumerate(points.tolist()):
        settled, frontier = {}, [(0, source)]
        while frontier:
            distance, u = heapq.heappop(frontier)
            if u not in settled:
                settled[u] = distance
                for v, length in links[u]:
                    if v not in settled:
                        heapq.heappush(frontier, (distance + length, v))
        table[row] = [settled[point] for point in points.tolist()]
    return table, unit
