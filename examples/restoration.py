"""Maps a made-up landscape's connectivity with Omniscape, and finds where to restore it.

Usage: python examples/restoration.py [OMNISCAPE.png RESTORATION.png]
"""

import sys

import numpy as np
from scipy.ndimage import gaussian_filter

import wyedelta as wd

SHAPE = 210, 270
RESERVES = {"Oakwood": (35, 30), "Fen": (175, 45), "Heath": (30, 235), "Downs": (170, 240)}


def make_cells():
    """Woods (1), scrub (15) and fields (200), with two roads (1,000) and some lakes."""
    generator = np.random.default_rng(7)

    def terrain(*scales):
        field = sum(s * gaussian_filter(generator.normal(size=SHAPE), s) for s in scales)
        return (field - field.mean()) / field.std()

    cells = np.array([1.0, 15, 200])[np.digitize(terrain(1.5, 3, 7), [-0.15, 0.2])]
    rows, columns = np.indices(SHAPE)
    cells[np.abs(columns - 135 - 20 * np.sin(rows / 35)) < 1.6] = 1000
    cells[np.abs(rows - 95 - columns / 12) < 1.3] = 1000
    cells[terrain(5, 10) > 2.2] = np.nan
    for row, column in RESERVES.values():
        cells[np.hypot(rows - row, columns - column) < 12] = 1
    return cells


def main(connectivity=None, patches=None):
    cells = make_cells()
    maps = wd.landscape.omniscape(
        cells, radius=35, block_size=7, r_cutoff=1, calc_normalized_current=True
    )
    print(f"{np.mean(maps.normalized.values > 2):.1%} of the cells are pinch points")
    land = wd.landscape.Landscape(cells, average="resistance")
    ranking = wd.landscape.restoration(land, RESERVES, value=1, patch=5, best=8)
    for effect in ranking.effects[:5]:
        print(f"Replanting at {effect.name}: {effect.change_percent:+.1f}% between the reserves")
    if connectivity:
        wd.plot.omniscape(maps, path=connectivity)
    if patches:
        currents = land.raster(wd.landscape.current_map(land, RESERVES))
        wd.plot.restoration(ranking, currents, focal=RESERVES, unit="amperes", path=patches)


if __name__ == "__main__":
    main(*sys.argv[1:3])
