import json
import re

import numpy as np
import pytest

import wyedelta as wd
from tests.applications.landscape.samples import grid_text, write_job
from tests.public_data import shared

ls = wd.landscape
MAPS = {"write_cur_maps": True, "write_volt_maps": True}
NO = -9999


def run(folder, files=(), **options):
    return ls.Job(write_job(folder, files, **options)).run(folder / "out")


def written(result):
    return {path.name.removeprefix("run_"): path for path in result.files}


def row_of(path):
    return ls.read_raster(path).values[0].tolist()


def approx(values):
    return pytest.approx(values, nan_ok=True)


def test_pairwise_outputs(tmp_path):
    files = written(run(tmp_path, **MAPS, write_max_cur_maps=True))
    assert set(files) == {
        *("resistances.out", "resistances_3columns.out", "cum_curmap.asc", "max_curmap.asc"),
        *("curmap_1_2.asc", "voltmap_1_2.asc"),
    }
    assert files["resistances.out"].read_text() == "0 1 2 3\n1 0 6 -1\n2 6 0 -1\n3 -1 -1 0\n"
    assert files["resistances_3columns.out"].read_text() == "1 2 6\n1 3 -1\n2 3 -1\n"
    assert row_of(files["voltmap_1_2.asc"]) == [0, 2, 6, 0, 0]
    assert row_of(files["cum_curmap.asc"]) == [1, 1, 1, 0, 0]
    assert ls.read_raster(files["curmap_1_2.asc"]).extent == (100, 150, 200, 210)


@pytest.mark.parametrize(
    ("option", "name", "expected"),
    [
        ("set_null_currents_to_nodata", "cum_curmap.asc", [1, 1, 1, np.nan, 0]),
        ("set_null_voltages_to_nodata", "voltmap_1_2.asc", [0, 2, 6, np.nan, 0]),
        ("log_transform_maps", "cum_curmap.asc", [0, 0, 0, np.nan, np.nan]),
        ("set_focal_node_currents_to_zero", "curmap_1_2.asc", [0, 1, 0, 0, 0]),
        ("compress_grids", "curmap_1_2.asc.gz", [1, 1, 1, 0, 0]),
        ("write_as_tif", "curmap_1_2.tif", [1, 1, 1, 0, 0]),
    ],
)
def test_map_options(tmp_path, option, name, expected):
    assert row_of(written(run(tmp_path, **MAPS, **{option: True}))[name]) == approx(expected)


def test_only_the_cumulative_map(tmp_path):
    files = written(run(tmp_path, write_cum_cur_map_only=True))
    assert [name for name in files if "map" in name] == ["cum_curmap.asc"]


def test_a_geotiff_habitat_passes_its_projection_on(tmp_path):
    import rasterio

    place = ls.Georeference(100, 200, 210, 10, 10, rasterio.CRS.from_epsg(32633).to_wkt())
    ls.write_raster(ls.Raster(np.array([[1, 3, 5, np.nan, 1]]), place), tmp_path / "cells.tif")
    result = run(tmp_path, habitat_file="cells.tif", **MAPS)
    with rasterio.open(written(result)["cum_curmap.asc"]) as file:
        assert (file.crs.to_epsg(), tuple(file.bounds)) == (32633, (100, 200, 150, 210))


@pytest.mark.parametrize(
    ("files", "options", "expected"),
    [
        ({}, {"habitat_map_is_resistances": "false"}, 2 / 3 + 4 / 15),
        ({}, {"connect_using_avg_resistances": "False"}, 3 / 2 + 15 / 4),
        (
            {"p.asc": grid_text([[NO, 4, 4, NO, NO]])},
            {"use_polygons": 1, "polygon_file": "p.asc"},
            2,
        ),
        ({"m.asc": grid_text([[1, 0, 1, 1, 1]])}, {"use_mask": True, "mask_file": "m.asc"}, np.inf),
        ({"r.txt": "3 5\n5 7\n"}, {"use_reclass_table": True, "reclass_file": "r.txt"}, 9),
        ({"points.txt": grid_text([[1, 1, 2, 0, -9]])}, {}, 4),
        ({"points.txt": "Y;X;Site\n205,5;105,5;1\n205;125;2\n"}, {}, 6),
    ],
)
def test_input_options(tmp_path, files, options, expected):
    assert run(tmp_path, files, **options).resistances[0, 1] == approx(expected)


