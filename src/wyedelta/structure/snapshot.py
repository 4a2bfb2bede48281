"""Snapshots: one `.npz` of plain arrays with a JSON header, and no pickle.

A snapshot holds the graph with its edge ids, the constructor's arguments, and whatever arrays the
structure adds. Restoring runs the constructor, so everything stored passes its checks again.

Every later release must open a stored file. So nothing stored may be right only together with what
a seed or a heuristic gives today: such things are stored outright, or found anew on loading. A
change that an older release could not read raises `VERSION`, and keeps the older versions readable.
Version 2 added deleted vertices, which stay in the stored graph as isolated ones.
"""

from __future__ import annotations

import json
import lzma
import math
import os
import tokenize
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from types import NoneType
from typing import IO, Any

import numpy as np

from wyedelta import __version__, _native
from wyedelta.errors import FormatError, InputError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import EdgeArrays, Edges, Indices, Integers
from wyedelta.graph.labels import Labels, plain
from wyedelta.io.atomic import atomic_write, explaining_os_errors
from wyedelta.io.tables.text import path_name
from wyedelta.support.memory import check_memory
from wyedelta.support.progress import Progress, takes_progress

FORMAT = "wyedelta snapshot"
VERSION = 2
_LARGEST_WEIGHT = 1e290  # so that no sum overflows
_KIND_TO_CLASS: dict[str, type] = {}
_FIELD_TO_TYPES: dict[str, tuple[type, ...]] = {
    "labels": (list, NoneType),
    "directed": (bool,),
    "weights_are": (str, NoneType),
    "signed": (bool,),
    "next_id": (int,),
    "options": (dict,),
}
_BAD_CONTENT = (LookupError, ValueError, TypeError, AttributeError, OverflowError, RuntimeError)
_BAD_ARCHIVE = (
    *_BAD_CONTENT, zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, SyntaxError,
    tokenize.TokenError,
)  # fmt: skip


@dataclass(frozen=True)
class Snapshot:
    """All that remakes a structure. Edge `i` of the graph takes slot `i` of the new engine."""

    kind: str
    graph: Graph
    edge_ids: Integers
    next_id: int
    options: dict[str, Any]
    state: Mapping[str, np.ndarray]
    vertex_order: Indices | None = None  # as users see them. The others are deleted.


def register(cls: type) -> None:
    """Lets snapshots name one of the library's structure classes."""
    if cls.__module__.startswith("wyedelta."):
        _KIND_TO_CLASS[cls.__name__] = cls


def kind_of(structure: object) -> str:
    """The library class that a structure is, or derives from."""
    return next(c.__name__ for c in type(structure).__mro__ if _KIND_TO_CLASS.get(c.__name__) is c)


def _class_of(kind: str) -> type | None:
    package = import_module("wyedelta")
    if kind not in package.__all__:
        return None
    getattr(package, kind)  # Importing the class registers it.
    return _KIND_TO_CLASS.get(kind)


def restore(snapshot: Snapshot, subclass: type | None = None) -> Any:
    """The structure that a snapshot describes. A subclass's own constructor does not run."""
    cls: Any = _class_of(snapshot.kind)
    structure = cls.__new__(subclass or cls)
    structure._stored = snapshot
    cls.__init__(structure, snapshot.graph, **snapshot.options)
    structure._stored = None
    return structure


def _encode(value: Any, *, label: bool) -> Any:
    value = plain(value)
    if label and type(value) is float and math.isnan(value):
        raise InputError("A snapshot cannot store a label that holds NaN. Rename the vertex.")
    if type(value) in (int, float, str) or (not label and isinstance(value, bool | None)):
        return value
    if type(value) is tuple:
        return {"tuple": [_encode(item, label=label) for item in value]}
    if isinstance(value, list) and not label:
        return [_encode(item, label=False) for item in value]
    if isinstance(value, dict) and not label:
        return {"dict": _encode([list(item) for item in value.items()], label=False)}
    raise InputError(
        f"A snapshot cannot store {value!r}, a {type(value).__name__}. "
        "Use labels that are int, float, str or tuples of them."
    )


