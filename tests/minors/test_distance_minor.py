import dataclasses
import pickle
import random
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wyedelta as wd
from tests.minors import graphs
from tests.public_data import cases, shared
from wyedelta.minors import portals
from wyedelta.minors.network import Network

seeds, kinds = st.integers(0, 2**32), st.sampled_from(list(graphs.WEIGHTS))


@pytest.mark.parametrize("method", ["auto", "treewidth", "planar", "minor_free"])
@given(seeds, kinds, st.sampled_from([1, 1.1, 3]), st.booleans())
def test_distances_stay_within_the_stretch(method, seed, kind, stretch, directed):
    directed &= method in ("auto", "treewidth")
    graph, terminals = graphs.multigraph(seed, kind, directed=directed)
    minor = wd.distance_minor(graph, terminals, stretch, method, seed=seed)
    before, after = (graphs.distance_table(g, terminals) for g in (graph, minor.graph))
    assert (before * (1 - 1e-12) <= after).all()
    assert (after <= before * stretch * (1 + 1e-12)).all()
    assert 1 <= minor.verify() <= minor.quality == stretch
    whole = graph.to_networkx()
    for u, v, length in minor.graph.edges():
        path = minor.expand(u, v)
        assert (path[0], path[-1], len(set(path))) == (u, v, len(path))
        assert nx.path_weight(whole, path, "weight") == pytest.approx(length, rel=1e-12)
        assert graph.directed or minor.expand(v, u) == path[::-1]


@pytest.mark.parametrize("case", cases("distance_minor"))
@pytest.mark.parametrize("method", ["auto", "treewidth", "planar"])
def test_published_cases(case, method):
    small = wd.distance_minor(wd.Graph(case["edges"]), case["terminals"], method=method).graph
    for s, t, distance in case["expect"]:
        assert graphs.distance_table(small, [s, t])[0, 1] == pytest.approx(distance)


def test_the_shortest_of_sibling_chains_survives():
    chains = [("a", 1, 3), (1, "b", 3), ("a", 2, 1), (2, 3, 1), (3, "b", 2), ("a", "b", 5)]
    minor = wd.distance_minor(wd.Graph(chains), ["a", "b"])
    assert list(minor.graph.edges()) == [("a", "b", 4)]
    assert minor.expand("a", "b") == ["a", 2, 3, "b"]


@pytest.mark.parametrize("kind", ["unit", "tied"])
def test_ties_make_no_needless_branchings(kind):
    terminals = random.Random(1).sample(range(1600), 12)
    untied = wd.distance_minor(graphs.grid(40, "real"), terminals).graph
    assert wd.distance_minor(graphs.grid(40, kind), terminals).graph.m <= 1.5 * untied.m


def test_a_tie_through_rounding_reuses_the_path():
    # In floats, 0.1 + 0.2 exceeds 0.3. The first pair has only the longer way.
    edges = [("a", "x", 0.1), ("x", "b", 0.2), ("a", "b", 0.3)]
    assert wd.distance_minor(wd.Graph(edges), ["x", "a", "b"]).graph.m == 2


def test_rings_and_loops_beside_many_terminals():
    ring, loop = [(10, 11, 1), (11, 12, 2), (12, 10, 3)], [(13, 13, 1), (0, 14, 1), (14, 0, 2)]
    minor = wd.distance_minor(wd.Graph([*pairwise(range(9)), *ring, *loop]), range(0, 9, 2))
    assert list(minor.graph.edges()) == [(v, v + 2, 2) for v in range(0, 8, 2)]


def test_threads_do_not_change_the_result():
    graph, terminals = graphs.grid(101, "tied"), range(0, 10_000, 777)
    try:
        wd.set_threads(1)
        alone = wd.distance_minor(graph, terminals)
        wd.set_threads(3)
        assert wd.distance_minor(graph, terminals).paths == alone.paths
    finally:
        wd.set_threads(None)


def test_stretch_shrinks_and_planarity_stays():
    graph, terminals = graphs.grid(30, "real"), random.Random(2).sample(range(900), 25)
    for method in ("spanner", "planar"):
        minors = [wd.distance_minor(graph, terminals, stretch, method) for stretch in (1, 1.2, 3)]
        assert minors[0].graph.m > minors[1].graph.m > minors[2].graph.m
        assert all(minor.verify() and nx.is_planar(minor.graph.to_networkx()) for minor in minors)


def test_treewidth_keeps_a_long_strip_linear():
    strip = nx.convert_node_labels_to_integers(nx.grid_2d_graph(400, 3))
    graph = graphs.weighted(strip.edges, 1200, "real", random.Random(3))
    for stretch in (1, 3):
        minor = wd.distance_minor(graph, range(0, 1200, 7), stretch, "treewidth")
        assert minor.verify() <= stretch
        assert minor.graph.n <= 3 * len(minor.terminals)


@given(seeds)
def test_a_separator_parts_the_terminals_of_a_planar_graph(seed):
    rng = random.Random(seed)
    pairs = graphs.triangulation(seed, 80)[0]
    whole = nx.Graph(pair for pair in pairs if rng.random() < 0.7)
    whole = whole.subgraph(max(nx.connected_components(whole), key=len))
    whole = nx.convert_node_labels_to_integers(whole)
    terminals = rng.sample(range(len(whole)), rng.randint(2, len(whole)))
    piece = Network.of(graphs.weighted(whole.edges, len(whole), "real", rng))
    paths, _ = portals._separator(piece, np.array(terminals))
    whole.remove_nodes_from(np.concatenate(paths).tolist())
    assert len(paths) <= 4
    for part in nx.connected_components(whole):
        assert 3 * len(part & set(terminals)) <= 2 * len(terminals)


