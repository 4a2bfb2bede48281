"""Circuitscape's four modes: resistances, voltages and currents."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from wyedelta.applications.landscape.cells import Landscape
from wyedelta.applications.landscape.circuit import (
    Reduced,
    grounded_potentials,
)
from wyedelta.applications.landscape.habitat import Habitat, as_habitat
from wyedelta.applications.landscape.painting import at_places, node_currents, tiled_maps
from wyedelta.applications.landscape.tiles import Tiled, Tiling, choose_tiling
from wyedelta.applications.landscape.trials import (
    Stage,
    Trial,
    pair_resistances,
    pair_trials,
    solve_trials,
    stages,
)
from wyedelta.errors import InputError, WeightError
from wyedelta.graph import Graph, Integers, Reals, as_weight
from wyedelta.support import Progress, check_choice, report, takes_progress

Pairs: TypeAlias = Iterable[tuple[Any, Any]] | None
FOCAL_MODES = ("pairwise", "one-to-all", "all-to-one")


@dataclass(frozen=True, eq=False)
class Flow:
    """One solved circuit.

    Attributes:
        focal: The ids of the pair, or of the one focal node; none in the advanced mode.
        resistance: Between the pair, or from the one to all; `inf` if there is no path. In the
            other modes, 0 if any source reaches a ground.
        voltages: Per cell, or per vertex of a network. 0 on barriers and where no current arrives.
        currents: The current through each cell or vertex.
    """

    focal: tuple[Any, ...]
    resistance: float
    voltages: Reals
    currents: Reals


@dataclass(frozen=True, eq=False)
class Focal:
    """The focal regions, and a symmetric mask of the pairs that are wanted."""

    ids: list[Any]
    regions: list[Integers]
    wanted: np.ndarray

    @classmethod
    def of(cls, habitat: Habitat, focal: Any, pairs: Pairs) -> Focal:
        """Checks what a user has given."""
        regions = habitat._regions(focal)
        if len(regions) < 2:
            raise InputError(f"There are {len(regions)} focal nodes. Give at least two.")
        wanted = np.full((len(regions), len(regions)), pairs is None)
        positions = {name: position for position, name in enumerate(regions)}
        for pair in () if pairs is None else pairs:
            try:
                i, j = (positions[name] for name in pair)
            except (KeyError, TypeError, ValueError):
                raise InputError(f"{pair!r} is no pair of focal ids. Correct or drop it.") from None
            wanted[i, j] = wanted[j, i] = True
        np.fill_diagonal(wanted, False)
        return cls(list(regions), list(regions.values()), wanted)

    def pairwise_trials(self) -> list[Trial]:
        """Single cells need none, since one call answers for all their pairs."""
        return pair_trials(self.wanted) if any(len(one) > 1 for one in self.regions) else []

    def trials(self, mode: str) -> list[Trial]:
        """One for each pair that is wanted, or for each region."""
        if mode == "pairwise":
            return pair_trials(self.wanted)
        rows = [(np.array([i]), np.flatnonzero(row)) for i, row in enumerate(self.wanted)]
        if mode == "one-to-all":
            return [Trial((i,), one, others, True) for i, (one, others) in enumerate(rows)]
        return [Trial((i,), others, one, False) for i, (one, others) in enumerate(rows)]

    def flow(self, trial: Trial, resistance: float, maps: Iterable[Any] = ((), ())) -> Flow:
        """A trial's result under the user's ids."""
        return Flow(tuple(self.ids[i] for i in trial.name), resistance, *map(np.asarray, maps))

    def masked(self, matrix: Reals) -> Reals:
        """With NaN for the pairs that are not wanted, and 0 on the diagonal."""
        result = np.where(self.wanted, matrix, np.nan)
        np.fill_diagonal(result, 0)
        return result


@takes_progress
def resistances(
    landscape: Landscape | Graph,
    focal: Any,
    *,
    pairs: Pairs = None,
    memory: float | None = None,
    executor: Any = None,
    progress: Progress | None = None,
) -> Reals:
    """The matrix of effective resistances between focal nodes; `inf` where there is no path.

    `focal` maps each id to a cell `(row, column)` or a list of cells, or is a raster of positive
    ids, which then count in ascending order, or a GeoDataFrame or vector file. For a `Graph` it
    lists vertices. A region of several cells is one node only for the pairs that it belongs to.
    With `pairs` of ids, the others are NaN. The answers are exact to rounding, whatever the spread
    of the values.

    A raster that would not fit in `memory` bytes, by default those that are free, is solved in
    tiles, just as exactly. So is any raster with an `executor`, from `concurrent.futures` or a Dask
    client, whose workers then take the tiles in place of threads.

    >>> land = Landscape([[1, 1, 1, 1]])
    >>> resistances(land, {"a": (0, 0), "b": (0, 3)}).round(9).tolist()
    [[0.0, 3.0], [3.0, 0.0]]
    """
    habitat = as_habitat(landscape)
    checked = Focal.of(habitat, focal, pairs)
    return focal_resistances(habitat, checked, choose_tiling(habitat, memory, executor))


def focal_resistances(habitat: Habitat, focal: Focal, tiling: Tiling | None) -> Reals:
    """`resistances` for arguments that have been checked."""
    result = np.full(focal.wanted.shape, np.inf)
    for stage in stages(habitat, focal.regions, focal.pairwise_trials(), bool(tiling)):
        if tiling and len(stage.terminals):
            stage = stage.on(_in_tiles(habitat, stage, tiling, 0).circuit(), stage.terminals)
        np.minimum(result, pair_resistances(stage), out=result)
    return focal.masked(result)


def _in_tiles(habitat: Habitat, stage: Stage, tiling: Tiling, columns: int) -> Tiled:
    assert isinstance(habitat, Landscape)
    return Tiled(habitat, stage.circuit, stage.terminals, tiling, columns)


def flows(
    landscape: Landscape | Graph,
    focal: Any,
    mode: str = "pairwise",
    *,
    pairs: Pairs = None,
    strengths: Mapping[Any, float] | None = None,
    focal_currents: bool = True,
) -> Iterator[Flow]:
    """The voltages and currents for each pair or each focal node, one `Flow` at a time.

    "pairwise" sends 1 A from the second of each pair to the first, which is grounded.
    "one-to-all" feeds each focal node in turn and grounds the others, and "all-to-one" does the
    reverse. There, `strengths` gives amperes other than 1 by id, and `pairs` limits the others.
    Without `focal_currents`, the focal nodes that take part show no current.

    >>> (flow,) = flows(Landscape([[1, 1, 1]]), {1: (0, 0), 2: (0, 2)})
    >>> flow.focal, flow.voltages.round(9).tolist(), flow.currents.round(9).tolist()
    ((1, 2), [[0.0, 1.0, 2.0]], [[1.0, 1.0, 1.0]])
    """
    habitat, checked, fed = _checked(landscape, focal, mode, pairs, strengths)
    return focal_flows(habitat, checked, mode, fed, True, focal_currents, choose_tiling(habitat))


def _checked(
    landscape: Any, focal: Any, mode: str, pairs: Pairs, strengths: Mapping[Any, float] | None
) -> tuple[Habitat, Focal, Reals]:
    habitat = as_habitat(landscape)
    check_choice("mode", mode, FOCAL_MODES)
    if strengths and mode == "pairwise":
        raise InputError("The pairwise mode always sends 1 A. Leave the strengths out.")
    checked = Focal.of(habitat, focal, pairs)
    return habitat, checked, amperes(checked, strengths)


def amperes(focal: Focal, strengths: Mapping[Any, float] | None) -> Reals:
    """Each focal node's strength as a source."""
    given = {name: as_weight(value, " as a strength") for name, value in (strengths or {}).items()}
    for name, value in given.items():
        if name not in focal.ids or not math.isfinite(value):
            raise InputError(
                f"The strength {value!r} of {name!r} cannot serve. Give finite ones, by focal id."
            )
    return np.array([given.get(name, 1.0) for name in focal.ids])


