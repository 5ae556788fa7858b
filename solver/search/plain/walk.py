"""Tabu search: at each step, make the best allowed move on one random critical path.

The first walk is over the whole shop. Each later one starts from the best schedule, in a window.
"""

from typing import NamedTuple

from solver.model.flat.arrays import FlatInstance, Index, Indices
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel, signed
from solver.search.plain.graph import Graph, last_on, load, longest_path, move
from solver.search.plain.moves import NEVER, Memory, Move, Turn, best_in_block
from solver.search.plain.window import narrow, sort_in_time

TENURE = 0.4  # an operation that has moved rests for up to this share of the path's length


class Patience(NamedTuple):
    whole: int  # steps without a record, after which the first walk ends
    window: int  # likewise, for the later ones
    windows: int  # in a row that do not shorten the schedule, after which the search ends
    width: int  # of a window, in operations


class Progress(NamedTuple):
    effort: int
    step: int
    give_up: int  # the step at which this walk ends, unless it sets a record
    length: int  # of the longest path through the window
    record: int  # the least such length of this walk
    makespan: int  # when this walk began
    failures: int  # walks in a row that have not shortened the schedule; -1 during the first


@inline
def critical_end(g: Graph, length: int, random: rng.State) -> int:
    """An operation from which a longest path leaves the window; `none` if all pass it by."""
    chosen = g.none
    seen = 0
    machines = len(g.end_slot)
    for i in range(machines + g.window[2]):
        if g.leaving[Index(i)] == length and (i >= machines or g.high_slot[i] > g.low_slot[i]):
            seen += 1
            if seen == 1 or rng.below(random, seen) == 0:
                chosen = last_on(g, i) if i < machines else g.exits[Index(i - machines)]
    return chosen


@inline
def critical_path(g: Graph, v: int, random: rng.State, blocks: Indices) -> tuple[int, int]:
    """Write each block's first and last slot; return the numbers of blocks and of operations."""
    back = g.slot[v]
    count = 0
    length = 0
    while True:
        length += 1
        start = g.end[v] - g.time[v]
        by_job, by_machine = g.end[g.job_pred[v]] == start, g.end[g.pred[v]] == start
        stays = by_machine and not (by_job and rng.below(random, 2))
        before = g.pred[v] if stays else g.job_pred[v]
        is_first = start == 0 or g.rank[before] < g.window[0]
        if is_first or not stays:
            blocks[count, 0], blocks[count, 1] = g.slot[v], back
            count, back = count + 1, g.slot[before]
        if is_first:
            return count, length
        v = before


@inline
def best_move(g: Graph, flat: FlatInstance, memory: Memory, turn: Turn, blocks: Indices) -> Move:
    """If all are tabu, the one that would be allowed first. Its score is NEVER if there is none."""
    best = Move(NEVER, 0, 0, 0, 0)
    ahead = 0
    while best.score == NEVER and ahead < 4 * (g.none + 2):
        for b in range(len(blocks)):
            then = Turn(turn.step + ahead, turn.record)
            best = best_in_block(g, flat, memory, then, blocks[b, 0], blocks[b, 1], best)
        ahead = 2 * ahead + 2
    return best


@inline
def _open_window(g: Graph, memory: Memory, makespan: int, width: int, order: Indices) -> None:
    """Anywhere; but a quarter of it may lie beyond either end, or the ends would seldom be in."""
    sort_in_time(g, makespan, order)
    n = signed(g.none)
    low = rng.below(memory.random, n - width // 2) - width // 4
    low, high = max(0, low), min(n, low + width)
    narrow(g, low, high)
    for rank in range(low, high):
        v = g.order[Index(rank)]
        memory.tabu_until[v] = memory.bound_until[v] = 0


@kernel
def walk(
    g: Graph,
    flat: FlatInstance,
    memory: Memory,
    blocks: Indices,
    order: Indices,
    option: Indices,
    progress: Progress,
    patience: Patience,
    last_effort: int,
    goal: int,
) -> tuple[int, int, int, int, int, int, int]:
    """`order` and `option` hold the best schedule. It is over if it ends short of `last_effort`."""
    effort, step, give_up, length, record, makespan, failures = progress
    per_twenty = 20 + len(flat.time) // len(flat.job)  # effort, of operations with their options
    while effort < last_effort:
        if step >= give_up or record <= goal < makespan:
            before = makespan
            makespan = load(g, flat, order, option)
            failures = failures + 1 if makespan == before else 0
            if makespan <= goal or failures >= patience.windows:
                break
            _open_window(g, memory, makespan, patience.width, order)
            length = record = longest_path(g)
            effort, give_up = effort + 6 * g.none, step + patience.window
        effort += 100 + flat.num_machines + (g.window[1] - g.window[0]) * per_twenty // 20
        best = Move(NEVER, 0, 0, 0, 0)
        end = critical_end(g, length, memory.random)
        path = 0
        if end != g.none:
            count, path = critical_path(g, end, memory.random, blocks)
            best = best_move(g, flat, memory, Turn(step + 1, record), blocks[:count])
        if best.score == NEVER:
            give_up = step
            continue
        step += 1
        v = Index(best.operation)
        tenure = rng.below(memory.random, 1 + int(TENURE * path))
        memory.tabu_until[v], memory.bound_until[v] = step + 2 + tenure, step + 2 + tenure * 5 // 8
        length = move(g, flat, v, Index(best.option), best.slot)
        # Some ties are taken too, so that the next window starts from elsewhere on the plateau.
        taken = length < record or (length == record and step % 4 == 0)
        if length < record:
            record = length
            give_up = step + (patience.whole if failures < 0 else patience.window)
        if taken:
            for rank in range(g.window[0], g.window[1]):
                x = g.order[Index(rank)]
                order[Index(rank)], option[x] = x, g.option[x]
    return effort, step, give_up, length, record, makespan, failures
