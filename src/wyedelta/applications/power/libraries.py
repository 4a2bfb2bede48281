"""pandapower and PyPSA networks as MATPOWER's tables. Neither library is a requirement."""

from __future__ import annotations

import copy
import warnings
from collections import Counter
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wyedelta.applications.power.tables import Tables
from wyedelta.applications.small_cuts import small_cuts
from wyedelta.errors import InputError, UnsupportedError
from wyedelta.graph import Indices, Integers, Reals
from wyedelta.io import matpower as mp

_UNSUPPORTED_IN_PANDAPOWER = ("tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc")
_WIDTH = 13  # of a bus or branch table without results


def from_pandapower(net: Any) -> Tables:
    """Lets pandapower itself resolve switches, taps and element models, on a copy."""
    for kind in _UNSUPPORTED_IN_PANDAPOWER:
        if kind in net and len(net[kind]) and net[kind]["in_service"].any():
            raise UnsupportedError(
                f"The network has a {kind} in service, which this DC power flow does not model. "
                "Replace it by a dcline, an impedance or fixed injections."
            )
    net = copy.deepcopy(net)
    for kind in ("line", "trafo", "trafo3w"):  # Without it, pandapower rates a branch at 100 MVA.
        given = net[kind].get("max_loading_percent")
        net[kind]["max_loading_percent"] = 100.0 if given is None else given.fillna(100.0)
    try:
        import_module("pandapower").rundcpp(net, numba=False)
    except (UserWarning, ValueError, FloatingPointError) as error:
        raise InputError(f"pandapower cannot solve this network: {error}") from error
    case, lookups = net["_ppc"], net["_pd2ppc_lookups"]
    bus, gen, branch = (np.real(case[name]).copy() for name in ("bus", "gen", "branch"))
    bus, gen, branch = bus[:, :_WIDTH], gen[:, :21], branch[:, :_WIDTH]
    branch[:, mp.RATING] = np.nan_to_num(branch[:, mp.RATING], posinf=0)

    names = [""] * len(branch)
    for kind, (first, last) in lookups["branch"].items():
        table = net[kind]
        if kind == "switch":
            table = table[np.asarray(net["_impedance_bb_switches"])]
        sides = (" hv", " mv", " lv") if kind == "trafo3w" else ("",)
        names[first:last] = [f"{kind} {index}{side}" for side in sides for index in table.index]
        if kind not in ("line", "trafo", "trafo3w", "impedance"):
            branch[first:last, mp.RATING] = 0

    name_to_bus: dict[Any, int] = {
        index: int(lookups["bus"][index]) for index in net.bus.index.tolist()
    }
    auxiliary = np.ones(len(bus), bool)
    auxiliary[list(name_to_bus.values())] = False
    name_to_bus |= {f"auxiliary {row}": row for row in np.flatnonzero(auxiliary).tolist()}
    # pandapower isolates the buses that no slack reaches. Here they are unsupplied.
    in_service = np.zeros(len(bus), bool)
    in_service[lookups["bus"][net.bus.index[net.bus["in_service"].to_numpy(bool)]]] = True
    unsupplied = in_service & (bus[:, mp.BUS_TYPE] == mp.ISOLATED)
    gen[unsupplied[gen[:, mp.GEN_BUS].astype(int)], mp.GEN_STATUS] = 0
    bus[unsupplied], bus[unsupplied, mp.BUS_TYPE] = np.nan_to_num(bus[unsupplied]), mp.PQ
    # A branch with an open switch ends at an auxiliary bus, whose loss is no islanding. Nor is that
    # of a star point which the first round leaves with one winding.
    ends = branch[branch[:, mp.STATUS] != 0][:, [mp.FROM_BUS, mp.TO_BUS]].astype(int)
    idle = auxiliary & (bus[:, mp.DEMAND] == 0) & (bus[:, mp.SHUNT_CONDUCTANCE] == 0)
    for _ in range(2):
        ends = ends[(bus[ends, mp.BUS_TYPE] != mp.ISOLATED).all(axis=1)]
        bus[idle & (np.bincount(ends.ravel(), minlength=len(bus)) <= 1), mp.BUS_TYPE] = mp.ISOLATED
    bus[:, mp.ANGLE] = np.nan_to_num(bus[:, mp.ANGLE])
    off = bus[:, mp.BUS_TYPE] == mp.ISOLATED
    bus[off] = np.nan_to_num(bus[off])
    bus[:, mp.BUS_NUMBER] += 1
    gen[:, mp.GEN_BUS] += 1
    branch[:, [mp.FROM_BUS, mp.TO_BUS]] += 1
    return Tables(float(case["baseMVA"]), bus, gen, branch, name_to_bus, names)


