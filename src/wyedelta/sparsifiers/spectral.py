"""`SpectralSparsifier`: few, reweighted edges with nearly the same Laplacian."""

from __future__ import annotations

from typing import Any

from wyedelta import _native
from wyedelta.graph import Graph
from wyedelta.graph.graph import check_graph
from wyedelta.graph.weights import RESISTIVE, electrical_meaning
from wyedelta.sparsifiers.subgraph import SubgraphStructure
from wyedelta.structure.rules import Rules
from wyedelta.support.options import check_fraction, check_seed
from wyedelta.support.progress import Progress, takes_progress


class SpectralSparsifier(SubgraphStructure[_native.SpectralEngine]):
    """A reweighted subgraph in which every Laplacian quadratic form is within 1 ± `eps`.

    So are all cuts. Takes an undirected multigraph with conductances or resistances, and all
    updates; `subgraph()` has weights of the same meaning. Loops and open edges are left out and
    short circuits are kept. The components are kept for certain.

    It keeps a bundle of spanners, samples a quarter of the other edges at four times their
    conductance, and repeats (Abraham, Durfee, Koutis, Krinninger and Peng, "On fully dynamic graph
    sparsifiers", 2016). Nothing is removed from a graph of degree below about ln(n) / eps².

    The accuracy holds with high probability against updates chosen without seeing the structure's
    random choices. That rests on measurement: the bundles are smaller than the proof needs by
    logarithmic factors, and the coins are balanced at each vertex instead of independent, and
    turned over where an update upsets the balance. Time is amortized, with a rebuild after
    (m + n) / 4 updates; the paper's polylogarithmic bound is not promised. An undone `what_if`
    leaves a valid sparsifier, but not always the same one.

    Args:
        g: The initial graph.
        eps: Above 0 and below 1.
        seed: The same seed and updates give the same sparsifier.

    >>> import wyedelta as wd
    >>> complete = wd.Graph([(u, v) for u in range(400) for v in range(u)])
    >>> wd.SpectralSparsifier(complete, eps=0.5, seed=1).subgraph().m < complete.m / 3
    True
    """

    @takes_progress
    def __init__(
        self, g: Graph, eps: float, *, seed: int | None = None, progress: Progress | None = None
    ) -> None:
        who = "SpectralSparsifier"
        meaning = electrical_meaning(check_graph(g, who), who)
        self._eps, self._seed = check_fraction("eps", eps), check_seed(seed)
        options = self._eps, self._seed, meaning in RESISTIVE
        history = self._stored_history(g)
        self._start(
            g,
            lambda edges: _native.SpectralEngine(edges, history, *options),
            method="bundles",
            meaning=meaning,
            # The range leaves room for scaling.
            rules=Rules(smallest=1e-250, largest=1e250, pair_questions=False),
        )

    def _options(self) -> dict[str, Any]:
        return {"eps": self._eps, "seed": self._seed}

    def _notes(self) -> list[str]:
        return [f"eps {self._eps:g}", *super()._notes()]
