"""`rank_edges`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from wyedelta.applications.rewiring.totals import Conductors, checked_meaning, edge_index_of
from wyedelta.applications.small_cuts import BRIDGE, LEAST_DETOUR
from wyedelta.graph import Edge, Graph, Integers, Reals
from wyedelta.support import Progress, counted, takes_progress


@dataclass(frozen=True, eq=False, repr=False)
class EdgeRanking:
    """A graph's edges, the most harmful to lose first.

    Attributes:
        edges: The ends of each, as labels.
        harms: By how much losing each alone raises the total resistance; `inf` for a bridge.
        positions: Where each is in `graph.edges()`.
        edge_index: The ends as a `(2, m)` array of positions in `graph.vertices`.
        total: The total resistance with all edges.
    """

    edges: tuple[tuple[Any, Any], ...]
    harms: Reals
    positions: Integers
    edge_index: Integers
    total: float

    def __repr__(self) -> str:
        bridges = np.isinf(self.harms).sum()
        return f"<EdgeRanking of {counted(len(self.edges), 'edge')}, {bridges:,} of them bridges>"


@takes_progress
def rank_edges(g: Graph, *, progress: Progress | None = None) -> EdgeRanking:
    """Ranks all edges by how much losing one raises the total resistance.

    Takes the same graphs as `add_edges`, and costs a few factorisations. Bridges come first, those
    that part the most pairs of vertices foremost. They are found on the graph. The other harms are
    exact but for rounding, which is relative to the total.

    >>> import wyedelta as wd
    >>> ranking = wd.rewiring.rank_edges(wd.Graph([(1, 2), (2, 3), (3, 1), (3, 4)]))
    >>> ranking.edges[0], ranking.harms.round(3).tolist()
    ((3, 4), [inf, 3.667, 3.667, 2.667])
    """
    net = Conductors(g, checked_meaning(g, "rank_edges"))
    survey, bridge = net.survey(), net.classes == BRIDGE
    detours = 1 - net.conductances * survey.resistances
    stiff = ~bridge & (detours < LEAST_DETOUR)
    # For a bridge that parts a from b vertices, |z|² is R² a b / n.
    scores = net.sizes[net.tails] * net.conductances * np.maximum(survey.spreads, 0)
    scores[bridge] = np.round(scores[bridge] * net.conductances[bridge])
    scores[~bridge & ~stiff] /= detours[~bridge & ~stiff]
    for edge in np.flatnonzero(stiff).tolist():  # Its harm is the gain of putting it back.
        u, v, conductance = net.tails[edge], net.heads[edge], net.conductances[edge]
        with net.solver.what_if([("-", u, v, Edge(edge))]):
            z = net.transfer(u, v)
        scores[edge] = net.sizes[u] * (z @ z) / (1 / conductance + max(z[u] - z[v], 0))

    harms, tie_breaks = np.zeros(g.m), np.zeros(g.m)
    harms[net.positions], tie_breaks[net.positions] = np.where(bridge, np.inf, scores), scores
    order = np.lexsort((-tie_breaks, -harms))
    labels, tails, heads, _ = g.arrays
    tails, heads = tails[order], heads[order]
    edges = tuple(zip(labels.take(tails), labels.take(heads), strict=True))
    return EdgeRanking(
        edges, harms[order], order, edge_index_of(tails, heads), net.total(survey.inverse)
    )
