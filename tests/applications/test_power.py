import copy
import itertools
import pickle
import warnings

import numpy as np
import pytest

import wyedelta as wd
from tests.applications.grids import (
    loadings,
    mw,
    plain_case,
    random_case,
    varied_case,
    with_ratings,
)
from tests.public_data import cases, shared
from wyedelta.applications.power import Grid, screening
from wyedelta.io.formats.matpower import read_case
from wyedelta.verify.power import dc_flows

TRIANGLE = [(1, 2, 0.1, 100), (2, 3, 0.1, 100), (1, 3, 0.1, 100)]


def rated_case(seed, headroom=60, **size):
    case = random_case(seed, **size)
    return with_ratings(case, dc_flows(case), seed, headroom)


def public_case(name):
    read = read_case(shared(f"data/power/{name}"))
    return {
        "baseMVA": read.base_mva,
        **{t: getattr(read, t).rows for t in ("bus", "gen", "branch")},
    }


def brute_force_pairs(case, flows_without, branches, per_branch):
    """Pair to its worst new loading, or to None if it islands."""
    old, found = loadings(case, flows_without(())) > screening.LIMIT, {}
    singles = {k: flows_without((k,)) for k in branches}
    new = {
        k: (loadings(case, f) > screening.LIMIT) & ~old for k, f in singles.items() if f is not None
    }
    for i, j in itertools.combinations(new, 2):
        if (flows := flows_without((i, j))) is None:
            found[i, j] = None
        elif per_branch or not (new[i] | new[j]).any():
            worst = (loadings(case, flows) * ~(old | new[i] | new[j])).max()
            if worst > screening.LIMIT:
                found[i, j] = pytest.approx(worst, rel=1e-7)
    return found


def check_pairs(case, flows_without=None):
    grid, memo = Grid(case), {}
    solve = flows_without or (lambda pair: dc_flows(case, pair))

    def remembered(pair):
        return memo[pair] if pair in memo else memo.setdefault(pair, solve(pair))

    for per_branch in (False, True):
        rows = list(grid.screen_pairs(per_branch=per_branch))
        expected = brute_force_pairs(case, remembered, grid.screen().outage.tolist(), per_branch)
        assert [(row.outage, row.loading) for row in rows] == list(expected.items())
        for row in rows:
            assert row.islanding == (memo[row.outage] is None)
            assert row.islanding or row.flow_mw == mw(memo[row.outage][row.worst_branch - 1])
    return rows


def test_losing_the_only_rated_branch_names_the_largest_flow():
    case = random_case(0)
    case["branch"][:, 5] = 0
    unrated = next(row for row in Grid(case).screen() if not row.islanding)
    case["branch"][unrated.outage[0] - 1, 5] = 50
    (row,) = (row for row in Grid(case).screen() if row.outage == unrated.outage)
    flows = dc_flows(case, row.outage)
    assert row.loading == 0
    assert row.flow_mw == mw(flows[row.worst_branch - 1])
    assert abs(row.flow_mw) == mw(np.abs(flows).max())


@pytest.mark.parametrize("seed", range(8))
def test_any_outage_equals_a_fresh_flow(seed):
    case, rng = rated_case(seed), np.random.default_rng(seed)
    grid = Grid(case)
    assert grid.flows_mw == mw(dc_flows(case))
    for size in (1, 1, 1, 2, 2, 2, 3, 3, 5):
        opened = rng.integers(len(case["branch"]), size=size) + 1
        outage, expected = grid.outage(opened), dc_flows(case, opened)
        assert outage.islanding == (expected is None) == bool(outage.cut_off_buses)
        if expected is not None:
            assert outage.flows_mw == mw(expected)
            over = set(np.flatnonzero(loadings(case, expected) > 1) + 1)
            assert set(outage.new_overloads) == over - set(grid.base_overloads)
            assert set(outage.base_overloads) == over & set(grid.base_overloads)


@pytest.mark.parametrize("seed", range(6))
def test_screening_names_the_worst_branch(seed):
    case = varied_case(seed)
    grid = Grid(case)
    old = loadings(case, grid.flows_mw) > 1
    every, new = grid.screen(), grid.screen(new_only=True)
    assert len(every) == len(case["branch"]) - 2
    for row, new_row, count in zip(every, new, every.new_overloads, strict=True):
        flows = dc_flows(case, row.outage)
        if flows is None:
            assert row == (row.outage, True, None, None, None)
            continue
        assert row.flow_mw == mw(flows[row.worst_branch - 1])
        assert row.loading == pytest.approx(loadings(case, flows).max())
        assert new_row.loading == pytest.approx(loadings(case, flows)[~old].max())
        assert count == (loadings(case, flows)[~old] > 1).sum()


