"""A PyPSA network as tables, as its `lpf` has it, and the injections of all its snapshots."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wyedelta.applications.power.tables import WIDTH, Links, Tables
from wyedelta.applications.small_cuts import small_cuts
from wyedelta.errors import InputError, UnsupportedError
from wyedelta.graph import Indices, Reals
from wyedelta.io import matpower as mp
from wyedelta.support import import_extra, warn

_LISTS = {
    "Bus": "buses",
    "Generator": "generators",
    "Line": "lines",
    "Link": "links",
    "Load": "loads",
    "Process": "processes",
    "ShuntImpedance": "shunt_impedances",
    "StorageUnit": "storage_units",
    "Store": "stores",
    "Transformer": "transformers",
}
_BRANCHES = ("Line", "Transformer")
_NEXT_TO_NOTHING = 1e-6  # MW; the rating of a branch that may carry nothing, for 0 is unlimited


def is_pypsa(source: Any) -> bool:
    """Whether it is a network of PyPSA's."""
    return hasattr(type(source), "calculate_dependent_values")


class _Reader:
    """Values that may vary in time have a row for each of `snapshots`."""

    def __init__(self, network: Any, snapshots: Any) -> None:
        if getattr(network, "has_scenarios", False):
            raise UnsupportedError("The network has scenarios. Pass network.get_scenario(name).")
        network.calculate_dependent_values()
        self.network, self.snapshots = network, snapshots
        self.buses = self.table("Bus")

    def table(self, component: str) -> Any:
        if hasattr(self.network, "c"):
            return self.network.c[_LISTS[component]].static
        return getattr(self.network, _LISTS[component])

    def series(self, component: str) -> Any:
        if hasattr(self.network, "c"):
            return self.network.c[_LISTS[component]].dynamic
        return getattr(self.network, _LISTS[component] + "_t")

    def rows(self, table: Any, column: str) -> Indices:
        found: Indices = self.buses.index.get_indexer(table[column]).astype(np.int32)
        if (found < 0).any():
            name, missing = table.index[found.argmin()], table[column].iloc[found.argmin()]
            raise InputError(
                f"{name!r} is at the bus {missing!r}, which the network lacks. Add it."
            )
        return found

    def active(self, component: str) -> NDArray[np.bool_]:
        table = self.table(component)
        active = np.tile(
            np.asarray(table.get("active", np.ones(len(table))), bool), (len(self.snapshots), 1)
        )
        if self.snapshots.nlevels > 1 and "build_year" in table:
            periods = self.snapshots.get_level_values(0).to_numpy(float)[:, None]
            ages = periods - table.build_year.to_numpy(float)
            active &= (ages >= 0) & (ages < table.lifetime.to_numpy(float))
        return active

    def values(self, component: str, attribute: str) -> Reals:
        """0 where it is missing or the component inactive."""
        table = self.table(component)
        found = np.zeros((len(self.snapshots), len(table)))
        if attribute in table:
            found[:] = table[attribute].to_numpy(float)
        if (varying := self.series(component).get(attribute)) is not None:
            varying = varying.loc[self.snapshots, varying.columns.intersection(table.index)]
            found[:, table.index.get_indexer(varying.columns)] = varying.to_numpy(float)
        return np.nan_to_num(found) * self.active(component)

    def injected(self, component: str, attribute: str = "p_set") -> tuple[Indices, Reals]:
        table = self.table(component)
        return self.rows(table, "bus"), self.values(component, attribute) * table.sign.to_numpy(
            float
        )

    def demands(self) -> list[tuple[Indices, Reals]]:
        """The buses and injections of loads, storage and, last, shunts."""
        found = [self.injected(component) for component in ("Load", "StorageUnit", "Store")]
        return [*found, self.injected("ShuntImpedance", "g_pu")]

    def links(self) -> tuple[Links, Reals]:
        """Links and then processes, with the injections at their ends."""
        names: list[str] = []
        ends = []
        for component in ("Link", "Process"):
            if hasattr(self.network, _LISTS[component]):
                ends += [(len(names) + used, *rest) for used, *rest in self._ports(component)]
                names += map(str, self.table(component).index)
        owners, buses, powers = (
            np.concatenate(column, axis=-1) for column in zip(*ends, strict=True)
        )
        return Links(len(names), owners.astype(np.int32), buses, powers[0], names), powers

    def _ports(self, component: str) -> Iterator[tuple[np.ndarray, Indices, Reals]]:
        table, sent = self.table(component), self.values(component, "p_set")
        for column in table.filter(regex=r"^bus\d+$"):
            port, used = column[3:], np.flatnonzero(table[column].fillna("") != "")
            if component == "Process":
                gain = self.values(component, f"rate{port}")
            elif port == "0":
                gain = -np.ones(len(table))
            else:
                gain = self.values(component, "efficiency" + ("" if port == "1" else port))
            yield used, self.rows(table.iloc[used], column), (sent * gain)[:, used]

    def branches(self, component: str) -> Reals:
        table = self.table(component)
        part, tails = np.zeros((len(table), WIDTH)), self.rows(table, "bus0")
        part[:, mp.FROM_BUS], part[:, mp.TO_BUS] = tails + 1, self.rows(table, "bus1") + 1
        direct = self.buses.carrier.to_numpy()[tails] == "DC"
        part[:, mp.REACTANCE] = np.where(direct, table.r_pu_eff, table.x_pu_eff)
        built = np.where(
            table.s_nom_extendable & (table.s_nom_opt > 0), table.s_nom_opt, table.s_nom
        )
        allowed = np.nan_to_num(built, posinf=0) * self.values(component, "s_max_pu")[0]
        closed = (allowed == 0) & (built > 0) & np.isfinite(built)
        part[:, mp.RATINGS] = np.where(closed, _NEXT_TO_NOTHING, allowed)[:, None]
        part[:, mp.SHIFT] = self.values(component, "phase_shift")[0]
        part[:, mp.STATUS], part[:, mp.ANGLE_LIMITS] = self.active(component)[0], (-360, 360)
        return part

    def mention_results(self, outputs: Reals, elsewhere: NDArray[np.bool_]) -> None:
        """Warns if only results say what the generators away from the references do."""
        columns = self.table("Generator").index
        results = self.series("Generator")["p"].reindex(index=self.snapshots, columns=columns)
        dispatched = (np.nan_to_num(results.to_numpy(float)) != 0) & self.active("Generator")
        if (dispatched & elsewhere).any() and not outputs.any():
            warn(
                "The generators have results but no p_set, so the slack supplies every load. To "
                "study the optimised dispatch, call network.optimize.fix_optimal_dispatch() first."
            )


