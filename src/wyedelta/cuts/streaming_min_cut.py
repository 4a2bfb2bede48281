"""`StreamingMinCut`: the minimum cut of a stream of edges, approximately, in bounded memory."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wyedelta import _native
from wyedelta.cuts.global_cut import BOUNDED, GlobalCut, edge_state, stored_edges
from wyedelta.graph import Graph
from wyedelta.graph.graph import check_graph
from wyedelta.structure.dynamic import State
from wyedelta.structure.snapshot import stored_array
from wyedelta.support.options import check_fraction, check_seed
from wyedelta.support.progress import Progress, takes_progress

_MOST_THRESHOLD = 2**52
_MOST_LEVELS = 1000  # No sum of capacities survives as many halvings.
_RULES = replace(BOUNDED, instead=f"{BOUNDED.instead} On the command line, leave out --eps.")


class StreamingMinCut(GlobalCut[_native.StreamingCutEngine]):
    """The minimum cut under insertions to a relative error of `eps`, without keeping the graph.

    This is the second sampling algorithm in chapter 5 of Goranci's thesis. It keeps the exact cut
    of a sample, and halves the sampling rate whenever that cut reaches `threshold`. Until the
    first halving it is exact. Memory is O(threshold * n) if no capacity is below 1; lighter edges
    are all kept, parallel ones merged, until the first halving.

    The error bound holds with high probability if the stream does not depend on earlier answers,
    and estimates tend to be low. The threshold is 8 ln(n) / eps², where the proof takes 48 for
    8, so that probability is measured and not proved. Here n is the number of vertices at the
    start, or 1,000 if that is more. A query finishes the work that insertions put off, so the
    thesis's time bounds are not kept.

    Args:
        g: The graph at the start. List the vertices to come, if they are known.
        eps: The relative error.
        seed: Fixes the sample.

    >>> stream = StreamingMinCut(Graph(vertices=range(3)), eps=0.2, seed=1)
    >>> stream.apply([("+", 0, 1), ("+", 1, 2), ("+", 2, 0)] * 100)
    >>> stream.query(), stream.rate
    (200.0, 1.0)
    >>> stream.apply([("+", 0, 1), ("+", 1, 2), ("+", 2, 0)] * 4900)
    >>> 8_000 <= stream.query() <= 12_000, stream.rate
    (True, 0.125)
    """

    @takes_progress
    def __init__(
        self, g: Graph, eps: float, *, seed: int | None = None, progress: Progress | None = None
    ) -> None:
        check_graph(g, "StreamingMinCut")
        self._eps, self._seed = check_fraction("eps", eps), check_seed(seed)
        if self._stored:
            allowed = range(2, _MOST_THRESHOLD + 1)
            threshold = stored_array(self._stored_state, "threshold", np.int64, 1, allowed)[0]
        else:
            threshold = 8 * math.log(max(g.n, 1000)) / self._eps / self._eps
        self._threshold = math.ceil(min(threshold, _MOST_THRESHOLD))
        self._start_cut(
            g,
            lambda store: _native.StreamingCutEngine(store, self._threshold, self._seed),
            "sampling",
            _RULES,
        )

    @property
    def threshold(self) -> int:
        """A minimum cut below this capacity is exact."""
        return self._threshold

    @property
    def rate(self) -> float:
        """The share of the capacity that is being sampled. Answers are exact while it is 1."""
        with self._explaining():
            self._engine.prepare()
            return math.ldexp(1, -self._engine.level)

    def _options(self) -> dict[str, Any]:
        return {"eps": self._eps, "seed": self._seed}

    def _notes(self) -> list[str]:
        return [f"eps {self._eps:g}", "exact so far" if self.rate == 1 else f"rate {self.rate:g}"]

    def _state(self) -> State:
        engine = self._engine
        engine.settle()
        tails, heads, weights, dithers = engine.reservoir()
        return {
            **super()._state(),
            **edge_state("reservoir", (tails, heads, weights)),
            "reservoir.dithers": dithers,
            "threshold": np.array([self._threshold], np.int64),
            "level": np.array([engine.level], np.int64),
            "level_to_tied": np.array(engine.level_to_tied, np.int32),
            "random": np.array([engine.random_state], np.uint64),
        }

    def _restore(self, state: State) -> None:
        engine = self._engine
        edges = stored_edges(state, "reservoir", engine.n)
        dithers = stored_array(state, "reservoir.dithers", np.float64, len(edges[0]))
        tied = stored_array(state, "level_to_tied", np.int32, within=range(engine.n + 1))
        if not ((dithers >= 0) & (dithers < 1)).all() or len(tied) > _MOST_LEVELS:
            raise ValueError("its sample is out of range")
        engine.set_reservoir(*edges, dithers)
        engine.level_to_tied = tied.tolist()
        engine.level = int(stored_array(state, "level", np.int64, 1, range(len(tied) + 1))[0])
        engine.random_state = int(stored_array(state, "random", np.uint64, 1)[0])
        super()._restore(state)
