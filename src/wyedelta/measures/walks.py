"""Expected numbers of steps of a random walk.

The walk leaves a vertex by an edge that is drawn in proportion to conductance. A loop is one such
edge, as in NetworkX. A vertex's degree is the sum of those conductances, and a component's volume
the sum of its degrees.
"""

from __future__ import annotations

import math
import reprlib
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from wyedelta.electrical.resistance import Resistance
from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph import Indices, Labels, Reals
from wyedelta.measures.condensed import Condensed
from wyedelta.measures.network import Network
from wyedelta.measures.sums import resistance_sums
from wyedelta.support.memory import check_memory
from wyedelta.support.progress import Progress, takes_progress

_DENSE_UP_TO = 48  # vertices


@takes_progress
def hitting_times(
    g: Any, *ends: Any, target: Any = None, progress: Progress | None = None, **options: Any
) -> Reals:
    """The expected steps of a random walk from a source until it first reaches a target.

    | Call | Gives |
    |---|---|
    | `(g, t)` or `(g, target=t)` | The time from each vertex to `t` |
    | `(g, targets)` | A row for each vertex and a column for each target |
    | `(g)` | The same with all vertices as targets |
    | `(g, sources, targets)`, `(g, pairs)` | The time of each pair; one side may be one vertex |

    It is `inf` between components. It costs a solve for each distinct target, and uses the factor
    of a `LaplacianSolver`.

    >>> hitting_times([("a", "b"), ("b", "c")], "c").round(9).tolist()
    [4.0, 3.0, 0.0]
    """
    net = Network(g, "hitting_times", options)
    sources, targets = _ends(net, ends if target is None else (*ends, target))
    shape = np.broadcast_shapes(sources.shape, targets.shape)
    times, table = np.empty(shape or 1), len(shape) == 2
    listed = targets.ravel() if table else np.broadcast_to(targets, times.shape)
    distinct, columns = np.unique(listed, return_inverse=True)
    for block in net.blocks(len(distinct), "Targets"):
        found = _times_to(net, distinct[block], alone=len(distinct) == 1)
        due = np.flatnonzero((columns >= block.start) & (columns < block.stop))
        rows = sources if table else np.broadcast_to(sources, times.shape)[due]
        times[..., due] = found[rows, columns[due] - block.start]
    return times.reshape(shape)[()]


@takes_progress
def commute_times(
    g: Any, *ends: Any, target: Any = None, progress: Progress | None = None, **options: Any
) -> Reals:
    """The expected steps of a random walk from a source to a target and back.

    That is their resistance times the volume of their component. The calls are those of
    `hitting_times`, and each costs what `Resistance` takes for it. A `Resistance` answers for
    itself, at its own accuracy.

    >>> commute_times([("a", "b"), ("b", "c")], [("a", "b"), ("a", "c")]).round(9).tolist()
    [4.0, 8.0]
    """
    net = Network(g, "commute_times", options)
    sources, targets = _ends(net, ends if target is None else (*ends, target))
    resistance, named = net.resistance or Resistance(net.graph), net.labels.take
    if sources.ndim == 2:
        others = named(targets.ravel()) if ends or target is not None else None
        times = resistance.matrix(named(sources.ravel()), others)
    elif targets.ndim == 0 and sources.size >= net.n:
        times = resistance.query_from(net.labels[int(targets)])[sources]
    else:
        sources, targets = np.broadcast_arrays(sources, targets)
        times = resistance.query_many(named(sources.ravel()), named(targets.ravel()))
        times = times.reshape(sources.shape)
    volumes = net.totals(net.at_ends(net.conductances))
    times *= np.where(volumes > 0, volumes, 1)[sources]
    return times[()]


@takes_progress
def kemeny_constant(g: Any, *, progress: Progress | None = None, **options: Any) -> float:
    """The expected steps of a random walk to a target drawn in proportion to degree.

    It is the same from every start, and `inf` if the graph is disconnected. It costs a few
    factorisations, and uses the factor of a `LaplacianSolver`.

    >>> round(kemeny_constant([("a", "b"), ("b", "c")]), 9)
    1.5
    """
    net = Network(g, "kemeny_constant", options)
    if net.n < 2 or not net.is_connected():
        return 0.0 if net.n < 2 else math.inf
    degrees = net.at_ends(net.conductances)
    shares = degrees / degrees.sum()
    if net.n <= _DENSE_UP_TO and not net.lends_solver():
        inverse = Condensed(net.n, net.edges, int(degrees.argmax())).solve_in_place(np.eye(net.n))
        return float(degrees @ (inverse.diagonal() - inverse @ shares))
    remedy = "Average hitting_times over some targets drawn in proportion to degree."
    return float(degrees @ resistance_sums(net, shares, remedy) / 2)


def _times_to(net: Network, goals: Indices, *, alone: bool) -> Reals:
    """The times h satisfy L h = degrees off the target, which takes all of that current."""
    degrees, sides = net.at_ends(net.conductances), np.arange(len(goals))
    joined = net.components[:, None] == net.components[goals]
    currents = degrees[:, None] * joined
    if alone and not net.lends_solver():  # With the target as ground, nothing is subtracted.
        times = Condensed(net.n, net.edges, int(goals[0])).solve_in_place(currents)
    else:
        currents[goals, sides] -= net.totals(degrees)[goals]
        times = net.solve(currents)
        times -= times[goals, sides]
    times[~joined] = np.inf
    return times


def _ends(net: Network, ends: tuple[Any, ...]) -> tuple[Indices, Indices]:
    """Sources and targets, in shapes that broadcast to that of the result."""
    if len(ends) > 2:
        raise InputTypeError(
            f"{net.who} got {len(ends)} arguments after the graph. Give a target, a list of "
            "pairs, or a list of sources and one of targets."
        )
    labels, everyone = net.labels, np.arange(net.n, dtype=np.int32)
    if len(ends) == 2:
        sources, targets = (_indices(labels, end) for end in ends)
        if sources.ndim and targets.ndim and len(sources) != len(targets):
            raise InputError(
                f"There are {len(sources):,} sources and {len(targets):,} targets. Give one "
                "target for each source, or the targets alone for a table from all vertices."
            )
        return sources, targets
    if ends and _is_one(labels, ends[0]):
        return everyone, _indices(labels, ends[0])
    targets = everyone
    if ends:
        listed = ends[0] if isinstance(ends[0], np.ndarray) else list(ends[0])
        if not len(listed) or not _is_one(labels, listed[0]):
            return _pairs(labels, listed)
        targets = labels.indices(listed)
    what = f"The times from {net.n:,} vertices to {len(targets):,}"
    check_memory(8 * net.n * len(targets), what, "Name fewer targets, or give pairs.")
    return everyone[:, None], targets[None, :]


def _is_one(labels: Labels, given: Any) -> bool:
    """Whether this is meant as one vertex. A tuple that is a label is."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return True
    try:
        return isinstance(given, Hashable) and labels.find(given) >= 0
    except InputTypeError:  # a tuple of lists
        return False


def _indices(labels: Labels, given: Any) -> Indices:
    if _is_one(labels, given):
        return np.array(labels.index(given), np.int32)
    return labels.indices(given)


def _pairs(labels: Labels, pairs: Any) -> tuple[Indices, Indices]:
    for pair in pairs:
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise InputError(
                f"{reprlib.repr(pair)} is neither a vertex nor a pair of vertices. Give a list "
                "of targets, or one of pairs (source, target)."
            )
    return labels.indices([pair[0] for pair in pairs]), labels.indices([pair[1] for pair in pairs])
