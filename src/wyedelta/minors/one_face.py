"""`planar_reduce`: exact planar sparsifiers for terminals on one face (chapter 8)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

import numpy as np

from wyedelta.errors import NoCommonFaceError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Edges, Indices
from wyedelta.graph.graph import check_graph
from wyedelta.graph.labels import Label, Labels
from wyedelta.minors.contraction import labelled
from wyedelta.minors.embedding import dart_to_face, planar_rotation
from wyedelta.minors.half_grid import HalfGrid
from wyedelta.minors.network import Network, as_indices, groups
from wyedelta.minors.quantities import checked_meaning, measured_quality
from wyedelta.minors.reducer import Reducer
from wyedelta.minors.rules import ARITHMETIC
from wyedelta.structure.reduction import Reduction, terminal_indices
from wyedelta.support.options import check_choice
from wyedelta.support.progress import Progress, takes_progress
from wyedelta.verify.minors import check_one_face

_WORTH_TRYING = 8  # A start with this many times the other's edges is not tried.


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class PlanarReduction(Reduction):
    """A planar `Reduction`. `face` holds the terminals in their order around the common face."""

    face: tuple[Any, ...]

    def verify(self) -> float:
        """Checks that the terminals still share a face, and recomputes the quantity on both graphs:
        on a sample, where there are too many cuts."""
        check_one_face(self.graph, self.terminals)
        return measured_quality(self, self.face)


@takes_progress
def planar_reduce(
    g: Graph,
    terminals: Iterable[Label],
    preserve: str = "distance",
    *,
    progress: Progress | None = None,
) -> PlanarReduction:
    """An exact planar stand-in, of at most k(k-1)/2 edges, for k terminals that share a face.

    `preserve` is "distance", "cut" (the minimum cut of every split of the terminals) or "flow"
    (every multi-commodity flow, which cuts determine here, by Okamura and Seymour's theorem).
    The graph is undirected. The face is found, and `UnsupportedError` says why if there is none.

    Chapter 8 of Goranci's thesis reaches O(k²) edges by wye-delta steps on a grid. Here the weights
    of its final half-grid are computed directly, by k shortest-path searches in the graph or its
    dual. The result is not a minor, and may have new vertices with labels that were free.

    >>> rim = [(i, (i + 1) % 6) for i in range(6)]
    >>> wheel = Graph(rim + [(i, "hub") for i in range(6)])
    >>> list(planar_reduce(wheel, [0, 3], "cut").graph.edges())
    [(0, 3, 3.0)]
    """
    check_graph(g, "planar_reduce")
    check_choice("preserve", preserve, ("distance", "cut", "flow"))
    meaning = checked_meaning(g, preserve, "planar_reduce")
    labels, kept = g.arrays.labels, terminal_indices(g, terminals)
    network = _simple(Network.of(g), add_up=preserve != "distance")
    rotation, spokes = _drawing_with_hub(network, kept)
    face = kept[spokes - network.m]
    circles = [circle for circle in groups(network.components()[face]) if len(circle) > 1]

    starts = []
    grid_edges = sum(len(circle) * (len(circle) - 1) // 2 for circle in circles)
    if network.m <= _WORTH_TRYING * grid_edges:
        starts.append(network)
    if grid_edges <= _WORTH_TRYING * network.m:
        if preserve == "distance":
            grids = [HalfGrid(network, face[circle]).primal() for circle in circles]
        else:
            # A cut around a run of terminals is a dual path between the corners at its two ends.
            faces = dart_to_face(rotation)
            left, right = as_indices(faces[: 2 * network.m].reshape(-1, 2).T)
            dual = Network(int(faces.max()) + 1, Edges(left, right, network.weights))
            grids = [HalfGrid(dual, faces[2 * spokes[circle]]).dual() for circle in circles]
        starts.append(_glued(network.n, grids, [face[circle] for circle in circles]))
    reducers = [Reducer(start, kept, ARITHMETIC[meaning]) for start in starts]
    for reducer in reducers:
        reducer.remove_low_degrees()
    small = min((reducer.network() for reducer in reducers), key=lambda found: found.m)
    return PlanarReduction(
        graph=labelled(small, kept, _with_free_labels(labels, small.n), meaning)[0],
        original=g,
        terminals=tuple(labels.take(kept)),
        preserves=preserve,
        face=tuple(labels.take(face)),
    )


def _simple(network: Network, add_up: bool) -> Network:
    """Without loops, and with parallel edges added up or else the shortest of them kept."""
    if not add_up:
        return network.only(network.distinct_edges())
    proper = network.only(network.tails != network.heads)
    low, high = np.minimum(proper.tails, proper.heads), np.maximum(proper.tails, proper.heads)
    summed = Network(network.n, Edges(low, high, proper.weights)).matrix().tocoo()
    return Network(network.n, Edges(as_indices(summed.row), as_indices(summed.col), summed.data))


def _drawing_with_hub(network: Network, terminals: Indices) -> tuple[Indices, Indices]:
    """A rotation of the graph with one more vertex joined to every terminal, and those last edges
    in order around it. The hub fits without crossings exactly if the terminals can share a face."""
    k = len(terminals)
    tails = np.r_[network.tails, np.full(k, network.n, np.int32)]
    heads = np.r_[network.heads, terminals]
    rotation = planar_rotation(Network(network.n + 1, Edges(tails, heads, np.ones(len(tails)))))
    if rotation is None:
        reason = (
            "The graph is not planar"
            if planar_rotation(network) is None
            else f"The graph is planar, but its {k:,} terminals share no face in any drawing"
        )
        raise NoCommonFaceError(
            f"{reason}, and planar_reduce needs all terminals on one face. For any graph, use "
            "wye_delta_reduce (--method wye-delta), or distance_minor for distances."
        )
    darts = [2 * network.m]
    while len(darts) < k:
        darts.append(int(rotation[darts[-1]]))
    return rotation, as_indices(darts) // 2


def _glued(n: int, grids: list[tuple[Network, Indices]], terminals: list[Indices]) -> Network:
    """The grids on their terminals, with their other vertices numbered from `n` on."""
    tails, heads, weights = [as_indices([])], [as_indices([])], [np.zeros(0)]
    for (grid, marked), names in zip(grids, terminals, strict=True):
        old_to_new = np.arange(n, n := n + grid.n, dtype=np.int32)
        old_to_new[marked] = names
        tails.append(old_to_new[grid.tails])
        heads.append(old_to_new[grid.heads])
        weights.append(grid.weights)
    return Network(n, Edges(np.concatenate(tails), np.concatenate(heads), np.concatenate(weights)))


def _with_free_labels(labels: Labels, n: int) -> Labels:
    """The labels, made up to `n`: by larger numbers if all are whole, else by "new1", "new2"..."""
    if all(type(label) is int for label in labels):
        free: Iterable[Label] = count(max(labels) + 1)  # type: ignore[type-var,operator]
    else:
        free = (name for i in count(1) if labels.find(name := f"new{i}") < 0)
    return Labels([*labels, *islice(free, n - len(labels))])
