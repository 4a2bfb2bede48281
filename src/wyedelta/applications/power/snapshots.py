"""The arguments `injections` and `dispatch`: arrays, DataFrames, files and PyPSA networks."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from wyedelta.applications.power.model import Model
from wyedelta.applications.power.names import Names
from wyedelta.applications.power.sources.pypsa import is_pypsa, pypsa_series
from wyedelta.errors import FormatError, InputError, MissingFileError
from wyedelta.graph import Indices, Reals
from wyedelta.io import read_table
from wyedelta.support import import_extra

_Finder = Callable[[Sequence[Any]], Indices]
_PART_OF_A_TIME = re.compile(
    r"(year|season|month|week|day|date|hour|minute|time|period|snapshot|scenario|step)", re.I
)


class Snapshots(NamedTuple):
    """A bus injects its constant and the columns that name it. The kernels take the first four."""

    injections: Reals  # a row for each snapshot; the user's own array where that will do
    column_to_bus: Indices
    constants: Reals
    outputs: Reals  # by unit, in a row for each snapshot or one for all
    labels: Any = None  # of the rows, if they have any
    dispatched: bool = False

    def between(self, first: int, last: int) -> Snapshots:
        """Some of the rows, without labels."""
        outputs = self.outputs[first:last] if len(self.outputs) > 1 else self.outputs
        return self._replace(injections=self.injections[first:last], outputs=outputs, labels=None)

    def named(self, rows: np.ndarray) -> np.ndarray:
        """Their labels, or else the rows themselves."""
        return rows if self.labels is None else np.asarray(self.labels)[rows]

    def not_finite(self, model: Model) -> InputError:
        """The error for injections that the kernels found unsound."""
        buses = np.array(model.tables.bus_labels(), object)[self.column_to_bus]
        return _first_bad("injections", _Frame(self.injections, self.labels, [*buses]), "bus")


class _Frame(NamedTuple):
    values: Reals
    labels: Any
    columns: Sequence[Any] | None


def read_snapshots(model: Model, names: Names, injections: Any, dispatch: Any) -> Snapshots:
    """Checks all but the numbers in `injections`, which the kernels check as they read them."""
    n, outputs = len(model.loads), model.outputs[None]
    if injections is None:
        if dispatch is not None:
            raise InputError(
                "dispatch only says what a tripped generator loses in each snapshot of injections. "
                "Give injections too."
            )
        return Snapshots(np.empty((1, 0)), np.empty(0, np.int32), model.injections, outputs)
    dispatched = is_pypsa(injections)
    if dispatched:
        injections, outputs = pypsa_series(injections, model.tables)
    frame = _frame("injections", injections, names.find_buses)
    if frame.columns is None:
        unsplit = n - model.tables.splits
        width = unsplit if frame.values.shape[1:] == (unsplit,) else n
        _check_shape("injections", frame.values, None, width, "bus in grid.buses")
        column_to_bus = np.arange(width, dtype=np.int32)
    else:
        _check_shape("injections", frame.values, None, len(frame.columns), "bus")
        column_to_bus = _targets("injections", frame.columns, names.find_buses, "bus")
    given = np.bincount(column_to_bus, minlength=n) > 0
    _refuse_missing(model, names, ~given & model.supplied & model.tables.counted_buses())
    if dispatch is not None:
        outputs, dispatched = _outputs(model, names, dispatch, outputs, frame), True
    constants = np.where(given, 0, model.injections)
    return Snapshots(frame.values, column_to_bus, constants, outputs, frame.labels, dispatched)


def _refuse_missing(model: Model, names: Names, missing: np.ndarray) -> None:
    """A bus that was split off with branches alone injects nothing, and needs no column."""
    unsplit = len(missing) - model.tables.splits
    if len(rows := np.flatnonzero(missing[:unsplit])):
        raise InputError(
            f"injections has no column for {len(rows):,} of the buses, such as "
            f"{names.buses[rows[0]]!r}. Give one for each; where they inject nothing, "
            "reindex(columns=grid.buses, fill_value=0) adds them to a DataFrame."
        )
    for row in np.flatnonzero(missing).tolist():
        if model.loads[row] or row in model.unit_to_bus:
            raise InputError(
                f"injections has no column for bus {names.buses[row]!r}, which was split off with "
                "load or generators. Give it one, and take those MW from the bus that they left."
            )


def _outputs(model: Model, names: Names, dispatch: Any, others: Reals, injections: _Frame) -> Reals:
    count, generators = len(injections.values), len(model.tables.gen)
    frame = _frame("dispatch", dispatch, names.find_generators)
    width = generators if frame.columns is None else len(frame.columns)
    _check_shape("dispatch", frame.values, count, width, "generator")
    if not _sound(frame.values).all():
        raise _first_bad("dispatch", frame, "generator")
    if frame.labels is not None and injections.labels is not None:
        _check_same_snapshots(frame.labels, injections.labels)
    if frame.columns is None and generators == len(model.outputs):
        return frame.values
    outputs = np.array(np.broadcast_to(others, (count, len(model.outputs))))
    if frame.columns is None:
        outputs[:, :generators] = frame.values
    else:
        outputs[:, _targets("dispatch", frame.columns, names.find_generators, "generator")] = (
            frame.values
        )
    return outputs


def _check_same_snapshots(own: Any, theirs: Any) -> None:
    """Labels of different kinds, such as positions and times, are compared if they share a text."""
    own_texts, their_texts = [*map(str, own)], [*map(str, theirs)]
    if own.dtype.kind != theirs.dtype.kind and set(own_texts).isdisjoint(their_texts):
        return
    for mine, other, text, other_text in zip(own, theirs, own_texts, their_texts, strict=True):
        if text != other_text and mine != other:
            raise InputError(
                f"dispatch has the snapshot {text} where injections has {other_text}. Give both "
                "the same snapshots, in one order."
            )


def _label_columns(headings: Sequence[Any], find: _Finder) -> int:
    """How many of the first columns label the rows: one of any name, then such as Date and Hour.

    A number is never such a heading: it is a bus or generator, if only of another grid.
    """
    for count, heading in enumerate(headings[:-1]):
        text = str(heading).strip()
        labels = _PART_OF_A_TIME.search(text) if count else not text.isdecimal()
        if not labels or find([heading])[0] >= 0:
            return count
    return max(len(headings) - 1, 0)


def _frame(what: str, given: Any, find: _Finder) -> _Frame:
    """A DataFrame's first column labels the rows only if it does not hold numbers."""
    is_file = isinstance(given, str | os.PathLike)
    if is_file:
        if not os.fspath(given).lower().endswith((".parquet", ".pq")):
            return _delimited(given, find)
        given = _parquet(os.fspath(given))
    labels = columns = None
    if hasattr(given, "to_pandas"):  # Polars and Arrow
        given = given.to_pandas()
    if hasattr(given, "to_frame"):
        given = given.to_frame().T.reset_index(drop=True)
    if hasattr(given, "columns"):
        count = _label_columns(given.columns, find)
        if count and (is_file or count > 1 or given.dtypes.iloc[0].kind not in "iuf"):
            given = given.set_index(given.columns[:count].tolist())
        labels, columns = given.index, given.columns.tolist()
    try:
        values = given.to_numpy(float, na_value=np.nan) if columns and _nullable(given) else given
        if np.iscomplexobj(values):
            raise TypeError("complex numbers are no MW")
        if np.ma.is_masked(values):
            values = values.astype(float).filled(np.nan)
        values = np.asarray(values)
        single = what == "injections" and values.dtype == np.float32  # The kernels read both.
        values = np.require(values, np.float32 if single else float, "A")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a table of numbers: {error}.") from None
    return _Frame(values[None] if values.ndim == 1 else values, labels, columns)


