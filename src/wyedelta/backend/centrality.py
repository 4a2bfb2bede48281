"""Current-flow centralities. Weights are conductances, and `dtype` and `solver` are not needed.

NetworkX numbers the vertices in reverse Cuthill–McKee order. That shows in which end of an edge it
names first, and in the pairs that a seed draws.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx
import numpy as np

from wyedelta import measures
from wyedelta.backend.circuits import Circuit
from wyedelta.backend.conversion import Network
from wyedelta.graph import Integers, Reals, parallel_edges
from wyedelta.measures.pair_currents import pair_currents


def current_flow_closeness_centrality(
    G: Network, weight: Hashable = None, dtype: Any = float, solver: str = "lu"
) -> dict[Any, float]:
    """Also called `information_centrality`."""
    return G.by_node(measures.current_flow_closeness(_circuit(G, weight).solver(factored=True)))


def current_flow_betweenness_centrality(
    G: Network,
    normalized: bool = True,
    weight: Hashable = None,
    dtype: Any = float,
    solver: str = "full",
) -> dict[Any, float]:
    """Random-walk betweenness."""
    circuit = _carrying_circuit(G, weight, parallel=True)
    scale = 2 / _divisor(G, normalized)
    return G.by_node(scale * measures.current_flow_betweenness(circuit.solver(), normalized=False))


def edge_current_flow_betweenness_centrality(
    G: Network,
    normalized: bool = True,
    weight: Hashable = None,
    dtype: Any = float,
    solver: str = "full",
) -> dict[tuple[Any, Any], float]:
    """The same for edges."""
    circuit = _carrying_circuit(G, weight)
    scale = 2 / _divisor(G, normalized)
    halves = measures.edge_current_flow_betweenness(circuit.solver(), normalized=False)
    return _by_edge(G, scale * halves)


def approximate_current_flow_betweenness_centrality(
    G: Network,
    normalized: bool = True,
    weight: Hashable = None,
    dtype: Any = float,
    solver: str = "full",
    epsilon: float = 0.5,
    kmax: int = 10000,
    seed: Any = None,
    *,
    sample_weight: float = 1,
) -> dict[Any, float]:
    """A seed draws the pairs that it draws in NetworkX, and so gives the same estimates."""
    _require_connected(G)
    if G.n < 3:
        return dict.fromkeys(G.nodes, 0.0)
    if epsilon <= 0:
        raise nx.NetworkXError(f"Epsilon must be positive. Got {epsilon=}.")
    if sample_weight <= 0:
        raise nx.NetworkXError(f"Sample weight must be positive. Got {sample_weight=}.")
    excess = G.n / (G.n - 2)  # of all pairs over those without a given vertex
    count = int(sample_weight * math.ceil((excess / epsilon) ** 2 * math.log(G.n)))
    if count > kmax:
        what = f"Number random pairs k>kmax ({count}>{kmax}) "
        raise nx.NetworkXError(what, "Increase kmax or epsilon")
    factor = _carrying_circuit(G, weight, loops=True).solver()
    scale = excess / count * (1 if normalized else _divisor(G, True) / 2)
    pairs = _ordering(G)[[seed.sample(range(G.n), 2) for _ in range(count)]]
    # All of a unit current passes the edges at each of its own ends, and does not count there.
    own = np.bincount(pairs.ravel(), minlength=G.n)
    through = np.maximum(G.degrees(pair_currents(factor, *pairs.T)) - own, 0) / 2
    return G.by_node(scale * through)


def current_flow_betweenness_centrality_subset(
    G: Network,
    sources: Iterable[Any],
    targets: Iterable[Any],
    normalized: bool = True,
    weight: Hashable = None,
    dtype: Any = float,
    solver: str = "lu",
) -> dict[Any, float]:
    """NetworkX counts a pair's own ends, and then takes 1 / (n - 2) off every vertex."""
    loads = _subset_loads(G, _carrying_circuit(G, weight, parallel=True), sources, targets)
    return G.by_node(G.degrees(loads) * (0.5 / _divisor(G, normalized)) - 1 / (G.n - 2))


def edge_current_flow_betweenness_centrality_subset(
    G: Network,
    sources: Iterable[Any],
    targets: Iterable[Any],
    normalized: bool = True,
    weight: Hashable = None,
    dtype: Any = float,
    solver: str = "lu",
) -> dict[tuple[Any, Any], float]:
    """The same for edges."""
    loads = _subset_loads(G, _carrying_circuit(G, weight), sources, targets)
    return _by_edge(G, loads * (0.5 / _divisor(G, normalized)))


def _require_connected(network: Network) -> None:
    if not network.is_connected():
        raise nx.NetworkXError("Graph not connected.")


def _circuit(network: Network, weight: Hashable) -> Circuit:
    _require_connected(network)
    if network.n == 1:
        raise NotImplementedError("No current flows in a graph of one vertex.")
    return Circuit.of(network, weight).regular()


def _carrying_circuit(
    network: Network, weight: Hashable, *, loops: bool = False, parallel: bool = False
) -> Circuit:
    """Declines the edges for which NetworkX's sums are not those of their currents."""
    circuit = _circuit(network, weight)
    if not loops and (network.tails == network.heads).any():
        raise NotImplementedError("NetworkX gives a loop a current that depends on its ground.")
    if network.multigraph and (circuit.conductances != 1).any():
        raise NotImplementedError("NetworkX uses a multigraph's weights for potentials only.")
    if network.multigraph and not parallel and parallel_edges(circuit.graph.arrays, False):
        raise NotImplementedError("NetworkX does not add up the currents of parallel edges here.")
    return circuit


def _subset_loads(
    network: Network, circuit: Circuit, sources: Iterable[Any], targets: Iterable[Any]
) -> Reals:
    s, t = (np.array([network.node_to_index[v] for v in ends], int) for ends in (sources, targets))
    return pair_currents(circuit.solver(), s[:, None], t[None, :])


def _divisor(network: Network, normalized: bool) -> float:
    return (network.n - 1.0) * (network.n - 2.0) if normalized else 2.0


def _ordering(network: Network) -> Integers:
    nodes = nx.utils.reverse_cuthill_mckee_ordering(network.source)
    return np.array([network.node_to_index[node] for node in nodes])


def _by_edge(network: Network, values: Reals) -> dict[tuple[Any, Any], float]:
    ranks, tails, heads = _ordering(network).argsort(), network.tails, network.heads
    firsts, seconds = np.where(ranks[tails] < ranks[heads], (tails, heads), (heads, tails))
    edges = zip(network.take(firsts), network.take(seconds), strict=True)
    return dict(zip(edges, values.tolist(), strict=True))
