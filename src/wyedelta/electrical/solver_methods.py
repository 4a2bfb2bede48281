"""The methods of `LaplacianSolver`. Each is a way to make an engine that has `Potentials`."""

from __future__ import annotations

import numpy as np

from wyedelta import _native
from wyedelta.electrical.iterative import check_room
from wyedelta.electrical.methods import Method, Request
from wyedelta.electrical.separator import factor_options
from wyedelta.electrical.walks import walk_plan, walk_state
from wyedelta.errors import UnsupportedError
from wyedelta.structure.dynamic import State


class SolverMethod(Method):
    """See `cpp/electrical/factor/potentials.hpp` for what `potentials` answers and refuses."""

    def __init__(self, store: _native.EdgeStore, request: Request) -> None:
        super().__init__(store, request)
        self.engine = self._make(store, request)
        self.engine.defers = self.exact
        self.potentials = _native.Potentials(self.engine)

    def _make(self, store: _native.EdgeStore, request: Request) -> _native.Engine:
        raise NotImplementedError

    @staticmethod
    def _fed(engine: _native.Engine, request: Request) -> _native.Engine:
        """The engine with its demand, which these take before they are built."""
        vertices = np.arange(len(request.demand), dtype=np.int32)
        _native.Potentials(engine).set_demand(vertices, request.demand)
        return engine


class Exact(SolverMethod):
    """`method="separator"`."""

    exact = takes_negative = True

    def _make(self, store: _native.EdgeStore, request: Request) -> _native.Engine:
        options = factor_options(request.graph, request.meaning)
        if not request.boundary:
            return _native.SeparatorSolver(store, options, request.order, request.demand)
        boundary = _native.Boundary(*request.boundary)
        return self._fed(_native.GroundedSolver(store, boundary, options, request.order), request)

    def state(self) -> State:
        return {"order": self.potentials.order()}


class Iterative(SolverMethod):
    """`method="iterative"`."""

    def _make(self, store: _native.EdgeStore, request: Request) -> _native.Engine:
        check_room(request.graph)
        options = request.resistive, request.eps or 0.0
        if not request.boundary:
            return self._fed(_native.IterativePotentials(store, *options), request)
        boundary = _native.Boundary(*request.boundary)
        return self._fed(_native.GroundedSolver(store, boundary, *options), request)


class Walks(SolverMethod):
    """`method="walks"`. Blocks are solved as by `Iterative`."""

    needs_eps = True
    engine: _native.WalkPotentials

    def _make(self, store: _native.EdgeStore, request: Request) -> _native.Engine:
        if request.boundary:
            raise UnsupportedError(
                'method="walks" takes neither fixed potentials nor a matrix. Use "separator" or '
                '"iterative".'
            )
        assert request.eps is not None
        plan = walk_plan(request.graph, "potentials", request.eps, request.seed, request.state)
        engine = _native.WalkPotentials(store, plan, request.resistive, request.eps)
        return self._fed(engine, request)

    def state(self) -> State:
        return walk_state(self.engine)


METHODS = {"separator": Exact, "walks": Walks, "iterative": Iterative}
