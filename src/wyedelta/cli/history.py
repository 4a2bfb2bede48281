"""The starting graph and the log that `replay`'s arguments stand for."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from wyedelta.cli.inputs import GraphFile, expanding, match_label, panel
from wyedelta.cli.output import note
from wyedelta.cli.process import abruptly_interruptible
from wyedelta.errors import FormatError, InputError

if TYPE_CHECKING:
    from wyedelta.graph import Graph
    from wyedelta.io.logs.history import History
    from wyedelta.replay.questions import Question


_option = panel("Reading the log")


@dataclass(frozen=True)
class LogFile:
    """What follows the first file. The count tells the forms of `[GRAPH] LOG [S T]` apart."""

    log: Annotated[
        str | None, typer.Argument(metavar="LOG", help="The log, unless it came first.")
    ] = None
    s: Annotated[str | None, typer.Argument(metavar="S", help="A vertex to ask about.")] = None
    t: Annotated[str | None, typer.Argument(metavar="T", help="Another vertex.")] = None
    window: Annotated[
        str | None, _option("--window", "Rows are u v time; an edge lasts 3600, 7d or inf.", "SPAN")
    ] = None
    time: Annotated[
        str | None, _option("--time", "The times' name or column number.", "COLUMN")
    ] = None
    every: Annotated[
        int | None, _option("--every", "Ask after every N events.", "N", "--ask-every")
    ] = None

    def read(self, first: GraphFile, question: Question) -> tuple[Graph, History]:
        """The graph at the start, and the log with its questions."""
        from wyedelta.graph import Graph
        from wyedelta.graph.log import ASK_PAIR
        from wyedelta.support.options import check_count

        path, pair = self._path_and_pair(first, question)
        every = 1 if self.every is None else check_count("--every", self.every)
        if os.path.realpath(path) == os.path.realpath(first.path):
            meaning = first.request().weights_are
            graph = Graph(directed=bool(first.directed), weights_are=meaning, signed=first.signed)
        else:
            graph = first.read()
        history = self._history(path, first, graph)
        if not pair and self.every is None and (history.columns.kinds >= ASK_PAIR).any():
            return graph, history
        if question.of_pairs and not pair:
            raise InputError(
                f"--ask {question.name} needs a pair of vertices to ask about. Add them, as in: "
                f"replay {'' if path == first.path else 'GRAPH '}LOG S T. Or use --ask min-cut, or "
                "write lines of ? s t into the log."
            )
        return _with_pair(graph, history, pair), history.asking(every, pair or None)

    def _history(self, path: str, first: GraphFile, graph: Graph) -> History:
        """Without a graph for them to describe, the reading options describe the log."""
        from wyedelta.io.logs.history import read_history
        from wyedelta.io.tables.layout import Request

        request = Request(decimal=first.decimal) if graph.n else first.request()
        try:
            with abruptly_interruptible():
                history = read_history(
                    path, request, self.window, self.time, graph.directed, first.encoding
                )
        except FormatError as error:
            if path != first.path or self.window:
                raise
            raise FormatError(f"{error} If this is the graph: replay GRAPH LOG [S T]") from None
        for doubt in history.doubts:
            note(f"note: {history.file}: {doubt}")
        return history

    def _path_and_pair(self, first: GraphFile, question: Question) -> tuple[str, list[str]]:
        words = [word for word in (self.log, self.s, self.t) if word is not None]
        path = words.pop(0) if len(words) % 2 else first.path
        if words and not question.of_pairs:
            raise InputError(
                f"--ask {question.name} is about the whole graph. Leave out {' and '.join(words)}."
            )
        return path, words


reads_log = expanding(LogFile)


def _with_pair(graph: Graph, history: History, pair: list[str]) -> Graph:
    """A vertex asked about is there from the start, even if only the log brings it."""
    from wyedelta.graph import Graph
    from wyedelta.replay.scope import Scope

    if all(graph.arrays.labels.match(word) >= 0 for word in pair):
        return graph
    whole = Scope(graph, history.log()).whole
    return Graph(graph, vertices=[*graph.vertices, *(match_label(whole, word) for word in pair)])
