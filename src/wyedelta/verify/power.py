"""A fresh DC power flow, straight from MATPOWER's tables.

Every island of a `case` must have a bus of type 3, and all such buses are references. Branches and
generators are rows counted from 1.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from wyedelta.graph.arrays import Reals


class Fresh(NamedTuple):
    """The MW on each branch row, which bus rows have died, and whether an island has split."""

    flows: Reals
    dead: np.ndarray
    split: bool


def dc_flows(case: Mapping[str, Any], opened: Iterable[int] = ()) -> Reals | None:
    """The MW on each branch row with some of them open. None if that islands."""
    fresh = flows_after(case, opened)
    return None if fresh.split else fresh.flows


def flows_after(
    case: Mapping[str, Any],
    branches: Iterable[int] = (),
    generators: Iterable[int] = (),
    slack: str = "reference",
    injections: Reals | None = None,
    dispatch: Reals | None = None,
) -> Fresh:
    """The twin of `Grid.flows_after`, for the case or for one snapshot."""
    bus, gen, branch = (np.asarray(case[name], float) for name in ("bus", "gen", "branch"))
    n, m = len(bus), len(branch)
    row_of = np.vectorize({number: row for row, number in enumerate(bus[:, 0])}.get, [int])
    ends, gen_bus = row_of(branch[:, :2]), row_of(gen[:, 0])
    signs = np.tile([1.0, -1.0], m), (np.repeat(np.arange(m), 2), ends.ravel())
    incidence = sparse.csr_array(signs, shape=(m, n))
    before = (branch[:, 10] != 0) & (bus[ends, 1] != 4).all(axis=1)
    closed = before & ~np.isin(np.arange(1, m + 1), list(branches))
    islands, parts = (
        connected_components(incidence[k].T @ incidence[k])[1] for k in (before, closed)
    )
    outputs = gen[:, 1] * (gen[:, 7] > 0)
    if injections is None:
        injections = np.bincount(gen_bus, outputs, n) - bus[:, 2] - bus[:, 4]
    tripped = np.isin(np.arange(1, len(gen) + 1), list(generators))
    lost = np.bincount(gen_bus, (outputs if dispatch is None else dispatch) * tripped, n)
    running, held, dead = (gen[:, 7] > 0) & ~tripped, bus[:, 1] >= 3, np.zeros(n, bool)
    power, sizes = injections - lost, np.bincount(parts)
    shortfalls = lost.copy()
    if slack == "distributed":
        base = _solve(case, incidence, before, held, injections)
        shortfalls -= incidence.T @ (base * ~closed)
    for part in range(len(sizes)):
        inside = parts == part
        own = np.flatnonzero(running & inside[gen_bus])
        if not held[inside].any():
            if len(own) and sizes[part] == sizes[parts[islands == islands[inside][0]]].max():
                held[gen_bus[own[gen[own, 8].argmax()]]] = True
            else:
                dead |= inside
        if slack == "distributed" and gen[own, 8].sum() > 0:
            shares = gen[own, 8] / gen[own, 8].sum()
            power += np.bincount(gen_bus[own], shares * shortfalls[inside].sum(), n)
    flows = _solve(case, incidence, closed & ~dead[ends[:, 0]], held | dead, power)
    return Fresh(flows, dead, parts.max() > islands.max())


def _solve(
    case: Mapping[str, Any], incidence: Any, closed: np.ndarray, held: np.ndarray, power: Reals
) -> Reals:
    """Ohm's law on each branch and Kirchhoff's at each free bus, with the flows as unknowns too."""
    bus, branch = np.asarray(case["bus"], float), np.asarray(case["branch"], float)[closed]
    reactances = branch[:, 3] * (branch[:, 8] + (branch[:, 8] == 0)) / case["baseMVA"]
    drives = incidence[closed] @ np.radians(bus[:, 8] * (bus[:, 1] == 3)) - np.radians(branch[:, 9])
    flows, to_free = np.zeros(len(closed)), incidence[closed][:, ~held]
    if closed.any():
        system = sparse.block_array([[sparse.diags_array(reactances), -to_free], [to_free.T, None]])
        wanted, factor = np.append(drives, power[~held]), splu(system.tocsc())
        solution = factor.solve(wanted)
        solution += factor.solve(wanted - system @ solution)
        flows[closed] = solution[: len(branch)]
    return flows
