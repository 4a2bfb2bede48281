"""The options and steps that `query` and `replay` share."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any

from wyedelta.cli.inputs import expanding, match_labels, panel
from wyedelta.cli.output import note, progress
from wyedelta.cli.process import abruptly_interruptible
from wyedelta.errors import InputError

if TYPE_CHECKING:
    from wyedelta.graph import Graph, Log
    from wyedelta.replay.questions import Offline, Question


_QUESTIONS = (
    "resistance, distance, flow, min-cut, spanning-forest-weight, 2-edge-connected or "
    "3-edge-connected."
)
_option = panel("The question")


@dataclass(frozen=True)
class Asking:
    """What is asked, of which vertices, and how it is to be answered."""

    ask: Annotated[str, _option("--ask", _QUESTIONS, "WHAT")] = "resistance"
    method: Annotated[
        str | None, _option("--method", "The structure's method; auto if not given.", "NAME")
    ] = None
    eps: Annotated[float | None, _option("--eps", "The relative error allowed.", "E")] = None
    stretch: Annotated[
        float | None, _option("--stretch", "The factor by which answers may be too high.", "F")
    ] = None
    seed: Annotated[int, _option("--seed", "The same seed gives the same result.", "N")] = 0
    vertices: Annotated[
        str | None, _option("--vertices", "Keep only these vertices.", "A,B,C|FILE")
    ] = None
    core: Annotated[
        int | None, _option("--core", "Keep only the K-core of all edges ever there.", "K")
    ] = None
    cut: Annotated[bool, _option("--cut", "Print the edges of the cut too.")] = False
    check: Annotated[
        bool, _option("--check", "Recompute a sample independently; print the worst error.")
    ] = False

    def question(self) -> Question:
        """The question, if the options suit it."""
        from wyedelta.replay.questions import question_named

        question = question_named(self.ask)
        if self.cut and not question.has_cut:
            raise InputError(f"--cut is for --ask min-cut or flow, not {self.ask}. Leave it out.")
        if self.cut and self.eps is not None:
            raise InputError("With --eps the edges are not kept. Leave out --eps or --cut.")
        if question.approximate and self.eps is not None and self.method is not None:
            raise InputError(
                f"With --ask {self.ask}, --eps picks the streaming method, not --method "
                f"{self.method}. Leave out one of the two."
            )
        return question

    def narrowed(self, graph: Graph, log: Log) -> tuple[Graph, Log]:
        """What `--vertices` leaves of the graph and log, and then what `--core` leaves of that."""
        from wyedelta.replay.scope import Scope

        if self.vertices is not None:
            scope = Scope(graph, log)
            if not (named := match_labels(scope.whole, self.vertices)):
                raise InputError(f"--vertices {self.vertices} names no vertex. List some.")
            graph, log = scope.narrowed(named)
        if self.core is not None:
            scope = Scope(graph, log)
            graph, log = scope.narrowed(scope.core(self.core))
            note(f"The {self.core}-core has {graph.n:,} of {scope.whole.n:,} vertices")
        return graph, log

    def build(self, graph: Graph) -> Any:
        """The structure that answers."""
        if self.question().structure is None:
            return self.offline(graph)
        return self.question().build(
            graph, method=self.method, eps=self.eps, stretch=self.stretch, seed=self.seed
        )

    def offline(self, graph: Graph, **workplace: Any) -> Offline:
        """What answers a whole log at once, in place of a structure."""
        from wyedelta.replay import OFFLINE_QUESTIONS
        from wyedelta.replay.questions import Offline

        if self.ask not in OFFLINE_QUESTIONS:
            raise InputError(
                f"--ask {self.ask} is answered online only. "
                "Leave out --offline, --workers and --scheduler."
            )
        for name, value in ("--method", self.method), ("--eps", self.eps), ("--cut", self.cut):
            if value is not None and value is not False:
                raise InputError(f"{name} does not apply to an offline replay. Leave it out.")
        return Offline(graph, self.ask, self.stretch, **workplace)

    def report_check(self, graph: Graph, log: Log, answers: list[float], structure: Any) -> None:
        """Holds the answers to what their method promises. A flow tree is only never too low."""
        from wyedelta.replay.checking import check_answers

        stretch = math.inf if self.method == "tree" else getattr(structure, "stretch", None) or 1
        recompute, tolerance = self.question().recompute, self.eps or stretch - 1
        strays = structure.method in ("hubs", "sparsified", "walks")
        with progress("Checking"), abruptly_interruptible():
            outcome = check_answers(
                graph, log, answers, recompute, tolerance, never_low=stretch > 1, strays=strays
            )
        note(str(outcome))


asks = expanding(Asking)


def number_text(value: float) -> str:
    """Sixteen digits, which leaves every whole number up to 2**53 exact and without a point."""
    return f"{value:.16g}"


def edge_text(edge: tuple[Any, Any, float]) -> str:
    """An edge as a row of an edge list."""
    from wyedelta.io.tables.cells import quoted

    return f"{quoted(str(edge[0]))} {quoted(str(edge[1]))} {number_text(edge[2])}"


def print_lines(lines: Iterable[str]) -> None:
    """Prints many lines quickly."""
    rest = iter(lines)
    while batch := list(islice(rest, 65536)):
        sys.stdout.write("\n".join(batch) + "\n")
    sys.stdout.flush()
