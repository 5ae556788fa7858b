"""The moves of a critical operation under changeovers, lags and precedence graphs.

Each is estimated from heads and tails, and charged for the machine time that it adds.
"""

from typing import NamedTuple

from solver.model.flat.arrays import NEVER, FlatPlant, Index, Ticks
from solver.search import rng
from solver.search.jit import inline
from solver.search.plain.moves import REACH, SCALE, Move, Turn, better
from solver.search.plant.graph import Graph
from solver.search.plant.timing import changeover, lag, ready_as


class Memory(NamedTuple):
    ready: Ticks  # (nodes,) when its job lets it start
    owed: Ticks  # the longest path from its end on, by way of its job
    rest: Ticks  # its time, and the longest path from its end on
    tabu_until: Ticks
    random: rng.State
    charge: int  # points of score per tick of machine time
    lags: Ticks  # (arcs,) scratch


@inline
def _between(g: Graph, plant: FlatPlant, option: int, b: int) -> int:
    return 0 if b == g.none else changeover(plant, option, g.option[b])


@inline
def _on(g: Graph, plant: FlatPlant, memory: Memory, v: int, option: int) -> tuple[int, int]:
    """`ready` and `owed`, as they would be on this option's machine."""
    machine = plant.machine[option]
    ready = ready_as(plant, v, option, g.end, g.machine, memory.lags)
    owed = 0
    for k in range(plant.first_after[v], plant.first_after[v + 1]):
        u = plant.after[Index(k)]
        owed = max(owed, lag(plant, v, machine, g.machine[u]) + memory.rest[u])
    return ready, owed


@inline
def _may_precede(g: Graph, plant: FlatPlant, memory: Memory, x: int, v: int) -> bool:
    """Whether a path may lead from x to v by way of v's job."""
    for k in range(plant.first_before[v], plant.first_before[v + 1]):
        u = plant.before[Index(k)]
        if x == u or (g.end[x] <= g.start[u] and memory.rest[x] - g.time[x] >= memory.rest[u]):
            return True
    return False


@inline
def _may_follow(g: Graph, plant: FlatPlant, memory: Memory, x: int, v: int) -> bool:
    for k in range(plant.first_after[v], plant.first_after[v + 1]):
        u = plant.after[Index(k)]
        if x == u or (g.start[x] >= g.end[u] and memory.rest[x] <= memory.rest[u] - g.time[u]):
            return True
    return False


@inline
def _first_place(g: Graph, option: int, machine: int, ready: int) -> int:
    """The last node on the machine that ends by `ready`."""
    a = g.near[option]
    if a == g.none or g.machine[a] != machine:
        a = Index(g.size + machine)
    while a < g.size and g.end[a] > ready:
        a = g.pred[a]
    while g.succ[a] != g.none and g.end[g.succ[a]] <= ready:
        a = g.succ[a]
    g.near[option] = a
    return a


@inline
def _reassign(
    g: Graph, plant: FlatPlant, memory: Memory, v: int, ceiling: int, closed: int, best: Move
) -> Move:
    """Try v on each of its other machines. `closed` is the changeover across its old place."""
    left_behind = g.end[g.pred[v]] + closed + memory.rest[g.succ[v]]
    freed = g.time[v] + g.change[v] + g.change[g.succ[v]] - closed
    for o in range(plant.first_option[v], plant.first_option[v + 1]):
        option = Index(o)
        if option == g.option[v] or left_behind >= ceiling:
            continue
        time = plant.time[option]
        (ready, owed) = _on(g, plant, memory, v, option)
        a = _first_place(g, option, plant.machine[option], ready)
        for _ in range(REACH):
            b = g.succ[a]
            before = changeover(plant, g.option[a], option)
            after = _between(g, plant, option, b)
            through = max(ready, g.end[a] + before) + time + max(owed, after + memory.rest[b])
            estimate = max(through, left_behind)
            added = time + before + after - g.change[b] - freed
            if estimate < ceiling:
                best = better(best, memory, estimate * SCALE + memory.charge * added, v, option, a)
            if (
                b == g.none
                or (g.end[b] + time + owed) * SCALE + memory.charge * (time - freed) > best.score
            ):
                break
            if _may_follow(g, plant, memory, b, v):
                break
            a = b
    return best


