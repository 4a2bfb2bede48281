"""The public factor against dense algebra, after every update."""

import copy
import random

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings, strategies
from scipy.sparse.linalg import cg, eigsh

import wyedelta as wd
from tests.electrical.networks import meanings
from tests.sequences import families, moderate, random_graph, random_update, seeds
from tests.workloads import grid
from wyedelta.verify.model import Model
from wyedelta.verify.solver import dense_matrix, dense_solver

methods = pytest.mark.parametrize("method", ["separator", "iterative"])
PATH = wd.Graph([("a", "b"), ("b", "c"), ("x", "y")])


def close(expected):
    return pytest.approx(expected, abs=1e-7 * max(1, np.abs(expected).max(initial=0)))


def near(found, expected):
    """As `close`, which is slow on arrays."""
    scale = max(1, np.abs(expected).max(initial=0))
    return found.shape == expected.shape and np.allclose(found, expected, 0, 1e-7 * scale)


def compare(solver, matrix, inverse, offset, rng):
    """`matrix` times anything is a valid demand."""
    n, numbers = len(matrix), np.random.default_rng(rng.getrandbits(32))
    block = matrix @ numbers.normal(size=(n, rng.choice([1, 2, 3, 8, 11])))
    block = np.asarray(block, order=rng.choice("CF"))
    solver.set_demand(demand := block[:, 0].copy())
    potentials = inverse @ demand + offset
    calls = [
        lambda: near(solver.solve(block), inverse @ block + offset[:, None]),
        lambda: near(solver.solve(block[:, -1]), inverse @ block[:, -1] + offset),
        lambda: near(solver.solve(), potentials),
        lambda: solver.energy() == close(demand @ potentials),
        lambda: near(solver.as_linear_operator() @ np.eye(n)[:, -3:], inverse[:, -3:]),
    ]
    rows = rng.choices(range(n), k=rng.choice([0, 2, 19]))
    calls.append(lambda: near(solver.inverse_block(rows), inverse[np.ix_(rows, rows)]))
    for call in rng.sample(calls, rng.choice([1, len(calls)])):
        assert call()
    return potentials


@methods
@settings(max_examples=25)
@given(
    families, strategies.sampled_from([1, 4, 12, 90]), meanings, strategies.integers(0, 3), seeds
)
def test_every_call_equals_dense_algebra_after_each_update(method, family, n, meaning, held, seed):
    rng, graph = random.Random(seed), random_graph(family, n, seed, weights_are=meaning)
    fixed = {rng.randrange(n): rng.choice([0.0, 2.5, -1.0]) for _ in range(held)}
    solver, model = wd.LaplacianSolver(graph, method=method, fixed=fixed), Model(graph)
    for _ in range(12):
        with solver.what_if([("+", 0, "new"), ("+", "new", n - 1, 3.0)]):
            solver.set_demand({"new": 1.0})
        model.next_id += 2
        model.update(update := random_update(model, rng))
        solver.apply([update])
        graph = model.graph()
        potentials = compare(solver, dense_matrix(graph), *dense_solver(graph, fixed), rng)
        for u, v, _ in rng.sample(list(graph.edges()), min(graph.m, 2)):
            assert solver.query(u, v) == close(potentials[u] - potentials[v])


@methods
@settings(max_examples=20)
@given(families, strategies.sampled_from([1, 5, 40]), strategies.booleans(), seeds)
def test_a_dominant_matrix_is_inverted_after_each_update(method, family, n, signed, seed):
    def weight(rng):
        return moderate(rng) * rng.choice([1, -1 if signed else 1])

    rng, options = random.Random(seed), {"weights_are": "conductance", "signed": signed}
    excess = np.array([rng.choice([0, 0, 0, 0.5, 9]) for _ in range(n)]) * rng.choice([0, 1, 1])
    matrix = dense_matrix(random_graph(family, n, seed, weight, **options), dominant=True)
    matrix[np.diag_indices(n)] = np.abs(matrix).sum(axis=1) - matrix.diagonal() + excess
    solver = wd.LaplacianSolver.from_matrix(sp.coo_matrix(matrix), method=method)
    model = Model(solver.graph())
    for step in range(10):
        inverse = np.linalg.pinv(matrix, 1e-11, True)
        compare(solver, matrix, inverse, np.zeros(len(matrix)), rng)
        model.update(
            update := random_update(model, rng, weight if model.initial.signed else moderate)
        )
        solver.apply([update])
        solver = copy.deepcopy(solver) if step == 5 else solver
        matrix = dense_matrix(model.graph(), dominant=True)
        matrix[np.diag_indices(n)] += excess


