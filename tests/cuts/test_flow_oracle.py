import math
import pickle
import random
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, strategies
from scipy.optimize import linprog

import wyedelta as wd
from tests.public_data import cases, shared
from tests.sequences import decades, families, moderate, random_graph, random_update, seeds
from wyedelta.verify.flow import flow_values, leaving_capacity
from wyedelta.verify.model import Model

weights = strategies.sampled_from([moderate, decades(12), lambda rng: float(rng.randrange(4))])
sizes = strategies.integers(2, 30)
ROUNDING = 1 + 1e-12


def gain(model, rng, weight):
    """An insertion or a raised capacity."""
    sign, u, v, amount, *edge = random_update(model, rng, weight, "++=")
    return (sign, u, v, amount + (model.id_to_edge[edge[0].id][2] if edge else 0), *edge)


def grown(family, n, seed, weight, levels, count):
    """Yields a tree oracle and its graph after each of some updates."""
    rng, model = random.Random(seed), Model(random_graph(family, n, seed, weight))
    oracle = wd.FlowOracle(model.graph(), "tree", levels=levels)
    for _ in range(count):
        update = gain(model, rng, weight)
        oracle.apply([update])
        model.update(update)
        yield oracle, model.graph()


@given(families, sizes, seeds, weights, strategies.booleans())
def test_exact_flows_and_cuts_follow_updates(family, n, seed, weight, directed):
    rng = random.Random(seed)
    model = Model(random_graph(family, n, seed, weight, directed=directed))
    oracle = wd.FlowOracle(model.graph())
    for _ in range(25):
        update = random_update(model, rng, weight)
        oracle.apply([update])
        model.update(update)
        graph = model.graph()
        s, t = rng.sample(graph.vertices, 2)
        truth = pytest.approx(flow_values(graph, [s], [t])[0], rel=1e-12, abs=0)
        near, far = oracle.cut(s, t)
        assert s in near
        assert t in far
        assert sorted([*near, *far]) == sorted(graph.vertices)
        assert oracle.query(s, t) == truth
        assert leaving_capacity(graph, near) == truth
        assert oracle.cut_capacity([*near, s]) == truth
        assert oracle.bounds(s, t) == (truth, truth)


@given(families, sizes, seeds, weights, strategies.integers(1, 3))
def test_the_tree_never_underestimates_and_bounds_hold(family, n, seed, weight, levels):
    rng = random.Random(seed)
    for oracle, graph in grown(family, n, seed, weight, levels, 30):
        s, t = rng.sample(graph.vertices, 2)
        truth, estimate = flow_values(graph, [s], [t])[0], oracle.query(s, t)
        lower, upper = oracle.bounds(s, t)
        assert lower <= truth <= upper
        assert (lower > 0) == (truth > 0)
        assert upper == pytest.approx(estimate, rel=1e-10)
        near, far = oracle.cut(s, t)
        assert (s in near, t in far) == (True, True)
        assert leaving_capacity(graph, near) <= estimate * ROUNDING
        chosen = rng.sample(graph.vertices, rng.randrange(graph.n + 1))
        leaving = leaving_capacity(graph, chosen)
        assert oracle.cut_capacity(chosen) == pytest.approx(leaving, rel=1e-12)
        estimate = oracle._tree("cut_capacity").cut_capacity(oracle._indices(chosen))
        assert leaving <= estimate * ROUNDING
        assert oracle.cut_capacity(graph.vertices) == oracle.cut_capacity([]) == 0


@given(families, sizes, seeds, strategies.integers(1, 3))
def test_the_tree_that_is_returned_gives_the_estimates(family, n, seed, levels):
    *_, (oracle, graph) = grown(family, n, seed, moderate, levels, 20)
    tree = oracle.tree()
    assert tree.m == tree.n - 1
    assert tree.vertices[: graph.n] == graph.vertices
    sources, targets = graph.vertices[1:], graph.vertices[:-1]
    assert (flow_values(tree, sources, targets) == oracle.query_many(sources, targets)).all()
    if levels == 1:  # Each capacity is then that of a real cut.
        near, _ = oracle.cut(0, 1)
        assert leaving_capacity(graph, near) == pytest.approx(oracle.query(0, 1))
        assert oracle.cut_capacity(near) == pytest.approx(oracle.query(0, 1))


