"""Logs that hold one update or question a line: signed entries, and `.seq` files."""

from __future__ import annotations

import re

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph import Integers, Labels
from wyedelta.graph.columns import SAMPLE_ROWS, end_columns, resolve, simplified
from wyedelta.graph.log import (
    ASK_PAIR,
    ASK_WHOLE,
    DELETE,
    DELETE_VERTEX,
    INSERT,
    SET_WEIGHT,
    Columns,
)
from wyedelta.io.compression import inner_name
from wyedelta.io.tables.edges import scanned_labels, typed_labels
from wyedelta.io.tables.layout import Layout, Request, find_dialect
from wyedelta.io.tables.numbers import is_number, number_column
from wyedelta.io.tables.text import Dialect, Scan, Text

_NO_KIND = 255
_SHAPE_TO_KIND = np.full((256, 6), _NO_KIND, np.uint8)  # by sign and number of fields
_SHAPE_TO_KIND[ord("+"), 3:5] = INSERT
_SHAPE_TO_KIND[ord("-"), 3:5] = DELETE
_SHAPE_TO_KIND[ord("-"), 2] = DELETE_VERTEX
_SHAPE_TO_KIND[ord("="), 4] = SET_WEIGHT
_SHAPE_TO_KIND[ord("?"), [3, 1]] = ASK_PAIR, ASK_WHOLE
_TIMED = "For rows of u v time, pass window= (--window): how long an edge lasts, or inf."
_AFTER_SIGN = re.compile(r'^[ \t]*"?[-+=?]"? *([,;|\t])?[^\s,;|][^\n]*', re.M)


def is_sequence(text: Text) -> bool:
    """Whether this is a `.seq` file."""
    return inner_name(text.name).endswith(".seq")


def _read_sequence(text: Text) -> tuple[Labels, Columns, Integers]:
    table = text.table(Dialect(), "kll")
    (tails, heads), inserts = table.labels, table.keys == ord("1")
    bad = (
        (table.widths != 3) | ~(inserts | (table.keys == ord("0"))) | (np.minimum(tails, heads) < 0)
    )
    text.refuse(bad, table.lines, "is neither 1 u v, to insert, nor 0 u v, to delete. Correct it.")
    kinds = np.where(inserts, INSERT, DELETE).astype(np.uint8)
    columns = Columns(kinds, tails, heads, np.where(inserts, 1, np.nan), np.full(len(kinds), -1))
    return typed_labels(table.distinct), columns, table.lines


def _find_entries(text: Text, request: Request) -> tuple[Dialect, int, list[str]]:
    """The dialect, told by what follows a sign; the line after any title and header; the header."""
    dialect, line = find_dialect(text, request.delimiter)
    if request.delimiter is None and (entry := _AFTER_SIGN.search(text.head())):
        tabs_only = entry[1] == "\t" and entry[0].count("\t") > 1
        dialect = Dialect(entry[1] if entry[1] and (entry[1] != "\t" or tabs_only) else " ")
    for number, row in text.rows(dialect, line, 12):
        if row[0][:1] in "+-=?" or (len(row) > 2 and any(map(is_number, row))):
            break
        if len(row) > 2 and _named_ends(row):
            return dialect, number + 1, row
    return dialect, line, []


def _named_ends(names: list[str]) -> tuple[int, int] | None:
    if "s" in names and "t" in names and not end_columns(names):
        return names.index("s"), names.index("t")
    return end_columns(names)


def _scan(text: Text, dialect: Dialect, line: int, names: list[str]) -> tuple[Scan, int]:
    """The rows as if their columns were sign, ends and weight, and where the weights stand."""
    ends = _named_ends(names)
    if ends is None or (ends == (1, 2) and len(names) <= 4):
        return text.table(dialect, "klln", line), 3
    sample = [row for _, row in text.rows(dialect, line, SAMPLE_ROWS)]
    first = sample[0] if sample else []
    sign = next((i for i, cell in enumerate(first) if cell in ("+", "-", "=", "?")), 0)
    if sign in ends:
        raise text.bad_line(line, f"has no +, -, = or ? beside its vertices. {_TIMED}")
    layout = Layout(
        dialect, ["weight" if simplified(n) == "w" else n for n in names], None, line, sample
    )
    try:
        weight = resolve(
            layout.columns(), [end + 1 for end in ends], given={sign: ("sign", "")}
        ).weight
    except InputError:
        complaint = "has several columns that could hold the weights. Name one of them weight."
        raise text.bad_line(line - 1, complaint) from None
    weight = len(names) if weight is None else weight
    column_to_role = {sign: "k", ends[0]: "l", ends[1]: "l", weight: "n"}
    roles = "".join(column_to_role.get(i, ".") for i in range(len(names) + 1))
    table = text.table(dialect, roles, line)
    text.refuse(table.widths > len(names), table.lines, "has more fields than the header.")
    weighted = text.table(dialect, "." * weight + "l", line).labels[0] >= 0
    widths = np.where(weighted, 4, np.where(np.maximum(*table.labels) >= 0, 3, 1))
    labels = table.labels if ends[0] < ends[1] else table.labels[::-1]
    return table._replace(labels=labels, widths=widths), weight


def read_entries(text: Text, request: Request) -> tuple[Labels, Columns, Integers]:
    """The labels, the entries, and the line of each."""
    if is_sequence(text):
        return _read_sequence(text)
    dialect, line, names = _find_entries(text, request)
    dialect = dialect._replace(tag="id=")
    table, weight_column = _scan(text, dialect, line, names)
    (labels, (tails, heads)), lines = scanned_labels(table, dialect), table.lines
    widths = np.where((table.widths == 3) & (heads < 0), 2, np.minimum(table.widths, 5))
    kinds = _SHAPE_TO_KIND[table.keys, widths]
    heads = np.where(kinds == DELETE_VERTEX, tails, heads)
    text.refuse(
        (kinds == _NO_KIND)
        | ((table.tags >= 0) & (kinds != DELETE) & (kinds != SET_WEIGHT))
        | ((kinds != ASK_WHOLE) & (np.minimum(tails, heads) < 0)),
        lines,
        "is none of: + u v [w], - u v [w] [id=N], = u v w [id=N], - v, ? s t, and ? alone. "
        f"Start a comment with #. {_TIMED}",
    )
    weights, weighted = table.numbers[0], table.widths == 4
    if request.decimal or np.isnan(weights[weighted]).any():
        weights = number_column(text, dialect, weight_column, line, request.decimal, weights)
    text.refuse(
        weighted & np.isnan(weights), lines, "has a weight that is not a number. Correct it."
    )
    weights[(kinds == INSERT) & ~weighted] = 1
    return labels, Columns(kinds, tails, heads, weights, table.tags), lines
