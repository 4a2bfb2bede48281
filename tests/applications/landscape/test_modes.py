import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wyedelta as wd
from tests.applications.landscape.samples import random_cells, random_sample
from wyedelta import _native
from wyedelta.applications.landscape import trials

ls = wd.landscape
seeds = st.integers(0, 2**32)
more = settings(max_examples=2 * settings().max_examples)


def same_node(sample, active, a, b):
    """Whether two regions are shorted: then a ground at one holds the other at zero."""
    ends = sample.focal[a][0], sample.focal[b][0]
    return sample.slow_flow(active, {ends[0]: 1}, {ends[1]: 0})[0][ends[0]] == 0


def assert_maps(flow, voltages, currents):
    assert flow.voltages == pytest.approx(np.nan_to_num(voltages), rel=1e-8, abs=1e-9)
    assert flow.currents == pytest.approx(currents, rel=1e-8, abs=1e-9)


def check_pairwise(sample):
    land, focal = sample.landscape(), sample.focal
    matrix, flows = ls.resistances(land, focal), list(ls.flows(land, focal))
    assert [flow.focal for flow in flows] == list(combinations(focal, 2))
    for flow in flows:
        a, b = flow.focal
        voltages, currents = sample.slow_flow((a, b), {focal[b][0]: 1}, {focal[a][0]: 0})
        expected = np.nan_to_num(voltages[focal[b][0]], nan=math.inf, posinf=math.inf)
        assert [flow.resistance, matrix[a - 1, b - 1], matrix[b - 1, a - 1]] == pytest.approx(
            [expected] * 3
        )
        assert_maps(flow, voltages, currents)


@more
@given(seeds)
def test_pairwise_equals_the_slow_twin(seed):
    check_pairwise(random_sample(seed))


def test_regions_with_long_rims_get_a_circuit_for_each_pair(monkeypatch):
    monkeypatch.setattr(trials, "_SMALL_RIM", 0)
    for seed in range(20):
        check_pairwise(random_sample(seed))


@more
@given(seeds, st.sampled_from(["one-to-all", "all-to-one"]), st.booleans())
def test_the_modes_with_one_focal_node_equal_the_slow_twin(seed, mode, all_pairs):
    sample = random_sample(seed)
    focal = sample.focal
    pairs = list(combinations(focal, 2))[:: 1 if all_pairs else 2]
    strengths = {1: 2.5, 2: 0.5}
    for flow in ls.flows(sample.landscape(), focal, mode, pairs=pairs, strengths=strengths):
        (one,) = flow.focal
        active = {one}.union(*(pair for pair in pairs if one in pair))
        others = [name for name in active - {one} if not same_node(sample, active, one, name)]
        fed, grounded = ([one], others) if mode == "one-to-all" else (others, [one])
        sources = {}
        for name in fed:
            sources[focal[name][0]] = sources.get(focal[name][0], 0) + strengths.get(name, 1)
        grounds = {focal[name][0]: 0 for name in grounded}
        voltages, currents = sample.slow_flow(active, sources, grounds)
        assert_maps(flow, voltages, currents)
        if np.isnan([voltages[cell] for cell in sources]).all():
            assert flow.resistance == math.inf
        else:
            raised = voltages[focal[one][0]] / strengths.get(one, 1)
            assert flow.resistance == pytest.approx(raised)


@given(seeds)
def test_the_advanced_mode_equals_the_slow_twin(seed):
    sample, generator = random_sample(seed), np.random.default_rng(seed)
    plain = np.argwhere((sample.conductances > 0) & (sample.polygons == 0))
    cells = [tuple(cell) for cell in generator.permutation(plain).tolist()]
    if len(cells) >= 4:
        sources = {cells[0]: 2.0, cells[1]: -0.5}
        grounds = {cells[1]: 7.0, cells[2]: 0.0, cells[3]: 30.0}
        flow = ls.advanced_flow(sample.landscape(), sources, grounds)
        assert_maps(flow, *sample.slow_flow((), sources, grounds))


