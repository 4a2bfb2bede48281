"""Each measure against its dense twin on odd graphs, and against NetworkX."""

import math

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import wyedelta as wd
from wyedelta import measures
from wyedelta.verify.measures import DenseMeasures


def odd_graph(seed):
    """With loops, parallel and open edges, and for odd seeds several components."""
    random = np.random.default_rng(seed)
    n = int(random.integers(2, 24))
    edges = [(v, int(random.integers(v))) for v in range(1, n) if seed % 2 == 0]
    edges += random.integers(n, size=(int(random.integers(n + 4)), 2)).tolist()
    weights = random.uniform(0.1, 10, len(edges))
    meaning = "resistance" if seed % 3 == 0 else "conductance"
    if seed % 6 == 1:
        weights[::5] = 0
    rows = [(f"v{u}", f"v{v}", w) for (u, v), w in zip(edges, weights, strict=True)]
    return wd.Graph(rows, vertices=[f"v{v}" for v in random.permutation(n)], weights_are=meaning)


def close(found, expected):
    assert np.shape(found) == np.shape(expected)
    assert_allclose(found, expected, rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("seed", range(36))
def test_measures_equal_their_definitions(seed):
    g = odd_graph(seed)
    twin = DenseMeasures(g)
    source = [
        g,
        wd.LaplacianSolver(g),
        wd.Resistance(g),
        g,
        wd.LaplacianSolver(g, None, "iterative"),
    ]
    source = source[seed % 5]
    close(measures.current_flow_closeness(source), twin.closeness())
    vertices, edges = twin.throughputs()
    close(measures.current_flow_betweenness(source, normalized=False), vertices)
    close(measures.edge_current_flow_betweenness(source, normalized=False), edges / 2)
    times = twin.hitting_times()
    close(measures.hitting_times(source), times)
    close(measures.hitting_times(source, g.vertices[1]), times[:, 1])
    close(measures.commute_times(source), times + times.T)
    close(measures.commute_times(source, g.vertices[1]), times[1] + times[:, 1])
    known = {0: 0, g.n // 2: 1, g.n - 1: 1}
    named = {g.vertices[v]: "ab"[column] for v, column in known.items()}
    classes, scores = measures.harmonic_scores(source, named)
    close(scores, twin.harmonic_scores(known))
    expected = [classes[row.round(9).argmax()] if row.any() else None for row in scores]
    assert measures.harmonic_labels(source, named).tolist() == expected
    if not twin.joined.all():
        assert measures.kemeny_constant(source) == math.inf
        assert measures.log_spanning_trees(source) == -math.inf
        assert measures.algebraic_connectivity(source) == 0
        close(measures.spanning_centrality(source).sum(), np.linalg.matrix_rank(twin.laplacian))
        return
    close(measures.kemeny_constant(source), times[0] @ twin.degrees / twin.degrees.sum())
    trees = twin.spanning_trees()
    close(measures.log_spanning_trees(source), math.log(trees))
    shares = [1 - twin.spanning_trees(without=edge) / trees for edge in range(g.m)]
    close(measures.spanning_centrality(source), shares)
    value, vector = measures.algebraic_connectivity(source), measures.fiedler_vector(source)
    close(value, np.linalg.eigvalsh(twin.laplacian)[1])
    close(twin.laplacian @ vector, value * vector)


@pytest.mark.parametrize("n", [20, 90])
def test_normalisations_are_those_of_networkx(n):
    G = nx.connected_watts_strogatz_graph(n, 4, 0.2, seed=n)
    G.add_edge(3, 3)
    for i, (_, _, data) in enumerate(G.edges(data=True)):
        data["weight"] = 1 + i % 7
    g, weighted = wd.Graph(G, weights_are="conductance"), {"weight": "weight"}
    theirs = nx.current_flow_closeness_centrality(G, **weighted)
    close(measures.current_flow_closeness(G, weights_are="conductance"), [theirs[v] for v in G])
    close(measures.kemeny_constant(g), nx.kemeny_constant(G, **weighted))
    G.remove_edge(3, 3)
    for normalized in (True, False):
        theirs = nx.current_flow_betweenness_centrality(G, normalized, **weighted)
        close(measures.current_flow_betweenness(g, normalized), [theirs[v] for v in G])
        theirs = nx.edge_current_flow_betweenness_centrality(G, normalized, **weighted)
        expected = [theirs.get((u, v), theirs.get((v, u), 0)) for u, v, _ in g.edges()]
        close(measures.edge_current_flow_betweenness(g, normalized), expected)
        settings = {"normalized": normalized, "method": "tracemin_lu", "tol": 1e-12, "seed": 1}
        value = measures.algebraic_connectivity(g, normalized=normalized)
        close(value, nx.algebraic_connectivity(G, **settings))
        vector = measures.fiedler_vector(g, normalized=normalized)
        close(abs(vector @ nx.fiedler_vector(G, **settings)), 1)


@pytest.mark.parametrize("measure", [measures.hitting_times, measures.commute_times])
def test_each_way_to_name_the_ends_of_walks(measure):
    G = nx.grid_2d_graph(2, 3)  # whose labels look like pairs
    table, (a, b, c, *_) = measure(G), G
    close(measure(G, b), table[:, 1])
    close(measure(G, target=b), table[:, 1])
    close(measure(G, [c, b, c]), table[:, [2, 1, 2]])
    close(measure(G, a, b), table[0, 1])
    close(measure(G, a, [b, c]), table[0, 1:3])
    close(measure(G, [a, c], target=b), table[[0, 2], 1])
    close(measure(G, [a, c], [b, a]), table[[0, 2], [1, 0]])
    close(measure(G, [(a, b), (c, a)]), table[[0, 2], [1, 0]])
    close(measure(nx.convert_node_labels_to_integers(G), np.array([[0, 1]])), table[0, 1:2])
    close(measure(G, []), np.empty(0))
    with pytest.raises(wd.InputError, match="2 sources and 1 targets"):
        measure(G, [a, b], [c])
    with pytest.raises(wd.UnknownVertexError):
        measure(G, "nowhere")


def test_a_structure_stands_for_its_present_graph():
    solver = wd.LaplacianSolver(wd.Graph(nx.grid_2d_graph(9, 9)))
    for update in [("+", (0, 0), (8, 8)), ("-", (0, 0), (0, 1)), ("+", (4, 4), 1), ("-", (2, 2))]:
        solver.apply([update])
        for name in ("current_flow_closeness", "edge_current_flow_betweenness", "kemeny_constant"):
            close(getattr(measures, name)(solver), getattr(measures, name)(solver.graph()))


def test_classes_come_back_as_they_were_given():
    path = [(0, 1), (1, 2), (2, 3), (3, 4)]
    for first, last in [(7, 3), ("b", "a"), ((1, 2), (3, 4)), (1, "1"), (2**70, -1), (True, False)]:
        found = measures.harmonic_labels(path, {4: last, 0: first}).tolist()
        assert repr(found) == repr([first] * 3 + [last] * 2)
    for unknown in (-1, None, math.nan):
        assert measures.harmonic_labels(path, [5, *[unknown] * 3, 6]).tolist() == [5, 5, 5, 6, 6]


@pytest.mark.parametrize("n", [0, 1, 2])
def test_graphs_without_edges(n):
    g = wd.Graph(vertices=range(n))
    for eps in (None, 0.5):
        close(measures.current_flow_closeness(g, eps=eps), np.zeros(n))
        close(measures.current_flow_betweenness(g, eps=eps), np.zeros(n))
        close(measures.edge_current_flow_betweenness(g, eps=eps), np.zeros(0))
        close(measures.spanning_centrality(g, eps=eps), np.zeros(0))
    for times in (measures.hitting_times(g), measures.commute_times(g)):
        close(times, np.where(np.eye(n), 0, np.inf))
    assert measures.kemeny_constant(g) == -measures.log_spanning_trees(g) == [0, 0, math.inf][n]


PATH = [(0, 1), (1, 2)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: measures.kemeny_constant([(0, 1, 2.0)]), "weights_are"),
        (lambda: measures.kemeny_constant(nx.DiGraph(PATH)), "kemeny_constant needs an undirected"),
        (lambda: measures.hitting_times([(0, 1, 0)], weights_are="length"), "short circuit"),
        (
            lambda: measures.fiedler_vector([(0, 1, -1)], weights_are="conductance", signed=True),
            "negative",
        ),
        (lambda: measures.fiedler_vector([(0, 1), (2, 3)]), "No path joins 0 and 2"),
        (lambda: measures.algebraic_connectivity([(0, 0)]), "at least 2"),
        (lambda: measures.current_flow_betweenness(PATH, eps=2), "eps=2"),
        (lambda: measures.harmonic_labels(PATH, {}), "No vertex has a class"),
        (lambda: measures.harmonic_labels(PATH, [0, 1]), "each of the 3"),
        (lambda: measures.harmonic_labels(PATH, {0: []}), "hashable"),
        (lambda: measures.hitting_times(PATH, [(0, 1, 2)]), "neither a vertex nor a pair"),
        (lambda: measures.kemeny_constant(wd.LaplacianSolver.from_matrix([[1.0]])), "diagonal"),
        (lambda: measures.kemeny_constant(wd.Resistance(wd.Graph()), weight=False), "Leave it out"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(wd.InputError, match=message):
        call()
