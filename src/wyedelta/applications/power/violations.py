"""`Violations`: every contingency, snapshot and branch at which a loading passes the limit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

import numpy as np

from wyedelta.applications.power.flow import PowerFlow
from wyedelta.applications.power.sweep import Listing, Question, Wording, sweep
from wyedelta.graph import Reals
from wyedelta.support import counted, import_extra

_ROWS_AT_A_TIME = 4096


class Violation(NamedTuple):
    """One row of `Violations`."""

    contingency: Any
    snapshot: Any
    branch: Any
    flow_mw: float
    loading: float


@dataclass(frozen=True, eq=False, repr=False)
class Violations:
    """Arrays of one length, by contingency, snapshot and branch. Each row is a `Violation`."""

    contingency: np.ndarray
    snapshot: np.ndarray
    branch: np.ndarray
    flow_mw: Reals
    loading: Reals

    def to_pandas(self) -> Any:
        """A DataFrame with the same columns."""
        return import_extra("pandas", "tables").DataFrame(vars(self))

    def __len__(self) -> int:
        return len(self.loading)

    @overload
    def __getitem__(self, index: int) -> Violation: ...
    @overload
    def __getitem__(self, index: slice) -> Violations: ...
    def __getitem__(self, index: int | slice) -> Violation | Violations:
        if isinstance(index, slice):
            return Violations(*(column[index] for column in vars(self).values()))
        return Violation(*(plain_items(column[[index]])[0] for column in vars(self).values()))

    def __iter__(self) -> Iterator[Violation]:
        for first in range(0, len(self), _ROWS_AT_A_TIME):
            some = (column[first : first + _ROWS_AT_A_TIME] for column in vars(self).values())
            yield from map(Violation, *map(plain_items, some))

    def __repr__(self) -> str:
        return f"<Violations: {counted(len(self), 'row')}>"


def plain_items(column: np.ndarray) -> list[Any]:
    """Python's own values. NumPy would give nanoseconds as whole numbers."""
    return list((column.astype("M8[us]") if column.dtype.kind == "M" else column).tolist())


def label_array(labels: list[Any]) -> np.ndarray:
    """Whole numbers if all are, and otherwise objects, so that a tuple stays one item."""
    whole = all(type(label) is int and abs(label) < 2**62 for label in labels)
    return np.fromiter(labels, np.int64 if whole else object, len(labels))


def list_violations(
    flow: PowerFlow, question: Question, wording: Wording, chosen: np.ndarray
) -> Violations:
    """Sweeps the chosen contingencies again, and lists what it meets."""
    some = question._replace(contingencies=question.contingencies.take(chosen))
    pieces = []
    for part in sweep(flow, some, Listing.VIOLATIONS):
        places, snapshots, edges, loadings = part.listed
        pieces.append(
            (part.places[places], snapshots, part.flow.model.edge_to_row[edges], loadings)
        )
    places, snapshots, rows, loadings = map(np.concatenate, zip(*pieces, strict=True))
    order = np.lexsort((rows, snapshots, places))
    rows, loadings = rows[order], loadings[order]
    return Violations(
        label_array(wording.contingencies)[chosen[places[order]]],
        question.snapshots.named(snapshots[order]),
        wording.names.branches(rows, wording.branches_by_name),
        loadings * question.ratings[rows],
        np.abs(loadings),
    )
