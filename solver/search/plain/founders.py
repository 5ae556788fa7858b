"""The schedules that a population starts from."""

import numpy as np

from solver.model.flat.arrays import FlatInstance, Floats, Index, Indices, Ticks, work_around
from solver.search.kernels import rng
from solver.search.kernels.jit import kernel
from solver.search.plain.balance import balanced_options
from solver.search.plain.dispatch import dispatch

SLOPE_NOISE = 0.3


def order_of(jobs: Indices) -> Indices:
    """From a string of job numbers: a job's k-th appearance is its k-th operation."""
    order = np.empty(len(jobs), Index)
    order[np.argsort(jobs, kind="stable")] = np.arange(len(jobs))
    return order


def dispatched(
    flat: FlatInstance, price: Floats, random: np.random.Generator, effort: float = 1.0
) -> tuple[Indices, Indices]:
    """Balance the load, then dispatch. On a large shop this is already near the bound."""
    option = balanced_options(flat, price, rng.new_state(random), effort)
    time = flat.time[option]
    work_left = time + work_around(flat, time)[1]
    return dispatch(flat, option, work_left + time.mean() * random.random(len(time))), option


def shuffled(
    flat: FlatInstance, price: Floats, random: np.random.Generator
) -> tuple[Indices, Indices]:
    """A random order. These differ far more from each other, which pays on a small shop."""
    order = order_of(random.permutation(flat.job))
    option = np.zeros(len(flat.job), Index)
    job_free = np.zeros(len(flat.first_operation), np.int64)
    _choose_machines(flat, price, order, option, job_free, np.zeros(flat.num_machines, np.int64))
    return order, option


def by_slope(flat: FlatInstance, option: Indices, random: np.random.Generator) -> Indices:
    """Job by job, in the order of Palmer's slope index, with some noise.

    Where some machines come early in most routes, the jobs with little work there go first, so
    that the late machines get going. Tabu search is very slow to reorder whole jobs.
    """
    machine, time = flat.machine[option], flat.time[option]
    first = flat.first_operation[flat.job]
    length = np.diff(flat.first_operation)[flat.job]
    along = (np.arange(len(option)) - first + 0.5) / length - 0.5
    lateness = np.bincount(machine, time * along) / np.maximum(1, np.bincount(machine, time))
    slope = np.bincount(flat.job, time * lateness[machine])
    noisy = random.normal(slope, SLOPE_NOISE * slope.std())
    return np.argsort(-noisy[flat.job], kind="stable").astype(Index)


@kernel
def _choose_machines(
    flat: FlatInstance,
    price: Floats,
    order: Indices,
    option: Indices,
    job_free: Ticks,
    machine_free: Ticks,
) -> None:
    """Give each operation in turn the machine where it ends early and costs little."""
    for v in order:
        least, chosen_end = np.inf, 0
        for o in range(flat.first_option[v], flat.first_option[v + 1]):
            machine, time = flat.machine[o], flat.time[o]
            end = max(job_free[flat.job[v]], machine_free[machine]) + time
            cost = end + 2 * price[machine] * time
            if cost < least:
                least = cost
                chosen_end = end
                option[v] = o
        job_free[flat.job[v]] = machine_free[flat.machine[option[v]]] = chosen_end