def focal_flows(
    habitat: Habitat,
    focal: Focal,
    mode: str,
    strengths: Reals,
    maps: bool,
    focal_currents: bool,
    tiling: Tiling | None,
) -> Iterator[Flow]:
    """`flows` for arguments that have been checked. Without `maps`, the arrays are empty."""
    regions = focal.regions
    for stage in stages(habitat, regions, focal.trials(mode), bool(tiling)):
        reduced: Reduced | Tiled | None = None
        if len(stage.terminals) and tiling:
            reduced = _in_tiles(habitat, stage, tiling, int(maps))
        elif len(stage.terminals):
            reduced = Reduced(stage.circuit, stage.terminals)
            reduced.expect(len(stage.trials) * maps)
        small = reduced.circuit() if reduced else None
        for trial, resistance, found in solve_trials(small, stage, mode, strengths, maps=maps):
            arrays: Iterable[Reals]
            if not maps:
                yield focal.flow(trial, resistance)
                continue
            if reduced is None or not found.any():
                arrays = np.zeros((2, *habitat.shape))
            elif isinstance(reduced, Tiled):
                solved = [(trial, found)]
                arrays = tiled_maps(reduced, stage, regions, solved, focal_currents, voltages=True)
            else:
                potentials = reduced.spread(found)
                currents = node_currents(stage, trial, potentials, focal_currents)
                arrays = [at_places(stage, regions, trial, one) for one in (potentials, currents)]
            yield focal.flow(trial, resistance, (one.reshape(habitat.shape) for one in arrays))
        del reduced  # before the next one takes its memory


