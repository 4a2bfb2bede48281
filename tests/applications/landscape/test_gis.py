"""Layers as GIS programs give them: xarrays, vector files, other grids and projections."""

import numpy as np
import pytest

import wyedelta as wd
from tests.applications.landscape.samples import grid_text, write_job

ls = wd.landscape
rasterio = pytest.importorskip("rasterio")
LEFT, BOTTOM = 500_000, 4_000_000
CELLS = np.arange(1.0, 21).reshape(4, 5)
FOCAL = {1: (0, 0), 2: [(2, 3), (2, 4), (3, 3), (3, 4)]}


def placed(values, left=LEFT, cell=30, epsg=32633, version="WKT1_GDAL"):
    crs = rasterio.CRS.from_epsg(epsg).to_wkt(version=version)
    place = ls.Georeference(left, BOTTOM, BOTTOM + cell * len(values), cell, cell, crs)
    return ls.Raster(np.array(values, float), place)


def ids():
    layer = np.zeros(CELLS.shape)
    layer[0, 0], layer[2:, 3:] = 1, 2
    return layer


def expected():
    return ls.resistances(ls.Landscape(CELLS), FOCAL)


def sites(**columns):
    """`FOCAL` in degrees."""
    geopandas, shapely = pytest.importorskip("geopandas"), pytest.importorskip("shapely")
    shapes = [
        shapely.Point(LEFT + 10, BOTTOM + 100),
        shapely.box(LEFT + 80, BOTTOM - 50, LEFT + 900, BOTTOM + 70),
    ]
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=32633).to_crs(4326)


@pytest.mark.parametrize(
    "turn",
    [
        lambda a: a.expand_dims("band"),
        lambda a: a.sortby("y"),
        lambda a: a.T.sortby("x", ascending=False),
    ],
)
def test_an_xarray_is_matched_by_place_however_it_is_turned(turn):
    pytest.importorskip("xarray")
    land = ls.Landscape(turn(placed(CELLS).to_xarray()))
    assert land.georeference == placed(CELLS).georeference
    currents = ls.current_map(ls.Landscape(CELLS), FOCAL)
    for focal in (placed(ids()), placed(ids()).to_xarray().sortby("y"), sites()):
        np.testing.assert_allclose(land.raster(ls.current_map(land, focal)).values, currents)
    maps = ls.omniscape(turn(placed(CELLS).to_xarray()), placed(ids()), radius=2)
    np.testing.assert_allclose(maps.cumulative, ls.omniscape(CELLS, ids(), radius=2).cumulative)


def test_an_xarrays_fill_value_is_a_barrier():
    array = pytest.importorskip("xarray").DataArray([[1, 255]], attrs={"_FillValue": 255})
    assert ls.Landscape(array).barriers.tolist() == [[False, True]]


def test_another_grid_is_refused_or_aligned():
    finer = placed(np.kron(np.pad(ids(), ((0, 0), (1, 0))), np.ones((3, 3))), LEFT - 30, 10)
    with pytest.raises(wd.InputError, match=r"not on the landscape's grid.*align=True"):
        ls.resistances(ls.Landscape(placed(CELLS)), finer)
    found = ls.resistances(ls.Landscape(placed(CELLS), align=True), finer)
    np.testing.assert_allclose(found, expected())


def test_projections_are_compared_by_their_effect():
    land = ls.Landscape(placed(CELLS))
    np.testing.assert_allclose(ls.resistances(land, placed(ids(), version="WKT1_ESRI")), expected())
    with pytest.raises(wd.InputError, match=r"zone 34N.*zone 33N"):
        ls.resistances(land, placed(ids(), epsg=32634))
    with pytest.raises(wd.InputError, match="No value"):
        placed(ids(), epsg=32634).aligned_to(placed(CELLS))


