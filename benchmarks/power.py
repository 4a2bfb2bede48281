"""Outage screening against solves with a ready SuperLU factor. Reading the file is not timed."""

import itertools
import subprocess
import sys
import tempfile

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

import wyedelta as wd
from benchmarks.harness import data, duration, peak_megabytes, remark, report, timed
from wyedelta.io.formats.matpower import read_case, susceptances


def tables(name):
    case = read_case(data(f"power/{name}"))
    return {
        "baseMVA": case.base_mva,
        **{t: getattr(case, t).rows for t in ("bus", "gen", "branch")},
    }


def tuned_splu(laplacian):
    """SuperLU at its fastest on grids: no pivoting to speak of, and no relaxed supernodes."""
    settings = {"relax": 1, "panel_size": 1, "options": {"SymmetricMode": True}}
    return splu(laplacian, "MMD_AT_PLUS_A", 0.01, **settings)


class Streamed:
    """One factorisation, then one solve per outage. It is given the base flows for free."""

    def __init__(self, case, flows):
        bus, branch = case["bus"], case["branch"]
        order = np.argsort(bus[:, 0])
        ends = order[np.searchsorted(bus[order, 0], branch[:, :2])]
        m, self.n, self.flows = len(branch), len(bus), flows
        self.ends, self.b = ends, susceptances(branch) * (branch[:, 10] != 0)
        signs = np.tile([1.0, -1.0], m), (np.repeat(np.arange(m), 2), ends.ravel())
        incidence = csr_array(signs, shape=(m, self.n))[:, :-1]
        self.to_flows = (incidence * self.b[:, None]).tocsr()
        laplacian = (incidence.T @ self.to_flows).tocsc()
        self.factor = tuned_splu(laplacian)
        self.per_rating = 1 / np.where(branch[:, 5] > 0, branch[:, 5], np.inf)

    def shares(self, row):
        currents = np.zeros(self.n)
        currents[self.ends[row]] = 1, -1
        return self.to_flows @ self.factor.solve(currents[:-1], "T")  # The same, and faster.

    def single(self, row):
        shares = self.shares(row)
        flows = self.flows + shares * (self.flows[row] / (1 - shares[row]))
        flows[row] = 0
        return (np.abs(flows) * self.per_rating).max()

    def pair(self, i, from_i, j):
        """The loadings, with one solve: the first outage's shares are at hand."""
        from_j, f = self.shares(j), self.flows
        a, b, c, d = 1 - from_i[i], from_j[i], from_i[j], 1 - from_j[j]
        scale = 1 / (a * d - b * c)
        flows = (
            f + from_i * ((d * f[i] + b * f[j]) * scale) + from_j * ((c * f[i] + a * f[j]) * scale)
        )
        flows[i] = flows[j] = 0
        return np.abs(flows) * self.per_rating


def race_singles(name, every):
    case = tables(name)
    with tempfile.TemporaryDirectory() as folder:

        def ours():
            grid = wd.power.Grid(case)
            grid.write_outages(found := grid.screen(), f"{folder}/outages.csv")
            return grid, found

        wd.power.Grid  # noqa: B018  Imports are not timed on either side.
        seconds, (grid, found) = timed(ours)
    rows, expected = found.outage[~found.islanding] - 1, found.loading[~found.islanding]
    setup, peer = timed(lambda: Streamed(case, grid.flows_mw))
    solving, loadings = timed(lambda: [peer.single(row) for row in rows[::every]])
    sampled = "" if every == 1 else f", scaled from every {every}th"
    work = f"{name.split('.')[0]}: {len(found):,} outages, set-up and CSV included"
    error = np.abs(loadings - expected[::every]).max()
    report(work, seconds, f"splu per outage{sampled}", setup + every * solving, error)


def bench_singles():
    race_singles("case9241pegase.m.gz", 1)
    remark("Peak memory so far, peer included", f"{peak_megabytes():.0f} MB")
    race_singles("case_ACTIVSg70k.m.gz", 100)


def bench_whole_command():
    def fastest(*arguments):
        command = [sys.executable, *map(str, arguments)]
        runs = (
            timed(lambda: subprocess.run(command, check=True, capture_output=True))
            for _ in range(5)
        )
        return duration(min(seconds for seconds, _ in runs))

    with tempfile.TemporaryDirectory() as folder:
        job = "outages", data("power/case9241pegase.m.gz"), "--all", "-o", f"{folder}/outages.csv"
        remark("case9241pegase: the whole command, best of 5", fastest("-m", "wyedelta", *job))


def bench_pairs():
    case = tables("case2869pegase.m")
    grid = wd.power.Grid(case)
    singles, peer = grid.screen(), Streamed(case, grid.flows_mw)
    old = grid.outage([]).loadings > 1
    for per_branch in (False, True):
        seconds, rows = timed(
            lambda p=per_branch: list(wd.power.Grid(case).screen_pairs(per_branch=p))
        )
        found = {(row.outage[0] - 1, row.outage[1] - 1): row.loading for row in rows}
        open_to = (
            singles.outage[~singles.islanding & (per_branch | (singles.new_overloads == 0))] - 1
        )
        pairs = [(i, j) for i in open_to[::500].tolist() for j in open_to.tolist() if i < j]
        pairs = [pair for pair in pairs if found.get(pair, 0) is not None]

        def solve_all(pairs=pairs):
            for i, group in itertools.groupby(pairs, key=lambda both: both[0]):
                from_i = peer.shares(i)
                for _, j in group:
                    yield peer.pair(i, from_i, j)

        solving, _ = timed(lambda: [loadings.max() for loadings in solve_all()])
        alone = {k: grid.outage(k + 1).loadings > 1 for k in open_to.tolist()}
        error = 0
        for (i, j), loadings in zip(pairs, solve_all(), strict=True):
            worst = loadings[~(old | alone[i] | alone[j])].max()
            error = max(error, abs(worst * (worst > 1) - found.get((i, j), 0)))
        count = len(open_to) * (len(open_to) - 1) // 2
        work = f"case2869pegase{', per branch' * per_branch}: {count:,} pairs, {len(rows):,} rows"
        report(
            work,
            seconds,
            f"splu per pair, scaled from {len(pairs):,}",
            solving * count / len(pairs),
            error,
        )
