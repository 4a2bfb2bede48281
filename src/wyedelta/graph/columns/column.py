"""A column as the resolver sees it: a name and its first cells, whatever their source."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

from wyedelta.errors import InputError
from wyedelta.graph.columns.names import simplified

SAMPLE_ROWS = 200
MOST_TITLE_ROWS = 12
_FRACTION = re.compile(r"[-+]?\d*[.,]\d*[1-9]\d*")
_AMOUNT = re.compile(
    r"0x[\da-f]{1,8}|[$€£~<>]? ?[-+]?[\d.,/:]*\d ?(%|[^\W\d_]{0,7}(/\w+)?|days \S+)", re.I
)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d")


@dataclass(frozen=True)
class Column:
    """`cells` are the first few, as text, with "" for a missing one."""

    name: Any  # None in a table without a header
    cells: Sequence[str]
    numeric: bool
    indexed: bool = False  # a level of a frame's index
    boxed: bool = False  # numbers held as objects, such as decimals

    @cached_property
    def values(self) -> frozenset[str]:
        """The distinct cells, with 7.0 as 7."""
        return frozenset(cell.removesuffix(".0") for cell in self.cells if cell)

    @property
    def goes_on(self) -> bool:
        """Whether there may be more cells. A file's title and header take up some of the sample."""
        return len(self.cells) >= SAMPLE_ROWS - MOST_TITLE_ROWS

    @property
    def distinct(self) -> bool:
        """Whether no cell repeats another."""
        return len(self.values) == len(self.cells)

    @cached_property
    def counts_rows(self) -> bool:
        """Whether the cells go up by one, as row numbers do."""
        cells = [cell.removesuffix(".0") for cell in self.cells]
        if len(cells) < 3 or not re.fullmatch(r"[0-9]{1,18}", cells[0]):
            return False
        return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))

    @cached_property
    def width(self) -> float:
        """The mean length of the values."""
        return sum(map(len, self.values)) / max(len(self.values), 1)

    @property
    def fractional(self) -> bool:
        """Whether it holds numbers that are not whole."""
        return any(map(_FRACTION.fullmatch, self.values)) and bool(self.numeric or self.amount())

    @property
    def dates(self) -> bool:
        """Whether it holds dates."""
        return bool(self.values) and all(map(_DATE.match, self.values))

    def amount(self) -> str | None:
        """A cell, if most are amounts in some spelling, such as 12 km, $3 or 0x1F."""
        amounts = [cell for cell in self.cells if _AMOUNT.fullmatch(cell[:40])]
        most = 2 * len(amounts) >= sum(map(bool, self.cells))
        return amounts[0] if amounts and most and not self.dates else None


def title(columns: Sequence[Column], position: int) -> str:
    """A column's name in quotes, or else its number from 1."""
    name = columns[position].name
    return str(position + 1) if name is None or name == "" else repr(name)


def position_of(columns: Sequence[Column], wanted: Any, option: str) -> int:
    """The column that the user gave as `option`, by name or else by number from 1."""
    names = [column.name for column in columns]
    if wanted in names:
        return names.index(wanted)
    if isinstance(wanted, Integral) or (isinstance(wanted, str) and wanted.isdecimal()):
        if not 1 <= int(wanted) <= len(names):
            raise InputError(
                f"{option}={wanted!r} is no column. Give a name, or 1 to {len(names)}."
            )
        return int(wanted) - 1
    simple = [None if name is None else simplified(name) for name in names]
    if simplified(wanted) in simple:
        return simple.index(simplified(wanted))
    offers = ", ".join(repr(name) for name in names[:30] if name is not None)
    offer = f"Use one of {offers}" if offers else "Leave it out"
    raise InputError(f"{option}={wanted!r} names no column or edge attribute. {offer}.")
