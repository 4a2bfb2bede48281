"""`wyedelta matrix` and `wyedelta closures`, their files and their pictures."""

import csv
import json
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import wyedelta as wd
from tests.public_data import shared
from wyedelta.cli.commands import matrix
from wyedelta.io import read_positions
from wyedelta.verify import distance as twin


@pytest.fixture
def town(tmp_path, monkeypatch):
    """As OSMnx saves it: one-way streets, parallel edges with keys, and coordinates as text."""
    osm = nx.MultiDiGraph()
    osm.add_nodes_from((v, {"x": str(v), "y": str(v % 2)}) for v in (1, 2, 3, 4))
    for u, v, key, length in (1, 2, 0, 9), (1, 2, 5, 4), (2, 3, 0, 2), (3, 1, 0, 1), (4, 1, 0, 3):
        osm.add_edge(u, v, key, length=str(length))
    monkeypatch.chdir(tmp_path)
    nx.write_graphml(osm, "town.graphml")
    (tmp_path / "trips.csv").write_text("origin;destination;trips\n1;2;10\n2;1;1\n1;4;7\n")
    return tmp_path


@pytest.mark.parametrize("wide", [[], ["--wide"]])
@pytest.mark.parametrize("out", ["table.csv.gz", "table.parquet"])
def test_a_matrix_is_streamed(cli, town, monkeypatch, out, wide):
    monkeypatch.setattr(matrix, "_ENTRIES_AT_ONCE", 4)
    (town / "from.txt").write_text("node\n3\n1\n4\n")
    assert (
        cli("matrix", "town.graphml", "--from", "from.txt", "--to", "2,4", "-o", out, *wide)[0] == 0
    )
    table = pd.read_parquet(out) if "parquet" in out else pd.read_csv(out)
    if not wide:
        table = table.pivot(index="source", columns="target", values="distance").reset_index()
    rows = sorted(table.to_numpy(float).tolist())
    assert rows == [[1, 4, math.inf], [3, 5, math.inf], [4, 7, 0]]


def test_a_matrix_of_resistances_keeps_names_as_text(cli, town):
    (town / "g.csv").write_text('from,to,resistance\n=A1,"b,c",2\n=A1,"b,c",2\n')
    (town / "v.txt").write_text("=A1\nb,c\n")
    _, out, _ = cli("matrix", "g.csv", "--from", "v.txt", "--ask", "resistance", "--wide")
    rows = list(csv.reader(out.splitlines()))
    assert rows == [["source", "'=A1", "b,c"], ["'=A1", "0.0", "1.0"], ["b,c", "1.0", "0.0"]]


def test_closures_are_ranked_under_their_keys_and_drawn(cli, town):
    options = "--json", "--plot", "map.png", "--positions", "town.graphml"
    status, out, err = cli("closures", "town.graphml", "trips.csv", *options)
    found = [(str(row["source"]), row["key"], row["cost"]) for row in json.loads(out)]
    assert (status, found) == (0, [("2", 0, "inf"), ("3", 0, "inf"), ("1", 5, 50)])
    assert "no path even now: 1 pair" in err
    assert (town / "map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("from,to,am,pm\n1,2,3,4\n", "hold the weights. Name the column of demands with --demand."),
        ("from,to,trips\n1,2,-3\n", "is negative. Correct the file."),
        ("from,to,trips\n" + "".join(f"1,2,{i}\n" for i in range(1, 200)), "with --demand."),
    ],
    ids=["ambiguous", "negative", "doubtful"],
)
def test_advice_on_trips_names_no_option_of_the_graph(cli, town, text, remedy):
    (town / "trips.csv").write_text(text)
    err = cli("closures", "town.graphml", "trips.csv")[2]
    assert remedy in err
    assert "(--" not in err


@pytest.mark.parametrize(
    "text", ["origin\n=A1\n7\n", "osmid\n=A1\n7\n", "y,osmid\n7,=A1\n3,7\n", "source\n'=A1\n7\n"]
)
def test_vertex_files_as_analysts_save_them(cli, town, text):
    (town / "g.csv").write_text("from,to,length\n=A1,7,2\n")
    (town / "v.csv").write_text(text)
    out = cli("matrix", "g.csv", "--from", "v.csv", "--to", "7", "--wide")[1]
    assert out.splitlines()[1:] == ["'=A1,2.0", "7,0.0"]


