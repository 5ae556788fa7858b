"""A first schedule of a real shop, by a rule that weighs cost, slack and changeover together.

The shop is simulated. The machine that is free first takes the waiting operation with the highest
score, which is the logarithm of an index like Lee and Pinedo's ATCS.
"""

import numpy as np

from solver.model.flat.arrays import NEVER, FlatPlant, Floats, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.search.engine.slots import Slot, changeover, earliest, first_setup, ready_as, work_at
from solver.search.kernels.jit import inline, kernel, signed

# Only the front of a queue is weighed, so that a long one costs no more than a short one.
CANDIDATES = 200


class Rule(Struct):
    merit: Floats  # (options,)
    latest: Floats  # (operations,) the start after which it has no slack
    per_slack: float  # what each tick costs the score
    per_change: float
    per_idle: float
    thrift: float  # in choosing the machine, what a tick of its time costs beside a tick of delay
    loyalty: float  # the ticks by which another machine must be better


class Simulation(Struct):
    """The state of the simulated shop."""

    owner: Indices  # (options,) its operation
    arrival: Ticks  # (options,)
    queue: Indices  # (options,) each machine's waiting options lie from its `front` to its `back`
    first: Ticks  # (machines,)
    front: Ticks
    back: Ticks
    free: Ticks
    work: Ticks
    period: Ticks
    last: Indices  # the option that it ran last
    due: Ticks  # (2 * machines,) a tournament: when a machine chooses next
    winner: Indices
    missing: Indices  # (operations,) predecessors not yet placed; 1 again once it is placed itself
    end: Ticks
    order: Indices
    option: Indices
    machine: Indices
    start: Ticks
    change: Ticks  # the changeover before it


def new_simulation(plant: FlatPlant) -> Simulation:
    n = len(plant.job)
    machines = plant.num_machines
    options = len(plant.time)
    room = np.bincount(plant.machine, minlength=machines)
    front, back, free, work, period = np.zeros((5, machines), np.int64)
    missing, order, option = np.zeros((3, n), Index)
    return Simulation(
        owner=np.repeat(np.arange(n, dtype=Index), np.diff(plant.first_option)),
        arrival=np.zeros(options, np.int64),
        queue=np.zeros(options, Index),
        first=room.cumsum() - room,
        front=front,
        back=back,
        free=free,
        work=work,
        period=period,
        last=np.zeros(machines, Index),
        due=np.zeros(2 * machines, np.int64),
        winner=np.zeros(2 * machines, Index),
        missing=missing,
        end=np.zeros(n, np.int64),
        order=order,
        option=option,
        machine=np.zeros(n, Index),
        start=np.zeros(n, np.int64),
        change=np.zeros(n, np.int64),
    )


@inline
def call_at(sim: Simulation, machine: int, moment: int) -> None:
    at = len(sim.free) + signed(machine)
    sim.due[at], sim.winner[at] = moment, machine
    while at > 1:
        at //= 2
        child = Index(2 * at + (sim.due[Index(2 * at + 1)] < sim.due[Index(2 * at)]))
        sim.due[Index(at)] = sim.due[child]
        sim.winner[Index(at)] = sim.winner[child]


@inline
def _enqueue(plant: FlatPlant, sim: Simulation, v: int) -> None:
    for o in range(plant.first_option[v], plant.first_option[v + 1]):
        machine = plant.machine[o]
        ready = ready_as(plant, v, o, sim.end, sim.machine)
        sim.arrival[o], sim.queue[sim.back[machine]] = ready, o
        sim.back[machine] += 1
        if max(ready, sim.free[machine]) < sim.due[len(sim.free) + machine]:
            call_at(sim, machine, max(ready, sim.free[machine]))


@inline
def slot_of(plant: FlatPlant, sim: Simulation, o: int, change: int) -> Slot:
    m = plant.machine[o]
    return earliest(
        plant,
        sim.owner[o],
        m,
        plant.time[o],
        sim.arrival[o],
        sim.free[m],
        sim.work[m],
        change,
        sim.period[m],
    )


@inline
def purge(sim: Simulation, machine: int) -> tuple[int, int]:
    """Drop what other machines have taken. Returns the first arrival, and the candidates' end."""
    soonest, at = NEVER, sim.front[machine]
    while at < min(sim.back[machine], sim.front[machine] + CANDIDATES):
        o = sim.queue[Index(at)]
        if sim.missing[sim.owner[o]]:
            sim.queue[Index(at)] = sim.queue[sim.front[machine]]
            sim.front[machine] += 1
        else:
            soonest = min(soonest, sim.arrival[o])
        at += 1
    return soonest, at


