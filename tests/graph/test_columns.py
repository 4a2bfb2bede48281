"""One resolver reads a table alike from any library, and says where two readings remain."""

import io
import os
import random
import re
import warnings
from decimal import Decimal
from functools import partial
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import wyedelta as wd

RING = [("ann", "bo"), ("bo", "cy"), ("cy", "ann"), ("cy", "di")]
NUMBERED = [(10, 20), (20, 30), (30, 40), (40, 10)]


def load(frame, way, folder, **options):
    indexed = not isinstance(frame.index, pd.RangeIndex)
    if way == "pandas":
        return wd.Graph(frame, **options)
    if way == "arrow":
        return wd.Graph(pa.table(frame), **options)
    if way == "polars":
        pl = pytest.importorskip("polars")
        return wd.Graph(pl.from_arrow(pa.table(frame.reset_index(drop=not indexed))), **options)
    path = folder / f"table.{way}"
    if way == "parquet":
        frame.to_parquet(path)
    else:
        frame.to_csv(path, index=indexed, sep={"csv": ",", "tsv": "\t"}[way])
    return wd.read_graph(path, **options)


def heard(ask):
    """The answer or None, and all that was said."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found, errors = ask(), []
        except wd.WyeDeltaError as error:
            found, errors = None, [error]
    return found, " ".join(map(str, errors + [warning.message for warning in caught]))


def table(header, ends, *, before=(), after=()):
    rows = [
        [*(column[i] for column in before), *pair, *(column[i] for column in after)]
        for i, pair in enumerate(ends)
    ]
    return pd.DataFrame(rows, columns=header.split(","))


COUNT, COSTS = [1, 2, 3, 4], [2.5, 7, 1, 4]
WAYS = ["pandas", "polars", "arrow", "parquet", "csv"]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("frame", "ends", "weights", "words"),
    [
        (table("edge_id,a,b", NUMBERED, before=[COUNT]), NUMBERED, None, ""),
        (table("Unnamed: 0,actor,partner", RING, before=[COUNT]), RING, None, ""),
        (table("length,actor,partner", RING, before=[COSTS]), RING, COSTS, ""),
        (table("actor,partner,line_id", RING, after=[COUNT]), RING, None, ""),
        (table("actor,partner,weight,n", RING, after=[COSTS, COUNT]), RING, COSTS, ""),
        (table("id,boss,cost", NUMBERED, after=[COSTS]), NUMBERED, COSTS, ""),
        (table("user_id,film_id,stars", NUMBERED, after=[COUNT]), NUMBERED, COUNT, ""),
        (table("pipe,x1,x2", RING, before=[COUNT]), RING, COUNT, "'x1' and 'x2'.*'pipe'.*ends="),
        (table("trip,from_stop,to_stop", RING, before=["wxyz"]), RING, None, "'trip'.*ends="),
        (table("u,v,time", RING, after=[COSTS]), RING, None, "'time' could hold.*weight="),
        (table("u,v,way", RING, after=[["5 km"] * 4]), RING, None, "'way'.*'5 km'"),
        (table("u,v,way", RING, after=[["0x1F"] * 4]), RING, None, "'way'.*'0x1F'"),
        (table("u,v,oneway", RING, after=[[True, False] * 2]), RING, None, "one-way.*directed="),
        (table("u,v,from,to", RING, after=[*zip(*RING[::-1], strict=True)]), None, None, "ends="),
    ],
)
def test_roles(tmp_path, way, frame, ends, weights, words):
    graph, said = heard(lambda: load(frame, way, tmp_path))
    assert re.search(words, said) if words else not said
    assert ends is None or [edge[:2] for edge in graph.edges()] == ends
    assert graph.arrays.weights.tolist() == (weights or [1] * 4)


@pytest.mark.parametrize("way", WAYS)
def test_options_settle_every_doubt(tmp_path, way):
    frame = table("n,p,q,code", RING, before=[COUNT], after=[["0x1F", "0x2", "7", "0x0A"]])
    graph, said = heard(lambda: load(frame, way, tmp_path, ends=("q", 2), weight="code"))
    assert (next(graph.edges()), graph.arrays.weights.tolist()) == (
        ("bo", "ann", 31),
        [31, 2, 7, 10],
    )
    assert not said


@pytest.mark.parametrize(
    "cost",
    [
        [Decimal("2.5"), Decimal(7), Decimal(1), Decimal(4)],
        pd.array(COSTS, object),
        pd.array(COSTS, "double[pyarrow]"),
        pd.array(COSTS, "Float32"),
        pd.Categorical(COSTS),
    ],
)
def test_numbers_of_any_type_are_weights(cost):
    frame = table("u,v", NUMBERED).astype("double[pyarrow]").assign(cost=cost)
    expected = [(*ends, weight) for ends, weight in zip(NUMBERED, COSTS, strict=True)]
    assert repr(list(wd.Graph(frame).edges())) == repr([(u, v, float(w)) for u, v, w in expected])


def test_ends_in_an_index():
    frame = table("actor,partner,cost,remark", RING, after=[COSTS, "wxyz"])
    indexed = frame.set_index(["actor", "partner"])
    for source in (indexed, indexed["cost"], frame.set_index("actor").drop(columns="remark")):
        graph, _ = heard(lambda source=source: wd.Graph(source))
        assert list(graph.edges()) == [(*ends, w) for ends, w in zip(RING, COSTS, strict=True)]


def test_ids_that_a_type_has_spoilt():
    with pytest.warns(UserWarning, match="too large for the type float32"):
        wd.Graph(pd.DataFrame({"u": [2**24 + 3], "v": [5]}, dtype=np.float32))
    with pytest.warns(UserWarning, match="2 and '2' are two vertices"):
        wd.Graph(pd.DataFrame({"u": [1, 2], "v": ["2", "3"]}))


@pytest.mark.parametrize("way", WAYS)
def test_the_structure_asked_hears_of_a_fitter_column(tmp_path, way):
    frame = pd.read_csv(io.StringIO("u,v,capacity_mw,weight\ns,a,10,1\na,t,7,2\n"))
    graph = load(frame, way, tmp_path)
    assert heard(lambda: wd.DistanceOracle(graph).query("s", "t")) == (3, "")
    with pytest.warns(UserWarning, match="weight='capacity_mw'"):
        wd.FlowOracle(wd.Graph(graph, vertices=["t"]))
    for weight, flow in (("capacity_mw", 7), ("weight", 1)):
        chosen = load(frame, way, tmp_path, weight=weight)
        assert heard(lambda g=chosen: wd.FlowOracle(g).query("s", "t")) == (flow, "")


def disguised(rng):
    """A graph's edges, and a table of them with other names, columns, types and rows."""
    n = rng.choice([6, 15, 60, 400])
    label = rng.choice([int, lambda v: 1000 + 7 * v, lambda v: f"n{v}"])
    pairs = {tuple(rng.sample(range(n), 2)) for _ in range(2 * n)}
    pairs = [(label(u), label(v)) for u, v in sorted(pairs) if u < v or (v, u) not in pairs]
    weight = rng.choice([lambda: rng.randint(1, 9), lambda: rng.randint(1, 99) / 4])
    rows = edges = [(u, v, weight()) for u, v in rng.sample(pairs, len(pairs))]
    if rng.random() < 0.2:
        rows = (edges + [(v, u, w) for u, v, w in edges])[: 2 * len(edges) - rng.randint(0, 1)]
    ends = rng.choice(["source target", "From To", "u v", "stop_a stop_b", "actor partner"]).split()
    name = rng.choice(["weight", "Length (m)", "cost", "strength"])
    frame = pd.DataFrame(rows, columns=[*ends, name])
    frame[name] = rng.choice(
        [frame[name], frame[name].astype("float32"), frame[name].map(Decimal), frame[name].map(str)]
    )
    extras = {
        "Unnamed: 0": lambda i: i,
        "edge_id": lambda i: 500 + 3 * i,
        "segment": lambda i: i + 1,
        "kind": lambda i: rng.choice(["road", "rail"]),
        "lanes": lambda i: rng.randint(1, 3),
        "timestamp": lambda i: 1_700_000_000 + 977 * i,
    }
    for extra in rng.sample(sorted(extras), rng.randint(0, 3)):
        frame[extra] = [*map(extras[extra], range(len(frame)))]
    frame = frame[rng.sample(list(frame), frame.shape[1])]
    index = rng.choice([None, None, ends, ends[:1], [c for c in frame if c == "edge_id"]])
    return edges, frame.set_index(index) if index else frame, ends, name


def essence_of(edges):
    return sorted((*sorted((str(u), str(v))), weight) for u, v, weight in edges)


def test_any_table_of_a_graph_is_read_rightly_or_met_by_its_cause(tmp_path):
    right = 0
    for seed in range(int(os.environ.get("WYEDELTA_FUZZ", 100))):
        rng = random.Random(seed)
        (edges, frame, ends, name), way = disguised(rng), rng.choice([*WAYS, "tsv"])
        way = "arrow" if way == "polars" and not find_spec("polars") else way
        graph, said = heard(partial(load, frame, way, tmp_path))
        if graph is not None and essence_of(graph.edges()) == essence_of(edges):
            right += 1
            continue
        named = any(repr(column) in said for column in (*ends, name))
        assert (named and re.search("ends=|weight=", said)) or "mirrored=" in said, (seed, said)
        options = {"ends": ends, "weight": name, "mirrored": True}
        graph, said = heard(partial(load, frame, way, tmp_path, **options))
        assert (essence_of(graph.edges()), said) == (essence_of(edges), ""), seed
    assert 2 * right > seed
