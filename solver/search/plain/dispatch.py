"""Sequencing by a dispatching rule, once every operation has its machine.

The shop is simulated. A machine that falls idle takes, of the jobs that wait for it, one with much
work left whose next machine is short of work, so that jobs end together and no machine starves.
"""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import FlatInstance, Floats, Index, Indices, Ticks
from solver.search.kernels.jit import inline, kernel, signed

# Only the top of a machine's heap is weighed, so that a long queue costs no more than a short one.
CANDIDATES = 31
# A machine with this many mean operations ahead of it is in no danger of starving.
ENOUGH = 10


class Heaps(NamedTuple):
    """Binary min-heaps of operations, side by side in one array."""

    item: Indices
    key: Floats
    first: Ticks  # (heaps,)
    size: Ticks  # (heaps,)


class Simulation(NamedTuple):
    """The state of the simulated shop."""

    machine: Indices  # (operations,)
    time: Ticks
    next_machine: Indices  # (operations,) the number of machines, after a job's last operation
    urgency: Floats
    waiting: Heaps  # one per machine, most urgent first
    running: Heaps  # one, earliest end first
    backlog: Floats  # (machines + 1,) the work that waits for a machine or is on its way there
    busy: Indices  # (machines,)


def _new_heaps(room: Ticks) -> Heaps:
    total = room.sum()
    return Heaps(np.zeros(total, Index), np.zeros(total), room.cumsum() - room, np.zeros_like(room))


@inline
def _settle(heaps: Heaps, heap: int, at: int, item: int, key: float) -> None:
    """Fill the hole at `at`, moving it up or down first as the heap's order demands."""
    base, size = heaps.first[heap], heaps.size[heap]
    while True:
        other = (at - 1) // 2
        if at == 0 or heaps.key[base + other] <= key:
            other = 2 * at + 1
            if other + 1 < size and heaps.key[base + other + 1] < heaps.key[base + other]:
                other += 1
            if other >= size or heaps.key[base + other] >= key:
                break
        heaps.item[base + at] = heaps.item[base + other]
        heaps.key[base + at] = heaps.key[base + other]
        at = other
    heaps.item[base + at], heaps.key[base + at] = item, key


@inline
def _push(heaps: Heaps, heap: int, item: int, key: float) -> None:
    heaps.size[heap] += 1
    _settle(heaps, heap, heaps.size[heap] - 1, item, key)


@inline
def _take(heaps: Heaps, heap: int, at: int) -> int:
    item = signed(heaps.item[heaps.first[heap] + at])
    heaps.size[heap] -= 1
    if at < heaps.size[heap]:
        last = heaps.first[heap] + heaps.size[heap]
        _settle(heaps, heap, at, signed(heaps.item[last]), heaps.key[last])
    return item


@inline
def _choose(sim: Simulation, machine: int, enough: float) -> int:
    chosen, highest = 0, -np.inf
    for at in range(min(sim.waiting.size[machine], CANDIDATES)):
        v = sim.waiting.item[sim.waiting.first[machine] + at]
        merit = sim.urgency[v] - min(sim.backlog[sim.next_machine[v]], enough)
        if merit > highest:
            chosen, highest = at, merit
    return _take(sim.waiting, machine, chosen)


@kernel
def _simulate(flat: FlatInstance, sim: Simulation, enough: float, order: Indices) -> None:
    for job in range(len(flat.first_operation) - 1):
        v = signed(flat.first_operation[job])
        _push(sim.waiting, signed(sim.machine[v]), v, -sim.urgency[v])
        sim.backlog[sim.machine[v]] += sim.time[v]
    started = 0
    now = 0.0
    unopened = 0
    while started < len(order):
        if unopened < flat.num_machines:
            freed = fed = unopened
            unopened += 1
        else:
            now = sim.running.key[0]
            v = _take(sim.running, 0, 0)
            freed = signed(sim.machine[v])
            fed = signed(sim.next_machine[v])
            sim.busy[freed] = 0
            if fed < flat.num_machines:
                _push(sim.waiting, fed, v + 1, -sim.urgency[v + 1])
        for machine in (freed, fed):
            if not sim.busy[machine] and sim.waiting.size[machine]:
                v = _choose(sim, machine, enough)
                _push(sim.running, 0, v, now + sim.time[v])
                sim.backlog[machine] -= sim.time[v]
                if sim.next_machine[v] < flat.num_machines:
                    sim.backlog[sim.next_machine[v]] += sim.time[v + 1]
                sim.busy[machine], order[started] = 1, v
                started += 1


def dispatch(flat: FlatInstance, option: Indices, urgency: Floats) -> Indices:
    """The order in which the operations start. `urgency` is each one's work left, or near it."""
    machines = flat.num_machines
    machine, time = flat.machine[option], flat.time[option]
    next_machine = np.roll(machine, -1)
    next_machine[flat.first_operation[1:] - 1] = machines
    enough = ENOUGH * float(time.mean())
    backlog = np.zeros(machines + 1)
    busy = np.zeros(machines + 1, Index)
    # The way out of the shop is a machine that is never short of work and never takes any.
    backlog[machines], busy[machines] = enough, 1
    waiting = _new_heaps(np.bincount(machine, minlength=machines))
    running = _new_heaps(np.array([machines]))
    sim = Simulation(machine, time, next_machine, urgency, waiting, running, backlog, busy)
    order = np.zeros(len(option), Index)
    _simulate(flat, sim, enough, order)
    return order
