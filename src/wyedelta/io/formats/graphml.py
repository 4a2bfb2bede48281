"""GraphML, through the standard library's Expat. Nested graphs are flattened."""

from __future__ import annotations

import re
from xml.parsers import expat

from wyedelta.graph import Graph
from wyedelta.graph.listing import Listing
from wyedelta.io.formats import writing
from wyedelta.io.formats.attributed import Records, escaped, listing_of, own_names
from wyedelta.io.formats.reading import stamp
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import Text

_OF_EDGE = ("source", "target", "directed", "sourceport", "targetport")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class _Reader:
    """Follows the document's elements. Those inside `data` belong to other vocabularies."""

    def __init__(self, text: Text) -> None:
        self.text, self.records = text, Records()
        self.id_to_index: dict[str, int] = {}
        self.key_to_name: dict[str, str] = {}
        self.index_to_name: dict[int, str] = {}  # igraph's vertex names
        self.key_to_axis: dict[str, str] = {}
        self.coordinates: dict[tuple[int, str], str] = {}  # by node and axis
        self.owners: list[int] = []  # the index of each enclosing node or edge
        self.graphs = 0
        self.open: list[str] = []  # the enclosing elements
        self.directed: list[bool] = []  # the default of each enclosing graph
        self.key = ""  # of the key or data element last opened
        self.pieces: list[str] = []
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.pieces.append
        # Either kind of declaration lets a few bytes stand for any amount of text.
        declared = "Entities and declared attributes are not read. Expand them."
        self.parser.EntityDeclHandler = lambda *_: self.refuse(declared)
        self.parser.AttlistDeclHandler = lambda *_: self.refuse(declared)

    def refuse(self, message: str) -> None:
        raise self.text.error(message, self.parser.CurrentLineNumber)

    def vertex(self, attributes: dict[str, str], name: str) -> int:
        if name not in attributes:
            self.refuse(f"This {self.open[-1]} has no {name}. Give it one.")
        return self.id_to_index.setdefault(attributes[name], len(self.id_to_index))

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self.open and tag != "graphml":
            self.refuse(f"This is XML with the root <{tag}>, not GraphML. Export it as GraphML.")
        if self.open and self.open[-1] in ("data", "default", ""):
            tag = ""
        self.open.append(tag)
        if tag in ("data", "default"):
            self.key = attributes.get("key", self.key)
            self.pieces.clear()
        elif tag == "edge" and self.directed:
            self.records.ends += (
                self.vertex(attributes, "source"),
                self.vertex(attributes, "target"),
            )
            own = attributes.get("directed")
            self.records.is_arc.append(own.strip() in ("true", "1") if own else self.directed[-1])
            self.owners.append(len(self.records.attributes))
            extensions = {name: value for name, value in attributes.items() if name not in _OF_EDGE}
            self.records.attributes.append(extensions)
            self.records.lines.append(self.parser.CurrentLineNumber)
        elif tag == "node":
            self.owners.append(self.vertex(attributes, "id"))
        elif tag == "key":
            self.key = attributes.get("id", "")
            if attributes.get("for", "all") in ("edge", "all"):
                self.key_to_name[self.key] = attributes.get("attr.name", self.key)
            elif attributes.get("attr.name") in ("x", "y"):
                self.key_to_axis[self.key] = attributes["attr.name"]
        elif tag == "graph":
            self.graphs += not self.directed
            if self.graphs > 1:
                self.refuse("A second graph starts here. Give a file with one graph.")
            self.directed.append(attributes.get("edgedefault", "").strip() == "directed")
            self.records.directed = self.directed[0]
        elif tag == "locator":
            self.refuse("This part of the graph is in another file. Put it in this one.")
        elif tag in ("hyperedge", "edge"):
            self.refuse("Only plain edges inside a graph are read. Replace this element.")

    def end(self, _: str) -> None:
        tag = self.open.pop()
        if tag == "graph":
            self.directed.pop()
        elif tag in ("node", "edge"):
            self.owners.pop()
        elif tag == "data" and self.key == "v_name" and self.open[-1] == "node":
            self.index_to_name[self.owners[-1]] = "".join(self.pieces)
        elif tag == "data" and self.key in self.key_to_axis and self.open[-1] == "node":
            self.coordinates[self.owners[-1], self.key_to_axis[self.key]] = "".join(self.pieces)
        elif tag in ("data", "default") and (value := "".join(self.pieces).strip()):
            if tag == "data" and self.open[-1] == "edge":
                name = self.key_to_name.get(self.key, self.key)
                self.records.attributes[self.owners[-1]][name] = value
            elif tag == "default" and self.key in self.key_to_name:
                self.records.defaults[self.key_to_name[self.key]] = value


def _parse(text: Text) -> tuple[_Reader, list[str]]:
    """The whole document, and the labels of its nodes."""
    reader = _Reader(text)
    # Blank lines may not stand before the declaration, but editors put them there.
    document = re.sub(rb"\A(\s+)(<\?xml[^>]*>)", rb"\2\1", text.data, count=1)
    try:
        reader.parser.Parse(document, True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        message = f"This is not well-formed XML ({reason}). Correct it, or fetch the file again."
        raise text.error(message, error.lineno) from None
    if not reader.graphs:
        raise text.error("There is no <graph> element. Give a GraphML file with one graph.")
    labels = list(reader.id_to_index)
    if reader.index_to_name and all(re.fullmatch(r"n\d+", label) for label in labels):
        # igraph makes up the ids, and keeps the names apart.
        labels = own_names([*map(reader.index_to_name.get, range(len(labels)))]) or labels
    return reader, labels


def read(text: Text, request: Request) -> Listing:
    """Labels are the nodes' ids. A weight may be declared as a string, as OSMnx does."""
    reader, labels = _parse(text)
    return listing_of(text, request, labels, reader.records)


def read_coordinates(text: Text) -> tuple[list[str], list[list[str]]]:
    """The labels, and for each the text of its `x` and `y`, which is empty if it has none."""
    reader, labels = _parse(text)
    return labels, [[reader.coordinates.get((i, a), "") for a in "xy"] for i in range(len(labels))]


def write(graph: Graph) -> bytes:
    """Weights go in the attribute `weight`."""
    labels = writing.label_texts(graph, "GraphML")
    writing.refuse_labels("GraphML", filter(_NOT_IN_XML.search, labels), "write GML")
    ids = [escaped(label, r'["&<>\t\n\r]') for label in labels]
    weighted = writing.is_weighted(graph)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f"<!-- {stamp(graph)} -->",
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *['  <key id="w" for="edge" attr.name="weight" attr.type="double"/>'] * weighted,
        f'  <graph edgedefault="{"directed" if graph.directed else "undirected"}">',
        *(f'    <node id="{name}"/>' for name in ids),
    ]
    for u, v, weight in zip(*(column.tolist() for column in graph.arrays[1:]), strict=True):
        rest = f'><data key="w">{weight!r}</data></edge>' if weighted else "/>"
        lines.append(f'    <edge source="{ids[u]}" target="{ids[v]}"{rest}')
    return writing.joined([*lines, "  </graph>", "</graphml>"], [])
