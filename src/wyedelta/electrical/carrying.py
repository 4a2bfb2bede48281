"""Carrying currents to the terminals of a reduction, and potentials back from them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from wyedelta.electrical.vertex_values import VertexValues, all_values, is_labelled, named_values
from wyedelta.errors import InputError
from wyedelta.graph import Indices, Labels, Reals

_TRACE_OF_A_SHORT = 1e-125  # A short circuit is eliminated as a conductance of 1e150.


class Carrier(NamedTuple):
    """The vertices before and after a reduction. Terminals that short circuits join are one."""

    original: Labels
    kept: Labels
    terminal_to_kept: Indices

    def fold(self, fold: Callable[[Reals], Reals], currents: VertexValues) -> Any:
        """`fold` gives the current that reaches each terminal."""
        at_terminals = fold(all_values(self.original, currents, "current"))
        sums: Any = np.bincount(self.terminal_to_kept, at_terminals).astype(float)
        return _like(currents, self.kept, sums)

    def extend(
        self,
        extend: Callable[[Reals, Reals], Reals],
        potentials: VertexValues,
        currents: VertexValues | None,
    ) -> Any:
        """`extend` takes a potential for each terminal and a current for each vertex."""
        indices, values = named_values(self.kept, potentials, "potential")
        if len(indices) < len(self.kept):
            missing = self.kept[int(np.setdiff1d(np.arange(len(self.kept)), indices)[0])]
            raise InputError(f"Terminal {missing!r} has no potential. Give one for each terminal.")
        at_terminals = values[np.argsort(indices)][self.terminal_to_kept]
        given = all_values(self.original, {} if currents is None else currents, "current")
        return _like(potentials, self.original, extend(at_terminals, given))


def _like(given: VertexValues, labels: Labels, values: Reals) -> Any:
    values[np.abs(values) < _TRACE_OF_A_SHORT] = 0
    return dict(zip(labels, values.tolist(), strict=True)) if is_labelled(given) else values
