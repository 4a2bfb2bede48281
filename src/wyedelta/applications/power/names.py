"""From the user's rows and names to rows counted from 0, and back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from wyedelta.applications.power.tables import Tables
from wyedelta.errors import InputError, UnknownVertexError
from wyedelta.graph import Indices, Labels


def as_list(items: Any) -> Sequence[Any]:
    """One item or many, as a list."""
    if type(items) in (list, tuple):
        return items  # type: ignore[no-any-return]
    if isinstance(items, np.ndarray):
        return items.tolist() if items.ndim else [items.item()]  # type: ignore[no-any-return]
    if hasattr(items, "columns"):  # It would yield its headings.
        raise InputError("A table is no list of elements. Give one of its columns, or a list.")
    many = isinstance(items, Iterable) and not isinstance(items, str | bytes)
    return list(items) if many else [items]


class Names:
    """A kind is "branch", "generator" or "link"."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._kinds = {
            "branch": (len(tables.branch), tables.branch_names),
            "generator": (len(tables.gen), tables.gen_names),
            "link": (tables.links.total, tables.links.names),
        }
        self._indexes: dict[str, Mapping[str, Sequence[int]]] = {}

    @cached_property
    def buses(self) -> tuple[Any, ...]:
        """What the user calls each bus."""
        return tuple(self._tables.bus_labels())

    def listed(self, kind: str, items: Any) -> list[int]:
        """The rows of one item or many, in order and with repeats."""
        count, rows = self._kinds[kind][0], []
        for item in as_list(items):
            if type(item) is int and 0 < item <= count:
                rows.append(item - 1)
            else:
                rows += self._look_up(kind, item)
        return rows

    def rows(self, kind: str, items: Any) -> list[int]:
        """The same without repeats."""
        return list(dict.fromkeys(self.listed(kind, items)))

    def units(self, generators: Any, links: Any) -> list[int]:
        """The generators' rows, and the ends of the links after all generators."""
        if type(generators) is type(links) is tuple and not generators and not links:
            return []
        units = self.rows("generator", generators)
        if lost := self.rows("link", links):
            ends = np.flatnonzero(np.isin(self._tables.links.end_to_link, lost))
            units += (len(self._tables.gen) + ends).tolist()
        return units

    def branches(self, rows: np.ndarray, by_name: bool) -> Any:
        """Names, or rows counted from 1. The row -1 gives None or 0."""
        if not by_name or self._tables.branch_names is None:
            return rows + 1
        return np.array([*self._tables.branch_names, None], object)[rows]

    def bus_rows(self, buses: Iterable[Any]) -> Indices:
        """Refuses a bus that is not there."""
        labels, rows = self._bus_index
        try:
            return rows[labels.indices(buses)]
        except UnknownVertexError as error:
            text = error.args[0].replace("Vertex", "Bus", 1).replace("the graph", "the grid", 1)
            raise UnknownVertexError(text) from None

    def find_buses(self, buses: Sequence[Any]) -> Indices:
        """The row of each, or -1. Here 7 and "7" find each other, as the columns of a file need."""
        labels, rows = self._bus_index
        return np.append(rows, np.int32(-1))[labels.find_all(buses, loosely=True)]

    def find_generators(self, generators: Sequence[Any]) -> Indices:
        """The same for generators, by their names or else their rows counted from 1."""
        count, names = self._kinds["generator"]
        rows = Labels(range(1, count + 1)).find_all(generators, loosely=True)
        named = Labels(names or ()).find_all(generators)
        return np.where(named >= 0, named, rows)

    @cached_property
    def _bus_index(self) -> tuple[Labels, Indices]:
        if (name_to_bus := self._tables.name_to_bus) is None:
            return Labels(self.buses), np.arange(len(self.buses), dtype=np.int32)
        return Labels([*name_to_bus]), np.array([*name_to_bus.values()], np.int32)

    def _look_up(self, kind: str, item: Any) -> Sequence[int]:
        count, names = self._kinds[kind]
        if isinstance(item, Integral) and not isinstance(item, bool) and 0 < int(item) <= count:
            return [int(item) - 1]
        remedy = f"Name its row, from 1 to {count:,}" if count else "The grid has none"
        if names and isinstance(item, str):
            if kind not in self._indexes:
                index = dict(self._tables.elements) if kind == "branch" else {}
                self._indexes[kind] = index | {name: [row] for row, name in enumerate(names)}
            if item in self._indexes[kind]:
                return self._indexes[kind][item]
            similar = get_close_matches(item, self._indexes[kind], 1) or names
            remedy += f", or give its name, such as {similar[0]!r}"
        named = item.item() if isinstance(item, np.generic) else item
        raise InputError(f"There is no {kind} {named!r}. {remedy}.")
