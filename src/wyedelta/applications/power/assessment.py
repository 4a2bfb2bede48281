"""`Assessment`: contingencies × snapshots × monitored branches."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from wyedelta.applications.power.constraints import Constraints, list_constraints
from wyedelta.applications.power.contingencies import read_contingencies, single_outages
from wyedelta.applications.power.flow import PowerFlow, flow_of
from wyedelta.applications.power.model import Model
from wyedelta.applications.power.names import Names, as_list
from wyedelta.applications.power.ratings import ratings_of
from wyedelta.applications.power.snapshots import read_snapshots
from wyedelta.applications.power.state import is_distributed
from wyedelta.applications.power.sweep import Dead, Question, Tallies, Wording, profiles, tally
from wyedelta.applications.power.violations import Violations, label_array, list_violations
from wyedelta.errors import InputError
from wyedelta.graph import Reals
from wyedelta.support import (
    Progress,
    check_memory,
    import_extra,
    report,
    results_in_order,
    takes_progress,
    warn,
)

_MOST_TASKS, _LEAST_SNAPSHOTS_PER_TASK = 16, 64
_BYTES_PER_VIOLATION = 120  # while they are sorted


class Assessment:
    """What `Grid.assess` returns. Each array has one entry for each contingency.

    Only these are stored. The methods sweep the snapshots again, so an array that was given as
    `injections` or `dispatch` must not change until they have run.

    Attributes:
        contingencies: What the call named each: a branch, a tuple of them, or a name.
        worst_loading: Of any monitored branch in any snapshot. It is 0 if no closed one has a
            rating, and NaN if positive and negative reactances cancel.
        worst_branch: Where that is: a name, or a row counted from 1 if the call named branches by
            their rows or the grid has no names. None or 0 if there is none.
        worst_snapshot: When that is: the label of a snapshot, or its position from 0.
        overloaded_snapshots: In how many some monitored branch passes the limit.
        violation_counts: How many rows of `violations()` the contingency has.
    """

    def __init__(
        self,
        flow: PowerFlow | Model,
        question: Question,
        wording: Wording,
        tallies: Tallies,
        dead: list[Dead],
    ) -> None:
        self._source, self._question, self._wording, self._dead = flow, question, wording, dead
        self._fingerprint = self._sample()
        self.contingencies = wording.contingencies
        self.worst_loading = tallies.loading
        self.worst_branch = wording.names.branches(tallies.row, wording.branches_by_name)
        self.worst_snapshot = question.snapshots.named(tallies.snapshot.clip(min=0))
        self.overloaded_snapshots = tallies.overloaded
        self.violation_counts = tallies.violations

    @property
    def snapshots(self) -> np.ndarray:
        """The label of each snapshot, or its position."""
        snapshots = self._question.snapshots
        return snapshots.named(np.arange(len(snapshots.injections)))

    @property
    def limit(self) -> float:
        """The highest loading that is no violation."""
        return self._question.limit

    @property
    def lost_load_mw(self) -> Reals:
        """The most that dead buses draw in any snapshot.

        Given `injections` without `dispatch`, only each bus's balance is known. A dead bus then
        counts as load while it draws, and as generation while it injects.
        """
        return self._losses[0]

    @property
    def lost_generation_mw(self) -> Reals:
        """The most that tripped generators and dead buses generate in any snapshot."""
        return self._losses[1]

    @takes_progress
    def violations(self, *, progress: Progress | None = None) -> Violations:
        """Every contingency, snapshot and branch at which a loading passes the limit."""
        total = int(self.violation_counts.sum())
        remedy = "Assess fewer contingencies, snapshots or branches at a time, or raise the limit."
        check_memory(_BYTES_PER_VIOLATION * total, f"Listing {total:,} violations", remedy)
        return list_violations(*self._again(), np.flatnonzero(self.violation_counts))

    @takes_progress
    def constraints(self, *, progress: Progress | None = None) -> Constraints:
        """Each contingency and branch with a violation in some snapshot, as a linear constraint."""
        return list_constraints(*self._again(), np.flatnonzero(self.violation_counts))

    @takes_progress
    def loadings_by_snapshot(
        self, places: Iterable[int], *, progress: Progress | None = None
    ) -> Reals:
        """The worst loading in each snapshot: a row for the contingency at each of these places."""
        flow, question, _ = self._again()
        try:
            chosen = np.arange(len(self))[list(as_list(places))]
        except IndexError as error:
            raise InputError(
                f"places are positions among the {len(self):,} contingencies, from 0: {error}."
            ) from None
        some = question.contingencies.take(chosen)
        return profiles(flow, question._replace(contingencies=some))

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each contingency."""
        pandas = import_extra("pandas", "tables")
        index = pandas.Index(
            label_array(self.contingencies), name="contingency", tupleize_cols=False
        )
        return pandas.DataFrame({name: getattr(self, name) for name in COLUMNS}, index)

    def __len__(self) -> int:
        return len(self.contingencies)

    def __repr__(self) -> str:
        snapshots = len(self._question.snapshots.injections)
        return (
            f"<Assessment of {len(self):,} × {snapshots:,} contingencies and snapshots: "
            f"{np.count_nonzero(self.overloaded_snapshots):,} overload, "
            f"at worst {np.nanmax(self.worst_loading, initial=0):.1%}>"
        )

    @cached_property
    def _losses(self) -> tuple[Reals, Reals]:
        from wyedelta.applications.power.losses import losses

        self._check_unchanged()
        model = self._source if isinstance(self._source, Model) else self._source.model
        return losses(model, self._question, self._dead)

    def _again(self) -> tuple[PowerFlow, Question, Wording]:
        self._check_unchanged()
        if isinstance(self._source, Model):  # A study's factor has moved on.
            self._source = flow_of(self._source.tables)
        return self._source, self._question, self._wording

    def _sample(self) -> bytes:
        """Sums over a few whole rows and columns."""
        snapshots = self._question.snapshots
        sums = [
            table[:: len(table) // 4 + 1].sum() + table[:, :: table.shape[1] // 4 + 1].sum()
            for table in (snapshots.injections, snapshots.outputs)
        ]
        return np.array(sums).tobytes()

    def _check_unchanged(self) -> None:
        if self._sample() != self._fingerprint:
            raise InputError(
                "injections or dispatch has changed since assess, which did not copy it. Assess "
                "again, or pass a copy."
            )


COLUMNS = (
    "worst_loading",
    "worst_branch",
    "worst_snapshot",
    "overloaded_snapshots",
    "lost_load_mw",
    "lost_generation_mw",
)


def question_of(
    model: Model,
    names: Names,
    contingencies: Any,
    injections: Any,
    dispatch: Any,
    monitor: Any,
    rating: Any,
    limit: Any,
    slack: Any,
) -> tuple[Question, Wording]:
    """Checks the arguments of `Grid.assess`."""
    if not isinstance(limit, Real) or isinstance(limit, bool) or not float(limit) > 0:
        raise InputError(f"limit={limit!r} is no loading. Give a positive number; 1 is the rating.")
    distributed, ratings = is_distributed(slack), ratings_of(model.tables, rating)
    watched = [] if monitor is None else as_list(monitor)
    if monitor is not None:
        if not watched:
            raise InputError("monitor is empty. Name some branches, or leave it out to watch all.")
        try:
            ratings *= np.isin(np.arange(len(ratings)), names.listed("branch", watched))
        except InputError as error:
            raise InputError(f"monitor: {error}") from None
    named: list[Any] = []
    if contingencies is None:
        rows = model.edge_to_row[model.trippable]
        listed = single_outages(rows)
    else:
        listed, labels, named = read_contingencies(names, contingencies)
    by_name = uses_names([*named, *watched])
    if contingencies is None:
        labels = names.branches(rows, by_name).tolist()
    snapshots = read_snapshots(model, names, injections, dispatch)
    if not ratings.any():
        letter = f" {rating.upper()}" if isinstance(rating, str) else ""
        warn(f"No monitored branch has a rating{letter}, so none can overload. Give other ratings.")
    question = Question(listed, snapshots, ratings, float(limit), distributed)
    return question, Wording(names, labels, by_name)


def uses_names(branches: Iterable[Any]) -> bool:
    """Whether results name branches: they do unless the call gave rows, and only rows."""
    kinds = {isinstance(branch, str) for branch in branches}
    return kinds != {False}


def assess(
    flow: PowerFlow, asked: tuple[Question, Wording], executor: Any, *, lent: bool = False
) -> Assessment:
    """See `Grid.assess`. A flow that is only `lent` is not kept."""
    question, wording = asked
    tallies, dead = tally(flow, question) if executor is None else _shared(flow, question, executor)
    return Assessment(flow.model if lent else flow, question, wording, tallies, dead)


def _shared(flow: PowerFlow, question: Question, executor: Any) -> tuple[Tallies, list[Dead]]:
    count = len(question.snapshots.injections)
    tasks = min(_MOST_TASKS, -(-count // _LEAST_SNAPSHOTS_PER_TASK))
    bounds = np.linspace(0, count, tasks + 1).astype(int).tolist()
    parts = [
        question._replace(snapshots=question.snapshots.between(*span)) for span in pairwise(bounds)
    ]
    try:
        results = run_all(executor, partial(tally, flow), parts, "Assessing snapshots")
    except InputError:
        if np.isfinite(question.snapshots.injections).all():
            raise
        raise question.snapshots.not_finite(flow.model) from None
    total, dead = results[0]
    for (later, _), offset in zip(results[1:], bounds[1:], strict=False):
        total = total.followed_by(later, offset)
    return total, dead


def run_all(executor: Any, task: Callable[[Any], Any], parts: list[Any], stage: str) -> list[Any]:
    """`task(part)` for each part, in order."""
    results: list[Any] = []
    for result in results_in_order(task, parts, executor, 1):
        results.append(result)
        report(stage, len(results), len(parts))
    return results
