"""`add_edges`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from wyedelta.applications.rewiring.greedy import Greedy
from wyedelta.applications.rewiring.totals import Conductors, checked_meaning
from wyedelta.errors import InputError, WeightError
from wyedelta.graph import EdgeArrays, Graph, Reals, as_weight
from wyedelta.support import Progress, check_choice, check_count, report

EXACT_UP_TO = 3000  # vertices


@dataclass(frozen=True, eq=False, repr=False)
class Rewiring:
    """New edges in the order chosen.

    Attributes:
        edges: The ends of each, as labels.
        gains: By how much each lowered the total resistance.
        totals: The total resistance at the start and after each edge.
        graph: The given edges, and then the new ones.
        method: "exact" or "search".
        components: How many the graph has. No new edge joins two.
    """

    edges: tuple[tuple[Any, Any], ...]
    gains: Reals
    totals: Reals
    graph: Graph
    method: str
    components: int

    def __repr__(self) -> str:
        return (
            f"<Rewiring: {len(self.edges):,} edges lower the total resistance from "
            f"{self.totals[0]:.6g} to {self.totals[-1]:.6g} ({self.method})>"
        )


def add_edges(
    g: Graph,
    count: int,
    weight: float = 1.0,
    *,
    method: str = "auto",
    progress: Progress | None = None,
) -> Rewiring:
    """Adds `count` edges one by one, each time the one that lowers total resistance most.

    Total resistance is the sum of the effective resistances of all connected pairs. A new edge has
    this `weight`, in the graph's meaning, and joins two vertices of one component that are not yet
    adjacent. Of equally good edges, the first in the order of `g.vertices` is taken. Takes
    undirected multigraphs with weights as for `Resistance`, but none negative, whose exact
    factorisation fits in memory. `progress(stage, done, total)` is called once for each edge.

    `method="exact"` makes the greedy choice among all pairs, with two solves per vertex and edge.
    `"search"` makes about a hundred solves per edge: no edge that shares an end with its choice is
    better, but one elsewhere may be. `"auto"` is exact up to 3,000 vertices. With either, the gains
    are exact and the result is deterministic. Greedy choices need not be the best set of edges.

    >>> import wyedelta as wd
    >>> wd.rewiring.add_edges(wd.Graph([("a", "b"), ("b", "c"), ("c", "d")]), 1).edges
    (('a', 'd'),)
    """
    meaning, count = checked_meaning(g, "add_edges"), check_count("count", count, 0)
    if check_choice("method", method, ("auto", "exact", "search")) == "auto":
        method = "exact" if g.n <= EXACT_UP_TO else "search"
    if not 1e-100 <= (weight := as_weight(weight)) <= 1e100:
        raise WeightError(
            f"New edges cannot have weight {weight!r}. Give one from 1e-100 to 1e100."
        )
    net, (labels, tails, heads, weights) = Conductors(g, meaning), g.arrays
    if count > (room := net.room()):
        raise InputError(
            f"{count:,} new edges do not fit: {room:,} connected pairs of vertices are not "
            f"adjacent yet. Ask for at most {room:,}."
        )
    greedy = Greedy(
        net,
        weight,
        weight if meaning in ("resistance", "length") else 1 / weight,
        method == "exact",
    )
    ends, gains, totals = np.zeros((2, count), np.int32), np.zeros(count), [greedy.total()]
    step = report if progress is None else progress
    for i in range(count):
        ends[0, i], ends[1, i], gains[i] = greedy.add_best()
        totals.append(greedy.total())
        step("Edge", i + 1, count)
    arrays = EdgeArrays(
        labels,
        np.append(tails, ends[0]),
        np.append(heads, ends[1]),
        np.append(weights, np.full(count, weight)),
    )
    stated = g.weights_are or (None if weight == 1 else meaning)
    return Rewiring(
        tuple(zip(labels.take(ends[0]), labels.take(ends[1]), strict=True)),
        gains,
        np.array(totals),
        Graph(arrays, weights_are=stated),
        method,
        int(net.components.max(initial=-1)) + 1,
    )
