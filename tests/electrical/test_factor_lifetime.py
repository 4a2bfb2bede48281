"""The factor's calls through bulk updates, deleted vertices, what-ifs, copies and switches."""

import copy
import random

import numpy as np
import pytest

import wyedelta as wd
from wyedelta.electrical.choice import Choice
from wyedelta.verify.solver import dense_matrix, dense_resistances, dense_solver

seeds = pytest.mark.parametrize("seed", range(6))
methods = pytest.mark.parametrize("method", ["separator", "iterative", "auto"])


def near(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-6)


def small_graph(rng, signs=(1,), **options):
    n = rng.choice([1, 3, 7])
    edges = [(v, rng.randrange(n), rng.choice(signs) * rng.uniform(1, 3)) for v in [*range(n)] * 2]
    return wd.Graph(edges, **options)


def live(structure, rng, check, kept, signs=(1,), steps=14, nested=False):
    """Changes and checks. `kept` holds what goes with a vertex when that is deleted."""
    for _ in range(steps):
        graph, step = structure.graph(), rng.randrange(8)
        if step == 0:
            structure.set_weights([rng.choice(signs) * rng.uniform(1, 3) for _ in range(graph.m)])
        elif step in (1, 2) and graph.n:
            v = rng.choice(graph.vertices)
            structure.delete_vertex(v) if step == 1 else structure.apply([("-", v)])
            kept.pop(v, None)
        elif step == 3 and not nested:
            with structure.what_if():
                live(structure, rng, check, dict(kept), signs, 5, nested=True)
        elif step == 4 and not nested:
            structure = copy.deepcopy(structure)
        elif step == 5 and structure._meter is not None:
            other = "iterative" if structure.method == "separator" else "separator"
            assert structure._change_to(Choice(other, ""))
        else:
            structure.insert(rng.randrange(9), rng.randrange(9), rng.choice(signs) * 2.0)
        if rng.random() < 0.6:
            check(structure, kept)


def check_solver(solver, matrix, inverse, offset, rng):
    vertices = list(solver.graph().vertices)
    block = matrix @ np.random.default_rng(rng.getrandbits(32)).normal(size=(len(vertices), 3))
    solver.set_demand(block[:, 0])
    potentials = inverse @ block + offset[:, None]
    near(solver.energy(), block[:, 0] @ potentials[:, 0])
    near(solver.inverse_block(vertices), inverse)
    near(solver.solve(block), potentials)
    near(solver.solve(), potentials[:, 0])
    near(solver.as_linear_operator() @ block, inverse @ block)
    assert sorted(solver.order.tolist()) == sorted(vertices)
    assert len(solver.components()) == len(vertices)


@methods
@seeds
def test_fixed_potentials(method, seed):
    def check(solver, fixed):
        graph = solver.graph()
        check_solver(solver, dense_matrix(graph), *dense_solver(graph, fixed), rng)

    rng = random.Random(seed)
    graph = small_graph(rng, weights_are=rng.choice(["conductance", "resistance"]))
    fixed = {rng.choice(graph.vertices): rng.choice([0.0, 2.0, -1.0]) for _ in range(seed % 4)}
    live(wd.LaplacianSolver(graph, method=method, fixed=fixed), rng, check, fixed)


@methods
@seeds
def test_a_matrix(method, seed):
    def check(solver, excess):
        graph = solver.graph()
        matrix = dense_matrix(graph, dominant=True)
        matrix[np.diag_indices(graph.n)] += [excess.get(v, 0) for v in graph.vertices]
        check_solver(solver, matrix, np.linalg.pinv(matrix, 1e-11), np.zeros(graph.n), rng)

    rng = random.Random(seed)
    graph = small_graph(rng, (1, -1) if seed % 2 else (1,), weights_are="conductance", signed=True)
    matrix = dense_matrix(graph)
    excess = {v: rng.choice([0, 0, 1.5]) for v in range(graph.n)}
    np.fill_diagonal(matrix, 0)
    np.fill_diagonal(matrix, np.abs(matrix).sum(axis=1) + list(excess.values()))
    solver = wd.LaplacianSolver.from_matrix(matrix, method=method)
    live(solver, rng, check, excess, (1, -1) if solver.graph().signed else (1,))


@methods
def test_a_singular_matrix_is_not_called_disconnected(method):
    solver = wd.LaplacianSolver.from_matrix([[1, 1], [1, 1]], [1, 1], method)
    with pytest.raises(wd.InputError, match="singular in row 0 or 1"):
        solver.query(0, 1)
    near(solver.solve(), [0.5, 0.5])


@methods
@seeds
def test_resistances(method, seed):
    def check(resistance, _):
        graph = resistance.graph()
        if not graph.n:
            assert resistance.matrix([]).shape == (0, 0)
            return
        vertices, (_, tails, heads, _) = list(graph.vertices), graph.arrays
        expected, fresh = dense_resistances(graph), wd.Resistance(graph, "separator")
        near(resistance.query_from(vertices[-1]), expected[-1])
        near(resistance.matrix(vertices[:2], vertices), expected[:2])
        near(resistance.edge_resistances(), expected[tails, heads])
        ends = [vertices[v] for v in tails], [vertices[v] for v in heads]
        near(resistance.gradient(*ends), fresh.gradient(*ends))
        if rng.random() < 0.3:
            near(resistance.kirchhoff_index(), expected.sum() / 2)
            near(resistance.log_spanning_trees(), fresh.log_spanning_trees())
        near(resistance.query(vertices[0], vertices[-1]), expected[0, -1])
        if method != "iterative":
            resistance.watch(vertices[0], vertices[-1])

    rng = random.Random(seed)
    graph = small_graph(rng, weights_are=rng.choice(["conductance", "resistance"]))
    live(wd.Resistance(graph, method), rng, check, {})


@methods
@seeds
def test_folding_and_extending(method, seed):
    def check(schur, terminals):
        graph = schur.graph()
        if graph.n and rng.random() < 0.4:
            schur.add_terminal(v := rng.choice(graph.vertices))
            terminals[v] = None
        assert schur.terminals == tuple(terminals)
        currents, potentials = np.arange(graph.n) + 1.0, np.arange(len(terminals)) + 1.0
        if not terminals:
            assert schur.fold(currents).shape == (0,)
            assert np.isnan(schur.extend([], currents)).sum() == graph.n
            return
        fresh = wd.kron_reduce(graph, terminals)
        near(dense_matrix(schur.reduced()), dense_matrix(fresh.graph))
        near(schur.fold(currents), fresh.fold(currents))
        near(schur.extend(potentials, currents), fresh.extend(potentials, currents))

    rng = random.Random(seed)
    graph = small_graph(rng, weights_are=rng.choice(["conductance", "resistance"]))
    terminals = dict.fromkeys(rng.choices(graph.vertices, k=3))
    live(wd.SchurComplement(graph, terminals, method), rng, check, terminals)
