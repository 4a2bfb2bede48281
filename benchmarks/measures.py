"""The named measures against NetworkX, SciPy and NumPy. Set-up counts on both sides."""

import networkx as nx
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, eigsh, splu

import wyedelta as wd
from benchmarks.harness import median_timed, relative_error, report, timed
from benchmarks.workloads import standard


def small_graphs(count=2000, seed=0):
    """Connected simple graphs of 15 to 45 vertices and mean degree near 3, in both directions."""
    random, batch = np.random.default_rng(seed), []
    for n in random.integers(15, 46, count):
        tree = np.column_stack([random.integers(np.arange(1, n)), np.arange(1, n)])
        edges = random.permutation(n)[np.vstack([tree, random.integers(n, size=(n // 2, 2))])]
        edges = np.unique(np.sort(edges[edges[:, 0] != edges[:, 1]], axis=1), axis=0)
        batch.append(np.ascontiguousarray(np.vstack([edges, edges[:, ::-1]]).T))
    return batch


def shifted_inverse(tails, heads):
    """L⁺ plus a constant, for a connected simple graph."""
    degrees = np.bincount(tails)
    matrix = np.ones((len(degrees), len(degrees)))
    matrix[tails, heads] = 0
    matrix.ravel()[:: len(degrees) + 1] += degrees
    return np.linalg.inv(matrix)


def bench_batch():
    def loop():
        found = []
        for edge_index in batch:
            tails, heads = edge_index[0], edge_index[1]
            inverse = shifted_inverse(tails, heads)
            diagonal = inverse.diagonal()
            found.append(diagonal[tails] + diagonal[heads] - 2 * inverse[tails, heads])
        return found

    batch = small_graphs()
    seconds, found = median_timed(lambda: wd.measures.batch_edge_resistances(batch), 15)
    peer_seconds, expected = median_timed(loop, 9)
    error = relative_error(np.concatenate(found), np.concatenate(expected))
    report("2,000 small graphs, edge resistances", seconds, "numpy.linalg.inv", peer_seconds, error)


def bench_betweenness():
    G = nx.Graph(standard("power/case2869pegase.m").tolist())
    seconds, found = median_timed(lambda: wd.measures.current_flow_betweenness(G), 5)
    peer_seconds, expected = timed(lambda: nx.current_flow_betweenness_centrality(G))
    error = np.abs(found - [expected[v] for v in G]).max()
    report("case2869pegase, current-flow betweenness", seconds, "NetworkX", peer_seconds, error)


def laplacian(edges):
    n = int(edges.max()) + 1
    arcs = np.vstack([edges, edges[:, ::-1]]).T.astype(np.int32)
    return sp.csc_array((-np.ones(arcs.shape[1]), tuple(arcs)), (n, n)) + sp.diags_array(
        np.bincount(arcs[0]).astype(float), format="csc"
    )


def tuned_splu(matrix):
    """Without supernodes, SuperLU factors a road network twice as fast."""
    return splu(matrix, "MMD_AT_PLUS_A", 0.0, 1, 1, options={"SymmetricMode": True})


def bench_harmonic():
    def by_splu():
        matrix, free = laplacian(edges), np.ones(n, bool)
        free[known] = False
        rows = matrix[free]
        currents = -(rows[:, known] @ np.eye(10)[classes])
        labels = np.empty(n, int)
        labels[known] = classes
        labels[free] = tuned_splu(rows[:, free]).solve(currents).argmax(axis=1)
        return labels

    for name in ("NY", "case_ACTIVSg70k", "PGP"):
        edges, random = standard(name), np.random.default_rng(0)
        n = int(edges.max()) + 1
        known, classes = random.permutation(n)[: n // 100], random.integers(10, size=n // 100)
        labels = dict(zip(known.tolist(), classes.tolist(), strict=True))
        seconds, found = median_timed(lambda: wd.measures.harmonic_labels(edges, labels), 5)  # noqa: B023
        peer_seconds, expected = median_timed(by_splu, 3)
        agreed = f"{np.mean(found == expected):.3%} agree"
        report(f"{name}, harmonic labels, 10 classes", seconds, "splu", peer_seconds, agreed)


def bench_fiedler():
    def by_eigsh(edges):
        matrix, shift = laplacian(edges), 1e-10
        factor = tuned_splu(matrix + shift * sp.eye_array(matrix.shape[0], format="csc"))
        inverse = LinearOperator(matrix.shape, factor.solve, dtype=float)
        values, vectors = eigsh(matrix, 2, sigma=-shift, OPinv=inverse, ncv=8, tol=1e-8, rng=0)
        return vectors[:, values.argmax()]

    for name in ("NY", "case_ACTIVSg70k", "PGP"):
        edges = standard(name)
        seconds, found = median_timed(lambda edges=edges: wd.measures.fiedler_vector(edges), 5)
        peer_seconds, expected = median_timed(lambda edges=edges: by_eigsh(edges), 3)
        error = np.linalg.norm(found - np.sign(found @ expected) * expected)
        report(f"{name}, Fiedler vector", seconds, "shift-invert eigsh", peer_seconds, error)


def bench_thirty_vertices():
    G, measures = nx.connected_watts_strogatz_graph(30, 4, 0.2, seed=0), wd.measures
    labels = {0: "a", 15: "b"}
    nx.set_node_attributes(G, labels, "label")
    by_vertex = lambda values: [values[v] for v in G]  # noqa: E731
    races = {
        "current_flow_closeness": lambda: by_vertex(nx.current_flow_closeness_centrality(G)),
        "current_flow_betweenness": lambda: by_vertex(nx.current_flow_betweenness_centrality(G)),
        "kemeny_constant": lambda: nx.kemeny_constant(G),
        "log_spanning_trees": lambda: np.log(nx.number_of_spanning_trees(G)),
        "algebraic_connectivity": lambda: nx.algebraic_connectivity(G, method="tracemin_lu"),
    }

    def race(name, ours, theirs, compare):
        seconds, found = median_timed(lambda: [ours() for _ in range(20)], 7)
        peer_seconds, expected = median_timed(lambda: [theirs() for _ in range(20)], 7)
        error = compare(found[0], expected[0])
        report(f"30 vertices, {name}", seconds / 20, "NetworkX", peer_seconds / 20, error)

    for name, theirs in races.items():
        race(name, lambda name=name: getattr(measures, name)(G), theirs, relative_error)
    race(
        "harmonic_labels",
        lambda: measures.harmonic_labels(G, labels),
        lambda: nx.node_classification.harmonic_function(G),
        lambda found, expected: f"{np.mean(found == expected):.0%} agree",
    )
