"""`wyedelta closures`: roads ranked by what closing each would cost."""

from __future__ import annotations

import re
import warnings
from collections import defaultdict
from typing import TYPE_CHECKING, Annotated

import typer

from wyedelta.cli.inputs import GraphFile, reads_graph
from wyedelta.cli.output import JsonFlag, note, print_json, progress
from wyedelta.cli.plotting import PlotFile
from wyedelta.errors import InputError

if TYPE_CHECKING:
    from wyedelta.graph import Graph
    from wyedelta.graph.arrays import Reals
    from wyedelta.io.trips import Trips
    from wyedelta.metric.distance_oracle import DistanceOracle

_HEADER = ("source", "target", "key", "length", "cost", "cut_off")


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

    from wyedelta.io import read_positions, write_report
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
        table = _read_trips(trips, roads, demand)
        origins, destinations, demands = table
        if not len(demands):
            raise InputError(f"{trips} has no trip with a demand above 0. Check the file.")
        points = None if positions is None else read_positions(positions, roads)
        oracle = DistanceOracle(roads)
        if stranded := int(np.isinf(oracle.query_many(origins, destinations)).sum()):
            note(f"note: Left out, with no path even now: {counted(stranded, 'pair')}.")
        costs = oracle.closure_costs(origins, destinations, demands)
        cut_off = _demand_cut_off(oracle, table, costs)
    ranked = np.lexsort((-cut_off, -costs))[: np.count_nonzero(costs)][:top]
    numbers = np.column_stack([roads.arrays.weights, costs, cut_off])[ranked].tolist()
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


def _read_trips(path: str, roads: Graph, demand: str | None) -> Trips:
    """`read_trips`, with the advice that applies on this command line."""
    from wyedelta.io import read_trips

    try:
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always", UserWarning)
            trips = read_trips(path, roads, weight=demand)
    except InputError as error:
        raise InputError(_about_trips(str(error))) from None
    for doubt in doubts:
        note(f"note: {_about_trips(str(doubt.message))}")
    return trips


def _about_trips(message: str) -> str:
    """A reader's message without its advice to use options, which here apply to GRAPH alone."""
    facts = re.sub(r"(?<=\.) [A-Z](?:(?!\. ).)*\(--[a-z-]+\)[^.]*\.", "", message)
    if "(--weight)" in message:
        return f"{facts} Name the column of demands with --demand."
    return message if facts == message else f"{facts} Correct the file."


def _demand_cut_off(oracle: DistanceOracle, trips: Trips, costs: Reals) -> Reals:
    """For each edge, the demand that has no path once it closes. It ranks the infinite costs."""
    import numpy as np

    from wyedelta.support.progress import report

    cutting = set(np.flatnonzero(np.isinf(costs)).tolist())
    edge_to_trips = defaultdict(list)
    for i in range(len(trips.demands) if cutting else 0):
        report("Routing trips", i, len(trips.demands))
        for edge in cutting.intersection(
            oracle.path_edges(trips.origins[i], trips.destinations[i])
        ):
            edge_to_trips[edge].append(i)
    cut_off = np.zeros(len(costs))
    for done, (edge, over) in enumerate(edge_to_trips.items()):
        report("Closing edges", done, len(edge_to_trips))
        with oracle.what_if():
            oracle.set_weights([np.inf], [edge])
            detours = oracle.query_many(
                [trips.origins[i] for i in over], [trips.destinations[i] for i in over]
            )
        cut_off[edge] = trips.demands[over][np.isinf(detours)].sum()
    return cut_off
