"""Saved arrays: NumPy's `.npy` and `.npz`, SciPy's sparse `.npz`, and MATLAB's `.mat`.

A square array is an adjacency matrix. Any other lists edges, as `Graph` or `from_edge_index`
takes them. Nothing is unpickled.
"""

from __future__ import annotations

import io
import math
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from wyedelta.errors import InputError, WyeDeltaError
from wyedelta.graph import EdgeArrays, Labels
from wyedelta.graph.listing import Listing, Use
from wyedelta.graph.sources.edge_index import from_edge_index
from wyedelta.graph.sources.rows import from_numbers, from_tuples
from wyedelta.io.compression import check_unpacked_size
from wyedelta.io.formats.mat_elements import checked_mat
from wyedelta.io.formats.reading import check_not_laplacian, declared_count
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import Text


def read_numpy(raw: Text, request: Request) -> Listing:
    """One array, or an archive of SciPy's or of named arrays. Vertices count from 0."""
    from scipy import sparse

    with _explaining(raw, "NumPy"):
        if not raw.data.startswith(b"PK"):
            return _listing(raw, request, {"the array": np.load(io.BytesIO(raw.data))}, 0)
        members = zipfile.ZipFile(io.BytesIO(raw.data)).infolist()
        check_unpacked_size(raw.name, sum(entry.file_size for entry in members), len(raw.data))
        arrays = dict(np.load(io.BytesIO(raw.data)))
        if {"format", "shape", "data"} <= arrays.keys():
            declared_count(raw, None, float(arrays["shape"].max()))
            arrays = {"the matrix": sparse.load_npz(io.BytesIO(raw.data))}
        elif "header" in arrays:
            raise InputError("This looks like a snapshot. Open it with wyedelta.load.")
        return _listing(raw, request, arrays, 0)


def read_matlab(raw: Text, request: Request) -> Listing:
    """Versions 4 to 7. The fields of a struct count too, as SuiteSparse's Problem.A does."""
    from scipy.io import loadmat

    if raw.data.startswith(b"MATLAB 7.3"):
        raise raw.error("This is MATLAB's HDF5 format. Save it again with save -v7.")
    with _explaining(raw, "MATLAB"):
        variables = loadmat(io.BytesIO(checked_mat(raw)))
        for name, value in list(variables.items()):
            if getattr(value, "size", 0) == 1 and value.dtype.names:
                variables |= {f"{name}.{key}": value[key].item() for key in value.dtype.names}
        if any(name.rpartition(".")[2] == "branch" for name in variables):
            raise InputError("This is a MATPOWER case. Write it as .m with MATPOWER's savecase.")
        return _listing(raw, request, variables, 1)


@contextmanager
def _explaining(raw: Text, maker: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error if str(error).startswith(raw.name) else raw.error(str(error)) from None
    except (WyeDeltaError, MemoryError):
        raise
    except Exception as error:  # The libraries raise a dozen kinds for a damaged file.
        raise raw.error(f"This is no readable {maker} file ({error}). Save it again.") from None


def _listing(raw: Text, request: Request, arrays: Mapping[str, Any], first: int) -> Listing:
    """The array that `weight` names, or else the one adjacency matrix, or the one edge list."""
    shapes = {
        name: array.shape
        for name, array in arrays.items()
        if getattr(array, "ndim", 0) == 2 and math.prod(array.shape) > 1
    }
    square = [name for name, (rows, columns) in shapes.items() if rows == columns]
    lists = [name for name, shape in shapes.items() if shape[1] in (2, 3) or shape[0] == 2]
    fitting = [name for name in shapes if name == request.weight] or square or lists
    if len(fitting) != 1 or request.weight not in (None, False, *fitting):
        held = ", ".join(f"{name} {shape}" for name, shape in list(shapes.items())[:30])
        raise InputError(
            "A graph is one square adjacency matrix or one array with a row per edge, and this "
            f"holds: {held or 'no matrix'}. Name one of several with weight= (--weight)."
        )
    name, array = fitting[0], arrays[fitting[0]]
    if array.dtype.kind not in "biufU" or (array.dtype.kind == "U" and array.shape[1] != 2):
        raise InputError(f"{name} holds {array.dtype}, and weights are real. Save it as such.")
    if hasattr(array, "tocoo") or (name in square and array.dtype.kind != "U"):
        listing = _from_matrix(raw, request, array, first)
    elif array.dtype.kind == "U":
        listing = Listing(from_tuples(array.tolist()))
    elif array.shape[1] in (2, 3):
        listing = from_numbers(array.astype(int) if array.dtype.kind == "b" else array)
    else:
        declared_count(raw, None, np.floor(array.max()) + 1)
        listing = from_edge_index(array, None, None, settled=False)
    if name not in square:
        listing.direction = "either edges"
    listing.weights_from = name if (listing.arrays.weights != 1).any() else None
    listing.uses = [Use(name, "edges", "a square matrix" if name in square else "lists edges")]
    others = [other for other in arrays if other != name and not other.startswith("__")]
    listing.uses += [Use(other, "left out", "is not the graph's array") for other in others]
    if array.shape == (2, 3) and array.dtype.kind in "iu":
        listing.doubts.append(
            f"{name} is read as two weighted edges. If each column is an edge, pass it to "
            "Graph.from_edge_index."
        )
    rivals = [other for other in others if getattr(arrays[other], "size", 0) in array.shape]
    if name not in square and rivals and request.weight is not False:
        listing.doubts.append(f"Only {name} is read, though {rivals[0]} could hold its weights.")
    return listing


def _from_matrix(raw: Text, request: Request, matrix: Any, first: int) -> Listing:
    from scipy import sparse

    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"The matrix has shape {matrix.shape}. An adjacency matrix is square.")
    n = declared_count(raw, None, matrix.shape[0])
    if hasattr(matrix, "check_format"):  # SciPy's own loops trust the indices.
        matrix.check_format(full_check=True)
    coo = sparse.coo_array(matrix if hasattr(matrix, "tocoo") else matrix.astype(np.float64))
    coo.sum_duplicates()
    coo.eliminate_zeros()
    rows, columns = coo.row.astype(np.int32), coo.col.astype(np.int32)
    entries = EdgeArrays(
        Labels(range(first, first + n)), rows, columns, coo.data.astype(np.float64)
    )
    listing = Listing(entries, "either arcs" if (rows != columns).any() else "edges")
    if request.weight is not False:
        check_not_laplacian(raw, entries, listing)
    if n <= 3 and not hasattr(matrix, "tocoo") and matrix.diagonal().any():
        listing.doubts.append(
            f"This array is read as an adjacency matrix. If it lists {n} edges, pass it to Graph."
        )
    return listing
