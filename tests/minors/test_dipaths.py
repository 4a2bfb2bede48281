"""The pairs behind `reachability_minor(method="planar")`."""

import math
import random

import networkx as nx
import pytest

import wyedelta as wd
from tests.minors import graphs
from wyedelta.minors.dipaths import dipath_pairs
from wyedelta.minors.network import Network, as_indices


def planar_dag(seed, n):
    """A triangulation whose arcs follow a random order, or for odd seeds a search from one side."""
    sides = graphs.triangulation(seed, n)[0]
    order = list(nx.bfs_tree(nx.Graph(sides), 0)) if seed % 2 else [*range(n)]
    rank = {v: position for position, v in enumerate(order)}
    return wd.Graph(
        [sorted(side, key=rank.get) for side in sides], vertices=range(n), directed=True
    )


def listed(pairs):
    rows = zip(pairs.sources.tolist(), pairs.starts, pairs.stops, strict=True)
    return [(s, t) for s, start, stop in rows for t in pairs.targets[start:stop].tolist()]


@pytest.mark.parametrize("seed", range(6))
def test_the_pairs_imply_exactly_the_reachability_of_the_terminals(seed):
    graph, terminals = planar_dag(seed, 150), set(random.Random(seed).sample(range(150), 40))
    pairs = listed(dipath_pairs(Network.of(graph), as_indices(sorted(terminals))))
    whole, implied = graph.to_networkx(), nx.DiGraph(pairs)
    implied.add_nodes_from(terminals)
    assert all(nx.has_path(whole, s, t) for s, t in pairs)
    for s in terminals:
        assert nx.descendants(implied, s) & terminals == nx.descendants(whole, s) & terminals
    assert wd.reachability_minor(graph, terminals, method="planar").verify() == 1


def test_the_pairs_of_a_planar_graph_are_few():
    graph, k = graphs.grid(30, directed=True), 300
    terminals = as_indices(random.Random(1).sample(range(900), k))
    assert len(dipath_pairs(Network.of(graph), terminals).targets) <= 2 * k * math.log2(k)


def test_the_hard_grid_keeps_its_crossings():
    hard = wd.instances.directed_grid(6)
    minor = wd.reachability_minor(hard.graph, hard.terminals, method="planar")
    assert (minor.verify(), minor.graph.n - len(hard.terminals)) == (1, 36)


def test_an_unknown_method_is_named():
    with pytest.raises(wd.InputError, match="minimal, planar"):
        wd.reachability_minor(wd.Graph([(0, 1)], directed=True), [0, 1], method="flat")
