"""TNTP, SIF, GDF, TGF and saved arrays, and tables as R and spreadsheets leave them."""

import csv
import json
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

import wyedelta as wd
from wyedelta.io import read_trips, write_report

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LINKS = [(1, 3, 9), (3, 2, 1), (2, 4, 1), (3, 4, 5), (4, 1, 2)]
UPPER = np.diag([2.0, 3, 4], 1)


def tntp(first_through=1, links=5):
    rows = "".join(f"\t{u}\t{v}\t900\t{w}\t{2 * w}\t0.15\t4\t0\t0\t1\t;\n" for u, v, w in LINKS)
    return (
        f"<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 5\t\t\n<FIRST THRU NODE> {first_through}\n"
        f"<NUMBER OF LINKS> {links}\n<END OF METADATA>\n\n~ Init node  Term node ;\n{rows}"
    )


def test_tntp_links(read):
    with pytest.warns(UserWarning, match="'length', but 'free_flow_time'"):
        graph = read(tntp(), "a.tntp")
    assert (list(graph.edges()), graph.n, graph.directed) == (LINKS, 5, True)
    assert read(tntp(), weight="Free Flow Time").arrays.weights[0] == 18
    assert read(tntp(), weights_are="capacity").arrays.weights[0] == 900
    with pytest.warns(UserWarning, match="announces 6 links"):
        read(tntp(links=6), weight="length")
    flows = read("From \tTo \tVolume \tCost \n1 \t2 \t44.5 \t6 \n", "flow.tntp", weight="volume")
    assert (list(flows.edges()), flows.directed) == ([(1, 2, 44.5)], True)


def test_tntp_zones_are_not_crossed(read, file):
    with pytest.warns(UserWarning, match="zones below node 3.*tntp-zones"):
        assert wd.DistanceOracle(read(tntp(3), weight="length")).query(1, 4) == 11
    roads = read(tntp(3), weight="length", format="tntp-zones")
    assert wd.DistanceOracle(roads).query(1, 4) == 14
    path = file("<TOTAL OD FLOW> 9\nOrigin 1\n1 : 2; 2 : 7;\nOrigin 2\n1 : 0.0;\n", "t.tntp")
    origins, destinations, demands = read_trips(path, roads)
    assert (origins, destinations, demands.tolist()) == ([1, 1], [1, -2], [2, 7])


def test_trips_from_any_table(file):
    roads = wd.Graph([("1", "2"), ("2", "x")])
    for content in ("origin;destination;trips\n1;2;7,5\n2;1;7,5\n", ",1,2\n1,0,7.5\n2,7.5,0\n"):
        origins, destinations, demands = read_trips(file(content, "od.csv"), roads)
        assert (origins, destinations, demands.tolist()) == (["1", "2"], ["2", "1"], [7.5, 7.5])
    with pytest.raises(wd.UnknownVertexError, match="Vertex 3"):
        read_trips(file("1 3 5\n"), roads)
    with pytest.warns(UserWarning, match="announces 900 trips"):
        read_trips(file("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 900\nOrigin 1\n2 : 7;\n"))
    with pytest.raises(wd.FormatError, match="line 3"):
        read_trips(file("<NUMBER OF ZONES> 2\nOrigin 1\n2 : ;\n"))


def test_sif_gdf_and_tgf(read):
    genes = read(
        "gene A\tbinds to\tB\tC\nB\tpd\tgene A\nlone one\nD\tpp\tE\nE\tpp\tF\n",
        "a.sif",
        directed=True,
    )
    assert genes.edge_keys()[1:3] == [("gene A", "C", "binds to"), ("B", "gene A", "pd")]
    assert "lone one" in genes.vertices
    mixed = read("nodedef>name\nz\na\nb\nedgedef>node1,node2,directed\na,b,true\nb,c,false\n")
    assert mixed.vertices == ("z", "a", "b", "c")
    assert [edge[:2] for edge in mixed.edges()] == [("a", "b"), ("b", "c"), ("c", "b")]
    assert list(read("1 a\n2 a\n#\n1 2 knows well\n", "a.tgf").edges()) == [(1, 2, 1)]
    assert read("1 2\n2 3\n#\n1 2\n").m == 3
    for name, content in (("a.sif", "a pp b\na b\n"), ("a.tgf", "#\n1 2\n")):
        with pytest.raises(wd.FormatError, match="line 2"):
            read(content, name)


