"""From a table's columns, once their roles are known, to edges."""

from __future__ import annotations

import re

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph import EdgeArrays, Indices, Integers
from wyedelta.graph.columns import Roles, resolve
from wyedelta.graph.labels import PLAIN_INTEGER, Labels
from wyedelta.graph.listing import Listing
from wyedelta.io.tables.cells import unguarded
from wyedelta.io.tables.doubts import doubtful_labels
from wyedelta.io.tables.layout import Layout, Request
from wyedelta.io.tables.numbers import number_column
from wyedelta.io.tables.text import Dialect, Scan, Text

# As NumPy prints a whole number, and as R and spreadsheets print a round or a long one.
_PRINTED = re.compile(r"-?[0-9]+\.0{6,}|-?[1-9](\.[0-9]+)?[eE]\+[0-9][0-9]|0\.0+e\+00")
_SETTLE = "Pick the weights with weight= (--weight), or pass weight=False (--unweighted)."


def roles_of(
    text: Text, layout: Layout, request: Request, given: dict[int, tuple[str, str]] | None = None
) -> Roles:
    """What the resolver makes of the columns, with the file's name on its refusals."""
    try:
        columns = layout.columns(max(given or [0]) + 1)
        if not (layout.sample or layout.names):  # An empty file has no columns to choose from.
            request = Request(weights_are=request.weights_are)
        return resolve(columns, request.ends, request.weight, request.weights_are, given)
    except InputError as error:
        raise text.error(str(error), layout.header_line) from None


def read_edges(
    text: Text, layout: Layout, request: Request, roles: Roles, ragged: bool = False
) -> Listing:
    """All rows, checked. If `ragged`, a row may end before its weight, which is then 1."""
    ends, weight = roles.ends, roles.weight
    column_to_role = {ends[0]: "l", ends[1]: "l"} | ({} if weight is None else {weight: "n"})
    letters = "".join(column_to_role.get(i, ".") for i in range(max(column_to_role) + 1))
    table = layout.scan(text, letters)
    labels, ordered = scanned_labels(table, layout.dialect)
    tails, heads = ordered if ends[0] < ends[1] else ordered[::-1]
    lines, widths = table.lines, table.widths
    other_format = 'For a list of neighbours, pass format="adjacency" (--format).'
    if len(lines) and min(tails.min(), heads.min()) < 0:
        complaint = f"does not name two vertices. Correct or remove the line. {other_format}"
        text.refuse((tails < 0) | (heads < 0), lines, complaint)
    quote = "Quote a name that holds the delimiter, and give row names a heading too."
    if layout.names:
        complaint = f"has more fields than the header's {len(layout.names)}. {quote}"
        text.refuse(widths > len(layout.names), lines, complaint)
    elif len(lines) and request.weight is None and not ragged:
        complaint = f"does not have the {widths[0]} fields of line {lines[0]}. {quote}"
        text.refuse(widths != widths[0], lines, f"{complaint} {_SETTLE} {other_format}")
    if weight is None:
        weights = np.ones(len(lines))
    else:
        weights = number_column(
            text, layout.dialect, weight, layout.first_line, request.decimal, table.numbers[0]
        )
        if ragged:
            weights[widths <= weight] = 1
        complaint = f"has no finite number in column {weight + 1}. Correct the line. {_SETTLE}"
        complaint += "" if layout.names else f" {other_format}"
        text.refuse(np.isnan(weights), lines, complaint)
    listing = Listing(EdgeArrays(labels, tails, heads, weights), "either edges", lines)
    listing.doubts += doubtful_labels(labels, table.distinct)
    if roles.key is not None:
        keys = layout.scan(text, "." * roles.key + "l")
        listing.keys = np.array([*typed_labels(keys.distinct), None], object)[keys.labels[0]]
    return roles.describe(listing)


def typed_labels(distinct: Integers | list[str]) -> Labels:
    """The labels as `int` if all are plainly written whole numbers, and otherwise as `str`."""
    if isinstance(distinct, np.ndarray) or not all(map(PLAIN_INTEGER.fullmatch, distinct)):
        return Labels(distinct)
    whole = [int(name) for name in distinct]
    small = all(abs(label) < 2**62 for label in whole)
    return Labels(np.array(whole, dtype=np.int64) if small else whole)


def plain_spellings(cells: list[str], dialect: Dialect) -> list[str]:
    """Labels without our guard against formulas, and whole numbers such as 1e+05 written out."""
    if all(PLAIN_INTEGER.fullmatch(cell) or _PRINTED.fullmatch(cell) for cell in cells):
        numbers = {cell: float(cell) for cell in cells if not PLAIN_INTEGER.fullmatch(cell)}
        if all(number.is_integer() and abs(number) < 2**53 for number in numbers.values()):
            return [str(int(numbers[cell])) if cell in numbers else cell for cell in cells]
    guards = dialect.delimiter != " " and "'" in "".join(cells)
    return [*map(unguarded, cells)] if guards else cells


def scanned_labels(scan: Scan, dialect: Dialect) -> tuple[Labels, list[Indices]]:
    """The labels, and the columns that index them. Two spellings of one label become one."""
    if isinstance(scan.distinct, np.ndarray):
        return Labels(scan.distinct), scan.labels
    if (spelt := plain_spellings(scan.distinct, dialect)) is scan.distinct:
        return Labels(spelt), scan.labels
    name_to_index = {name: index for index, name in enumerate(dict.fromkeys(spelt))}
    merged = np.array([*map(name_to_index.get, spelt), -1], np.int32)
    return typed_labels(list(name_to_index)), [merged[column] for column in scan.labels]
