"""Which operation comes next, when a list is made from a number for each.

A group of tied operations comes as a whole, so that no other can get caught between them.
"""

import numpy as np

from solver.model.flat.arrays import NEVER, FlatPlant, Floats, Floor, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.search.engine.graph import Graph, units_after
from solver.search.engine.linking import hold_before, node_before
from solver.search.engine.slots import changeover
from solver.search.kernels.jit import inline, signed

LOOKAHEAD = 24  # groups


class Lineup(Struct):
    members: Indices  # the operations, group by group
    first_member: Ticks  # (groups + 1,)
    waiting: Indices  # the groups, by key
    key: Floats  # (groups,)
    missing: Ticks  # arcs into it from operations that are not placed; -1 once it has begun
    next_pin: Indices  # (nodes,) each machine's head leads to its pinned operations, in order
    patience: float  # the ticks that the first in line may keep others waiting, per tick of key
    thrift: float  # what a tick of a machine's time costs, beside a tick of delay


def lineup_of(
    plant: FlatPlant, floor: Floor, order: Indices, keys: Floats, patience: float, thrift: float
) -> Lineup:
    """`order` is by the keys, and keeps every precedence."""
    n = len(order)
    members = order[floor.group[order].argsort(kind="stable")]
    first_member = np.append(0, np.bincount(floor.group).cumsum())
    rank = np.empty(n, np.int64)
    rank[order] = np.arange(n)
    firsts = members[first_member[:-1]]
    target = floor.group[plant.after]
    crosses = target != floor.group.repeat(np.diff(plant.first_after))
    next_pin = np.full(n + plant.num_machines + 1, n + plant.num_machines, Index)
    pinned = np.flatnonzero((floor.latest_start < NEVER) & (np.diff(plant.first_option) == 1))
    for v in pinned[(-floor.latest_start[pinned]).argsort()].tolist():
        head = n + plant.machine[plant.first_option[v]]
        next_pin[v], next_pin[head] = next_pin[head], v
    return Lineup(
        members,
        first_member,
        rank[firsts].argsort().astype(Index),
        np.asarray(keys, float)[firsts],
        np.bincount(target[crosses], minlength=len(firsts)),
        next_pin,
        float(patience),
        float(thrift),
    )


@inline
def pin_ahead(g: Graph, floor: Floor, lineup: Lineup, machine: int) -> int:
    """The machine's first pinned operation whose group has not begun, or `none`."""
    head = g.size + machine
    while (
        lineup.next_pin[head] != g.none and lineup.missing[floor.group[lineup.next_pin[head]]] < 0
    ):
        lineup.next_pin[head] = lineup.next_pin[lineup.next_pin[head]]
    return lineup.next_pin[head]


@inline
def overrun(g: Graph, plant: FlatPlant, floor: Floor, pinned: int, option: int, end: int) -> int:
    """By how much an option that ends then would make the pinned operation late."""
    if pinned == g.none or floor.unlimited[plant.machine[option]]:
        return 0
    change = changeover(plant, option, plant.first_option[pinned])
    return max(0, end + change - floor.latest_start[pinned])


@inline
def arrival(g: Graph, plant: FlatPlant, v: int) -> int:
    """But for transport."""
    ready = plant.earliest_start[plant.first_option[v]]
    for arc in range(plant.first_before[v], plant.first_before[v + 1]):
        u = plant.before[Index(arc)]
        ready = max(ready, g.end[u] + plant.least_lag[u])
    return ready


@inline
def _outlook(g: Graph, plant: FlatPlant, floor: Floor, lineup: Lineup, v: int) -> tuple[int, int]:
    """About when it could start; and a pinned operation that it would have to yield to."""
    ready = arrival(g, plant, v)
    for need in range(floor.first_need[v], floor.first_need[v + 1] if g.has_holds else 0):
        free = NEVER
        for choice in range(floor.first_choice[need], floor.first_choice[need + 1]):
            last = hold_before(g, floor.choice[choice], g.size)
            free = min(free, g.free[units_after(g, last) + floor.amount[need] - 1])
        ready = max(ready, free)
    start = NEVER
    pinned = g.none
    for option in range(plant.first_option[v], plant.first_option[v + 1]):
        machine = plant.machine[option]
        last = node_before(g, machine, g.size)
        free = g.end[last] + changeover(plant, g.option[last], Index(option))
        own = ready if floor.unlimited[machine] else max(ready, free)
        if own < start:
            start = own
            pinned = pin_ahead(g, floor, lineup, machine)
            if not overrun(g, plant, floor, pinned, Index(option), own + plant.time[option]):
                pinned = g.none
    return start, pinned


@inline
def next_group(g: Graph, plant: FlatPlant, floor: Floor, lineup: Lineup, turn: int) -> int:
    """Of those whose predecessors are placed."""
    waiting = lineup.waiting
    chosen = -1
    pinned = g.none
    least = np.inf
    seen = 0
    for place in range(turn, len(waiting)):
        group = waiting[place]
        if lineup.missing[group]:
            continue
        start, blocker = _outlook(
            g, plant, floor, lineup, lineup.members[lineup.first_member[group]]
        )
        score = start + lineup.patience * lineup.key[group]
        if chosen < 0 or score < least:
            least = score
            chosen = place
            pinned = blocker
        seen += 1
        if seen == LOOKAHEAD or lineup.patience == np.inf:
            break
    if pinned != g.none and not lineup.missing[floor.group[pinned]]:
        chosen = turn
        while waiting[chosen] != floor.group[pinned]:
            chosen += 1
    return begin_group(plant, floor, lineup, turn, chosen)


@inline
def begin_group(plant: FlatPlant, floor: Floor, lineup: Lineup, turn: int, chosen: int) -> int:
    """The one at the place `chosen` in the line, which goes to the place `turn`."""
    waiting = lineup.waiting
    group = waiting[chosen]
    for place in range(chosen, turn, -1):
        waiting[place] = waiting[place - 1]
    waiting[turn] = group
    for place in range(lineup.first_member[group], lineup.first_member[group + 1]):
        v = lineup.members[place]
        for arc in range(plant.first_after[v], plant.first_after[v + 1]):
            lineup.missing[floor.group[plant.after[Index(arc)]]] -= 1
    lineup.missing[group] = -1
    return signed(group)
