"""`wyedelta matrix`: the distances or resistances between two lists of vertices."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wyedelta.cli.inputs import GraphFile, match_labels, reads_graph
from wyedelta.cli.output import progress
from wyedelta.errors import InputError

if TYPE_CHECKING:
    from wyedelta.graph.arrays import Reals

_ENTRIES_AT_ONCE = 1 << 22


@reads_graph
def command(
    graph: GraphFile,
    sources: Annotated[
        str, typer.Option("--from", metavar="A,B,C|FILE", help="The vertices of the rows.")
    ],
    targets: Annotated[
        str | None,
        typer.Option("--to", metavar="A,B,C|FILE", help="Those of the columns; else the same."),
    ] = None,
    ask: Annotated[str, typer.Option(metavar="WHAT", help="distance or resistance.")] = "distance",
    method: Annotated[str, typer.Option(metavar="NAME", help="The structure's method.")] = "auto",
    wide: Annotated[
        bool, typer.Option("--wide", help="A column for each target, not a row for each pair.")
    ] = False,
    out: Annotated[
        str, typer.Option("--output", "-o", metavar="OUT", help="A CSV or .parquet file.")
    ] = "-",
) -> None:
    """Write the distance or resistance from each of some vertices to each of others."""
    from wyedelta.io.matrices import check_matrix_target, write_matrix
    from wyedelta.replay.questions import question_named
    from wyedelta.support.options import check_choice

    question = question_named(check_choice("--ask", ask.lower(), ("distance", "resistance")))
    if [graph.path, sources, targets].count("-") > 1:
        raise InputError("Two inputs would share standard input. Give a file for one of them.")
    check_matrix_target(out)
    with progress("Reading"):
        loaded = graph.read()
        rows = match_labels(loaded, sources)
        columns = rows if targets is None else match_labels(loaded, targets)
        for option, text, named in ("--from", sources, rows), ("--to", targets, columns):
            if not named:
                raise InputError(f"{option} {text} names no vertex. List some.")
        structure = question.build(loaded, method=method)
        write_matrix(out, rows, columns, _blocks(structure, rows, columns), ask.lower(), wide=wide)


def _blocks(structure: Any, rows: list[Any], columns: list[Any]) -> Iterator[Reals]:
    """The matrix, some rows at a time."""
    step = max(1, _ENTRIES_AT_ONCE // len(columns))
    for first in range(0, len(rows), step):
        yield structure.matrix(rows[first : first + step], columns, progress=lambda *_: None)