@given(families, sizes, seeds, strategies.integers(0, 30))
def test_copies_and_what_ifs_keep_the_estimates(family, n, seed, count):
    *_, (oracle, graph) = grown(family, n, seed, moderate, 2, count + 1)

    def answers(structure):
        return [structure.bounds(s, t) for s, t in combinations(graph.vertices[:8], 2)]

    before, copy = answers(oracle), pickle.loads(pickle.dumps(oracle))
    with oracle.what_if([("+", 0, "new", 5.0), ("+", "new", 1, 5.0)]):
        assert oracle.query(0, 1) >= 5
    assert answers(oracle) == answers(copy) == before
    for i in range(10):
        oracle.insert(0, i, 0.7)
        copy.insert(0, i, 0.7)
    assert answers(oracle) == answers(copy)


def least_congestion(graph, demands):
    """The linear program, with one flow per demand and direction of each edge."""
    _, tails, heads, capacities = graph.arrays
    incidence = np.eye(graph.n)[:, tails] - np.eye(graph.n)[:, heads]
    k, unit = len(demands), np.eye(graph.n)
    balance = np.kron(np.eye(k), np.hstack([incidence, -incidence]))
    return linprog(
        np.eye(2 * k * graph.m + 1)[-1],
        A_ub=np.column_stack([np.tile(np.eye(graph.m), 2 * k), -capacities]),
        b_ub=np.zeros(graph.m),
        A_eq=np.column_stack([balance, np.zeros(len(balance))]),
        b_eq=np.concatenate([amount * (unit[s] - unit[t]) for s, t, amount in demands]),
    ).fun


@pytest.mark.parametrize("method", ["exact", "tree"])
@pytest.mark.parametrize("seed", range(5))
def test_congestion_is_a_lower_bound(method, seed):
    rng = random.Random(seed)
    oracle = wd.FlowOracle(random_graph("grid", 25, seed), method)
    demands = [(*rng.sample(range(25), 2), rng.uniform(1, 5)) for _ in range(4)]
    for _ in range(2):
        truth = least_congestion(oracle.graph(), demands)
        assert truth / 3 <= oracle.congestion(demands) <= truth + 1e-9
        oracle.apply([("+", *rng.sample(range(25), 2), 2.0) for _ in range(9)])


@pytest.mark.parametrize("method", ["exact", "tree"])
def test_a_planted_bottleneck_is_found(method):
    cliques = [*combinations(range(10), 2), *combinations(range(10, 25), 2)]
    oracle = wd.FlowOracle(wd.Graph(cliques), method)
    assert oracle.congestion({(0, 20): 1}) == math.inf
    assert oracle.congestion({(0, 20): 0, (3, 3): 1}) == 0
    oracle.apply([("+", 0, 10), ("+", 1, 11)])
    assert oracle.sparsest_cut() == (set(range(10)), set(range(10, 25)))
    assert oracle.query(5, 20) == oracle.cut_capacity(range(10)) == 2
    assert oracle.congestion({(2, 20): 3, (21, 3): 1}) == 2


def test_capacity_is_neither_lost_nor_counted_twice():
    """Trees that keep only the flows between pairs would give 4."""
    oracle = wd.FlowOracle(wd.Graph([(0, 1), (1, 2), (0, 2)]), "tree")
    oracle.insert(0, 2, 10)
    assert oracle.query(0, 1) == 2
    lower, upper = wd.FlowOracle(wd.Graph([(0, 1), (1, 2), (2, 3)]), "tree").bounds(1, 2)
    assert lower == 1 <= upper


def test_estimates_are_close_on_a_weighted_grid():
    rng = random.Random(1)
    oracle = wd.FlowOracle(random_graph("grid", 1600, 1, decades(3)), "tree")
    sources, targets = range(100, 200), range(1000, 1100)
    for _ in range(2):
        truth = wd.FlowOracle(oracle.graph()).query_many(sources, targets)
        assert np.mean(oracle.query_many(sources, targets) / truth) < 1.25
        oracle.apply([("+", *rng.sample(range(1600), 2), decades(3)(rng)) for _ in range(100)])


