"""`SpectralSparsifier`: few, reweighted edges with nearly the same Laplacian."""

from __future__ import annotations

from typing import Any

from wyedelta import _native
from wyedelta.graph import Graph
from wyedelta.graph.graph import check_graph
from wyedelta.graph.weights import RESISTIVE, electrical_meaning
from wyedelta.sparsifiers.subgraph import SubgraphStructure
from wyedelta.structure.rules import Rules
from wyedelta.support.memory import check_memory
from wyedelta.support.options import check_choice, check_fraction, check_seed
from wyedelta.support.progress import Progress, takes_progress

# The range leaves room for scaling.
RULES = Rules(smallest=1e-250, largest=1e250, pair_questions=False)
_ENGINES = {"bundles": _native.SpectralEngine, "leverage": _native.LeverageEngine}
_BYTES_PER_EDGE, _BYTES_PER_VERTEX = 500, 2500  # at the peak, while resistances are renewed


def check_room_for_leverage(graph: Graph) -> None:
    """Refuses a graph whose resistances would not fit in memory."""
    check_memory(
        _BYTES_PER_EDGE * graph.m + _BYTES_PER_VERTEX * graph.n,
        "Sampling this graph by leverage",
        "Free some memory, or use a part of the graph.",
    )


class SpectralSparsifier(SubgraphStructure[_native.SubgraphEngine]):
    """A reweighted subgraph in which every Laplacian quadratic form is within 1 ± `eps`.

    So are all cuts. Takes an undirected multigraph with conductances or resistances, and all
    updates; `subgraph()` has weights of the same meaning. Loops and open edges are left out and
    short circuits are kept. With either method the accuracy holds with high probability against
    updates chosen without seeing the structure's random choices. That rests on measurement: both
    keep fewer edges than their proofs need, and balance their coins at each vertex instead of
    tossing them independently. An undone `what_if` leaves a valid sparsifier, but not always the
    same one.

    `method="bundles"` keeps a bundle of spanners, samples a quarter of the other edges at four
    times their conductance, and repeats (Abraham, Durfee, Koutis, Krinninger and Peng, "On fully
    dynamic graph sparsifiers", 2016). The components are kept for certain, but nothing is removed
    from a graph of degree below about ln(n) / eps². Time is amortized, with a rebuild after
    (m + n) / 4 updates; the paper's polylogarithmic bound is not promised.

    `method="leverage"` keeps far fewer edges. It samples each by its conductance times its
    effective resistance (Spielman and Srivastava, "Graph sparsification by effective resistances",
    2011), and one of a set of parallel edges stands for all. An update corrects the resistances
    near its edge. They are all renewed, in nearly linear time, once deletions may have raised the
    others by 40% or insertions have swollen the result. That is typically after hundreds or
    thousands of updates, so the amortized time is a small share of a rebuild but not sublinear.
    Edges over 1e5 times as strong as a typical one, or that much weaker and the only link between
    their ends, are all kept.

    Args:
        g: The initial graph.
        eps: Above 0 and below 1.
        method: "bundles" or "leverage".
        seed: The same seed and updates give the same sparsifier.

    >>> import wyedelta as wd
    >>> complete = wd.Graph([(u, v) for u in range(400) for v in range(u)])
    >>> wd.SpectralSparsifier(complete, eps=0.5, seed=1).subgraph().m < complete.m / 3
    True
    >>> wd.SpectralSparsifier(complete, 0.5, method="leverage", seed=1).subgraph().m < 6000
    True
    """

    @takes_progress
    def __init__(
        self,
        g: Graph,
        eps: float,
        *,
        method: str = "bundles",
        seed: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        who = "SpectralSparsifier"
        meaning = electrical_meaning(check_graph(g, who), who)
        self._eps, self._seed = check_fraction("eps", eps), check_seed(seed)
        if check_choice("method", method, _ENGINES) == "leverage":
            check_room_for_leverage(g)
        options = self._eps, self._seed, meaning in RESISTIVE
        history = self._stored_history(g)
        self._start(
            g,
            lambda edges: _ENGINES[method](edges, history, *options),
            method=method,
            meaning=meaning,
            rules=RULES,
        )

    def _options(self) -> dict[str, Any]:
        return {"eps": self._eps, "method": self.method, "seed": self._seed}

    def _notes(self) -> list[str]:
        return [f"eps {self._eps:g}", *super()._notes()]
