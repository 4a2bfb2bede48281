"""MATPOWER's DC conventions: from the tables to the live branches, injections and references."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wyedelta import _native
from wyedelta.applications.power.tables import NOT_FINITE, Tables
from wyedelta.applications.small_cuts import BRIDGE, SmallCuts, small_cuts
from wyedelta.errors import InputError
from wyedelta.graph import Indices, Reals
from wyedelta.io import matpower as mp

_MOST_CAPACITY = 1e9  # MW; what an infinite Pmax counts as
_LOOP_OF_SHORTS = (
    "has no reactance, and lies in a loop of such branches or on a path of them between reference "
    "buses. That leaves its flow undetermined. Give them small reactances, such as 1e-6."
)
_TABLE_TO_USED_COLUMNS = {
    "bus": [mp.BUS_NUMBER, mp.DEMAND, mp.SHUNT_CONDUCTANCE, mp.ANGLE],
    "gen": [mp.GENERATION, mp.GEN_STATUS],
    "branch": [mp.REACTANCE, mp.TAP, mp.SHIFT, mp.STATUS],
}


class Circuit(NamedTuple):
    """A line carries susceptance · (difference of potentials) + forced flow, all powers in MW.

    The first lines are the model's edges. A short is an ordinary line to a hidden vertex, in series
    with one of the opposite reactance. So it has a flow, and opens, like any other edge.
    """

    tails: Indices
    heads: Indices
    susceptances: Reals
    forced_flows: Reals  # from phase shifts
    injections: Reals  # by vertex, with each island's balance at its first reference


@dataclass(frozen=True)
class Model:
    """Edges are the live branches: in service, and in an island that has a reference bus.

    Units are the generators, and then the ends of the links.
    """

    tables: Tables
    edge_to_row: Indices  # of the branch table, from 0
    row_to_edge: Indices  # or -1
    tails: Indices
    heads: Indices
    shorts: Indices  # edges, in the order of the circuit's further lines
    cuts: SmallCuts
    references: Indices
    supplied: NDArray[np.bool_]
    bus_to_vertex: Indices
    bus_to_slack: Indices  # the vertex of its island's references, or else its own
    loads: Reals  # by bus
    unit_to_bus: Indices
    outputs: Reals  # by unit
    circuit: Circuit

    @cached_property
    def injections(self) -> Reals:
        """Net MW by bus."""
        net: Reals = np.bincount(self.unit_to_bus, self.outputs, len(self.loads)) - self.loads
        return net

    @cached_property
    def ratings(self) -> Reals:
        """Rating A by edge, and 0 if unlimited."""
        ratings: Reals = np.nan_to_num(self.tables.branch[self.edge_to_row, mp.RATING], posinf=0)
        return ratings

    @cached_property
    def trippable(self) -> Indices:
        """The edges that are screened unless others are named."""
        real = len(self.row_to_edge) - self.tables.equivalents
        return np.flatnonzero(self.edge_to_row < real).astype(np.int32)

    @cached_property
    def bridges(self) -> NDArray[np.bool_]:
        """Which edges split an island alone."""
        return np.asarray(self.cuts.edge_to_class == BRIDGE)

    def network(self) -> _native.PowerNetwork:
        """The same for the kernels."""
        capacities = np.full(len(self.outputs), -1.0)
        capacities[: len(self.tables.gen)] = generator_capacities(self.tables)
        buses = self.bus_to_vertex, self.bus_to_slack, self.references, self.tables.counted_buses()
        lines = self.circuit[:4]
        return _native.PowerNetwork(
            *buses, self.tails, self.heads, *lines, self.unit_to_bus, capacities
        )


def generator_capacities(tables: Tables) -> Reals:
    """Each running generator's Pmax, and -1 for the others."""
    most = np.nan_to_num(tables.gen[:, mp.MOST_GENERATION]).clip(0, _MOST_CAPACITY)
    return np.where(tables.gen[:, mp.GEN_STATUS] > 0, most, -1.0)


