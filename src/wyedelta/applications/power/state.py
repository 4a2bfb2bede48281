"""`State`: a grid after one contingency."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from wyedelta.applications.power.flow import PowerFlow
from wyedelta.applications.power.names import Names
from wyedelta.applications.power.ratings import loadings_of
from wyedelta.graph import Indices, Reals
from wyedelta.support import check_choice


def is_distributed(slack: Any) -> bool:
    """Checks the argument `slack`."""
    return check_choice("slack", slack, ("reference", "distributed")) == "distributed"


class State:
    """What `Grid.flows_after` returns.

    Attributes:
        flows_mw: One for each branch row; 0 where it is open or dead.
    """

    def __init__(
        self,
        flow: PowerFlow,
        names: Names,
        rows: Sequence[int],
        units: Sequence[int],
        distributed: bool,
        ratings: Reals,
    ) -> None:
        self.flows_mw, self._flow, self._severed = flow.after(rows, units, distributed)
        self._names, self._units, self._ratings = names, units, ratings

    @cached_property
    def loadings(self) -> Reals:
        """Each flow's size over the branch's rating; 0 where that is unlimited."""
        return loadings_of(self.flows_mw, self._ratings)

    @cached_property
    def dead_buses(self) -> tuple[Any, ...]:
        """The buses that the contingency leaves without supply, in table order."""
        return self._labels(self._dead)

    @cached_property
    def cut_off_buses(self) -> tuple[Any, ...]:
        """The buses, dead or live, that no longer reach their island's first reference bus."""
        return self._labels(self._buses(dead_only=False)) if self._severed else ()

    @cached_property
    def lost_load_mw(self) -> float:
        """The demand and shunt conductance of the dead buses."""
        return float(self._flow.model.loads[self._dead].sum())

    @cached_property
    def lost_generation_mw(self) -> float:
        """The output of the generators that tripped or lie at dead buses."""
        model = self._flow.model
        lost = np.isin(model.unit_to_bus, self._dead)
        lost[list(self._units)] = True
        lost &= model.supplied[model.unit_to_bus]
        return float((model.outputs * lost)[: len(model.tables.gen)].sum())

    def __repr__(self) -> str:
        return (
            f"<State: worst loading {self.loadings.max(initial=0):.1%}, "
            f"{len(self.dead_buses):,} of the buses dead, {self.lost_load_mw:,.1f} MW of load lost>"
        )

    @cached_property
    def _dead(self) -> Indices:
        return self._buses(dead_only=True)

    def _buses(self, dead_only: bool) -> Indices:
        order = self._flow.rank_to_bus
        runs = [order[first:last] for first, last, dead in self._severed if dead or not dead_only]
        return np.sort(np.concatenate([order[:0], *runs]))

    def _labels(self, rows: Indices) -> tuple[Any, ...]:
        if len(auxiliary := self._flow.model.tables.auxiliary):
            rows = rows[~np.isin(rows, auxiliary)]
        return tuple(map(self._names.buses.__getitem__, rows.tolist()))