def _decode(tagged: dict[str, Any]) -> Any:
    if tagged.keys() == {"tuple"}:
        return tuple(tagged["tuple"])
    return dict(tagged["dict"]) if tagged.keys() == {"dict"} else tagged


def write(snapshot: Snapshot, path: str | os.PathLike[str]) -> None:
    """Stores a snapshot under exactly that path."""
    graph = snapshot.graph
    labels, tails, heads, weights = graph.arrays
    integers = labels.integers()
    header = {
        "format": FORMAT,
        "version": VERSION,
        "release": __version__,
        "kind": snapshot.kind,
        "labels": [_encode(label, label=True) for label in labels] if integers is None else None,
        "directed": graph.directed,
        "weights_are": graph.weights_are,
        "signed": graph.signed,
        "next_id": snapshot.next_id,
        "options": _encode(snapshot.options, label=False),
    }
    arrays: dict[str, Any] = {f"state.{name}": array for name, array in snapshot.state.items()}
    arrays |= {"tails": tails, "heads": heads, "weights": weights, "ids": snapshot.edge_ids}
    if snapshot.vertex_order is not None:
        arrays["vertex_order"] = snapshot.vertex_order
    if integers is not None:
        arrays["labels"] = integers
    with atomic_write(path_name(path)) as stream:
        np.savez(stream, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)


def stored_array(
    arrays: Mapping[str, np.ndarray],
    name: str,
    dtype: type,
    length: int | None = None,
    within: range | None = None,
) -> np.ndarray:
    """A one-dimensional array of a snapshot, checked for type, length and range."""
    array = arrays.get(name)
    if array is None or array.dtype != dtype or array.ndim != 1:
        raise ValueError(f"its array {name!r} is missing or of the wrong type")
    if length is not None and len(array) != length:
        raise ValueError(f"its array {name!r} has {len(array):,} items, not {length:,}")
    if within is not None and ((array < within.start) | (array >= within.stop)).any():
        raise ValueError(f"its array {name!r} holds an index out of range")
    return array


def stored_arrivals(
    state: Mapping[str, np.ndarray], name: str, graph: Graph, merge: np.ufunc
) -> Edges:
    """Edges in order of arrival, with weights under `name`, that together make up the graph.

    `merge` is how parallel edges combine: `np.add` or `np.minimum`.
    """
    weights = stored_array(state, name, np.float64)
    tails, heads = (
        stored_array(state, end, np.int32, len(weights), range(graph.n))
        for end in ("tails", "heads")
    )
    if not ((weights >= 0) & (weights <= _LARGEST_WEIGHT)).all():
        raise ValueError(f"its array {name!r} holds a weight out of range")
    ends = np.sort([np.r_[tails, graph.arrays.tails], np.r_[heads, graph.arrays.heads]], axis=0)
    pairs, edge_to_pair = np.unique(ends[0] * np.int64(graph.n) + ends[1], return_inverse=True)
    merged = np.full((2, len(pairs)), 0.0 if merge is np.add else np.inf)
    merge.at(merged[0], edge_to_pair[: len(weights)], weights)
    merge.at(merged[1], edge_to_pair[len(weights) :], graph.arrays.weights)
    merged[:, edge_to_pair[ends[0] == ends[1]]] = 0  # Loops do not count.
    if not np.allclose(merged[0], merged[1], rtol=1e-9, atol=0):
        raise ValueError("its order of arrival is for other edges than its graph has")
    return Edges(tails, heads, weights)


def _is_label(value: Any) -> bool:
    if type(value) is tuple:
        return all(map(_is_label, value))
    return type(value) in (int, str) or (type(value) is float and not math.isnan(value))


