"""A log as the offline scheme sees it: edges with lifetimes, on a clock that counts questions.

Invariant: question q sees exactly the edges with `born <= q < died`, and some question sees each
edge. So updates that cancel between two questions leave no trace.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wyedelta import _native
from wyedelta.errors import InputError, UnsupportedError
from wyedelta.graph import Graph, Log
from wyedelta.graph.arrays import EdgeArrays, Edges, Indices
from wyedelta.graph.graph import check_graph
from wyedelta.graph.labels import Labels
from wyedelta.graph.log import (
    ASK_WHOLE,
    DELETE_VERTEX,
    Columns,
    columns_of,
    log_from_columns,
    place_of,
)
from wyedelta.graph.weights import Meaning
from wyedelta.structure.dynamic import Structure, Updates
from wyedelta.structure.rules import Rules
from wyedelta.support.words import counted


class Sparsified(NamedTuple):
    """What a sparsifier returns if it merges terminals or settles a part of every answer."""

    edges: Edges
    stand_ins: Indices | None = None  # for each terminal, the vertex that now stands for it
    offset: float = 0.0  # to be added to every answer


class OfflineReplay(Structure[_native.Recorder]):
    """Checks a log as every structure does, and notes the lifetimes of its edges."""

    def __init__(self, graph: Graph, rules: Rules) -> None:
        self._start(graph, _native.Recorder, method="offline", meaning=None, rules=rules)

    def record(self, log: Updates) -> History:
        """The history of a log, which must be the first that this object sees."""
        count = len(self.replay(log))
        edges, born, died, asked = self._engine.recorded()
        questions = asked.reshape(count, 2 if self._rules.pair_questions else 0)
        return History(self._engine.n, Edges(*edges), born, died, questions)


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """A graph through time, on the vertices 0 to n - 1. Its length is the number of questions.

    Attributes:
        n: The number of vertices.
        edges: Every edge that some question sees, loops aside. A new weight makes a new edge.
        born: For each edge, the first question that sees it.
        died: For each edge, the first question that no longer does.
        questions: A row of vertices for each question: two, or none if it is about the whole graph.
        offset: What sparsifiers have taken out of every answer.
    """

    n: int
    edges: Edges
    born: Indices
    died: Indices
    questions: Indices
    offset: float = 0.0

    @staticmethod
    def of(g: Graph, log: Updates) -> History:
        """The history of a log whose questions are all about pairs, or all about the whole graph.

        A vertex is numbered by its position in `g.vertices`, and new ones follow. A deleted one
        stays, without edges.
        """
        check_graph(g, "History.of")
        log = log if isinstance(log, Log) else Log(log)
        kinds = columns_of(log)[1].kinds
        whole = bool((kinds == ASK_WHOLE).any())
        if whole and (deletes := kinds == DELETE_VERTEX).any():
            raise UnsupportedError(
                f"{place_of(log, int(deletes.argmax()))}: A History has one set of vertices for "
                "all time, so questions about the whole graph would still see this one. Delete "
                "its edges instead, or replay the log on a dynamic structure."
            )
        rules = Rules(
            directed=True, negative=g.signed, pair_questions=not whole, whole_questions=whole
        )
        return OfflineReplay(g, rules).record(log)

    def __len__(self) -> int:
        return len(self.questions)

    def __repr__(self) -> str:
        return (
            f"<History: {counted(self.n, 'vertex')}, {counted(self.m, 'edge')}, "
            f"{counted(len(self), 'question')}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return History, (self.n, self.edges, self.born, self.died, self.questions, self.offset)

    @property
    def m(self) -> int:
        """The number of edges, at whatever time."""
        return len(self.born)

    @cached_property
    def permanent(self) -> np.ndarray:
        """For each edge, whether every question sees it."""
        return np.asarray((self.born == 0) & (self.died == len(self)))

    @cached_property
    def terminals(self) -> Indices:
        """The vertices that a question names or a changing edge meets, ascending."""
        changing, named = ~self.permanent, np.zeros(self.n, bool)
        for vertices in self.edges.tails[changing], self.edges.heads[changing], self.questions:
            named[vertices] = True
        return np.flatnonzero(named).astype(np.int32)

    @property
    def events(self) -> int:
        """The questions, insertions and deletions. A change of weight counts as two."""
        return len(self) + int(np.count_nonzero(self.born) + (self.died < len(self)).sum())

    def at(self, question: int) -> Edges:
        """The edges that one question sees."""
        return self.edges.take((self.born <= question) & (question < self.died))

    def snapshots(self) -> Iterator[tuple[Edges, list[int]]]:
        """Yields, for each question, the edges that it sees and the vertices that it names."""
        return ((self.at(i), named) for i, named in enumerate(self.questions.tolist()))

    def between(self, start: int, stop: int) -> History:
        """The history of the questions from `start` up to `stop`."""
        seen = np.flatnonzero((self.born < stop) & (self.died > start))
        born = np.maximum(self.born[seen], start) - start
        died = np.minimum(self.died[seen], stop) - start
        questions = self.questions[start:stop]
        return History(self.n, self.edges.take(seen), born, died, questions, self.offset)

    def asking(self, chosen: np.ndarray) -> History:
        """The history of the questions that a mask chooses."""
        clock = np.r_[0, np.cumsum(chosen)].astype(np.int32)
        born, died = clock[self.born], clock[self.died]
        seen = born < died
        edges, questions = self.edges.take(seen), self.questions[chosen]
        return replace(self, edges=edges, born=born[seen], died=died[seen], questions=questions)

    def substituted(self, small: Sparsified) -> History:
        """This history with `small` in place of its permanent edges, and renumbered."""
        kept = self.terminals if small.stand_ins is None else np.asarray(small.stand_ins)
        if kept.shape != self.terminals.shape:
            raise InputError(
                f"The sparsifier gave {kept.size:,} stand-ins for {self.terminals.size:,} "
                "terminals. Give one for each."
            )
        count, tails, heads, kept = _renumbered(small.edges.tails, small.edges.heads, kept)
        old_to_new = np.empty(self.n, np.int32)
        old_to_new[self.terminals] = kept
        changing = np.flatnonzero(~self.permanent)
        old = self.edges.take(changing)
        edges = Edges(tails, heads, np.asarray(small.edges.weights, np.float64)).union(
            Edges(old_to_new[old.tails], old_to_new[old.heads], old.weights)
        )
        born = np.concatenate([np.zeros(len(tails), np.int32), self.born[changing]])
        died = np.concatenate([np.full(len(tails), len(self), np.int32), self.died[changing]])
        if not (proper := edges.tails != edges.heads).all():
            edges, born, died = edges.take(proper), born[proper], died[proper]
        questions, offset = old_to_new[self.questions], self.offset + small.offset
        return History(count, edges, born, died, questions, offset)

    def for_online(
        self, *, directed: bool = False, weights_are: Meaning | None = None, signed: bool = False
    ) -> tuple[Graph, Log]:
        """The first graph and the log with which a dynamic structure answers pair questions."""
        labels = Labels(range(self.n))
        graph = Graph(
            EdgeArrays(labels, *self.at(0)),
            directed=directed,
            weights_are=weights_are,
            signed=signed,
        )
        asked = self.questions.ravel()
        columns = _native.log_of_history(self.edges, self.born, self.died, asked, directed)
        return graph, log_from_columns(labels, Columns(*columns))


def _renumbered(*groups: np.ndarray) -> tuple[Any, ...]:
    """The count of distinct numbers, then each group with its numbers replaced by their ranks."""
    numbers = np.concatenate(groups)
    if len(numbers) and numbers.min() >= 0 and (most := numbers.max()) < 64 * len(numbers):
        present = np.zeros(most + 1, bool)
        present[numbers] = True
        ranks = (np.cumsum(present, dtype=np.int32) - 1)[numbers]
    else:
        ranks = np.unique(numbers, return_inverse=True)[1].astype(np.int32)
    first, second = len(groups[0]), len(groups[0]) + len(groups[1])
    return int(ranks.max(initial=-1)) + 1, ranks[:first], ranks[first:second], ranks[second:]
