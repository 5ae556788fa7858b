"""A schedule's objectives, in the whole numbers in which kernels count them."""

import numpy as np

from solver.model.flat.arrays import INFEASIBLE, FlatPlant, Floats, Index, Indices, Ticks
from solver.model.shop import objectives
from solver.model.shop.objectives import (
    CHANGEOVER,
    FLOW_TIME,
    LATE_JOBS,
    MAKESPAN,
    MAX_LOAD,
    MAX_TARDINESS,
    REASSIGNED,
    TARDINESS,
    WORKLOAD,
)
from solver.search.kernels.jit import inline, kernel

TERMS = len(objectives.NAMES)
BROKEN = TERMS  # after the objectives' terms comes the number of jobs that break a hard rule


def new_terms() -> Floats:
    return np.zeros(BROKEN + 1)


@inline
def last_of(plant: FlatPlant, end: Ticks, job: int) -> int:
    """The operation with which the job ends."""
    last = plant.lasts[plant.first_last[job]]
    for k in range(plant.first_last[job] + 1, plant.first_last[job + 1]):
        if end[plant.lasts[Index(k)]] > end[last]:
            last = plant.lasts[Index(k)]
    return last


@inline
def measure_jobs(plant: FlatPlant, end: Ticks, terms: Floats) -> None:
    makespan = int(plant.given[MAKESPAN])
    latest = int(plant.given[MAX_TARDINESS])
    tardiness = plant.given[TARDINESS]
    late = plant.given[LATE_JOBS]
    flow = plant.given[FLOW_TIME]
    broken = 0
    for job in range(len(plant.due)):
        done = max(end[last_of(plant, end, job)], plant.least_end[job])
        weight = plant.weight[job]
        by = max(0, done - plant.due[job])
        makespan = max(makespan, done)
        latest = max(latest, by)
        broken += done >= plant.too_late
        tardiness += weight * by
        late += weight * (by > 0)
        flow += weight * (done - plant.job_release[job])
    terms[MAKESPAN], terms[MAX_TARDINESS] = makespan, latest
    terms[BROKEN] = broken
    terms[TARDINESS] = tardiness
    terms[LATE_JOBS] = late
    terms[FLOW_TIME] = flow


@inline
def measure_machines(
    plant: FlatPlant, load: Ticks, changing: int, moved: int, terms: Floats
) -> None:
    """`moved` is the number of operations that have left their old machines."""
    total = most = 0
    for busy in load:
        total = total + busy
        most = max(most, busy)
    terms[CHANGEOVER] = plant.given[CHANGEOVER] + changing
    terms[WORKLOAD] = total
    terms[MAX_LOAD] = most
    terms[REASSIGNED] = moved


@inline
def level_of(plant: FlatPlant, terms: Floats, level: int) -> float:
    total = INFEASIBLE * terms[BROKEN]
    for term in range(TERMS):
        total += plant.factors[level, term] * terms[term]
    return total


@inline
def compared(plant: FlatPlant, terms: Floats, cost: Floats, levels: int) -> float:
    """Below 0 if the terms are better than the cost in its first levels, and 0 if they tie."""
    for level in range(levels):
        difference = level_of(plant, terms, level) - cost[level]
        if difference:
            return difference
    return 0.0


@inline
def write_cost(plant: FlatPlant, terms: Floats, cost: Floats) -> None:
    for level in range(len(cost)):
        cost[level] = level_of(plant, terms, level)


@kernel
def appraise(
    plant: FlatPlant, option: Indices, end: Ticks, changing: int, load: Ticks, terms: Floats
) -> None:
    """The terms of a schedule that has these options, ends and changeover time."""
    for machine in range(plant.num_machines):
        load[machine] = plant.first_load[machine]
    moved = 0
    for own in option:
        load[plant.machine[own]] += plant.time[own]
        moved += plant.moved[own]
    measure_jobs(plant, end, terms)
    measure_machines(plant, load, changing, moved, terms)
