"""`read_graph` and `write_graph`: what is the same for every format."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from wyedelta.errors import FormatError, InputError, WeightError
from wyedelta.graph import Graph
from wyedelta.graph.columns.roles import direction_doubts
from wyedelta.graph.graph import check_graph, with_arrays
from wyedelta.graph.labels import Label, Labels
from wyedelta.graph.listing import Listing, oriented
from wyedelta.graph.weights import Meaning, first_edge
from wyedelta.io.formats.reading import apply_stamp
from wyedelta.io.formats.registry import (
    BINARY,
    FORMATS,
    binary_format,
    declared_encoding,
    format_by_name,
    recognise,
)
from wyedelta.io.report import write_pieces
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import (
    PathLike,
    Text,
    decoded,
    naming_memory_errors,
    path_name,
    read_file,
)
from wyedelta.support.options import check_choice
from wyedelta.support.words import warn


class Reading(NamedTuple):
    """A graph, and how its file was understood."""

    graph: Graph
    format: str
    listing: Listing


def read_graph(
    path: PathLike,
    *,
    format: str | None = None,
    vertices: Iterable[Label] | None = None,
    directed: bool | None = None,
    weight: str | int | Literal[False] | None = None,
    weights_are: Meaning | None = None,
    signed: bool = False,
    ends: Sequence[str | int] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    mirrored: bool | None = None,
) -> Graph:
    """The graph in a file, which may be compressed with gzip, bzip2 or xz.

    Labels are `int` if all are plainly written whole numbers, and otherwise `str`. A file that is
    malformed or ambiguous raises `FormatError`, which names the line and the option that settles
    it. `docs/formats.md` has each format's rules.

    Args:
        path: The file, or "-" for standard input.
        format: Overrides the choice by suffix and content.
        vertices: As for `Graph`.
        directed: By default, what the file says. A list that holds every edge in both directions
            is one undirected edge each, unless this is True.
        weight: The name of the column or attribute with the weights, a column's number from 1,
            or False for no weights.
        weights_are: Overrides what the file says that its weights mean.
        signed: Allows negative weights. Formats in which they are normal need not be told.
        ends: For a table, the names or numbers of the source and target columns.
        header: For a table, whether it has a row of column names.
        delimiter: For a table, the character between fields. " " stands for any blanks.
        decimal: For a table, "." or ",".
        encoding: By default UTF-8, UTF-16 or UTF-32, or else Windows-1252 with a warning.
        mirrored: True counts each edge and an opposite one of equal weight once, even if others
            have none. False keeps both, even if all have one.
    """
    request = Request(weight, weights_are, ends, header, delimiter, decimal)
    graph, _, listing = understand(
        path,
        request,
        format=format,
        directed=directed,
        signed=signed,
        encoding=encoding,
        mirrored=mirrored,
    )
    for doubt in listing.doubts:
        warn(f"{path_name(path)}: {doubt}")
    return graph if vertices is None else Graph(graph, vertices=vertices)


def understand(
    path: PathLike,
    request: Request = Request(),  # noqa: B008
    *,
    format: str | None = None,
    directed: bool | None = None,
    signed: bool = False,
    encoding: str | None = None,
    mirrored: bool | None = None,
) -> Reading:
    """`read_graph`, with all that was learnt on the way, such as a flow problem's source."""
    if format is not None:
        check_choice("format", format, FORMATS)
    guesses: list[str] = []
    with naming_memory_errors(path):
        text = read_file(path)
        if (format := format or binary_format(text)) not in BINARY:
            text = decoded(text, encoding, guesses.append, declared_encoding(text))
        format = format or recognise(text, request)
        if request.weight and not FORMATS[format].named_weights:
            raise InputError(
                f"A {format} file has no column {request.weight!r}. Leave out weight=."
            )
        try:
            listing = FORMATS[format].read(text, request)
        except FormatError as error:
            error.args = (" ".join([str(error), *guesses]),)  # A wrong guess may be the cause.
            raise
        if format not in BINARY:
            apply_stamp(listing, text.head()[:400])
        if request.weight is False:
            listing.drop_weights()
        meaning = request.weights_are or listing.weights_are
        negative = _check_weights(text, listing, signed or listing.may_be_signed, meaning)
        edges = replace(oriented(listing, directed, mirrored), doubts=[], uses=[])
        graph = Graph(edges, weights_are=meaning, signed=signed or negative)
    listing.doubts += ["L" + guess.removeprefix(f"{text.name}, l") for guess in guesses]
    if directed is None and mirrored is None and not graph.directed:
        listing.doubts += direction_doubts(listing.uses)
    return Reading(graph, format, listing)


def _check_weights(text: Text, listing: Listing, signed: bool, meaning: str | None) -> bool:
    """Refuses a bad weight by its line, and says whether any weight is negative."""
    weights = listing.arrays.weights
    negative = weights < 0
    bad = ~np.isfinite(weights) | (negative & (not signed))
    if meaning == "length":  # An infinite length is a closed edge.
        bad &= weights != np.inf
    if bad.any():
        weight, u, v = first_edge(listing.arrays, bad)
        line = "" if listing.lines is None else f", line {listing.lines[bad.argmax()]}"
        rule = (
            "is negative. Pass signed=True (--signed) to keep it, or weight=False (--unweighted)"
            if np.isfinite(weight)
            else "is not a finite number. Correct it, or leave the edge out"
        )
        raise WeightError(f"{text.name}{line}: Weight {weight!r} of edge ({u!r}, {v!r}) {rule}.")
    return bool(negative.any())


def write_graph(
    g: Graph, path: PathLike, *, format: str | None = None, renumber: bool = False
) -> None:
    """Writes a file from which `read_graph` gives the same graph, or raises `FormatError`.

    A failed write leaves an existing file as it was.

    Args:
        g: Its labels must be strings or whole numbers; for some formats, 1 to n.
        path: The suffix picks the format, and a further .gz, .bz2 or .xz the compression.
            "-" is standard output, by default as an edge list.
        format: Overrides the suffix.
        renumber: Writes each vertex as its position in `g.vertices`, counted from 1.
    """
    check_graph(g, "write_graph")
    name = path_name(path)
    writable = [key for key, entry in FORMATS.items() if entry.write]
    if format is None:
        format = "edgelist" if name == "-" else format_by_name(name)
        if format not in writable:
            raise FormatError(
                f"The suffix of {name} names no format that can be written. Use a suffix such as "
                f".csv or .graphml, or pass format= (--to) with one of {', '.join(writable)}."
            )
    write = FORMATS[check_choice("format", format, writable)].write
    assert write is not None
    if renumber:
        g = with_arrays(g, g.arrays._replace(labels=Labels(range(1, g.n + 1))))
    try:
        data = write(g)
    except UnicodeError as error:
        raise FormatError(f"A label is not valid Unicode ({error}). Rename the vertex.") from None
    write_pieces(name, [data])
