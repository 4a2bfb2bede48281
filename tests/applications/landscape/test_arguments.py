"""Arguments as planners write them: what is given either counts, or gets a word."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wyedelta as wd
from tests.applications.landscape.samples import grid_text

ls = wd.landscape
CLASSES = np.random.default_rng(0).integers(1, 4, (7, 8)).astype(float)
SITES = [(0, 0), (6, 7), (5, 2), (2, 6), (3, 3)]


def currents(*sources, **options):
    return ls.omniscape(CLASSES, *sources, **{"radius": 3} | options).cumulative.values


@pytest.mark.parametrize(
    ("layers", "switches"),
    [
        (["condition2"], {"n_conditions": 2}),
        (["condition2_file"], {"n_conditions": 2}),
        (["condition1_future"], {"compare_to_future": "1"}),
        (["condition2", "condition2_future"], {"n_conditions": 2, "compare_to_future": "2"}),
        (
            ["condition1_future", "condition2", "condition2_future"],
            {"n_conditions": 2, "compare_to_future": "both"},
        ),
    ],
)
def test_each_condition_that_is_given_counts(layers, switches):
    given = {name: np.roll(CLASSES, i + 1) for i, name in enumerate(layers)}
    found = currents(condition1=CLASSES, **given)
    assert_allclose(found, currents(condition1=CLASSES, **given, **switches))
    assert not np.allclose(found, currents(condition1=CLASSES))


def test_a_second_condition_needs_a_first_and_none_is_no_condition():
    with pytest.raises(wd.InputError, match="need the layer condition1"):
        currents(condition2=CLASSES)
    assert_allclose(currents(condition1=None), currents())


def test_a_limit_for_the_other_kind_of_sources_gets_a_warning():
    with pytest.warns(UserWarning, match="r_cutoff has no effect"):
        currents(CLASSES, r_cutoff=2)
    with pytest.warns(UserWarning, match="source_threshold has no effect"):
        currents(source_threshold=0.5)


def test_a_radius_in_metres_over_the_cell_size():
    assert_allclose(currents(radius=90 / 30), currents())


def test_a_reclass_table_from_pandas():
    table = {1: 1, 2: np.nan, 3: 50}
    for given in (pd.Series(table), pd.DataFrame(table.items(), columns=["12", "34"])):
        assert_allclose(currents(reclass_table=given), currents(reclass_table=table))


def test_a_job_that_writes_no_map_says_so(tmp_path):
    (tmp_path / "r.asc").write_text(grid_text(CLASSES))
    lines = "resistance_file = r.asc", "radius = 2", "project_name = p", "write_as_tif = false"
    lines += "source_from_resistance = true", "write_raw_currmap = false"
    (tmp_path / "job.ini").write_text("\n".join(lines))
    (note,) = ls.OmniscapeJob(tmp_path / "job.ini").notes
    assert "writes no map" in note


def test_a_raster_file_and_a_list_of_cells(tmp_path):
    (path := tmp_path / "r.asc").write_text(grid_text(CLASSES))
    expected = ls.resistances(ls.Landscape(CLASSES), dict(enumerate(SITES)))
    for sites in (SITES, np.array(SITES)):
        assert_allclose(ls.resistances(ls.Landscape(path), sites), expected)
    assert ls.fit(path, SITES, expected) == pytest.approx({1: 1, 2: 2, 3: 3})


def test_a_zipped_shapefile_serves_as_focal_nodes_and_not_as_a_raster(tmp_path):
    geopandas = pytest.importorskip("geopandas")
    land = ls.Landscape(ls.Raster(CLASSES, ls.Georeference(0.0, 0.0, 70.0, 10.0, 10.0)))
    points = geopandas.points_from_xy([5, 75], [65, 5], crs=32633)
    geopandas.GeoDataFrame(geometry=points).to_file(tmp_path / "sites.shp")
    parts = list(tmp_path.iterdir())
    with zipfile.ZipFile(path := tmp_path / "sites.zip", "w") as archive:
        for part in parts:
            archive.write(part, part.name)
    assert_allclose(ls.resistances(land, path), ls.resistances(land, SITES[:2]))
    with pytest.raises(wd.InputTypeError, match="where a raster belongs"):
        currents(path)


def test_a_fit_to_similarities_gets_a_warning():
    distances = ls.resistances(ls.Landscape(CLASSES), SITES)
    with pytest.warns(UserWarning) as heard:  # noqa: PT030
        ls.fit(CLASSES, SITES, distances.max() - distances)
    assert any("explains nothing" in str(one.message) for one in heard)


def test_a_comment_after_a_path_is_no_part_of_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "map #2.asc").write_text(grid_text(CLASSES))
    lines = "resistance_file = map #2.asc  # checked", "project_name = out # new", "radius = 2"
    lines += "source_from_resistance = true", "write_as_tif = false"
    (tmp_path / "job.ini").write_text("\n".join(lines))
    ls.OmniscapeJob("job.ini").run()
    assert (tmp_path / "out" / "cum_currmap.asc").exists()
