"""Trials: current into some focal regions and out of others, solved on a small equivalent circuit.

The landscape is reduced once onto the rims of its focal regions. A trial merges the regions that
take part, solves the small circuit, and spreads the potentials back only if a map is wanted.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wyedelta import Resistance
from wyedelta.applications.landscape.areas import solve_areas
from wyedelta.applications.landscape.circuit import (
    Circuit,
    Links,
    Reduced,
    flattened,
    grounded_potentials,
    representatives,
)
from wyedelta.applications.landscape.habitat import Habitat
from wyedelta.graph import Indices, Integers, Reals
from wyedelta.support import memory_budget

_SMALL_RIM = 200  # nodes that are cheap to keep, however few edges the landscape has
_BYTES_PER_RIM_PAIR = 48  # while the circuit on the rims is made dense


class Trial(NamedTuple):
    """Positions of regions. Where a source and a ground are one node, `source_wins` decides."""

    name: tuple[int, ...]
    sources: Integers
    grounds: Integers
    source_wins: bool

    @property
    def active(self) -> Integers:
        return np.append(self.sources, self.grounds)


class Stage(NamedTuple):
    """A circuit that serves some trials. For tiles, it has only the edges near the regions.

    `groups` has the nodes of each region, and `gained` the edges that it has only when merged.
    """

    circuit: Circuit
    groups: list[Indices]
    gained: list[Links]
    terminals: Indices
    trials: Sequence[Trial]

    @property
    def is_small(self) -> bool:
        """Whether the circuit on its terminals is cheap enough to be solved for each trial."""
        return len(self.terminals) <= max(_SMALL_RIM, len(self.circuit.tails) ** 0.5)

    @property
    def has_areas(self) -> bool:
        """Whether a region has yet to be merged."""
        return any(len(group) > 1 for group in self.groups) or self.has_gains

    @property
    def has_gains(self) -> bool:
        return any(len(links.nodes) for links in self.gained)

    def on(self, circuit: Circuit, nodes: Indices) -> Stage:
        """The same on an equivalent circuit, whose nodes are an ascending list of these."""
        terminals = np.searchsorted(nodes, self.terminals).astype(np.int32)
        return self.among(nodes)._replace(circuit=circuit, terminals=terminals)

    def among(self, nodes: Indices) -> Stage:
        """With regions as positions in an ascending list that has all terminals."""
        gained = [links.among(nodes) for links in self.gained]
        return self._replace(groups=groups_among(self.groups, nodes), gained=gained)


def groups_among(groups: Sequence[Indices], nodes: Indices) -> list[Indices]:
    """Each group as positions in a list of nodes, without those that it lacks."""
    members, member_to_group = flattened(groups)
    listed = np.isin(members, nodes)
    by_number = np.argsort(nodes).astype(np.int32)
    positions = by_number[np.searchsorted(nodes[by_number], members[listed])]
    starts = np.searchsorted(member_to_group[listed], np.arange(1, len(groups)))
    return np.split(positions, starts)


def pair_trials(pairs: np.ndarray) -> list[Trial]:
    """A trial for each pair that a symmetric mask marks."""
    return [
        Trial((i, j), np.array([j]), np.array([i]), False)
        for i, j in np.argwhere(np.triu(pairs, 1)).tolist()
    ]


def shared_stage(
    habitat: Habitat, regions: Sequence[Integers], trials: Sequence[Trial], tiled: bool = False
) -> Stage | None:
    """One circuit for all trials, unless a circuit for each is needed or cheaper."""
    is_wide = np.array([len(region) > 1 for region in regions])
    merges = {frozenset(active[is_wide[active]].tolist()) for active in (t.active for t in trials)}
    pairwise, varying = _are_pairs(trials), len(merges) > 1
    if varying and not (habitat._merges_apart if pairwise else habitat._merges_plainly)(regions):
        return None
    merged = [] if varying else [regions[i] for merge in merges for i in merge]
    circuit = habitat._outline(merged, regions) if tiled else habitat._circuit(merged)
    groups, gained = [circuit.nodes_at(region) for region in regions], [Links()] * len(regions)
    if trials:  # The others are plain habitat.
        used = set(np.concatenate([trial.active for trial in trials]).tolist())
        groups = [group if i in used else group[:0] for i, group in enumerate(groups)]
        for i in used if varying else ():
            places, conductances = habitat._gained_edges(regions[i])
            gained[i] = Links(circuit.place_to_node[places], conductances)
    terminals = np.unique(np.concatenate([_rims(circuit, groups), *(one.nodes for one in gained)]))
    stage = Stage(circuit, groups, gained, terminals, trials)
    if not varying or stage.is_small:
        return stage
    # The dense work runs about ten times as fast as that of a sparse factor, 30 n^1.5 or so.
    size, each = len(terminals), 300 * circuit.n**1.5 + 1e8
    fits = _BYTES_PER_RIM_PAIR * size**2 + 8 * size * len(trials) < memory_budget() / 2
    return stage if pairwise and fits and 1.5 * size**3 < each * len(trials) else None


def _are_pairs(trials: Sequence[Trial]) -> bool:
    return all(len(trial.name) == 2 for trial in trials)


def stages(
    habitat: Habitat, regions: Sequence[Integers], trials: Sequence[Trial], tiled: bool = False
) -> Iterator[Stage]:
    """Circuits that together serve the trials, in order."""
    if stage := shared_stage(habitat, regions, trials, tiled):
        yield stage
    else:
        for trial in trials:
            yield from stages(habitat, regions, [trial], tiled)


def _rims(circuit: Circuit, groups: Sequence[Indices]) -> Indices:
    """The nodes through which current can enter each group, and at least one of each."""
    members, member_to_group = flattened(groups)
    if all(len(group) <= 1 for group in groups):
        return np.unique(members).astype(np.int32)
    node_to_group = np.full(circuit.n, -1, np.int32)
    node_to_group[members] = member_to_group
    shared = members[node_to_group[members] != member_to_group]
    node_to_group[shared] = -2 - shared
    crossing = node_to_group[circuit.tails] != node_to_group[circuit.heads]
    ends = np.append(circuit.tails[crossing], circuit.heads[crossing])
    chosen = [ends[node_to_group[ends] != -1], shared, *(group[:1] for group in groups)]
    return np.unique(np.concatenate(chosen)).astype(np.int32)


def solve_trial(
    small: Circuit, groups: Sequence[Indices], trial: Trial, strengths: Reals
) -> tuple[Reals, Reals]:
    """Each node's potential, and each source's: NaN for a source that reaches no ground."""
    node_to_node = representatives(small.n, *flattened([groups[i] for i in trial.active]))
    sources, grounds = (
        np.array([node_to_node[groups[i][0]] if len(groups[i]) else -1 for i in side], np.int64)
        for side in (trial.sources, trial.grounds)
    )
    currents = np.bincount(sources[sources >= 0], strengths[sources >= 0], small.n).astype(float)
    to_ground = np.zeros(small.n)
    to_ground[grounds[grounds >= 0]] = np.inf
    if trial.source_wins:
        to_ground[sources[sources >= 0]] = 0
    found = grounded_potentials(small.contracted(node_to_node), currents, to_ground)[node_to_node]
    return np.nan_to_num(found), np.append(found, np.nan)[sources]


def solve_trials(
    small: Circuit | None, stage: Stage, mode: str, strengths: Reals, *, maps: bool = True
) -> Iterator[tuple[Trial, float, Reals]]:
    """Each trial, its resistance as in `Flow`, and with `maps` the potentials of the terminals."""
    if small is None:
        yield from ((trial, math.inf, np.empty(0)) for trial in stage.trials)
        return
    stage = stage.among(stage.terminals)
    if mode == "pairwise" and stage.has_areas:
        pairs = np.array([trial.name for trial in stage.trials])
        found, columns = solve_areas(small.dense(), stage.groups, stage.gained, pairs, maps=maps)
        for i, trial in enumerate(stage.trials):
            yield trial, float(found[i]), columns[:, i] if maps else np.empty(0)
        return
    for trial in stage.trials:
        fed = strengths[trial.sources] if mode == "all-to-one" else np.ones(1)
        potentials, at_sources = solve_trial(small, stage.groups, trial, fed)
        if mode == "all-to-one":
            yield trial, 0.0 if (np.abs(at_sources) > 0).any() else math.inf, potentials
        else:
            scale = strengths[trial.sources[0]] if mode == "one-to-all" else 1.0
            yield trial, float(np.fmin.reduce(at_sources, initial=math.inf)), scale * potentials


def pair_resistances(stage: Stage) -> Reals:
    """A matrix that is right at least for the pairs of the trials, and for all if none is wide."""
    circuit, groups = stage.circuit, stage.groups
    result = np.full((len(groups), len(groups)), np.inf)
    if not stage.has_areas:
        nodes, present = flattened(groups)
        if len(nodes) > 1:
            resistance = Resistance(circuit.graph(), order=circuit.order)
            result[np.ix_(present, present)] = resistance.matrix(nodes)
        return result
    small = (
        Reduced(circuit, stage.terminals).circuit() if len(stage.terminals) < circuit.n else circuit
    )
    for trial, value, _ in solve_trials(small, stage, "pairwise", np.empty(0), maps=False):
        result[trial.name] = result[trial.name[::-1]] = value
    return result
