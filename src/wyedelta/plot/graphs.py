"""Pictures of graphs. `positions` maps each vertex to x and y, or is an array in vertex order."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import EdgeArrays, Integers, Reals
from wyedelta.graph.graph import check_graph
from wyedelta.graph.labels import Label, Labels
from wyedelta.io.tables.text import PathLike
from wyedelta.plot.canvas import Canvas, colours, panels
from wyedelta.plot.figures import (
    BLUE,
    FAINT,
    GREY,
    ORANGE,
    PALETTE,
    RED,
    check_target,
    finished,
)
from wyedelta.plot.placing import layout, positions_of
from wyedelta.structure import Reduction
from wyedelta.support.words import counted

_CLOSE_UP_FROM, _MOST_CLOSE_EDGES, _CLOSE_VERTICES = 1000, 60, 150
_MOST_COLOURED_WITH_CARE = 20_000  # clusters


def _size(graph: Graph) -> str:
    return f"{counted(graph.n, 'vertex')}, {counted(graph.m, 'edge')}"


def reduction(result: Reduction, *, positions: Any = None, path: PathLike | None = None) -> Any:
    """A graph beside its reduction, with the terminals in the same places.

    A minor's branch sets have the colours of their vertices. Stronger edges are bolder.
    """
    check_target(path)
    if not isinstance(result, Reduction):
        raise InputTypeError(f"Expected a Reduction, not a {type(result).__name__}.")
    large, small = result.original, result.graph
    points = positions_of(large, positions)
    labels, kept = large.arrays.labels, small.arrays.labels
    owners = np.full(large.n, -1)
    for vertex, members in (result.branch_sets or {}).items():
        owners[labels.indices(members)] = kept.index(vertex)
    tints = _distinct_colours(small.n, *small.arrays[1:3])
    figure, (left, right) = panels(points, 2)

    before = Canvas(left, large, points)
    before.describe("Original", _size(large))
    before.edges(FAINT if result.branch_sets else "#9aa5b1")
    at_tails, at_heads = owners[large.arrays.tails], owners[large.arrays.heads]
    between, inside = (
        (at_tails != at_heads) & (np.minimum(at_tails, at_heads) >= 0),
        at_tails == at_heads,
    )
    before.edges(GREY, between)
    before.edges(tints[at_tails[inside & (at_tails >= 0)]], inside & (at_tails >= 0), 2)
    before.vertices(np.vstack([tints, colours(FAINT)])[owners] if result.branch_sets else GREY)
    before.mark(labels.indices(result.terminals))

    after = Canvas(right, small, _inherited(result, points, owners), points)
    how = "exactly" if result.quality == 1 else f"within a factor of {result.quality:.3g}"
    after.describe("Reduced", f"{_size(small)}; keeps {result.preserves} {how}")
    strengths = np.abs(small.arrays.weights)
    if small.weights_are in ("conductance", "capacity") and strengths.any():
        shares = np.sqrt(strengths / np.quantile(strengths[strengths > 0], 0.95)).clip(0.05, 1.2)
        shades = np.column_stack(
            [np.tile(colours(BLUE)[0, :3], (small.m, 1)), (1.6 * shares).clip(0.1, 1)]
        )
        after.edges(shades, boldness=2 * shares)
    else:
        after.edges(GREY if result.branch_sets else BLUE)
    after.vertices(tints if result.branch_sets else BLUE)
    after.mark(kept.indices([t for t in result.terminals if t not in result.merged]))
    return finished(figure, path)


def _inherited(result: Reduction, points: Reals, owners: Integers) -> Reals:
    """Each vertex stays, or goes to the middle of its branch set or of its neighbours."""
    small, owned = result.graph, owners >= 0
    originals = result.original.arrays.labels.find_all(small.vertices)
    counts = np.bincount(owners[owned], minlength=small.n)
    sums = [np.bincount(owners[owned], axis[owned], small.n) for axis in points.T]
    placed = np.where(
        counts[:, None], np.column_stack(sums) / counts.clip(1)[:, None], points.mean(axis=0)
    )
    stays = (originals >= 0) & ((counts == 0) | (owners[originals] == np.arange(small.n)))
    placed[stays] = points[originals[stays]]
    links = small.unweighted().undirected(mirrored=False).to_scipy()
    free = ~stays & (counts == 0) & (links.sum(axis=1) > 0)
    for _ in range(100 * free.any()):
        placed[free] = (links @ placed)[free] / links.sum(axis=1)[free, None]
    return np.asarray(placed)


def subgraph(g: Graph, kept: Graph, *, positions: Any = None, path: PathLike | None = None) -> Any:
    """A graph beside the edges that a sparsifier, spanner or forest keeps of it."""
    check_target(path)
    points = positions_of(check_graph(g, "subgraph"), positions)
    own = points[g.arrays.labels.indices(check_graph(kept, "subgraph").vertices)]
    figure, axes = panels(points, 2)
    before, after = Canvas(axes[0], g, points), Canvas(axes[1], kept, own, points)
    before.describe("Original", _size(g))
    after.describe("Kept", f"{counted(kept.m, 'edge')}, {kept.m / max(g.m, 1):.1%} of all")
    for canvas, colour in ((before, GREY), (after, BLUE)):
        canvas.edges(colour)
        canvas.vertices(colour)
    return finished(figure, path)


def clustering(structure: Any, *, positions: Any = None, path: PathLike | None = None) -> Any:
    """A `Clustering` as it is now, or anything else with `graph()` and `clusters()`."""
    check_target(path)
    if not (hasattr(structure, "clusters") and hasattr(structure, "graph")):
        raise InputTypeError(f"Expected a Clustering, not a {type(structure).__name__}.")
    graph, clusters = structure.graph(), structure.clusters()
    labels, tails, heads, _ = graph.arrays
    owners = np.zeros(graph.n, np.int64)
    members = labels.indices([vertex for cluster in clusters for vertex in cluster])
    owners[members] = np.repeat(np.arange(len(clusters)), [len(cluster) for cluster in clusters])
    inside = owners[tails] == owners[heads]
    tints = _distinct_colours(len(clusters), owners[tails[~inside]], owners[heads[~inside]])
    points = positions_of(graph, positions)
    figure, (axes,) = panels(points)
    canvas = Canvas(axes, graph, points)
    share = (~inside).sum() / max(graph.m, 1)
    canvas.describe(
        counted(len(clusters), "cluster"), f"{_size(graph)}; {share:.1%} of the edges are cut"
    )
    canvas.edges(FAINT, ~inside)
    canvas.edges(tints[owners[tails[inside]]], inside, 1.4)
    canvas.vertices(tints[owners])
    return finished(figure, path)


def _distinct_colours(n: int, tails: np.ndarray, heads: np.ndarray) -> Reals:
    """A colour for each of n things, unlike its neighbours' as far as the palette allows."""
    from scipy.sparse import coo_array

    chosen = np.arange(n) % len(PALETTE)
    if 0 < n <= _MOST_COLOURED_WITH_CARE:
        ends = np.append(tails, heads), np.append(heads, tails)
        links = coo_array((np.ones(len(ends[0])), ends), shape=(n, n)).tocsr()
        for i in range(n):
            row = slice(links.indptr[i], links.indptr[i + 1])
            clashes = np.bincount(chosen[links.indices[row]], links.data[row], len(PALETTE))
            chosen[i] = (np.roll(clashes, -i).argmin() + i) % len(PALETTE)
    return colours(PALETTE)[chosen]