@given(strategies.sampled_from(["dense", "grid", "cycle"]), strategies.integers(0, 2), seeds)
def test_signed_weights_take_blocks_and_fixed_potentials(family, held, seed):
    def weight(rng):
        return rng.choice([-1.0, 1.0, 1.0, 1.0, 2.0])

    rng, fixed = random.Random(seed), dict(enumerate([1.0, -2.0][:held]))
    graph = random_graph(family, 12, seed, weight, weights_are="conductance", signed=True)
    solver, model = wd.LaplacianSolver(graph, fixed=fixed), Model(graph)
    for _ in range(8):
        model.update(update := random_update(model, rng, weight, "+=", new_vertices=False))
        solver.apply([update])
        matrix = dense_matrix(graph := model.graph())
        if np.linalg.cond(matrix[max(held, 1) :, max(held, 1) :]) < 1e5:
            potentials = compare(solver, matrix, *dense_solver(graph, fixed), rng)
            assert solver.query(0, 7) == close(potentials[0] - potentials[7])


def test_solves_stay_right_while_large_panels_grow_and_are_packed_anew():
    rng, edges = np.random.default_rng(0), grid(60)
    graph = wd.Graph(edges, vertices=range(3600))
    solver, exact = wd.LaplacianSolver(graph, method="separator"), rng.normal(size=(3600, 9))
    exact -= exact.mean(axis=0)
    for _ in range(40):
        solver.apply([("+", u, v) for u, v in rng.integers(3600, size=(6, 2)).tolist()])
        _, tails, heads, weights = solver.graph().arrays
        adjacency = sp.coo_array((weights, (tails, heads)), shape=(3600, 3600))
        block = sp.csgraph.laplacian(adjacency + adjacency.T) @ exact
        assert near(solver.solve(block), exact)
        assert near(solver.solve(block[:, 0]), exact[:, 0])


def test_threads_do_not_change_a_digit():
    graph, rng = wd.Graph(grid(90)), np.random.default_rng(1)
    block, ends = rng.normal(size=(graph.n, 50)), rng.integers(graph.n, size=(2, 100))
    results = []
    try:
        for threads in (1, 3):
            wd.set_threads(threads)
            r, solver = (
                wd.Resistance(graph, "separator"),
                wd.LaplacianSolver(graph, None, "separator"),
            )
            results.append([solver.apply_inverse(block), r.matrix(*ends), r.gradient(*ends)])
    finally:
        wd.set_threads(None)
    assert all(map(np.array_equal, *results))


@methods
def test_a_column_that_does_not_balance_is_refused_by_number_and_component(method):
    solver, block = wd.LaplacianSolver(PATH, {"a": 1, "b": -1}, method), np.zeros((5, 30))
    block[4, [19, 27]] = 2
    with pytest.raises(wd.InputError, match=r"Column 19 .* component of vertex 'x'.* up to 2,"):
        solver.solve(block)
    with pytest.raises(wd.InputError, match=r"Column 19 .* component of vertex 'x'.* up to 2,"):
        wd.LaplacianSolver(PATH, method=method, fixed={"c": 1.0}).solve(block)
    assert wd.LaplacianSolver(PATH, method=method, fixed={"x": 1}).solve(block)[4, 19] == close(3)
    assert solver.demand().tolist() == [1, -1, 0, 0, 0]
    solver.set_demand({"x": 1})
    with pytest.raises(wd.InputError, match=r"The demand does not balance .* 'x'"):
        solver.energy()


@methods
@pytest.mark.parametrize("fixed", [None, {"a": 1.0}])
@pytest.mark.parametrize(
    ("block", "words"),
    [
        (np.zeros((2, 5)), r"shape \(2, 5\), and there are 5 vertices.* Transpose it"),
        (np.zeros((5, 2, 2)), r"shape \(n,\) or \(n, k\)"),
        (np.zeros(5, complex), "Give real numbers"),
        ([[0, 1], [0], [], [], []], "Give real numbers"),
        (
            [[0, 0], [0, np.nan], [0, 0], [0, 0], [0, 0]],
            "Column 1 has the current nan at vertex 'b'",
        ),
        ([0, 0, 0, np.inf, -np.inf], "current inf at vertex 'x'"),
    ],
)
def test_a_bad_block_is_refused(method, fixed, block, words):
    with pytest.raises(wd.InputError, match=words):
        wd.LaplacianSolver(PATH, method=method, fixed=fixed).solve(block)


def test_blocks_come_in_the_forms_that_users_have():
    pd = pytest.importorskip("pandas")
    solver, block = wd.LaplacianSolver(PATH), np.array([[1, 0], [0, 0], [-1, 0], [0, 2], [0, -2]])
    expected = np.array([[1.0, 0], [0, 0], [-1, 0], [0, 1], [0, -1]])
    frame = pd.DataFrame(block, index=list("abcxy")).iloc[[4, 0, 2, 3]]
    reversed_view, swapped = block[::-1].astype(float)[::-1], block.astype(">f8")
    for given_block in (block, block.tolist(), sp.dok_array(block), frame, reversed_view, swapped):
        assert near(solver.solve(given_block), expected)
    for vector in (frame[0], {"a": 1, "c": -1}):
        assert near(solver.solve(vector), expected[:, 0])
    assert solver.solve(np.zeros((5, 0))).shape == (5, 0)
    assert solver.components().tolist() == [0, 0, 0, 1, 1]


