"""Kron reduction, dynamic Schur complements and the Laplacian solver."""

import numpy as np
from scipy.linalg import eigvalsh
from scipy.sparse import coo_array, diags_array, eye_array
from scipy.sparse.linalg import splu

import wyedelta as wd
from benchmarks import peers, workloads
from benchmarks.harness import duration, median_timed, relative_error, remark, report, timed
from wyedelta.electrical.choice import choose_reduction


def random_terminals(graph, count):
    return np.random.default_rng(1).choice(graph.n, count, replace=False)


def dense_laplacian(graph):
    adjacency = graph.to_scipy().toarray()
    return np.diag(adjacency.sum(axis=1)) - adjacency


def all_resistances(laplacian):
    inverse = np.pad(np.linalg.inv(laplacian[1:, 1:]), (1, 0))
    diagonal = inverse.diagonal()
    return (diagonal[:, None] + diagonal - 2 * inverse)[np.triu_indices(len(inverse), 1)]


def spectral_ratios(found, exact):
    return eigvalsh(dense_laplacian(found)[1:, 1:], dense_laplacian(exact)[1:, 1:])[[0, -1]]


def blocks(edges, terminals):
    """The Laplacian, and the vertices to eliminate."""
    n = int(edges.max()) + 1
    adjacency = coo_array((np.ones(len(edges)), edges.T), shape=(n, n)).tocsr()
    adjacency = adjacency + adjacency.T
    laplacian = (diags_array(adjacency.sum(axis=1)) - adjacency).tocsr()
    return laplacian, np.setdiff1d(np.arange(n), terminals)


def reduce_by_splu(edges, terminals):
    laplacian, inner = blocks(edges, terminals)
    block, coupling = laplacian[inner][:, inner].tocsc(), laplacian[inner][:, terminals].tocsc()
    factor = splu(
        block, "MMD_AT_PLUS_A", 0.0, relax=1, panel_size=1, options={"SymmetricMode": True}
    )
    reduced = laplacian[terminals][:, terminals].toarray()
    for first in range(0, len(terminals), 16):  # Blocks that stay in the cache are fastest.
        some = slice(first, first + 16)
        reduced[:, some] -= coupling.T @ factor.solve(coupling[:, some].toarray(order="F"))
    return reduced


def reduce_by_cholmod(edges, terminals):
    """With the terminals last and tied to ground, the factor's last block gives the reduction."""
    from sksparse import cholmod

    laplacian, inner = blocks(edges, terminals)
    order = cholmod.analyze(laplacian[inner][:, inner].tocsc(), "simplicial", "amd").P()
    order = np.concatenate([inner[order], terminals])
    ties = diags_array((np.arange(len(order)) >= len(inner)).astype(float))
    matrix = (laplacian[order][:, order] + ties).tocsc()
    factor = cholmod.cholesky(matrix, ordering_method="natural")
    last = factor.L()[:, len(inner) :][len(inner) :].toarray()
    return last @ last.T - eye_array(len(terminals))


def bench_reduce_70k():
    edges = workloads.standard("case_ACTIVSg70k")
    terminals = random_terminals(wd.Graph(edges), 1000)

    seconds, reduction = median_timed(lambda: wd.kron_reduce(wd.Graph(edges), terminals), 3)
    found = all_resistances(dense_laplacian(reduction.graph))
    for peer, route in (("splu", reduce_by_splu), ("CHOLMOD, terminals last", reduce_by_cholmod)):
        peer_seconds, expected = median_timed(lambda route=route: route(edges, terminals), 3)
        error = relative_error(found, all_resistances(expected))
        report("case_ACTIVSg70k onto 1,000 buses", seconds, peer, peer_seconds, error)


def bench_reduce_sampled():
    graph = wd.Graph(workloads.grid(500))
    terminals = random_terminals(graph, 2000)
    exact_seconds, exact = timed(lambda: wd.kron_reduce(graph, terminals).graph)
    seconds, found = timed(lambda: wd.kron_reduce(graph, terminals, eps=0.2, seed=1).graph)
    least, greatest = spectral_ratios(found, exact)
    work, ratios = "500² grid onto 2,000, eps=0.2", f"eigenvalues {least:.3f} to {greatest:.3f}"
    report(work, seconds, "exact", exact_seconds, ratios)
    remark(f"{work}: edges", f"{found.m:,}, {found.m / exact.m:.1%} of {exact.m:,}")


def schur_steps(structure, updates):
    """The mean seconds of an update and `reduced()`, and the last result."""

    def run():
        for update in updates:
            structure.apply([update])
            reduced = structure.reduced()
        return reduced

    structure.reduced()
    seconds, reduced = timed(run)
    return seconds / len(updates), reduced


def weight_changes(edges, count):
    return [("=", *row[:3]) for row in workloads.steps(edges, count)]


