"""Lists with a fixed number of numeric columns, such as points `id x y`, however delimited."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wyedelta.errors import FormatError
from wyedelta.graph import Integers, Reals
from wyedelta.io import PathLike, Table, read_table, read_text

BARRIER = re.compile(r"nodata|barrier|missing|nan?", re.I)
_NAME_TO_SYNONYMS = {
    "x": "x lon long longitude easting east pointx xcoord",
    "y": "y lat latitude northing north pointy ycoord",
    "id": "id node focal site point value",
    "feature": "id coreid focalid siteid node focal site point core name",
    "value": "value resistance conductance current strength weight",
    "column": "column col",
    "scenario": "scenario name",
    "raster": "raster file",
    "from": "from source node1 id1 u",
    "to": "to target node2 id2 v",
}


class ValueList(NamedTuple):
    """The columns of a list, and the row of its table that each entry comes from."""

    table: Table
    rows: Integers
    columns: list[Reals]

    def refuse(self, bad: np.ndarray, complaint: str) -> None:
        """Raises an error that quotes the first row that a mask marks, if any."""
        self.table.refuse(np.isin(np.arange(len(self.table)), self.rows[bad]), complaint)

    def whole(self, column: int, what: str) -> Integers:
        """A column that must hold whole numbers, however they are written."""
        values = self.columns[column]
        self.refuse(
            ~(np.abs(values) < 2**53) | (values != np.rint(values)),
            f"needs a whole number as {what}. Correct the line.",
        )
        return values.astype(np.int64)


def repeats(values: np.ndarray) -> np.ndarray:
    """Which values have occurred before."""
    repeated = np.ones(len(values), bool)
    repeated[np.unique(values, return_index=True)[1]] = False
    return repeated


def column_named(header: Sequence[str], name: str) -> int | None:
    """The position of the column that a header calls `name` or the like."""
    plain = [re.sub(r"[^a-z0-9]", "", re.sub(r"[(\[].*", "", title.lower())) for title in header]
    synonyms = _NAME_TO_SYNONYMS.get(name, name).split()
    return next((plain.index(word) for word in synonyms if word in plain), None)


def read_value_list(
    path: PathLike, names: Sequence[str], skip: int = 0, closable: str | None = None
) -> ValueList:
    """The list below `skip` lines. A header, which is optional, may reorder the columns.

    In the column `closable`, a word for a barrier is NaN.
    """
    worded = closable and any(map(BARRIER.fullmatch, re.findall(r"\w+", read_text(path))))
    table = read_table(path, skip=skip, header=_above_all_numbers() if worded else None)
    found = [column_named(table.header, name) for name in names]
    free = (i for i in range(len(names) + len(table.header)) if i not in found)
    if found.count(None) > 1 or (None in found and len(table.header) > len(names)):
        positions = list(range(len(names)))
        if any(position not in (None, i) for i, position in enumerate(found)):
            raise table.error(
                f"The header leaves the columns unclear. Call them {', '.join(names)}."
            )
    else:
        positions = [next(free) if position is None else position for position in found]
    listed = read_columns(table, positions, max(len(names), len(table.header)))
    for name, values, position in zip(names, listed.columns, positions, strict=True):
        lacking = np.isnan(values)
        if name == closable:
            lacking &= [not BARRIER.fullmatch(word.strip()) for word in table.texts(position)]
        listed.refuse(lacking, f"has no number as {name}. Write: {' '.join(names)}")
    return listed


def _above_all_numbers() -> Callable[[list[str]], bool]:
    """Finds the header where words among the values keep the columns from showing it."""
    below = False

    def is_header(fields: list[str]) -> bool:
        nonlocal below
        below |= any(re.match(r"\s*[-+.]*\d", field) for field in fields)
        return not below and sum(map(bool, fields)) > 1

    return is_header


def read_columns(table: Table, positions: Sequence[int], width: int) -> ValueList:
    """Some columns as numbers, NaN where there is none. No row may have over `width` fields."""
    if not len(table):
        raise table.error("There are no rows of data. Check that this is the right file.")
    table.refuse(table.widths > width, f"has more than {width} fields. Correct the line.")
    try:
        columns = [table.numbers(position) for position in positions]
    except FormatError as error:  # Its remedy is an option that these lists do not have.
        problem = str(error).partition(" Give the decimal mark")[0]
        raise FormatError(f"{problem} Write numbers as 1234.5.") from None
    return ValueList(table, np.arange(len(table)), columns)
