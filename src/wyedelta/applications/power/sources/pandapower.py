"""A pandapower network as tables, as its `rundcpp` has it."""

from __future__ import annotations

import copy
from collections import Counter
from importlib import import_module
from typing import Any

import numpy as np

from wyedelta.applications.power.tables import WIDTH, Links, Tables
from wyedelta.errors import InputError, UnsupportedError
from wyedelta.graph import Reals
from wyedelta.io import matpower as mp

_UNSUPPORTED = ("tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc")
_RATED = ("line", "trafo", "trafo3w")
_GENERATORS = ("ext_grid", "gen", "sgen")
_AFTER_OUTAGES = "max_loading_percent_nminus1"
_CAVEAT = (
    f"The network has {_AFTER_OUTAGES}, but this call judges by max_loading_percent. For the "
    'former, use assess or flows_after with rating="B".'
)


def from_pandapower(net: Any) -> Tables:
    """Lets pandapower itself resolve switches, taps and element models, on a copy."""
    for kind in _UNSUPPORTED:
        if kind in net and len(net[kind]) and net[kind]["in_service"].any():
            raise UnsupportedError(
                f"The network has a {kind} in service, which this DC power flow does not model. "
                "Replace it by a dcline, an impedance or fixed injections."
            )
    net = copy.deepcopy(net)
    for kind in _RATED:  # Without it, pandapower rates a branch at 100 MVA.
        given = net[kind].get("max_loading_percent")
        net[kind]["max_loading_percent"] = 100.0 if given is None else given.fillna(100.0)
    try:
        import_module("pandapower").rundcpp(net, numba=False)
    except (UserWarning, ValueError, FloatingPointError) as error:
        raise InputError(f"pandapower cannot solve this network: {error}") from error
    case, lookups = net["_ppc"], net["_pd2ppc_lookups"]
    bus, branch = (np.real(case[name])[:, :WIDTH].copy() for name in ("bus", "branch"))
    names, elements = _describe_branches(net, bus, branch)
    gen, gen_names = _generators(net)
    links = Links.between(
        lookups["bus"][net.dcline[["from_bus", "to_bus"]].to_numpy(int)],
        -np.nan_to_num(
            net.res_dcline.reindex(net.dcline.index)[["p_from_mw", "p_to_mw"]].to_numpy(float)
        ),
        [f"dcline {index}" for index in net.dcline.index],
    )
    # pandapower counts static generators as demand, and the ends of links as generators.
    theirs = np.nan_to_num(np.real(case["gen"]))
    for rows, outputs in (
        (theirs[:, mp.GEN_BUS], -theirs[:, mp.GENERATION] * (theirs[:, mp.GEN_STATUS] > 0)),
        (gen[:, mp.GEN_BUS], gen[:, mp.GENERATION] * gen[:, mp.GEN_STATUS]),
        (links.end_to_bus, links.injections),
    ):
        np.add.at(bus[:, mp.DEMAND], rows.astype(int), outputs)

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
    differs = (branch[:, mp.RATING] != branch[:, mp.RATING + 1]).any()
    return Tables(
        *(float(case["baseMVA"]), bus, gen, branch, name_to_bus, names, gen_names, links, elements),
        auxiliary=np.flatnonzero(auxiliary).tolist(),
        caveat=_CAVEAT if differs else None,
    )


def _describe_branches(
    net: Any, bus: Reals, branch: Reals
) -> tuple[list[str], dict[str, list[int]]]:
    """Sets the ratings. Returns each row's name, and the rows of whole and of named elements."""
    names, elements, own_names = [""] * len(branch), {}, []
    for kind, (first, last) in net["_pd2ppc_lookups"]["branch"].items():
        table, part = net[kind], branch[first:last]
        if kind == "switch":
            table = table[np.asarray(net["_impedance_bb_switches"])]
        sides = (" hv", " mv", " lv") if kind == "trafo3w" else ("",)
        names[first:last] = [f"{kind} {index}{side}" for side in sides for index in table.index]
        for place, (index, name) in enumerate(zip(table.index, table["name"], strict=True)):
            rows = list(range(first + place, last, len(table)))
            if kind == "trafo3w":
                elements[f"{kind} {index}"] = rows
            if isinstance(name, str):
                own_names.append((name, rows))
        normal, emergency = np.zeros(len(part)), np.ones(len(table))
        if kind in _RATED:
            normal = part[:, mp.RATING]
            if _AFTER_OUTAGES in table:
                emergency = (table[_AFTER_OUTAGES] / table.max_loading_percent).to_numpy(float)
        elif kind == "switch" and "in_ka" in table:
            kv = bus[part[:, [mp.FROM_BUS, mp.TO_BUS]].astype(int), mp.BASE_KV].min(axis=1)
            normal = np.sqrt(3) * kv * table.in_ka.to_numpy(float)
        part[:, mp.RATINGS] = np.nan_to_num(normal, posinf=0)[:, None]
        part[:, mp.RATINGS[1:]] *= np.tile(np.nan_to_num(emergency, nan=1, posinf=0), len(sides))[
            :, None
        ]
    counts = Counter(name for name, _ in own_names)
    return names, {name: rows for name, rows in own_names if counts[name] == 1} | elements


def _generators(net: Any) -> tuple[Reals, list[str]]:
    """With the outputs of the flow. Without max_p_mw, sn_mva or else the output is Pmax."""
    parts = []
    for kind in _GENERATORS:
        table = net[kind]
        part = np.zeros((len(table), mp.TABLE_TO_WIDTH["gen"]))
        outputs = net[f"res_{kind}"].p_mw.reindex(table.index).astype(float).fillna(0)
        limits = table.reindex(columns=["max_p_mw", "sn_mva"]).astype(float)
        part[:, mp.GEN_BUS] = net["_pd2ppc_lookups"]["bus"][table.bus.to_numpy(int)]
        part[:, mp.GENERATION], part[:, mp.GEN_ONES] = outputs, 1
        part[:, mp.MOST_GENERATION] = limits.max_p_mw.fillna(limits.sn_mva).fillna(outputs.abs())
        part[:, mp.GEN_STATUS] = table.in_service.to_numpy(bool) & net.bus.in_service[
            table.bus
        ].to_numpy(bool)
        parts.append(part)
    return np.vstack(parts), [
        f"{kind} {index}" for kind in _GENERATORS for index in net[kind].index
    ]
