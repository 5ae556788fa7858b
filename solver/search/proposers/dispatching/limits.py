"""The plant's dispatching, within pins, deadlines and longest waits.

An operation starts only if what is tied to it can follow in time, and that is then reserved. It
knows nothing else of the floor, so its times serve only to put the operations in order.
"""

import numpy as np

from solver.model.flat.arrays import NEVER, FlatPlant, Floats, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.search.engine.slots import Slot, changeover, ready_as, start_of_work
from solver.search.kernels.jit import inline, kernel, routine, signed
from solver.search.proposers.dispatching.dispatch import (
    Rule,
    Simulation,
    call_at,
    opening,
    purge,
    slot_of,
)
from solver.search.proposers.dispatching.reservations import (
    MOST_TRIES,
    Reservations,
    cancel,
    cancel_onwards,
    head_of,
    leaves_room,
    put_off,
    reserve_onwards,
)
from solver.search.proposers.relaxation import Limits


class Urgency(Struct):
    """What hard limits add to a rule."""

    pressing: Ticks  # (operations,) from when on a pin or a deadline makes it urgent
    per_tick: Floats  # (operations,) what each tick from then on adds to its score
    per_waste: float  # what its reservations cost the score


@kernel
def press(plant: FlatPlant, limits: Limits, lead: Floats, margin: Floats, pressing: Ticks) -> None:
    """Hand the limits back along the precedences, allowing each operation its `lead` of open time.

    Its `margin` comes on top, or before its pin.
    """
    for rank in range(len(plant.order) - 1, -1, -1):
        v = plant.order[rank]
        end = limits.latest_end[v]
        for arc in range(plant.first_after[v], plant.first_after[v + 1]):
            if pressing[plant.after[arc]] < NEVER:
                end = min(end, pressing[plant.after[arc]] - plant.least_lag[v])
        time = int(lead[v] + margin[v])
        if limits.latest_start[v] < NEVER:
            end = limits.latest_start[v]
            time = int(margin[v])
        machine = plant.machine[plant.first_option[v]]
        pressing[v] = start_of_work(plant, machine, end, time) if end < NEVER else NEVER


@routine
def _enqueue(plant: FlatPlant, sim: Simulation, kept: Reservations, v: int) -> None:
    if kept.option[v] >= 0 and kept.most_lag[v] < NEVER:
        ready = ready_as(plant, v, Index(kept.option[v]), sim.end, sim.machine)
        if ready > kept.latest[v]:
            cancel_onwards(plant, kept, v)
    for o in range(plant.first_option[v], plant.first_option[v + 1]):
        if 0 <= kept.option[v] != o:
            continue
        machine = plant.machine[o]
        ready = ready_as(plant, v, o, sim.end, sim.machine)
        if kept.option[v] >= 0:
            ready = kept.ready[v] = max(ready, kept.ready[v])
        sim.arrival[o] = ready
        sim.queue[sim.back[machine]] = o
        sim.back[machine] += 1
        if max(ready, sim.free[machine]) < sim.due[len(sim.free) + machine]:
            call_at(sim, machine, max(ready, sim.free[machine]))


@inline
def _run(
    plant: FlatPlant, sim: Simulation, kept: Reservations, o: int, slot: Slot, keep: bool
) -> tuple[int, int]:
    """Give its machine that option, or only try to. Returns as `reserve_onwards`."""
    v = sim.owner[o]
    m = plant.machine[o]
    before = sim.free[m], sim.work[m], sim.last[m]
    sim.free[m] = sim.end[v] = slot.end
    sim.work[m] = slot.work
    sim.period[m] = slot.period
    sim.last[m] = o
    sim.machine[v] = m
    found = reserve_onwards(plant, sim, kept, v, keep)
    if not keep:
        sim.free[m], sim.work[m], sim.last[m] = before
    return found


