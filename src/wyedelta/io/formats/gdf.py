"""GDF, as GUESS and Gephi have it: a table of vertices under nodedef>, and edges under edgedef>."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from wyedelta.graph import EdgeArrays
from wyedelta.graph.columns import SAMPLE_ROWS, simplified
from wyedelta.graph.listing import Listing
from wyedelta.io.tables.edges import read_edges, roles_of, typed_labels
from wyedelta.io.tables.layout import Layout, Request
from wyedelta.io.tables.text import Dialect, Text

_HEADING = re.compile(rb'(?im)^[ \t]*"?(node|edge)def>([^\n]*)')
_QUOTED = re.compile(rb"""(?m)(?:^|(?<=,))[ \t]*(?:"(?:[^"\n]|"")*+"|'((?:[^'\n]|\b'\b)*+)')""")
_TYPE = re.compile(r"(?i)\s+(varchar|boolean|double|float|\w*int(eger)?|long|string|date)\b.*")
_DIALECT = Dialect(",", comments="#", spaced_comments=True)


def read(text: Text, request: Request) -> Listing:
    """Labels are the first column of the vertices. Only a column named so holds the weights."""
    text = Text(text.name, _QUOTED.sub(_in_double_quotes, text.data))
    headings = list(_HEADING.finditer(text.data))
    if [found[1].lower() for found in headings] not in ([b"node"], [b"edge"], [b"node", b"edge"]):
        raise text.error("GDF has one nodedef> line, and then one edgedef> line. Correct the file.")
    last = headings[-1] if headings[-1][1].lower() == b"edge" else None
    nodes = Text(text.name, text.data[: last.start() if last else None])
    listed = nodes.table(_DIALECT, "l", text.line_at(headings[0].start()) + 1)
    line = text.line_at(last.start() if last else len(text.data))
    titles = (last[2].decode() if last else "node1,node2").split(",")
    defaults = [re.search(r"(?i)\sdefault\s+(\S+)", title) for title in titles]
    names = [_TYPE.sub("", title.strip(' \t\r"')) for title in titles]
    sample = [row for _, row in text.rows(_DIALECT, line + 1, SAMPLE_ROWS)]
    layout, simple = Layout(_DIALECT, names, line, line + 1, sample), [*map(simplified, names)]
    column = simple.index("directed") if "directed" in simple else None
    given = {} if column is None else {column: ("direction", "says true or false")}
    request = replace(request, ends=request.ends or (None if "node1" in simple else (1, 2)))
    listing = read_edges(text, layout, request, roles_of(text, layout, request, given))
    if column is not None:
        flags = text.table(_DIALECT, "." * column + "l", line + 1)
        default = found[1] if (found := defaults[column]) else ""
        is_arc = [str(flag).lower() in ("true", "1") for flag in (*flags.distinct, default)]
        listing.set_directions(np.array(is_arc)[flags.labels[0]])
    linked, tails, heads, weights = listing.arrays
    vertices = [str(listed.distinct[code]) for code in listed.labels[0] if code >= 0]
    order = {name: i for i, name in enumerate(dict.fromkeys([*vertices, *map(str, linked)]))}
    moved = np.array([order[str(label)] for label in linked], np.int32)
    listing.arrays = EdgeArrays(typed_labels(list(order)), moved[tails], moved[heads], weights)
    return listing


def _in_double_quotes(field: re.Match[bytes]) -> bytes:
    return field[0] if field[1] is None else b'"%s"' % field[1].replace(b'"', b'""')
