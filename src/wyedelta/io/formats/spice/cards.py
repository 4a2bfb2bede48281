"""A netlist's cards, split into fields as ngspice splits them, and the values on them."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from wyedelta.io.tables.text import Text

_SCALE = "meg|mil|[tgkmuµμnpf]"
_VALUE = re.compile(
    rf"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[ed]([-+]?[0-9]{{1,4}}))?({_SCALE})?(?:[a-z_ω]*|ом)"
)
_LOOSE_SCALE = re.compile(rf"(?:{_SCALE}|kilo|mega|milli|micro)(?:ohms?|ω|r)?")
_SCALE_TO_EXPONENT = {"t": 12, "g": 9, "meg": 6, "k": 3, "m": -3, "n": -9, "p": -12, "f": -15}
_SCALE_TO_EXPONENT |= dict.fromkeys(["u", "µ", "μ", "mil"], -6)
_COMMENT = re.compile(r";|//|(?<![^\s,])\$")
_FIELD = re.compile(r"[^\s,=]+|=")


class Card(NamedTuple):
    """An element or a command: its first line, plain fields, and `name=value` settings."""

    line: int
    fields: list[str]
    settings: dict[str, list[str]]


def cards(text: Text) -> Iterator[Card]:
    """Each card, with its continuation lines."""
    first, fields, joined = 0, list[str](), False
    for line, row in enumerate(text.data.decode().split("\n"), 1):
        row = _COMMENT.split(row, maxsplit=1)[0].strip()
        goes_on, joined = joined or row.startswith("+"), row.endswith("\\\\") and row[0] != "*"
        row = row.removesuffix("\\\\")
        if goes_on and fields:
            fields += _fields(row.removeprefix("+"))
        elif row and row[0] != "*":
            if fields:
                yield _card(first, fields)
            first, fields = line, _fields(re.sub(r"^(\w+)\(", r"\1 ", row) if "(" in row else row)
    if fields:
        yield _card(first, fields)


def _fields(row: str) -> list[str]:
    """Brackets around a list of nodes go. Those in a name, as in Net-(R1-Pad2), stay."""
    fields = _FIELD.findall(row)
    if "(" in row or ")" in row:
        opened = (field.lstrip("(") for field in fields)
        closed = (f[:-1] if f.count(")") > f.count("(") and f[-1] == ")" else f for f in opened)
        return list(filter(None, closed))
    return fields


def _card(line: int, fields: list[str]) -> Card:
    if "=" not in fields[2:]:
        return Card(line, fields, {})
    starts = [i - 1 for i, field in enumerate(fields) if field == "=" and i > 1]
    spans = zip(starts, [*starts[1:], len(fields)], strict=True)
    return Card(line, fields[: starts[0]], {fields[i].lower(): fields[i + 2 : j] for i, j in spans})


def value_of(fields: list[str]) -> float | None:
    """The number in a list of one field, such as 4.7k."""
    if len(fields) != 1 or len(fields[0]) > 400:
        return None
    if not (found := _VALUE.fullmatch(field := fields[0].lower())):
        return None
    if not found[3] and field.endswith("x"):  # mega in HSPICE, and nothing in ngspice
        return None
    exponent = int(found[2] or 0) + _SCALE_TO_EXPONENT.get(found[3], 0)
    return float(f"{found[1]}e{exponent}") * (25.4 if found[3] == "mil" else 1)


def resistance_of(card: Card, models: Container[str] = ()) -> float | None:
    """From `Rname a b [model] [r=]value [model] [m=copies] [scale=factor] ...`."""
    _, fields, settings = card
    if len(fields) == 4 and not settings:
        return value_of(fields[3:])
    words = [field.lower() for field in fields[3:] if field[0].isalpha()]
    loose = words and fields[-1][0].isalpha() and _LOOSE_SCALE.fullmatch(words[-1])
    if len(fields) < 3 or len(words) > 1 or (loose and words[-1] not in models):
        return None
    numbers = [field for field in fields[3:] if not field[0].isalpha()]
    value = value_of(settings.get("r") or settings.get("resistance") or numbers)
    copies, scale = (value_of(settings.get(name, ["1"])) for name in ("m", "scale"))
    return None if value is None or not copies or scale is None else value * scale / copies


def is_zero_source(card: Card) -> bool:
    """Whether a voltage source is 0 V in every analysis, as one that stands for a via is."""
    rest = [field.lower() for field in card.fields[3:]]
    rest += [field for name, values in card.settings.items() for field in (name, *values)]
    if "ac" in rest:  # Its magnitude is 1 unless given, and its phase does not matter.
        at = rest.index("ac")
        if value_of(rest[at + 1 : at + 2]) != 0:
            return False
        del rest[at : at + 2 + (value_of(rest[at + 2 : at + 3]) is not None)]
    return len(card.fields) >= 3 and all(f == "dc" or value_of([f]) == 0 for f in rest)
