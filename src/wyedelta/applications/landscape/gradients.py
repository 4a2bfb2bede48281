"""How the resistances between focal nodes answer to each cell.

An edge's conductance c moves a pair's resistance by dR/dc = -(ΔV)², where ΔV is the drop across it
when 1 A flows between the pair. So the solves that give the resistances give every derivative.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from wyedelta import Resistance
from wyedelta.applications.landscape.cells import Landscape
from wyedelta.applications.landscape.circuit import Reduced, flattened
from wyedelta.applications.landscape.modes import Focal, Pairs
from wyedelta.applications.landscape.trials import Stage, solve_trials, stages
from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph import Integers, Reals
from wyedelta.io import Raster
from wyedelta.support import Progress, report, takes_progress


@takes_progress
def sensitivity(
    land: Landscape, focal: Any, *, pairs: Pairs = None, progress: Progress | None = None
) -> Raster:
    """The derivative of the mean of the pairwise `resistances` by each cell's value.

    The mean is over the pairs that are connected. For resistances the derivative is not negative,
    and for conductances not positive. Barriers get NaN. It is exact, from one factorisation.

    >>> land = Landscape([[1, 5, 1]], average="resistance")
    >>> sensitivity(land, {"a": (0, 0), "b": (0, 2)}).values.round(9).tolist()
    [[0.5, 1.0, 0.5]]
    """
    squares = mean_squares(check_landscape(land), Focal.of(land, focal, pairs))
    by_conductance = cell_gradient(land, squares)
    if land._values_are == "conductance":
        return land.raster(by_conductance)
    return land.raster(0 - by_conductance * land._grid**2)


def check_landscape(land: Any) -> Landscape:
    """Refuses what has no cells."""
    if not isinstance(land, Landscape):
        raise InputTypeError(
            f"Expected a Landscape, not a {type(land).__name__}. Wrap a raster or an array as "
            "Landscape(cells). For a Graph, use Resistance.gradient."
        )
    return land


def mean_squares(land: Landscape, focal: Focal) -> list[Reals]:
    """For each direction, (ΔV)² between each cell and its neighbour, over the connected pairs."""
    sums = [np.zeros(land._grid[here].shape) for _, here, _ in land._neighbours()]
    count = 0
    for stage in stages(land, focal.regions, focal.pairwise_trials()):
        if stage.has_areas:
            for _, _, squares in area_squares(land, focal, stage):
                count += 1
                for total, more in zip(sums, squares, strict=True):
                    total += more
            continue
        circuit, (_, ends) = stage.circuit, point_pairs(focal, stage)
        if not len(ends):
            continue
        resistance = Resistance(circuit.graph(), method="separator", order=circuit.order)
        ends = ends[np.isfinite(resistance.query_many(*ends.T))]
        count += len(ends)
        gradient, first = resistance.gradient(*ends.T), 0
        for total, direction in zip(sums, land._directions(circuit.place_to_node), strict=True):
            last = first + int(np.count_nonzero(direction.joined))
            total[direction.joined] -= gradient[first:last]
            first = last
    if not count:
        raise InputError(
            "No path joins any pair of focal nodes, so no cell has an effect. Check them and the "
            "barriers."
        )
    return [total / count for total in sums]


def point_pairs(focal: Focal, stage: Stage) -> tuple[Integers, Integers]:
    """The pairs that a stage without areas serves and that have nodes, and those nodes."""
    names = [trial.name for trial in stage.trials]
    pairs = np.array(names) if names else np.argwhere(np.triu(focal.wanted))
    nodes = np.full(len(focal.ids), -1)
    members, member_to_group = flattened(stage.groups)
    nodes[member_to_group] = members
    pairs = pairs[(nodes[pairs] >= 0).all(axis=1)]
    return pairs, nodes[pairs]


def area_squares(
    land: Landscape, focal: Focal, stage: Stage
) -> Iterator[tuple[tuple[int, ...], float, list[Reals]]]:
    """Each connected pair of areas, its resistance, and its (ΔV)² in each direction."""
    reduced = Reduced(stage.circuit, stage.terminals)
    solved = solve_trials(reduced.circuit(), stage, "pairwise", np.empty(0))
    for done, (trial, resistance, at_terminals) in enumerate(solved):
        report("Pairs", done, len(stage.trials))
        if resistance == math.inf:
            continue
        potentials = reduced.spread(at_terminals)
        grid = np.append(potentials, np.nan)[stage.circuit.place_to_node]
        for i in trial.active:
            grid[focal.regions[i]] = potentials[stage.groups[i][0]]
        grid = grid.reshape(land.shape)
        drops = (grid[here] - grid[there] for _, here, there in land._neighbours())
        yield trial.name, resistance, [np.fmax(drop * drop, 0) for drop in drops]


def cell_gradient(land: Landscape, squares: list[Reals]) -> Reals:
    """dR/dg for each cell's conductance g."""
    gradient, values = np.zeros(land.shape), land._grid
    for (step, here, there), square in zip(land._neighbours(), squares, strict=True):
        for own, other in ((here, there), (there, here)):
            gradient[own] -= square * land._slope(values[own], values[other], step)
    return gradient
