"""`Instance`: a graph with terminals, and how far no minor can shrink it."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from wyedelta.graph import Graph
from wyedelta.support.words import counted


@dataclass(frozen=True, eq=False)
class Instance:
    """Every minor of `graph` with a stretch below `stretch` has `non_terminals` or more of those.

    Where `stretch` is None, that is said of every minor that keeps reachability.
    """

    graph: Graph
    terminals: tuple[Any, ...]
    stretch: float | Fraction | None
    non_terminals: int = 1

    def __repr__(self) -> str:
        aim = "reachability" if self.stretch is None else f"a stretch below {float(self.stretch):g}"
        return (
            f"<Instance: {counted(self.graph.n, 'vertex')}, "
            f"{counted(len(self.terminals), 'terminal')}; "
            f"{aim} needs {counted(self.non_terminals, 'non-terminal')}>"
        )
