"""DIMACS shortest-path, flow, cut and colouring problems, and PACE `.gr` files."""

from __future__ import annotations

import numpy as np

from wyedelta.graph import EdgeArrays, Graph, Labels, Meaning
from wyedelta.graph.listing import Listing
from wyedelta.graph.mirror import both_ways, is_mirrored
from wyedelta.io.formats import writing
from wyedelta.io.formats.reading import declared_count, stamp, vertex_indices
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import Dialect, Text

_DIALECT = Dialect(comments="c#%", quotes=False)
_PROBLEM_TO_MEANING: dict[str, Meaning] = {"sp": "length", "max": "capacity", "cut": "capacity"}
_UNSUITABLE = {
    "aux": "coordinates or queries, not a graph. Read the .gr file that goes with it",
    "min": "a minimum-cost flow problem, with three numbers an arc. Write it as p max or p sp",
    "cnf": "a formula, not a graph. Give a graph file",
    "hs": "a hypergraph. Give a graph file",
}


def read(text: Text, request: Request) -> Listing:
    """Reads either family; what follows the problem line tells them apart."""
    rows = text.rows(_DIALECT, limit=2)
    if not rows or rows[0][1][0] != "p":
        return _read_bare_arcs(text)
    line, fields = rows[0]
    problem = fields[1].lower() if len(fields) > 1 else ""
    if problem in _UNSUITABLE:
        raise text.bad_line(line, f"announces {_UNSUITABLE[problem]}.")
    ordered = problem == "ocr" and len(fields) == 6  # A cutwidth, and then a line per vertex.
    fields = fields[:5] if ordered else fields
    if len(fields) not in (4, 5) or not fields[-1].isdecimal() or len(fields[-1]) > 18:
        raise text.bad_line(line, "is not a problem line. Write: p PROBLEM VERTICES EDGES")
    n = declared_count(text, line, fields[2])
    if problem == "ocr" and len(fields) == 5:  # the sizes of a bipartite graph's two sides
        n = declared_count(text, line, n + declared_count(text, line, fields[3]))
    lettered = len(rows) < 2 or not rows[1][1][0].isdecimal()
    table = text.table(_DIALECT, "knnn" if lettered else "nnn", line + 1)
    (tails, heads, weights), lines, widths = table.numbers, table.lines, table.widths - lettered
    terminal_lines: list[int] = []
    if ordered:
        complaint = "is not the one vertex that the order after this problem line asks for."
        text.refuse(widths[:n] != 1, lines, complaint)
        tails, heads, weights, lines, widths = (
            tails[n:],
            heads[n:],
            weights[n:],
            lines[n:],
            widths[n:],
        )
    elif lettered:
        edges = (table.keys == ord("a")) | (table.keys == ord("e"))
        about_vertex = table.keys == ord("n")
        # A colouring problem may record the geometry and the parameters that generated it.
        remarks = np.isin(table.keys, list(b"dvx")) & (problem not in _PROBLEM_TO_MEANING)
        complaint = "is no a, e, n or c line. Correct or remove it."
        text.refuse(~(edges | about_vertex | remarks), lines, complaint)
        terminal_lines = lines[about_vertex].tolist() if problem == "max" else []
        tails, heads, weights, lines, widths = (
            column[edges] for column in (tails, heads, weights, lines, widths)
        )
    weighted = problem in _PROBLEM_TO_MEANING or bool((widths == 3).any())
    shape = "two vertices and a weight" if weighted else "two vertices"
    bad = (widths != 3) | np.isnan(weights) if weighted else widths != 2
    text.refuse(bad, lines, f"does not hold {shape}. Correct the line.")
    arrays = EdgeArrays(
        Labels(range(1, n + 1)),
        vertex_indices(text, tails, lines, n),
        vertex_indices(text, heads, lines, n),
        weights if weighted else np.ones(len(lines)),
    )
    arcs = problem in ("sp", "max") or (problem != "cut" and ord("a") in table.keys)
    # Undirected files that list both directions count either the lines or the edges.
    doubled = not arcs and len(lines) == 2 * int(fields[-1]) and is_mirrored(arrays)
    if len(lines) != int(fields[-1]) and not doubled:
        raise text.error(
            f"The problem line announces {int(fields[-1]):,} edges, but {len(lines):,} follow. "
            "If the file is not truncated, correct that line.",
            line,
        )
    listing = Listing(
        arrays,
        "either arcs" if arcs else "either edges",
        lines,
        _PROBLEM_TO_MEANING.get(problem),
        "the edge lines" if weighted else None,
    )
    _name_terminals(text, listing, terminal_lines)
    return listing


def _name_terminals(text: Text, listing: Listing, lines: list[int]) -> None:
    role_to_label: dict[str, int] = {}
    for line in lines:
        fields = text.rows(_DIALECT, line, 1)[0][1]
        label = fields[1] if len(fields) == 3 and fields[2] in ("s", "t") else ""
        if listing.arrays.labels.match(label) < 0 or fields[2] in role_to_label:
            raise text.bad_line(line, "does not name the one source or sink. Write: n VERTEX s|t")
        role_to_label[fields[2]] = int(label)
    listing.source, listing.sink = role_to_label.get("s"), role_to_label.get("t")


def _read_bare_arcs(text: Text) -> Listing:
    """Shortest-path arcs with no problem line, as some routing tools write them."""
    table = text.table(_DIALECT, "klln")
    bad = (table.keys != ord("a")) | (table.widths != 4) | np.isnan(table.numbers[0])
    text.refuse(bad, table.lines, "is not an arc (a FROM TO LENGTH), and no p line comes first.")
    if not isinstance(table.distinct, np.ndarray):
        raise text.error("DIMACS vertices are whole numbers, unlike some here. Correct the file.")
    arrays = EdgeArrays(Labels(table.distinct), table.labels[0], table.labels[1], table.numbers[0])
    return Listing(arrays, "either arcs", table.lines, "length", "the edge lines")


def write(graph: Graph) -> bytes:
    """A flow or cut problem for capacities, and otherwise a shortest-path problem."""
    arrays = writing.numbered(graph, "DIMACS")
    problem = "sp" if graph.weights_are != "capacity" else "max" if graph.directed else "cut"
    _, tails, heads, weights = arrays if graph.directed or problem == "cut" else both_ways(arrays)
    if problem == "cut":
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    ends = map(writing.number_texts, (tails, heads))
    return writing.joined(
        [f"c {stamp(graph)}", f"p {problem} {graph.n} {len(tails)}"],
        [["a"] * len(tails), *ends, writing.weight_texts(weights)],
    )


def write_pace(graph: Graph) -> bytes:
    """The treewidth track's form: undirected and unweighted."""
    if graph.directed or writing.is_weighted(graph):
        raise writing.cannot_hold("PACE", "directions or weights", "Write DIMACS instead.")
    _, tails, heads, _ = writing.numbered(graph, "PACE")
    ends = np.minimum(tails, heads), np.maximum(tails, heads)
    head = [f"c {stamp(graph)}", f"p tw {graph.n} {graph.m}"]
    return writing.joined(head, [writing.number_texts(end) for end in ends])
