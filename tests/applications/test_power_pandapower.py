"""Against pandapower itself."""

import numpy as np
import pytest

import wyedelta as wd
from tests.applications.grids import mw
from wyedelta.applications.power import Contingency, Grid

pandapower = pytest.importorskip("pandapower")
CONDUCTOR = "149-AL1/24-ST1A 110.0"


def pandapower_flows(net, grid):
    """Both sides' flows, on the branches for which pandapower reports one."""
    pandapower.rundcpp(net, numba=False)
    columns = {"line": "p_from_mw", "trafo": "p_hv_mw", "impedance": "p_from_mw"}
    named = {
        f"{kind} {i}": p
        for kind, column in columns.items()
        for i, p in net[f"res_{kind}"][column].items()
    }
    named |= {f"trafo3w {i} hv": p for i, p in net.res_trafo3w.p_hv_mw.items()}
    return [grid.branch_names.index(name) for name in named], np.nan_to_num(list(named.values()))


@pytest.mark.parametrize("name", ["example_multivoltage", "example_simple", "mv_oberrhein"])
def test_pandapower(name, tmp_path):
    net = getattr(pytest.importorskip("pandapower.networks"), name)()
    columns = list(net.line)
    grid = Grid(net)
    assert list(net.line) == columns
    rows, flows = pandapower_flows(net, grid)
    assert grid.flows_mw[rows] == mw(flows)
    assert set(grid.buses) & set(net.bus.index)
    lines = grid.outage([]).loadings[: len(net.line)]
    assert 100 * lines == pytest.approx(net.res_line.loading_percent.fillna(0), rel=0.06, abs=1e-6)
    grid.write(tmp_path / "case.m")
    assert Grid(tmp_path / "case.m").flows_mw == mw(grid.flows_mw)
    assert net.bus.index[-1] in grid.ward_equivalent(net.bus.index[-3:])._tables.name_to_bus

    for row in [row for row in grid.screen() if not row.islanding][:2]:
        kind, index = grid.branch_names[row.outage[0] - 1].split()
        net[kind].loc[int(index), "in_service"] = False
        rows, flows = pandapower_flows(net, grid)
        assert grid.outage(row.outage).flows_mw[rows] == mw(flows)
        net[kind].loc[int(index), "in_service"] = True


def test_pandapower_switches_dead_buses_and_dc_lines():
    net = pandapower.create_empty_network()
    b = [
        pandapower.create_bus(net, 110, index=i, in_service=i != 3) for i in (9, 3, 40, 7, 12, 5, 6)
    ]
    pandapower.create_ext_grid(net, b[2])
    for u, v in [(0, 2), (2, 3), (3, 0), (0, 1), (4, 2), (0, 3), (5, 6), (0, 2)]:
        pandapower.create_line(net, b[u], b[v], 5 + u, CONDUCTOR)
    net.line.loc[7, "in_service"] = False
    pandapower.create_switch(net, b[0], 5, "l", closed=False)
    pandapower.create_switch(net, b[3], b[4], "b", z_ohm=0.5)
    pandapower.create_dcline(net, b[0], b[4], 8, 2, 0.1, 1, 1)
    for bus in b:
        pandapower.create_load(net, bus, 10)
    grid = Grid(net)
    rows, flows = pandapower_flows(net, grid)
    assert grid.flows_mw[rows] == mw(flows)
    assert grid.branch_names[-1] == "switch 1"
    assert not grid.screen().islanding.any()
    assert grid.outage([1, 3]).cut_off_buses == (9,)


def test_pandapower_unsupplied_buses_and_a_transformer_with_open_windings():
    net = pandapower.create_empty_network()
    for voltage in (110, 110, 110, 110, 20, 10):
        pandapower.create_bus(net, voltage)
    pandapower.create_ext_grid(net, 0)
    for u, v in [(0, 1), (0, 1), (2, 3)]:
        pandapower.create_line(net, u, v, 5, CONDUCTOR)
    pandapower.create_transformer3w(net, 1, 4, 5, "63/25/38 MVA 110/20/10 kV")
    for bus in (4, 5):
        pandapower.create_switch(net, bus, 0, "t3", closed=False)
    pandapower.create_gen(net, 2, 7)
    for bus in (1, 3):
        pandapower.create_load(net, bus, 10)
    grid = Grid(net)
    rows, flows = pandapower_flows(net, grid)
    assert grid.flows_mw[rows] == mw(flows)
    assert (grid.reference_buses, grid.unsupplied_buses) == ((0,), (2, 3, 4, 5))
    assert not grid.screen().islanding.any()


