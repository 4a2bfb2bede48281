"""Rows that mirror each other, the keys of parallel edges, and matrices that mislead."""

import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import wyedelta as wd

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
STREETS = [(7, 8, 0, 5.0), (8, 7, 0, 5.0), (7, 8, 3, 2.0), (8, 9, 1, 4.0)]
KEYS = [street[:3] for street in STREETS]


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.sampled_from([1.0, 2.5]))))
def test_opposite_arcs_pair_off_one_to_one(arcs):
    counts = Counter(arcs)
    expected = Counter(
        {(min(u, v), max(u, v), w): max(n, counts[v, u, w]) for (u, v, w), n in counts.items()}
    )
    graph = wd.Graph(arcs, directed=True).undirected(mirrored=True)
    assert Counter((min(u, v), max(u, v), w) for u, v, w in graph.edges()) == expected


def test_two_way_streets_are_not_doubled_in_silence():
    roads = wd.Graph([(1, 2, 5), (2, 1, 5), (2, 3, 7), (3, 4, 1), (4, 5, 1)], directed=True)
    with pytest.warns(UserWarning, match="1 pairs.*both directions") as caught:
        assert roads.undirected().m == 5
    assert caught[0].filename == __file__
    assert (roads.undirected(mirrored=True).m, roads.undirected(mirrored=False).m) == (4, 5)
    with pytest.raises(wd.InputError, match="mirrored=True makes undirected"):
        wd.Graph(roads, directed=True, mirrored=True)


@pytest.mark.parametrize("m", [40, 80_000])
def test_a_nearly_mirrored_edge_index(m):
    one_way = np.array([np.arange(m), (np.arange(m) + 8) % m])
    nearly = np.hstack([one_way, one_way[::-1, 1:]])
    with pytest.warns(UserWarning, match=f"{m - 1:,} pairs"):
        wd.Graph.from_edge_index(nearly)
    assert wd.Graph.from_edge_index(nearly, mirrored=True).m == m
    assert wd.Graph.from_edge_index(one_way).m == m


def test_a_mirrored_frame_keeps_its_rows_until_told():
    frame = pd.DataFrame({"u": [1, 2], "v": [2, 1], "weight": [0.1 + 0.2, 0.3]})
    with pytest.warns(UserWarning, match="both directions.*mirrored=True"):
        assert wd.Graph(frame).m == 2
    assert wd.Graph(frame, mirrored=True).m == 1
    assert wd.Graph(wd.Graph([(1, 2), (2, 1)]).to_pandas()).m == 2


def test_only_rounding_counts_as_symmetric():
    single = np.float32(0.3)
    for a, b in ((0.1 + 0.2, 0.3), (single, np.nextafter(single, np.float32(1)))):
        assert wd.Graph(sparse.csr_array(np.array([[0, a], [b, 0]]))).m == 1
    for a, b in ((10**7, 10**7 + 1), (0.3, 0.3000001)):
        with pytest.raises(wd.InputError, match="not symmetric"):
            wd.Graph(sparse.csr_array([[0, a], [b, 0]]))


def test_padding_is_no_edge():
    upper = np.diag([2.0, 3, 4], 1)
    for matrix in (sparse.bsr_array(upper + upper.T, blocksize=(2, 2)), sparse.dia_array(upper)):
        assert wd.Graph(matrix, weights_are="resistance").arrays.weights.tolist() == [2, 3, 4]


def test_a_grounded_laplacian_points_to_the_solver():
    grounded = np.array([[3.0, -2, 0], [-2, 5, -3], [0, -3, 3]])
    for matrix in (grounded, sparse.csr_array(grounded)):
        with pytest.raises(wd.InputError, match=r"grounded Laplacian.*from_matrix"):
            wd.Graph(matrix)


def test_keys_are_no_weights():
    multi = nx.MultiGraph([(1, 2), (1, 2), (2, 3, {"weight": 6})])
    for view in (multi.edges, multi.edges(), multi.edges(keys=True)):
        assert wd.Graph(view).arrays.weights.tolist() == [1, 1, 1]
    for view in (multi.edges(keys=True, data=True), multi.edges(data="weight", default=1)):
        assert wd.Graph(view).arrays.weights.tolist() == [1, 1, 6]
    with pytest.warns(UserWarning, match="keys.*weight=False"):
        wd.Graph(list(multi.edges))


def test_a_numeric_attribute_is_not_left_in_silence():
    with pytest.warns(UserWarning, match="'cost' could hold the weights"):
        wd.Graph(nx.Graph([(1, 2, {"cost": 3, "osmid": 9, "name": "x"})]))


@pytest.mark.parametrize("way", ["graph", "graphml", "gml", "frame", "csv", "parquet"])
def test_streets_keep_their_keys(tmp_path, way):
    multi = nx.MultiDiGraph((u, v, key, {"length": length}) for u, v, key, length in STREETS)
    frame = pd.DataFrame(STREETS, columns=["u", "v", "key", "length"])
    frame = frame.assign(osmid=71, oneway=[False, False, True, True]).set_index(["u", "v", "key"])
    path = tmp_path / f"streets.{way}"
    if way in ("graph", "frame"):
        graph = wd.Graph(multi if way == "graph" else frame)
    else:
        getattr(frame, f"to_{way}", lambda path: getattr(nx, f"write_{way}")(multi, path))(path)
        graph = wd.read_graph(path, directed=True if way == "csv" else None)
    graph = pickle.loads(pickle.dumps(wd.Graph(graph, vertices=[9])))
    assert (graph.directed, graph.weights_are) == (True, "length")
    assert graph.arrays.weights[graph.edge_ids(KEYS)].tolist() == [5, 5, 2, 4]
    assert graph.edge_keys(graph.edge_ids(KEYS)) == KEYS
    assert set(graph.unweighted().to_networkx().edges) == set(KEYS)
    assert graph.undirected(mirrored=False).to_networkx().number_of_edges() == 4
    assert set(graph.undirected(mirrored=True).edge_keys()) < set(KEYS)


def test_unknown_keys_and_ids_are_named():
    graph = wd.Graph([("a", "b"), ("b", "a")])
    assert graph.edge_ids([("a", "b", 1)]).tolist() == [1]
    with pytest.raises(wd.MissingEdgeError, match=r"\('a', 'b', 2\)"):
        graph.edge_ids([("a", "b", 2)])
    with pytest.raises(wd.MissingEdgeError, match="id -1"):
        graph.edge_keys([-1])


def test_streets_without_their_index_stay_undirected_with_a_warning():
    frame = pd.DataFrame({"u": [1, 2], "v": [2, 3], "key": 0, "oneway": False, "length": [5, 7]})
    with pytest.warns(UserWarning, match="'oneway'.*directed=True"):
        assert not wd.Graph(frame).directed


@pytest.mark.parametrize(
    ("name", "usual", "last"), [("oneway", "no", "yes"), ("toll", "", "3"), ("cost", "n/a", "3")]
)
def test_what_only_a_late_row_shows_is_not_passed_over(tmp_path, name, usual, last):
    rows = [f"{i},{i + 1},{usual}" for i in range(300)]
    path = tmp_path / "roads.csv"
    path.write_text("\n".join(["Roads", f"from,to,{name}", *rows, f"0,9,{last}"]))
    with pytest.warns(UserWarning, match=name):
        assert wd.read_graph(path).m == 301
