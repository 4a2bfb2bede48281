"""`read_trips`: the demand between origins and destinations."""

from __future__ import annotations

from typing import Any, NamedTuple

from wyedelta.errors import UnknownVertexError
from wyedelta.graph import Graph, Reals, check_graph
from wyedelta.graph.mirror import select
from wyedelta.io.graphs import read_graph
from wyedelta.io.tables.text import PathLike


class Trips(NamedTuple):
    """`demands[i]` trips go from `origins[i]` to `destinations[i]`."""

    origins: list[Any]
    destinations: list[Any]
    demands: Reals


def read_trips(path: PathLike, graph: Graph | None = None, **options: Any) -> Trips:
    """The pairs that have demand in a TNTP trip table, a table with a row per pair, or a matrix.

    Args:
        path: Any file that `read_graph` reads, whose weights are the demands.
        graph: The network. Zones then have its labels, so that "7" finds 7, and must be in it.
            If it was read as "tntp-zones", a trip to another zone z ends at -z.
        options: For `read_graph`, such as `weight=` to name the column of demands.
    """
    arrays = read_graph(path, directed=True, **options).arrays
    zones, tails, heads, demands = select(arrays, arrays.weights > 0)
    if graph is None:
        return Trips(zones.take(tails), zones.take(heads), demands)
    labels = check_graph(graph, "read_trips").arrays.labels
    starts = labels.find_all(list(zones), loosely=True)
    for zone in (*tails[starts[tails] < 0][:1], *heads[starts[heads] < 0][:1]):
        raise UnknownVertexError(f"{path}: {labels.unknown(zones[int(zone)])}")
    stops = starts.copy()
    for zone, start in enumerate(starts.tolist() if graph.directed else ()):
        twin = labels.find(-labels[start]) if start >= 0 and type(labels[start]) is int else -1
        if twin >= 0 and start not in graph.arrays.heads and twin not in graph.arrays.tails:
            stops[zone] = twin
    stops = stops[heads]
    stops[tails == heads] = starts[tails[tails == heads]]
    return Trips(labels.take(starts[tails]), labels.take(stops), demands)
