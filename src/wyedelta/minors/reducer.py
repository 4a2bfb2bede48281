"""`Reducer`: applies the rules to a graph until none makes it smaller.

Invariant: the graph is simple and behaves on the terminals as it did at first. It has no open edge,
except while corners are peeled.
Work goes on only while the count of vertices plus edges falls, so it ends.
"""

from __future__ import annotations

from collections import defaultdict, deque
from itertools import combinations

import numpy as np

from wyedelta.graph.arrays import Edges, Indices
from wyedelta.minors.network import LARGEST_WEIGHT, Network, as_indices
from wyedelta.minors.rules import Arithmetic

_Move = tuple[int, int, int]  # a pivot, and two neighbours whose edge moves across it
_MOST_MOVES = 64  # to get rid of one edge, which keeps the number of steps linear


class Reducer:
    """`steps` holds each rule's name, vertices and resulting weights, as `Step` describes them.

    With `merges`, a short circuit may join two terminals, and `merged` records that.
    """

    def __init__(
        self, network: Network, terminals: Indices, rules: Arithmetic, *, merges: bool = False
    ) -> None:
        self.steps: list[tuple[str, tuple[int, ...], tuple[float, ...]]] = []
        self.merged: dict[int, int] = {}
        self._n, self._rules, self._merges = network.n, rules, merges
        self._terminal_to_rank = {t: rank for rank, t in enumerate(terminals.tolist())}
        self._rows: defaultdict[int, dict[int, float]] = defaultdict(dict)
        self._shorts: list[tuple[int, int]] = []
        self._may_be_apart = True  # Later, only the loss of an open edge can detach anything.
        self._zeros: list[tuple[int, int]] | None = None  # kept as ordinary edges for now
        columns = (network.tails, network.heads, network.weights)
        for u, v, weight in zip(*(column.tolist() for column in columns), strict=True):
            self._link(u, v, weight)
        self._drop_detached()
        self._waiting = deque(self._rows)  # vertices whose degree may have fallen

    def network(self) -> Network:
        """The graph as it stands."""
        ends = sorted((u, v) for u, row in self._rows.items() for v in row if u < v)
        weights = np.array([self._rows[u][v] for u, v in ends], np.float64)
        tails, heads = as_indices(as_indices(ends).reshape(-1, 2).T)
        return Network(self._n, Edges(tails, heads, weights))

    def remove_low_degrees(self, most: int = 3, corners: list[int] | None = None) -> set[int]:
        """Removes non-terminals with up to `most` neighbours, and returns the others touched.

        A planar graph stays so, and terminals on one face stay there. Given `corners`, the
        corners of a mesh are added to it and not removed.
        """
        touched, stars = set(), deque[int]()  # Stars wait, since the other rules may spare them.
        while self._shorts or self._waiting or stars:
            if self._shorts:
                self._close_short(*self._shorts.pop())
                continue
            first_visit = bool(self._waiting)
            v = self._waiting.popleft() if first_visit else stars.popleft()
            if v not in self._rows or v in self._terminal_to_rank:
                continue
            degree = len(self._rows[v])
            if degree > most:
                touched.add(v)
            elif degree == 3 and first_visit:
                stars.append(v)
            elif degree == 2 and corners is not None and self._across_corner(v) is not None:
                corners.append(v)
            else:
                self._remove(v)
        return touched

    def shrink(self) -> None:
        """Also moves edges across vertices of degree 4, wherever that lets another rule apply.

        Wye-delta waits for a second round. It would spoil the regularity of a grid, in which
        a diagonal can be pushed from a corner out through the far side.
        """
        self._peel_corners()
        for most in (2, 3):
            self._waiting.extend(self._rows)
            self.remove_low_degrees(most)
            size = None
            while size != (size := self._size()):
                pivots = deque(self._rows)
                while pivots:
                    if moves := self._useful_moves(pivots.popleft(), most):
                        done = all(self._move_edge(*move) for move in moves)
                        touched = self.remove_low_degrees(most)
                        pivots.extend(self._around(touched) if done else ())
                self._drop_detached()

    def _peel_corners(self) -> None:
        """Cuts off one corner at a time, and pushes its diagonal out of the mesh or up to a
        terminal. Diagonals that were made together would block each other's way.

        Lengths and capacities often come out as 0. Dropping or contracting those edges at once
        would spoil the mesh as well, so that waits until the end.
        """
        corners: list[int] = []
        self.remove_low_degrees(2, corners)
        self._zeros = None if self._merges else []
        while corners:
            v = corners.pop()
            if self._free_degree(v) == 2 and (pivot := self._across_corner(v)) is not None:
                a, b = self._rows[v]
                self._remove(v)
                first = [(pivot, a, b)]
                moves = first if len(self._rows[pivot]) == 3 else self._chase(*first[0], parks=True)
                all(self._move_edge(*move) for move in moves)
                self.remove_low_degrees(2, corners)
        zeros, self._zeros = self._zeros, None
        for u, v in zeros or ():
            if self._rows.get(u, {}).get(v) == 0:
                del self._rows[u][v], self._rows[v][u]
                self._link(u, v, 0.0)

    def _across_corner(self, v: int) -> int | None:
        """For a vertex with two neighbours, a pivot that closes a square with the three."""
        a, b = self._rows[v]
        fewer, more = sorted((self._rows[a], self._rows[b]), key=len)
        if b in self._rows[a] or len(fewer) > 6:
            return None
        return next((u for u in fewer if u in more and self._free_degree(u) in (3, 4)), None)

    def _around(self, vertices: set[int]) -> list[int]:
        """The vertices, and the neighbours of those that have few."""
        rows = (self._rows.get(v, ()) for v in vertices)
        return sorted(vertices.union(*(row for row in rows if len(row) <= 5)))

    def _size(self) -> int:
        return sum(2 + len(row) for row in self._rows.values())

    def _link(self, u: int, v: int, weight: float) -> None:
        zeros = self._zeros
        if u == v or (weight == self._rules.open and zeros is None):
            self.steps.append(("loop", (u,), ()) if u == v else ("open", (u, v), ()))
            self._may_be_apart |= u != v
            return
        if v in self._rows[u]:
            weight = self._rules.parallel(self._rows[u][v], weight)
            self.steps.append(("parallel", (u, v), (weight,)))
        self._rows[u][v] = self._rows[v][u] = weight
        if zeros is not None and not weight:
            zeros.append((u, v))
        elif weight == self._rules.short:
            self._shorts.append((u, v))

    def _take_out(self, v: int) -> dict[int, float]:
        row = self._rows.pop(v)
        for u in row:
            del self._rows[u][v]
        self._waiting.extend(row)
        return row

    def _remove(self, v: int) -> None:
        row = self._take_out(v)
        if len(row) < 2:
            self.steps.append(("pendant", (v, *row), ()))
        elif len(row) == 2:
            (x, y), weight = row, self._rules.series(*row.values())
            self.steps.append(("series", (v, x, y), (weight,)))
            self._link(x, y, weight)
        else:
            (x, y, z), weights = row, self._rules.wye_to_delta(*row.values())
            self.steps.append(("wye-delta", (v, x, y, z), weights))
            for (a, b), weight in zip(((y, z), (x, z), (x, y)), weights, strict=True):
                self._link(a, b, weight)

    def _close_short(self, u: int, v: int) -> None:
        if self._rows.get(u, {}).get(v) != self._rules.short:
            return
        ranks = self._terminal_to_rank
        stays, goes = sorted((u, v), key=lambda x: (ranks.get(x, self._n), -len(self._rows[x])))
        if goes in ranks:
            if not self._merges:
                return
            self.merged[goes] = stays
        self.steps.append(("short", (goes, stays), ()))
        for other, weight in self._take_out(goes).items():
            if other != stays:
                self._link(stays, other, weight)

    def _drop_detached(self) -> None:
        if not self._may_be_apart:
            return
        self._may_be_apart, unseen = False, set(self._rows)
        reached = [t for t in self._terminal_to_rank if t in unseen]
        unseen.difference_update(reached)
        for v in reached:
            found = [u for u in self._rows[v] if u in unseen]
            unseen.difference_update(found)
            reached += found
        if unseen:
            self.steps.append(("detached", tuple(sorted(unseen)), ()))
        for v in unseen:
            del self._rows[v]

    def _free_degree(self, v: int) -> int:
        """The degree of a non-terminal, and 0 for a terminal."""
        return 0 if v in self._terminal_to_rank else len(self._rows.get(v, ()))

    def _useful_moves(self, pivot: int, most: int) -> list[_Move]:
        """Moves of one edge, beginning across `pivot`, after which the graph is sure to shrink."""
        if self._free_degree(pivot) != 4:
            return []
        for a, b in combinations(self._rows[pivot], 2):
            if b in self._rows[a]:
                if most == 3 and 4 in (self._free_degree(a), self._free_degree(b)):
                    return [(pivot, a, b)]  # That end is left with degree 3.
                if moves := self._chase(pivot, a, b):
                    return moves
        return []

    def _chase(self, pivot: int, a: int, b: int, *, parks: bool = False) -> list[_Move]:
        """Follows edge ab until it would land on another edge, or span a vertex of degree 3. A move
        changes no other edge's ends, so the route can be planned on the graph as it stands.
        With `parks`, it may also end where it spans a terminal."""
        rows, routes, tried = self._rows, [[(pivot, a, b)]], set()
        for moves in routes:
            c, d = sorted(v for v in rows[moves[-1][0]] if v not in moves[-1])
            if d in rows[c]:
                if {c, d} != {a, b}:
                    return moves
                continue
            fewer, more = sorted((rows[c], rows[d]), key=len)
            passed = {a, b, *(crossed for crossed, _, _ in moves)}
            for v in fewer:
                if parks and v in more and v in self._terminal_to_rank:
                    return moves
                degree = self._free_degree(v) if v in more and v not in passed else 0
                if degree == 3:
                    return [*moves, (v, c, d)]
                if degree == 4 and len(moves) < _MOST_MOVES and (v, c, d) not in tried:
                    tried.add((v, c, d))
                    routes.append([*moves, (v, c, d)])
        return []

    def _move_edge(self, pivot: int, a: int, b: int) -> bool:
        """Delta-wye on the triangle, then series or wye-delta on the pivot, whose name the star's
        centre takes."""
        row = self._rows[pivot]
        if len(row) not in (3, 4) or not {a, b} <= row.keys() or b not in self._rows[a]:
            return False  # An earlier move made an open edge.
        others = [v for v in row if v not in (a, b)]
        to_pivot, *weights = self._rules.delta_to_wye(self._rows[a][b], row[b], row[a])
        if max(to_pivot, *weights) > LARGEST_WEIGHT:
            return False
        ends = [(pivot, v) for v in (a, b, *others)]
        if len(others) == 1:
            rule = "edge deletion"
            weights.append(self._rules.series(to_pivot, row[others[0]]))
        else:
            rule, (c, d) = "edge replacement", others
            weights += reversed(self._rules.wye_to_delta(to_pivot, row[c], row[d]))
            ends.append((c, d))
        self.steps.append((rule, (pivot, a, b, *others), tuple(weights)))
        del self._rows[a][b], self._rows[b][a]
        self._take_out(pivot)
        self._waiting.append(pivot)
        for (u, v), weight in zip(ends, weights, strict=True):
            self._link(u, v, weight)
        return True
