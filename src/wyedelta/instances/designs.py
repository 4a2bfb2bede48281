"""Blocks of points in which no pair of points comes twice, and subsets without short cycles."""

from __future__ import annotations

import math
from itertools import combinations, product
from typing import TypeAlias

import numpy as np

from wyedelta.errors import InputError, UnsupportedError
from wyedelta.support.options import check_count

Blocks: TypeAlias = list[tuple[int, ...]]
MOST_POINTS = 5_000


def steiner_system(k: int, size: int = 3) -> Blocks:
    """Blocks of `size` points from 0 to k - 1 such that each pair lies in exactly one block.

    Built are all triple systems (k is 1 or 3 modulo 6), and the lines of affine spaces (`size` is
    a prime power and k a power of it). Other orders raise `UnsupportedError`.

    >>> len(steiner_system(7)), len(steiner_system(81, 9))
    (7, 90)
    """
    size = check_count("size", size, 2, MOST_POINTS)
    k = check_count("k", k, size, MOST_POINTS)
    if (blocks := _complete_system(k, size)) is None:
        raise UnsupportedError(
            f"No Steiner system with k={k} and size={size} can be built here. For size 3, give a k "
            "that is 1 or 3 modulo 6; otherwise a prime power as size, and a power of it as k."
        )
    return blocks


def packing(k: int, size: int) -> Blocks:
    """A Steiner system if one can be built, and else Ω(k²) blocks with each pair at most once."""
    if (blocks := _complete_system(k, size)) is not None:
        return blocks
    if size == 3:
        return packing(k - 1, size)
    # Lines of a plane over the integers modulo a prime, seen in its first `size` columns.
    rows = next((p for p in range(k // size, size - 1, -1) if _least_factor(p) == p), None)
    if rows is None:
        rows = next(p for p in range(size, 2 * size) if _least_factor(p) == p)
        raise InputError(f"k={k} is too few for blocks of {size}. Give at least {size * rows:,}.")
    return [
        tuple(x * rows + (offset + slope * x) % rows for x in range(size))
        for offset, slope in product(range(rows), repeat=2)
    ]


def without_short_cycles(blocks: Blocks, detour: int, seed: int) -> Blocks:
    """Some of the blocks, such that a way round any one of them passes at least `detour` others.

    Blocks are tried in random order. A prefix of that order is the thesis's random sample, and
    loses at most one block for each short cycle, so Ω(k^(detour / (detour - 1))) are expected.
    """
    if detour <= 2:
        return blocks
    near: list[set[int]] = [set() for _ in range(1 + max(map(max, blocks)))]

    def is_far_apart(block: tuple[int, ...]) -> bool:
        for position, start in enumerate(block[:-1]):
            seen, rim, others = {start}, {start}, set(block[position + 1 :])
            for hops in range(1, detour):
                if not rim:
                    break
                if any(not near[point].isdisjoint(rim) for point in others):
                    return False
                if hops + 1 < detour:
                    rim = set().union(*(near[point] for point in rim)) - seen
                    seen |= rim
        return True

    kept = []
    for i in np.random.default_rng(seed).permutation(len(blocks)).tolist():
        if is_far_apart(blocks[i]):
            kept.append(blocks[i])
            for point in blocks[i]:
                near[point].update(blocks[i])
    return sorted(kept)


def _complete_system(k: int, size: int) -> Blocks | None:
    if size in (2, k):
        return list(combinations(range(k), size))
    if size == 3:
        return _triples(k) if k % 6 in (1, 3) else None
    prime, dimension = _least_factor(size), round(math.log(k, size))
    if size**dimension != k or prime ** round(math.log(size, prime)) != size:
        return None
    return _affine_lines(prime, size, dimension)


def _triples(k: int) -> Blocks:
    """Bose's system for k = 3 modulo 6, and Skolem's for k = 1, on three layers of `width`."""
    width, half = k // 3, k // 6

    def middle(x: int, y: int) -> int:
        total = (x + y) % width
        return total // 2 + (total % 2) * ((width + 1) // 2)

    blocks = [(x, x + width, x + 2 * width) for x in range(width if width % 2 else half)]
    for layer in range(3):
        here, above = layer * width, (layer + 1) % 3 * width
        blocks += [
            (here + x, here + y, above + middle(x, y)) for x, y in combinations(range(width), 2)
        ]
        if width % 2 == 0:
            blocks += [(k - 1, here + half + x, above + x) for x in range(half)]
    return sorted(tuple(sorted(block)) for block in blocks)


def _affine_lines(prime: int, size: int, dimension: int) -> Blocks:
    """A line is a direction whose first non-zero entry is 1, through a point that is 0 there."""
    plus, times = _field(prime, size)
    points = np.array([*product(range(size), repeat=dimension)])
    place_values = size ** np.arange(dimension)[::-1]
    blocks: Blocks = []
    for direction in points[1:]:
        if direction[lead := np.flatnonzero(direction)[0]] == 1:
            lines = plus[points[points[:, lead] == 0, None], times[:, direction]] @ place_values
            blocks += map(tuple, lines.tolist())
    return sorted(blocks)


def _field(prime: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The addition and multiplication tables of polynomials modulo an irreducible one."""
    degree = round(math.log(size, prime))
    place_values = prime ** np.arange(degree)
    digits = np.arange(size)[:, None] // place_values % prime
    plus = (digits[:, None] + digits) % prime @ place_values

    def products(top_power: np.ndarray) -> np.ndarray:
        total, shifted = np.zeros((size, size, degree), np.int64), digits
        for power in range(degree):
            total += digits[:, power, None, None] * shifted
            shifted = (
                np.pad(shifted[:, :-1], ((0, 0), (1, 0))) + shifted[:, -1:] * top_power
            ) % prime
        return np.asarray(total % prime @ place_values)

    # The modulus is irreducible exactly if no two non-zero elements multiply to zero.
    return plus, next(times for times in map(products, digits) if times[1:, 1:].all())


def _least_factor(number: int) -> int:
    return next(factor for factor in range(2, number + 1) if number % factor == 0)