def from_pypsa(network: Any, snapshot: Any) -> Tables:
    """The lines and then the transformers, with the set points of one snapshot, as `lpf` has it."""
    if getattr(network, "has_scenarios", False):
        raise UnsupportedError("The network has scenarios. Pass network.get_scenario(name).")
    if snapshot is None:
        snapshot = network.snapshots[0]
    elif snapshot not in network.snapshots:
        raise InputError(
            f"snapshot={snapshot!r} is not one of the network's, such as {network.snapshots[0]!r}."
        )
    network.calculate_dependent_values()
    buses = network.buses

    def rows(table: Any, column: str) -> Indices:
        found: Indices = buses.index.get_indexer(table[column]).astype(np.int32)
        if (found < 0).any():
            name, missing = table.index[found.argmin()], table[column].iloc[found.argmin()]
            raise InputError(
                f"{name!r} is at the bus {missing!r}, which the network lacks. Add it."
            )
        return found

    def now(component: str, attribute: str, table: Any) -> Reals:
        """An attribute that may vary in time; 0 where it is missing or the component inactive."""
        values = network.get_switchable_as_dense(component, attribute).loc[snapshot]
        found: Reals = np.nan_to_num(values.reindex(table.index).to_numpy(float))
        return found * _active(table)

    bus = np.zeros((len(buses), _WIDTH))
    bus[:, mp.BUS_NUMBER], bus[:, mp.BUS_TYPE] = np.arange(1, len(bus) + 1), mp.PQ
    bus[:, mp.BASE_KV], bus[:, mp.BUS_ONES] = buses.v_nom, 1
    demand = bus[:, mp.DEMAND]
    for component, table in (
        ("Load", network.loads),
        ("StorageUnit", network.storage_units),
        ("Store", network.stores),
    ):
        np.subtract.at(
            demand, rows(table, "bus"), now(component, "p_set", table) * table.sign.to_numpy(float)
        )
    shunts = network.shunt_impedances
    np.subtract.at(
        bus[:, mp.SHUNT_CONDUCTANCE],
        rows(shunts, "bus"),
        (shunts.g_pu * shunts.sign).to_numpy(float) * _active(shunts),
    )
    converters = {"Link": network.links}
    if hasattr(network, "processes"):
        converters["Process"] = network.processes
    for component, table in converters.items():
        for column in table.filter(regex=r"^bus\d+$"):
            port, used = column[3:], table[table[column] != ""]
            if component == "Process":
                gain = now(component, f"rate{port}", used)
            elif port == "0":
                gain = -np.ones(len(used))
            else:
                gain = now(component, "efficiency" + ("" if port == "1" else port), used)
            np.subtract.at(demand, rows(used, column), now(component, "p_set", used) * gain)

    parts = []
    for component, table in (("Line", network.lines), ("Transformer", network.transformers)):
        part, tails = np.zeros((len(table), _WIDTH)), rows(table, "bus0")
        part[:, mp.FROM_BUS], part[:, mp.TO_BUS] = tails + 1, rows(table, "bus1") + 1
        direct = buses.carrier.to_numpy()[tails] == "DC"
        part[:, mp.REACTANCE] = np.where(direct, table.r_pu_eff, table.x_pu_eff)
        built = np.where(
            table.s_nom_extendable & (table.s_nom_opt > 0), table.s_nom_opt, table.s_nom
        )
        part[:, mp.RATING] = built * now(component, "s_max_pu", table)
        part[:, mp.SHIFT], part[:, mp.STATUS] = table.get("phase_shift", 0), _active(table)
        part[:, mp.ANGLE_LIMITS] = -360, 360
        parts.append(part)
    branch = np.vstack(parts)
    names = [str(name) for name in (*network.lines.index, *network.transformers.index)]
    counts = Counter(names)  # A line and a transformer may share a name.
    names = [
        f"{'Line' if row < len(network.lines) else 'Transformer'} {name}"
        if counts[name] > 1
        else name
        for row, name in enumerate(names)
    ]

    generators = network.generators
    gen, gen_to_bus = np.zeros((len(generators), mp.TABLE_TO_WIDTH["gen"])), rows(generators, "bus")
    gen[:, mp.GEN_BUS], gen[:, mp.GEN_STATUS], gen[:, mp.GEN_ONES] = (
        gen_to_bus + 1,
        _active(generators),
        1,
    )
    gen[:, mp.GENERATION] = now("Generator", "p_set", generators) * generators.sign.to_numpy(float)
    gen[:, mp.MOST_GENERATION] = generators.p_nom

    # An island's slack is its first slack generator, else its first generator, else its first bus.
    ends = branch[branch[:, mp.STATUS] != 0][:, [mp.FROM_BUS, mp.TO_BUS]].astype(np.int32) - 1
    bus_to_island = small_cuts(len(bus), *ends.T.copy()).vertex_to_component
    running = _active(generators)
    slack = running & np.asarray(generators.control == "Slack", bool)
    candidates: Integers = np.concatenate(
        [gen_to_bus[slack], gen_to_bus[running], np.arange(len(bus))]
    )
    first = np.unique(bus_to_island[candidates], return_index=True)[1]
    bus[candidates[first], mp.BUS_TYPE] = mp.REFERENCE
    results = network.generators_t.p.reindex(index=network.snapshots, columns=generators.index)
    dispatched = np.nan_to_num(results.loc[snapshot].to_numpy(float)) != 0
    elsewhere = bus[gen_to_bus, mp.BUS_TYPE] != mp.REFERENCE
    if (dispatched & running & elsewhere).any() and not gen[:, mp.GENERATION].any():
        warnings.warn(
            "The generators have results but no p_set, so the slack supplies every load. To study "
            "the optimised dispatch, call network.optimize.fix_optimal_dispatch() first.",
            stacklevel=4,
        )
    return Tables(1.0, bus, gen, branch, {name: row for row, name in enumerate(buses.index)}, names)


def _active(table: Any) -> NDArray[np.bool_]:
    return np.asarray(table.get("active", np.ones(len(table))), bool)
