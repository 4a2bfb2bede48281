"""The factor of a study, which follows its switching by updates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wyedelta import LaplacianSolver
from wyedelta.applications.power.flow import PowerFlow, circuit_graph
from wyedelta.applications.power.model import Model, dc_model
from wyedelta.applications.power.names import Names
from wyedelta.applications.power.switching import switched
from wyedelta.applications.power.tables import Tables
from wyedelta.graph import Reals
from wyedelta.io import matpower as mp


class Setting(NamedTuple):
    """All that a study's calls change. None of it is changed in place."""

    tables: Tables  # with the split buses, but the grid's own statuses
    names: Names
    splits: tuple[tuple[int, int], ...]
    statuses: Mapping[int, bool]  # of the rows where they differ from the tables


class Follower:
    """The dynamic factor. It holds the circuit of `flow`, without the branch rows in `opened`."""

    def __init__(self, base: PowerFlow, setting: Setting) -> None:
        model = base.model
        self.first_hidden = len(model.loads)
        susceptances = mp.susceptances(model.tables.branch)
        signed = not ((susceptances > 0) & (susceptances < 1e100)).all()  # also of open branches
        graph = circuit_graph(model.circuit, signed)
        self.solver = LaplacianSolver(graph, method="separator", order=base.solver.order)
        self.vertices = graph.n
        # A branch row has the key `row`, and the second line of a short `rows + row`.
        self.key_to_id = np.full(2 * len(model.row_to_edge), -1)
        self.key_to_id[_keys(model)] = np.arange(graph.m)
        self.held = _lines(model)
        self.flow, self.setting = PowerFlow(model, self.solver), setting
        self.opened: set[int] = set()

    def flows(self, setting: Setting) -> Reals:
        """By row. While branches only open and no island splits, the model can stay."""
        model, known = self.flow.model, self.setting.statuses
        if setting.tables is self.setting.tables:
            changed = {row for row, _ in setting.statuses.items() ^ known.items()}
            edges = [model.row_to_edge.item(row) for row in changed]
            if -1 not in edges:
                self._open_only(changed)
                flows, components = self.flow.network.flows(
                    self.solver, model.circuit.injections, edges
                )
                if components == self.flow.components:
                    return (
                        flows
                        if len(flows) == len(model.row_to_edge) == len(model.tails)
                        else self.flow.by_row(flows)
                    )
        flow = self.follow(setting)
        return flow.by_row(flow.flows)

    def follow(self, setting: Setting) -> PowerFlow:
        """Makes the model anew, and updates the factor's edges where its circuit differs."""
        if setting is self.setting and not self.opened:
            return self.flow
        tables = switched(setting.tables, setting.statuses, setting.splits)
        model = dc_model(tables, self.first_hidden)
        wanted, vertices = _lines(model), len(model.circuit.injections)
        for vertex in range(self.vertices, vertices):
            self.solver.insert(vertex, vertex, 0.0)
        self.vertices = max(self.vertices, vertices)
        absent = (wanted[:, 2] == 0) & (self.key_to_id >= 0)
        wanted[absent, :2] = self.held[absent, :2]  # An open edge stays, with no conductance.
        for key in np.flatnonzero((wanted != self.held).any(axis=1)).tolist():
            self._hold(key, *wanted[key].tolist())
        self.flow, self.setting, self.opened = PowerFlow(model, self.solver), setting, set()
        return self.flow

    def _open_only(self, rows: set[int]) -> None:
        model = self.flow.model
        for row in rows ^ self.opened:
            tail, head, _ = self.held[row].tolist()
            closed = model.circuit.susceptances.item(model.row_to_edge.item(row))
            self._hold(row, tail, head, 0.0 if row in rows else closed)
        self.opened = rows

    def _hold(self, key: int, tail: float, head: float, susceptance: float) -> None:
        edge, ends = self.key_to_id.item(key), (int(tail), int(head))
        old = int(self.held.item(key, 0)), int(self.held.item(key, 1))
        if edge >= 0 and ends == old:
            self.solver.set_weight(*ends, susceptance, edge=edge)
        else:
            self.key_to_id[key] = self.solver.insert(*ends, susceptance)
            if edge >= 0:
                self.solver.delete(*old, edge=edge)
        self.held[key] = tail, head, susceptance


def _keys(model: Model) -> np.ndarray:
    return np.append(model.edge_to_row, len(model.row_to_edge) + model.edge_to_row[model.shorts])


def _lines(model: Model) -> Reals:
    """The tail, head and susceptance for each key, or zeros."""
    lines = np.zeros((2 * len(model.row_to_edge), 3))
    lines[_keys(model)] = np.column_stack(model.circuit[:3])
    return lines
