"""Edges that carry named attributes, as in NetworkX, igraph, GML and GraphML."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from wyedelta.errors import WeightError
from wyedelta.graph.arrays import Reals
from wyedelta.graph.columns import Column, meaning_of, resolve_attributes
from wyedelta.graph.listing import Listing
from wyedelta.graph.weights import Meaning


class Attributes(NamedTuple):
    """One value of each attribute, and a way to get all of them, with None where one is missing."""

    examples: Mapping[Any, Any]
    values_of: Callable[[Any], Sequence[Any]]

    @classmethod
    def of(
        cls, records: Sequence[Mapping[Any, Any]], defaults: Mapping[Any, Any] | None = None
    ) -> Attributes:
        """From a mapping for each edge."""
        fallback = defaults or {}
        examples = dict(fallback)
        for record in records:
            examples.update(record)

        def values_of(name: Any) -> list[Any]:
            default = fallback.get(name)
            with suppress(TypeError, ValueError):  # once, however long it is
                default = float(default)  # type: ignore[arg-type]
            return [record.get(name, default) for record in records]

        return cls(examples, values_of)


def is_amount(value: Any) -> bool:
    """Whether a value is a number of any type, and no truth value."""
    return isinstance(value, Number) and not isinstance(value, bool)


def as_numbers(values: Iterable[Any], name: Any, describe: Callable[[int], str]) -> Reals:
    """Values of any type as weights. `describe(i)` names edge `i`."""
    weights = []
    for value in values:
        try:
            weights.append(_as_number(value) if type(value) is not float else value)
        except (TypeError, ValueError, OverflowError):
            found = f"has no {name!r}" if value is None else f"has {name!r} {value!r}, not a number"
            raise WeightError(
                f"{describe(len(weights))} {found}. Give every edge a number, or pick other "
                "weights with weight= (False for none)."
            ) from None
    return np.array(weights, np.float64)


def _as_number(value: Any) -> float:
    try:
        return float(value)
    except ValueError:
        return float(int(value, 0))  # such as 0x1F
    except TypeError:
        if not hasattr(value, "total_seconds"):
            raise
        return float(value.total_seconds())


def _column(name: Any, example: Any) -> Column:
    numeric = is_amount(example)
    if isinstance(example, str):
        with suppress(ValueError):
            numeric = float(example) is not None
    return Column(name, [str(example)[:40] if isinstance(example, str | Number) else "?"], numeric)


def with_weights(
    listing: Listing,
    attributes: Attributes,
    weight: Any,
    weights_are: Meaning | None,
    describe: Callable[[int], str] | None = None,
    also: str | None = None,
) -> Listing:
    """Gives a listing of unit weights those of the attribute that is asked for or named so.

    As in NetworkX, an edge without the attribute `weight` weighs 1, unless the user asked for it.
    """
    labels, tails, heads, _ = listing.arrays
    if not len(tails) or (not attributes.examples and not weight):
        return listing
    columns = [_column(*item) for item in attributes.examples.items()]
    roles = resolve_attributes(columns, weight, weights_are, also)
    roles.describe(listing, "attribute")
    if roles.weight is None:
        return listing
    name = columns[roles.weight].name
    values = attributes.values_of(name)
    if weight is None and not meaning_of(name) and (missing := sum(v is None for v in values)):
        values = [1.0 if value is None else value for value in values]
        if describe:  # In a file, nothing says that this is meant.
            doubt = f"Edges without {name!r} have weight 1: {missing:,} of {len(values):,}."
            listing.doubts.append(doubt)
    weights = as_numbers(
        values,
        name,
        describe or (lambda i: f"Edge ({labels[int(tails[i])]!r}, {labels[int(heads[i])]!r})"),
    )
    listing.arrays = listing.arrays._replace(weights=weights)
    return listing
