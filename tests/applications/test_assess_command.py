import csv
import json
import runpy
import sys
from pathlib import Path

import pytest

import wyedelta as wd
from tests.applications.grids import mw

EXAMPLES = Path(__file__).parents[2] / "examples"
CASE, DAY = EXAMPLES / "valley.m", EXAMPLES / "valley_day.csv"


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_lose(cli):
    found = json.loads(
        cli("outages", CASE, "--open", 6, "--lose", 7, "--lose-generators", 2, "--json")[1]
    )
    assert [found[k] for k in ("dead_buses", "lost_load_mw", "lost_generation_mw")] == [
        [5, 6],
        55,
        70,
    ]
    split = json.loads(cli("outages", CASE, "--split", "4/4,6,7//10", "--json")[1])
    assert split["flows_mw"][3:5] == mw([65, 50])


def test_assess_writes_all_that_it_finds(cli, tmp_path):
    (listed := tmp_path / "list.csv").write_text(
        "Name;Branches;Generators\n=A;4;\n=A;;2.0\ntwin;6+7;\n"
    )
    files = {name: tmp_path / f"{name}.csv" for name in ("output", "violations", "constraints")}
    options = [word for name, path in files.items() for word in (f"--{name}", path)]
    shown = cli(
        "outages",
        CASE,
        "--assess",
        "--injections",
        DAY,
        "--contingencies",
        listed,
        "--json",
        *options,
    )[1]
    contingencies = [wd.power.Contingency("a", 4, 2), [6, 7]]
    found, rows = wd.power.Grid(CASE).assess(contingencies, injections=DAY), table(files["output"])
    assert [row["contingency"] for row in rows] == ["'=A", "twin"]
    assert [float(row["worst_loading"]) for row in rows] == mw(found.worst_loading)
    assert [float(row["lost_load_mw"]) for row in rows] == mw(found.lost_load_mw)
    assert (
        json.loads(shown)["violations"]
        == len(table(files["violations"]))
        == len(found.violations())
        > 0
    )
    assert [float(row["4"]) for row in table(files["constraints"])] == mw(
        found.constraints().matrix[:, 3]
    )


def test_relieve_in_other_processes(cli):
    found = json.loads(
        cli("outages", CASE, "--relieve", "--candidates", "1,3,8", "--workers", 1, "--json")[1]
    )
    expected = dict(wd.power.Grid(CASE).relieve([1, 3]))
    assert {
        action["branch"]: action["worst_loading"] for action in found["actions"]
    } == pytest.approx(expected)


def test_the_plot_shows_each_snapshot(cli, tmp_path):
    pytest.importorskip("matplotlib")
    found = wd.power.Grid(CASE).assess(injections=DAY)
    drawn = wd.plot.contingencies(found, top=1).axes[0].lines[0].get_ydata()
    assert drawn == mw(100 * found.loadings_by_snapshot([found.worst_loading.argmax()])[0])
    assert cli("outages", CASE, "--assess", "--plot", tmp_path / "one.svg")[0] == 0
    assert "Worst contingencies" in (tmp_path / "one.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--assess", "--relieve"], "separate tasks"),
        (["--injections", DAY], "is for --assess or --relieve"),
        (["--assess", "--monitor", ""], "monitor is empty"),
        (["--assess", "--limit", 0], "limit=0"),
        (["--assess", "--contingencies", DAY], "No header names the columns"),
        (["--assess", "--injections", EXAMPLES / "town.csv"], "No row names the columns"),
        (["--split", "4"], "Write BUS/BRANCHES"),
        (["--snapshot", "noon"], "for PyPSA networks only"),
    ],
)
def test_bad_options(cli, arguments, message):
    status, output, error = cli("outages", CASE, *arguments)
    assert (status, output) == (2, "")
    assert message in error


def test_a_row_of_totals_is_no_snapshot(cli, tmp_path):
    (day := tmp_path / "day.csv").write_text(DAY.read_text() + "Total,1,2,3,4,5,6\n")
    assert "line 26" in cli("outages", CASE, "--assess", "--injections", day)[2]


def test_the_secure_dispatch_is_secure(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["secure_dispatch.py"])
    left = runpy.run_path(str(EXAMPLES / "secure_dispatch.py"))
    assert left["rounds"] > 1
    assert left["found"].worst_loading.max() == pytest.approx(1)
