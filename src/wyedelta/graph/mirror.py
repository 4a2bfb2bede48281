"""Listings that hold an undirected edge as two opposite arcs.

Opposite arcs pair off one to one, if their weights are equal up to rounding.
"""

from __future__ import annotations

import numpy as np

from wyedelta.graph.arrays import EdgeArrays, Indices, Integers, Reals

_SAMPLED_FROM = 10_000  # arcs


def select(arrays: EdgeArrays, chosen: np.ndarray) -> EdgeArrays:
    """The edges that a mask or an index array chooses."""
    labels, tails, heads, weights = arrays
    return EdgeArrays(labels, tails[chosen], heads[chosen], weights[chosen])


def pair_codes(arrays: EdgeArrays, directed: bool = False) -> Integers:
    """A number for each edge, the same for those that join the same vertices."""
    labels, tails, heads, _ = arrays
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    return tails.astype(np.int64) * len(labels) + heads


def _close(first: Reals, second: Reals) -> np.ndarray:
    """Equal but for the last few bits, of a double or of a single if both are singles."""
    close: np.ndarray = first == second
    a, b = first[~close], second[~close]
    with np.errstate(over="ignore", invalid="ignore"):
        single = (a == a.astype(np.float32)) & (b == b.astype(np.float32))
        # Short binary fractions, whole numbers among them, are meant exactly.
        exact = (a * 8 % 1 == 0) & (b * 8 % 1 == 0)
        close[~close] = ~exact & (np.abs(a - b) <= np.where(single, 5e-7, 1e-13) * np.abs(a))
    return close


def has_opposite(arrays: EdgeArrays, *, by_weight: bool = True) -> np.ndarray:
    """Which arcs are paired with an opposite one. No loop is."""
    _, tails, heads, weights = arrays
    pairs = pair_codes(arrays)
    order = np.lexsort((weights, pairs)) if by_weight else np.argsort(pairs)
    alike = np.diff(pairs[order], prepend=-1) == 0
    if by_weight:
        alike[1:] &= _close(weights[order[1:]], weights[order[:-1]])
    sides = np.empty(len(order), np.int64)  # 2k and 2k + 1 are the two directions of group k
    sides[order] = 2 * np.cumsum(~alike) + (tails > heads)[order]
    return np.asarray(ranks(sides) < np.bincount(sides, minlength=2 * len(sides) + 2)[sides ^ 1])


def ranks(groups: Integers) -> Integers:
    """For each element, how many before it are in the same group."""
    order = np.argsort(groups, kind="stable")
    found = np.empty(len(groups), np.int64)
    found[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return found


def unmatched_arc(arrays: EdgeArrays, *, by_weight: bool = True) -> int | None:
    """The position of an arc that is left over when opposite arcs are paired."""
    _, tails, heads, weights = arrays
    pairs, sides = (
        pair_codes(arrays),
        [np.flatnonzero(tails < heads), np.flatnonzero(tails > heads)],
    )
    keys = [pairs[side] for side in sides]
    if by_weight and len(weights) and weights.min() != weights.max():
        # Complex numbers sort by real part first. The view keeps every bit of the pair, and
        # doubles from 0 up are ordered as their bits are.
        keys = [(pairs[side] + (1 << 52)).view(np.float64) + 1j * weights[side] for side in sides]
    if np.array_equal(np.sort(keys[0]), np.sort(keys[1])):
        return None
    left_over = ~has_opposite(arrays, by_weight=by_weight) & (tails != heads)
    return int(left_over.argmax()) if left_over.any() else None


def is_mirrored(arrays: EdgeArrays) -> bool:
    """Whether there are arcs besides loops, and each is paired with an opposite one."""
    _, tails, heads, _ = arrays
    plausible = tails.sum(dtype=np.int64) == heads.sum(dtype=np.int64) and (tails != heads).any()
    return bool(plausible) and unmatched_arc(arrays) is None


def two_way_arcs(arrays: EdgeArrays) -> tuple[int, int]:
    """How many pairs of vertices have arcs both ways, and how many arcs those are."""
    directions = np.sort(2 * pair_codes(arrays) + (arrays.tails > arrays.heads))
    forward = directions[np.flatnonzero((directions[1:] ^ directions[:-1]) == 1)]
    spans = np.searchsorted(directions, forward + 2) - np.searchsorted(directions, forward)
    return len(forward), int(spans.sum())


def is_nearly_mirrored(arrays: EdgeArrays) -> bool:
    """Whether half of the arcs have an opposite, as no list of single edges has by chance."""
    _, tails, heads, _ = arrays
    if len(tails) > _SAMPLED_FROM:  # An arc and its opposite are sampled together.
        chosen = np.flatnonzero(np.minimum(tails, heads).astype(np.uint8) * np.uint8(37) < 8)
        arrays = select(arrays, chosen) if len(chosen) > 100 else arrays
    return 2 * two_way_arcs(arrays)[1] >= int(np.count_nonzero(arrays.tails != arrays.heads)) > 0


def unmirrored_ends(arrays: EdgeArrays, directed: bool) -> tuple[Indices, Indices]:
    """The ends, turned if parallel edges would otherwise look like one edge listed both ways."""
    _, tails, heads, _ = arrays
    if directed or not is_nearly_mirrored(arrays):
        return tails, heads
    return np.minimum(tails, heads), np.maximum(tails, heads)


def both_ways(arrays: EdgeArrays, chosen: np.ndarray | bool = True) -> EdgeArrays:
    """The edges, followed by the opposite of each chosen one that is not a loop."""
    labels, tails, heads, weights = arrays
    proper = (tails != heads) & chosen
    return EdgeArrays(
        labels,
        np.concatenate([tails, heads[proper]]),
        np.concatenate([heads, tails[proper]]),
        np.concatenate([weights, weights[proper]]),
    )
