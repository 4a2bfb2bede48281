"""Circuitscape's four modes: resistances, voltages and currents."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from wyedelta.applications.landscape.cells import Landscape
from wyedelta.applications.landscape.circuit import (
    Reduced,
    flattened,
    grounded_potentials,
    representatives,
)
from wyedelta.applications.landscape.habitat import Habitat, as_habitat
from wyedelta.applications.landscape.trials import (
    Stage,
    Trial,
    groups_among,
    pair_resistances,
    pair_trials,
    solve_trial,
    stages,
)
from wyedelta.errors import InputError, WeightError
from wyedelta.graph import Graph, Integers, Reals, as_weight
from wyedelta.support import Progress, check_choice, takes_progress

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
    progress: Progress | None = None,
) -> Reals:
    """The matrix of effective resistances between focal nodes; `inf` where there is no path.

    `focal` maps each id to a cell `(row, column)` or a list of cells, or is a raster of positive
    ids, which then count in ascending order. For a `Graph` it lists vertices. A region of several
    cells is one node only for the pairs that it belongs to. With `pairs` of ids, the others are
    NaN. The answers are exact to rounding, whatever the spread of the values.

    >>> land = Landscape([[1, 1, 1, 1]])
    >>> resistances(land, {"a": (0, 0), "b": (0, 3)}).round(9).tolist()
    [[0.0, 3.0], [3.0, 0.0]]
    """
    habitat = as_habitat(landscape)
    return focal_resistances(habitat, Focal.of(habitat, focal, pairs))


def focal_resistances(habitat: Habitat, focal: Focal) -> Reals:
    """`resistances` for arguments that have been checked."""
    result = np.full(focal.wanted.shape, np.inf)
    for stage in stages(habitat, focal.regions, focal.pairwise_trials()):
        np.minimum(result, pair_resistances(stage.circuit, stage.groups, stage.trials), out=result)
    return focal.masked(result)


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
    habitat = as_habitat(landscape)
    check_choice("mode", mode, FOCAL_MODES)
    if strengths and mode == "pairwise":
        raise InputError("The pairwise mode always sends 1 A. Leave the strengths out.")
    checked = Focal.of(habitat, focal, pairs)
    return focal_flows(habitat, checked, mode, amperes(checked, strengths), True, focal_currents)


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
    habitat: Habitat, focal: Focal, mode: str, strengths: Reals, maps: bool, focal_currents: bool
) -> Iterator[Flow]:
    """`flows` for arguments that have been checked. Without `maps`, the arrays are empty."""
    rows = [(np.array([i]), np.flatnonzero(row)) for i, row in enumerate(focal.wanted)]
    if mode == "pairwise":
        trials = pair_trials(focal.wanted)
    elif mode == "one-to-all":
        trials = [Trial((i,), one, others, True) for i, (one, others) in enumerate(rows)]
    else:
        trials = [Trial((i,), others, one, False) for i, (one, others) in enumerate(rows)]
    for stage in stages(habitat, focal.regions, trials):
        reduced = Reduced(stage.circuit, stage.terminals) if len(stage.terminals) else None
        small = reduced.circuit() if reduced else None
        groups = groups_among(stage.groups, stage.terminals)
        if reduced and maps:
            reduced.expect(len(stage.trials))
        for trial in stage.trials:
            scale = strengths[trial.sources[0]] if mode == "one-to-all" else 1.0
            fed = strengths[trial.sources] if mode == "all-to-one" else np.ones(1)
            at_terminals, at_sources = (
                solve_trial(small, groups, trial, fed) if small else (np.empty(0), np.empty(0))
            )
            if mode == "all-to-one":
                resistance = 0.0 if (np.abs(at_sources) > 0).any() else math.inf
            else:
                resistance = float(np.fmin.reduce(at_sources, initial=math.inf))
            arrays = np.zeros((2, *habitat.shape) if maps else (2, 0))
            if reduced and maps and at_terminals.any():
                potentials = reduced.spread(scale * at_terminals)
                _paint(
                    arrays.reshape(2, -1), stage, focal.regions, trial, potentials, focal_currents
                )
            yield Flow(tuple(focal.ids[i] for i in trial.name), resistance, *arrays)
        del reduced  # before the next one takes its memory


def _paint(
    maps: Reals,
    stage: Stage,
    regions: Sequence[Integers],
    trial: Trial,
    potentials: Reals,
    focal_currents: bool,
) -> None:
    """Fills in the voltage and current of each place. A region that takes part is one node."""
    circuit = stage.circuit
    active = [i for i in trial.active if len(stage.groups[i])]
    members, member_to_group = flattened([stage.groups[i] for i in active])
    firsts = np.array([stage.groups[i][0] for i in active])
    potentials[members] = potentials[firsts][member_to_group]
    entering, leaving = circuit.flow_through(potentials)
    currents = np.maximum(entering, leaving)
    nodes, positions = np.unique(members, return_inverse=True)
    joined = representatives(len(nodes), positions, member_to_group)
    through = np.maximum(np.bincount(joined, entering[nodes]), np.bincount(joined, leaving[nodes]))
    currents[nodes] = through[joined] * focal_currents
    places, place_to_group = flattened([regions[i] for i in active])
    for target, values in zip(maps, (potentials, currents), strict=True):
        target[:] = circuit.at_places(values)
        target[places] = values[firsts][place_to_group]


@takes_progress
def current_map(
    landscape: Landscape | Graph,
    focal: Any,
    mode: str = "pairwise",
    *,
    pairs: Pairs = None,
    strengths: Mapping[Any, float] | None = None,
    focal_currents: bool = True,
    progress: Progress | None = None,
) -> Reals:
    """The cumulative current: the sum over `flows`, whose arguments this takes."""
    total = np.zeros(as_habitat(landscape).shape)
    for flow in flows(
        landscape, focal, mode, pairs=pairs, strengths=strengths, focal_currents=focal_currents
    ):
        total += flow.currents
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
