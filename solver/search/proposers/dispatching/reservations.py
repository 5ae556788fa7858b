"""Time that a simulated shop keeps free: for pins, and for what must soon follow other work.

A reservation is a machine, a place in that machine's list, and a range of starts. Other work goes
before it for as long as the whole list can still start in time.
"""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import NEVER, FlatPlant, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.search.engine.slots import (
    Slot,
    changeover,
    earliest,
    lag,
    ready_as,
    start_of_work,
)
from solver.search.kernels.jit import inline, kernel, routine, signed
from solver.search.proposers.dispatching.dispatch import Simulation, begin

# How a reservation's range of starts comes about.
AT_A_PIN, AFTER_A_TIE, BEFORE_A_TIE, SOONEST = range(4)
MOST_TRIES = (
    300  # of later starts, after which an operation runs whether or not the next can follow
)


class Reservations(Struct):
    none: int  # ends each list. The operations come before it, and the machines' heads after it
    most_lag: Ticks  # (operations,) on each arc that leaves it
    firm: Indices  # (operations,) whether it is to end as early as it can, at a fixed time
    option: Ticks  # (operations,) -1 if it has no reservation
    ready: Ticks
    latest: Ticks
    next: Indices  # (operations + 1 + machines,)
    chain: Indices  # scratch: the operations that one call has reserved for


class Offer(NamedTuple):
    option: int
    after: int  # the node of the list that it would follow
    start: int
    end: int
    waste: int  # the machine's time that would go to waiting and changing over


def new_reservations(plant: FlatPlant, most_lag: Ticks) -> Reservations:
    n = len(most_lag)
    nodes = np.zeros(n + 1 + plant.num_machines, Index)
    firm, chain = np.zeros((2, n), Index)
    option, ready, latest = np.zeros((3, n), np.int64)
    return Reservations(n, most_lag, firm, option, ready, latest, nodes, chain)


@inline
def head_of(kept: Reservations, machine: int) -> int:
    return kept.none + 1 + signed(machine)


@inline
def cancel(plant: FlatPlant, kept: Reservations, v: int) -> None:
    node = head_of(kept, plant.machine[kept.option[v]])
    while kept.next[node] != v:
        node = signed(kept.next[node])
    kept.next[node] = kept.next[v]
    kept.option[v] = -1


@routine
def cancel_onwards(plant: FlatPlant, kept: Reservations, v: int) -> None:
    """Of one that cannot start in time, and along the chain of ties from it."""
    while kept.option[v] >= 0:
        cancel(plant, kept, v)
        if kept.most_lag[v] < NEVER and plant.first_after[v] < plant.first_after[v + 1]:
            v = plant.after[plant.first_after[v]]


@routine
def _after(plant: FlatPlant, v: int, option: int, ready: int, last: int, before: Slot) -> Slot:
    change = changeover(plant, Index(last), Index(option))
    machine = plant.machine[option]
    time = plant.time[option]
    return earliest(plant, v, machine, time, ready, before.end, before.work, change, before.period)


@routine
def leaves_room(
    plant: FlatPlant, kept: Reservations, v: int, option: int, slot: Slot, node: int
) -> bool:
    """Whether all after that node can start in time, if v has this slot before them."""
    last = signed(option)
    x = signed(kept.next[node])
    while x != kept.none:
        if x != v:
            slot = _after(plant, x, kept.option[x], kept.ready[x], last, slot)
            if not slot.by_machine:  # from here on, the list is timed as before
                return True
            if slot.start > kept.latest[x]:
                return False
            last = kept.option[x]
        x = signed(kept.next[x])
    return True