@pytest.mark.parametrize("seed", [1, 2])
def test_pairs_equal_brute_force(seed):
    assert {row.islanding for row in check_pairs(varied_case(seed, 10))} == {False, True}


def test_pairs_beyond_the_listed_strains_and_in_many_blocks(monkeypatch):
    monkeypatch.setattr(screening, "_HELD_BYTES", 20_000)
    case = rated_case(1, headroom=12, n=40, chords=75)
    grid = Grid(case)
    assert len(check_pairs(case, lambda pair: grid.outage(pair).flows_mw)) > 100


def test_outages_of_tiny_reactances_stay_accurate():
    branches = [(1, 2, 2e-8, 500), (2, 3, 0.1, 70), (1, 3, 0.2, 90), (3, 4, 1e-7, 90)]
    branches += [(3, 4, 1e-7, 90), (4, 1, 0.3, 60), (2, 4, 0.1, 95)]
    case = plain_case(branches, {1: 0, 2: 20, 3: 30, 4: 60})
    grid = Grid(case)
    factors = grid.outage_factors(range(1, 8))
    for row in grid.screen():
        flows, (k,) = dc_flows(case, row.outage), row.outage
        assert grid.outage(k).flows_mw == mw(flows)
        assert row.flow_mw == mw(flows[row.worst_branch - 1])
        assert grid.flows_mw + factors[:, k - 1] * grid.flows_mw[k - 1] == pytest.approx(
            flows, abs=1e-5
        )
    assert check_pairs(case)


def test_reactances_that_cancel():
    resonant = Grid(plain_case([(1, 2, 0.1), (2, 3, -0.1), (1, 3, 0.2)], {1: 0, 2: 0, 3: 50}))
    assert resonant.flows_mw == mw([50, 50, 0])
    assert resonant.outage(2).flows_mw == mw([0, 0, 50])
    cancelling = [(1, 2, 0.1, 99), (1, 2, -0.1, 99), (1, 2, 0.3, 99)]
    grid = Grid(plain_case(cancelling, {1: 0, 2: 10}))
    assert grid.screen().singular.tolist() == [False, False, True]
    assert np.isnan(grid.outage_factors(1)[0, 2])
    with pytest.raises(wd.NumericalError, match="cancel"):
        grid.outage(3)
    grid = Grid(plain_case([*cancelling, (1, 2, 0.5, 99)], {1: 0, 2: 10}))
    assert ((3, 4), False, None, None, None) in grid.screen_pairs()


def test_without_ratings_the_worst_branch_has_the_largest_flow():
    grid = Grid(plain_case([row[:3] for row in TRIANGLE], {1: 0, 2: 30, 3: 60}))
    assert next(iter(grid.screen())) == ((1,), False, 3, mw(90), 0)


def test_references_and_dead_islands():
    case = plain_case([*TRIANGLE, (4, 5, 0.1)], {1: 0, 2: 0, 3: 30, 4: 5, 5: 0})
    case["gen"] = np.vstack([case["gen"]] * 2)
    case["gen"][0, 7], case["gen"][1, 0], case["bus"][1, 1] = 0, 2, 2
    grid = Grid(case)
    assert (grid.reference_buses, grid.unsupplied_buses) == ((2,), (4, 5))
    assert grid.flows_mw == mw([-10, 20, 10, 0])
    assert not grid.outage(4).islanding
    assert grid.outage([2, 3]).cut_off_buses == (3,)


@pytest.mark.parametrize("seed", range(4))
def test_factors_predict_fresh_flows(seed):
    case = varied_case(seed)
    grid, rows = Grid(case), range(1, len(case["branch"]) + 1)
    base, transfer, outage = grid.flows_mw, grid.transfer_factors(rows), grid.outage_factors(rows)
    for bus in range(len(case["bus"])):
        changed = copy.deepcopy(case)
        changed["bus"][bus, 2] -= 1
        assert base + transfer[:, bus] == mw(dc_flows(changed))
    for k in grid.screen().outage:
        if (flows := dc_flows(case, [k])) is None:
            assert np.isnan(outage[grid.screen().outage - 1, k - 1]).all()
        else:
            assert base + outage[:, k - 1] * base[k - 1] == mw(flows)


@pytest.mark.parametrize("seed", range(4))
def test_a_written_ward_equivalent_keeps_flows_under_outages(seed, tmp_path):
    case = varied_case(seed, n=20, chords=25)
    grid = Grid(case)
    grid.ward_equivalent(grid.buses[8:19]).write(tmp_path / "1 equivalent.m")
    small = Grid(tmp_path / "1 equivalent.m")
    shorted = case["branch"][(case["branch"][:, 3] == 0) & (grid.flows_mw != 0), :2]
    assert set(small.buses) >= {*grid.buses[8:19], *grid.reference_buses, *shorted.flat}
    assert len(small.buses) < len(grid.buses)
    kept = np.flatnonzero(np.isin(case["branch"][:, :2], small.buses).all(axis=1))
    assert small.flows_mw[: len(kept)] == mw(grid.flows_mw[kept])
    for new, old in enumerate(kept):
        if (flows := dc_flows(case, [old + 1])) is not None:
            assert small.outage(new + 1).flows_mw[: len(kept)] == mw(flows[kept])