def cut(g: Graph, side: Any, *, positions: Any = None, path: PathLike | None = None) -> Any:
    """A cut, given as the vertices of one side or as the two sets that `cut()` returns.

    In a directed graph, the edges that leave the first side cross. A small cut in a large graph
    gets a close-up.
    """
    check_target(path)
    labels, tails, heads, weights = check_graph(g, "cut").arrays
    if (
        isinstance(side, tuple)
        and len(side) == 2
        and all(isinstance(s, set | frozenset) for s in side)
    ):
        side = side[0]
    first = np.zeros(g.n, bool)
    first[labels.indices(side)] = True
    crossing = _crossing(g, first)
    points = positions_of(g, positions)
    close_up = g.n > _CLOSE_UP_FROM and 0 < crossing.sum() <= _MOST_CLOSE_EDGES
    figure, axes = panels(points, 1 + close_up)
    canvas = Canvas(axes[0], g, points)
    canvas.describe(
        f"Cut of {counted(crossing.sum(), 'edge')}, weight {weights[crossing].sum():.6g}",
        f"{counted(first.sum(), 'vertex')} in orange and {(~first).sum():,} in blue",
    )
    _draw_cut(canvas, first, named=not close_up)
    if close_up:
        ends = np.unique(np.append(tails[crossing], heads[crossing]))
        axes[0].scatter(*points[ends].T, 160, "none", edgecolors=RED, linewidths=1, zorder=5)
        near = _nearest(g, ends)
        kept = np.isin(tails, near) & np.isin(heads, near)
        inner = np.searchsorted(near, [tails[kept], heads[kept]]).astype(np.int32)
        edges = EdgeArrays(Labels(labels.take(near)), inner[0], inner[1], np.ones(kept.sum()))
        part = Graph(edges, directed=g.directed)
        shape, spans = layout(part), np.ptp(points, axis=0).clip(1e-9)
        shape -= (shape.max(axis=0) + shape.min(axis=0)) / 2
        shape /= (np.ptp(shape, axis=0) / spans).max()
        canvas = Canvas(axes[1], part, shape, np.array([-spans, spans]) / 2)
        canvas.describe("Close-up", f"the {part.n:,} vertices nearest to the cut")
        _draw_cut(canvas, first[near], named=True)
    return finished(figure, path)