def _parse(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> Snapshot:
    for field, types in _FIELD_TO_TYPES.items():
        if type(header.get(field, ...)) not in types:
            raise ValueError(f"its field {field!r} is missing or of the wrong type")
    listed = header["labels"]
    if listed is None:
        listed = stored_array(arrays, "labels", np.int64)
        distinct = (np.diff(np.sort(listed)) != 0).all()
    elif all(map(_is_label, listed)):
        distinct = len(set(listed)) == len(listed)
    else:
        raise ValueError("a label is not an int, float, str or tuple of them")
    if not distinct:
        raise ValueError("a label is repeated")
    next_id = header["next_id"]
    if not 0 <= next_id < 2**62:
        raise ValueError("its next edge id is out of range")
    ids = stored_array(arrays, "ids", np.int64, within=range(next_id))
    if (np.diff(ids) <= 0).any():
        raise ValueError("its edge ids are out of order")
    tails, heads = (
        stored_array(arrays, name, np.int32, len(ids), range(len(listed)))
        for name in ("tails", "heads")
    )
    weights = stored_array(arrays, "weights", np.float64, len(ids))
    graph = Graph(
        EdgeArrays(Labels(listed), tails, heads, weights),
        **{name: header[name] for name in ("directed", "weights_are", "signed")},
    )
    state = {name[6:]: array for name, array in arrays.items() if name.startswith("state.")}
    order = stored_array(arrays, "vertex_order", np.int32) if "vertex_order" in arrays else None
    return Snapshot(header["kind"], graph, ids, next_id, header["options"], state, order)


def _read_array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> np.ndarray:
    """Reading to the member's end has the archive compare its checksum."""
    with archive.open(member) as stream:
        if np.lib.format.read_magic(stream) != (1, 0):
            raise ValueError("not a plain array")
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        if stream.tell() + math.prod(shape) * dtype.itemsize != member.file_size:
            raise ValueError("the array's header and size differ")
        stream.seek(0)
        array = np.lib.format.read_array(stream, allow_pickle=False)
        return array.astype(dtype.newbyteorder("="), copy=False)


def _read_archive(file: IO[bytes], name: str) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The header is judged first, since a newer release may store the rest in another way."""
    foreign = FormatError(
        f"{name} is not a wyedelta snapshot. "
        "Load a file that save() wrote; for a graph file, use read_graph."
    )
    start = file.read(40)
    ours = start.startswith(b"PK\3\4") and start.endswith(b"header.npy")
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            check_memory(
                sum(member.file_size for member in members),
                f"The arrays that {name} claims",
                "If it is not damaged, load it on a larger machine.",
            )
            stored = _read_array(archive, archive.getinfo("header.npy"))
            header = json.loads(stored.tobytes(), object_hook=_decode)
            if not isinstance(header, dict) or header.get("format") != FORMAT:
                raise foreign
            if (version := header["version"]) > VERSION:
                raise FormatError(
                    f"{name} has snapshot format version {version}, and this release reads up to "
                    f"{VERSION}. Upgrade wyedelta."
                )
            if version not in range(1, VERSION + 1) or not isinstance(header["kind"], str):
                raise ValueError("no such version or kind")
            return header, {
                m.filename.removesuffix(".npy"): _read_array(archive, m) for m in members
            }
    except FormatError:
        raise
    except _BAD_ARCHIVE:
        damaged = FormatError(f"{name} is a truncated or damaged snapshot. Copy or save it again.")
        raise (damaged if ours else foreign) from None


@takes_progress
def load(path: str | os.PathLike[str], *, progress: Progress | None = None) -> Any:
    """The structure that `save` wrote to `path`, ready for further updates.

    A file that is truncated, damaged, foreign or from a newer release raises `FormatError`.
    """
    name = path_name(path)
    with explaining_os_errors("read", name), open(name, "rb") as file:
        header, arrays = _read_archive(file, name)
    if _class_of(header["kind"]) is None:
        raise FormatError(
            f"{name} holds a {header['kind']!r}, which is no structure of this release. "
            "Upgrade wyedelta."
        )
    try:
        return restore(_parse(header, arrays))
    except _native.Refusal:
        fault = "its arrays do not fit its graph"
    except _BAD_CONTENT as error:
        fault = str(error).split(". ")[0].rstrip(".")  # Its remedy is for callers.
    remedy = "Save the structure again."
    if (release := header.get("release")) != __version__:
        remedy += f" Release {release} wrote it; if that is newer than {__version__}, upgrade."
    raise FormatError(f"{name} is a damaged snapshot: {fault}. {remedy}")
