import csv
import json
from pathlib import Path

import pytest

import wyedelta as wd

TOWN = Path(__file__).parents[2] / "examples" / "town.csv"


@pytest.mark.parametrize(
    ("name", "flags", "options", "named"),
    [
        ("current-flow-closeness", ["--eps", 0.1], {}, ["vertex"]),
        ("current_flow_betweenness", ["--not-normalized"], {"normalized": False}, ["vertex"]),
        ("edge_current_flow_betweenness", [], {}, ["source", "target"]),
        ("spanning_centrality", [], {}, ["source", "target"]),
        ("hitting_times", ["--target", "Mill"], {"target": "Mill"}, ["vertex"]),
        ("commute_times", ["--target", "Mill"], {"target": "Mill"}, ["vertex"]),
        ("kemeny_constant", [], {}, []),
        ("log_spanning_trees", [], {}, []),
        ("algebraic_connectivity", ["--normalized"], {"normalized": True}, []),
        ("fiedler_vector", [], {}, ["vertex"]),
    ],
)
def test_the_table_holds_what_the_library_gives(cli, tmp_path, name, flags, options, named):
    status, printed, _ = cli("measure", TOWN, name, *flags, "-o", tmp_path / "out.csv", "--json")
    name = name.replace("-", "_")
    expected = getattr(wd.measures, name)(wd.read_graph(TOWN), **options)
    header, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert (status, header) == (0, [*named, name])
    assert [float(row[-1]) for row in rows] == pytest.approx(expected if named else [expected])
    assert json.loads(printed)[name] == pytest.approx(expected)


def test_names_and_classes_stay_text(cli, tmp_path):
    (graph := tmp_path / "g.csv").write_text("source,target\n=A1,b\nb,c\nc,d\nx,y\n")
    (known := tmp_path / "known.csv").write_text("vertex,class\n=A1,@red\nd,007\nc,\n")
    printed = cli("measure", graph, "harmonic_labels", "--labels", known)[1]
    rows = ["vertex,harmonic_labels", "'=A1,'@red", "b,'@red", "c,'007", "d,'007", "x,", "y,"]
    assert printed.splitlines() == rows
    known.write_text(printed)
    assert cli("measure", graph, "harmonic_labels", "--labels", known)[1] == printed
    parquet = pytest.importorskip("pyarrow.parquet")
    cli("measure", graph, "harmonic_labels", "--labels", known, "-o", tmp_path / "out.parquet")
    assert parquet.read_table(tmp_path / "out.parquet").to_pydict() == {
        "vertex": ["=A1", "b", "c", "d", "x", "y"],
        "harmonic_labels": ["@red", "@red", "007", "007", None, None],
    }


@pytest.mark.parametrize(
    ("words", "known", "message"),
    [
        (["pagerank"], None, "Use one of current_flow_closeness"),
        (["kemeny_constant", "--eps", 0.1], None, "takes no --eps"),
        (["hitting_times"], None, "needs --target"),
        (["hitting_times", "--target", "Moon"], None, "'Moon' is not in the graph"),
        (["harmonic_labels"], "Mill,a\nMoon,b\n", "line 2: Vertex 'Moon'"),
        (["harmonic_labels"], "Mill,a\nMill,b\n", "a second class"),
        (["harmonic_labels"], "Mill,a,b\n", "3 fields"),
    ],
)
def test_refusals(cli, tmp_path, words, known, message):
    if known:
        (tmp_path / "known.csv").write_text(known)
        words = [*words, "--labels", tmp_path / "known.csv"]
    status, _, error = cli("measure", TOWN, *words, "-o", tmp_path / "out.csv")
    assert (status, (tmp_path / "out.csv").exists()) == (2, False)
    assert message in error
