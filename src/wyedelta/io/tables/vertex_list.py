"""A file that names some of a graph's vertices."""

from __future__ import annotations

import re
from collections.abc import Iterator

from wyedelta.errors import UnknownVertexError
from wyedelta.graph import Labels
from wyedelta.graph.columns import simplified
from wyedelta.io.tables.cells import unguarded
from wyedelta.io.tables.layout import find_dialect
from wyedelta.io.tables.text import Dialect, PathLike, Text, decoded, read_file

_HEADER = re.compile(
    r"(vertex|vertices|nodes?|terminals?|bus|buses|names?|labels?)(ids?)?|(osm)?ids?"
)
# These head only a file's one column: in a table of pairs, either end could be meant.
_LONE_HEADER = re.compile(rf"{_HEADER.pattern}|(origin|destination|source|target|zone)s?(ids?)?")
_MOST_TITLE_ROWS = 5


def read_vertex_list(path: PathLike, labels: Labels, encoding: str | None = None) -> list[int]:
    """The indices of the vertices named, one a line or parted by commas, semicolons or blanks.

    A name that holds one of those needs quotes, unless it has its line to itself. In a table whose
    header has a column such as "node" or "id", only that column counts.
    """
    text = decoded(read_file(path), encoding)
    indices: list[int] = []
    for line, name in _named_column(text, labels) or _listed(text, labels):
        if (index := labels.match(name)) < 0 and (index := labels.match(unguarded(name))) < 0:
            raise UnknownVertexError(f"{text.name}, line {line}: {labels.unknown(name)}")
        indices.append(index)
    return indices


def _named_column(text: Text, labels: Labels) -> list[tuple[int, str]]:
    """The lines and cells of the column that a header gives to vertices. Empty without one."""
    dialect, start = find_dialect(text, None)
    for line, fields in text.rows(dialect, start, _MOST_TITLE_ROWS + 1):
        one_heading = dialect == Dialect() and _HEADER.fullmatch(simplified(" ".join(fields)))
        if one_heading or all(labels.match(field) >= 0 for field in fields if field):
            break
        headed = [i for i, field in enumerate(fields) if _HEADER.fullmatch(simplified(field))]
        if headed and len(fields) > 1:
            rows = text.rows(dialect, line + 1)
            columns = [[(at, row[i]) for at, row in rows if any(row[i : i + 1])] for i in headed]
            return max(columns, key=lambda cells: sum(labels.match(x) >= 0 for _, x in cells))
    return []


def _listed(text: Text, labels: Labels) -> Iterator[tuple[int, str]]:
    """Every name in the file, with its line."""
    begun = False
    for line, row in enumerate(text.data.decode().split("\n"), 1):
        if labels.match(row.strip()) >= 0:
            names = [row.strip()]
        elif not begun and (_LONE_HEADER.fullmatch(simplified(row)) or row.startswith("sep=")):
            continue
        else:
            bare = re.sub(r'"[^"]*"', "", row)
            dialect = Dialect(next((mark for mark in ",;\t" if mark in bare), " "))
            rows = Text(text.name, row.encode(), line).rows(dialect, line)
            names = [name for _, fields in rows for name in fields if name]
        begun |= bool(names)
        yield from ((line, name) for name in names)
