"""An instance as flat arrays: all that bounds, searches and islands know of it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Unsigned, because numba then leaves out its test for negative indices.
Index: Any = np.uint32
Indices = NDArray[np.uint32]
Ticks = NDArray[np.int64]
Floats = NDArray[np.float64]


class FlatInstance(NamedTuple):
    """Operations are numbered job by job. An option is one operation on one machine."""

    first_operation: Indices  # (jobs + 1,) job j has the operations from [j] up to [j + 1]
    job: Indices  # (operations,)
    first_option: Indices  # (operations + 1,) likewise for an operation's options
    machine: Indices  # (options,)
    time: Ticks  # (options,)
    num_machines: int


class FlatSchedule(NamedTuple):
    """A schedule in ticks, as a search hands it out."""

    makespan: int
    option: Indices  # (operations,)
    start: Ticks  # (operations,)


def shortest_times(flat: FlatInstance) -> Ticks:
    return np.minimum.reduceat(flat.time, flat.first_option[:-1])


def work_around(flat: FlatInstance, time: Ticks) -> tuple[Ticks, Ticks]:
    """Each operation's head and tail within its job: the work before it and the work after it."""
    total = np.concatenate(([0], np.cumsum(time)))
    head = total[:-1] - total[flat.first_operation[flat.job]]
    tail = total[flat.first_operation[flat.job + 1]] - total[1:]
    return head, tail
