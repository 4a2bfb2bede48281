"""The load and generation that contingencies lose, at most over the snapshots."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wyedelta.applications.power.model import Model
from wyedelta.applications.power.sweep import Dead, Question
from wyedelta.graph import Reals

_NUMBERS_AT_A_TIME = 1 << 16


def losses(model: Model, question: Question, dead: list[Dead]) -> tuple[Reals, Reals]:
    """See `Assessment.lost_load_mw`. A run is summed as a difference of running sums."""
    snapshots, count, n = question.snapshots, question.contingencies.size, len(model.loads)
    buses, places, firsts, lasts = _compacted(dead)
    signs = np.repeat([1.0, -1.0], len(places)), (np.tile(places, 2), np.append(lasts, firsts))
    runs = csr_array(signs, shape=(count, len(buses) + 1))[:, 1:]
    generators = np.arange(len(model.outputs)) < len(model.tables.gen)
    from_columns = _incidence(snapshots.column_to_bus, 1.0, n)[buses]
    from_generators = _incidence(model.unit_to_bus, generators, n)[buses]
    from_links = _incidence(model.unit_to_bus, ~generators, n)[buses]
    tripped = _tripped_while_live(model, question, buses, runs)
    used = np.unique(from_columns.indices)
    from_columns = from_columns[:, used]

    losing = np.flatnonzero(np.diff(runs.indptr) + np.diff(tripped.indptr))
    runs, tripped = runs[losing], tripped[losing]
    known = snapshots.dispatched or not len(snapshots.column_to_bus)

    most = np.full((2, len(losing)), -np.inf)
    step = max(8, _NUMBERS_AT_A_TIME // max(len(losing), len(buses), 1))
    for first in range(0, len(snapshots.injections) if len(losing) else 0, step):
        some = snapshots.between(first, first + step)
        outputs = some.outputs.T
        net = from_columns @ some.injections.T[used]
        net += some.constants[buses, None] - from_links @ outputs
        generation = from_generators @ outputs if known else net.clip(min=0)
        load = runs @ np.cumsum(generation - net, axis=0)
        np.maximum(most[0], load.max(axis=1), out=most[0])
        generated = runs @ np.cumsum(generation, axis=0) + tripped @ outputs
        np.maximum(most[1], generated.max(axis=1), out=most[1])
    found = np.zeros((2, count))
    found[:, losing] = most.round(9)
    return found[0], found[1]


def _incidence(item_to_bus: np.ndarray, weights: Any, n: int) -> Any:
    items = np.arange(len(item_to_bus))
    return csr_array((np.ones(len(items)) * weights, (item_to_bus, items)), shape=(n, len(items)))


def _compacted(dead: list[Dead]) -> list[np.ndarray]:
    """The buses that lie in some run, and each run's contingency and bounds among those."""
    columns: list[list[np.ndarray]] = [[np.empty(0, np.int64)] for _ in range(4)]
    offset = 0
    for order, places, firsts, lasts in dead:
        size = len(order) + 1
        depths = np.cumsum(np.bincount(firsts, minlength=size) - np.bincount(lasts, minlength=size))
        covered = depths[:-1] > 0
        below = offset + np.append(0, np.cumsum(covered))
        found = order[covered], places, below[firsts], below[lasts]
        for column, values in zip(columns, found, strict=True):
            column.append(values)
        offset = below[-1]
    return [np.concatenate(column) for column in columns]


def _tripped_while_live(model: Model, question: Question, buses: np.ndarray, runs: Any) -> Any:
    """Contingencies × units. A generator at a dead bus is counted with that bus."""
    units = question.contingencies.units
    at, owners = model.unit_to_bus[units.items], units.owners()
    counted = (units.items < len(model.tables.gen)) & model.supplied[at]
    for k in np.flatnonzero(np.diff(runs.indptr)[owners]).tolist():
        counted[k] &= not (runs[[owners[k]]] @ np.cumsum(buses == at[k])).any()
    shape = question.contingencies.size, len(model.outputs)
    return csr_array((counted.astype(float), (owners, units.items)), shape=shape)
