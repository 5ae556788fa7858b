"""Machine prices, and a choice of machines that evens out the load.

The prices approach the dual solution of the linear program "spread the work so that the fullest
machine is as empty as it can be". Time on a bottleneck is dear, and time elsewhere is cheap.
"""

import numpy as np

from solver.model.flat.arrays import (
    FlatInstance,
    Floats,
    Index,
    Indices,
    shortest_times,
    work_around,
)
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel

# Per machine. Fewer cannot be balanced cheaply; with more, machines starve within a phase.
OPERATIONS_PER_PHASE = 50
STIFFNESS, NOISE = 0.2, 0.03


@inline
def _cheapest(flat: FlatInstance, price: Floats, v: int) -> int:
    best, least = flat.first_option[v], np.inf
    for o in range(flat.first_option[v], flat.first_option[v + 1]):
        cost = price[flat.machine[Index(o)]] * flat.time[Index(o)]
        best, least = (Index(o), cost) if cost < least else (best, least)
    return best


@kernel
def _raise_prices(flat: FlatInstance, price: Floats, load: Floats, rounds: int) -> None:
    """Subgradient ascent: a machine gets dearer while it draws more than its share."""
    for done in range(rounds):
        for machine in range(flat.num_machines):
            load[machine] = 0.0
        for v in range(len(flat.job)):
            option = _cheapest(flat, price, v)
            load[flat.machine[option]] += flat.time[option]
        paid = total = 0.0
        for machine in range(flat.num_machines):
            paid += price[machine] * load[machine]
            total += price[machine]
        level = paid / total
        if level == 0:
            break
        stride = 0.3 * (1 - done / rounds) ** 2 + 0.002
        for machine in range(flat.num_machines):
            excess = min(load[machine] / level - 1, 1.0)
            price[machine] *= (1 + stride * excess) * flat.num_machines / total


def machine_prices(flat: FlatInstance, effort: float = 1.0) -> Floats:
    """A price per machine, 1 on average."""
    price = np.ones(flat.num_machines)
    rounds = min(400, max(10, int(effort * 20_000_000) // len(flat.time)))
    _raise_prices(flat, price, np.zeros(flat.num_machines), rounds)
    return price / price.mean()


@inline
def _overload(load: float, level: float) -> float:
    return max(load - level, 0.0) ** 2


@kernel
def _anneal(
    flat: FlatInstance,
    price: Floats,
    operations: Indices,
    option: Indices,
    load: Floats,
    random: rng.State,
    sweeps: int,
) -> None:
    """Add these operations to the load, minimising priced time plus squared overload."""
    mean_time, level = 1e-9, 0.0
    for v in operations:
        option[v] = _cheapest(flat, price, v)
        load[flat.machine[option[v]]] += flat.time[option[v]]
        mean_time += flat.time[option[v]] / len(operations)
    for machine in range(flat.num_machines):
        level += price[machine] * load[machine] / flat.num_machines
    for sweep in range(sweeps):
        share = (sweep + 1) / sweeps
        stiffness, noise = STIFFNESS * share**2 / mean_time, NOISE * (1 - share) * mean_time
        for v in operations:
            load[flat.machine[option[v]]] -= flat.time[option[v]]
            least = np.inf
            for o in range(flat.first_option[v], flat.first_option[v + 1]):
                machine = flat.machine[Index(o)]
                time = flat.time[Index(o)]
                added = _overload(load[machine] + time, level) - _overload(load[machine], level)
                cost = price[machine] * time + stiffness * added + noise * rng.uniform(random)
                if cost < least:
                    least, option[v] = cost, o
            load[flat.machine[option[v]]] += flat.time[option[v]]


def balanced_options(
    flat: FlatInstance, price: Floats, random: rng.State, effort: float
) -> Indices:
    """Balanced phase by phase: even totals alone leave a machine idle early and swamped late."""
    option = np.zeros(len(flat.job), Index)
    load = np.zeros(flat.num_machines)
    sweeps = min(50, max(4, int(effort * 5_000_000) // len(flat.time)))
    time = shortest_times(flat)
    by_work_left = np.argsort(-(time + work_around(flat, time)[1]), kind="stable").astype(Index)
    phases = max(1, round(len(option) / flat.num_machines / OPERATIONS_PER_PHASE))
    for phase in np.array_split(by_work_left, phases):
        _anneal(flat, price, phase, option, load, random, sweeps)
    return option
