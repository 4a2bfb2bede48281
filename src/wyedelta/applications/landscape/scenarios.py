"""Ranking changes to a landscape by what they do to the resistances between its focal nodes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from wyedelta.applications.landscape.cells import Landscape
from wyedelta.applications.landscape.circuit import flattened, representatives
from wyedelta.applications.landscape.features import Features
from wyedelta.applications.landscape.frames import is_features
from wyedelta.applications.landscape.habitat import Difference, Habitat, as_habitat
from wyedelta.applications.landscape.modes import Focal, Pairs, focal_resistances
from wyedelta.applications.landscape.tiles import choose_tiling
from wyedelta.applications.landscape.trials import (
    Stage,
    groups_among,
    pair_resistances,
    shared_stage,
)
from wyedelta.errors import InputError, InputTypeError, UnknownVertexError
from wyedelta.graph import Graph, Reals
from wyedelta.io import PathLike, write_report
from wyedelta.support import Progress, counted, report, takes_progress

Scenarios: TypeAlias = Mapping[Any, Mapping[Any, float]]
_MOST_NOISE = 1e-6  # a pessimistic estimate of the relative error
_COLUMNS = ("rank", "scenario", "changes", "mean_change", "change_percent", "joined", "cut")


@dataclass(frozen=True, eq=False)
class Effect:
    """What one scenario does.

    Attributes:
        name: The scenario's.
        changes: How many cells or links it names.
        resistances: The focal matrix afterwards.
        mean_change: Of the resistance, over the pairs that are connected before and after.
        change_percent: The same as a share of their mean resistance before.
        joined: How many pairs are connected only afterwards.
        cut: How many are connected only before.
        method: "update", or "solved again" where an update could not be trusted or cost more.
    """

    name: Any
    changes: int
    resistances: Reals
    mean_change: float
    change_percent: float
    joined: int
    cut: int
    method: str


@dataclass(frozen=True, eq=False, repr=False)
class Ranking:
    """The focal ids, their resistances as they are, and the effects, the most helpful first.

    Pairs joined less pairs cut count first, and then `change_percent`. `scenarios` has each
    one's changes, by name.
    """

    focal: tuple[Any, ...]
    baseline: Reals
    effects: tuple[Effect, ...]
    scenarios: Scenarios = field(default_factory=dict)

    def records(self) -> list[dict[str, Any]]:
        """One row of plain values for each scenario."""
        return [
            {"rank": rank, "scenario": effect.name}
            | {name: getattr(effect, name) for name in (*_COLUMNS[2:], "method")}
            for rank, effect in enumerate(self.effects, 1)
        ]

    def write(self, path: PathLike) -> None:
        """Writes `records` as a CSV in which names stay text in a spreadsheet."""
        write_report(path, (*_COLUMNS, "method"), (row.values() for row in self.records()))

    def write_pairs(self, path: PathLike) -> None:
        """Writes each pair's resistance before and after each scenario, -1 if disconnected."""
        write_report(path, ("scenario", "from", "to", "before", "after"), self._pair_rows())

    def _pair_rows(self) -> Iterator[tuple[Any, ...]]:
        pairs = np.argwhere(np.triu(~np.isnan(self.baseline), 1)).tolist()
        for effect in self.effects:
            for i, j in pairs:
                values = self.baseline[i, j], effect.resistances[i, j]
                shown = (-1 if value == math.inf else value for value in values)
                yield effect.name, self.focal[i], self.focal[j], *shown

    def __repr__(self) -> str:
        best = f", best {self.effects[0].name!r}" if self.effects else ""
        return (
            f"<Ranking: {counted(len(self.effects), 'scenario')}, "
            f"{counted(len(self.focal), 'focal node')}{best}>"
        )


