"""Report tables: CSV in which a name stays text and never runs as a formula, or Parquet."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from wyedelta.io.atomic import atomic_write
from wyedelta.io.compression import packed
from wyedelta.io.tables.cells import MOST_DIGITS, quoted, would_change
from wyedelta.io.tables.text import PathLike, path_name
from wyedelta.support.options import import_extra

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


def is_parquet(path: PathLike) -> bool:
    """Whether the suffix asks for Parquet."""
    return path_name(path).lower().endswith((".parquet", ".pq"))


def parquet_names(names: Sequence[Any]) -> Any:
    """An Arrow column has one type: integers if all names are, and otherwise text."""
    whole = all(type(name) is int and abs(name) < 2**63 for name in names)
    return import_extra("pyarrow", "tables").array(names if whole else [*map(str, names)])


def write_columns(
    path: PathLike, names: Mapping[str, Sequence[Any]], values: Mapping[str, Sequence[Any]]
) -> None:
    """Columns of names and then of values, as by `write_report` or, by the suffix, as Parquet."""
    if not is_parquet(path):
        write_report(path, [*names, *values], zip(*names.values(), *values.values(), strict=True))
        return
    pyarrow, parquet = (import_extra(m, "tables") for m in ("pyarrow", "pyarrow.parquet"))
    typed, rows = parquet_names([*chain(*names.values())]), len(next(iter(values.values())))
    columns = {title: typed.slice(i * rows, rows) for i, title in enumerate(names)}
    with atomic_write(path) as stream:
        parquet.write_table(pyarrow.table({**columns, **values}), stream)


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
