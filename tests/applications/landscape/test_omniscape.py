"""Moving windows against the slow twin and Omniscape's own maps; resuming; workers; bad input."""

from concurrent.futures import BrokenExecutor, Future
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import wyedelta as wd
from tests.applications.landscape.samples import grid_text
from tests.public_data import data
from wyedelta.applications.landscape.moving_window import maps as sharing
from wyedelta.applications.landscape.moving_window.windows import Windows
from wyedelta.cli import output
from wyedelta.cli.app import main
from wyedelta.verify.landscape import moving_windows

ls = wd.landscape


def rasters(seed, shape):
    generator = np.random.default_rng(seed)
    resistances = 10 ** generator.uniform(0, 3, shape)
    resistances[generator.random(shape) < (0.1, 0.4)[seed % 2]] = np.nan
    return resistances, generator.random(shape) * (generator.random(shape) < 0.7)


@pytest.mark.parametrize(
    ("seed", "shape", "radius", "buffer", "block", "neighbours"),
    [
        (0, (6, 7), 2, 0, 1, 8),
        (1, (7, 6), 2, 1, 1, 4),
        (2, (9, 10), 3, 1, 3, 8),
        (3, (10, 7), 2, 1, 3, 4),
        (4, (3, 4), 40, 0, 1, 8),
        (5, (6, 11), 4, 0, 5, 8),
        (6, (3, 18), 1, 0, 1, 8),
    ],
)
def test_the_slow_twin_agrees(seed, shape, radius, buffer, block, neighbours):
    resistances, sources = rasters(seed, shape)
    maps = ls.omniscape(
        resistances,
        sources,
        radius=radius,
        buffer=buffer,
        block_size=block,
        connect_four_neighbors_only=neighbours == 4,
        calc_normalized_current=True,
        mask_nodata=False,
    )
    current, potential = moving_windows(
        np.nan_to_num(1 / resistances), sources, radius, buffer, block, neighbours, corrected=True
    )
    assert current.any()
    np.testing.assert_allclose(maps.cumulative.values, current, atol=1e-9)
    np.testing.assert_allclose(maps.flow_potential.values, potential, atol=1e-9)
    np.testing.assert_allclose(maps.normalized.values * potential, current, atol=1e-9)


def test_conditions_filter_the_sources():
    resistances, sources = rasters(0, (9, 9))
    now, later, cover = np.random.default_rng(1).random((3, 9, 9))
    cover = cover < 0.6

    def sends(source, block):
        warmer = now[source] - np.median([later[cell] for cell in block])
        return -0.1 <= warmer <= 0.4 and cover[source] == (sum(cover[c] for c in block) > 4)

    maps = ls.omniscape(
        resistances,
        sources,
        radius=4,
        block_size=3,
        n_conditions=2,
        compare_to_future=1,
        condition1=now,
        condition1_future=later,
        condition1_lower=-0.1,
        condition1_upper=0.4,
        condition2=cover,
        comparison2="equal",
    )
    conductances = np.nan_to_num(1 / resistances)
    expected = moving_windows(conductances, sources, 4, 0, 3, 8, corrected=True, sends=sends)[0]
    expected[conductances == 0] = np.nan
    np.testing.assert_allclose(maps.cumulative.values, expected, atol=1e-9)


MAP_FILES = {
    "cumulative": "cum_currmap",
    "flow_potential": "flow_potential",
    "normalized": "normalized_cum_currmap",
}


@pytest.fixture
def published(tmp_path, monkeypatch):
    """Runs one of Omniscape's own jobs, from the folder that holds its verified maps."""
    pytest.importorskip("rasterio")
    monkeypatch.chdir(data("landscape/omniscape"))
    return lambda job: ls.OmniscapeJob(f"input/config{job}.ini", as_omniscape=True).run(tmp_path)


def verified(folder, name):
    return ls.read_raster(f"output_verify/{folder}/{MAP_FILES[name]}.tif").values


def assert_near(found, expected, share):
    np.testing.assert_allclose(found, expected, rtol=0, atol=share * np.nanmax(expected))


@pytest.mark.parametrize("job", ["2", "3", "5", "6", "_reclass"])
def test_omniscapes_verified_maps(job, published, tmp_path):
    maps = published(job)
    paths = list(Path(f"output_verify/test{job}").glob("*.[at][si][cf]"))
    assert paths
    for path in paths:
        written = tmp_path / path.name
        found = ls.read_raster(written) if written.exists() else maps.cumulative
        assert_near(found.values, ls.read_raster(path).values, 1e-5)


