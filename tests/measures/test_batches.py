"""Batches of small graphs against the general code, one graph at a time."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wyedelta as wd
from wyedelta.applications.rewiring import rewire
from wyedelta.measures import batch_edge_resistances
from wyedelta.verify.measures import DenseMeasures


class Tensor:
    """What of a PyTorch tensor matters here."""

    def __init__(self, data):
        self.data, self.ndim = np.asarray(data), np.ndim(data)

    def __array__(self, dtype=None, copy=None):
        return self.data

    def cpu(self):
        return self

    detach = cpu

    def new_tensor(self, data):
        return Tensor(data)


def odd_batch(count, seed):
    """With isolated vertices, several components, loops, repeats and graphs given one way."""
    random, batch = np.random.default_rng(seed), []
    for i in range(count):
        n = int(random.integers(1, 30))
        ends = np.sort(random.integers(n, size=(2, random.integers(2 * n))), axis=0)
        ends = random.permutation(n)[ends]
        batch.append(random.permutation(np.hstack([ends, ends[::-1]]), axis=1) if i % 4 else ends)
    return batch


def ring(n):
    ends = np.array([np.arange(n), np.roll(np.arange(n), 1)])
    return np.hstack([ends, ends[::-1]])


FORMS = [
    np.asarray,
    np.asfortranarray,
    np.ndarray.tolist,
    Tensor,
    lambda ends: ends.astype(np.int32)[:, ::-1].copy()[:, ::-1],
    lambda ends: ends.astype(">i4"),
    lambda ends: ends.astype(np.uint16),
]


def in_all_forms(batch):
    return [form(ends) for form, ends in zip(itertools.cycle(FORMS), batch)]


def test_resistances_equal_the_dense_ones():
    batch = odd_batch(600, 0)
    found = batch_edge_resistances(iter(in_all_forms(batch)))
    for ends, resistances in zip(batch, found, strict=True):
        expected = DenseMeasures(wd.Graph.from_edge_index(ends)).resistances()[tuple(ends)]
        assert resistances.shape == expected.shape
        assert_allclose(resistances, expected, atol=1e-12)


def test_large_graphs_and_large_numbers_in_a_batch():
    sizes = [5, 256, 257, 3000]
    looped = np.hstack([ring(300), [[7], [7]]])
    *rings, far, with_loop = batch_edge_resistances([*map(ring, sizes), ring(4) + 2**30, looped])
    for n, found in zip(sizes, rings, strict=True):
        assert_allclose(found, np.full(2 * n, 1 - 1 / n))
    assert_allclose(far, np.full(8, 0.75))
    assert_allclose(with_loop, [1 - 1 / 300] * 600 + [0])
    assert batch_edge_resistances([]) == rewire([], 1) == []


def test_a_missing_direction_is_pointed_out():
    with pytest.warns(UserWarning, match="listed in both directions"):
        (found,) = batch_edge_resistances([[[0, 1, 1], [1, 0, 2]]])
    assert_allclose(found, [0.5, 0.5, 1])


@pytest.mark.parametrize("call", [batch_edge_resistances, lambda batch: rewire(batch, 1)])
@pytest.mark.parametrize(
    "bad", [ring(3).T, ring(3) - 1, ring(3) / 2, ring(3) > 0, [[0, 1], [1]], None, b"ab"]
)
def test_a_malformed_graph_is_named(call, bad):
    with pytest.raises(wd.InputError, match="Graph 1 of the batch"):
        call([ring(4), bad])


def test_one_graph_is_no_batch():
    with pytest.raises(wd.InputError, match=r"\[edge_index\]"):
        batch_edge_resistances(ring(4))
    with pytest.raises(wd.InputError, match="is for one graph"):
        rewire([ring(4)], 1, n=4)


def test_a_batch_is_rewired_as_each_graph_alone():
    path = np.array([np.arange(99), np.arange(1, 100)])
    batch = [*odd_batch(70, 1), ring(12), path, ring(260), ring(3) + 300]
    given = in_all_forms(batch)
    for ends, form, found in zip(batch, given, rewire(given, 4), strict=True):
        twin = DenseMeasures(wd.Graph.from_edge_index(ends))
        room = int(np.triu(twin.joined & (twin.adjacency == 0), 1).sum())
        assert np.asarray(found).tolist() == rewire(ends, min(4, room)).tolist()
        assert isinstance(found, Tensor) == isinstance(form, Tensor)
        assert not isinstance(form, np.ndarray) or found.dtype == form.dtype
