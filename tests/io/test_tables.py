"""Edge lists and CSV as people and spreadsheets write them."""

import bz2
import gzip
import io
import lzma

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wyedelta as wd

PLAIN = "source,target,weight\nZoë,b c,1.5\nb c,d,2\n"
EDGES = [("Zoë", "b c", 1.5), ("b c", "d", 2.0)]
SAME = {
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "windows-1252": PLAIN.encode("cp1252"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no final newline": PLAIN.strip(),
    "blank and comment lines": "# roads\n\n" + PLAIN.replace("\n", "\n\n# note\n,,\n"),
    "title": "Roads of 2024\nExported by hand,,\n\n" + PLAIN,
    "no header": PLAIN.split("\n", 1)[1],
    "unknown header": PLAIN.replace("source,target,weight", "Ort A,Ort B,Kosten"),
    "semicolons": PLAIN.replace(",", ";").replace(".", ","),
    "separator hint": "sep=|\n" + PLAIN.replace(",", "|"),
    "tabs": PLAIN.replace(",", "\t"),
    "padding": PLAIN.replace(",", " , "),
    "quoted": '"source","target","weight"\n"Zoë","b c","1.5"\n"b c","d","2"\n',
    "spaces and quotes": 'Zoë "b c" 1.5 # first\n"b c"  d\t2\n',
    "other order": "weight,to,from\n1.5,b c,Zoë\n2,d,b c\n",
    "index column": ",source,target,weight\n0,Zoë,b c,1.5\n1,b c,d,2\n",
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
@pytest.mark.filterwarnings("ignore:.*name its encoding")
def test_every_spelling_gives_the_same_edges(read, content):
    assert list(read(content, "roads.csv").edges()) == EDGES


@pytest.mark.parametrize(
    ("content", "vertices"),
    [
        ("10 2\n2 -3\n", (-3, 2, 10)),
        ("7 007\n007 +7\n", ("7", "007", "+7")),
        ("5 900000000000\n5 x\n", ("5", "900000000000", "x")),
        (f"1 {10**30}\n", (1, 10**30)),
        ("1.0 1.00\n", ("1.0", "1.00")),
        ("0.000000e+00 1.000000e+00\n", (0, 1)),
        ("u v\nv w\n", ("u", "v", "w")),
        ("u v\n1 2\n", (1, 2)),
        ("NA,null\nnull,nan\n", ("NA", "null", "nan")),
        ("source,target\n#a,#b\n#b,#c\n", ("#a", "#b", "#c")),
        ("% bip unweighted\n1 1\n2 1\n", ("L1", "L2", "R1")),
        ("", ()),
    ],
)
@pytest.mark.filterwarnings("ignore:.*differ only in spelling")
def test_labels(read, content, vertices):
    assert read(content).vertices == vertices


def test_both_directions_are_one_edge_and_other_repeats_are_parallel(read):
    mirrored = "1 2 5\n2 1 5\n2 2 1\n1 2 3\n2 1 3\n"
    assert list(read(mirrored).edges()) == [(1, 2, 5), (2, 2, 1), (1, 2, 3)]
    assert read(mirrored, directed=True).m == 5
    assert read(mirrored, mirrored=False).m == 5
    for nearly, m in (("1 2 5\n2 1 4\n", 2), ("1 2\n2 1\n2 3\n", 3)):
        with pytest.warns(UserWarning, match="both directions.*mirrored=True"):
            assert read(nearly).m == m
    assert read("1 2\n2 3\n3 1\n").m == 3


def test_stated_direction(read):
    assert read("# Directed graph: votes\n1 2\n").directed
    assert not read("# Directed graph: mail\n1 2\n2 1\n").directed
    assert read("% asym unweighted\n1 2\n2 1\n").directed
    assert read("% asym unweighted\n1 2\n2 1\n", directed=False).m == 1
    mixed = read("Source,Target,Type\na,b,Directed\nb,c,Undirected\n")
    assert [edge[:2] for edge in mixed.edges()] == [("a", "b"), ("b", "c"), ("c", "b")]


@pytest.mark.parametrize("start", [1082040961, 1082040961123, 0])
def test_timestamps_are_weights_only_when_asked(read, start):
    content = "".join(f"{i % 3} {i % 3 + 1} {start + 977 * i}\n" for i in range(40))
    with pytest.warns(UserWarning, match="timestamps"):
        assert set(read(content).arrays.weights) == {1}
    assert read(content, weight=3).arrays.weights[1] == start + 977


@pytest.mark.parametrize(
    ("content", "weights", "meaning"),
    [
        ("u,v,time\n1,2,5\n", [1], None),
        ("1,2,2024-01-31\n", [1], None),
        ("1 2 1000000000\n2 3 400000000\n", [1e9, 4e8], None),
        ("u,v,id,Length (m)\n1,2,8,5\n", [5], "length"),
        ("from,to,name,cost\n1,2,A1,5\n", [5], None),
        ("1 2 0,5\n2 3 7\n", [0.5, 7], None),
        ("a;b;1.234,5\nb;c;2\n", [1234.5, 2], None),
        ('a,b,"1,234.5"\n', [1234.5], None),
        ("a b {'weight': 3, 'name': 'x y'}\nb c {}\n", [3, 1], None),
    ],
)
@pytest.mark.filterwarnings("ignore:.*Edges without", "ignore:.*'time' could hold")
def test_choice_of_weights(read, content, weights, meaning):
    graph = read(content)
    assert (graph.arrays.weights.tolist(), graph.weights_are) == (weights, meaning)


@pytest.mark.parametrize(
    ("content", "words", "options", "m"),
    [
        ("a\tb\t1,234\n", "line 1.*decimal=", {"decimal": ","}, 1),
        ("u,v,cost,lanes\n1,2,3,4\n", "'cost', 'lanes'.*weight=", {"weight": "cost"}, 1),
        ("1 2\n2 3 5\n", "line 2.*weight=False", {"weight": False}, 2),
        ("1 2 3\n2 3 -1\n", "line 2.*signed=True", {"signed": True}, 2),
        ("1 2 3\n2 3 nan\n", "line 2.*no finite number", {"weight": False}, 2),
        ("a,b,x\nb,c,2\nc,d,3\n", "line 1.*no finite number", {"weight": False}, 3),
        ("1 2\n3\n", "line 2.*adjacency", {"format": "adjacency"}, 1),
        ("0 1 0\n1 0 1\n0 1 0\n", 'format="matrix"', {"format": "matrix"}, 2),
        ("а,б\n".encode("cp866") + b"\x81,x\n", "encoding=", {"encoding": "cp866"}, 2),
    ],
)
@pytest.mark.filterwarnings("ignore:.*differ only in spelling")
def test_an_ambiguous_file_names_the_option_that_settles_it(read, content, words, options, m):
    with pytest.raises(wd.InputError, match=words):
        read(content)
    assert read(content, **options).m == m


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('a,b\n"c,d\ne,f\n', "line 2.*quotation"),
        ("source,target,weight\nMill Lane, East,b,2\nb,c,3\n", "line 2.*more fields"),
        ("source,target\na,b\n,c\n", "line 3.*two vertices"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "truncated"),
        (b"PK\3\4\0\0\1\0\0\0\0\0", "binary"),
        ("a,b\0\0\nb,c\ncc,d\n", "NUL"),
        ("p,q,cost\n-,-,$\n1,2,3\n", "line 2.*no finite number"),
        ("+ 1 2\n? 1 2\n", "read_log"),
        ('{"nodes": []}', "JSON"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(read, content, words):
    with pytest.raises(wd.FormatError, match=words):
        read(content)


def test_options_pick_columns_and_vertices(read):
    graph = read("9 a b 4\n", ends=(3, 2), weight=4, vertices=["z"], weights_are="length")
    assert (list(graph.edges()), graph.vertices[0]) == ([("b", "a", 4)], "z")
    assert read("Person,Friend\nAnn,Bob\n", header=True).m == 1
    assert read("x,y\n1,2\n", header=False).m == 2


def test_standard_input_and_missing_files(monkeypatch, tmp_path):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(PLAIN.encode()))))
    assert list(wd.read_graph("-").edges()) == EDGES
    with pytest.raises(wd.MissingFileError, match="absent"):
        wd.read_graph(tmp_path / "absent.csv")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Mill,Pond\nmill,Weir\n", "'Mill' and 'mill'"),
        ("Zürich,Bern\nZu\u0308rich,Chur\n", "differ only in spelling"),
        ("1,2.0\n2,3.0\n", "'2.0' and '2'"),
        ("1.0,2.0\n", "'1.0' are text"),
        ("1,2\n2,NaN\n", "'NaN' is taken as a vertex"),
    ],
)
def test_likely_slips_in_labels_are_kept_and_reported(read, content, words):
    with pytest.warns(UserWarning, match=words):
        graph = read(content, "graph.csv")
    assert set(graph.vertices) == set(content.replace(",", " ").split())


