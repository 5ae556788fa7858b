"""Moving each operation of a plain shop into the earliest idle gap on its machine that holds it."""

import numpy as np

from solver.model.flat import FlatInstance, Indices, Ticks
from solver.search.gaps import Gaps, clear, fill, first_that_holds, new_gaps
from solver.search.jit import kernel


@kernel
def _place(flat: FlatInstance, gaps: Gaps, order: Indices, option: Indices, start: Ticks) -> None:
    clear(gaps)
    for v in order:
        machine, time, ready = flat.machine[option[v]], flat.time[option[v]], 0
        if v > flat.first_operation[flat.job[v]]:
            ready = start[v - 1] + flat.time[option[v - 1]]
        at = first_that_holds(gaps, machine, ready, time)
        start[v] = max(ready, gaps.begin[at])
        fill(gaps, machine, at, start[v], start[v] + time)


def order_in_time(start: Ticks, end: Ticks) -> Indices:
    return np.lexsort((end, start)).astype(np.uint32)


def closed_up(flat: FlatInstance, option: Indices, start: Ticks) -> Ticks:
    """Placed again in the order of their starts, none starts later, and none can start earlier."""
    time = flat.time[option]
    gaps = new_gaps(flat, flat.machine[option])
    earlier = np.zeros_like(start)
    _place(flat, gaps, order_in_time(start, start + time), option, earlier)
    return earlier
