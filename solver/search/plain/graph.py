"""The disjunctive graph of one schedule, and its timing.

Arrays over operations have one entry more, for the operation `none`. It stands wherever there is no
predecessor or successor, and its times are zero, so the loops need no test for it.

Only the operations in the window, a range of ranks, are moved and timed. `load` opens it fully, and
`window.py` narrows it.
"""

import numpy as np

from solver.model.flat.arrays import FlatInstance, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.search.kernels.jit import inline, kernel, signed


class Graph(Struct):
    none: int
    job_pred: Indices
    job_succ: Indices
    pred: Indices  # on the machine
    succ: Indices
    option: Indices
    machine: Indices
    time: Ticks
    end: Ticks  # head + time: the earliest end
    rest: Ticks  # time + tail: the longest path from its start on
    queue: Indices  # every machine's sequence, each with `none` before and after it
    slot: Indices  # an operation's place in `queue`
    first_slot: Indices  # (machines,)
    end_slot: Indices  # (machines,) one past the last
    order: Indices  # a topological order
    rank: Indices  # an operation's place in `order`
    carried: Indices  # scratch: 1 while the order's repair carries the operation
    held: Indices  # scratch: those operations
    window: Ticks  # its first rank, one past its last, and the number of its exits
    low_slot: Indices  # (machines,) `first_slot` and `end_slot`, of what is in the window
    high_slot: Indices
    exits: Indices  # the operations whose jobs go on beyond the window
    leaving: Ticks  # the longest path that leaves it on each machine, and then by each exit


def new_graph(flat: FlatInstance) -> Graph:
    n = len(flat.job)
    job_pred = np.arange(-1, n).astype(Index)
    job_succ = np.arange(1, n + 2, dtype=Index)
    job_pred[flat.first_operation] = job_succ[flat.first_operation[1:] - 1] = job_succ[n] = n
    room = np.bincount(flat.machine, minlength=flat.num_machines) + 2
    first_slot = (np.cumsum(room) - room + 1).astype(Index)

    def indices() -> Indices:
        return np.zeros(n + 1, Index)

    def ticks() -> Ticks:
        return np.zeros(n + 1, np.int64)

    return Graph(
        none=Index(n),
        job_pred=job_pred,
        job_succ=job_succ,
        pred=indices(),
        succ=indices(),
        option=indices(),
        machine=indices(),
        time=ticks(),
        end=ticks(),
        rest=ticks(),
        queue=np.full(room.sum(), n, Index),
        slot=indices(),
        first_slot=first_slot,
        end_slot=first_slot.copy(),
        order=indices(),
        rank=indices(),
        carried=indices(),
        held=indices(),
        window=np.zeros(3, np.int64),
        low_slot=first_slot.copy(),
        high_slot=first_slot.copy(),
        exits=indices(),
        leaving=np.zeros(flat.num_machines + len(flat.first_operation), np.int64),
    )


@inline
def last_on(g: Graph, machine: int) -> int:
    return g.queue[Index(g.high_slot[machine] - 1)]


@inline
def longest_path(g: Graph) -> int:
    """Of those that pass through the window, or by it on a machine. If it is open, the makespan."""
    longest = 0
    machines = len(g.end_slot)
    for machine in range(machines):
        length = g.end[last_on(g, machine)] + g.rest[g.queue[g.high_slot[machine]]]
        g.leaving[machine] = length
        longest = max(longest, length)
    for i in range(g.window[2]):
        v = g.exits[Index(i)]
        length = g.end[v] + g.rest[g.job_succ[v]]
        g.leaving[Index(machines + i)] = length
        longest = max(longest, length)
    return longest


@inline
def _time_end(g: Graph, rank: int) -> None:
    v = g.order[Index(rank)]
    g.end[v] = max(g.end[g.job_pred[v]], g.end[g.pred[v]]) + g.time[v]


@inline
def _time_rest(g: Graph, rank: int) -> None:
    v = g.order[Index(rank)]
    g.rest[v] = max(g.rest[g.job_succ[v]], g.rest[g.succ[v]]) + g.time[v]


@inline
def retime(g: Graph, first: int, last: int) -> int:
    """Recompute ends from rank `first` on, and rests from `last` back; return `longest_path`."""
    low, high = g.window[0], g.window[1]
    # Each time waits for the one before it, so a CPU does two such chains almost as fast as one.
    together = min(high - first, last + 1 - low)
    for i in range(together):
        _time_end(g, first + i)
        _time_rest(g, last - i)
    for rank in range(first + together, high):
        _time_end(g, rank)
    for rank in range(last - together, low - 1, -1):
        _time_rest(g, rank)
    return longest_path(g)


