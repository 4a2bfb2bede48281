"""`read_table`: the rows of a delimited file, whatever its dialect, by column."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from wyedelta.errors import FormatError
from wyedelta.graph import Indices, Integers, Reals
from wyedelta.graph.columns import simplified
from wyedelta.graph.columns.column import MOST_TITLE_ROWS
from wyedelta.io.tables.doubts import doubtful_total
from wyedelta.io.tables.layout import Layout, Request, find_dialect, find_layout
from wyedelta.io.tables.numbers import spelt_numbers
from wyedelta.io.tables.text import PathLike, Scan, Text, decoded, read_file
from wyedelta.support.words import warn


class Table:
    """The rows of data in a delimited file. Columns go by position, from 0.

    Attributes:
        name: What messages call the file.
        header: The names of the columns. Empty if the file has no header.
    """

    def __init__(self, text: Text, layout: Layout, decimal: str | None = None) -> None:
        self.name, self.header = text.name, layout.names
        self._text, self._layout, self._decimal = text, layout, decimal

    @property
    def lines(self) -> Integers:
        """The line on which each row starts."""
        return self._shape.lines

    @property
    def widths(self) -> Indices:
        """The number of fields in each row, up to the last that is not empty."""
        return self._shape.widths

    def find(self, *names: str) -> int | None:
        """The column with the first of these names, but for case, punctuation and a (unit)."""
        header = [*map(simplified, self.header)]
        return next((header.index(n) for n in map(simplified, names) if n in header), None)

    def texts(self, column: int) -> list[str]:
        """A column as it is written, with "" where a row has no such field."""
        scan = self._scan("." * column + "l")
        fields = [*map(str, scan.distinct), ""]
        return [fields[code] for code in scan.labels[0].tolist()]

    def numbers(self, columns: int | Sequence[int]) -> Reals:
        """A column, or rows × columns for several, with NaN where there is no number.

        Thousands may be grouped, and decimals may have a comma. The columns of one call share
        their decimal mark, and `FormatError` is raised if nothing shows which it is.
        """
        wanted, order = np.unique(np.array(columns, int), return_inverse=True)
        roles = "".join(np.where(np.bincount(wanted.ravel()), "n", "."))
        values = np.reshape(self._scan(roles).numbers, (len(wanted), len(self)))
        if self._decimal not in (None, ".") or np.isnan(values).any():
            dialect, line = self._layout.dialect, self._layout.first_line
            values = spelt_numbers(self._text, dialect, roles, line, self._decimal)
        return values[order.reshape(np.shape(columns))].T

    def error(self, message: str, line: int | None = None) -> FormatError:
        """An error that names the file, and the line if there is one."""
        return self._text.error(message, line)

    def refuse(self, bad: np.ndarray, complaint: str) -> None:
        """Raises `FormatError` if a mask marks any row: it quotes the first, then `complaint`."""
        self._text.refuse(bad, self.lines, complaint)

    @cached_property
    def _shape(self) -> Scan:
        return self._scan("")

    def _scan(self, roles: str) -> Scan:
        return self._layout.scan(self._text, roles)

    def __len__(self) -> int:
        return len(self.lines)

    def __repr__(self) -> str:
        return f"<Table: {len(self):,} rows of {self.name}>"


def read_table(
    path: PathLike,
    *,
    header: bool | Callable[[list[str]], bool] | None = None,
    skip: int = 0,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """A delimited file, which may be compressed, without its comments, blank rows and title.

    A last row that is labelled as a total stays, with a warning.

    Args:
        path: The file, or "-" for standard input.
        header: Whether a row names the columns. By default, one does if it has words above
            numbers. A function gets the fields of the first rows, and says which is the header;
            a `#` then begins a comment only before a blank, so that a name may start with it.
        skip: How many lines to pass over first.
        delimiter: As for `read_graph`.
        decimal: As for `read_graph`.
        encoding: As for `read_graph`.

    >>> table = read_table("examples/town.csv")
    >>> table.header, table.numbers(table.find("km", "length")).shape
    (['from', 'to', 'length'], (9,))
    """
    text = decoded(read_file(path), encoding)
    for doubt in doubtful_total(text):
        warn(f"{text.name}: {doubt}")
    if skip:  # The other lines keep their numbers.
        text = Text(text.name, b"\n" * skip + text.data[text.offset_of(skip + 1) :])
    if not callable(header):
        return Table(text, find_layout(text, Request(header=header, delimiter=delimiter)), decimal)
    dialect, start = find_dialect(text, delimiter)
    dialect = dialect._replace(spaced_comments=True)
    for line, fields in text.rows(dialect, start, MOST_TITLE_ROWS):
        if header(fields):
            below = line + 1 + "".join(fields).count("\n")
            return Table(text, Layout(dialect, fields, line, below, []), decimal)
    return Table(text, Layout(dialect, [], None, start, []), decimal)


def read_text(path: PathLike, *, encoding: str | None = None) -> str:
    """The content of a text file, which may be compressed. `encoding` is as for `read_graph`."""
    return decoded(read_file(path), encoding).data.decode()
