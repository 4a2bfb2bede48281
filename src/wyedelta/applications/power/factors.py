"""Rows of the transfer and outage factors, one solve for each."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wyedelta.applications.power.flow import PowerFlow
from wyedelta.applications.small_cuts import LEAST_DETOUR
from wyedelta.errors import NumericalError
from wyedelta.graph import Indices, Reals
from wyedelta.support import check_memory


def transfer_factors(flow: PowerFlow, rows: Sequence[int] | Indices) -> Reals:
    """See `Grid.transfer_factors`. Rows count from 0."""
    model = flow.model
    return _crossing(flow, rows, model.bus_to_vertex, model.bus_to_slack, np.ones(len(model.loads)))


def outage_factors(flow: PowerFlow, rows: Sequence[int]) -> Reals:
    """See `Grid.outage_factors`. Rows count from 0."""
    model = flow.model
    detours = np.where(model.bridges, np.nan, flow.detours)
    stiff = np.abs(detours) < LEAST_DETOUR
    tails, heads = (flow.by_row(column).astype(np.int32) for column in model.circuit[:2])
    factors = _crossing(flow, rows, tails, heads, flow.by_row(1 / np.where(stiff, 1, detours)))
    edges = model.row_to_edge[rows]
    own = np.flatnonzero(edges >= 0)
    factors[own, model.edge_to_row[edges[own]]] = np.where(model.bridges[edges[own]], np.nan, -1)
    for edge in np.flatnonzero(stiff).tolist():
        factors[own, model.edge_to_row[edge]] = _column_afresh(flow, edge)[rows][own]
    return factors


def _crossing(
    flow: PowerFlow, rows: Sequence[int] | Indices, tails: Indices, heads: Indices, scales: Reals
) -> Reals:
    """The flow on each branch for a transfer of `scales` between each pair of vertices."""
    what = f"Computing {len(rows):,} rows of factors"
    check_memory(8 * len(rows) * len(tails), what, "Ask for fewer branches at a time.")
    edges = flow.model.row_to_edge[rows]
    places, factors = np.flatnonzero(edges >= 0), np.empty((len(rows), len(tails)))
    factors[edges < 0] = 0
    flow.network.factors(
        flow.solver, edges[places], tails, heads, scales, places.astype(np.int32), factors
    )
    return factors


def _column_afresh(flow: PowerFlow, edge: int) -> Reals:
    """By row, where each unit of an edge's flow goes once it is open; NaN if that is singular."""
    model = flow.model
    try:
        fresh = flow.without(np.array([edge], np.int32))
    except NumericalError:
        return np.full(len(model.row_to_edge), np.nan)
    tails, heads, susceptances, _, injections = fresh.model.circuit
    currents = np.zeros(len(injections))
    currents[model.bus_to_vertex[model.tails[edge]]] += 1
    currents[model.bus_to_vertex[model.heads[edge]]] -= 1
    angles = fresh.solver.solve(currents)
    column = fresh.by_row(susceptances * (angles[tails] - angles[heads]))
    column[model.edge_to_row[edge]] = -1
    return column
