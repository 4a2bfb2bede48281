"""The methods of `SchurComplement`."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from wyedelta import _native
from wyedelta.electrical.iterative_schur import IterativeSchur
from wyedelta.electrical.methods import Method, Request
from wyedelta.electrical.separator import (
    factor_options,
    sampling_accuracy,
)
from wyedelta.electrical.walks import WalkSchur, walk_plan, walk_state
from wyedelta.structure.dynamic import State

# An engine has add_terminal, keep_terminals, terminals, and reduced for `TerminalNetwork.of`.
_Engine: TypeAlias = _native.SeparatorSchur | _native.SampledSeparator | WalkSchur | IterativeSchur


class SchurMethod(Method):
    engine: _Engine
    factor: _native.SeparatorSchur | None = None  # the engine, if it holds an exact factor


class Exact(SchurMethod):
    exact = takes_negative = True
    engine: _native.SeparatorSchur

    def __init__(self, store: _native.EdgeStore, request: Request) -> None:
        super().__init__(store, request)
        options = factor_options(request.graph, request.meaning)
        self.engine = _native.SeparatorSchur(store, options, request.order, request.terminals)
        self.engine.defers = True
        self.factor = self.engine

    def state(self) -> State:
        return {"order": self.engine.order()}


class Sampled(SchurMethod):
    needs_eps = True
    engine: _native.SampledSeparator

    def __init__(self, store: _native.EdgeStore, request: Request) -> None:
        super().__init__(store, request)
        assert request.eps is not None
        accuracy = sampling_accuracy(request.eps, request.seed)
        order = request.order[~np.isin(request.order, request.terminals)]
        self.engine = _native.SampledSeparator(
            store, request.resistive, accuracy, order, request.terminals
        )

    def state(self) -> State:
        return {"order": self.engine.order()}


class Walks(SchurMethod):
    needs_eps = True
    engine: WalkSchur

    def __init__(self, store: _native.EdgeStore, request: Request) -> None:
        super().__init__(store, request)
        eps, seed = request.eps, request.seed
        assert eps is not None
        plan = walk_plan(request.graph, "every form", eps, seed, request.state, request.terminals)
        self.engine = WalkSchur(store, plan, request.resistive, eps, seed)

    def state(self) -> State:
        return walk_state(self.engine)


class Iterative(SchurMethod):
    def __init__(self, store: _native.EdgeStore, request: Request) -> None:
        super().__init__(store, request._replace(eps=None))
        self.engine = IterativeSchur(store, request.graph, request.meaning, request.terminals)

    def accuracy(self) -> str:
        return "full precision"


METHODS = {"separator": Exact, "sampled": Sampled, "walks": Walks, "iterative": Iterative}
