"""The moves of a critical operation, each estimated from heads and tails without being made.

A move's score is its estimated makespan, plus a charge for the processing time that it adds.
"""

from typing import Any, NamedTuple

from solver.model.flat.arrays import FlatInstance, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, signed
from solver.search.plain.graph import Graph

NEVER = 2**62
SCALE = 64  # points of score per tick of makespan
# These two keep a step's cost in proportion to the shop, however long a machine's queue is.
REACH = 64  # the most slots that one scan passes
BLOCK_SAMPLE = 256  # the most operations of one block that are tried


class Memory(Struct):
    charge: Ticks  # (options,) in points of score
    tabu_until: Ticks  # (operations + 1,) the step from which it may move on its machine again
    bound_until: Ticks  # likewise, from which it may change machines
    hint: Indices  # (options,) where its first safe slot was last time
    random: rng.State


class Turn(NamedTuple):
    step: int
    record: int  # a tabu move is allowed if it promises a makespan below this


class Move(NamedTuple):
    score: int
    ties: int  # how many moves have had this score
    operation: int
    option: int
    slot: int


class Direction(NamedTuple):
    """The graph as seen forwards or backwards in time, so that one scan serves for both."""

    forwards: bool
    behind: Indices
    ahead: Indices
    job_behind: Indices
    job_ahead: Indices
    end: Ticks
    rest: Ticks


@inline
def better(best: Move, memory: Any, score: int, v: int, option: int, slot: int) -> Move:
    """Of moves with the same score, each is as likely to be kept."""
    if score > best.score:
        return best
    ties = best.ties + 1 if score == best.score else 1
    if ties > 1 and rng.below(memory.random, ties):
        return Move(score, ties, best.operation, best.option, best.slot)
    return Move(score, ties, signed(v), signed(option), signed(slot))


@inline
def first_safe_slot(g: Graph, memory: Memory, option: int, machine: int, ready: int) -> int:
    """Behind all that ends by `ready`, and so behind all that the operation has to wait for."""
    low = signed(g.low_slot[machine])
    high = signed(g.high_slot[machine])
    slot = max(low, min(high, signed(memory.hint[option])))
    # One move changes little, so the last answer is nearly always right, or off by one or two.
    while slot > low and g.end[g.queue[Index(slot - 1)]] > ready:
        slot -= REACH if slot - low > REACH and g.end[g.queue[Index(slot - REACH)]] > ready else 1
    while slot < high and g.end[g.queue[Index(slot)]] <= ready:
        slot += REACH if high - slot > REACH and g.end[g.queue[Index(slot + REACH)]] <= ready else 1
    memory.hint[option] = slot
    return slot


@inline
def best_slot(
    g: Graph, memory: Memory, machine: int, slot: int, ready: int, owed: int
) -> tuple[int, int]:
    """The least head plus tail from `slot` on, and its slot.

    The scan passes only operations with a longer rest than the job owes, which cannot follow from
    the one that moves, so no slot closes a cycle.
    """
    head = max(ready, g.end[g.queue[Index(slot - 1)]])
    least = head + max(owed, g.rest[g.queue[Index(slot)]])
    where = slot
    for after in range(slot + 1, min(slot + REACH, g.high_slot[machine] + 1)):
        passed = g.queue[Index(after - 1)]
        if g.rest[passed] <= owed or g.end[passed] + owed > least:
            break
        length = g.end[passed] + max(owed, g.rest[g.queue[Index(after)]])
        if length < least or (length == least and rng.below(memory.random, 2)):
            least, where = length, after
    return least, where


@inline
def _reassign(g: Graph, flat: FlatInstance, memory: Memory, turn: Turn, v: int, best: Move) -> Move:
    """Try v on each of its other machines."""
    ready, owed = g.end[g.job_pred[v]], g.rest[g.job_succ[v]]
    left_behind = g.end[g.pred[v]] + g.rest[g.succ[v]]  # the old machine, with the gap closed
    ceiling = turn.record if memory.bound_until[v] > turn.step else NEVER
    if left_behind >= ceiling:
        return best
    for o in range(flat.first_option[v], flat.first_option[v + 1]):
        option = Index(o)
        time, charge = flat.time[option], memory.charge[option] - memory.charge[g.option[v]]
        at_least = max(ready + time + owed, left_behind)
        hopeless = (at_least * SCALE + charge > best.score) | (at_least >= ceiling)
        if hopeless | (option == g.option[v]):
            continue
        slot = first_safe_slot(g, memory, option, flat.machine[option], ready)
        # Only if v takes no time can something that follows from it end by `ready`.
        if g.time[v] == 0 and g.rank[g.queue[Index(slot - 1)]] > g.rank[v]:
            continue
        around, slot = best_slot(g, memory, flat.machine[option], slot, ready, owed)
        estimate = max(around + time, left_behind)
        if estimate < ceiling:
            best = better(best, memory, estimate * SCALE + charge, v, option, slot)
    return best


