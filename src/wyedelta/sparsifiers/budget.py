"""`sparsify`: a spectral sparsifier of a given size, and the error that it reached."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wyedelta import _native
from wyedelta.errors import InputError, NumericalError, WyeDeltaError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import EdgeArrays, Reals
from wyedelta.graph.graph import check_graph
from wyedelta.graph.weights import RESISTIVE, electrical_meaning
from wyedelta.sparsifiers.spectral import RULES, check_room_for_leverage
from wyedelta.support.options import check_count, check_seed
from wyedelta.support.progress import Progress, takes_progress


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Sparsification:
    """The result of `sparsify`.

    Attributes:
        graph: The kept edges with their new weights, on all the vertices.
        edge_ids: The position of each of them among the original's edges, ascending.
        eigenvalues: The least and the greatest ratio of its Laplacian quadratic form to the
            original's.
        measured_exactly: False if those come from Lanczos iteration, as on large graphs. They then
            err towards 1, by about 0.001.
    """

    graph: Graph
    edge_ids: np.ndarray
    eigenvalues: tuple[float, float]
    measured_exactly: bool

    @property
    def error(self) -> float:
        """The least eps such that every quadratic form, and so every cut, is within 1 ± eps."""
        low, high = self.eigenvalues
        return max(1 - low, high - 1)

    def __repr__(self) -> str:
        about = "" if self.measured_exactly else "about "
        return f"<Sparsification: keeps {self.graph.m:,}, error {about}{self.error:.3g}>"


@takes_progress
def sparsify(
    g: Graph, edges: int, *, seed: int | None = None, progress: Progress | None = None
) -> Sparsification:
    """A reweighted subgraph with at most `edges` edges and nearly the same Laplacian.

    Takes what `SpectralSparsifier` takes, and samples as its `method="leverage"` does. The budget
    is met exactly, unless merging parallel edges and leaving out loops is enough. The components
    are kept for certain, and a budget too small for that is refused. The error is measured, not
    promised, and all weights are scaled so that it is as large upwards as downwards. With k edges
    for each vertex it is typically below √(2/k). The time is that of about a hundred solves.

    >>> import wyedelta as wd
    >>> complete = wd.Graph([(u, v) for u in range(200) for v in range(u)])
    >>> found = wd.sparsify(complete, edges=4000, seed=1)
    >>> found.graph.m, found.error < 0.3
    (4000, True)
    """
    from wyedelta.sparsifiers.spectrum import measured_eigenvalue_range

    meaning = electrical_meaning(check_graph(g, "sparsify"), "sparsify")
    budget, seed = check_count("edges", edges, 0, 2**63 - 1), check_seed(seed)
    RULES.check(g, "sparsify")
    check_room_for_leverage(g)
    labels, tails, heads, weights = g.arrays
    store = _native.EdgeStore(g.n, False, tails, heads, weights, np.arange(g.m, dtype=np.int64))
    try:
        sample = _native.sample_to_budget(store, meaning in RESISTIVE, budget, seed)
    except _native.Refusal as refusal:
        raise _explained(budget, *refusal.args[:2]) from None
    ids = np.flatnonzero(sample >= 0)

    def subgraph(weights: Reals) -> Graph:
        return Graph(EdgeArrays(labels, tails[ids], heads[ids], weights), weights_are=meaning)

    low, high, exact = measured_eigenvalue_range(g, subgraph(sample[ids]))
    middle = (low + high) / 2
    return Sparsification(
        graph=subgraph(sample[ids] * middle if meaning in RESISTIVE else sample[ids] / middle),
        edge_ids=ids,
        eigenvalues=(low / middle, high / middle),
        measured_exactly=exact,
    )


def _explained(budget: int, reason: str, details: list[float]) -> WyeDeltaError:
    if reason != "budget_too_small":
        return NumericalError(
            "The resistances cannot be found: the weights span too many orders of magnitude. "
            "Leave out the weakest edges, or cap the strongest."
        )
    least, unsampled = map(int, details)
    why = "to keep the components together"
    if unsampled:
        why += f", with the {unsampled:,} that are too strong or too weak to be sampled"
    return InputError(f"edges={budget:,} is too few {why}. Give at least {least:,}.")
