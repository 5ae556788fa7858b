"""Combing: strokes to and fro, for as long as they shorten the schedule."""

import numpy as np

from solver.model.flat.arrays import Index, Ticks
from solver.search.kernels import rng
from solver.search.local import Allowance
from solver.search.proposers.combing.stroke import new_stroke, stroke
from solver.search.proposers.combing.tasks import Tasks, tasks_of
from solver.search.proposers.shares import FINISH

STRIDE = 0.6  # half a window, in tasks for each unit
BLUR = 0.08  # in mean operation times
HEAT = 0.005  # the temperature, over the blur
LAST_PATIENCE = 400  # at the end of the budget, when the best schedule has its turn
MOST_STROKES = 3000
MOST_TASKS, MOST_EFFORT = 10_000, 1_000_000  # the latter is tasks times units, in one stroke


def is_quick(operations: int, units: int) -> bool:
    return operations <= MOST_TASKS and operations * units <= MOST_EFFORT


def combed(tasks: Tasks, start: Ticks, patience: int, allowance: Allowance) -> tuple[Ticks, int]:
    """Until so many strokes bring no record. Returns the best starts, and the moves tried."""
    stride = max(2, round(STRIDE * np.count_nonzero(tasks.idle == 0)))
    s = new_stroke(tasks, stride, BLUR * float(tasks.time.mean()), rng.new_state(allowance.random))
    s.end[0, :-1] = start + tasks.time
    s.order[:] = start.argsort(kind="stable")
    record = makespan = int(s.end[0].max())
    if allowance.budget.spent(allowance.generations) >= FINISH:
        patience = LAST_PATIENCE
    strokes = gained = 0
    while strokes < min(MOST_STROKES, gained + patience) and allowance.has_time():
        if allowance.budget.goal.is_met((record,)):
            break
        strokes += 1
        backwards = strokes % 2
        makespan = stroke(tasks, s, backwards, makespan, HEAT)
        if makespan <= record:
            gained = strokes if makespan < record else gained
            record = makespan
            start = makespan - s.end[1, :-1] if backwards else s.end[0, :-1] - tasks.time
    return start, strokes * len(start)


def warm_up_combing(random: np.random.Generator) -> None:
    one = np.ones(1, np.int64)
    tasks = tasks_of(np.zeros(1, Index), one, np.zeros((1, 2), np.int64), one)
    stroke(tasks, new_stroke(tasks, 2, 1.0, rng.new_state(random)), 0, 1, HEAT)
