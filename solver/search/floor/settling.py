"""Retiming what is queued, and all that this changes, until every arc holds; and taking it back."""

from solver.model.flat.arrays import FlatPlant, Floats, Floor, Index
from solver.search.floor.cycles import FRESH_VISITS
from solver.search.floor.graph import (
    CURSOR,
    CYCLE,
    DEFERRED,
    EXCESS,
    RELINKED,
    SAVED,
    STALE,
    TIMED,
    TOUCHED,
    WAITING,
    WAIVED,
    Graph,
    enqueue,
    no_hold,
)
from solver.search.floor.timing import time_one
from solver.search.jit import inline, signed
from solver.search.plant.timing import work_at

SETTLED, TOO_DEAR = -1, -2
MOST_VISITS = 60  # after which an operation is taken to be on a cycle


@inline
def _save(g: Graph, v: int) -> None:
    g.saved[g.counts[SAVED]] = v
    g.counts[SAVED] += 1
    old = g.old[v]
    old[0], old[1], old[2], old[3] = g.start[v], g.end[v], g.work[v], g.cause[v]
    old[4], old[5], old[6] = g.why[v], g.excess[v], g.waived[v]
    for at in range(g.first_free[g.first_hold[v]], g.first_free[g.first_hold[v + 1]]):
        g.old_free[Index(at)] = g.free[Index(at)]


@inline
def _pass_on(g: Graph, plant: FlatPlant, floor: Floor, v: int) -> None:
    """Queue all whose times depend on its own, its resources aside."""
    if not floor.unlimited[g.machine[v]]:
        enqueue(g, g.succ[v], STALE)
    for arc in range(plant.first_after[v], plant.first_after[v + 1]):
        enqueue(g, g.leader[plant.after[Index(arc)]], STALE)
    for arc in range(plant.first_before[v], plant.first_before[v + 1]):
        u = plant.before[Index(arc)]
        leader = g.leader[u]
        if g.start[v] - g.end[u] > floor.most_lag[u] or g.cause[leader] == v or g.waived[leader]:
            enqueue(g, leader, STALE)
    for arc in range(floor.first_freed[v], floor.first_freed[v + 1]):
        enqueue(g, g.succ[g.last[floor.freed[arc]]], STALE)


@inline
def settle(
    g: Graph,
    plant: FlatPlant,
    floor: Floor,
    pull: Floats,
    penalty: float,
    room: float,
    most_waived: int,
    most_timed: int,
) -> int:
    """Returns SETTLED; TOO_DEAR; or an operation that a cycle delays, if no more may be waived.

    `pull` is what a tick of each operation's delay costs along the old critical paths. The work is
    given up once those paths, and the `penalty` for each tick beyond a limit that was kept, cost
    more than `room`; or after `most_timed` timings.
    """
    counts = g.counts
    cost = 0.0
    furthest = 0
    while counts[WAITING] or counts[DEFERRED]:
        may_drop = counts[WAITING] > 0
        if not may_drop:
            counts[DEFERRED] -= 1
            g.is_deferred[g.deferred[counts[DEFERRED]]] = 0
            enqueue(g, g.deferred[counts[DEFERRED]], STALE)
            if not counts[WAITING]:
                continue
        rank = counts[CURSOR]
        while not g.queued[g.order[Index(rank)]]:
            rank += 1
        counts[CURSOR] = rank
        is_lost = rank > furthest and cost > room and not counts[TOUCHED]
        if is_lost or counts[TIMED] > most_timed:
            return TOO_DEAR
        furthest = max(furthest, rank)
        v = g.order[Index(rank)]
        relinked = g.queued[v] == RELINKED
        g.queued[v] = 0
        counts[WAITING] -= 1
        counts[TOUCHED] -= relinked
        start = g.start[v]
        end = g.end[v]
        cause = g.cause[v]
        if not g.visits[v]:
            _save(g, v)
            g.passed_on[cause] += pull[v]
            cost -= pull[v] * g.delay[cause]
        g.visits[v] += 1
        counts[TIMED] += 1
        if g.visits[v] > MOST_VISITS:
            g.strikes[v] = g.tolerance + 1
        counts[CYCLE] = g.none
        g.sums[WAIVED] -= g.waived[v]
        frees = time_one(g, plant, floor, v, may_drop and g.visits[v] <= FRESH_VISITS)
        g.sums[WAIVED] += g.waived[v]
        excess = max(0, g.start[v] - floor.latest_start[v], g.end[v] - floor.latest_end[v])
        g.sums[EXCESS] += excess - g.excess[v]
        cost += penalty * (excess - g.excess[v]) * (g.old[v, 5] == 0)
        g.excess[v] = excess
        if relinked or g.end[v] != end:
            before = work_at(plant, g.machine[v], end, 0) if relinked else g.work[v]
            g.work[v] = work_at(plant, g.machine[v], g.end[v], 0)
            g.delay[v] += g.work[v] - before
            cost += (g.work[v] - before) * (pull[v] - g.passed_on[v])
        if relinked or g.start[v] != start or g.end[v] != end:
            _pass_on(g, plant, floor, v)
        for hold in range(g.first_hold[v], g.first_hold[v + 1] if frees or relinked else 0):
            if g.need[hold] >= 0 and g.hold_succ[hold] != no_hold(g):
                enqueue(g, g.owner[g.hold_succ[hold]], STALE)
        if g.strikes[v] > g.tolerance and g.waived[v] and g.sums[WAIVED] > most_waived:
            return signed(v)
    return SETTLED


@inline
def go_on(g: Graph, v: int) -> None:
    """Make ready to settle further, once the cycle that stopped it at v is broken."""
    for i in range(g.counts[SAVED]):
        g.visits[g.saved[i]] = 1
        g.strikes[g.saved[i]] = 0
    enqueue(g, v, RELINKED)


@inline
def conclude(g: Graph, keep: bool) -> int:
    """Keep the new times, or put the old ones back. Returns how often an operation was timed."""
    counts = g.counts
    rank = counts[CURSOR]
    while counts[WAITING]:
        counts[WAITING] -= g.queued[g.order[Index(rank)]] != 0
        g.queued[g.order[Index(rank)]] = 0
        rank += 1
    for i in range(counts[DEFERRED]):
        g.is_deferred[g.deferred[i]] = 0
    for i in range(counts[SAVED]):
        v = g.saved[i]
        old = g.old[v]
        g.visits[v] = g.strikes[v] = 0
        g.delay[v] = g.passed_on[old[3]] = 0.0
        if not keep:
            g.sums[EXCESS] += old[5] - g.excess[v]
            g.sums[WAIVED] += old[6] - g.waived[v]
            g.start[v], g.end[v], g.work[v], g.cause[v] = old[0], old[1], old[2], old[3]
            g.why[v], g.excess[v], g.waived[v] = old[4], old[5], old[6]
            for at in range(g.first_free[g.first_hold[v]], g.first_free[g.first_hold[v + 1]]):
                g.free[Index(at)] = g.old_free[Index(at)]
    timed = counts[TIMED]
    counts[SAVED] = counts[DEFERRED] = counts[TOUCHED] = counts[TIMED] = 0
    counts[CURSOR] = g.size
    return timed
