"""Adjacency lists and matrices in delimited text, as Gephi and spreadsheets have them."""

from __future__ import annotations

import re

import numpy as np

from wyedelta.graph import EdgeArrays, Graph, Labels, mirror, parallel_edges
from wyedelta.graph.columns import end_columns
from wyedelta.graph.listing import Listing
from wyedelta.io.formats import writing
from wyedelta.io.formats.reading import check_not_laplacian, named_arrays, stamp
from wyedelta.io.tables.cells import unguarded
from wyedelta.io.tables.comments import doubtful_comment
from wyedelta.io.tables.edges import typed_labels
from wyedelta.io.tables.layout import Request, find_dialect
from wyedelta.io.tables.numbers import field_values, is_number
from wyedelta.io.tables.text import Dialect, Text
from wyedelta.support.words import warn

_LARGEST_WRITTEN_MATRIX = 5000


def is_list(rows: list[list[str]]) -> bool:
    """Whether rows of names are too ragged for a table, and each has its own first name."""
    numbers = any(is_number(cell) for row in rows for cell in row[2:])
    widths = set(map(len, rows))
    return (
        len(widths) > 2
        and not numbers
        and len({row[0] for row in rows}) == len(rows)
        and all(map(all, rows))
        and not _has_header(rows)
    )


def _has_header(rows: list[list[str]]) -> bool:
    """Whether the widest row names the ends, in words that no other row holds."""
    top = max(rows, key=len)
    others = {cell for row in rows if row is not top for cell in row}
    return bool(end_columns(top)) and others.isdisjoint(top) and len(top[0]) > 1


def is_labelled_matrix(rows: list[list[str]]) -> bool:
    """Whether numbers have the same names along both margins, or any names and an empty corner."""
    if (
        len(rows) < 3
        or len(rows[0]) < 2
        or (is_number(rows[0][0]) and len(rows[0]) >= len(rows[1]))
    ):
        return False
    names = _column_names(rows)
    same = [row[0] for row in rows[1:]] == names[: len(rows) - 1]
    cornered = not rows[0][0] and len(rows[0]) > 2 and not end_columns(names)
    cornered = cornered and all(row[0] and not is_number(row[0]) for row in rows[1:])
    return (same or cornered) and all(
        not cell or is_number(cell) for row in rows[1:] for cell in row[1:50]
    )


def is_bare_matrix(rows: list[list[str]], sampled: int) -> bool:
    """Whether the rows are a square of numbers, symmetric or with nothing on its diagonal."""
    size = len(rows)
    if size < 3 or min(len(rows[0]), sampled) != size or len(set(map(len, rows))) > 1:
        return False
    if not all(is_number(cell) for cell in rows[0]):
        return False
    hollow = not any(re.search("[1-9]", rows[i][i]) for i in range(size))
    return hollow or all(rows[i][j] == rows[j][i] for i in range(size) for j in range(i))


def _column_names(rows: list[list[str]]) -> list[str]:
    """R leaves out the corner cell."""
    return rows[0] if len(rows) > 1 and rows[0][0] == rows[1][0] != "" else rows[0][1:]


def _dialect(text: Text, request: Request) -> tuple[Dialect, int]:
    """Rows of one name have no delimiter, so the first that occurs outside quotes is taken."""
    if text.data.startswith(b"# wyedelta:"):
        return Dialect(quotes=False, comments=""), 2
    dialect, line = find_dialect(text, request.delimiter)
    if dialect.delimiter == " " and request.delimiter is None:
        bare = re.sub(rb'(?m)^[#%][^\n]*|"[^"]*"', b"", text.data)
        dialect = Dialect(next((mark for mark in ";," if mark.encode() in bare), " "))
    return dialect, line


def _unguarded(names: list[str], dialect: Dialect) -> list[str]:
    plain = [*map(unguarded, names)]
    return plain if dialect.delimiter != " " and len(set(plain)) == len(names) else names


