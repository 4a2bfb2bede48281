"""Minimum cuts with the largest source side, which are unique, and the cut tree that they give.

Edges must have positive capacities, and be no loops.
"""

from __future__ import annotations

import numpy as np

from wyedelta import _native
from wyedelta.graph.arrays import Edges


def farthest_cut(n: int, edges: Edges, directed: bool, s: int, t: int) -> tuple[float, np.ndarray]:
    """The capacity of a minimum cut, and for each vertex whether any has it on the side of `s`.

    >>> capacity, with_s = farthest_cut(3, Edges.of([(0, 1, 5), (1, 2, 5)]), False, 0, 2)
    >>> capacity, with_s.tolist()
    (5.0, [True, True, False])
    """
    capacity, side = _native.farthest_cut(n, *edges, directed, s, t)
    with_source = np.zeros(n, bool)
    with_source[side] = True
    return capacity, with_source


def gusfield_tree(n: int, edges: Edges) -> Edges:
    """The Gomory–Hu tree of Gusfield's method (1990), from each vertex but 0 to its parent.

    Vertices are taken in order, and each cut is the farthest, so the graph determines the tree.
    `FlowOracle.cut_tree` is free to choose both, and can be much faster.
    """
    return Edges(*_native.gusfield_tree(n, *edges))
