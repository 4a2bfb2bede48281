"""What the formats' readers share: checks of headers and matrices, and our own comment."""

from __future__ import annotations

import re

import numpy as np

from wyedelta.errors import TooLargeError
from wyedelta.graph import EdgeArrays, Graph, Indices, Integers, Reals
from wyedelta.graph.listing import Listing
from wyedelta.graph.sources.scipy import is_laplacian, laplacian_advice
from wyedelta.graph.weights import MEANINGS
from wyedelta.io.tables.edges import typed_labels
from wyedelta.io.tables.text import Text

_STAMP = re.compile(r"wyedelta: (directed|undirected), (?:weights are )?((?:signed )?\w+)")
_FREE_VERTICES, _VERTICES_PER_BYTE = 10_000_000, 16


def named_arrays(names: list[str], ends: list[int], weights: list[float] | Reals) -> EdgeArrays:
    """The edges whose tails and heads alternate in `ends`, which indexes `names`."""
    tails, heads = np.array(ends, dtype=np.int32).reshape(-1, 2).T
    return EdgeArrays(typed_labels(names), tails, heads, np.asarray(weights, np.float64))


def check_not_laplacian(text: Text, entries: EdgeArrays, listing: Listing) -> None:
    """Refuses a Laplacian, unless we wrote it as a signed graph, which a grounded one may be."""
    if (advice := laplacian_advice(entries)) and not _STAMP.search(text.head()[:400]):
        if is_laplacian(entries) or not listing.may_be_signed:
            raise text.error(f"{advice} Read it as L with SciPy.")
        listing.doubts.append(f"{advice} Here its negative entries are taken as weights.")


def declared_count(text: Text, line: int | None, claimed: str | float, cost: int = 1) -> int:
    """The number of vertices that a header claims, if a file of this size can justify it.

    `cost` is how many numbered vertices take the memory and time of one of these.
    """
    try:
        count = float(claimed)
    except ValueError:
        count = -1.0
    if not (count >= 0 and count.is_integer()):
        raise text.error(f"{claimed!r} is not the number of vertices. Correct the header.", line)
    limit = min(_FREE_VERTICES + _VERTICES_PER_BYTE * len(text.data), 2**31 - 2) // cost
    if count > limit:
        complaint = (
            f"The header claims {count:,.0f} vertices, and a file of {len(text.data):,} bytes may "
            f"have at most {limit:,}. Correct the header."
        )
        raise TooLargeError(str(text.error(complaint, line)))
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
