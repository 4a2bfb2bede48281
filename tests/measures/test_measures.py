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
    close(measures.commute_times(source), times + times.T)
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
