"""The Trivial Graph Format: a line for each vertex, a lone #, and a line for each edge."""

from __future__ import annotations

import re

from wyedelta.graph.listing import Listing
from wyedelta.io.formats.attributed import Records, listing_of, own_names
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.numbers import is_number
from wyedelta.io.tables.text import Text

_DIVIDER = re.compile(rb"(?m)^[ \t]*#[ \t\r]*$")


def is_tgf(text: Text) -> bool:
    """Whether a lone # parts distinct ids with names from edges between just those ids."""
    parts = _DIVIDER.split(text.data[:65536].rpartition(b"\n")[0])
    if len(parts) != 2:
        return False
    nodes, edges = ([row.split() for row in part.splitlines() if row.strip()] for part in parts)
    ids = {row[0] for row in nodes if not row[0].startswith(b"#")}
    linked = len(ids) == len(nodes) and bool(edges) and all({*row[:2]} <= ids for row in edges)
    return linked and not any(ids.intersection(row[1:2]) - {row[0]} for row in nodes)


def read(text: Text, request: Request) -> Listing:
    """Labels are the names if each vertex has its own. Edge labels that are numbers are weights."""
    id_to_index: dict[str, int] = {}
    names: list[str | None] = []
    records, in_edges = Records(), False
    for line, row in enumerate(text.data.decode().split("\n"), 1):
        fields = row.strip().split(maxsplit=1 + in_edges)
        if fields == ["#"] and not in_edges:
            in_edges = True
        elif not fields:
            continue
        elif not in_edges:
            if id_to_index.setdefault(fields[0], len(names)) != len(names):
                raise text.bad_line(line, "repeats a vertex. In TGF, a lone # precedes the edges.")
            names.append(fields[1] if len(fields) > 1 else None)
        elif len(fields) < 2 or not {*fields[:2]} <= id_to_index.keys():
            raise text.bad_line(line, "does not join two ids listed above TGF's #. Correct it.")
        else:
            records.ends += id_to_index[fields[0]], id_to_index[fields[1]]
            records.attributes.append({"label": fields[2]} if len(fields) > 2 else {})
            records.lines.append(line)
    if names and not in_edges:
        raise text.error("There is no lone # between TGF's vertices and edges. Add it.")
    records.is_arc = [False] * len(records.lines)
    labelled = [attributes["label"] for attributes in records.attributes if attributes]
    also = "label" if all(map(is_number, labelled)) else None
    listing = listing_of(text, request, own_names(names) or list(id_to_index), records, also)
    listing.direction = "either edges"
    return listing
