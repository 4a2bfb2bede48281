"""The load and generation that contingencies lose, at most over the snapshots."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wyedelta import _native
from wyedelta.applications.power.model import Model
from wyedelta.applications.power.sweep import Dead, Question
from wyedelta.graph import Indices, Reals


def losses(model: Model, question: Question, dead: list[Dead]) -> tuple[Reals, Reals]:
    """See `Assessment.lost_load_mw`, and `cpp/applications/power/losses.hpp`."""
    snapshots, n = question.snapshots, len(model.loads)
    buses, places, firsts, lasts = _compacted(dead)
    generators, owners = _tripped_while_live(model, question, buses, places, firsts, lasts)
    losing, compact = np.unique(np.append(places, owners), return_inverse=True)
    run_owners, generator_owners = np.split(compact.astype(np.int32), [len(places)])
    found = np.zeros((2, question.contingencies.size))
    if len(losing):
        units = _listed(model.unit_to_bus, buses, n)
        generating = units[0] < len(model.tables.gen)
        found[:, losing] = _native.power_losses(
            snapshots.injections,
            snapshots.outputs,
            snapshots.constants[buses],
            _listed(snapshots.column_to_bus, buses, n),
            (units[0][generating], units[1][generating]),
            (units[0][~generating], units[1][~generating]),
            (generators, generator_owners),
            run_owners,
            firsts,
            lasts,
            len(losing),
            snapshots.dispatched or not len(snapshots.column_to_bus),
        )
    return found[0].round(9), found[1].round(9)


def _listed(item_to_bus: Indices, buses: np.ndarray, n: int) -> tuple[Any, Any]:
    """Each item, in ascending order, with each place that its bus has in the list."""
    places = np.arange(len(buses))
    bus_to_places = csr_array((np.ones(len(buses)), (buses, places)), shape=(n, len(buses)))
    pairs = bus_to_places[item_to_bus].tocoo()
    return pairs.row, pairs.col


def _compacted(dead: list[Dead]) -> list[np.ndarray]:
    """The buses that lie in some run, and each run's contingency and bounds among those."""
    columns: list[list[np.ndarray]] = [[np.empty(0, np.int64)] for _ in range(4)]
    offset = 0
    for order, places, firsts, lasts in dead:
        size = len(order) + 1
        depths = np.cumsum(np.bincount(firsts, minlength=size) - np.bincount(lasts, minlength=size))
        covered = depths[:-1] > 0
        below = offset + np.append(0, np.cumsum(covered))
        found: list[np.ndarray] = [order[covered], places, below[firsts], below[lasts]]
        for column, values in zip(columns, found, strict=True):
            column.append(values)
        offset = below[-1]
    return [np.concatenate(column) for column in columns]


def _tripped_while_live(
    model: Model,
    question: Question,
    buses: np.ndarray,
    places: np.ndarray,
    firsts: np.ndarray,
    lasts: np.ndarray,
) -> tuple[Any, Any]:
    """Generators and their contingencies. One at a dead bus is counted with that bus."""
    units = question.contingencies.units
    at, owners = model.unit_to_bus[units.items], units.owners()
    counted = (units.items < len(model.tables.gen)) & model.supplied[at]
    for k in np.flatnonzero(np.isin(owners, places)).tolist():
        runs = np.flatnonzero(places == owners[k])
        counted[k] &= not any(at[k] in buses[firsts[run] : lasts[run]] for run in runs)
    return units.items[counted], owners[counted]
