"""GML: nested lists of keys and values. Repeated edges need no `multigraph` flag."""

from __future__ import annotations

import re
from collections.abc import Iterator

from wyedelta.graph import Graph, parallel_edges
from wyedelta.graph.listing import Listing
from wyedelta.io.formats import writing
from wyedelta.io.formats.attributed import Records, escaped, listing_of, own_names, unescaped
from wyedelta.io.formats.reading import stamp
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import Text

_ITEM = re.compile(
    r"""(?:\s++|\#[^\n]*+)*+
    (?: (?P<close>\]) | (?P<key>[A-Za-z_][\w.-]*+) (?:\s++|\#[^\n]*+)*+
        (?: (?P<open>\[) | "(?P<quoted>[^"]*+)" | (?P<bare>[^\s\[\]"]++) )
      | (?P<stray>.) | \Z )""",
    re.X,
)
_PADDED = re.compile(r"[-+]?[0-9]{1,18}")


def _lists(text: Text) -> Iterator[tuple[str, dict[str, str], int]]:
    """Yields each graph and each list directly in it: its key, plain values and first line."""
    source = text.data.decode()
    stack: list[tuple[str, dict[str, str], int]] = [("", {}, 1)]
    line, counted = 1, 0
    for item in _ITEM.finditer(source):
        kind = item.lastgroup
        if kind in ("bare", "quoted"):
            stack[-1][1][item["key"]] = unescaped(item[kind])
        elif kind is not None:
            start = item.start("key" if kind == "open" else kind)
            line, counted = line + source.count("\n", counted, start), start
            if kind == "open":
                stack.append((item["key"].lower(), {}, line))
            elif kind == "stray" or len(stack) == 1:
                raise text.bad_line(line, "is not GML's keys and values. Correct the line.")
            else:
                if len(stack) <= 3 and stack[1][0] == "graph":
                    yield stack[-1]
                stack.pop()
    if len(stack) > 1:
        raise text.error("The list opened here never closes. Is the file truncated?", stack[-1][2])


def _id(value: str | None) -> str | None:
    """Ids are integers, so +1 and 01 are 1."""
    return str(int(value)) if value and _PADDED.fullmatch(value) else value


def _is_set(flag: str) -> bool:
    return flag.lower() not in ("0", "false")


def read(text: Text, request: Request) -> Listing:
    """Labels are the nodes' `label`s or `name`s if each has its own, and otherwise their `id`s."""
    id_to_index: dict[str, int] = {}
    records, graphs, nodes = Records(), [], list[dict[str, str]]()
    ids: list[str | None] = []
    unnumbered_line = None
    for key, values, line in _lists(text):
        if key == "graph":
            graphs.append(values)
        elif key == "node":
            if "id" not in values:  # A node without edges needs none.
                unnumbered_line = unnumbered_line or line
            elif id_to_index.setdefault(values["id"], len(nodes)) != len(nodes):
                raise text.error("This node has no id of its own. Give it one.", line)
            nodes.append(values)
        elif key == "edge":
            ids += values.pop("source", None), values.pop("target", None)
            records.attributes.append(values)
            records.lines.append(line)
    if len(graphs) != 1:
        raise text.error(f"There are {len(graphs)} graph lists. Give a GML file with one graph.")
    spelling_to_index = {_id(name): index for name, index in id_to_index.items()} | id_to_index
    records.ends = [
        spelling_to_index.get(name if name in id_to_index else _id(name), -1) for name in ids
    ]
    if -1 in records.ends:
        message = "The source or target of this edge is no node's id. Add the node."
        raise text.error(message, records.lines[records.ends.index(-1) // 2])
    default = graphs[0].get("directed", "0")
    records.directed = _is_set(default)
    # Gephi gives each edge of a mixed graph its own flag.
    records.is_arc = [_is_set(values.pop("directed", default)) for values in records.attributes]
    labels = own_names([node.get("label") for node in nodes])
    labels = labels or own_names([node.get("name") for node in nodes])
    if not labels and unnumbered_line:
        raise text.error("This node has no id of its own. Give it one.", unnumbered_line)
    listing = listing_of(text, request, labels or list(id_to_index), records)
    if not labels and any("label" in node for node in nodes):
        listing.notes.append("Not every node has a label of its own, so vertices go by id.")
    return listing


def write(graph: Graph) -> bytes:
    """Plain ASCII, as the specification asks."""
    _, tails, heads, weights = graph.arrays
    lines = ["graph [", f'  comment "{stamp(graph)}"', f"  directed {graph.directed:d}"]
    if parallel_edges(graph.arrays, graph.directed):
        lines.append("  multigraph 1")
    for index, label in enumerate(writing.label_texts(graph, "GML")):
        name = escaped(label.replace("&", "&amp;").replace('"', "&quot;"), "[^ -~]")
        lines.append(f'  node [ id {index} label "{name}" ]')
    # A real number needs its point even before an exponent.
    values = [re.sub(r"^(-?[0-9])e", r"\1.0e", repr(weight)) for weight in weights.tolist()]
    weighted = writing.is_weighted(graph)
    for u, v, value in zip(tails.tolist(), heads.tolist(), values, strict=True):
        lines.append(f"  edge [ source {u} target {v}{f' weight {value}' * weighted} ]")
    return writing.joined([*lines, "]"], [])