@takes_progress
def rank_scenarios(
    landscape: Landscape | Graph,
    focal: Any,
    scenarios: Scenarios | Any,
    *,
    pairs: Pairs = None,
    progress: Progress | None = None,
) -> Ranking:
    """Ranks scenarios, each applied alone, by their effect on the pairwise `resistances`.

    `scenarios` maps a name to a dict from `(row, column)` to the cell's new value, in the
    landscape's unit, with NaN for a barrier. For a `Graph` the keys are pairs of vertices, and the
    value replaces their edges. A GeoDataFrame or vector file with a column `value` serves too:
    features with the same `scenario` or `name` belong together.

    The landscape is factored once. A scenario that touches k nodes costs k walks up the separator
    tree, done as matrix products, and O(k³) for a small circuit. That subtracts, so its rounding
    error is estimated. A scenario is solved again from the start if the estimate passes 1e-6, if it
    may cut a pair apart, if it opens or closes a focal cell, or if that is cheaper.

    >>> land = Landscape([[1, 9, 1], [1, 9, 1]], neighbours=4, average="resistance")
    >>> plans = {"fence": {(1, 1): float("nan")}, "bridge": {(0, 1): 1}}
    >>> ranking = rank_scenarios(land, {1: (0, 0), 2: (0, 2)}, plans)
    >>> [(effect.name, round(effect.change_percent)) for effect in ranking.effects]
    [('bridge', -69), ('fence', 83)]
    """
    habitat = as_habitat(landscape)
    if isinstance(habitat, Landscape) and is_features(scenarios):
        scenarios = Features(scenarios, habitat._frame).scenarios()
    return rank(habitat, Focal.of(habitat, focal, pairs), scenarios, report)


def rank(habitat: Habitat, focal: Focal, scenarios: Scenarios, step: Progress) -> Ranking:
    """`rank_scenarios` for checked focal nodes. `step` hears how many scenarios are done."""
    check_scenarios(habitat, scenarios)
    baseline, found = _by_updates(habitat, focal, scenarios, step)
    methods = {name: "update" if name in found else "solved again" for name in scenarios}
    for name, changes in scenarios.items():  # The first factor's memory is free by now.
        if name not in found:
            found[name] = solved_again(habitat._changed(changes), focal)
            step("Scenario", len(found), len(scenarios))
    effects = [
        effect_of(name, len(changes), baseline, found[name], methods[name])
        for name, changes in scenarios.items()
    ]
    effects.sort(key=lambda effect: (effect.cut - effect.joined, round(effect.change_percent, 9)))
    return Ranking(tuple(focal.ids), baseline, tuple(effects), scenarios)


def solved_again(habitat: Habitat, focal: Focal) -> Reals:
    """The resistances from a new factor, in tiles if need be."""
    return focal_resistances(habitat, focal, choose_tiling(habitat))


def check_scenarios(habitat: Habitat, scenarios: Scenarios) -> None:
    """Refuses a bad scenario by name, before any long work."""
    if not isinstance(scenarios, Mapping) or not all(
        isinstance(changes, Mapping) for changes in scenarios.values()
    ):
        raise InputTypeError("Give the scenarios as {name: {(row, column): new value}}.")
    for name, changes in scenarios.items():
        try:
            habitat._changed(changes)
        except (InputError, UnknownVertexError) as error:
            raise type(error)(f"Scenario {name!r}: {error}") from None


