"""SPICE netlists, of which only the resistors are edges. Ground is vertex 0."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from wyedelta.graph import Graph
from wyedelta.io.formats import writing
from wyedelta.io.formats.listing import Listing, named_arrays, stamp
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import Text

_VALUE = re.compile(
    r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:e([-+]?[0-9]{1,4}))?(meg|mil|[tgkmuµμnpf])?[^\W\d]*"
)
_SCALE_TO_EXPONENT = {"t": 12, "g": 9, "meg": 6, "k": 3, "m": -3, "n": -9, "p": -12, "f": -15}
_SCALE_TO_EXPONENT |= dict.fromkeys(["u", "µ", "μ", "mil"], -6)
_COMMENT = re.compile(r";|(?:^|\s)(?:\$|//)")
_FIELD = re.compile(r"(?:[^\s,=()]+(?:\([0-9]+\))?)++|=")


def _value(field: str) -> float | None:
    if len(field) > 400 or not (found := _VALUE.fullmatch(field.lower())):
        return None
    if not found[3] and field.lower().endswith("x"):  # mega in HSPICE, and nothing in ngspice
        return None
    exponent = int(found[2] or 0) + _SCALE_TO_EXPONENT.get(found[3], 0)
    return float(f"{found[1]}e{exponent}") * (25.4 if found[3] == "mil" else 1)


def _cards(text: Text) -> Iterator[tuple[int, list[str]]]:
    """Yields each card's first line and fields, with continuation lines joined."""
    first, card = 0, list[str]()
    for line, row in enumerate(text.data.decode().split("\n"), 1):
        row = _COMMENT.split(row, maxsplit=1)[0].strip()
        if row.startswith("+") and card:
            card += _FIELD.findall(row[1:])
        elif not row.startswith("*") and (fields := _FIELD.findall(row)):
            if card:
                yield first, card
            first, card = line, fields
    if card:
        yield first, card


def _resistance(card: list[str]) -> float | None:
    """From `Rname a b [model] [r=]value [m=copies] [scale=factor] ...`."""
    rest = [field.lower() for field in card[3:]]
    starts = [i - 1 for i, field in enumerate(rest) if field == "=" and i]
    stops = [*starts, len(rest)]
    settings = {rest[i]: rest[i + 2 : stop] for i, stop in zip(starts, stops[1:], strict=True)}
    unnamed = [field for field in rest[: stops[0]] if not field[0].isalpha()]  # all but a model
    given = settings.get("r") or settings.get("resistance") or unnamed
    value, copies, scale = (
        _value(fields[0]) if len(fields) == 1 and "=" not in card[:3] else None
        for fields in (given, settings.get("m", ["1"]), settings.get("scale", ["1"]))
    )
    return None if value is None or not copies or scale is None else value * scale / copies


def _is_short(card: list[str]) -> bool:
    """Whether this is a source of 0 V away from ground, which stands for a via or an ammeter."""
    fields = [field.lower() for field in card[1:] if field.lower() != "dc"]
    if card[0][0] not in "vV" or len(fields) != 3 or {"0", "gnd"} & set(fields[:2]):
        return False
    return _value(fields[2]) == 0


