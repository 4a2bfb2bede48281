"""The less usual features of each format, and files that other programs write."""

import warnings

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io

import wyedelta as wd
from tests.io.samples import CASE, PATH, UNIT_PATH

NODES = "node [ id 1 ] node [ id 2 ] node [ id 3 ]"
GML_PATH = "edge [ source 1 target 2 ] edge [ source 2 target 3 ]"
KEY = '<key id="w" for="edge" attr.name="weight"/>'


def graphml(body, default="undirected"):
    return f'<graphml>{KEY}<graph edgedefault="{default}">{body}</graph></graphml>'


@pytest.mark.parametrize(
    ("name", "content", "n", "directed", "edges"),
    [
        ("a.gr", "p ocr 2 1 2 1\n1\n3\n2\n1 3\n2 3\n", 3, False, [(1, 3, 1), (2, 3, 1)]),
        ("a.col", "p edge 3 2\nd 2 L2\nv 0 0\nx SEED 1\ne 1 2\ne 2 3\n", 3, False, UNIT_PATH),
        ("a.col", "p edge 2 1\ne 1 2\ne 2 1\n", 2, False, [(1, 2, 1)]),
        ("a.gml", f"graph [ {NODES} edge [ source +1 target 02 ] ]", 3, False, [(1, 2, 1)]),
        ("a.gml", f"graph [ directed false {NODES} {GML_PATH} ]", 3, False, UNIT_PATH),
        ("a.gml", f"graph [ {NODES} edge [ source 1 target 2 directed 1 ] ]", 3, True, [(1, 2, 1)]),
        ("a.gml", f"graph [ directed 1 {NODES} ]", 3, True, []),
        (
            "a.gml",
            'graph [ node [ label "alone" ] node [ id 0 label "a&NewLine;" ] '
            "edge [ source 0 target 0 ] ]",
            2,
            False,
            [("a\n", "a\n", 1)],
        ),
        ("a.graphml", graphml('<node id="1"/>', "directed"), 1, True, []),
        ("a.graphml", graphml('<edge source="1" target="2" weight="4"/>'), 2, False, PATH[:1]),
        (
            "a.graphml",
            graphml(
                '<edge source="1" target="2"><graph edgedefault="undirected">'
                '<edge source="2" target="3"><data key="w">5</data></edge></graph>'
                '<data key="w">4</data></edge>'
            ),
            3,
            False,
            PATH,
        ),
        ("a.net", "*Vertices 3\n*Arcs\n1: 1 2 4\n2: 2 3 5\n", 3, True, PATH),
        ("a.net", "*Vertices 3\n*Edges\n1 2 [1-5]\n2 3 1 [3,7]\n", 3, False, UNIT_PATH),
        ("a.net", "*Vertices 3\n*Arcs\n", 3, True, []),
        ("a.net", '*Vertices 2\n1 5"\n2 "a "b"" 0\n*Edges\n1 2\n', 2, False, [('5"', 'a "b"', 1)]),
        (
            "a.paj",
            "*Partition p\n*Vertices 2\n1\n2\n*Network n\n*Vertices 2\n*Edges\n1 2\n*Hierarchy h\n",
            2,
            False,
            [(1, 2, 1)],
        ),
        ("out.a", "% sym positive\n1 2 4\n2 3\n", 3, False, [(1, 2, 4), (2, 3, 1)]),
        ("out.a", "% asym unweighted\n% 2 5 5\n1 2\n2 3\n", 5, True, UNIT_PATH),
        ("out.a", "% bip unweighted\n% 1 3 2\n2 1\n", 5, False, [("L2", "R1", 1)]),
        ("out.a", "% bip unweighted\n2 1\n4 2\n", 4, False, [("L2", "R1", 1), ("L4", "R2", 1)]),
        (
            "out.a",
            "% asym signed\n3 2 1\n2 1 3\n1 3 2\n",
            3,
            True,
            [(3, 2, 1), (2, 1, 3), (1, 3, 2)],
        ),
        ("a.cir", "*\nR1 a(1) b 5\n", 2, False, [("a(1)", "b", 5)]),
        ("a.csv", ";A;B\nB;0;0\nA;0;4\n", 2, True, [("A", "B", 4)]),
        ("a.csv", ",source,target\nx,1,2\ny,2,3\n", 3, False, UNIT_PATH),
        ("a.cir", "*\nR1 (1 2) m 4 tc=1,2\nR2 2 3 r = 10 m = 2\nV1 1 0 5\n", 3, False, PATH),
        (
            "a.m",
            CASE.replace("%{\n", "%{\n%{\nnested\n%}\n"),
            3,
            False,
            [(10, 20, 4), (20, 30, -4)],
        ),
    ],
)
def test_feature(read, name, content, n, directed, edges):
    with warnings.catch_warnings(action="error"):
        graph = read(content, name)
    assert (graph.n, graph.directed, list(graph.edges())) == (n, directed, edges)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.gr", "p tw 4 1\n1 2\n3 4\n", "announces 1 edges, but 2"),
        ("a.gr", "p ocr 1 1 1 1\n1 2\n", "line 2.*order"),
        ("a.gml", f"graph [ {NODES}\nnode [ ] ]", "line 2.*no id"),
        ("a.graphml", graphml('<locator href="other.graphml"/>'), "another file"),
        ("a.net", "*Vertices 2\n*Matrix\n1 -1\n-1 1\n", "Laplacian"),
        ("out.a", "% sym dynamic\n1 2 3 100\n", "line 2.*neither adds"),
        ("a.csv", ";X;Y\nA;0;1\nB;1;0\nC;1;1\n", "not named like its columns"),
        ("a.csv", "Id,Label\n1,a\n2,b\n", "table of vertices"),
        ("a.adjlist", "0 1\n1 {}\n1 0\n", "line 2.*multiline"),
        ("a.lgl", "# a\nb 2\n", "LGL"),
        *(
            ("a.cir", f"*\nR1 {rest}\n", "line 2.*plain value")
            for rest in ("a b 1,5", "a b 1k * 2", "a b r = 1 + 2", "a b 1x", "a r=1")
        ),
    ],
)
def test_refusal(read, name, content, words):
    with pytest.raises(wd.FormatError, match=words):
        read(content, name)


