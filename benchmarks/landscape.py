"""Circuitscape's large rasters: pairwise resistances, corridors, areas, sensitivity and tiles."""

import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import wyedelta as wd
from benchmarks.harness import data, duration, peak_megabytes, relative_error, remark, report, timed
from benchmarks.peers import grounded_laplacian
from wyedelta.applications.landscape.modes import Focal
from wyedelta.applications.landscape.scenarios import Forecaster
from wyedelta.applications.landscape.trials import shared_stage

CORRIDORS, CORRIDOR_CELLS = 12, 200
MARYLAND = "landscape/nlcd_2016_frederick_md.tif"
RESISTANCES = {41: 1, 42: 1, 43: 1, 52: 20, 90: 20, 71: 30, 95: 30, 11: 100, 31: 100, 81: 200}
RESISTANCES |= {82: 300, 21: 500, 22: 1000, 23: None, 24: None}  # of Omniscape's example


def million():
    job = wd.landscape.Job(data("landscape/bigtests/1m/1m.ini"))
    return job.landscape, job.focal


def grounded_system(land, focal):
    """The Laplacian of the focal nodes' component, and a unit current between the first two."""
    circuit = land._circuit()
    edges = np.column_stack([circuit.tails, circuit.heads])
    s, t = (circuit.nodes_at(land._places(cells))[0] for cells in focal.values())
    links = coo_array((circuit.conductances, edges.T), shape=(circuit.n, circuit.n))
    components = connected_components(links, directed=False)[1]
    inside = components == components[s]
    numbers, kept = np.cumsum(inside) - 1, inside[circuit.tails]
    currents = np.zeros(inside.sum())
    currents[numbers[[s, t]]] = 1, -1
    laplacian = grounded_laplacian(numbers[edges[kept]], circuit.conductances[kept])
    laplacian.indices, laplacian.indptr = map(np.int32, (laplacian.indices, laplacian.indptr))
    return laplacian, currents[:-1]


def by_cholmod(laplacian, currents, ordering):
    from sksparse.cholmod import cholesky

    return currents @ cholesky(laplacian, mode="supernodal", ordering_method=ordering)(currents)


def blas():
    """What CHOLMOD runs on. The reference BLAS makes it several times slower."""
    loaded = [line for line in Path("/proc/self/maps").read_text().split() if "libblas.so" in line]
    return "OpenBLAS" if any("openblas" in path for path in loaded) else "reference BLAS"


def bench_pairwise():
    land, focal = million()
    seconds, found = timed(lambda: wd.landscape.resistances(land, focal)[0, 1])
    system = grounded_system(land, focal)
    for ordering in ("amd", "metis"):
        peer, expected = timed(lambda ordering=ordering: by_cholmod(*system, ordering))
        name = f"CHOLMOD, {ordering.upper()}, {blas()}"
        report("1m, pairwise", seconds, name, peer, relative_error(found, expected))


def corridors(value):
    """Lines of cells in random places and directions, without gaps at their corners."""
    generator = np.random.default_rng(0)
    for _ in range(CORRIDORS):
        down = generator.random(CORRIDOR_CELLS) < generator.random()
        steps = np.column_stack([down, ~down * generator.choice([-1, 1])])
        cells = generator.integers(CORRIDOR_CELLS, 1000 - CORRIDOR_CELLS, 2) + steps.cumsum(axis=0)
        yield dict.fromkeys(map(tuple, cells.tolist()), value)


def bench_corridor():
    land, points = million()
    focal = Focal.of(land, points, None)
    forecaster = Forecaster(land, focal, shared_stage(land, focal.regions, []))
    for kind, value in (("corridor", 1.0), ("barrier", np.nan)):
        plans = list(corridors(value))
        total, found = timed(lambda plans=plans: [forecaster.after(plan)[0, 1] for plan in plans])
        changed, work = land._changed(plans[0]), f"1m, {kind} of {CORRIDOR_CELLS} cells"
        again, expected = timed(lambda changed=changed: wd.landscape.resistances(changed, points))
        error = relative_error(found[0], expected[0, 1])
        report(work, total / CORRIDORS, "wyedelta, solving again", again, error)
        system = grounded_system(changed, points)
        peer, expected = timed(lambda system=system: by_cholmod(*system, "amd"))
        report(
            work,
            total / CORRIDORS,
            f"CHOLMOD, AMD, {blas()}",
            peer,
            relative_error(found[0], expected),
        )


