"""The moves that the annealing proposes. Each writes wishes, and returns how many.

A wish is an operation, its mode, another operation, and whether it is to stand after that one in
the list or before it.
"""

import numpy as np

from solver.model.flat.arrays import FlatPlant, Floats, Floor, Index, Ticks
from solver.search.engine.graph import BLOCK, JOB, LOAD, PULL, QUEUE, Graph
from solver.search.engine.lineup import arrival
from solver.search.engine.linking import node_near
from solver.search.engine.slots import option_on
from solver.search.engine.staffing import staffed
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, routine, signed

SLIDE, SHIFT, REASSIGN, EXCHANGE, RESTAFF, GATHER, RUN, ADVANCE, POSTPONE, WHOLE = range(10)
MOST_WISHES = 24
SAMPLES = 3  # resources that are tried for a need
REACH = 12  # how far along a sequence a move looks


def usual_shares(plant: FlatPlant, floor: Floor) -> Floats:
    flexible = len(plant.time) > len(plant.job)
    staffs = len(floor.choice) > len(floor.amount)
    gathers = bool(floor.room.any()) * 2 + bool(plant.change.any())
    return np.array([4.0, 1, 3 * flexible, 2 * flexible, 3 * staffs, gathers, gathers, 2, 2, 1])


@inline
def wish(wishes: Ticks, count: int, v: int, mode: int, anchor: int, after: bool) -> int:
    wishes[count, 0], wishes[count, 1] = v, mode
    wishes[count, 2], wishes[count, 3] = anchor, after
    return count + 1


@inline
def _rank_at(g: Graph, moment: int) -> int:
    """Of the first that starts from then on, or else the last. The list is nearly in order."""
    low, high = 0, signed(g.size) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if g.start[g.order[middle]] < moment else (low, middle)
    return low


@routine
def _wish_at(g: Graph, wishes: Ticks, count: int, v: int, mode: int, moment: int) -> int:
    anchor = g.order[_rank_at(g, moment)]
    return wish(wishes, count, v, mode, anchor, g.start[anchor] < moment)


@inline
def _along(g: Graph, v: int, forwards: bool, random: rng.State) -> int:
    """Some way from v on its machine: often none, and seldom far."""
    while rng.below(random, 100) < 45:
        x = g.succ[g.last[v]] if forwards else g.pred[g.leader[v]]
        v = x if x < g.size else v
    return g.last[v] if forwards else g.leader[v]


@inline
def _slide(g: Graph, v: int, wishes: Ticks, random: rng.State) -> int:
    """Take v before whoever it queues behind, or that one after it."""
    x = v
    for _ in range(4):
        if g.why[x] == JOB or g.why[x] == PULL or g.why[x] == LOAD:
            x = g.cause[x]
            v = v if g.leader[v] == x else x
    rival = g.pred[x] if g.why[x] == BLOCK else g.cause[x]
    if (g.why[x] != QUEUE and g.why[x] != BLOCK) or rival >= g.size:
        v, rival = g.succ[v], v
        if v == g.none:
            return 0
    if rng.below(random, 2):
        return wish(wishes, 0, v, g.mode[v], _along(g, rival, False, random), False)
    return wish(wishes, 0, rival, g.mode[rival], _along(g, v, True, random), True)


@inline
def _remode(
    g: Graph,
    plant: FlatPlant,
    floor: Floor,
    v: int,
    kind: int,
    wishes: Ticks,
    scratch: Ticks,
    random: rng.State,
) -> int:
    """Another machine or resource. In an exchange, one from that machine takes its place."""
    first = signed(plant.first_option[v])
    options = signed(plant.first_option[v + 1]) - first
    option = signed(g.option[v])
    anew = -1
    if kind == RESTAFF:
        anew = rng.below(random, g.first_hold[v + 1] - g.first_hold[v])
    elif options > 1:
        option = first + (option - first + 1 + rng.below(random, options - 1)) % options
    ready = min(g.start[v], arrival(g, plant, v))
    moment = g.start[v] - int(rng.uniform(random) ** 2 * (g.start[v] - ready))
    moment += (rng.below(random, 3) - 1) * g.time[v] // 2
    count = 0
    x = signed(v)
    for _ in range(2 if kind == EXCHANGE else 1):
        rank = _rank_at(g, moment)
        mode = option
        if g.has_holds:
            tries = 1 + rng.below(random, SAMPLES)
            mode = staffed(g, plant, floor, x, option, rank, moment, tries, anew, scratch, random)
        machine = plant.machine[option]
        if floor.room[machine] and rng.below(random, 4):
            mode += signed(plant.first_option[x + 1] - plant.first_option[x])
        count = _wish_at(g, wishes, count, x, mode, moment)
        other = node_near(g, plant, option, rank)
        other = g.succ[other] if other >= g.size or rng.below(random, 2) else other
        if other == g.none or other == v:
            break
        x = signed(other)
        option = option_on(plant, other, g.machine[v])
        moment = g.start[v]
        if option < 0:
            break
    return count


