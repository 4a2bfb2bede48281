"""The standard graphs and update sequences. Seeds are fixed, and vertices are 0..n-1."""

import numpy as np

import wyedelta as wd
from benchmarks.harness import data
from tests import workloads as shared
from tests.workloads import FILES as FILES
from tests.workloads import cube as cube
from tests.workloads import grid as grid
from tests.workloads import largest_component as largest_component
from tests.workloads import mixed_updates as mixed_updates
from tests.workloads import nearby_pairs as nearby_pairs


def standard(name):
    """The edges of a named graph, of a data file, or of "grid300" and the like."""
    return shared.standard(name, data)


def with_lengths(edges):
    """The graph with whole lengths uniform in [1, 1000]."""
    lengths = np.random.default_rng(0).integers(1, 1001, len(edges))
    columns = np.column_stack([edges, lengths])
    return wd.Graph(columns, vertices=range(edges.max() + 1), weights_are="length")


def steps(edges, count, seed=1):
    """Rows (u, v, weight, s, t): give an edge a weight in [0.5, 2], then ask about a pair."""
    rng = np.random.default_rng(seed)
    u, v = edges[rng.integers(len(edges), size=count)].T.tolist()
    s, t = rng.integers(edges.max() + 1, size=(2, count)).tolist()
    return list(zip(u, v, rng.uniform(0.5, 2, count).tolist(), s, t, strict=True))


def log_of_steps(rows):
    return wd.Log(entry for u, v, w, s, t in rows for entry in (("=", u, v, w), ("?", s, t)))
