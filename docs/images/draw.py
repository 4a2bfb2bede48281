"""Draws the pictures in this folder from generated data: python docs/images/draw.py"""

import runpy
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.spatial import Delaunay

import wyedelta as wd

HERE = Path(__file__).parent


def plate():
    """A triangulated plate with three holes, and terminals spread over it."""
    generator = np.random.default_rng(1)
    rows, columns = np.mgrid[:52, :70].reshape(2, -1)
    points = np.column_stack([columns + rows % 2 / 2, rows * 0.87])
    points += generator.uniform(-0.25, 0.25, points.shape)
    for x, y, radius in ((19, 27, 9), (42, 12, 7), (51, 32, 6)):
        points = points[np.hypot(*(points - (x, y)).T) > radius]
    corners = Delaunay(points).simplices
    edges = np.unique(np.sort([corners.ravel(), np.roll(corners, 1, 1).ravel()], axis=0).T, axis=0)
    edges = edges[np.hypot(*(points[edges[:, 0]] - points[edges[:, 1]]).T) < 1.7]
    terminals = [0]
    while len(terminals) < 28:
        distances = np.linalg.norm(points[:, None] - points[terminals], axis=2)
        terminals.append(int(distances.min(axis=1).argmax()))
    return wd.Graph(edges, vertices=range(len(points))), points, terminals


def main():
    runpy.run_path(str(HERE.parents[1] / "examples" / "corridors.py"))["main"](
        HERE / "corridors.png"
    )
    runpy.run_path(str(HERE.parents[1] / "examples" / "restoration.py"))["main"](
        HERE / "omniscape.png", HERE / "restoration.png"
    )
    graph, points, terminals = plate()
    reduction = wd.kron_reduce(graph, terminals)
    wd.plot.reduction(reduction, positions=points, path=HERE / "reduction.png")
    for path in HERE.glob("*.png"):  # A palette makes the files a third of the size.
        image = Image.open(path).convert("RGB")
        image = image.resize((1200, image.height * 1200 // image.width), Image.Resampling.LANCZOS)
        image.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=3).save(path, optimize=True)


if __name__ == "__main__":
    main()
