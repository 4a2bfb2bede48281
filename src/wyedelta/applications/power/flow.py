"""The factor and the DC flows of a model, and the flows after a contingency."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from wyedelta import LaplacianSolver, Resistance
from wyedelta.applications.power.model import Circuit, Model, dc_model
from wyedelta.applications.power.tables import Tables
from wyedelta.applications.small_cuts import small_cuts
from wyedelta.errors import NumericalError
from wyedelta.graph import EdgeArrays, Graph, Indices, Labels, Reals
from wyedelta.io import matpower as mp

CANCELLING = (
    "Positive and negative reactances cancel, so the injections do not determine the flows. "
    "Change or remove a branch of negative reactance."
)
# Buses [first, last) of `PowerFlow.rank_to_bus`, cut off from their reference, and whether dead.
Run = tuple[int, int, bool]


@contextmanager
def explaining_signs() -> Iterator[None]:
    """Words the factor's refusal of a singular circuit for a grid."""
    try:
        yield
    except NumericalError:
        raise NumericalError(CANCELLING) from None


def circuit_graph(circuit: Circuit, signed: bool = False) -> Graph:
    """Vertices and lines keep their numbers."""
    arrays = EdgeArrays(Labels(range(len(circuit.injections))), *circuit[:3])
    signed = signed or bool((circuit.susceptances < 0).any())
    return Graph(arrays, weights_are="conductance", signed=signed)


def _solver_for(model: Model) -> LaplacianSolver:
    circuit, order = model.circuit, None
    if len(model.shorts):
        # The two lines of a hidden vertex cancel, so it must be eliminated after both its ends.
        m, n = len(model.tails), len(circuit.injections)
        tails, heads = model.bus_to_vertex[model.tails], model.bus_to_vertex[model.heads]
        plain = Graph(EdgeArrays(Labels(range(n)), tails, heads, np.ones(m)))
        places = np.argsort(LaplacianSolver(plain, method="separator").order).astype(float)
        later = np.maximum(places[tails[model.shorts]], places[heads[model.shorts]])
        places[circuit.tails[m:]] = later + 0.5
        order = np.argsort(places, kind="stable")
    return LaplacianSolver(circuit_graph(circuit), method="separator", order=order)


class PowerFlow:
    """A model with its factor. A given `solver` must hold the circuit for as long as this is used.

    Attributes:
        flows: One for each line of the circuit.
    """

    def __init__(self, model: Model, solver: LaplacianSolver | None = None) -> None:
        self.model, self.network = model, model.network()
        with explaining_signs():
            self.solver = _solver_for(model) if solver is None else solver
            self.flows: Reals
            self.flows, self.components = self.network.flows(self.solver, model.circuit.injections)

    def __reduce__(self) -> tuple[Any, ...]:
        return flow_of, (replace(self.model.tables, case=None),)

    @cached_property
    def rank_to_bus(self) -> Indices:
        """The buses in an order in which each part that a contingency leaves is a few runs."""
        return self.network.rank_to_bus()

    @cached_property
    def detours(self) -> Reals:
        """For each edge, the share of a transfer between its ends that flows around it."""
        resistances = Resistance(self.solver.graph(), order=self.solver.order).edge_resistances()
        return (1 - self.model.circuit.susceptances * resistances)[: len(self.model.tails)]

    def by_row(self, by_line: np.ndarray) -> Reals:
        """With 0 for the branches that are out of service."""
        model = self.model
        if len(by_line) == len(model.tails) == len(model.row_to_edge):
            return by_line.copy()
        values = np.zeros(len(model.row_to_edge))
        values[model.edge_to_row] = by_line[: len(model.tails)]
        return values

    def after(
        self, rows: Sequence[int], units: Sequence[int] = (), distributed: bool = False
    ) -> tuple[Reals, PowerFlow, list[Run]]:
        """The flows by row without some distinct branch rows and units, and the severed runs.

        Those refer to the `PowerFlow` that is returned with them.
        """
        model = self.model
        edges = [edge for row in rows if (edge := model.row_to_edge.item(row)) >= 0]
        lost = [unit for unit in units if model.supplied[model.unit_to_bus[unit]]]
        size = len(model.row_to_edge)
        flows = np.empty(size) if size == len(model.tails) else np.zeros(size)
        severed = self.network.flows_after(
            self.solver,
            edges,
            lost,
            distributed,
            self.flows,
            model.outputs,
            model.edge_to_row,
            flows,
        )
        if severed is None:
            return self.without(np.array(edges, np.int32)).after(rows, units, distributed)
        return flows, self, severed

    def flows_without(self, edges: Indices) -> Reals:
        """The same by edge."""
        rows = self.model.edge_to_row
        return self.after(rows[edges].tolist())[0][rows]

    def without(self, edges: Indices) -> PowerFlow:
        """Factors afresh without all of these edges but a few that hold their islands together.

        That is for more edges than a correction pays for, or one that would lose its digits.
        """
        from scipy.cluster.hierarchy import DisjointSet

        model = self.model
        left = np.delete(model.tails, edges), np.delete(model.heads, edges)
        bus_to_part = small_cuts(len(model.loads), *left).vertex_to_component
        ends = bus_to_part[np.column_stack([model.tails[edges], model.heads[edges]])]
        parts = DisjointSet(np.unique(ends).tolist())
        spare = [not parts.merge(*pair) for pair in ends.tolist()]
        if not any(spare):
            raise NumericalError(CANCELLING)
        branch = model.tables.branch.copy()
        branch[model.edge_to_row[edges[spare]], mp.STATUS] = 0
        return flow_of(replace(model.tables, branch=branch))


def flow_of(tables: Tables) -> PowerFlow:
    """Factors the tables' circuit."""
    return PowerFlow(dc_model(tables))
