"""How the three electrical structures check their arguments and start a method."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from wyedelta import _native
from wyedelta.electrical.separator import electrical_rules, stored_order
from wyedelta.errors import InputError, TooLargeError, UnsupportedError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Indices, Reals
from wyedelta.graph.graph import check_graph
from wyedelta.graph.weights import Meaning, electrical_meaning
from wyedelta.structure.dynamic import EngineType, PairStructure, State, Structure
from wyedelta.support.options import check_choice, check_fraction, check_seed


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


class Method(NamedTuple):
    """One row of a structure's table of methods."""

    make_engine: Callable[[_native.EdgeStore, Request], Any]
    needs_eps: bool = False
    takes_negative: bool = False


class ElectricalStructure(Structure[EngineType]):
    """A structure with the arguments `method`, `eps` and `seed`."""

    _METHODS: ClassVar[Mapping[str, Method]]
    _reason = ""  # why `auto` chose the method
    _known_order: Indices = np.empty(0, np.int32)  # of elimination; a subclass may set it first

    def _request(
        self, who: str, graph: Graph, method: str, eps: float | None, seed: int | None
    ) -> Request:
        check_graph(graph, who)
        check_choice("method", method, ("auto", *self._METHODS))
        self._eps = None if eps is None else check_fraction("eps", eps)
        self._seed = check_seed(seed)
        meaning, state = electrical_meaning(graph, who), self._stored_state
        order = self._known_order if len(self._known_order) else stored_order(state, graph.n)
        return Request(graph, meaning, self._eps, self._seed, order, state)

    def _start_method(self, name: str, request: Request) -> None:
        method, graph = self._METHODS[name], request.graph
        if method.needs_eps and request.eps is None:
            raise InputError(
                f'method="{name}" approximates, so it needs an accuracy, such as eps=0.01. '
                'For full precision use method="auto".'
            )
        if not method.takes_negative and (graph.arrays.weights < 0).any():
            raise UnsupportedError(
                f'The graph has negative weights, and method="{name}" takes none. '
                'Use method="separator".'
            )
        rules = electrical_rules(negative=graph.signed and method.takes_negative)
        self._start(
            graph,
            lambda store: method.make_engine(store, request),
            method=name,
            meaning=request.meaning,
            rules=replace(rules, pair_questions=isinstance(self, PairStructure)),
        )

    def _start_chosen(self, name: str, order: Indices | None, request: Request) -> None:
        """Starts the choice of `auto`. Elimination is exact, and gives way if it does not fit."""
        if name != "separator":
            self._start_method(name, request)
            return
        try:
            exact = request._replace(eps=None, order=request.order if order is None else order)
            self._start_method(name, exact)
        except TooLargeError:
            if request.graph.signed:
                raise
            self._reason = "elimination did not fit in memory"
            self._start_method("iterative", request)

    def _with_reason(self, accuracy: str) -> str:
        return f"{accuracy} ({self._reason})" if self._reason else accuracy
