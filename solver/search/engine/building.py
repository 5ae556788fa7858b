"""Becoming a schedule, operation by operation: a given one, or with the modes that suit best."""

import numpy as np

from solver import limits
from solver.model.flat.arrays import NEVER, FlatPlant, Floats, Floor, Index, Indices, Ticks
from solver.search.engine import costs
from solver.search.engine.graph import (
    CHANGING,
    CURSOR,
    EXCESS,
    KNOTTED,
    OLD,
    PLACED,
    RELEASE,
    SAVED,
    WAIVED,
    Graph,
    no_hold,
)
from solver.search.engine.lineup import Lineup, arrival, next_group, overrun, pin_ahead
from solver.search.engine.linking import node_before, put_in, take_out
from solver.search.engine.settling import conclude, settle
from solver.search.engine.slots import first_setup, work_at
from solver.search.engine.staffing import EVERY, staffed
from solver.search.engine.timing import retime
from solver.search.engine.waiting import take_stock
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel, signed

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
        g.work[head] = work_at(plant, machine, plant.free[machine], 0)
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
    scratch: Ticks,
    random: rng.State,
) -> None:
    """With this order and these modes; or if those are empty, from the lineup. Where a mode is
    NO_MODE, the one that suits best is taken. If `restaff`, the modes are only options, and the
    resources and loads that suit best are taken.

    No random number is drawn.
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
                mode = signed(option)
                if g.has_holds:
                    free = 0 if floor.unlimited[machine] else g.end[node_before(g, machine, rank)]
                    at = max(arrival(g, plant, v), free)
                    mode = staffed(g, plant, floor, v, option, rank, at, EVERY, -1, scratch, random)
                mode += options * (attempt >= options)
            before = _burden(g, machine, lineup.thrift)
            g.counts[PLACED] = rank + 1 if g.has_ties else 0
            put_in(g, plant, floor, v, Index(mode))
            if g.has_ties:
                settle(g, plant, floor, 0.0, np.inf, NEVER, NEVER)
            else:  # nothing that is placed can change
                retime(g, plant, floor, v, False)
            if not is_final:
                cost = g.end[v] + (_burden(g, machine, lineup.thrift) - before)
                cost += 10 * overrun(
                    g, plant, floor, pin_ahead(g, floor, lineup, machine), option, g.end[v]
                )
                for i in range(g.counts[SAVED]):
                    x = g.saved[i]
                    cost += 0.5 * (g.end[x] - g.old[OLD * signed(x) + 1]) * (x != v)
                if cost < least:
                    least, chosen = cost, mode
            if g.has_ties:
                timed += conclude(g, is_final)
                g.counts[KNOTTED] = timed > MOST_TIMINGS * (g.size + 200) + 20 * len(plant.time)
            elif not is_final:
                g.sums[EXCESS] -= g.excess[v]
                g.sums[WAIVED] -= g.waived[v]
                g.excess[v] = g.waived[v] = 0
            if not is_final:
                g.counts[PLACED] = 0  # so that nothing is queued
                take_out(g, plant, floor, v)
    g.counts[KNOTTED] = 0
    g.counts[PLACED] = g.size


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
