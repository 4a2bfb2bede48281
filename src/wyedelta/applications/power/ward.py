"""The Ward equivalent: Kron reduction of the branches that touch an eliminated bus."""

from __future__ import annotations

from itertools import compress, count, islice

import numpy as np

from wyedelta import kron_reduce
from wyedelta.applications.power.model import Model
from wyedelta.applications.power.tables import Tables
from wyedelta.graph import EdgeArrays, Graph, Indices, Labels
from wyedelta.io import matpower as mp

_LEAST_SUSCEPTANCE = 1e-90  # Less carries no measurable flow, and would be refused on reading.


def ward_tables(model: Model, wanted: Indices) -> Tables:
    """See `Grid.ward_equivalent`. `wanted` are rows of the bus table."""
    tables = model.tables.with_links_as_demand()
    n = len(tables.bus)
    kept = np.zeros(n, bool)
    kept[wanted] = kept[model.references] = True
    kept[model.tails[model.shorts]] = kept[model.heads[model.shorts]] = True
    outer = ~(kept[model.tails] & kept[model.heads])
    tails, heads, terminals = model.tails[outer], model.heads[outer], np.flatnonzero(kept)
    susceptances = model.circuit.susceptances[: len(outer)][outer]
    arrays = EdgeArrays(Labels(range(n)), tails, heads, susceptances)
    graph = Graph(arrays, weights_are="conductance", signed=bool((susceptances < 0).any()))
    reduction = kron_reduce(graph, terminals.tolist())
    reduced_to_bus = np.array(reduction.graph.vertices)

    # An eliminated phase shifter acts like a pair of injections at its ends.
    shifts = np.radians(tables.branch[model.edge_to_row[outer], mp.SHIFT])
    shifted = tables.base_mva * susceptances * shifts
    injections = (
        model.injections * (model.supplied & ~kept)
        + np.bincount(tails, shifted, n)
        - np.bincount(heads, shifted, n)
    )
    bus = tables.bus.copy()
    bus[reduced_to_bus, mp.DEMAND] -= reduction.fold(injections)

    _, firsts, seconds, weights = reduction.graph.arrays
    strong = np.abs(weights) > _LEAST_SUSCEPTANCE
    added = np.zeros((np.count_nonzero(strong), tables.branch.shape[1]))
    for column, ends in ((mp.FROM_BUS, firsts), (mp.TO_BUS, seconds)):
        added[:, column] = bus[reduced_to_bus[ends[strong]], mp.BUS_NUMBER]
    added[:, mp.REACTANCE], added[:, mp.STATUS] = 1 / weights[strong], 1
    if added.shape[1] > mp.ANGLE_LIMITS[1]:
        added[:, mp.ANGLE_LIMITS] = -360, 360

    inner = (
        kept[tables.bus_rows("branch", mp.FROM_BUS)] & kept[tables.bus_rows("branch", mp.TO_BUS)]
    )
    kept_gens = kept[tables.bus_rows("gen", mp.GEN_BUS)]
    new_buses, new_rows = (np.cumsum(kept) - 1).tolist(), (np.cumsum(inner) - 1).tolist()
    name_to_bus = branch_names = gen_names = None
    if tables.name_to_bus is not None:
        name_to_bus = {
            name: new_buses[row] for name, row in tables.name_to_bus.items() if kept[row]
        }
    old_equivalents = int(inner[len(inner) - tables.equivalents :].sum())
    if tables.branch_names is not None:
        branch_names = list(compress(tables.branch_names, inner))
        taken = set(branch_names)
        fresh = (name for k in count(1) if (name := f"equivalent {k}") not in taken)
        branch_names += islice(fresh, len(added))
    if tables.gen_names is not None:
        gen_names = list(compress(tables.gen_names, kept_gens))
    return Tables(
        tables.base_mva,
        bus[kept],
        tables.gen[kept_gens],
        np.vstack([tables.branch[inner], added]),
        name_to_bus,
        branch_names,
        gen_names,
        elements={
            name: [new_rows[row] for row in rows]
            for name, rows in tables.elements.items()
            if inner[list(rows)].all()
        },
        auxiliary=[new_buses[row] for row in tables.auxiliary if kept[row]],
        equivalents=old_equivalents + len(added),
        caveat=tables.caveat,
    )
