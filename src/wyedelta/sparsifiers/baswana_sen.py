"""The static spanner of Baswana and Sen (2007), a round at a time on arrays.

Invariant: after round i, each edge that is still open joins two clusters, and each vertex of a
cluster is at most i kept edges from its centre, none longer than the vertex's open edges.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wyedelta.graph.arrays import Indices, Integers


def baswana_sen(
    n: int,
    tails: Indices,
    heads: Indices,
    k: float,
    sample: Callable[[Integers, float], list[int]],
) -> np.ndarray:
    """Which edges to keep, of some that are listed shortest first, for a stretch of 2k - 1.

    The stretch is certain, and O(k n^(1 + 1/k)) edges are kept in expectation. A round that would
    keep more than 2n^(1 + 1/k) is drawn again. `sample(centres, chance)` gets the centre of each
    vertex that has one, and returns each distinct centre with that chance.

    >>> tails, heads = np.triu_indices(5, 1)
    >>> baswana_sen(5, tails, heads, 2, lambda centres, chance: [0]).nonzero()[0].tolist()
    [0, 1, 2, 3]
    """
    kept = np.zeros(len(tails), bool)
    # Arcs 2i and 2i + 1 are the two directions of open edge i, so they too are shortest first.
    arc_to_edge = np.arange(len(tails)).repeat(2)
    near, far = (np.array(ends, np.int64).T.ravel() for ends in ((tails, heads), (heads, tails)))
    members, centres, rounds = np.arange(n), np.arange(n), 0
    while rounds < k - 1 and len(members):
        sampled = np.zeros(n, bool)
        sampled[sample(centres[members], n ** (-1 / k))] = True
        staying = sampled[centres]  # only read for members
        if not len(near):
            members, rounds = members[staying[members]], rounds + 1
            continue

        # A vertex joins the nearest sampled cluster, and keeps an arc to each that is no farther.
        leaving = ~staying[near]
        (joining,) = (leaving & staying[far]).nonzero()
        nearest = np.full(n, len(near))
        np.minimum.at(nearest, near[joining], joining)
        shortest = _first_of_equals(near * n + centres[far])
        settled = leaving & (shortest <= nearest[near])
        chosen = arc_to_edge[settled & (shortest == np.arange(len(near)))]
        if len(chosen) > 2 * n ** (1 + 1 / k):
            continue

        kept[chosen] = True
        (joined,) = (nearest < len(near)).nonzero()
        centres[joined] = centres[far[nearest[joined]]]
        members, rounds = np.concatenate([joined, members[staying[members]]]), rounds + 1
        inside = centres[near[::2]] == centres[far[::2]]
        still_open = (~(settled[::2] | settled[1::2] | inside)).repeat(2)
        near, far, arc_to_edge = near[still_open], far[still_open], arc_to_edge[still_open]
    kept[arc_to_edge[_first_of_equals(near * n + centres[far])]] = True
    return kept


def _first_of_equals(keys: Integers) -> Integers:
    """For each key, the position where it first occurs."""
    order = keys.argsort(kind="stable")
    ranked, firsts = keys[order], np.empty_like(order)
    firsts[order] = order[ranked.searchsorted(ranked)]
    return firsts
