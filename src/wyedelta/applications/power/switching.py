"""What switching does to a grid's tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from wyedelta.applications.power.model import find_references, generator_capacities
from wyedelta.applications.power.tables import Tables
from wyedelta.applications.small_cuts import small_cuts
from wyedelta.errors import InputError
from wyedelta.io import matpower as mp

_ENDS = [mp.FROM_BUS, mp.TO_BUS]


def with_split_bus(
    tables: Tables, bus: int, rows: Sequence[int], generators: Sequence[int], load_mw: float
) -> Tables:
    """With a new last bus, which takes these branches, generators and load from the row `bus`."""
    number, label = tables.bus[bus, mp.BUS_NUMBER], tables.bus_labels()[bus]
    branch, gen = tables.branch.copy(), tables.gen.copy()
    new_number = tables.bus[:, mp.BUS_NUMBER].max() + 1
    for kind, table, moved, columns, names in (
        ("Branch", branch, rows, _ENDS, tables.branch_names),
        ("Generator", gen, generators, [mp.GEN_BUS], tables.gen_names),
    ):
        for row in moved:
            if number not in table[row, columns]:
                raise InputError(
                    f"{kind} {names[row] if names else row + 1!r} is not at bus {label!r}. Name "
                    "only what is, and is to move to the new bus."
                )
            table[row, columns] = np.where(
                table[row, columns] == number, new_number, table[row, columns]
            )
    buses = np.vstack([tables.bus, tables.bus[bus]])
    buses[-1, mp.BUS_NUMBER], buses[-1, mp.DEMAND : mp.SHUNT_SUSCEPTANCE + 1] = new_number, 0
    buses[[bus, -1], mp.DEMAND] += -load_mw, load_mw
    # A bus's type goes with its generators, if all of them move.
    running = gen[gen[:, mp.GEN_STATUS] > 0, mp.GEN_BUS]
    if buses[bus, mp.BUS_TYPE] != mp.ISOLATED:
        if new_number not in running:
            buses[-1, mp.BUS_TYPE] = mp.PQ
        elif number not in running:
            buses[bus, mp.BUS_TYPE] = mp.PQ
        elif buses[bus, mp.BUS_TYPE] == mp.REFERENCE:
            buses[-1, mp.BUS_TYPE] = mp.PV
    name_to_bus: Mapping[Any, int] | None = None
    if (known := tables.name_to_bus) is not None:
        name = next(name for k in count(2) if (name := f"{label} ({k})") not in known)
        name_to_bus = {**known, name: len(tables.bus)}
    split = replace(tables, bus=buses, gen=gen, branch=branch, name_to_bus=name_to_bus, case=None)
    return replace(split, splits=tables.splits + 1)


def switched(
    tables: Tables, statuses: Mapping[int, bool], splits: Sequence[tuple[int, int]]
) -> Tables:
    """With these branch rows closed or open, and the rule for islands applied to what falls apart.

    `splits` are pairs of bus rows that were one. A live part gets a bus of type 3, and the
    generators of a dead one are stopped.
    """
    bus, gen, branch = tables.bus.copy(), tables.gen.copy(), tables.branch.copy()
    branch[list(statuses), mp.STATUS] = list(statuses.values())
    ends = np.column_stack([tables.bus_rows("branch", end) for end in _ENDS])
    usable = (bus[ends, mp.BUS_TYPE] != mp.ISOLATED).all(axis=1)
    closed = usable & (branch[:, mp.STATUS] != 0)
    ever = closed | usable & (tables.branch[:, mp.STATUS] != 0)
    whole = np.vstack([ends[ever], np.reshape(splits, (-1, 2)).astype(np.int32)])
    bus_to_island, bus_to_part = (
        small_cuts(len(bus), *pairs.T.copy()).vertex_to_component for pairs in (whole, ends[closed])
    )
    gen_to_bus, capacities = tables.bus_rows("gen", mp.GEN_BUS), generator_capacities(tables)
    references, bus_to_slack = find_references(bus, gen_to_bus[capacities >= 0], bus_to_island)
    orphaned = (bus_to_slack >= 0) & ~np.isin(bus_to_part, bus_to_part[references])
    sizes = np.bincount(bus_to_part, tables.counted_buses())[bus_to_part]
    largest = np.zeros(len(bus))
    np.maximum.at(largest, bus_to_island, sizes)
    strongest = np.argsort(-capacities, kind="stable")[: np.count_nonzero(capacities >= 0)]
    options = gen_to_bus[strongest][
        (orphaned & (sizes == largest[bus_to_island]))[gen_to_bus[strongest]]
    ]
    chosen = options[np.unique(bus_to_part[options], return_index=True)[1]]
    dead = orphaned & ~np.isin(bus_to_part, bus_to_part[chosen])
    gen[dead[gen_to_bus], mp.GEN_STATUS] = 0
    bus[dead, mp.BUS_TYPE], bus[chosen, mp.BUS_TYPE] = mp.PQ, mp.REFERENCE
    return replace(tables, bus=bus, gen=gen, branch=branch)
