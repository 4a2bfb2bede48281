"""MATPOWER's DC conventions: from the tables to the live branches, injections and references."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wyedelta.applications.power.flow import Circuit
from wyedelta.applications.power.tables import Tables
from wyedelta.applications.small_cuts import SmallCuts, small_cuts
from wyedelta.errors import InputError
from wyedelta.graph import Indices, Reals
from wyedelta.io import matpower as mp

_TABLE_TO_USED_COLUMNS = {
    "bus": [mp.BUS_NUMBER, mp.DEMAND, mp.SHUNT_CONDUCTANCE, mp.ANGLE],
    "gen": [mp.GENERATION, mp.GEN_STATUS],
    "branch": [mp.REACTANCE, mp.TAP, mp.SHIFT, mp.STATUS],
}


@dataclass(frozen=True)
class Model:
    """Edges are the live branches: in service, and in an island that has a reference bus."""

    edge_to_row: Indices  # of the branch table, from 0
    tails: Indices
    heads: Indices
    ratings: Reals  # 0 if unlimited
    cuts: SmallCuts
    references: Indices  # all of them; `circuit.bus_to_slack` has each island's first
    unsupplied: NDArray[np.bool_]
    circuit: Circuit


def dc_model(tables: Tables) -> Model:
    """Checks the tables, and applies the conventions."""
    _check(tables)
    bus, branch, n = tables.bus, tables.branch, len(tables.bus)
    tails, heads = (tables.bus_rows("branch", end) for end in (mp.FROM_BUS, mp.TO_BUS))
    connected = bus[:, mp.BUS_TYPE] != mp.ISOLATED
    running = tables.gen[:, mp.GEN_STATUS] > 0
    gen_to_bus = tables.bus_rows("gen", mp.GEN_BUS)[running]
    live = (branch[:, mp.STATUS] != 0) & connected[tails] & connected[heads]
    cuts = small_cuts(n, tails[live], heads[live])
    references, bus_to_slack = _references(bus, gen_to_bus, cuts.vertex_to_component)
    supplied = bus_to_slack >= 0
    cuts = cuts._replace(edge_to_class=cuts.edge_to_class[supplied[tails[live]]])
    live &= supplied[tails]

    susceptances = mp.susceptances(branch)
    complaint = "has no reactance, so its flow is undetermined. Give it a small one, such as 1e-6."
    tables.refuse("branch", live & ~(np.abs(susceptances) < 1e100), complaint)
    complaint = "has a reactance too large to compute with. Take it out of service."
    tables.refuse("branch", live & (np.abs(susceptances) < 1e-100), complaint)
    generation = np.bincount(gen_to_bus, tables.gen[running, mp.GENERATION], n)
    injections = (generation - bus[:, mp.DEMAND] - bus[:, mp.SHUNT_CONDUCTANCE]) * supplied

    # The references of one island hold their angles. That joins them into one vertex, and the
    # differences between those angles become phase shifts of the branches that meet there.
    bus_to_vertex, angles = np.arange(n, dtype=np.int32), np.zeros(n)
    bus_to_vertex[references] = bus_to_slack[references]
    angles[references] = bus[references, mp.ANGLE] - bus[bus_to_slack[references], mp.ANGLE]
    tails, heads = tails[live], heads[live]
    shifts = np.radians(branch[live, mp.SHIFT] - angles[tails] + angles[heads])
    circuit = Circuit(
        bus_to_vertex[tails],
        bus_to_vertex[heads],
        susceptances[live],
        -tables.base_mva * susceptances[live] * shifts,
        np.bincount(bus_to_vertex, injections, n).astype(float),
        np.where(supplied, bus_to_slack, bus_to_vertex),
    )
    ratings = np.nan_to_num(branch[live, mp.RATING], posinf=0)
    rows = np.flatnonzero(live).astype(np.int32)
    return Model(rows, tails, heads, ratings, cuts, references, connected & ~supplied, circuit)


def _check(tables: Tables) -> None:
    if not 0 < tables.base_mva < np.inf:
        raise InputError(f"baseMVA is {tables.base_mva!r}. Give a positive number, such as 100.")
    for name, columns in _TABLE_TO_USED_COLUMNS.items():
        bad = ~(np.abs(getattr(tables, name)[:, columns]) < 1e100).all(axis=1)
        tables.refuse(
            name, bad, "has an infinite or missing value that the flow needs. Correct it."
        )
    tables.refuse("bus", mp.badly_numbered(tables.bus[:, mp.BUS_NUMBER]), mp.RENUMBER)
    unknown = ~np.isin(tables.bus[:, mp.BUS_TYPE], (mp.PQ, mp.PV, mp.REFERENCE, mp.ISOLATED))
    tables.refuse("bus", unknown, "has an unknown bus type. Use 1, 2, 3 or 4.")
    negative = ~(tables.branch[:, mp.RATING] >= 0)
    tables.refuse("branch", negative, "has a negative or missing rating. Use 0 for unlimited.")


def _references(bus: Reals, gen_to_bus: Indices, bus_to_island: Indices) -> tuple[Indices, Indices]:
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
