"""A grid's data as MATPOWER's three tables, which every source is turned into."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wyedelta.errors import InputError
from wyedelta.graph import Indices, Reals
from wyedelta.io import matpower as mp

WIDTH = 13  # of a bus or branch table without results
NOT_FINITE = "has an infinite or missing value that the flow needs. Correct it."


class Links(NamedTuple):
    """HVDC links, as fixed injections at their ends."""

    total: int = 0
    end_to_link: Indices = np.empty(0, np.int32)
    end_to_bus: Indices = np.empty(0, np.int32)  # a row of the bus table
    injections: Reals = np.empty(0)
    names: Sequence[str] | None = None

    @classmethod
    def between(cls, ends: Any, injections: Any, names: Sequence[str] | None = None) -> Links:
        """From two arrays with a row for each link."""
        end_to_link = np.repeat(np.arange(len(ends), dtype=np.int32), 2)
        buses, powers = np.ravel(ends).astype(np.int32), np.ravel(injections).astype(float)
        return cls(len(ends), end_to_link, buses, powers, names)


@dataclass(frozen=True)
class Tables:
    """The bus, generator and branch tables, and what other sources know beyond them.

    Attributes:
        name_to_bus: The rows of named buses. The first name of a row is shown.
        elements: Further names, each for one or more branch rows.
        auxiliary: The rows of buses that are not the user's, such as star points.
        equivalents: How many of the last branches stand for others, and cannot trip.
        splits: How many of the last buses a study has split off.
        caveat: A warning for those who judge outages by rating A.
    """

    base_mva: float
    bus: Reals
    gen: Reals
    branch: Reals
    name_to_bus: Mapping[Any, int] | None = None
    branch_names: Sequence[str] | None = None
    gen_names: Sequence[str] | None = None
    links: Links = field(default_factory=Links)
    elements: Mapping[str, Sequence[int]] = field(default_factory=dict)
    auxiliary: Sequence[int] = ()
    equivalents: int = 0
    splits: int = 0
    caveat: str | None = None
    case: mp.Case | None = field(default=None, repr=False)

    @classmethod
    def from_case(cls, case: mp.Case) -> Tables:
        """The tables of a MATPOWER case file."""
        tables = cls(case.base_mva, case.bus.rows, case.gen.rows, case.branch.rows, case=case)
        return tables._with_dc_lines(case.dcline.rows)

    @classmethod
    def from_mapping(cls, case: Mapping[str, Any]) -> Tables:
        """A copy of the tables of a PYPOWER case."""
        found = {}
        for name, width in {"baseMVA": 0, **mp.TABLE_TO_WIDTH}.items():
            try:
                values = np.array(
                    np.real(case.get(name, []) if name == "dcline" else case[name]), float
                )
            except (KeyError, TypeError, ValueError):
                raise InputError(
                    f"The case has no numbers under {name!r}. Give baseMVA, bus, gen and branch."
                ) from None
            if width and values.size == 0:
                values = np.empty((0, width))
            if width and values.ndim == 1:  # as MATLAB's files give a single row
                values = values[None]
            if not (values.ndim == 2 and values.shape[1] >= width if width else values.size == 1):
                wanted = f"a table of at least {width} columns" if width else "one number"
                raise InputError(f"The case's {name!r} has shape {values.shape}. Give {wanted}.")
            found[name] = values
        tables = cls(found["baseMVA"].item(), found["bus"], found["gen"], found["branch"])
        return tables._with_dc_lines(found["dcline"])

    def _with_dc_lines(self, table: Reals) -> Tables:
        """As MATPOWER's toggle_dcline has them: the power sent, less the losses, arrives."""
        ends = np.column_stack([self.bus_rows("dcline", end, table) for end in (0, 1)])
        sent, (fixed_loss, loss_per_mw) = table[:, mp.DC_FLOW], table[:, mp.DC_LOSSES].T
        injections = np.column_stack([-sent, sent - fixed_loss - loss_per_mw * sent])
        connected = (self.bus[ends, mp.BUS_TYPE] != mp.ISOLATED).all(axis=1)
        injections[~((table[:, mp.DC_STATUS] > 0) & connected)] = 0
        self.refuse("dcline", ~(np.abs(injections) < 1e100).all(axis=1), NOT_FINITE)
        return replace(self, links=Links.between(ends, injections))

    def with_links_as_demand(self) -> Tables:
        """The same flows from the three tables alone."""
        bus = self.bus.copy()
        np.subtract.at(bus[:, mp.DEMAND], self.links.end_to_bus, self.links.injections)
        return replace(self, bus=bus, links=Links())

    def counted_buses(self) -> NDArray[np.bool_]:
        """Which buses are the user's."""
        return ~np.isin(np.arange(len(self.bus)), self.auxiliary)

    def refuse(self, table: str, bad: Any, complaint: str) -> None:
        """Raises an error for the first row that a mask marks, naming its line if it has one."""
        if self.case is not None:
            self.case.text.refuse(bad, getattr(self.case, table).lines, complaint)
        elif bad.any():
            row = int(bad.argmax())
            names = {"branch": self.branch_names, "bus": self.name_to_bus and self.bus_labels()}
            name = f" ({labels[row]!r})" if (labels := names.get(table)) else ""
            raise InputError(f"Row {row + 1} of the {table} table{name} {complaint}")

    def bus_rows(self, table: str, column: int, rows: Reals | None = None) -> Indices:
        """The rows of the bus table that a column of bus numbers refers to."""
        return mp.rows_of_buses(
            self.bus[:, mp.BUS_NUMBER],
            (getattr(self, table) if rows is None else rows)[:, column],
            lambda bad, complaint: self.refuse(table, bad, complaint),
        )

    def bus_labels(self) -> list[Any]:
        """What the user calls each bus."""
        if self.name_to_bus is None:
            return list(self.bus[:, mp.BUS_NUMBER].astype(np.int64).tolist())
        row_to_name = {row: name for name, row in reversed(list(self.name_to_bus.items()))}
        return [row_to_name[row] for row in range(len(self.bus))]
