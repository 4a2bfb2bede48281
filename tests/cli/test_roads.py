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