@pytest.mark.parametrize(
    ("conflicts", "expected"),
    [
        ("keepall", [3, 2, 1.5]),
        ("rmvsrc", [1, 0, 0]),
        ("rmvgnd", [3, 2, 1.5]),
        ("rmvall", [2, 1, 0.75]),
    ],
)
def test_a_source_on_a_direct_ground(conflicts, expected):
    line = wd.Graph([(0, 1, 1.0), (1, 2, 0.25)], weights_are="resistance")
    flow = ls.advanced_flow(line, {0: 1, 1: 1}, {1: 0, 2: 0.75}, conflicts=conflicts)
    assert flow.voltages == pytest.approx(expected)


def test_many_pairs_share_one_solve_per_focal_node():
    generator = np.random.default_rng(0)
    land = ls.Landscape(generator.uniform(1, 9, (9, 9)))
    focal = dict(enumerate(random_cells(generator, (9, 9), 7)))
    alone = [ls.current_map(land, focal, pairs=[pair]) for pair in combinations(focal, 2)]
    assert ls.current_map(land, focal) == pytest.approx(sum(alone))


def test_a_spread_of_thirty_decades_costs_no_digits():
    land = ls.Landscape([[1e15, 1e-15, 3e-15, 1e15]], average="resistance")
    found = ls.resistances(land, {1: (0, 0), 2: (0, 1), 3: (0, 2)})
    assert [found[0, 1], found[1, 2] * 1e15] == pytest.approx([5e14, 2], rel=1e-13)


def test_a_network_with_a_short_circuit_and_any_labels():
    edges = [("a", "b", 0.0), ("b", (1, 2), 4.0), ((1, 2), "a", 4.0)]
    network = wd.Graph(edges, vertices=["alone"], weights_are="resistance")
    found = ls.resistances(network, ["a", "b", (1, 2), "alone"], pairs=None)
    assert found[0].tolist() == pytest.approx([0, 0, 2, math.inf])
    assert ls.current_map(network, ["a", (1, 2)]) == pytest.approx([0, 1, 1, 1])


@pytest.mark.parametrize("corners", [False, True])
def test_the_raster_order_has_the_fill_of_a_nested_dissection(corners):
    circuit = ls.Landscape(np.ones((100, 100)), neighbours=8 if corners else 4)._circuit()
    assert sorted(circuit.order) == list(range(10_000))
    pattern = circuit.graph().to_scipy()
    pattern.sort_indices()
    arrays = pattern.indptr.astype(np.int64), pattern.indices.astype(np.int32)
    ours = _native.elimination_cost(*arrays, circuit.order)
    general = _native.elimination_cost(*arrays, _native.nested_dissection(*arrays))
    assert ours.flops < 1.15 * general.flops


LINE, ENDS = ls.Landscape([[1, 1, 1]]), {1: (0, 0), 2: (0, 2)}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ls.Landscape([[1, 0]]), "row 0, column 1 .* polygons"),
        (lambda: ls.Landscape([[1], [-3]]), "row 1, column 0 .* -3.* NODATA"),
        (lambda: ls.Landscape([1, 2]), "rows and columns"),
        (lambda: ls.Landscape([[1]], neighbours=6), "4 or 8"),
        (lambda: ls.Landscape([[1]], polygons=[[1, 1]]), "shape"),
        (lambda: ls.resistances(np.ones((2, 2)), ENDS), "Landscape"),
        (lambda: ls.resistances(LINE, {1: (0, 0)}), "at least two"),
        (lambda: ls.resistances(LINE, {1: (0, 0), 2: (0, -1)}), "outside"),
        (lambda: ls.resistances(LINE, {1: (0, 0), 2: (0.5, 1)}), "no cell"),
        (lambda: ls.resistances(LINE, [[1, 0, 2.5]]), "whole numbers"),
        (lambda: ls.resistances(LINE, ENDS, pairs=[(1, 7)]), "no pair"),
        (lambda: ls.flows(LINE, ENDS, strengths={1: 2}), "always sends"),
        (lambda: ls.flows(LINE, ENDS, "one-to-all", strengths={7: 2}), "by focal id"),
        (lambda: ls.advanced_flow(LINE, {(0, 0): 1}, {(0, 0): 0}), "No ground"),
        (lambda: ls.advanced_flow(LINE, {(0, 0): 1}, {(0, 1): -1}), "0 or more"),
    ],
)
def test_bad_arguments_are_explained(call, words):
    with pytest.raises(wd.InputError, match=words):
        call()
