"""`spanner`, with NetworkX's order of edges and of random draws, so a seed gives the same one."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from wyedelta.backend.conversion import Network
from wyedelta.graph import Integers
from wyedelta.sparsifiers.baswana_sen import baswana_sen


def spanner(G: Network, stretch: float, weight: Hashable = None, seed: Any = None) -> Any:
    """Lengths are only compared, so they may be of any ordered type."""
    if stretch < 1:
        raise ValueError("stretch must be at least 1")
    if not G.n:
        raise NotImplementedError("The graph has no vertices.")
    # NetworkX settles equal lengths by the addresses of the ends.
    tail_addresses = np.fromiter(map(id, G.nodes), np.uint64)[G.tails]
    order = np.lexsort((np.fromiter(map(id, G.neighbours()), np.uint64), tail_addresses))
    if weight:
        lengths = G.complete_attribute(weight).values
        order = np.array(sorted(order.tolist(), key=lengths.__getitem__), np.int64)

    def sample(centres: Integers, chance: float) -> list[int]:
        return [G.node_to_index[node] for node in set(G.take(centres)) if seed.random() < chance]

    k = (stretch + 1) // 2
    kept = np.sort(order[baswana_sen(G.n, G.tails[order], G.heads[order], k, sample)])
    columns = [G.take(G.tails[kept]), G.take(G.heads[kept])]
    if weight:
        columns.append([{weight: lengths[edge]} for edge in kept.tolist()])
    result = nx.Graph()
    result.add_nodes_from(G.nodes)
    result.add_edges_from(zip(*columns, strict=True))
    return result
