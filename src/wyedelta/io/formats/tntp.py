"""TNTP, the format of Transportation Networks for Research: one-way links, and trip tables."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from wyedelta.graph import EdgeArrays, Labels
from wyedelta.graph.columns import SAMPLE_ROWS, simplified
from wyedelta.graph.listing import Listing
from wyedelta.graph.mirror import pair_codes
from wyedelta.io.formats.reading import declared_count
from wyedelta.io.tables.edges import read_edges, roles_of
from wyedelta.io.tables.layout import Layout, Request
from wyedelta.io.tables.numbers import is_number
from wyedelta.io.tables.text import Dialect, Text

_METADATA = re.compile(rb"(?m)^[ \t]*<([^<>\n]*)>([^\n]*)")
_ORIGIN = re.compile(rb"(?im)^[ \t]*origin\b")
_DIALECT = Dialect(comments="~", quotes=False)
_FIELDS = "init_node term_node capacity length free_flow_time b power speed toll link_type"


def read(text: Text, request: Request, split_zones: bool = False) -> Listing:
    """A network, a table of link flows, or a trip table as arcs that weigh their demands."""
    stated = {
        simplified(found[1].decode()): (found[2].decode().strip(), text.line_at(found.start()))
        for found, _ in zip(_METADATA.finditer(text.data), range(100), strict=False)
    }

    def count(name: str) -> int | None:
        if name not in stated or stated[name][0].startswith("-"):  # Tables of flows have -1.
            return None
        return declared_count(text, stated[name][1], re.split(r"[\s~;]", stated[name][0])[0])

    body = re.sub(rb"~[^\n]*", b"", _METADATA.sub(b"", text.data)).replace(b";", b" ")
    if (_ORIGIN.search(body) and b":" in body) or "totalodflow" in stated:
        return _read_trips(text, body, stated.get("totalodflow", ("", 0)))
    listing = _read_links(text, Text(text.name, body.replace(b":", b" ")), request)
    labels, tails, heads, weights = listing.arrays
    if (links := count("numberoflinks")) not in (None, len(tails)):
        listing.doubts.append(
            f"The metadata announces {links:,} links, but {len(tails):,} follow. "
            "Is the file truncated?"
        )
    if (numbers := labels.integers()) is None:
        raise text.error("TNTP's nodes are whole numbers, unlike some here. Correct the file.")
    n, first_through = count("numberofnodes") or 0, count("firstthrunode") or 1
    starts, stops = numbers[tails], numbers[heads]
    if not len(numbers) or (numbers.min() >= 1 and numbers.max() <= n):  # Some number freely.
        numbers = np.arange(1, n + 1)
    if split_zones:
        stops = np.where(stops < first_through, -stops, stops)
        numbers = np.union1d(numbers, -numbers[numbers < first_through])
    tails, heads = (np.searchsorted(numbers, end).astype(np.int32) for end in (starts, stops))
    listing.arrays = EdgeArrays(Labels(numbers), tails, heads, weights)
    if not split_zones and _can_cross_a_zone(listing.arrays, numbers < first_through):
        listing.doubts.append(
            f"No route may pass through the zones below node {first_through}, but in this graph "
            'routes can. format="tntp-zones" (--format) ends the links into each zone z at -z.'
        )
    return listing


def _read_links(text: Text, body: Text, request: Request) -> Listing:
    """Fields go by their standard order, unless the first row names them, as for flows."""
    rows = body.rows(_DIALECT, limit=SAMPLE_ROWS)
    names, line = _FIELDS.split(), 1
    if rows and not is_number(rows[0][1][0]):
        line, names = rows.pop(0)
        line += 1
    elif flows := re.search(rb"(?im)^[ \t~]*tail\s+head[\s:]+volume\s+cost", text.data):
        names = re.findall(r"\w+", flows[0].decode())
    elif rows:
        width = max(len(row) for _, row in rows)
        names = [*names, *(f"field_{i + 1}" for i in range(len(names), width))][: max(width, 2)]
    if len(names) < 2:
        raise body.bad_line(line - 1, "is neither metadata in <>, a comment after ~, nor a link.")
    if simplified(names[0]) in ("node", "nodeid"):
        raise text.error("These are the coordinates of nodes. Read the file that ends in _net.")
    layout = Layout(_DIALECT, names, None, line, [row for _, row in rows])
    unsettled = request.weight is None and request.weights_are not in names and "length" in names
    request = replace(request, ends=(1, 2), weight="length" if unsettled else request.weight)
    roles = roles_of(text, layout, request)
    roles.reasons |= {end: (roles.reasons[end][0], "as the format has it") for end in roles.ends}
    roles.direction = "arcs"
    if re.search(rb"(?im)^[ \t]*~.*\bterm.*\b(length|free).*\bcapacity", text.data[:65536]):
        roles.doubts.append(
            "The heading after ~ lists the fields in another order than the standard, by which "
            "they are read: capacity, length, free flow time. Give weight= a column's number."
        )
    if unsettled:
        roles.reasons[names.index("length")] = "weight", "the default"
        roles.doubts.append(
            "The weights are the links' 'length', but 'free_flow_time' or 'capacity' could be "
            "meant. Settle it with weight= (--weight)."
        )
    return read_edges(body, layout, request, roles)


def _can_cross_a_zone(arrays: EdgeArrays, is_zone: np.ndarray) -> bool:
    """Whether some zone has two neighbours, so that it could be a short cut."""
    ends = np.concatenate(np.divmod(np.unique(pair_codes(arrays)), len(is_zone)))
    return bool((np.bincount(ends, minlength=len(is_zone))[is_zone] > 1).any())


def _read_trips(text: Text, body: bytes, total: tuple[str, int]) -> Listing:
    """`Origin 1`, then entries `2 : 100.0;`. Those without demand are left out."""
    # An origin becomes the pair (-inf, its number), so that the whole file is pairs of numbers.
    pairs = Text(text.name, _ORIGIN.sub(b"-inf ", body).replace(b":", b" "))
    values, starts, lines, _ = pairs.number_rows(0)
    complaint = "is neither 'Origin ZONE' nor entries 'ZONE : TRIPS;' below one. Correct the line."
    text.refuse(np.diff(starts) % 2 == 1, lines, complaint)
    (zones, demands), lines = values.reshape(-1, 2).T, np.repeat(lines, np.diff(starts) // 2)
    heading = zones == -np.inf
    zones, block = np.where(heading, demands, zones), np.cumsum(heading) - 1
    text.refuse(
        (block < 0) | ~(np.abs(zones) < 2**53) | (zones != np.floor(zones)), lines, complaint
    )
    kept = ~heading & (demands != 0)
    numbers, indices = np.unique(zones.astype(np.int64), return_inverse=True)
    tails, heads = indices[heading][block[kept]].astype(np.int32), indices[kept].astype(np.int32)
    arrays = EdgeArrays(Labels(numbers), tails, heads, demands[kept])
    listing = Listing(arrays, "arcs", lines[kept], weights_from="the trips")
    listing.notes.append("This is a trip table: each arc weighs the demand between two zones.")
    if re.fullmatch(r"\d+\.?\d*(?i:e[-+]?\d+)?", total[0]):
        stated, found = float(total[0]), sum(arrays.weights.tolist())
        if abs(stated - found) > 1e-4 * stated + 1:
            listing.doubts.append(
                f"Line {total[1]} announces {stated:,.10g} trips, but they add up to "
                f"{found:,.10g}. Is the file truncated?"
            )
    return listing
