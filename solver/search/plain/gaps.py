"""The idle gaps of each machine of a plain shop, as a schedule is built."""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import FlatInstance, Indices, Ticks
from solver.search.kernels.jit import inline


class Gaps(NamedTuple):
    """A machine's gaps lie in time order from its `first` on. Its last one never ends."""

    first: Ticks  # (machines,)
    number: Ticks  # (machines,)
    begin: Ticks
    end: Ticks
    least: int  # a shorter gap is of no use, and is not kept


def new_gaps(flat: FlatInstance, machine: Indices) -> Gaps:
    """With room for a booking on each entry of `machine`."""
    room = np.bincount(machine, minlength=flat.num_machines) + 1
    begin, end = np.zeros((2, room.sum()), np.int64)
    return Gaps(room.cumsum() - room, np.zeros_like(room), begin, end, int(flat.time.min()))


@inline
def clear(gaps: Gaps) -> None:
    for machine in range(len(gaps.first)):
        gaps.number[machine] = 1
        gaps.begin[gaps.first[machine]], gaps.end[gaps.first[machine]] = 0, 2**62


@inline
def last_gap(gaps: Gaps, machine: int) -> int:
    return gaps.first[machine] + gaps.number[machine] - 1


@inline
def first_that_holds(gaps: Gaps, machine: int, ready: int, time: int) -> int:
    low, high = gaps.first[machine], gaps.first[machine] + gaps.number[machine] - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if gaps.end[middle] < ready + time else (low, middle)
    while gaps.begin[low] + time > gaps.end[low]:
        low += 1
    return low


@inline
def fill(gaps: Gaps, machine: int, at: int, start: int, end: int) -> None:
    before, after = start - gaps.begin[at] >= gaps.least, gaps.end[at] - end >= gaps.least
    last = gaps.first[machine] + gaps.number[machine]
    if before and after:
        for i in range(last, at, -1):
            gaps.begin[i], gaps.end[i] = gaps.begin[i - 1], gaps.end[i - 1]
        gaps.end[at], gaps.begin[at + 1] = start, end
        gaps.number[machine] += 1
    elif before:
        gaps.end[at] = start
    elif after:
        gaps.begin[at] = end
    else:
        for i in range(at + 1, last):
            gaps.begin[i - 1], gaps.end[i - 1] = gaps.begin[i], gaps.end[i]
        gaps.number[machine] -= 1
