"""Moving each operation of a plain shop into the earliest idle gap on its machine that holds it."""

import numpy as np

from solver.model.flat.arrays import FlatInstance, Indices, Ticks
from solver.search.kernels.jit import kernel
from solver.search.local import order_in_time
from solver.search.plain.gaps import Gaps, clear, fill, first_that_holds, new_gaps


@kernel
def _place(flat: FlatInstance, gaps: Gaps, order: Indices, option: Indices, start: Ticks) -> None:
    clear(gaps)
    for v in order:
        machine = flat.machine[option[v]]
        time = flat.time[option[v]]
        ready = 0
        if v > flat.first_operation[flat.job[v]]:
            ready = start[v - 1] + flat.time[option[v - 1]]
        at = first_that_holds(gaps, machine, ready, time)
        start[v] = max(ready, gaps.begin[at])
        fill(gaps, machine, at, start[v], start[v] + time)


def booked(flat: FlatInstance, order: Indices, option: Indices) -> Ticks:
    """The starts, if each operation in turn takes the earliest gap that holds it."""
    start = np.zeros(len(order), np.int64)
    _place(flat, new_gaps(flat, flat.machine[option]), order, option, start)
    return start


def closed_up(flat: FlatInstance, option: Indices, start: Ticks) -> Ticks:
    """Placed again in the order of their starts, none starts later, and none can start earlier."""
    return booked(flat, order_in_time(start, start + flat.time[option]), option)
