"""Seeded PYPOWER cases with every convention in them."""

import numpy as np
import pytest

import wyedelta as wd
from wyedelta.verify.power import dc_flows


def plain_case(branches, demands, reference=1):
    """Branches are (from, to, reactance[, rating]); `demands` maps every bus number to MW."""
    bus = np.zeros((len(demands), 13))
    bus[:, 0], bus[:, 2] = list(demands), list(demands.values())
    bus[:, 1] = np.where(bus[:, 0] == reference, 3, 1)
    gen = np.zeros((1, 10))
    gen[0, [0, 7]] = reference, 1
    branch = np.zeros((len(branches), 13))
    branch[:, [0, 1, 3, 5]], branch[:, 10] = [(*row, 0)[:4] for row in branches], 1
    return {"baseMVA": 100.0, "bus": bus, "gen": gen, "branch": branch}


def random_case(seed, n=12, chords=8):
    """Two islands and an isolated bus. On odd seeds, the larger island has two references."""
    rng = np.random.default_rng(seed)
    numbers = (rng.permutation(10 * n)[: n + 4] + 1).tolist()
    ends = [(rng.integers(v), v) for v in range(1, n)] + rng.integers(n, size=(chords, 2)).tolist()
    ends += [(n, n + 1), (n + 1, n + 2), (n + 2, n), (0, n + 3), (1, n)]
    branches = [(numbers[u], numbers[v], rng.uniform(0.02, 0.4)) for u, v in ends]
    case = plain_case(branches, dict(zip(numbers, rng.uniform(0, 50, n + 4), strict=True)), 0)
    bus, branch, m = case["bus"], case["branch"], len(ends)
    bus[:, 4], bus[:, 8] = rng.uniform(0, 2, n + 4), rng.uniform(-5, 5, n + 4)
    references = [2, n + 1, 5][: 2 + seed % 2]
    bus[references, 1], bus[n + 3, 1] = 3, 4
    at = [*references, *rng.integers(n, size=n // 3), n + 3]
    gen = case["gen"] = np.zeros((len(at), 10))
    gen[:, 0], gen[:, 1], gen[:, 7] = bus[at, 0], rng.uniform(0, 120, len(at)), 1
    gen[-2, 7] = branch[-1, 10] = 0
    branch[rng.integers(m), 3] = -0.011
    branch[:, 8] = rng.choice([0, 0, 0.95, 1.07], m)
    branch[:, 9] = rng.choice([0, 0, 0, 3.0], m)
    case["branch"] = branch[rng.permutation(m)]
    gen[:, 8] = rng.choice([0, 150, 150, 200, 320], len(at))
    return case


def varied_case(seed, n=14, chords=6):
    """A rated `random_case`. One seed in three has shorts."""
    case = random_case(seed, n, chords)
    if seed % 3 == 2:
        branch, used = case["branch"], set(case["bus"][case["bus"][:, 1] == 3, 0][1:])
        for row in range(0, len(branch), 3):
            if len(ends := set(branch[row, :2])) == 2 and not ends & used:
                branch[row, 3] = 0
                used |= ends
    return with_ratings(case, dc_flows(case), seed)


def random_contingencies(case, seed, count):
    """Branches and generators, of which many island."""
    rng = np.random.default_rng(seed)
    return [
        wd.power.Contingency(
            f"c{k}",
            (
                rng.integers(len(case["branch"]), size=rng.choice([0, 1, 1, 2, 3, 5, 9])) + 1
            ).tolist(),
            (rng.integers(len(case["gen"]), size=rng.choice([0, 0, 1, 2])) + 1).tolist(),
        )
        for k in range(count)
    ]


def random_snapshots(case, seed, count):
    """Injections and dispatch."""
    rng, bus, gen = np.random.default_rng(seed), case["bus"], case["gen"]
    dispatch = gen[:, 1] * (gen[:, 7] > 0) * rng.uniform(0.7, 1.3, (count, len(gen)))
    loads = bus[:, 2] * rng.uniform(0.7, 1.3, (count, len(bus)))
    return dispatch @ (gen[:, :1] == bus[:, 0]) - loads, dispatch


def loadings(case, flows):
    ratings = case["branch"][:, 5]
    return np.abs(flows) / np.where(ratings > 0, ratings, np.inf)


def mw(expected):
    return pytest.approx(np.asarray(expected, float), abs=1e-6, rel=0)


def with_ratings(case, flows, seed, headroom=60):
    """A few branches are unrated, and a few overloaded from the start."""
    rng = np.random.default_rng(seed)
    ratings = np.abs(flows) + rng.uniform(0.3, 2, len(flows)) * headroom
    kind = rng.random(len(flows))
    case["branch"][:, 5] = np.where(
        kind < 0.1, 0, np.where(kind < 0.17, 0.9 * np.abs(flows).round(3), ratings)
    )
    return case
