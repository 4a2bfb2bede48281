"""The array form of a graph, which the rest of the library and the native code work on."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wyedelta.errors import InputError

if TYPE_CHECKING:
    from wyedelta.graph.labels import Labels

Indices: TypeAlias = NDArray[np.int32]
Integers: TypeAlias = NDArray[np.int64]
Reals: TypeAlias = NDArray[np.float64]


class Edges(NamedTuple):
    """Edges between whole numbers. Edge `i` joins `tails[i]` and `heads[i]`."""

    tails: Indices
    heads: Indices
    weights: Reals

    @classmethod
    def of(cls, rows: ArrayLike) -> Edges:
        """The edges given as rows `(u, v, weight)`."""
        table = np.asarray(rows, np.float64)
        if table.size and (table.ndim != 2 or table.shape[1] != 3):
            raise InputError(f"The edges have shape {table.shape}. Give rows (u, v, weight).")
        tails, heads, weights = table.reshape(-1, 3).T
        return cls(tails.astype(np.int32), heads.astype(np.int32), weights.copy())

    def ends(self) -> Indices:
        """The vertices that have an edge, ascending."""
        return np.union1d(self.tails, self.heads)

    def take(self, chosen: np.ndarray | slice) -> Edges:
        """The edges that a mask, an array of positions or a slice chooses."""
        return Edges(self.tails[chosen], self.heads[chosen], self.weights[chosen])

    def union(self, *others: Edges) -> Edges:
        """These edges followed by the others."""
        return Edges(*(np.concatenate(column) for column in zip(self, *others, strict=True)))


class EdgeArrays(NamedTuple):
    """A graph's `Edges`, with the labels that their ends index. Nothing here may be changed."""

    labels: Labels
    tails: Indices
    heads: Indices
    weights: Reals

    @property
    def edges(self) -> Edges:
        """The edges without the labels."""
        return Edges(self.tails, self.heads, self.weights)
