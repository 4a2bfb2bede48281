"""The directed grid, whose crossings every reachability minor must keep (chapter 8)."""

from __future__ import annotations

from wyedelta.graph import Graph
from wyedelta.instances.instance import Instance
from wyedelta.support.options import check_count


def directed_grid(side: int) -> Instance:
    """`side` rows that run right and as many columns that run down, with terminals at their ends.

    Vertex (i, j) is in row i and column j, both from 0 to `side` + 1. Rows cannot merge, nor can
    columns, and each row meets each column: (k/4)² non-terminals for k terminals.

    >>> directed_grid(5)
    <Instance: 45 vertices, 20 terminals; reachability needs 25 non-terminals>
    """
    side = check_count("side", side, 1, 2_000)
    lines, steps = range(1, side + 1), range(side + 1)
    arcs = [((i, j), (i, j + 1)) for i in lines for j in steps]
    arcs += [((i, j), (i + 1, j)) for j in lines for i in steps]
    terminals = [v for end in (0, side + 1) for i in lines for v in ((i, end), (end, i))]
    return Instance(Graph(arcs, directed=True), tuple(sorted(terminals)), None, side * side)
