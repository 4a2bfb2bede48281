"""What the electrical methods cost, from counts and never from a clock.

The prices are seconds on one thread of the machine of docs/performance.md. Only their ratios decide
anything. An item is a vertex or an edge.
"""

from __future__ import annotations

import math
from operator import add
from typing import NamedTuple

from wyedelta import _native
from wyedelta.graph.arrays import Reals

# Elimination.
ORDERING_PER_ITEM = 1.5e-6
LAYOUT_PER_ITEM, PER_FLOP = 4.5e-7, 1.2e-10
PER_PASS, PASS_PER_ENTRY = 5e-6, 1e-9
BATCHED_SHARE = 0.3  # of its entries' price, for a pass that goes with many others
SUBSTITUTION_PER_ENTRY, INVERSION_PER_FLOP = 5e-10, 6e-10
PER_NODE, PER_ARITHMETIC, PER_MOVED = 4e-6, 1e-10, 2.5e-9  # the counts of `FactorWork`
PER_CELL = 2e-8  # of a table of answers
BYTES_PER_ENTRY = 24  # the factor, and the fronts that are alive while it is computed

# Iteration.
ADJACENCY_PER_ITEM, PER_UPDATE = 2.8e-7, 1e-6
PER_SWEPT_ITEM = 4e-9  # the count of `Solver::work`
SOLVE_PER_ITEM, SOLVE_PER_ITEM_AND_DIGIT = 1.5e-8, 6e-9
SLOW_MIXING = 3.5  # how much dearer a solve is outside small worlds
LOCAL_QUERY_TIMES_EPS = 3e-6
ALL_EDGES_PER_ITEM = 2.5e-6  # times eps to the 1.5

# Hubs. A step is one of a walk. The others are for eps = 0.1, in a small world.
PER_STEP, HUB_PAIR, HUB_UPDATE = 6e-9, 6e-6, 4e-6
HUB_STEPS, HUB_INVERSIONS_PER_CUBE = 2e4, 1.5e-10  # for each hub; and for their number

# An update and `reduced()` of a SchurComplement. A width is that of a top separator.
EXACT_PER_CUBED_WIDTH, EXACT_PER_SQUARED_TERMINAL = 5e-10, 7.5e-8
SAMPLED_PER_WIDTH_TO_1_5, SAMPLED_PER_TERMINAL = 2e-5, 9e-6  # times eps to the 0.65
SAMPLING_PER_ITEM, SAMPLED_PER_INSERTION = 1e-6, 3e-5
_CORE_WIDTH = 0.38  # of a small world, over the cube root of the flops of eliminating by degree
WIDEST_ITERATED_REDUCTION = 1e3  # ratio of weights; beyond it, iteration may refuse to answer


class Work(NamedTuple):
    """What a structure has been asked to do, or is about to be, whatever its method."""

    updates: float = 0
    insertions: float = 0  # of the updates
    logged: float = 0  # of the updates, those in a long log that can go together
    rounds: float = 0  # runs of updates that a question follows
    pairs: float = 0  # asked one at a time
    batched: float = 0  # pairs asked at once, or in a long log
    rows: float = 0  # vertices between which a table is wanted
    cells: float = 0  # of such tables
    columns: float = 0  # right-hand sides
    blocks: float = 0  # of them
    potentials: float = 0  # calls for all the potentials of the stored demand
    sources: float = 0  # vertices whose resistance to all others is wanted
    edge_sets: float = 0  # calls for the resistances of all edges
    reductions: float = 0

    @property
    def asks(self) -> bool:
        """Whether there is any question."""
        return any(self._replace(updates=0, insertions=0, logged=0, rounds=0))

    def plus(self, other: Work) -> Work:
        return Work._make(map(add, self, other))


class Shape(NamedTuple):
    """The size of a factor."""

    path_entries: float  # on a root path
    entries: float
    flops: float

    @classmethod
    def of(cls, cost: _native.EliminationCost) -> Shape:
        return cls(cost.mean_path_entries, cost.entries, cost.flops)

    @property
    def pass_seconds(self) -> float:
        return PER_PASS + self.path_entries * PASS_PER_ENTRY

    @property
    def batched_pass_seconds(self) -> float:
        return PER_PASS + self.path_entries * PASS_PER_ENTRY * BATCHED_SHARE

    @property
    def size(self) -> float:
        return self.entries * BYTES_PER_ENTRY


def solve_seconds(items: float, eps: float | None, *, warm: bool = False) -> float:
    """One run of conjugate gradients in a small world. A `warm` one follows a single update."""
    digits = 10 if eps is None else min(10, max(1, -math.log10(eps)))
    if warm:  # Some three digits still stand. The others count double, as energy.
        digits = 2 * max(0, digits - 3)
    return items * (SOLVE_PER_ITEM + digits * SOLVE_PER_ITEM_AND_DIGIT)


def hub_seconds(items: float, eps: float) -> tuple[float, float, float]:
    """The set-up of hubs, an update and a pair, if walks are short."""
    hubs, finer = min(items**0.5, 4096), max(0.1 / eps, 1 / 3)
    inverse = hubs * HUB_STEPS * PER_STEP * finer**2 + hubs**3 * HUB_INVERSIONS_PER_CUBE
    return items * ADJACENCY_PER_ITEM + inverse, HUB_UPDATE * finer**1.5, HUB_PAIR * finer**1.5


def top_width(by_degree: _native.EliminationCost, level_width: float) -> float:
    """The size of the top separator, from the two parts of a pattern's forecast."""
    return min(level_width, _CORE_WIDTH * float(by_degree.flops ** (1 / 3)))


def sampled_seconds(width: float, terminals: float, eps: float) -> float:
    """An update and `reduced()`, by sampling."""
    return float(
        (SAMPLED_PER_WIDTH_TO_1_5 * width**1.5 + SAMPLED_PER_TERMINAL * terminals) / eps**0.65
    )


def spread(weights: Reals) -> float:
    """The largest weight over the smallest that is positive."""
    positive = weights[weights > 0]
    return float(positive.max()) / float(positive.min()) if len(positive) else 1.0


def rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"
