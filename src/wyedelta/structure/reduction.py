"""`Reduction`: a small graph that stands for a large one on its terminals."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wyedelta.errors import InputError, UnsupportedError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Indices
from wyedelta.graph.labels import Label
from wyedelta.support.words import counted


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Reduction(ABC):
    """The result of shrinking a graph onto its terminals.

    Attributes:
        graph: The small graph. Terminals keep their labels in it.
        original: The graph that was reduced.
        terminals: The terminals, in the order given and each once.
        preserves: "resistance", "distance", "reachability", "cut" or "flow".
        quality: The largest factor by which the preserved quantity may be off; 1 is exact.
        branch_sets: For a minor, the original vertices behind each vertex of `graph`.
        merged: Terminals that a short circuit joins to another, mapped to the one that stays.
    """

    graph: Graph
    original: Graph
    terminals: tuple[Any, ...]
    preserves: str
    quality: float = 1.0
    branch_sets: dict[Any, frozenset[Any]] | None = None
    merged: dict[Any, Any] = field(default_factory=dict)

    @abstractmethod
    def verify(self) -> float:
        """Recomputes the preserved quantity independently and returns the quality measured.

        Raises `VerificationError` if the result is not what it claims to be.
        """

    def expand(self, u: Label, v: Label) -> list[Any]:
        """For a minor, the vertices of the original path behind the edge from `u` to `v`."""
        raise UnsupportedError(
            f"This reduction is not a minor, so no single path lies behind edge ({u!r}, {v!r}). "
            "For edges that expand, use distance_minor or reachability_minor."
        )

    def __repr__(self) -> str:
        how = "exactly" if self.quality == 1 else f"within a factor of {self.quality:g}"
        return (
            f"<Reduction: {counted(self.original.n, 'vertex')} and "
            f"{counted(self.original.m, 'edge')} to {self.graph.n:,} and {self.graph.m:,}, "
            f"{counted(len(self.terminals), 'terminal')}, keeps {self.preserves} {how}>"
        )


def terminal_indices(graph: Graph, terminals: Iterable[Label]) -> Indices:
    """The indices of the terminals, in the order given and each once."""
    indices = graph.arrays.labels.indices(terminals)
    if not len(indices):
        raise InputError("There are no terminals. Name at least one vertex to keep.")
    return indices[np.sort(np.unique(indices, return_index=True)[1])]
