"""`flows_after` and `assess` against a fresh flow for each contingency and snapshot."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wyedelta as wd
from tests.applications.grids import (
    loadings,
    mw,
    plain_case,
    random_contingencies,
    random_snapshots,
    varied_case,
)
from wyedelta.applications.power import Contingency, Grid, sweep
from wyedelta.verify.power import flows_after

SLACKS = ("reference", "distributed")
CHAIN = [(1, 2, 0.1, 100), (2, 3, 0.1, 100), (3, 4, 0.1, 100), (4, 5, 0.1, 100)]


def chain(*generators):
    """Five buses that draw 10 MW each, and further generators (bus, MW, Pmax)."""
    case = plain_case(CHAIN, dict.fromkeys(range(1, 6), 10))
    more = np.zeros((len(generators), 10))
    more[:, [0, 1, 8]], more[:, 7] = np.reshape(generators, (-1, 3)), 1
    case["gen"] = np.vstack([case["gen"], more])
    return case


def lost(case, contingency, dead, injections, dispatch):
    at_dead = np.isin(case["gen"][:, 0], case["bus"][dead, 0])
    tripped = np.isin(np.arange(1, len(dispatch) + 1), contingency.generators)
    tripped &= np.isin(case["gen"][:, 0], case["bus"][case["bus"][:, 1] != 4, 0])
    return dispatch[at_dead].sum() - injections[dead].sum(), dispatch[at_dead | tripped].sum()


@pytest.mark.parametrize("seed", range(6))
def test_flows_after_equal_a_fresh_flow(seed):
    case = varied_case(seed)
    grid, outputs = Grid(case), case["gen"][:, 1] * case["gen"][:, 7]
    killing = 0
    for k, one in enumerate(random_contingencies(case, seed, 24)):
        state = grid.flows_after(one.branches, one.generators, slack=SLACKS[k % 2])
        flows, dead, split = flows_after(case, one.branches, one.generators, SLACKS[k % 2])
        assert state.flows_mw == mw(flows)
        assert state.loadings == mw(loadings(case, flows))
        assert (state.dead_buses, bool(state.cut_off_buses)) == (tuple(case["bus"][dead, 0]), split)
        expected = lost(case, one, dead, grid.injections_mw, outputs)
        assert [state.lost_load_mw, state.lost_generation_mw] == mw(expected)
        killing += dead.any()
    assert killing


def test_the_rule_for_islands():
    grid = Grid(chain((3, 5, 50), (4, 0, 150), (5, 0, 150)))
    assert grid.flows_after(1).flows_mw == mw([0, -10, -15, 10])
    assert grid.flows_after(1, slack="distributed").flows_mw == mw([0, -10, -10, -5])
    assert grid.flows_after(1, [3]).flows_mw == mw([0, -10, -15, -25])
    assert grid.flows_after(1, [2, 3, 4]).dead_buses == (2, 3, 4, 5)
    smaller = grid.flows_after(3)
    assert (smaller.dead_buses, smaller.lost_load_mw) == ((4, 5), 20)
    assert smaller.flows_mw == mw([15, 5, 0, 0])


@pytest.mark.parametrize("slack", SLACKS)
def test_hundreds_of_branches_at_once(slack):
    case = varied_case(0, n=200, chords=150)
    grid, opened = Grid(case), list(range(1, 350, 2))
    flows, dead, _ = flows_after(case, opened, [3], slack)
    assert grid.flows_after(opened, 3, slack=slack).flows_mw == mw(flows)
    found = grid.assess([1, Contingency("many", opened, 3)], slack=slack)
    assert found.worst_loading[1] == mw(loadings(case, flows).max())
    assert found.lost_load_mw[1] == mw(case["bus"][dead][:, [2, 4]].sum())
    assert sum(found.violations().contingency == "many") == sum(loadings(case, flows) > 1) > 0


def test_links_trip_at_both_ends():
    case = chain()
    case["dcline"] = np.zeros((2, 17))
    case["dcline"][:, [0, 1, 2, 3, 15, 16]] = (2, 5, 1, 30, 1, 0.1), (2, 3, 0, 99, 0, 0)
    grid = Grid(case)
    assert grid.flows_mw == mw([44, 4, -6, -16])
    assert grid.flows_after(links=[1, 2]).flows_mw == mw([40, 30, 20, 10])
    found = grid.assess([Contingency("link", links=1)], monitor=2)
    assert [*found.worst_loading, *found.lost_generation_mw] == mw([0.3, 0])


@pytest.mark.parametrize("seed", range(4))
def test_assess_equals_fresh_flows(seed, monkeypatch):
    monkeypatch.setattr(sweep, "_MOST_THREATS", 20 if seed % 2 else 10_000)
    case, slack, limit = varied_case(seed), SLACKS[seed // 2], 0.7
    grid, listed = Grid(case), random_contingencies(case, seed, 11)
    injections, dispatch = random_snapshots(case, seed, 10)
    watched = np.arange(len(case["branch"])) % 4 > 0
    fresh = [
        [
            flows_after(case, one.branches, one.generators, slack, *now)
            for now in zip(injections, dispatch, strict=True)
        ]
        for one in listed
    ]
    flows = np.array([[one.flows for one in row] for row in fresh])
    sizes = loadings(case, flows) * watched
    found = grid.assess(
        listed,
        injections=injections,
        dispatch=dispatch,
        monitor=np.flatnonzero(watched) + 1,
        limit=limit,
        slack=slack,
    )
    assert found.worst_loading == mw(sizes.max(axis=(1, 2)))
    assert sizes[range(11), found.worst_snapshot, found.worst_branch - 1] == mw(found.worst_loading)
    assert found.overloaded_snapshots.tolist() == (sizes > limit).any(axis=2).sum(axis=1).tolist()
    assert found.loadings_by_snapshot(range(11)) == mw(sizes.max(axis=2))
    over = np.argwhere(sizes > limit)
    assert [row[:3] for row in found.violations()] == [(f"c{c}", t, k + 1) for c, t, k in over]
    assert found.violations().flow_mw == mw(flows[sizes > limit])
    losses = [
        np.max(
            [lost(case, one, row[0].dead, *now) for now in zip(injections, dispatch, strict=True)],
            axis=0,
        )
        for one, row in zip(listed, fresh, strict=True)
    ]
    assert np.column_stack([found.lost_load_mw, found.lost_generation_mw]) == mw(losses)

    rows, pairs = found.constraints(), np.argwhere((sizes > limit).any(axis=1))
    assert [*zip(rows.contingency, rows.branch, strict=True)] == [
        (f"c{c}", k + 1) for c, k in pairs
    ]
    more = rows.dispatch_matrix @ (dispatch - case["gen"][:, 1] * case["gen"][:, 7]).T
    middles = (rows.lower + rows.upper)[:, None] / 2
    assert rows.matrix @ injections.T + more - middles == mw(flows[pairs[:, 0], :, pairs[:, 1]])
    assert rows.upper - rows.lower == mw(2 * limit * case["branch"][pairs[:, 1], 5])


def test_bounds_lose_nothing_among_many_branches_and_snapshots():
    case = varied_case(4, n=300, chords=150)
    injections = np.asfortranarray(random_snapshots(case, 0, 150)[0])
    grid = Grid(case)
    factors = grid.transfer_factors(range(1, len(case["branch"]) + 1))
    base = grid.flows_mw + (injections - grid.injections_mw) @ factors.T
    case["branch"][:, 5] = ratings = 1.2 * np.abs(base).max(axis=0) + 30
    found = grid.assess(injections=injections, rating=ratings)
    shares = grid.outage_factors(range(1, len(ratings) + 1))
    for place, k in enumerate(found.contingencies):
        if not np.isnan(shares[:, k - 1]).any():
            sizes = loadings(case, base + base[:, k - 1 : k] * shares[:, k - 1])
            assert found.worst_loading[place] == pytest.approx(sizes.max())
            assert found.violation_counts[place] == (sizes > 1).sum()
    assert 0 < np.count_nonzero(found.overloaded_snapshots) < len(found)
    with ThreadPoolExecutor(2) as pool:
        shared = pickle.loads(pickle.dumps(grid)).assess(
            injections=injections, rating=ratings, executor=pool
        )
    for name in ("worst_loading", "worst_snapshot", "overloaded_snapshots", "lost_load_mw"):
        assert getattr(shared, name) == mw(getattr(found, name))


def test_tiny_reactances_keep_their_digits():
    branches = [
        (1, 2, 0.5, 900),
        (2, 3, 1e-7, 70),
        (2, 3, 2e-7, 90),
        (3, 4, 0.1, 90),
        (4, 1, 0.7, 600),
    ]
    case = plain_case(branches, {1: 0, 2: 320, 3: 230, 4: 160})
    grid = Grid(case)
    found = grid.assess(injections=[grid.injections_mw], limit=1e-9)
    expected = np.array([flows_after(case, [k]).flows for k in range(1, 6)])
    assert found.violations().flow_mw == mw(expected[np.abs(expected) > 1e-3])


def test_reactances_that_cancel_have_no_loading():
    grid = Grid(plain_case([(1, 2, 0.1, 99), (1, 2, -0.1, 99), (1, 2, 0.3, 99)], {1: 0, 2: 10}))
    assert np.isnan(grid.assess().worst_loading).tolist() == [False, False, True]


@pytest.mark.filterwarnings("ignore:No monitored branch has a rating")
def test_emergency_ratings():
    case = chain()
    case["branch"][:, 6], case["branch"][2, 7] = 200, 10
    grid = Grid(case)
    worst = [
        grid.assess([[]], rating=rating).worst_loading[0] for rating in ("A", "B", "C", [0] * 4)
    ]
    assert worst == mw([0.4, 0.2, 2, 0])
    assert grid.flows_after(rating="C").loadings == mw([0, 0, 2, 0])


def test_snapshots_from_frames_and_files(tmp_path):
    pandas = pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    grid, hours = Grid(chain()), pandas.date_range("2030-01-01", periods=3, freq="h", name="time")
    frame = pandas.DataFrame(np.outer([-1, -3.5, -2], [50, 4, 3, 2, 1]), hours, [5, 4, 3, 2, 1])
    frame.to_csv(tmp_path / "plain.csv")
    frame.rename(columns=str).to_parquet(tmp_path / "year.parquet")
    (tmp_path / "typed.csv").write_text("My year\n\n" + frame.to_csv(sep=";", decimal=","))
    files = [tmp_path / name for name in ("plain.csv", "year.parquet", "typed.csv")]
    for source in (
        frame,
        frame.reset_index(),
        frame.astype("Float64"),
        frame.astype("float32"),
        *files,
    ):
        found = grid.assess([4, [], (1, 2)], injections=source)
        table = found.to_pandas()
        assert table.index.tolist() == [4, (), (1, 2)]
        assert table.worst_loading.to_numpy() == mw([0.315, 2.065, 0])
        assert table.lost_load_mw.to_numpy() == mw([175, 0, 206.5])
        assert pandas.Timestamp(table.worst_snapshot.iloc[1]) == hours[1]
        assert pandas.Timestamp(found.violations()[0].snapshot) == hours[1]
        assert len(found.violations().to_pandas()) == 7
    for bad, message in (
        (frame.drop(columns=3), "no column for 1 of the buses, such as 3"),
        (frame.rename(columns={3: 9}), "column 9, which is no bus"),
        (frame.rename(columns={3: 2}), "two columns for the bus '2'"),
        (frame.replace(-14, np.nan), "nan at bus 4 in snapshot 2030-01-01 01:00"),
    ):
        with pytest.raises(wd.InputError, match=message):
            grid.assess(injections=bad)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"contingencies": [1, [2, "tie"]]}, "Contingency 2: There is no branch 'tie'"),
        ({"contingencies": [Contingency("g", generators=7)]}, "'g': There is no generator 7"),
        ({"contingencies": [Contingency("h", links=1)]}, "no link 1. The grid has none"),
        ({"injections": np.zeros((3, 4))}, r"injections has the shape \(3, 4\)"),
        ({"injections": np.zeros((0, 5))}, r"injections has the shape \(0, 5\)"),
        ({"injections": [[0, 0, 0, 0, 0], [0, 0, np.nan, 0, 0]]}, "nan at bus 3 in snapshot 1"),
        ({"injections": [["a"] * 5]}, "injections must be a table of numbers"),
        ({"injections": np.zeros((2, 5)), "dispatch": [[1]]}, r"dispatch has the shape \(1, 1\)"),
        ({"injections": np.zeros(5), "dispatch": [np.inf]}, "dispatch is inf at generator 1"),
        ({"dispatch": [[1]]}, "Give injections too"),
        ({"monitor": []}, "monitor is empty"),
        ({"monitor": [0]}, "monitor: There is no branch 0"),
        ({"rating": "D"}, "rating='D'"),
        ({"rating": [1, 2, -3, 4]}, "rating is -3.0 for branch 3"),
        ({"rating": [1]}, "rating has the shape"),
        ({"limit": 0}, "limit=0"),
        ({"slack": "all"}, "slack='all'"),
        ({"executor": 4}, "executor=4"),
    ],
)
def test_bad_arguments_are_refused_by_name(options, message):
    with pytest.raises(wd.InputError, match=message):
        Grid(chain()).assess(**options)


def test_injections_that_changed_since_are_noticed():
    injections = np.full((3, 5), -50.0)
    found = Grid(chain()).assess(injections=injections)
    injections *= 2
    with pytest.raises(wd.InputError, match="has changed since"):
        found.violations()


def test_contingencies_from_a_dict():
    found = Grid(chain()).assess({"far end": 4, "both": [3, 4]})
    assert (found.contingencies, found.lost_load_mw.tolist()) == (["far end", "both"], [10, 20])


def test_no_contingencies():
    found = Grid(chain()).assess([])
    assert (len(found), len(found.violations()), len(found.constraints())) == (0, 0, 0)
    assert len(found.lost_load_mw) == 0
