"""What the annealing steers by: one level of the objective, with its plateaus given a slope."""

from typing import NamedTuple, Protocol

import numpy as np

from solver.model.flat.arrays import INFEASIBLE, FlatPlant, Floats, Index, Indices, Ticks
from solver.model.shop.objectives import (
    FLOW_TIME,
    LATE_JOBS,
    MAKESPAN,
    MAX_TARDINESS,
    OF_JOBS,
    OF_MACHINES,
    TARDINESS,
)
from solver.search.jit import inline
from solver.search.plant.costs import BROKEN, TERMS, last_of
from solver.search.plant.graph import Graph


class Timed(Protocol):
    """The graph of a plant, or of a shop floor."""

    @property
    def size(self) -> int: ...

    @property
    def end(self) -> Ticks: ...


class Guide(NamedTuple):
    factors: Floats  # (objectives,)
    span: float  # a late job counts half as much again once it is this late
    pull: Floats  # (nodes,) the guide's rise per tick of an operation's delay
    critical: Indices  # the operations that have some pull
    bids: Floats  # the running sum of their pull, by which one is drawn


def new_guide(g: Timed, span: float) -> Guide:
    nodes = len(g.end)
    return Guide(np.zeros(TERMS), span, np.zeros(nodes), np.zeros(nodes, Index), np.zeros(nodes))


@inline
def of_machines(guide: Guide, terms: Floats) -> float:
    total = 0.0
    for term in OF_MACHINES:
        total += guide.factors[term] * terms[term]
    return total


@inline
def of_jobs(g: Timed, plant: FlatPlant, guide: Guide, terms: Floats) -> float:
    total = INFEASIBLE * terms[BROKEN]
    for term in OF_JOBS:
        total += guide.factors[term] * terms[term]
    if guide.factors[LATE_JOBS]:
        for job in range(len(plant.due)):
            by = max(0, g.end[last_of(plant, g.end, job)] - plant.due[job])
            total += guide.factors[LATE_JOBS] * plant.weight[job] * by / (by + guide.span)
    return total


@inline
def _rate(plant: FlatPlant, guide: Guide, job: int, by: int) -> float:
    """Of the sums over jobs."""
    f = guide.factors
    late = f[TARDINESS] + f[LATE_JOBS] * guide.span / (by + guide.span) ** 2 if by > 0 else 0.0
    return plant.weight[job] * (f[FLOW_TIME] + late)


@inline
def spread_rates(g: Timed, plant: FlatPlant, guide: Guide, terms: Floats) -> None:
    """Give each job's last operation the job's rate as its pull, and the others none."""
    pull, f = guide.pull, guide.factors
    for v in range(len(pull)):
        pull[v] = 0.0
    longest, latest = f[MAKESPAN], f[MAX_TARDINESS]
    for job in range(len(plant.due)):
        last = last_of(plant, g.end, job)
        by = g.end[last] - plant.due[job]
        pull[last] = _rate(plant, guide, job, by)
        if g.end[last] == terms[MAKESPAN]:
            pull[last], longest = pull[last] + longest, 0.0
        if 0 < by == terms[MAX_TARDINESS]:
            pull[last], latest = pull[last] + latest, 0.0


@inline
def trace(g: Graph, plant: FlatPlant, guide: Guide, terms: Floats) -> int:
    """Send each job's rate back along its critical path. Returns how many operations it reaches."""
    spread_rates(g, plant, guide, terms)
    pull = guide.pull
    count, total = 0, 0.0
    for rank in range(g.size - 1, -1, -1):
        v = g.order[Index(rank)]
        pull[g.cause[v]] += pull[v]
        total += pull[v]
        guide.critical[Index(count)], guide.bids[Index(count)] = v, total
        count += pull[v] > 0
    return count
