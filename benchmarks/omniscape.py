"""Omniscape's Maryland example, against what CHOLMOD alone takes to factor and solve its windows.

CHOLMOD gets finished matrices, and an evenly spread sample of the windows. It keeps one analysis
for all of them, in its best order, and one factor for each shape of the flow potential's windows.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import wyedelta as wd
from benchmarks.harness import data, relative_error, report, timed
from benchmarks.landscape import MARYLAND, RESISTANCES, blas

RADIUS, BLOCK, SAMPLE = 100, 21, 16
SIDE = 2 * RADIUS + 1


def maryland(threads):
    cover = wd.landscape.read_raster(data(MARYLAND))
    options = {"reclass_table": RESISTANCES, "r_cutoff": 1, "calc_flow_potential": True}
    wd.set_threads(threads)
    return timed(lambda: wd.landscape.omniscape(cover, radius=RADIUS, block_size=BLOCK, **options))


class Pattern:
    """The cells of a mask, with edges to eight neighbours, and grounded at one cell."""

    def __init__(self, mask, ground):
        self.mask, nodes = mask, np.full(np.add(mask.shape, 2), -1)
        nodes[1:-1, 1:-1][mask] = np.arange(mask.sum())
        self.n, self.ground, own = int(mask.sum()), nodes[1:, 1:][ground], nodes[1:-1, 1:-1][mask]
        parts = []
        for step in ((0, 1), (1, 0), (1, 1), (1, -1)):
            other = np.roll(nodes, step, (0, 1))[1:-1, 1:-1][mask]
            parts.append(
                (own[other >= 0], other[other >= 0], np.hypot(*step) + 0 * own[other >= 0])
            )
        self.tails, self.heads, self.lengths = map(np.concatenate, zip(*parts, strict=True))

    def conductances(self, cells):
        values = cells[self.mask]
        return np.nan_to_num((values[self.tails] + values[self.heads]) / (2 * self.lengths))

    def system(self, conductances):
        """The lower triangle, with zeros kept in it, and which nodes have a path to the ground."""
        ends, shape = np.array([self.tails, self.heads]), (self.n, self.n)
        links = coo_array((conductances[conductances > 0], ends[:, conductances > 0]), shape=shape)
        parts = connected_components(links, directed=False)[1]
        free = (parts == parts[self.ground]) & (np.arange(self.n) != self.ground)
        diagonal = np.where(free, np.bincount(ends.ravel(), np.tile(conductances, 2), self.n), 1)
        values = np.append(-conductances * free[ends].all(axis=0), diagonal)
        places = np.hstack([np.sort(ends, axis=0)[::-1], [np.arange(self.n)] * 2]).astype(np.int32)
        return coo_array((values, places), shape=shape).tocsc(), free


def best_analysis(matrix):
    from sksparse.cholmod import analyze

    factors = [analyze(matrix, "supernodal", order) for order in ("amd", "metis", "nesdis")]
    return min(
        factors, key=lambda one: min(timed(lambda: one.cholesky_inplace(matrix))[0] for _ in "ab")
    )


def by_cholmod():
    """The seconds for all windows, and the largest difference in the sample's potentials."""
    cover = wd.landscape.read_raster(data(MARYLAND)).values
    cells = (
        1
        / np.array([RESISTANCES.get(code) for code in range(256)], float)[
            np.nan_to_num(cover).astype(int)
        ]
    )
    down, across = np.array(cells.shape) // BLOCK
    blocks = (cells == 1)[: down * BLOCK, : across * BLOCK].reshape(down, BLOCK, across, BLOCK)
    centres = np.argwhere(blocks.any(axis=(1, 3))) * BLOCK + BLOCK // 2
    grounded = centres[cells[tuple(centres.T)] > 0]
    padded = np.pad(cells, RADIUS, constant_values=np.nan)
    disc = Pattern(np.hypot(*np.indices((SIDE, SIDE)) - RADIUS) <= RADIUS, (RADIUS, RADIUS))
    sample = grounded[np.linspace(0, len(grounded) - 1, SAMPLE).astype(int)]
    windows = [padded[row : row + SIDE, column : column + SIDE] for row, column in sample]
    weights = [disc.conductances(window) for window in windows]
    systems = [disc.system(one) for one in weights]
    fed = [
        1.0 * (one[disc.mask] == 1) * free for one, (_, free) in zip(windows, systems, strict=True)
    ]
    factor = best_analysis(systems[SAMPLE // 2][0])
    runs = [
        timed(lambda matrix=matrix, b=b: (factor.cholesky_inplace(matrix), factor(b))[1])
        for (matrix, _), b in zip(systems, fed, strict=True)
    ]
    seconds = len(grounded) * np.median([one for one, _ in runs])
    graph = wd.Graph(
        wd.graph.EdgeArrays(
            wd.graph.Labels(range(disc.n)),
            disc.tails.astype(np.int32),
            disc.heads.astype(np.int32),
            disc.lengths,
        )
    )
    ours = wd.BatchSolver(graph, [disc.ground]).solve(np.transpose(weights), np.transpose(fed))
    error = relative_error(np.nan_to_num(ours).T, [potentials for _, potentials in runs])

    # The flow potential of a window that is cut off costs its share of the cells of a whole one.
    square = Pattern(np.ones((SIDE, SIDE), bool), (RADIUS, RADIUS))
    matrix = square.system(1 / square.lengths)[0]
    factor, block = best_analysis(matrix), np.ones((square.n, 16), order="F")
    factoring = np.median([timed(lambda: factor.cholesky_inplace(matrix))[0] for _ in range(3)])
    solving = np.median([timed(lambda: factor(block))[0] for _ in range(3)]) / block.shape[1]
    sizes = np.minimum(centres + RADIUS + 1, cells.shape) - (centres - RADIUS).clip(0)
    shapes = np.unique(sizes, axis=0)
    seconds += (
        factoring * shapes.prod(axis=1).sum() + solving * sizes.prod(axis=1).sum()
    ) / SIDE**2
    return seconds, error


def bench_maryland():
    seconds, _ = maryland(1)
    peer, error = by_cholmod()
    report("Maryland, radius 100, block 21", seconds, f"CHOLMOD, {blas()}", peer, error)


def bench_threads():
    (one, expected), (two, found) = maryland(1), maryland(2)
    error = relative_error(*(np.nan_to_num(maps.normalized.values) for maps in (found, expected)))
    report("Maryland, two threads", two, "wyedelta, one thread", one, error)
