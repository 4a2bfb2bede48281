"""Fewer edges on the same vertices, kept up to date under insertions and deletions."""

from wyedelta.sparsifiers.budget import Sparsification, sparsify
from wyedelta.sparsifiers.changes import Change
from wyedelta.sparsifiers.clustering import Clustering
from wyedelta.sparsifiers.forest import LowStretchForest
from wyedelta.sparsifiers.spanner import Spanner
from wyedelta.sparsifiers.spectral import SpectralSparsifier

__all__ = [
    "Change",
    "Clustering",
    "LowStretchForest",
    "Spanner",
    "Sparsification",
    "SpectralSparsifier",
    "sparsify",
]
