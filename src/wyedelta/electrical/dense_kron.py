"""Kron reduction of a network in which nearly all pairs are joined, by blocks of BLAS.

Row k of the factor is c_k / √d_k, where c_k are the conductances from k to the later vertices and
d_k is their sum. So no step subtracts, and a result is 0 exactly where there is no path.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from wyedelta.errors import InputError, InputTypeError, WeightError
from wyedelta.graph import Integers, Reals
from wyedelta.support.memory import check_memory
from wyedelta.support.progress import Progress, report, takes_progress

_BLOCK = 128  # rows


@takes_progress
def kron_reduce_dense(
    conductances: Any, terminals: Any, *, progress: Progress | None = None
) -> tuple[Reals, Callable[[Any], Reals]]:
    """The conductances between some rows of a matrix once the others are eliminated, and `extend`.

    `conductances` is symmetric and not negative, and its diagonal is ignored. `extend` takes a
    potential, or a row of them, for each terminal, and gives those of all vertices: 0 where no
    terminal is in reach. This suits joining pieces that are already reduced. It is exact to
    rounding whatever the spread of the values, in time cubic in the rows.

    >>> import wyedelta as wd
    >>> matrix, extend = wd.kron_reduce_dense([[0, 1, 0], [1, 0, 3], [0, 3, 0]], [0, 2])
    >>> matrix.tolist(), extend([0, 4]).tolist()
    ([[0.0, 0.75], [0.75, 0.0]], [0.0, 3.0, 4.0])
    """
    matrix, kept = _checked(conductances, terminals)
    inner = np.setdiff1d(np.arange(len(matrix)), kept)
    size = 8 * (len(inner) * len(matrix) + len(kept) ** 2)
    check_memory(size, f"Reducing {len(matrix):,} rows", "Reduce smaller pieces first.")
    order = np.append(inner, kept)
    factor = np.empty((len(inner), len(matrix)))
    for first in range(0, len(inner), _BLOCK):
        report("Eliminating", first, len(inner))
        rows = inner[first : first + _BLOCK]
        _eliminate(factor, first, matrix[rows].take(order[first:], axis=1))
    outer = factor[:, len(inner) :]
    reduced = outer.T @ outer
    for first in range(0, len(kept), _BLOCK):
        reduced[first : first + _BLOCK] += matrix[kept[first : first + _BLOCK]].take(kept, axis=1)
    np.fill_diagonal(reduced, 0)
    return reduced, partial(_extend, factor, order)


def _eliminate(factor: Reals, first: int, panel: Reals) -> None:
    """Fills in some rows. Their own square holds the inverse that back substitution needs."""
    from scipy.linalg.lapack import dtrtri

    size = len(panel)
    last = first + size
    panel += factor[:first, first:last].T @ factor[:first, first:]
    # To find the pivots, all later vertices can count as one.
    square = np.column_stack([panel[:, :size], panel[:, size:].sum(axis=1)])
    for k in range(size):
        row = square[k, k + 1 :]
        row += square[:k, k] @ square[:k, k + 1 :]
        root = math.sqrt(row.sum()) or 1.0
        row /= root
        square[k, k] = -root
    inverse = dtrtri(-np.triu(square[:, :size]))[0]
    factor[first:last, :first] = 0
    factor[first:last, first:last] = inverse
    np.matmul(inverse.T, panel[:, size:], out=factor[first:last, last:])


def _extend(factor: Reals, order: Integers, potentials: Any) -> Reals:
    given, inner = np.asarray(potentials, np.float64), len(factor)
    if given.ndim not in (1, 2) or len(given) != len(order) - inner:
        raise InputError(
            f"The potentials have the shape {given.shape}. Give a row for each of the "
            f"{len(order) - inner:,} terminals."
        )
    found = np.concatenate([np.empty((inner, *given.shape[1:])), given])
    for first in reversed(range(0, inner, _BLOCK)):
        last = min(first + _BLOCK, inner)
        rows = factor[first:last]
        found[first:last] = rows[:, first:last] @ (rows[:, last:] @ found[last:])
    return found[np.argsort(order)]


def _checked(conductances: Any, terminals: Any) -> tuple[Reals, Integers]:
    try:
        matrix = np.asarray(conductances).astype(np.float64, casting="same_kind", copy=False)
        kept = np.array(list(terminals) or np.empty(0, int)).astype(np.int64, casting="same_kind")
    except (TypeError, ValueError):
        raise InputTypeError("Give a dense matrix of numbers, and a list of its rows.") from None
    n = len(matrix) if matrix.ndim else 0
    if matrix.shape != (n, n):
        raise InputError(f"The conductances have the shape {matrix.shape}. Give a square matrix.")
    if kept.ndim != 1 or len(np.intersect1d(kept, np.arange(n))) != len(kept):
        raise InputError(f"The terminals must be distinct rows from 0 to {n - 1}. Correct them.")
    if not 0 <= matrix.min(initial=0) <= matrix.max(initial=0) <= 1e100:
        i, j = np.argwhere(~((matrix >= 0) & (matrix <= 1e100)))[0]
        raise WeightError(
            f"Entry ({i}, {j}) is {matrix[i, j]:g}. Give conductances from 0 to 1e+100, and not "
            "a Laplacian."
        )
    probe = np.sqrt(np.arange(2.0, n + 2))
    if (uneven := ~np.isclose(matrix @ probe, probe @ matrix, 1e-9, 0)).any():
        raise InputError(f"Row {uneven.argmax()} differs from its column. Give a symmetric matrix.")
    return matrix, kept
