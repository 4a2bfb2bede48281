"""One edge a row: SNAP and KONECT lists, CSV and TSV, with or without a header."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph import Graph, columns
from wyedelta.graph.arrays import EdgeArrays, Integers, Reals
from wyedelta.graph.census import parallel_edges
from wyedelta.graph.labels import Labels
from wyedelta.io.formats import konect, writing
from wyedelta.io.formats.listing import Listing, set_directions, stamp, typed_labels
from wyedelta.io.tables.comments import doubtful_table_comment
from wyedelta.io.tables.doubts import doubtful_header, doubtful_labels
from wyedelta.io.tables.layout import Layout, Request, find_layout
from wyedelta.io.tables.numbers import is_number, number_column
from wyedelta.io.tables.text import Text

_DIRECTED = re.compile(r"(#.*\n)*?# *Directed (node |multi)?graph", re.I)
_PRINTED_FLOAT = re.compile(r"-?[0-9]+\.[0-9]{6,}(e\+[0-9][0-9])?")
_SETTLE = "Pick the weights with weight= (--weight), or pass weight=False (--unweighted)."


def read(text: Text, request: Request) -> Listing:
    """The edges, with the column that `request` or the file marks as weights."""
    stamped = "wyedelta:" in text.head()[:20]
    if stamped and not request.header:  # Our own lists start with the ends, and have no header.
        request = replace(request, header=False, ends=request.ends or (1, 2))
    layout = find_layout(text, request)
    ends = end_columns(layout, request)
    named_ends = request.ends or columns.end_columns(layout.names[:100])
    if not named_ends and [*map(columns.simplified, layout.names[:2])] == ["id", "label"]:
        raise text.error(
            "This is a table of vertices, with the columns Id and Label. Give the table of edges, "
            "or name two columns with ends= (--ends).",
            layout.header_line,
        )
    weight = _weight_column(text, layout, request, ends)
    arrays, lines = scan_edges(text, layout, request, ends, weight)
    listing = Listing(arrays, "either edges", lines)
    listing.doubts += doubtful_table_comment(text, layout, arrays.labels)
    listing.doubts += doubtful_labels(arrays.labels)
    if request.header is None:
        listing.doubts += doubtful_header(layout, arrays, lines, weighted=weight is not None)
    if layout.header_line:
        listing.notes.append(f"Line {layout.header_line} is a header.")
    elif (top := text.rows(layout.dialect, limit=1)) and top[0][0] < layout.first_line:
        listing.notes.append(f"The lines above line {layout.first_line} are a title.")
    banner = konect.HEADER.match(text.head())
    if weight is not None:
        name = layout.names[weight] if weight < len(layout.names) else ""
        listing.weights_from = f"column {name or weight + 1!r}"
        listing.weights_are = columns.meaning_of(name)
        stated = name or banner or request.weight is not None or stamped
        if not stated and looks_like_times(arrays):
            listing.arrays = arrays._replace(weights=np.ones(len(arrays.weights)))
            listing.weights_from = None
            listing.doubts.append(
                f"Column {weight + 1} looks like timestamps, so every weight is 1. To take it as "
                f"weights, pass weight={weight + 1} (--weight); to confirm, weight=False "
                "(--unweighted)."
            )
    if banner:
        konect.apply_header(text, layout, banner, listing)
    elif _arrow(layout) in ("->", "-->") or _DIRECTED.match(text.head()[:2000]):
        listing.direction = "either arcs"
    _apply_type_column(text, layout, listing)
    return listing


def column_position(layout: Layout, column: str | int, option: str) -> int:
    """The position of a column that the user gave by name, or by number from 1."""
    if isinstance(column, str) and (column in layout.names or not column.isdecimal()):
        return columns.find_name(layout.names, column, option)
    width = max(map(len, [layout.names, *layout.sample]))
    if not isinstance(column, int | str) or not 1 <= int(column) <= max(width, 3):
        raise InputError(f"{option}={column!r} is no column. Give a name, or 1 to {width}.")
    return int(column) - 1


def end_columns(layout: Layout, request: Request) -> tuple[int, int]:
    """The columns of the two ends: as asked, as named, or else the first two."""
    if request.ends is not None:
        ends = [column_position(layout, end, "ends") for end in request.ends]
        if len(set(ends)) != 2 or len(ends) != 2:
            raise InputError(f"ends={request.ends!r} is not two columns. Give source and target.")
        return ends[0], ends[1]
    if named := columns.end_columns(layout.names[:100]):
        return named
    if not layout.names and _arrow(layout):
        return 0, 2
    row_numbers = len(layout.names) > 2 and columns.simplified(layout.names[0]) in ("", "id")
    blank = 0
    while layout.sample and all(not row[blank] for row in layout.sample):
        blank += 1
    return (first := blank or int(row_numbers)), first + 1


def _arrow(layout: Layout) -> str | None:
    """The mark that stands between the ends in every row, as in a -> b."""
    marks = {row[1] if len(row) > 2 else "" for row in layout.sample}
    return marks.pop() if len(marks) == 1 and marks <= {"->", "-->", "--", "<->", "-"} else None


def _weight_column(text: Text, layout: Layout, request: Request, ends: Sequence[int]) -> int | None:
    if request.weight is False:
        return None
    if request.weight is not None:
        if (column := column_position(layout, request.weight, "weight")) in ends:
            raise InputError(f"weight={request.weight!r} is a column of vertices. Pick another.")
        return column
    if not layout.names:
        column = max(ends) + 1
        cells = [row[column] for row in layout.sample if len(row) > column]
        dates = all(re.match(r"\d{1,4}([-/.])\d\d?\1\d", cell) for cell in cells)
        return None if dates else column
    names = ["" if i in ends else name for i, name in enumerate(layout.names)]

    def is_numeric(column: int) -> bool:
        return any(is_number(row[column]) for row in layout.sample if len(row) > column)

    try:
        return columns.table_weight(names, is_numeric, None, request.weights_are)
    except InputError as error:
        raise text.error(str(error), layout.header_line) from None


def scan_edges(
    text: Text, layout: Layout, request: Request, ends: tuple[int, int], weight: int | None
) -> tuple[EdgeArrays, Integers]:
    """All rows, checked, and the line of each."""
    column_to_role = {ends[0]: "l", ends[1]: "l"} | ({} if weight is None else {weight: "n"})
    roles = "".join(column_to_role.get(i, ".") for i in range(max(column_to_role) + 1))
    table = text.table(layout.dialect, roles, layout.first_line)
    tails, heads = table.labels if ends[0] < ends[1] else table.labels[::-1]
    lines, widths = table.lines, table.widths
    other_format = 'For a list of neighbours, pass format="adjacency" (--format).'
    if len(lines) and min(tails.min(), heads.min()) < 0:
        complaint = f"does not name two vertices. Correct or remove the line. {other_format}"
        text.refuse((tails < 0) | (heads < 0), lines, complaint)
    quote = "Correct it, and quote a name that holds the delimiter."
    optional_weights = bool(konect.HEADER.match(text.head())) and request.weight is None
    if layout.names:
        complaint = f"has more fields than the header's {len(layout.names)}. {quote}"
        text.refuse(widths > len(layout.names), lines, complaint)
    elif len(lines) and request.weight is None and not optional_weights:
        complaint = f"does not have the {widths[0]} fields of line {lines[0]}. {quote}"
        text.refuse(widths != widths[0], lines, f"{complaint} {_SETTLE} {other_format}")
    if weight is None:
        weights: Reals = np.ones(len(lines))
    else:
        weights = number_column(
            text, layout.dialect, weight, layout.first_line, request.decimal, table.numbers[0]
        )
        if optional_weights:
            weights[widths <= weight] = 1
        complaint = f"has no finite number in column {weight + 1}. Correct the line. {_SETTLE}"
        complaint += "" if layout.names else f" {other_format}"
        text.refuse(~np.isfinite(weights), lines, complaint)
    return EdgeArrays(_labels(table.distinct), tails, heads, weights), lines


def _labels(distinct: Integers | list[str]) -> Labels:
    """As `typed_labels`, but whole numbers that a program printed as 1.000000e+00 are `int`."""
    if isinstance(distinct, list) and all(map(_PRINTED_FLOAT.fullmatch, distinct)):
        numbers = np.array(distinct, dtype=np.float64)
        whole = (numbers == np.floor(numbers)).all() and np.abs(numbers).max() < 2**53
        if whole and len(np.unique(numbers)) == len(numbers):
            return Labels(numbers.astype(np.int64))
    return typed_labels(distinct)


def unix_ticks(values: Reals) -> float | None:
    """How many units make a second, if the values could be Unix times from about 1980 to 2100."""
    least, most = values.min(initial=np.inf), values.max(initial=0)
    return next((n for n in (1, 1e3, 1e6, 1e9) if 3e8 * n <= least and most <= 4.2e9 * n), None)


def looks_like_times(arrays: EdgeArrays) -> bool:
    """Whether weights are Unix times, dates like 20240331, or in order on pairs that meet again."""
    values = arrays.weights
    if not len(values):
        return False
    if unix_ticks(values):
        round_unit = 10 ** (np.floor(np.log10(values.min())) - 2)
        return bool((values % round_unit).any())  # 1e9 is a bandwidth
    if 19_000_000 < values.min() < values.max() < 21_000_000:
        months, days = np.divmod(values % 10_000, 100)
        if (np.isin(months, range(1, 13)) & np.isin(days, range(1, 32))).all():
            return True
    steps = np.diff(values)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if rises < 20 or 100 * falls > rises or (values != np.floor(values)).any():
        return False
    return parallel_edges(arrays, directed=True) > 0


def _apply_type_column(text: Text, layout: Layout, listing: Listing) -> None:
    """Gephi's column that calls each edge Directed or Undirected."""
    names = [columns.simplified(name) for name in layout.names]
    if "type" not in names:
        return
    table = text.table(layout.dialect, "." * names.index("type") + "l", layout.first_line)
    kinds = [str(kind).lower() for kind in table.distinct]
    if not {"directed", "undirected"} & set(kinds):
        return
    row_to_kind = np.array([*(kind[:11] for kind in kinds), ""])[table.labels[0]]
    set_directions(listing, row_to_kind != "undirected")
    if (unclear := ~np.isin(row_to_kind, ("directed", "undirected"))).any():
        listing.doubts.append(
            f"The type on line {table.lines[unclear.argmax()]} is neither Directed nor Undirected. "
            "As in Gephi, such an edge is directed."
        )


def write(graph: Graph, delimiter: str = " ") -> bytes:
    """A list under a comment, or for commas and tabs a table under a header."""
    name = {" ": "An edge list", ",": "CSV", "\t": "TSV"}[delimiter]
    texts = writing.quoted_labels(graph, name)
    writing.refuse_isolated(graph, name)
    if (
        texts
        and all(map(_PRINTED_FLOAT.fullmatch, texts))
        and _labels(texts).integers() is not None
    ):
        writing.refuse_labels(name, texts)
    table = [writing.spelt(texts, end) for end in writing.unmirrored_ends(graph)]
    names = ["source", "target"]
    if writing.is_weighted(graph) or (graph.weights_are and delimiter != " "):
        table.append(writing.weight_texts(graph.arrays.weights))
        names.append(graph.weights_are or "weight")
    if delimiter == " ":
        return writing.joined([f"# {stamp(graph)}"], table)
    if graph.directed:
        table.append(["Directed"] * graph.m)
        names.append("type")
    return writing.joined([delimiter.join(names)], table, delimiter)
