"""`Cactus`: all minimum cuts of a connected graph, in space linear in its vertices."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from wyedelta.support.words import counted


@dataclass(frozen=True, repr=False)
class Cactus:
    """A tree of cycles whose nodes hold the graph's vertices, as `MinCut.cactus` returns it.

    Removing one of `edges`, or two edges of one of `cycles`, splits the vertices by a minimum cut,
    and every minimum cut arises in that way.

    Attributes:
        value: The capacity of each of the cuts.
        nodes: The vertices that each node holds, if any. No minimum cut divides a node.
        edges: Pairs of positions in `nodes`.
        cycles: Three or more positions in `nodes`, in order round the cycle. Each edge and cycle
            starts at its node nearest to node 0.
    """

    value: float
    nodes: tuple[frozenset[Any], ...]
    edges: tuple[tuple[int, ...], ...]
    cycles: tuple[tuple[int, ...], ...]

    @property
    def count(self) -> int:
        """The number of minimum cuts."""
        pairs = sum(len(cycle) * (len(cycle) - 1) // 2 for cycle in self.cycles)
        return len(self.edges) + pairs - len(self._junctions())

    def cuts(self) -> Iterator[tuple[set[Any], set[Any]]]:
        """Yields the two sides of each minimum cut, once. There can be n(n - 1)/2 cuts."""
        rings = self.edges + self.cycles
        children: list[list[int]] = [[] for _ in self.nodes]
        for top, *others in rings:
            children[top] += others
        everything = set().union(*self.nodes)
        junctions = self._junctions()
        for top, *others in rings:
            for first in range(len(others)):
                side: set[Any] = set()
                for last in range(first, len(others)):
                    below = [others[last]]
                    for node in below:
                        side |= self.nodes[node]
                        below.extend(children[node])
                    if top not in junctions or last - first + 1 < len(others):
                        yield set(side), everything - side

    def _junctions(self) -> set[int]:
        """The empty nodes between just two edges or cycles, both of which show the cut there."""
        meeting = Counter(node for ring in self.edges + self.cycles for node in ring)
        return {node for node, rings in meeting.items() if rings == 2 and not self.nodes[node]}

    def __repr__(self) -> str:
        return (
            f"<Cactus: {counted(self.count, 'cut')} of capacity {self.value:g}, "
            f"{counted(len(self.nodes), 'node')}>"
        )
