"""What `method="hubs"` would cost, for `auto`.

It is fast only where walks soon meet a hub. No count of degrees tells that, so it is tried.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from wyedelta import _native
from wyedelta.electrical import costs
from wyedelta.electrical.costs import Work
from wyedelta.electrical.forecasts import Forecast

_TRIAL_PAIRS, _MOST_TRIAL_SOLVES = 256, 4
_PAIRS_AT_ONCE = 4
_MOST_EXCESS = 1.5  # of a survey over its expected price


class Trial(NamedTuple):
    """The seconds that an engine has taken, by its count."""

    build: float  # or would have, if that was more than it was allowed
    pair: float  # inf if it has no hubs


def try_hubs(engine: _native.HubResistance) -> Trial:
    """Asks a new engine about some pairs, and stops early if it has to solve for them."""
    engine.prepare()
    build = engine.work() * costs.PER_SWEPT_ITEM
    if not engine.hubs():
        return Trial(build + engine.counts().declined * costs.PER_SWEPT_ITEM, math.inf)
    tails, heads = engine.edge_columns()[:2]
    edges = np.random.RandomState(0).randint(len(tails), size=(2, _TRIAL_PAIRS))
    asked = 0
    while asked < _TRIAL_PAIRS and engine.counts().solves < _MOST_TRIAL_SOLVES:
        first, second = edges[:, asked : asked + _PAIRS_AT_ONCE]
        try:
            engine.query_many(tails[first], heads[second])
        except _native.Refusal:  # Iteration does not converge.
            return Trial(build, math.inf)
        asked += _PAIRS_AT_ONCE
    return Trial(build, (engine.work() * costs.PER_SWEPT_ITEM - build) / asked)


class HubWalks(Forecast):
    """Pairs by hubs. Other questions cost what they do by the `certified` method."""

    speculative = True
    eps: float

    def __init__(self, eps: float, resistive: bool, certified: Forecast) -> None:
        super().__init__(eps, resistive)
        self._certified = certified
        self._slowness = 1.0  # over a small world, as last measured
        self._inversion = 0.0  # the seconds of the last survey's build
        self._tried = False  # whether that survey went to its end

    def needs_survey(self, work: Work) -> bool:
        return not (self.known and self._tried)

    def survey(self) -> None:
        """Stops early if the build is much dearer than expected, and then only corrects that."""
        trial = _native.HubResistance(self._copy_of_edges(), self._resistive, self.eps, 0)
        trial.allow(_MOST_EXCESS * self.survey_seconds() / costs.PER_SWEPT_ITEM)
        self._inversion, pair = try_hubs(trial)
        build, _, hoped = self._hoped()
        self._tried = not trial.counts().declined
        self.barred = self._tried and pair == math.inf and not self.in_use
        self._slowness = max(1, pair / hoped if pair < math.inf else self._inversion / build)

    def survey_seconds(self) -> float:
        return max(self._hoped()[0], self.items * costs.ADJACENCY_PER_ITEM + self._inversion)

    def build_seconds(self) -> float:
        """It is never chosen without a trial, which is a build too and may be in vain."""
        return self.survey_seconds() * (1 if self.known and self._tried else 3)

    def follow(self, meter: _native.Meter, work: Work, counted: float) -> float:
        predicted = self._walking(work)
        alone = self._certified.seconds(self._bulk(work)) <= predicted
        if alone and predicted > 0 and counted + predicted > meter.allowance:
            correction = math.sqrt(counted / predicted)  # halfway, as builds come now and then
            self._slowness = max(1, correction * self._present_slowness())
            self.known = self.measured = self._tried = True
        return super().follow(meter, work, counted)

    def seconds(self, work: Work) -> float:
        others = self._certified.seconds(self._bulk(work))
        return self._walking(work) + others + work.updates * costs.PER_UPDATE

    def unmetered_seconds(self, work: Work) -> float:
        return self._certified.unmetered_seconds(work)

    def _hoped(self) -> tuple[float, float, float]:
        return costs.hub_seconds(self.items, self.eps)

    def _present_slowness(self) -> float:
        return self._slowness if self.known else 1

    def _walking(self, work: Work) -> float:
        """A long run of updates costs a new build at most."""
        build, update, pair = self._hoped()
        pairs = work.pairs + work.batched + work.sources * self.engine.n
        upkeep = min(work.updates * update, work.rounds * 2 * build)
        return upkeep + pairs * pair * self._present_slowness()

    @staticmethod
    def _bulk(work: Work) -> Work:
        return Work(rows=work.rows, columns=work.columns, edge_sets=work.edge_sets)
