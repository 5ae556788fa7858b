"""A partial schedule of a blocking job shop, as one row of numbers: its next step, and its score.

It is built forwards in time, by moving a job on to a machine that is empty. Jobs that wait for each
other's machines in a circle swap them, so every partial schedule can be completed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.flat.arrays import FlatInstance, Floats, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.search.kernels.jit import inline, signed

Row = NDArray[np.int32]
# A row begins with the latest start so far, and the number of operations that have started.
NOW, STARTED, MACHINES = range(3)
# Then each machine has these: the next operation of the job that is on it, when the machine's last
# operation ends or has left, and the work that it has yet to start. Last, 1 for each job begun.
NEXT, FREE, LOAD, FIELDS = range(4)
CLOSING = 16  # how late the weight of the laggard rises to 1, where a score is the makespan
LOOKAHEAD = 3  # how long a line of jobs that block each other a score follows, at least


class Routes(Struct):
    """One more operation, on one more machine, stands for none."""

    machine: Indices  # (operations + 1,)
    time: Ticks
    following: Indices  # in its job
    rest: Floats  # the job's work from this operation on
    code: Ticks  # random bits, to tell sets of operations apart
    firsts: Indices  # (jobs,) the longest job's first
    start: Ticks  # (operations + 1,) scratch
    leaves: Ticks  # (machines + 1,) scratch


class Weights(NamedTuple):
    machine: float  # the time that a machine takes for each tick of work, with its waits
    job: float  # likewise for a job
    laggard: float  # of the machine or job that would end last


def routes_of(flat: FlatInstance, backwards: bool) -> Routes:
    """Backwards in time, a blocking shop is the same with each route reversed."""
    n = len(flat.job)
    first = flat.first_operation.astype(np.int64)
    done = np.append(0, flat.time.cumsum())
    if backwards:
        following = np.arange(n) - 1
        firsts, lasts = first[1:] - 1, first[:-1]
        rest = done[1:] - done[first[flat.job]]
    else:
        following = np.arange(n) + 1
        firsts, lasts = first[:-1], first[1:] - 1
        rest = done[first[flat.job + 1]] - done[:-1]
    following[lasts] = n
    firsts = firsts[np.argsort(-rest[firsts], kind="stable")]
    return Routes(
        machine=np.append(flat.machine, flat.num_machines).astype(Index),
        time=np.append(flat.time, 0),
        following=np.append(following, n).astype(Index),
        rest=np.append(rest, 0.0),
        code=np.random.default_rng(0).integers(0, 2**62, n + 1),
        firsts=firsts.astype(Index),
        start=np.zeros(n + 1, np.int64),
        leaves=np.zeros(flat.num_machines + 1, np.int64),
    )


def empty_row(routes: Routes) -> Row:
    machines = np.zeros((len(routes.leaves), FIELDS), np.int32)
    machines[:, NEXT] = len(routes.time) - 1
    machines[:, LOAD] = np.bincount(routes.machine, routes.time)
    return np.concatenate([[0, 0], machines.ravel(), 0 * routes.firsts]).astype(np.int32)


@inline
def cell(machine: int, field: int) -> int:
    return Index(MACHINES + FIELDS * signed(machine) + field)


@inline
def _wanted(routes: Routes, row: Row, machine: int) -> int:
    """By the job that is on this machine."""
    return signed(routes.machine[Index(row[cell(machine, NEXT)])])


@inline
def _begin(routes: Routes, row: Row, v: int, start: int) -> int:
    machine = routes.machine[v]
    row[cell(machine, NEXT)] = routes.following[v]
    row[cell(machine, FREE)] = start + routes.time[v]
    row[cell(machine, LOAD)] -= routes.time[v]
    row[STARTED] += 1
    routes.start[v] = start
    return int(routes.code[v])


@inline
def _swap(routes: Routes, row: Row, machine: int) -> int:
    """If this machine is in a circle. Returns the code of what starts, or 0."""
    none = len(routes.leaves) - 1
    start = signed(row[cell(machine, FREE)])
    other = _wanted(routes, row, machine)
    length = 1
    while other != none and other != machine and length <= none:
        start = max(start, signed(row[cell(other, FREE)]))
        other = _wanted(routes, row, other)
        length += 1
    code = 0
    v = Index(row[cell(machine, NEXT)])
    for _ in range(length if other == machine else 0):
        displaced = Index(row[cell(routes.machine[v], NEXT)])
        code ^= _begin(routes, row, v, start)
        v = displaced
    return code


@inline
def move(routes: Routes, row: Row, origin: int) -> int:
    """The job on the machine `origin` goes on; beyond the machines, that many-th job begins.

    Returns the code of all that starts, with the swaps that it forces.
    """
    machines = len(routes.leaves) - 1
    if origin < machines:
        v = Index(row[cell(origin, NEXT)])
        start = max(row[cell(origin, FREE)], row[cell(routes.machine[v], FREE)])
        row[cell(origin, NEXT)] = len(routes.time) - 1
        row[cell(origin, FREE)] = start
    else:
        v = routes.firsts[origin - machines]
        start = row[cell(routes.machine[v], FREE)]
        row[cell(machines + 1, origin - machines)] = 1
    row[NOW] = max(row[NOW], start)
    code = _begin(routes, row, v, signed(start))
    machine = signed(routes.machine[v])
    unchecked = 1
    while unchecked:
        swapped = _swap(routes, row, machine)
        code ^= swapped
        unchecked = machines if swapped else unchecked - 1  # a swap may close any other circle
        machine = machine + 1 if machine + 1 < machines else 0
    return code


@inline
def score(routes: Routes, row: Row, weights: Weights, longest: float) -> float:
    """An estimate of the makespan. `longest` is the work of the longest job not yet begun."""
    leaves = routes.leaves
    machines = len(leaves) - 1
    for machine in range(machines):
        leaves[machine] = max(row[NOW], row[cell(machine, FREE)])
    for _ in range(LOOKAHEAD):
        for machine in range(machines):
            leaves[machine] = max(leaves[machine], leaves[Index(_wanted(routes, row, machine))])
    total = 0.0
    last = row[NOW] + weights.job * longest
    for machine in range(machines):
        load = float(row[cell(machine, LOAD)])
        rest = routes.rest[Index(row[cell(machine, NEXT)])]
        total += leaves[machine] + weights.machine * load
        last = max(last, leaves[machine] + max(load, weights.job * rest))
    mean = total / machines
    closing = (row[STARTED] / (len(routes.time) - 1)) ** CLOSING
    return mean + (weights.laggard + (1 - weights.laggard) * closing) * max(0.0, last - mean)
