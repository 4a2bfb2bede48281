"""Lists with a fixed number of numeric columns, such as points `id x y`, however delimited."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wyedelta.errors import FormatError
from wyedelta.graph.arrays import Integers, Reals
from wyedelta.io.formats.listing import Request
from wyedelta.io.tables.layout import Layout, find_layout
from wyedelta.io.tables.numbers import number_column
from wyedelta.io.tables.text import Text

_NAME_TO_SYNONYMS = {
    "x": "x lon long longitude easting east pointx xcoord",
    "y": "y lat latitude northing north pointy ycoord",
    "id": "id node focal site point value",
    "value": "value resistance conductance current strength weight",
    "column": "column col",
    "scenario": "scenario name",
    "raster": "raster file",
    "from": "from source node1 id1 u",
    "to": "to target node2 id2 v",
}


class ValueList(NamedTuple):
    """The columns of a list, and the line of each row."""

    text: Text
    lines: Integers
    columns: list[Reals]

    def refuse(self, bad: np.ndarray, complaint: str) -> None:
        """Raises an error that quotes the first row that a mask marks, if any."""
        self.text.refuse(bad, self.lines, complaint)

    def whole(self, column: int, what: str) -> Integers:
        """A column that must hold whole numbers, however they are written."""
        values = self.columns[column]
        self.refuse(
            ~(np.abs(values) < 2**53) | (values != np.rint(values)),
            f"needs a whole number as {what}. Correct the line.",
        )
        return values.astype(np.int64)


def column_named(header: Sequence[str], name: str) -> int | None:
    """The position of the column that a header calls `name` or the like."""
    plain = [re.sub(r"[^a-z0-9]", "", re.sub(r"[(\[].*", "", title.lower())) for title in header]
    synonyms = _NAME_TO_SYNONYMS.get(name, name).split()
    return next((plain.index(word) for word in synonyms if word in plain), None)


def read_value_list(text: Text, names: Sequence[str], line: int = 1) -> ValueList:
    """The list from `line` on. A header, which is optional, may put the columns in any order."""
    layout = find_layout(Text(text.name, _blanked(text, line)), Request())
    found = [column_named(layout.names, name) for name in names]
    free = (i for i in range(len(names) + len(layout.names)) if i not in found)
    if found.count(None) > 1 or (None in found and len(layout.names) > len(names)):
        positions = list(range(len(names)))
        if any(position not in (None, i) for i, position in enumerate(found)):
            raise text.bad_line(
                layout.header_line or 1,
                f"leaves the columns unclear. Call them {', '.join(names)}.",
            )
    else:
        positions = [next(free) if position is None else position for position in found]
    listed = read_columns(text, layout, positions, max(len(names), len(layout.names)))
    for name, values in zip(names, listed.columns, strict=True):
        listed.refuse(np.isnan(values), f"has no number as {name}. Write: {' '.join(names)}")
    return listed


def read_columns(text: Text, layout: Layout, positions: Sequence[int], width: int) -> ValueList:
    """Some columns as numbers, NaN where there is none. No row may have over `width` fields."""
    dialect, line = layout.dialect, layout.first_line
    table = text.table(dialect, "n" * (max(positions) + 1), line)
    if not len(table.lines):
        raise text.error("There are no rows of data. Check that this is the right file.")
    text.refuse(
        table.widths > width, table.lines, f"has more than {width} fields. Correct the line."
    )
    try:
        columns = [number_column(text, dialect, i, line, None, table.numbers[i]) for i in positions]
    except FormatError as error:  # Its remedy is an option that these lists do not have.
        problem = str(error).partition(" Give the decimal mark")[0]
        raise FormatError(f"{problem} Write numbers as 1234.5.") from None
    return ValueList(text, table.lines, columns)


def _blanked(text: Text, line: int) -> bytes:
    """The content with the lines above `line` emptied, so that the others keep their numbers."""
    return b"\n" * (line - 1) + text.data[text.offset_of(line) :]
