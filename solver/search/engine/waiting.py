"""How long each operation could wait for its old start, for the objective displacement.

A schedule's own times are the earliest. This pass goes back through its list, and puts each
operation off as far as its old start, those after it and the other objectives allow. It knows the
machines' calendars, but little of the resources', so it is an estimate: `Schedules` makes it exact.
"""

from solver.model.flat.arrays import NEVER, FlatPlant, Floats, Floor, Index
from solver.model.shop.objectives import (
    DISPLACEMENT,
    FLOW_TIME,
    LATE_JOBS,
    MAKESPAN,
    MAX_TARDINESS,
    PROMISE,
    TARDINESS,
)
from solver.search.engine import costs
from solver.search.engine.graph import CHANGING, MOVED, Graph, no_hold
from solver.search.engine.slots import FAR, end_of_work, lag, moment_at, work_at
from solver.search.kernels.jit import inline, routine


@inline
def _latest_end(g: Graph, plant: FlatPlant, floor: Floor, terms: Floats, job: int) -> int:
    """At which no guarded objective gets worse."""
    end = max(g.end[costs.last_of(plant, g.end, job)], plant.least_end[job])
    due = plant.due[job]
    limit = int(terms[MAKESPAN]) if g.guarded[MAKESPAN] else NEVER
    if g.guarded[TARDINESS] or (g.guarded[LATE_JOBS] and end <= due):
        limit = min(limit, max(end, due))
    if g.guarded[MAX_TARDINESS]:
        limit = min(limit, due + int(terms[MAX_TARDINESS]))
    return end if g.guarded[FLOW_TIME] or job == floor.promised else limit


@inline
def _before(plant: FlatPlant, machine: int, moment: int, work: int, unbroken: bool) -> int:
    """The last start from which so much work is done by then."""
    if plant.calendar[machine] < 0 or work == 0 or moment >= FAR:
        return moment - work
    left = work_at(plant, machine, moment, 0) - work
    while left >= 0:
        start, closes = moment_at(plant, machine, left)
        if not unbroken or start + work <= closes:
            return start
        left -= start + work - closes
    return 0


@inline
def _latest_start(g: Graph, plant: FlatPlant, floor: Floor, v: int, end: int) -> int:
    """With those after it as they have been put off."""
    machine = g.machine[v]
    start = NEVER
    for arc in range(plant.first_after[v], plant.first_after[v + 1]):
        y = plant.after[Index(arc)]
        end = min(end, g.waited[y] - lag(plant, v, machine, g.machine[y]))
    y = g.succ[v]
    if y != g.none and g.leader[y] == g.leader[v]:
        start = g.waited[y]
    elif y != g.none and not floor.unlimited[machine]:
        end = min(end, _before(plant, machine, g.waited[y], g.change[y], False))
    for hold in range(g.first_hold[v], g.first_hold[v + 1]):
        if g.need[hold] < 0:
            continue
        rival = hold  # the first that finds no other unit
        for _ in range(floor.units[g.resource[hold]] // floor.amount[g.need[hold]]):
            rival = g.hold_succ[rival]
            if rival == no_hold(g):
                break
        else:
            y = g.owner[rival]
            needed = g.waited[y] - g.change[y] * floor.for_setup[g.need[rival]]
            if floor.for_setup[g.need[hold]]:
                start = min(start, _before(plant, machine, needed, floor.setup[g.option[v]], False))
            else:
                end = min(end, needed)
    return min(start, _before(plant, machine, end, g.span[v], g.unbroken[v] > 0))


@routine
def _put_off(g: Graph, plant: FlatPlant, floor: Floor, terms: Floats) -> None:
    """A new operation goes as late as it can, so that it keeps no old one from waiting."""
    for rank in range(g.size - 1, -1, -1):
        v = g.order[Index(rank)]
        old = floor.old_start[v]
        wanted = min(old if old >= 0 else FAR, floor.latest_start[v])
        if wanted > g.start[v]:
            end = min(floor.latest_end[v], _latest_end(g, plant, floor, terms, plant.job[v]))
            wanted = min(wanted, _latest_start(g, plant, floor, v, end))
        g.waited[v] = max(wanted, g.start[v])
    for v in g.order[: g.size]:  # what follows a longest wait cannot be put off beyond it
        for arc in range(
            plant.first_after[v], plant.first_after[v + 1] * (floor.most_lag[v] < NEVER)
        ):
            y = plant.after[Index(arc)]
            latest = g.waited[v] + g.end[v] - g.start[v] + floor.most_lag[v]
            g.waited[y] = max(g.start[y], min(g.waited[y], latest))
    for v in plant.lasts:
        machine = g.machine[v]
        start = g.waited[g.leader[v]]
        g.done[v] = g.end[v]
        if floor.old_start[v] >= 0 and g.start[v] < start < FAR:
            g.done[v] = end_of_work(plant, machine, start, g.span[v])


@inline
def take_stock(g: Graph, plant: FlatPlant, floor: Floor, terms: Floats, may_wait: bool) -> None:
    """Write each objective's term."""
    costs.measure_jobs(plant, g.end, terms)
    costs.measure_machines(plant, g.load, g.sums[CHANGING], g.sums[MOVED], terms)
    terms[PROMISE] = plant.given[PROMISE]
    if floor.promised >= 0:
        terms[PROMISE] = max(terms[PROMISE], g.end[costs.last_of(plant, g.end, floor.promised)])
    if not g.may_wait:
        return
    if may_wait:
        _put_off(g, plant, floor, terms)
        costs.measure_jobs(plant, g.done, terms)
    total = 0
    for v in range(g.size):
        start = g.waited[g.leader[v]] if may_wait else g.start[v]
        total += abs(start - floor.old_start[v]) * (floor.old_start[v] >= 0)
    terms[DISPLACEMENT] = total