def test_four_rounding_errors_of_omniscape_explain_its_first_test(published, monkeypatch):
    """Its pattern of corrections is inexact at the disc's tips, where it divides small currents.

    The four errors are found from the current map alone, and must then give the other maps too.
    """
    maps, patterns, responses = published(""), np.zeros((4, 15, 15)), []
    for name in ("cumulative", "normalized"):
        assert_near(getattr(maps, name).values, verified("test1", name), 1e-5)
    assert_near(maps.flow_potential.values, verified("test1", "flow_potential"), 2e-5)
    patterns[range(4), (0, 7, 7, 14), (7, 0, 14, 7)] = 1
    exact = Windows._find_correction
    for pattern in patterns:
        monkeypatch.setattr(Windows, "_find_correction", lambda _, pattern=pattern: pattern)
        responses.append(np.nan_to_num(published("").cumulative.values).ravel())
    missed = np.nan_to_num(verified("test1", "cumulative") - maps.cumulative.values).ravel()
    errors = np.linalg.lstsq(np.transpose(responses), missed, rcond=None)[0]
    assert np.ptp(errors) > 1e-3  # The disc is symmetric, so an exact pattern has equal tips.
    inexact = np.tensordot(errors, patterns, 1)
    monkeypatch.setattr(Windows, "_find_correction", lambda windows: exact(windows) + inexact)
    maps = published("")
    for name in ("cumulative", "flow_potential"):
        assert_near(getattr(maps, name).values, verified("test1", name), 3e-6)


def test_dead_ends_carry_only_omniscapes_rounding_error(published):
    """With four neighbours and a buffer a disc's tip has no current, so Omniscape divides by noise.

    That can only add to its maps, and only in the cells on which a tip falls.
    """
    maps = published("4a")
    rows, columns = np.indices(maps.cumulative.values.shape) % 3
    tips = (rows == 1) != (columns == 1)
    for name in MAP_FILES:
        assert_near(getattr(maps, name).values[~tips], verified("test4a", name)[~tips], 1e-5)
    expected = verified("test4a", "cumulative")
    excess = (expected - maps.cumulative.values) / np.nanmax(expected)
    assert -1e-5 < np.nanmin(excess) < np.nanmax(excess) < 3e-3


def test_single_precision_gives_omniscapes_maps_of_double_precision(published):
    """Its own maps of this one job differ by 6e-5 to 4e-4, so nothing can match both."""
    maps = published("_32bit")
    for name in MAP_FILES:
        found = getattr(maps, name).values
        assert_near(found, verified("test1", name), 2e-5 if name == "flow_potential" else 1e-5)
        assert_near(found, verified("test1_32bit", name), 5e-4)


def write_job(folder, **options):
    (folder / "cells.asc").write_text(grid_text([[1, 2, 9], [2, 1, 3], [3, 3, 1]]))
    (folder / "table.txt").write_text('9 "missing"\n1 1\n2 10\n3 100\n')
    usual = {"resistance_file": "cells.asc", "radius": 2, "project_name": folder / "out"}
    usual |= {"source_from_resistance": "true", "write_as_tif": "false"}
    lines = [f"{name} = {value}" for name, value in (usual | options).items()]
    (folder / "job.ini").write_text("\n".join(["[Options]", *lines]))
    return str(folder / "job.ini")


def test_the_command_writes_omniscapes_files_and_keeps_earlier_ones(tmp_path, capsys):
    job = write_job(tmp_path, reclassify_resistance="true", reclass_table="table.txt", foo=1)
    for _ in range(2):
        with pytest.raises(SystemExit, match="0"):
            main(["omniscape", job])
    assert "foo is not supported" in capsys.readouterr().err
    assert {path.name for path in (tmp_path / "out_1").iterdir()} == {
        "config.ini",
        "cum_currmap.asc",
    }
    written = ls.read_raster(tmp_path / "out/cum_currmap.asc")
    expected = ls.omniscape([[1, 10, np.nan], [10, 1, 100], [100, 100, 1]], radius=2).cumulative
    np.testing.assert_allclose(written.values, expected.values)
    assert written.extent == (100, 130, 200, 230)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"radius": ""}, "radius is not set"),
        ({"radius": "2,5"}, "line 3: radius is '2,5'"),
        ({"source_from_resistance": "false"}, "source_file is not set"),
        ({"comparison1": "foo"}, "within, equal"),
        ({"n_conditions": 3}, "n_conditions=3"),
        ({"conditional": "true"}, "condition1_file is not set"),
        ({"block_size": 5}, "No block of 5 fits"),
        ({"block_size": 3, "radius": 1}, "does not reach beyond"),
    ],
)
def test_a_bad_job_is_refused(tmp_path, options, message):
    with pytest.raises(wd.InputError, match=message):
        ls.OmniscapeJob(write_job(tmp_path, **options))


