"""The small circuit that a landscape is after a local change, from the factor that it had before.

With L = (I - P) D (I - P)ᵀ and Y = (I - P)⁻¹ E for some nodes E, their block of the inverse is
Yᵀ D⁻¹ Y, and only the root paths of those nodes take part. The inverse of that block is the Schur
complement onto the nodes. It holds their edges among each other unchanged, so these can be
exchanged in it. Nothing is written to the factor, and no scenario leaves a trace for the next.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from wyedelta.applications.landscape.circuit import Circuit, Factored
from wyedelta.applications.landscape.habitat import Difference
from wyedelta.graph import Indices, Reals

_ROUNDING = float(np.finfo(np.float64).eps)


class _Spread(NamedTuple):
    """Unit currents into `nodes`, substituted forward. `blocks` has D^(-1/2) Y by tree node."""

    nodes: Indices
    components: Indices  # named after their last vertices
    blocks: dict[int, tuple[slice, Reals]]


class Updated(NamedTuple):
    """A circuit on `nodes`, and what is known about its accuracy."""

    circuit: Circuit
    nodes: Indices
    noise: float  # conductance: a resistance R is off by a share of at most about noise times R
    components: Indices  # before the change; each new node is its own


class Updater:
    """Applies one `Difference` at a time to a factored circuit, as seen from its terminals."""

    def __init__(self, circuit: Circuit, terminals: Indices) -> None:
        self.factor, self._n = Factored(circuit), circuit.n
        self._node_to_row = np.empty(circuit.n, np.int32)
        self._terminals = self._spread(terminals)
        self._among_terminals = _products(self._terminals, self._terminals)

    def updated(self, difference: Difference) -> Updated | None:
        """The circuit on the terminals and the ends of the edges. None if rounding prevents it."""
        ends = np.union1d(difference.tails, difference.heads)
        touched = self._spread(np.setdiff1d(ends[ends < self._n], self._terminals.nodes))
        mixed = _products(touched, self._terminals)
        inverse = np.block([[_products(touched, touched), mixed], [mixed.T, self._among_terminals]])
        old = np.append(touched.nodes, self._terminals.nodes)
        components = np.append(touched.components, self._terminals.components)
        nodes = np.append(old, ends[ends >= self._n])
        matrix, scales = np.zeros((len(nodes), len(nodes))), np.zeros(len(nodes))
        names, sizes = np.unique(components, return_counts=True)
        for component in names[sizes > 1]:
            members = np.flatnonzero(components == component)
            block = inverse[members][:, members]
            if (conductances := _conductances(block)) is None:
                return None
            matrix[np.ix_(members, members)] = conductances
            # An error e in the inverse moves the conductance between i and j by about e d_i d_j.
            degrees = np.abs(conductances).sum(axis=1)
            scales[members] = degrees * (_ROUNDING * block.diagonal().max()) ** 0.5

        by_number = np.argsort(nodes)
        tails, heads = (by_number[np.searchsorted(nodes[by_number], end)] for end in difference[:2])
        lower = np.maximum(tails, heads), np.minimum(tails, heads)
        np.subtract.at(matrix, lower, difference.before)
        matrix[matrix <= np.outer(2 * scales, scales)] = 0  # What is no path must be none exactly.
        np.add.at(matrix, lower, difference.after)
        rows, columns = (end.astype(np.int32) for end in np.nonzero(np.tril(matrix, -1)))
        order = np.arange(len(nodes), dtype=np.int32)
        return Updated(
            Circuit(len(nodes), rows, columns, matrix[rows, columns].clip(1e-100), order=order),
            nodes,
            float(scales @ scales),
            np.append(components, nodes[len(old) :]),
        )

    def _spread(self, nodes: Indices) -> _Spread:
        positions, steps = self.factor.root_paths(nodes)
        nodes, node_to_row = nodes[positions], self._node_to_row
        result = _Spread(nodes, np.empty_like(nodes), {})
        passed_up: dict[int, list[tuple[int, int, Indices, Reals]]] = defaultdict(list)
        for node, parent, first, last, front, entries in steps:
            panel = entries.reshape(len(front), -1)
            columns = panel.shape[1]
            node_to_row[front] = np.arange(len(front))
            currents, own = np.zeros((len(front), last - first)), first
            for start, own, boundary, values in passed_up.pop(node, ()):
                currents[node_to_row[boundary], start - first : own - first] = values
            currents[node_to_row[nodes[own:last]], np.arange(own - first, last - first)] = 1
            inside, outside = currents[:columns], currents[columns:]
            # BLAS reads these as their transposes, and writes in place.
            blas.dtrsm(1, -panel[:columns].T, inside.T, side=1, diag=1, overwrite_b=True)
            if len(outside):
                blas.dgemm(1, inside.T, panel[columns:].T, 1, outside.T, overwrite_c=True)
                passed_up[parent].append((first, last, front[columns:], outside))
            inverse_pivots = panel.diagonal()
            for column in np.flatnonzero(inverse_pivots == 0):
                result.components[first:last][inside[column] > 0.5] = front[column]
            result.blocks[node] = slice(first, last), inside * np.sqrt(inverse_pivots)[:, None]
        return result


def _products(first: _Spread, second: _Spread) -> Reals:
    """The block of the inverse Laplacian, grounded at the last vertex of each component."""
    result = np.zeros((len(first.nodes), len(second.nodes)))
    runs: dict[tuple[int, ...], list[int]] = defaultdict(list)  # Fewer, larger products are faster.
    for node, (rows, _) in first.blocks.items():
        if node in second.blocks:
            columns = second.blocks[node][0]
            runs[rows.start, rows.stop, columns.start, columns.stop].append(node)
    for (top, bottom, left, right), nodes in runs.items():
        ours = np.concatenate([first.blocks[node][1] for node in nodes])
        theirs = ours if first is second else np.concatenate([second.blocks[n][1] for n in nodes])
        result[top:bottom, left:right] += ours.T @ theirs
    return result


def _conductances(inverse: Reals) -> Reals | None:
    """The Schur complement onto the nodes of one component, from their block of the inverse."""
    grounded = inverse[:-1, :-1] - inverse[:-1, -1:] - inverse[-1:, :-1] + inverse[-1, -1]
    factor, failed = lapack.dpotrf(grounded.T, lower=True, overwrite_a=True)
    if failed:
        return None
    laplacian = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    result = np.zeros_like(inverse)
    result[:-1, :-1] = -np.tril(laplacian, -1)
    result[-1, :-1] = laplacian.sum(axis=0) + laplacian.sum(axis=1) - laplacian.diagonal()
    return result + result.T
