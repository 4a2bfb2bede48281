"""How calls reach the backend, what is kept between them, and NetworkX's own tests."""

import copy
import json
import os
import pickle
import sys
from decimal import Decimal
from pathlib import Path

import networkx as nx
import pytest

from tests.backend.graphs import VERSION, agrees, outcome
from tests.processes import run, script
from wyedelta.backend import circuits, interface
from wyedelta.backend.info import describe

FUNCTIONS = list(describe()["functions"])
OURS = {"backend": "wyedelta"}
THEIR_TESTS = [
    "algorithms/centrality/tests/test_current_flow_betweenness_centrality.py",
    "algorithms/centrality/tests/test_current_flow_betweenness_centrality_subset.py",
    "algorithms/centrality/tests/test_current_flow_closeness.py",
    "algorithms/connectivity/tests/test_connectivity.py",
    "algorithms/connectivity/tests/test_stoer_wagner.py",
    "algorithms/flow/tests/test_gomory_hu.py",
    "algorithms/flow/tests/test_maxflow.py",
    "algorithms/tests/test_distance_measures.py::TestEffectiveGraphResistance",
    "algorithms/tests/test_distance_measures.py::TestKemenyConstant",
    "algorithms/tests/test_distance_measures.py::TestResistanceDistance",
    "algorithms/tests/test_node_classification.py::TestHarmonicFunction",
    "algorithms/tests/test_sparsifiers.py",
    "algorithms/tree/tests/test_mst.py::TestNumberSpanningTrees",
    "linalg/tests/test_algebraic_connectivity.py",
]
OTHER_FUNCTIONS = "AllPairs or average_connectivity or articulation or TestSpectralOrdering"
recent = pytest.mark.skipif(VERSION < (3, 4), reason="NetworkX keeps conversions from 3.4 on")
pytestmark = pytest.mark.filterwarnings("ignore:(?s).*cached graph")


@recent
def test_networkx_s_own_tests_pass_and_mostly_run_here(tmp_path):
    home, record = Path(nx.__file__).parent, tmp_path / "calls.json"
    settings = {
        "NETWORKX_TEST_BACKEND": "wyedelta",
        "NETWORKX_FALLBACK_TO_NX": "True",
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "CALL_RECORD": str(record),
    }
    options = ["-q", "-p", "tests.backend.counting", "-p", "no:cacheprovider", "-c", os.devnull]
    options += ["--rootdir", home, "--confcutdir", home, "-k", f"not ({OTHER_FUNCTIONS})"]
    command = [sys.executable, "-m", "pytest", *options, *(home / path for path in THEIR_TESTS)]
    status, out, _ = run(command, env=os.environ | settings, cwd=Path(__file__).parents[2])
    assert status == 0, out
    print(out.splitlines()[-1])

    tests = json.loads(record.read_text()).values()
    ours = [test for test in tests if test["ran"] == test["offered"]]
    partly = sum(bool(test["ran"]) for test in tests) - len(ours)
    print(f"Of {len(tests)} tests that call our functions, {len(ours)} ran here, {partly} partly.")
    assert len(ours) >= max(150, 0.75 * len(tests))
    assert {name for test in tests for name in test["ran"]} == set(FUNCTIONS)


def test_importing_networkx_loads_next_to_nothing():
    code = "import sys, networkx as nx; print(*sys.modules); print(nx.stoer_wagner.__doc__)"
    _, out, _ = run(script(code))
    modules, documentation = out.split("\n", 1)
    loaded = {name for name in modules.split() if name.startswith(("wyedelta", "numpy", "scipy"))}
    assert loaded == {"wyedelta", "wyedelta.errors", "wyedelta.backend", "wyedelta.backend.info"}
    assert "wyedelta" in documentation


