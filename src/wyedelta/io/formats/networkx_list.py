"""Edge lists as NetworkX writes them by default: `u v {'weight': 3}`."""

from __future__ import annotations

import ast
import re
from functools import cache

from wyedelta.graph.listing import Listing
from wyedelta.io.formats.attributed import Records, listing_of
from wyedelta.io.tables.comments import doubtful_comment
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import Dialect, Text

_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")


def read(text: Text, request: Request) -> Listing:
    """The attributes are parsed as literals; no code is run."""

    @cache
    def attributes(literal: str) -> dict[str, str]:
        parsed = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", literal))
        return {str(name): str(value) for name, value in parsed.items()}

    records = Records()
    label_to_index: dict[str, int] = {}
    for line, row in enumerate(text.data.decode().split("\n"), 1):
        if not row.strip() or row.startswith("#"):
            continue
        try:
            u, v, literal = row.strip().split(maxsplit=2)
            records.attributes.append(attributes(literal))
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError):
            complaint = "is not two labels and a dictionary. For labels with spaces, write GraphML."
            raise text.bad_line(line, complaint) from None
        records.ends += (label_to_index.setdefault(end, len(label_to_index)) for end in (u, v))
        records.lines.append(line)
        records.is_arc.append(False)
    listing = listing_of(text, request, list(label_to_index), records)
    listing.direction = "either edges"
    listing.doubts += doubtful_comment(
        text,
        Dialect(),
        1,
        lambda row: len(row) > 2 and row[2][:1] == "{" and not row[0][1:].isdecimal(),
    )
    return listing
