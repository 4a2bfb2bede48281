"""For each question that can be asked by name: the structure that answers, and its slow twin."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from inspect import signature
from typing import Any

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph import Graph, Log
from wyedelta.graph.arrays import Reals
from wyedelta.graph.graph import with_arrays
from wyedelta.graph.mirror import select
from wyedelta.replay.offline import replay_offline
from wyedelta.replay.workers import worker_pool
from wyedelta.support.options import check_choice


@dataclass(frozen=True)
class Question:
    """Structures and twins are named, not imported, so that a question loads only its own."""

    name: str
    structure: str | None  # None for a question that is only answered offline
    twin: str  # module.function in wyedelta.verify
    of_pairs: bool = True
    approximate: str | None = None  # the structure to use instead when eps is given

    @property
    def has_cut(self) -> bool:
        """Whether a cut of the graph stands behind each answer."""
        return self.name in ("min-cut", "flow")

    def build(self, graph: Graph, **settings: Any) -> Any:
        """The structure, with those of `settings` that are not None."""
        given = {name: value for name, value in settings.items() if value is not None}
        chosen = self.approximate if self.approximate and "eps" in given else self.structure
        assert chosen is not None
        cls = getattr(import_module("wyedelta"), chosen)
        taken = signature(cls).parameters
        for name in given.keys() - taken.keys() - {"seed"}:
            raise InputError(f"--{name} does not apply to --ask {self.name}. Leave it out.")
        return cls(graph, **{name: given[name] for name in given if name in taken})

    def cut_edges(self, structure: Any, pair: Sequence[Any]) -> list[tuple[Any, Any, float]]:
        """The edges of a cut behind the current answer; from a vertex to itself there is none."""
        if not self.of_pairs:
            return structure.cut_edges() if math.isfinite(structure.query()) else []
        graph = structure.graph()
        labels, tails, heads, _ = graph.arrays
        s, t = (labels[labels.match(end)] for end in pair)
        if s == t:
            return []
        inside = np.zeros(graph.n, bool)
        inside[labels.indices(structure.cut(s, t)[0])] = True
        crossing = (inside[tails] != inside[heads]) & (inside[tails] | (not graph.directed))
        return list(with_arrays(graph, select(graph.arrays, crossing)).edges())

    def recompute(self, graph: Graph, pair: Sequence[Any]) -> float:
        """One answer from scratch, by code that shares nothing with the structure."""
        module, function = self.twin.split(".")
        twin: Callable[..., Any] = getattr(import_module(f"wyedelta.verify.{module}"), function)
        return float(twin(graph, pair[:1], pair[1:])[0] if self.of_pairs else twin(graph))


@dataclass(frozen=True)
class Offline:
    """Stands in for a structure, and answers a whole log with `replay_offline`."""

    graph: Graph
    ask: str
    stretch: float | None = None
    workers: int | None = None
    scheduler: str | None = None
    tasks: int | None = None
    method = "offline"

    def replay(self, log: Log) -> Reals:
        """The answers. The graph stays as it is."""
        with worker_pool(self.workers, self.scheduler) as executor:
            return replay_offline(
                self.graph, log, self.ask, self.stretch, executor, tasks=self.tasks
            )

    def query(self, *pair: Any) -> float:
        """The answer for the graph itself."""
        return float(self.replay(Log([("?", *pair)]))[0])


QUESTIONS = {
    question.name: question
    for question in (
        Question("resistance", "Resistance", "resistance.resistances"),
        Question("distance", "DistanceOracle", "distance.distances"),
        Question("flow", "FlowOracle", "flow.flow_values"),
        Question("min-cut", "MinCut", "min_cut.min_cut_value", False, "StreamingMinCut"),
        Question("spanning-forest-weight", None, "connectivity.spanning_forest_weight", False),
        Question("2-edge-connected", None, "connectivity.two_edge_connected"),
        Question("3-edge-connected", None, "connectivity.three_edge_connected"),
    )
}


def question_named(name: str) -> Question:
    """The question of that name."""
    return QUESTIONS[check_choice("--ask", name, QUESTIONS)]