def _chosen(snapshots: Any, snapshot: Any) -> Any:
    if snapshot is None:
        return snapshots[:1]
    try:
        place = snapshots.get_loc(snapshot)
    except (KeyError, TypeError, ValueError, LookupError):
        place = slice(0)
    found = snapshots[[place]] if isinstance(place, int | np.integer) else snapshots[place]
    if len(found) != 1:
        fault = (
            f"stands for {len(found):,} snapshots. Give one"
            if len(found)
            else "is not one of the network's"
        )
        raise InputError(f"snapshot={snapshot!r} {fault}, such as {snapshots[0]!r}.")
    return found


def from_pypsa(network: Any, snapshot: Any) -> Tables:
    """The lines and then the transformers, with the set points of one snapshot."""
    reader = _Reader(network, _chosen(network.snapshots, snapshot))
    bus = np.zeros((len(reader.buses), WIDTH))
    bus[:, mp.BUS_NUMBER], bus[:, mp.BUS_TYPE] = np.arange(1, len(bus) + 1), mp.PQ
    bus[:, mp.BASE_KV], bus[:, mp.BUS_ONES] = reader.buses.v_nom, 1
    columns = mp.DEMAND, mp.DEMAND, mp.DEMAND, mp.SHUNT_CONDUCTANCE
    for column, (rows, powers) in zip(columns, reader.demands(), strict=True):
        np.subtract.at(bus[:, column], rows, powers[0])

    branch = np.vstack([reader.branches(component) for component in _BRANCHES])
    named = [(kind, str(name)) for kind in _BRANCHES for name in reader.table(kind).index]
    counts = Counter(name for _, name in named)  # A line and a transformer may share a name.
    names = [f"{kind} {name}" if counts[name] > 1 else name for kind, name in named]

    generators, (gen_to_bus, outputs) = reader.table("Generator"), reader.injected("Generator")
    gen, running = (
        np.zeros((len(generators), mp.TABLE_TO_WIDTH["gen"])),
        reader.active("Generator")[0],
    )
    gen[:, mp.GEN_BUS], gen[:, mp.GEN_STATUS], gen[:, mp.GEN_ONES] = gen_to_bus + 1, running, 1
    extended = generators.p_nom_extendable & (generators.p_nom_opt > 0)
    gen[:, mp.MOST_GENERATION] = np.where(extended, generators.p_nom_opt, generators.p_nom)
    gen[:, mp.GENERATION] = outputs[0]

    # An island's slack is its first slack generator, else its first generator, else its first bus.
    ends = branch[branch[:, mp.STATUS] != 0][:, [mp.FROM_BUS, mp.TO_BUS]].astype(np.int32) - 1
    bus_to_island = small_cuts(len(bus), *ends.T.copy()).vertex_to_component
    slack = running & np.asarray(generators.control == "Slack", bool)
    candidates = np.concatenate([gen_to_bus[slack], gen_to_bus[running], np.arange(len(bus))])
    first = np.unique(bus_to_island[candidates], return_index=True)[1]
    bus[candidates[first], mp.BUS_TYPE] = mp.REFERENCE
    reader.mention_results(outputs, bus[gen_to_bus, mp.BUS_TYPE] != mp.REFERENCE)
    name_to_bus = {name: row for row, name in enumerate(reader.buses.index)}
    gen_names = [*map(str, generators.index)]
    return Tables(1.0, bus, gen, branch, name_to_bus, names, gen_names, reader.links()[0])


