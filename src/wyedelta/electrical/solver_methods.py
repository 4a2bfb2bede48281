"""The methods of `LaplacianSolver`. Each is a way to make an engine that has `Potentials`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wyedelta import _native
from wyedelta.electrical.iterative import check_room, iteration_error
from wyedelta.electrical.methods import Method, Request
from wyedelta.electrical.separator import factor_error, factor_options
from wyedelta.electrical.walks import walk_error, walk_plan, walk_state
from wyedelta.errors import InputError, UnsupportedError, WyeDeltaError
from wyedelta.graph.arrays import Reals
from wyedelta.graph.labels import Labels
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
            make = _native.LocalPotentials if request.eps else _native.IterativePotentials
            return self._fed(make(store, *options), request)
        boundary = _native.Boundary(*request.boundary)
        return self._fed(_native.GroundedSolver(store, boundary, *options), request)


class Hubs(SolverMethod):
    """`method="hubs"`. All but the energy is as for `Iterative`."""

    needs_eps = True

    def _make(self, store: _native.EdgeStore, request: Request) -> _native.Engine:
        _refuse_boundary("hubs", request)
        assert request.eps is not None
        check_room(request.graph)
        engine = _native.HubPotentials(store, request.resistive, request.eps, request.seed)
        return self._fed(engine, request)


class Walks(SolverMethod):
    """`method="walks"`. Blocks are solved as by `Iterative`."""

    needs_eps = True
    engine: _native.WalkPotentials

    def _make(self, store: _native.EdgeStore, request: Request) -> _native.Engine:
        _refuse_boundary("walks", request)
        assert request.eps is not None
        plan = walk_plan(request.graph, "potentials", request.eps, request.seed, request.state)
        engine = _native.WalkPotentials(store, plan, request.resistive, request.eps)
        return self._fed(engine, request)

    def state(self) -> State:
        return walk_state(self.engine)


METHODS = {"separator": Exact, "walks": Walks, "hubs": Hubs, "iterative": Iterative}


def _refuse_boundary(method: str, request: Request) -> None:
    if request.boundary:
        raise UnsupportedError(
            f'method="{method}" takes neither fixed potentials nor a matrix. Use "separator" or '
            '"iterative".'
        )


def solver_error(
    reason: str, details: Sequence[float], labels: Labels, demand: Reals
) -> WyeDeltaError | None:
    """The error for a refusal that comes from one of these methods, if it is one."""
    if reason == "unbalanced":
        what, remedy = "The demand", "Balance them with set_demand"
        if len(details) > 2:
            what, remedy = f"Column {int(details[2])}", "Balance them, fix a potential there"
        scale = 1.0 if len(details) > 2 else np.abs(demand).sum()
        rounding = " If they were once float32, give them in that type, or subtract their mean."
        return InputError(
            f"{what} does not balance in the component of vertex {labels[int(details[0])]!r}: its "
            f"currents add up to {details[1]:.6g}, not 0. {remedy}, or connect the component to "
            f"another.{rounding if abs(details[1]) < 1e-4 * scale else ''}"
        )
    if reason == "shorted_potentials":
        s, t = (labels[int(index)] for index in details)
        return InputError(
            f"Short circuits join {s!r} and {t!r}, which are fixed at different potentials, so "
            "the current has no limit. Give an edge between them some resistance."
        )
    if reason == "no_factor":
        return UnsupportedError(
            'This needs the factor of a solver with method="separator", and without fixed.'
        )
    if reason == "disconnected":
        s, t = (labels[int(index)] for index in details)
        return InputError(
            f"Vertices {s!r} and {t!r} are in different components, so nothing determines the "
            "difference of their potentials. Ask about two vertices of one component."
        )
    error = factor_error(reason, details, labels, 'Use method="iterative".')
    return error or iteration_error(reason) or walk_error(reason, details)
