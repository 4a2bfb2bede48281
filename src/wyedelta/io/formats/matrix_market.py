"""MatrixMarket: coordinate and array storage of real, integer and pattern matrices."""

from __future__ import annotations

import re

import numpy as np

from wyedelta.graph import EdgeArrays, Graph, Labels, mirror, parallel_edges
from wyedelta.graph.listing import Listing
from wyedelta.io.formats import writing
from wyedelta.io.formats.reading import check_not_laplacian, declared_count, stamp, vertex_indices
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import Text

_BANNER = re.compile(
    r"\s*%%?MatrixMarket +matrix +(coordinate|array) +(real|double|(?:unsigned-)?integer|pattern)"
    r" +(general|symmetric|skew-symmetric)\b".replace(" ", r"[ \t]"),
    re.I,
)


def read(text: Text, request: Request) -> Listing:
    """Entry (i, j) is an edge from vertex i to j, and the diagonal holds loops."""
    if not (banner := _BANNER.match(text.head())):
        raise text.bad_line(
            1,
            "does not announce a real, integer or pattern matrix. Begin with a line such as "
            "%%MatrixMarket matrix coordinate real general",
        )
    storage, field, symmetry = (word.lower() for word in banner.groups())
    values, starts, lines, _ = text.number_rows(0)
    widths = np.diff(starts)
    widths, lines = widths[widths > 0], lines[widths > 0]
    sizes = 3 if storage == "coordinate" else 2
    if not len(widths) or widths[0] != sizes:
        raise text.error(f"The size line, of {sizes} numbers, is missing. Add it after the banner.")
    size_line, body, widths, lines = int(lines[0]), values[sizes:], widths[1:], lines[1:]
    if values[0] != values[1]:
        raise text.error(
            f"The matrix is rectangular, {values[0]:,.0f} by {values[1]:,.0f}, and only a square "
            "one is a graph's adjacency matrix.",
            size_line,
        )
    n = declared_count(text, size_line, values[0])
    below = {"general": None, "symmetric": 0, "skew-symmetric": 1}[symmetry]
    if storage == "coordinate":
        width = 2 if field == "pattern" else 3
        text.refuse(widths != width, lines, f"is not the {width} numbers of a {field} entry.")
        expected, found = values[2], len(lines)
    else:
        expected, found = n * n if below is None else n * (n + 1) // 2 - below * n, len(body)
    if found != expected:
        message = f"The size line announces {expected:,.0f} entries, but {found:,} follow."
        raise text.error(f"{message} If the file is not truncated, correct that line.", size_line)
    if storage == "coordinate":
        body = body.reshape(-1, width)
        rows, columns = (vertex_indices(text, body[:, axis], lines, n) for axis in (0, 1))
        weights = np.ones(found) if field == "pattern" else body[:, 2]
    else:  # column by column
        every = (
            np.divmod(np.arange(found), max(n, 1)) if below is None else np.triu_indices(n, below)
        )
        columns, rows = (axis[body != 0].astype(np.int32) for axis in every)
        weights, lines = body[body != 0], np.repeat(lines, widths)[body != 0]
    entries = EdgeArrays(Labels(range(1, n + 1)), rows, columns, weights)
    source = None if field == "pattern" else "the entries"
    listing = Listing(entries, "either arcs", lines, weights_from=source, may_be_signed=True)
    if symmetry == "symmetric" and not mirror.is_mirrored(entries):  # Some store both halves.
        listing.direction, entries = "symmetric", mirror.both_ways(entries)
    elif symmetry == "skew-symmetric":
        listing.arrays = entries = mirror.both_ways(entries)
        entries.weights[len(weights) :] *= -1
        listing.direction, listing.lines = "arcs", None
    if request.weight is not False:
        check_not_laplacian(text, entries, listing)
        if not weights.all() and "wyedelta:" not in text.head()[:400]:
            listing.doubts.append(
                f"Stored zeros, as on line {lines[(weights == 0).argmax()]}, are edges of "
                "weight 0. If they are no edges, drop them with SciPy's eliminate_zeros."
            )
    return listing


def write(graph: Graph) -> bytes:
    """Readers add up repeated entries, so parallel edges do not fit."""
    _, rows, columns, weights = writing.numbered(graph, "MatrixMarket")
    if parallel_edges(graph.arrays, graph.directed):
        raise writing.cannot_hold("MatrixMarket", "parallel edges")
    if not graph.directed:
        rows, columns = np.maximum(rows, columns), np.minimum(rows, columns)
    weighted = writing.is_weighted(graph)
    kind = f"{'real' if weighted else 'pattern'} {'general' if graph.directed else 'symmetric'}"
    head = [f"%%MatrixMarket matrix coordinate {kind}", f"% {stamp(graph)}"]
    table = [*map(writing.number_texts, (rows, columns)), writing.weight_texts(weights)]
    return writing.joined([*head, f"{graph.n} {graph.n} {graph.m}"], table[: 2 + weighted])