@pytest.mark.parametrize("stretch", [1.05, 1.5, 3])
def test_a_few_portals_serve_a_whole_path(stretch):
    places = np.arange(2000.0)
    distances = np.hypot(places - 700, 50)
    chosen = portals._portals(distances, places, stretch)
    served = np.min([distances[p] + np.abs(places - p) for p in chosen], axis=0)
    assert (served <= stretch * distances * (1 + 1e-12)).all()
    assert len(chosen) <= (1 if stretch == 3 else 1 + 4 / (stretch - 1))


def test_an_enormous_stretch_still_connects():
    minor = wd.distance_minor(wd.Graph([(0, 1, 1e200), (1, 2, 1e200)]), [0, 1, 2], 1e200)
    assert minor.graph.m == 2


def test_the_spanner_is_the_greedy_one():
    points = np.random.default_rng(4).random((25, 2))
    edges = [(a, b, np.hypot(*(points[a] - points[b]))) for a, b in combinations(range(25), 2)]
    greedy = nx.empty_graph(25)
    for a, b, length in sorted(edges, key=lambda edge: edge[2]):
        if b not in nx.single_source_dijkstra_path_length(greedy, a, 1.5 * length):
            greedy.add_edge(a, b, weight=length)
    small = wd.distance_minor(wd.Graph(edges), range(25), 1.5).graph
    assert {edge[:2] for edge in small.edges()} == set(greedy.edges)


@pytest.mark.parametrize(("name", "weight"), [("rome99.gr", None), ("piedmont.graphml", "length")])
def test_one_way_streets(name, weight):
    graph = wd.read_graph(shared(f"data/roads/{name}"), weight=weight)
    minor = wd.distance_minor(graph, random.Random(5).sample(graph.vertices, 30))
    assert minor.graph.directed
    assert minor.graph.m < graph.m / 2
    assert minor.verify() == 1


def test_damage_is_found():
    minor = wd.distance_minor(graphs.grid(8, "real"), [0, 7, 27, 56, 63])
    (u, v, length), *rest = minor.graph.edges()
    sets = minor.branch_sets
    far = max(set(range(64)).difference(*sets.values()), key=lambda x: x // 8 + x % 8)
    long = next(ends for ends, path in minor.paths.items() if len(path) > 2)
    changes = {
        "overlap": {"branch_sets": sets | {u: sets[u] | {v}}},
        "not connected": {"branch_sets": sets | {0: sets[0] | {far}}},
        "not those": {"branch_sets": {x: members for x, members in sets.items() if x != u}},
        "lacks it": {"branch_sets": sets | {u: frozenset()}},
        "is missing": {"graph": wd.Graph([(0, 7)])},
        "no original path": {"paths": {}},
        "has inf": {"paths": minor.paths | {long: long}},
    }
    damaged = {words: dataclasses.replace(minor, **change) for words, change in changes.items()}
    damaged["The distance from"] = graphs.with_edges(minor, rest)
    damaged["has length"] = graphs.with_edges(minor, [(u, v, length * 1.000001), *rest])
    damaged["No original edge"] = graphs.with_edges(minor, [(0, 63, 99), (u, v, length), *rest])
    for words, result in damaged.items():
        with pytest.raises(wd.VerificationError, match=words):
            result.verify()
    assert pickle.loads(pickle.dumps(minor)).verify() == 1


def test_an_understated_stretch_is_found():
    minor = wd.distance_minor(wd.Graph(pairwise("abca")), list("abc"), 2)
    assert minor.verify() == 2
    with pytest.raises(wd.VerificationError, match="distance"):
        dataclasses.replace(minor, quality=1.9).verify()


def test_refusals(monkeypatch):
    graph = wd.Graph([(0, 1), (1, 2)])
    for error, words, arguments in [
        (wd.InputError, "no terminals", (graph, [])),
        (wd.UnknownVertexError, "Vertex 9", (graph, [0, 9])),
        (wd.InputError, "stretch=0.5", (graph, [0], 0.5)),
        (wd.InputError, "method='best'", (graph, [0], 1, "best")),
        (wd.InputTypeError, "Graph", ([(0, 1)], [0])),
        (wd.WeightError, "length", (wd.Graph(graph, weights_are="capacity"), [0])),
        (wd.WeightError, "negative", (wd.Graph([(0, 1, -1)], signed=True), [0])),
        (wd.UnsupportedError, "undirected", (wd.Graph(graph, directed=True), [0], 3, "planar")),
    ]:
        with pytest.raises(error, match=words):
            wd.distance_minor(*arguments)
    with pytest.raises(wd.MissingEdgeError, match=r"no edge \(0, 1\)"):
        wd.distance_minor(graph, [0, 2]).expand(0, 1)
    monkeypatch.setattr("wyedelta.support.memory.memory_budget", lambda: 10**6)
    with pytest.raises(wd.TooLargeError, match="fewer terminals"):
        wd.distance_minor(wd.Graph(vertices=range(1000)), range(1000), 3)
