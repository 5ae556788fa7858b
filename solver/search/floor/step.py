"""One step of a shop floor's annealing, whatever judges it: make a move, and keep it or undo it."""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import NEVER, FlatPlant, Floats, Floor, Index, Indices, Ticks
from solver.model.shop.objectives import DISPLACEMENT, PROMISE
from solver.search import rng
from solver.search.floor.cycles import LONGEST_CYCLE
from solver.search.floor.graph import BLOCK, CYCLE, LOAD, PLACED, QUEUE, WAIVED, Graph
from solver.search.floor.linking import relocate
from solver.search.floor.moves import propose, wish
from solver.search.floor.settling import SETTLED, conclude, go_on, settle
from solver.search.jit import inline, signed
from solver.search.plant.annealing.guide import Guide, spread_rates
from solver.search.plant.costs import last_of

MOST_STEPS = 1000  # relocations in one move
MOST_REPAIRS = 40
MOST_TIMED = 100_000  # in one move, beyond four times each operation. Tied ones can take millions
LENIENT = 16  # operations, up to which a move may break what a later one is to mend
REFUSED = -3
EARLY = 0.2  # the pull of an operation that starts before its old start, so that it gets moves


class Walk(NamedTuple):
    guide: Guide
    terms: Floats
    cost: Floats
    kinds: Indices
    tally: Floats
    random: rng.State
    hasty: bool  # whether to give up a retiming that seems lost
    wishes: Ticks  # (MOST_WISHES, 4)
    steps: Ticks  # (MOST_STEPS, 3) an operation, with its old place and mode
    marks: Ticks  # (nodes,) scratch, all 0 between uses
    carried: Indices  # scratch
    scratch: Ticks


@inline
def _fulfil(g: Graph, plant: FlatPlant, floor: Floor, w: Walk, place: int, made: int) -> int:
    """With all of its job that must stay on its far side. Returns the relocations so far."""
    v = Index(w.wishes[place, 0])
    mode = w.wishes[place, 1]
    anchor = Index(w.wishes[place, 2])
    rank = target = signed(g.rank[v])
    if anchor != v:
        target = signed(g.rank[anchor]) + w.wishes[place, 3] - (g.rank[anchor] > rank)
    if target == rank and mode == g.mode[v]:
        return made
    step = 1 if target > rank else -1
    first = plant.first_after if step > 0 else plant.first_before
    arcs = plant.after if step > 0 else plant.before
    w.marks[v] = pending = 1
    count = 0
    while pending:
        x = g.order[Index(rank)]
        rank += step
        if w.marks[x]:
            w.marks[x] = 0
            pending -= 1
            w.carried[count] = x
            count += 1
            for arc in range(first[x], first[x + 1]):
                y = arcs[Index(arc)]
                if (target - signed(g.rank[y])) * step >= 0 and not w.marks[y]:
                    w.marks[y] = 1
                    pending += 1
    if made + count > MOST_STEPS:
        return made
    for i in range(count):
        x = w.carried[count - 1 - i]
        w.steps[made + i, 0], w.steps[made + i, 1], w.steps[made + i, 2] = x, g.rank[x], g.mode[x]
        relocate(g, plant, floor, x, target - step * i, Index(mode) if x == v else g.mode[x])
    return made + count


@inline
def _repair(g: Graph, plant: FlatPlant, w: Walk, v: int, job: int, later: bool) -> int:
    """A wish that takes the job further the way that it has gone, and so breaks the cycle at v.

    In the end it has passed all others, so this comes to an end (Gröflin and Klinkert, 2007).
    """
    y = Index(g.counts[CYCLE])
    if y == g.none:
        return 0
    x = v
    why = BLOCK if g.pred[v] < g.size and plant.job[g.pred[v]] == plant.job[y] else LOAD
    for _ in range(LONGEST_CYCLE):
        ahead = g.pred[x] if why == BLOCK else y
        if (why == BLOCK or why == QUEUE) and ahead < g.size:  # noqa: SIM109
            if later and plant.job[ahead] == job and plant.job[x] != job:
                return wish(w.wishes, 0, ahead, g.mode[ahead], g.last[x], True)
            if not later and plant.job[x] == job and plant.job[ahead] != job:
                return wish(w.wishes, 0, x, g.mode[x], g.leader[ahead], False)
        if y == v or y >= g.size:
            break
        x = y
        why = signed(g.why[y])
        y = g.cause[y]
    return 0