def pypsa_series(network: Any, tables: Tables) -> tuple[Any, Reals]:
    """A DataFrame of net injections by bus, and each unit's output, for all snapshots."""
    reader = _Reader(network, network.snapshots)
    (links, link_powers), (gen_to_bus, outputs) = reader.links(), reader.injected("Generator")
    same = list(tables.gen_names or ()) == [*map(str, reader.table("Generator").index)]
    if not same or not np.array_equal(links.end_to_link, tables.links.end_to_link):
        raise InputError(
            "injections is a PyPSA network with other generators or links than the grid. Give the "
            "network that the grid was made from, or a DataFrame."
        )
    for component in _BRANCHES:
        for cause, values in (
            ("phase_shift", reader.values(component, "phase_shift")),
            ("s_max_pu", reader.values(component, "s_max_pu")),
            ("activity by investment period", reader.active(component)),
        ):
            if (varies := (values != values[0]).any(axis=0)).any():
                warn(
                    f"The {cause} of {reader.table(component).index[varies.argmax()]!r} varies in "
                    "time, but only injections do here: all snapshots use that of the grid. Make a "
                    "Grid(network, snapshot=...) for each setting."
                )
    gen_to_row = tables.bus_rows("gen", mp.GEN_BUS)
    reader.mention_results(outputs, tables.bus[gen_to_row, mp.BUS_TYPE] != mp.REFERENCE)
    net = np.zeros((len(reader.buses), len(reader.snapshots)))
    for rows, powers in (*reader.demands(), (gen_to_bus, outputs), (links.end_to_bus, link_powers)):
        np.add.at(net, rows, powers.T)
    frame = import_extra("pandas", "tables").DataFrame(net.T, reader.snapshots, reader.buses.index)
    return frame, np.hstack([outputs, link_powers])
