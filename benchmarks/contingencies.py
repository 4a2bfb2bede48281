"""Contingency analysis against NumPy on SuperLU, and lightsim2grid. Reading is not timed."""

import copy
import warnings

import numpy as np
from scipy.sparse import csr_array

import wyedelta as wd
from benchmarks.harness import (
    duration,
    median_timed,
    peak_megabytes,
    remark,
    report,
    resident_megabytes,
    timed,
)
from benchmarks.power import Streamed, tables, tuned_splu
from wyedelta.applications.power.flow import flow_of
from wyedelta.applications.power.names import Names
from wyedelta.applications.power.snapshots import read_snapshots
from wyedelta.applications.power.tables import Tables
from wyedelta.io.formats.matpower import susceptances

GRIDS = ("case2869pegase.m", "case9241pegase.m.gz")
BLOCK = 16  # right-hand sides, for which SuperLU is fastest


class Planner:
    """A year's study in NumPy: block solves, and interval bounds that spare most branches."""

    def __init__(self, case):
        bus, branch = case["bus"], case["branch"]
        order, m = np.argsort(bus[:, 0]), len(branch)
        ends = order[np.searchsorted(bus[order, 0], branch[:, :2])]
        self.free, self.b = bus[:, 1] != 3, susceptances(branch) * (branch[:, 10] != 0)
        signs = np.tile([1.0, -1.0], m), (np.repeat(np.arange(m), 2), ends.ravel())
        self.incidence = csr_array(signs, shape=(m, len(bus)))[:, self.free]
        self.to_flows = (self.incidence * self.b[:, None]).tocsr()
        self.forced = -self.b * np.radians(branch[:, 9]) * case["baseMVA"]
        laplacian = (self.incidence.T @ self.to_flows).tocsc()
        self.factor = tuned_splu(laplacian)

    def flows(self, injections):
        """Branches × snapshots."""
        shifted, flows = self.incidence.T @ self.forced, np.empty((len(self.b), len(injections)))
        for at in range(0, len(injections), BLOCK):
            angles = self.factor.solve((injections[at : at + BLOCK, self.free] - shifted).T)
            flows[:, at : at + BLOCK] = self.to_flows @ angles + self.forced[:, None]
        return flows

    def angles_across(self, rows):
        return self.factor.solve(self.incidence[rows].T.toarray())

    def study(self, injections, ratings):
        """Each outage that does not island: its row, worst loading and overloaded snapshots."""
        flows, found = self.flows(injections), []
        high, low = flows.max(axis=1), flows.min(axis=1)
        middle, half = (high + low) / 2, (high - low) / 2
        scale = 1 / np.where(ratings > 0, ratings, np.inf)
        fullest, closed = ((abs(middle) + half) * scale).argmax(), np.flatnonzero(self.b)
        for at in range(0, len(closed), BLOCK):
            rows = closed[at : at + BLOCK]
            for k, share in zip(
                rows, (self.to_flows @ self.angles_across(rows)).T.copy(), strict=True
            ):
                if abs(1 - share[k]) < 1e-9:
                    continue
                share /= 1 - share[k]
                share[k] = -1
                bound = (abs(middle + share * middle[k]) + half + abs(share) * half[k]) * scale
                bound[k], watched = 0, [fullest, bound.argmax()]
                for _ in range(2):
                    sizes = abs(flows[watched] + share[watched, None] * flows[k])
                    worst = (sizes * scale[watched, None]).max(axis=0)
                    watched = np.flatnonzero(bound >= min(worst.max(), 1) - 1e-12)
                found.append((k + 1, worst.max(), (worst > 1 + 1e-9).sum()))
        return map(np.array, zip(*found, strict=True))


def year(case, hours=8760):
    """Injections that follow the day, the season and the weather, and ratings that hold them."""
    rng, bus, gen = np.random.default_rng(0), case["bus"], case["gen"]
    n, order = len(bus), np.argsort(bus[:, 0])
    at = order[np.searchsorted(bus[order, 0], gen[:, 0])]
    outputs, demands = np.bincount(at, gen[:, 1] * (gen[:, 7] > 0), n), bus[:, 2] + bus[:, 4]
    weathers = np.cumsum(rng.normal(size=(hours, 24)), axis=0)
    weathers = np.tanh((weathers - weathers.mean(axis=0)) / weathers.std(axis=0))
    injections = np.zeros((hours, n))
    loaded, generating = np.flatnonzero(demands), np.flatnonzero(outputs)
    regions = rng.integers(12, size=len(loaded)), rng.integers(12, 24, size=len(generating))
    demands, outputs = demands[loaded], outputs[generating]
    for hour, (row, weather) in enumerate(zip(injections, weathers, strict=True)):
        level = 0.75 + 0.12 * np.sin(hour * np.pi / 12) + 0.1 * np.cos(hour * np.pi / 4380)
        load = demands * level * (rng.normal(1, 0.05, len(loaded)) + 0.1 * weather[regions[0]])
        generation = outputs * (rng.normal(1, 0.05, len(generating)) + 0.3 * weather[regions[1]])
        row[loaded] = -load
        row[generating] += generation * (load.sum() / generation.sum())
    stated = case["branch"][:, 5]
    needed = peak_flows(case, injections) * rng.uniform(1.05, 1.5, len(stated))
    return injections, np.where(stated > 0, np.maximum(stated, needed), 0)


