"""Narrowing the search to a stretch of time, while all before and after it stays as it is.

Steps there are cheaper. Above all, a gain there is kept at once, where a walk over the whole shop
has a record only when all stretches happen to be good at the same moment.
"""

from solver.model.flat.arrays import Index, Indices
from solver.search.kernels.jit import inline, signed
from solver.search.plain.graph import Graph

# Stands for the end of what follows the window and the rest of what precedes it, which go stale.
BEYOND = 2**60


@inline
def _bucket(g: Graph, v: int, makespan: int, per_tick: float) -> int:
    """By the middle of its slack. That never falls along an arc, so the order stays topological."""
    return Index((g.end[v] - g.rest[v] + makespan) * per_tick)


@inline
def sort_in_time(g: Graph, makespan: int, order: Indices) -> None:
    """A stable counting sort of the graph's order, which `order` receives too."""
    n = signed(g.none)
    per_tick = (g.none - 1) / (2.0 * makespan + 1)
    count = g.held
    for i in range(n + 1):
        count[i] = 0
    for v in range(n):
        count[Index(_bucket(g, v, makespan, per_tick) + 1)] += 1
    for i in range(n):
        count[i + 1] += count[i]
    for rank in range(n):
        bucket = _bucket(g, g.order[rank], makespan, per_tick)
        order[count[bucket]] = g.order[rank]
        count[bucket] += 1
    for rank in range(n):
        g.order[rank], g.rank[order[rank]] = order[rank], rank


@inline
def narrow(g: Graph, low: int, high: int) -> None:
    """From a fully open window to the ranks from `low` up to `high`."""
    for rank in range(low):
        v = g.order[Index(rank)]
        g.low_slot[g.machine[v]] += 1
        g.rest[v] = BEYOND
    for rank in range(high, g.none):
        v = g.order[Index(rank)]
        g.high_slot[g.machine[v]] -= 1
        g.end[v] = BEYOND
    exits = 0
    for rank in range(low, high):
        v = g.order[Index(rank)]
        g.exits[Index(exits)] = v
        exits += g.end[g.job_succ[v]] == BEYOND
    g.window[0] = low
    g.window[1] = high
    g.window[2] = exits
