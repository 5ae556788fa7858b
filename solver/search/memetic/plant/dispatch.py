"""A first schedule of a real shop, by a rule that weighs cost, slack and changeover together.

The shop is simulated. The machine that is free first takes the waiting operation with the highest
score, which is the logarithm of an index like Lee and Pinedo's ATCS.
"""

from typing import NamedTuple

import numpy as np

from solver.model.flat import NEVER, FlatPlant, Floats, Index, Indices, Ticks
from solver.search.jit import inline, kernel, signed
from solver.search.timing import Slot, changeover, earliest, first_setup, lag, work_at

# Only the front of a queue is weighed, so that a long one costs no more than a short one.
CANDIDATES = 200


class Rule(NamedTuple):
    merit: Floats  # (options,)
    latest: Floats  # (operations,) the start after which it has no slack
    per_slack: float  # what each tick costs the score
    per_change: float
    per_idle: float
    thrift: float  # in choosing the machine, what a tick of its time costs beside a tick of delay
    loyalty: float  # the ticks by which another machine must be better


class Floor(NamedTuple):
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


def new_floor(plant: FlatPlant) -> Floor:
    n, machines, options = len(plant.job), plant.num_machines, len(plant.time)
    room = np.bincount(plant.machine, minlength=machines)
    front, back, free, work, period = np.zeros((5, machines), np.int64)
    missing, order, option = np.zeros((3, n), Index)
    return Floor(
        owner=np.repeat(np.arange(n, dtype=Index), np.diff(plant.first_option)),
        arrival=np.zeros(options, np.int64),
        queue=np.zeros(options, Index),
        first=room.cumsum() - room,
        front=front, back=back, free=free, work=work, period=period,
        last=np.zeros(machines, Index),
        due=np.zeros(2 * machines, np.int64),
        winner=np.zeros(2 * machines, Index),
        missing=missing, end=np.zeros(n, np.int64), order=order, option=option,
    )  # fmt: skip


@inline
def _call_at(floor: Floor, machine: int, moment: int) -> None:
    at = len(floor.free) + signed(machine)
    floor.due[at], floor.winner[at] = moment, machine
    while at > 1:
        at //= 2
        child = Index(2 * at + (floor.due[Index(2 * at + 1)] < floor.due[Index(2 * at)]))
        floor.due[Index(at)], floor.winner[Index(at)] = floor.due[child], floor.winner[child]


@inline
def _enqueue(plant: FlatPlant, floor: Floor, v: int) -> None:
    for o in range(plant.first_option[v], plant.first_option[v + 1]):
        machine, ready = plant.machine[o], plant.release[o]
        for k in range(plant.first_before[v], plant.first_before[v + 1]):
            u = plant.before[k]
            ready = max(
                ready, floor.end[u] + lag(plant, u, plant.machine[floor.option[u]], machine)
            )
        floor.arrival[o], floor.queue[floor.back[machine]] = ready, o
        floor.back[machine] += 1
        if max(ready, floor.free[machine]) < floor.due[len(floor.free) + machine]:
            _call_at(floor, machine, max(ready, floor.free[machine]))


@inline
def _slot(plant: FlatPlant, floor: Floor, o: int, change: int) -> Slot:
    m = plant.machine[o]
    return earliest(
        plant,
        floor.owner[o],
        m,
        plant.time[o],
        floor.arrival[o],
        floor.free[m],
        floor.work[m],
        change,
        floor.period[m],
    )


@inline
def _purge(floor: Floor, machine: int) -> tuple[int, int]:
    """Drop what other machines have taken. Returns the first arrival, and the candidates' end."""
    soonest, at = NEVER, floor.front[machine]
    while at < min(floor.back[machine], floor.front[machine] + CANDIDATES):
        o = floor.queue[Index(at)]
        if floor.missing[floor.owner[o]]:
            floor.queue[Index(at)] = floor.queue[floor.front[machine]]
            floor.front[machine] += 1
        else:
            soonest = min(soonest, floor.arrival[o])
        at += 1
    return soonest, at


