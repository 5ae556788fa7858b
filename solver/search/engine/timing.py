"""When one operation can run, under every rule, as the others stand."""

from typing import NamedTuple

from solver.model.flat.arrays import NEVER, FlatPlant, Floor, Index
from solver.search.engine.clock import fit, worked
from solver.search.engine.cycles import binds
from solver.search.engine.graph import (
    BLOCK,
    EXCESS,
    JOB,
    LOAD,
    PULL,
    QUEUE,
    RELEASE,
    WAIVED,
    Graph,
    units_after,
)
from solver.search.engine.slots import earliest, lag, work_at
from solver.search.kernels.jit import inline, signed


class Bound(NamedTuple):
    moment: int
    why: int
    cause: int  # a node; or for a queue at a resource, -1 less the hold


@inline
def _arrival(g: Graph, plant: FlatPlant, floor: Floor, v: int, may_drop: bool) -> Bound:
    """When the jobs of its whole load let it start."""
    if not g.has_ties:
        moment, cause = plant.earliest_start[g.option[v]], signed(g.none)
        for arc in range(plant.first_before[v], plant.first_before[v + 1]):
            u = plant.before[arc]
            arrival = g.end[u] + lag(plant, u, g.machine[u], g.machine[v])
            cause = signed(u) if arrival >= moment else cause
            moment = max(moment, arrival)
        return Bound(moment, RELEASE if cause == g.none else JOB, cause)
    ready = Bound(0, RELEASE, signed(g.none))
    x = v
    while True:
        if plant.earliest_start[g.option[x]] > ready.moment:
            ready = Bound(plant.earliest_start[g.option[x]], RELEASE, signed(g.none))
        for arc in range(plant.first_before[x], plant.first_before[x + 1]):
            u = plant.before[Index(arc)]
            least_lag = lag(plant, u, g.machine[u], g.machine[x])
            moment = g.end[u] + least_lag
            if g.leader[u] == v:  # it can follow its own load only if that takes no time
                g.waived[v] |= g.span[v] + least_lag > 0
            elif moment >= ready.moment and (
                (x == v and floor.most_lag[u] == NEVER)
                or binds(g, floor, u, v, moment > g.start[v], may_drop)
            ):
                ready = Bound(moment, JOB, signed(u))
        if x == g.last[v]:
            return ready
        x = g.succ[x]


@inline
def _vacancy(g: Graph, plant: FlatPlant, floor: Floor, v: int, may_drop: bool) -> Bound:
    """When its machine is free."""
    if floor.unlimited[g.machine[v]]:
        return Bound(plant.free[g.machine[v]], RELEASE, signed(g.size + g.machine[v]))
    u = g.pred[v]
    free = Bound(g.end[u], QUEUE, signed(u))
    if not g.has_ties:
        return free
    while len(floor.freer):
        first, beyond = floor.first_freer[u], floor.first_freer[u + 1]
        staying = 0
        for arc in range(first, beyond):
            y = floor.freer[arc]
            if g.leader[y] == v:
                staying += 1
            elif g.start[y] > free.moment and binds(
                g, floor, y, v, g.start[y] > g.start[v] - g.change[v], may_drop
            ):
                free = Bound(g.start[y], BLOCK, signed(y))
        if 0 < staying < beyond - first and g.change[v]:  # it would wait for its own start
            g.waived[v] = 1
        if u == g.leader[u]:
            break
        u = g.pred[u]
    return free


@inline
def _least_end(g: Graph, plant: FlatPlant, floor: Floor, v: int, end: int, may_drop: bool) -> Bound:
    """So that nothing after its load waits too long. It would otherwise end at `end` or later."""
    least = Bound(end, RELEASE, signed(g.none))
    x = v
    while True:
        beyond = plant.first_after[x + 1] if floor.most_lag[x] < NEVER else plant.first_after[x]
        for arc in range(plant.first_after[x], beyond):
            y = plant.after[Index(arc)]
            moment = g.start[y] - floor.most_lag[x]
            if moment > least.moment and binds(g, floor, y, v, moment > g.end[v], may_drop):
                least = Bound(moment, PULL, signed(y))
        if x == g.last[v]:
            return least
        x = g.succ[x]


@inline
def _is_held(g: Graph, floor: Floor, v: int, hold: int) -> bool:
    """Whether the operation holds this resource for longer than 0."""
    setting = g.change[v] + floor.setup[g.option[v]]
    return (setting if floor.for_setup[g.need[hold]] else g.span[v]) > 0


@inline
def _holder(g: Graph, hold: int, moment: int) -> int:
    """Who lets go of a unit at that moment, before this hold."""
    for _ in range(100):
        hold = g.hold_pred[hold]
        if hold >= len(g.owner):
            break
        if g.free[g.first_free[hold]] == moment:
            return signed(g.owner[hold])
    return signed(g.none)


@inline
def _occupy(g: Graph, floor: Floor, hold: int, amount: int, begin: int, end: int) -> bool:
    """Take the units that have been idle least. Returns whether that changes when any is free."""
    before = units_after(g, g.hold_pred[hold])
    count = floor.units[g.resource[hold]]
    beyond = amount
    while beyond < count and g.free[before + beyond] <= begin:
        beyond += 1
    at = units_after(g, hold)
    g.free[at - 1] = end if amount else -1
    changed = False
    source = 0
    left = amount
    for unit in range(count):
        source += amount * (source == beyond - amount)
        moment = g.free[before + source] if source < count else NEVER
        if left and end <= moment:
            moment = end
            left -= 1
        else:
            source += 1
        changed |= g.free[at + unit] != moment
        g.free[at + unit] = moment
    return changed