def _crossing(graph: Graph, first: np.ndarray) -> np.ndarray:
    at_tails, at_heads = first[graph.arrays.tails], first[graph.arrays.heads]
    return np.asarray(at_tails > at_heads if graph.directed else at_tails != at_heads)


def _draw_cut(canvas: Canvas, first: np.ndarray, *, named: bool) -> None:
    pale, strong = colours(["#7fb0dc", "#f2b56b"]), colours([BLUE, ORANGE])
    (_, tails, heads, _), sides = canvas.graph.arrays, first.astype(int)
    crossing = _crossing(canvas.graph, first)
    canvas.edges(pale[sides[tails[~crossing]]], ~crossing)
    canvas.edges(RED, crossing, 2 if canvas.graph.m < 500 else 4)
    canvas.vertices(strong[sides])
    ends = np.unique(np.append(tails[crossing], heads[crossing]))
    if named and len(ends) <= _MOST_CLOSE_EDGES:
        canvas.mark(ends, strong[sides[ends]])


def _nearest(graph: Graph, vertices: np.ndarray) -> np.ndarray:
    """The vertices that are the fewest hops from the given ones, ascending."""
    from scipy.sparse.csgraph import dijkstra

    hops = dijkstra(
        graph.unweighted().undirected(mirrored=False).to_scipy(),
        indices=vertices,
        unweighted=True,
        min_only=True,
    )
    nearest = np.argsort(hops, kind="stable")[:_CLOSE_VERTICES]
    return np.sort(nearest[np.isfinite(hops[nearest])])


def currents(
    g: Graph,
    values: Any,
    *,
    terminals: Iterable[Label] = (),
    title: str = "Current",
    positions: Any = None,
    path: PathLike | None = None,
) -> Any:
    """The current through each vertex of a network, given in vertex order."""
    check_target(path)
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LinearSegmentedColormap, PowerNorm

    labels, tails, heads, _ = check_graph(g, "currents").arrays
    through = np.nan_to_num(np.abs(np.asarray(values, np.float64)))
    if through.shape != (g.n,):
        raise InputError(f"Give one current for each of the {g.n:,} vertices, in their order.")
    points = positions_of(g, positions)
    figure, (axes,) = panels(points)
    shades = LinearSegmentedColormap.from_list("", [FAINT, "#f2b56b", RED, "#3b0f50"])
    scale = ScalarMappable(PowerNorm(0.5, 0, through.max(initial=0) or 1), shades)
    canvas = Canvas(axes, g, points)
    canvas.describe(title, _size(g))
    along = np.minimum(through[tails], through[heads])
    weakest_first = np.argsort(along)
    along = along[weakest_first]
    canvas.edges(scale.to_rgba(along), weakest_first, 0.7 + 3 * np.asarray(scale.norm(along)))
    canvas.vertices(scale.to_rgba(through))
    canvas.mark(labels.indices(terminals), BLUE)
    figure.colorbar(scale, ax=axes, shrink=0.6, aspect=30, label="amperes").outline.set_visible(
        False
    )
    return finished(figure, path)
