"""Report tables for spreadsheets: CSV in which a name stays text and never runs as a formula."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from wyedelta.io.atomic import atomic_write
from wyedelta.io.compression import packed
from wyedelta.io.tables.cells import MOST_DIGITS, quoted, would_change
from wyedelta.io.tables.text import PathLike, path_name

_ROWS_PER_WRITE = 8192
_TOO_LONG = 10**MOST_DIGITS
_REAL, _TRUTH, _WHOLE = (float, np.floating), (bool, np.bool_), (int, np.integer)
_SPECIAL = re.compile(r'[,;"\t\r\n]')  # Spreadsheets of some countries split at semicolons.


def report_cell(value: Any) -> str:
    """One field. None and NaN are empty, numbers stay numbers, and anything else is a name.

    >>> [report_cell(value) for value in (-2.5, True, None, "Bus 7", "=A1", "007")]
    ['-2.5', 'true', '', 'Bus 7', "'=A1", "'007"]
    """
    if type(value) is int and -_TOO_LONG < value < _TOO_LONG:  # By far the commonest case.
        return str(value)
    if value is None:
        return ""
    if isinstance(value, _REAL):
        return repr(float(value)) if value == value else ""
    if isinstance(value, _TRUTH):
        return "true" if value else "false"
    text = str(value)
    if isinstance(value, _WHOLE) and len(text.removeprefix("-")) <= MOST_DIGITS:
        return text
    return quoted("'" + text if would_change(text) else text, _SPECIAL)


def write_report(path: PathLike, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Writes the rows as they come, in UTF-8. A failure leaves an existing file as it was.

    "-" is standard output, and a suffix .gz, .bz2 or .xz compresses.
    """
    lines = (",".join(map(report_cell, row)) for row in chain([header], rows))
    write_lines(path, lines)


def write_lines(path: PathLike, lines: Iterator[str]) -> None:
    """The same for rows that are text already."""
    write_pieces(path_name(path), _pieces(lines))


def write_pieces(name: str, pieces: Iterable[bytes]) -> None:
    """The same for bytes."""
    if name == "-":
        sys.stdout.flush()
        sys.stdout.buffer.writelines(pieces)
        sys.stdout.buffer.flush()
    else:
        with atomic_write(name) as stream:  # All three compressors read joined streams as one.
            stream.writelines(packed(piece, name) for piece in pieces)


def _pieces(lines: Iterator[str]) -> Iterator[bytes]:
    while some := list(islice(lines, _ROWS_PER_WRITE)):
        yield "\n".join([*some, ""]).encode(errors="backslashreplace")