@inline
def _time_simply(g: Graph, plant: FlatPlant, v: int, ready: Bound, free: Bound) -> Bound:
    """By its machine's open time. Returns what holds it up."""
    machine, time, change = g.machine[v], g.time[v], g.change[v]
    work = g.work[free.cause]
    slot = earliest(plant, v, machine, time, ready.moment, free.moment, work, change, g.period[v])
    g.start[v], g.end[v], g.work[v], g.period[v] = slot.start, slot.end, slot.work, slot.period
    c = plant.calendar[machine]
    may_miss = c >= 0 and plant.unbroken[v] and time > plant.calendars.longest[c]
    if may_miss and slot.work > plant.calendars.too_late[c]:
        g.waived[v] = 1  # it has missed its overtime, and is timed as if it had no calendar
        g.start[v] = max(ready.moment, free.moment + change)
        g.end[v] = g.start[v] + time
        g.work[v] = work_at(plant, machine, g.end[v], 0)
    return free if slot.by_machine else ready


@inline
def _time_fully(
    g: Graph, plant: FlatPlant, floor: Floor, v: int, ready: Bound, free: Bound, may_drop: bool
) -> tuple[Bound, int, int]:
    """Returns what holds it up, and from when to when a setter is held."""
    change = g.change[v]
    set_up = free.moment + change
    can_pause = change > 0 and g.edges[v, 1] < g.edges[v, 3]
    if can_pause:
        done = worked(g, plant, floor, g.edges[v, 1], g.edges[v, 3], free.moment, change)[1]
        g.waived[v] |= done == NEVER
        set_up = done if done < NEVER else set_up
    if floor.room[g.machine[v]] and g.pred[v] < g.size:  # to start with it is to join that load
        set_up = max(set_up, g.start[g.pred[v]] + 1)
    cause = free if set_up >= ready.moment else ready
    moment = max(set_up, ready.moment)
    least = Bound(moment + g.span[v], RELEASE, signed(g.none))
    if g.has_ties:
        least = _least_end(g, plant, floor, v, least.moment, may_drop)
    # The first moment from which it ends late enough. Where it can pause, that takes bisection.
    low, high = -1, NEVER
    start = end = 0
    fits = True
    while high - low > 1:
        times = fit(g, plant, floor, v, moment)
        if times[2] >= least.moment:
            start, set_up, end, fits = times
            high = moment
            if low < 0:
                break
        else:
            low = moment
            cause = least
        surely = least.moment - g.span[v]
        moment = surely if high == NEVER else high - 1 if high == surely else (low + high) // 2
    g.start[v], g.end[v] = start, end
    g.work[v] = work_at(plant, g.machine[v], end, g.period[v])
    g.waived[v] |= not fits
    return cause, free.moment if can_pause else start - change, set_up


@inline
def time_one(g: Graph, plant: FlatPlant, floor: Floor, v: int, may_drop: bool) -> bool:
    """Returns whether its resources are free at other times than before."""
    g.waived[v] = 0
    if g.has_ties and g.leader[v] != v:
        leader = g.leader[v]
        g.start[v], g.end[v], g.work[v] = g.start[leader], g.end[leader], g.work[leader]
        g.why[v], g.cause[v] = LOAD, leader
        return False
    ready = _arrival(g, plant, floor, v, may_drop)
    free = _vacancy(g, plant, floor, v, may_drop)
    if g.has_holds:
        for hold in range(g.first_hold[v], g.first_hold[v + 1]):
            if g.need[hold] >= 0 and _is_held(g, floor, v, hold):
                moment = g.free[units_after(g, g.hold_pred[hold]) + floor.amount[g.need[hold]] - 1]
                if floor.for_setup[g.need[hold]] and moment > free.moment:
                    free = Bound(moment, QUEUE, -1 - hold)
                elif not floor.for_setup[g.need[hold]] and moment > ready.moment:
                    ready = Bound(moment, QUEUE, -1 - hold)
    setting = set_up = 0
    if (g.has_holds or g.has_ties) and not g.is_simple[v]:
        cause, setting, set_up = _time_fully(g, plant, floor, v, ready, free, may_drop)
    else:
        cause = _time_simply(g, plant, v, ready, free)
    g.why[v], g.cause[v] = cause.why, cause.cause
    changed = False
    if g.has_holds:
        if cause.cause < 0:
            g.cause[v] = _holder(g, -1 - cause.cause, cause.moment)
        for hold in range(g.first_hold[v], g.first_hold[v + 1]):
            if g.need[hold] >= 0:
                amount = floor.amount[g.need[hold]] * _is_held(g, floor, v, hold)
                begin, until = g.start[v], g.end[v]
                if floor.for_setup[g.need[hold]]:
                    begin, until = setting, set_up
                changed |= _occupy(g, floor, hold, amount, begin, until)
    return changed


@inline
def retime(g: Graph, plant: FlatPlant, floor: Floor, v: int, may_drop: bool) -> bool:
    """As `time_one`, and it keeps count of the limits that are broken."""
    was_waived = g.waived[v]
    frees = time_one(g, plant, floor, v, may_drop)
    excess = max(0, g.start[v] - floor.latest_start[v], g.end[v] - floor.latest_end[v])
    if excess != g.excess[v] or was_waived != g.waived[v]:
        g.sums[WAIVED] += g.waived[v] - was_waived
        g.sums[EXCESS] += excess - g.excess[v]
        g.excess[v] = excess
    return frees