@inline
def _later(
    g: Graph,
    plant: FlatPlant,
    memory: Memory,
    turn: Turn,
    v: int,
    edge: int,
    is_first: bool,
    ceiling: int,
    closed: int,
    best: Move,
) -> Move:
    """Try v after each operation up to `edge`, the end of its block."""
    y, option = g.succ[v], g.option[v]
    free = g.end[g.pred[v]] + closed
    longest = 0
    saved = g.change[v] + g.change[y] - closed
    for passed in range(REACH):
        if _may_follow(g, plant, memory, y, v):
            break
        end = max(free, memory.ready[y]) + g.time[y]
        b = g.succ[y]
        longest = max(longest, end + memory.owed[y])
        before = changeover(plant, g.option[y], option)
        after = _between(g, plant, option, b)
        own_end = max(end + before, memory.ready[v]) + g.time[v]
        added = before + after - g.change[b] - saved
        estimate = max(longest, own_end + max(memory.owed[v], after + memory.rest[b]))
        # A swap of neighbours is a move of both, and tabu if either is.
        allowed = passed > 0 or memory.tabu_until[y] <= turn.step or estimate < turn.record
        if allowed and estimate < ceiling and (added < 0 or y == edge or is_first):
            best = better(best, memory, estimate * SCALE + memory.charge * added, v, option, y)
        if y == edge:
            break
        free, y = end + g.change[b], b
    return best


@inline
def _earlier(
    g: Graph,
    plant: FlatPlant,
    memory: Memory,
    v: int,
    edge: int,
    is_last: bool,
    ceiling: int,
    closed: int,
    best: Move,
) -> Move:
    """Try v before each operation back to `edge`, the start of its block; its neighbour aside."""
    y, option = g.pred[v], g.option[v]
    behind, longest = closed + memory.rest[g.succ[v]], 0
    saved = g.change[v] + g.change[g.succ[v]] - closed
    for passed in range(REACH):
        if _may_precede(g, plant, memory, y, v):
            break
        rest = max(behind, memory.owed[y]) + g.time[y]
        a = g.pred[y]
        longest = max(longest, memory.ready[y] + rest)
        before = changeover(plant, g.option[a], option)
        after = changeover(plant, option, g.option[y])
        own_rest = max(after + rest, memory.owed[v]) + g.time[v]
        added = before + after - g.change[y] - saved
        estimate = max(longest, max(memory.ready[v], g.end[a] + before) + own_rest)
        if passed > 0 and estimate < ceiling and (added < 0 or y == edge or is_last):
            best = better(best, memory, estimate * SCALE + memory.charge * added, v, option, a)
        if y == edge:
            break
        behind, y = rest + g.change[y], a
    return best


@inline
def best_of(
    g: Graph,
    plant: FlatPlant,
    memory: Memory,
    turn: Turn,
    v: int,
    first: int,
    last: int,
    best: Move,
) -> Move:
    """Of v's moves. Its block goes from `first` to `last`.

    Inside a block, only a move that saves changeover time can shorten the path.
    """
    ceiling = turn.record if memory.tabu_until[v] > turn.step else NEVER
    closed = _between(g, plant, g.option[g.pred[v]], g.succ[v])
    best = _reassign(g, plant, memory, v, ceiling, closed, best)
    if v != last:
        best = _later(g, plant, memory, turn, v, last, v == first, ceiling, closed, best)
    if v != first:
        best = _earlier(g, plant, memory, v, first, v == last, ceiling, closed, best)
    return best
