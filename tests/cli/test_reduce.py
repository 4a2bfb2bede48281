import json

import networkx as nx
import pytest

import wyedelta as wd


@pytest.fixture
def star(tmp_path):
    (tmp_path / "star.txt").write_text("a x 1\nx y 1\nb y 2\nc y 3\ny spur 4\n")
    return tmp_path / "star.txt"


@pytest.mark.parametrize(
    ("options", "weight"),
    [
        (["--preserve", "distance"], 4),
        (["--preserve", "distance", "--method", "planar", "--stretch", 3], 4),
        (["--preserve", "distance", "--method", "minor-free", "--stretch", 3], 4),
        (["--preserve", "distance", "--method", "one-face"], 4),
        (["--preserve", "cut"], 1),
        (["--preserve", "flow", "--method", "wye-delta"], 1),
        (["--preserve", "resistance", "--weights-are", "resistance"], 1 / 4),
        (["--preserve", "resistance", "--weights-are", "resistance", "--method", "wye-delta"], 4),
    ],
)
def test_each_quantity(cli, star, options, weight):
    out = star.with_name("small.csv")
    status, text, _ = cli("reduce", star, "--terminals", "a,b", "-o", out, *options)
    assert status == 0
    assert text.startswith("Before: 6 vertices, 5 edges\nAfter: 2 vertices, 1 edge ")
    assert text.endswith("verified quality 1\n")
    assert [w for *_, w in wd.read_graph(out).edges()] == [pytest.approx(weight)]


@pytest.mark.parametrize("name", ["small.txt", "small.csv", "small.tsv.gz"])
@pytest.mark.parametrize(
    ("preserve", "ask", "apart"), [("distance", "distance", "inf"), ("cut", "flow", "0")]
)
def test_a_terminal_left_alone_stays_in_a_list_of_edges(cli, star, name, preserve, ask, apart):
    star.write_text(star.read_text() + "far away 5\n")
    out = star.with_name(name)
    status, _, notes = cli(
        "reduce", star, "--terminals", "a,b,far", "--preserve", preserve, "-o", out
    )
    assert (status, "loops: 1" in notes) == (0, True)
    assert cli("query", out, "a", "far", "--ask", ask)[1] == f"{apart}\n"


def test_reachability_with_a_file_of_terminals(cli, star):
    star.with_name("keep.txt").write_text("terminal\na\nb\nspur\n")
    options = ["--directed", "--preserve", "reachability", "--json"]
    status, text, _ = cli("reduce", star, "--terminals", star.with_name("keep.txt"), *options)
    assert status == 0
    assert json.loads(text) == {
        "preserve": "reachability",
        "method": "minor",
        "terminals": 3,
        "before": {"vertices": 6, "edges": 5},
        "after": {"vertices": 3, "edges": 2},
        "quality": 1,
        "verified_quality": 1,
        "merged": {},
    }


def test_reachability_by_the_planar_method(cli, star):
    options = ["--directed", "--preserve", "reachability", "--method", "planar"]
    status, text, _ = cli("reduce", star, "--terminals", "a,b,spur", *options)
    assert (status, "2 edges (3 terminals, by planar)" in text) == (0, True)


def test_renumber_is_asked_for_before_the_work(cli, tmp_path, monkeypatch):
    wd.write_graph(wd.Graph(nx.path_graph(range(1, 2000))), road := tmp_path / "road.gr")
    arguments = ["reduce", road, "--preserve", "distance", "-o", out := tmp_path / "small.gr"]
    assert cli(*arguments, "--terminals", "2,1")[0] == 0
    assert cli(*arguments, "--terminals", "5,900", "--renumber")[0] == 0
    assert wd.DistanceOracle(wd.read_graph(out)).query(1, 2) == 895
    monkeypatch.delattr(wd.minors, "distance_minor")
    status, _, message = cli(*arguments, "--terminals", "5,900")
    assert (status, "--renumber" in message) == (2, True)


def test_a_netlist_comes_out(cli, star):
    out = star.with_name("small.cir")
    options = ["--preserve", "resistance", "--weights-are", "resistance", "--eps", 0.2, "-o", out]
    assert cli("reduce", star, "--terminals", "a,b,c", *options)[0] == 0
    assert wd.Resistance(wd.read_graph(out)).query("a", "c") == pytest.approx(5, rel=0.25)


def test_without_a_face_auto_falls_back_and_says_so(cli, tmp_path):
    wd.write_graph(wd.Graph(nx.petersen_graph()), path := tmp_path / "petersen.txt")
    arguments = ["reduce", path, "--terminals", "0,1,2", "--preserve", "cut"]
    status, edges, notes = cli(*arguments, "-o", "-", "--no-verify")
    assert (status, edges[0]) == (0, "#")
    assert "only wye-delta applies" in notes
    assert "not verified" in notes
    status, _, message = cli(*arguments, "--method", "one-face")
    assert (status, "not planar" in message) == (2, True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--preserve", "beauty"], "--preserve='beauty'"),
        (["--preserve", "cut", "--stretch", 2], "--stretch does not apply"),
        (["--preserve", "reachability", "--method", "planar", "--stretch", 2], "does not apply"),
        (["--preserve", "distance", "--eps", 0.1], "--eps does not apply"),
        (["--preserve", "cut", "--method", "kron"], "--method='kron'"),
        (["--preserve", "reachability"], "--directed"),
        (["--preserve", "resistance"], "--weights-are"),
        (["--preserve", "cut", "--terminals", "a,zz"], "'zz'"),
        (["--preserve", "cut", "--json", "-o", "-"], "share standard output"),
    ],
)
def test_refusals(cli, star, options, words):
    status, text, message = cli("reduce", star, "--terminals", "a,b", *options)
    assert (status, text) == (2, "")
    assert words in message