class Forecaster:
    """The resistances of one factored landscape, and of changed copies of it."""

    def __init__(self, habitat: Habitat, focal: Focal, stage: Stage) -> None:
        from wyedelta.applications.landscape.update import Updater

        self._habitat, self._focal, self._stage = habitat, focal, stage
        self._updater = Updater(stage.circuit, stage.terminals)
        self._focal_places = flattened(focal.regions)[0]
        # Beyond this many nodes, the small circuit costs more than the whole.
        self._most_nodes = 1000 + 3 * len(stage.circuit.tails) ** 0.5

    def baseline(self) -> Reals | None:
        """The resistances without a change. None if rounding prevents it."""
        if any(len(group) > 1 for group in self._stage.groups):
            return self.after({})
        nodes, present = flattened(self._stage.groups)
        if (between := self._updater.resistances(nodes.astype(np.int32))) is None:
            return None
        result = np.full(self._focal.wanted.shape, np.inf)
        result[np.ix_(present, present)] = between
        return self._focal.masked(result)

    def after(self, changes: Mapping[Any, float]) -> Reals | None:
        """The resistances after a change. None if it must be solved again."""
        stage, changed = self._stage, self._habitat._changed(changes)
        difference = self._habitat._difference(changed, stage.circuit, self._focal_places)
        if difference is None or not changed._merges_plainly(self._focal.regions):
            return None
        if len(np.union1d(difference.tails, difference.heads)) > self._most_nodes:
            return None
        if (updated := self._updater.updated(difference)) is None:
            return None
        groups = groups_among(stage.groups, updated.nodes)
        result = self._focal.masked(pair_resistances(stage.on(updated.circuit, updated.nodes)))
        if updated.noise * result[np.isfinite(result)].max() > _MOST_NOISE:
            return None
        if (result == np.inf).any():
            # Pairs are apart for certain only if they would be so with every old edge kept.
            parts = _parts(updated.nodes, updated.components, difference, groups)
            if ((result == np.inf) & (parts[:, None] == parts)).any():
                return None
        return result


def forecaster_of(habitat: Habitat, focal: Focal) -> Forecaster | None:
    """None if every scenario has to be solved again."""
    if choose_tiling(habitat) or not (
        stage := shared_stage(habitat, focal.regions, focal.pairwise_trials())
    ):
        return None
    usable = not stage.has_areas or (stage.is_small and not stage.has_gains)
    return Forecaster(habitat, focal, stage) if usable else None


def _parts(
    nodes: np.ndarray, components: np.ndarray, difference: Difference, groups: list[Any]
) -> np.ndarray:
    """Each group's component, with the edges from before and after, and every group merged."""
    node_to_part = dict(zip(nodes.tolist(), components.tolist(), strict=True))
    links = {
        (node_to_part[u], node_to_part[v])
        for u, v in zip(difference.tails.tolist(), difference.heads.tolist(), strict=True)
    }
    members, sets = flattened([*(components[group] for group in groups), *map(np.array, links)])
    members = np.unique(members, return_inverse=True)[1]
    joined = representatives(len(members), members, sets)[members]
    parts = -1 - np.arange(len(groups))
    parts[sets[sets < len(groups)]] = joined[sets < len(groups)]
    return parts


def _by_updates(
    habitat: Habitat, focal: Focal, scenarios: Scenarios, step: Progress
) -> tuple[Reals, dict[Any, Reals]]:
    """The baseline, and the resistances of those scenarios that an update can answer."""
    found: dict[Any, Reals] = {}
    baseline = None
    if forecaster := forecaster_of(habitat, focal):
        baseline = forecaster.baseline()
        for name, changes in scenarios.items():
            if (result := forecaster.after(changes)) is not None:
                found[name] = result
                step("Scenario", len(found), len(scenarios))
        del forecaster
    return solved_again(habitat, focal) if baseline is None else baseline, found


def effect_of(name: Any, changes: int, baseline: Reals, result: Reals, method: str) -> Effect:
    """What it means that the resistances go from `baseline` to `result`."""
    wanted = np.triu(~np.isnan(baseline), 1)
    before, after = baseline[wanted], result[wanted]
    was, now = np.isfinite(before), np.isfinite(after)
    change, total = float((after[was & now] - before[was & now]).sum()), before[was & now].sum()
    return Effect(
        name,
        changes,
        result,
        change / max(int((was & now).sum()), 1),
        float(100 * change / total) if total else 0.0,
        int((now & ~was).sum()),
        int((was & ~now).sum()),
        method,
    )
