"""`wye_delta_reduce`: local rules that keep resistances, distances, cuts or flows (chapter 8)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wyedelta.graph import Graph
from wyedelta.graph.graph import check_graph
from wyedelta.graph.labels import Label
from wyedelta.minors.contraction import labelled
from wyedelta.minors.network import Network
from wyedelta.minors.quantities import QUANTITIES, checked_meaning, measured_quality
from wyedelta.minors.reducer import Reducer
from wyedelta.minors.rules import ARITHMETIC
from wyedelta.structure.reduction import Reduction, terminal_indices
from wyedelta.support.options import check_choice
from wyedelta.support.progress import Progress, takes_progress


class Step(NamedTuple):
    """One use of a rule, with the weights of the edges that it made.

    | `rule` | `vertices` | `weights` |
    |---|---|---|
    | "loop", "open" | The ends of an edge that carries nothing | |
    | "detached" | The vertices that no terminal reaches | |
    | "pendant" | The vertex removed, and its neighbour if any | |
    | "short" | The vertex removed, and the one that it joins | |
    | "parallel" | x, y | xy |
    | "series" | The vertex removed, x, y | xy |
    | "wye-delta" | The vertex removed, x, y, z | yz, xz, xy |
    | "edge deletion" | v, a, b, c, where edge ab goes | va, vb, vc |
    | "edge replacement" | v, a, b, c, d, where edge ab goes | va, vb, vc, vd, cd |
    """

    rule: str
    vertices: tuple[Any, ...]
    weights: tuple[float, ...]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class WyeDeltaReduction(Reduction):
    """A `Reduction` with the `steps` that led to it, in order."""

    steps: list[Step]

    def verify(self) -> float:
        """Recomputes the quantity on both graphs: on a sample, where there are too many values."""
        return measured_quality(self, self.terminals)


@takes_progress
def wye_delta_reduce(
    g: Graph,
    terminals: Iterable[Label],
    preserve: str = "resistance",
    *,
    progress: Progress | None = None,
) -> WyeDeltaReduction:
    """Applies the rules of chapter 8 of Goranci's thesis until the graph stops shrinking.

    `preserve` is "resistance", "distance", "cut" (the minimum cut of every split of the terminals)
    or "flow" (every multi-commodity flow). The graph is undirected, and weights keep their meaning.

    The result is exact and never has more vertices or edges, but nothing else bounds its size.
    Every non-terminal that remains has at least four neighbours. Delta-wye adds a vertex, so it is
    used only with series (edge deletion), or with wye-delta (edge replacement) in runs of up to 64
    that let another rule apply or clear the way for the next corner of a mesh.

    >>> bridge = [("s", 1, 1), ("s", 2, 2), (1, 2, 4), (1, "t", 2), (2, "t", 4)]
    >>> small = wye_delta_reduce(Graph(bridge, weights_are="resistance"), ["s", "t"], "resistance")
    >>> [(u, v, round(ohms, 9)) for u, v, ohms in small.graph.edges()]
    [('s', 't', 2.0)]
    >>> [step.rule for step in small.steps]
    ['wye-delta', 'parallel', 'parallel', 'series', 'parallel']
    """
    check_graph(g, "wye_delta_reduce")
    check_choice("preserve", preserve, QUANTITIES)
    meaning = checked_meaning(g, preserve, "wye_delta_reduce")
    labels, kept = g.arrays.labels, terminal_indices(g, terminals)
    electrical = preserve == "resistance"
    row = {"length": "resistance", "capacity": "conductance"} if electrical else {}
    rules = ARITHMETIC[row.get(meaning, meaning)]
    reducer = Reducer(Network.of(g), kept, rules, merges=electrical)
    reducer.shrink()

    merged: dict[Any, Any] = {}
    for goes, stays in reversed(reducer.merged.items()):
        merged[labels[goes]] = merged.get(labels[stays], labels[stays])
    staying = kept[~np.isin(kept, list(reducer.merged))]
    name = g.vertices.__getitem__
    return WyeDeltaReduction(
        graph=labelled(reducer.network(), staying, labels, meaning)[0],
        original=g,
        terminals=tuple(labels.take(kept)),
        preserves=preserve,
        merged=merged,
        steps=[Step(rule, tuple(map(name, where)), made) for rule, where, made in reducer.steps],
    )
