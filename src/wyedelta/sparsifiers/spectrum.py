"""The measured accuracy of a spectral sparsifier, however widely its weights are spread.

A Laplacian's diagonal rounds a weak edge away beside strong ones. So the unknowns here are the
potential drops along a maximum spanning tree, in which both forms are well conditioned, and each
of their entries is a sum of conductances without a subtraction.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array, triu
from scipy.sparse.csgraph import connected_components, depth_first_order, minimum_spanning_tree
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from wyedelta import _native
from wyedelta.errors import NumericalError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Indices, Reals
from wyedelta.graph.weights import conductances

_QUICK_UNKNOWNS, _MOST_UNKNOWNS = 800, 3000  # for a dense solver: by choice, and at need
_LANCZOS_VECTORS, _LANCZOS_TOLERANCE, _SOLVE_ERROR = 40, 2e-3, 1e-5


def measured_eigenvalue_range(graph: Graph, subgraph: Graph) -> tuple[float, float, bool]:
    """The extreme ratios of the two quadratic forms, and whether they are exact.

    Otherwise they come from Lanczos iteration, which errs towards 1, by about 0.001 of the larger.
    """
    exact = exact_eigenvalue_range(graph, subgraph, _QUICK_UNKNOWNS)
    if exact is None:
        try:
            low, high = _iterated_range(graph, subgraph)
            return low, high, low == high == 1
        except (_native.Refusal, ArpackError):
            exact = exact_eigenvalue_range(graph, subgraph, _MOST_UNKNOWNS)
    if exact is None:
        raise NumericalError(
            "The sparsifier's error cannot be measured: the weights span too many orders of "
            "magnitude for a graph of this size. Leave out the weakest edges, or cap the strongest."
        )
    return *exact, True


def _iterated_range(graph: Graph, subgraph: Graph) -> tuple[float, float]:
    vertex_to_node = _nodes(graph)
    whole, sparse = (triu(_adjacency(g, vertex_to_node), format="coo") for g in (graph, subgraph))
    if not (whole.tocsr() != sparse.tocsr()).nnz:
        return 1.0, 1.0
    n, ids = whole.shape[0], np.arange(whole.nnz, dtype=np.int64)
    unit = np.sqrt(whole.data.min()) * np.sqrt(whole.data.max())
    tails, heads = whole.row.astype(np.int32), whole.col.astype(np.int32)
    store = _native.EdgeStore(n, False, tails, heads, whole.data / unit, ids)
    solver = _native.Potentials(_native.IterativePotentials(store, False, _SOLVE_ERROR))

    def solve(currents: Reals) -> Reals:
        solver.set_demand(np.arange(n, dtype=np.int32), np.append(-currents.sum(), currents))
        potentials = solver.solve()
        return np.asarray(potentials[1:] - potentials[0])

    def operator(product: Any) -> Any:
        return LinearOperator((n - 1, n - 1), matvec=product, dtype=float)

    below, above = (_drops(edges, unit) for edges in (whole, sparse))
    form = operator(lambda x: below.T @ (below @ x))
    # This start has the same energy in every mode. The shift by 1 makes the tolerance absolute.
    values = eigsh(
        form + operator(lambda x: above.T @ (above @ x)),
        k=2,
        M=form,
        Minv=operator(solve),
        which="BE",
        v0=solve(below.T @ np.random.default_rng(0).standard_normal(whole.nnz)),
        ncv=_LANCZOS_VECTORS,
        tol=_LANCZOS_TOLERANCE,
        return_eigenvectors=False,
    )
    return max(float(values.min()) - 1, 0.0), float(values.max()) - 1


def _drops(edges: Any, unit: float) -> csr_array:
    """From the potentials of all nodes but 0 to each edge's drop times its root conductance."""
    roots, rows = np.sqrt(edges.data / unit), np.tile(np.arange(edges.nnz), 2)
    entries = np.append(roots, -roots), (rows, np.append(edges.row, edges.col))
    return csr_array(entries, shape=(edges.nnz, edges.shape[0]))[:, 1:]


def exact_eigenvalue_range(graph: Graph, subgraph: Graph, most: int) -> tuple[float, float] | None:
    """The extreme ratios of the two quadratic forms, or None if they have over `most` unknowns.

    The subgraph must have the graph's vertices, in order, and its short circuits.
    """
    vertex_to_node = _nodes(graph)
    unknowns = vertex_to_node.max(initial=0)
    if unknowns > most:
        return None
    if not unknowns:
        return 1.0, 1.0
    whole, sparse = (_adjacency(g, vertex_to_node) for g in (graph, subgraph))
    if not (whole != sparse).nnz:
        return 1.0, 1.0
    order, node_to_parent = depth_first_order(minimum_spanning_tree(-whole), 0, directed=False)
    parents = np.argsort(order)[node_to_parent[order].clip(0)]
    below, above = (_tree_form(a[order][:, order].toarray(), parents) for a in (whole, sparse))
    scale = below.diagonal() ** -0.5
    for form in (below, above):
        form *= scale
        form *= scale[:, None]
    values = eigh(above, below, lower=True, eigvals_only=True)
    return float(values[0]), float(values[-1])


def _conductances(graph: Graph) -> Reals:
    return conductances(graph.arrays.weights, graph.weights_are or "conductance")


def _nodes(graph: Graph) -> Indices:
    """Merges the ends of short circuits, and grounds each component at node 0."""
    _, tails, heads, _ = graph.arrays
    strengths = _conductances(graph)
    merged, component = (
        connected_components(
            csr_array((np.ones(used.sum()), (tails[used], heads[used])), shape=(graph.n, graph.n)),
            directed=False,
        )[1]
        for used in (np.isinf(strengths), strengths > 0)
    )
    grounded = np.isin(merged, merged[np.unique(component, return_index=True)[1]])
    return np.unique(np.where(grounded, -1, merged), return_inverse=True)[1].astype(np.int32)


def _adjacency(graph: Graph, vertex_to_node: Indices) -> csr_array:
    tails, heads = vertex_to_node[graph.arrays.tails], vertex_to_node[graph.arrays.heads]
    strengths, n = _conductances(graph), vertex_to_node.max() + 1
    used = (tails != heads) & (strengths > 0)
    one_way = csr_array((strengths[used], (tails[used], heads[used])), shape=(n, n))
    return one_way + one_way.T


def _tree_form(adjacency: Reals, parents: Indices) -> Reals:
    """The lower triangle of the form in the drop from each node to its parent.

    Nodes are in preorder. An entry is the conductance of the edges whose tree paths use both tree
    edges, and is negative where neither of those is above the other.
    """
    n = len(parents)
    ends = np.arange(1, n + 1)  # Subtree i is the range from i to ends[i].
    reach = adjacency  # from each node to each subtree
    for i in range(n - 1, 0, -1):
        reach[parents[i]] += reach[i]
        ends[parents[i]] = max(ends[parents[i]], ends[i])
    reach = reach.T.copy()
    before = np.cumsum(reach, axis=0)
    after = np.vstack([np.cumsum(reach[::-1], axis=0)[::-1], np.zeros(n)])
    for i in range(n - 1, 0, -1):
        reach[parents[i]] += reach[i]
    form = np.negative(reach, out=reach)
    for i in range(1, n):
        subtree = slice(i, ends[i])
        form[i, subtree] = before[i - 1, subtree] + after[ends[i], subtree]
    return form.T[1:, 1:]
