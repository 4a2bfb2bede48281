"""Separators of a planar graph that consist of a few paths in a given spanning tree."""

from __future__ import annotations

import numpy as np

from wyedelta.graph.arrays import Indices, Integers
from wyedelta.minors.embedding import dart_origins, planar_rotation
from wyedelta.minors.network import Network, as_indices, groups


def root_path_separator(piece: Network, terminals: Integers, parent: Integers) -> list[Indices]:
    """Up to four disjoint paths towards the root, whose `parent` is negative.

    A walk around the tree puts the darts on a circle, on which the other edges are chords that do
    not cross. The paths to a chord's ends part its inside from its outside. If no chord splits the
    terminals evenly, two nested ones around the median terminal do.
    """
    in_tree = (parent[piece.tails] == piece.heads) | (parent[piece.heads] == piece.tails)
    origins = dart_origins(piece)
    some_dart = np.unique(origins, return_index=True)[1]
    place = _walk_around(piece, in_tree, int(some_dart[parent.argmin()]))

    terminal_places = place[some_dart[terminals]]
    marks, k = np.sort(terminal_places), len(terminals)
    chords = np.flatnonzero(~in_tree)
    low, high = np.sort(place.reshape(-1, 2)[chords], axis=1).T
    inside = np.searchsorted(marks, high) - np.searchsorted(marks, low)
    imbalance = np.abs(inside / k - 1 / 2)
    ends: list[int] = []
    if len(chords) and imbalance.min() <= 1 / 6:
        chosen = [imbalance.argmin()]
    else:
        around = np.flatnonzero((low <= marks[k // 2]) & (marks[k // 2] < high))
        around = around[np.argsort((high - low)[around])]
        light, heavy = around[2 * inside[around] <= k], around[2 * inside[around] > k]
        chosen = [*light[-1:], *heavy[:1]]
        ends = [] if len(light) else terminals[terminal_places == marks[k // 2]].tolist()
    ends += origins.reshape(-1, 2)[chords[chosen]].ravel().tolist()

    paths, taken, parents = [], set(), parent.tolist()
    for end in ends:
        path = []
        while end >= 0 and end not in taken:
            taken.add(end)
            path.append(end)
            end = parents[end]
        paths += [as_indices(path)] if path else []
    return paths


def _walk_around(piece: Network, in_tree: np.ndarray, start: int) -> Integers:
    """When a walk around the tree passes each dart. If edges must cross, any rotation serves."""
    rotation = planar_rotation(piece)
    if rotation is None:
        rotation = np.empty(2 * piece.m, np.int32)
        for darts in groups(dart_origins(piece)):
            rotation[darts] = np.roll(darts, 1)
    following = rotation[np.arange(len(rotation)) ^ in_tree.repeat(2)].tolist()
    walk = [start]
    while (dart := following[walk[-1]]) != start:
        walk.append(dart)
    return np.argsort(walk)