@pytest.mark.parametrize(
    ("pairs", "ids", "first_row"),
    [
        ("mode include\n2 1\n1 9\n", (1, 2), [0, 6]),
        ("mode\texclude\n1\t2\n", (1, 2, 3), [0, np.nan, np.inf]),
        ("min 2\nmax 5\n0 1 2 3\n1 0 3 9\n2 3 0 1\n3 9 1 0\n", (1, 2, 3), [0, 6, np.nan]),
    ],
)
def test_included_pairs(tmp_path, pairs, ids, first_row):
    options = {"use_included_pairs": True, "included_pairs_file": "pairs.txt"}
    result = run(tmp_path, {"pairs.txt": pairs}, **options)
    assert (result.focal, result.resistances[0].tolist()) == (ids, approx(first_row))


@pytest.mark.parametrize(
    ("mode", "text", "voltages"),
    [("one-to-all", "1 6\n2 6\n3 -1\n", [0, 1, 3]), ("all-to-one", "1 0\n2 0\n3 -1\n", [6, 4, 0])],
)
def test_modes_with_one_focal_node(tmp_path, mode, text, voltages):
    options = {"use_variable_source_strengths": True, "variable_source_file": "amperes.txt"}
    files = written(run(tmp_path, {"amperes.txt": "2 0.5\n"}, scenario=mode, **MAPS, **options))
    assert files["resistances.out"].read_text() == text
    assert row_of(files["voltmap_2.asc"])[:3] == voltages


@pytest.mark.parametrize(
    ("options", "voltages"),
    [
        ({}, [20, 16, 8]),
        ({"ground_file_is_resistances": False}, [12.5, 8.5, 0.5]),
        ({"use_unit_currents": True, "use_direct_grounds": True}, [6, 4, 0]),
    ],
)
def test_the_advanced_mode(tmp_path, options, voltages):
    files = {"in.txt": "2 105 205\n", "out.asc": grid_text([[NO, NO, 4, NO, NO]])}
    ends = {"source_file": "in.txt", "ground_file": "out.asc"}
    result = run(tmp_path, files, scenario="advanced", **ends, **MAPS, **options)
    assert set(written(result)) == {"voltmap.asc", "curmap.asc"}
    assert row_of(written(result)["voltmap.asc"])[:3] == voltages


def test_network_outputs(tmp_path):
    files = {"net.txt": "5.0 7 2\n7 5 2\n7 9 3\n9 10 1\n1 2 1\n", "points.txt": "9\n5\n"}
    result = run(tmp_path, files, data_type="network", habitat_file="net.txt", **MAPS)
    tables = {name: np.loadtxt(path) for name, path in written(result).items()}
    assert tables["voltages_5_9.txt"] == approx(np.array([[5, 0], [7, 1], [9, 4], [10, 4]]))
    assert tables["branch_currents_cum.txt"] == approx(np.array([[5, 7, 1], [7, 9, 1]]))
    assert tables["node_currents_cum.txt"][:, 1] == approx([0, 0, 1, 1, 1, 0])


def test_the_current_folder_comes_first_and_then_the_jobs(tmp_path, monkeypatch):
    job = write_job(tmp_path / "job", point_file=r"C:\Users\someone\points.txt")
    monkeypatch.chdir(tmp_path)
    assert ls.Job(job).run().resistances[0, 1] == approx(6)
    assert (tmp_path / "results" / "run_resistances.out").exists()
    (tmp_path / "cells.asc").write_text(grid_text([[2, 2, 2, 2, 2]]))
    assert ls.Job(job).run().resistances[0, 1] == approx(4)
    assert "points.txt is read" in ls.Job(job).notes[0]