def test_the_tree_of_a_long_path_or_a_star_is_shallow():
    n = 20_000
    for edges in ([(i, i + 1, 1.01**i) for i in range(n)], [(0, i + 1) for i in range(n)]):
        depths = {}
        for child, parent, _ in reversed(list(wd.FlowOracle(wd.Graph(edges)).tree().edges())):
            depths[child] = depths.get(parent, 0) + 1
        assert max(depths.values()) <= 3 * math.log2(n) + 1


@pytest.mark.parametrize("method", ["exact", "tree"])
def test_small_graphs_and_bad_input(method):
    oracle = wd.FlowOracle(wd.Graph(), method)
    assert oracle.tree().n == 0
    with pytest.raises(wd.InputError, match="two vertices"):
        oracle.sparsest_cut()
    oracle.insert("a", ("cluster", 0), 2)
    assert oracle.query("a", "a") == math.inf
    assert oracle.tree().vertices == ("a", ("cluster", 0), ("cluster", 1))
    with pytest.raises(wd.InputError, match="from itself"):
        oracle.cut("a", "a")
    with pytest.raises(wd.UnknownVertexError):
        oracle.cut_capacity(["b"])
    with pytest.raises(wd.InputError, match="demand -1"):
        oracle.congestion({("a", "a"): -1})
    with pytest.raises(wd.InputTypeError, match="rows"):
        oracle.congestion({"a": 1})
    with pytest.raises(wd.WeightError, match="capacity"):
        wd.FlowOracle(wd.Graph([(0, 1)], weights_are="length"), method)


def test_refusals_name_the_remedy():
    oracle = wd.FlowOracle(wd.Graph([(0, 1, 2)]), "tree")
    for update in (("-", 0, 1), ("=", 0, 1, 1)):
        with pytest.raises(wd.UnsupportedError, match='method="exact"'):
            oracle.apply([update])
    assert oracle.bounds(0, 1) == (2, 2)
    directed = wd.Graph([(0, 1)], directed=True)
    with pytest.raises(wd.UnsupportedError, match="undirected"):
        wd.FlowOracle(directed, "tree")
    with pytest.raises(wd.UnsupportedError, match="undirected"):
        wd.FlowOracle(directed).tree()
    with pytest.raises(wd.InputError, match="levels"):
        wd.FlowOracle(directed, levels=2)


@pytest.mark.parametrize("case", cases("flow"))
def test_published_cases(case):
    graph = wd.Graph(map(tuple, case["edges"]), weights_are=case["weights_are"])
    assert wd.FlowOracle(graph).replay(case["log"]).tolist() == case["expect"]


def test_capacities_beyond_32_bits():
    graph = wd.Graph([("s", "a", 2**33 + 1), ("a", "t", 2**34), ("s", "t", 2**31)])
    assert wd.FlowOracle(graph).query("s", "t") == 2**33 + 2**31 + 1


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("max_flow.dat", 13),
        ("ak-4102.max", 8207),
        ("gl1.max", 156545),
        ("gw1.max", 1202018),
        ("wlm3.max", 11875108),
    ],
)
def test_published_flows(name, value):
    rows = [line.split() for line in shared(f"data/cuts/{name}").read_text().splitlines()]
    ends = {row[2]: row[1] for row in rows if row[:1] == ["n"]}
    arcs = [(row[1], row[2], int(row[3])) for row in rows if row[:1] == ["a"]]
    assert wd.FlowOracle(wd.Graph(arcs, directed=True)).query(ends["s"], ends["t"]) == value


@pytest.mark.parametrize("directed", [False, True])
def test_many_parallel_edges_are_summed_without_drift(directed):
    rng = random.Random(1)
    model = Model(wd.Graph([(0, 1, 1e30), (1, 2, 1.0), (2, 3, 1.0)], directed=directed))
    oracle = wd.FlowOracle(model.initial)
    for step in range(1200):
        update = random_update(model, rng, signs="+" if step < 400 else "--=", new_vertices=False)
        model.update(update)
        oracle.apply([update])
        if step % 40 == 0:
            expected = flow_values(model.graph(), [0, 3], [1, 0])
            assert oracle.query_many([0, 3], [1, 0]) == pytest.approx(expected, rel=1e-12)


def test_the_tree_estimates_the_cut_of_a_set_with_many_edges():
    oracle = wd.FlowOracle(wd.Graph([(0, v) for v in range(1, 300)]), "tree")
    assert oracle.cut_capacity([0]) == 299
    assert oracle.cut_capacity([0, 1]) >= 298
