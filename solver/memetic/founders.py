"""The schedules that a population starts from."""

import numpy as np

from solver import rng
from solver.jit import kernel
from solver.memetic.balance import balanced_options
from solver.memetic.dispatch import dispatch
from solver.memetic.member import order_of
from solver.shop import Floats, Index, Indices, Shop, Ticks, work_around


def dispatched(shop: Shop, price: Floats, random: np.random.Generator) -> tuple[Indices, Indices]:
    """Balance the load, then dispatch. On a large shop this is already near the bound."""
    option = balanced_options(shop, price, rng.new_state(random))
    time = shop.time[option]
    work_left = time + work_around(shop, time)[1]
    return dispatch(shop, option, work_left + time.mean() * random.random(len(time))), option


def shuffled(shop: Shop, price: Floats, random: np.random.Generator) -> tuple[Indices, Indices]:
    """A random order. These differ far more from each other, which pays on a small shop."""
    order, option = order_of(random.permutation(shop.job)), np.zeros(len(shop.job), Index)
    job_free = np.zeros(len(shop.first_operation), np.int64)
    _choose_machines(shop, price, order, option, job_free, np.zeros(shop.num_machines, np.int64))
    return order, option


@kernel
def _choose_machines(
    shop: Shop, price: Floats, order: Indices, option: Indices, job_free: Ticks, machine_free: Ticks
) -> None:
    """Give each operation in turn the machine where it ends early and costs little."""
    for v in order:
        least, chosen_end = np.inf, 0
        for o in range(shop.first_option[v], shop.first_option[v + 1]):
            machine, time = shop.machine[o], shop.time[o]
            end = max(job_free[shop.job[v]], machine_free[machine]) + time
            cost = end + 2 * price[machine] * time
            if cost < least:
                least, chosen_end, option[v] = cost, end, o
        job_free[shop.job[v]] = machine_free[shop.machine[option[v]]] = chosen_end
