"""`restoration`: the patches whose repair would connect the focal nodes most."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from wyedelta.applications.landscape.cells import Landscape
from wyedelta.applications.landscape.gradients import check_landscape, mean_squares
from wyedelta.applications.landscape.modes import Focal, Pairs
from wyedelta.applications.landscape.scenarios import (
    Effect,
    Ranking,
    effect_of,
    forecaster_of,
    solved_again,
)
from wyedelta.errors import InputError
from wyedelta.graph import Integers, Reals, as_weight
from wyedelta.support import Progress, check_count, report, takes_progress

_CHECKS_PER_PATCH = 5
_FEW_CELLS = 2500  # so few that every patch can be checked


@takes_progress
def restoration(
    land: Landscape,
    focal: Any,
    *,
    value: float,
    patch: int = 1,
    best: int = 20,
    within: Any = None,
    checks: int | None = None,
    pairs: Pairs = None,
    progress: Progress | None = None,
) -> Ranking:
    """The `best` squares of `patch` × `patch` cells to restore to `value`, no two overlapping.

    Each is applied alone, and judged exactly as by `rank_scenarios`. Its name is its top left cell,
    and `Ranking.scenarios` has its cells. Barriers stay, and so do cells that are better than
    `value`, and with `within`, a layer or features, those where that is not positive.

    The solves behind `sensitivity` give each patch an estimate and, as resistance is convex in the
    conductances, an upper bound on its gain. Up to `checks` patches are checked, the most promising
    first, but none whose bound is too low. By default that is all on a raster of up to 2,500 cells,
    whose result is then certain. On a larger one it falls, to five for each of `best`, and a better
    patch may be missed.

    >>> land = Landscape([[1, 9, 1], [1, 5, 1]], neighbours=4, average="resistance")
    >>> ranking = restoration(land, {1: (0, 0), 2: (0, 2)}, value=1)
    >>> [(effect.name, round(effect.change_percent)) for effect in ranking.effects]
    [((0, 1), -64), ((1, 1), -36)]
    """
    checked = Focal.of(check_landscape(land), focal, pairs)
    patch, best = check_count("patch", patch, 1, min(land.shape)), check_count("best", best)
    if checks is None:
        checks = max(_CHECKS_PER_PATCH * best, _FEW_CELLS**2 // math.prod(land.shape))
    checks, value = check_count("checks", checks), as_weight(value, " as the restored value")
    restored = _restored(land, value, within)
    bounds, estimates = _gains(land, restored, mean_squares(land, checked), patch)
    candidates = _shortlist(bounds, estimates, patch, checks)
    forecaster = forecaster_of(land, checked)
    baseline = forecaster.after({}) if forecaster else None
    baseline = solved_again(land, checked) if baseline is None else baseline
    effects: list[Effect] = []
    chosen: list[Effect] = []
    scenarios, improved = {}, restored > land._grid
    for done, (row, column) in enumerate(candidates.tolist()):
        report("Checking patches", done, len(candidates))
        # A better patch may yet displace several that it overlaps, and so lower the bar.
        bar = _apart(effects, 2 * patch - 1, best) if patch > 1 else chosen
        if len(bar) == best and bounds[row, column] < -bar[-1].mean_change:
            continue
        cells = np.argwhere(improved[row : row + patch, column : column + patch])
        changes = {(row + down, column + across): value for down, across in cells.tolist()}
        result = forecaster.after(changes) if forecaster else None
        method = "solved again" if result is None else "update"
        result = solved_again(land._changed(changes), checked) if result is None else result
        scenarios[row, column] = changes
        effects.append(effect_of((row, column), len(changes), baseline, result, method))
        effects.sort(key=lambda effect: effect.mean_change)
        chosen = _apart(effects, patch, best)
    kept = {effect.name: scenarios[effect.name] for effect in chosen}
    return Ranking(tuple(checked.ids), baseline, tuple(chosen), kept)


def _restored(land: Landscape, value: float, within: Any) -> Reals:
    """Each cell's conductance if it were restored."""
    try:
        (conductance,) = land._as_conductances(np.array([value]), [0])
    except InputError:
        conductance = 0
    allowed = land._grid > 0
    if within is not None:
        allowed &= land._marked(within, "cells within")
    if not (allowed & (land._grid < conductance)).any():
        raise InputError(
            f"value={value:g} improves no cell that may be restored. Give a {land._values_are} "
            "above 0 that is better than that of some cells."
        )
    return np.where(allowed, np.maximum(land._grid, conductance), land._grid)


def _gains(
    land: Landscape, restored: Reals, squares: list[Reals], patch: int
) -> tuple[Reals, Reals]:
    """For each patch by its top left cell, a bound on the fall in resistance, and an estimate.

    The bound is the linear term. The estimate saturates as an edge in an even grid would, where the
    rest of the circuit conducts as well as the edge itself.
    """
    old, found = land._grid, np.zeros((2, *land.shape))
    for (step, here, there), square in zip(land._neighbours(), squares, strict=True):
        before = land._between(old[here], old[there], step)
        for own, other in ((here, there), (there, here)):
            beside = restored[other] if patch > 1 else old[other]
            rise = (land._between(restored[own], beside, step) - before) * (
                restored[own] > old[own]
            )
            found[0][own] += square * rise
            found[1][own] += square * rise * 2 * before / np.maximum(2 * before + rise, 1e-300)
    for axis in (1, 2):
        found = np.lib.stride_tricks.sliding_window_view(found, patch, axis).sum(axis=-1)
    return found[0], found[1]


def _shortlist(bounds: Reals, estimates: Reals, patch: int, checks: int) -> Integers:
    """The top left cells, by turns from the best by estimate and the best by bound.

    The estimate underrates a gap in a thin barrier, which the bound finds. If not all can be
    checked, patches that mostly overlap an earlier one are passed over.
    """
    orders = [np.argsort(-one, axis=None) for one in (estimates, bounds)]
    helpful = np.count_nonzero(bounds > 0)
    reach = patch // 2 if helpful > checks else 0
    taken = ~(bounds > 0)
    chosen: list[tuple[int, int]] = []
    turns = [(divmod(int(cell), bounds.shape[1]) for cell in order[:helpful]) for order in orders]
    while turns and len(chosen) < checks:
        turn = turns.pop(0)
        if (cell := next((cell for cell in turn if not taken[cell]), None)) is not None:
            chosen.append(cell)
            taken[tuple(slice(max(at - reach, 0), at + reach + 1) for at in cell)] = True
            turns.append(turn)
    return np.array(chosen, np.int64).reshape(-1, 2)


def _apart(effects: list[Effect], distance: int, most: int) -> list[Effect]:
    """The first ones that lie at least `distance` rows or columns from all that were taken."""
    chosen: list[Effect] = []
    for effect in effects:
        row, column = effect.name
        if all(max(abs(row - e.name[0]), abs(column - e.name[1])) >= distance for e in chosen):
            chosen.append(effect)
            if len(chosen) == most:
                break
    return chosen
