import numpy as np
import pytest
import rasterio

import wyedelta as wd
from wyedelta.io.rasters.files import read_raster, write_raster
from wyedelta.io.rasters.raster import Georeference, Raster

GRID = (
    "ncols 3\nnrows 2\nxllcorner 10\nyllcorner 20\ncellsize 0.5\nNODATA_value -1\n1 2.5 -1\n4 5 6\n"
)
VALUES = np.array([[1, 2.5, np.nan], [4, 5, 6]])


@pytest.mark.parametrize(
    "text",
    [
        GRID,
        "\ufeff" + GRID.upper().replace("\n", "\t\t\r\n"),
        GRID.replace(".", ","),
        GRID.replace(" ", ","),
        GRID.replace(" ", ";").replace(".", ","),
        GRID.replace("xllcorner 10", "xllcenter 10.25").replace("yllcorner 20", "yllcenter 20.25"),
        GRID.replace("cellsize 0.5", "dx 0.5\ndy 0.5"),
        GRID.replace("-1", "nan"),
        GRID.replace("NODATA_value -1\n", "").replace("-1", "-9999"),
        GRID.replace("value -1", "value -3.4028234663853e+38").replace("-1\n", "-3.40282e+38\n"),
        GRID.replace("-1\n4 5 6", "-1 4\n5\n\n6"),
    ],
)
def test_spellings_of_one_grid(tmp_path, text):
    (tmp_path / "grid.txt").write_bytes(text.encode())
    raster = read_raster(tmp_path / "grid.txt")
    np.testing.assert_array_equal(raster.values, VALUES)
    assert raster.extent == (10, 11.5, 20, 21)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("4 5 6", "4 5", "line 8: .* 5 values on 2 lines, and 2 on this one"),
        ("-1\n4 5 6", "-1 4\n5 6", "line 7: .* 4 on this one"),
        ("4 5 6\n", "", "2 rows of 3 values, but there are 3"),
        ("4 5", "4 five", "line 8: .* not a number"),
        ("cellsize 0.5\n", "", "no line cellsize"),
        ("0.5", "0", "cellsize above 0"),
        ("nrows 2", "nrows two", "line 2: .* one finite number"),
        ("nrows 2", "nrows 99999999999", "promises"),
        ("nrows 2", "ncols 2", "line 2: .* repeats"),
    ],
)
def test_damaged_grids(tmp_path, old, new, words):
    (tmp_path / "grid.asc").write_text(GRID.replace(old, new))
    with pytest.raises(wd.FormatError, match=words):
        read_raster(tmp_path / "grid.asc")


@pytest.mark.parametrize("name", ["a.b.asc", "a.asc.gz", "a.tif", "a.TIFF.xz"])
@pytest.mark.parametrize("height", [30.0, 20.0])
def test_round_trip_and_what_gdal_reads(tmp_path, name, height):
    crs = rasterio.CRS.from_epsg(5070)
    place = Georeference(-7.125, 1000.5, 1000.5 + 2 * height, 30.0, height, crs.to_wkt())
    write_raster(Raster(VALUES / 3e7, place), tmp_path / name)
    again = read_raster(tmp_path / name)
    np.testing.assert_allclose(again.values, VALUES / 3e7, rtol=1e-9)
    assert again.georeference == place
    if not name.endswith("z"):
        with rasterio.open(tmp_path / name) as file:
            assert (file.crs, file.res, file.bounds.top) == (crs, (30, height), place.top)
            assert file.read(1, masked=True).mask.tolist() == np.isnan(VALUES).tolist()


def write_tiff(path, transform, bands=1):
    shape = {"width": 1, "height": 2, "count": bands, "dtype": "uint8", "nodata": 255}
    with rasterio.open(
        path, "w", driver="GTiff", transform=rasterio.Affine(*transform), **shape
    ) as file:
        file.write(np.array([[[7], [255]]] * bands, np.uint8))
    return path


def test_a_tiff_with_south_up_is_turned(tmp_path):
    raster = read_raster(write_tiff(tmp_path / "a.tif", (2, 0, 10, 0, 2, 20)))
    np.testing.assert_array_equal(raster.values, [[np.nan], [7]])
    assert raster.extent == (10, 12, 20, 24)


def test_tiffs_that_cannot_serve(tmp_path):
    with pytest.raises(wd.FormatError, match="rotated"):
        read_raster(write_tiff(tmp_path / "a.tif", (2, 1, 10, 1, -2, 20)))
    with pytest.raises(wd.FormatError, match="3 bands"):
        read_raster(path := write_tiff(tmp_path / "a.tif", (2, 0, 10, 0, -2, 20), 3))
    path.write_bytes(path.read_bytes()[:20])
    with pytest.raises(wd.FormatError, match="damaged"):
        read_raster(path)


def test_points_on_lines_belong_to_the_upper_left_cell():
    raster = Raster(VALUES, Georeference(0, 0, 2, 1, 1))
    rows, columns = raster.cells_at(np.array([0, 1, 3, 3.1]), np.array([2, 1, 0, 1]))
    assert (rows.tolist(), columns.tolist()) == ([0, 0, 1, -1], [0, 0, 2, -1])
