"""Rows and labels of a table that may be slips. The file stands as written; the user is told."""

from __future__ import annotations

import re
import unicodedata

import numpy as np

from wyedelta.graph.arrays import EdgeArrays, Integers
from wyedelta.graph.labels import Labels
from wyedelta.io.tables.layout import Layout

_MOST_LABELS = 100_000  # Larger tables are not typed by people.
_MISSING = ("NaN", "nan", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "None", "inf", "#DIV/0!")
_DECIMAL = re.compile(r"-?[0-9]{1,15}(\.[0-9]*)?(e[-+]?[0-9]{1,2})?")


def doubtful_header(
    layout: Layout, arrays: EdgeArrays, lines: Integers, weighted: bool
) -> list[str]:
    """A row that was read as an edge, although it may be a header."""
    labels, tails, heads, _ = arrays
    if weighted or len(tails) < 3:
        return []
    if layout.header_line:
        repeated = all(labels.find(name) >= 0 for name in layout.names)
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


def doubtful_labels(labels: Labels) -> list[str]:
    """Doubts about a missing value among numbers, or about two spellings of one name."""
    if not 0 < len(labels) <= _MOST_LABELS or not isinstance(labels[0], str):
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
    return []


def _key(name: str) -> str:
    """Leaves out case, a final period and the form of letters and numbers. 007 stays unlike 7."""
    key = (name if name.isascii() else unicodedata.normalize("NFKC", name)).casefold()
    if ("." in key or "e+" in key) and _DECIMAL.fullmatch(key) and float(key).is_integer():
        return str(int(float(key)))
    return key.removesuffix(".")
