"""A file's content as UTF-8, the native scanners over it, and errors that name a line."""

from __future__ import annotations

import codecs
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wyedelta import _native
from wyedelta.errors import FormatError, InputTypeError, TooLargeError
from wyedelta.graph import Indices, Integers, Reals
from wyedelta.io.atomic import explaining_os_errors
from wyedelta.io.compression import unpacked
from wyedelta.support.words import warn

PathLike: TypeAlias = str | os.PathLike[str]
_NAME_ENCODING = "name its encoding with encoding= (--encoding)."
_NO_TEXT = (
    "This is binary data, or text with NUL bytes or in an unknown encoding. Unpack an archive, "
    f"and export a spreadsheet as CSV. If it is text, {_NAME_ENCODING}"
)
# The tidiest reading of a short table is often a wrong one, so the likelier encodings go first.
_ENCODING_TO_RANK = {"utf_8": 0, "utf_16": 0, "utf_32": 0, "utf_16_le": 2, "utf_16_be": 2}


class Dialect(NamedTuple):
    """How rows are split. See `cpp/io/table.hpp`."""

    delimiter: str = " "
    comments: str = "#%"
    spaced_comments: bool = False
    quotes: bool = True
    tag: str = ""


class Scan(NamedTuple):
    """Typed columns. A missing label is -1, and a missing or malformed number NaN."""

    distinct: Integers | list[str]
    labels: list[Indices]
    numbers: list[Reals]
    keys: NDArray[np.uint8]
    tags: Integers
    widths: Indices
    lines: Integers


class NumberRows(NamedTuple):
    """Row `i` is `values[starts[i]:starts[i + 1]]`. The scan ended at offset `stop`."""

    values: Reals
    starts: Integers
    lines: Integers
    stop: int

    def line_of_value(self, position: int) -> int:
        """The line of one of the values."""
        return int(self.lines[np.searchsorted(self.starts, position, side="right") - 1])


@dataclass(frozen=True)
class Text:
    """The content of a file, unpacked. `name` is what messages call it."""

    name: str
    data: bytes
    first_line: int = 1  # more for a section of a file

    def head(self) -> str:
        """The start of the text, enough to recognise it by."""
        return self.data[:65536].decode(errors="ignore")

    def line_at(self, offset: int) -> int:
        """The number of the line that holds a byte."""
        return self.data.count(b"\n", 0, offset) + self.first_line

    def offset_of(self, line: int) -> int:
        """Where a line starts."""
        line -= self.first_line - 1
        if line > 1000:
            ends = np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord("\n"))
            return int(ends[line - 2]) + 1 if line - 2 < len(ends) else len(self.data)
        offset = 0
        for _ in range(line - 1):
            offset = self.data.find(b"\n", offset) + 1 or len(self.data)
        return offset

    def quote(self, line: int) -> str:
        """The start of a line in quotes, for a message."""
        start = self.offset_of(line)
        shown = self.data[start : start + 400].split(b"\n")[0].decode(errors="ignore").strip()
        return repr(shown if len(shown) <= 70 else shown[:67] + "...")

    def error(self, message: str, line: int | None = None) -> FormatError:
        """An error that names the file, and the line if there is one."""
        return FormatError(f"{self.name}{'' if line is None else f', line {line}'}: {message}")

    def bad_line(self, line: int, complaint: str) -> FormatError:
        """An error that quotes a line and goes on with `complaint`."""
        return self.error(f"{self.quote(line)} {complaint}", line)

    def refuse(self, bad: np.ndarray, lines: Integers, complaint: str) -> None:
        """Raises `bad_line` for the first row that a mask marks, if any."""
        if bad.any():
            raise self.bad_line(int(lines[bad.argmax()]), complaint)

    def table(self, dialect: Dialect, roles: str, line: int = 1) -> Scan:
        """The rows from `line` on. Each column's role is (l)abel, (n)umber, (k)ey or (.) none."""
        native = _native.TextDialect(*dialect)
        bad_line, *columns = _native.scan_table(
            self.data, self.offset_of(line), line, native, roles
        )
        self._check_quotes(bad_line)
        return Scan(*columns)

    def rows(
        self, dialect: Dialect, line: int = 1, limit: int | None = None
    ) -> list[tuple[int, list[str]]]:
        """Each row's line and fields. With a `limit`, a bad quotation just ends the rows."""
        bad_line, lines, rows = _native.scan_fields(
            self.data, self.offset_of(line), line, _native.TextDialect(*dialect), limit or 2**62
        )
        if limit is None:
            self._check_quotes(bad_line)
        return list(zip(lines, rows, strict=True))

    def number_rows(self, offset: int, *, matlab: bool = False) -> NumberRows:
        """Rows of numbers from a byte offset on. See `cpp/io/number_rows.hpp`."""
        rows = NumberRows(
            *_native.scan_number_rows(self.data, offset, self.line_at(offset), matlab)
        )
        if (bad := np.isnan(rows.values)).any():
            line = rows.line_of_value(int(bad.argmax()))
            raise self.bad_line(line, "holds something that is not a number. Correct the line.")
        return rows

    def _check_quotes(self, bad_line: int) -> None:
        if bad_line:
            raise self.bad_line(
                bad_line,
                "opens a quotation that does not close at the end of its field. "
                'Quote the whole field, and write a quotation mark inside it as "".',
            )


def path_name(path: PathLike) -> str:
    """A path as a string."""
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(f"Expected the path of a file, got a {type(path).__name__}.")
    return os.fsdecode(path)


def read_file(path: PathLike) -> Text:
    """The unpacked bytes of a file, or of standard input for "-"."""
    name = path_name(path)
    with explaining_os_errors("read", name):
        if name == "-":
            name, data = "standard input", sys.stdin.buffer.read()
        else:
            with open(name, "rb") as stream:
                data = stream.read()
    return Text(name, unpacked(data, name))


def decoded(
    raw: Text,
    encoding: str | None = None,
    tell: Callable[[str], None] = warn,
    code_page: str | None = None,
) -> Text:
    """The text as UTF-8, with no byte-order mark and with a line feed ending each line.

    `code_page` is what the file says it is in, which counts if it is not Unicode.
    """
    data = raw.data
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except (UnicodeError, LookupError) as error:
            complaint = f"This is not text in {encoding} ({error})."
            raise raw.error(f"{complaint} If it is text, {_NAME_ENCODING}") from None
    else:
        from charset_normalizer import from_bytes

        ranks = {code_page or "cp1252": 1} | _ENCODING_TO_RANK
        fits = from_bytes(data, cp_isolation=[*ranks], threshold=2.0, preemptive_behaviour=False)
        found = min(fits, key=lambda fit: ranks.get(fit.encoding, 1), default=None)
        if found is None:
            raise raw.error(_NO_TEXT)
        if found.encoding != "utf_8":
            data = str(found).encode()
            if not (found.bom or code_page):
                sound = re.split("[\ufffd\0]", raw.data.decode(errors="replace"), maxsplit=1)[0]
                line = sound.count("\n") + 1
                guess = f"This is not UTF-8, and the file is read as {found.encoding}."
                tell(str(raw.error(f"{guess} If that is wrong, {_NAME_ENCODING}", line)))
    if b"\0" in data:
        raise raw.error(_NO_TEXT)
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if data.find(b"\n", 0, len(data) - 1) < 0:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return Text(raw.name, data)


@contextmanager
def naming_memory_errors(path: PathLike) -> Iterator[None]:
    """Says which file it was that did not fit."""
    try:
        yield
    except TooLargeError:
        raise
    except MemoryError:
        raise TooLargeError(f"{path_name(path)} does not fit in the free memory.") from None
