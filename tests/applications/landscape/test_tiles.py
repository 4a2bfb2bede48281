"""Tiled answers against whole ones, on threads and on a cluster that loses a worker."""

import os

import numpy as np
import pytest

import wyedelta as wd
from tests.applications.landscape.samples import grid_text, random_sample, write_job
from wyedelta.applications.landscape import cells, tiles

ls = wd.landscape


@pytest.mark.parametrize("seed", range(15))
def test_tiles_equal_the_whole(seed, monkeypatch):
    monkeypatch.setattr(tiles, "_SMALLEST_TILE", (9, 40, 90)[seed % 3])
    sample = random_sample(seed, largest=(7, 14, 24)[seed % 3], decades=6)
    land, focal = sample.landscape(), sample.focal
    found = ls.resistances(land, focal, memory=1)
    np.testing.assert_allclose(found, ls.resistances(land, focal), 1e-11)
    mode = ("pairwise", "pairwise", "one-to-all", "pairwise", "all-to-one")[seed % 5]
    options = {"mode": mode, "focal_currents": seed % 4 > 0}
    found = ls.current_map(land, focal, memory=1, **options)
    np.testing.assert_allclose(found, ls.current_map(land, focal, **options), 0, 1e-8)


def test_many_points_share_one_solve_each():
    land = ls.Landscape(np.random.default_rng(0).uniform(1, 100, (20, 23)))
    focal = {i: (3 * i, 7 * i % 23) for i in range(6)}
    stages = set()
    found = ls.current_map(land, focal, memory=1e5, progress=lambda stage, *_: stages.add(stage))
    np.testing.assert_allclose(found, ls.current_map(land, focal), 1e-9)
    assert {"Reducing tiles", "Mapping tiles"} <= stages


def test_tiles_are_chosen_when_the_whole_does_not_fit(monkeypatch):
    land, focal = ls.Landscape(np.ones((12, 12))), {1: (0, 0), 2: (11, 5)}
    expected, stages = ls.resistances(land, focal), set()
    monkeypatch.setitem(cells._BYTES_PER_NODE, 4, 10**15)
    found = ls.resistances(land, focal, progress=lambda stage, *_: stages.add(stage))
    np.testing.assert_allclose(found, expected)
    assert "Reducing tiles" in stages
    assert ls.rank_scenarios(land, focal, {"a": {(1, 1): 5}}).effects[0].change_percent > 0
    with pytest.raises(wd.TooLargeError, match="12 × 12 cells at once"):
        ls.advanced_flow(land, {(0, 0): 1}, {(5, 5): 0})


@pytest.mark.parametrize("wanted", ["write_cum_cur_map_only", "write_volt_maps", "write_cur_maps"])
def test_a_job_writes_the_same_maps_in_tiles(tmp_path, wanted):
    rows = np.random.default_rng(0).integers(1, 9, (9, 12)).tolist()
    job = ls.Job(write_job(tmp_path, {"cells.asc": grid_text(rows)}, **{wanted: True}))
    whole, tiled = job.run(tmp_path / "a"), job.run(tmp_path / "b", memory=1000)
    assert len(whole.files) > 2
    for one, other in zip(whole.files, tiled.files, strict=True):
        read = (lambda p: ls.read_raster(p).values) if one.suffix == ".asc" else np.loadtxt
        np.testing.assert_allclose(read(other), read(one), 1e-8, 1e-9)


def test_impossible_limits_are_refused():
    land, focal = ls.Landscape(np.ones((900, 900))), {1: (0, 0), 2: (1, 1)}
    with pytest.raises(wd.TooLargeError, match="Even in tiles"):
        ls.resistances(land, focal, memory=1e6)
    with pytest.raises(wd.InputError, match="memory='4GB'"):
        ls.resistances(land, focal, memory="4GB")
    with pytest.raises(wd.UnsupportedError, match="Only a raster"):
        ls.resistances(wd.Graph([(1, 2)]), [1, 2], memory=1e9)


def test_a_cluster_that_loses_a_worker():
    distributed = pytest.importorskip("distributed")
    land = ls.Landscape(np.random.default_rng(0).uniform(1, 100, (30, 30)))
    focal, killed = {1: (0, 0), 2: (29, 20), 3: [(9, 9), (9, 10)]}, []
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:

        def kill(stage, done, total):
            if stage == "Reducing tiles" and not killed:
                killed.append(min(client.run(os.getpid).values()))
                os.kill(killed[0], 9)

        found = ls.current_map(land, focal, memory=1e6, executor=client, progress=kill)
    assert killed
    np.testing.assert_allclose(found, ls.current_map(land, focal), 1e-9)
