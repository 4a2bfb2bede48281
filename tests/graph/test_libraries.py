"""Graphs from and to NetworkX, igraph, SciPy, pandas and edge_index arrays."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import wyedelta as wd

EDGES = [("a", (1, 2), 2.0), ("a", (1, 2), 3.0), ((1, 2), 7, 0.0), (7, 7, 1.0)]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("library", ["networkx", "igraph", "pandas"])
def test_labels_and_parallel_edges_survive(library, directed):
    pytest.importorskip(library)
    graph = wd.Graph(EDGES, directed=directed, vertices=None if library == "pandas" else ["alone"])
    back = wd.Graph(getattr(graph, f"to_{library}")(), directed=directed and library == "pandas")
    assert (back.vertices, list(back.edges()), back.directed) == (graph.vertices, EDGES, directed)


@pytest.mark.parametrize("cls", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_all_four_networkx_classes(cls):
    source = cls([(1, 2, {"weight": 4}), (2, 3)])
    graph = wd.Graph(source)
    assert list(graph.edges()) == [(1, 2, 4), (2, 3, 1)]
    assert type(graph.to_networkx(multigraph=source.is_multigraph())) is cls


def test_attributes():
    streets = nx.Graph([(1, 2, {"length": "4.5", "lanes": 2}), (2, 3, {"length": 1})])
    graph = wd.Graph(streets)
    assert (graph.weights_are, graph.arrays.weights.tolist()) == ("length", [4.5, 1])
    assert wd.Graph(streets, weight=False).weights_are is None
    with pytest.raises(wd.WeightError, match=r"\(2, 3\) has no 'lanes'"):
        wd.Graph(streets, weight="lanes")
    with pytest.raises(wd.InputError, match="'length', 'lanes'"):
        wd.Graph(streets, weight="width")
    with pytest.raises(wd.InputError, match="parallel"):
        wd.Graph(EDGES).to_networkx(multigraph=False)


def test_frames():
    assert repr(wd.Graph(pd.DataFrame({"u": [1.0], "v": [2]})).vertices) == "(1, 2)"
    with pytest.raises(wd.InputError, match="is a matrix"):
        wd.Graph(nx.to_pandas_adjacency(nx.path_graph(4)))
    frame = pd.DataFrame({"cost": [0.5, 2], "to": [2**60 + 1, 3], "from": [3, 1], "year": [8, 9]})
    assert list(wd.Graph(frame).edges()) == [(3, 2**60 + 1, 0.5), (1, 3, 2)]
    with pytest.raises(wd.InputError, match="'cost', 'toll'"):
        wd.Graph(frame.assign(toll=1))
    with pytest.raises(wd.InputError, match="Row 1 lacks a vertex"):
        wd.Graph(frame.assign(to=["x", None]))
    with pytest.raises(wd.WeightError, match="nan"):
        wd.Graph(frame.assign(cost=[1, None]))


@pytest.mark.parametrize(("meaning", "merged"), [(None, 9), ("length", 3), ("resistance", 2)])
def test_parallel_edges_merge_by_meaning(meaning, merged):
    graph = wd.Graph([(0, 1, 3), (1, 0, 6), (1, 1, 5)], weights_are=meaning)
    assert graph.to_scipy().toarray().tolist() == [[0, merged], [merged, 5]]
    assert sorted(wd.Graph(graph.to_scipy(merge=False)).edges()) == [
        (0, 1, 3),
        (0, 1, 6),
        (1, 1, 5),
    ]


@pytest.mark.parametrize("cls", [sparse.csr_array, sparse.coo_matrix, sparse.dok_array])
def test_sparse_matrices(cls):
    assert list(wd.Graph(cls([[0, 2, 0], [2, 0, 0], [0, 0, 0]])).edges()) == [(0, 1, 2)]
    assert wd.Graph(cls([[0, 2], [0, 0]])).m == 1
    assert wd.Graph(cls([[0, 2], [3, 0]]), directed=True).m == 2
    with pytest.raises(wd.InputError, match="not symmetric"):
        wd.Graph(cls([[0, 2], [3, 0]]))
    with pytest.raises(wd.InputError, match="square"):
        wd.Graph(cls([[0, 2]]))


def test_a_stored_zero_is_an_edge_only_where_zero_conducts():
    matrix = sparse.coo_array(([0.0, 0.0], ([0, 1], [1, 0])))
    assert wd.Graph(matrix).m == 0
    with pytest.warns(UserWarning, match=r"Stored zeros.*\(0, 1\)"):
        assert wd.Graph(matrix, weights_are="length").m == 1


@pytest.mark.parametrize("make", [nx.laplacian_matrix, nx.normalized_laplacian_matrix])
def test_a_laplacian_is_named(make):
    laplacian = make(nx.path_graph(4))
    for source in (laplacian, laplacian.toarray()):
        with pytest.raises(wd.InputError, match="Laplacian"):
            wd.Graph(source)


def test_edge_index():
    both = np.array([[0, 1, 1, 3], [1, 0, 3, 1]])
    graph = wd.Graph.from_edge_index(both, [2, 2, 5, 5], n=6)
    assert (graph.n, list(graph.edges())) == (6, [(0, 1, 2), (1, 3, 5)])
    assert wd.Graph.from_edge_index(both, directed=True).m == 4
    assert wd.Graph.from_edge_index(both[:, :3], mirrored=False).m == 3
    for arguments in ([both.T], [-both], [both / 2], [both, [1]], [both, [1, 2, 5, 5]]):
        with pytest.raises(wd.InputError):
            wd.Graph.from_edge_index(*arguments)


def test_a_graph_neither_shares_nor_freezes_its_source():
    weights = np.array([2.0])
    graph = wd.Graph.from_edge_index([[0], [1]], weights)
    weights[0] = 9
    assert list(graph.edges()) == [(0, 1, 2)]


def test_a_dictionary_is_not_taken_for_its_keys():
    with pytest.raises(wd.InputTypeError):
        wd.Graph({(0, 1): 5.0})
