"""`harmonic_function`, which in NetworkX is a fixed number of rounds of averaging.

Its limit is `measures.harmonic_labels`, and differs wherever the rounds have not yet settled. So
the rounds are kept, with sums in the same order, since rounding settles ties.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from wyedelta.backend.conversion import Network


def harmonic_function(G: Network, max_iter: int = 30, label_name: Hashable = "label") -> Any:
    """A vertex that no label has reached gets the first one."""
    if not G.n:
        raise nx.NetworkXError("Graph has no nodes or edges")
    records = enumerate(record for _, record in G.source.nodes(data=True))
    known = {index: record[label_name] for index, record in records if label_name in record}
    if not known:
        raise nx.NetworkXError(f"No node on the input graph is labeled by '{label_name}'.")
    label_to_column = {label: column for column, label in enumerate(dict.fromkeys(known.values()))}
    rows, columns = np.array(list(known)), [label_to_column[label] for label in known.values()]
    attribute = G.attribute("weight")
    if not np.isfinite(attribute.reals).all():
        raise NotImplementedError("A weight is infinite or NaN.")
    means = attribute.keep("means", lambda: _neighbour_means(G, attribute.reals))
    scores, given = (
        np.zeros((G.n, len(label_to_column))),
        np.zeros((len(rows), len(label_to_column))),
    )
    given[np.arange(len(rows)), columns] = 1
    for _ in range(max_iter):
        scores = means @ scores
        scores[rows] = given
    return np.array(list(label_to_column))[scores.argmax(axis=1)].tolist()


def _neighbour_means(network: Network, weights: np.ndarray) -> Any:
    tails, heads, n = network.tails, network.heads, network.n
    proper = tails != heads
    ends = np.append(tails, heads[proper]), np.append(heads, tails[proper])
    matrix = csr_array((np.append(weights, weights[proper]), ends), shape=(n, n))
    rows = np.arange(n).repeat(np.diff(matrix.indptr))
    degrees = np.bincount(rows, matrix.data, n)
    matrix.data *= (1 / np.where(degrees == 0, 1, degrees))[rows]
    return matrix
