import json

import pytest

import wyedelta as wd
from wyedelta.cli.inputs import match_label, match_labels


def test_info_counts(cli, file):
    path = file("from,to,km\na,b,2\nb,a,3\nc,c,-1\n")
    status, out, _ = cli("info", path, "--json", "--weights-are", "length")
    expected = {"format": "csv", "vertices": 3, "edges": 3, "components": 2, "total_weight": 4}
    expected |= {"loops": 1, "parallel_edges": 1, "negative_weights": 1, "weights_are": "length"}
    assert status == 0
    assert json.loads(out).items() >= expected.items()
    assert "from column 'km': -1 to 3, total 4" in cli("info", path)[1]


def test_info_on_an_empty_file(cli, file):
    assert json.loads(cli("info", file(""), "--json")[1])["components"] == 0


def test_a_bad_file_gets_one_message(cli, file):
    status, out, err = cli("info", file("1 2\n3\n"))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "graph.txt, line 2" in err


def test_convert(cli, file, tmp_path):
    path, out = file("a b 2\n"), tmp_path / "out.gr.gz"
    assert cli("convert", path, out)[0] == 2
    assert cli("convert", path, out, "--renumber", "--directed")[0] == 0
    assert (
        cli("convert", out, "-", "--to", "csv")[1] == "source,target,weight,type\n1,2,2,Directed\n"
    )


def test_command_line_labels_match_either_type():
    assert match_label(wd.Graph([(7, 8)]), "7") == 7
    assert match_label(wd.Graph([("7", "x")]), "7") == "7"


@pytest.mark.parametrize(
    "content",
    [
        "Mill Lane, East\n7\nNorth Gate\n",
        'Node ID\r\n"Mill Lane, East"\r\n\r\n7  # the depot\r\nNorth Gate\r\n7'.encode("utf-16"),
        '# to watch\n"Mill Lane, East",7,North Gate,\n',
        '"Mill Lane, East" 7 "North Gate"',
    ],
)
def test_vertices_named_in_a_file(file, content):
    graph = wd.Graph([("7", "North Gate"), ("Mill Lane, East", "North")])
    assert match_labels(graph, str(file(content))) == ["Mill Lane, East", "7", "North Gate"]


def test_vertices_named_in_an_option(file):
    graph = wd.Graph([(7, 8), (8, 9)])
    assert match_labels(graph, "9, 7,9") == [9, 7]
    with pytest.raises(wd.InputError, match=r"no file watch\.txt"):
        match_labels(graph, "watch.txt")
    with pytest.raises(wd.UnknownVertexError, match="line 2: Vertex '6'"):
        match_labels(graph, str(file("7\n6\n")))


def test_info_names_the_method_that_auto_takes(cli, file):
    path = file("1 2\n2 3\n")
    facts = json.loads(cli("info", path, "--json")[1])
    assert facts["method"] == wd.Resistance(wd.read_graph(path)).method
    assert facts["method_reason"] == "the graph is small"
    assert "with --undirected" in cli("info", path, "--directed")[1]
    assert "negative" in json.loads(cli("info", file("1 2 -1\n"), "--json")[1])["method_reason"]


@pytest.mark.filterwarnings("default::UserWarning")
def test_a_structure_s_warning_is_one_note(cli, file):
    path = file("u,v,capacity,weight\ns,t,4,3\n")
    status, out, err = cli("query", path, "s", "t", "--ask", "flow")
    assert (status, out) == (0, "3\n")
    assert err.startswith("note: FlowOracle uses the weights called 'weight'")
