"""Writing and then reading gives the same graph, or the writer refuses."""

from collections import Counter

import networkx as nx
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

import wyedelta as wd
from wyedelta.io.formats.registry import FORMATS

WRITABLE = [name for name, entry in FORMATS.items() if entry.write]
AWKWARD = [
    "a,b",
    'say "hi"',
    "<&amp;>",
    "two\nlines",
    "x\r\ny",
    "東京",
    "Ж ш",
    " #1",
    "007",
    "\\n",
    "%",
    "=1+1",
    "'=1+1",
    "'t Zand",
    "5Ω→m²",
]
TEXT = st.one_of(
    st.sampled_from(
        [*AWKWARD, "source", "target", "u", "+", "p", "c", "*Vertices 1", "1,5", ".end"]
    ),
    st.text(max_size=4),
    st.text("ab ,;\t\n\"'#0.", max_size=3),
)
WEIGHTS = st.one_of(st.sampled_from([0, 1, 2.5, 1082040961, 1e-7]), st.floats(0, 1e300))


@st.composite
def graphs(draw):
    n = draw(st.integers(1, 5))
    labels = draw(
        st.one_of(
            st.permutations(range(1, n + 1)),
            st.lists(st.integers(), min_size=n, max_size=n, unique=True),
            st.lists(TEXT, min_size=n, max_size=n, unique=True)
            .map(lambda names: [*{*names, "z"}])
            .map(sorted),
        )
    )
    ends, weighted = st.sampled_from(labels), draw(st.booleans())
    edges = draw(st.lists(st.tuples(ends, ends, WEIGHTS if weighted else st.just(1)), min_size=1))
    if draw(st.booleans()):
        edges += [(v, u, weight) for u, v, weight in edges]
    return wd.Graph(
        edges,
        vertices=draw(st.sampled_from([labels, ["z"] if "z" in labels else None])),
        directed=draw(st.booleans()),
        weights_are=draw(st.sampled_from([None, None, "length", "resistance", "capacity"])),
    )


def essence(graph):
    ends = tuple if graph.directed else frozenset
    edges = Counter((ends((u, v)), weight) for u, v, weight in graph.edges())
    return set(graph.vertices), edges, graph.directed, graph.weights_are


@pytest.mark.parametrize("format", WRITABLE)
@pytest.mark.filterwarnings("ignore:.*multigraph's keys")
@given(graph=graphs())
def test_any_graph_comes_back_or_is_refused(tmp_path, format, graph):
    suffixes = FORMATS[format].suffixes.split()
    path = tmp_path / f"graph{suffixes[0] if suffixes else ''}"
    path.write_bytes(b"before")
    try:
        wd.write_graph(graph, path, format=format)
    except wd.FormatError:
        assert format not in ("gml", "pajek")
        assert path.read_bytes() == b"before"
    else:
        back = wd.read_graph(path, format=None if suffixes else format)
        assert essence(back) == essence(graph)


@pytest.mark.parametrize(
    "suffix", ["txt.xz", "csv", "tsv.bz2", "gml", "graphml.gz", "net", "parquet"]
)
@pytest.mark.parametrize("directed", [False, True])
def test_awkward_labels_fit(tmp_path, suffix, directed):
    edges = [(u, v, 0.1) for u in AWKWARD for v in AWKWARD]
    graph = wd.Graph(edges, directed=directed, weights_are="conductance")
    wd.write_graph(graph, tmp_path / f"g.{suffix}")
    assert essence(wd.read_graph(tmp_path / f"g.{suffix}")) == essence(graph)


@pytest.mark.parametrize("format", WRITABLE)
def test_a_plain_graph_fits_every_format(tmp_path, format):
    wd.write_graph(wd.Graph([("a", "b"), ("b", "c")]), tmp_path / "g", format=format, renumber=True)
    assert essence(wd.read_graph(tmp_path / "g", format=format)) == essence(
        wd.Graph([(1, 2), (2, 3)])
    )


@pytest.mark.parametrize("name", ["g.txt", "piped"])
@pytest.mark.parametrize(
    "edges",
    [
        [("x", "y"), ("1", "2"), ("2", "3")],
        [("from", "to"), ("a", "b")],
        [("a", "->", 2), ("b", "->", 3)],
        [(0, 1, 2), (1, 0, 3), (2, 3, 0)],
    ],
)
def test_rows_that_look_like_another_layout_come_back(tmp_path, name, edges):
    wd.write_graph(wd.Graph(edges), tmp_path / name, format="edgelist")
    assert essence(wd.read_graph(tmp_path / name)) == essence(wd.Graph(edges))


def test_other_libraries_read_what_is_written(tmp_path):
    graph = wd.Graph([(1, 2, 1e-7), (2, 3, 2.5)])
    for suffix, reader in {
        "gml": nx.read_gml,
        "graphml": nx.read_graphml,
        "net": nx.read_pajek,
    }.items():
        wd.write_graph(graph, tmp_path / f"g.{suffix}")
        edges = reader(tmp_path / f"g.{suffix}").edges(data="weight")
        assert list(edges) == [("1", "2", 1e-7), ("2", "3", 2.5)]
    wd.write_graph(graph, tmp_path / "g.mtx")
    assert (scipy.io.mmread(tmp_path / "g.mtx").toarray() == graph.to_scipy().toarray()).all()


@pytest.mark.parametrize(
    ("edges", "name", "words"),
    [
        ([("a", "b")], "g.graph", "renumber"),
        ([(1, 2), (1, 2)], "g.mtx", "parallel"),
        ([(1, "1")], "g.csv", "both 1 and '1'"),
        ([((0, 1), 2)], "g.gml", r"\(0, 1\)"),
        ([("a", "A")], "g.cir", "label 'a'"),
        ([("\ud800", "b")], "g.csv", "Unicode"),
        ([(1, 2)], "g.png", "suffix"),
    ],
)
def test_refusals_say_what_does_not_fit(tmp_path, edges, name, words):
    with pytest.raises(wd.FormatError, match=words):
        wd.write_graph(wd.Graph(edges), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_full_disk_leaves_the_old_file(file, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    path = file("1 2\n")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(wd.FileError, match="No space"):
        wd.write_graph(wd.Graph([(3, 4)]), path)
    assert (list(path.parent.iterdir()), path.read_text()) == ([path], "1 2\n")