def read(text: Text, request: Request) -> Listing:
    """Node names are the same in any letter case, and keep their first spelling."""
    name_to_index: dict[str, int] = {}
    labels: list[str] = []
    ends, weights, lines, doubts = [], [], [], []
    others: Counter[str] = Counter()
    blocks: list[str] = []  # the cards that will close the open blocks
    name_to_line: dict[str, int] = {}
    unread_resistors, instance_line, short_line, repeat = False, 0, 0, ""
    for line, card in _cards(text):
        name = card[0].lower()
        if line == 1 and request.header is not False:
            resistor = name[0] == "r" and len(card) == 4 and _resistance(card) is not None
            kept = resistor and name[1:].isdecimal() and not request.header
            if resistor and request.header is None:
                doubts.append(
                    f"Line 1, SPICE's title, is {'taken as a resistor' if kept else 'left out'}. "
                    "Settle it with header=True (--header) or header=False (--no-header)."
                )
            if not kept and name != ".subckt":
                continue
        if name in (".subckt", ".control"):
            blocks.append(".ends" if name == ".subckt" else ".endc")
        elif blocks:
            unread_resistors |= name[0] == "r" and blocks[-1] == ".ends"
            if name == blocks[-1]:
                blocks.pop()
        elif name == ".end":
            break
        elif name == ".alter":
            doubts.append(f"Line {line} starts another run, whose changes are not read.")
            break
        elif name in (".include", ".inc", ".lib"):
            doubts.append(f"Line {line} includes another file, whose resistors are not read.")
        elif name == ".if":
            raise text.bad_line(line, "makes the circuit conditional. Export a flat netlist.")
        elif name[0] == "r":
            if (resistance := _resistance(card)) is None:
                complaint = (
                    "is not a resistor with two nodes and a plain value, such as R1 a b 4.7k."
                )
                raise text.bad_line(line, f"{complaint} Write the value out.")
            for node in ("0" if node.lower() == "gnd" else node for node in card[1:3]):
                ends.append(name_to_index.setdefault(node.lower(), len(labels)))
                if ends[-1] == len(labels):
                    labels.append(node)
            weights.append(resistance)
            lines.append(line)
            if name_to_line.setdefault(name, line) != line and not repeat:
                repeat = f"Lines {name_to_line[name]} and {line} both define {card[0]}."
        elif name[0].isalpha():
            others[name[0].upper()] += 1
            short_line = short_line or (line if _is_short(card) else 0)
            instance_line = instance_line or (line if name[0] == "x" else 0)
        elif name[0] != ".":
            raise text.bad_line(line, "is no SPICE element or command. Start a comment with *.")
    if blocks:
        raise text.error(f"A block is never closed with {blocks[-1]}. Is the file truncated?")
    if unread_resistors and (instance_line or not lines):
        message = "Subcircuits that hold resistors are not expanded. Export a flat netlist."
        raise text.error(message, instance_line or None)
    if repeat:
        doubts.append(f"{repeat} Each is an edge. If one replaces the other, remove the first.")
    if short_line:
        doubts.append(
            f"Line {short_line} joins two nodes by a source of 0 V, which is left out like any "
            "other source. To keep the connection, write it as a small resistor."
        )
    arrays = named_arrays(labels, ends, weights)
    listing = Listing(arrays, "edges", np.array(lines, np.int64), "resistance", "the resistors")
    listing.doubts = doubts
    if others:
        counts = ", ".join(f"{count:,} {letter}" for letter, count in sorted(others.items()))
        listing.notes.append(f"Elements other than resistors are left out: {counts}.")
    return listing


def write(graph: Graph) -> bytes:
    """A resistor for each edge."""
    if graph.directed or graph.weights_are in ("conductance", "capacity"):
        remedy = "Give an undirected graph whose weights are resistances, or write GraphML."
        raise writing.cannot_hold("SPICE", "directions, conductances or capacities", remedy)
    names = writing.label_texts(graph, "SPICE")
    writing.refuse_isolated(graph, "SPICE")
    spellings = Counter([*(name.lower() for name in names), "gnd"])
    fit = re.compile(r"(?!//)[\w.:/#+<>\[\]-]+").fullmatch
    writing.refuse_labels("SPICE", (v for v in names if spellings[v.lower()] > 1 or not fit(v)))
    _, tails, heads, weights = graph.arrays
    table = [
        [f"R{i + 1}" for i in range(graph.m)],
        *(writing.spelt(names, e) for e in (tails, heads)),
    ]
    return (
        writing.joined([f"* {stamp(graph)}"], [*table, writing.weight_texts(weights)]) + b".end\n"
    )
