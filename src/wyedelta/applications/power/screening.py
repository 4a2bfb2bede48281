"""Screening all single outages and all pairs. What rounding leaves in doubt is solved afresh."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import Any

import numpy as np

from wyedelta import _native
from wyedelta.applications.power.flow import PowerFlow
from wyedelta.applications.power.model import Model
from wyedelta.applications.power.ratings import LIMIT, loadings_of
from wyedelta.applications.power.results import OutageRow, Screening
from wyedelta.applications.small_cuts import BRIDGE, LEAST_DETOUR
from wyedelta.errors import NumericalError
from wyedelta.graph import Indices
from wyedelta.support import memory_budget

_HELD_BYTES = 256e6


def screen_singles(flow: PowerFlow, new_only: bool) -> Screening:
    """See `Grid.screen`."""
    model = flow.model
    m, screened = len(model.ratings), model.trippable
    islanding, singular = model.bridges, np.zeros(m, bool)
    overloaded = loadings_of(flow.flows[:m], model.ratings) > LIMIT
    ratings, limit = (model.ratings, LIMIT) if model.ratings.any() else (np.ones(m), np.inf)
    if new_only:
        ratings = ratings * ~overloaded
    outages = screened[~islanding[screened]]
    rivals, rival_flows, detours, counts = _native.screen_singles(
        flow.solver, flow.flows, np.pad(ratings, (0, len(model.shorts))), limit, outages
    )
    rival_loadings = np.where(rivals < 0, -1, loadings_of(rival_flows, ratings[rivals]))
    chosen = 2 * np.arange(len(outages)) + rival_loadings.reshape(-1, 2).argmax(axis=1)
    worst, flows, new_overloads = np.full(m, -1), np.zeros(m), np.zeros(m, np.int32)
    worst[outages], flows[outages], new_overloads[outages] = (
        rivals[chosen],
        rival_flows[chosen],
        counts,
    )

    for edge in outages[~(np.abs(detours) >= LEAST_DETOUR)]:
        try:
            after = flow.flows_without(np.array([edge]))
        except NumericalError:
            singular[edge], worst[edge], new_overloads[edge] = True, -1, 0
            continue
        loadings = np.where(ratings > 0, loadings_of(after, ratings), -1)
        loadings[edge] = -1
        worst[edge] = loadings.argmax() if loadings.max() >= 0 else -1
        flows[edge] = after[worst[edge]]
        new_overloads[edge] = np.count_nonzero((loadings > limit) & ~overloaded)

    rated = np.flatnonzero(model.ratings).astype(np.int32)
    if len(rated) == 1 < m and not (islanding | singular)[rated[0]]:
        # Without its only rated branch, the grid is one without ratings.
        after = flow.flows_without(rated)
        largest = np.where(model.ratings > 0, -1, np.abs(after)).argmax()
        worst[rated], flows[rated] = largest, after[largest]

    rows = model.edge_to_row + 1
    flows[worst < 0] = np.nan
    columns = (
        rows,
        islanding,
        singular,
        np.where(worst < 0, 0, rows[worst]),
        flows,
        loadings_of(flows, model.ratings[worst]),
        new_overloads,
    )
    fields: list[Any] = [column[screened] for column in columns]
    fields.append(tuple(rows[overloaded].tolist()))
    return Screening(*fields)


def screen_pairs(flow: PowerFlow, per_branch: bool) -> Iterator[OutageRow]:
    """See `Grid.screen_pairs`."""
    pairs = _islanding_pairs(flow.model), _overloading_pairs(flow.model, flow, per_branch)
    return heapq.merge(*pairs, key=lambda row: row.outage)


def _islanding_pairs(model: Model) -> Iterator[OutageRow]:
    class_to_rows: dict[int, list[int]] = {}
    members = []
    columns = model.edge_to_row[model.trippable], model.cuts.edge_to_class[model.trippable]
    for row, cut_class in zip(*(column.tolist() for column in columns), strict=True):
        if cut_class != BRIDGE:
            (rows := class_to_rows.setdefault(cut_class, [])).append(row + 1)
            members.append((rows, len(rows)))
    for rows, count in members:
        for later in rows[count:]:
            yield OutageRow((rows[count - 1], later), True)


def _overloading_pairs(model: Model, flow: PowerFlow, per_branch: bool) -> Iterator[OutageRow]:
    if not model.ratings.any():
        return
    singles = screen_singles(flow, new_only=True)
    eligible = ~singles.islanding & ~singles.singular & (per_branch | (singles.new_overloads == 0))
    outages, rows = model.trippable[eligible], model.edge_to_row + 1
    classes, held = model.cuts.edge_to_class[outages], min(_HELD_BYTES, memory_budget() / 2)
    ratings = np.pad(model.ratings, (0, len(model.shorts)))
    screen = _native.PairScreen(flow.solver, flow.flows, ratings, LIMIT, outages, classes, held)
    while not screen.done():
        edges, loadings = screen.advance(flow.solver)
        edges = edges.reshape(-1, 3)
        for start in range(0, len(edges), 4096):
            part, signed = edges[start : start + 4096], loadings[start : start + 4096]
            columns = (
                part[:, 2] >= 0,
                rows[part],
                signed * model.ratings[part[:, 2]],
                np.abs(signed),
            )
            listed = zip(*(column.tolist() for column in columns), strict=True)
            for i, (decided, (first, second, worst), flow_mw, loading) in enumerate(listed):
                if decided:
                    yield OutageRow((first, second), False, worst, flow_mw, loading)
                else:
                    yield from _solved_pair(model, flow, part[i, :2])


def _solved_pair(model: Model, flow: PowerFlow, pair: Indices) -> Iterator[OutageRow]:
    outage = tuple((model.edge_to_row[pair] + 1).tolist())
    try:
        flows = flow.flows_without(pair)
    except NumericalError:
        yield OutageRow(outage, False)
        return
    loadings = loadings_of(flows, model.ratings)
    for fewer in (pair[:0], pair[:1], pair[1:]):
        if loadings.max() <= LIMIT:
            return
        loadings[loadings_of(flow.flows_without(fewer), model.ratings) > LIMIT] = 0
    if loadings[worst := loadings.argmax()] > LIMIT:
        branch = int(model.edge_to_row[worst]) + 1
        yield OutageRow(outage, False, branch, float(flows[worst]), float(loadings[worst]))
