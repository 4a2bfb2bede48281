"""What a format's reader is asked and what it answers, and the parts that readers share."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from wyedelta.errors import TooLargeError
from wyedelta.graph import Graph
from wyedelta.graph.arrays import EdgeArrays, Indices, Integers, Reals
from wyedelta.graph.labels import PLAIN_INTEGER, Labels
from wyedelta.graph.sources.matrices import LAPLACIAN, is_laplacian
from wyedelta.graph.weights import MEANINGS, Meaning
from wyedelta.io.tables.text import Text

# "edges" and "arcs" are what the file states. "symmetric" is edges that stand for two arcs each.
# A listing of "either" kind is undirected if it is mirrored; if not, it is what its name says.
Direction: TypeAlias = Literal["edges", "arcs", "symmetric", "either edges", "either arcs"]
_STAMP = re.compile(r"wyedelta: (directed|undirected), (?:weights are )?((?:signed )?\w+)")
_FREE_VERTICES, _VERTICES_PER_BYTE = 10_000_000, 16


@dataclass
class Listing:
    """A file's edge records as they stand, and what the file says about them."""

    arrays: EdgeArrays
    direction: Direction
    lines: Integers | None = None  # of each record
    weights_are: Meaning | None = None
    weights_from: str | None = None  # where the weights were found; None if all are 1
    may_be_signed: bool = False  # negative weights are normal in this format
    two_way: np.ndarray | None = None  # marks the undirected records among arcs
    notes: list[str] = field(default_factory=list)  # how the file was understood
    doubts: list[str] = field(default_factory=list)  # guesses that the user should hear of
    source: int | None = None  # the labels that a flow problem names
    sink: int | None = None


def typed_labels(distinct: Integers | list[str]) -> Labels:
    """The labels as `int` if all are plainly written whole numbers, and otherwise as `str`."""
    if isinstance(distinct, np.ndarray) or not all(map(PLAIN_INTEGER.fullmatch, distinct)):
        return Labels(distinct)
    whole = [int(name) for name in distinct]
    small = all(abs(label) < 2**62 for label in whole)
    return Labels(np.array(whole, dtype=np.int64) if small else whole)


def named_arrays(names: list[str], ends: list[int], weights: list[float] | Reals) -> EdgeArrays:
    """The edges whose tails and heads alternate in `ends`, which indexes `names`."""
    tails, heads = np.array(ends, dtype=np.int32).reshape(-1, 2).T
    return EdgeArrays(typed_labels(names), tails, heads, np.asarray(weights, np.float64))


def check_not_laplacian(text: Text, entries: EdgeArrays) -> None:
    """Refuses a Laplacian, unless wyedelta wrote it as a signed graph."""
    if is_laplacian(entries) and not _STAMP.search(text.head()[:400]):
        raise text.error(
            f"{LAPLACIAN} Read it as L with SciPy, and pass scipy.sparse.diags_array(L.diagonal()) "
            '- L to Graph with weights_are="conductance".'
        )


def declared_count(text: Text, line: int, claimed: str | float) -> int:
    """The number of vertices that a header claims, if a file of this size can justify it."""
    try:
        count = float(claimed)
    except ValueError:
        count = -1.0
    if not (count >= 0 and count.is_integer()):
        raise text.bad_line(line, "does not give the number of vertices. Correct the header.")
    limit = min(_FREE_VERTICES + _VERTICES_PER_BYTE * len(text.data), 2**31 - 2)
    if count > limit:
        raise TooLargeError(
            f"{text.name}, line {line}: The header claims {count:,.0f} vertices, and a file of "
            f"{len(text.data):,} bytes may have at most {limit:,}. Correct the header."
        )
    return int(count)


def vertex_indices(text: Text, numbers: Reals, lines: Integers, n: int, first: int = 1) -> Indices:
    """The indices of vertices that are numbered from `first`."""
    text.refuse(
        ~((numbers >= first) & (numbers < first + n) & (numbers == np.floor(numbers))),
        lines,
        f"names a vertex that is not a whole number from {first} to {first + n - 1:,}. "
        "Correct the line or the header.",
    )
    return (numbers - first).astype(np.int32)


def stamp(graph: Graph) -> str:
    """A comment for what a format has no field for. `apply_stamp` reads it back."""
    direction = "directed" if graph.directed else "undirected"
    meaning = f"{'signed ' * graph.signed}{graph.weights_are or 'numbers'}"
    return f"wyedelta: {direction}, weights are {meaning}"


def apply_stamp(listing: Listing, comment: str) -> None:
    """Takes direction and meaning from a `stamp` in the comment, if there is one."""
    if found := _STAMP.search(comment):
        if listing.direction.startswith("either"):
            listing.direction = "arcs" if found[1] == "directed" else "either edges"
        listing.may_be_signed |= found[2].startswith("signed")
        listing.weights_are = next((m for m in MEANINGS if found[2].endswith(m)), None)


def set_directions(listing: Listing, is_arc: np.ndarray) -> None:
    """For formats that give each record a direction. Among arcs, an edge becomes two arcs."""
    listing.direction = "arcs" if is_arc.any() else "edges"
    if is_arc.any() and not is_arc.all():
        listing.two_way = ~is_arc
