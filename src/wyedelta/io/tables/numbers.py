"""Numbers as people and spreadsheets write them: decimal commas and grouped thousands."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph import Reals
from wyedelta.io.tables.text import Dialect, Text

_NUMBER = re.compile(r"[-+−]?(?:[.,]?[0-9]+(?:[.,'’ \xa0\u202f][0-9]+)*\.?)(?:[eE][-+]?[0-9]+)?")
_HEXADECIMAL = re.compile(r"[-+]?0[xX][0-9a-fA-F]{1,16}")
_GROUP_OR_FRACTION = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MARK_TO_PATTERN = {
    mark: re.compile(
        rf"[-+−]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}'’ \xa0\u202f][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}


def is_number(field: str) -> bool:
    """Whether a field is a number in some country's spelling."""
    return len(field) < 400 and bool(_NUMBER.fullmatch(field))


def to_number(field: str, decimal: str = ".") -> float:
    """The value with the given decimal mark, or NaN."""
    if _HEXADECIMAL.fullmatch(field):
        return float(int(field, 16))
    if not (is_number(field) and _MARK_TO_PATTERN[decimal].fullmatch(field)):
        return np.nan
    digits = re.sub(rf"[^-+0-9eE{decimal}]", "", field.replace("−", "-"))
    return float(digits.replace(",", "."))


def number_column(
    text: Text, dialect: Dialect, column: int, line: int, decimal: str | None, plain: Reals
) -> Reals:
    """A column's values, NaN where it has none. `plain` is what the native scanner made of it."""
    if decimal in (None, ".") and not np.isnan(plain).any():
        return plain
    return np.asarray(spelt_numbers(text, dialect, "." * column + "n", line, decimal)[0])


def spelt_numbers(
    text: Text, dialect: Dialect, roles: str, line: int, decimal: str | None
) -> Reals:
    """The columns whose role is "n", in any spelling of numbers, but with one decimal mark."""
    table = text.table(dialect, roles.replace("n", "l"), line)
    fields, codes = [*map(str, table.distinct)], np.array(table.labels, np.int32, ndmin=2)
    values = field_values(
        text, dialect, fields, lambda i: int(table.lines[(codes == i).any(0).argmax()]), decimal
    )
    return np.append(values, np.nan)[codes]


def field_values(
    text: Text,
    dialect: Dialect,
    fields: list[str],
    line_of: Callable[[int], int],
    decimal: str | None,
) -> Reals:
    """The fields as numbers or NaN, all read with one decimal mark."""
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal={decimal!r} is unknown. Use "." or ",".')
    if (mark := decimal or _decimal_mark(fields, dialect)) is None:
        position = next(i for i, field in enumerate(fields) if "," in field)
        raise text.error(
            f"In {fields[position]!r} the comma could mark decimals or thousands. "
            'Give the decimal mark: decimal="," or "." (--decimal).',
            line_of(position),
        )
    return np.array([to_number(field, mark) for field in fields], np.float64)


def _decimal_mark(fields: list[str], dialect: Dialect) -> str | None:
    """The mark that the first telling number uses. None if a comma could be either."""
    numbers = [field for field in fields if is_number(field)]
    if not any("," in field for field in numbers):
        return "."
    for field in numbers:
        if not _GROUP_OR_FRACTION.fullmatch(field):
            marks = [mark for mark in ".," if _MARK_TO_PATTERN[mark].fullmatch(field)]
            if len(marks) == 1:
                return marks[0]
    return "," if dialect.delimiter == ";" and not any("." in field for field in numbers) else None
