"""Becoming a schedule, operation by operation: a given one, or with the modes that suit best."""

import numpy as np

from solver import limits
from solver.model.flat.arrays import NEVER, FlatPlant, Floats, Floor, Index, Indices, Ticks
from solver.search import rng
from solver.search.floor.graph import (
    CHANGING,
    CURSOR,
    EXCESS,
    KNOTTED,
    PLACED,
    RELEASE,
    SAVED,
    WAIVED,
    Graph,
    no_hold,
)
from solver.search.floor.lineup import Lineup, arrival, next_group, overrun, pin_ahead
from solver.search.floor.linking import node_before, put_in, take_out
from solver.search.floor.settling import conclude, settle
from solver.search.floor.staffing import EVERY, staffed
from solver.search.floor.waiting import take_stock
from solver.search.jit import inline, kernel, signed
from solver.search.plant import costs
from solver.search.plant.timing import first_setup

NO_MODE = 2**32 - 1
# Per operation. An order that needs more is in knots that could take minutes to time, so from then
# on no arc that leads back is heeded, and the schedule counts as breaking those.
MOST_TIMINGS = 500
WAIVER = 20  # what a waived rule counts for, in mean operation times


def new_scratch() -> Ticks:
    return np.zeros(limits.NEEDS + 1, np.int64)


@inline
def _clear(g: Graph, plant: FlatPlant, floor: Floor) -> None:
    for v in range(len(g.start)):
        g.start[v] = g.end[v] = g.work[v] = g.excess[v] = g.waived[v] = 0
        g.change[v] = g.counted[v] = 0
        g.cause[v] = g.leader[v] = g.last[v] = g.succ[v] = g.none
        g.rank[v] = g.size
        g.why[v] = RELEASE
        g.mode[v] = NO_MODE
    for machine in range(plant.num_machines):
        head = g.size + machine
        g.machine[head], g.option[head] = machine, first_setup(plant, machine)
        g.pred[head] = g.leader[head] = g.last[head] = g.near[machine] = head
        g.end[head] = plant.free[machine]
        g.load[machine] = plant.first_load[machine]
    for resource in range(len(floor.units)):
        head = g.near_hold[resource] = len(g.owner) + resource
        g.hold_succ[head] = no_hold(g)
    for i in range(len(g.sums)):
        g.sums[i] = 0
    g.counts[CURSOR] = g.size


@inline
def _burden(g: Graph, machine: int, thrift: float) -> float:
    return (
        thrift * (g.load[machine] + g.sums[CHANGING])
        + 10.0 * g.sums[EXCESS]
        + 1e15 * g.sums[WAIVED]
    )


@kernel
def build(
    g: Graph,
    plant: FlatPlant,
    floor: Floor,
    order: Indices,
    modes: Indices,
    restaff: bool,
    lineup: Lineup,
    nothing: Floats,
    scratch: Ticks,
    random: rng.State,
) -> None:
    """With this order and these modes; or if those are empty, from the lineup. Where a mode is
    NO_MODE, the one that suits best is taken. If `restaff`, the modes are only options, and the
    resources and loads that suit best are taken.

    `nothing` is 0 for each node. No random number is drawn.
    """
    _clear(g, plant, floor)
    turn = member = beyond = timed = 0
    for rank in range(g.size):
        if not len(order) and member == beyond:
            group = next_group(g, plant, floor, lineup, turn)
            member, beyond = lineup.first_member[group], lineup.first_member[group + 1]
            turn += 1
        v = order[rank] if len(order) else lineup.members[member]
        member += 1
        g.order[rank], g.rank[v] = v, rank
        first = signed(plant.first_option[v])
        options = signed(plant.first_option[v + 1]) - first
        chosen = signed(modes[v]) if len(modes) and modes[v] != NO_MODE and not restaff else -1
        least = np.inf
        # Each option is tried by itself and then in the load before it. The best is made last.
        for attempt in range(2 * options if chosen >= 0 else 0, 2 * options + 1):
            is_final = attempt == 2 * options
            option = Index(first + attempt % options)
            machine = plant.machine[option]
            mode = chosen
            if not is_final:
                if (attempt >= options and not floor.room[machine]) or (
                    restaff and option != modes[v] and not floor.room[machine]
                ):
                    continue
                free = 0 if floor.unlimited[machine] else g.end[node_before(g, machine, rank)]
                moment = max(arrival(g, plant, v), free)
                mode = staffed(g, plant, floor, v, option, rank, moment, EVERY, -1, scratch, random)
                mode += options * (attempt >= options)
            before = _burden(g, machine, lineup.thrift)
            g.counts[PLACED] = rank + 1
            put_in(g, plant, floor, v, Index(mode))
            settle(g, plant, floor, nothing, 0.0, np.inf, NEVER, NEVER)
            if not is_final:
                cost = g.end[v] + (_burden(g, machine, lineup.thrift) - before)
                cost += 10 * overrun(
                    g, plant, floor, pin_ahead(g, floor, lineup, machine), option, g.end[v]
                )
                for i in range(g.counts[SAVED]):
                    x = g.saved[i]
                    cost += 0.5 * (g.end[x] - g.old[x, 1]) * (x != v)
                if cost < least:
                    least, chosen = cost, mode
            timed += conclude(g, is_final)
            g.counts[KNOTTED] = timed > MOST_TIMINGS * (g.size + 200) + 20 * len(plant.time)
            if not is_final:
                g.counts[PLACED] = 0  # so that nothing is queued
                take_out(g, plant, floor, v)
    g.counts[KNOTTED] = 0


@inline
def violation(g: Graph, unit: float) -> float:
    """How far it is from keeping every rule, in ticks."""
    return g.sums[EXCESS] + np.ceil(WAIVER * unit) * g.sums[WAIVED]


@kernel
def measure(
    g: Graph,
    plant: FlatPlant,
    floor: Floor,
    unit: float,
    may_wait: bool,
    terms: Floats,
    cost: Floats,
) -> None:
    take_stock(g, plant, floor, terms, may_wait)
    terms[costs.BROKEN] = violation(g, unit)
    costs.write_cost(plant, terms, cost)
