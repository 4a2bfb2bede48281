"""`Grid`: a power grid's DC power flow, and what outages do to it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from wyedelta.applications.power.flow import PowerFlow
from wyedelta.applications.power.libraries import from_pandapower, from_pypsa
from wyedelta.applications.power.model import dc_model
from wyedelta.applications.power.results import Outage, OutageRow, Screening
from wyedelta.applications.power.screening import LIMIT, loadings_of, screen_pairs, screen_singles
from wyedelta.applications.power.tables import Tables
from wyedelta.applications.small_cuts import BRIDGE, LEAST_DETOUR, small_cuts
from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph import EdgeArrays, Graph, Indices, Labels, Reals
from wyedelta.io import PathLike, matpower, write_report
from wyedelta.support import Progress, check_memory, takes_progress


def _tables_of(source: Any, snapshot: Any) -> Tables:
    if hasattr(source, "calculate_dependent_values"):
        return from_pypsa(source, snapshot)
    if snapshot is not None:
        raise InputError(f"snapshot={snapshot!r} is for PyPSA networks only. Leave it out.")
    if isinstance(source, Tables):
        return source
    if isinstance(source, str | os.PathLike):
        return Tables.from_file(source)
    if isinstance(source, Mapping):
        return from_pandapower(source) if "ext_grid" in source else Tables.from_mapping(source)
    raise InputTypeError(
        f"Grid cannot read the type {type(source).__name__}. Give the path of a MATPOWER case, "
        "a PYPOWER dictionary, or a pandapower or PyPSA network."
    )


class Grid:
    """A grid under MATPOWER's DC conventions, factored once. It never changes.

    Branches are named by their rows, counted from 1, so branch k is at index k - 1 of an array.
    Flows are in MW from a branch's first bus to its second, and exact to rounding. Injections stay
    fixed under an outage. Islanding is decided on the graph, never by a tolerance.

    Args:
        source: The path of a MATPOWER case, a PYPOWER dictionary, or a pandapower or PyPSA network.
            Its data is copied.
        snapshot: For PyPSA, the time whose set points are used; by default the first.
    """

    def __init__(self, source: Any, *, snapshot: Any = None) -> None:
        self._tables = _tables_of(source, snapshot)
        self._model = dc_model(self._tables)
        self._flow = PowerFlow(self._model.circuit)
        self._row_to_edge = np.full(len(self._tables.branch), -1, np.int32)
        self._row_to_edge[self._model.edge_to_row] = np.arange(len(self._model.tails))

    @cached_property
    def buses(self) -> tuple[Any, ...]:
        """The buses' numbers, pandapower indices or PyPSA names, in table order."""
        return tuple(self._tables.bus_labels())

    @property
    def branch_names(self) -> tuple[str, ...] | None:
        """What pandapower or PyPSA calls each branch row. A MATPOWER case has none."""
        names = self._tables.branch_names
        return None if names is None else tuple(names)

    @property
    def reference_buses(self) -> tuple[Any, ...]:
        """The buses that hold their angle and take up their island's imbalance."""
        return self._buses_at(self._model.references)

    @property
    def unsupplied_buses(self) -> tuple[Any, ...]:
        """The buses of islands without a reference bus or a generator. Nothing flows there."""
        return self._buses_at(np.flatnonzero(self._model.unsupplied))

    @property
    def flows_mw(self) -> Reals:
        """The base case's flow for each branch row; 0 out of service."""
        return self._by_row(self._flow.flows)

    @property
    def base_overloads(self) -> tuple[int, ...]:
        """The branches that exceed their rating before any outage."""
        return self._branches_at(self._overloaded)

    def outage(self, branches: int | Iterable[int]) -> Outage:
        """The grid with these branches open, at the cost of one solve for each.

        Raises `NumericalError` if positive and negative reactances then cancel.
        """
        rows = np.unique(self._rows(branches))
        opened, edges = tuple((rows + 1).tolist()), self._row_to_edge[rows]
        edges, model = edges[edges >= 0], self._model
        classes = model.cuts.edge_to_class[edges]
        if len(edges) > 2 or BRIDGE in classes or len(set(classes)) < len(edges):
            left = np.delete(model.tails, edges), np.delete(model.heads, edges)
            parts = small_cuts(self._flow.n, *left).vertex_to_component
            if len(cut_off := np.flatnonzero(parts != parts[model.circuit.bus_to_slack])):
                return Outage(opened, True, self._buses_at(cut_off))
        flows = self._flow.flows_without(edges)
        loadings = loadings_of(flows, model.ratings)
        new, old = ((loadings > LIMIT) & which for which in (~self._overloaded, self._overloaded))
        return Outage(
            opened,
            False,
            (),
            self._by_row(flows),
            self._by_row(loadings),
            self._branches_at(new),
            self._branches_at(old),
        )

    @takes_progress
    def screen(self, *, new_only: bool = False, progress: Progress | None = None) -> Screening:
        """Opens each branch in service in turn, on all cores and in memory linear in the grid.

        With `new_only`, a branch that the base case overloads is never named as the worst.
        """
        return screen_singles(self._model, self._flow, new_only)

    def screen_pairs(self, *, per_branch: bool = False) -> Iterator[OutageRow]:
        """Yields, in order, the pairs that island or overload although neither outage alone does.

        A pair islands if it is a cut and holds no bridge. It overloads if a branch exceeds its
        rating that does not in the base case, and neither outage alone causes any such overload.
        With `per_branch`, it is enough that neither alone overloads that same branch. The worst
        branch is the worst of these new overloads. Only what a proven bound shows to be within its
        rating goes unevaluated.
        """
        return screen_pairs(self._model, self._flow, per_branch)

    def write_outages(self, rows: Iterable[OutageRow], path: PathLike) -> None:
        """Streams the rows of `screen` or `screen_pairs` to a CSV file. A pair is written 3+7.

        Where branches have names, two more columns give them.
        """
        names = self._tables.branch_names

        def cells(row: OutageRow) -> list[Any]:
            outage = row.outage[0] if len(row.outage) == 1 else "+".join(map(str, row.outage))
            if names is None:
                return [outage, *row[1:]]
            worst = row.worst_branch and names[row.worst_branch - 1]
            return [outage, *row[1:], " + ".join(names[k - 1] for k in row.outage), worst]

        extra = () if names is None else ("outage_name", "worst_branch_name")
        write_report(path, (*OutageRow._fields, *extra), map(cells, rows))

    def transfer_factors(self, branches: int | Iterable[int]) -> Reals:
        """Rows of the PTDF matrix, one solve each: a row per branch given, a column per bus.

        An entry is the flow on the branch per MW injected at the bus and taken at its reference.
        """
        live, edges, factors = self._factor_rows(branches, self._flow.n)
        circuit, potentials = self._model.circuit, self._flow.potentials_across(edges)
        potentials -= potentials[:, circuit.bus_to_slack]
        potentials[:, self._model.references] = 0
        factors[live] = potentials * circuit.susceptances[edges, None]
        return factors

    def outage_factors(self, branches: int | Iterable[int]) -> Reals:
        """Rows of the LODF matrix, one solve each: a row per branch given, a column per outage.

        An entry is the share of the opened branch's flow that the given one gains: -1 for itself,
        and NaN for an outage that islands or leaves the grid singular.
        """
        live, edges, factors = self._factor_rows(branches, len(self._row_to_edge))
        circuit, potentials = self._model.circuit, self._flow.potentials_across(edges)
        drops = potentials[:, circuit.tails] - potentials[:, circuit.heads]
        shares = drops * circuit.susceptances[edges, None]
        islanding = self._model.cuts.edge_to_class == BRIDGE
        detours = np.where(islanding, np.nan, self._detours)
        stiff = np.abs(detours) < LEAST_DETOUR
        shares /= np.where(stiff, 1, detours)
        shares[np.arange(len(edges)), edges] = np.where(islanding[edges], np.nan, -1)
        for edge in np.flatnonzero(stiff).tolist():
            shares[:, edge] = self._flow.outage_factors_afresh(edge)[edges]
        factors[np.ix_(live, self._model.edge_to_row)] = shares
        return factors

    def ward_equivalent(self, buses: Iterable[Any]) -> Grid:
        """A grid on these buses and the references, in which every kept branch keeps its flow.

        The branches between kept buses come first, in their order. Unrated equivalent branches
        follow, and what the other buses inject is moved into the boundary's demand. It stays exact
        under outages of kept branches and changes of kept injections, in the DC model only.
        """
        from wyedelta.applications.power.ward import ward_tables

        if (name_to_bus := self._tables.name_to_bus) is None:
            rows = Labels(self.buses).indices(buses)
        else:
            rows = np.array([*name_to_bus.values()])[Labels([*name_to_bus]).indices(buses)]
        return Grid(ward_tables(self._tables, self._model, rows))

    def write(self, path: PathLike) -> None:
        """Writes the bus, generator and branch tables as a MATPOWER case."""
        tables = self._tables
        names = None if tables.name_to_bus is None else [str(label) for label in self.buses]
        matpower.write_case(path, tables.base_mva, tables.bus, tables.gen, tables.branch, names)

    def graph(self) -> Graph:
        """The buses, and the branches in service in their order, with susceptances for weights."""
        model, weights = self._model, self._model.circuit.susceptances
        arrays = EdgeArrays(Labels(self.buses), model.tails, model.heads, weights)
        return Graph(arrays, weights_are="conductance", signed=bool((weights < 0).any()))

    def __repr__(self) -> str:
        return (
            f"<Grid: {self._flow.n:,} buses, {len(self._model.tails):,} of "
            f"{len(self._row_to_edge):,} branches in service, "
            f"{self._overloaded.sum():,} overloaded>"
        )

    @cached_property
    def _overloaded(self) -> np.ndarray:
        return loadings_of(self._flow.flows, self._model.ratings) > LIMIT

    @cached_property
    def _detours(self) -> Reals:
        return 1 - self._model.circuit.susceptances * self._flow.edge_resistances()

    def _rows(self, branches: int | Iterable[int]) -> Indices:
        many = isinstance(branches, Iterable) and not isinstance(branches, str)
        listed: list[Any] = list(branches) if many else [branches]  # type: ignore[arg-type]
        count = len(self._row_to_edge)
        for branch in listed:
            if (
                not isinstance(branch, Integral)
                or isinstance(branch, bool)
                or not 1 <= int(branch) <= count
            ):
                named = branch.item() if isinstance(branch, np.generic) else branch
                raise InputError(
                    f"There is no branch {named!r}. Name its row, from 1 to {count:,}."
                )
        return np.array(listed, np.int32) - 1

    def _factor_rows(
        self, branches: int | Iterable[int], width: int
    ) -> tuple[np.ndarray, Indices, Reals]:
        """Which of the branches are in service, their edges, and a row of zeros for each branch."""
        edges = self._row_to_edge[self._rows(branches)]
        size = 40 * len(edges) * max(self._flow.n, len(self._row_to_edge))
        check_memory(
            size, f"Computing {len(edges):,} rows of factors", "Ask for fewer branches at a time."
        )
        return edges >= 0, edges[edges >= 0], np.zeros((len(edges), width))

    def _by_row(self, by_edge: Reals) -> Reals:
        values = np.zeros(len(self._row_to_edge))
        values[self._model.edge_to_row] = by_edge
        return values

    def _branches_at(self, edge_mask: np.ndarray) -> tuple[int, ...]:
        return tuple((self._model.edge_to_row[edge_mask] + 1).tolist())

    def _buses_at(self, rows: np.ndarray) -> tuple[Any, ...]:
        return tuple(self.buses[row] for row in rows.tolist())
