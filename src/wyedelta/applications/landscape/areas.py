"""All pairs of focal areas, from one dense circuit on their rims.

An area is one node only for its own pairs, so each pair has another circuit. The pairs are halved
again and again, and each half gets the circuit reduced to the rims that it needs. All pairs then
cost about as much as a few factorisations of the whole dense circuit.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from wyedelta import kron_reduce_dense
from wyedelta.applications.landscape.circuit import Links
from wyedelta.graph import Indices, Integers, Reals
from wyedelta.support import report, reporting


def solve_areas(
    matrix: Reals, rims: Sequence[Indices], gained: Sequence[Links], pairs: Integers, *, maps: bool
) -> tuple[Reals, Reals]:
    """Each pair's resistance, and with `maps` a column of potentials for 1 A from second to first.

    `gained` has the edges that each area has only while it is one node.
    """
    needs = [np.union1d(rim, links.nodes) for rim, links in zip(rims, gained, strict=True)]
    resistances, done = np.empty(len(pairs)), 0

    def visit(outer: Reals, outer_nodes: Indices, chosen: Integers) -> Reals:
        nonlocal done
        nodes = np.unique(np.concatenate([needs[i] for i in np.unique(pairs[chosen])]))
        own, extend = outer, None
        if len(nodes) < len(outer_nodes):
            with reporting(lambda *_: None):
                own, extend = kron_reduce_dense(outer, np.searchsorted(outer_nodes, nodes))
        if len(chosen) == 1:
            ends = pairs[chosen[0]]
            sides = [(np.searchsorted(nodes, rims[i]), gained[i].among(nodes)) for i in ends]
            resistances[chosen], potentials = _solve_pair(own, sides)
            report("Pairs", done := done + 1, len(pairs))
        else:
            side = max(pairs[chosen].T, key=lambda areas: len(np.unique(areas)))
            lower = side < np.median(np.unique(side))
            potentials = np.empty((len(nodes), len(chosen) * maps))
            for half in (lower, ~lower):
                found = visit(own, nodes, chosen[half])
                if maps:
                    potentials[:, half] = found
        return extend(potentials) if maps and extend else potentials

    return resistances, visit(matrix, np.arange(len(matrix), dtype=np.int32), np.arange(len(pairs)))


def _solve_pair(matrix: Reals, sides: Sequence[tuple[Integers, Links]]) -> tuple[float, Reals]:
    (ground, _), (source, _) = sides
    if not len(ground) or not len(source):
        return math.inf, np.zeros((len(matrix), 1))
    if np.isin(ground, source).any():
        return 0.0, np.zeros((len(matrix), 1))
    free = np.setdiff1d(np.arange(len(matrix)), np.append(ground, source))
    places = np.zeros(len(matrix), np.int64)
    places[source], places[free] = 1, 2 + np.arange(len(free))
    merged = np.zeros((2 + len(free),) * 2)
    for place, (rim, _) in enumerate(sides):
        merged[place] = np.bincount(places, matrix[rim].sum(axis=0), len(merged))
        merged[2:, place] = merged[place, 2:]
    merged[2:, 2:] = matrix[np.ix_(free, free)]
    for place, (_, links) in enumerate(sides):
        added = np.bincount(places[links.nodes], links.conductances, len(merged))
        merged[place] += added
        merged[:, place] += added
    with reporting(lambda *_: None):
        pair, extend = kron_reduce_dense(merged, [0, 1])
    if not pair[0, 1]:
        return math.inf, np.zeros((len(matrix), 1))
    return 1 / pair[0, 1], extend([[0], [1 / pair[0, 1]]])[places]
