"""What the two comment lines at the top of a KONECT list say about its rows."""

from __future__ import annotations

import re

import numpy as np

from wyedelta.graph import EdgeArrays, Labels
from wyedelta.graph.listing import Listing
from wyedelta.graph.mirror import pair_codes, select
from wyedelta.io.formats.reading import declared_count
from wyedelta.io.tables.layout import Layout
from wyedelta.io.tables.text import Text

HEADER = re.compile(
    r"\s*%\s*(?P<structure>sym|asym|bip)\s+(?P<weights>\w+)"
    r"(?:[^\n]*\n%[ \t]*(?P<rows>\d{1,18})[ \t]+(?P<left>\d+)[ \t]+(?P<right>\d+)[ \t\r]*$)?",
    re.M | re.A,
)


def apply_header(text: Text, layout: Layout, header: re.Match[str], listing: Listing) -> None:
    """Sets the direction, adds the vertices that have no edge, and carries out removals."""
    kind, two_sided = header["weights"], header["structure"] == "bip"
    listing.direction = "arcs" if header["structure"] == "asym" else "either edges"
    listing.may_be_signed = "signed" in kind or kind in ("weighted", "multiweighted")
    labels, tails, heads, weights = listing.arrays
    left = right = 0
    if header["rows"]:
        left, right = (declared_count(text, 2, header[side]) for side in ("left", "right"))
        if int(header["rows"]) != len(tails):
            listing.doubts.append(
                f"Line 2 announces {int(header['rows']):,} rows, but {len(tails):,} follow. "
                "Is the file truncated?"
            )
    numbers = labels.integers()
    if numbers is not None and len(tails) and numbers.min() >= 1:
        firsts, seconds = numbers[tails], numbers[heads]
        counted = firsts.max() <= left and seconds.max() <= (right if two_sided else left)
    else:
        counted = False
    if counted:
        tails, heads = (firsts - 1).astype(np.int32), (seconds - 1).astype(np.int32)
        labels = Labels(range(1, (max(left, right) if two_sided else left) + 1))
    if two_sided:  # Each side has its own numbering.
        if counted:
            declared_count(text, 2, left + right, cost=16)  # Each gets a name.
            sides, heads = [np.arange(left), np.arange(right)], heads + left
        else:
            sides = [np.unique(tails), np.unique(heads)]
            tails = np.searchsorted(sides[0], tails).astype(np.int32)
            heads = (np.searchsorted(sides[1], heads) + len(sides[0])).astype(np.int32)
        labels = Labels([f"{'LR'[s]}{labels[i]}" for s in (0, 1) for i in sides[s].tolist()])
        listing.notes.append("The two sides are numbered apart, so labels start with L or R.")
    listing.arrays = EdgeArrays(labels, tails, heads, weights)
    if kind == "dynamic":
        _keep_survivors(text, layout, listing)


def _keep_survivors(text: Text, layout: Layout, listing: Listing) -> None:
    """The third column adds an edge with +1 and removes one with -1."""
    table = layout.scan(text, "..n")
    signs = np.where(table.widths < 3, 1, table.numbers[0])
    text.refuse(np.abs(signs) != 1, table.lines, "neither adds (+1) nor removes (-1) an edge.")
    if not (removals := int((signs < 0).sum())):
        return
    pairs = pair_codes(listing.arrays, directed=listing.direction == "arcs")
    _, row_to_pair = np.unique(pairs, return_inverse=True)
    added = np.flatnonzero(signs > 0)
    added = added[np.argsort(row_to_pair[added], kind="stable")]
    pairs = row_to_pair[added]
    later = np.searchsorted(pairs, pairs, side="right") - np.arange(len(pairs))
    kept = np.sort(added[later <= np.bincount(row_to_pair, signs)[pairs]])
    listing.arrays, listing.lines = select(listing.arrays, kept), table.lines[kept]
    listing.doubts.append(
        f"The network changes over time. This is its last state, after {removals:,} removals."
    )
