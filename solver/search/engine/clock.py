"""Work that needs several calendars open at once. They are a range of `Graph.calendars`."""

from solver.model.flat.arrays import NEVER, FlatPlant, Floor
from solver.search.engine.graph import Graph
from solver.search.engine.slots import open_period
from solver.search.kernels.jit import inline, routine


@inline
def _opening(
    g: Graph, plant: FlatPlant, floor: Floor, low: int, high: int, moment: int
) -> tuple[int, int]:
    """When they are all next open, and until when. NEVER if they never are."""
    last = max(moment, floor.settled) + floor.week
    closes = NEVER
    at = low
    while at < high:
        known = g.window[g.calendars[at]]
        if not known[0] <= moment < known[2]:
            known[1], known[2], known[3] = open_period(plant, g.calendars[at], moment, known[3])
            known[0] = moment
        if known[1] > last:
            return NEVER, NEVER
        if known[1] > moment and at > low:  # those before it must be asked again
            moment = known[1]
            closes = NEVER
            at = low
        else:
            moment = max(moment, known[1])
            closes = min(closes, known[2])
            at += 1
    return moment, closes


@routine
def worked(
    g: Graph, plant: FlatPlant, floor: Floor, low: int, high: int, moment: int, work: int
) -> tuple[int, int, int]:
    """When work that is not of no length begins and ends, and its first pause or NEVER."""
    start = -1
    pause = NEVER
    while True:
        opens, closes = _opening(g, plant, floor, low, high, moment)
        if opens == NEVER:
            return NEVER, NEVER, NEVER
        if start < 0:
            start = opens
        elif opens > moment:
            pause = min(pause, moment)
        if opens + work <= closes:
            return start, opens + work, pause
        work -= closes - opens
        moment = closes


@inline
def fit(g: Graph, plant: FlatPlant, floor: Floor, v: int, ready: int) -> tuple[int, int, int, bool]:
    """Its earliest start, the end of its setup and its own, and whether its calendars allow any.

    If they do not, it is timed as if it had none.
    """
    span, setup = g.span[v], floor.setup[g.option[v]]
    moment = ready
    last = max(ready, floor.settled) + floor.week
    while span and g.edges[v, 0] < g.edges[v, 3]:
        start = pause = NEVER
        set_up = end = moment
        for part in range(2):
            work = span - setup if part else setup
            if work and end < NEVER:
                before = end
                high = g.edges[v, 3 - part]
                begins, end, stops = worked(g, plant, floor, g.edges[v, 0], high, end, work)
                pause = min(pause, before if start < NEVER and begins > before else stops)
                start = min(start, begins)
                set_up = (set_up if setup else start) if part else end
        if end == NEVER or moment > last:
            return ready, ready + setup, ready + span, False
        if pause == NEVER or not g.unbroken[v]:
            return start, set_up, end, True
        moment = pause
    return ready, ready + setup, ready + span, True