@inline
def _gather(
    g: Graph, plant: FlatPlant, floor: Floor, v: int, wishes: Ticks, random: rng.State
) -> int:
    """Put v behind another of its family, and into that one's load; or part it from its own."""
    first = signed(plant.first_option[v])
    options = signed(plant.first_option[v + 1]) - first
    if floor.room[g.machine[v]] and rng.below(random, 5) == 0:
        return wish(wishes, 0, v, g.option[v] + options * (1 - signed(g.joins[v])), v, False)
    option = first + rng.below(random, options) if floor.room[g.machine[v]] else signed(g.option[v])
    machine = plant.machine[option]
    mode = signed(g.mode[v])
    if floor.room[g.machine[v]]:
        mode = option + options * (floor.room[machine] > 0)
    forwards = rng.below(random, 3) == 0
    x = node_near(g, plant, option, g.rank[v])
    for _ in range(2 * REACH):
        x = g.succ[x] if forwards else x
        if x >= g.size:
            break
        is_alike = plant.family[g.option[x]] == plant.family[option] and g.leader[x] != g.leader[v]
        if is_alike and rng.below(random, 2):
            return wish(wishes, 0, v, mode, x, True)
        x = x if forwards else g.pred[x]
    return 0


@inline
def _run(g: Graph, plant: FlatPlant, v: int, wishes: Ticks, random: rng.State) -> int:
    """Move v's load, or its run of one family, past what is next to that."""
    first, last = g.leader[v], g.last[v]
    family = plant.family[g.option[v]]
    while (
        g.pred[first] < g.size
        and plant.family[g.option[g.pred[first]]] == family
        and rng.below(random, 4)
    ):
        first = g.leader[g.pred[first]]
    while (
        g.succ[last] != g.none
        and plant.family[g.option[g.succ[last]]] == family
        and rng.below(random, 4)
    ):
        last = g.last[g.succ[last]]
    forwards = rng.below(random, 3) == 0
    beside = g.succ[last] if forwards else g.pred[first]
    if beside >= g.size:
        return 0
    anchor = _along(g, beside, forwards, random)
    x = last if forwards else first
    count = 0
    while count < MOST_WISHES:
        count = wish(wishes, count, x, g.mode[x], anchor, forwards)
        if x == (first if forwards else last):
            break
        x = g.pred[x] if forwards else g.succ[x]
    return count


@inline
def _chain(g: Graph, plant: FlatPlant, v: int, by: int, wishes: Ticks) -> int:
    """Shift v in time, and with it those of its job that would be in the way."""
    count = 0
    moment = g.start[v] + by
    while count < MOST_WISHES:
        count = _wish_at(g, wishes, count, v, g.mode[v], moment)
        first = plant.first_after if by > 0 else plant.first_before
        if first[v] == first[v + 1]:
            break
        x = plant.after[first[v]] if by > 0 else plant.before[first[v + 1] - 1]
        moment += g.end[v] - g.start[v] if by > 0 else g.start[x] - g.end[x]
        if (g.start[x] >= moment) if by > 0 else (g.start[x] <= moment):
            break
        v = x
    return count


@inline
def propose(
    g: Graph,
    plant: FlatPlant,
    floor: Floor,
    v: int,
    kind: int,
    unit: float,
    wishes: Ticks,
    scratch: Ticks,
    random: rng.State,
) -> int:
    flexible = plant.first_option[v + 1] - plant.first_option[v] > 1
    has_needs = g.first_hold[v + 1] > g.first_hold[v]
    if has_needs if kind == RESTAFF else flexible and REASSIGN <= kind <= EXCHANGE:
        return _remode(g, plant, floor, v, kind, wishes, scratch, random)
    if kind == GATHER:
        return _gather(g, plant, floor, v, wishes, random)
    if kind == RUN:
        return _run(g, plant, v, wishes, random)
    if kind == SHIFT:
        reach = 1 + int((2 * plant.num_machines + 2) ** rng.uniform(random))
        rank = signed(g.rank[v]) + rng.below(random, 2 * reach + 1) - reach
        anchor = g.order[min(signed(g.size) - 1, max(0, rank))]
        return wish(wishes, 0, v, g.mode[v], anchor, rank > g.rank[v])
    if kind < ADVANCE:
        return _slide(g, v, wishes, random)
    by = 1 + int(unit * 2 ** (5 * rng.uniform(random) - 1))
    by = by if kind == POSTPONE or (kind == WHOLE and rng.below(random, 2)) else -by
    if kind != WHOLE:
        return _chain(g, plant, v, by, wishes)
    first = signed(plant.first_operation[plant.job[v]])
    beyond = min(signed(plant.first_operation[plant.job[v] + Index(1)]), first + MOST_WISHES)
    by *= 1 + rng.below(random, 3)
    if rng.below(random, 2):  # through the shop without a queue
        moment = g.start[first] + by
        for x in range(first, beyond):
            moment = max(moment, plant.earliest_start[g.option[x]])
            _wish_at(g, wishes, x - first, x, g.mode[x], moment)
            pred = node_near(g, plant, g.option[x], _rank_at(g, moment))
            moment = max(moment, g.end[pred]) + g.time[x] + plant.least_lag[x]
        return beyond - first
    for x in range(first, beyond):
        _wish_at(g, wishes, beyond - 1 - x if by > 0 else x - first, x, g.mode[x], g.start[x] + by)
    return beyond - first