def peak_flows(case, injections):
    """Each branch's largest flow. SuperLU would take longer over this than the race itself."""
    flow = flow_of(Tables.from_mapping(case))
    snapshots = read_snapshots(flow.model, Names(flow.model.tables), injections, None)
    middles_and_halves = flow.network.ranges(flow.solver, snapshots[:4]).reshape(-1, 2)
    return flow.by_row(abs(middles_and_halves).sum(axis=1))


def title(name):
    return name.split(".")[0]


def race_year(name):
    case = tables(name)
    injections, ratings = year(case)
    seconds, found = median_timed(
        lambda: wd.power.Grid(case).assess(injections=injections, rating=ratings), 3
    )
    theirs, (rows, worst, hours) = median_timed(lambda: Planner(case).study(injections, ratings), 3)
    places = np.searchsorted(found.contingencies, rows)
    error = max(
        abs(found.worst_loading[places] - worst).max(),
        abs(found.overloaded_snapshots[places] - hours).max(),
    )
    report(f"{title(name)}: a year × {len(found):,} outages", seconds, "NumPy", theirs, error)


def bench_year():
    for name in GRIDS:
        race_year(name)


def bench_year_of_a_continent():
    case = tables("case_ACTIVSg70k.m.gz")
    injections, ratings = year(case)
    before = resident_megabytes()
    seconds, found = timed(
        lambda: wd.power.Grid(case).assess(injections=injections, rating=ratings).to_pandas()
    )
    figure = f"{duration(seconds)}, at most {peak_megabytes() - before:,.0f} MB beyond the input"
    remark(f"case_ACTIVSg70k: a year × {len(found):,} outages, with the load lost", figure)


def whole_outages(grid, size, count):
    """Sets of branches, counted from 1, that do not island."""
    rng, found = np.random.default_rng(size), {}
    while len(found) < count:
        rows = tuple(sorted((rng.choice(len(grid.flows_mw), size, replace=False) + 1).tolist()))
        if not grid.flows_after(rows).cut_off_buses:
            found[rows] = None
    return list(found)


class LightSim:
    """Its DC contingency analysis on KLU. It numbers the lines before the transformers."""

    def __init__(self, case):
        from lightsim2grid import lightsim2grid_cpp, network

        with warnings.catch_warnings(action="ignore"):
            self.grid = network.init_from_matpower(case)
        self.native, self.algorithm = lightsim2grid_cpp, lightsim2grid_cpp.AlgorithmType.DC_KLU
        self.grid.change_algorithm(self.algorithm)
        self.start = np.ones(self.grid.total_bus(), complex)
        self.grid.dc_pf(self.start, 1, 1e-8)
        transformers = case["branch"][:, 8:10].any(axis=1)
        self.row_to_own = np.argsort(np.argsort(transformers, kind="stable"))

    def flows(self, outages):
        """One row for each outage, in an order of its own, which is returned too."""
        analysis = self.native.ContingencyAnalysisCPP(self.grid)
        analysis.change_algorithm(self.algorithm)
        for rows in outages:
            analysis.add_nk([int(self.row_to_own[row - 1]) for row in rows])
        analysis.compute(self.start, 1, 1e-8)
        analysis.compute_power_flows()
        return analysis, analysis.get_power_flows()


def bench_listed():
    for name in GRIDS:
        case = tables(name)
        grid, peer = wd.power.Grid(case), LightSim(case)
        own_to_row = np.argsort(peer.row_to_own) + 1
        for size in (1, 2, 3):
            outages = whole_outages(grid, size, 500)
            seconds, found = median_timed(
                lambda g=grid, o=outages: {rows: g.flows_after(rows).flows_mw for rows in o}, 3
            )
            theirs, (analysis, flows) = median_timed(lambda p=peer, o=outages: p.flows(o), 3)
            error = max(
                abs(
                    found[tuple(sorted(own_to_row[list(own)].tolist()))] - row[peer.row_to_own]
                ).max()
                for own, row in zip(analysis.my_defaults(), flows, strict=True)
            )
            work = f"{title(name)}: all flows after 500 outages of {size}"
            report(work, seconds, "lightsim2grid", theirs, error)


