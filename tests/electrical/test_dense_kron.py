"""The dense reduction against the sparse one, which shares no code with it."""

import numpy as np
import pytest

import wyedelta as wd


@pytest.mark.parametrize(("n", "density"), [(2, 1), (30, 0.06), (300, 0.008), (300, 0.5)])
def test_it_equals_the_sparse_reduction_entry_by_entry(n, density):
    generator = np.random.default_rng(n)
    upper = np.triu(
        10 ** generator.uniform(-12, 12, (n, n)) * (generator.random((n, n)) < density), 1
    )
    ends = np.array(np.nonzero(upper), np.int32)
    arrays = wd.graph.EdgeArrays(wd.graph.Labels(range(n)), *ends, upper[upper > 0])
    terminals = generator.permutation(n)[: 2 + n // 20]
    schur = wd.SchurComplement(wd.Graph(arrays, weights_are="conductance"), terminals, "separator")
    _, tails, heads, weights = schur.reduced().arrays
    expected = np.zeros((len(terminals),) * 2)
    expected[tails, heads] = expected[heads, tails] = weights
    matrix, extend = wd.kron_reduce_dense(upper + upper.T + np.eye(n), terminals)
    np.testing.assert_allclose(matrix, expected, 1e-12)
    potentials = generator.random(len(terminals))
    np.testing.assert_allclose(extend(potentials), np.nan_to_num(schur.extend(potentials)), 1e-12)


@pytest.mark.parametrize(
    ("matrix", "terminals", "message"),
    [
        ([[1, -1], [-1, 1]], [0], "not a Laplacian"),
        ([[0, 1], [2, 0]], [0], "symmetric"),
        ([[0, 1]], [0], "square"),
        ([[0, 1], [1, 0]], [0, 0], "distinct rows"),
        ([[0, 1], [1, 0]], [2], "distinct rows"),
        ([[0, 1], [1, 0]], ["a"], "list of its rows"),
    ],
)
def test_bad_input_is_refused(matrix, terminals, message):
    with pytest.raises(wd.InputError, match=message):
        wd.kron_reduce_dense(matrix, terminals)
