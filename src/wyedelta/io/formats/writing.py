"""What the formats' writers share: spelling labels and weights, and refusing what does not fit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from wyedelta.errors import FormatError
from wyedelta.graph import EdgeArrays, Graph, Indices, Reals
from wyedelta.graph.census import isolated_vertices
from wyedelta.io.tables.cells import guarded, quoted


def cannot_hold(format_name: str, what: str, remedy: str = "Write GraphML instead.") -> FormatError:
    """The error for a graph that would not read back the same."""
    return FormatError(f"{format_name} cannot hold {what}. {remedy}")


_RENUMBER = "Pass renumber=True (--renumber) to number the vertices from 1"


def label_texts(graph: Graph, format_name: str) -> list[str]:
    """The labels as distinct strings."""
    for label in graph.vertices:
        if not isinstance(label, str | int) or isinstance(label, bool):
            what = f"the label {label!r}, which is neither a string nor a whole number"
            raise cannot_hold(format_name, what, f"{_RENUMBER}.")
    texts = [str(label) for label in graph.vertices]
    if len(set(texts)) < len(texts):
        twin = next(
            label
            for label in graph.vertices
            if str(label) != label and graph.arrays.labels.find(str(label)) >= 0
        )
        raise cannot_hold(format_name, f"both {twin!r} and {str(twin)!r}", f"{_RENUMBER}.")
    return texts


def quoted_labels(graph: Graph, format_name: str, guard: bool = True) -> list[str]:
    """The labels as fields of delimited text, by default for a spreadsheet."""
    texts = label_texts(graph, format_name)
    refuse_labels(format_name, (text for text in texts if not text or "\0" in text), "write GML")
    return list(map(quoted, map(guarded, texts) if guard else texts))


def refuse_labels(format_name: str, unfit: Iterable[Any], remedy: str = "write GraphML") -> None:
    """Refuses the first of the labels, if there is any."""
    for label in unfit:
        raise cannot_hold(format_name, f"the label {label!r}", f"{_RENUMBER}, or {remedy}.")


def numbered(graph: Graph, format_name: str) -> EdgeArrays:
    """The edges with each label less 1 as its index, for a format whose vertices are 1 to n."""
    labels, tails, heads, weights = graph.arrays
    unfit = (v for v in labels if type(v) is not int or not 1 <= v <= graph.n)
    refuse_labels(f"{format_name}, whose vertices are 1 to n,", unfit)
    index_to_number = np.fromiter(labels, np.int32, graph.n) - 1
    return EdgeArrays(labels, index_to_number[tails], index_to_number[heads], weights)


def refuse_isolated(graph: Graph, format_name: str) -> None:
    """Refuses a vertex without edges, for a format that lists only edges."""
    if len(isolated := isolated_vertices(graph.arrays)):
        label = graph.arrays.labels[int(isolated[0])]
        raise cannot_hold(format_name, f"vertex {label!r}, which has no edge")


def is_weighted(graph: Graph) -> bool:
    """Whether any weight differs from 1."""
    return bool((graph.arrays.weights != 1).any())


def weight_texts(weights: Reals) -> list[str]:
    """The shortest spellings that read back exactly."""
    return [repr(weight).removesuffix(".0") for weight in weights.tolist()]


def spelt(texts: list[str], indices: Indices) -> list[str]:
    """The text of each index."""
    return [texts[i] for i in indices.tolist()]


def number_texts(indices: Indices) -> list[str]:
    """Each index as a number from 1."""
    return list(map(str, (indices + 1).tolist()))


def joined(head: Iterable[str], columns: list[list[str]], delimiter: str = " ") -> bytes:
    """The lines of `head`, and then a line for each row of the columns."""
    return "\n".join([*head, *map(delimiter.join, zip(*columns, strict=True)), ""]).encode()
