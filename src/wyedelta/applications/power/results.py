"""What outage studies return. Branches are rows counted from 1; a loading of 1 is the rating."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wyedelta.graph import Indices, Reals
from wyedelta.support import counted


@dataclass(frozen=True)
class Contingency:
    """Elements that are lost together. Each field is a row counted from 1, a name, or a list."""

    name: Any
    branches: Any = ()
    generators: Any = ()
    links: Any = ()


class Action(NamedTuple):
    """A branch to open, and the worst loading that is left then."""

    branch: Any
    worst_loading: float


@dataclass(frozen=True, eq=False)
class Outage:
    """The grid with some branches open. If that splits it, the last four fields are None.

    Attributes:
        branches: Those that were opened.
        islanding: Whether an island of the grid falls apart.
        cut_off_buses: Those that no longer reach their island's reference bus.
        flows_mw: One for each branch row, from its first bus to its second. Branch 1 is at index 0.
        loadings: Each flow's size over the branch's rating; 0 where that is unlimited.
        new_overloads: The overloaded branches that the base case does not overload.
        base_overloads: The overloaded branches that the base case overloads too.
    """

    branches: tuple[int, ...]
    islanding: bool
    cut_off_buses: tuple[Any, ...]
    flows_mw: Reals | None = None
    loadings: Reals | None = None
    new_overloads: tuple[int, ...] | None = None
    base_overloads: tuple[int, ...] | None = None


class OutageRow(NamedTuple):
    """One line of a screening. The last three are None if the outage leaves no power flow."""

    outage: tuple[int, ...]
    islanding: bool
    worst_branch: int | None = None
    flow_mw: float | None = None
    loading: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Screening:
    """Every single outage, as arrays of one length. Iterating gives an `OutageRow` for each.

    Attributes:
        outage: The branches in service, ascending.
        islanding: Whether the outage splits the grid.
        singular: Whether it leaves positive and negative reactances that cancel.
        worst_branch: The most loaded rated branch; if no closed one is rated, that with the largest
            flow. It is 0 where there is none, and then `flow_mw` and `loading` are NaN.
        flow_mw: That branch's flow.
        loading: That branch's loading.
        new_overloads: How many branches are overloaded that the base case does not overload.
        base_overloads: The branches that the base case overloads. This is not one per outage.
    """

    outage: Indices
    islanding: NDArray[np.bool_]
    singular: NDArray[np.bool_]
    worst_branch: Indices
    flow_mw: Reals
    loading: Reals
    new_overloads: Indices
    base_overloads: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.outage)

    def __iter__(self) -> Iterator[OutageRow]:
        columns = self.outage, self.islanding, self.worst_branch, self.flow_mw, self.loading
        for outage, islanding, *worst in zip(*(c.tolist() for c in columns), strict=True):
            yield OutageRow((outage,), islanding, *(worst if worst[0] else ()))

    def __repr__(self) -> str:
        return (
            f"<Screening of {counted(len(self), 'outage')}: {self.islanding.sum():,} island, "
            f"{np.count_nonzero(self.new_overloads):,} cause new overloads>"
        )
