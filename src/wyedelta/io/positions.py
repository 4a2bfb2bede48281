"""`read_positions`: where a graph's vertices lie."""

from __future__ import annotations

import numpy as np

from wyedelta.errors import FormatError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import Reals
from wyedelta.graph.graph import check_graph
from wyedelta.io.formats.graphml import read_coordinates
from wyedelta.io.formats.registry import declared_encoding, format_by_name
from wyedelta.io.tables.table import read_table
from wyedelta.io.tables.text import PathLike, decoded, path_name, read_file

_X, _Y = ("x", "lon", "lng", "long", "longitude", "x_coord"), ("y", "lat", "latitude", "y_coord")
_NAMES = ("osmid", "node", "node_id", "vertex", "id", "name", "label")


def read_positions(path: PathLike, graph: Graph) -> Reals:
    """An x and y for each of `graph.vertices`, as pictures take them.

    The file is GraphML whose nodes have `x` and `y`, as OSMnx saves it, or a table. Its columns are
    found by such names as `node`, `x` or `lon`, and `y` or `lat`, or are vertex, x and y in order.
    """
    labels, name = check_graph(graph, "read_positions").arrays.labels, path_name(path)
    if format_by_name(name) == "graphml":
        raw = read_file(path)
        names, texts = read_coordinates(decoded(raw, code_page=declared_encoding(raw)))
        try:
            points = np.array([[x or "nan", y or "nan"] for x, y in texts], float).reshape(-1, 2)
        except ValueError as error:
            raise raw.error(f"An x or y is not a number ({error}). Correct it.") from None
    else:
        table = read_table(path)
        x, y, vertex = table.find(*_X), table.find(*_Y), table.find(*_NAMES)
        if x is None or y is None:
            vertex, x, y = 0, 1, 2
        points = table.numbers([x, y])
        table.refuse(~np.isfinite(points.sum(axis=1)), "has no x and y. Give vertex, x and y.")
        names = table.texts(min({0, 1, 2} - {x, y}) if vertex is None else vertex)
    indices = labels.find_all(names, loosely=True)
    positions = np.full((graph.n, 2), np.nan)
    positions[indices[indices >= 0]] = points[indices >= 0]
    for missing in np.flatnonzero(~np.isfinite(positions).all(axis=1))[:1].tolist():
        raise FormatError(
            f"{name} gives no x and y for vertex {labels[missing]!r}. Give them for every vertex."
        )
    return positions