@pytest.mark.parametrize(
    ("save", "first"),
    [
        (lambda out: np.save(out, UPPER + UPPER.T), 0),
        (
            lambda out: np.save(
                out, np.array([[0, 1, 2], [1, 2, 3], [2, 3, 4], [3, 2, 4], [1, 0, 2], [2, 1, 3]])
            ),
            0,
        ),
        (lambda out: np.savez_compressed(out, adjacency=UPPER + UPPER.T, x=np.ones((4, 7))), 0),
        (lambda out: sparse.save_npz(out, sparse.csr_array(UPPER + UPPER.T)), 0),
        (lambda out: sparse.save_npz(out, sparse.bsr_array(UPPER + UPPER.T, blocksize=(2, 2))), 0),
        (lambda out: scipy.io.savemat(out, {"A": UPPER + UPPER.T, "n": 4}), 1),
        (
            lambda out: scipy.io.savemat(
                out,
                {"Problem": {"name": "x", "A": sparse.csc_matrix(UPPER + UPPER.T)}},
                do_compression=True,
            ),
            1,
        ),
    ],
)
def test_saved_arrays(tmp_path, save, first):
    with open(tmp_path / "saved", "wb") as out:
        save(out)
    graph = wd.read_graph(tmp_path / "saved")
    assert list(graph.edges()) == [(first + i, first + i + 1, 2 + i) for i in range(3)]
    assert not graph.directed


def test_arrays_that_are_not_one_graph(tmp_path):
    scipy.io.savemat(tmp_path / "two.mat", {"A": UPPER, "B": 2 * UPPER})
    np.save(tmp_path / "pickled.npy", np.array([{}], object))
    np.save(tmp_path / "laplacian.npy", nx.laplacian_matrix(nx.path_graph(4)).toarray())
    wd.Resistance(wd.Graph([(1, 2)])).save(tmp_path / "snapshot.npz")
    for name, words in {
        "two.mat": r"A \(4, 4\), B \(4, 4\).*weight=",
        "pickled.npy": "NumPy",
        "laplacian.npy": "Laplacian",
        "snapshot.npz": "wyedelta.load",
    }.items():
        with pytest.raises(wd.FormatError, match=words):
            wd.read_graph(tmp_path / name)
    assert wd.read_graph(tmp_path / "two.mat", weight="B").arrays.weights.sum() == 18


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ('"from" "to" "weight"\n"1" "a" "b" 2\n"2" "b" "c" 3\n', [("a", "b", 2), ("b", "c", 3)]),
        ('"p"\t"q"\n"4"\t10\t20\n"9"\t20\t30\n', [(10, 20, 1), (20, 30, 1)]),
        ("actor partner\n1 a b\n2 b c\n", [("a", "b", 1), ("b", "c", 1)]),
        ("Road network\n1 2 5\n2 3 4\n", [(1, 2, 5), (2, 3, 4)]),
        ("99999,1e+05\n100000,1.1e+07\n", [(99999, 100000, 1), (100000, 11000000, 1)]),
        ("1e+05,x\n", [("1e+05", "x", 1)]),
        ("a b 0x1F\n", [("a", "b", 31)]),
        ("source,target\n5Ω,a→b\n", [("5Ω", "a→b", 1)]),
    ],
)
def test_tables_from_r_and_others(read, content, edges):
    assert list(read(content).edges()) == edges


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1,1.23457E+11\n", "rounded several ids"),
        ("1 10 20\n2 20 30\n3 30 10\n", r"ends=\(2, 3\)"),
        ("1 2 5 0.5\n2 3 7 0.25\n", "column 3, but 4 could hold"),
        ("1 2 0\n1 2 1\n2 3 0\n", "multigraph's keys"),
        (b"a,b\n" + "é,b\n".encode() + "ü,b\n".encode("cp1252"), "Line 3.*not UTF-8"),
    ],
)
def test_a_second_reading_is_named(read, content, words):
    with pytest.warns(UserWarning, match=words):
        read(content)


