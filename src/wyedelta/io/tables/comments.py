"""Rows that start with a label such as #N/A or #tag, and are therefore left out as comments."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import islice

from wyedelta.graph import Labels
from wyedelta.graph.columns import end_columns
from wyedelta.io.tables.layout import Layout
from wyedelta.io.tables.numbers import is_number
from wyedelta.io.tables.text import Dialect, Text

_MOST_COMMENTS = 2000  # that are looked at
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|NAME\?|[^\W\d_]+(?:/0)?[!?])")


def doubtful_comment(
    text: Text, dialect: Dialect, line: int, is_row: Callable[[list[str]], bool]
) -> list[str]:
    """The first comment from `line` on whose mark is part of a word, and whose fields are a row."""
    start, offsets = text.offset_of(line), []
    for mark in (mark for mark in (b"#", b"%") if mark in text.data):
        # With the mark first, the search skips ahead quickly.
        pattern = re.compile(rb"%s(?<![^\n].)[^\s#%%][^\n]*" % mark)
        for found in islice(pattern.finditer(text.data, start), _MOST_COMMENTS):
            rows = Text(text.name, found[0]).rows(dialect._replace(comments=""), limit=1)
            if rows and len(row := rows[0][1]) > 1 and (_is_error(row[0]) or is_row(row)):
                offsets.append(found.start())
                break
    if not offsets:
        return []
    line = text.line_at(min(offsets))
    return [
        f"Line {line}, {text.quote(line)}, is left out as a comment, as is any other like it. "
        "If it is data, quote its first label; if not, put a space after the mark."
    ]


def _is_error(field: str) -> bool:
    return field.isupper() and bool(_SPREADSHEET_ERROR.fullmatch(field))


def doubtful_table_comment(text: Text, layout: Layout, labels: Labels) -> list[str]:
    """A comment that has the shape of the table's rows, and is neither prose nor column names."""
    if layout.dialect.spaced_comments:
        return []
    sample, dialect = layout.sample, layout.dialect
    if not sample and not layout.header_line:  # No row shows the delimiter.
        dialect = Dialect(next((mark for mark in "\t;,|" if mark in text.head()), " "))
    widths = {len(row) for row in [layout.names, *sample] if row}
    numeric = [all(map(is_number, cells)) for cells in zip(*sample, strict=False)]
    spaced = dialect.delimiter == " "

    def is_row(row: list[str]) -> bool:
        if (widths and len(row) not in widths) or end_columns(row) or row[0][-1] in ":=":
            return False
        if not any(map(str.isalnum, row[0])):  # a ruled line
            return False
        if any(n and not is_number(cell) for n, cell in zip(numeric[1:], row[1:], strict=False)):
            return False
        if any(numeric[:1]) and (spaced or is_number(row[0][1:])):  # such as a row switched off
            return False
        if any(numeric[2:]) or labels.match(row[1]) >= 0:
            return True
        if spaced:
            return not sample and len(row) <= 3 and all(map(is_number, row[2:]))
        return " " not in row[0]

    return doubtful_comment(text, dialect, layout.header_line or 1, is_row)
