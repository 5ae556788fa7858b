"""A move on trial: its relocations, the retiming of what they change, and taking both back."""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import FlatPlant, Floats, Index, Indices, Ticks
from solver.search.jit import inline, signed
from solver.search.plant.graph import Graph, relocate, time_one
from solver.search.plant.timing import work_at

MOST_STEPS = 16  # relocations in one move
STALE, TOUCHED = 1, 2  # its times may be out of date; and, it has other arcs than before


class Trial(NamedTuple):
    steps: (
        Indices  # (MOST_STEPS, 4) an operation, its new option, and the node that it is to follow
    )
    back: Indices  # (MOST_STEPS, 4) the operation, and its old option and neighbours
    state: Indices  # (nodes,)
    delay: Floats  # (nodes,) by how much open time it ends later than before
    saved: Ticks  # (operations, 5) an operation with its old start, end, work and cause


class Marks(NamedTuple):
    waiting: int
    first_rank: int


def new_trial(g: Graph) -> Trial:
    steps, back = np.zeros((2, MOST_STEPS, 4), Index)
    nodes = len(g.pred)
    return Trial(
        steps, back, np.zeros(nodes, Index), np.zeros(nodes), np.zeros((g.size, 5), np.int64)
    )


@inline
def make(g: Graph, plant: FlatPlant, trial: Trial, count: int) -> tuple[int, bool]:
    """Carry out so many steps. Returns how many were made, and whether all were possible."""
    for i in range(count):
        v = trial.steps[i, 0]
        option = trial.steps[i, 1]
        pred = g.pred[v] if trial.steps[i, 2] == v else trial.steps[i, 2]
        if g.machine[pred] != plant.machine[option]:  # an earlier step has taken it away
            return i, False
        trial.back[i, 0], trial.back[i, 1] = v, g.option[v]
        trial.back[i, 2], trial.back[i, 3] = g.pred[v], g.succ[v]
        if not relocate(g, plant, v, option, pred):
            return i + 1, False
    return count, True


@inline
def undo(g: Graph, plant: FlatPlant, trial: Trial, count: int) -> None:
    """Take back so many steps, the last one first."""
    for i in range(count - 1, -1, -1):
        relocate(g, plant, trial.back[i, 0], trial.back[i, 1], trial.back[i, 2])


@inline
def _touch(g: Graph, trial: Trial, v: int, marks: Marks) -> Marks:
    if v >= g.size or trial.state[v]:
        return marks
    trial.state[v] = TOUCHED
    return Marks(marks.waiting + 1, min(marks.first_rank, signed(g.rank[v])))


@inline
def _touch_all(g: Graph, plant: FlatPlant, trial: Trial, count: int) -> Marks:
    marks = Marks(0, signed(g.size))
    for i in range(count):
        v = trial.back[i, 0]
        for x in (v, g.succ[v], trial.back[i, 2], trial.back[i, 3]):
            marks = _touch(g, trial, x, marks)
        if g.option[v] != trial.back[i, 1]:
            for k in range(plant.first_after[v], plant.first_after[v + 1]):
                marks = _touch(g, trial, plant.after[Index(k)], marks)
    return marks


@inline
def _make_stale(trial: Trial, v: int) -> int:
    was = trial.state[v]
    trial.state[v] = max(was, STALE)
    return 1 if was == 0 else 0


@inline
def _along_old_paths(trial: Trial, saved: int, pull: Floats) -> float:
    total = 0.0
    for i in range(saved):
        v = Index(trial.saved[i, 0])
        cause = Index(trial.saved[i, 4])
        total += pull[v] * (trial.delay[v] - trial.delay[cause])
    return total


@inline
def retime(
    g: Graph, plant: FlatPlant, trial: Trial, count: int, pull: Floats, room: float
) -> tuple[int, bool]:
    """Follow the change for as long as it changes anything, or until it is sure to cost too much.

    `pull` is what a tick of each operation's delay costs along the old critical paths. Once the
    touched operations are timed, the rest of those paths is intact, so their cost is a lower bound.
    Returns how many entries are saved, and whether it came to the end.
    """
    waiting, rank = _touch_all(g, plant, trial, count)
    touched = waiting
    saved = 0
    least = 0.0
    trial.state[g.none] = STALE  # so that it is never counted
    while waiting:
        v = g.order[Index(rank)]
        rank += 1
        state = trial.state[v]
        if not state:
            continue
        trial.state[v] = 0
        waiting -= 1
        if least > room and not touched:
            while waiting:
                waiting -= trial.state[g.order[Index(rank)]] != 0
                trial.state[g.order[Index(rank)]] = 0
                rank += 1
            return saved, False
        row = trial.saved[Index(saved)]
        end = g.end[v]
        work = g.work[v]
        cause = g.cause[v]
        row[0] = v
        row[1] = g.start[v]
        row[2] = end
        row[3] = work
        row[4] = cause
        saved += 1
        if state == TOUCHED:
            touched -= 1
            work = work_at(plant, g.machine[v], end, g.period[v])
        time_one(g, plant, v)
        trial.delay[v] = g.work[v] - work
        if not touched:
            least += pull[v] * (trial.delay[v] - trial.delay[cause])
            if state == TOUCHED:  # only now has every old cause been timed
                least = _along_old_paths(trial, saved, pull)
        if g.end[v] != end:
            waiting += _make_stale(trial, g.succ[v])
            for k in range(plant.first_after[v], plant.first_after[v + 1]):
                waiting += _make_stale(trial, plant.after[Index(k)])
    return saved, True


@inline
def settle(g: Graph, trial: Trial, saved: int, keep: bool) -> None:
    """Keep the new times, or put the old ones back."""
    for i in range(saved):
        row = trial.saved[i]
        v = Index(row[0])
        trial.delay[v] = 0.0
        if not keep:
            g.start[v] = row[1]
            g.end[v] = row[2]
            g.work[v] = row[3]
            g.cause[v] = row[4]
