"""A raster's circuit cell by cell, with a dense solve."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations, product
from typing import TypeAlias

import numpy as np

from wyedelta.graph.arrays import Reals

Cell: TypeAlias = tuple[int, int]


def raster_flow(
    conductances: Reals,
    neighbours: int,
    average: str,
    merged: Iterable[Iterable[Cell]],
    sources: Mapping[Cell, float],
    grounds: Mapping[Cell, float],
) -> tuple[Reals, Reals]:
    """Each cell's voltage, NaN without a path to ground, and the current through it.

    `grounds` has resistances. A source and a direct ground must not share a node.
    """
    cells: Sequence[Cell] = [(row, column) for row, column in np.ndindex(conductances.shape)]
    nodes = {cell: frozenset([cell]) for cell in cells}
    for region in merged:
        union = frozenset[Cell]().union(*(nodes[cell] for cell in region))
        nodes.update(dict.fromkeys(union, union))
    live = list({node for node in nodes.values() if any(conductances[cell] for cell in node)})
    index = {cell: live.index(node) for cell, node in nodes.items() if node in live}
    links = np.zeros((len(live), len(live)))
    for a, b in combinations(index, 2):
        if (distance := math.dist(a, b)) < (1.1 if neighbours == 4 else 1.5):
            x, y = conductances[a], conductances[b]
            mean = (x + y) / 2 if average == "conductance" else x and y and 2 / (1 / x + 1 / y)
            links[index[a], index[b]] += mean / distance
    links += links.T
    np.fill_diagonal(links, 0)
    fed, leaks = np.zeros(len(live)), np.zeros(len(live))
    for cell in index:
        fed[index[cell]] += sources.get(cell, 0)
        leaks[index[cell]] += 1 / grounds.get(cell, math.inf) if grounds.get(cell, 1) else math.inf
    reached = leaks > 0
    for _ in live:
        reached |= links @ reached > 0
    free = reached & np.isfinite(leaks)
    leaks[~free] = 0
    voltages = np.zeros(len(live))
    system = np.diag(links.sum(axis=1) + leaks) - links
    voltages[free] = np.linalg.solve(system[np.ix_(free, free)], fed[free])
    out = np.column_stack([links * (voltages[:, None] - voltages), leaks * voltages])
    currents = np.maximum(out.clip(min=0).sum(axis=1), -out.clip(max=0).sum(axis=1))
    voltage_map, current_map = np.full(conductances.shape, np.nan), np.zeros(conductances.shape)
    for cell, i in index.items():
        voltage_map[cell], current_map[cell] = voltages[i] if reached[i] else np.nan, currents[i]
    return voltage_map, current_map


def moving_windows(
    conductances: Reals,
    strengths: Reals,
    radius: int,
    buffer: int,
    block: int,
    neighbours: int,
    *,
    corrected: bool,
    sends: Callable[[Cell, list[Cell]], bool] = lambda source, block: True,
) -> tuple[Reals, Reals]:
    """Omniscape's cumulative current and flow potential as its manual has them, window by window.

    `sends` says whether a source resembles the cells of the target's block.
    """
    reach, half = radius + buffer, block // 2

    def window(cells: Reals, fed: Reals, centre: Cell, half: int, kind: str) -> Reals:
        rows, columns = np.indices(cells.shape) - np.reshape(centre, (2, 1, 1))
        round_, square = np.hypot(rows, columns), np.maximum(abs(rows), abs(columns))
        sending = (round_ <= radius) & (square > half) & (fed > 0)
        scale = fed[square <= half].sum() / (fed[sending].sum() or 1)
        members = [(row, column) for row, column in np.argwhere(square <= half).tolist()]
        sources = {
            (row, column): fed[row, column] * scale
            for row, column in np.argwhere(sending).tolist()
            if kind == "pattern" or sends((row, column), members)
        }
        kept = 1.0 * (square <= reach) if kind == "potential" else cells * (round_ <= reach)
        return raster_flow(kept, neighbours, "conductance", [], sources, {centre: 0})[1]

    side = 2 * reach + 1
    pattern = ones = np.ones((side, side))
    if corrected and block > 1:
        single, blocked = (window(ones, ones, (reach, reach), h, "pattern") for h in (0, half))
        padded = np.pad(single, half)
        summed = sum(padded[i : i + side, j : j + side] for i, j in np.ndindex(block, block))
        pattern = np.where(blocked > 1e-12, summed / np.maximum(blocked, 1e-12), 1)
    height, width = conductances.shape
    maps = np.zeros((2, height, width))
    for row, column in product(range(half, height - half, block), range(half, width - half, block)):
        factors = np.zeros((height + side, width + side))
        factors[row : row + side, column : column + side] = pattern
        for total, kind in zip(maps, ("current", "potential"), strict=True):
            currents = window(conductances, strengths, (row, column), half, kind)
            total += currents * factors[reach : reach + height, reach : reach + width]
    return maps[0], maps[1]
