"""A source's edge records as they stand, and the one rule that makes edges or arcs of them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph import mirror
from wyedelta.graph.arrays import EdgeArrays, Integers
from wyedelta.graph.weights import Meaning

# "edges" and "arcs" are what the source states. "symmetric" is edges that stand for two arcs each.
# A listing of "either" kind is undirected if it is mirrored; if not, it is what its name says.
Direction: TypeAlias = Literal["edges", "arcs", "symmetric", "either edges", "either arcs"]
SETTLE_MIRROR = (
    "Pass mirrored=True (--mirrored) to count an edge and an opposite of equal weight once, or "
    "mirrored=False (--not-mirrored) to keep both."
)


class Use(NamedTuple):
    """What became of a column or attribute, and why."""

    name: str
    role: str  # source, target, weight, key, direction, time or "left out"
    why: str


@dataclass
class Listing:
    """The records, and what their source says about them."""

    arrays: EdgeArrays
    direction: Direction = "edges"
    lines: Integers | None = None  # of each record
    weights_are: Meaning | None = None
    weights_from: str | None = None  # where the weights were found; None if all are 1
    may_be_signed: bool = False  # negative weights are normal in this format
    two_way: np.ndarray | None = None  # marks the undirected records among arcs
    notes: list[str] = field(default_factory=list)  # how the source was understood
    doubts: list[str] = field(default_factory=list)  # guesses that the user should hear of
    source: int | None = None  # the labels that a flow problem names
    sink: int | None = None
    keys: np.ndarray | None = None  # that tell parallel records apart
    uses: list[Use] = field(default_factory=list)
    passed_over: dict[Meaning, str] = field(default_factory=dict)  # columns that "weight" beat
    folds: bool = True  # whether, unasked, a mirrored listing of "either" kind is counted once

    def set_directions(self, is_arc: np.ndarray) -> None:
        """For sources that give each record a direction. Among arcs, an edge becomes two arcs."""
        self.direction = "arcs" if is_arc.any() else "edges"
        if is_arc.any() and not is_arc.all():
            self.two_way = ~is_arc

    def drop_weights(self) -> None:
        """Makes every weight 1."""
        self.arrays = self.arrays._replace(weights=np.ones(len(self.arrays.tails)))
        self.weights_are = self.weights_from = None
        self.passed_over = {}


def oriented(listing: Listing, directed: bool | None, mirrored: bool | None) -> Listing:
    """The graph's own "edges" or "arcs", given what the user asked for. Adds notes and doubts."""
    arrays, direction = listing.arrays, listing.direction
    if mirrored and directed:
        raise InputError("mirrored=True makes undirected edges. Leave out it or directed=True.")
    as_arcs = direction.endswith("arcs") and not mirrored if directed is None else bool(directed)
    if direction == "symmetric" or listing.two_way is not None:
        if not as_arcs:
            return replace(listing, direction="edges", two_way=None)
        if listing.two_way is not None:
            listing.notes.append("Among the arcs are undirected edges; each became two arcs.")
        arrays = mirror.both_ways(arrays, True if listing.two_way is None else listing.two_way)
        return replace(listing, arrays=arrays, direction="arcs", two_way=None, keys=None)
    open_question = direction.startswith("either") or (direction == "arcs" and not as_arcs)
    if mirrored:
        return _kept(listing, (arrays.tails <= arrays.heads) | ~mirror.has_opposite(arrays))
    if mirrored is None and open_question and not directed:
        if listing.folds and mirror.is_mirrored(arrays):
            listing.notes.append("Every edge is listed in both directions, and is counted once.")
            return _kept(listing, arrays.tails <= arrays.heads)
        if not as_arcs:
            listing.doubts += two_way_doubt(arrays, stated_arcs=direction.endswith("arcs"))
    final: Direction = "arcs" if as_arcs else "edges"
    return listing if direction == final else replace(listing, direction=final)


def two_way_doubt(arrays: EdgeArrays, stated_arcs: bool) -> list[str]:
    """That opposite records, as those of a two-way street, stay two parallel edges."""
    pairs = (
        mirror.two_way_arcs(arrays)[0] if stated_arcs or mirror.is_nearly_mirrored(arrays) else 0
    )
    doubt = (
        f"{pairs:,} pairs of vertices are listed in both directions, and are joined by parallel "
        f"edges, whose conductances and capacities add up. {SETTLE_MIRROR}"
    )
    return [doubt] if pairs else []


def _kept(listing: Listing, kept: np.ndarray) -> Listing:
    arrays, keys = mirror.select(listing.arrays, kept), listing.keys
    return replace(
        listing, arrays=arrays, direction="edges", keys=None if keys is None else keys[kept]
    )
