"""The Ward equivalent: Kron reduction of the branches that touch an eliminated bus."""

from __future__ import annotations

import numpy as np

from wyedelta import kron_reduce
from wyedelta.applications.power.model import Model
from wyedelta.applications.power.tables import Tables
from wyedelta.graph import EdgeArrays, Graph, Indices, Labels
from wyedelta.io import matpower as mp

_LEAST_SUSCEPTANCE = 1e-90  # Less carries no measurable flow, and would be refused on reading.


def ward_tables(tables: Tables, model: Model, wanted: Indices) -> Tables:
    """See `Grid.ward_equivalent`. `wanted` are rows of the bus table."""
    n = len(tables.bus)
    kept = np.zeros(n, bool)
    kept[wanted] = kept[model.references] = True
    outer = ~(kept[model.tails] & kept[model.heads])
    tails, heads, terminals = model.tails[outer], model.heads[outer], np.flatnonzero(kept)
    susceptances = model.circuit.susceptances[outer]
    arrays = EdgeArrays(Labels(range(n)), tails, heads, susceptances)
    graph = Graph(arrays, weights_are="conductance", signed=bool((susceptances < 0).any()))
    reduction = kron_reduce(graph, terminals.tolist())
    reduced_to_bus = np.array(reduction.graph.vertices)

    # An eliminated phase shifter acts like a pair of injections at its ends.
    shifts = np.radians(tables.branch[model.edge_to_row[outer], mp.SHIFT])
    shifted = tables.base_mva * susceptances * shifts
    injections = (
        model.circuit.injections * ~kept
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
    name_to_bus = branch_names = None
    if tables.name_to_bus is not None:
        new_rows = (np.cumsum(kept) - 1).tolist()
        name_to_bus = {name: new_rows[row] for name, row in tables.name_to_bus.items() if kept[row]}
    if tables.branch_names is not None:
        branch_names = [tables.branch_names[row] for row in np.flatnonzero(inner).tolist()]
        branch_names += [f"equivalent {i + 1}" for i in range(len(added))]
    gen = tables.gen[kept[tables.bus_rows("gen", mp.GEN_BUS)]]
    branch = np.vstack([tables.branch[inner], added])
    return Tables(tables.base_mva, bus[kept], gen, branch, name_to_bus, branch_names)
