"""What the electrical structures share on the way to and from the engines of `method="walks"`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from wyedelta import _native
from wyedelta.electrical.iterative import check_room
from wyedelta.electrical.kron import TerminalNetwork, reduce_arrays
from wyedelta.errors import TooLargeError, WyeDeltaError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import EdgeArrays, Indices
from wyedelta.graph.labels import Labels
from wyedelta.sparsifiers import SpectralSparsifier
from wyedelta.structure.dynamic import State
from wyedelta.structure.snapshot import stored_array
from wyedelta.support.machine import memory_budget

WalkEngine: TypeAlias = _native.WalkResistance | _native.WalkSchur | _native.WalkPotentials
Kept: TypeAlias = Literal["one form", "potentials", "every form"]

# Samples per edge, times eps². A sample holds at most 1/ρ of any energy, so the error falls as
# 1/√ρ. The factors are measured by `make bench ARGS=walks`.
_SAMPLES = {"one form": 1.0, "potentials": 2.0, "every form": 6.0}
_FEWEST_SAMPLES = 16  # A cut then goes without a sample with a chance of at most exp(-16).


def walk_plan(
    graph: Graph,
    kept: Kept,
    eps: float,
    seed: int,
    state: State,
    terminals: Indices | None = None,
) -> _native.WalkPlan:
    """The sampling that holds `kept` within `eps`. A snapshot's `state` continues a round."""
    check_room(graph)
    samples = _FEWEST_SAMPLES + math.ceil(_SAMPLES[kept] / max(eps, 1e-4) ** 2)
    stored, number, limit = np.empty(0, np.int32), 0, 0
    if "walk_round" in state:
        stored = stored_array(state, "walk_terminals", np.int32, within=range(graph.n))
        number, limit = stored_array(state, "walk_round", np.int64, 2, range(2**62)).tolist()
    always = np.empty(0, np.int32) if terminals is None else terminals
    return _native.WalkPlan(samples, seed, memory_budget(), always, stored, number, limit)


class WalkSchur(_native.WalkSchur):
    """The walks end on auxiliary terminals too, which `reduced` eliminates exactly."""

    def __init__(
        self,
        store: _native.EdgeStore,
        plan: _native.WalkPlan,
        resistive: bool,
        eps: float,
        seed: int,
    ) -> None:
        super().__init__(store, plan, resistive)
        self._sparsifier_eps, self._seed = eps / 2, seed

    def reduced(self) -> TerminalNetwork:
        """The sampled complement on the named terminals, sparsified if that removes most edges."""
        edges = self.sampled_edges()
        try:
            network = reduce_arrays(self.n, *edges, self.terminals())
        except TooLargeError:
            raise TooLargeError(
                f"The {len(self.round()[0]):,} vertices on which the walks end are too many to "
                'eliminate in the free memory. Use method="separator" with eps.'
            ) from None
        count = len(network.stands_for)
        if len(network.edges.tails) <= 2 * count * math.log(count + 1) / self._sparsifier_eps**2:
            return network
        dense = Graph(EdgeArrays(Labels(range(count)), *network.edges), weights_are="conductance")
        sparse = SpectralSparsifier(dense, self._sparsifier_eps, seed=self._seed).subgraph()
        return TerminalNetwork(network.stands_for, sparse.arrays.edges)


def walk_state(engine: WalkEngine) -> State:
    """What a snapshot needs to draw the very same walks again."""
    terminals, number, limit = engine.round()
    return {"walk_terminals": terminals, "walk_round": np.array([number, limit], np.int64)}


def walk_error(reason: str, details: Sequence[float]) -> WyeDeltaError | None:
    """The error for a refusal that comes from drawing walks, if it is one."""
    if reason != "too_many_walks":
        return None
    return TooLargeError(
        f"The walks need about {details[0] / 1e9:.3g} GB, and there is room for "
        f"{details[1] / 1e9:.3g} GB. Their number grows as 1/eps². "
        'Give a larger eps, or use method="auto".'
    )