@pytest.mark.parametrize("head", ["", "old;new\n", "Classes\nCode;Resistance\n"])
def test_a_word_in_the_first_row_of_a_table_is_no_header(tmp_path, head):
    (path := tmp_path / "table.csv").write_text(head + "23;missing\n41;2\n")
    maps = ls.omniscape([[41, 41, 23]], radius=1, reclass_table=path)
    np.testing.assert_allclose(maps.cumulative.values, [[1, 1, np.nan]])
    path.write_text(head + "#N/A;5\n23;missing\n41;2\n")
    with pytest.raises(wd.FormatError, match="#N/A"):
        ls.omniscape([[41, 41, 23]], radius=1, reclass_table=path)


def test_bad_arguments_are_refused():
    with pytest.raises(wd.InputError, match="Did you mean calc_flow_potential"):
        ls.omniscape([[1, 1]], radius=1, calc_flow_potentail=True)
    with pytest.raises(wd.WeightError, match="resistance -2"):
        ls.omniscape([[1, -2]], radius=1)
    with pytest.raises(wd.InputError, match="shape"):
        ls.omniscape([[1, 1]], [[1]], radius=1)
    with pytest.raises(wd.InputTypeError, match="but a Landscape"):
        ls.omniscape(ls.Landscape([[1, 1]]), radius=1)
    with pytest.warns(UserWarning, match="No cell is a source"):
        ls.omniscape([[2, 2]], radius=1, r_cutoff=1)
    with pytest.raises(wd.TooLargeError, match="smaller radius"):
        ls.omniscape(np.ones((3, 3)), radius=90_000, block_size=3)


def test_a_log_shows_the_time_left(monkeypatch, capsys):
    clock = iter([0, 0, 10])
    monkeypatch.setattr(output, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    with output.progress("Reading"):
        wd.support.report("Windows", 50, 100)  # as a resumed run starts
        wd.support.report("Windows", 55, 100)
    assert capsys.readouterr().err == "Windows: 55%, 0:01:30 left\n"


@pytest.fixture
def many_tasks(monkeypatch):
    monkeypatch.setattr(sharing, "_CELLS_PER_TASK", 1)
    layers = rasters(0, (20, 20))
    return lambda **more: ls.omniscape(*layers, **{"radius": 3, "calc_flow_potential": True} | more)


def test_a_stopped_run_resumes(many_tasks, tmp_path):
    def stop(stage, done, total):
        if stage == "Windows" and done:
            raise KeyboardInterrupt

    path, heard = tmp_path / "sums.npz", []
    with pytest.raises(KeyboardInterrupt):
        many_tasks(checkpoint=path, progress=stop)
    with pytest.raises(wd.FormatError, match="other input"):
        many_tasks(checkpoint=path, radius=2)
    resumed = many_tasks(checkpoint=path, progress=lambda *report: heard.append(report))
    assert next(done for stage, done, _ in heard if stage == "Windows") > 0
    np.testing.assert_array_equal(resumed.normalized.values, many_tasks().normalized.values)
    assert not path.exists()


def test_processes_give_the_same_maps(many_tasks):
    with wd.worker_pool(1) as executor:
        shared = many_tasks(executor=executor)
    alone = many_tasks(parallelize=False)
    np.testing.assert_array_equal(shared.normalized.values, alone.normalized.values)


def test_a_broken_executor_loses_nothing(many_tasks):
    class Broken:
        def submit(self, work, task):
            future = Future()
            future.set_exception(BrokenExecutor("gone"))
            return future

    with pytest.warns(RuntimeWarning, match="executor broke"):
        maps = many_tasks(executor=Broken())
    np.testing.assert_array_equal(maps.cumulative.values, many_tasks().cumulative.values)
