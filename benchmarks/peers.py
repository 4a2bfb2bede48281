"""The sparse direct solvers that resistances are raced against. The last vertex is ground."""

import ctypes
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array, triu
from scipy.sparse.linalg import splu

from benchmarks.harness import remark, timed


def grounded_laplacian(edges, conductances=None):
    n, m = int(edges.max()) + 1, len(edges)
    signs, rows = np.tile([1.0, -1.0], m), np.repeat(np.arange(m), 2)
    incidence = coo_array((signs, (rows, edges.ravel())), shape=(m, n)).tocsr()[:, :-1]
    weighted = incidence if conductances is None else incidence * conductances[:, None]
    return (incidence.T @ weighted).tocsc()


def splu_factor(edges, conductances=None):
    """SuperLU with the settings that suit a Laplacian."""
    laplacian = grounded_laplacian(edges, conductances)
    return splu(
        laplacian, "MMD_AT_PLUS_A", 0.0, relax=1, panel_size=1, options={"SymmetricMode": True}
    )


def resistance_by(solve, n, s, t):
    currents = np.zeros(n)
    currents[s] += 1
    currents[t] -= 1
    return currents[:-1] @ solve(currents[:-1])


class Cholmod:
    """CHOLMOD called from C, starting from unit conductances."""

    def __init__(self, edges):
        with tempfile.TemporaryDirectory() as folder:
            source, built = Path(__file__).with_name("cholmod_steps.c"), f"{folder}/steps.so"
            flags = ["-O3", "-shared", "-fPIC", "-I/usr/include/suitesparse", "-lcholmod", "-lm"]
            if subprocess.run(["cc", source, "-o", built, *flags]).returncode:
                remark("CHOLMOD", "skipped: install SuiteSparse (libsuitesparse-dev on Debian)")
                sys.exit(0)
            self.library, self.weights = ctypes.CDLL(built), {}
        upper = triu(grounded_laplacian(edges), format="csc")
        matrix = upper.indptr.astype(np.int32), upper.indices.astype(np.int32), upper.data
        self.set_up_seconds = self.call("set_up", upper.shape[0], *matrix)
        self.call("prepare_steps")

    def call(self, name, *arguments):
        passed = [getattr(argument, "ctypes", argument) for argument in arguments]
        seconds, worked = timed(lambda: getattr(self.library, name)(*passed))
        if not worked:
            raise RuntimeError(f"CHOLMOD failed in {name}")
        return seconds

    def steps(self, rows):
        """The seconds that the steps take, and their answers."""
        changes, answers = np.zeros((2, len(rows)))
        for i, (u, v, weight, _, _) in enumerate(rows):
            changes[i] = weight - self.weights.get((u, v), 1.0)
            self.weights[u, v] = weight
        vertices = np.array([(u, v, s, t) for u, v, _, s, t in rows], np.int32)
        return self.call("run_steps", len(rows), vertices, changes, answers), answers
