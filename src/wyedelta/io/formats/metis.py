"""METIS and Chaco graphs: a header `n m [fmt [ncon]]`, then a line of neighbours per vertex."""

from __future__ import annotations

import numpy as np

from wyedelta.graph import EdgeArrays, Graph, Labels
from wyedelta.graph.listing import Listing
from wyedelta.graph.mirror import both_ways, select, unmatched_arc
from wyedelta.io.formats import writing
from wyedelta.io.formats.reading import declared_count, stamp, vertex_indices
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import Text

_FORMAT_CODES = (0, 1, 10, 11, 100, 101, 110, 111)


def read(text: Text, request: Request) -> Listing:
    """Vertex sizes and weights are passed over."""
    values, starts, lines, _ = text.number_rows(0)
    widths = np.diff(starts)
    if not widths.any():
        raise text.error("There is no METIS header. Begin with the numbers of vertices and edges.")
    top = int((widths > 0).argmax())
    header_line = int(lines[top])
    claimed, m, code, constraints = [*values[: min(widths[top], 4)].tolist(), 0.0, 0.0, 0.0][:4]
    valid = code in _FORMAT_CODES and constraints.is_integer() and 0 <= constraints < 2**31
    if not (2 <= widths[top] <= 4 and valid):
        raise text.bad_line(
            header_line, "is not a METIS header. Write: VERTICES EDGES [FMT [NCON]]"
        )
    n = declared_count(text, header_line, claimed)
    sizes, vertex_weights, weighted = (int(digit) for digit in f"{int(code):03}")
    skipped = sizes + vertex_weights * max(int(constraints), 1)
    starts, widths, lines = starts[top + 1 : -1], widths[top + 1 :], lines[top + 1 :]
    text.refuse(widths[n:] > 0, lines[n:], f"is one line more than the header's {n:,} vertices.")
    starts, widths, lines = starts[:n], widths[:n], lines[:n]
    degrees, remainders = np.divmod(widths - skipped, 1 + weighted)
    text.refuse(
        (degrees < 0) | (remainders != 0),
        lines,
        f"does not fit format code {int(code):03}, which asks for {skipped} vertex values and then "
        f"{'pairs of neighbour and weight' if weighted else 'neighbours'}. Correct line or header.",
    )
    tails = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
    ranks = np.arange(len(tails)) - (np.cumsum(degrees) - degrees)[tails]
    positions = starts[tails] + skipped + (1 + weighted) * ranks
    lines = lines[tails]
    heads = vertex_indices(text, values[positions], lines, n)
    weights = values[positions + 1] if weighted else np.ones(len(tails))
    arcs = EdgeArrays(Labels(range(1, n + 1)), tails, heads, weights)
    kept = tails <= heads
    loops = int((tails == heads).sum())
    # Editors drop the blank lines of isolated vertices at the end; the edge count vouches for it.
    if m not in (kept.sum(), kept.sum() - loops / 2) or (len(degrees) < n and skipped):
        raise text.error(
            f"The header announces {n:,} vertices and {m:,.0f} edges, but {len(degrees):,} lines "
            f"with {len(tails):,} neighbours follow. If the file is not truncated, correct the "
            'header; if it lists one edge a line, pass format="edgelist" (--format).',
            header_line,
        )
    if (arc := unmatched_arc(arcs, by_weight=False)) is not None:
        u, v = tails[arc] + 1, heads[arc] + 1
        message = f"Vertex {u} lists {v}, but {v} does not list {u} as often. List both ends."
        raise text.error(message, int(lines[arc]))
    source = "the neighbour lists" if weighted else None
    listing = Listing(select(arcs, kept), "symmetric", lines[kept], weights_from=source)
    if weighted and request.weight is not False and (arc := unmatched_arc(arcs)) is not None:
        listing.doubts.append(
            f"The two ends of edge ({tails[arc] + 1}, {heads[arc] + 1}) give it different weights. "
            "Each edge has the weight that its lower-numbered end gives."
        )
    return listing


def write(graph: Graph) -> bytes:
    """Only a simple undirected graph fits, with weights that METIS reads as 32-bit integers."""
    arrays = writing.numbered(graph, "METIS")
    _, tails, heads, weights = both_ways(arrays)
    pairs = tails.astype(np.int64) * graph.n + heads
    order = np.argsort(pairs)
    if graph.directed or (tails == heads).any() or (np.diff(pairs[order]) == 0).any():
        raise writing.cannot_hold("METIS", "directions, loops or parallel edges")
    if (unfit := (weights < 1) | (weights >= 2**31) | (weights != np.floor(weights))).any():
        raise writing.cannot_hold(
            "METIS",
            f"the weight {float(weights[unfit.argmax()])!r}",
            "Scale the weights to whole numbers from 1 to 2**31 - 1, drop them with "
            "g.unweighted() (--unweighted), or write MatrixMarket.",
        )
    entries = writing.number_texts(heads[order])
    if weighted := writing.is_weighted(graph):
        entries = [*map(" ".join, zip(entries, writing.weight_texts(weights[order]), strict=True))]
    starts = np.searchsorted(tails[order], np.arange(graph.n + 1)).tolist()
    rows = [" ".join(entries[starts[v] : starts[v + 1]]) for v in range(graph.n)]
    return writing.joined([f"% {stamp(graph)}", f"{graph.n} {graph.m}{' 1' * weighted}"], [rows])
