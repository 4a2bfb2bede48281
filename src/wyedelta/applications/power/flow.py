"""The DC power flow of a circuit, and how opening edges changes it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from wyedelta import LaplacianSolver, Resistance
from wyedelta.applications.small_cuts import LEAST_DETOUR
from wyedelta.errors import NumericalError
from wyedelta.graph import EdgeArrays, Graph, Indices, Labels, Reals

_MOST_CORRECTED = 32  # open edges; for more, factoring again is cheaper


class Circuit(NamedTuple):
    """An edge carries susceptance · (difference of potentials) + forced flow, all powers in MW."""

    tails: Indices
    heads: Indices
    susceptances: Reals
    forced_flows: Reals  # from phase shifts
    injections: Reals
    bus_to_slack: Indices  # which takes up its island's imbalance

    def unbalanced(self, flows: Reals) -> Reals:
        """What each bus injects, less what these flows take away from it."""
        n = len(self.injections)
        return (
            self.injections - np.bincount(self.tails, flows, n) + np.bincount(self.heads, flows, n)
        )


class PowerFlow:
    """A circuit's factorisation and flows. Neither changes afterwards."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.n = circuit, len(circuit.injections)
        arrays = EdgeArrays(Labels(range(self.n)), *circuit[:3])
        signed = bool((circuit.susceptances < 0).any())
        graph = Graph(arrays, weights_are="conductance", signed=signed)
        self.solver = LaplacianSolver(graph, method="separator")
        self.flows = circuit.forced_flows
        for _ in range(2):  # The second round restores what tiny reactances lose to large angles.
            currents = circuit.unbalanced(self.flows)
            currents -= np.bincount(circuit.bus_to_slack, currents, self.n)
            try:
                self.flows = self.flows + self.flows_of(self.solver.apply_inverse(currents))
            except NumericalError:
                raise NumericalError(
                    "Positive and negative reactances cancel, so the injections do not determine "
                    "the flows. Change or remove a branch of negative reactance."
                ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return PowerFlow, (self.circuit,)

    def flows_of(self, potentials: Reals) -> Reals:
        """The flows that potentials, or each row of them, drive."""
        tails, heads, susceptances = self.circuit[:3]
        return susceptances * (potentials[..., tails] - potentials[..., heads])

    def edge_resistances(self) -> Reals:
        """The effective reactance between the ends of each edge."""
        found: Reals = Resistance(self.solver.graph(), order=self.solver.order).edge_resistances()
        return found

    def potentials_across(self, edges: Indices) -> Reals:
        """One row for a unit transfer between the ends of each edge."""
        currents, columns = np.zeros((self.n, len(edges))), np.arange(len(edges))
        currents[self.circuit.tails[edges], columns] += 1
        currents[self.circuit.heads[edges], columns] -= 1
        potentials: Reals = self.solver.solve(currents)
        return potentials.T

    def flows_without(self, edges: Indices) -> Reals:
        """The flows once distinct edges, which must not form a cut, are open.

        To the others, an open edge looks like a closed one that carries exactly what is sent
        between its ends. That is one small linear system for the amounts sent.
        """
        if not len(edges):
            return self.flows
        if len(edges) <= _MOST_CORRECTED:
            shares = self.flows_of(self.potentials_across(edges))
            detours = np.eye(len(edges)) - shares[:, edges].T
            if np.linalg.svd(detours, compute_uv=False).min() >= LEAST_DETOUR:
                flows: Reals = self.flows + np.linalg.solve(detours, self.flows[edges]) @ shares
                flows[edges] = 0
                return flows
        return _solved_without(self.circuit, edges)

    def outage_factors_afresh(self, edge: int) -> Reals:
        """Where each unit of an edge's flow goes once it is open; NaN if that is singular."""
        injections = np.zeros(self.n)
        injections[self.circuit.tails[edge]] += 1
        injections[self.circuit.heads[edge]] -= 1
        unit = self.circuit._replace(forced_flows=np.zeros(len(self.flows)), injections=injections)
        try:
            factors = _solved_without(unit, np.array([edge]))
        except NumericalError:
            return np.full(len(self.flows), np.nan)
        factors[edge] = -1
        return factors


def _solved_without(circuit: Circuit, edges: Indices) -> Reals:
    closed = np.ones(len(circuit.tails), bool)
    closed[edges] = False
    left: list[Any] = [column[closed] for column in circuit[:4]] + list(circuit[4:])
    flows = np.zeros(len(closed))
    flows[closed] = PowerFlow(Circuit(*left)).flows
    return flows
