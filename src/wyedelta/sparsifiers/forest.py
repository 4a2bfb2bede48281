"""`LowStretchForest`: a spanning forest in which the average edge has a short detour."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from wyedelta import _native
from wyedelta.errors import InputError
from wyedelta.graph import Graph
from wyedelta.graph.graph import check_graph
from wyedelta.graph.weights import required_meaning
from wyedelta.sparsifiers.subgraph import SubgraphStructure
from wyedelta.structure.dynamic import State
from wyedelta.structure.rules import Rules
from wyedelta.structure.snapshot import stored_array
from wyedelta.support.options import check_at_least, check_choice, check_fraction, check_seed
from wyedelta.support.progress import Progress, takes_progress

_SCALES = range(-1074, 1024)  # binary exponents of positive lengths
_NEVER = 2**20  # a scale that no hierarchy reaches
_DEFAULT_BETA = 0.15


class LowStretchForest(SubgraphStructure[_native.SubgraphEngine]):
    """A spanning forest of low average stretch: cluster, keep the trees, contract, and repeat.

    Takes an undirected multigraph with lengths, and all updates. The forest spans exactly the
    components, for certain. Stretch and speed hold against updates chosen without seeing the
    structure's random choices.

    The hierarchy is that of Goranci, section 4.4, with two departures. Its top is maintained as
    one more clustering, where the thesis recomputes it or uses a dynamic connectivity structure;
    so the bounds m^(1/2 + o(1)) and n^(1 + o(1)) / t on the amortized time are not promised. And
    each level admits edges twice as long as the one before, where the thesis has no lengths; that
    is a heuristic.

    Args:
        g: The initial graph.
        method: "hierarchy", which "auto" picks, or "sparsifier" to run that on a
            `SpectralSparsifier` of a dense graph.
        beta: About the largest share of its edges that a level passes on to the next; 0.15 if not
            given. Levels are added until nothing is left to contract.
        tradeoff: Instead of `beta`, the thesis's t, from 1 up: a larger one allows more stretch,
            O(t + n^(1/3 + o(1))), for less work in the worst case. The first level has beta
            sqrt(t / n), the next ones the square root of the one before, and after log log n
            levels what is left is spanned without regard to stretch. Here n is the initial number
            of vertices, and the bound is for equal lengths.
        seed: The same seed and updates give the same forest.

    >>> import wyedelta as wd
    >>> forest = wd.LowStretchForest(wd.Graph([(0, 1), (1, 2), (2, 3), (3, 0)]))
    >>> forest.subgraph().m, forest.average_stretch()
    (3, 1.5)
    """

    @takes_progress
    def __init__(
        self,
        g: Graph,
        method: str = "auto",
        *,
        beta: float | None = None,
        tradeoff: float | None = None,
        seed: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        who = "LowStretchForest"
        meaning = required_meaning(check_graph(g, who), "length", who)
        if beta is not None and tradeoff is not None:
            raise InputError("tradeoff sets the beta of every level. Give only one of the two.")
        self._seed = check_seed(seed)
        if check_choice("method", method, ("auto", "hierarchy", "sparsifier")) == "auto":
            method = "hierarchy"
        engine = _native.DenseForestEngine if method == "sparsifier" else _native.ForestEngine
        if state := self._stored_state:
            self._first_scale = int(stored_array(state, "first_scale", np.int64, 1, _SCALES)[0])
            self._planned = int(stored_array(state, "planned", np.int64, 1, range(4, 2**31))[0])
        else:
            positive = g.arrays.weights[g.arrays.weights > 0]
            self._first_scale = math.frexp(positive.min())[1] - 1 if len(positive) else 0
            self._planned = max(g.n, 4)
        if tradeoff is None:
            first_beta = _DEFAULT_BETA if beta is None else check_fraction("beta", beta)
            self._schedule = {"beta": first_beta}
            scales = _NEVER, _NEVER
        else:
            self._schedule = {"tradeoff": check_at_least("tradeoff", tradeoff, 1)}
            first_beta = math.sqrt(min(1, self._schedule["tradeoff"] / self._planned))
            levels = math.ceil(math.log2(math.log2(self._planned)))
            scales = self._first_scale, self._first_scale + levels
        history = self._stored_history(g)
        self._start(
            g,
            lambda edges: engine(edges, history, first_beta, self._seed, *scales),
            method=method,
            meaning=meaning,
            rules=Rules(pair_questions=False),
        )

    def average_stretch(self) -> float:
        """The mean, over all edges but loops, of the forest's path length over the edge's length.

        Exact, in O(m log n) time. It is 1 for a graph without such edges, and 0 / 0 counts as 1.
        """
        with self._explaining():
            return self._engine.average_stretch()

    def _options(self) -> dict[str, Any]:
        return {**self._schedule, "method": self.method, "seed": self._seed}

    def _state(self) -> State:
        return {
            **super()._state(),
            "first_scale": np.array([self._first_scale], np.int64),
            "planned": np.array([self._planned], np.int64),
        }

    def _notes(self) -> list[str]:
        ((name, value),) = self._schedule.items()
        return [f"{name} {value:g}", *super()._notes()]
