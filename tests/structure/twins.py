"""For each kind of dynamic structure, what its slow twin allows it to answer.

A twin follows updates as `Model` does. `allowed(question)` is the range of right answers to a log's
question, or None if it has none, and `check` puts the structure's other questions.
"""

import copy
import math
from contextlib import suppress
from functools import cached_property
from itertools import pairwise

import numpy as np
import pytest

import wyedelta as wd
from wyedelta.verify.distance import distances
from wyedelta.verify.flow import flow_values, leaving_capacity
from wyedelta.verify.min_cut import cut_capacity, min_cut_value
from wyedelta.verify.model import Model
from wyedelta.verify.resistance import _circuit
from wyedelta.verify.sparsifiers import components, eigenvalue_range, shifted_centres, stretches

ROUNDING = 1e-7


def around(value, relative, absolute=0.0):
    room = 0 if math.isinf(value) else (relative + ROUNDING) * abs(value) + absolute + 1e-9
    return value - room, value + room


def assert_within(value, allowed):
    assert allowed[0] <= value <= allowed[1]


class Circuit:
    """The dense inverse of a Laplacian, with one ground in each component."""

    def __init__(self, graph):
        self.labels, tails, heads, _ = graph.arrays
        self.junction, component, live, values = _circuit(graph)
        self.component = component[self.junction]
        laplacian = np.zeros((graph.n, graph.n))
        a, b = self.junction[tails[live]], self.junction[heads[live]]
        for rows, columns, sign in ((a, a, 1), (b, b, 1), (a, b, -1), (b, a, -1)):
            np.add.at(laplacian, (rows, columns), sign * values[live])
        free = np.delete(np.arange(graph.n), np.unique(component, return_index=True)[1])
        block = laplacian[np.ix_(free, free)]
        self.singular = graph.signed and (np.abs(np.linalg.eigvalsh(block)) < 1e-4).any()
        inverse = np.zeros_like(laplacian)
        if not self.singular:
            inverse[np.ix_(free, free)] = np.linalg.inv(block)
        self.inverse = inverse[np.ix_(self.junction, self.junction)]

    def resistance(self, s, t):
        s, t, inverse = self.labels.index(s), self.labels.index(t), self.inverse
        if self.component[s] != self.component[t]:
            return math.inf
        return inverse[s, s] + inverse[t, t] - 2 * inverse[s, t]


class Twin(Model):
    """`error` is the relative error, or for a one-sided estimate the factor, that is allowed."""

    question_size = 2  # the vertices in a question; None if logs take none

    def __init__(self, graph, error=0.0):
        super().__init__(graph)
        self.error = error

    def update(self, entry):
        super().update(entry)
        for cached in ("now", "circuit"):
            vars(self).pop(cached, None)

    def copy(self):
        twin = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, dict | list):
                setattr(twin, name, value.copy())
        twin._ends_to_ids = {ends: ids.copy() for ends, ids in self._ends_to_ids.items()}
        return twin

    @cached_property
    def now(self):
        return self.graph()

    @cached_property
    def circuit(self):
        return Circuit(self.now)

    def some(self, rng, count):
        return rng.choices(list(self.vertices), k=count) if self.vertices else []

    def arguments(self):
        """What the constructor takes after the graph."""
        return ()

    def attach(self, structure):
        """Runs for each new structure or copy."""

    def own_update(self, structure, rng):
        """Makes a change that only this kind of structure takes, to it and to the twin."""

    def check_pairs(self, structure, rng, count):
        pairs = zip(self.some(rng, count), self.some(rng, count), strict=True)
        asked = {pair: allowed for pair in pairs if (allowed := self.allowed(*pair))}
        if rng.random() < 0.5:
            answers = structure.query_many([s for s, _ in asked], [t for _, t in asked])
        else:
            answers = [structure.query(*pair) for pair in asked]
        for answer, allowed in zip(answers, asked.values(), strict=True):
            assert_within(answer, allowed)
        return asked


