"""Tabu search: at each step, make the best allowed move on one random critical path."""

import time
from typing import NamedTuple

import numpy as np

from solver.model.flat import FlatInstance, Floats, Index, Indices, Ticks
from solver.search import rng
from solver.search.budget import Budget, Pace
from solver.search.jit import inline, kernel
from solver.search.memetic.tabu.graph import Graph, last_on, load, move, new_graph
from solver.search.memetic.tabu.moves import NEVER, SCALE, Memory, Move, Turn, best_in_block

# Divided by the shop's size, this gives the moves of one improvement, which takes under a second.
WORK_PER_IMPROVEMENT = 50_000_000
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
    progress: Progress,
    patience: int,
    last_step: int,
    goal: int,
    order: Indices,
    option: Indices,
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


class TabuSearch:
    """Owns the arrays that the kernels work in. Nothing in them carries over between calls."""

    def __init__(self, flat: FlatInstance, price: Floats) -> None:
        n, options = len(flat.job), len(flat.time)
        self.flat, self.graph = flat, new_graph(flat)
        self.priced_time = price[flat.machine] * flat.time
        self.memory = Memory(
            charge=np.zeros(options, np.int64),
            tabu_until=np.zeros(n + 1, np.int64),
            hint=np.zeros(options, Index),
            random=np.zeros(1, np.uint64),
        )
        self.blocks = np.zeros((n, 2), Index)
        self.most_steps = WORK_PER_IMPROVEMENT // (100 + n + options // 20 + flat.num_machines)
        self.pace = Pace()

    def timing(self, order: Indices, option: Indices) -> tuple[int, Ticks]:
        """The makespan, and each operation's start."""
        makespan = load(self.graph, self.flat, order, option)
        return makespan, (self.graph.end - self.graph.time)[:-1]

    def improve(
        self,
        order: Indices,
        option: Indices,
        weight: float,
        patience: int,
        random: np.random.Generator,
        budget: Budget,
        reserve: float,
    ) -> tuple[int, bool]:
        """Improve the two arrays in place. Returns the moves made, and whether more would be vain.

        A move is charged `weight` ticks of makespan for each tick of priced time that it adds.
        It stops `reserve` seconds before the time limit.
        """
        memory = self.memory
        memory.charge[:] = np.minimum(self.priced_time * (SCALE * weight), NEVER // 4)
        memory.tabu_until[:], memory.random[:] = 0, rng.new_state(random)
        makespan = load(self.graph, self.flat, order, option)
        progress = Progress(0, 0, makespan, makespan)
        while progress.step < self.most_steps and not budget.out_of_time(reserve):
            first_step, began = progress.step, time.monotonic()
            last_step = min(self.most_steps, first_step + self.pace.steps)
            reached = walk(
                self.graph, self.flat, memory, self.blocks, progress, patience, last_step,
                budget.goal, order, option,
            )  # fmt: skip
            progress = Progress(*reached)
            if progress.step < last_step:
                return progress.step, True
            self.pace.took(last_step - first_step, time.monotonic() - began)
        return progress.step, progress.record == makespan