@methods
def test_short_circuits_carry_a_fixed_potential(method):
    graph = wd.Graph([("a", "b", 0), ("b", "c", 1), ("c", "d", 3)], weights_are="resistance")
    solver = wd.LaplacianSolver(graph, method=method, fixed={"a": 5.0, "d": 1.0})
    assert solver.solve() == close([5, 5, 4, 1])
    with solver.what_if([("=", "b", "c", 0.0)]):
        assert solver.solve() == close([5, 5, 5, 1])
        solver.set_weight("c", "d", 0.0)
        with pytest.raises(wd.InputError, match="fixed at different potentials"):
            solver.solve()
    assert solver.current("c", "d") == close(1)


@methods
def test_fixed_potentials_are_stored(method, tmp_path):
    wd.LaplacianSolver(PATH, {"b": 2}, method, fixed={"a": 1, "c": 3}).save(tmp_path / "s.npz")
    assert wd.load(tmp_path / "s.npz").solve() == close([1, 3, 3, 0, 0])


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ([[2, -1], [0, 2]], r"not symmetric: A\[0, 1\] is -1"),
        ([[3, -2], [-2, 1]], "Row 1 of the matrix is not diagonally dominant"),
        ([[-2, 1], [1, -2]], "Pass -A"),
        ([[1, np.nan], [np.nan, 1]], r"A\[0, 1\] is nan"),
        ([[1, 0, 0]], r"shape \(1, 3\)"),
        ([[1j]], "real numbers"),
    ],
)
def test_an_unfit_matrix_is_refused(matrix, words):
    with pytest.raises(wd.InputError, match=words):
        wd.LaplacianSolver.from_matrix(matrix)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_rounded_laplacian_counts_as_singular(dtype):
    matrix = dense_matrix(random_graph("dense", 30, 1, weights_are="conductance"))
    inverse = wd.LaplacianSolver.from_matrix(matrix.astype(dtype)).inverse_block(range(30))
    assert np.allclose(inverse, np.linalg.pinv(matrix, 1e-11), atol=1e-6)


def test_the_operator_serves_scipy():
    graph = random_graph("grid", 100, 0, weights_are="conductance")
    matrix, operator = dense_matrix(graph), wd.LaplacianSolver(graph).as_linear_operator()
    assert 1 / eigsh(operator, 1)[0][0] == pytest.approx(np.linalg.eigvalsh(matrix)[1])
    exact = np.arange(100) - 49.5
    assert near(cg(matrix, matrix @ exact, M=operator, maxiter=2)[0], exact)


@methods
@pytest.mark.parametrize("fixed", [None, {"b": 1.0}])
def test_an_order_is_reused(method, fixed):
    first = wd.LaplacianSolver(PATH, method=method, fixed=fixed)
    assert sorted(first.order) == list("abcxy")
    block = [1, 0, -1, 0, 0]
    for order in (first.order, np.arange(5)):
        assert near(
            wd.LaplacianSolver(PATH, fixed=fixed, order=order).solve(block), first.solve(block)
        )
        assert wd.Resistance(PATH, order=order).query("a", "c") == close(2)
        assert wd.SchurComplement(PATH, ["a", "c"], order=order).fold({"b": 2}) == {"a": 1, "c": 1}
    with pytest.raises(wd.InputError, match="names vertex 'a' 2 times"):
        wd.LaplacianSolver(PATH, order=list("aabxy"))
    with pytest.raises(wd.UnknownVertexError, match="'z'"):
        wd.LaplacianSolver(PATH, order=list("abcxz"))


def test_the_given_order_is_the_one_in_use():
    path = wd.Graph([(v, v + 1) for v in range(999)])
    assert wd.LaplacianSolver(path, order=range(1000)).order.tolist() == list(range(1000))


@methods
@settings(max_examples=15)
@given(families, meanings, seeds)
def test_a_schur_complement_folds_and_extends_as_kron_reduce_does(method, family, meaning, seed):
    def weight(rng):
        return rng.choice([0.0, 1.0, 1.0, 2.0, 0.3])

    rng, graph = random.Random(seed), random_graph(family, 25, seed, weight, weights_are=meaning)
    schur, model = wd.SchurComplement(graph, [3, 0, 9], method), Model(graph)
    for _ in range(6):
        model.update(update := random_update(model, rng, weight))
        schur.apply([update])
        static = wd.kron_reduce(model.graph(), [3, 0, 9])
        currents = [rng.random() for _ in model.vertices]
        potentials = {v: rng.random() for v in static.graph.vertices}
        assert schur.fold(currents) == pytest.approx(static.fold(currents))
        expected = static.extend(potentials, currents)
        assert schur.extend(potentials, currents) == pytest.approx(expected, nan_ok=True)
