"""Against PyPSA itself."""

import csv

import pytest

import wyedelta as wd
from tests.applications.grids import mw
from wyedelta.applications.power import Contingency, Grid

pypsa = pytest.importorskip("pypsa")


def test_pypsa(tmp_path):
    network = pypsa.Network()
    network.set_snapshots(["night", "day"])
    for name in "abcdxy":
        network.add(
            "Bus", name, v_nom=220 if name == "d" else 380, carrier="DC" if name in "xy" else "AC"
        )
    for name, x in {"ab": 10, "bc": 20, "ca": 15, "xy": 0}.items():
        network.add(
            "Line", f"={name}", bus0=name[0], bus1=name[1], x=x, r=1, s_nom=200, s_max_pu=0.7
        )
    network.add("Line", "off", bus0="a", bus1="b", x=1, active=False)
    network.add(
        "Transformer", "t", bus0="c", bus1="d", x=0.1, s_nom=300, tap_ratio=1.04, phase_shift=2
    )
    network.add("Transformer", "u", bus0="a", bus1="d", x=0.2, s_nom=200)
    network.add("Generator", "wind", bus="a", p_set=[10, 150])
    network.add("Generator", "gas", bus="b", control="Slack")
    network.add("Load", "town", bus="d", p_set=[90, 200])
    network.add("StorageUnit", "battery", bus="c", p_set=15)
    network.add("ShuntImpedance", "shunt", bus="c", g=1e-5)
    network.add("Link", "converter", bus0="c", bus1="y", p_set=30, efficiency=0.9)
    grids = {snapshot: Grid(network, snapshot=snapshot) for snapshot in network.snapshots}
    network.lpf()
    for snapshot, grid in grids.items():
        flows = network.lines_t.p0.join(network.transformers_t.p0).loc[snapshot]
        assert grid.flows_mw == mw(flows.reindex(grid.branch_names).fillna(0))
    assert grid.reference_buses == ("b", "x")
    assert grid.outage([]).loadings[0] == pytest.approx(abs(grid.flows_mw[0]) / 140)
    assert grid.outage([6, 7]).cut_off_buses == ("d",)
    grid.write_outages(grid.screen(), tmp_path / "out.csv")
    assert (
        next(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))["outage_name"]
        == "'=ab"
    )
    grid.ward_equivalent(["a", "d"]).write(tmp_path / "small.m")
    assert Grid(tmp_path / "small.m").flows_mw[:3] == mw(grid.flows_mw[[0, 4, 6]])
    with pytest.raises(wd.InputError, match="not one of the network's"):
        Grid(network, snapshot="noon")


def small_pypsa():
    network = pypsa.Network()
    network.add("Bus", ["a", "b", "c"], v_nom=220)
    network.add("Line", ["1", "2"], bus0=["a", "b"], bus1=["b", "c"], x=10, s_nom=100)
    network.add("Transformer", "1", bus0="a", bus1="c", x=0.1, s_nom=100)
    network.add("Generator", ["dear", "cheap"], bus=["a", "b"], p_nom=90, marginal_cost=[9, 1])
    network.add("Load", "town", bus="c", p_set=50)
    return network


def test_pypsa_names_tell_a_line_from_a_transformer():
    assert Grid(small_pypsa()).branch_names == ("Line 1", "2", "Transformer 1")


def test_pypsa_processes():
    network = small_pypsa()
    if not hasattr(network, "processes"):
        pytest.skip("this PyPSA has no processes")
    network.add("Process", "plant", bus0="b", bus1="c", p_set=20, rate0=-1.5, rate1=0.5)
    grid = Grid(network)
    network.lpf()
    assert grid.flows_mw == mw([*network.lines_t.p0.iloc[0], *network.transformers_t.p0.iloc[0]])


def test_pypsa_results_are_no_set_points():
    network = small_pypsa()
    network.c.generators.dynamic.p["cheap"] = 50.0  # as an optimisation leaves it
    with pytest.warns(UserWarning, match="fix_optimal_dispatch") as caught:
        Grid(network)
    assert caught[-1].filename == __file__


def three_hours():
    network = pypsa.Network()
    network.set_snapshots(["night", "noon", "evening"])
    network.add("Bus", ["a", "b", "c", "d"], v_nom=220)
    for name, x in {"ab": 10, "bc": 20, "ca": 15, "cd": 12, "bd": 9}.items():
        network.add("Line", name, bus0=name[0], bus1=name[1], x=x, s_nom=100)
    network.add("Generator", "gas", bus="a", control="Slack", p_nom=300)
    network.add("Generator", "sun", bus="d", p_set=[0, 90, 20], p_nom=100)
    network.add("Load", "town", bus="c", p_set=[40, 120, 150])
    network.add("Link", "cable", bus0="a", bus1="d", p_set=[5, 10, 30], efficiency=0.9)
    return network


def test_all_snapshots_agree_with_lpf_contingency():
    network = three_hours()
    grid = Grid(network)
    found = grid.assess(injections=network, limit=1e-9)
    ours = found.violations().to_pandas().set_index(["snapshot", "branch", "contingency"]).flow_mw
    for snapshot in network.snapshots:
        theirs = network.lpf_contingency([snapshot])
        table = ours[snapshot].unstack().reindex(grid.branch_names, columns=grid.branch_names)
        assert table.fillna(0).to_numpy() == mw(theirs.iloc[:, 1:])
    assert (found.worst_snapshot[0], found.worst_branch[0]) == ("evening", "ca")


def test_tripped_units_lose_the_output_of_each_snapshot():
    network = three_hours()
    both = Contingency("both", generators="sun", links="cable")
    found = Grid(network).assess([both], injections=network, monitor=["ca"])
    network.remove("Generator", "sun")
    network.remove("Link", "cable")
    network.lpf()
    assert 100 * found.loadings_by_snapshot([0])[0] == mw(network.lines_t.p0["ca"].abs())
    assert found.lost_generation_mw == mw([90])
    with pytest.raises(wd.InputError, match="other generators or links"):
        Grid(three_hours()).assess(injections=network)


def test_what_varies_in_time_and_by_period():
    network = three_hours()
    network.add("Transformer", "t", bus0="a", bus1="d", x=0.1, s_nom=90, phase_shift=[0.0, 3, 0])
    with pypsa.option_context("api.new_components_api", True):
        grid = Grid(network, snapshot="noon")
    with pytest.warns(UserWarning, match="phase_shift of 't' varies"):
        grid.assess(injections=network)
    fixed = three_hours()
    fixed.add("Transformer", "t", bus0="a", bus1="d", x=0.1, s_nom=90, phase_shift=3.0)
    assert grid.flows_mw == mw(Grid(fixed, snapshot="noon").flows_mw)

    network = three_hours()
    network.investment_periods = [2030, 2040]
    network.add("Line", "new", bus0="a", bus1="c", x=9, s_nom=9, s_max_pu=0, build_year=2040)
    assert Grid(network, snapshot=(2030, "noon")).flows_mw[-1] == 0
    assert Grid(network, snapshot=(2040, "noon")).base_overloads == (6,)
    with pytest.raises(wd.InputError, match="stands for 3 snapshots"):
        Grid(network, snapshot=2030)


def test_netcdf_on_the_command_line(cli, tmp_path):
    three_hours().export_to_netcdf(path := tmp_path / "network.nc")
    assert "Losing ab loads ca to 103.0% at evening" in cli("outages", path, "--assess")[1]
    assert "With overloads: 0" in cli("outages", path, "--assess", "--snapshot", "night")[1]
