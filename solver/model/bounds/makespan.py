"""Lower bounds on the makespan, in ticks. Every operation counts at its shortest time."""

import heapq
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from solver.model.flat.arrays import FlatInstance, FlatPlant, Ticks, shortest_times, work_around

# Each set of machines costs a pass over the options; this many option visits are allowed in all.
EFFORT = 10_000_000


def lower_bound(flat: FlatInstance) -> int:
    time = shortest_times(flat)
    head, tail = work_around(flat, time)
    # The least makespan is a sum of times, so if all are in fives, it is too.
    grain = int(np.gcd.reduce(flat.time)) or 1
    return -(-makespan_bound(flat, head, time, tail) // grain) * grain


def makespan_bound(flat: FlatInstance | FlatPlant, head: Ticks, time: Ticks, tail: Ticks) -> int:
    longest_path = int((head + time + tail).max())
    bound = max(longest_path, fixed_work_bound(flat, head, time, tail))
    for machines in _machine_sets(flat, time):
        confined = np.logical_and.reduceat(machines[flat.machine], flat.first_option[:-1])
        count = int(machines.sum())
        bound = max(bound, shared_work_bound(count, head[confined], time[confined], tail[confined]))
    return bound


def shared_work_bound(machines: int, head: Ticks, time: Ticks, tail: Ticks) -> int:
    """For operations that share some machines.

    Each machine that gets any of them waits for its first one's head, and is followed by its last
    one's tail. How many get any is unknown, so the least over all numbers counts.
    """
    most = min(machines, len(time))
    if most == 0:
        return 0
    heads, tails = (np.sort(np.partition(x, most - 1)[:most]).cumsum() for x in (head, tail))
    return int((-((heads + time.sum() + tails) // -np.arange(1, most + 1))).min())


def fixed_work_bound(flat: FlatInstance | FlatPlant, head: Ticks, time: Ticks, tail: Ticks) -> int:
    """The hardest machine, counting only the operations that have no other."""
    fixed = np.flatnonzero(np.diff(flat.first_option) == 1)
    machine = flat.machine[flat.first_option[fixed]]
    by_machine = np.lexsort((head[fixed], machine))
    groups = np.split(fixed[by_machine], np.flatnonzero(np.diff(machine[by_machine])) + 1)
    return max(_preemptive(head[g].tolist(), time[g].tolist(), tail[g].tolist()) for g in groups)


def _preemptive(heads: list[int], times: list[int], tails: list[int]) -> int:
    """Jackson's rule, optimal if one machine may interrupt: always run the longest tail at hand."""
    bound = 0
    waiting = list[list[int]]()
    for i, now in enumerate(heads):
        heapq.heappush(waiting, [-tails[i], times[i]])
        next_arrival = heads[i + 1] if i + 1 < len(heads) else 2**62
        while waiting and now + waiting[0][1] <= next_arrival:
            minus_tail, left = heapq.heappop(waiting)
            now += left
            bound = max(bound, now - minus_tail)
        if waiting:
            waiting[0][1] -= next_arrival - now
    return bound


def _machine_sets(flat: FlatInstance | FlatPlant, time: Ticks) -> Iterator[NDArray[np.bool_]]:
    """All machines; the operations' own sets, fullest first; then unions of overlapping ones."""
    yield np.bincount(flat.machine, minlength=flat.num_machines) > 0
    machines = flat.machine.tolist()
    first = flat.first_option.tolist()
    work = Counter[tuple[int, ...]]()
    for a, b, duration in zip(first, first[1:], time.tolist(), strict=False):
        work[tuple(machines[a:b])] += duration
    allowed = min(300, EFFORT // len(machines))
    own = [frozenset(s) for s in heapq.nlargest(allowed, work, key=lambda s: work[s] / len(s))]
    unions = (a | b for i, a in enumerate(own[:30]) for b in own[:i] if a & b)
    for members in list(dict.fromkeys([*own, *unions]))[:allowed]:
        chosen = np.zeros(flat.num_machines, np.bool_)
        chosen[list(members)] = True
        yield chosen
