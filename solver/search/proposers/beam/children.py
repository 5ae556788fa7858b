"""The children of one level of a beam: the best are kept, and of those with one code only one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.model.flat.arrays import Floats, Index, Ticks
from solver.model.flat.struct import Struct
from solver.search.kernels.jit import inline, signed

BISECTIONS = 16
LEVEL, ROWS, CHILDREN = range(3)  # in `Beam.counts`


class Beam(Struct):
    rows: NDArray[Any]  # (2, width, cells) those of even levels, and of odd ones
    codes: Ticks  # (2, width) of the operations that each has started
    trail: NDArray[np.int16]  # (levels, width, 2) each row's parent, and the step from there
    spare: NDArray[Any]  # (cells,)
    child_score: Floats  # (children,)
    child_code: Ticks
    child_step: NDArray[np.int16]  # (children, 2) as in the trail
    table: NDArray[np.int32]  # the children by their codes, or -1
    counts: Ticks


def new_beam(row: NDArray[Any], levels: int, width: int) -> Beam:
    """With that row as its root."""
    rows = np.zeros((2, width, len(row)), row.dtype)
    rows[0, 0] = row
    children = 3 * width + 20
    return Beam(
        rows,
        codes=np.zeros((2, width), np.int64),
        trail=np.zeros((levels, width, 2), np.int16),
        spare=row.copy(),
        child_score=np.zeros(children),
        child_code=np.zeros(children, np.int64),
        child_step=np.zeros((children, 2), np.int16),
        table=np.full(2 ** (2 * children).bit_length(), -1, np.int32),
        counts=np.array([0, 1, 0]),
    )


@inline
def _slot(beam: Beam, code: int) -> int:
    slot = Index(code & (len(beam.table) - 1))
    while beam.table[slot] >= 0 and beam.child_code[Index(beam.table[slot])] != code:
        slot = Index((signed(slot) + 1) & (len(beam.table) - 1))
    return slot


@inline
def index(beam: Beam) -> None:
    for slot in range(len(beam.table)):
        beam.table[slot] = -1
    for child in range(beam.counts[CHILDREN]):
        beam.table[_slot(beam, beam.child_code[child])] = child


@inline
def thin(beam: Beam) -> float:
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
def offer(beam: Beam, value: float, code: int, parent: int, step: int, cutoff: float) -> float:
    """Returns the score from which no further child need be offered."""
    slot = _slot(beam, code)
    child = signed(beam.table[slot])
    if child < 0:
        child = beam.table[slot] = beam.counts[CHILDREN]
        beam.counts[CHILDREN] += 1
    elif beam.child_score[child] <= value:
        return cutoff
    beam.child_score[child] = value
    beam.child_code[child] = code
    beam.child_step[child, 0] = parent
    beam.child_step[child, 1] = step
    if beam.counts[CHILDREN] == len(beam.child_code):
        cutoff = thin(beam)
        index(beam)
    return cutoff


@inline
def descend(beam: Beam) -> None:
    """Make the best children the next level. Each row is still its parent's."""
    level = beam.counts[LEVEL]
    thin(beam)
    for child in range(beam.counts[CHILDREN]):
        parent = beam.trail[level, child, 0] = beam.child_step[child, 0]
        beam.trail[level, child, 1] = beam.child_step[child, 1]
        old, new = beam.rows[level % 2, parent], beam.rows[1 - level % 2, child]
        for i in range(len(new)):
            new[i] = old[i]
        beam.codes[1 - level % 2, child] = beam.child_code[child]
    beam.counts[ROWS], beam.counts[CHILDREN] = beam.counts[CHILDREN], 0
    beam.counts[LEVEL] += 1
    index(beam)


def steps_taken(beam: Beam) -> Ticks:
    """That lead to the best row of the last level."""
    at = int(beam.child_score[: beam.counts[ROWS]].argmin())
    steps = []
    for level in beam.trail[::-1]:
        at, step = level[at].tolist()
        steps.append(step)
    return np.array(steps[::-1])