def test_features_as_focal_nodes_and_scenarios():
    land = ls.Landscape(placed(CELLS))
    cells = land.cells_of(sites(Name=["den", "wood"]))
    assert {name: one.tolist() for name, one in cells.items()} == {
        "den": [[0, 0]],
        "wood": [list(cell) for cell in FOCAL[2]],
    }
    ranking = ls.rank_scenarios(land, {1: (0, 1), 2: (3, 0)}, sites(name=["a", "b"], value=[9, 1]))
    assert ranking.scenarios == {"a": {(0, 0): 9}, "b": dict.fromkeys(FOCAL[2], 1)}
    with pytest.raises(wd.InputError, match="Feature 1 lies outside"):
        ls.resistances(ls.Landscape(placed(CELLS, LEFT + 60)), sites())
    with pytest.raises(wd.InputError, match="no georeference"):
        ls.resistances(ls.Landscape(CELLS), sites())
    with pytest.raises(wd.InputError, match="no column 'value'"):
        ls.rank_scenarios(land, FOCAL, sites())


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_job_with_vector_files(tmp_path, suffix):
    ls.write_raster(placed(CELLS), tmp_path / "cells.tif")
    cores = sites(core_ID=[7, 3], value=[5, 5])
    cores.geometry = cores.to_crs(3857).buffer(1)  # The first is an area too, within one cell.
    cores.to_file(path := tmp_path / f"cores.{suffix}")
    options = {"point_file": path, "connect_using_avg_resistances": False}
    result = ls.Job(write_job(tmp_path, habitat_file="cells.tif", **options), path).run(tmp_path)
    assert result.focal == (3, 7)
    np.testing.assert_allclose(result.resistances, expected())
    assert result.ranking.scenarios[7] == {(0, 0): 5}


def test_a_job_aligns_on_request(tmp_path):
    wider = grid_text([[0, 1, 0, 2]], left=90)
    job = ls.Job(write_job(tmp_path, {"points.txt": wider}), align=True)
    assert job.run(tmp_path).resistances[0, 1] == pytest.approx(6)
    assert "resampled" in job.notes[0]


def test_numpy_grids_as_linkage_mapper_writes_them(tmp_path):
    ls.write_raster(placed([[1, np.nan, 1], [3, 5, 3]]), tmp_path / "cells.npy")
    ls.write_raster(placed([[4, 0, 7], [0, 0, 0]]), tmp_path / "cores.npy")
    assert np.load(tmp_path / "cells.npy")[0, 1] == -9999
    options = {"habitat_file": "cells.npy", "point_file": "cores.npy", "write_cur_maps": True}
    job = ls.Job(write_job(tmp_path, connect_four_neighbors_only=True, **options))
    assert job.run(tmp_path).resistances[0, 1] == pytest.approx(12)
    written = ls.read_raster(tmp_path / "run_cum_curmap.npy")
    np.testing.assert_allclose(written.values, [[1, 0, 1], [1, 1, 1]])
    assert written.georeference == placed(CELLS[:2]).georeference


def test_what_a_job_would_misread_gets_a_note(tmp_path):
    files = {
        "cells.asc": grid_text([[np.float32(0.1).item(), 41, 82, "-3.40282e+38"]]),
        "table.txt": "0.1 10\n41 2\n",
        "points.txt": "1 105 205\n2 115 205\n3 116 206\n",
        "plans.csv": "scenario,row,column,value\nreplant,0,2,41\n",
    }
    path = write_job(tmp_path, files, use_reclass_table=True, reclass_file="table.txt")
    job = ls.Job(path, tmp_path / "plans.csv")
    assert job.run(tmp_path).resistances[0, 1] == pytest.approx(6)
    assert job.landscape.barriers[0, 3]
    for words in (
        "table lacks 82,",
        "share a cell, so no resistance lies between them: 2, 3",
        "41 is among",
    ):
        assert any(words in note for note in job.notes)


def test_a_geotiffs_scale_and_offset(tmp_path):
    profile = placed([[0]]).rasterio_profile() | {"count": 1, "dtype": "int16"}
    with rasterio.open(tmp_path / "a.tif", "w", **profile) as file:
        file.write(np.array([[250]]), 1)
        file.scales, file.offsets = [0.01], [1]
    assert ls.read_raster(tmp_path / "a.tif").values[0, 0] == 3.5


@pytest.mark.parametrize("suffix", ["asc", "tif"])
@pytest.mark.parametrize("keywords", [False, True])
def test_gdal_finds_the_projection_that_is_written(tmp_path, suffix, keywords):
    raster = placed(CELLS, version="WKT2_2019")
    if keywords:
        text = "Projection UTM\nZone 33\nDatum WGS84\nUnits METERS\nParameters"
        raster = ls.Raster(CELLS, raster.georeference._replace(crs=text))
    ls.write_raster(raster, tmp_path / f"a.{suffix}")
    with rasterio.open(tmp_path / f"a.{suffix}") as file:
        assert file.crs.to_epsg() == 32633