def read_list(text: Text, request: Request) -> Listing:
    """Each row is a vertex and its neighbours."""
    dialect, line = _dialect(text, request)
    label_to_index: dict[str, int] = {}
    ends: list[int] = []
    for number, row in text.rows(dialect, line):
        if not row[0]:
            raise text.bad_line(number, "does not start with a vertex. Correct the line.")
        if dialect.delimiter == " " and len(row) > 1 and row[1].startswith(("{}", "{'")):
            complaint = "holds attributes, as in a multiline list. Write an edge list or GraphML."
            raise text.bad_line(number, complaint)
        u, *others = (label_to_index.setdefault(name, len(label_to_index)) for name in row if name)
        for v in others:
            ends += u, v
    arrays = named_arrays(_unguarded(list(label_to_index), dialect), ends, np.ones(len(ends) // 2))
    # NetworkX, which uses spaces, lists an undirected edge once. Gephi's lists are directed.
    arcs = dialect.delimiter != " " and (arrays.tails != arrays.heads).any()
    doubts = doubtful_comment(
        text,
        dialect,
        line,
        lambda row: (
            row[0] in label_to_index
            or (not is_number(row[1]) and all(name in label_to_index for name in row[1:] if name))
        ),
    )
    return Listing(arrays, "either arcs" if arcs else "either edges", doubts=doubts)


def read_matrix(text: Text, request: Request) -> Listing:
    """An empty cell or 0 is no edge. Without names in the margins, vertices count from 0."""
    dialect, line = find_dialect(text, request.delimiter)
    numbered = text.rows(dialect, line)
    rows = [row for _, row in numbered]
    labelled = request.header
    if labelled is None:
        labelled = bool(rows) and (not is_number(rows[0][0]) or is_labelled_matrix(rows[:50]))
    if labelled and rows:
        names, numbered = _column_names(rows), numbered[1:]
        if sorted(row[0] for row in rows[1:]) != sorted(names) or len(set(names)) < len(names):
            raise text.error(
                "The rows of the matrix are not named like its columns. Give a square matrix with "
                "the same distinct names along both margins. If each row is an edge, name its two "
                "columns of vertices with ends= (--ends)."
            )
        name_to_row = {row[0]: (number, row) for number, row in numbered}
        numbered = [name_to_row[name] for name in names]
        labels, rows = typed_labels(_unguarded(names, dialect)), [row[1:] for _, row in numbered]
    else:
        labels = Labels(range(len(rows)))
    lines, widths = np.array([n for n, _ in numbered], np.int64), np.array([*map(len, rows)], int)
    bad = widths > len(rows) if labelled else widths != len(rows)
    text.refuse(bad, lines, f"does not fit a square matrix of {len(rows):,} rows. Correct it.")
    cells = [
        (i, j, cell)
        for i, row in enumerate(rows)
        for j, cell in enumerate(row)
        if cell not in ("", "0")
    ]
    tails, heads = (np.array([cell[axis] for cell in cells], np.int32) for axis in (0, 1))
    lines = lines[tails]
    weights = field_values(
        text, dialect, [cell[2] for cell in cells], lambda i: int(lines[i]), request.decimal
    )
    text.refuse(np.isnan(weights), lines, "has an entry that is not a number. Correct it.")
    entries = mirror.select(EdgeArrays(labels, tails, heads, weights), weights != 0)
    arcs = (entries.tails != entries.heads).any()
    listing = Listing(entries, "either arcs" if arcs else "either edges", lines[weights != 0])
    listing.weights_from = "the entries"
    check_not_laplacian(text, entries, listing)
    return listing


def _arcs_and_names(graph: Graph, format_name: str) -> tuple[EdgeArrays, list[str]]:
    if graph.directed and mirror.unmatched_arc(graph.arrays) is None:
        raise writing.cannot_hold(format_name, "that a symmetric graph is directed")
    if graph.weights_are:
        remedy = "Write GraphML, or drop the weights with g.unweighted() (--unweighted)."
        raise writing.cannot_hold(format_name, f"that weights are {graph.weights_are}", remedy)
    arcs = graph.arrays if graph.directed else mirror.both_ways(graph.arrays)
    return arcs, writing.quoted_labels(graph, format_name)


def write_list(graph: Graph) -> bytes:
    """Gephi's form, in which an undirected edge is listed from both ends."""
    return writing.joined(map(";".join, _rows(*_arcs_and_names(graph, "An adjacency list"))), [])


def write_networkx_list(graph: Graph) -> bytes:
    """NetworkX's form, which knows no quotes, and lists an undirected edge once."""
    names = writing.label_texts(graph, "NetworkX's adjacency list")
    for name in names:
        if not re.fullmatch(r"(?!\{)[^\s#\0\x1a]+", name):
            warn(
                f"NetworkX's adjacency list cannot hold the label {name!r}, so Gephi's is written. "
                'Confirm with format="adjacency" (--to), or pass renumber=True (--renumber).'
            )
            return write_list(graph)
    tails, heads = mirror.unmirrored_ends(graph.arrays, graph.directed)
    rows = _rows(graph.arrays._replace(tails=tails, heads=heads), names)
    return writing.joined([f"# {stamp(graph)}", *map(" ".join, rows)], [])


def _rows(arcs: EdgeArrays, names: list[str]) -> list[list[str]]:
    if (arcs.weights != 1).any():
        raise writing.cannot_hold("An adjacency list", "weights")
    rows = [[name] for name in names]
    for u, v in zip(arcs.tails.tolist(), arcs.heads.tolist(), strict=True):
        rows[u].append(names[v])
    return rows


def write_matrix(graph: Graph) -> bytes:
    """Names stand in the first row and column."""
    if parallel_edges(graph.arrays, graph.directed) or not graph.arrays.weights.all():
        raise writing.cannot_hold("A matrix", "parallel edges or weights of 0")
    if graph.n > _LARGEST_WRITTEN_MATRIX:
        raise writing.cannot_hold("A matrix", f"more than {_LARGEST_WRITTEN_MATRIX:,} vertices")
    (_, tails, heads, weights), names = _arcs_and_names(graph, "A matrix")
    rows = [[name, *["0"] * graph.n] for name in names]
    for u, v, weight in zip(
        tails.tolist(), heads.tolist(), writing.weight_texts(weights), strict=True
    ):
        rows[u][v + 1] = weight
    return writing.joined(map(",".join, [["", *names], *rows]), [])
