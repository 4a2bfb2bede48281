"""Graphs and structures that several test files use."""

from functools import partial

import numpy as np

import wyedelta as wd

MAKERS = {
    "clustering": partial(wd.Clustering, beta=0.5),
    "spanner": partial(wd.Spanner, stretch=5),
    "forest": partial(wd.LowStretchForest, beta=0.4),
    "dense forest": partial(wd.LowStretchForest, method="sparsifier"),
    "sparsifier": partial(wd.SpectralSparsifier, eps=0.8),
    "leverage": partial(wd.SpectralSparsifier, eps=0.8, method="leverage"),
}


def complete(n, first=0):
    return np.column_stack(np.triu_indices(n, 1)) + first


def churn(edges, count, seed=0):
    """Deletes `count` distinct edges and inserts half of them again."""
    chosen = np.random.default_rng(seed).permutation(edges)[:count].tolist()
    return [("-", u, v) for u, v in chosen] + [("+", u, v) for u, v in chosen[::2]]
