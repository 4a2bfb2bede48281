"""Coordinates for a graph that has none, such that distances on paper follow those in the graph.

Each component is placed by classical scaling of its distances to a few pivots (pivot MDS), and
then, as far as a fixed amount of work allows, by stress majorisation over its edges and pivots.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Reals
from wyedelta.graph.graph import check_graph

_SEARCH_WORK, _STRESS_WORK = 3e7, 6e7  # edges visited; terms evaluated
_FEWEST_PIVOTS, _MOST_PIVOTS, _MOST_ROUNDS = 8, 120, 200
_MOST_SHAPED = 40  # components; the smaller ones become rings


def layout(g: Graph) -> Reals:
    """An x and y for each vertex, in the order of `g.vertices`. It is the same on every call.

    Labels that are all pairs of numbers are taken as coordinates. Otherwise lengths count if the
    weights are lengths, and hops if not. The time is about linear in the size of the graph.

    >>> x, y = layout(Graph([(0, 1), (1, 2)])).T
    >>> round(float(abs(x[2] - x[0])))
    2
    """
    from scipy.sparse.csgraph import connected_components

    labels, _, _, weights = check_graph(g, "layout").arrays
    if labels.integers() is None and all(map(_is_point, labels)):
        return np.array(list(labels), np.float64).reshape(-1, 2)
    lengths = np.ones(g.m)
    if g.weights_are == "length" and (usual := (weights > 0) & (weights < np.inf)).any():
        lengths = np.clip(weights / np.median(weights[usual]), 0.02, 1e3)
        lengths[weights == np.inf] = 1  # A closed road still joins its ends.
    links = Graph(g.arrays._replace(weights=lengths), weights_are="length").to_scipy()
    components = connected_components(links, directed=False)[1]
    sizes = np.bincount(components)
    by_size = np.argsort(-sizes, kind="stable")
    members = np.argsort(np.argsort(by_size)[components], kind="stable")
    sizes = sizes[by_size]
    starts = np.cumsum(sizes) - sizes
    turns = (np.arange(g.n) - np.repeat(starts, sizes)) / np.repeat(sizes, sizes)
    points = np.repeat(np.sqrt(sizes - 1.0) / 2, sizes) * np.exp(2j * np.pi * turns)
    for start, size in zip(starts[:_MOST_SHAPED], sizes, strict=False):
        if size > 2:
            own = members[start : start + size]
            points[start : start + size] = _shaped(links[own][:, own], size / g.n)
    result = np.empty((g.n, 2))
    result[members] = _packed(points, starts, sizes).view(np.float64).reshape(-1, 2)
    return result


def positions_of(graph: Graph, positions: Any) -> Reals:
    """The coordinates that a user has given, as a mapping or an array, or else `layout`."""
    if positions is None:
        return layout(graph)
    try:
        listed = (
            [positions[v] for v in graph.vertices] if isinstance(positions, Mapping) else positions
        )
        points = np.asarray(listed, np.float64)
    except KeyError as error:
        raise InputError(f"Vertex {error} has no position. Give all, or leave them out.") from None
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.shape != (graph.n, 2) or not np.isfinite(points).all():
        raise InputError(
            f"The positions must be a finite x and y for each of {graph.n:,} vertices."
        )
    return points


def _is_point(label: Any) -> bool:
    return (
        isinstance(label, tuple)
        and len(label) == 2
        and all(isinstance(value, Real) and math.isfinite(value) for value in label)
    )


def _shaped(links: Any, share: float) -> np.ndarray:
    """The points of one component, as complex numbers, with its long axis level."""
    from scipy.sparse.csgraph import dijkstra

    n = links.shape[0]
    count = min(n, int(np.clip(share * _SEARCH_WORK / links.nnz, _FEWEST_PIVOTS, _MOST_PIVOTS)))
    generator = np.random.default_rng(0)
    distances, nearest = np.empty((count, n), np.float32), np.full(n, np.inf)
    pivots = np.zeros(count, np.int64)
    for i in range(count):  # Far vertices are likelier, yet not all pivots end up on stray tails.
        pivots[i] = generator.choice(n, p=nearest**2 / (nearest**2).sum()) if i else 0
        distances[i] = dijkstra(links, indices=pivots[i])
        np.minimum(nearest, distances[i], out=nearest)
    centred = distances**2
    centred -= centred.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh((centred @ centred.T).astype(np.float64))
    x, y = (
        vectors[:, [-1, -2]] / np.maximum(values[[-1, -2]], 1e-9 * values[-1]) ** 0.25
    ).T @ centred
    points = x + 1j * y
    points *= distances[0].sum() / np.abs(points - points[0]).sum()
    points += 0.05 * (generator.standard_normal(n) + 1j * generator.standard_normal(n))
    rounds = min(_MOST_ROUNDS, int(share * _STRESS_WORK / (links.nnz + count * n)))
    points = _relaxed(points, links.tocoo(), pivots, distances, rounds) if rounds > 2 else points
    points -= points.mean()
    return np.asarray(points * np.exp(-0.5j * np.angle((points**2).sum())))


def _relaxed(
    points: np.ndarray, links: Any, pivots: np.ndarray, distances: np.ndarray, rounds: int
) -> np.ndarray:
    """Moves each vertex to the weighted mean of where its neighbours and the pivots want it."""
    n, points = len(points), points.astype(np.complex64)
    kept = links.row != links.col
    tails, heads, lengths = links.row[kept], links.col[kept], links.data[kept]
    # A pivot speaks for the vertices nearest to it, but only to those well beyond them.
    speaks_for = np.minimum(
        np.bincount(distances.argmin(axis=0), minlength=len(pivots))[:, None], 1 + distances**2
    )
    pulls = (speaks_for / np.where(distances > 0, distances, np.inf) ** 2).astype(np.float32)
    pushes, total = pulls * distances, pulls.sum(axis=0) + np.bincount(tails, lengths**-2, n)
    for _ in range(rounds):
        away = points - points[pivots, None]
        wanted = (away * (pushes / (np.abs(away) + 1e-6))).sum(axis=0)
        away = points[tails] - points[heads]
        votes = (points[heads] + away * (lengths / (np.abs(away) + 1e-6))) / lengths**2
        anchors = points[pivots]
        wanted = wanted + anchors.real @ pulls + np.bincount(tails, votes.real, n)
        wanted += 1j * (anchors.imag @ pulls + np.bincount(tails, votes.imag, n))
        points = (0.1 * points + 0.9 * wanted / total).astype(np.complex64)
    return points.astype(np.complex128)


def _packed(points: np.ndarray, starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Puts the components side by side on shelves, the largest at the top."""
    if len(sizes) < 2:
        return points
    left, right, bottom, top = (
        extreme.reduceat(part, starts)
        for part in (points.real, points.imag)
        for extreme in (np.minimum, np.maximum)
    )
    # In a small world, the many fragments would otherwise crowd out the one component that matters.
    areas = (right - left + 1) * (top - bottom + 1)
    scales = np.ones(len(sizes))
    scales[1:] = min(1, math.sqrt(areas[0] / areas[1:].sum() * sizes[1:].sum() / sizes[0]))
    widths, heights = scales * (right - left + 1), scales * (top - bottom + 1)
    room = max(widths.max(), 1.15 * math.sqrt(widths @ heights))
    corners, x, y, shelf = [], 0.0, 0.0, 0.0
    for width, height in zip(widths.tolist(), heights.tolist(), strict=True):
        if x + width > room * (1 + 1e-9) or height < shelf / 4:
            x, y, shelf = 0.0, y - shelf, 0.0
        corners.append(complex(x, y))
        x, shelf = x + width, max(shelf, height)
    own = (points - np.repeat(left + 1j * top, sizes)) * np.repeat(scales, sizes)
    return np.asarray(own + np.repeat(corners, sizes))
