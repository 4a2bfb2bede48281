"""`Study` against a fresh flow after each step, and `relieve` against brute force."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wyedelta as wd
from tests.applications.grids import (
    mw,
    plain_case,
    random_contingencies,
    random_snapshots,
    varied_case,
)
from wyedelta.applications.power import Grid, follower, relief
from wyedelta.verify.power import dc_flows, flows_after

SQUARE = [(1, 2, 0.1, 50), (2, 3, 0.1, 50), (3, 4, 0.1, 50), (4, 1, 0.1, 50), (1, 3, 0.1, 50)]


def split(case, bus, rows, generators, load):
    """The same bus split in the tables, with an open coupler as the last branch."""
    number = case["bus"][:, 0].max() + 1
    case["bus"] = np.vstack([case["bus"], [number, 1, load, *[0] * 10]])
    case["bus"][case["bus"][:, 0] == bus, 2] -= load
    for row in rows:
        ends = case["branch"][row - 1, :2]
        ends[ends == bus] = number
    case["gen"][np.array(generators, int) - 1, 0] = number
    case["branch"] = np.vstack([case["branch"], [bus, number, 0, 1, *[0] * 6, 1, 0, 0]])
    return number


@pytest.mark.parametrize("seed", range(6))
def test_switching_equals_a_fresh_flow_after_each_step(seed, monkeypatch):
    monkeypatch.setattr(follower, "_MOST_CORRECTED", 24 if seed % 2 else 2)
    case, rng = varied_case(seed, n=16, chords=14), np.random.default_rng(seed)
    study, m, opened = Grid(case).study(), len(case["branch"]), set()
    closable = np.flatnonzero(case["branch"][:, 10]) + 1

    def check():
        expected = flows_after(case, [*opened, *range(m + 1, len(case["branch"]) + 1)]).flows[:m]
        assert study.flows_mw == mw(expected)
        return expected

    for step in range(30):
        if step in (17, 24):
            bus = rng.choice(case["bus"][case["bus"][:, 1] == 1, 0])
            rows = np.flatnonzero((case["branch"][:m, :2] == bus).any(axis=1))[::2] + 1
            moved = np.flatnonzero(case["gen"][:, 0] == bus)[:1] + 1
            assert study.split_bus(bus, rows, moved, 7.0) == split(case, bus, rows, moved, 7.0)
        elif len(opened) > 3 and rng.random() < 0.5:
            study.close(row := rng.choice(sorted(opened)))
            opened.remove(row)
        else:
            study.open(row := rng.choice(closable))
            opened.add(row)
        expected = check()
        if step % 6 == 5:
            with study.what_if():
                study.split_bus(case["branch"][0, 0], [1])
                study.open(closable[:3])
                assert study.flows_mw == mw(study.grid().flows_mw)
            check()
            grid, found = study.grid(), study.assess(limit=0.5)
            assert grid.flows_mw == mw(expected)
            with study.what_if():
                study.open(closable[-4:])
                study.assess()
                assert found.violations().flow_mw == mw(grid.assess(limit=0.5).violations().flow_mw)
    assert pickle.loads(pickle.dumps(study)).flows_mw == mw(check())
    assert study.open_branches == tuple(sorted(opened))


@pytest.mark.parametrize("seed", [0, 2])
def test_many_switchings_that_leave_the_grid_whole(seed):
    case, rng = varied_case(seed, n=60, chords=200), np.random.default_rng(seed)
    grid = Grid(case)
    study, opened = grid.study(), []
    for row in rng.permutation(grid.screen().outage)[:90]:
        if not grid.flows_after([*opened, row]).cut_off_buses:
            study.open(row)
            opened.append(row)
        if len(opened) > 28:
            study.close(opened.pop(rng.integers(28)))
        assert study.flows_mw == mw(grid.flows_after(opened).flows_mw)
    assert study.flows_mw == mw(dc_flows(case, opened))


@pytest.mark.parametrize("seed", range(3))
def test_closing_a_tie_between_islands(seed):
    case = varied_case(seed)
    study = Grid(case).study()
    study.close(np.flatnonzero(case["branch"][:, 10] == 0) + 1)
    case["branch"][:, 10] = 1
    assert study.flows_mw == mw(dc_flows(case))


def test_the_reference_moves_with_its_generator():
    study = Grid(plain_case(SQUARE, {1: 6, 2: 0, 3: 0, 4: 0})).study()
    assert study.split_bus(1, [1], generators=[1]) == 5
    assert study.grid().reference_buses == (5,)
    assert study.flows_mw == mw([6, 6, 2, 2, -4])


def test_a_refused_or_failed_step_changes_nothing():
    cancelling = [(1, 2, 0.1), (1, 2, -0.1), (1, 2, 0.3), (1, 2, 0.3), (1, 2, 0.3), (2, 3, 0.1)]
    study = Grid(plain_case(cancelling, {1: 0, 2: 0, 3: 9})).study()
    before = study.flows_mw
    for step, message in (
        (lambda: study.open([1, 77]), "no branch 77"),
        (lambda: study.split_bus(3, [6, 1]), "Branch 1 is not at bus 3"),
        (lambda: study.split_bus(2, [1], [1]), "Generator 1 is not at bus 2"),
        (lambda: study.split_bus(8, [1]), "Bus 8 is not in the grid"),
        (lambda: study.split_bus(2, [1], load_mw=np.nan), "load_mw=nan"),
    ):
        with pytest.raises(wd.WyeDeltaError, match=message):
            step()
    study.open([3, 4, 5])
    with pytest.raises(wd.NumericalError, match="cancel"):
        study.assess()
    study.close([3, 4, 5])
    assert study.assess([[]], rating=[1] * 6).worst_loading == mw([np.abs(before).max()])


def brute_force(case, contingencies, **options):
    worst = {}
    for row in Grid(case).screen():
        if not row.islanding:
            changed = copy.deepcopy(case)
            changed["branch"][row.outage[0] - 1, 10] = 0
            grid = Grid(changed)
            worst[row.outage[0]] = max(
                grid.assess(listed, **options).worst_loading.max()
                for listed in (contingencies, [[]])
            )
    return worst


@pytest.mark.parametrize("seed", range(6))
def test_relieve_equals_brute_force(seed, monkeypatch):
    monkeypatch.setattr(relief, "_MOST_PAIRS", 300)
    monkeypatch.setattr(relief, "_FEW_RIVALS", 256 * (seed % 2))
    case = varied_case(seed, n=50, chords=25)
    options, listed = {}, None
    if seed >= 2:
        injections, dispatch = random_snapshots(case, seed, 1 if seed == 2 else 12)
        options = {"injections": injections, "dispatch": dispatch, "monitor": range(1, 60)}
    if seed in (2, 4):
        listed, options["slack"] = random_contingencies(case, seed, 60), "distributed"
    actions = Grid(case).relieve(contingencies=listed, **options)
    assert dict(actions) == pytest.approx(brute_force(case, listed, **options), rel=1e-8)
    assert (np.diff([action.worst_loading for action in actions]) > -1e-9).all()


def test_relieve_with_a_distributed_slack_between_two_references():
    ring = [(1, 2, 0.1, 90), (2, 3, 0.2, 90), (3, 1, 0.3, 90), (3, 4, 0.1, 90), (4, 5, 0.1, 90)]
    case = plain_case(ring, {1: 0, 2: 30, 3: 40, 4: 20, 5: 10})
    case["gen"] = np.repeat(case["gen"], 3, axis=0)
    case["gen"][:, 0], case["gen"][:, 8], case["bus"][4, 1] = [1, 5, 2], [10, 100, 300], 3
    options = {"slack": "distributed", "monitor": [1, 2, 3]}
    actions = Grid(case).relieve(contingencies=[4], **options)
    assert dict(actions) == pytest.approx(brute_force(case, [4], **options), rel=1e-9)


def test_relieve_with_tiny_reactances_and_on_an_executor():
    case = plain_case(
        [*SQUARE, (2, 4, 1e-9, 50), (4, 5, 0.1, 50)], {1: 0, 2: 20, 3: 30, 4: 5, 5: 5}
    )
    with ThreadPoolExecutor(1) as pool:
        assert dict(Grid(case).relieve(executor=pool)) == pytest.approx(brute_force(case, None))
    assert [action.branch for action in Grid(case).study().relieve([7, 2])] == [2]
