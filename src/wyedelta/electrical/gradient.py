"""The derivative of a sum of resistances by each edge's weight.

With x the potentials of a unit current from s to t, R(s, t) falls by (x_u - x_v)² for each unit of
conductance in edge (u, v), and rises by the square of its current for each unit of resistance.
"""

from __future__ import annotations

import reprlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from wyedelta import _native
from wyedelta.electrical.laplacian_solver import LaplacianSolver
from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph import EdgeArrays, Graph, Indices, Integers, Labels, Reals
from wyedelta.support.progress import report

_NEGLIGIBLE = 1e-14  # an eigenvalue, beside the largest
_MOST_HELD = 1 << 24  # potentials


class Currents(NamedTuple):
    """Sparse columns b_j and coefficients c_j, which stand for the sum of c_j b_jᵀ L⁺ b_j."""

    starts: Integers
    vertices: Indices
    currents: Reals
    coefficients: Reals

    def blocks(self, n: int) -> Iterator[tuple[Reals, Reals]]:
        """Some of the columns at a time, dense, with their coefficients."""
        count, step = len(self.coefficients), max(1, _MOST_HELD // max(n, 1))
        for first in range(0, count, step):
            report("Solving", first, count)
            starts = self.starts[first : first + step + 1]
            block = np.zeros((n, len(starts) - 1))
            columns = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
            entries = slice(starts[0], starts[-1])
            block[self.vertices[entries], columns] = self.currents[entries]
            yield block, self.coefficients[first : first + step]


class Network(NamedTuple):
    """A structure's present graph, and its exact factor if it has one."""

    engine: _native.Engine
    factor: _native.SeparatorResistance | None
    labels: Labels
    resistive: bool
    signed: bool


def gradient_of(network: Network, sources: Indices, targets: Indices, coefficients: Any) -> Reals:
    """See `Resistance.gradient`."""
    engine, factor, labels, resistive, signed = network
    factors = _checked(len(sources), len(targets), coefficients)

    def columns(components: Indices) -> Currents:
        if (apart := (components[sources] != components[targets]) & (factors != 0)).any():
            s, t = (labels[int(ends[apart.argmax()])] for ends in (sources, targets))
            raise InputError(
                f"Vertices {s!r} and {t!r} are in different components, so their resistance is "
                "infinite and has no derivative. Leave the pair out."
            )
        return _currents_of(sources, targets, factors, components, engine.n + engine.m)

    if factor and not resistive:
        sums = factor.squared_drops(*columns(factor.components()))
        return np.negative(sums, out=sums)
    tails, heads, weights, _ = engine.edge_columns()
    if factor and weights.all():
        return factor.squared_drops(*columns(factor.components())) / weights / weights
    arrays = EdgeArrays(Labels(range(engine.n)), tails, heads, weights)
    graph = Graph(arrays, weights_are="resistance" if resistive else "conductance", signed=signed)
    solver = LaplacianSolver(graph, method="separator" if factor else "auto")
    return _by_solves(graph, solver, columns(solver.components()))


def _checked(sources: int, targets: int, coefficients: Any) -> Reals:
    try:
        factors = np.ones(sources) if coefficients is None else np.asarray(coefficients, float)
    except (TypeError, ValueError):
        raise InputTypeError(
            f"Cannot read coefficients from {reprlib.repr(coefficients)}. Give one for each pair."
        ) from None
    if sources != targets or factors.shape != (sources,):
        raise InputError(
            f"There are {sources:,} sources, {targets:,} targets and {factors.size:,} "
            "coefficients. Give three flat lists with one of each for every pair."
        )
    if not (finite := np.isfinite(factors)).all():
        at = int(finite.argmin())
        raise InputError(f"Coefficient {at} is {factors[at]}. Give finite numbers.")
    return factors


def _currents_of(
    sources: Indices, targets: Indices, coefficients: Reals, components: Indices, items: int
) -> Currents:
    """As few columns as serve the pairs, in a graph of so many vertices and edges.

    Many pairs among few vertices take one column for each vertex: the eigenvectors of the Laplacian
    that has the pairs for edges.
    """
    counts = (sources != targets) & (coefficients != 0)
    ends, coefficients = np.stack([sources[counts], targets[counts]], axis=1), coefficients[counts]
    vertices, places = np.unique(ends.ravel(), return_inverse=True)
    pairs, k = len(ends), len(vertices)
    if k**3 >= 10 * (pairs - k) * items:
        return Currents(
            2 * np.arange(pairs + 1), ends.ravel(), np.tile([1.0, -1], pairs), coefficients
        )
    between = np.bincount(places[::2] * k + places[1::2], coefficients, k * k).reshape(k, k)
    between = between + between.T
    values, vectors = np.linalg.eigh(np.diag(between.sum(axis=1)) - between)
    kept = np.abs(values) > _NEGLIGIBLE * np.abs(values).max()
    values, vectors = values[kept], vectors[:, kept]
    for component in np.unique(components[vertices]):  # They balance but for rounding.
        members = components[vertices] == component
        vectors[members] -= vectors[members].mean(axis=0)
    starts = k * np.arange(len(values) + 1)
    return Currents(starts, np.tile(vertices, len(values)), vectors.T.ravel(), values)


def _by_solves(graph: Graph, solver: LaplacianSolver, columns: Currents) -> Reals:
    """For any method, and for short circuits."""
    resistive = graph.weights_are == "resistance"
    _, tails, heads, weights = graph.arrays
    shorts = np.flatnonzero((weights == 0) & (tails != heads)) if resistive else np.empty(0, int)
    through_shorts = _Shorts(graph, shorts) if len(shorts) else None
    sums = np.zeros(graph.m)
    for block, coefficients in columns.blocks(graph.n):
        potentials = solver.apply_inverse(block)
        for currents, x, coefficient in zip(block.T, potentials.T, coefficients, strict=True):
            values = x[tails] - x[heads]
            if resistive:
                values /= np.where(weights == 0, np.inf, weights)
            if through_shorts:
                left = np.bincount(tails, values, graph.n) - np.bincount(heads, values, graph.n)
                values[shorts] = through_shorts.currents(currents - left)
            sums += coefficient * values**2
    return sums if resistive else -sums


class _Shorts:
    """The network of the short circuits, which carries whatever the other edges leave.

    One that lies on a cycle of them carries nothing once it gains any resistance. The others are
    bridges, so their currents are the same for any weights, and 1 will do.
    """

    def __init__(self, graph: Graph, shorts: Integers) -> None:
        self._tails, self._heads = graph.arrays.tails[shorts], graph.arrays.heads[shorts]
        arrays = EdgeArrays(Labels(range(graph.n)), self._tails, self._heads, np.ones(len(shorts)))
        self._solver = LaplacianSolver(Graph(arrays), method="separator")
        cuts = _native.small_cuts(graph.n, self._tails, self._heads)
        self._is_bridge = cuts[1] < 0

    def currents(self, injected: Reals) -> Reals:
        x = self._solver.apply_inverse(injected)
        return np.where(self._is_bridge, x[self._tails] - x[self._heads], 0)