def summed_in_tiles(
    habitat: Habitat,
    focal: Focal,
    mode: str,
    strengths: Reals,
    focal_currents: bool,
    tiling: Tiling,
) -> tuple[list[Flow], Reals]:
    """The flows without their maps, and the sum of their currents, in one pass over the tiles."""
    listed, total = [], np.zeros(math.prod(habitat.shape))
    for stage in stages(habitat, focal.regions, focal.trials(mode), True):
        columns = min(len(stage.terminals), len(stage.trials))
        tiled = _in_tiles(habitat, stage, tiling, columns) if columns else None
        found = list(solve_trials(tiled.circuit() if tiled else None, stage, mode, strengths))
        listed += [focal.flow(trial, resistance) for trial, resistance, _ in found]
        if tiled and (solved := [(trial, values) for trial, _, values in found if values.any()]):
            total += tiled_maps(
                tiled, stage, focal.regions, solved, focal_currents, voltages=False
            )[1]
    return listed, total.reshape(habitat.shape)


@takes_progress
def current_map(
    landscape: Landscape | Graph,
    focal: Any,
    mode: str = "pairwise",
    *,
    pairs: Pairs = None,
    strengths: Mapping[Any, float] | None = None,
    focal_currents: bool = True,
    memory: float | None = None,
    executor: Any = None,
    progress: Progress | None = None,
) -> Reals:
    """The cumulative current: the sum over `flows`, whose arguments this takes.

    `memory` and `executor` are as for `resistances`. `Landscape.raster` georeferences the array.
    """
    habitat, checked, fed = _checked(landscape, focal, mode, pairs, strengths)
    if tiling := choose_tiling(habitat, memory, executor):
        return summed_in_tiles(habitat, checked, mode, fed, focal_currents, tiling)[1]
    total, count = np.zeros(habitat.shape), len(checked.trials(mode))
    each = focal_flows(habitat, checked, mode, fed, True, focal_currents, None)
    for done, flow in enumerate(each, 1):
        total += flow.currents
        report("Mapping", done, count)
    return total


def advanced_flow(
    landscape: Landscape | Graph, sources: Any, grounds: Any, *, conflicts: str = "keepall"
) -> Flow:
    """The one circuit with the given amperes at `sources` and resistances to ground at `grounds`.

    Each is a dict from cell or vertex to value, or an array with NaN elsewhere. Resistance 0 ties
    a node down directly. Where one node is both, `conflicts` removes the source ("rmvsrc"), the
    ground ("rmvgnd"), both ("rmvall"), or only a direct ground ("keepall"). A component without a
    ground carries no current.

    >>> flow = advanced_flow(Landscape([[1, 1]]), {(0, 0): 2.0}, {(0, 1): 10.0})
    >>> flow.voltages.round(9).tolist()
    [[22.0, 20.0]]
    """
    habitat = as_habitat(landscape)
    check_choice("conflicts", conflicts, ("keepall", "rmvsrc", "rmvgnd", "rmvall"))
    fed, resisting = habitat._spread(sources, "sources"), habitat._spread(grounds, "grounds")
    if np.isinf(fed).any():
        raise WeightError("A source is infinite. Give finite currents.")
    if (resisting < 0).any():
        raise WeightError(f"A ground has resistance {np.nanmin(resisting):g}. Give 0 or more.")
    with np.errstate(divide="ignore", over="ignore"):
        leaking = np.where(np.isnan(resisting), 0, 1 / np.abs(resisting))
    circuit = habitat._circuit()
    inside = circuit.place_to_node >= 0
    # Conflicts are settled for each place, and again for places that are one node.
    currents, to_ground = _settled(np.nan_to_num(fed), leaking, conflicts)
    currents, to_ground = (
        np.bincount(circuit.place_to_node[inside], values[inside], circuit.n).astype(float)
        for values in (currents, to_ground)
    )
    currents, to_ground = _settled(currents, to_ground, conflicts)
    to_ground[np.isinf(to_ground) & (currents != 0)] = 0
    for what, values in (("source", currents), ("ground", to_ground)):
        if not values.any():
            raise InputError(
                f"No {what} is left off the barriers once conflicts are settled by {conflicts}. "
                f"Check the {what}s."
            )
    potentials = grounded_potentials(circuit, currents, to_ground)
    reached = not np.isnan(potentials[currents != 0]).all()
    potentials = np.nan_to_num(potentials)
    entering, leaving = circuit.flow_through(potentials)
    leaks = potentials * np.where(np.isinf(to_ground), 0, to_ground)
    through = np.maximum(entering + np.maximum(-leaks, 0), leaving + np.maximum(leaks, 0))
    maps = (circuit.at_places(values).reshape(habitat.shape) for values in (potentials, through))
    return Flow((), 0.0 if reached else math.inf, *maps)


def _settled(currents: Reals, to_ground: Reals, conflicts: str) -> tuple[Reals, Reals]:
    both = (currents != 0) & (to_ground != 0)
    return (
        np.where(both & (conflicts in ("rmvsrc", "rmvall")), 0.0, currents),
        np.where(both & (conflicts in ("rmvgnd", "rmvall")), 0.0, to_ground),
    )