@inline
def _link(g: Graph, flat: FlatInstance, v: int, option: int, slot: int) -> None:
    """Put v into `slot`, which is open, and tie it to its neighbours there."""
    before = g.queue[Index(slot - 1)]
    after = g.queue[Index(slot + 1)]
    g.queue[slot], g.slot[v] = v, slot
    g.pred[v] = before
    g.succ[v] = after
    g.succ[before] = v
    g.pred[after] = v
    g.option[v], g.machine[v], g.time[v] = option, flat.machine[option], flat.time[option]


@kernel
def load(g: Graph, flat: FlatInstance, order: Indices, option: Indices) -> int:
    """Become the schedule that runs these options in this order; return its makespan."""
    for machine in range(flat.num_machines):
        g.end_slot[machine] = g.first_slot[machine]
        g.queue[g.first_slot[machine]] = g.none
    for rank in range(g.none):
        v = order[rank]
        machine = flat.machine[option[v]]
        g.order[rank], g.rank[v] = v, rank
        g.end_slot[machine] += 1
        g.queue[g.end_slot[machine]] = g.none
        _link(g, flat, v, option[v], g.end_slot[machine] - 1)
    for machine in range(flat.num_machines):
        g.low_slot[machine], g.high_slot[machine] = g.first_slot[machine], g.end_slot[machine]
    g.window[0] = 0
    g.window[1] = g.none
    g.window[2] = 0
    return retime(g, 0, signed(g.none) - 1)


@inline
def _shift(g: Graph, hole: int, to: int, step: int) -> None:
    """Move a hole in `queue` to the slot `to`, by shifting what lies between."""
    for slot in range(hole, to, step):
        x = g.queue[Index(slot + step)]
        g.queue[Index(slot)], g.slot[x] = x, slot


@inline
def _requeue(g: Graph, flat: FlatInstance, v: int, option: int, slot: int) -> None:
    source = g.machine[v]
    target = flat.machine[option]
    hole = signed(g.slot[v])
    g.succ[g.pred[v]], g.pred[g.succ[v]] = g.succ[v], g.pred[v]
    if source != target:
        _shift(g, hole, g.end_slot[source], 1)
        g.end_slot[source] -= 1
        g.end_slot[target] += 1
        g.high_slot[source] -= 1
        g.high_slot[target] += 1
        _shift(g, signed(g.end_slot[target]), slot, -1)
    elif slot > hole:
        _shift(g, hole, slot, 1)
    else:
        _shift(g, hole, slot, -1)
    _link(g, flat, v, option, slot)


@inline
def _carry(g: Graph, v: int, to: int, step: int, by_job: Indices, by_machine: Indices) -> None:
    """Repair the order: take v past rank `to`, with all that must stay on its far side."""
    free = signed(g.rank[v])
    g.carried[v] = 1
    g.held[0] = v
    count = 1
    for i in range(free + step, to + step, step):
        x = g.order[Index(i)]
        goes_along = g.carried[by_job[x]] | g.carried[by_machine[x]]
        # Writing to both lists and advancing one is faster than a branch that cannot be predicted.
        g.carried[x], g.held[Index(count)] = goes_along, x
        g.order[Index(free)], g.rank[x] = x, free
        count += goes_along
        free += step * (1 - goes_along)
    for i in range(count):
        x = g.held[i]
        g.carried[x] = 0
        g.order[Index(free)] = x
        g.rank[x] = free
        free += step


@inline
def move(g: Graph, flat: FlatInstance, v: int, option: int, slot: int) -> int:
    """Run v as `option`, in `slot` of that machine's queue; return `longest_path`."""
    old_pred, old_succ = g.pred[v], g.succ[v]
    _requeue(g, flat, v, option, slot)
    first = last = signed(g.rank[v])
    if g.pred[v] != g.none and g.rank[g.pred[v]] > last:
        last = signed(g.rank[g.pred[v]])
        _carry(g, v, last, 1, g.job_pred, g.pred)
    elif g.succ[v] != g.none and g.rank[g.succ[v]] < first:
        first = signed(g.rank[g.succ[v]])
        _carry(g, v, first, -1, g.job_succ, g.succ)
    if old_succ != g.none:
        first = min(first, g.rank[old_succ])
    if old_pred != g.none:
        last = max(last, g.rank[old_pred])
    return retime(g, first, last)
