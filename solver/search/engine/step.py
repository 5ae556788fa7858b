"""One step of the annealing: make a move, and keep it or undo it."""

import numpy as np

from solver.model.flat.arrays import NEVER, FlatPlant, Floats, Floor, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.search.engine.aim import Aim
from solver.search.engine.cycles import LONGEST_CYCLE
from solver.search.engine.graph import BLOCK, CYCLE, LOAD, PLACED, QUEUE, WAIVED, Graph
from solver.search.engine.guide import Guide, of_machines
from solver.search.engine.linking import relocate
from solver.search.engine.moves import propose, wish
from solver.search.engine.settling import SETTLED, conclude, go_on, settle
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, signed

MOST_STEPS = 1000  # relocations in one move
MOST_REPAIRS = 40
MOST_TIMED = 100_000  # in one move, beyond four times each operation. Tied ones can take millions
LENIENT = 16  # operations, up to which a move may break what a later one is to mend
REFUSED = -3


class Walk(Struct):
    guide: Guide
    terms: Floats  # (objectives,) of the schedule, or of the move on trial
    kept_terms: Floats  # of the schedule
    cost: Floats  # (levels,) of the schedule
    kinds: Indices  # moves to draw from
    tally: Floats  # (2, kinds) the effort of such moves, and how far they have changed the guide
    random: rng.State
    unit: float  # the mean time of an operation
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
    aim: Aim,
    v: int,
    kind: int,
    penalty: float,
    room: float,
) -> tuple[int, bool]:
    """Make a move of v, and retime. Returns its relocations, and whether it has settled.

    It is given up once the machines' part of the aim and the jobs' delays cost more than `room`.
    """
    wishes = propose(g, plant, floor, v, kind, w.unit, w.wishes, w.scratch, w.random)
    if not wishes:
        return 0, False
    mover = Index(w.wishes[0, 0])
    later = g.rank[Index(w.wishes[0, 2])] > g.rank[mover]
    most_waived = NEVER if g.size <= LENIENT and rng.below(w.random, 2) else g.sums[WAIVED]
    room = np.inf if g.sums[WAIVED] else room
    most_timed = MOST_TIMED + 4 * g.size
    made = 0
    state = REFUSED
    for _ in range(MOST_REPAIRS):
        before = made
        for place in range(wishes):
            made = _fulfil(g, plant, floor, w, place, made)
        if made == before:
            return made, False
        room -= of_machines(g, plant, aim, w.terms)
        state = settle(g, plant, floor, penalty, room, most_waived, most_timed)
        if not g.has_ties or state < 0:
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
