"""The random minors behind `method="minor_free"`."""

import random

import networkx as nx
import numpy as np
import pytest

import wyedelta as wd
from tests.minors import graphs
from wyedelta.minors.minor_free import random_owners, sampled_cover
from wyedelta.minors.network import Network, as_indices


def terminal_minor(graph, owner, table):
    minor = nx.Graph((owner[u], owner[v]) for u, v, _ in graph.edges() if owner[u] != owner[v])
    nx.set_edge_attributes(minor, {pair: table[pair] for pair in minor.edges}, "weight")
    return minor


@pytest.mark.parametrize("kind", list(graphs.WEIGHTS))
def test_each_terminal_gets_a_connected_branch_set(kind):
    graph, terminals = graphs.grid(15, kind), random.Random(1).sample(range(225), 20)
    owner = random_owners(Network.of(graph), as_indices(terminals), 5, np.random.default_rng(1))
    whole = graph.to_networkx()
    assert owner[terminals].tolist() == list(range(20))
    assert owner.min() == 0
    assert all(nx.is_connected(whole.subgraph(np.flatnonzero(owner == i))) for i in range(20))


def test_every_pair_has_a_small_stretch_on_average():
    graph, terminals = graphs.grid(20, "real"), random.Random(1).sample(range(400), 30)
    table, rng = graphs.distance_table(graph, terminals), np.random.default_rng(1)
    owners = [random_owners(Network.of(graph), as_indices(terminals), 5, rng) for _ in range(12)]
    minors = [terminal_minor(graph, owner, table) for owner in owners]
    mean = np.mean([nx.floyd_warshall_numpy(minor, range(30)) for minor in minors], axis=0)
    assert (mean <= 3 * table).all()
    assert max(minor.number_of_edges() for minor in minors) <= 3 * 30
    assert len({owner.tobytes() for owner in owners}) == 12


def test_at_a_constant_stretch_the_minors_alone_serve_all_pairs(monkeypatch):
    counts, unite = [], Network.unite_paths
    monkeypatch.setattr(
        Network, "unite_paths", lambda self, pairs: counts.append(pairs) or unite(self, pairs)
    )
    terminals = as_indices(random.Random(1).sample(range(900), 100))
    sampled_cover(Network.of(graphs.grid(30, "real")), terminals, 3, 5, np.random.default_rng(1))
    assert 99 <= len(counts[0].targets) <= 6 * 100


def test_a_seed_repeats_the_minor_and_bad_options_are_named():
    graph, terminals = graphs.grid(15, "real"), range(0, 225, 8)
    first, second = (wd.distance_minor(graph, terminals, 3, "minor_free", seed=4) for _ in range(2))
    assert list(first.graph.edges()) == list(second.graph.edges())
    assert 1 < first.verify() <= 3
    with pytest.raises(wd.InputError, match="excluded=2"):
        wd.distance_minor(graph, terminals, 3, "minor_free", excluded=2)
    with pytest.raises(wd.UnsupportedError, match="minor_free"):
        wd.distance_minor(wd.Graph([(0, 1)], directed=True), [0, 1], 3, "minor_free")
