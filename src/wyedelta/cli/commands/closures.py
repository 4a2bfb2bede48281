"""`wyedelta closures`: roads ranked by what closing each would cost."""

from __future__ import annotations

from typing import Annotated

import typer

from wyedelta.cli.inputs import GraphFile, reads_graph
from wyedelta.cli.output import JsonFlag, note, print_json, progress
from wyedelta.cli.plotting import PlotFile
from wyedelta.errors import InputError

_HEADER = ("source", "target", "key", "length", "cost")


@reads_graph
def command(
    graph: GraphFile,
    trips: Annotated[
        str,
        typer.Argument(metavar="TRIPS", help="Rows of origin, destination and demand, or TNTP."),
    ],
    demand: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The demands' name or column number.")
    ] = None,
    top: Annotated[
        int | None, typer.Option(metavar="K", min=1, help="List only the K costliest.")
    ] = None,
    out: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="OUT", help="Write the table to this CSV file."),
    ] = None,
    plot: PlotFile = None,
    positions: Annotated[
        str | None, typer.Option(metavar="FILE", help="For --plot: vertex, x and y, or GraphML.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Rank the edges by how much longer the trips get when each alone closes."""
    import numpy as np

    from wyedelta.io import read_positions, read_trips, write_report
    from wyedelta.metric.distance_oracle import DistanceOracle
    from wyedelta.support.words import counted

    if positions is not None and plot is None:
        raise InputError("--positions is for --plot. Add --plot FILE, or leave it out.")
    if [graph.path, trips, positions].count("-") > 1:
        raise InputError("Two inputs would share standard input. Give a file for one of them.")
    if as_json and out == "-":
        raise InputError("Two results would share standard output. Give a file for -o.")
    with progress("Reading"):
        roads = graph.read()
        origins, destinations, demands = read_trips(trips, roads, weight=demand)
        if not len(demands):
            raise InputError(f"{trips} has no trip with a demand above 0. Check the file.")
        points = None if positions is None else read_positions(positions, roads)
        oracle = DistanceOracle(roads)
        if stranded := int(np.isinf(oracle.query_many(origins, destinations)).sum()):
            note(f"note: Left out, with no path even now: {counted(stranded, 'pair')}.")
        costs = oracle.closure_costs(origins, destinations, demands)
    ranked = np.argsort(-costs, kind="stable")[: np.count_nonzero(costs)][:top]
    numbers = np.column_stack([roads.arrays.weights[ranked], costs[ranked]]).tolist()
    rows = [(*edge, *rest) for edge, rest in zip(roads.edge_keys(ranked), numbers, strict=True)]
    note(
        f"{counted(len(demands), 'pair')}. Of {counted(roads.m, 'edge')}, "
        f"{np.count_nonzero(costs):,} cost something to close, and {np.isinf(costs).sum():,} "
        "of those cut a pair off."
    )
    if out is not None or not as_json:
        write_report(out or "-", _HEADER, rows)
    if as_json:
        print_json([dict(zip(_HEADER, row, strict=True)) for row in rows])
    if plot is not None:
        from wyedelta.plot import closures

        with progress("Drawing"):
            closures(roads, costs, positions=points, path=plot)
