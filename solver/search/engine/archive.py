"""The schedules that no other one found covers, in arrays that kernels can add to."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.flat.arrays import INFEASIBLE, FlatPlant, Floats, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.model.schedule.front import extent, thinned
from solver.search.engine.costs import BROKEN
from solver.search.kernels.jit import inline, kernel

# In multiples of the front's size: the places, how many may be taken, and what thinning leaves.
PLACES = 3
CROWDED = 2
THINNED = 1.5


class Archive(Struct):
    terms: Indices  # (3,) the objectives; the last twice, if there are two
    points: Floats  # (places, 3) infinite where a place is free
    order: Indices  # (places, operations)
    option: Indices
    spacing: Floats  # (3,) a point within this of a member must beat one, or be a new end
    hint: Ticks  # (1,) the member that covered the last point, and is likely to cover the next
    entries: Ticks  # (1,) how many have been let in


class Members(NamedTuple):
    """Some of an archive's, in the compact form in which they travel."""

    places: NDArray[Any]
    points: Floats
    order: NDArray[Any]
    choice: NDArray[Any]  # among the operation's own options


def new_archive(plant: FlatPlant, size: int) -> Archive:
    terms = plant.factors.argmax(axis=1).take([0, 1, -1], mode="wrap").astype(Index)
    order, option = np.zeros((2, PLACES * size, len(plant.job)), Index)
    hint, entries = np.zeros((2, 1), np.int64)
    points = np.full((PLACES * size, 3), np.inf)
    return Archive(terms, points, order, option, np.zeros(3), hint, entries)


@inline
def _covers(points: Floats, i: int, x: float, y: float, z: float) -> bool:
    return bool((points[i, 0] <= x) & (points[i, 1] <= y) & (points[i, 2] <= z))


@inline
def _place_for(a: Archive, x: float, y: float, z: float) -> int:
    """-1 if there is none for this point. Frees the places of those that it beats."""
    points = a.points
    if _covers(points, a.hint[0], x, y, z):
        return -1
    for i in range(len(points)):
        if _covers(points, i, x, y, z):
            a.hint[0] = i
            return -1
    free = -1
    nearest = -1
    least = np.inf
    beats = False
    end_x = end_y = end_z = True
    for i in range(len(points)):
        dx = points[i, 0] - x
        dy = points[i, 1] - y
        dz = points[i, 2] - z
        if min(dx, dy, dz) >= 0:
            free, beats = i, beats or dx < np.inf
            points[i, 0] = points[i, 1] = points[i, 2] = np.inf
            continue
        end_x = end_x and dx > 0
        end_y = end_y and dy > 0
        end_z = end_z and dz > 0
        apart = max(abs(dx) - a.spacing[0], abs(dy) - a.spacing[1], abs(dz) - a.spacing[2])
        if apart < least:
            least, nearest = apart, i
    if end_x or end_y or end_z:
        return free if free >= 0 else nearest
    return free if beats or least > 0 else -1


@inline
def offer(a: Archive, terms: Floats, order: Indices, option: Indices) -> bool:
    penalty = INFEASIBLE * terms[BROKEN]
    x = terms[a.terms[0]] + penalty
    y = terms[a.terms[1]] + penalty
    z = terms[a.terms[2]] + penalty
    place = _place_for(a, x, y, z)
    if place >= 0:
        a.points[place, 0] = x
        a.points[place, 1] = y
        a.points[place, 2] = z
        for i in range(a.order.shape[1]):
            a.order[place, i], a.option[place, i] = order[i], option[i]
        a.entries[0] += 1
    return place >= 0


@kernel
def admit(a: Archive, terms: Floats, order: Indices, option: Indices) -> bool:
    return offer(a, terms, order, option)


def taken(a: Archive) -> NDArray[Any]:
    return np.flatnonzero(a.points[:, 0] < np.inf)


def make_room(a: Archive) -> None:
    places = taken(a)
    size = len(a.points) // PLACES
    if len(places) > CROWDED * size:
        kept, gap = thinned(a.points[places], int(THINNED * size))
        a.spacing[:] = 0.6 * gap * extent(a.points[places])
        a.points[np.delete(places, kept)] = np.inf
    elif len(places) < THINNED * size:
        a.spacing[:] *= 0.9


def pack(a: Archive, plant: FlatPlant) -> Members:
    places = taken(a)
    order = a.order[places].astype(np.min_scalar_type(len(plant.job)))
    choice = a.option[places] - plant.first_option[:-1]
    small = choice.astype(np.min_scalar_type(choice.max(initial=0)))
    return Members(places, a.points[places], order, small)


def unpack(members: Members, plant: FlatPlant) -> tuple[Indices, Indices]:
    return members.order.astype(Index), plant.first_option[:-1] + members.choice
