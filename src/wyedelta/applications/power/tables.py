"""A grid's data as MATPOWER's three tables, which every source is turned into."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph import Indices, Reals
from wyedelta.io import PathLike
from wyedelta.io import matpower as mp


@dataclass(frozen=True)
class Tables:
    """Where buses have names, `name_to_bus` gives their rows; the first name of a row is shown."""

    base_mva: float
    bus: Reals
    gen: Reals
    branch: Reals
    name_to_bus: Mapping[Any, int] | None = None
    branch_names: Sequence[str] | None = None
    case: mp.Case | None = field(default=None, repr=False)

    @classmethod
    def from_file(cls, path: PathLike) -> Tables:
        """The tables of a MATPOWER case file."""
        case = mp.read_case(path)
        return cls(case.base_mva, case.bus.rows, case.gen.rows, case.branch.rows, case=case)

    @classmethod
    def from_mapping(cls, case: Mapping[str, Any]) -> Tables:
        """A copy of the tables of a PYPOWER case."""
        found = {}
        for name, width in {"baseMVA": 0, **mp.TABLE_TO_WIDTH}.items():
            try:
                values = np.array(np.real(case[name]), float)
            except (KeyError, TypeError, ValueError):
                raise InputError(
                    f"The case has no numbers under {name!r}. Give baseMVA, bus, gen and branch."
                ) from None
            if width and values.size == 0:
                values = np.empty((0, width))
            if not (values.ndim == 2 and values.shape[1] >= width if width else values.size == 1):
                wanted = f"a table of at least {width} columns" if width else "one number"
                raise InputError(f"The case's {name!r} has shape {values.shape}. Give {wanted}.")
            found[name] = values
        return cls(found["baseMVA"].item(), found["bus"], found["gen"], found["branch"])

    def refuse(self, table: str, bad: np.ndarray, complaint: str) -> None:
        """Raises an error for the first row that a mask marks, naming its line if it has one."""
        if self.case is not None:
            self.case.text.refuse(bad, getattr(self.case, table).lines, complaint)
        elif bad.any():
            row = int(bad.argmax())
            names = {"branch": self.branch_names, "bus": self.name_to_bus and self.bus_labels()}
            name = f" ({labels[row]!r})" if (labels := names.get(table)) else ""
            raise InputError(f"Row {row + 1} of the {table} table{name} {complaint}")

    def bus_rows(self, table: str, column: int) -> Indices:
        """The rows of the bus table that a column of bus numbers refers to."""
        return mp.rows_of_buses(
            self.bus[:, mp.BUS_NUMBER],
            getattr(self, table)[:, column],
            lambda bad, complaint: self.refuse(table, bad, complaint),
        )

    def bus_labels(self) -> list[Any]:
        """What the user calls each bus."""
        if self.name_to_bus is None:
            return list(self.bus[:, mp.BUS_NUMBER].astype(np.int64).tolist())
        row_to_name = {row: name for name, row in reversed(list(self.name_to_bus.items()))}
        return [row_to_name[row] for row in range(len(self.bus))]
