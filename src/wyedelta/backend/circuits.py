"""The factors that are kept with a graph's conductances."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from wyedelta.backend.conversion import Network
from wyedelta.electrical.laplacian_solver import LaplacianSolver
from wyedelta.electrical.resistance import Resistance
from wyedelta.graph import Reals
from wyedelta.graph.arrays import Edges


class Circuit:
    """All edges of a graph, with conductances."""

    def __init__(self, network: Network, conductances: Reals) -> None:
        self.conductances = conductances
        self.signed = bool((conductances < 0).any())
        edges = Edges(network.tails, network.heads, conductances)
        self.graph = network.graph(edges, "conductance", signed=self.signed)
        self.connected = network.is_connected(network.edges(conductances))
        self._method = "separator" if network.small else "auto"
        self._solver: LaplacianSolver | None = None

    @classmethod
    def of(cls, network: Network, weight: Hashable, *, inverted: bool = False) -> Circuit:
        """The one that is kept. A missing weight is 1, unless the weights are `inverted`."""
        if weight is None or not inverted:
            attribute = network.attribute(weight)
            return attribute.keep("circuit", lambda: cls(network, attribute.reals))
        attribute = network.complete_attribute(weight)

        def invert() -> Circuit:
            if not attribute.reals.all():
                raise ZeroDivisionError("division by zero")
            with np.errstate(over="ignore"):
                return cls(network, 1 / attribute.reals)

        return attribute.keep("inverted circuit", invert)

    def regular(self, *, signed: bool = False) -> Circuit:
        """Declines weights under which NetworkX would invert a singular or indefinite matrix."""
        if not self.connected:
            raise NotImplementedError("Edges of conductance 0 disconnect the graph.")
        if self.signed and not signed:
            raise NotImplementedError("A weight is negative.")
        return self

    @cached_property
    def resistance(self) -> Resistance:
        """For resistances and spanning trees."""
        return Resistance(self.graph, self._method)

    def solver(self, *, factored: bool = False) -> LaplacianSolver:
        """For the measures. Unless it must be `factored`, it iterates where that is cheaper."""
        if self._solver is None or (factored and self._solver.method != "separator"):
            method = "separator" if factored else self._method
            self._solver = LaplacianSolver(self.graph, method=method)
        return self._solver
