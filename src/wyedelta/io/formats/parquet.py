"""Parquet tables with a row per edge, through pyarrow. Labels keep their column's type."""

from __future__ import annotations

import json

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph import Graph
from wyedelta.graph.listing import Listing
from wyedelta.graph.mirror import unmirrored_ends
from wyedelta.graph.sources.dispatch import with_vertices
from wyedelta.graph.sources.pandas import from_frame
from wyedelta.io.compression import check_unpacked_size
from wyedelta.io.formats import writing
from wyedelta.io.formats.reading import apply_stamp, stamp
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import Text
from wyedelta.support.memory import check_memory
from wyedelta.support.options import import_extra


def read(text: Text, request: Request) -> Listing:
    """Columns are chosen as for a DataFrame."""
    pyarrow, parquet, _ = (
        import_extra(m, "tables") for m in ("pyarrow", "pyarrow.parquet", "pandas")
    )
    try:
        promised = parquet.read_metadata(pyarrow.BufferReader(text.data))
        groups = [promised.row_group(i) for i in range(promised.num_row_groups)]
        chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
        size = sum(chunk.total_uncompressed_size + 8 * chunk.num_values for chunk in chunks)
        check_unpacked_size(text.name, size, len(text.data))
        check_memory(4 * size, f"Reading {text.name}", "Leave out rows or columns.")
        # As a dictionary, a long text that fills every row is held once.
        texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
        table = parquet.ParquetFile(pyarrow.BufferReader(text.data), read_dictionary=texts).read()
        frame, metadata = table.to_pandas(), table.schema.metadata or {}
        vertices = json.loads(metadata.get(b"wyedelta.vertices", b"null"))
    except MemoryError:
        raise
    except Exception as error:  # Damaged metadata raises a dozen kinds, RecursionError among them.
        reason = str(error)[:200]
        raise text.error(f"This is no readable Parquet file ({reason}). Fetch it again.") from None
    try:
        listing = from_frame(frame, request.ends, request.weight, request.weights_are)
        if vertices is not None:
            listing.arrays = with_vertices(listing.arrays, vertices)
    except InputError as error:
        raise text.error(str(error)) from None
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
    tails, heads = unmirrored_ends(graph.arrays, graph.directed)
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
