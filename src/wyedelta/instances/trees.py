"""Trees that cannot lose all their inner vertices without stretching a distance (chapter 7)."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from wyedelta.graph import Graph
from wyedelta.instances.instance import Instance
from wyedelta.support.options import check_count

_UNREACHABLE = 1 << 24  # above every finite D(h), which is at most 8h


def alpha(height: int) -> Fraction:
    """α_h: no minor on the leaves of the complete ternary tree of this height stretches less.

    For a stretch α, let D(0) = 0, and let D(h) be the least D(j) + 2h over j < h that is at most
    α(j + 1). It bounds how far some leaf ends up from the one that takes the root. α_h is the least
    α for which D(h) exists, and tends to 8. The time is O(h² log h).

    >>> [str(alpha(h)) for h in (1, 2, 3, 5, 6)]
    ['2', '3', '4', '22/5', '14/3']
    """
    height = check_count("height", height, 1, 20_000)
    # α_h has a denominator of at most h, and two such fractions differ by 1/h² or more.
    scale = 4 * height**2
    too_low, enough = 0, 8 * scale
    while enough - too_low > 1:
        middle = (too_low + enough) // 2
        if _allows(height, middle, scale):
            enough = middle
        else:
            too_low = middle
    return Fraction(enough, scale).limit_denominator(height)


def _allows(height: int, numerator: int, denominator: int) -> bool:
    reach = np.zeros(height + 1, np.int64)
    for h in range(1, height + 1):
        candidates = reach[:h] + 2 * h
        allowed = candidates * denominator <= numerator * np.arange(1, h + 1)
        reach[h] = candidates[allowed].min(initial=_UNREACHABLE)
    return bool(reach[height] < _UNREACHABLE)


def ternary_tree(height: int) -> Instance:
    """The complete ternary tree with its leaves as terminals, and stretch `alpha(height)`.

    >>> ternary_tree(2)
    <Instance: 13 vertices, 9 terminals; a stretch below 3 needs 1 non-terminal>
    """
    height = check_count("height", height, 1, 14)
    n = (3 ** (height + 1) - 1) // 2
    children = np.arange(1, n)
    tree = Graph(np.column_stack([(children - 1) // 3, children]), weights_are="length")
    return Instance(tree, tuple(range(n - 3**height, n)), alpha(height))


def star(leaves: int = 3) -> Instance:
    """The star with its leaves as terminals. Without its centre, some distance doubles."""
    terminals = range(1, check_count("leaves", leaves, 3, 10**7) + 1)
    return Instance(Graph([(0, t) for t in terminals], weights_are="length"), tuple(terminals), 2)
