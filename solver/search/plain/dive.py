"""Dispatching that takes a choice back as soon as the lower bound is out of reach.

Where jobs and machines have next to no slack, one wrong choice starves a machine, and that starves
the next. No local search mends this, but it shows within a few choices. Elsewhere a mistake shows
too late to be found, and the dive soon gives up.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import FlatInstance, Index, Indices, Ticks, work_around
from solver.search.kernels.jit import kernel, signed

PATIENCE = 20_000  # steps that get no deeper, at most
EFFORT = 2_000_000  # of one call
NONE = 2**60


class Dive(NamedTuple):
    machine: Indices  # (operations,)
    time: Ticks
    latest: Ticks  # start
    rank: Ticks  # in which a machine tries them
    last: Indices  # (jobs,) one past its last operation
    next: Ticks  # its first operation that has not started
    ready: Ticks
    free: Ticks  # (machines,)
    idle_by: Ticks  # the latest moment at which it can go on
    taken: Ticks  # (operations + 1, 4) by depth: job, its ready time, the machine's, the rank tried


@kernel
def _descend(d: Dive, depth: int, deepest: int, stale: int, steps: int) -> tuple[int, int, int]:
    while steps and 0 <= depth < len(d.time):
        steps, stale = steps - 1, stale + 1
        now, machine, is_late = NONE, 0, False
        for job in range(len(d.next)):
            v = d.next[job]
            if v < d.last[job]:
                start = max(d.ready[job], d.free[d.machine[v]])
                is_late |= start > d.latest[v]
                if start < now:
                    now, machine = start, signed(d.machine[v])
        for m in range(len(d.free)):
            is_late |= now > d.idle_by[m]
        chosen, least = -1, NONE
        for job in range(0 if is_late else len(d.next)):
            v = d.next[job]
            can_start = v < d.last[job] and d.ready[job] <= now and d.machine[v] == machine
            if can_start and d.taken[depth, 3] < d.rank[v] < least:
                chosen, least = job, d.rank[v]
        if chosen >= 0:
            v, row = d.next[chosen], d.taken[depth]
            row[0], row[1], row[2], row[3] = chosen, d.ready[chosen], d.free[machine], least
            d.ready[chosen] = d.free[machine] = now + d.time[v]
            d.idle_by[machine] += d.time[v]
            d.next[chosen] += 1
            depth += 1
            d.taken[depth, 3] = -1
            if depth > deepest:
                deepest, stale = depth, 0
        else:
            depth -= 1
            if depth >= 0:
                row = d.taken[depth]
                d.next[row[0]] -= 1
                v = d.next[row[0]]
                d.ready[row[0]], d.free[d.machine[v]] = row[1], row[2]
                d.idle_by[d.machine[v]] -= d.time[v]
    return depth, deepest, stale


def dive(flat: FlatInstance, option: Indices, has_time: Callable[[], bool]) -> Indices | None:
    """The jobs of a schedule that is as short as the longest job or load, in order of time."""
    machine, time, n = flat.machine[option], flat.time[option], len(option)
    left = time + work_around(flat, time)[1]
    load = np.bincount(machine, time, flat.num_machines).astype(np.int64)
    goal, first = max(load.max(), left.max()), flat.first_operation
    rank = np.argsort(time - left, kind="stable").argsort()
    jobs = first[1:].copy(), first[:-1].astype(np.int64), np.zeros(len(first) - 1, np.int64)
    taken = np.full((n + 1, 4), -1)
    d = Dive(machine, time, goal - left, rank, *jobs, np.zeros_like(load), goal - load, taken)
    width = 2 * len(first) + len(load)
    patience = min(PATIENCE, 2 * n, 10 * EFFORT // width)
    depth = deepest = stale = 0
    while 0 <= depth < n and stale < patience and n * width < 50 * EFFORT and has_time():
        depth, deepest, stale = _descend(d, depth, deepest, stale, min(patience, EFFORT // width))
    return taken[:n, 0].astype(Index) if depth == n else None
