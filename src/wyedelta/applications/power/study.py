"""`Study`: a grid that is switched, and one factor that follows it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any, Self

from wyedelta.applications.power.assessment import Assessment, assess, question_of
from wyedelta.applications.power.flow import PowerFlow, explaining_signs
from wyedelta.applications.power.follower import Follower, Setting
from wyedelta.applications.power.names import Names
from wyedelta.applications.power.ratings import loadings_of, ratings_of
from wyedelta.applications.power.relief import relieve
from wyedelta.applications.power.results import Action
from wyedelta.applications.power.switching import switched, with_split_bus
from wyedelta.applications.power.tables import Tables
from wyedelta.errors import InputError
from wyedelta.graph import Reals
from wyedelta.io import matpower as mp
from wyedelta.support import Progress, new_lock, takes_progress

_FEW = 2  # open branches, for which the grid's own `flows_after` is the fastest, islands and all


class Study:
    """A grid whose branches open and close, and whose buses split. `Grid.study` makes one.

    A switched branch costs one solve at the next reading of the flows. Every two dozen of them, and
    after a split or for an assessment, the factor is updated along a few root paths; it is never
    made anew for a change. Parts that fall off follow the rule of `Grid.flows_after`, with the
    references as the slack, and come back when joined again. Calls from several threads take turns.

    >>> import wyedelta as wd
    >>> study = wd.power.Grid("examples/valley.m").study()
    >>> with study.what_if():
    ...     study.open(4)
    ...     float(study.flows_mw[4].round(6))
    115.0
    >>> study.open_branches
    ()
    """

    def __init__(self, flow: PowerFlow, names: Names, make_grid: Callable[[Tables], Any]) -> None:
        self._base, self._make_grid, self._lock = flow, make_grid, new_lock(self)
        self._start = self._setting = Setting(flow.model.tables, names, (), {})
        self._follower: Follower | None = None

    def open(self, branches: Any) -> None:
        """Takes one branch or a list out of service. One that is open stays so."""
        self._switch(branches, False)

    def close(self, branches: Any) -> None:
        """Puts one branch or a list into service, also if the grid has it out of service."""
        self._switch(branches, True)

    def split_bus(self, bus: Any, branches: Any, generators: Any = (), load_mw: float = 0.0) -> Any:
        """Moves these branches, generators and MW of demand to a new bus, and returns that.

        The new bus is the last of `buses`, with the next free number or a name like "North (2)".
        A reference bus whose running generators all move hands its role to the new one.
        """
        if not isinstance(load_mw, Real) or not math.isfinite(load_mw):
            raise InputError(f"load_mw={load_mw!r} is no power. Give a finite number of MW.")
        with self._lock:
            tables, names, splits, statuses = self._setting
            row = int(names.bus_rows([bus])[0])
            moved = names.rows("branch", branches), names.rows("generator", generators)
            split = with_split_bus(tables, row, *moved, float(load_mw))
            self._setting = Setting(
                split, Names(split), (*splits, (row, len(tables.bus))), statuses
            )
            return self.buses[-1]

    @contextmanager
    def what_if(self) -> Iterator[Self]:
        """A context that undoes all switching inside it. Contexts nest, and other threads wait."""
        with self._lock:
            before = self._setting
            try:
                yield self
            finally:
                self._setting = before

    @property
    def buses(self) -> tuple[Any, ...]:
        """The grid's buses, and then those that splits have made."""
        return self._setting.names.buses

    @property
    def open_branches(self) -> tuple[int, ...]:
        """The rows that are open here but not in the grid."""
        return tuple(
            sorted(row + 1 for row, closed in self._setting.statuses.items() if not closed)
        )

    @property
    def flows_mw(self) -> Reals:
        """The flow for each branch row. Raises `NumericalError` if reactances cancel."""
        with self._lock:
            setting = self._setting
            statuses = setting.statuses
            few = len(statuses) <= _FEW and not any(statuses.values())
            if few and not setting.splits:
                return self._base.after(list(statuses))[0]
            with self._following() as follower:
                return follower.flows(setting)

    @property
    def loadings(self) -> Reals:
        """Each flow's size over rating A; 0 where that is unlimited."""
        return loadings_of(self.flows_mw, ratings_of(self._start.tables, "A"))

    @takes_progress
    def assess(
        self,
        contingencies: Any = None,
        *,
        injections: Any = None,
        dispatch: Any = None,
        monitor: Any = None,
        rating: Any = "A",
        limit: float = 1.0,
        slack: str = "reference",
        executor: Any = None,
        progress: Progress | None = None,
    ) -> Assessment:
        """`Grid.assess` as things stand. Later switching leaves the result alone."""
        with self._lock:
            flow, options = self._flow(), (injections, dispatch, monitor, rating, limit, slack)
            asked = question_of(flow.model, self._setting.names, contingencies, *options)
            return assess(flow, asked, executor, lent=True)

    @takes_progress
    def relieve(
        self,
        candidates: Any = None,
        *,
        contingencies: Any = None,
        injections: Any = None,
        dispatch: Any = None,
        monitor: Any = None,
        rating: Any = "A",
        limit: float = 1.0,
        slack: str = "reference",
        executor: Any = None,
        progress: Progress | None = None,
    ) -> list[Action]:
        """`Grid.relieve` as things stand, to find the next action."""
        with self._lock:
            flow, options = self._flow(), (injections, dispatch, monitor, rating, limit, slack)
            asked = question_of(flow.model, self._setting.names, contingencies, *options)
            return relieve(flow, asked, candidates, executor)

    def grid(self) -> Any:
        """A `Grid` as things stand. The generators of dead parts are stopped in it."""
        tables, _, splits, statuses = self._setting
        return self._make_grid(switched(tables, statuses, splits))

    def __repr__(self) -> str:
        _, _, splits, statuses = self._setting
        closed = sum(statuses.values())
        return (
            f"<Study: {len(statuses) - closed:,} opened, {closed:,} closed, {len(splits):,} split>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Study, (self._base, self._start.names, self._make_grid), {"_setting": self._setting}

    def _switch(self, branches: Any, closed: bool) -> None:
        with self._lock:
            tables, names, splits, statuses = self._setting
            changed = dict(statuses)
            for row in names.listed("branch", branches):
                changed[row] = closed
                if (tables.branch.item(row, mp.STATUS) != 0) == closed:
                    del changed[row]
            self._setting = Setting(tables, names, splits, changed)

    def _flow(self) -> PowerFlow:
        with self._following() as follower:
            return follower.follow(self._setting)

    @contextmanager
    def _following(self) -> Iterator[Follower]:
        """After any failure the factor may be half updated, so the next call starts a new one."""
        follower, self._follower = self._follower or Follower(self._base, self._start), None
        with explaining_signs():
            yield follower
        self._follower = follower
