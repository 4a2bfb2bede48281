"""MATPOWER's files: the code that they may hold, and .mat."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import wyedelta as wd
from tests.applications.grids import mw, random_case
from wyedelta.applications.power import Grid
from wyedelta.io.formats.matpower import read_case

VALLEY = Path(__file__).parents[2] / "examples" / "valley.m"
COLUMNS = """
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV, ZONE, VMAX, VMIN, LAM_P, LAM_Q, MU_VMAX, MU_VMIN] = idx_bus;
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;  % that is enough
"""


def case_with(folder, code, old="", new=""):
    (path := folder / "case.m").write_text(VALLEY.read_text().replace(old, new) + code + "\n")
    return path


def test_columns_are_rescaled(tmp_path):
    code = """
    volts = mpc.bus(1, BASE_KV) * 1e3; watts = mpc.baseMVA * 1e6;
    mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R, BR_X]) / (volts^2 / watts);
    share = 0.8;
    mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(share));
    mpc.bus(:, PD) = mpc.bus(:, PD) .* share;
    fixed = 0;
    if fixed
        k = find(isinf(mpc.gen(:, 4)));
        if share, mpc.gen(k, 2) = 0; end
        mpc.gen(k, 2) = 0;
    end
    define_constants
    mpc.gen(:, PG) = -2^2 * mpc.gen(:, PG);
    """
    case, plain = read_case(case_with(tmp_path, COLUMNS + code)), read_case(VALLEY)
    assert case.branch.rows[:, 2:4] == pytest.approx(plain.branch.rows[:, 2:4] / 121)
    assert case.bus.rows[:, 2:4] == pytest.approx(plain.bus.rows[:, 2:3] * [0.8, 0.6])
    assert case.gen.rows[:, 1].tolist() == [-580, -280]


def test_arithmetic_in_place_of_a_number(tmp_path):
    assert read_case(case_with(tmp_path, "", "= 100;", "= 50/4;")).base_mva == 12.5
    case = read_case(case_with(tmp_path, "", "\t110\t", "\t220/sqrt(4)\t"))
    assert np.array_equal(case.bus.rows, read_case(VALLEY).bus.rows)
    assert np.array_equal(case.branch.lines, read_case(VALLEY).branch.lines)
    with pytest.raises(wd.FormatError, match=r"line 8:.* not a number"):
        read_case(case_with(tmp_path, "", "\t110\t", "\t220/rand(4)\t"))


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(:, PD) = mpc.bus(:, PD) * rand();",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * mpc.bus(:, QD);",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 2^3^2;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * sqrt(-1);",
        "mpc.bus(:, [PD QD]) = mpc.bus(:, PD);",
        "mpc.bus(:, 14) = mpc.bus(:, PD);",
        "mpc.bus(2, PD) = 3;",
        "mpc.bus(:, PD) = mpc.bus(:, PD)';",
        "k = 2; k = rand(); mpc.bus(:, PD) = mpc.bus(:, PD) * k;",
        "k = 2; k *= 2; mpc.bus(:, PD) = mpc.bus(:, PD) * k;",
        "k = 2; if rand(), k = 3; end, mpc.bus(:, PD) = mpc.bus(:, PD) * k;",
        "for k = 1:3, mpc.bus(:, PD) = mpc.bus(:, PD) * 2; end",
        "if 0, k = 1; else, mpc.bus(:, PD) = mpc.bus(:, PD) * 2; end",
        "if 0, k = 1; else mpc.bus(2, PD) = 2; end",
        "if nargin, return; end, mpc.bus(:, PD) = mpc.bus(:, PD) * 2;",
        "function mpc = other(mpc)\nmpc.bus(:, 3) = mpc.bus(:, 3) * 2;",
        "mpc.baseMVA = 10;",
    ],
)
def test_other_code_is_refused(tmp_path, code):
    with pytest.raises(wd.FormatError, match="alters the case's data"):
        read_case(case_with(tmp_path, COLUMNS + code))


def test_a_dc_line_is_counted_and_written_as_demand(tmp_path):
    grid = Grid(case_with(tmp_path, "mpc.dcline = [\n1 6 1 10 10 0 0 1 1 0 99 0 0 0 0 0 0;\n];"))
    assert [grid.flows_mw[7], grid.flows_after(links=1).flows_mw[7]] == mw([5, 15])
    grid.write(tmp_path / "plain.m")
    assert Grid(tmp_path / "plain.m").flows_mw == mw(grid.flows_mw)


def test_a_short_makes_the_graph_one_of_resistances(tmp_path):
    graph = wd.read_graph(case_with(tmp_path, "", "0.01\t0.05", "0\t0"))
    assert wd.Resistance(graph).query(4, 6) == pytest.approx(0.05)


def test_mat_files(tmp_path):
    case = random_case(0)
    case["gen"] = case["gen"][:1]
    for name, content in (("struct.mat", {"mpc": case}), ("LOOSE.MAT", case)):
        savemat(tmp_path / name, content, appendmat=False)
        assert Grid(tmp_path / name).flows_mw == mw(Grid(case).flows_mw)
    (tmp_path / "text.mat").write_text("no such thing")
    with pytest.raises(wd.FormatError, match=r"text\.mat cannot be read as a MATLAB file"):
        Grid(tmp_path / "text.mat")
    with pytest.raises(wd.MissingFileError):
        Grid(tmp_path / "absent.mat")