def race_factors(name):
    case = tables(name)
    grid, peer = wd.power.Grid(case), Planner(case)
    rows = np.random.default_rng(0).choice(len(peer.b), 512, replace=False)
    whole = ~grid.screen().islanding
    everything = np.array_split(np.arange(len(peer.b)), len(peer.b) // BLOCK)
    detours = np.concatenate(
        [1 - (peer.to_flows[k] @ peer.angles_across(k)).diagonal() for k in everything]
    )
    scaled = (peer.incidence / np.where(whole, detours, np.nan)[:, None]).tocsr()

    def their_rows(outages):
        found = np.empty((len(rows), len(peer.b) if outages else peer.free.sum()))
        for at in range(0, len(rows), BLOCK):
            angles = peer.factor.solve(peer.to_flows[rows[at : at + BLOCK]].T.toarray())
            found[at : at + BLOCK] = (scaled @ angles if outages else angles).T
        return found

    for kind, ours in (("transfer", grid.transfer_factors), ("outage", grid.outage_factors)):
        seconds, found = median_timed(lambda ours=ours: ours(rows + 1), 5)
        theirs, expected = median_timed(lambda kind=kind: their_rows(kind == "outage"), 5)
        if kind == "outage":
            expected[np.arange(len(rows)), rows] = -1
        error = np.nanmax(abs((found if kind == "outage" else found[:, peer.free]) - expected))
        report(f"{title(name)}: 512 rows of {kind} factors", seconds, "splu", theirs, error)


def bench_factors():
    for name in GRIDS:
        race_factors(name)


def race_switching(name, kept):
    """Each step opens one more line, and closes the one that was opened `kept` steps before."""
    case = tables(name)
    grid = wd.power.Grid(case)
    peer, base, rows = Streamed(case, grid.flows_mw), grid.flows_mw, []
    for (row,) in whole_outages(grid, 1, 400):
        if not grid.flows_after([*rows[-kept:], row]).cut_off_buses:
            rows.append(row)
    study = grid.study()

    def ours():
        for step, row in enumerate(rows):
            study.close(rows[step - kept])
            study.open(row)
            flows = study.flows_mw
        study.close(rows[-kept:])
        return flows

    def low_rank():
        shares, opened = np.zeros((kept, len(base))), np.zeros(kept, int)
        for step, row in enumerate(rows):
            shares[step % kept], opened[step % kept] = peer.shares(row - 1), row - 1
            used, now = shares[: step + 1], opened[: step + 1]
            if kept == 1:
                flows = base + used[0] * (base[row - 1] / (1 - used[0, row - 1]))
            else:
                flows = base + np.linalg.solve(np.eye(len(now)) - used[:, now].T, base[now]) @ used
            flows[now] = 0
        return flows

    (seconds, found), (theirs, expected) = median_timed(ours, 3), median_timed(low_rank, 3)
    work = f"{title(name)}: open a line and read all flows, {kept} open"
    report(
        work,
        seconds / len(rows),
        "low rank on splu",
        theirs / len(rows),
        abs(found - expected).max(),
    )


def bench_switching():
    for name in GRIDS:
        for kept in (1, 10, 100):
            race_switching(name, kept)


def race_relief(name):
    case = tables(name)
    candidates = [row for (row,) in whole_outages(wd.power.Grid(case), 1, 200)]
    seconds, actions = median_timed(lambda: dict(wd.power.Grid(case).relieve(candidates)), 3)

    def switched(row):
        changed = copy.deepcopy(case)
        changed["branch"][row - 1, 10] = 0
        return changed

    cases = [switched(row) for row in candidates[::20]]
    theirs, _ = timed(lambda: [wd.power.Grid(one).screen() for one in cases])
    grids = map(wd.power.Grid, cases)
    expected = [
        max(grid.assess(listed).worst_loading.max() for listed in (None, [[]])) for grid in grids
    ]
    error = abs(np.array([actions[row] for row in candidates[::20]]) - expected).max()
    report(
        f"{title(name)}: rank 200 lines to open",
        seconds,
        "a Grid and screen() each, scaled from 10",
        20 * theirs,
        error,
    )


def bench_relief():
    for name in GRIDS:
        race_relief(name)