def meshed():
    net = pandapower.create_empty_network()
    for voltage in (110, 110, 110, 20, 10, 110):
        pandapower.create_bus(net, voltage)
    pandapower.create_ext_grid(net, 0)
    for u, v in [(0, 1), (0, 2), (1, 2), (2, 5)]:
        pandapower.create_line(net, u, v, 9 + v, CONDUCTOR, name=f"{u} to {v}")
    for bus in (1, 2):
        pandapower.create_transformer3w(net, bus, 3, 4, "63/25/38 MVA 110/20/10 kV")
    pandapower.create_gen(net, 2, 15, max_p_mw=40)
    pandapower.create_sgen(net, 5, 4)
    pandapower.create_dcline(net, 0, 1, 8, 2, 0.1, 1, 1)
    for bus, power in {1: 60, 3: 30, 4: 12, 5: 9}.items():
        pandapower.create_load(net, bus, power)
    return net


def test_whole_elements_trip_by_name():
    net = meshed()
    grid = Grid(net)
    assert not grid.outage("trafo3w 0").islanding
    for kind, options in (
        ("trafo3w", {"branches": "trafo3w 0"}),
        ("line", {"branches": "0 to 1"}),
        ("gen", {"generators": "gen 0"}),
        ("sgen", {"generators": "sgen 0"}),
        ("dcline", {"links": "dcline 0"}),
    ):
        net[kind].loc[0, "in_service"] = False
        rows, flows = pandapower_flows(net, grid)
        assert grid.flows_after(**options).flows_mw[rows] == mw(flows)
        net[kind].loc[0, "in_service"] = True
    state = grid.flows_after(["line 3", "trafo3w 0", "trafo3w 1"])
    assert state.dead_buses == (3, 4, 5)
    assert [state.lost_load_mw, state.lost_generation_mw] == mw([51, 4])
    with pytest.raises(wd.InputError, match=r"no branch 'trafo3w O'.* such as 'trafo3w "):
        grid.flows_after("trafo3w O")


def test_assess_agrees_with_run_contingency():
    from pandapower.contingency import run_contingency

    net = meshed()
    for kind in ("line", "trafo3w"):
        net[kind]["max_loading_percent"] = 100.0
    grid, cases = Grid(net), {"line": {"index": [0, 1, 2, 3]}, "trafo3w": {"index": [0, 1]}}
    listed = [f"{kind} {index}" for kind, chosen in cases.items() for index in chosen["index"]]
    theirs = run_contingency(
        net, cases, contingency_evaluation_function=pandapower.rundcpp, numba=False
    )
    for kind, chosen in cases.items():
        for index in chosen["index"]:
            found = grid.assess(listed, monitor=f"{kind} {index}")
            assert 100 * found.worst_loading.max() == mw(theirs[kind]["max_loading_percent"][index])
    found = grid.assess([Contingency("T1", "trafo3w 0"), "line 0"])
    assert found.worst_branch[0] == "trafo3w 1 mv"
    assert found.overloaded_snapshots[0] == theirs["trafo3w"]["causes_overloading"][0] == 1


def test_what_counts_as_a_rating():
    net = meshed()
    net.line["max_loading_percent"], net.line["max_loading_percent_nminus1"] = 50.0, 140.0
    pandapower.create_impedance(net, 0, 1, rft_pu=0, xft_pu=0.0004, sn_mva=1)
    pandapower.create_switch(net, 1, 2, "b", z_ohm=0.1, in_ka=0.15)
    grid = Grid(net)
    ratings = dict(zip(grid.branch_names, grid.ratings_mw(), strict=True))
    assert [ratings["impedance 0"], ratings["switch 0"]] == mw([0, np.sqrt(3) * 110 * 0.15])
    assert grid.ratings_mw("B")[0] == mw(2.8 * ratings["line 0"])
    with pytest.warns(UserWarning, match='nminus1.*rating="B"'):
        grid.screen()


def test_json_on_the_command_line(cli, tmp_path):
    pandapower.to_json(meshed(), str(path := tmp_path / "net.json"))
    status, shown, _ = cli("outages", path, "--lose", "line 3", "--lose-generators", "gen 0")
    assert (status, shown.splitlines()[1]) == (0, "Lost: 9.0 MW of load, 19.0 MW of generation")
    path.write_text('{"nodes": []}')
    assert "cannot be read as pandapower's JSON" in cli("outages", path)[2]
