"""The running account of `auto`: rent or buy, between the method in use and each rival.

For each rival a tab holds the work since the method in use was last ahead of it, and what that work
cost. The rival takes over once what it would have saved there, and will save on the batch in hand,
pays for the switch. So the wrong method runs for about as long as the switch takes.

A factor that is given up may have to be built again, so its price is part of leaving it. But it
counts only as far as the factor has been of use: one that was never asked goes early.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from wyedelta import _native
from wyedelta.electrical.choice import Choice
from wyedelta.electrical.costs import Work, rounded
from wyedelta.electrical.forecasts import Forecast

NO_WORK = Work()
_MARGIN = 1.3  # A rival must be so many times as fast, or errors of the model would decide.
_LEAST_SAVING = 0.02  # seconds
_LEAST_BETWEEN_REVIEWS, _QUIET_BETWEEN_REVIEWS = 0.01, 0.1
_MOST_PATIENCE = 16


@dataclass
class _Tab:
    forecast: Forecast
    work: Work = NO_WORK
    spent: float = 0
    # Since the last survey. It is trusted until `patience` times its price has been spent.
    unsurveyed: float = 0
    foreseen: float = 0  # what the batch in hand was to cost then
    patience: float = 1
    graph: tuple[int, ...] = ()


class Account:
    """`meter` must hear of each call, and says when `review` is due."""

    def __init__(self, forecasts: Mapping[str, Forecast]) -> None:
        self._tabs = {name: _Tab(forecast) for name, forecast in forecasts.items()}
        self._updates = 0.0
        self._worth = 0.0  # what all work so far would have cost without a factor

    @property
    def methods(self) -> list[str]:
        return list(self._tabs)

    def begin(self, method: str, engine: _native.Engine) -> None:
        """Opens new tabs against a method that has just started."""
        self.method, self.own, self.engine = method, self._tabs[method].forecast, engine
        for tab in self._tabs.values():
            tab.forecast.engine, tab.forecast.in_use = engine, tab.forecast is self.own
            tab.forecast.measured = False
            tab.work, tab.spent, tab.unsurveyed, tab.foreseen, tab.patience = NO_WORK, 0, 0, 0, 1
        self.own.barred = False
        self.meter = _native.Meter(engine)
        self._next_id, self._bulk, self._quiet = engine.next_id, NO_WORK, 0.0
        self._read()

    def bar(self, method: str) -> None:
        """Rules out a method that has failed, until the graph has changed."""
        tab = self._tabs[method]
        tab.forecast.known = tab.forecast.barred = True
        tab.graph, tab.unsurveyed = self._graph(method), 0

    def note(self, work: Work) -> None:
        """Takes work that the meter does not hear of."""
        self._bulk = self._bulk.plus(work)

    def review(self, ahead: Work = NO_WORK) -> Choice | None:
        """The method that should take over before the batch in hand, if any."""
        work, spent = self._read()
        coming = self.own.seconds(ahead)
        for name, tab in self._tabs.items():
            tab.work, tab.spent = tab.work.plus(work), tab.spent + spent
            tab.unsurveyed += spent
            trusted = self._since_survey(tab, coming) < tab.patience * tab.forecast.survey_seconds()
            trusted |= tab.forecast.measured
            if tab.forecast.known and not trusted and tab.graph != self._graph(name):
                tab.forecast.forget()
        if self.method == "sampled" and not self.own.known:  # It has no meter to go by.
            self._survey(self.method, coming)
        savings = {name: self._saving(name, ahead) for name in self._tabs if name != self.method}
        for name in sorted(savings, key=savings.__getitem__, reverse=True):
            tab = self._tabs[name]
            if savings[name] > 0 and self._confirmed(name, ahead):
                rival = rounded(tab.forecast.seconds(tab.work.plus(ahead)))
                present = rounded(tab.spent + self.own.seconds(ahead))
                reason = f"about {rival} s for the latest work, against {present} s for "
                return Choice(name, reason + self.method, tab.forecast.order)
            if tab.forecast.barred or tab.spent < _MARGIN * tab.forecast.seconds(tab.work):
                tab.work, tab.spent = NO_WORK, 0
        return None

    def _read(self) -> tuple[Work, float]:
        """The work since the last reading, and what it cost."""
        counted, updates, pairs, rounds = self.meter.read()
        insertions = max(0, self.engine.next_id - self._next_id)
        work = Work(updates, insertions, rounds=rounds, pairs=pairs).plus(self._bulk)
        self._next_id, self._bulk = self.engine.next_id, NO_WORK
        self._updates += updates
        spent = self.own.follow(self.meter, work, counted) + self.own.unmetered_seconds(work)
        others = [tab.forecast for name, tab in self._tabs.items() if name != "separator"]
        others = [other for other in others if other.in_use or not other.speculative]
        without_factor = min(other.seconds(work) for other in others)
        self._worth += without_factor
        quickest = min(other.build_seconds() for other in others)
        # Reviews grow rarer while the factor is far ahead.
        far_ahead = without_factor > 4 * spent
        self._quiet = min(_QUIET_BETWEEN_REVIEWS, self._quiet + spent) if far_ahead else 0
        self.meter.allowance = max(_LEAST_BETWEEN_REVIEWS, quickest, self._quiet)
        return work, spent

    def _saving(self, name: str, ahead: Work) -> float:
        """What a rival saves beyond the price of the switch."""
        tab = self._tabs[name]
        rival = tab.forecast
        if rival.barred:
            return -math.inf
        past = max(0, tab.spent - _MARGIN * rival.seconds(tab.work))
        coming = self.own.seconds(ahead) - _MARGIN * rival.seconds(ahead)
        price = rival.build_seconds()
        if self.method == "separator":
            price += min(self.own.build_seconds(), self._worth)
        # What has been lost is certain, so no forecast outweighs more than half of it.
        return max(past + coming, past / 2) - max(price, _LEAST_SAVING)

    def _confirmed(self, name: str, ahead: Work) -> bool:
        """Replaces guesses by surveys, the cheaper first, for as long as the rival still wins."""
        tab = self._tabs[name]
        if not self.own.known and ahead != NO_WORK:
            self._survey(self.method, self.own.seconds(ahead))
            if self._saving(name, ahead) <= 0:
                return False
        coming = self.own.seconds(ahead)
        if tab.forecast.needs_survey(tab.work.plus(ahead)):
            self._survey(name, coming)
            # One that has stopped early goes to its end, if the rival may still win.
            while tab.forecast.needs_survey(NO_WORK) and self._saving(name, ahead) > 0:
                self._survey(name, coming)
        elif name == "separator" and tab.graph != self._graph(name):  # It needs a new order.
            if self._since_survey(tab, coming) < tab.forecast.survey_seconds():
                return False
            self._survey(name, coming)
        return self._saving(name, ahead) > 0

    def _survey(self, name: str, coming: float) -> None:
        tab = self._tabs[name]
        try:
            tab.forecast.survey()
        except MemoryError:
            tab.forecast.barred = True
        tab.forecast.known = True
        tab.graph, tab.unsurveyed, tab.foreseen = self._graph(name), 0, coming
        tab.patience = min(_MOST_PATIENCE, 2 * tab.patience)

    @staticmethod
    def _since_survey(tab: _Tab, coming: float) -> float:
        return tab.unsurveyed + max(0, coming - tab.foreseen)

    def _graph(self, name: str) -> tuple[int, ...]:
        """What differs once the graph has changed in a way that matters to a method."""
        if self._tabs[name].forecast.speculative:  # Only a change of much of the graph does.
            scale = (self.engine.n + self.engine.m).bit_length()
            return scale, int(4 * self._updates) >> scale
        pattern = self.engine.n, self.engine.m, self.engine.next_id
        return pattern if name == "separator" else (*pattern, int(self._updates))
