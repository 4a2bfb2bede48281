"""`Grid`: a power grid's DC power flow, and what outages do to it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from wyedelta.applications.power.assessment import Assessment, assess, question_of
from wyedelta.applications.power.factors import outage_factors, transfer_factors
from wyedelta.applications.power.flow import PowerFlow
from wyedelta.applications.power.model import dc_model
from wyedelta.applications.power.names import Names
from wyedelta.applications.power.ratings import LIMIT, loadings_of, ratings_of
from wyedelta.applications.power.relief import relieve
from wyedelta.applications.power.results import Action, Outage, OutageRow, Screening
from wyedelta.applications.power.screening import screen_pairs, screen_singles
from wyedelta.applications.power.sources import tables_of
from wyedelta.applications.power.state import State, is_distributed
from wyedelta.applications.power.study import Study
from wyedelta.graph import EdgeArrays, Graph, Indices, Labels, Reals
from wyedelta.io import PathLike, matpower, write_report
from wyedelta.support import Progress, takes_progress, warn


class Grid:
    """A grid under MATPOWER's DC conventions, factored once. It never changes.

    Branches, generators and links go by their rows, counted from 1, or by their names. Branch k is
    at index k - 1 of an array. Flows are in MW from a branch's first bus to its second, and exact
    to rounding. Islanding is decided on the graph, never by a tolerance.

    Args:
        source: A PYPOWER dictionary; a pandapower, PyPSA or pypowsybl network; or the path of a
            MATPOWER case or of a file that one of those libraries reads. Its data is copied.
        snapshot: For PyPSA, the time whose set points are used; by default the first.

    >>> grid = Grid("examples/valley.m")
    >>> state = grid.flows_after(branches=[6, 7])
    >>> state.dead_buses, state.lost_load_mw
    ((5, 6), 55.0)
    """

    def __init__(self, source: Any, *, snapshot: Any = None) -> None:
        self._tables = tables_of(source, snapshot)
        self._model = dc_model(self._tables)
        self._flow, self._names = PowerFlow(self._model), Names(self._tables)

    @cached_property
    def buses(self) -> tuple[Any, ...]:
        """The buses' numbers, pandapower indices or PyPSA names, in table order."""
        return self._names.buses

    @property
    def branch_names(self) -> tuple[str, ...] | None:
        """What the source calls each branch row. A MATPOWER case has no names."""
        names = self._tables.branch_names
        return None if names is None else tuple(names)

    @property
    def generator_names(self) -> tuple[str, ...] | None:
        """The same for each generator row."""
        names = self._tables.gen_names
        return None if names is None else tuple(names)

    @property
    def link_names(self) -> tuple[str, ...] | None:
        """The same for each HVDC link."""
        names = self._tables.links.names
        return None if names is None else tuple(names)

    @property
    def injections_mw(self) -> Reals:
        """What each bus injects in the case, before the references balance their islands."""
        return self._model.injections.copy()

    def ratings_mw(self, rating: Any = "A") -> Reals:
        """Rating "A", "B" or "C" of each branch row; 0 is unlimited."""
        return ratings_of(self._tables, rating)

    @property
    def reference_buses(self) -> tuple[Any, ...]:
        """The buses that hold their angle and take up their island's imbalance."""
        return self._buses_at(self._model.references)

    @property
    def unsupplied_buses(self) -> tuple[Any, ...]:
        """The buses of islands without a reference bus or a generator. Nothing flows there."""
        connected = self._tables.bus[:, matpower.BUS_TYPE] != matpower.ISOLATED
        unsupplied = connected & self._tables.counted_buses() & ~self._model.supplied
        return self._buses_at(np.flatnonzero(unsupplied))

    @property
    def flows_mw(self) -> Reals:
        """The base case's flow for each branch row; 0 out of service."""
        return self._flow.by_row(self._flow.flows)

    @property
    def base_overloads(self) -> tuple[int, ...]:
        """The branches that exceed their rating before any outage."""
        return tuple((np.flatnonzero(self._overloaded) + 1).tolist())

    def flows_after(
        self,
        branches: Any = (),
        generators: Any = (),
        *,
        links: Any = (),
        slack: str = "reference",
        rating: Any = "A",
    ) -> State:
        """The flows once these elements are lost, even if that splits an island.

        A part stays live if it has a reference bus, or if no part has more buses and it has a
        running generator; the one with the largest Pmax is then its reference. Other parts carry 0.
        It costs one solve for each branch, and eight of them cost about two.

        Args:
            branches: One or a list. The name of a three-winding transformer opens all of it.
            generators: One or a list. Each loses its output in the case.
            links: One or a list of HVDC links.
            slack: Who takes up what a live part loses: "reference", or with "distributed" its
                running generators in proportion to Pmax.
            rating: What loadings refer to: "A", "B", "C", or MW for each branch row.

        Raises:
            NumericalError: If positive and negative reactances then cancel.
        """
        units = self._names.units(generators, links)
        rows, distributed = self._names.rows("branch", branches), is_distributed(slack)
        default = isinstance(rating, str) and rating == "A"
        ratings = self._ratings if default else ratings_of(self._tables, rating)
        return State(self._flow, self._names, rows, units, distributed, ratings)

    @takes_progress
    def assess(
        self,
        contingencies: Any = None,
        *,
        injections: Any = None,
        dispatch: Any = None,
        monitor: Any = None,
        rating: Any = "A",
        limit: float = 1.0,
        slack: str = "reference",
        executor: Any = None,
        progress: Progress | None = None,
    ) -> Assessment:
        """Every contingency in every snapshot, each as `flows_after` would have it.

        It costs two solves for each snapshot and about one for each lost element, eight at a time.
        Only what a bound proves harmless goes unevaluated, and no flows or factors are stored.

        Args:
            contingencies: A list, each item a branch, a list of branches or a `Contingency`. The
                empty list `[]` as an item is the base case. A dict maps names to branches. By
                default, each branch in service.
            injections: Net MW, snapshots × `buses`. An array, a DataFrame or the path of a CSV or
                Parquet file with buses for columns, or a PyPSA network for all its snapshots. The
                references take up what does not balance. By default, the case.
            dispatch: MW, snapshots × generators, in the same forms: what a tripped generator loses.
                By default, its output in the case.
            monitor: The branches to watch. By default, all.
            rating: "A", "B", "C", or MW for each branch row. 0 is unlimited.
            limit: The highest loading that is no violation.
            slack: As for `flows_after`.
            executor: A `concurrent.futures` executor or a Dask client, to share the snapshots.
            progress: A function of (stage, done, total).

        >>> found = Grid("examples/valley.m").assess()
        >>> found.worst_loading.round(2).tolist()[:4], found.worst_branch.tolist()[:4]
        ([1.15, 0.7, 0.73, 2.56], [5, 5, 5, 5])
        """
        options = injections, dispatch, monitor, rating, limit, slack
        question = question_of(self._model, self._names, contingencies, *options)
        return assess(self._flow, question, executor)

    @takes_progress
    def relieve(
        self,
        candidates: Any = None,
        *,
        contingencies: Any = None,
        injections: Any = None,
        dispatch: Any = None,
        monitor: Any = None,
        rating: Any = "A",
        limit: float = 1.0,
        slack: str = "reference",
        executor: Any = None,
        progress: Progress | None = None,
    ) -> list[Action]:
        """Ranks branches by the worst loading that is left if that one is opened, best first.

        The worst is taken over the base case, the contingencies and the snapshots, and is exact.
        `candidates` are by default all branches in service; those that would split an island are
        left out. The other arguments are as for `assess`, but `limit` has no bearing on a ranking,
        and `executor` shares the candidates.

        A candidate costs a few solves and a few passes over the list of contingencies, which pick
        out those that can be the worst. Only they are evaluated. Where that is most of a long list,
        the candidate is factored and assessed afresh.
        """
        options = injections, dispatch, monitor, rating, limit, slack
        question = question_of(self._model, self._names, contingencies, *options)
        return relieve(self._flow, question, candidates, executor)

    def study(self) -> Study:
        """A copy in which branches can be opened and closed, and buses split."""
        return Study(self._flow, self._names, Grid)

    def outage(self, branches: Any) -> Outage:
        """The grid with these branches open, and no flows if that splits an island.

        Raises `NumericalError` if positive and negative reactances then cancel.
        """
        self._mention_caveat()
        opened = tuple(sorted(row + 1 for row in self._names.rows("branch", branches)))
        state = self.flows_after(opened)
        if state.cut_off_buses:
            return Outage(opened, True, state.cut_off_buses)
        over = np.flatnonzero(state.loadings > LIMIT)
        old = self._overloaded[over]
        overloads = tuple((over[~old] + 1).tolist()), tuple((over[old] + 1).tolist())
        return Outage(opened, False, (), state.flows_mw, state.loadings, *overloads)

    @takes_progress
    def screen(self, *, new_only: bool = False, progress: Progress | None = None) -> Screening:
        """Opens each branch in service in turn, on all cores and in memory linear in the grid.

        With `new_only`, a branch that the base case overloads is never named as the worst.
        """
        self._mention_caveat()
        return screen_singles(self._flow, new_only)

    def screen_pairs(self, *, per_branch: bool = False) -> Iterator[OutageRow]:
        """Yields, in order, the pairs that island or overload although neither outage alone does.

        A pair islands if it is a cut and holds no bridge. It overloads if a branch exceeds its
        rating that does not in the base case, and neither outage alone causes any such overload.
        With `per_branch`, it is enough that neither alone overloads that same branch. The worst
        branch is the worst of these new overloads. Only what a proven bound shows to be within its
        rating goes unevaluated.
        """
        self._mention_caveat()
        return screen_pairs(self._flow, per_branch)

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

    def transfer_factors(self, branches: Any) -> Reals:
        """Rows of the PTDF matrix, one solve each: a row per branch given, a column per bus.

        An entry is the flow on the branch per MW injected at the bus and taken at its reference.
        """
        return transfer_factors(self._flow, self._names.listed("branch", branches))

    def outage_factors(self, branches: Any) -> Reals:
        """Rows of the LODF matrix, one solve each: a row per branch given, a column per outage.

        An entry is the share of the opened branch's flow that the given one gains: -1 for itself,
        and NaN for an outage that islands or leaves the grid singular.
        """
        return outage_factors(self._flow, self._names.listed("branch", branches))

    def ward_equivalent(self, buses: Iterable[Any]) -> Grid:
        """A grid on these buses and the references, in which every kept branch keeps its flow.

        The branches between kept buses come first, in their order. Unrated equivalent branches
        follow, which are not screened, and what the other buses inject is moved into the boundary's
        demand. The ends of branches without reactance are kept too. It stays exact
        under outages of kept branches and changes of kept injections, in the DC model only.
        """
        from wyedelta.applications.power.ward import ward_tables

        return Grid(ward_tables(self._model, self._names.bus_rows(buses)))

    def write(self, path: PathLike) -> None:
        """Writes the bus, generator and branch tables as a MATPOWER case. Links become demand."""
        tables = self._tables.with_links_as_demand()
        names = None if tables.name_to_bus is None else [str(label) for label in self.buses]
        matpower.write_case(path, tables.base_mva, tables.bus, tables.gen, tables.branch, names)

    def graph(self) -> Graph:
        """The buses, and the branches in service in their order, with susceptances for weights.

        If one of them is a short, the weights are reactances instead.
        """
        model = self._model
        weights = model.circuit.susceptances[: len(model.tails)]
        if len(model.shorts):
            weights = 1 / weights
            weights[model.shorts] = 0
        return Graph(
            EdgeArrays(Labels(self.buses), model.tails, model.heads, weights),
            weights_are="resistance" if len(model.shorts) else "conductance",
            signed=bool((weights < 0).any()),
        )

    def __repr__(self) -> str:
        return (
            f"<Grid: {len(self._tables.bus):,} buses, {len(self._model.tails):,} of "
            f"{len(self._tables.branch):,} branches in service, "
            f"{self._overloaded.sum():,} overloaded>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Grid, (self._tables,)

    @cached_property
    def _ratings(self) -> Reals:
        return ratings_of(self._tables, "A")

    @cached_property
    def _overloaded(self) -> np.ndarray:
        return loadings_of(self.flows_mw, self._ratings) > LIMIT

    def _mention_caveat(self) -> None:
        if self._tables.caveat:
            warn(self._tables.caveat)

    def _buses_at(self, rows: Indices | np.ndarray) -> tuple[Any, ...]:
        return tuple(self.buses[row] for row in rows.tolist())
