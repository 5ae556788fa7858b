"""One schedule of a real shop: each machine's sequence, a topological order, and the times.

After the operations come a node for the head of each machine's sequence, and one for `none`.
"""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import FlatPlant, Floats, Index, Indices, Ticks
from solver.search.jit import inline, kernel, signed
from solver.search.plant import costs
from solver.search.plant.timing import (
    Slot,
    changeover,
    earliest,
    first_setup,
    lag,
    ready_time,
    work_at,
    write_lags,
)


class Graph(NamedTuple):
    size: int  # the number of operations
    none: int
    pred: Indices  # on the machine
    succ: Indices
    option: Indices
    machine: Indices
    time: Ticks
    release: Ticks
    change: Ticks  # the changeover before it
    lag: Ticks  # (arcs,)
    start: Ticks
    end: Ticks
    work: Ticks  # its end, in its machine's open time
    cause: Indices  # what holds it up
    period: Ticks  # a hint for its calendar
    order: Indices
    rank: Indices
    load: Ticks  # (machines,)
    sums: Ticks  # (2,) the changeover time, and the operations that have left their old machines
    near: Indices  # (options,) a hint: a node that was near that operation on that machine
    carried: Indices  # scratch: 1 while the order's repair carries the operation
    held: Indices  # scratch: those operations


def new_graph(plant: FlatPlant) -> Graph:
    n = len(plant.job)
    machines = plant.num_machines
    sizes = {"lag": len(plant.before), "load": machines, "sums": 2, "near": len(plant.time)}
    arrays = {
        name: np.zeros(sizes.get(name, n + machines + 1), Index if kind is Indices else np.int64)
        for name, kind in list(Graph.__annotations__.items())[2:]
    }
    return Graph(Index(n), Index(n + machines), **arrays)


@inline
def arrival(g: Graph, plant: FlatPlant, v: int) -> tuple[int, int]:
    """When its job lets v start, and which operation decides that."""
    ready, cause = ready_time(plant, v, g.release[v], g.end, g.lag)
    return ready, g.none if cause < 0 else Index(cause)


@inline
def slot_after(g: Graph, plant: FlatPlant, v: int, pred: int, change: int, ready: int) -> Slot:
    return earliest(
        plant, v, g.machine[v], g.time[v], ready, g.end[pred], g.work[pred], change, g.period[v]
    )


@inline
def time_one(g: Graph, plant: FlatPlant, v: int) -> None:
    ready, cause = arrival(g, plant, v)
    slot = slot_after(g, plant, v, g.pred[v], g.change[v], ready)
    g.start[v] = slot.start
    g.end[v] = slot.end
    g.work[v] = slot.work
    g.period[v] = slot.period
    g.cause[v] = g.pred[v] if slot.by_machine else cause


@inline
def _join(g: Graph, plant: FlatPlant, pred: int, v: int) -> None:
    g.succ[pred], g.pred[v] = v, pred
    if v != g.none:
        change = changeover(plant, g.option[pred], g.option[v])
        g.sums[0] += change - g.change[v]
        g.change[v] = change


@inline
def _assign(g: Graph, plant: FlatPlant, v: int, option: int) -> None:
    machine = plant.machine[option]
    g.load[g.machine[v]] -= g.time[v]
    g.option[v], g.machine[v], g.time[v] = option, machine, plant.time[option]
    g.release[v] = plant.earliest_start[option]
    g.load[machine] += g.time[v]
    write_lags(plant, v, machine, g.machine, g.lag)
    for k in range(plant.first_after[v], plant.first_after[v + 1]):
        g.lag[plant.arc[Index(k)]] = lag(plant, v, machine, g.machine[plant.after[Index(k)]])


@inline
def relink(g: Graph, plant: FlatPlant, v: int, option: int, pred: int) -> None:
    """Run v as this option, right after `pred`. The order and the times are left as they are."""
    _join(g, plant, g.pred[v], g.succ[v])
    if option != g.option[v]:
        g.sums[1] += signed(plant.moved[option]) - signed(plant.moved[g.option[v]])
        _assign(g, plant, v, option)
    _join(g, plant, v, g.succ[pred])
    _join(g, plant, pred, v)


