"""A pypowsybl network as tables, in its bus view and as its DC load flow has it."""

from __future__ import annotations

from typing import Any

import numpy as np

from wyedelta.applications.power.tables import WIDTH, Links, Tables
from wyedelta.applications.small_cuts import small_cuts
from wyedelta.graph import Reals
from wyedelta.io import matpower as mp

_BASE_MVA = 100.0
_SIDES = {"ONE": 1, "TWO": 2, "THREE": 3}


def from_powsybl(network: Any) -> Tables:
    """Lines, two-winding transformers, the windings of the others, and then boundary lines."""
    per_unit, network.per_unit = network.per_unit, False
    try:
        return _Reader(network).tables()
    finally:
        network.per_unit = per_unit


class _Reader:
    def __init__(self, network: Any) -> None:
        self.network, self.level_to_kv = network, network.get_voltage_levels().nominal_v
        buses = network.get_buses()
        self.name_to_bus = {name: row for row, name in enumerate(buses.index)}
        self.voltages = self.level_to_kv[buses.voltage_level_id].tolist()
        self.auxiliary: list[int] = []
        self.nowhere = self.add_bus("disconnected", 1.0)  # where an element without a bus ends
        self.demands: list[tuple[int, float]] = []
        self.branches: list[Reals] = []
        self.names: list[str] = []
        self.elements: dict[str, list[int]] = {}
        self.limits: dict[str, list[Any]] = {}
        for limit in network.get_operational_limits().reset_index().itertuples():
            self.limits.setdefault(limit.element_id, []).append(limit)

    def add_bus(self, name: str, kv: float, auxiliary: bool = True) -> int:
        if name not in self.name_to_bus:
            self.auxiliary += [len(self.voltages)] * auxiliary
            self.name_to_bus[name] = len(self.voltages)
            self.voltages.append(kv)
        return self.name_to_bus[name]

    def rows(self, table: str) -> list[Any]:
        return list(getattr(self.network, f"get_{table}")(all_attributes=True).itertuples())

    def end(self, element: Any, side: Any = "") -> tuple[int, float]:
        """The bus at one side of an element, and its nominal voltage."""
        bus = self.name_to_bus.get(getattr(element, f"bus{side}_id"), self.nowhere)
        return bus, self.level_to_kv[getattr(element, f"voltage_level{side}_id")]

    def ratings(self, element: str, side_to_kv: dict[int, float]) -> list[float]:
        """The permanent limit, the temporary one that lasts longest, and the highest."""
        found = np.full(3, np.inf)
        for side, kv in side_to_kv.items():
            for kind, scale in (
                ("CURRENT", np.sqrt(3) * kv / 1000),
                ("ACTIVE_POWER", 1),
                ("APPARENT_POWER", 1),
            ):
                steps = sorted(
                    (
                        limit.acceptable_duration >= 0,
                        -limit.acceptable_duration,
                        limit.value * scale,
                    )
                    for limit in self.limits.get(element, ())
                    if (_SIDES.get(limit.side, 1), limit.type) == (side, kind)
                    and limit.value < 1e100
                )
                if values := [value for _, _, value in steps]:
                    found = np.minimum(found, [values[0], values[:2][-1], max(values)])
        return list(np.where(np.isinf(found), 0, found))

    def add_branch(
        self, name: str, ends: tuple[int, int], ohms: float, kv_squared: float, ratings: list[float]
    ) -> Reals:
        row = np.zeros(WIDTH)
        row[[mp.FROM_BUS, mp.TO_BUS]], row[mp.STATUS] = np.add(ends, 1), self.nowhere not in ends
        row[mp.REACTANCE], row[mp.RATINGS] = ohms * _BASE_MVA / kv_squared, ratings
        row[mp.ANGLE_LIMITS] = -360, 360
        self.branches.append(row)
        self.names.append(name)
        return row

    def read_branches(self) -> None:
        for line in self.rows("lines"):
            (tail, first_kv), (head, second_kv) = self.end(line, 1), self.end(line, 2)
            ratings = self.ratings(line.Index, {1: first_kv, 2: second_kv})
            self.add_branch(line.Index, (tail, head), line.x, first_kv * second_kv, ratings)
        for two in self.rows("2_windings_transformers"):
            (tail, first_kv), (head, second_kv) = self.end(two, 1), self.end(two, 2)
            ratings = self.ratings(two.Index, {1: first_kv, 2: second_kv})
            row = self.add_branch(
                two.Index, (tail, head), two.x_at_current_tap, second_kv**2, ratings
            )
            row[[mp.TAP, mp.SHIFT]] = second_kv / (two.rho * first_kv), -two.alpha
        for three in self.rows("3_windings_transformers"):
            star, values = self.add_bus(f"{three.Index} star", three.rated_u0), three._asdict()
            for side in (1, 2, 3):
                self.elements.setdefault(three.Index, []).append(len(self.branches))
                (bus, kv), ohms = self.end(three, side), values[f"x{side}_at_current_tap"]
                name, ratings = f"{three.Index} {side}", self.ratings(three.Index, {side: kv})
                row = self.add_branch(name, (bus, star), ohms, three.rated_u0**2, ratings)
                row[mp.TAP] = three.rated_u0 / (values[f"rho{side}"] * kv)
                row[mp.SHIFT] = -values[f"alpha{side}"]
        generation = self.network.get_boundary_lines_generation().target_p
        for half in self.rows("boundary_lines"):
            bus, kv = self.end(half)
            if half.paired:
                self.elements.setdefault(half.tie_line_id, []).append(len(self.branches))
                boundary = self.add_bus(f"{half.tie_line_id} boundary", kv)
            else:
                boundary = self.add_bus(f"{half.Index} boundary", kv, auxiliary=False)
                self.demands.append(
                    (boundary, half.p0 - np.nan_to_num(generation.get(half.Index, 0)))
                )
            ratings = self.ratings(half.Index, {1: kv})
            self.add_branch(
                half.Index, (bus, boundary), half.x, kv * self.voltages[boundary], ratings
            )

    def links(self) -> Links:
        kinds = "vsc_converter_stations", "lcc_converter_stations"
        stations = {station.Index: station for kind in kinds for station in self.rows(kind)}
        lines, ends, injections = self.rows("hvdc_lines"), [], []
        for line in lines:
            pair = [stations[line.converter_station1_id], stations[line.converter_station2_id]]
            rectifier, inverter = (
                pair if line.converters_mode.startswith("SIDE_1_RECT") else pair[::-1]
            )
            ends.append([self.end(rectifier)[0], self.end(inverter)[0]])
            sent = line.target_p * (self.nowhere not in ends[-1])
            direct = sent * (1 - rectifier.loss_factor / 100)
            direct -= line.r * (direct / line.nominal_v) ** 2
            injections.append([-sent, direct * (1 - inverter.loss_factor / 100)])
        return Links.between(ends, injections, [line.Index for line in lines])

    def tables(self) -> Tables:
        self.read_branches()
        self.demands += [(self.end(load)[0], load.p0) for load in self.rows("loads")]
        bus = np.zeros((len(self.voltages), WIDTH))
        bus[:, mp.BUS_NUMBER], bus[:, mp.BUS_TYPE] = np.arange(1, len(bus) + 1), mp.PQ
        bus[:, mp.BASE_KV], bus[:, mp.BUS_ONES] = self.voltages, 1
        bus[self.nowhere, mp.BUS_TYPE] = mp.ISOLATED
        for at, demand in self.demands:
            bus[at, mp.DEMAND] += demand
        machines = self.rows("generators") + self.rows("batteries")
        gen = np.ones((len(machines), mp.TABLE_TO_WIDTH["gen"]))
        gen[:, 2:5] = gen[:, mp.MOST_GENERATION + 1] = 0
        for row, machine in zip(gen, machines, strict=True):
            at = self.end(machine)[0]
            row[[mp.GEN_BUS, mp.GEN_STATUS]] = at + 1, at != self.nowhere
            row[[mp.GENERATION, mp.MOST_GENERATION]] = machine.target_p, machine.max_p
        branch = np.reshape(self.branches, (-1, WIDTH))

        # An island's reference is its slack terminal, or else the bus of its largest generator.
        ends = branch[branch[:, mp.STATUS] != 0][:, [mp.FROM_BUS, mp.TO_BUS]].astype(np.int32) - 1
        bus_to_island = small_cuts(len(bus), *ends.T.copy()).vertex_to_component
        terminals = self.network.get_extensions("slackTerminal").bus_id
        running = gen[gen[:, mp.GEN_STATUS] > 0]
        largest = (
            running[np.argsort(-running[:, mp.MOST_GENERATION], kind="stable"), mp.GEN_BUS] - 1
        )
        stated = [self.name_to_bus[name] for name in terminals if name in self.name_to_bus]
        candidates = np.append(stated, largest).astype(int)
        first = np.unique(bus_to_island[candidates], return_index=True)[1]
        bus[candidates[first], mp.BUS_TYPE] = mp.REFERENCE
        names = self.name_to_bus, self.names, [machine.Index for machine in machines]
        return Tables(
            _BASE_MVA, bus, gen, branch, *names, self.links(), self.elements, self.auxiliary
        )
