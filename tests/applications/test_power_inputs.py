"""Snapshots, ratings and lists as planners hold them: read rightly, or refused."""

import json
from pathlib import Path

import numpy as np
import pytest

import wyedelta as wd
from tests.applications.grids import mw
from wyedelta.applications.power import Contingency, Grid

pd = pytest.importorskip("pandas")

CASE = Path(__file__).parents[2] / "examples" / "valley.m"
DAY = CASE.with_name("valley_day.csv")
HOURS = pd.date_range("2030-01-01", periods=24, freq="h", unit="s")


@pytest.fixture
def grid():
    return Grid(CASE)


@pytest.fixture
def day():
    return pd.read_csv(DAY, index_col=0)


def test_a_series_of_ratings_goes_by_its_index(grid):
    ratings, expected = pd.Series(grid.ratings_mw(), range(1, 10)), grid.ratings_mw().tolist()
    assert grid.ratings_mw(ratings.sort_values()).tolist() == expected
    assert grid.ratings_mw(pd.Series(expected)).tolist() == expected
    for bad, message in (
        (pd.Series(expected).sort_values(), "no value for branch 9"),
        (ratings.rename({2: 3}), "two values for branch 3"),
        (np.ma.masked_less(expected, 40), "nan for branch 8"),
    ):
        with pytest.raises(wd.InputError, match=message):
            grid.assess(rating=bad)


def test_an_assessment_without_ratings_warns(grid):
    with pytest.warns(UserWarning, match="No monitored branch has a rating"):
        grid.assess(rating=np.arange(9), monitor=1)


def test_several_columns_label_the_snapshots(grid, day, tmp_path):
    dated = day.set_axis(pd.MultiIndex.from_product([["1 May"], range(24)], names=["Date", "Hour"]))
    for text, worst in ((dated.to_csv(), "1 May 18"), (day.reset_index().to_csv(), "18:00")):
        (tmp_path / "day.csv").write_text(text)
        assert grid.assess([4], injections=tmp_path / "day.csv").worst_snapshot[0] == worst
    assert grid.assess([4], injections=dated.reset_index()).worst_snapshot[0] == ("1 May", 18)


@pytest.mark.parametrize("labelled", [False, True])
def test_a_bus_of_another_grid_is_no_label(grid, day, tmp_path, labelled):
    day.insert(0, "77", 5.0)
    day.to_csv(tmp_path / "day.csv", index=labelled)
    with pytest.raises(wd.InputError, match="column '77', which is no bus"):
        grid.assess(injections=tmp_path / "day.csv")


def test_dispatch_in_another_order_is_refused_in_any_form(grid, day, tmp_path):
    trip, day = [Contingency("g", generators=2)], day.set_axis(HOURS)
    dispatch = pd.DataFrame({2: np.arange(24.0)}, HOURS.as_unit("ns"))
    dispatch.to_csv(tmp_path / "same.csv")
    dispatch[::-1].to_csv(tmp_path / "reversed.csv")
    for good in (dispatch, tmp_path / "same.csv", dispatch.reset_index(drop=True)):
        assert grid.assess(trip, injections=day, dispatch=good).lost_generation_mw == mw([23])
    for bad in (dispatch[::-1], tmp_path / "reversed.csv"):
        with pytest.raises(wd.InputError, match="snapshot 2030-01-01 23:00:00 where"):
            grid.assess(trip, injections=day, dispatch=bad)


def test_masked_injections_are_missing(grid, day):
    with pytest.raises(wd.InputError, match="nan at bus 1 in snapshot 17"):
        grid.assess(injections=np.ma.masked_greater_equal(day.to_numpy(), 150))


def test_a_table_is_no_list_of_contingencies(grid):
    with pytest.raises(wd.InputError, match="A table is no list"):
        grid.assess(pd.DataFrame({1: [3, 4], 2: [5, 6]}))


def test_snapshots_outlast_a_split_that_moves_only_branches(grid, day):
    study = grid.study()
    new = study.split_bus(4, [4, 6])
    expected = study.assess(injections=day.assign(**{str(new): 0})).worst_loading
    for same in (DAY, day.to_numpy()):
        assert study.assess(injections=same).worst_loading == mw(expected)
        assert study.grid().assess(injections=same).worst_loading == mw(expected)
    for moved in ({"generators": 2}, {"load_mw": 5}):
        with study.what_if():
            study.split_bus(2, 3, **moved)
            with pytest.raises(wd.InputError, match="bus 8, which was split off"):
                study.assess(injections=DAY)


def test_parts_of_results(grid):
    found = grid.assess(injections=DAY)
    assert list(found.violations()[2:5]) == list(found.violations())[2:5]
    assert found.loadings_by_snapshot(3).max() == mw(found.worst_loading[3])
    with pytest.raises(wd.InputError, match="among the 9 contingencies"):
        found.loadings_by_snapshot([9])


def test_repeated_options_add_up(cli):
    found = json.loads(cli("outages", CASE, "--lose", 6, "--lose", 7, "--json")[1])
    assert found["dead_buses"] == [5, 6]
    found = cli("outages", CASE, "--relieve", "--candidates", 5, "--candidates", 1, "--json")[1]
    assert [action["branch"] for action in json.loads(found)["actions"]] == [5, 1]


def test_what_a_list_of_contingencies_leaves_out_is_told(cli, tmp_path):
    (listed := tmp_path / "list.csv").write_text("name,branch,second branch\nboth,6,7\nother,,1\n")
    status, _, notes = cli("outages", CASE, "--assess", "--contingencies", listed)
    assert status == 0
    assert "not read: 'second branch'" in notes
    assert "the base case: 'other'" in notes
    listed.write_text("name,branch\n")
    assert (
        "No contingency follows" in cli("outages", CASE, "--assess", "--contingencies", listed)[2]
    )


def test_an_overloaded_base_case_is_named_as_the_cause(cli):
    assert "base case" not in cli("outages", CASE, "--assess")[1]
    worst = Grid(CASE).flows_after().loadings.max()
    summary = cli("outages", CASE, "--assess", "--limit", 0.5)[1]
    assert f"The base case loads 5 to {worst:.1%} already" in summary


def test_two_results_do_not_share_a_file(cli, tmp_path):
    path = tmp_path / "out.csv"
    status, _, error = cli("outages", CASE, "--assess", "-o", path, "--violations", path)
    assert (status, path.exists()) == (2, False)
    assert "one file" in error


def test_results_go_to_parquet(cli, grid, tmp_path):
    pytest.importorskip("pyarrow")
    out, violations = tmp_path / "out.parquet", tmp_path / "violations.parquet"
    cli("outages", CASE, "--assess", "--injections", DAY, "-o", out, "--violations", violations)
    found = grid.assess(injections=DAY)
    pd.testing.assert_frame_equal(pd.read_parquet(out), found.to_pandas().reset_index())
    pd.testing.assert_frame_equal(pd.read_parquet(violations), found.violations().to_pandas())
