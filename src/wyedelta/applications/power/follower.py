"""The factor of a study, which follows its switching by updates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wyedelta import LaplacianSolver, _native
from wyedelta.applications.power.flow import PowerFlow, circuit_graph
from wyedelta.applications.power.model import Model, dc_model
from wyedelta.applications.power.names import Names
from wyedelta.applications.power.switching import switched
from wyedelta.applications.power.tables import Tables
from wyedelta.graph import Reals
from wyedelta.io import matpower as mp

_MOST_CORRECTED = 24  # switched branches; beyond that, the factor takes them in


class Setting(NamedTuple):
    """All that a study's calls change. None of it is changed in place."""

    tables: Tables  # with the split buses, but the grid's own statuses
    names: Names
    splits: tuple[tuple[int, int], ...]
    statuses: Mapping[int, bool]  # of the rows where they differ from the tables


class Follower:
    """The dynamic factor. It holds the circuit of `flow`, without the branch rows in `opened`.

    It shares the grid's own factor until the first update.
    """

    def __init__(self, base: PowerFlow, setting: Setting) -> None:
        self.base, self.flow, self.solver, self.setting = base, base, base.solver, setting
        self.opened: set[int] = set()
        self.corrections: _native.PowerCorrections | None = None
        # A branch row has the key `row`, and the second line of a short `rows + row`.
        self.key_to_id = np.full(2 * len(base.model.row_to_edge), -1)
        self.key_to_id[_keys(base.model)] = np.arange(len(base.flows))
        self.held, self.vertices = _lines(base.model), len(base.model.circuit.injections)

    def flows(self, setting: Setting) -> Reals:
        """By row. While only the model's own edges switch and no island splits, it can stay."""
        flows = None
        if setting.tables is self.setting.tables:
            rows = {row for row, _ in setting.statuses.items() ^ self.setting.statuses.items()}
            flows = self._flows_without(rows)
        if flows is None:
            flows = self.follow(setting).flows.copy()
        model = self.flow.model
        whole = len(flows) == len(model.row_to_edge) == len(model.tails)
        return flows if whole else self.flow.by_row(flows)

    def _flows_without(self, rows: set[int]) -> Reals | None:
        flow, row_to_edge = self.flow, self.flow.model.row_to_edge
        edges = [*map(row_to_edge.item, rows ^ self.opened)]
        if -1 in edges:
            return None
        if len(edges) > _MOST_CORRECTED:
            for row in rows ^ self.opened:
                closed = flow.model.circuit.susceptances.item(row_to_edge.item(row))
                tail, head, _ = self.held[row].tolist()
                self._hold(row, tail, head, 0.0 if row in rows else closed)
            self.opened, edges = rows, []
        if self.corrections is None:
            injections, opened = flow.model.circuit.injections, row_to_edge[list(self.opened)]
            self.corrections = flow.network.corrections(
                self.solver, injections, opened, flow.components
            )
        if self.corrections is None:
            return None
        return self.corrections.flows(flow.network, self.solver, edges)

    def follow(self, setting: Setting) -> PowerFlow:
        """Makes the model anew, and updates the factor's edges where its circuit differs."""
        if setting is self.setting and not self.opened:
            return self.flow
        tables = switched(setting.tables, setting.statuses, setting.splits)
        model = dc_model(tables, len(self.base.model.loads))
        wanted, vertices = _lines(model), len(model.circuit.injections)
        for vertex in range(self.vertices, vertices):
            self._to_update().insert(vertex, vertex, 0.0)
        self.vertices = max(self.vertices, vertices)
        absent = (wanted[:, 2] == 0) & (self.key_to_id >= 0)
        wanted[absent, :2] = self.held[absent, :2]  # An open edge stays, with no conductance.
        for key in np.flatnonzero((wanted != self.held).any(axis=1)).tolist():
            self._hold(key, *wanted[key].tolist())
        self.flow, self.setting, self.opened = PowerFlow(model, self.solver), setting, set()
        self.corrections = None
        return self.flow

    def _to_update(self) -> LaplacianSolver:
        if self.solver is self.base.solver:
            model = self.base.model
            susceptances = mp.susceptances(model.tables.branch)  # also of branches that may close
            signed = not ((susceptances > 0) & (susceptances < 1e100)).all()
            graph = circuit_graph(model.circuit, signed)
            self.solver = LaplacianSolver(graph, method="separator", order=self.solver.order)
        self.corrections = None
        return self.solver

    def _hold(self, key: int, tail: float, head: float, susceptance: float) -> None:
        edge, ends = self.key_to_id.item(key), (int(tail), int(head))
        old = int(self.held.item(key, 0)), int(self.held.item(key, 1))
        solver = self._to_update()
        if edge >= 0 and ends == old:
            solver.set_weight(*ends, susceptance, edge=edge)
        else:
            self.key_to_id[key] = solver.insert(*ends, susceptance)
            if edge >= 0:
                solver.delete(*old, edge=edge)
        self.held[key] = tail, head, susceptance


def _keys(model: Model) -> np.ndarray:
    return np.append(model.edge_to_row, len(model.row_to_edge) + model.edge_to_row[model.shorts])


def _lines(model: Model) -> Reals:
    """The tail, head and susceptance for each key, or zeros."""
    lines = np.zeros((2 * len(model.row_to_edge), 3))
    lines[_keys(model)] = np.column_stack(model.circuit[:3])
    return lines
