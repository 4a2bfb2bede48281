"""What the name of a column or attribute says about it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

from wyedelta.graph.weights import MEANINGS, Meaning

_END_NAMES = (
    "source target, src dst, src dest, src tgt, src trg, from to, u v, i j, tail head, start end, "
    "origin destination, origin dest, source destination, source dest, source sink, "
    "sender receiver, sender recipient, parent child, f t, 1 2, 0 1, a b, left right, ego alter, "
    "von nach, quelle ziel, origen destino, origem destino, van naar, départ arrivée, "
    "upstream downstream, init term, orig dest, o d"
)
_END_PAIRS = [tuple(pair.split()) for pair in _END_NAMES.split(", ")]
_NOUN = re.compile(r"node|vertex|bus|station|user|gene|protein|person|name|point|n?id(?=\d?$)|^id")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*|\d+")
_NO_PLACE = re.compile(r"time|date|day|year|lat|lon|lng|^[xyz]$|kv|km|type|value|score|count")
_TIME = re.compile(r"t|ts|when|year|day|epoch|unix.*|(time|date)(stamp|time)?|.*timestamp|.*date")
_ROW_ID = re.compile(
    r"|unnamed\d*|index(level\d)?|level0|no|nr|key|(edge|link|arc|row|osm|object|ogcf|[efg])?id"
    r"|(edge|link|arc|row)(no|nr|num|number|name|names|index)?"
)
_QUANTITY = re.compile(
    r"weights?|cost|value|count|amount|score|dist(ance)?|len|km|miles|duration|flow"
)
_MEANING_TO_KIN: dict[Meaning, str] = {
    "length": "length|^len$|dist|traveltime",
    "capacity": "capacit|^cap$|bandwidth",
    "resistance": "resist|ohm",
    "conductance": "conduct|siemens",
}


def simplified(name: Any) -> str:
    """A name without case, spaces, punctuation or a unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", str(name)[:200].casefold())


def _words(name: Any) -> list[str]:
    return [word.casefold() for word in _WORD.findall(str(name)[:200])]


def named_pairs(names: Sequence[Any]) -> Iterator[tuple[int, int]]:
    """Columns that are named like the two ends of an edge, such as from_id and to_id."""
    simple = [simplified(name) for name in names[:100]]
    # Each name without a noun such as "node" or "id", and the noun, which both ends must share.
    parts = [(_NOUN.sub("", name), _NOUN.findall(name)) for name in simple]
    for first, second in _END_PAIRS:
        for i, (stem, nouns) in enumerate(parts):
            if stem == first and (nouns or first not in "01afo") and (second, nouns) in parts:
                j = parts.index((second, nouns))
                # Graph theory and knowledge graphs disagree on which end is the head.
                yield (j, i) if first == "tail" and j < i else (i, j)


def end_columns(names: Sequence[Any]) -> tuple[int, int] | None:
    """The first of the `named_pairs`."""
    return next(named_pairs(names), None)


def are_twins(source: Any, target: Any, in_words: bool = False) -> bool:
    """Whether names differ only as those of ends do, whatever the noun: from_stop and to_stop.

    Unless `in_words`, so do stop1 and stop2, or stop_a and stop_b.
    """
    first, second = _words(source), _words(target)
    differing = [pair for pair in zip(first, second, strict=False) if pair[0] != pair[1]]
    if len(first) != len(second) or len(differing) != 1 or any(map(_NO_PLACE.search, first)):
        return False
    plain = len(differing[0][0]) > 1 or (len(first) > 1 and not in_words)
    return plain and differing[0] in _END_PAIRS


def is_time_name(name: Any) -> bool:
    """Whether a column of this name holds moments in time."""
    return bool(_TIME.fullmatch(simplified(name)))


def is_row_id(name: Any) -> bool:
    """Whether a column of this name numbers the rows or the edges."""
    return bool(_ROW_ID.fullmatch(simplified(name))) or name in ("X", "...1")  # R's


def is_identifier(name: Any) -> bool:
    """Whether a column of this name identifies something, so that its numbers are no amounts."""
    return (is_row_id(name) and name != "X") or _words(name)[-1:] == ["id"]


def is_quantity(name: Any) -> bool:
    """Whether a column of this name holds amounts."""
    return bool(meaning_of(name) or _QUANTITY.fullmatch(simplified(name)))


def meaning_of(name: Any) -> Meaning | None:
    """What weights mean that stand under this name."""
    return next((meaning for meaning in MEANINGS if meaning == simplified(name)), None)


def hinted_meaning(name: Any) -> Meaning | None:
    """As `meaning_of`, but also for names such as capacity_mw or dist."""
    simple = simplified(name)
    return next((key for key, kin in _MEANING_TO_KIN.items() if re.search(kin, simple)), None)