def test_the_command_names_what_is_not_supported(cli, tmp_path):
    options = {"low_memory_mode": True, "write_cur_map": True, "log_file": "None", "solver": "x"}
    status, out, err = cli("landscape", write_job(tmp_path, **options), "-o", tmp_path / "a" / "b")
    assert (status, out) == (0, "1 2 6\n1 3 -1\n2 3 -1\n")
    assert re.findall(r"option (\w+) is not supported", err) == ["low_memory_mode", "write_cur_map"]
    assert "Did you mean write_cur_maps?" in err


def test_json_without_maps(cli, tmp_path):
    _, out, _ = cli("landscape", write_job(tmp_path, **MAPS), "-o", tmp_path, "--json", "--no-maps")
    assert json.loads(out)["resistances"][0] == [0, approx(6), "inf"]
    assert len(json.loads(out)["files"]) == 2


@pytest.mark.parametrize(
    ("files", "options", "words"),
    [
        ({}, {"scenario": "pairs"}, "line 2: scenario is 'pairs'"),
        ({}, {"scenario": "not entered"}, "scenario is not set"),
        ({}, {"write_cur_maps": "Ture"}, "line 7: .* True or False"),
        ({}, {"habitat_file": "lost.asc"}, "line 3: habitat_file is lost.asc"),
        ({}, {"use_mask": True, "mask_file": "(Browse for a file)"}, "mask_file is not set"),
        ({}, {"habitat_file": "points.txt"}, "neither a GeoTIFF nor"),
        ({"points.txt": "1 105 205\n2 5 5\n"}, {}, "line 2: .* outside the raster"),
        ({"points.txt": "1 105 205\n2.5 125 205\n"}, {}, "line 2: .* whole number"),
        ({"points.txt": "1 105 205\n2 125\n"}, {}, "line 2: .* no number as y"),
        ({"points.txt": "1 105 205\n"}, {}, "at least two"),
        ({"points.txt": grid_text([[1, 0, 2, 0, 0]], left=110)}, {}, "Resample it with --align"),
        ({"cells.asc": grid_text([[1, 0, 1, 1, 1]])}, {}, "cells.asc: .* column 1"),
        (
            {"p.txt": "1 2\n"},
            {"use_included_pairs": 1, "included_pairs_file": "p.txt"},
            "mode include",
        ),
    ],
)
def test_bad_jobs_are_explained_before_anything_is_written(cli, tmp_path, files, options, words):
    status, out, err = cli("landscape", write_job(tmp_path, files, **options), "-o", tmp_path / "o")
    assert (status, out, (tmp_path / "o").exists()) == (2, "", False)
    assert re.search(words, err)


@pytest.mark.parametrize(
    "name",
    [
        *(f"raster/pairwise/{n}/sgVerify{n}" for n in (1, 2, 4, 6, 12, 14, 17)),
        *(f"network/{kind}NetworkVerify{n}" for kind in ("sg", "mg") for n in (1, 2, 3)),
    ],
)
def test_circuitscapes_own_answers(tmp_path, monkeypatch, name):
    monkeypatch.chdir(shared("data/landscape/circuitscape"))
    ls.Job(f"input/{name}.ini").run(tmp_path, maps="mg" in name)
    (answer,) = shared("data/landscape/circuitscape/output_verify").glob(f"{name.split('/')[-1]}_*")
    assert np.loadtxt(tmp_path / answer.name) == pytest.approx(np.loadtxt(answer), rel=1e-6)


def test_circuitscapes_voltage_map(tmp_path):
    folder = shared("data/landscape/bigtests/250k")
    job = ls.Job(folder / "250k.ini")
    (flow,) = ls.flows(job.landscape, job.focal)
    assert flow.resistance == pytest.approx(0.005736874435853518, rel=1e-6)
    published = ls.read_raster(folder / "250k_voltmap_1_2.asc.gz").values
    assert np.abs(flow.voltages - published).max() < 1e-6
