"""At each step, make the best allowed move on one random critical path."""

from typing import NamedTuple

from solver.model.flat.arrays import FlatPlant, Index, Indices
from solver.search import rng
from solver.search.jit import inline, kernel, signed
from solver.search.plain.moves import NEVER, Move, Turn
from solver.search.plain.walk import TENURE
from solver.search.plant.graph import Graph, arrival, relocate, slot_after
from solver.search.plant.tabu.moves import Memory, best_of

SAMPLE = 200  # about the most operations of a path that are tried


class Progress(NamedTuple):
    effort: int
    step: int
    improved: int  # the step that set the record
    record: int


@inline
def _heads_and_tails(g: Graph, plant: FlatPlant, memory: Memory, first: int) -> int:
    """Heads from rank `first` on, and all tails. Returns the makespan."""
    for rank in range(first, g.size):
        v = g.order[Index(rank)]
        memory.ready[v] = arrival(g, plant, v)[0]
        slot = slot_after(g, plant, v, g.pred[v], g.change[v], memory.ready[v])
        g.start[v] = slot.start
        g.end[v] = slot.end
        g.work[v] = slot.work
    makespan = 0
    for rank in range(g.size - 1, -1, -1):
        v = g.order[Index(rank)]
        owed = 0
        for k in range(plant.first_after[v], plant.first_after[v + 1]):
            owed = max(owed, g.lag[plant.arc[Index(k)]] + memory.rest[plant.after[Index(k)]])
        memory.owed[v] = owed
        makespan = max(makespan, g.end[v])
        memory.rest[v] = g.time[v] + max(owed, g.change[g.succ[v]] + memory.rest[g.succ[v]])
    return makespan


@inline
def _critical_path(g: Graph, plant: FlatPlant, memory: Memory, makespan: int, path: Indices) -> int:
    """From its end back. Returns its length."""
    v = g.none
    ties = 0
    length = 0
    for last in plant.lasts:
        if g.end[last] == makespan:
            ties += 1
            v = v if rng.below(memory.random, ties) else last
    while v != g.none:
        path[length], pred = v, g.pred[v]
        length += 1
        by_machine = pred < g.size and g.end[pred] + g.change[v] == g.start[v]
        if by_machine and (memory.ready[v] < g.start[v] or rng.below(memory.random, 2)):
            v = pred
        else:
            v = arrival(g, plant, v)[1] if memory.ready[v] == g.start[v] else g.none
    return length


@inline
def _best_move(g: Graph, plant: FlatPlant, memory: Memory, turn: Turn, path: Indices) -> Move:
    """If all are tabu, the one that would be allowed first. Its score is NEVER if there is none."""
    best = Move(NEVER, 0, 0, 0, 0)
    ahead = 0
    length = len(path)
    while best.score == NEVER and ahead < 4 * (length + 2):
        then = Turn(turn.step + ahead, turn.record)
        back = 0
        front = -1
        for at in range(length):
            if at > front:
                back = front = at
                while front + 1 < length and g.pred[path[front]] == path[front + 1]:
                    front += 1
            if length <= SAMPLE or rng.below(memory.random, length) < SAMPLE:
                best = best_of(g, plant, memory, then, path[at], path[front], path[back], best)
        ahead = 2 * ahead + 2
    return best


@inline
def _make(g: Graph, plant: FlatPlant, v: int, option: int, pred: int) -> int:
    """Returns the first rank whose times may have changed."""
    old_option = g.option[v]
    old_pred = g.pred[v]
    old_succ = g.succ[v]
    first = signed(g.rank[v])
    while not relocate(g, plant, v, option, pred):  # operations of no length can hide a cycle
        option = old_option
        pred = old_pred
        first = 0
    for x in (v, old_succ, g.succ[v]):
        first = first if x == g.none else min(first, signed(g.rank[x]))
    return first


@kernel
def walk(
    g: Graph,
    plant: FlatPlant,
    memory: Memory,
    path: Indices,
    order: Indices,
    option: Indices,
    progress: Progress,
    patience: int,
    last_effort: int,
    goal: int,
) -> tuple[int, int, int, int]:
    """Go on until `patience` steps bring no record. `order` and `option` receive each record."""
    effort, step, improved, record = progress
    first = 0
    per_step = 3 * (100 + signed(g.size) + len(plant.time) // 20 + plant.num_machines)
    while True:
        makespan = _heads_and_tails(g, plant, memory, first)
        if makespan < record:
            improved, record = step, makespan
            for i in range(g.size):
                order[i], option[i] = g.order[i], g.option[i]
        if effort >= last_effort or step - improved >= patience or record <= goal:
            return effort, step, improved, record
        length = _critical_path(g, plant, memory, makespan, path)
        best = _best_move(g, plant, memory, Turn(step + 1, record), path[:length])
        if best.score == NEVER:
            return effort, step, improved, record
        effort, step = effort + per_step, step + 1
        v = Index(best.operation)
        memory.tabu_until[v] = step + 2 + rng.below(memory.random, 1 + int(TENURE * length))
        first = _make(g, plant, v, Index(best.option), Index(best.slot))
