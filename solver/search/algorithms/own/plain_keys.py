"""From keys to a schedule of a plain shop."""

import numpy as np

from solver.model.flat.arrays import FlatInstance, FlatSchedule, Floats, Index, Indices, Ticks
from solver.search.engine.ready import pop, push
from solver.search.kernels.jit import inline, kernel, signed
from solver.search.plain.gaps import Gaps, clear, fill, first_that_holds, new_gaps


@inline
def _book(flat: FlatInstance, gaps: Gaps, v: int, ready: int, given: int) -> tuple[int, int]:
    """Returns its option, or -1 if it has none on the given machine; and its end."""
    end = 2**62
    time = place = 0
    chosen = -1
    for option in range(flat.first_option[v], flat.first_option[v + 1]):
        machine, needs = flat.machine[option], flat.time[option]
        if given >= 0 and machine != given:
            continue
        at = first_that_holds(gaps, machine, ready, needs)
        start = max(ready, gaps.begin[at])
        if start + needs < end or (start + needs == end and needs < time):
            end = start + needs
            time = needs
            place = at
            chosen = signed(option)
    if chosen >= 0:
        fill(gaps, flat.machine[chosen], place, end - time, end)
    return chosen, end


@kernel
def _decode(
    flat: FlatInstance,
    gaps: Gaps,
    heap: Indices,
    option: Indices,
    end: Ticks,
    keys: Floats,
    machines: Ticks,
) -> int:
    """Returns the makespan, or -1 less the operation that is at fault. Fills in `machines`."""
    clear(gaps)
    count = makespan = 0
    for job in range(len(flat.first_operation) - 1):
        count = push(heap, count, keys, flat.first_operation[job])
    while count:
        v = pop(heap, count, keys)
        count -= 1
        job = flat.job[v]
        ready = end[v - 1] if v > flat.first_operation[job] else 0
        chosen, end[v] = _book(flat, gaps, v, ready, machines[v])
        if chosen < 0 or keys[v] != keys[v]:
            return -1 - v
        option[v] = chosen
        machines[v] = flat.machine[chosen]
        makespan = max(makespan, end[v])
        if v + 1 < flat.first_operation[job + Index(1)]:
            count = push(heap, count, keys, v + 1)
    return makespan


class PlainKeys:
    def __init__(self, flat: FlatInstance) -> None:
        n = len(flat.job)
        self.flat = flat
        self.option = np.zeros(n, Index)
        self.end = np.zeros(n, np.int64)
        self.arrays = flat, new_gaps(flat, flat.machine), np.zeros(n, Index), self.option, self.end
        self.call = _decode

    def decode(self, keys: Floats, machines: Ticks) -> tuple[float, ...]:
        cost = self.call(*self.arrays, keys, machines)
        if self.call is _decode and (compiled := getattr(_decode, "overloads", None)):
            # numba would look at the type of each array on every call, which takes a third as long.
            self.call = next(iter(compiled.values())).entry_point
        return (cost,)

    def schedule(self) -> FlatSchedule:
        flat, end = self.flat, self.end.copy()
        cost = (int(end.max()),)
        return FlatSchedule(cost, flat.machine[self.option], end - flat.time[self.option], end)
