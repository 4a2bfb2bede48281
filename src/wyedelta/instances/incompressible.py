"""Graphs whose approximate terminal distances spell out any string of bits (chapter 8)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from wyedelta.graph import Graph
from wyedelta.instances.bits import as_bits
from wyedelta.instances.designs import MOST_POINTS, packing, without_short_cycles
from wyedelta.support.options import check_count, check_seed
from wyedelta.verify.instances import check_detours


class IncompressibleDistances:
    """2^`bits` graphs on terminals 0 to k - 1 that no summary of fewer bits can tell apart.

    Each bit is an arm of a star on three terminals. With it, two of them are 2 apart; without it,
    at least 2·`stretch`. So whatever overestimates distances by less than the factor `stretch`, or
    by at most 2·`stretch` - 3, must hold all Ω(k^(1 + 1 / (stretch - 1))) bits.

    >>> from wyedelta import DistanceOracle
    >>> family = IncompressibleDistances(7)
    >>> family.decode(DistanceOracle(family.encode([1, 0, 0, 1, 1, 0, 1])).query)
    [1, 0, 0, 1, 1, 0, 1]
    """

    def __init__(self, k: int, stretch: int = 2, *, seed: int | None = None) -> None:
        self.terminals = tuple(range(check_count("k", k, 3, MOST_POINTS)))
        self.stretch = check_count("stretch", stretch, 2)
        self.blocks = without_short_cycles(packing(int(k), 3), self.stretch, check_seed(seed))
        self.bits = len(self.blocks)

    def encode(self, message: Any) -> Graph:
        """The graph for a sequence of `bits` zeros and ones."""
        present = np.ones((self.bits, 3), bool)
        present[:, 0] = as_bits("message", message, (self.bits,))
        n = len(self.terminals) + self.bits
        centres = np.arange(n - self.bits, n).repeat(3)
        edges = np.column_stack([centres, np.ravel(self.blocks)])[present.ravel()]
        return Graph(edges, vertices=range(n), weights_are="length")

    def decode(self, distance: Callable[[int, int], float]) -> list[int]:
        """The message, from a function that estimates the distance between two terminals."""
        return [int(distance(a, b) < 2 * self.stretch) for a, b, _ in self.blocks]

    def verify(self) -> None:
        """Raises `VerificationError` unless each way round a star passes `stretch` others."""
        check_detours(self.blocks, self.stretch)

    def __repr__(self) -> str:
        return (
            f"<IncompressibleDistances: {len(self.terminals):,} terminals; "
            f"a stretch below {self.stretch} needs {self.bits:,} bits>"
        )