@inline
def _may_follow(g: Graph, way: Direction, y: int, follower: int) -> bool:
    """Whether a path may lead from the job's next operation to y, which then cannot be passed."""
    if y == follower:
        return True
    fits_in_tail = way.rest[y] <= way.rest[follower] - g.time[follower]
    return fits_in_tail and way.end[y] - g.time[y] >= way.end[follower]


@inline
def _slide(
    g: Graph,
    way: Direction,
    memory: Memory,
    turn: Turn,
    v: int,
    edge: int,
    anywhere: bool,
    best: Move,
) -> Move:
    """Try v past `edge`, the end of its block, and beyond; if `anywhere`, also short of there."""
    follower, y = way.job_ahead[v], way.ahead[v]
    ready, owed = way.end[way.job_behind[v]], way.rest[follower]
    tabu = memory.tabu_until[v] > turn.step
    ceiling = min(turn.record if tabu else NEVER, best.score // SCALE + 1)
    if not anywhere and way.end[edge] + owed >= ceiling:
        return best
    end = way.end[way.behind[v]]
    longest = 0
    machine = g.machine[v]
    room = g.high_slot[machine] - 1 - g.slot[v] if way.forwards else g.slot[v] - g.low_slot[machine]
    for passed in range(min(REACH, signed(room))):
        if _may_follow(g, way, y, follower):
            break
        end = max(end, way.end[way.job_behind[y]]) + g.time[y]
        longest = max(longest, end + way.rest[way.job_ahead[y]])
        own_end = max(end, ready) + g.time[v]
        at_least = max(longest, own_end + owed)
        if at_least >= ceiling:
            break
        estimate = max(at_least, own_end + way.rest[way.ahead[y]])
        anywhere |= y == edge
        allowed = estimate < ceiling and anywhere
        if passed == 0:
            # A swap of neighbours is a move of both. It is tried once, and tabu if either is.
            allowed &= way.forwards and (
                memory.tabu_until[y] <= turn.step or estimate < turn.record
            )
        if allowed:
            best = better(best, memory, estimate * SCALE, v, g.option[v], g.slot[y])
        y = way.ahead[y]
    return best


@inline
def _is_held_by_job(g: Graph, way: Direction, v: int) -> bool:
    return way.end[v] - g.time[v] > way.end[way.behind[v]]


@inline
def best_in_block(
    g: Graph, flat: FlatInstance, memory: Memory, turn: Turn, front: int, back: int, best: Move
) -> Move:
    """Try the operations in the slots from `front` to `back`, a block of the critical path.

    Only a new first or last operation of a block can shorten the path (N7 and N8), and only where
    the path goes on from there to another machine.
    """
    later = Direction(True, g.pred, g.succ, g.job_pred, g.job_succ, g.end, g.rest)
    earlier = Direction(False, g.succ, g.pred, g.job_succ, g.job_pred, g.rest, g.end)
    first, last = g.queue[front], g.queue[back]
    machine = g.machine[first]
    new_first_helps = front > g.low_slot[machine] or _is_held_by_job(g, later, first)
    new_last_helps = back + 1 < g.high_slot[machine] or _is_held_by_job(g, earlier, last)
    slot = signed(front)
    stride = 2 * (back - front) // BLOCK_SAMPLE
    while True:
        v = g.queue[Index(slot)]
        if flat.first_option[v + 1] - flat.first_option[v] > 1:
            best = _reassign(g, flat, memory, turn, v, best)
        if v != last and (new_last_helps or (v == first and new_first_helps)):
            best = _slide(g, later, memory, turn, v, last, v == first and new_first_helps, best)
        if v != first and (new_first_helps or (v == last and new_last_helps)):
            best = _slide(g, earlier, memory, turn, v, first, v == last and new_last_helps, best)
        if v == last:
            return best
        slot = min(signed(back), slot + 1 + (rng.below(memory.random, stride) if stride > 1 else 0))