@kernel
def load(g: Graph, plant: FlatPlant, order: Indices, option: Indices) -> None:
    """Become the schedule that runs these options in this order."""
    g.sums[0] = g.sums[1] = 0
    for machine in range(plant.num_machines):
        head = g.size + machine
        g.machine[head], g.option[head] = machine, first_setup(plant, machine)
        g.succ[head] = g.none
        g.held[machine] = head
        g.load[machine] = plant.first_load[machine]
        g.pred[head] = head
        g.end[head] = plant.free[machine]
        g.work[head] = work_at(plant, machine, plant.free[machine], 0)
    for o in range(len(g.near)):
        g.near[o] = g.none
    for rank in range(g.size):
        v = order[rank]
        g.order[rank] = v
        g.rank[v] = rank
        g.time[v] = 0
        g.change[v] = 0
        g.succ[v] = g.none
        _assign(g, plant, v, option[v])
        g.sums[1] += plant.moved[option[v]]
        _join(g, plant, g.held[g.machine[v]], v)
        g.held[g.machine[v]] = v
        time_one(g, plant, v)


@kernel
def measure(g: Graph, plant: FlatPlant, terms: Floats, cost: Floats) -> None:
    costs.measure_jobs(plant, g.end, terms)
    costs.measure_machines(plant, g.load, g.sums, terms)
    costs.write_cost(plant, terms, cost)


@inline
def _carry(
    g: Graph, v: int, past: int, step: int, first: Indices, by_job: Indices, by_machine: Indices
) -> bool:
    """Repair the order: take v past another, with all that must stay on its far side.

    False if that other is among them, which means a cycle.
    """
    free = signed(g.rank[v])
    g.carried[v] = 1
    g.held[0] = v
    count = 1
    for i in range(free + step, g.rank[past] + step, step):
        x = g.order[Index(i)]
        goes_along = g.carried[by_machine[x]]
        for k in range(first[x], first[x + 1]):
            goes_along |= g.carried[by_job[Index(k)]]
        g.carried[x], g.held[Index(count)] = goes_along, x
        g.order[Index(free)], g.rank[x] = x, free
        count += goes_along
        free += step * (1 - goes_along)
    possible = not g.carried[past]
    for i in range(count):
        x = g.held[i]
        g.carried[x] = 0
        g.order[Index(free)] = x
        g.rank[x] = free
        free += step
    return possible


@inline
def relocate(g: Graph, plant: FlatPlant, v: int, option: int, pred: int) -> bool:
    """`relink`, and repair the order. False on a cycle, which moving v back resolves."""
    relink(g, plant, v, option, pred)
    if pred < g.size and g.rank[pred] > g.rank[v]:
        return _carry(g, v, pred, 1, plant.first_before, plant.before, g.pred)
    if g.succ[v] != g.none and g.rank[g.succ[v]] < g.rank[v]:
        return _carry(g, v, g.succ[v], -1, plant.first_after, plant.after, g.succ)
    return True


@inline
def node_before(g: Graph, plant: FlatPlant, v: int, option: int, moment: int) -> int:
    """On the option's machine, the last node but v whose middle is before the moment."""
    machine, node = plant.machine[option], g.near[option]
    if node == g.none or g.machine[node] != machine:
        node = Index(g.size + machine)
    while node < g.size and (node == v or g.start[node] + g.end[node] >= 2 * moment):
        node = g.pred[node]
    while True:
        ahead = g.succ[v] if g.succ[node] == v else g.succ[node]
        if ahead == g.none or g.start[ahead] + g.end[ahead] >= 2 * moment:
            g.near[option] = node
            return node
        node = ahead


@inline
def sort_by_start(g: Graph) -> None:
    """Repairs let the order drift from that of time, and then each move has further to carry."""
    for rank in range(1, g.size):
        v = g.order[Index(rank)]
        while rank and g.start[g.order[Index(rank - 1)]] > g.start[v]:
            x = g.order[Index(rank - 1)]
            g.order[Index(rank)], g.rank[x] = x, rank
            rank -= 1
        g.order[Index(rank)], g.rank[v] = v, rank
