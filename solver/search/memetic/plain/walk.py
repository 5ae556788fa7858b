"""Tabu search: at each step, make the best allowed move on one random critical path."""

from typing import NamedTuple

from solver.model.flat import FlatInstance, Index, Indices
from solver.search import rng
from solver.search.jit import inline, kernel
from solver.search.memetic.plain.graph import Graph, last_on, move
from solver.search.memetic.plain.moves import NEVER, Memory, Move, Turn, best_in_block

TENURE = 0.4  # an operation that has moved rests for up to this share of the path's length


class Progress(NamedTuple):
    step: int
    improved: int  # the step that set the record
    makespan: int
    record: int


@inline
def _critical_end(g: Graph, makespan: int, random: rng.State) -> int:
    chosen, seen = g.none, 0
    for machine in range(len(g.end_slot)):
        v = last_on(g, machine)
        if g.end[v] == makespan and v != g.none:
            seen += 1
            if seen == 1 or rng.below(random, seen) == 0:
                chosen = v
    return chosen


@inline
def _critical_path(g: Graph, makespan: int, random: rng.State, blocks: Indices) -> tuple[int, int]:
    """Write each block's first and last slot; return the numbers of blocks and of operations."""
    v = _critical_end(g, makespan, random)
    back, count, length = g.slot[v], 0, 0
    while True:
        length += 1
        start = g.end[v] - g.time[v]
        by_job, by_machine = g.end[g.job_pred[v]] == start, g.end[g.pred[v]] == start
        if start > 0 and by_machine and not (by_job and rng.below(random, 2)):
            v = g.pred[v]
            continue
        blocks[count, 0], blocks[count, 1] = g.slot[v], back
        count += 1
        if start == 0:
            return count, length
        v = g.job_pred[v]
        back = g.slot[v]


@inline
def _best_move(g: Graph, flat: FlatInstance, memory: Memory, turn: Turn, blocks: Indices) -> Move:
    """If all are tabu, the one that would be allowed first. Its score is NEVER if there is none."""
    best, ahead = Move(NEVER, 0, 0, 0, 0), 0
    while best.score == NEVER and ahead < 4 * (g.none + 2):
        for b in range(len(blocks)):
            then = Turn(turn.step + ahead, turn.record)
            best = best_in_block(g, flat, memory, then, blocks[b, 0], blocks[b, 1], best)
        ahead = 2 * ahead + 2
    return best


@kernel
def walk(
    g: Graph,
    flat: FlatInstance,
    memory: Memory,
    blocks: Indices,
    order: Indices,
    option: Indices,
    progress: Progress,
    patience: int,
    last_step: int,
    goal: int,
) -> tuple[int, int, int, int]:
    """Go on until `patience` steps bring no record. `order` and `option` receive each record."""
    step, improved, makespan, record = progress
    while step < last_step and step - improved < patience and record > goal:
        count, length = _critical_path(g, makespan, memory.random, blocks)
        best = _best_move(g, flat, memory, Turn(step + 1, record), blocks[:count])
        if best.score == NEVER:
            return step, step - patience, makespan, record
        step += 1
        v = Index(best.operation)
        memory.tabu_until[v] = step + 2 + rng.below(memory.random, 1 + int(TENURE * length))
        makespan = move(g, flat, v, Index(best.option), best.slot)
        if makespan < record:
            improved, record = step, makespan
            for i in range(g.none):
                order[i], option[i] = g.order[i], g.option[i]
    return step, improved, makespan, record