def dc_model(tables: Tables, first_hidden: int | None = None) -> Model:
    """Checks the tables, and applies the conventions.

    Each branch without reactance has a hidden vertex. They are numbered from `first_hidden`, by
    default after the buses, and later buses follow them.
    """
    _check(tables)
    bus, branch, n = tables.bus, tables.branch, len(tables.bus)
    tails, heads = (tables.bus_rows("branch", end) for end in (mp.FROM_BUS, mp.TO_BUS))
    connected = bus[:, mp.BUS_TYPE] != mp.ISOLATED
    running, gen_to_bus = tables.gen[:, mp.GEN_STATUS] > 0, tables.bus_rows("gen", mp.GEN_BUS)
    live = (branch[:, mp.STATUS] != 0) & connected[tails] & connected[heads]
    cuts = small_cuts(n, tails[live], heads[live])
    references, bus_to_slack = find_references(bus, gen_to_bus[running], cuts.vertex_to_component)
    supplied = bus_to_slack >= 0
    cuts = cuts._replace(edge_to_class=cuts.edge_to_class[supplied[tails[live]]])
    live &= supplied[tails]
    susceptances = mp.susceptances(branch)
    shorted = ~(np.abs(susceptances) < 1e100)
    complaint = "has a reactance too large to compute with. Take it out of service."
    tables.refuse("branch", live & (np.abs(susceptances) < 1e-100), complaint)

    # The references of one island hold their angles. That joins them into one vertex, and the
    # differences between those angles become phase shifts of the branches that meet there.
    first_hidden, hidden = n if first_hidden is None else first_hidden, int(shorted.sum())
    bus_to_vertex, angles = np.arange(n, dtype=np.int32), np.zeros(n)
    bus_to_vertex[first_hidden:] += hidden
    bus_to_vertex[references] = bus_to_vertex[bus_to_slack[references]]
    angles[references] = bus[references, mp.ANGLE] - bus[bus_to_slack[references], mp.ANGLE]
    bus_to_slack = np.where(supplied, bus_to_vertex[bus_to_slack], bus_to_vertex)
    rows = np.flatnonzero(live).astype(np.int32)
    tails, heads, shorts = tails[rows], heads[rows], np.flatnonzero(shorted[rows]).astype(np.int32)
    shifts = np.radians(branch[rows, mp.SHIFT] - angles[tails] + angles[heads])
    firsts, seconds = bus_to_vertex[tails], bus_to_vertex[heads]
    if len(shorts):
        looped = np.zeros(len(branch), bool)
        among_shorts = small_cuts(n + hidden, firsts[shorts], seconds[shorts])
        looped[rows[shorts]] = among_shorts.edge_to_class != BRIDGE
        tables.refuse("branch", looped, _LOOP_OF_SHORTS)
        # Any value would do. This one is of the usual size, and unlikely to cancel another.
        usual = np.abs(susceptances[~shorted])
        susceptances[shorted] = np.pi * (np.median(usual[usual > 0]) if usual.any() else 1)
    middles = (first_hidden + np.cumsum(shorted)[rows[shorts]] - 1).astype(np.int32)
    firsts, seconds = np.append(firsts, middles), np.append(seconds, seconds[shorts])
    seconds[shorts] = middles

    outputs = np.append(tables.gen[:, mp.GENERATION] * running, tables.links.injections)
    unit_to_bus = np.append(gen_to_bus, tables.links.end_to_bus)
    loads = bus[:, mp.DEMAND] + bus[:, mp.SHUNT_CONDUCTANCE]
    net = np.bincount(unit_to_bus, outputs, n) - loads
    taken = np.bincount(bus_to_slack, net, n + hidden).astype(float)
    circuit = Circuit(
        firsts,
        seconds,
        np.append(susceptances[rows], -susceptances[rows[shorts]]),
        np.append(-tables.base_mva * susceptances[rows] * shifts, np.zeros(len(shorts))),
        np.bincount(bus_to_vertex, net, n + hidden) - taken,
    )
    row_to_edge = np.full(len(branch), -1, np.int32)
    row_to_edge[rows] = np.arange(len(rows))
    return Model(
        *(tables, rows, row_to_edge, tails, heads, shorts, cuts, references, supplied),
        *(bus_to_vertex, bus_to_slack, loads, unit_to_bus, outputs, circuit),
    )


def _check(tables: Tables) -> None:
    if not 0 < tables.base_mva < np.inf:
        raise InputError(f"baseMVA is {tables.base_mva!r}. Give a positive number, such as 100.")
    for name, columns in _TABLE_TO_USED_COLUMNS.items():
        bad = ~(np.abs(getattr(tables, name)[:, columns]) < 1e100).all(axis=1)
        tables.refuse(name, bad, NOT_FINITE)
    tables.refuse("bus", mp.badly_numbered(tables.bus[:, mp.BUS_NUMBER]), mp.RENUMBER)
    unknown = ~np.isin(tables.bus[:, mp.BUS_TYPE], (mp.PQ, mp.PV, mp.REFERENCE, mp.ISOLATED))
    tables.refuse("bus", unknown, "has an unknown bus type. Use 1, 2, 3 or 4.")
    negative = ~(tables.branch[:, mp.RATING] >= 0)
    tables.refuse("branch", negative, "has a negative or missing rating. Use 0 for unlimited.")


def find_references(
    bus: Reals, gen_to_bus: Indices, bus_to_island: Indices
) -> tuple[Indices, Indices]:
    """The reference buses, and for each bus the first of its island, or -1.

    MATPOWER takes the buses of type 3 that have a running generator, or else the first such bus of
    type 2. Here each island follows that rule, and then tries any bus of type 3, or any generator.
    """
    types, generating = bus[:, mp.BUS_TYPE], np.zeros(len(bus), bool)
    generating[gen_to_bus] = True
    proper = generating & (types == mp.REFERENCE)
    choices = (
        proper,
        generating & (types == mp.PV),
        types == mp.REFERENCE,
        generating & (types == mp.PQ),
    )
    island_to_slack = np.full(len(bus), -1, np.int32)
    for choice in reversed(choices):
        candidates = np.flatnonzero(choice)
        islands, first = np.unique(bus_to_island[candidates], return_index=True)
        island_to_slack[islands] = candidates[first]
    if not (island_to_slack >= 0).any():
        raise InputError(
            "The grid has no reference bus and no running generator. Give one bus the type 3."
        )
    proper[island_to_slack[island_to_slack >= 0]] = True
    return np.flatnonzero(proper).astype(np.int32), island_to_slack[bus_to_island]
