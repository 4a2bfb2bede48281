"""A list of contingencies as flat arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from wyedelta.applications.power.model import Model
from wyedelta.applications.power.names import Names, as_list
from wyedelta.applications.power.results import Contingency
from wyedelta.errors import InputError
from wyedelta.graph import Indices


class Lists(NamedTuple):
    """List k is items[starts[k] : starts[k + 1]]."""

    starts: Indices
    items: Indices

    @classmethod
    def of(cls, lists: Sequence[Sequence[int]]) -> Lists:
        """From Python's lists."""
        return cls.sized([*map(len, lists)], np.fromiter(chain.from_iterable(lists), np.int32))

    @classmethod
    def sized(cls, sizes: Any, items: np.ndarray) -> Lists:
        """From the length of each."""
        return cls(np.append(0, np.cumsum(sizes)).astype(np.int32), items.astype(np.int32))

    def at(self, k: int) -> Indices:
        """One list."""
        return self.items[self.starts[k] : self.starts[k + 1]]

    def owners(self) -> np.ndarray:
        """The list of each item."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def take(self, chosen: np.ndarray) -> Lists:
        """Some of the lists."""
        sizes = np.diff(self.starts)[chosen]
        shifts = self.starts[chosen] - (np.cumsum(sizes) - sizes)
        return self.sized(sizes, self.items[np.arange(sizes.sum()) + np.repeat(shifts, sizes)])

    def where(self, kept: np.ndarray) -> Lists:
        """With only the items that a mask marks."""
        return Lists(np.append(0, np.cumsum(kept)).astype(np.int32)[self.starts], self.items[kept])

    def each_with(self, more: Indices) -> Lists:
        """With one further item at the end of each list that lacks it."""
        others = self.where(self.items != more[self.owners()])
        return self.sized(
            np.diff(others.starts) + 1, np.insert(others.items, others.starts[1:], more)
        )


class ContingencyList(NamedTuple):
    """The distinct branch rows and units of each contingency."""

    rows: Lists
    units: Lists

    @property
    def size(self) -> int:
        """How many there are."""
        return len(self.rows.starts) - 1

    def take(self, chosen: np.ndarray) -> ContingencyList:
        """Some of them."""
        return ContingencyList(self.rows.take(chosen), self.units.take(chosen))

    def with_base_case(self) -> ContingencyList:
        """With an empty one at the end."""
        longer = (Lists(np.append(starts, starts[-1]), items) for starts, items in self)
        return ContingencyList(*longer)

    def live(self, model: Model) -> tuple[Indices, Indices, Indices, Indices]:
        """The lists of edges and of supplied units, for the kernels."""
        edges = Lists(self.rows.starts, model.row_to_edge[self.rows.items])
        supplied = model.supplied[model.unit_to_bus[self.units.items]]
        return *edges.where(edges.items >= 0), *self.units.where(supplied)


def single_outages(rows: Indices) -> ContingencyList:
    """Each of these branch rows alone."""
    nothing = Lists.sized(np.zeros(len(rows)), rows[:0])
    return ContingencyList(Lists.sized(np.ones(len(rows)), rows), nothing)


def read_contingencies(names: Names, given: Any) -> tuple[ContingencyList, list[Any], list[Any]]:
    """The list, what the user calls each contingency, and all branches as they were named."""
    if isinstance(given, Mapping):
        given = [Contingency(name, branches) for name, branches in given.items()]
    rows, units, labels = [], [], []
    named: list[Any] = []
    for place, item in enumerate(as_list(given), 1):
        whole = isinstance(item, Contingency)
        branches = as_list(item.branches if whole else item)
        single = isinstance(item, str) or not hasattr(item, "__iter__")
        labels.append(item.name if whole else item if single else tuple(branches))
        try:
            rows.append(names.rows("branch", branches))
            units.append(names.units(item.generators, item.links) if whole else [])
        except InputError as error:
            raise InputError(f"Contingency {item.name if whole else place!r}: {error}") from None
        named += branches
    return ContingencyList(Lists.of(rows), Lists.of(units)), labels, named