@pytest.mark.parametrize(
    ("name", "content", "words", "m"),
    [
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0\n", "zeros", 1),
        ("out.a", "% sym unweighted\n% 3 3 3\n1 2\n2 3\n", "announces 3 rows", 2),
        ("a.csv", "Source,Target,Type\na,b,Directed\nb,c,Mutual\n", "line 3 is neither", 2),
        ("a.csv", "Source,Target,Type\na,b,Undirected\nb,c,\n", "line 3 is neither", 3),
        ("a.cir", "*\nR1 a b 1\n.alter\nR1 a b 2\n", "Line 3 starts another run", 1),
        ("a.cir", "*\nR1 a b 1\nr1 a b 2\n", "Lines 2 and 3", 2),
    ],
)
def test_warning(read, name, content, words, m):
    with pytest.warns(UserWarning, match=words):
        assert read(content, name).m == m


@pytest.mark.parametrize("options", [{}, {"weight": False}, {"signed": True}])
@pytest.mark.parametrize(("kind", "left"), [("sym", [(2, 3)]), ("asym", [(1, 2), (2, 3)])])
def test_a_dynamic_network_is_read_in_its_last_state(read, kind, left, options):
    rows = "1 2 +1 10\n2 3 +1 11\n2 1 -1 12\n2 3 -1 13\n2 3 +1 14\n"
    with pytest.warns(UserWarning, match="after 2 removals"):
        graph = read(f"% {kind} dynamic\n{rows}", **options)
    assert (graph.n, list(graph.edges())) == (3, [(u, v, 1) for u, v in left])


@pytest.mark.parametrize("weight", [0, 2.5, 2**31])
def test_metis_holds_only_positive_whole_weights(tmp_path, weight):
    with pytest.raises(wd.FormatError, match=f"the weight {weight}.*whole numbers"):
        wd.write_graph(wd.Graph([(1, 2, weight)]), tmp_path / "a.graph")


@pytest.mark.parametrize("suffix", ["gml", "graphml", "net"])
@pytest.mark.parametrize("directed", [False, True])
def test_exchange_with_igraph_and_networkx(tmp_path, suffix, directed):
    edges = [("a b", "c", 2.5), ("a b", "c", 1e-7), ("c", "d", 3e20), ("d", "d", 4)]
    graph, path = wd.Graph(edges, directed=directed), tmp_path / f"a.{suffix}"
    kind = {"net": "pajek"}.get(suffix, suffix)
    for write in (
        lambda: graph.to_igraph().write(str(path), kind),
        lambda: getattr(nx, f"write_{kind}")(graph.to_networkx(), path),
    ):
        write()
        back = wd.read_graph(path)
        ends = tuple if directed else sorted
        assert back.directed == directed
        assert [(*ends((u, v)), weight) for u, v, weight in back.edges()] == edges
    wd.write_graph(graph, path)
    assert list(getattr(nx, f"read_{kind}")(path).edges(data="weight")) == edges
    theirs = igraph.read(str(path), kind)
    assert (theirs.is_directed(), theirs.es["weight"]) == (directed, [e[2] for e in edges])


def test_an_ampersand_reaches_other_readers(tmp_path):
    for name in ("a.gml", "a.net"):
        wd.write_graph(wd.Graph([("AT&T", "b")]), tmp_path / name)
    assert igraph.read(str(tmp_path / "a.gml")).vs["label"] == ["AT&T", "b"]
    assert list(nx.read_pajek(tmp_path / "a.net")) == ["AT&T", "b"]


@pytest.mark.parametrize("dtype", [np.uint32, np.int64, np.float32])
def test_what_scipy_writes(tmp_path, dtype):
    matrix = np.array([[0, 2, 0], [2, 1, 3], [0, 3, 0]], dtype)
    scipy.io.mmwrite(tmp_path / "a.mtx", matrix)
    assert (wd.read_graph(tmp_path / "a.mtx").to_scipy().toarray() == matrix).all()
