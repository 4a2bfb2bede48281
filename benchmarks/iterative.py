"""The iterative solver, set-up included, against approximate Cholesky under SciPy's `cg`."""

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.sparse.linalg import cg

import wyedelta as wd
from benchmarks.harness import median_timed, report, timed
from benchmarks.workloads import standard

RUNS = 9


def four_decades(edges):
    return 10 ** np.random.default_rng(0).uniform(-2, 2, len(edges))


def graph_of(edges, conductances):
    rows = np.column_stack([edges, conductances])
    return wd.Graph(rows, vertices=range(edges.max() + 1), weights_are="conductance")


def laplacian(edges, conductances):
    n = edges.max() + 1
    one_way = coo_array((conductances, edges.T.astype(np.int32)), shape=(n, n))
    adjacency = one_way + one_way.T
    return csr_array(diags_array(adjacency.sum(axis=1)) - adjacency)


def balanced_demand(n):
    demand = np.random.default_rng(1).standard_normal(n)
    return demand - demand.mean()


def energy_error(matrix, found, exact):
    off = found - exact
    off -= off.mean()
    return float(np.sqrt(off @ (matrix @ off) / (exact @ (matrix @ exact))))


def peer_factor(matrix, split):
    import approx_chol

    return approx_chol.factorize(matrix, approx_chol.Config(split=split))


def peer_steps(matrix, demand, split, exact, error):
    """The fewest steps that bring the peer within `error`. It is told, so it pays for no test."""
    errors = []

    def watch(found):
        errors.append(energy_error(matrix, found, exact))
        if errors[-1] <= error:
            raise StopIteration

    try:
        cg(matrix, demand, rtol=0, maxiter=200, M=peer_factor(matrix, split), callback=watch)
    except StopIteration:
        return len(errors)
    return int(np.argmin(errors)) + 1


def race(name, eps):
    """Each side starts from its own form of the graph, and they take turns."""
    edges = standard(name)
    conductances = four_decades(edges)
    graph, matrix = graph_of(edges, conductances), laplacian(edges, conductances)
    demand = balanced_demand(graph.n)
    exact = cg(matrix, demand, rtol=1e-12, maxiter=100, M=peer_factor(matrix, 2))[0]

    def ours():
        return wd.LaplacianSolver(graph, demand, "iterative", eps).solve()

    def peer(split, count):
        return lambda: cg(matrix, demand, rtol=0, maxiter=count, M=peer_factor(matrix, split))[0]

    error = energy_error(matrix, ours(), exact)
    counts = {split: peer_steps(matrix, demand, split, exact, error) for split in (1, 2)}
    best = min(counts.items(), key=lambda settings: median_timed(peer(*settings), 2)[0])
    own, theirs = np.median([(timed(ours)[0], timed(peer(*best))[0]) for _ in range(RUNS)], axis=0)
    errors = f"{error:.1e} against {energy_error(matrix, peer(*best)(), exact):.1e}"
    settings = "approx-chol, split {}, {} steps".format(*best)
    report(f"Set up and solve, {name}, eps {eps:g}", own, settings, theirs, errors)


def bench_grid():
    for eps in (1e-4, 1e-8):
        race("grid500", eps)


def bench_slashdot():
    for eps in (1e-4, 1e-8):
        race("Slashdot", eps)