def test_the_environment_variable_is_the_only_change():
    code = """
        import sys, networkx as nx
        def loaded(): return "wyedelta._native" in sys.modules
        graph = nx.cycle_graph(40)
        print(nx.diameter(graph), loaded())
        print(round(nx.resistance_distance(graph, 0, 20), 9), loaded())
        nx.set_edge_attributes(graph, 2**60 + 1, "capacity")
        graph.add_edge(0, 20, capacity=1)
        print(nx.maximum_flow_value(graph, 0, 20) - 2**61)
    """
    name = "NETWORKX_BACKEND_PRIORITY" if VERSION > (3, 2) else "NETWORKX_AUTOMATIC_BACKENDS"
    assert run(script(code), env=os.environ | {name: "wyedelta"})[1] == "20 False\n10.0 True\n3\n"


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if "subset" not in name])
@pytest.mark.parametrize("n", [0, 1, 2])
def test_the_smallest_graphs(name, n):
    if VERSION < (3, 6) and name.startswith("approximate"):
        pytest.skip("It divided by n - 2.")
    flow = name.startswith(("maximum", "minimum"))
    arguments = (0, 1) if flow else (3,) if name == "spanner" else ()
    for graph in (nx.path_graph(n), nx.empty_graph(n)):
        assert agrees(name, graph, *arguments) or n < 2


@recent
def test_what_networkx_may_do_faster_is_left_to_it():
    def should_run(graph, **options):
        return interface.should_run("fiedler_vector", (), {"G": graph, **options}) is True

    expander = nx.random_regular_graph(4, 3000, seed=1)
    assert should_run(expander)
    assert not should_run(expander, method="lanczos")
    assert should_run(nx.grid_2d_graph(60, 60), method="lanczos")
    assert not should_run(nx.path_graph(5))


@pytest.mark.parametrize("weight", ["2", None, Decimal(2), 2j, float("nan"), 1e200, [1]])
def test_odd_weights_are_declined(weight):
    graph = nx.Graph([(0, 1, {"w": weight}), (1, 2, {"w": 1})])
    found = outcome("kemeny_constant", graph, weight="w", **OURS)
    assert isinstance(found, NotImplementedError)


@recent
@pytest.mark.parametrize("view", [False, True])
def test_a_loop_of_calls_factors_once(monkeypatch, view):
    made, make = [], circuits.Resistance
    monkeypatch.setattr(circuits, "Resistance", lambda *given: made.append(1) or make(*given))
    graph = nx.karate_club_graph()
    graph = graph.subgraph(range(14)) if view else graph
    for node in range(10):
        assert agrees("resistance_distance", graph, 0, node, "weight")
    assert len(made) == 1


def test_no_answer_comes_from_an_earlier_graph():
    graph = nx.karate_club_graph()
    view = graph.subgraph(range(14))
    changes = [
        lambda: None,
        lambda: graph[0][1].update(weight=40),
        lambda: graph.add_edge(1, 12, weight=2),
        lambda: graph[1][12].update(weight=7),
        lambda: graph.remove_edge(1, 12) or graph.add_edge(1, 12, weight=3),
        lambda: graph.remove_edge(0, 1),
        lambda: graph[0][2].clear(),
        lambda: graph.remove_node(3),
    ]
    for change in changes:
        change()
        for each in (graph, view):
            assert agrees("resistance_distance", each, 0, None, "weight", False)
            assert agrees("minimum_cut", each, 0, 1, "weight")
            assert agrees("maximum_flow_value", each, 0, 1, "weight")
            assert agrees("current_flow_closeness_centrality", each, "weight")


def test_a_result_can_be_changed_without_harm():
    graph = nx.path_graph(4)
    nx.stoer_wagner(graph, **OURS)[1][0].clear()
    nx.fiedler_vector(graph, **OURS)[:] = 0
    assert nx.stoer_wagner(graph, **OURS)[1][0]
    assert nx.fiedler_vector(graph, **OURS).all()


@pytest.mark.parametrize("twin_of", [copy.deepcopy, lambda g: pickle.loads(pickle.dumps(g))])
def test_a_graph_with_a_factor_can_be_copied(twin_of):
    graph = nx.karate_club_graph()
    assert agrees("resistance_distance", graph, 0, 1, "weight")
    twin = twin_of(graph)
    twin[0][1]["weight"] = 90
    assert agrees("resistance_distance", twin, 0, 1, "weight")
    assert b"wyedelta.electrical" not in pickle.dumps(graph)
