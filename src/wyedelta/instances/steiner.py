"""Many copies of one hard instance that share only terminals (chapter 7's black-box reduction)."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import numpy as np

from wyedelta.errors import InputError, InputTypeError, VerificationError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import EdgeArrays, Reals
from wyedelta.graph.graph import check_graph
from wyedelta.graph.labels import Labels
from wyedelta.graph.weights import required_meaning
from wyedelta.instances.designs import MOST_POINTS, Blocks, packing, without_short_cycles
from wyedelta.instances.instance import Instance
from wyedelta.structure.reduction import terminal_indices
from wyedelta.structure.rules import Rules
from wyedelta.support.options import check_at_least, check_count, check_seed
from wyedelta.verify.distance import distances
from wyedelta.verify.instances import check_detours


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SteinerInstance(Instance):
    """An `Instance` with a copy of `hard` on each of `blocks`, in the order of its terminals."""

    hard: Instance
    blocks: Blocks
    detour: int

    def verify(self) -> None:
        """Checks what the bound rests on, or raises `VerificationError`: a way round a block passes
        at least `detour` others, and terminals in a block are as far apart as in `hard`."""
        check_detours(self.blocks, self.detour)
        inner = _pair_distances(self.hard)
        sources, targets = np.array([p for block in self.blocks for p in combinations(block, 2)]).T
        found = distances(self.graph, sources, targets).reshape(len(self.blocks), -1)
        if not np.allclose(found, inner, rtol=1e-9, atol=0):
            raise VerificationError("A block does not have the distances of the hard instance.")


def steiner_graph(
    hard: Instance, k: int, detour: int = 2, *, seed: int | None = None
) -> SteinerInstance:
    """A graph on terminals 0 to k - 1 in which every copy of `hard` must keep a non-terminal.

    `hard` is `star()`, a `ternary_tree`, or any `Instance(graph, terminals, stretch)` for which you
    vouch. Copies sit on blocks of terminals that share at most one, chosen so that a way round a
    copy passes at least `detour` others. There are Ω(k^(detour / (detour - 1))) of them. The bound
    holds below `hard.stretch`, and below `detour` times the ratio of its least to its greatest
    terminal distance. Where no Steiner system can be built, a packing of the same order serves.

    >>> from wyedelta.instances import star
    >>> steiner_graph(star(), 15)
    <Instance: 50 vertices, 15 terminals; a stretch below 2 needs 35 non-terminals>
    """
    if not isinstance(hard, Instance):
        raise InputTypeError(
            f"steiner_graph takes an Instance, not a {type(hard).__name__}. "
            "Make one with Instance(graph, terminals, stretch)."
        )
    small = check_graph(hard.graph, "Instance")
    Rules().check(small, "steiner_graph")
    meaning = required_meaning(small, "length", "steiner_graph")
    check_at_least("stretch", hard.stretch, 1)
    assert hard.stretch is not None
    corners = terminal_indices(small, hard.terminals)
    inner = _pair_distances(hard)
    if not len(inner) or not 0 < inner.min() <= inner.max() < np.inf:
        raise InputError(
            "The hard instance needs two or more terminals, all distinct and at finite, positive "
            "distances. Connect them, or leave some out."
        )
    spread = Fraction(inner.max()) / Fraction(inner.min())
    # With a shorter way round, a copy's own distances would not be those of the whole graph.
    if (detour := check_count("detour", detour, 2)) < spread:
        raise InputError(
            f"detour={detour} is below {float(spread):g}, the ratio of the hard instance's "
            "greatest terminal distance to its least. Give at least that."
        )
    k = check_count("k", k, len(corners), MOST_POINTS)
    blocks = without_short_cycles(packing(k, len(corners)), detour, check_seed(seed))

    others = np.setdiff1d(np.arange(small.n), corners)
    n = k + len(blocks) * len(others)
    names = np.empty((len(blocks), small.n), np.int32)
    names[:, corners] = blocks
    names[:, others] = np.arange(k, n).reshape(len(blocks), len(others))
    _, tails, heads, lengths = small.arrays
    ends = names[:, tails].ravel(), names[:, heads].ravel()
    arrays = EdgeArrays(Labels(range(n)), *ends, np.tile(lengths, len(blocks)))
    return SteinerInstance(
        Graph(arrays, weights_are=meaning),
        tuple(range(k)),
        min(hard.stretch, detour / spread),
        len(blocks) * hard.non_terminals,
        hard=hard,
        blocks=blocks,
        detour=detour,
    )


def _pair_distances(instance: Instance) -> Reals:
    pairs = list(combinations(instance.terminals, 2))
    return distances(instance.graph, [s for s, _ in pairs], [t for _, t in pairs])