def land_cover(side):
    """Maryland, mirrored to fill a square, and twelve cells of forest on a lattice."""
    cover = np.nan_to_num(wd.landscape.read_raster(data(MARYLAND)).values).astype(int)
    cells = np.array([RESISTANCES.get(code) for code in range(256)], float)[cover]
    cells = np.pad(cells, [(0, side - size) for size in cells.shape], "symmetric")
    points = {}
    for i, j in np.ndindex(3, 4):
        corner = np.array([(i + 0.4) / 3, (j + 0.4) / 4]) * side
        row, column = corner.astype(int).tolist()
        down, across = np.argwhere(cells[row : row + 60, column : column + 60] == 1)[0].tolist()
        points[len(points) + 1] = row + down, column + across
    return cells, points


def a_million():
    cells, points = land_cover(1000)
    return wd.landscape.Landscape(cells), points


def bench_areas():
    land, points = a_million()
    areas = {name: np.indices((60, 60)).reshape(2, -1).T + cell for name, cell in points.items()}
    alone, _ = timed(lambda: wd.landscape.resistances(land, points))
    seconds, found = timed(lambda: wd.landscape.resistances(land, areas))
    expected = wd.landscape.resistances(land, {name: areas[name] for name in (1, 2)})
    error = relative_error(found[0, 1], expected[0, 1])
    report("Twelve areas of 60 × 60 in a million cells", seconds, "twelve points", alone, error)


def bench_sensitivity():
    land, points = a_million()
    seconds, _ = timed(lambda: wd.landscape.sensitivity(land, points))
    mapping, _ = timed(lambda: wd.landscape.current_map(land, points))
    report("Sensitivity, twelve points in a million cells", seconds, "current map", mapping, "")


def bench_tiles():
    land, points = a_million()
    whole, expected = timed(lambda: wd.landscape.current_map(land, points))
    seconds, found = timed(lambda: wd.landscape.current_map(land, points, memory=5e8))
    error = np.abs(found - expected).max() / expected.max()
    report("Current map of a million cells in 0.5 GB", seconds, "whole", whole, error)


def bench_twenty_five_million():
    cells, points = land_cover(5000)
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "cells.npy"), cells)
        lines = [f"{name} {x + 0.5} {5000 - y - 0.5}\n" for name, (y, x) in points.items()]
        Path(folder, "points.txt").write_text("".join(lines))
        options = "scenario = pairwise\nhabitat_file = cells.npy\npoint_file = points.txt"
        Path(folder, "job.ini").write_text(options)
        del cells
        began = time.process_time()
        result = wd.landscape.Job(Path(folder, "job.ini")).run(folder, currents=True, memory=6e9)
    figure = f"{duration(time.process_time() - began)} of CPU, {peak_megabytes() / 1024:.1f} GB"
    # At each point, the map must show at least the 1 A of each of its pairs.
    connected = np.isfinite(result.resistances).sum(axis=1) - 1
    assert all(result.currents.values[points[i]] >= connected[i - 1] > 0 for i in points)
    remark("25 million cells, 66 pairs and their current", figure)


def bench_six_million():
    with tempfile.TemporaryDirectory() as folder:
        path = data("landscape/bigtests/6m/6m-all.ini")
        wd.landscape.Job(path).run(folder, maps=False, currents=True)
    figure = f"{duration(time.process_time())} of CPU, {peak_megabytes() / 1024:.1f} GB"
    remark("6m, read, 190 pairs and their cumulative current", figure)
