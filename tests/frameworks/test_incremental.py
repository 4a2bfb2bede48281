"""The incremental scheme, driven by exact sparsifiers so that any lost edge shows."""

import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies

import wyedelta as wd
from tests.sequences import seeds
from wyedelta.frameworks import Edges, Incremental, stacked


def rows(edges):
    return list(zip(*(column.tolist() for column in edges), strict=True))


class Components:
    """Joins each terminal to the smallest vertex of its component."""

    def __init__(self, edges):
        graph = nx.Graph(row[:2] for row in rows(edges))
        self.root = {v: min(part) for part in nx.connected_components(graph) for v in part}

    def extract(self, terminals):
        return Edges.of([(v, self.root[v], 1) for v in terminals.tolist() if v in self.root])


class Verbatim:
    """Keeps every edge once, as a sparsifier of cuts must."""

    def __init__(self, below, edges):
        self.edges = below.edges.union(edges) if below else edges
        self.depth = below.depth + 1 if below else 1

    def extract(self, terminals):
        return self.edges


def slowly(build, work):
    """The same builder, taking one step for each edge."""

    def steps(*arguments):
        size = len(arguments[-1].weights)
        for done in range(size):
            work.append(done)
            yield (done + 1) / size
        return build(*arguments)

    return steps


def path(length):
    return Edges.of([(v, v + 1, 1) for v in range(length)])


@given(strategies.integers(0, 30), strategies.integers(1, 4), strategies.booleans(), seeds)
def test_stacked_layers_keep_connectivity(m, levels, worst_case, seed):
    rng = random.Random(seed)
    edges = [(rng.randrange(80), rng.randrange(80), 1) for _ in range(m)]
    build = stacked(slowly(Components, []))
    scheme = Incremental(build, Edges.of(edges), levels=levels, worst_case=worst_case)
    for _ in range(40):
        edges.append((rng.randrange(80), rng.randrange(80), 1))
        scheme.insert(*edges[-1])
        s, t = rng.sample(range(80), 2)
        found, truth = Components(scheme.reduce([s, t])).root, Components(Edges.of(edges)).root
        assert (found.get(s, s) == found.get(t, t)) == (truth.get(s, s) == truth.get(t, t))


@pytest.mark.parametrize("levels", [1, 2, 3])
@pytest.mark.parametrize("worst_case", [False, True])
def test_each_edge_counts_once_and_few_are_pending(levels, worst_case):
    scheme = Incremental(slowly(Verbatim, []), path(200), levels=levels, worst_case=worst_case)
    depths = Counter()
    for m in range(201, 700):
        scheme.insert(m - 1, m)
        assert rows(scheme.reduce([])) == rows(path(m))
        assert len(scheme.pending.weights) <= (1 + worst_case) * (m ** (1 / (levels + 1)) + 1)
        depths[scheme.sparsifier.depth] += 1
    assert max(depths) == levels


@pytest.mark.parametrize("levels", [1, 2, 3])
def test_worst_case_spreads_the_rebuilds(levels):
    def heaviest_insertion(worst_case):
        work, heaviest = [], 0
        scheme = Incremental(
            slowly(Verbatim, work), path(4096), levels=levels, worst_case=worst_case
        )
        for v in range(1200):
            work.clear()
            scheme.insert(v, v + 2)
            heaviest = max(heaviest, len(work))
        assert scheme.prefixes[0] > 4096
        return heaviest

    assert heaviest_insertion(False) > 4096
    assert heaviest_insertion(True) <= 2 * levels * 5300 ** (1 / (levels + 1))


def test_prefixes_restore_the_layers():
    scheme = Incremental(stacked(Components), path(100), levels=3)
    for v in range(18):
        scheme.insert(3 * v, 200 + v)
    copy = Incremental(stacked(Components), scheme.edges, levels=3, prefixes=scheme.prefixes)
    assert len(copy.prefixes) == 3
    assert rows(copy.reduce([0, 205])) == rows(scheme.reduce([0, 205]))


def test_a_failed_build_loses_nothing():
    failures = [KeyboardInterrupt]

    def build(below, edges):
        if len(edges.weights) > 1 and failures:
            raise failures.pop()
        return Verbatim(below, edges)

    scheme = Incremental(build, path(1))
    scheme.insert(1, 2)
    with pytest.raises(KeyboardInterrupt):
        scheme.insert(2, 3)
    assert rows(scheme.reduce([])) == rows(path(3))
    scheme.insert(3, 4)
    assert scheme.prefixes == (4,)


def test_absorbed_edges_are_no_longer_pending():
    scheme = Incremental(Verbatim, path(100), patience=2)
    first = scheme.sparsifier
    for m in range(101, 200):
        scheme.insert(m - 1, m)
        if m % 20 == 0:
            first.edges = first.edges.union(scheme.pending)
            scheme.absorb(20)
        assert rows(scheme.reduce([])) == rows(path(m))
    assert scheme.sparsifier is first
    with pytest.raises(wd.InputError, match="count=20"):
        scheme.absorb(20)
    with pytest.raises(wd.UnsupportedError, match="levels=1"):
        Incremental(Verbatim, path(3), levels=2).absorb(0)


def test_bad_arguments_are_named():
    with pytest.raises(wd.InputError, match="levels=0"):
        Incremental(Verbatim, path(3), levels=0)
    with pytest.raises(wd.InputError, match=r"prefixes=\[4\]"):
        Incremental(Verbatim, path(3), prefixes=[4])
    with pytest.raises(wd.InputError, match="differ in shape"):
        Incremental(Verbatim, path(3)._replace(weights=np.ones(2)))
    with pytest.raises(wd.InputError, match="Give rows"):
        Edges.of([(0, 1), (1, 2), (2, 3)])


def test_a_copy_goes_its_own_way():
    scheme = Incremental(Verbatim, path(9))
    scheme.insert(9, 10)
    twin = scheme.copy()
    scheme.insert(10, 11)
    twin.insert(0, 5)
    assert rows(scheme.reduce([])) == rows(path(11))
    assert rows(twin.reduce([])) == [*rows(path(10)), (0, 5, 1)]
