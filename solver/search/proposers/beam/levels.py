"""The beam: level by level, each partial schedule takes every next step, and the best are kept.

Of those that have started the same operations, only one is.
"""

import numpy as np

from solver.model.flat.arrays import Index, Ticks
from solver.search.kernels.jit import inline, kernel, signed
from solver.search.proposers.beam.children import LEVEL, ROWS, Beam, descend, offer
from solver.search.proposers.beam.partial import (
    FREE,
    NEXT,
    STARTED,
    Routes,
    Row,
    Weights,
    cell,
    move,
    score,
)

STAY = -1  # the step of a row that swaps have taken ahead of its level
MOST_WAITING = 50  # jobs not yet begun, among which the next is sought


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
    scored = 0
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
                    cutoff = offer(beam, value, code, parent, step, cutoff)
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
        scored += _branch(routes, beam, weights)
        descend(beam)
        for child in range(beam.counts[ROWS]):
            step = signed(beam.child_step[child, 1])
            if step != STAY:
                move(routes, beam.rows[beam.counts[LEVEL] % 2, child], step)
    return scored


@kernel
def retrace(routes: Routes, steps: Ticks, row: Row) -> int:
    """Repeat them on an empty row, which leaves the starts in the routes. Returns the makespan."""
    for step in steps:
        if step != STAY:
            move(routes, row, step)
    makespan = 0
    for machine in range(len(routes.leaves) - 1):
        makespan = max(makespan, signed(row[cell(machine, FREE)]))
    return makespan
