"""Snapshots of solvers with a ground must open in every later release.

The files in `stored/` are never written again, and these histories never change. After raising the
format version, add its files with `python -m tests.electrical.test_stored_boundaries`.
"""

from pathlib import Path

import numpy as np
import pytest

import wyedelta as wd
from wyedelta.structure.snapshot import VERSION

STORED = Path(__file__).parent / "stored"
VERSIONS = range(2, VERSION + 1)
MATRIX = np.array([[4.0, 1, -2, 0], [1, 3, -1, 0], [-2, -1, 5, -1], [0, 0, -1, 2]])


def with_fixed():
    graph = wd.Graph([("x", "a"), ("a", "b"), ("b", "c"), ("c", "d")])
    solver = wd.LaplacianSolver(graph, {"b": 3.0}, fixed={"x": 9.0, "a": 3.0, "d": 0.0})
    solver.apply([("-", "x"), ("+", "x", "c")])
    return solver


def from_matrix():
    solver = wd.LaplacianSolver.from_matrix(MATRIX, [1, 0, 2, 0])
    solver.set_weight(0, 1, -2.0)
    return solver


@pytest.mark.parametrize("version", VERSIONS)
def test_fixed_potentials_open(version):
    solver = wd.load(STORED / f"fixed-v{version}.npz")
    assert solver.graph().vertices == ("a", "b", "c", "d", "x")
    assert solver.solve() == pytest.approx([3, 4, 2, 0, 2])
    solver.delete_vertex("d")
    assert solver.solve() == pytest.approx([3, 6, 6, 6])


@pytest.mark.parametrize("version", VERSIONS)
def test_a_matrix_with_a_positive_entry_opens(version):
    solver, matrix = wd.load(STORED / f"matrix-v{version}.npz"), MATRIX.copy()
    matrix[:2, :2] += 1
    assert matrix @ solver.solve() == pytest.approx([1, 0, 2, 0], abs=1e-9)
    solver.set_weight(0, 1, -1.0)
    assert solver.solve(MATRIX) == pytest.approx(np.eye(4), abs=1e-9)


if __name__ == "__main__":
    STORED.mkdir(exist_ok=True)
    for name, make in {"fixed": with_fixed, "matrix": from_matrix}.items():
        if not (path := STORED / f"{name}-v{VERSION}.npz").exists():
            make().save(path)