def test_an_xml_file_is_in_the_encoding_that_it_declares(read):
    content = '<?xml version="1.0" encoding="ISO-8859-2"?>'
    content += '<graphml><graph><node id="Łódź"/></graph></graphml>'
    assert read(content.encode("iso8859-2")).vertices == ("Łódź",)


@pytest.mark.parametrize("format", ["csv", "tsv", "matrix", "adjacency"])
def test_no_label_is_written_as_a_formula(tmp_path, format):
    labels = ["=1+1", "@SUM(A1)", "+1+1", "-A1", " =x", "\t=x", "'=2", "'t Zand", "007", "-3"]
    wd.write_graph(wd.Graph(pairwise(labels)), tmp_path / "g", format=format)
    assert set(wd.read_graph(tmp_path / "g", format=format).vertices) == set(labels)
    with open(tmp_path / "g", newline="") as stream:
        rows = csv.reader(stream, delimiter={"tsv": "\t", "adjacency": ";"}.get(format, ","))
        cells = {cell for row in rows for cell in row}
    assert {cell for cell in cells if cell.strip().startswith(tuple("=+-@"))} == {"-3"}
    assert {"'t Zand", "007"} <= cells


def test_a_report_reads_back_as_a_graph(tmp_path):
    write_report(tmp_path / "r.csv", ["u", "v"], [["=A1", "007"], ["'t Zand", "1-2"]])
    assert wd.read_graph(tmp_path / "r.csv").vertices == ("=A1", "007", "'t Zand", "1-2")


@pytest.mark.parametrize("cls", [nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_reads_our_adjacency_list(tmp_path, cls):
    source = cls([("a", "b"), ("b", "a"), ("b", "c,d"), ("%e", "%e")])
    wd.write_graph(wd.Graph(source), tmp_path / "g.adjlist")
    assert sorted(nx.read_adjlist(tmp_path / "g.adjlist", create_using=cls).edges) == sorted(
        source.edges
    )
    with pytest.warns(UserWarning, match=r"'a b'.*adjacency"):
        wd.write_graph(wd.Graph([("a b", "c")]), tmp_path / "g.adjlist")
    assert list(wd.read_graph(tmp_path / "g.adjlist").edges()) == [("a b", "c", 1)]


def test_info_accounts_for_every_column(cli, file):
    path = file("id,from,to,length,lanes,name\n7,a,b,2,3,Mill\n")
    found = json.loads(cli("info", path, "--json")[1])["columns"]
    roles = ["left out", "source", "target", "weight", "left out", "left out"]
    assert [use["role"] for use in found] == roles
    assert "lanes: left out (holds numbers; --weight can pick it)" in cli("info", path)[1]
    assert "fixed by the dimacs format" in cli("info", file("p sp 2 1\na 1 2 4\n"))[1]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv", "from,to,capacity\na,b,1\nb,c,2\nTotal,-,3\n", "'Total,-,3'.*remove"),
        ("a.tntp", "~ Init Term Length Capacity ;\n1 2 5 900 ;\n", "another order.*weight="),
    ],
)
def test_a_row_or_heading_out_of_the_ordinary_is_warned_of(read, name, content, words):
    with pytest.warns(UserWarning, match=words):
        read(content, name, weight="capacity")


def test_two_rows_of_three_whole_numbers_could_be_an_edge_index(tmp_path):
    np.save(tmp_path / "a.npy", [[0, 1, 2], [1, 2, 3]])
    with pytest.warns(UserWarning, match="from_edge_index"):
        assert wd.read_graph(tmp_path / "a.npy").m == 2
