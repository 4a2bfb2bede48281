"""Classes for all vertices from those of a few, by harmonic functions (Zhu et al., 2003)."""

from __future__ import annotations

import reprlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph import Indices, Reals
from wyedelta.graph.arrays import Edges
from wyedelta.graph.labels import plain
from wyedelta.measures.condensed import Condensed
from wyedelta.measures.network import Network
from wyedelta.support.memory import check_memory
from wyedelta.support.progress import Progress, takes_progress

_TIE = 1e-10  # Scores that differ by less count as equal.
_MINUS_ONE = (-1, "-1")  # Among names, an array or a file holds it as text.


@takes_progress
def harmonic_labels(
    g: Any, labels: Any, *, progress: Progress | None = None, **options: Any
) -> np.ndarray:
    """For each vertex, the class that a random walk from it most likely meets first.

    `labels` maps some vertices to their classes, or lists a class for each vertex with -1, None or
    NaN for the unknown. In a mapping, -1 is a class unless no vertex would then be left to label.
    Of equally likely classes, the one whose first vertex comes first wins. A vertex without a path
    to any class gets None, in an array of objects.

    It costs one factorisation and a solve for each class. The result is the limit of NetworkX's
    `harmonic_function`, which stops after 30 steps.

    >>> harmonic_labels([(1, 2), (2, 3), (3, 4)], {1: "red", 4: "blue"}).tolist()
    ['red', 'red', 'blue', 'blue']
    """
    net = Network(g, "harmonic_labels", options)
    known, codes, classes = _known(net, labels)
    winners, best = np.full(net.n, -1), np.zeros(net.n)
    for block, scores in _scores(net, known, codes, len(classes)):
        top = scores[np.arange(net.n), scores.argmax(axis=1)]  # quicker than max on short rows
        firsts = (scores >= top[:, None] - _TIE).argmax(axis=1)
        winners = np.where(top > best + _TIE, block.start + firsts, winners)
        best = np.maximum(best, top)
    return _as_array(classes if winners.min() >= 0 else [*classes, None]).take(winners)


@takes_progress
def harmonic_scores(
    g: Any, labels: Any, *, progress: Progress | None = None, **options: Any
) -> tuple[np.ndarray, Reals]:
    """The classes, and the chance of each that `harmonic_labels` compares, in a row per vertex.

    Classes are in the order of their first vertices. A row without a path to any class is 0.

    >>> classes, scores = harmonic_scores([(1, 2), (2, 3), (3, 4)], {1: "red", 4: "blue"})
    >>> classes.tolist(), scores[1].round(3).tolist()
    (['red', 'blue'], [0.667, 0.333])
    """
    net = Network(g, "harmonic_scores", options)
    known, codes, classes = _known(net, labels)
    what = f"The scores of {len(classes):,} classes"
    check_memory(8 * net.n * len(classes), what, "Use harmonic_labels, which keeps only the best.")
    table = np.empty((net.n, len(classes)))
    for block, scores in _scores(net, known, codes, len(classes)):
        table[:, block] = scores
    return _as_array(classes), table


def _scores(
    net: Network, known: Indices, codes: np.ndarray, count: int
) -> Iterator[tuple[slice, Reals]]:
    """All known vertices become one ground.

    A class at potential 1 then acts as a current of c along each edge of conductance c out of it.
    """
    merged = np.arange(net.n, dtype=np.int32)
    merged[known] = ground = int(known[0])
    edges = Edges(merged[net.tails], merged[net.heads], net.conductances)
    solver = Condensed(net.n, edges, ground)
    vertex_to_code = np.full(net.n, -1)
    vertex_to_code[known] = codes
    far_codes = np.append(vertex_to_code[net.heads], vertex_to_code[net.tails])
    arcs = np.flatnonzero(far_codes >= 0)
    near, far_codes = np.append(net.tails, net.heads)[arcs], far_codes[arcs]
    strengths = net.conductances[arcs % max(net.graph.m, 1)]
    for block in net.blocks(count, "Classes"):
        currents = np.zeros((net.n, block.stop - block.start))
        due = (far_codes >= block.start) & (far_codes < block.stop)
        np.add.at(currents, (near[due], far_codes[due] - block.start), strengths[due])
        scores = solver.solve_in_place(currents)
        scores[known] = codes[:, None] == np.arange(block.start, block.stop)
        yield block, scores


def _known(net: Network, labels: Any) -> tuple[Indices, np.ndarray, list[Any]]:
    """The vertices that have a class, the number of each one's class, and the classes."""
    if hasattr(labels, "items"):
        pairs = [(vertex, value) for vertex, value in labels.items() if not _is_missing(value)]
        if len(pairs) == net.n:  # such as a table's column
            pairs = [(vertex, value) for vertex, value in pairs if value not in _MINUS_ONE]
        vertices, values = net.labels.indices([v for v, _ in pairs]), [value for _, value in pairs]
        if len(np.unique(vertices)) < len(vertices):
            repeated = net.labels[int(np.bincount(vertices).argmax())]
            raise InputError(f"Vertex {repeated!r} has more than one class. Give it one.")
    else:
        listed = labels.tolist() if hasattr(labels, "tolist") else labels
        if not isinstance(listed, Sequence) or isinstance(listed, str) or len(listed) != net.n:
            raise InputError(
                f"Cannot read classes from {reprlib.repr(labels)}. Give a mapping from vertex to "
                f"class, or a class for each of the {net.n:,} vertices with -1 for the unknown."
            )
        given = [i for i, one in enumerate(listed) if not (_is_missing(one) or one in _MINUS_ONE)]
        vertices, values = np.array(given, np.int32), [listed[i] for i in given]
    if not values:
        raise InputError(f"No vertex has a class, and {net.who} needs some. Name at least one.")
    order = np.argsort(vertices)
    class_to_code: dict[Any, int] = {}
    try:
        codes = [class_to_code.setdefault(values[i], len(class_to_code)) for i in order.tolist()]
    except TypeError as error:
        raise InputTypeError(f"A class must be hashable, as a number or text is: {error}") from None
    return vertices[order], np.array(codes), [plain(value) for value in class_to_code]


def _is_missing(value: Any) -> bool:
    is_nan = isinstance(value, float | np.floating) and value != value
    is_empty = isinstance(value, str) and not value
    return value is None or is_nan or is_empty or type(value).__name__ == "NAType"


def _as_array(classes: list[Any]) -> np.ndarray:
    """Of a native type only where that changes no class."""
    if set(map(type, classes)) in ({int}, {float}, {bool}, {str}):
        array = np.array(classes)
        if array.tolist() == classes:
            return array
    return np.fromiter(classes, object, len(classes))
