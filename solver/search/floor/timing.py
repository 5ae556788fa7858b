"""When one operation of a shop floor can run, under every rule, as the others stand."""

from typing import NamedTuple

from solver.model.flat.arrays import NEVER, FlatPlant, Floor, Index
from solver.search.floor.clock import fit, worked
from solver.search.floor.cycles import binds
from solver.search.floor.graph import BLOCK, JOB, LOAD, PULL, QUEUE, RELEASE, Graph, units_after
from solver.search.jit import inline, signed
from solver.search.plant.timing import lag


class Bound(NamedTuple):
    moment: int
    why: int
    cause: int  # a node; or for a queue at a resource, -1 less the hold


@inline
def _arrival(g: Graph, plant: FlatPlant, floor: Floor, v: int, may_drop: bool) -> Bound:
    """When the jobs of its whole load let it start."""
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
        return Bound(plant.free[g.machine[v]], RELEASE, signed(g.none))
    u = g.pred[v]
    free = Bound(g.end[u], QUEUE, signed(u))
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
def time_one(g: Graph, plant: FlatPlant, floor: Floor, v: int, may_drop: bool) -> bool:
    """Returns whether its resources are free at other times than before."""
    g.waived[v] = 0
    leader = g.leader[v]
    if leader != v:
        g.start[v], g.end[v] = g.start[leader], g.end[leader]
        g.why[v], g.cause[v] = LOAD, leader
        return False
    ready = _arrival(g, plant, floor, v, may_drop)
    free = _vacancy(g, plant, floor, v, may_drop)
    change = g.change[v]
    for hold in range(g.first_hold[v], g.first_hold[v + 1]):
        if g.need[hold] >= 0 and _is_held(g, floor, v, hold):
            moment = g.free[units_after(g, g.hold_pred[hold]) + floor.amount[g.need[hold]] - 1]
            if floor.for_setup[g.need[hold]] and moment > free.moment:
                free = Bound(moment, QUEUE, -1 - hold)
            elif not floor.for_setup[g.need[hold]] and moment > ready.moment:
                ready = Bound(moment, QUEUE, -1 - hold)
    set_up = free.moment + change
    can_pause = change > 0 and g.edges[v, 1] < g.edges[v, 3]
    if can_pause:
        done = worked(g, plant, floor, g.edges[v, 1], g.edges[v, 3], free.moment, change)[1]
        g.waived[v] |= done == NEVER
        set_up = done if done < NEVER else set_up
    if floor.room[g.machine[v]] and g.pred[v] < g.size:  # to start with that load is to join it
        set_up = max(set_up, g.start[g.pred[v]] + 1)
    cause = free if set_up >= ready.moment else ready
    moment = max(set_up, ready.moment)
    least = _least_end(g, plant, floor, v, moment + g.span[v], may_drop)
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
    g.waived[v] |= not fits
    g.why[v] = cause.why
    g.cause[v] = cause.cause if cause.cause >= 0 else _holder(g, -1 - cause.cause, cause.moment)
    changed = False
    for hold in range(g.first_hold[v], g.first_hold[v + 1]):
        if g.need[hold] >= 0:
            amount = floor.amount[g.need[hold]] * _is_held(g, floor, v, hold)
            begin, until = start, end
            if floor.for_setup[g.need[hold]]:
                begin, until = free.moment if can_pause else start - change, set_up
            changed |= _occupy(g, floor, hold, amount, begin, until)
    return changed
