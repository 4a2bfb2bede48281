"""What GML and GraphML share: edges that name their vertices and carry named attributes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wyedelta.errors import InputError, WeightError
from wyedelta.graph.listing import Listing
from wyedelta.graph.sources.attributes import Attributes, with_weights
from wyedelta.io.formats.reading import named_arrays
from wyedelta.io.tables.edges import typed_labels
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import Text


@dataclass
class Records:
    """Edges in file order. Tails and heads alternate in `ends`."""

    ends: list[int] = field(default_factory=list)
    attributes: list[dict[str, str]] = field(default_factory=list)
    is_arc: list[bool] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    directed: bool = False  # the graph's default, which decides if there are no edges
    defaults: dict[str, str] = field(default_factory=dict)  # of attributes


def listing_of(
    text: Text, request: Request, labels: list[str], records: Records, also: str | None = "value"
) -> Listing:
    """The weights are the attribute asked for, or one that is named like weights, or `also`."""
    lines = np.array(records.lines, np.int64)
    listing = Listing(
        named_arrays(labels, records.ends, np.ones(len(lines))), "either edges", lines
    )
    if len(lines) or records.directed:
        listing.set_directions(np.array(records.is_arc or [True]))
    attributes = Attributes.of(records.attributes, records.defaults)
    for name in [name for name in ("key", "id") if name in attributes.examples][:1]:
        if None not in (keys := [record.get(name) for record in records.attributes]):
            listing.keys = np.array(list(typed_labels(keys)), object)  # type: ignore[arg-type]

    def describe(edge: int) -> str:
        return f"{text.name}, line {lines[edge]}: The edge"

    try:
        return with_weights(
            listing, attributes, request.weight, request.weights_are, describe, also
        )
    except InputError as error:
        raise error if isinstance(error, WeightError) else text.error(str(error)) from None


def own_names(names: Sequence[str | None]) -> list[str] | None:
    """The names, if every vertex has one of its own."""
    distinct = list({name: None for name in names if name is not None})
    return distinct if len(distinct) == len(names) else None


def escaped(label: str, unsafe: str) -> str:
    """A label with each character that matches `unsafe` written as &#number;."""
    return re.sub(unsafe, lambda found: f"&#{ord(found[0])};", label)


def unescaped(label: str) -> str:
    """A label with its &#number; and &name; references replaced."""
    return (
        re.sub(r"&(#\d{1,7}|#x[0-9a-fA-F]{1,6}|\w{2,31});", _character, label)
        if "&" in label
        else label
    )


def _character(reference: re.Match[str]) -> str:
    from html.entities import html5, name2codepoint

    name = reference[1]
    if name[0] != "#":  # NetworkX writes HTML 4's names, and graph-tool those of HTML 5.
        return (
            chr(name2codepoint[name])
            if name in name2codepoint
            else html5.get(f"{name};", reference[0])
        )
    code = int(name[2:], 16) if name[1] == "x" else int(name[1:])
    return chr(code) if code < 0x110000 and not 0xD800 <= code < 0xE000 else reference[0]
