"""From the potentials of trials to maps of voltage and current."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wyedelta.applications.landscape.circuit import flattened, representatives
from wyedelta.applications.landscape.tiles import Tiled
from wyedelta.applications.landscape.trials import Stage, Trial
from wyedelta.graph import Integers, Reals


def node_currents(stage: Stage, trial: Trial, potentials: Reals, focal_currents: bool) -> Reals:
    """The current through each node. A region that takes part is one node, and is levelled."""
    active = [i for i in trial.active if len(stage.groups[i])]
    members, member_to_group = flattened([stage.groups[i] for i in active])
    firsts = np.array([stage.groups[i][0] for i in active], np.int64)
    potentials[members] = potentials[firsts][member_to_group]
    entering, leaving = stage.circuit.flow_through(potentials)
    for first, i in zip(firsts, active, strict=True):
        ends, conductances = stage.gained[i]
        if len(ends):
            outward = conductances * (potentials[first] - potentials[ends])
            np.add.at(entering, ends, outward.clip(0))
            np.add.at(leaving, ends, (-outward).clip(0))
            leaving[first] += outward.clip(0).sum()
            entering[first] += (-outward).clip(0).sum()
    currents = np.maximum(entering, leaving)
    nodes, positions = np.unique(members, return_inverse=True)
    joined = representatives(len(nodes), positions, member_to_group)
    through = np.maximum(np.bincount(joined, entering[nodes]), np.bincount(joined, leaving[nodes]))
    currents[nodes] = through[joined] * focal_currents
    return currents


def at_places(stage: Stage, regions: Sequence[Integers], trial: Trial, values: Reals) -> Reals:
    """Each place's value. A barrier has 0, unless it lies in a region that takes part."""
    result = stage.circuit.at_places(values)
    for i in trial.active:
        if len(stage.groups[i]):
            result[regions[i]] = values[stage.groups[i][0]]
    return result


def tiled_maps(
    tiled: Tiled,
    stage: Stage,
    regions: Sequence[Integers],
    solved: Sequence[tuple[Trial, Reals]],
    focal_currents: bool,
    *,
    voltages: bool,
) -> tuple[Reals, Reals]:
    """Each place's voltage in the first trial, if wanted, and its current summed over all.

    The tiles give the currents of ordinary nodes. Those of the focal regions, and of the nodes that
    these gain edges to, come from the stage's circuit, which has all their edges.
    """
    circuit = stage.circuit
    special = np.unique(flattened([*stage.groups, *(links.nodes for links in stage.gained)])[0])
    near = np.unique(np.concatenate([special, circuit.tails, circuit.heads])).astype(np.int32)
    watched = np.arange(circuit.n, dtype=np.int32) if voltages else near
    total, seen = tiled.paint(np.column_stack([values for _, values in solved]), watched)
    small = stage.on(circuit.among(near), near)
    sums, on_barriers = np.zeros(len(near)), np.zeros(len(regions))
    for (trial, _), potentials in zip(solved, (seen[near] if voltages else seen).T, strict=True):
        currents = node_currents(small, trial, potentials.copy(), focal_currents)
        sums += currents
        for i in trial.active:
            on_barriers[i] += currents[small.groups[i][:1]].sum()
    total[special] = sums[np.searchsorted(near, special)]
    result = circuit.at_places(total)
    for region, current in zip(regions, on_barriers, strict=True):
        result[region[circuit.place_to_node[region] < 0]] += current
    return at_places(stage, regions, solved[0][0], seen[:, 0]) if voltages else np.empty(0), result
