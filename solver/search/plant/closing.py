"""Moving a real shop's operations into earlier idle gaps, where that delays no other."""

from solver.model.flat.arrays import FlatPlant, Ticks
from solver.search.jit import inline, kernel
from solver.search.plant.graph import Graph, arrival, relocate, slot_after, time_one
from solver.search.plant.timing import changeover


@inline
def _idle(g: Graph, a: int, b: int) -> int:
    """The open time between two neighbours, changeover included."""
    return g.work[b] - g.time[b] - g.work[a]


@inline
def _earliest_gap(g: Graph, plant: FlatPlant, v: int, thrifty: bool) -> int:
    """The node that v can follow to start earliest. If `thrifty`, changeovers may not grow."""
    found = g.pred[v]
    option = g.option[v]
    follower = g.succ[v]
    saved = g.change[v]
    ready = arrival(g, plant, v)[0]
    start = g.start[v]
    b = g.pred[v]
    if follower != g.none:
        joined = changeover(plant, g.option[b], g.option[follower])
        if joined > _idle(g, b, follower):
            return found
        saved += g.change[follower] - joined
    while b < g.size and g.start[b] >= ready + g.time[v]:
        a = g.pred[b]
        if _idle(g, a, b) >= g.time[v]:
            before = changeover(plant, g.option[a], option)
            after = changeover(plant, option, g.option[b])
            slot = slot_after(g, plant, v, a, before, ready)
            fits = slot.end <= g.start[b] and slot.work + after <= g.work[b] - g.time[b]
            if (
                fits
                and slot.start < start
                and not (thrifty and before + after - g.change[b] > saved)
            ):
                found, start = a, slot.start
        b = a
    return found


@kernel
def close_gaps(g: Graph, plant: FlatPlant, thrifty: bool, widest: Ticks) -> int:
    """One pass, in which no operation ends later than before. Returns how many moved."""
    moved = 0
    for rank in range(g.size):
        v = g.order[rank]
        time_one(g, plant, v)
        machine = g.machine[v]
        pred = g.pred[v]
        gap = g.pred[v]
        if g.time[v] <= widest[machine]:
            gap = _earliest_gap(g, plant, v, thrifty)
        if gap != pred:
            for node in (gap, pred):  # back again, if operations of no length close a cycle
                if relocate(g, plant, v, g.option[v], node):
                    break
            time_one(g, plant, v)
            moved += g.pred[v] != pred
        else:
            widest[machine] = max(widest[machine], _idle(g, pred, v))
    return moved
