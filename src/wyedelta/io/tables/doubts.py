"""Rows and labels of a table that may be slips. The file stands as written; the user is told."""

from __future__ import annotations

import re
import unicodedata
from itertools import islice

import numpy as np

from wyedelta.graph import Integers, Labels
from wyedelta.graph.listing import Listing
from wyedelta.io.tables.layout import Layout
from wyedelta.io.tables.text import Text

_MOST_LABELS = 100_000  # Larger tables of names are not typed by people.
_MISSING = ("NaN", "nan", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "None", "inf", "#DIV/0!")
_ROUNDED = re.compile(r"-?[1-9]\.[0-9]{1,6}E\+[1-9][0-9]")
_TOTAL = re.compile(rb'(?i)\n[ \t,;|"]*((?:grand )?totals?|summe|sum):?"? *[,;|\t][^\n]*\Z')
_DECIMAL = re.compile(r"-?[0-9]{1,15}(\.[0-9]*)?(e[-+]?[0-9]{1,2})?")


def doubtful_header(layout: Layout, listing: Listing) -> list[str]:
    """A row of a table without weights that was read as an edge, although it may be a header."""
    (labels, tails, heads, _), lines = listing.arrays, listing.lines
    if len(tails) < 3 or lines is None:
        return []
    if layout.header_line:
        repeated = isinstance(labels[0], str) and all(name in iter(labels) for name in layout.names)
        words = "The header comes again among the rows, and is read as an edge. Remove the repeats."
        return [words] if repeated else []
    u, v = labels[int(tails[0])], labels[int(heads[0])]
    if isinstance(u, int):
        largest = labels[int(max(tails[1:].max(), heads[1:].max()))]
        doubtful = v == len(tails) - 1 > 2 and u - largest in (0, 1)
        reason = "it may count the vertices and edges"
    else:
        degrees = np.bincount(np.concatenate([tails, heads]))
        alone = degrees[tails[0]] == degrees[heads[0]] == 1 < degrees.max()
        doubtful = alone and layout.dialect.delimiter != " "
        reason = f"{u!r} and {v!r} never come again"
    settle = "Settle it with header=True (--header) or header=False (--no-header)."
    return [f"Line {lines[0]} is read as an edge, but {reason}. {settle}"] if doubtful else []


def doubtful_total(text: Text) -> list[str]:
    """A last row that is labelled as a total, by a word that no other row starts with."""
    found = _TOTAL.search(text.data[-4096:].rstrip(b"\r\n\t ,;"))
    if not found or text.data.count(found[0][: found.end(1) - found.start() + 1]) > 1:
        return []
    row = found[0].decode(errors="ignore").strip()[:70]
    return [f"The last row, {row!r}, is read as data. If it is a total, remove it."]


def doubtful_labels(labels: Labels, cells: Integers | list[str] | None = None) -> list[str]:
    """Doubts about a missing value among numbers, or about two spellings of one name."""
    if len(labels) and not isinstance(labels[0], str):
        rounded = filter(_ROUNDED.fullmatch, cells if isinstance(cells, list) else ())
        remedy = "A spreadsheet may have rounded several ids to it: export the column as text."
        return [f"{cell!r} is read as a whole number. {remedy}" for cell in islice(rounded, 1)]
    if len(labels) > _MOST_LABELS and not any(labels[i].isdecimal() for i in (0, 1)):
        return []
    names = [str(label) for label in labels]
    words = [name for name in names if not name[-1:].isdigit()]
    if words and len(words) < len(names) and set(words) <= set(_MISSING):
        return [f"{words[0]!r} is taken as a vertex. If it marks a missing value, remove its rows."]
    key_to_name: dict[str, str] = {}
    for name in names:
        if (first := key_to_name.setdefault(_key(name), name)) is not name:
            return [
                f"{first!r} and {name!r} are two vertices, although they differ only in spelling. "
                "If they are one, write it one way."
            ]
    if names and all(name.endswith(".0") and name[:-2].isdecimal() for name in names):
        return [f"Vertices such as {names[0]!r} are text. For whole numbers, drop the point."]
    return []


def _key(name: str) -> str:
    """Leaves out case, a final period and the form of letters and numbers. 007 stays unlike 7."""
    key = (name if name.isascii() else unicodedata.normalize("NFKC", name)).casefold()
    if ("." in key or "e+" in key) and _DECIMAL.fullmatch(key) and float(key).is_integer():
        return str(int(float(key)))
    return key.removesuffix(".")
