"""`Spanner`: few edges that keep all distances within a factor."""

from __future__ import annotations

from typing import Any

import numpy as np

from wyedelta import _native
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Reals
from wyedelta.graph.graph import check_graph
from wyedelta.graph.weights import required_meaning
from wyedelta.sparsifiers.subgraph import SubgraphStructure
from wyedelta.structure.dynamic import State
from wyedelta.structure.rules import Rules
from wyedelta.structure.snapshot import stored_array
from wyedelta.support.options import check_at_least, check_seed
from wyedelta.support.progress import Progress, takes_progress

_COMMON_SHARE = 1 / 16


class Spanner(SubgraphStructure[_native.SpannerEngine]):
    """A subgraph in which no distance is more than `stretch` times what it is in the graph.

    Takes an undirected multigraph with lengths, and all updates. The stretch holds for certain.

    Edges are grouped by length, and each class keeps O(n^(1 + 1/k)) edges in expectation with
    detours of 2k - 1 hops (Goranci, section 4.6). The lengths 0 and 1, and any that a sixteenth of
    the initial edges share, are classes of their own with the largest k such that 2k - 1 is at
    most `stretch`. Other lengths fall in ranges of a ratio r, with a smaller k such that
    (2k - 1)r = `stretch`; below a stretch of 3.3 those edges are all kept.

    Size and speed hold against updates chosen without seeing the structure's random choices. The
    thesis's O(k log(n)²) amortized time is not promised: insertions are put off in one batch of
    up to n edges instead of a logarithmic number of batches, which allows a further factor m / n,
    and replacing an edge between clusters scans a vertex, which allows n^(1/k).

    Args:
        g: The initial graph.
        stretch: A number from 1 up.
        seed: The same seed and updates give the same spanner.

    >>> import wyedelta as wd
    >>> complete = wd.Graph([(u, v) for u in range(100) for v in range(u)])
    >>> s = wd.Spanner(complete, stretch=6, seed=1)
    >>> s.subgraph().m < complete.m / 5, s.stretch
    (True, 5.0)
    """

    @takes_progress
    def __init__(
        self, g: Graph, stretch: float, *, seed: int | None = None, progress: Progress | None = None
    ) -> None:
        meaning = required_meaning(check_graph(g, "Spanner"), "length", "Spanner")
        self._stretch, self._seed = check_at_least("stretch", stretch, 1), check_seed(seed)
        if state := self._stored_state:
            self._exact_lengths = stored_array(state, "exact_lengths", np.float64)
            self._planned = int(stored_array(state, "planned", np.int64, 1, range(2**31))[0])
            lengths = self._exact_lengths
            if 0 not in lengths or not (np.isfinite(lengths) & (lengths >= 0)).all():
                raise ValueError("its classes of lengths are incomplete or out of range")
        else:
            self._exact_lengths, self._planned = _exact_lengths(g.arrays.weights), g.n
        options = self._stretch, self._seed, self._exact_lengths.tolist(), self._planned
        history = self._stored_history(g)
        self._start(
            g,
            lambda edges: _native.SpannerEngine(edges, history, *options),
            method="random_shifts",
            meaning=meaning,
            rules=Rules(pair_questions=False),
        )

    @property
    def stretch(self) -> float:
        """The stretch that is certain for the present lengths: at most the one asked for."""
        with self._explaining():
            exact_k, ranged_k = self._engine.plan()
            exact = np.isin(self._engine.edge_columns()[2], self._exact_lengths).all()
        return 2.0 * exact_k - 1 if exact or ranged_k == 1 else self._stretch

    def _options(self) -> dict[str, Any]:
        return {"stretch": self._stretch, "seed": self._seed}

    def _state(self) -> State:
        planned = np.array([self._planned], np.int64)
        return {**super()._state(), "exact_lengths": self._exact_lengths, "planned": planned}

    def _notes(self) -> list[str]:
        return [f"stretch {self._stretch:g}", *super()._notes()]


def _exact_lengths(lengths: Reals) -> Reals:
    values, counts = np.unique(lengths[lengths != 1], return_counts=True)
    common = values[(counts >= max(2, _COMMON_SHARE * len(lengths))) & (values != 0)]
    return np.concatenate([[1.0, 0.0], common])
