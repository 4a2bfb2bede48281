"""One edge a row: SNAP and KONECT lists, CSV and TSV, with or without a header."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from wyedelta.graph import EdgeArrays, Graph, Reals, parallel_edges
from wyedelta.graph.columns import end_columns, simplified
from wyedelta.graph.listing import Listing, Use
from wyedelta.graph.mirror import unmirrored_ends
from wyedelta.graph.sources.rows import key_doubts
from wyedelta.io.formats import konect, writing
from wyedelta.io.formats.reading import stamp
from wyedelta.io.tables.comments import doubtful_table_comment
from wyedelta.io.tables.doubts import doubtful_header, doubtful_total
from wyedelta.io.tables.edges import plain_spellings, read_edges, roles_of
from wyedelta.io.tables.layout import Layout, Request, find_layout
from wyedelta.io.tables.text import Dialect, Text

_DIRECTED = re.compile(r"(#.*\n)*?# *Directed (node |multi)?graph", re.I)


def read(text: Text, request: Request) -> Listing:
    """The edges, with the column that `request` or the file marks as weights."""
    stamped, banner = "wyedelta:" in text.head()[:20], konect.HEADER.match(text.head())
    if stamped and not request.header:  # Our own lists have no header.
        request = replace(request, header=False)
    layout = find_layout(text, request)
    arrow, names = _arrow(layout) if not stamped else None, [*map(simplified, layout.names)]
    if request.ends is None and names[:2] == ["id", "label"] and not end_columns(layout.names):
        raise text.error(
            "This is a table of vertices, with the columns Id and Label. Give the table of edges, "
            "or name two columns with ends= (--ends).",
            layout.header_line,
        )
    fixed = request.ends is None and not names and bool(stamped or banner or arrow)
    roles = roles_of(
        text, layout, replace(request, ends=(1, 3 if arrow else 2)) if fixed else request
    )
    if fixed:
        roles.reasons |= {i: (roles.reasons[i][0], "as the format has it") for i in roles.ends}
    if stamped or banner:
        roles.doubts.clear()
    ragged = bool(banner) and request.weight is None
    listing = read_edges(text, layout, request, roles, ragged)
    arrays, weight = listing.arrays, roles.weight
    listing.doubts += doubtful_table_comment(text, layout, arrays.labels)
    if weight is not None and not stamped:
        listing.doubts += doubtful_total(text)
    if request.header is None and weight is None:
        listing.doubts += doubtful_header(layout, listing)
    if layout.header_line:
        listing.notes.append(f"Line {layout.header_line} is a header.")
    elif (top := text.rows(layout.dialect, limit=1)) and top[0][0] < layout.first_line:
        listing.notes.append(f"The lines above line {layout.first_line} are a title.")
    if weight is not None and not (names or banner or stamped or request.weight is not None):
        listing.doubts += key_doubts(arrays)
        if _looks_like_times(arrays):
            listing.drop_weights()
            listing.uses[weight] = Use(str(weight + 1), "left out", "looks like timestamps")
            listing.doubts.append(
                f"Column {weight + 1} looks like timestamps, so every weight is 1. To take it as "
                f"weights, pass weight={weight + 1} (--weight); to confirm, weight=False "
                "(--unweighted)."
            )
    if banner:
        konect.apply_header(text, layout, banner, listing)
    elif arrow in ("->", "-->") or _DIRECTED.match(text.head()[:2000]):
        listing.direction = "either arcs"
    if "type" in names:
        _apply_type_column(text, layout, names.index("type"), listing)
    return listing


def _arrow(layout: Layout) -> str | None:
    """The mark that stands between the ends in every row, as in a -> b."""
    marks = {row[1] if len(row) > 2 else "" for row in layout.sample}
    return marks.pop() if len(marks) == 1 and marks <= {"->", "-->", "--", "<->", "-"} else None


def unix_ticks(values: Reals) -> float | None:
    """How many units make a second, if the values could be Unix times from about 1980 to 2100."""
    least, most = values.min(initial=np.inf), values.max(initial=0)
    return next((n for n in (1, 1e3, 1e6, 1e9) if 3e8 * n <= least and most <= 4.2e9 * n), None)


def _looks_like_times(arrays: EdgeArrays) -> bool:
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
    rises, falls = (np.count_nonzero(way(values[1:], values[:-1])) for way in (np.greater, np.less))
    if rises < 20 or 100 * falls > rises or (values != np.floor(values)).any():
        return False
    return parallel_edges(arrays, directed=True) > 0


def _apply_type_column(text: Text, layout: Layout, column: int, listing: Listing) -> None:
    """Gephi's column that calls each edge Directed or Undirected."""
    table = layout.scan(text, "." * column + "l")
    kinds = [str(kind).lower() for kind in table.distinct]
    if not {"directed", "undirected"} & set(kinds):
        return
    row_to_kind = np.array([*(kind[:11] for kind in kinds), ""])[table.labels[0]]
    listing.set_directions(row_to_kind != "undirected")
    listing.uses[column] = Use(layout.names[column], "direction", "says Directed or Undirected")
    if (unclear := ~np.isin(row_to_kind, ("directed", "undirected"))).any():
        listing.doubts.append(
            f"The type on line {table.lines[unclear.argmax()]} is neither Directed nor Undirected. "
            "As in Gephi, such an edge is directed."
        )


def write(graph: Graph, delimiter: str = " ") -> bytes:
    """A list under a comment, or for commas and tabs a table under a header."""
    name = {" ": "An edge list", ",": "CSV", "\t": "TSV"}[delimiter]
    texts = writing.quoted_labels(graph, name, guard=delimiter != " ")
    writing.refuse_isolated(graph, name)
    respelt = zip(texts, plain_spellings(texts, Dialect()), strict=True)
    writing.refuse_labels(name, (text for text, read_as in respelt if text != read_as))
    table = [writing.spelt(texts, end) for end in unmirrored_ends(graph.arrays, graph.directed)]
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