class ResistanceTwin(Twin):
    def allowed(self, s, t):
        return None if self.circuit.singular else around(self.circuit.resistance(s, t), self.error)

    def own_update(self, structure, rng):
        if self.vertices and structure.method == "separator" and not self.error:
            with suppress(wd.NumericalError):
                structure.watch(*self.some(rng, 2))

    def check(self, structure, rng):
        if self.circuit.singular:
            with suppress(wd.NumericalError):
                structure.query(*self.some(rng, 2))
            return
        self.check_pairs(structure, rng, rng.choice([2, 2, 12]))
        if rng.random() < 0.2:
            vertices = self.some(rng, 3)
            for s, row in zip(vertices, structure.matrix(vertices), strict=True):
                for t, answer in zip(vertices, row, strict=True):
                    assert_within(answer, self.allowed(s, t))
        if rng.random() < 0.1 and (structure.method == "separator" or self.now.m < 50):
            for edge, answer in zip(self.now.edges(), structure.edge_resistances(), strict=True):
                assert_within(answer, self.allowed(*edge[:2]))


class SchurTwin(Twin):
    question_size = None

    def __init__(self, graph, error=0.0):
        super().__init__(graph, error)
        self.terminals = list(graph.vertices[:: 2 + graph.n // 6])

    def arguments(self):
        return (self.terminals,)

    def own_update(self, structure, rng):
        for v in self.some(rng, 1):
            structure.add_terminal(v)
            self.terminals += [v] * (v not in self.terminals)

    def _delete_vertex(self, vertex):
        super()._delete_vertex(vertex)
        self.terminals = [v for v in self.terminals if v != vertex]

    def check(self, structure, rng):
        assert list(structure.terminals) == self.terminals
        try:
            reduced, merged = Circuit(structure.reduced()), structure.merged
        except wd.NumericalError:
            if not self.initial.signed:
                raise
            return
        for s in self.terminals * (not self.circuit.singular and not reduced.singular):
            for t in self.terminals:
                found = reduced.resistance(merged.get(s, s), merged.get(t, t))
                assert_within(found, around(self.circuit.resistance(s, t), self.error))


class SolverTwin(Twin):
    def __init__(self, graph, error=0.0):
        super().__init__(graph, error)
        self.demand = {}
        self._balance(dict.fromkeys(graph.vertices[:3], 2.0))

    def _currents(self):
        return np.array([self.demand.get(v, 0.0) for v in self.vertices])

    def _delete_vertex(self, vertex):
        super()._delete_vertex(vertex)
        self.demand.pop(vertex, None)

    def _net(self):
        return np.bincount(self.circuit.component, self._currents())

    def _balance(self, changes):
        self.demand |= changes
        last = dict(zip(self.circuit.component.tolist(), self.vertices, strict=True))
        for component in np.flatnonzero(net := self._net()):
            v = last[component]
            changes[v] = self.demand[v] = self.demand.get(v, 0.0) - net[component]
        return changes

    def arguments(self):
        return (self.demand,)

    def own_update(self, structure, rng):
        structure.set_demand(self._balance({v: rng.randint(-3, 3) for v in self.some(rng, 2)}))

    def allowed(self, s, t):
        circuit, currents = self.circuit, self._currents()
        i, j = circuit.labels.index(s), circuit.labels.index(t)
        component = circuit.component[i]
        if circuit.singular or component != circuit.component[j] or self._net()[component]:
            return None
        potentials = circuit.inverse @ currents
        energy = abs(potentials @ currents * circuit.resistance(s, t))
        return around(potentials[i] - potentials[j], 0, (self.error + ROUNDING) * energy**0.5)

    def check(self, structure, rng):
        assert structure.demand().tolist() == self._currents().tolist()
        asked = self.check_pairs(structure, rng, 3)
        if self.circuit.singular:
            return
        if self._net().any():
            with pytest.raises(wd.InputError, match="does not balance"):
                structure.solve()
        elif rng.random() < 0.3:
            potentials = dict(zip(self.vertices, structure.solve(), strict=True))
            for (s, t), allowed in asked.items():
                assert_within(potentials[s] - potentials[t], allowed)


class DistanceTwin(Twin):
    def allowed(self, s, t):
        low, high = around(distances(self.now, [s], [t])[0], 0)
        return low, high * (self.error or 1)

    def check(self, structure, rng):
        for (s, t), (low, _) in self.check_pairs(structure, rng, 2).items():
            path = structure.path(s, t)
            steps = [self._ids(u, v) for u, v in pairwise(path)]
            length = sum(min(self.id_to_edge[i][2] for i in ids) for ids in steps)
            assert path[:1] + path[-1:] == ([] if math.isinf(low) else [s, t])
            assert not path or length == pytest.approx(low, rel=1e-6, abs=1e-8)


class FlowTwin(Twin):
    def allowed(self, s, t):
        low, high = around(flow_values(self.now, [s], [t])[0], 0)
        return low, math.inf if self.error else high

    def check(self, structure, rng):
        for (s, t), (low, _) in self.check_pairs(structure, rng, 1).items():
            lower, upper = structure.bounds(s, t)
            assert lower <= low * (1 + 1e-6) + 1e-8
            assert low <= upper
            if s != t:
                inside, outside = structure.cut(s, t)
                assert (s in inside, t in outside) == (True, True)
                assert leaving_capacity(self.now, inside) <= around(structure.query(s, t), 0)[1]
            if s != t and not self.initial.directed and low > 0:
                assert structure.congestion({(s, t): low}) <= 1 + ROUNDING


class CutTwin(Twin):
    question_size = 0

    def __init__(self, graph, error=0.0, limit=math.inf):
        super().__init__(graph, error)
        self.limit = limit

    def allowed(self):
        return around(min(min_cut_value(self.now), self.limit), self.error)

    def check(self, structure, rng):
        value, allowed = structure.query(), self.allowed()
        assert_within(value, allowed)
        if self.now.n > 1 and value < self.limit:
            one, other = structure.cut()
            assert one
            assert one ^ other == set(self.vertices)
            if getattr(structure, "rate", 1) == 1:
                assert_within(cut_capacity(self.now, one), around(value, 0))


class SubgraphTwin(Twin):
    question_size = None

    def attach(self, structure):
        mirror = self.mirror = {"edges": structure.kept_edges()}  # Copies of the twin share it.
        structure.on_change(lambda change: change.apply_to(mirror["edges"]))

    def check(self, structure, rng):
        kept = structure.kept_edges()
        assert self.mirror["edges"] == kept
        assert all(self.id_to_edge[i][:2] == edge[:2] for i, edge in kept.items())
        self.check_subgraph(structure, structure.subgraph())


class ClusteringTwin(SubgraphTwin):
    def check_subgraph(self, structure, trees):
        engine, now = structure._engine, self.now
        centres = [now.arrays.labels.index(structure.cluster_of(v)) for v in now.vertices]
        if now.n < 50:
            draws = (structure._to_users(np.array(d)) for d in (engine.shifts(), engine.ranks()))
            assert centres == shifted_centres(now, *draws)
        assert trees.m == now.n - len(set(centres))
        assert len(set(zip(components(trees), centres, strict=True))) == len(set(centres))


class SpannerTwin(SubgraphTwin):
    def check_subgraph(self, structure, spanner):
        assert stretches(self.now, spanner).max(initial=1) <= self.error + ROUNDING


class ForestTwin(SubgraphTwin):
    def check_subgraph(self, structure, forest):
        assert components(forest) == components(self.now)
        assert forest.m == self.now.n - len(set(components(forest)))


class SpectralTwin(SubgraphTwin):
    def check_subgraph(self, structure, sparse):
        low, high = eigenvalue_range(self.now, sparse)
        assert 1 - self.error <= low <= high <= 1 + self.error
