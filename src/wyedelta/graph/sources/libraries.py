"""Edges from other libraries' objects. None of those libraries is imported to recognise them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wyedelta.errors import InputError, WeightError
from wyedelta.graph import columns
from wyedelta.graph.arrays import EdgeArrays, Reals
from wyedelta.graph.labels import Labels, plain
from wyedelta.graph.weights import Meaning


class Imported(NamedTuple):
    """Edges, and what their source says about them."""

    arrays: EdgeArrays
    directed: bool = False
    weights_are: Meaning | None = None


def is_instance(source: Any, module: str, class_name: str) -> bool:
    """`isinstance`, for a library that need not be installed."""
    return isinstance(source, getattr(sys.modules.get(module), class_name, ()))


def attribute_weights(
    values: Sequence[Any], name: Any, asked: bool, describe: Callable[[int], str]
) -> Reals:
    """An attribute's values as numbers. `describe(i)` names edge `i`.

    As in NetworkX, an edge without the attribute `weight` weighs 1, unless the user asked for it.
    """
    optional = not asked and columns.meaning_of(name) is None
    weights = np.ones(len(values))
    for i, value in enumerate(values):
        if value is None and optional:
            continue
        try:
            weights[i] = float(value)
        except (TypeError, ValueError, OverflowError):
            found = f"has no {name!r}" if value is None else f"has {name!r} {value!r}, not a number"
            raise WeightError(
                f"{describe(i)} {found}. Give every edge a number, or pick other weights with "
                "weight= (False for none)."
            ) from None
    return weights


def attribute_names(records: Sequence[Mapping[Any, Any]]) -> list[Any]:
    """Every attribute that some edge has."""
    return list({name: None for record in records for name in record})


def _weighted(
    unit: EdgeArrays,
    directed: bool,
    names: Sequence[Any],
    values_of: Callable[[Any], Sequence[Any]],
    weight: Any,
    weights_are: Meaning | None,
) -> Imported:
    labels, tails, heads, _ = unit
    position = columns.weight_name(names, weight, weights_are) if len(tails) else None
    if position is None:
        return Imported(unit, directed)
    name = names[position]
    weights = attribute_weights(
        values_of(name),
        name,
        weight is not None,
        lambda i: f"Edge ({labels[int(tails[i])]!r}, {labels[int(heads[i])]!r})",
    )
    return Imported(unit._replace(weights=weights), directed, columns.meaning_of(name))


def from_networkx(graph: Any, weight: Any, weights_are: Meaning | None) -> Imported:
    """Any of the four classes, with vertices and edges in NetworkX's order."""
    label_to_index = {label: index for index, label in enumerate(graph)}
    edges = list(graph.edges(data=True))
    tails, heads = (np.array([label_to_index[e[end]] for e in edges], np.int32) for end in (0, 1))
    records = [edge[2] for edge in edges]
    return _weighted(
        EdgeArrays(Labels([plain(label) for label in graph]), tails, heads, np.ones(len(edges))),
        graph.is_directed(),
        attribute_names(records),
        lambda name: [record.get(name) for record in records],
        weight,
        weights_are,
    )


def from_igraph(graph: Any, weight: Any, weights_are: Meaning | None) -> Imported:
    """Labels are the vertex attribute `name` if there is one, and otherwise 0 to n - 1."""
    labels = graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
    if isinstance(labels, list) and len(set(labels)) < len(labels):
        raise InputError(
            'Vertices of this igraph graph share a name. Make vs["name"] distinct, or delete it.'
        )
    tails, heads = np.array(graph.get_edgelist(), np.int32).reshape(-1, 2).T
    return _weighted(
        EdgeArrays(Labels(labels), tails, heads, np.ones(len(tails))),
        graph.is_directed(),
        graph.es.attributes(),
        lambda name: graph.es[name],
        weight,
        weights_are,
    )


def _whole_if_possible(column: Any) -> Any:
    """pandas turns whole numbers into floats wherever a value was once missing."""
    if column.dtype.kind != "f" or column.isna().any():
        return column
    return column.astype(np.int64) if ((column % 1 == 0) & (column.abs() < 2**53)).all() else column


def from_frame(
    frame: Any, weight: Any, weights_are: Meaning | None, ends: Sequence[int] | None = None
) -> Imported:
    """A pandas table with a row per edge. The ends are the columns so named, or the first two."""
    import pandas

    names = list(frame.columns)
    square = len(names) == len(frame) > 2 and names == list(frame.index)
    if square and (len(names) > 3 or isinstance(names[0], str)):
        raise InputError(
            "This DataFrame is a matrix, not a row per edge. Pass scipy.sparse.coo_array(frame), "
            "or name its entries with frame.stack().reset_index()."
        )
    if len(names) < 2:
        raise InputError(f"An edge table needs two columns of vertices, but this has {names}.")
    ends = ends or columns.end_columns(names) or (0, 1)
    both = [_whole_if_possible(frame.iloc[:, end]) for end in ends]
    if both[0].dtype != both[1].dtype:  # Joining int64 with float64 would round large labels.
        both = [column.astype(object) for column in both]
    codes, distinct = pandas.factorize(pandas.concat(both, ignore_index=True))
    if (codes < 0).any():
        row = frame.index[int(codes.argmin()) % len(frame)]
        raise InputError(f"Row {plain(row)!r} lacks a vertex. Fill it in, or use dropna().")
    if distinct.dtype.kind == "i":
        integers = distinct.to_numpy(np.int64)
        order = np.argsort(integers)
        labels, codes = Labels(integers[order]), np.argsort(order)[codes]
    else:  # in order of appearance, row by row
        codes, order = pandas.factorize(codes.reshape(2, -1).T.ravel())
        codes = codes.reshape(-1, 2).T.ravel()
        labels = Labels([plain(label) for label in distinct[order].tolist()])
    tails, heads = codes.astype(np.int32).reshape(2, -1)
    unit = EdgeArrays(labels, tails, heads, np.ones(len(frame)))
    others = [i for i in range(len(names)) if i not in ends]
    position = columns.table_weight(
        [names[i] for i in others],
        lambda i: frame.dtypes.iloc[others[i]].kind in "iuf",
        weight,
        weights_are,
    )
    if position is None:
        return Imported(unit)
    name, column = names[others[position]], frame.iloc[:, others[position]]
    if column.dtype.kind in "iufb":
        weights = column.to_numpy(np.float64, copy=True, na_value=np.nan)
    else:
        weights = attribute_weights(column.tolist(), name, True, lambda i: f"Row {frame.index[i]}")
    return Imported(unit._replace(weights=weights), False, columns.meaning_of(name))