def _nullable(frame: Any) -> bool:
    return not all(isinstance(dtype, np.dtype) for dtype in set(frame.dtypes))


def _parquet(path: str) -> Any:
    import_extra("pyarrow", "tables")
    try:
        with open(path, "rb") as stream:
            return import_extra("pandas", "tables").read_parquet(stream)
    except FileNotFoundError:
        raise MissingFileError(f"{path} does not exist. Check the path.") from None
    except (OSError, ValueError) as error:
        raise FormatError(f"{path} cannot be read as Parquet: {error}") from None


def _delimited(path: Any, find: _Finder) -> _Frame:
    def is_header(fields: list[str]) -> bool:
        return bool(2 * (find(fields) >= 0).sum() >= max(1, sum(map(bool, fields))))

    table = read_table(path, header=is_header)
    columns = list(table.header)
    while columns and not columns[-1]:
        columns.pop()
    if not columns:
        raise table.error("No row names the columns. Put the grid's names above the numbers.")
    first = _label_columns(columns, find)
    table.refuse(table.widths > len(columns), "has more fields than the header. Correct it.")
    values = table.numbers(range(first, len(columns)))
    table.refuse(~np.isfinite(values.sum(axis=1)), "lacks a number in some column. Fill it in.")
    if not first:
        return _Frame(values, None, columns)
    # The unnamed column before others is the row count that pandas writes.
    parts = map(table.texts, range(first > 1 and not columns[0], first))
    labels = [" ".join(texts).strip() for texts in zip(*parts, strict=True)]
    totals = [label.strip(" :").lower() in ("total", "totals", "sum") for label in labels]
    table.refuse(np.array(totals, bool), "adds up other rows, and is no snapshot. Remove it.")
    return _Frame(values, np.array(labels, object), columns[first:])


def _check_shape(what: str, values: Reals, rows: int | None, columns: int, column: str) -> None:
    if values.ndim != 2 or not len(values) or values.shape != (rows or len(values), columns):
        raise InputError(
            f"{what} has the shape {values.shape}. Give ({rows or 'snapshots'}, {columns}): a row "
            f"for each snapshot, and a column for each {column}."
        )


def _targets(what: str, columns: Sequence[Any], find: _Finder, kind: str) -> Indices:
    targets = find(columns)
    if (targets < 0).any():
        raise InputError(
            f"{what} has the column {columns[int(targets.argmin())]!r}, which is no {kind} of the "
            "grid. Correct or drop it."
        )
    seen: set[str] = set()
    for name in map(str, columns):
        if name in seen:
            raise InputError(f"{what} has two columns for the {kind} {name!r}. Add them up.")
        seen.add(name)
    return targets


def _sound(values: Reals) -> np.ndarray:
    return np.abs(values, dtype=float) < 1e100


def _first_bad(what: str, frame: _Frame, kind: str) -> InputError:
    row = next(k for k, values in enumerate(frame.values) if not _sound(values).all())
    column = int(_sound(frame.values[row]).argmin())
    name = column + 1 if frame.columns is None else frame.columns[column]
    return InputError(
        f"{what} is {frame.values[row, column]} at {kind} {name!r} in snapshot "
        f"{row if frame.labels is None else frame.labels[row]}. Give finite MW in place of NaN and "
        "infinity."
    )
