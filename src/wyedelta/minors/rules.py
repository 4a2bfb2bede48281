"""The series, parallel and wye-delta rules for each meaning of a weight.

The table has two dual pairs: swapping series with parallel, and stars with triangles, turns
resistances into conductances and lengths into capacities. A star's arm and the triangle's edge
opposite that arm's end have the same position.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from operator import add
from typing import Any, NamedTuple, TypeAlias

from wyedelta.errors import NumericalError, WeightError
from wyedelta.graph.weights import Meaning, as_weight
from wyedelta.support.options import check_choice

Triple: TypeAlias = tuple[float, float, float]
_OneOfThree: TypeAlias = Callable[[float, float, float], float]  # from its own position's weight


def _reciprocal_sum(a: float, b: float) -> float:
    """ab / (a + b), without overflow."""
    low, high = sorted((a, b))
    return low and low / (1 + low / high)


def _sum_of_others(own: float, b: float, c: float) -> float:
    return b + c


def _half_excess(own: float, b: float, c: float) -> float:
    """(b + c - own) / 2, once no weight exceeds the sum of the other two."""
    return max(0.0, min(math.fsum((b, c, -own)) / 2, b, c))


def _product_over_sum(own: float, b: float, c: float) -> float:
    """bc / (own + b + c)."""
    return b and c and min(b, c) * (max(b, c) / (own + b + c))


def _products_over_own(own: float, b: float, c: float) -> float:
    """(own·b + own·c + bc) / own. Where two weights are 0, the third is shared between them."""
    if not own:
        return math.inf if b and c else 2 * (b + c)
    return b + c + (b and c and min(b, c) * (max(b, c) / own))


def _for_each(rule: _OneOfThree) -> Callable[[float, float, float], Triple]:
    return lambda a, b, c: (rule(a, b, c), rule(b, a, c), rule(c, a, b))


class Arithmetic(NamedTuple):
    """One row of the table. Weight `open` is as no edge, and `short` makes two vertices one."""

    series: Callable[[float, float], float]
    parallel: Callable[[float, float], float]
    wye_to_delta: Callable[[float, float, float], Triple]
    delta_to_wye: Callable[[float, float, float], Triple]
    open: float
    short: float

    def dual(self) -> Arithmetic:
        """The rules for the same numbers on the planar dual."""
        return Arithmetic(
            self.parallel, self.series, self.delta_to_wye, self.wye_to_delta, self.short, self.open
        )


_LENGTH = Arithmetic(add, min, _for_each(_sum_of_others), _for_each(_half_excess), math.inf, 0.0)
_RESISTANCE = Arithmetic(
    add, _reciprocal_sum, _for_each(_products_over_own), _for_each(_product_over_sum), math.inf, 0.0
)
ARITHMETIC: dict[str, Arithmetic] = {
    "conductance": _RESISTANCE.dual(),
    "resistance": _RESISTANCE,
    "length": _LENGTH,
    "capacity": _LENGTH.dual(),
}


def _row(weights_are: Any) -> Arithmetic:
    return ARITHMETIC[check_choice("weights_are", weights_are, ARITHMETIC)]


def _checked(*values: Any) -> list[float]:
    weights = [as_weight(value) for value in values]
    for weight in weights:
        if not 0 <= weight < math.inf:
            raise WeightError(f"Weight {weight!r} is out of range. Give a finite number from 0 up.")
    if sum(weights) == math.inf:
        raise NumericalError(f"The sum of the weights {weights} overflows. Rescale them.")
    return weights


def series(a: float, b: float, *, weights_are: Meaning) -> float:
    """The weight of one edge that replaces two in a row.

    >>> series(2, 3, weights_are="resistance"), series(2, 3, weights_are="capacity")
    (5.0, 2.0)
    """
    return _row(weights_are).series(*_checked(a, b))


def parallel(a: float, b: float, *, weights_are: Meaning) -> float:
    """The weight of one edge that replaces two side by side.

    >>> parallel(6, 2, weights_are="resistance"), parallel(6, 2, weights_are="length")
    (1.5, 2.0)
    """
    return _row(weights_are).parallel(*_checked(a, b))


def wye_to_delta(a: float, b: float, c: float, *, weights_are: Meaning) -> Triple:
    """For a star with arms to x, y and z, the edges yz, xz and xy of the equivalent triangle.

    >>> wye_to_delta(1, 2, 4, weights_are="resistance")
    (14.0, 7.0, 3.5)
    """
    return _row(weights_are).wye_to_delta(*_checked(a, b, c))


def delta_to_wye(a: float, b: float, c: float, *, weights_are: Meaning) -> Triple:
    """For a triangle with edges yz, xz and xy, the arms to x, y and z of the equivalent star.

    >>> delta_to_wye(5, 4, 3, weights_are="length")
    (1.0, 2.0, 3.0)
    """
    return _row(weights_are).delta_to_wye(*_checked(a, b, c))
