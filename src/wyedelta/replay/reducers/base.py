"""What the reducers of all offline questions share."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from wyedelta import _native
from wyedelta.frameworks import History, Sparsified
from wyedelta.graph.arrays import Edges, Indices, Reals
from wyedelta.structure.rules import Rules

_SPARE_SET_UP = 1_200_000  # vertices and edges that may be set up just to balance the workers
_MOST_TASKS = 256


class Reducer(ABC):
    """A vertex sparsifier with its plan. It holds no graph, so it is cheap to send to a worker."""

    rules: Rules  # for the graph and the log

    @abstractmethod
    def sparsify(self, edges: Edges, terminals: Indices, /) -> Edges | Sparsified:
        """As in `VertexSparsifier`."""

    @abstractmethod
    def solve(self, history: History, /) -> Reals:
        """As in `VertexSparsifier`."""

    @abstractmethod
    def plan(self, history: History, depth: int) -> int:
        """As in `Plan`."""

    def tasks(self, history: History) -> int:
        """How many tasks to make. Each sets a structure up, which its events must outweigh."""
        size = history.n + np.count_nonzero(history.born == 0)
        return task_count(max(2 * history.events / size, min(8, _SPARE_SET_UP / size)), least=2)


def task_count(wanted: float, least: int = 4) -> int:
    """A power of two near `wanted`, so that halving gives equal tasks."""
    return 1 << int(math.log2(min(max(wanted, least), _MOST_TASKS)))


def from_native(result: tuple[tuple[Indices, Indices, Reals], Indices, float]) -> Sparsified:
    """What a native sparsifier returned."""
    edges, stand_ins, offset = result
    return Sparsified(Edges(*edges), stand_ins if len(stand_ins) else None, offset)


def middle_pattern(history: History) -> _native.EliminationPattern:
    """The pattern of the graph halfway through a history."""
    tails, heads, _ = history.at(len(history) // 2)
    return _native.EliminationPattern(history.n, tails, heads)


def is_small_world(history: History) -> bool:
    """Whether a few hops reach most vertices: searches are then short, and local rules fail."""
    return middle_pattern(history).forecast()[1] > max(200, history.n / 8)


def sums_fit(history: History, rules: Rules) -> bool:
    """Whether any sum of the weights is still a weight that the rules allow."""
    return bool(history.edges.weights.sum() <= rules.largest)