@inline
def _offer(
    plant: FlatPlant,
    sim: Simulation,
    kept: Reservations,
    v: int,
    option: int,
    ready: int,
    latest: int,
) -> Offer:
    """A place behind those that are more urgent, if it can. Failing all, it starts too late."""
    machine = plant.machine[option]
    node = head_of(kept, machine)
    last = signed(sim.last[machine])
    before = Slot(0, sim.free[machine], sim.work[machine], False, sim.period[machine])
    found = Offer(option, -1, NEVER, NEVER, 0)
    while True:
        slot = _after(plant, v, option, ready, last, before)
        if slot.start > latest and found.after >= 0:
            return found
        if leaves_room(plant, kept, v, option, slot, node):
            change = changeover(plant, Index(last), Index(option))
            gap = slot.work - plant.time[option] - before.work - change
            # Other work fills a long gap, but for a remainder, or overruns it where v can wait.
            idle = max(0, min(gap, plant.time[option] // 2) - max(0, latest - slot.start))
            found = Offer(option, node, slot.start, slot.end, change + idle)
        node = signed(kept.next[node])
        if node == kept.none or (found.after >= 0 and kept.latest[node] >= latest):
            return found
        before = _after(plant, node, kept.option[node], kept.ready[node], last, before)
        last = kept.option[node]


@inline
def _starts(
    plant: FlatPlant, sim: Simulation, kept: Reservations, v: int, option: int, way: int, by: int
) -> tuple[int, int]:
    """The first and the last that will do. `by` is the other end of the tie, or else a moment."""
    if way == AT_A_PIN:
        return by, by
    if way == BEFORE_A_TIE:
        machine = plant.machine[option]
        time = plant.time[option]
        latest_end = kept.latest[by] - lag(plant, v, machine, sim.machine[by])
        ready = start_of_work(plant, machine, kept.latest[by] - kept.most_lag[v] - 1, time) + 1
        latest = start_of_work(plant, machine, latest_end, time)
        return max(ready, plant.earliest_start[option]), latest
    ready = ready_as(plant, v, Index(option), sim.end, sim.machine)
    if way == AFTER_A_TIE:
        return ready, sim.end[by] + kept.most_lag[by]
    return max(ready, by), NEVER


@routine
def _reserve(
    plant: FlatPlant, sim: Simulation, kept: Reservations, v: int, way: int, by: int
) -> tuple[int, int]:
    """Returns the waste; and by how much v would start too late, in which case it gets nothing."""
    best = Offer(0, 0, NEVER, NEVER, 0)
    least = over = NEVER
    first = last = 0
    for each in range(plant.first_option[v], plant.first_option[v + 1]):
        option = signed(each)
        ready, latest = _starts(plant, sim, kept, v, option, way, by)
        offer = _offer(plant, sim, kept, v, option, ready, ready if kept.firm[v] else latest)
        over = min(over, max(0, offer.start - latest))
        cost = offer.end if kept.firm[v] else plant.time[option] + offer.waste
        if offer.start <= latest and cost < least:
            least = cost
            best = offer
            first = ready
            last = latest
    if not over:
        # What is reserved next counts on its end, so it may not move.
        is_fixed = way != BEFORE_A_TIE and (kept.firm[v] or kept.most_lag[v] < NEVER)
        kept.ready[v] = best.start if is_fixed else first
        kept.latest[v] = best.start if is_fixed else last
        kept.option[v] = best.option
        kept.next[v] = kept.next[best.after]
        kept.next[best.after] = v
        sim.end[v] = best.end
        sim.machine[v] = plant.machine[best.option]
    return best.waste, over


@inline
def put_off(plant: FlatPlant, option: int, start: int, over: int) -> int:
    """The next start to try. Where the option pauses, less than `over` may do."""
    return start + min(over, plant.time[option] + 1 + over // 2)


@routine
def reserve_onwards(
    plant: FlatPlant, sim: Simulation, kept: Reservations, v: int, keep: bool
) -> tuple[int, int]:
    """For all that longest waits tie to v, whose end and machine are set. Returns as `_reserve`.

    One that waits for other work too is left to itself.
    """
    kept.chain[0] = v
    count = 1
    done = waste = over = 0
    while done < count and not over:
        u = kept.chain[done]
        done += 1
        for arc in range(plant.first_after[u], plant.first_after[u + 1]):
            x = plant.after[arc]
            if kept.most_lag[u] < NEVER and kept.option[x] < 0 and sim.missing[x] == 1 and not over:
                more, over = _reserve(plant, sim, kept, x, AFTER_A_TIE, signed(u))
                waste += more
                kept.chain[count] = x
                count += over == 0
    for i in range(1, count if over or not keep else 1):
        cancel(plant, kept, kept.chain[i])
    return waste, over


@inline
def _reserve_backwards(plant: FlatPlant, sim: Simulation, kept: Reservations, v: int) -> None:
    """For the chain of ties that leads up to v, which has a reservation."""
    while plant.first_before[v] < plant.first_before[v + 1]:
        u = signed(plant.before[plant.first_before[v]])
        if kept.most_lag[u] == NEVER or kept.option[u] >= 0:
            return
        kept.ready[v] = kept.latest[v]
        if _reserve(plant, sim, kept, u, BEFORE_A_TIE, v)[1]:
            return
        v = u


@kernel
def reserve_ahead(
    plant: FlatPlant, sim: Simulation, kept: Reservations, pinned: Indices, firm: Indices
) -> None:
    """Begin a simulation, with reservations for these and for what is tied to them.

    The latest pin comes first, so that each goes to the head of a list. `firm` holds all that its
    operations wait for, before them.
    """
    begin(plant, sim)
    for v in range(kept.none):
        kept.option[v] = -1
        kept.firm[v] = sim.end[v] = 0
    for machine in range(plant.num_machines):
        kept.next[head_of(kept, machine)] = kept.none
    for v in firm:
        kept.firm[v] = 1
    for v in pinned:
        _reserve(plant, sim, kept, signed(v), AT_A_PIN, plant.earliest_start[plant.first_option[v]])
    for v in pinned:
        if kept.option[v] >= 0:
            reserve_onwards(plant, sim, kept, v, True)
            _reserve_backwards(plant, sim, kept, signed(v))
    for v in firm:
        moment = 0
        for tries in range(MOST_TRIES + 1 if kept.option[v] < 0 else 0):
            _reserve(plant, sim, kept, signed(v), SOONEST, moment)
            over = reserve_onwards(plant, sim, kept, v, True)[1]
            if not over or tries == MOST_TRIES:
                break
            moment = put_off(plant, kept.option[v], kept.ready[v], over)
            cancel(plant, kept, v)
