"""Turning what a user passes to `Graph` into a listing. No library is imported to tell."""

from __future__ import annotations

import reprlib
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph.arrays import EdgeArrays
from wyedelta.graph.columns import end_columns
from wyedelta.graph.labels import Label, Labels, plain
from wyedelta.graph.listing import Listing
from wyedelta.graph.sources.arrow import arrow_to_pandas
from wyedelta.graph.sources.igraph import from_igraph
from wyedelta.graph.sources.networkx import from_edge_view, from_networkx
from wyedelta.graph.sources.pandas import from_frame
from wyedelta.graph.sources.polars import polars_to_pandas
from wyedelta.graph.sources.rows import from_numbers, from_tuples, key_doubts
from wyedelta.graph.sources.scipy import from_sparse
from wyedelta.graph.weights import Meaning
from wyedelta.support.options import import_extra


def _is_instance(source: Any, module: str, *class_names: str) -> bool:
    """`isinstance`, for a library that need not be installed."""
    library = sys.modules.get(module)
    return any(isinstance(source, getattr(library, name, ())) for name in class_names)


def as_frame(source: Any) -> Any:
    """A pandas table, if the source is a table of any library, and otherwise None."""
    if _is_instance(source, "pandas", "DataFrame"):
        return source
    if _is_instance(source, "pandas", "Series"):  # or else a series of tuples
        return source if source.index.nlevels > 1 and source.dtype.kind in "iuf" else None
    if _is_instance(source, "polars", "DataFrame", "LazyFrame"):
        return polars_to_pandas(source)
    if hasattr(source, "__arrow_c_stream__") and hasattr(source, "schema"):
        return arrow_to_pandas(source)
    if isinstance(source, np.ndarray) and end_columns(source.dtype.names or ()):
        return import_extra("pandas", "tables").DataFrame(source)
    return None


def import_edges(
    source: Any, directed: bool, ends: Any, weight: Any, weights_are: Meaning | None, signed: bool
) -> Listing:
    """The edges of anything that `Graph` takes. The other arguments are `Graph`'s."""
    if isinstance(source, Listing | EdgeArrays):
        listing = source if isinstance(source, Listing) else Listing(source)
    elif type(source) in (list, tuple):  # the commonest, and often tiny
        listing = _from_rows(source, weight)
    elif (frame := as_frame(source)) is not None:
        return replace(from_frame(frame, ends, weight, weights_are), folds=False)
    elif ends is not None:
        listing = Listing(from_tuples(()))
    elif _is_instance(source, "networkx", "Graph"):
        return from_networkx(source, weight, weights_are)
    elif _is_instance(source, "networkx.classes.reportviews", "OutEdgeView", "OutEdgeDataView"):
        return from_edge_view(source, weight, weights_are)
    elif _is_instance(source, "igraph", "Graph"):
        return from_igraph(source, weight, weights_are)
    elif hasattr(source, "tocoo"):
        listing = from_sparse(source, directed, weights_are, signed)
    else:
        listing = _from_rows(source, weight)
    if weight is False:
        listing.drop_weights()
    for option, value in (("ends", ends), ("weight", None if weight is False else weight)):
        if value is not None:
            raise InputError(
                f"{option}={value!r} names nothing in this kind of source. Leave it out."
            )
    return listing


def _from_rows(source: Any, weight: Any) -> Listing:
    if isinstance(source, np.ndarray) and source.dtype.kind in "iuf":
        listing = from_numbers(np.asarray(source))
    elif isinstance(source, Iterable) and not isinstance(source, str | bytes | dict):
        listing = Listing(from_tuples(source))
    else:
        raise InputTypeError(
            f"Cannot make a graph from {reprlib.repr(source)}. Give edges as (u, v) or "
            "(u, v, weight); for a file, use read_graph."
        )
    listing.doubts += key_doubts(listing.arrays) if weight is None else []
    return listing


def with_vertices(arrays: EdgeArrays, vertices: Iterable[Label]) -> EdgeArrays:
    """The same edges, with `vertices` as the first labels."""
    if not isinstance(vertices, Iterable):
        raise InputTypeError(
            f"vertices={vertices!r} is not a collection of labels. For a count, use range(n)."
        )
    try:
        first = vertices if isinstance(vertices, range) else [*dict.fromkeys(map(plain, vertices))]
    except TypeError as error:
        raise InputTypeError(f"Each of vertices must be a hashable label: {error}.") from None
    labels = Labels(first)
    integers = arrays.labels.integers()
    old_to_new = labels.find_all(list(arrays.labels) if integers is None else integers)
    for old in np.flatnonzero(old_to_new < 0).tolist():
        old_to_new[old] = len(labels)
        labels.append(arrays.labels[old])
    return EdgeArrays(labels, old_to_new[arrays.tails], old_to_new[arrays.heads], arrays.weights)
