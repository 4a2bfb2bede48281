"""How the three electrical structures check their arguments and start a method."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from wyedelta import _native
from wyedelta.electrical.boundary import Boundary
from wyedelta.electrical.separator import electrical_rules, given_order, stored_order
from wyedelta.errors import InputError, UnsupportedError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Indices, Reals
from wyedelta.graph.graph import check_graph
from wyedelta.graph.labels import Label
from wyedelta.graph.weights import RESISTIVE, Meaning, electrical_meaning
from wyedelta.structure.dynamic import PairStructure, State, Structure
from wyedelta.support.options import check_choice, check_fraction, check_seed

FULL_PRECISION = 1e-10  # what conjugate gradients reach without `eps`


class Request(NamedTuple):
    """All that a method needs to make its engine."""

    graph: Graph
    meaning: Meaning
    eps: float | None
    seed: int
    order: Indices  # of elimination; empty if none is known
    state: State  # of the snapshot being restored
    terminals: Indices = np.empty(0, np.int32)
    demand: Reals = np.empty(0)
    boundary: Boundary = Boundary()
    allowance: float = math.inf  # seconds, for a set-up that is only a trial

    @property
    def resistive(self) -> bool:
        return self.meaning in RESISTIVE


class Method:
    """One way to follow a graph. It owns an engine; a structure's subclass adds the questions."""

    needs_eps: ClassVar[bool] = False
    takes_negative: ClassVar[bool] = False
    exact: ClassVar[bool] = False
    engine: _native.Engine

    def __init__(self, store: _native.EdgeStore, request: Request) -> None:
        self.eps = None if self.exact else request.eps

    def state(self) -> State:
        """The arrays with which a snapshot resumes the method."""
        return {}

    def accuracy(self) -> str:
        """What `repr` says of it."""
        return "exact" if self.exact else f"within {max(self.eps or 0, FULL_PRECISION):g}"


MethodType = TypeVar("MethodType", bound=Method)


class ElectricalStructure(Structure[_native.Engine], Generic[MethodType]):
    """A structure with the arguments `method`, `eps`, `seed` and `order`."""

    _METHODS: ClassVar[Mapping[str, type[Any]]]
    _algorithm: MethodType
    _reason = ""  # why `auto` chose the method
    _started_as = ""

    def _request(
        self,
        who: str,
        graph: Graph,
        method: str,
        eps: float | None,
        seed: int | None,
        order: Iterable[Label] | None,
    ) -> Request:
        check_graph(graph, who)
        check_choice("method", method, ("auto", *self._METHODS))
        self._eps = None if eps is None else check_fraction("eps", eps)
        self._seed = check_seed(seed)
        meaning, state = electrical_meaning(graph, who), self._stored_state
        indices = stored_order(state, graph.n) if order is None else given_order(graph, order)
        return Request(graph, meaning, self._eps, self._seed, indices, state)

    def _start_method(self, name: str, request: Request) -> None:
        graph = request.graph
        samples = name == "separator" and request.eps is not None and not graph.signed
        method = self._METHODS["sampled" if samples and "sampled" in self._METHODS else name]
        if method.needs_eps and request.eps is None:
            raise InputError(
                f'method="{name}" approximates, so it needs an accuracy, such as eps=0.01. '
                'For full precision use method="auto".'
            )
        takes_negative = method.takes_negative or request.boundary.mirrored
        if not takes_negative and (graph.arrays.weights < 0).any():
            raise UnsupportedError(
                f'The graph has negative weights, and method="{name}" takes none. '
                'Use method="separator".'
            )

        def make_engine(store: _native.EdgeStore) -> _native.Engine:
            self._algorithm = method(store, request)
            engine: _native.Engine = self._algorithm.engine
            return engine

        rules = electrical_rules(negative=graph.signed and takes_negative)
        self._start(
            graph,
            make_engine,
            method=name,
            meaning=request.meaning,
            rules=replace(rules, pair_questions=isinstance(self, PairStructure)),
        )
        self._started_as = name

    def _options(self) -> dict[str, Any]:
        return {"method": self.method, "eps": self._algorithm.eps, "seed": self._seed}

    def _state(self) -> State:
        return self._algorithm.state()

    def _notes(self) -> list[str]:
        accuracy = self._algorithm.accuracy()
        return [f"{accuracy} ({self._reason})" if self._reason else accuracy]
