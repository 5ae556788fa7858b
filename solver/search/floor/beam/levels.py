"""The beam: level by level, each partial schedule takes every next step, and the best are kept.

Of those that have started the same operations, only one is.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.flat.arrays import Floats, Index, Ticks
from solver.search.floor.beam.partial import (
    FREE,
    NEXT,
    STARTED,
    Routes,
    Row,
    Weights,
    cell,
    empty_row,
    move,
    score,
)
from solver.search.jit import inline, kernel, signed

STAY = -1  # the step of a row that swaps have taken ahead of its level
MOST_WAITING = 50  # jobs not yet begun, among which the next is sought
BISECTIONS = 16
LEVEL, ROWS, CHILDREN = range(3)  # in `Beam.counts`


class Beam(NamedTuple):
    rows: Row  # (2, width, cells) those of even levels, and of odd ones
    codes: Ticks  # (2, width) of the operations that each has started
    trail: NDArray[np.int16]  # (levels, width, 2) each row's parent, and the step from there
    spare: Row  # (cells,)
    child_score: Floats  # (children,)
    child_code: Ticks
    child_step: NDArray[np.int16]  # (children, 2) as in the trail
    table: NDArray[np.int32]  # the children by their codes, or -1
    counts: Ticks


def new_beam(routes: Routes, width: int) -> Beam:
    row = empty_row(routes)
    rows = np.zeros((2, width, len(row)), np.int32)
    rows[0, 0] = row
    children = 3 * width + 20
    return Beam(
        rows,
        codes=np.zeros((2, width), np.int64),
        trail=np.zeros((len(routes.time) - 1, width, 2), np.int16),
        spare=row,
        child_score=np.zeros(children),
        child_code=np.zeros(children, np.int64),
        child_step=np.zeros((children, 2), np.int16),
        table=np.zeros(2 ** (2 * children).bit_length(), np.int32),
        counts=np.array([0, 1, 0]),
    )


@inline
def _slot(beam: Beam, code: int) -> int:
    slot = Index(code & (len(beam.table) - 1))
    while beam.table[slot] >= 0 and beam.child_code[Index(beam.table[slot])] != code:
        slot = Index((signed(slot) + 1) & (len(beam.table) - 1))
    return slot


@inline
def _index(beam: Beam) -> None:
    for slot in range(len(beam.table)):
        beam.table[slot] = -1
    for child in range(beam.counts[CHILDREN]):
        beam.table[_slot(beam, beam.child_code[child])] = child


@inline
def _thin(beam: Beam) -> float:
    """Keep as many children as the beam is wide. Returns a score that none of them exceeds."""
    scores = beam.child_score[: beam.counts[CHILDREN]]
    width = room = beam.rows.shape[1]
    low, high = np.inf, -np.inf
    for child in range(len(scores)):
        low, high = min(low, scores[child] - 1), max(high, scores[child])
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        below = 0
        for child in range(len(scores)):
            below += scores[child] <= middle
        if below <= width:
            low, room = middle, width - below
        else:
            high = middle
    kept = 0
    for child in range(len(scores)):
        if scores[child] <= low or (scores[child] <= high and room > 0):
            room -= scores[child] > low
            scores[kept] = scores[child]
            beam.child_code[kept] = beam.child_code[child]
            beam.child_step[kept, 0] = beam.child_step[child, 0]
            beam.child_step[kept, 1] = beam.child_step[child, 1]
            kept += 1
    beam.counts[CHILDREN] = kept
    return high


@inline
def _offer(beam: Beam, value: float, code: int, parent: int, step: int) -> None:
    slot = _slot(beam, code)
    child = signed(beam.table[slot])
    if child < 0:
        child = beam.table[slot] = beam.counts[CHILDREN]
        beam.counts[CHILDREN] += 1
    elif beam.child_score[child] <= value:
        return
    beam.child_score[child] = value
    beam.child_code[child] = code
    beam.child_step[child, 0] = parent
    beam.child_step[child, 1] = step


@inline
def _waiting(routes: Routes, row: Row, place: int) -> int:
    """The first job from this place on that has not begun, or the number of jobs."""
    while place < len(routes.firsts) and row[cell(len(routes.leaves), place)]:
        place += 1
    return place


@inline
def _branch(routes: Routes, beam: Beam, weights: Weights) -> int:
    """Returns how many children it has scored."""
    level = beam.counts[LEVEL]
    machines, jobs, none = len(routes.leaves) - 1, len(routes.firsts), len(routes.time) - 1
    child = beam.spare
    cutoff = np.inf
    scored = beam.counts[CHILDREN] = 0
    _index(beam)
    for parent in range(beam.counts[ROWS]):
        row = beam.rows[level % 2, parent]
        first = _waiting(routes, row, 0)
        stays = row[STARTED] > level
        step = STAY if stays else 0
        left = MOST_WAITING
        while step < machines + jobs and left:
            if step >= machines:
                v = routes.firsts[step - machines]
                left -= 1
            else:
                v = Index(row[cell(max(0, step), NEXT)])
            if stays or (v != none and row[cell(routes.machine[v], NEXT)] == none):
                for i in range(cell(machines + 1, 0)):
                    child[i] = row[i]
                code = beam.codes[level % 2, parent] ^ (0 if stays else move(routes, child, step))
                longest = _waiting(routes, row, first + 1) if step == machines + first else first
                work = routes.rest[routes.firsts[longest]] if longest < jobs else 0.0
                value = score(routes, child, weights, work)
                scored += 1
                if value < cutoff:
                    _offer(beam, value, code, parent, step)
                if beam.counts[CHILDREN] == len(beam.child_code):
                    cutoff = _thin(beam)
                    _index(beam)
            if stays:
                break
            step += 1
            if step >= machines:
                step = machines + _waiting(routes, row, max(first, step - machines))
    return scored


@kernel
def advance(routes: Routes, beam: Beam, weights: Weights, until: int, children: int) -> int:
    """Up to that level, or until so many children have been scored. Returns how many were."""
    scored = 0
    while beam.counts[LEVEL] < until and scored < children:
        level = beam.counts[LEVEL]
        scored += _branch(routes, beam, weights)
        _thin(beam)
        for child in range(beam.counts[CHILDREN]):
            parent = beam.trail[level, child, 0] = beam.child_step[child, 0]
            step = beam.trail[level, child, 1] = beam.child_step[child, 1]
            old, new = beam.rows[level % 2, parent], beam.rows[1 - level % 2, child]
            for i in range(len(new)):
                new[i] = old[i]
            if step != STAY:
                move(routes, new, signed(step))
            beam.codes[1 - level % 2, child] = beam.child_code[child]
        beam.counts[ROWS] = beam.counts[CHILDREN]
        beam.counts[LEVEL] += 1
    return scored


@kernel
def retrace(routes: Routes, beam: Beam, row: Row) -> int:
    """The last level has one row. Repeat its steps on an empty one, and return the makespan.

    That leaves its starts in the routes, and spoils the trail.
    """
    at = 0
    for level in range(len(beam.trail) - 1, -1, -1):
        beam.trail[level, 0, 1] = beam.trail[level, at, 1]
        at = signed(beam.trail[level, at, 0])
    for level in range(len(beam.trail)):
        if beam.trail[level, 0, 1] != STAY:
            move(routes, row, signed(beam.trail[level, 0, 1]))
    makespan = 0
    for machine in range(len(routes.leaves) - 1):
        makespan = max(makespan, signed(row[cell(machine, FREE)]))
    return makespan