def bench_schur_ny():
    edges = workloads.standard("NY")
    graph = wd.Graph(edges)
    terminals = random_terminals(graph, 100)
    for kind, updates in (
        ("weight change", weight_changes(edges, 500)),
        ("mixed update", list(workloads.mixed_updates(edges, 500))),
    ):
        structure = wd.SchurComplement(graph, terminals)
        seconds, found = schur_steps(structure, updates)
        current = structure.graph()
        afresh, expected = timed(lambda current=current: wd.kron_reduce(current, terminals).graph)
        error = relative_error(found.to_scipy().toarray(), expected.to_scipy().toarray())
        report(f"NY, 100 terminals: {kind} and reduced()", seconds, "kron_reduce", afresh, error)


def race_sampled_schur(name, edges, count, accuracies, steps):
    graph = wd.Graph(edges)
    terminals, updates = random_terminals(graph, count), weight_changes(edges, steps)
    exact = wd.SchurComplement(graph, terminals, "separator")
    exact_seconds, expected = schur_steps(exact, updates)
    for eps in accuracies:
        sampled = wd.SchurComplement(graph, terminals, "separator", eps, seed=1)
        seconds, found = schur_steps(sampled, updates)
        error = np.abs(spectral_ratios(found, expected) - 1).max()
        work = f"{name}, {count:,} terminals, eps={eps}"
        report(f"{work}: update and reduced()", seconds, "exact", exact_seconds, error)
        megabytes = sampled._engine.stored_bytes() / 1e6, exact._engine.statistics()["bytes"] / 1e6
        choice = choose_reduction(graph, count, eps).method
        remark(
            f"{work}: stored", "{:,.0f} MB against {:,.0f} MB; auto: {}".format(*megabytes, choice)
        )


def bench_sampled_tree_grid():
    for count in (100, 2000):
        race_sampled_schur("300² grid", workloads.grid(300), count, (0.5, 0.2), 8)


def bench_sampled_tree_mesh():
    race_sampled_schur("32³ mesh", workloads.cube(32), 100, (0.5,), 4)
    race_sampled_schur("64³ mesh", workloads.cube(64), 100, (0.5,), 3)


def bench_sampled_tree_resistance():
    edges = workloads.cube(32)
    graph, log = wd.Graph(edges), workloads.log_of_steps(workloads.steps(edges, 5))
    sampled = wd.Resistance(graph, "separator", 0.5, seed=1)
    seconds, found = timed(lambda: sampled.replay(log))
    for method, eps in (("separator", None), ("iterative", 0.5)):
        rival = wd.Resistance(graph, method, eps)
        rival.query(0, 1)
        rival_seconds, expected = timed(lambda rival=rival: rival.replay(log))
        error, peer = relative_error(found, expected), f"{method}, eps={eps}"
        report("32³ mesh, eps=0.5: resistance step", seconds / 5, peer, rival_seconds / 5, error)


def bench_solver_ny():
    edges = workloads.standard("NY")
    graph, rows = wd.Graph(edges), workloads.steps(edges, 100_000)
    demand = np.random.default_rng(1).normal(size=graph.n)
    demand -= demand.mean()
    solver = wd.LaplacianSolver(graph, demand)

    def run(some):
        for u, v, weight, s, t in some:
            solver.set_weight(u, v, weight)
            solver.query(s, t)

    seconds = timed(lambda: run(rows))[0] / len(rows)
    factor = peers.splu_factor(edges, solver.graph().arrays.weights)
    solve = min(timed(lambda: factor.solve(demand[:-1]))[0] for _ in range(10))
    expected = refined_potentials(factor, solver.graph(), demand)
    sources, targets = np.array([row[3:] for row in rows[:2000]]).T
    found = solver.query_many(sources, targets)
    error = np.abs(found - (expected[sources] - expected[targets])).max() / np.ptp(expected)
    work = "NY: update and potential difference (error after 100,000)"
    report(work, seconds, "one splu solve", solve, error)

    def move_current():
        for *_, s, t in rows[:5000]:
            solver.set_demand({s: demand[s] + 1, t: demand[t] - 1} if s != t else {})
            solver.query(s, t)
            solver.set_demand({s: demand[s], t: demand[t]})

    work = "NY: move a current, ask, move it back"
    remark(work, duration(timed(move_current)[0] / 5000))
    solver.solve()
    seconds, found = timed(solver.solve)
    error = np.ptp(found - expected) / np.ptp(expected)
    report("NY: all potentials", seconds, "one splu solve", solve, error)


def refined_potentials(factor, graph, demand):
    """One step of refinement, with the residual summed edge by edge."""
    _, tails, heads, weights = graph.arrays
    potentials = np.append(factor.solve(demand[:-1]), 0)
    flows = weights * (potentials[tails] - potentials[heads])
    residual = demand - np.bincount(tails, flows, graph.n) + np.bincount(heads, flows, graph.n)
    return potentials + np.append(factor.solve(residual[:-1]), 0)
