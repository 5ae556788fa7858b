"""What the annealing steers by: its aim with the plateaus given a slope, and the critical paths."""

from solver.model.flat.arrays import FlatPlant, Floats, Floor, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.model.shop.objectives import (
    DISPLACEMENT,
    FLOW_TIME,
    LATE_JOBS,
    MAKESPAN,
    MAX_TARDINESS,
    OF_JOBS,
    OF_MACHINES,
    PROMISE,
    TARDINESS,
)
from solver.search.engine.aim import Aim, overload, weighed
from solver.search.engine.costs import TERMS, last_of, measure_machines
from solver.search.engine.graph import CHANGING, MOVED, WAIVED, Graph
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, signed

LONG_RETIMINGS = 600  # operations, from which giving up by slack saves more than its errors cost
ANYWHERE = 0.03  # the least share of the moves that are not on a critical path
EARLY = 0.2  # the pull of an operation that starts before its old start, so that it gets moves


class Guide(Struct):
    rise: Floats  # (objectives,) the aim's slopes where the schedule is
    span: float  # a late job counts half as much again once it is this late
    critical: Indices  # the operations that have some pull
    bids: Floats  # the running sum of their pull, by which one is drawn
    marks: Ticks  # scratch, all 0 between uses


def new_guide(g: Graph, span: float) -> Guide:
    nodes = len(g.end)
    return Guide._sized(rise=TERMS, span=span, critical=nodes, bids=nodes, marks=nodes)


@inline
def of_machines(g: Graph, plant: FlatPlant, aim: Aim, terms: Floats) -> float:
    """This part is known as soon as a move is made, before any retiming."""
    measure_machines(plant, g.load, g.sums[CHANGING], g.sums[MOVED], terms)
    return weighed(aim, terms, OF_MACHINES) + overload(aim, g.load)


@inline
def of_jobs(g: Graph, plant: FlatPlant, guide: Guide, aim: Aim, terms: Floats) -> float:
    total = weighed(aim, terms, OF_JOBS)
    for job in range(len(plant.due) if aim.slope[LATE_JOBS] else 0):
        by = max(0, g.end[last_of(plant, g.end, job)] - plant.due[job])
        total += aim.slope[LATE_JOBS] * plant.weight[job] * by / (by + guide.span)
    return total


@inline
def _spread_rates(g: Graph, plant: FlatPlant, guide: Guide, terms: Floats) -> None:
    """Give each job's last operation what a tick of the job's delay costs, and the others 0."""
    pull, rise = g.pull, guide.rise
    for v in range(len(pull)):
        pull[v] = g.steep[v] = g.slack[v] = 0.0
    longest, latest = rise[MAKESPAN], rise[MAX_TARDINESS]
    for job in range(len(plant.due)):
        last = last_of(plant, g.end, job)
        by = g.end[last] - plant.due[job]
        late = rise[TARDINESS] + rise[LATE_JOBS] * guide.span / (max(0, by) + guide.span) ** 2
        pull[last] = plant.weight[job] * (rise[FLOW_TIME] + late * (by > 0))
        g.steep[last], g.slack[last] = plant.weight[job] * rise[TARDINESS] * (by <= 0), -min(0, by)
        if not g.steep[last] and (g.end[last] < terms[MAKESPAN] or not longest):
            g.steep[last], g.slack[last] = rise[MAKESPAN], terms[MAKESPAN] - g.end[last]
        if g.end[last] == terms[MAKESPAN]:
            pull[last], longest = pull[last] + longest, 0.0
        if 0 < by == terms[MAX_TARDINESS]:
            pull[last], latest = pull[last] + latest, 0.0


@inline
def _hand_back(g: Graph, v: int, y: int, gap: int, usual: float) -> None:
    """y starts so long after v lets it. Of the ways in which a delay of v can cost more than its
    pull, keep the one that is worst for a usual delay."""
    steep, slack = g.steep[y], g.slack[y]
    if g.cause[y] != v:
        steep = steep * (slack < usual - gap) + g.pull[y] if g.pull[y] else steep
        slack = gap + slack * (steep - g.pull[y]) / (steep + 1e-9)
    is_worse = steep * (usual - slack) > g.steep[v] * (usual - g.slack[v]) or not g.steep[v]
    g.steep[v] = steep if is_worse else g.steep[v]
    g.slack[v] = slack if is_worse else g.slack[v]


