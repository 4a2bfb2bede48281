"""Against pypowsybl's own DC load flow."""

import numpy as np
import pytest

from wyedelta.applications.power import Grid

powsybl = pytest.importorskip("pypowsybl")


def check(network, grid, flows):
    options = {"slackBusSelectionMode": "NAME", "slackBusesIds": ",".join(grid.reference_buses)}
    parameters = powsybl.loadflow.Parameters(
        distributed_slack=False,
        read_slack_bus=False,
        write_slack_bus=False,
        provider_parameters=options,
    )
    powsybl.loadflow.run_dc(network, parameters)
    three = network.get_3_windings_transformers()
    theirs = {
        **network.get_lines().p1,
        **network.get_2_windings_transformers().p1,
        **{f"{name} {k}": p for k in (1, 2, 3) for name, p in three[f"p{k}"].items()},
        **network.get_boundary_lines().p,
    }
    assert grid.branch_names
    assert flows == pytest.approx(np.nan_to_num([*map(theirs.get, grid.branch_names)]), abs=1e-6)


@pytest.mark.parametrize(
    "name",
    [
        "ieee14",
        "micro_grid_be_network",
        "four_substations_node_breaker_network",
        "eurostag_tutorial_example1_with_tie_lines_and_areas",
    ],
)
def test_flows_before_and_after_an_outage(name):
    network = getattr(powsybl.network, f"create_{name}")()
    grid = Grid(network)
    check(network, grid, grid.flows_mw)
    for row in [row for row in grid.screen() if not row.islanding][:1]:
        lost = grid.branch_names[row.outage[0] - 1]
        network.disconnect(lost)
        check(network, grid, grid.flows_after(lost).flows_mw)
        assert Grid(network).flows_mw == pytest.approx(grid.flows_after(lost).flows_mw, abs=1e-6)


def test_permanent_and_temporary_limits():
    grid = Grid(powsybl.network.create_micro_grid_be_network())
    amperes = np.array([grid.ratings_mw(letter)[0] for letter in "ABC"]) / np.sqrt(3) / 0.225
    assert amperes == pytest.approx([1443, 1574, 1705])


@pytest.mark.parametrize(
    ("form", "name"), [("XIIDM", "a.xiidm"), ("CGMES", "a.zip"), ("PSS/E", "a.raw")]
)
def test_files(form, name, tmp_path):
    network = powsybl.network.create_ieee14()
    network.save(tmp_path / name, form)
    sizes = [np.sort(np.abs(Grid(source).flows_mw)) for source in (network, tmp_path / name)]
    assert sizes[1] == pytest.approx(sizes[0], abs=1e-2)