def test_dropping_directions_reports_the_parallel_edges_it_makes(read):
    with pytest.warns(UserWarning, match="1 pairs of vertices"):
        assert read("p sp 3 3\na 1 2 1\na 2 1 1\na 2 3 1\n", "a.gr", directed=False).m == 3


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("city1,city2\nLyon,Nice\n", [("Lyon", "Nice", 1)]),
        ("node1,node2\n1,2\n", [(1, 2, 1)]),
        ("pin1,pin2\npin3,pin4\n", [("pin1", "pin2", 1), ("pin3", "pin4", 1)]),
        ("Von;Nach\nA;B\n", [("A", "B", 1)]),
        ("head,tail\nA,B\n", [("A", "B", 1)]),
        ("1 -> 2\n2 -> 3\n", [(1, 2, 1), (2, 3, 1)]),
        ("a -- b 2\n", [("a", "b", 2)]),
    ],
)
def test_headers_and_arrows_are_no_vertices(read, content, edges):
    graph = read(content)
    assert (list(graph.edges()), graph.directed) == (edges, "->" in content)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("author,paper\nA,B\nB,C\n", "never come again"),
        ("3 3\n0 1\n1 2\n2 0\n", "may count the vertices"),
        ("source,target\na,b\nsource,target\nc,d\n", "header comes again"),
        ("1 2 20240131\n2 3 20240201\n", "timestamps"),
    ],
)
def test_a_guess_is_reported(read, content, words):
    with pytest.warns(UserWarning, match=words):
        read(content)


@given(st.lists(st.from_regex(r"[0-9]{0,17}\.?[0-9]{0,17}", fullmatch=True), min_size=1))
def test_weights_are_rounded_as_python_rounds_them(read, numbers):
    numbers = [number for number in numbers if number.strip(".")]
    content = "u,v,weight\n" + "".join(f"1,2,{number}\n" for number in numbers)
    assert read(content).arrays.weights.tolist() == [*map(float, numbers)]