@inline
def _find_slack(g: Graph, plant: FlatPlant, floor: Floor, v: int, usual: float) -> None:
    """Between unlike calendars it counts on the clock, and so never too little."""
    machine, y = g.machine[v], g.succ[v]
    if y != g.none and not floor.unlimited[machine]:
        _hand_back(g, v, y, g.work[y] - g.span[y] - g.change[y] - g.work[v], usual)
    for arc in range(plant.first_after[v], plant.first_after[v + 1]):
        y = plant.after[arc]
        is_alike = plant.calendar[g.machine[y]] == plant.calendar[machine]
        gap = g.work[y] - g.span[y] - g.work[v] if is_alike else g.start[y] - g.end[v]
        _hand_back(g, v, y, max(0, gap - plant.least_lag[v]), usual)


@inline
def _sort_by_start(g: Graph) -> None:
    """As far as that changes no sequence. Moves find their places by time."""
    for rank in range(1, g.size):
        v = g.order[rank]
        least = 0 if g.pred[v] >= g.size else signed(g.rank[g.pred[v]]) + 1
        if g.has_holds:
            for hold in range(g.first_hold[v], g.first_hold[v + 1]):
                if g.need[hold] >= 0 and g.hold_pred[hold] < len(g.owner):
                    least = max(least, signed(g.rank[g.owner[g.hold_pred[hold]]]) + 1)
        while rank > least and g.start[g.order[rank - 1]] > g.start[v]:
            x = g.order[rank - 1]
            g.order[rank], g.rank[x] = x, rank
            rank -= 1
        g.order[rank], g.rank[v] = v, rank


@inline
def trace(
    g: Graph, plant: FlatPlant, floor: Floor, guide: Guide, aim: Aim, terms: Floats, penalty: float
) -> int:
    """Send each job's rate, and each penalty, back along what causes it.

    Returns how many operations that reaches.
    """
    if not g.sums[WAIVED]:  # or else a start may lie before that of a predecessor
        _sort_by_start(g)
    for term in OF_JOBS:
        guide.rise[term] = aim.slope[term] + aim.penalty[term] * (terms[term] > aim.cap[term])
    _spread_rates(g, plant, guide, terms)
    pull, marks = g.pull, guide.marks
    if floor.promised >= 0:
        pull[last_of(plant, g.end, floor.promised)] += guide.rise[PROMISE]
    for v in range(len(floor.old_start)):
        if 0 <= floor.old_start[v] != g.waited[v]:
            pull[v] += guide.rise[DISPLACEMENT] * (1 if g.waited[v] > floor.old_start[v] else EARLY)
    for v in range(g.size):
        pull[v] += penalty * (g.excess[v] + g.waived[v] > 0)
        if g.has_ties:  # a cause may stand later in the list, and must wait for all that it holds
            marks[g.cause[v]] += 1
    count, total = 0, 0.0
    for rank in range(g.size - 1, -1, -1):
        v = g.order[rank]
        while v < g.size and not marks[v]:
            pull[g.cause[v]] += pull[v]
            total += pull[v]
            guide.critical[count], guide.bids[count] = v, total
            count += pull[v] > 0
            if not g.has_ties:
                if g.size > LONG_RETIMINGS:
                    _find_slack(g, plant, floor, v, guide.span * 0.5)
                break
            marks[v] = -1
            v = g.cause[v]
            marks[v] -= 1
    for v in range(len(marks) if g.has_ties else 0):
        marks[v] = 0
    return count


@inline
def pick(g: Graph, guide: Guide, critical: int, anywhere: float, random: rng.State) -> int:
    """Mostly an operation that holds up much. A tiny shop has more moves anywhere."""
    if not critical or rng.uniform(random) < max(ANYWHERE, anywhere, 3 / g.size):
        return Index(rng.below(random, g.size))
    bid, low = rng.uniform(random) * guide.bids[critical - 1], 0
    while critical > 1:
        half = critical // 2
        low += half * (guide.bids[low + half - 1] <= bid)
        critical -= half
    return guide.critical[low]