@pytest.mark.filterwarnings("error")
def test_two_way_streets_are_drawn_without_a_warning():
    arcs = [(0, 1, 1), (1, 0, 1), (1, 2, 2), (2, 1, 2), (2, 0, 9)]
    graph = wd.Graph(arcs, directed=True, weights_are="length")
    for figure in (
        wd.plot.closures(graph, [1, 2, 0, 0, 0]),
        wd.plot.isochrone(wd.DistanceOracle(graph), 0, 2),
    ):
        assert [len(lines.get_segments()) for lines in figure.axes[0].collections[:2]] == [3, 2]


def test_roads_that_cut_trips_off_are_ranked_by_the_demand_they_strand(cli, town):
    """The trip from a to c passes over b to d, which only the trips to d cannot do without."""
    roads = "x,a,1\na,b,1\nb,d,1\nd,c,1\na,c,9\n"
    (town / "g.csv").write_text(f"from,to,length\n{roads}")
    (town / "t.csv").write_text("from,to,trips\nx,a,2\na,c,50\na,d,3\na,b,4\na,d,5\nc,x,70\n")
    out = cli("closures", "g.csv", "t.csv", "--directed")[1]
    assert out.splitlines() == [
        "source,target,key,length,cost,cut_off",
        "a,b,0,1.0,inf,12.0",
        "b,d,0,1.0,inf,8.0",
        "x,a,0,1.0,inf,2.0",
        "d,c,0,1.0,300.0,0.0",
    ]


@pytest.mark.parametrize(
    ("costs", "error", "words"),
    [
        (["x", 1], wd.InputTypeError, "not all numbers"),
        ([1, math.nan], wd.InputError, r"costs\[1\] is nan"),
        ([-2, 1], wd.InputError, r"costs\[0\] is -2"),
    ],
)
def test_bad_costs_are_not_drawn_as_harmless(costs, error, words):
    with pytest.raises(error, match=words):
        wd.plot.closures(wd.Graph([(0, 1), (1, 2)]), costs)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("matrix town.graphml --from 1,9", "'9' is not in the graph"),
        ("matrix town.graphml --from 1 --ask flow", "distance, resistance"),
        ("matrix town.graphml --from ,", "names no vertex"),
        ("closures town.graphml trips.csv --positions trips.csv", "--plot"),
        ("closures town.graphml trips.csv --plot a.png --positions trips.csv", "no x and y"),
    ],
)
def test_bad_requests_are_named(cli, town, arguments, words):
    status, _, err = cli(*arguments.split())
    assert status == 2
    assert words in err


@pytest.mark.parametrize(
    "text",
    ["a 1 2\nb 3 4\n", "osmid,y,x\nb,4,3\nc,0,0\na,2,1\n", "Lat;Lon;Stop\n2,0;1,0;a\n4;3;b\n"],
)
def test_positions_are_found_by_name_or_order(town, text):
    (town / "xy.csv").write_text(text)
    assert read_positions("xy.csv", wd.Graph([("a", "b")])).tolist() == [[1, 2], [3, 4]]


def test_an_isochrone_colours_only_roads_that_are_wholly_inside():
    oracle = wd.DistanceOracle(wd.Graph([(0, 1, 1), (1, 2, 1), (0, 2, 5), (2, 3, 1)]))
    axes = wd.plot.isochrone(oracle, 0, 2).axes[0]
    outside, inside = (len(lines.get_segments()) for lines in axes.collections[:2])
    assert (axes.get_title("left"), outside, inside) == ("Within 2 of 0", 2, 2)


@pytest.mark.parametrize("name", ["closed.csv", "closed.txt", "closed.graphml", "closed.parquet"])
def test_a_closed_road_survives_a_file(town, name):
    graph = wd.Graph([("a", "b", math.inf), ("b", "c", 2)], weights_are="length")
    wd.write_graph(graph, name)
    assert list(wd.read_graph(name).edges()) == list(graph.edges())


def test_closed_roads_are_laid_out_as_ordinary_ones():
    graph = wd.Graph([(0, 1, math.inf), (1, 2, math.inf), (2, 3, 5)], weights_are="length")
    assert (wd.plot.layout(graph) == wd.plot.layout(graph.unweighted())).all()


def test_piedmont():
    graph = wd.read_graph(shared("data/roads/piedmont.graphml"))
    sources, targets = [graph.vertices[0]] * 9, graph.vertices[5::40]
    costs = wd.DistanceOracle(graph).closure_costs(sources, targets)
    np.testing.assert_allclose(
        costs, twin.closure_costs(graph, sources, targets, [1] * 9), atol=1e-9
    )
