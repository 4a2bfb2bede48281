"""Pajek networks: `*Vertices`, then sections of arcs, edges, neighbour lists or a matrix."""

from __future__ import annotations

import re

import numpy as np

from wyedelta.graph import EdgeArrays, Graph, Integers, Labels, Reals
from wyedelta.graph.listing import Listing
from wyedelta.io.formats import writing
from wyedelta.io.formats.attributed import escaped, unescaped
from wyedelta.io.formats.reading import check_not_laplacian, declared_count, stamp, vertex_indices
from wyedelta.io.tables.edges import typed_labels
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import Dialect, Text

_SECTION = re.compile(rb"^[ \t]*\*([A-Za-z]+)([^\n]*)", re.M)
_VERTEX = re.compile(
    r"""\s*([0-9]{1,10}) (?: \s+ "(.*?)" (?![^\s0-9.]) | \s+ ([^\s"]\S*) | \s*$ )""", re.X
)
_RELATION = re.compile(rb"^[ \t]*[0-9]+:", re.M)
_ABOUT_VERTICES = ("partition", "vector", "permutation", "cluster", "hierarchy")
_DIALECT = Dialect(comments="%", quotes=False)
_Rows = tuple[Reals, Reals, Reals, Integers]  # tails, heads, weights and lines


def read(text: Text, request: Request) -> Listing:
    """Labels are the vertices' names if each has its own, and otherwise their numbers."""
    headings = list(_SECTION.finditer(text.data))
    labels: Labels | None = None
    parts: list[_Rows] = [(np.empty(0), np.empty(0), np.empty(0), np.empty(0, np.int64))]
    notes: list[str] = []
    is_arc, first_mode, only_matrix, aside = [False], 0, True, False
    line, counted = 1, 0
    for heading, following in zip(headings, [*headings[1:], None], strict=False):
        line, counted = line + text.data.count(b"\n", counted, heading.start()), heading.start()
        body = text.data[heading.end() : following.start() if following else None]
        section = Text(text.name, body, line)
        name, words = heading[1].decode().lower(), heading[2].decode().split()
        if name == "network" and labels is not None:
            raise text.error("A second network starts here. Give a file with one network.", line)
        if name == "network" or name in _ABOUT_VERTICES:  # Each part of a project has *Vertices.
            aside = name != "network"
        if aside or name == "network":
            continue
        if name == "vertices" and labels is None:
            n = declared_count(text, line, words[0] if words else "")
            first_mode = (
                declared_count(text, line, words[1]) if words[1:2] and words[1].isdecimal() else 0
            )
            labels = _labels(section, n, notes)
        elif labels is not None and name in ("arcs", "edges", "arcslist", "edgeslist", "matrix"):
            only_matrix &= name == "matrix"
            if name == "matrix":
                parts.append(_matrix(section, len(labels), first_mode))
            else:
                parts.append(_lists(section) if name.endswith("list") else _pairs(section))
            is_arc.append(name.startswith("arcs") or (name == "matrix" and not first_mode))
        else:
            raise text.bad_line(
                line, "is not expected here. Write *Vertices, then *Arcs or *Edges."
            )
    if labels is None:
        raise text.error("There is no *Vertices line, so this is no Pajek network.")
    tails, heads, weights, lines = map(np.concatenate, zip(*parts, strict=True))
    tails, heads = (vertex_indices(text, end, lines, len(labels)) for end in (tails, heads))
    listing = Listing(EdgeArrays(labels, tails, heads, weights), "either edges", lines, notes=notes)
    listing.may_be_signed = True
    listing.weights_from = "the line values" if (weights != 1).any() else None
    if len(lines):
        listing.set_directions(np.repeat(is_arc, [len(part[0]) for part in parts]))
        if only_matrix and listing.direction == "arcs":
            listing.direction = "either arcs"
            if request.weight is not False:
                check_not_laplacian(text, listing.arrays, listing)
    elif not only_matrix and all(is_arc[1:]):
        listing.direction = "arcs"
    return listing


def _labels(section: Text, n: int, notes: list[str]) -> Labels:
    number_to_name = {}
    for line, row in enumerate(section.data.decode().split("\n"), section.first_line):
        if row.strip()[:1] in ("", "%"):
            continue
        found = _VERTEX.match(row)
        if not found or not 1 <= int(found[1]) <= n or int(found[1]) in number_to_name:
            raise section.bad_line(line, f'is not a new vertex from 1 to {n:,}. Write: 1 "name"')
        number_to_name[int(found[1])] = unescaped(
            found[2] if found[2] is not None else found[3] or found[1]
        )
    if n == len(set(number_to_name.values())):
        return typed_labels([number_to_name[number] for number in range(1, n + 1)])
    if number_to_name:
        notes.append("Not every vertex has a name of its own, so vertices go by number.")
    return Labels(range(1, n + 1))


def _pairs(section: Text) -> _Rows:
    if b":" in section.data:  # A line may start with the number of its relation.
        section = Text(section.name, _RELATION.sub(b"", section.data), section.first_line)
    table = section.table(_DIALECT, "nnn", section.first_line)
    tails, heads, weights = table.numbers
    weights[table.widths < 3] = 1
    if np.isnan(weights).any():  # Times in brackets, or a keyword such as c, may follow at once.
        rows = section.rows(_DIALECT, section.first_line)
        starts = [(row[2][0] if len(row) > 2 else "", len(row)) for _, row in rows]
        weights[[start == "[" or (width > 3 and start.isalpha()) for start, width in starts]] = 1
    section.refuse(np.isnan(weights), table.lines, "has a value that is not a number. Correct it.")
    return tails, heads, weights, table.lines


def _lists(section: Text) -> _Rows:
    values, starts, lines, _ = section.number_rows(0)
    rows = np.repeat(np.arange(len(lines)), np.diff(starts))
    neighbour = np.arange(len(values)) != starts[rows]
    rows, values = rows[neighbour], np.abs(values)  # A minus sign only asks for a dotted line.
    return values[starts[rows]], values[neighbour], np.ones(len(rows)), lines[rows]


def _matrix(section: Text, n: int, first_mode: int) -> _Rows:
    values, starts, lines, _ = section.number_rows(0)
    height, width = first_mode or n, n - first_mode
    if len(values) != height * width:
        message = f"The matrix needs {height:,} by {width:,} entries, but has {len(values):,}."
        raise section.error(f"{message} Correct it or the *Vertices line.", section.first_line)
    positions = np.flatnonzero(values)
    rows, columns = np.divmod(positions, max(width, 1))
    lines = np.repeat(lines, np.diff(starts))[positions]
    return rows + 1.0, columns + 1.0 + first_mode, values[positions], lines


def write(graph: Graph) -> bytes:
    """Quotation marks and line ends in names are written as &#number;."""
    unsafe = r'["\\\0-\x1f]|&(?=#?\w+;)'
    names = [escaped(name, unsafe) for name in writing.label_texts(graph, "Pajek")]
    _, tails, heads, weights = graph.arrays
    head = [f"% {stamp(graph)}", f"*Vertices {graph.n}"]
    head += [f'{number} "{name}"' for number, name in enumerate(names, 1)]
    table = [*map(writing.number_texts, (tails, heads)), writing.weight_texts(weights)]
    head.append("*Arcs" if graph.directed else "*Edges")
    return writing.joined(head, table[: 2 + writing.is_weighted(graph)])
