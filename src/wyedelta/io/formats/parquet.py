"""Parquet tables with a row per edge, through pyarrow. Labels keep their column's type."""

from __future__ import annotations

import json

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph import Graph, columns
from wyedelta.graph.sources.dispatch import with_vertices
from wyedelta.graph.sources.libraries import from_frame
from wyedelta.io.formats import writing
from wyedelta.io.formats.listing import Listing, apply_stamp, stamp
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import Text
from wyedelta.support.options import import_extra


def read(text: Text, request: Request) -> Listing:
    """Columns are chosen as for a DataFrame."""
    pyarrow, parquet, _ = (
        import_extra(m, "tables") for m in ("pyarrow", "pyarrow.parquet", "pandas")
    )
    try:
        table = parquet.ParquetFile(pyarrow.BufferReader(text.data)).read()
        frame, metadata = table.to_pandas(), table.schema.metadata or {}
        vertices = json.loads(metadata.get(b"wyedelta.vertices", b"null"))
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise text.error(f"This is no readable Parquet file ({error}). Fetch it again.") from None
    names = list(frame.columns)

    def position(column: str | int, option: str) -> int:
        if column not in names and str(column).isdecimal() and 1 <= int(column) <= len(names):
            return int(column) - 1
        return columns.find_name(names, column, option)

    try:
        ends = [position(end, "ends") for end in request.ends or ()]
        if request.ends is not None and (len(ends) != 2 or ends[0] == ends[1]):
            raise InputError(f"ends={request.ends!r} is not two columns. Give source and target.")
        weight = request.weight and names[position(request.weight, "weight")]
        arrays, _, meaning = from_frame(frame, weight, request.weights_are, ends or None)
        arrays = arrays if vertices is None else with_vertices(arrays, vertices)
    except (InputError, TypeError) as error:
        raise text.error(str(error)) from None
    source = "a column" if (arrays.weights != 1).any() else None
    listing = Listing(arrays, "either edges", None, meaning, source)
    apply_stamp(listing, metadata.get(b"wyedelta", b"").decode(errors="ignore"))
    return listing


def write(graph: Graph) -> bytes:
    """Direction, meaning and vertices without edges go in the file's metadata."""
    pyarrow, parquet = (import_extra(m, "tables") for m in ("pyarrow", "pyarrow.parquet"))
    whole = all(type(label) is int and abs(label) < 2**63 for label in graph.vertices)
    if not whole:
        numbers = (label for label in graph.vertices if type(label) is int and abs(label) >= 2**63)
        writing.refuse_labels("Parquet", numbers)
    labels = list(graph.vertices) if whole else writing.label_texts(graph, "Parquet")
    typed = pyarrow.array(labels, pyarrow.int64() if whole else pyarrow.string())
    tails, heads = writing.unmirrored_ends(graph)
    metadata = {"wyedelta": stamp(graph)}
    if len(np.union1d(tails, heads)) < graph.n:
        metadata["wyedelta.vertices"] = json.dumps(labels)
    table = {
        "source": typed.take(tails),
        "target": typed.take(heads),
        "weight": graph.arrays.weights,
    }
    sink = pyarrow.BufferOutputStream()
    parquet.write_table(pyarrow.table(table, metadata=metadata), sink)
    return bytes(sink.getvalue())
