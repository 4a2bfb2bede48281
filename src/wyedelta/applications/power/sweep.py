"""Runs the kernel of `cpp/applications/power/sweep.hpp`, and what it leaves in doubt afresh."""

from __future__ import annotations

from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from wyedelta.applications.power.contingencies import ContingencyList
from wyedelta.applications.power.flow import PowerFlow
from wyedelta.applications.power.names import Names
from wyedelta.applications.power.ratings import LIMIT
from wyedelta.applications.power.snapshots import Snapshots
from wyedelta.errors import NumericalError
from wyedelta.graph import Indices, Integers, Reals
from wyedelta.support import check_memory

_MOST_THREATS = 1 << 22  # held at a time, at about 100 bytes each


class Listing(IntEnum):
    """What a sweep lists beyond its tallies."""

    NOTHING = 0
    VIOLATIONS = 1
    PAIRS = 2
    PROFILES = 3


class Question(NamedTuple):
    """The checked arguments of `assess`."""

    contingencies: ContingencyList
    snapshots: Snapshots
    ratings: Reals  # by row, and 0 where not monitored
    limit: float
    distributed: bool


class Wording(NamedTuple):
    """How results name things."""

    names: Names
    contingencies: list[Any]
    branches_by_name: bool


class Tallies(NamedTuple):
    """By contingency. Without a monitored branch, the loading is 0 and the row and snapshot -1.

    Where reactances cancel, the loading is NaN.
    """

    loading: Reals
    row: Indices
    snapshot: Integers
    overloaded: Integers
    violations: Integers

    def followed_by(self, later: Tallies, offset: int) -> Tallies:
        """With those of the snapshots from `offset` on."""
        worse = later.loading > self.loading
        return Tallies(
            np.where(worse, later.loading, self.loading),
            np.where(worse, later.row, self.row),
            np.where(worse, later.snapshot + offset, self.snapshot),
            self.overloaded + later.overloaded,
            self.violations + later.violations,
        )


class Part(NamedTuple):
    """What one run of the kernel found. It counts the contingencies `places` from 0."""

    flow: PowerFlow
    places: Integers
    doubtful: Indices
    tallies: tuple[Any, ...]
    listed: tuple[Any, ...]  # contingency, snapshot, edge and signed loading
    shares: tuple[Any, ...]  # of signals in the loadings of the pairs, as compressed rows
    severed: Indices  # rows of contingency, first rank, last rank and whether dead
    profiles: Reals


class Dead(NamedTuple):
    """Contingency places[k] kills the buses order[firsts[k] : lasts[k]]."""

    order: Indices
    places: Integers
    firsts: Indices
    lasts: Indices


def signal_ranges(flow: PowerFlow, question: Question) -> Reals:
    """The middle and half the width of each edge's flow and each unit's output, side by side."""
    snapshots = question.snapshots
    flows = flow.network.ranges(flow.solver, snapshots[:4])
    if flows is None:
        raise snapshots.not_finite(flow.model)
    outputs = (
        snapshots.outputs if len(question.contingencies.units.items) else snapshots.outputs[:1]
    )
    low, high = outputs.min(axis=0), outputs.max(axis=0)
    return np.append(flows, np.column_stack([high + low, high - low]) / 2)


def sweep(
    flow: PowerFlow, question: Question, listing: Listing, ranges: Reals | None = None
) -> Iterator[Part]:
    """The parts cover each contingency once, but for those whose reactances cancel."""
    model, contingencies = flow.model, question.contingencies
    live = contingencies.live(model)
    rank = (np.diff(live[0]) + np.diff(live[2])).max(initial=0)
    what = f"A contingency of {rank:,} elements"
    check_memory(64 * int(rank) * len(model.loads), what, "Use flows_after for it.")
    tallies, listed, shares, (doubtful, severed, worst) = flow.network.sweep(
        flow.solver,
        question.snapshots[:4],
        question.ratings[model.edge_to_row],
        signal_ranges(flow, question) if ranges is None else ranges,
        (*live, question.distributed),
        question.limit * LIMIT,
        int(listing),
        _MOST_THREATS,
    )
    places = np.arange(contingencies.size)
    yield Part(flow, places, doubtful, tallies, listed, shares, severed.reshape(-1, 4), worst)
    for k in doubtful.tolist():
        try:
            fresh = flow.without(live[1][live[0][k] : live[0][k + 1]])
        except NumericalError:
            continue
        alone = question._replace(contingencies=contingencies.take(places[k : k + 1]))
        for part in sweep(fresh, alone, listing):
            yield part._replace(places=places[k : k + 1])


def tally(
    flow: PowerFlow, question: Question, ranges: Reals | None = None
) -> tuple[Tallies, list[Dead]]:
    """The worst of each contingency, and the buses that they kill."""
    count, dead = question.contingencies.size, []
    total = Tallies(np.zeros(count), np.zeros(count, np.int32), *np.zeros((3, count), np.int64))
    for part in sweep(flow, question, Listing.NOTHING, ranges):
        loadings, edges, *others = part.tallies
        loadings = loadings.clip(min=0)
        loadings[part.doubtful] = np.nan
        rows = np.append(part.flow.model.edge_to_row, -1)[edges]
        column: Any
        for column, values in zip(total, (loadings, rows, *others), strict=True):
            column[part.places] = values
        if len(runs := part.severed[part.severed[:, 3] > 0]):
            dead.append(
                Dead(part.flow.rank_to_bus, part.places[runs[:, 0]], runs[:, 1], runs[:, 2])
            )
    return total, dead


def profiles(flow: PowerFlow, question: Question) -> Reals:
    """Contingencies × snapshots: the worst loading. NaN where reactances cancel."""
    shape = question.contingencies.size, len(question.snapshots.injections)
    what = f"The loadings of {shape[0]:,} contingencies"
    check_memory(32 * shape[0] * shape[1], what, "Ask for fewer at a time.")
    worst = np.empty(shape)
    for part in sweep(flow, question, Listing.PROFILES):
        worst[part.places] = part.profiles.reshape(len(part.places), shape[1])
        worst[part.places[part.doubtful]] = np.nan
    return worst
