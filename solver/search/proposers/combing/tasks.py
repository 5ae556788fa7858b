"""Operations as tasks that each hold one unit of some pools, and booking them in turn.

All that is known of a pool is when its units are free, in order. So no task is tied to a unit.
"""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import NEVER, Index, Indices, Ticks
from solver.search.kernels.jit import inline


class Tasks(NamedTuple):
    time: Ticks
    before: Indices  # (2, tasks) in its job, forwards and backwards; one more task stands for none
    first_hold: Indices  # (tasks + 1,)
    pool: Indices  # (holds,) a task's first is that of its machine
    first_unit: Indices  # (pools + 1,) each pool ends with a unit that is never free
    idle: Ticks  # (units,) when they are free at first
    opposite: Indices  # (units,) the one at the same place from the pool's other end


def tasks_of(job: Indices, time: Ticks, holds: Ticks, sizes: Ticks) -> Tasks:
    """`holds` has rows of an operation and a pool."""
    n = len(job)
    follows = np.diff(job.astype(np.int64), prepend=-1, append=-1) == 0
    before = np.where([follows[:-1], follows[1:]], np.arange(n) + np.array([[-1], [1]]), n)
    first_unit = np.append(0, (sizes + 1).cumsum())
    ends = first_unit[1:] - 1
    idle = np.zeros(first_unit[-1], np.int64)
    idle[ends] = NEVER
    opposite = (first_unit[:-1] + ends - 1).repeat(sizes + 1) - np.arange(len(idle))
    opposite[ends] = ends
    return Tasks(
        time,
        before.astype(Index),
        np.append(0, np.bincount(holds[:, 0], minlength=n).cumsum()).astype(Index),
        holds[holds[:, 0].argsort(kind="stable"), 1].astype(Index),
        first_unit.astype(Index),
        idle,
        opposite.astype(Index),
    )


@inline
def occupy(tasks: Tasks, free: Ticks, v: int, start: int, end: int) -> None:
    """In each of its pools, the unit that has been idle least."""
    for hold in range(tasks.first_hold[v], tasks.first_hold[v + Index(1)]):
        pool = tasks.pool[Index(hold)]
        own = free[tasks.first_unit[pool]]
        for unit in range(tasks.first_unit[pool] + 1, tasks.first_unit[pool + Index(1)]):
            later = free[Index(unit)]
            free[Index(unit - 1)] = own if later <= start else max(own, min(later, end))
            own = later


@inline
def book(tasks: Tasks, before: Indices, free: Ticks, end: Ticks, v: int) -> None:
    start = end[before[v]]
    for hold in range(tasks.first_hold[v], tasks.first_hold[v + Index(1)]):
        start = max(start, free[tasks.first_unit[tasks.pool[Index(hold)]]])
    end[v] = start + tasks.time[v]
    occupy(tasks, free, v, start, end[v])
