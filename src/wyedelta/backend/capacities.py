"""NetworkX's capacities as floats, and answers back in the capacities' own kind of number.

Whole numbers and fractions are counted in a unit that makes them whole. A flow below 2⁵¹ units then
involves no rounding: a capacity that a float rounds is too large to be filled.
"""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import compress
from numbers import Integral, Rational
from typing import Any

import numpy as np

from wyedelta.backend.conversion import Attribute, Network
from wyedelta.cuts.global_cut import LARGEST_CAPACITY

_EXACT_BELOW = 2**51


class Capacities:
    """The edges of positive capacity. Infinite ones get `unbounded`, above any finite cut."""

    def __init__(self, network: Network, attribute: Attribute) -> None:
        amounts, types = attribute.reals.copy(), attribute.types
        finite = np.isfinite(amounts)
        if not finite.all():
            types = set(map(type, compress(attribute.values, finite.tolist())))
        self._exact = all(issubclass(kind, Rational) for kind in types)
        self._whole = all(issubclass(kind, Integral) for kind in types)
        self._unit = Fraction(1)
        if self._exact and (not self._whole or (amounts[finite] >= _EXACT_BELOW).any()):
            amounts[finite] = self._in_units(list(compress(attribute.values, finite.tolist())))

        self.edges = network.edges(np.where(amounts > 0, amounts, 0))
        infinite = self.edges.weights == math.inf
        if (self.edges.weights[~infinite] > LARGEST_CAPACITY / (3 * len(infinite) or 1)).any():
            raise NotImplementedError(f"The capacities could add up to over {LARGEST_CAPACITY:g}.")
        self.unbounded = 3 * float(self.edges.weights[~infinite].sum()) or 1.0
        self.edges.weights[infinite] = self.unbounded

    @classmethod
    def of(cls, network: Network, attribute: Attribute) -> Capacities:
        """Those that are kept with the attribute."""
        return attribute.keep("capacities", lambda: cls(network, attribute))

    def number(self, amount: float) -> Any:
        """A cut's capacity as NetworkX would have it."""
        if not self._exact:
            return amount
        if amount >= _EXACT_BELOW:
            raise NotImplementedError("An exact answer would need more digits than a float has.")
        return int(amount) * (self._unit.numerator if self._whole else self._unit)

    def _in_units(self, values: list[Any]) -> list[int]:
        fractions = [(int(value.numerator), int(value.denominator)) for value in values]
        divisor = math.gcd(*(numerator for numerator, _ in fractions)) or 1
        multiple = math.lcm(*(denominator for _, denominator in fractions))
        self._unit = Fraction(divisor, multiple)
        units = (top // divisor * (multiple // bottom) for top, bottom in fractions)
        return [min(max(count, 0), 4 * _EXACT_BELOW) for count in units]
