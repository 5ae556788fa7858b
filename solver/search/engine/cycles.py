"""Arcs that lead back in the list can close cycles. The causes of the starts show which."""

from solver.model.flat.arrays import NEVER, Floor
from solver.search.engine.graph import CYCLE, DEFERRED, JOB, KNOTTED, QUEUE, RELEASE, Graph
from solver.search.kernels.jit import inline, routine

LONGEST_CYCLE = 200
FRESH_VISITS = 3  # in which an operation may pass over its own echo


@inline
def _is_echo(g: Graph, floor: Floor, y: int, v: int) -> bool:
    """Whether y is as late as it is only because it is tied to v."""
    for _ in range(LONGEST_CYCLE):
        why = g.why[y]
        if why == RELEASE or why == QUEUE or (why == JOB and floor.most_lag[g.cause[y]] == NEVER):  # noqa: SIM109
            return False
        y = g.cause[y]
        if y == v:
            return True
    return False


@inline
def _defer(g: Graph, v: int) -> None:
    if not g.is_deferred[v]:
        g.is_deferred[v] = 1
        g.deferred[g.counts[DEFERRED]] = v
        g.counts[DEFERRED] += 1


@routine
def binds(g: Graph, floor: Floor, y: int, v: int, delays: bool, may_drop: bool) -> bool:
    """Whether v is to heed an arc from y, which `delays` it beyond its present time or not.

    Two operations that are tied would hold each other at any time, once they are there. So v passes
    over its own echo, and both fall to what else holds them. If an arc delays v because of where v
    is, that is a cycle that may never end.
    """
    is_behind = g.rank[y] > g.rank[v]
    if is_behind and (g.strikes[v] > g.tolerance or (delays and g.counts[KNOTTED])):
        g.waived[v] = 1
        return False
    if not delays:
        if may_drop and _is_echo(g, floor, y, v):
            _defer(g, v)
            return False
        return True
    x = y
    is_stale = False
    for _ in range(LONGEST_CYCLE if is_behind else 0):
        is_stale |= g.queued[x] != 0
        x = g.cause[x]
        if x >= g.size:
            break
        if x == v:
            if is_stale:
                _defer(g, v)
                return False
            g.strikes[v] += 1
            if g.strikes[v] > g.tolerance:
                g.counts[CYCLE] = y
                g.waived[v] = 1
                return False
            break
    return True