@inline
def _choose(plant: FlatPlant, floor: Floor, rule: Rule, machine: int, now: int, end: int) -> int:
    chosen, highest = floor.queue[floor.front[machine]], -np.inf
    for at in range(floor.front[machine], end):
        o = floor.queue[Index(at)]
        v = floor.owner[o]
        score = rule.merit[o] - rule.per_slack * max(0.0, rule.latest[v] - now)
        if score > highest:
            change = changeover(plant, floor.last[machine], o)
            start = _slot(plant, floor, o, change).start if plant.unbroken[v] else floor.arrival[o]
            score -= rule.per_change * change + rule.per_idle * max(0, start - now - change)
            if score > highest:
                chosen, highest = o, score
    return chosen


@inline
def _place(plant: FlatPlant, floor: Floor, rule: Rule, offered: int) -> None:
    """On the machine that asked for it, unless another is clearly better."""
    v, least = floor.owner[offered], np.inf
    chosen, best = offered, Slot(0, 0, 0, False, 0)
    for o in range(plant.first_option[v], plant.first_option[v + 1]):
        change = changeover(plant, floor.last[plant.machine[o]], o)
        slot = _slot(plant, floor, o, change)
        cost = slot.end + rule.thrift * (change + plant.time[o]) + rule.loyalty * (o != offered)
        if cost < least:
            least, chosen, best = cost, Index(o), slot
    m = plant.machine[chosen]
    floor.free[m], floor.work[m], floor.period[m], floor.last[m] = (
        best.end,
        best.work,
        best.period,
        chosen,
    )
    floor.end[v], floor.option[v], floor.missing[v] = best.end, chosen, 1
    _call_at(floor, m, best.end)


@inline
def _opening(plant: FlatPlant, floor: Floor, m: int, soonest: int) -> int:
    """When the machine could next begin a tick of work."""
    if soonest == NEVER or plant.calendar[m] < 0:
        return max(soonest, floor.free[m])
    return earliest(plant, 0, m, 1, soonest, floor.free[m], floor.work[m], 0, floor.period[m]).start


@kernel
def dispatch(plant: FlatPlant, floor: Floor, rule: Rule, by_urgency: Indices) -> None:
    """Fill in the floor's order, options and ends."""
    for m in range(plant.num_machines):
        floor.front[m] = floor.back[m] = floor.first[m]
        floor.free[m], floor.last[m] = plant.free[m], first_setup(plant, m)
        floor.work[m] = work_at(plant, m, plant.free[m], 0)
        _call_at(floor, m, NEVER)
    for v in by_urgency:
        floor.missing[v] = plant.first_before[v + 1] - plant.first_before[v]
        if not floor.missing[v]:
            _enqueue(plant, floor, v)
    placed = 0
    while placed < len(floor.order):
        machine = floor.winner[1]
        soonest, end = _purge(floor, machine)
        now = _opening(plant, floor, machine, soonest)
        if now > floor.due[1]:
            _call_at(floor, machine, now)
            continue
        option = _choose(plant, floor, rule, machine, now, end)
        _place(plant, floor, rule, option)
        v = floor.order[placed] = floor.owner[option]
        placed += 1
        for k in range(plant.first_after[v], plant.first_after[v + 1]):
            floor.missing[plant.after[k]] -= 1
            if not floor.missing[plant.after[k]]:
                _enqueue(plant, floor, plant.after[k])


@kernel
def look_ahead(
    plant: FlatPlant, lead: Floats, latest: Floats, rest: Floats, weight: Floats
) -> None:
    """Hand due dates, the work left and weights back along the precedences."""
    for rank in range(len(plant.order) - 1, -1, -1):
        v, longest = plant.order[rank], 0.0
        for arc in range(plant.first_after[v], plant.first_after[v + 1]):
            u = plant.after[arc]
            latest[v], longest = min(latest[v], latest[u]), max(longest, rest[u])
            weight[v] = max(weight[v], weight[u])
        latest[v] -= lead[v]
        rest[v] += longest
