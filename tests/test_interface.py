"""The public names are a promise: their spelling, their types, and one form for each idea."""

import ast
import inspect
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import wyedelta as wd

REFERENCE = Path(__file__).parents[1] / "docs" / "reference"
TERMINALS = {"terminals": [0, 2]}
# The leading arguments of each call that takes a graph, in their order.
CALLS = {
    "Resistance": {"method": "auto", "eps": None},
    "SchurComplement": {**TERMINALS, "method": "auto", "eps": None},
    "LaplacianSolver": {"demand": {0: 1, 2: -1}, "method": "auto", "eps": None},
    "SpectralSparsifier": {"eps": 0.5},
    "Spanner": {"stretch": 3},
    "LowStretchForest": {"method": "auto"},
    "Clustering": {"beta": 0.5},
    "MinCut": {"method": "auto"},
    "StreamingMinCut": {"eps": 0.5},
    "DistanceOracle": {"method": "auto", "stretch": None},
    "FlowOracle": {"method": "auto"},
    "kron_reduce": {**TERMINALS, "eps": None},
    "distance_minor": {**TERMINALS, "stretch": 1.0, "method": "auto"},
    "reachability_minor": {**TERMINALS, "pairs": None},
    "planar_reduce": {**TERMINALS, "preserve": "cut"},
    "wye_delta_reduce": {**TERMINALS, "preserve": "flow"},
    "replay_offline": {"log": [("?", 0, 2)], "ask": "distance", "stretch": None, "executor": None},
}
# What a bad value of an argument raises, in every call that has it.
REFUSALS = {
    "g": ([(0, 1)], wd.InputTypeError, "takes a wyedelta Graph"),
    "method": ("fastest", wd.InputError, "method='fastest' is unknown"),
    "eps": (1.5, wd.InputError, "eps=1.5 is out of range"),
    "stretch": (0.5, wd.InputError, "stretch=0.5 is out of range"),
    "seed": (-1, wd.InputError, "seed=-1 is out of range"),
    "progress": (True, wd.InputTypeError, "progress=True cannot be called"),
    "terminals": ([0, "nowhere"], wd.UnknownVertexError, "'nowhere' is not in the graph"),
}


def arguments_of(name):
    g = wd.Graph([(0, 1), (1, 2)], directed=name == "reachability_minor")
    return {"g": g, **CALLS[name]}


@pytest.mark.parametrize("name", CALLS)
def test_arguments_go_by_position_and_by_name(name):
    call, arguments = getattr(wd, name), arguments_of(name)
    parameters = inspect.signature(call).parameters
    assert list(parameters)[: len(arguments)] == list(arguments)
    seed = {"seed": 1} if "seed" in parameters else {}
    assert repr(call(*arguments.values(), **seed)) == repr(call(**arguments, **seed))


@pytest.mark.parametrize("name", CALLS)
def test_the_same_mistake_gets_the_same_error(name):
    call = getattr(wd, name)
    for argument in REFUSALS.keys() & inspect.signature(call).parameters.keys():
        value, error, words = REFUSALS[argument]
        with pytest.raises(error, match=words):
            call(**{**arguments_of(name), argument: value})


def test_the_shared_members_take_their_arguments_by_name():
    solver = wd.LaplacianSolver(**arguments_of("LaplacianSolver"))
    edge = solver.insert(u=0, v=2, weight=9.0)
    solver.set_weight(u=0, v=2, weight=1.5, edge=edge)
    solver.set_demand(mapping={0: 4, 2: -4})
    assert solver.edge_ids(u=0, v=2) == [edge]
    assert solver.query(s=0, t=2) == pytest.approx(2)
    solver.delete(u=0, v=2, weight=1.5)
    assert solver.query_many(sources=[0], targets=[2]) == pytest.approx([8])


def test_type_checkers_see_the_names_that_load():
    tree = ast.parse(inspect.getsource(wd))
    (branch,) = (node for node in tree.body if isinstance(node, ast.If))
    declared = {alias.asname: node.module for node in branch.body for alias in node.names}
    assert set(declared) == {name for name in dir(wd) if not name.endswith("Error")}
    for name, module in declared.items():
        assert getattr(wd, name) is getattr(import_module(module), name)


def test_importing_loads_no_library():
    code = "import sys, wyedelta; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "scipy", "networkx", "typer", "rich", "wyedelta._native"} & set(loaded)


def test_the_reference_lists_every_public_name():
    text = "".join(page.read_text(encoding="utf-8") for page in REFERENCE.glob("*.md"))
    listed = set(re.findall(r"^::: \S+\.(\w+)$", text, re.M))
    names = {name for name in dir(wd) if not name.endswith("Error")} - {"minors"}
    assert {*names, *wd.minors.__all__, "errors"} - listed == set()
