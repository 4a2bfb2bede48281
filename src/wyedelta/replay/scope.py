"""Narrowing a graph and its log to the vertices worth watching."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph import Graph, Log
from wyedelta.graph.arrays import EdgeArrays
from wyedelta.graph.census import core_numbers
from wyedelta.graph.graph import with_arrays
from wyedelta.graph.labels import Label, Labels
from wyedelta.graph.log import ASK_PAIR, INSERT, place_of, resolve, select_entries
from wyedelta.support.options import check_count


class Scope:
    """`whole` has every vertex and edge that is ever there, in order of edge id and unweighted."""

    def __init__(self, graph: Graph, log: Log) -> None:
        self._graph, self._log = graph, log
        labels, tails, heads, _ = graph.arrays
        self._columns, new_labels = resolve(log, labels)
        labels = labels.copy()
        for label in new_labels:
            labels.intern(label)
        inserted = self._columns.kinds == INSERT
        tails = np.concatenate([tails, self._columns.tails[inserted]])
        heads = np.concatenate([heads, self._columns.heads[inserted]])
        self.whole = Graph(EdgeArrays(labels, tails, heads, np.ones(len(tails))))

    def core(self, k: int) -> list[Label]:
        """The largest set in which each vertex is joined, at some time, to `k` others."""
        numbers = core_numbers(self.whole.arrays)
        if check_count("--core", k) > (highest := numbers.max(initial=0)):
            raise InputError(f"The {k}-core is empty. Give --core at most {highest}.")
        return self.whole.arrays.labels.take(np.flatnonzero(numbers >= k))

    def narrowed(self, vertices: Iterable[Label]) -> tuple[Graph, Log]:
        """The edges and updates among some vertices, all of which are there from the start."""
        graph, (labels, tails, heads, _) = self._graph, self.whole.arrays
        kept = np.zeros(len(labels), bool)
        kept[labels.indices(vertices)] = True
        inside, left_out = kept[tails] & kept[heads], np.flatnonzero(~kept)
        # An entry with an unknown vertex stays, for the replay to refuse.
        dropped = np.isin(self._columns.tails, left_out) | np.isin(self._columns.heads, left_out)
        if (asked := dropped & (self._columns.kinds == ASK_PAIR)).any():
            position = int(asked.argmax())
            ends = int(self._columns.tails[position]), int(self._columns.heads[position])
            raise InputError(
                f"{place_of(self._log, position)}: The question is about vertex "
                f"{labels[next(end for end in ends if end in left_out)]!r}, which is left out. "
                "Widen --vertices or --core."
            )
        ids = self._columns.ids.copy()
        known = (ids >= 0) & (ids < len(inside))
        ids[known] = np.where(inside, np.cumsum(inside) - 1, len(inside))[ids[known]]
        old_to_new, initial = np.cumsum(kept) - 1, np.flatnonzero(inside[: graph.m])
        arrays = EdgeArrays(
            Labels(labels.take(np.flatnonzero(kept))),
            old_to_new[tails[initial]],
            old_to_new[heads[initial]],
            graph.arrays.weights[initial],
        )
        return with_arrays(graph, arrays), select_entries(self._log, ~dropped, ids)
