"""Cytoscape's simple interaction format: a vertex, a kind of link, and its targets."""

from __future__ import annotations

import numpy as np

from wyedelta.graph.listing import Listing, Use
from wyedelta.io.formats.reading import named_arrays
from wyedelta.io.tables.doubts import doubtful_labels
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import Dialect, Text


def read(text: Text, request: Request) -> Listing:
    """A tab anywhere makes tabs the delimiter. A link that comes again counts once."""
    delimiter = "\t" if b"\t" in text.data else " "
    rows = text.rows(Dialect(delimiter, comments="#", spaced_comments=True, quotes=False))
    name_to_index: dict[str, int] = {}
    links: dict[tuple[int, int, str], int] = {}
    for line, row in rows[bool(request.header) :]:
        fields = [field for field in row if field]
        if len(fields) == 2 or (delimiter == "\t" and len(fields) == 1 and row[0].count(" ") > 1):
            complaint = "is not SOURCE KIND TARGET..., parted like the other lines. Correct it."
            raise text.bad_line(line, complaint)
        ends = [name_to_index.setdefault(v, len(name_to_index)) for v in (fields[0], *fields[2:])]
        for target in ends[1:]:
            links.setdefault((ends[0], target, fields[1]), line)
    pairs = [end for link in links for end in link[:2]]
    arrays = named_arrays(list(name_to_index), pairs, np.ones(len(links)))  # type: ignore[arg-type]
    listing = Listing(arrays, "either edges", np.array(list(links.values()), np.int64))
    listing.keys = np.array([kind for _, _, kind in links], object)
    listing.doubts += doubtful_labels(arrays.labels)
    listing.uses = [
        Use("1", "source", "as the format has it"),
        Use("2", "key", "the kind of interaction"),
        Use("3 on", "target", "as the format has it"),
    ]
    if len(kinds := {kind for _, _, kind in links}) > 1:
        listing.notes.append(f"Interactions of {len(kinds):,} kinds all go into one graph.")
    return listing