@inline
def _choose(
    plant: FlatPlant,
    sim: Simulation,
    kept: Reservations,
    rule: Rule,
    urgency: Urgency,
    machine: int,
    now: int,
    end: int,
    minds_ties: bool,
) -> tuple[int, bool]:
    """The best option that fits, or -1; and whether others were put off to a later arrival."""
    head = head_of(kept, machine)
    first = kept.next[head]
    is_ready = first != kept.none and not sim.missing[first]
    by = NEVER if first == kept.none else max(kept.latest[first], kept.ready[first])
    chosen = -1
    highest = -np.inf
    has_put_off = False
    for at in range(sim.front[machine], end + is_ready):
        o = sim.queue[Index(at)] if at < end else Index(kept.option[first])
        v = sim.owner[o]
        score = rule.merit[o] - rule.per_slack * max(0.0, rule.latest[v] - now)
        score += urgency.per_tick[v] * max(0, now - urgency.pressing[v])
        if score <= highest or (v != first and sim.free[machine] + plant.time[o] > by):
            continue
        change = changeover(plant, sim.last[machine], o)
        score -= rule.per_change * change
        if score - rule.per_idle * max(0, sim.arrival[o] - now - change) <= highest:
            continue
        slot = slot_of(plant, sim, o, change)
        start = slot.start if plant.unbroken[v] else sim.arrival[o]
        score -= rule.per_idle * max(0, start - now - change)
        if score <= highest or not (v == first or leaves_room(plant, kept, v, o, slot, head)):
            continue
        if kept.most_lag[v] < NEVER and kept.option[v] < 0 and minds_ties:
            waste, over = _run(plant, sim, kept, o, slot, False)
            score -= urgency.per_waste * waste
            if over:
                sim.arrival[o] = put_off(plant, o, slot.start, over)
                has_put_off = True
                continue
        if score > highest:
            chosen = signed(o)
            highest = score
    return chosen, has_put_off


@inline
def _best_option(
    plant: FlatPlant, sim: Simulation, kept: Reservations, rule: Rule, offered: int
) -> tuple[int, Slot]:
    """On the machine that asked for it, unless it is free to go to one that is clearly better."""
    v = sim.owner[offered]
    is_free = kept.option[v] < 0 and kept.most_lag[v] == NEVER
    chosen = offered
    least = np.inf
    best = Slot(0, 0, 0, False, 0)
    for o in range(plant.first_option[v], plant.first_option[v + 1]):
        if o == offered or is_free:
            machine = plant.machine[o]
            change = changeover(plant, sim.last[machine], o)
            slot = slot_of(plant, sim, o, change)
            cost = slot.end + rule.thrift * (change + plant.time[o]) + rule.loyalty * (o != offered)
            head = head_of(kept, machine)
            if cost < least and (o == offered or leaves_room(plant, kept, v, o, slot, head)):
                least = cost
                chosen = signed(o)
                best = slot
    return chosen, best


@kernel
def dispatch_within_limits(
    plant: FlatPlant,
    sim: Simulation,
    kept: Reservations,
    rule: Rule,
    urgency: Urgency,
    by_urgency: Indices,
) -> None:
    """After `reserve_ahead`: fill in the simulation's options and times."""
    for v in by_urgency:
        if not sim.missing[v]:
            _enqueue(plant, sim, kept, v)
    placed = 0
    tries = 0  # since the last operation was placed
    while placed < len(sim.order):
        machine = sim.winner[1]
        soonest, end = purge(sim, machine)
        first = kept.next[head_of(kept, machine)]
        if first != kept.none and not sim.missing[first]:
            soonest = min(soonest, kept.ready[first])
        now = opening(plant, sim, machine, soonest)
        if now > sim.due[1]:
            call_at(sim, machine, now)
            continue
        now = sim.due[1]
        option, has_put_off = _choose(
            plant, sim, kept, rule, urgency, machine, now, end, tries < MOST_TRIES
        )
        tries += has_put_off
        if has_put_off and (option < 0 or sim.arrival[option] > now):
            continue
        if option < 0:  # the machine is kept for one that waits for other work
            if now > kept.latest[first]:
                cancel_onwards(plant, kept, first)
            else:
                call_at(sim, machine, kept.latest[first] + 1)
            continue
        option, slot = _best_option(plant, sim, kept, rule, option)
        v = sim.order[placed] = sim.owner[option]
        placed += 1
        tries = 0
        if kept.option[v] >= 0:
            cancel(plant, kept, v)
        sim.change[v] = changeover(plant, sim.last[plant.machine[option]], option)
        _run(plant, sim, kept, option, slot, True)
        sim.option[v] = option
        sim.missing[v] = 1
        sim.start[v] = slot.start
        call_at(sim, plant.machine[option], slot.end)
        for k in range(plant.first_after[v], plant.first_after[v + 1]):
            sim.missing[plant.after[k]] -= 1
            if not sim.missing[plant.after[k]]:
                _enqueue(plant, sim, kept, plant.after[k])