def test_a_grid_pickles_and_ignores_later_changes_to_its_source():
    case = random_case(0)
    grid, expected = Grid(case), dc_flows(case)
    case["bus"][:] = 0
    assert pickle.loads(pickle.dumps(grid)).flows_mw == mw(expected)


@pytest.mark.parametrize(
    ("table", "place", "value", "message"),
    [
        (
            "branch",
            (slice(3), 3),
            0,
            "Row 1 of the branch table has no reactance, and lies in a loop",
        ),
        ("branch", (1, 0), 9, "names a bus that the bus table lacks"),
        ("branch", (2, 5), -1, "negative or missing rating"),
        ("bus", (1, 2), np.nan, "infinite or missing"),
        ("bus", (1, 0), 1, "repeats a bus number"),
        ("bus", (1, 1), 7, "unknown bus type"),
        ("bus", (0, 1), 4, "no reference bus"),
    ],
)
def test_bad_tables_are_refused(table, place, value, message):
    case = plain_case(TRIANGLE, {1: 0, 2: 0, 3: 0})
    case[table][place] = value
    with pytest.raises(wd.InputError, match=message):
        Grid(case)


@pytest.mark.parametrize("branch", [0, 4, 1.5, "1", True, None, [1, -1]])
def test_unknown_branches_are_refused(branch):
    with pytest.raises(wd.InputError, match="from 1 to 3"):
        Grid(plain_case(TRIANGLE, {1: 0, 2: 0, 3: 0})).outage(branch)


@pytest.mark.parametrize("case", cases("outages"))
def test_published_cases(case):
    grid = Grid(shared(f"cases/{case['file']}"))
    for expected in case["expect"]:
        outage = grid.outage(expected["outage"])
        assert outage.islanding == expected["islanding"]
        assert (
            outage.flows_mw is None
            if outage.islanding
            else outage.flows_mw == mw(expected["flows_mw"])
        )


@pytest.mark.parametrize("name", ["case300.m", "case9241pegase.m.gz", "case_ACTIVSg10k.m.gz"])
def test_public_grids(name):
    case = public_case(name)
    grid = Grid(case)
    rows = [row for row in grid.screen() if not row.islanding]
    assert "9241" not in name or len(case["branch"]) - len(rows) == 1665
    for row in rows[:: len(rows) // 4]:
        flows = dc_flows(case, row.outage)
        assert np.abs(grid.outage(row.outage).flows_mw - flows).max() < 1e-7
        assert row.flow_mw == mw(flows[row.worst_branch - 1])


def test_a_short_has_a_flow_and_opens():
    grid = Grid(plain_case([(1, 2, 0.1), (2, 3, 0), (1, 3, 0.3)], {1: 0, 2: 20, 3: 60}))
    assert grid.flows_mw == mw([60, 40, 20])
    assert grid.outage(2).flows_mw == mw([20, 0, 60])
    assert wd.Resistance(grid.graph()).query(1, 3) == pytest.approx(0.075)


def test_a_chain_of_shorts():
    ring = [(k, k + 1, 0 if k % 10 else 0.1) for k in range(1, 400)] + [(400, 1, 0.1)]
    case = plain_case(ring, dict.fromkeys(range(1, 401), 1))
    assert Grid(case).flows_after(205).flows_mw == mw(dc_flows(case, [205]))


def test_equivalent_branches_cannot_trip():
    branches = [(1, 2, 0.1, 60), (1, 3, 0.1), (3, 2, 0.1), (1, 4, 0.1), (4, 2, 0.1)]
    small = Grid(plain_case(branches, {1: 0, 2: 100, 3: 0, 4: 0})).ward_equivalent([1, 2])
    assert len(small.flows_mw) == 2
    assert small.screen().outage.tolist() == small.assess().contingencies == [1]
    assert not list(small.screen_pairs())


@pytest.mark.parametrize("seed", range(4))
def test_pypower(seed):
    api = pytest.importorskip("pypower.api")
    case = random_case(seed)
    case["gen"] = np.pad(case["gen"], ((0, 0), (0, 11)))
    case["bus"][:, 7] = 1
    with warnings.catch_warnings(action="ignore"):
        solved, _ = api.rundcpf({**case, "version": "2"}, api.ppoption(VERBOSE=0, OUT_ALL=0))
    assert Grid(case).flows_mw == mw(solved["branch"][:, 13])
