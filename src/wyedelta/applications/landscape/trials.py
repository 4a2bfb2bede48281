"""Trials: current into some focal regions and out of others, solved on a small equivalent circuit.

The landscape is reduced once onto the rims of its focal regions. A trial merges the regions that
take part, solves the small circuit, and spreads the potentials back only if a map is wanted.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wyedelta import Resistance
from wyedelta.applications.landscape.circuit import (
    Circuit,
    Reduced,
    flattened,
    grounded_potentials,
    representatives,
)
from wyedelta.applications.landscape.habitat import Habitat
from wyedelta.graph import Indices, Integers, Reals

_SMALL_RIM = 200  # nodes that are cheap to keep, however few edges the landscape has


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
    """A circuit that serves some trials. `groups` has the nodes of each region."""

    circuit: Circuit
    groups: list[Indices]
    terminals: Indices
    trials: Sequence[Trial]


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
    habitat: Habitat, regions: Sequence[Integers], trials: Sequence[Trial]
) -> Stage | None:
    """One circuit for all trials, unless a circuit for each is needed or cheaper."""
    is_wide = np.array([len(region) > 1 for region in regions])
    merges = {frozenset(active[is_wide[active]].tolist()) for active in (t.active for t in trials)}
    if len(merges) <= 1:
        circuit = habitat._circuit([regions[i] for merge in merges for i in merge])
    elif habitat._merges_plainly(regions):
        circuit = habitat._circuit()
    else:
        return None
    groups = [circuit.nodes_at(region) for region in regions]
    if trials:  # The others are plain habitat.
        used = set(np.concatenate([trial.active for trial in trials]).tolist())
        groups = [group if i in used else group[:0] for i, group in enumerate(groups)]
    terminals = _rims(circuit, groups)
    if len(merges) > 1 and len(terminals) > max(_SMALL_RIM, len(circuit.tails) ** 0.5):
        return None
    return Stage(circuit, groups, terminals, trials)


def stages(
    habitat: Habitat, regions: Sequence[Integers], trials: Sequence[Trial]
) -> Iterator[Stage]:
    """Circuits that together serve the trials, in order."""
    if stage := shared_stage(habitat, regions, trials):
        yield stage
    else:
        for trial in trials:
            yield from stages(habitat, regions, [trial])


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


def pair_resistances(circuit: Circuit, groups: Sequence[Indices], trials: Sequence[Trial]) -> Reals:
    """A matrix that is right at least for the pairs of the trials, and for all if none is wide."""
    result = np.full((len(groups), len(groups)), np.inf)
    if all(len(group) <= 1 for group in groups):
        nodes, present = flattened(groups)
        if len(nodes) > 1:
            resistance = Resistance(circuit.graph(), order=circuit.order)
            result[np.ix_(present, present)] = resistance.matrix(nodes)
        return result
    terminals = _rims(circuit, groups)
    small, groups = Reduced(circuit, terminals).circuit(), groups_among(groups, terminals)
    for trial in trials:
        potential = solve_trial(small, groups, trial, np.ones(1))[1][0]
        result[trial.name] = result[trial.name[::-1]] = np.inf if np.isnan(potential) else potential
    return result
