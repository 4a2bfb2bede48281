"""Ranks branches to open. `cpp/applications/power/relief.hpp` derives the bounds."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from wyedelta.applications.power.assessment import run_all, uses_names
from wyedelta.applications.power.contingencies import ContingencyList
from wyedelta.applications.power.flow import PowerFlow
from wyedelta.applications.power.names import as_list
from wyedelta.applications.power.results import Action
from wyedelta.applications.power.sweep import Question, Wording, signal_ranges, tally
from wyedelta.errors import NumericalError
from wyedelta.graph import Indices, Reals

_MOST_PAIRS = 1 << 19  # of a candidate and a contingency, evaluated at a time
_FEW_RIVALS = 256  # So many cost less than a new factor, however short the list of contingencies.
_POSTPONED, _LISTED, _DOUBTFUL = range(3)
_MOST_TASKS, _LEAST_CANDIDATES_PER_TASK = 16, 64


def relieve(
    flow: PowerFlow, asked: tuple[Question, Wording], candidates: Any, executor: Any
) -> list[Action]:
    """See `Grid.relieve`."""
    (question, wording), model = asked, flow.model
    if candidates is None:
        edges, by_name = model.trippable, wording.branches_by_name
    else:
        given = as_list(candidates)
        edges, by_name = model.row_to_edge[wording.names.rows("branch", given)], uses_names(given)
        edges = edges[edges >= 0]
    edges = edges[~model.bridges[edges]]
    task = partial(_worst_loadings, question._replace(limit=np.inf), flow)
    if executor is None or not len(edges):
        worst = task(edges)
    else:
        parts = np.array_split(
            edges, min(_MOST_TASKS, -(-len(edges) // _LEAST_CANDIDATES_PER_TASK))
        )
        worst = np.concatenate(run_all(executor, task, parts, "Trying candidates"))
    order = np.argsort(worst.round(10), kind="stable")
    branches = wording.names.branches(model.edge_to_row[edges[order]], by_name)
    return list(map(Action, branches.tolist(), worst[order].tolist()))


def _worst_loadings(question: Question, flow: PowerFlow, candidates: Indices) -> Reals:
    """Infinite where the candidate, alone or with a contingency, leaves reactances that cancel."""
    model, listed = flow.model, question.contingencies.with_base_case()
    afresh = partial(_worst_afresh, flow, question._replace(contingencies=listed))
    slacks = model.bus_to_slack[model.references]
    if question.distributed and len(np.unique(slacks)) < len(slacks):
        # A candidate shifts power between the references, and with it what a part has to share.
        return np.array([*map(afresh, candidates.tolist())])
    ranges = signal_ranges(flow, question)
    most_rivals = max(listed.size / 2, len(question.snapshots.injections) / 4, _FEW_RIVALS)
    live = *question.contingencies.live(model), question.distributed
    worst, waiting = np.zeros(len(candidates)), np.arange(len(candidates))
    while len(waiting):
        ratings = question.ratings[model.edge_to_row]
        states, pairs = flow.network.rivals(
            flow.solver, ratings, ranges, live, candidates[waiting], _MOST_PAIRS
        )
        pairs = pairs.reshape(-1, 2)
        states[np.bincount(pairs[:, 0], minlength=len(states)) > most_rivals] = _DOUBTFUL
        pairs, tried = pairs[states[pairs[:, 0]] == _LISTED], waiting[states == _LISTED]
        places = np.append(waiting[pairs[:, 0]], tried)
        rivals = listed.take(np.append(pairs[:, 1], np.full(len(tried), listed.size - 1)))
        rows = rivals.rows.each_with(model.edge_to_row[candidates[places]])
        together = question._replace(contingencies=ContingencyList(rows, rivals.units))
        loadings = tally(flow, together, ranges)[0].loading
        np.maximum.at(worst, places, np.where(np.isnan(loadings), np.inf, loadings))
        for place in waiting[states == _DOUBTFUL].tolist():
            worst[place] = afresh(candidates.item(place))
        waiting = waiting[states == _POSTPONED]
    return worst


def _worst_afresh(flow: PowerFlow, question: Question, candidate: int) -> float:
    """By a new factor and a whole assessment."""
    try:
        tallies, _ = tally(flow.without(np.array([candidate], np.int32)), question)
    except NumericalError:
        return np.inf
    return float(np.where(np.isnan(tallies.loading), np.inf, tallies.loading).max())
