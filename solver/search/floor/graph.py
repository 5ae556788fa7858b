"""One schedule of a shop floor: a list of its operations, a mode for each, and their times.

The sequence of each machine and of each resource is that of the list. After the operations come a
node for the head of each machine's sequence, and one for `none`. A hold is one need of one
operation; after the holds come a head for each resource, and one for none.
"""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import FlatPlant, Floats, Floor, Index, Indices, Ticks
from solver.search.jit import inline, signed

# Why an operation starts no earlier: a release; what it follows; who is before it on a machine or
# a resource; the start that unblocks its machine; a longest wait after it; the first of its load.
RELEASE, JOB, QUEUE, BLOCK, PULL, LOAD = range(6)
# What `Graph.sums` holds. Excess is the time by which pins and deadlines are missed.
CHANGING, MOVED, EXCESS, WAIVED = range(4)
# What `Graph.counts` holds. Only the first PLACED of the list are in the schedule.
PLACED, WAITING, CURSOR, TOUCHED, SAVED, DEFERRED, CYCLE, TIMED, KNOTTED = range(9)
STALE, RELINKED = 1, 2  # why an operation is queued


class Graph(NamedTuple):
    size: int  # the number of operations
    none: int
    tolerance: int  # how often a cycle may delay an operation before it is taken for endless
    order: Indices
    rank: Indices
    mode: Indices
    option: Indices
    machine: Indices
    pred: Indices  # on the machine
    succ: Indices
    near: Indices  # (machines,) a hint: a node of that sequence
    time: Ticks
    joins: Indices  # whether it is to join the load before it, if it can
    # Its load. Off a batch machine, that is just itself.
    leader: Indices
    last: Indices
    span: Ticks
    unbroken: Indices
    change: Ticks  # the changeover before it
    counted: Ticks  # what it adds to its machine's load
    load: Ticks  # (machines,)
    sums: Ticks
    # Holds.
    first_hold: Ticks
    owner: Indices  # (holds,)
    need: Ticks  # or -1, where its mode has no such hold
    resource: Ticks
    hold_pred: Ticks
    hold_succ: Ticks
    near_hold: Ticks  # (resources,)
    first_free: Ticks  # into `free`
    free: Ticks  # for each hold: its own end, and then when each unit is free after it, in order
    # The calendars of what it holds throughout, of its machine, and of its setters, in that order.
    calendars: Ticks
    edges: Ticks  # (operations, 4) where each of the three begins, and where the last ends
    window: Ticks  # (calendars, 4) the last look-up: from when it holds, opens, closes, a hint
    # Times.
    start: Ticks
    end: Ticks
    work: Ticks  # its end, in its machine's open time
    cause: Indices
    why: Indices
    excess: Ticks
    waived: Ticks  # 1 if it breaks a rule that its place in the list lets it keep in no way
    # Waiting for old starts.
    guarded: Indices  # (objectives,) whether waiting may not make it worse
    waited: Ticks  # the start after that
    done: Ticks  # and the end, of a job's last operations
    # Retiming.
    counts: Ticks
    queued: Indices
    visits: Ticks
    strikes: Ticks
    saved: Indices  # the operations that have been visited
    old: Ticks  # (operations, 7) their times before that
    old_free: Ticks
    deferred: Indices  # those that have passed over an arc, and must look at it again
    is_deferred: Indices
    delay: Floats  # in open time
    passed_on: Floats  # the part of its pull that comes from operations that have been visited


def new_graph(plant: FlatPlant, floor: Floor) -> Graph:
    n = len(plant.job)
    nodes = n + plant.num_machines + 1
    starts = plant.first_option[:-1]
    own = np.maximum.reduceat(floor.own_need, starts) >= 0
    slots = np.diff(floor.first_need) + own
    widest = np.zeros(n, np.int64)
    if len(floor.amount):
        units = np.maximum.reduceat(floor.units[floor.choice], floor.first_choice[:-1])
        widest = np.maximum.reduceat(np.append(units, 0)[floor.own_need], starts)
        owners = np.arange(n).repeat(np.diff(floor.first_need))
        np.maximum.at(widest, owners, units[: len(owners)])
    owner = np.arange(n, dtype=Index).repeat(slots)
    first_free = np.cumsum([0, *(1 + widest[owner]), *(1 + floor.units)], dtype=np.int64)
    holds = len(first_free)
    shapes = {
        "near": plant.num_machines,
        "load": plant.num_machines,
        "sums": 4,
        "guarded": len(plant.given),
        **dict.fromkeys(("need", "resource", "hold_pred", "hold_succ"), holds),
        "near_hold": len(floor.units),
        **dict.fromkeys(("free", "old_free"), first_free[-1]),
        "calendars": holds + n,
        "edges": (n, 4),
        "window": (len(plant.calendars.cycle), 4),
        "counts": 9,
        "old": (n, 7),
    }
    types = {Indices: Index, Ticks: np.int64, Floats: float}
    arrays = {
        name: np.zeros(shapes.get(name, nodes), types[kind])
        for name, kind in list(Graph.__annotations__.items())[3:]
    }
    for resource, at in enumerate(first_free[len(owner) : -1] + 1):
        free = floor.unit_free[floor.first_unit[resource] : floor.first_unit[resource + 1]]
        arrays["free"][at : at + len(free)] = free
    arrays |= {"first_hold": np.cumsum([0, *slots]), "owner": owner, "first_free": first_free}
    # A pause can make a cycle delay an operation a few times, and then no more.
    tolerance = 0 if not len(plant.calendars.cycle) else 3 if n > 20 else 12
    return Graph(Index(n), Index(nodes - 1), tolerance, **arrays)


@inline
def enqueue(g: Graph, v: int, why: int) -> None:
    if v >= g.size or g.rank[v] >= g.counts[PLACED] or g.queued[v] >= why:
        return
    g.counts[WAITING] += g.queued[v] == 0
    g.counts[TOUCHED] += why == RELINKED
    g.counts[CURSOR] = min(g.counts[CURSOR], signed(g.rank[v]))
    g.queued[v] = why


@inline
def units_after(g: Graph, hold: int) -> int:
    """Where in `free` its resource's units begin."""
    return g.first_free[hold] + 1


@inline
def no_hold(g: Graph) -> int:
    return len(g.need) - 1
