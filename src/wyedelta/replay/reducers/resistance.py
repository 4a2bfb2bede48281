"""Resistances: the exact Schur complement where it pays, and `Resistance` for the rest."""

from __future__ import annotations

import numpy as np

from wyedelta.electrical.kron import reduce_arrays
from wyedelta.electrical.resistance import Resistance
from wyedelta.electrical.separator import electrical_rules
from wyedelta.errors import TooLargeError
from wyedelta.frameworks import History, Sparsified
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Edges, Indices, Reals
from wyedelta.graph.weights import RESISTIVE, conductances, electrical_meaning
from wyedelta.replay.reducers.base import Reducer, middle_pattern

# Seconds. An item is a vertex or an edge, and an entry is one number of the factor.
_SET_UP_PER_ITEM = 2e-6
_PER_FLOP = 4e-11
_PER_ENTRY_AND_EVENT = 3e-10

_PARTS = (1, 4, 16, 64, 256)
_MOST_TERMINALS = 4000
_MODERATE = 1e60  # Beside weights within this factor of 1, a conductance out of range is nothing.


class Resistances(Reducer):
    """Compares the cost of the online structure on the graph with that on Schur complements.

    Signed graphs are not reduced: a part of one can be singular although the whole is not.
    """

    def __init__(self, graph: Graph) -> None:
        self.meaning, self.signed = electrical_meaning(graph, 'ask="resistance"'), graph.signed
        self.rules = electrical_rules(negative=graph.signed)

    def sparsify(self, edges: Edges, terminals: Indices, /) -> Edges | Sparsified:
        n = 1 + max(int(vertices.max(initial=0)) for vertices in (*edges[:2], terminals))
        values = conductances(edges.weights, self.meaning)
        try:
            stands_for, (tails, heads, values) = reduce_arrays(n, *edges[:2], values, terminals)
        except TooLargeError:
            return edges
        small = Edges(terminals[tails], terminals[heads], values)
        small = small.take(values >= self.rules.smallest)
        if self.meaning in RESISTIVE:
            small = small._replace(weights=1 / small.weights)
        return Sparsified(small, terminals[stands_for])

    def solve(self, history: History, /) -> Reals:
        graph, log = history.for_online(weights_are=self.meaning, signed=self.signed)
        return Resistance(graph, seed=0).replay(log)

    def plan(self, history: History, depth: int) -> int:
        if self.signed or depth > 1 or not _moderate(history.edges.weights):
            return 0
        events = history.events
        ordering = _SET_UP_PER_ITEM * (history.n + np.count_nonzero(history.born == 0))
        # What each cut costs once its Schur complements, which are dense, have been found.
        parts_to_seconds = {}
        for parts in _PARTS:
            if parts > len(history):
                break
            first = history if parts == 1 else history.between(0, len(history) // parts)
            if (k := len(first.terminals)) <= min(history.n / 2, _MOST_TERMINALS):
                per_entry = parts * _SET_UP_PER_ITEM + events * _PER_ENTRY_AND_EVENT
                parts_to_seconds[parts] = k * k / 2 * per_entry
        if not parts_to_seconds:
            return 0
        if parts_to_seconds.get(1, np.inf) <= ordering / 4:
            return 1

        def cheapest(flops: float, path_entries: float) -> int:
            set_up = ordering + flops * _PER_FLOP
            seconds = {parts: parts * set_up + rest for parts, rest in parts_to_seconds.items()}
            seconds[0] = set_up + events * path_entries * _PER_ENTRY_AND_EVENT
            return min(seconds, key=seconds.__getitem__)

        # The forecast overrates the online structure's cost. If it wins even so, spare the order.
        pattern = middle_pattern(history)
        by_degree, width = pattern.forecast()
        if not cheapest(0, min(by_degree.mean_path_entries, 2 * width**2)):
            return 0
        cost, _ = pattern.dissect()
        return cheapest(cost.flops, cost.mean_path_entries)


def _moderate(weights: Reals) -> bool:
    return bool(((weights == 0) | ((weights >= 1 / _MODERATE) & (weights <= _MODERATE))).all())
