"""SPICE netlists, whose resistors and 0 V sources are edges. Ground is vertex 0."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from wyedelta.graph import Graph
from wyedelta.graph.listing import Listing
from wyedelta.io.formats import writing
from wyedelta.io.formats.reading import named_arrays, stamp
from wyedelta.io.formats.spice.netlist import Netlist
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import Text

_FIT_NAME = re.compile(r"(?!.*//)([\w.:/#+<>\[\]-]+)(\([\w.:/#+<>\[\]-]+\))?")


def read(text: Text, request: Request) -> Listing:
    """Node names are the same in any letter case, and keep their first spelling."""
    netlist = Netlist(text, request.header)
    name_to_index: dict[str, int] = {}
    labels: list[str] = []
    ends, weights, lines = [], [], []
    for line, *nodes, ohms in netlist.edges():
        for node in nodes:
            ends.append(name_to_index.setdefault(node.lower(), len(labels)))
            if ends[-1] == len(labels):
                labels.append(node)
        weights.append(ohms)
        lines.append(line)
    arrays = named_arrays(labels, ends, weights)
    listing = Listing(arrays, "edges", np.array(lines, np.int64), "resistance", "the resistors")
    listing.doubts += netlist.doubts.values()
    ground = name_to_index.get("0", -1)
    grounded = np.flatnonzero((arrays.tails == ground) | (arrays.heads == ground))
    shorts = grounded[arrays.weights[grounded] == 0]
    if len(shorts) and len(grounded) > 1 and not text.head().startswith("* wyedelta:"):
        listing.doubts.append(
            f"Line {lines[shorts[0]]}, of 0 V or 0 ohms, shorts a node to ground. If it only marks "
            "a port, give it a voltage or remove it."
        )
    if netlist.left_out:
        counts = ", ".join(f"{n:,} {letter}" for letter, n in sorted(netlist.left_out.items()))
        listing.notes.append(f"Elements other than resistors and shorts are left out: {counts}.")
    return listing


def _as_ngspice_sees(name: str) -> str:
    """ngspice has u for the micro sign, and an underscore for each other byte beyond ASCII."""
    return re.sub(rb"[\x80-\xff]", b"_", name.replace("µ", "u").encode()).decode().lower()


def write(graph: Graph) -> bytes:
    """A resistor for each edge, but a 0 V source for a short, since ngspice makes 0 ohms 1 mΩ."""
    if graph.directed or graph.weights_are in ("conductance", "capacity"):
        remedy = "Give an undirected graph whose weights are resistances, or write GraphML."
        raise writing.cannot_hold("SPICE", "directions, conductances or capacities", remedy)
    names = writing.label_texts(graph, "SPICE")
    writing.refuse_isolated(graph, "SPICE")
    for spelt in ([*map(str.lower, names)], [*map(_as_ngspice_sees, names)]):
        counts = Counter([*spelt, "gnd", "temper"])
        writing.refuse_labels(
            "SPICE", (v for v, s in zip(names, spelt, strict=True) if counts[s] > 1)
        )
    writing.refuse_labels("SPICE", (name for name in names if not _FIT_NAME.fullmatch(name)))
    _, tails, heads, weights = graph.arrays
    elements = [f"R{i + 1}" for i in range(graph.m)]
    if not weights.all():
        from networkx.utils import UnionFind

        joined = UnionFind()  # A ring of sources cannot be solved, so what closes one stays R.
        for i in np.flatnonzero(weights == 0).tolist():
            if joined[tails[i]] != joined[heads[i]]:
                joined.union(tails[i], heads[i])
                elements[i] = f"V{i + 1}"
    table = [elements, *(writing.spelt(names, end) for end in (tails, heads))]
    return (
        writing.joined([f"* {stamp(graph)}"], [*table, writing.weight_texts(weights)]) + b".end\n"
    )
