"""`wyedelta rewire`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from wyedelta.cli.inputs import GraphFile, reads_graph
from wyedelta.cli.output import JsonFlag, note, print_json, progress
from wyedelta.errors import InputError

if TYPE_CHECKING:
    from wyedelta.applications.rewiring import Rewiring
    from wyedelta.graph import Graph


def _add(graph: Graph, count: int, weight: float, method: str) -> Rewiring:
    from wyedelta.applications.rewiring import add_edges

    with progress("Adding edges"):
        found = add_edges(graph, count, weight, method=method)
    if found.components > 1:
        note(
            f"note: The graph has {found.components:,} components. The total counts connected "
            "pairs, and no new edge joins two components."
        )
    return found


@reads_graph
def command(
    graph: GraphFile,
    add: Annotated[
        int | None, typer.Option(metavar="K", min=0, help="Add the K best edges, greedily.")
    ] = None,
    rank: Annotated[
        bool, typer.Option("--rank", help="Rank the edges by the harm of losing them.")
    ] = False,
    new_weight: Annotated[
        float | None, typer.Option(metavar="W", help="The new edges' weight; 1 if not given.")
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="exact or search; by default exact up to 3,000 vertices."
        ),
    ] = None,
    out: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="OUT", help="Write the table to this CSV file."),
    ] = None,
    rewired: Annotated[
        str | None,
        typer.Option("--write-graph", metavar="FILE", help="Write the graph with its new edges."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Add the edges that lower total resistance most, or rank the edges by what they save."""
    from wyedelta.applications.rewiring import rank_edges
    from wyedelta.io import write_graph
    from wyedelta.io.report import write_report

    if rank == (add is not None):
        raise InputError("Give one of --add K, for new edges, and --rank, for the existing ones.")
    for name, value in (
        ("--new-weight", new_weight),
        ("--method", method),
        ("--write-graph", rewired),
    ):
        if rank and value is not None:
            raise InputError(f"{name} is for --add, not --rank. Leave it out.")
    if as_json + (out == "-" or (out is None and not as_json)) + (rewired == "-") > 1:
        raise InputError("Two results would share standard output. Give a file for one of them.")
    loaded = graph.read()
    if add is None:
        with progress("Ranking"):
            ranking = rank_edges(loaded)
        edges, columns = ranking.edges, {"harm": ranking.harms.tolist()}
        summary = {"edges": edges, "harms": ranking.harms, "total_resistance": ranking.total}
    else:
        found = _add(loaded, add, 1 if new_weight is None else new_weight, method or "auto")
        if rewired is not None:
            write_graph(found.graph, rewired)
        edges = found.edges
        columns = {"gain": found.gains.tolist(), "total_resistance": found.totals[1:].tolist()}
        summary = {
            "edges": edges,
            "gains": found.gains,
            "total_resistance_before": found.totals[0],
            "total_resistance_after": found.totals[-1],
            "method": found.method,
        }
        note(repr(found).strip("<>"))
    if out is not None or not as_json:
        rows = ((*edge, *rest) for edge, *rest in zip(edges, *columns.values(), strict=True))
        write_report(out or "-", ("source", "target", *columns), rows)
    if as_json:
        print_json(summary)
