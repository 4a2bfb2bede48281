"""The Laplacian's second eigenpair. Weights count by their size, and loops not at all."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from wyedelta import measures
from wyedelta.backend.circuits import Circuit
from wyedelta.backend.conversion import Network
from wyedelta.graph import Reals

_METHODS = ("tracemin", "tracemin_pcg", "tracemin_lu", "lanczos", "lobpcg")
_TOLERANCES = (1e-14, 1e-8)  # Going from a loose one to NetworkX's default costs a few solves.


def algebraic_connectivity(
    G: Network,
    weight: Hashable = "weight",
    normalized: bool = False,
    tol: float = 1e-8,
    method: str = "tracemin_pcg",
    seed: Any = None,
) -> float:
    """Every `method` is Lanczos on the factor, and nothing depends on `seed`."""
    circuit = _circuit(G, weight)
    if not circuit.connected:
        return 0.0
    _check_method(G, method)
    return measures.algebraic_connectivity(
        circuit.solver(), normalized=normalized, tol=_within_reach(tol)
    )


def fiedler_vector(
    G: Network,
    weight: Hashable = "weight",
    normalized: bool = False,
    tol: float = 1e-8,
    method: str = "tracemin_pcg",
    seed: Any = None,
) -> Reals:
    """It has length 1 and begins with a negative entry, as by NetworkX's default method."""
    circuit = _circuit(G, weight)
    if not circuit.connected:
        raise nx.NetworkXError("graph is not connected.")
    if G.n == 2:
        return np.array([1.0, -1.0])
    _check_method(G, method)
    return -measures.fiedler_vector(circuit.solver(), normalized=normalized, tol=_within_reach(tol))


def _circuit(network: Network, weight: Hashable) -> Circuit:
    if network.n < 2:
        raise nx.NetworkXError("graph has less than two nodes.")
    attribute = network.attribute(weight)
    if (attribute.reals >= 0).all():
        return attribute.keep("circuit", lambda: Circuit(network, attribute.reals))
    return attribute.keep("unsigned circuit", lambda: Circuit(network, np.abs(attribute.reals)))


def _check_method(network: Network, method: str) -> None:
    if network.n > 2 and method not in _METHODS:
        raise nx.NetworkXError(f"unknown method {method!r}.")


def _within_reach(tol: float) -> float:
    return float(np.clip(tol, *_TOLERANCES))
