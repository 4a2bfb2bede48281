"""Pictures of road networks. `positions` maps each vertex to x and y, or is an array of them."""

from __future__ import annotations

from typing import Any

import numpy as np

from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph import Graph
from wyedelta.graph.graph import check_graph
from wyedelta.graph.labels import Label
from wyedelta.io.tables.text import PathLike
from wyedelta.metric.distance_oracle import DistanceOracle
from wyedelta.plot.canvas import Canvas, panels
from wyedelta.plot.figures import BLUE, FAINT, INK, RED, check_target, finished
from wyedelta.plot.placing import positions_of
from wyedelta.support.words import counted


def isochrone(
    oracle: DistanceOracle,
    s: Label,
    limit: float,
    *,
    reverse: bool = False,
    positions: Any = None,
    path: PathLike | None = None,
) -> Any:
    """The roads that lie wholly within `limit` of `s`, coloured by distance. See `within`."""
    check_target(path)
    if not isinstance(oracle, DistanceOracle):
        raise InputTypeError(f"Expected a DistanceOracle, not a {type(oracle).__name__}.")
    near, graph = oracle.within(s, limit, reverse=reverse), oracle.graph()
    labels, tails, heads, lengths = graph.arrays
    distances = np.full(graph.n, np.inf)
    distances[labels.indices(near)] = list(near.values())
    entered = distances[heads if reverse else tails]
    if not graph.directed:
        entered = np.minimum(distances[tails], distances[heads])
    along = entered + lengths
    inside = np.isfinite(along) & (along <= limit)
    points = positions_of(graph, positions)
    figure, (axes,) = panels(points)
    canvas = Canvas(axes, graph.undirected(mirrored=False), points)  # Arrows would hide colours.
    canvas.describe(
        f"Within {float(limit):,g} {'to' if reverse else 'of'} {s}",
        f"{len(near):,} of {counted(graph.n, 'vertex')}",
    )
    scale = _scale(figure, axes, ["#12305c", BLUE, "#3fb59b", "#e3c53a"], along[inside], "distance")
    canvas.edges(FAINT, ~inside)
    canvas.edges(scale.to_rgba(along[inside]), inside, 1.8)
    canvas.mark([labels.index(s)])
    return finished(figure, path)


def closures(g: Graph, costs: Any, *, positions: Any = None, path: PathLike | None = None) -> Any:
    """The critical roads: `closure_costs` for each edge. Those that cut a trip off are black."""
    check_target(path)
    try:
        rises = np.asarray(costs, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputTypeError("The costs are not all numbers. Give closure_costs' array.") from None
    if rises.shape != (check_graph(g, "closures").m,):
        raise InputError(f"Give one cost for each of the {g.m:,} edges, in their order.")
    for i in np.flatnonzero(~(rises >= 0))[:1]:
        raise InputError(f"costs[{i}] is {rises[i]}. Give a number from 0 up, or inf.")
    cutting = rises == np.inf
    costly = np.flatnonzero((rises > 0) & ~cutting)
    costly = costly[np.argsort(rises[costly])]
    points = positions_of(g, positions)
    figure, (axes,) = panels(points)
    canvas = Canvas(axes, g.undirected(mirrored=False), points)
    canvas.describe(
        "Critical roads",
        f"Of {counted(g.m, 'edge')}, closing one of {len(costly):,} lengthens trips, and one of "
        f"{cutting.sum():,} (black) cuts some off",
    )
    scale = _scale(figure, axes, ["#f6d39b", "#ee8f3c", RED, "#7a1250"], rises[costly], "cost")
    canvas.edges(FAINT, ~(rises > 0))
    canvas.edges(
        scale.to_rgba(rises[costly]), costly, 1.2 + 2.5 * np.asarray(scale.norm(rises[costly]))
    )
    canvas.edges(INK, cutting, 1.5)
    return finished(figure, path)


def _scale(figure: Any, axes: Any, shades: list[str], values: np.ndarray, name: str) -> Any:
    """Colours from 0 to the largest value, with their bar."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LinearSegmentedColormap, Normalize

    scale = ScalarMappable(
        Normalize(0, values.max(initial=0) or 1), LinearSegmentedColormap.from_list("", shades)
    )
    figure.colorbar(scale, ax=axes, shrink=0.6, aspect=30, label=name).outline.set_visible(False)
    return scale
