"""Working out how a delimited file is laid out: its delimiter, title, header and first row."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import Literal

from wyedelta.errors import InputError
from wyedelta.graph import Meaning
from wyedelta.graph.columns import SAMPLE_ROWS, Column, are_twins, end_columns
from wyedelta.graph.columns.column import MOST_TITLE_ROWS
from wyedelta.io.tables.numbers import is_number
from wyedelta.io.tables.text import Dialect, Scan, Text

_UNIT = re.compile(r"[-–$€£%]|[(\[].*[)\]]")
_TWO_NUMBERS = re.compile(r"\s*-?[\d.]+(e[-+]\d+)?[ \t]+-?[\d.]+(e[-+]\d+)?(\s|$)")
_WORDS_AND_NUMBER = re.compile(r"\s*[^\s,]+ +[^\s,]+ +-?\d+(,\d+)?\s*")


@dataclass(frozen=True)
class Request:
    """The user's options that bear on parsing. See `read_graph`."""

    weight: str | int | Literal[False] | None = None
    weights_are: Meaning | None = None
    ends: Sequence[str | int] | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Layout:
    """`sample` holds the first rows of data, which start at `first_line`."""

    dialect: Dialect
    names: list[str]  # of the columns; empty without a header
    header_line: int | None
    first_line: int
    sample: list[list[str]]

    def scan(self, text: Text, roles: str) -> Scan:
        """All rows of data. See `Text.table`."""
        return text.table(self.dialect, roles, self.first_line)

    def columns(self, least: int = 2) -> list[Column]:
        """For the resolver. Without a header, there are at least `least`."""
        width = len(self.names) or max(least, 2, *map(len, self.sample))
        rows = self.sample[: 3 + 100_000 // width]
        cells = ([row[i] if i < len(row) else "" for row in rows] for i in range(width))
        named = zip_longest(self.names, cells)
        return [Column(name, column, any(map(is_number, column))) for name, column in named]


def _has_hashtags(text: Text, delimiter: str) -> bool:
    """Whether a second column holds a label such as #tag, so that one may start a row too."""
    if not re.search(rb"#[^\s#]", memoryview(text.data)[: text.data.rfind(b"#") + 2]):
        return False
    between = rb"\t " if delimiter == " " else re.escape(delimiter.encode())
    row = rb'(?m)^(?![#%%]\s)[^"\n%s]++[%s] *+#[^\s#]' % (between, between)
    return bool(re.search(row, text.data))


def find_dialect(text: Text, delimiter: str | None = None) -> tuple[Dialect, int]:
    """The dialect, and the line after a spreadsheet's `sep=` hint."""
    hint = re.match(r'"?sep=([!-~\t])"?\r?\n', text.head(), re.I)
    line = 2 if hint else 1
    delimiter = {"tab": "\t", "\\t": "\t"}.get(delimiter or "", delimiter) or (hint and hint[1])
    if delimiter is not None:
        if not (isinstance(delimiter, str) and re.fullmatch(r"[ !#-~\t]", delimiter)):
            raise InputError(f"delimiter={delimiter!r} cannot serve. Give one ASCII character.")
        return Dialect(delimiter), line
    if _is_spaced(text):
        return Dialect(), line
    spaced = text.rows(Dialect(), line, SAMPLE_ROWS)
    bare = re.sub(r'"[^"\n]*"', "", text.head())
    for candidate in (mark for mark in "\t;,|" if mark in bare or len(text.data) > 65536):
        if not spaced and _has_hashtags(text, candidate):  # Every row starts with one.
            return Dialect(candidate), line
        rows = text.rows(Dialect(candidate), line, SAMPLE_ROWS)
        split = [len(fields) > 1 for _, fields in rows]
        body = split[split.index(True) :] if any(split[:MOST_TITLE_ROWS]) else []
        whole = len(rows) >= len(spaced) or sum(body) > 1 or candidate == ","
        if body and whole and 2 * sum(body) > len(body):
            return Dialect(candidate), line
    return Dialect(), line


def _is_spaced(text: Text) -> bool:
    """Whether blanks separate the fields, although there may be tabs or decimal commas."""
    lines = [row for row in text.head().split("\n")[:400] if row.strip()[:1] not in ("", "#", "%")]
    lower = lines[len(lines) // 2 :]
    if not lower or any(";" in row or "|" in row for row in lower):
        return False
    if all(map(_TWO_NUMBERS.match, lower)):
        return not any("\t" in row and re.search(r"[^\W\deE]|\t\t", row) for row in lines)
    words = all(map(_WORDS_AND_NUMBER.fullmatch, lower))
    return words and bool(_WORDS_AND_NUMBER.fullmatch(lines[0]) or "," not in lines[0])


def find_layout(text: Text, request: Request) -> Layout:
    """Takes for a header the row that names the ends, or that has words above numbers."""
    dialect, line = find_dialect(text, request.delimiter)
    dialect = dialect._replace(spaced_comments=_has_hashtags(text, dialect.delimiter))
    numbered = text.rows(dialect, line, SAMPLE_ROWS)
    rows = [fields for _, fields in numbered]
    if request.header is not False and _has_row_names(text, numbered):
        return Layout(dialect, ["", *rows[0]], numbered[0][0], numbered[1][0], rows[1:])
    header = None if request.header is False else _header_row(rows)
    if header and len(rows[header - 1]) == len(rows[header]) and not end_columns(rows[header]):
        header -= any(map(_UNIT.fullmatch, rows[header]))  # A row of units is then refused.
    if header is None and request.header and rows:
        header = _title_rows(rows)
    first = (
        header + 1 if header is not None else 0 if request.header is False else _title_rows(rows)
    )
    if first < len(rows):
        line = numbered[first][0]
    elif rows:
        line = numbered[-1][0] + 1 + "".join(rows[-1]).count("\n")
    if header is not None:
        return Layout(dialect, rows[header], numbered[header][0], line, rows[first:])
    return Layout(
        dialect, _commented_names(text, dialect, line, rows[first:]), None, line, rows[first:]
    )


def _has_row_names(text: Text, rows: list[tuple[int, list[str]]]) -> bool:
    """Whether, as R writes a table, rows start with their number, over which there is no name."""
    if len(rows) < 2 or len(header := rows[0][1]) < 2 or any(map(is_number, header)):
        return False
    body = [fields for _, fields in rows[1:]]
    if {*map(len, body)} != {len(header) + 1} or len({row[0] for row in body}) < len(body):
        return False
    # The number is quoted unlike the number beside it, or stands before a word.
    return bool(
        re.match(
            r""".("\d+"\W(?!"\d)|"?\d+"?[\s,;]+"?[^\W\d])""",
            text.quote(rows[1][0]).replace("\\t", " "),
        )
    )


def _usual_width(rows: list[list[str]]) -> int:
    return Counter(map(len, reversed(rows))).most_common(1)[0][0] if rows else 0


def _could_be_data(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row starts with a number or with a label that comes again."""
    return is_number(row[0]) or any(
        label and label in other[:2] for other in below for label in row[:2]
    )


def _title_rows(rows: list[list[str]]) -> int:
    """How many rows of prose stand above rows that start with numbers."""
    for count, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if is_number(row[0]):
            below = rows[count:]
            numeric = all(len(row) > 1 and is_number(row[0]) and is_number(row[1]) for row in below)
            prose = all(len(title) != _usual_width(below) for title in rows[:count])
            return count if numeric and prose else 0
    return 0


def _numbers_a_noun(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row is like city1, city2, and no vertex is called a city."""
    found = re.fullmatch(r"([^\W\d]{3,} ?)1,\1(?:2)", ",".join(row))
    return bool(found and below) and not any(
        label.startswith(row[0][:-1]) for other in below for label in other
    )


def _header_row(rows: list[list[str]]) -> int | None:
    candidates = rows[:MOST_TITLE_ROWS]
    for position, row in enumerate(candidates):
        below = rows[position + 1 :]
        width = _usual_width(below)
        twins = (are_twins(*two, in_words=True) for two in pairwise(row[:100]))
        if (end_columns(row) or any(twins)) and not any(map(is_number, row)):
            # Names such as u and v are vertices if they come again.
            above_numbers = any(is_number(cell) for other in below[:3] for cell in other[2:])
            if (
                above_numbers
                or row[:2] == ["source", "target"]
                or not _could_be_data(row, [other for other in below if other != row])
            ):
                return position
        if _could_be_data(row, below):
            return None
        if _numbers_a_noun(row, below):
            return position
        if len(row) >= max(width, 2) and below and not any(map(is_number, row)):
            fits = len(row) <= max(map(len, below))
            for column in range(min(len(row), width) if fits else 0):
                cells = [other[column] for other in below if len(other) > column and other[column]]
                if (
                    cells
                    and is_number(cells[0])
                    and 10 * sum(map(is_number, cells)) >= 9 * len(cells)
                ):
                    return position
        if len(row) == width and any(map(is_number, row[2:])):
            return None
    return None


def _commented_names(text: Text, dialect: Dialect, line: int, rows: list[list[str]]) -> list[str]:
    """Column names in the comment just above the data, as SNAP and NumPy write them."""
    above = text.data[text.offset_of(line - 1) : text.offset_of(line)] if line > 1 else b""
    if above[:1] not in (b"#", b"%"):
        return []
    for _, names in Text(text.name, above.lstrip(b"#% \t")).rows(dialect, limit=1):
        if len(names) == _usual_width(rows) and end_columns(names) == (0, 1):
            return names
    return []
