"""Retiming what is queued, and all that this changes, until every arc holds; and taking it back."""

from solver.model.flat.arrays import FlatPlant, Floor, Index
from solver.search.engine.cycles import FRESH_VISITS
from solver.search.engine.graph import (
    CURSOR,
    CYCLE,
    DEFERRED,
    EXCESS,
    OLD,
    PROMISING,
    RELINKED,
    SAVED,
    STALE,
    TIMED,
    TOUCHED,
    WAITING,
    WAIVED,
    Graph,
    begin_queue,
    enqueue,
    first_queued,
    make_stale,
    no_hold,
)
from solver.search.engine.slots import work_at
from solver.search.engine.timing import retime
from solver.search.kernels.jit import inline, signed

SETTLED, TOO_DEAR = -1, -2
MOST_VISITS = 60  # after which an operation is taken to be on a cycle


@inline
def _save(g: Graph, v: int) -> None:
    g.saved[g.counts[SAVED]] = v
    g.counts[SAVED] += 1
    old, at = g.old, OLD * signed(v)
    old[at], old[at + 1], old[at + 2], old[at + 3] = g.start[v], g.end[v], g.work[v], g.cause[v]
    old[at + 4], old[at + 5], old[at + 6] = g.why[v], g.excess[v], g.waived[v]
    if g.has_holds:
        for at in range(g.first_free[g.first_hold[v]], g.first_free[g.first_hold[v + 1]]):
            g.old_free[at] = g.free[at]


@inline
def _pass_on(g: Graph, plant: FlatPlant, floor: Floor, v: int) -> None:
    """Queue all whose times depend on its own, its resources aside."""
    if not floor.unlimited[g.machine[v]]:
        make_stale(g, g.succ[v])
    if not g.has_ties:
        for arc in range(plant.first_after[v], plant.first_after[v + 1]):
            make_stale(g, plant.after[arc])
        return
    for arc in range(plant.first_after[v], plant.first_after[v + 1]):
        make_stale(g, g.leader[plant.after[arc]])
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
    penalty: float,
    room: float,
    most_waived: int,
    most_timed: int,
) -> int:
    """Returns SETTLED; TOO_DEAR; or an operation that a cycle delays, if no more may be waived.

    The work is given up once the delays so far, with the `penalty` for each tick beyond a limit
    that was kept, are estimated to cost more than `room`; or after `most_timed` timings.
    """
    counts, pull = g.counts, g.pull
    cost = beyond = 0.0  # along the old critical paths, and along the worst of the others
    furthest = 0
    begin_queue(g)
    while counts[WAITING] or counts[DEFERRED]:
        may_drop = counts[WAITING] > 0
        if g.has_ties and not may_drop:
            counts[DEFERRED] -= 1
            g.is_deferred[g.deferred[counts[DEFERRED]]] = 0
            enqueue(g, g.deferred[counts[DEFERRED]], STALE)
            if not counts[WAITING]:
                continue
        rank = first_queued(g)
        v = g.order[rank]
        why, g.queued[v] = g.queued[v], 0
        is_lost = rank > furthest and cost + beyond > room and not counts[TOUCHED]
        if is_lost or counts[TIMED] > most_timed:
            return TOO_DEAR
        furthest = max(furthest, rank)
        relinked = why >= RELINKED
        counts[TOUCHED] -= why == PROMISING
        start = g.start[v]
        end = g.end[v]
        cause = g.cause[v]
        work, excess = g.work[v], g.excess[v]
        if not g.has_ties or not g.visits[v]:
            _save(g, v)
            g.passed_on[cause] += pull[v]
            cost -= pull[v] * g.delay[cause]
        counts[TIMED] += 1
        if g.has_ties:
            g.visits[v] += 1
            if g.visits[v] > MOST_VISITS:
                g.strikes[v] = g.tolerance + 1
            counts[CYCLE] = g.none
            may_drop &= g.visits[v] <= FRESH_VISITS
        frees = retime(g, plant, floor, v, may_drop)
        if g.excess[v] != excess and not g.old[OLD * signed(v) + 5]:
            cost += penalty * (g.excess[v] - excess)
        if relinked:
            work = work_at(plant, g.machine[v], end, g.period[v])
        g.delay[v] += g.work[v] - work
        cost += (g.work[v] - work) * (pull[v] - g.passed_on[v])
        if not counts[TOUCHED]:  # all that follows is linked as it was
            beyond = max(beyond, g.steep[v] * (g.delay[v] - g.slack[v]))
        if relinked or g.end[v] != end or (g.has_ties and g.start[v] != start):
            _pass_on(g, plant, floor, v)
        if g.has_holds and (frees or relinked):
            for hold in range(g.first_hold[v], g.first_hold[v + 1]):
                if g.need[hold] >= 0 and g.hold_succ[hold] != no_hold(g):
                    make_stale(g, g.owner[g.hold_succ[hold]])
        if (
            g.has_ties
            and g.strikes[v] > g.tolerance
            and g.waived[v]
            and g.sums[WAIVED] > most_waived
        ):
            return signed(v)
    return TOO_DEAR if cost > room else SETTLED


@inline
def go_on(g: Graph, v: int) -> None:
    """Make ready to settle further, once the cycle that stopped it at v is broken."""
    for i in range(g.counts[SAVED]):
        g.visits[g.saved[i]] = 1
        g.strikes[g.saved[i]] = 0
    enqueue(g, v, PROMISING)


@inline
def conclude(g: Graph, keep: bool) -> int:
    """Keep the new times, or put the old ones back. Returns how often an operation was timed."""
    counts = g.counts
    while counts[WAITING]:
        g.queued[g.order[first_queued(g)]] = 0
    for i in range(counts[DEFERRED]):
        g.is_deferred[g.deferred[i]] = 0
    for i in range(counts[SAVED]):
        v = g.saved[i]
        old, at = g.old, OLD * signed(v)
        if g.has_ties:
            g.visits[v] = g.strikes[v] = 0
        g.delay[v] = g.passed_on[old[at + 3]] = 0.0
        if not keep:
            g.sums[EXCESS] += old[at + 5] - g.excess[v]
            g.sums[WAIVED] += old[at + 6] - g.waived[v]
            g.start[v], g.end[v], g.work[v] = old[at], old[at + 1], old[at + 2]
            g.cause[v], g.why[v] = old[at + 3], old[at + 4]
            g.excess[v], g.waived[v] = old[at + 5], old[at + 6]
            if g.has_holds:
                for at in range(g.first_free[g.first_hold[v]], g.first_free[g.first_hold[v + 1]]):
                    g.free[at] = g.old_free[at]
    timed = counts[TIMED]
    counts[SAVED] = counts[DEFERRED] = counts[TOUCHED] = counts[TIMED] = 0
    counts[CURSOR] = g.size
    return timed