@inline
def attempt(
    g: Graph,
    plant: FlatPlant,
    floor: Floor,
    w: Walk,
    v: int,
    kind: int,
    unit: float,
    penalty: float,
    room: float,
) -> tuple[int, bool]:
    """Make a move of v, and retime. Returns its relocations, and whether it has settled.

    What it saves on changeovers and the like is not known to `room`, so that must allow for it.
    """
    wishes = propose(g, plant, floor, v, kind, unit, w.wishes, w.scratch, w.random)
    if not wishes:
        return 0, False
    mover = Index(w.wishes[0, 0])
    later = g.rank[Index(w.wishes[0, 2])] > g.rank[mover]
    most_waived = NEVER if g.size <= LENIENT and rng.below(w.random, 2) else g.sums[WAIVED]
    room = room if w.hasty and not g.sums[WAIVED] else np.inf
    most_timed = MOST_TIMED + 4 * g.size
    made = 0
    state = REFUSED
    for _ in range(MOST_REPAIRS):
        before = made
        for place in range(wishes):
            made = _fulfil(g, plant, floor, w, place, made)
        if made == before:
            return made, False
        state = settle(g, plant, floor, w.guide.pull, penalty, room, most_waived, most_timed)
        if state < 0:
            break
        wishes = _repair(g, plant, w, Index(state), plant.job[mover], later)
        go_on(g, Index(state))
        room = np.inf
    return made, state == SETTLED


@inline
def end_move(g: Graph, plant: FlatPlant, floor: Floor, w: Walk, made: int, keep: bool) -> int:
    """Keep the move, or put all back as it was. Returns how often an operation was timed."""
    retimed = conclude(g, keep)
    g.counts[PLACED] = 0  # so that nothing is queued
    for i in range(made - 1 if not keep else -1, -1, -1):
        relocate(g, plant, floor, Index(w.steps[i, 0]), w.steps[i, 1], Index(w.steps[i, 2]))
    g.counts[PLACED] = g.size
    return retimed


@inline
def _sort_by_start(g: Graph) -> None:
    """As far as that changes no sequence. Moves find their places by time."""
    for rank in range(1, g.size):
        v = g.order[Index(rank)]
        least = 0 if g.pred[v] >= g.size else signed(g.rank[g.pred[v]]) + 1
        for hold in range(g.first_hold[v], g.first_hold[v + 1]):
            if g.need[hold] >= 0 and g.hold_pred[hold] < len(g.owner):
                least = max(least, signed(g.rank[g.owner[g.hold_pred[hold]]]) + 1)
        while rank > least and g.start[g.order[Index(rank - 1)]] > g.start[v]:
            x = g.order[Index(rank - 1)]
            g.order[Index(rank)], g.rank[x] = x, rank
            rank -= 1
        g.order[Index(rank)], g.rank[v] = v, rank


@inline
def retrace(g: Graph, plant: FlatPlant, floor: Floor, w: Walk, guide: Guide, penalty: float) -> int:
    """Send each job's rate, and each penalty, back along what causes it.

    Returns how many operations that reaches. A cause may stand later in the list, so each
    operation waits here for all that it holds up.
    """
    if not g.sums[WAIVED]:  # or else a start may lie before that of a predecessor
        _sort_by_start(g)
    pull = guide.pull
    spread_rates(g, plant, guide, w.terms)
    if floor.promised >= 0:
        pull[last_of(plant, g.end, floor.promised)] += guide.factors[PROMISE]
    for v in range(len(floor.old_start)):
        if 0 <= floor.old_start[v] != g.waited[v]:
            pull[v] += guide.factors[DISPLACEMENT] * (
                1 if g.waited[v] > floor.old_start[v] else EARLY
            )
    for v in range(g.size):
        pull[v] += penalty * (g.excess[v] + g.waived[v] > 0)
        w.marks[g.cause[v]] += 1
    count, total = 0, 0.0
    for first in range(g.size):
        v = Index(first)
        while v < g.size and not w.marks[v]:
            w.marks[v] = -1
            pull[g.cause[v]] += pull[v]
            total += pull[v]
            guide.critical[Index(count)], guide.bids[Index(count)] = v, total
            count += pull[v] > 0
            v = g.cause[v]
            w.marks[v] -= 1
    for v in range(len(w.marks)):
        w.marks[v] = 0
    return count
