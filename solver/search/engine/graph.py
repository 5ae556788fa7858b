"""One schedule of any shop: a list of its operations, a mode for each, and their times.

The sequence of each machine and of each resource is that of the list. After the operations come a
node for the head of each machine's sequence, and one for `none`. A hold is one need of one
operation; after the holds come a head for each resource, and one for none.
"""

import numpy as np

from solver.model.flat.arrays import FlatPlant, Floats, Floor, Index, Indices, Ticks
from solver.model.flat.kinds import has_ties
from solver.model.flat.struct import Struct
from solver.search.kernels.jit import inline, lowest_bit, signed

# Why an operation starts no earlier: a release; what it follows; who is before it on a machine or
# a resource; the start that unblocks its machine; a longest wait after it; the first of its load.
RELEASE, JOB, QUEUE, BLOCK, PULL, LOAD = range(6)
# What `Graph.sums` holds. Excess is the time by which pins and deadlines are missed.
CHANGING, MOVED, EXCESS, WAIVED = range(4)
# What `Graph.counts` holds. Only the first PLACED of the list are in the schedule.
PLACED, WAITING, CURSOR, TOUCHED, SAVED, DEFERRED, CYCLE, TIMED, KNOTTED = range(9)
OLD = 7  # numbers that are saved of an operation
# Why an operation is queued. One that is relinked is promising if that may lower the cost.
STALE, RELINKED, PROMISING = 1, 2, 3


class Graph(Struct):
    has_holds: bool
    has_ties: bool  # loads, blocking or longest waits, whose arcs can lead back in the list
    may_wait: int  # whether an objective gains by operations that wait on purpose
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
    near_option: Indices  # (options,) likewise, one that was near that operation
    time: Ticks
    is_simple: Indices  # whether its machine's calendar and changeover are all that shapes it
    period: Ticks  # a hint for that calendar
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
    fresh: Indices  # without ties: those that a move has queued
    due: Ticks  # and a bit for each rank that is queued
    visits: Ticks
    strikes: Ticks
    saved: Indices  # the operations that have been visited
    old: Ticks  # (operations * OLD,) their times before that
    old_free: Ticks
    deferred: Indices  # those that have passed over an arc, and must look at it again
    is_deferred: Indices
    # What a delay costs, as last traced: `pull` for each tick, and beyond its `slack` also `steep`.
    pull: Floats
    steep: Floats
    slack: Floats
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
        "near_option": len(plant.time),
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
        "old": n * OLD,
    }
    sizes = dict.fromkeys(Graph.__annotations__, nodes) | shapes
    # A pause can make a cycle delay an operation a few times, and then no more.
    tolerance = 0 if not len(plant.calendars.cycle) else 3 if n > 20 else 12
    given = {
        "has_holds": bool(len(floor.amount)),
        "has_ties": has_ties(floor),
        "may_wait": len(floor.old_start),
        "size": Index(n),
        "none": Index(nodes - 1),
        "tolerance": tolerance,
        "first_hold": np.cumsum([0, *slots]),
        "owner": owner,
        "first_free": first_free,
    }
    g = Graph._sized(**sizes | given)
    for resource, at in enumerate(first_free[len(owner) : -1] + 1):
        free = floor.unit_free[floor.first_unit[resource] : floor.first_unit[resource + 1]]
        g.free[at : at + len(free)] = free
    g.queued[n:] = PROMISING  # so that no head is ever counted
    return g


@inline
def enqueue(g: Graph, v: int, why: int) -> None:
    if v >= g.size or g.rank[v] >= g.counts[PLACED] or g.queued[v] >= why:
        return
    g.fresh[g.counts[WAITING]] = v
    g.counts[WAITING] += g.queued[v] == 0
    g.counts[TOUCHED] += why == PROMISING
    g.counts[CURSOR] = min(g.counts[CURSOR], signed(g.rank[v]))
    g.queued[v] = why


@inline
def make_stale(g: Graph, v: int) -> None:
    """While retiming. Without ties, v stands further on in a list that is complete."""
    if g.has_ties:
        enqueue(g, v, STALE)
    else:
        was = g.queued[v]
        g.queued[v] = max(was, STALE)
        g.counts[WAITING] += was == 0
        g.due[g.rank[v] >> 6] |= signed(was == 0) << (g.rank[v] & 63)


@inline
def begin_queue(g: Graph) -> None:
    """Once a move has put all in their places."""
    for i in range(0 if g.has_ties else g.counts[WAITING]):
        rank = signed(g.rank[g.fresh[i]])
        g.due[rank >> 6] |= 1 << (rank & 63)


@inline
def first_queued(g: Graph) -> int:
    """Its rank. It leaves the queue, and the caller must clear its `queued`."""
    rank = g.counts[CURSOR]
    if g.has_ties:
        while not g.queued[g.order[rank]]:
            rank += 1
    else:
        word = rank >> 6
        while not g.due[word]:
            word += 1
        rank = (word << 6) + lowest_bit(g.due[word])
        g.due[word] &= g.due[word] - 1
    g.counts[CURSOR] = rank
    g.counts[WAITING] -= 1
    return rank


@inline
def units_after(g: Graph, hold: int) -> int:
    """Where in `free` its resource's units begin."""
    return g.first_free[hold] + 1


@inline
def no_hold(g: Graph) -> int:
    return len(g.need) - 1