@inline
def _choose(plant: FlatPlant, sim: Simulation, rule: Rule, machine: int, now: int, end: int) -> int:
    chosen, highest = sim.queue[sim.front[machine]], -np.inf
    for at in range(sim.front[machine], end):
        o = sim.queue[Index(at)]
        v = sim.owner[o]
        score = rule.merit[o] - rule.per_slack * max(0.0, rule.latest[v] - now)
        if score > highest:
            change = changeover(plant, sim.last[machine], o)
            start = slot_of(plant, sim, o, change).start if plant.unbroken[v] else sim.arrival[o]
            score -= rule.per_change * change + rule.per_idle * max(0, start - now - change)
            if score > highest:
                chosen, highest = o, score
    return chosen


@inline
def _place(plant: FlatPlant, sim: Simulation, rule: Rule, offered: int) -> None:
    """On the machine that asked for it, unless another is clearly better."""
    v, least = sim.owner[offered], np.inf
    chosen = offered
    best = Slot(0, 0, 0, False, 0)
    for o in range(plant.first_option[v], plant.first_option[v + 1]):
        change = changeover(plant, sim.last[plant.machine[o]], o)
        slot = slot_of(plant, sim, o, change)
        cost = slot.end + rule.thrift * (change + plant.time[o]) + rule.loyalty * (o != offered)
        if cost < least:
            least = cost
            chosen = Index(o)
            best = slot
    m = plant.machine[chosen]
    sim.free[m] = best.end
    sim.work[m] = best.work
    sim.period[m] = best.period
    sim.start[v] = best.start
    sim.change[v] = changeover(plant, sim.last[m], chosen)
    sim.last[m] = chosen
    sim.end[v] = best.end
    sim.option[v] = chosen
    sim.missing[v] = 1
    sim.machine[v] = m
    call_at(sim, m, best.end)


@inline
def opening(plant: FlatPlant, sim: Simulation, m: int, soonest: int) -> int:
    """When the machine could next begin a tick of work."""
    if soonest == NEVER or plant.calendar[m] < 0:
        return max(soonest, sim.free[m])
    return earliest(plant, 0, m, 1, soonest, sim.free[m], sim.work[m], 0, sim.period[m]).start


@inline
def begin(plant: FlatPlant, sim: Simulation) -> None:
    for m in range(plant.num_machines):
        sim.front[m] = sim.back[m] = sim.first[m]
        sim.free[m] = plant.free[m]
        sim.last[m] = first_setup(plant, m)
        sim.work[m] = work_at(plant, m, plant.free[m], 0)
        call_at(sim, m, NEVER)
    for v in range(len(sim.missing)):
        sim.missing[v] = plant.first_before[v + 1] - plant.first_before[v]


@kernel
def dispatch(plant: FlatPlant, sim: Simulation, rule: Rule, by_urgency: Indices) -> None:
    """Fill in the simulation's order, options and times."""
    begin(plant, sim)
    for v in by_urgency:
        if not sim.missing[v]:
            _enqueue(plant, sim, v)
    placed = 0
    while placed < len(sim.order):
        machine = sim.winner[1]
        soonest, end = purge(sim, machine)
        now = opening(plant, sim, machine, soonest)
        if now > sim.due[1]:
            call_at(sim, machine, now)
            continue
        option = _choose(plant, sim, rule, machine, now, end)
        _place(plant, sim, rule, option)
        v = sim.order[placed] = sim.owner[option]
        placed += 1
        for k in range(plant.first_after[v], plant.first_after[v + 1]):
            sim.missing[plant.after[k]] -= 1
            if not sim.missing[plant.after[k]]:
                _enqueue(plant, sim, plant.after[k])


@kernel
def look_ahead(
    plant: FlatPlant, lead: Floats, latest: Floats, rest: Floats, weight: Floats
) -> None:
    """Hand due dates, the work left and weights back along the precedences."""
    for rank in range(len(plant.order) - 1, -1, -1):
        v, longest = plant.order[rank], 0.0
        for arc in range(plant.first_after[v], plant.first_after[v + 1]):
            u = plant.after[arc]
            latest[v] = min(latest[v], latest[u])
            longest = max(longest, rest[u])
            weight[v] = max(weight[v], weight[u])
        latest[v] -= lead[v]
        rest[v] += longest
