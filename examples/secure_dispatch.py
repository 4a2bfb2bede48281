"""The cheapest dispatch that survives every single outage. Run: python examples/secure_dispatch.py

Of all pairs of an outage and a branch, few ever bind. So HiGHS solves without them, `assess` finds
those that the solution violates, and they are added until there are none.
"""

import sys
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import wyedelta as wd
from wyedelta.io import matpower

SHEDDING_PRICE = 1000  # per MW

path = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("valley.m")
grid, case = wd.power.Grid(path), matpower.read_case(path)
gen = case.gen.rows[case.gen.rows[:, matpower.GEN_STATUS] > 0]
demand = case.bus.rows[:, matpower.DEMAND] + case.bus.rows[:, matpower.SHUNT_CONDUCTANCE]

# The variables are each generator's output, and then the load that is shed at each bus.
at_buses = sparse.csr_array(np.array(grid.buses)[:, None] == gen[:, matpower.GEN_BUS], dtype=float)
to_buses = sparse.hstack([at_buses, sparse.eye_array(len(demand))]).tocsr()
prices = np.append(np.linspace(20, 60, len(gen)), np.full(len(demand), SHEDDING_PRICE))
most = np.append(gen[:, matpower.MOST_GENERATION], demand.clip(min=0))
constraints = [LinearConstraint(np.ones(len(prices)), demand.sum(), demand.sum())]
screening = grid.screen()
contingencies = [[], *screening.outage[~screening.islanding].tolist()]

rounds = 0
while True:
    rounds += 1
    result = milp(prices, constraints=constraints, bounds=(0, most))
    if not result.success:
        sys.exit(f"No dispatch is secure: {result.message}")
    found = grid.assess(contingencies, injections=to_buses @ result.x - demand)
    print(f"Round {rounds}: cost {result.fun:,.0f}, worst loading {found.worst_loading.max():.1%}")
    if found.worst_loading.max() < 1 + 1e-6:  # HiGHS keeps constraints to 1e-7.
        break
    violated = found.constraints()
    shift = violated.matrix @ demand
    constraints.append(
        LinearConstraint(violated.matrix @ to_buses, violated.lower + shift, violated.upper + shift)
    )

outputs, shed = np.split(result.x, [len(gen)])
print(f"Generation: {outputs.sum():,.1f} MW. Load shed: {shed.sum():,.1f} MW.")
