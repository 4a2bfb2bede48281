"""The methods of `Resistance`. Vertices are indices, and the structure holds the lock."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from wyedelta import _native
from wyedelta.electrical.costs import PER_SWEPT_ITEM
from wyedelta.electrical.iterative import check_room
from wyedelta.electrical.methods import Method, Request
from wyedelta.electrical.separator import factor_options, sampling_accuracy
from wyedelta.electrical.walks import walk_plan, walk_state
from wyedelta.graph.arrays import Indices, Reals
from wyedelta.structure.dynamic import State


class ResistanceMethod(Method):
    """What a method answers beyond single pairs. The defaults go pair by pair."""

    in_bulk: ClassVar[bool] = True  # if not, many answers come sooner from a new structure
    factor: _native.SeparatorResistance | None = None  # the engine, if it holds an exact factor

    def bounds(self, s: int, t: int) -> tuple[float, float]:
        value, eps = self.engine.query(s, t), self.eps or 0.0
        return value / (1 + eps), value / (1 - eps)

    def query_from(self, s: int, targets: Indices) -> Reals:
        """`targets` are all the vertices that are present, in the order of the answers."""
        return self.engine.query_many(np.full_like(targets, s), targets)

    def matrix(self, sources: Indices, targets: Indices) -> Reals:
        rows = [self.engine.query_many(np.full_like(targets, s), targets) for s in sources]
        return np.reshape(rows, (len(sources), len(targets)))

    def edge_resistances(self) -> Reals:
        return self.engine.query_many(*self.engine.edge_columns()[:2])


class Exact(ResistanceMethod):
    """`method="separator"`."""

    exact = takes_negative = True
    engine: _native.SeparatorResistance

    def __init__(self, store: _native.EdgeStore, request: Request) -> None:
        super().__init__(store, request)
        options = factor_options(request.graph, request.meaning)
        self.engine = self.factor = _native.SeparatorResistance(store, options, request.order)
        self.engine.defers = True

    def query_from(self, s: int, targets: Indices) -> Reals:
        found = self.engine.query_from(s)
        in_order = len(found) == len(targets) and (targets[:-1] < targets[1:]).all()
        return found if in_order else found[targets]

    def matrix(self, sources: Indices, targets: Indices) -> Reals:
        return self.engine.matrix(sources, targets).reshape(len(sources), len(targets))

    def edge_resistances(self) -> Reals:
        return self.engine.edge_resistances()

    def state(self) -> State:
        return {"order": self.engine.order(), "watched": self.engine.watched()}


class Sampled(ResistanceMethod):
    """`method="sampled"`, which is also `"separator"` with `eps`."""

    needs_eps, in_bulk = True, False
    engine: _native.SampledSeparator

    def __init__(self, store: _native.EdgeStore, request: Request) -> None:
        super().__init__(store, request)
        assert request.eps is not None
        # A resistance is the inverse of a conductance, which may be too low by this share.
        accuracy = sampling_accuracy(request.eps / (1 + request.eps), request.seed)
        self.engine = _native.SampledSeparator(
            store, request.resistive, accuracy, request.order, request.terminals
        )

    def state(self) -> State:
        return {"order": self.engine.order()}


class Iterative(ResistanceMethod):
    """`method="iterative"`."""

    engine: _native.IterativeResistance

    def __init__(self, store: _native.EdgeStore, request: Request) -> None:
        super().__init__(store, request)
        check_room(request.graph)
        self.engine = self._make(store, request)

    def _make(self, store: _native.EdgeStore, request: Request) -> _native.IterativeResistance:
        return _native.IterativeResistance(store, request.resistive, self.eps or 0.0, request.seed)

    def bounds(self, s: int, t: int) -> tuple[float, float]:
        return self.engine.bounds(s, t)

    def matrix(self, sources: Indices, targets: Indices) -> Reals:
        """A square takes one solve for each vertex, so a rectangle is cut from one."""
        vertices, places = np.unique(np.append(sources, targets), return_inverse=True)
        if len(vertices) > len(sources) * len(targets):
            return super().matrix(sources, targets)
        square = self.engine.matrix(vertices).reshape(len(vertices), len(vertices))
        return square[np.ix_(places[: len(sources)], places[len(sources) :])]

    def edge_resistances(self) -> Reals:
        return self.engine.edge_resistances()


class Local(Iterative):
    """`method="local"`."""

    needs_eps = True
    engine: _native.LocalResistance

    def _make(self, store: _native.EdgeStore, request: Request) -> _native.IterativeResistance:
        return _native.LocalResistance(store, request.resistive, self.eps or 0.0, request.seed)


class Hubs(Iterative):
    """`method="hubs"`. Bounds, matrices and the resistances of all edges are those of `Local`."""

    needs_eps = True
    engine: _native.HubResistance

    def _make(self, store: _native.EdgeStore, request: Request) -> _native.IterativeResistance:
        engine = _native.HubResistance(store, request.resistive, self.eps or 0.0, request.seed)
        engine.allow(request.allowance / PER_SWEPT_ITEM)
        return engine


class Sparsified(ResistanceMethod):
    """`method="sparsified"`."""

    needs_eps, in_bulk = True, False
    engine: _native.SparsifiedResistance

    def __init__(self, store: _native.EdgeStore, request: Request) -> None:
        super().__init__(store, request)
        assert request.eps is not None
        check_room(request.graph)
        options = request.resistive, request.eps, request.seed
        self.engine = _native.SparsifiedResistance(store, *options)


class Walks(Iterative):
    """`method="walks"`. Matrices and the resistances of all edges are those of `Iterative`."""

    needs_eps = True
    engine: _native.WalkResistance

    def _make(self, store: _native.EdgeStore, request: Request) -> _native.IterativeResistance:
        assert request.eps is not None
        plan = walk_plan(request.graph, "one form", request.eps, request.seed, request.state)
        return _native.WalkResistance(store, plan, request.resistive, request.eps, request.seed)

    def bounds(self, s: int, t: int) -> tuple[float, float]:
        return ResistanceMethod.bounds(self, s, t)

    def state(self) -> State:
        return walk_state(self.engine)


METHODS = {
    "separator": Exact,
    "sampled": Sampled,
    "walks": Walks,
    "hubs": Hubs,
    "sparsified": Sparsified,
    "local": Local,
    "iterative": Iterative,
}
