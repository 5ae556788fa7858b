"""Each operation in turn takes the first moment from which all that it needs is free.

Booking by the ends, from the last, pushes a schedule to its other side and never lengthens it
(Valls, Ballestín and Quintanilla, 2005). What is free of all resources is packed into a few words,
each count with a guard bit above it that borrowing clears.
"""

import numpy as np

from solver.model.flat.arrays import NEVER, FlatPlant, Ticks
from solver.model.flat.struct import Struct
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel, signed


class Profile(Struct):
    words: int
    guard: Ticks  # (words,)
    full: Ticks  # (words,) with the guards
    need: Ticks  # (operations * words,)
    time: Ticks
    release: Ticks
    # The points in time at which something ends or begins, as a linked list. 0 is first, 1 last.
    moment: Ticks
    next: Ticks
    free: Ticks  # (points * words,) from then on
    ending: Ticks  # (points,) the last operation booked that ends then, or -1
    also: Ticks  # (operations,) the one before it that does
    point: Ticks  # (operations,) of its end
    tried: Ticks  # lists of the operations
    kept: Ticks
    best: Ticks
    random: rng.State


@inline
def _split(p: Profile, at: int, moment: int, count: int) -> None:
    p.moment[count], p.next[count], p.ending[count] = moment, p.next[at], -1
    p.next[at] = count
    for word in range(p.words):
        p.free[count * p.words + word] = p.free[at * p.words + word]


@inline
def _book_all(p: Profile, plant: FlatPlant, backwards: int) -> int:
    """The tried list. That becomes the list for the other way. Returns the makespan."""
    first = plant.first_after if backwards else plant.first_before
    arcs = plant.after if backwards else plant.before
    p.moment[0], p.moment[1], p.next[0], p.ending[0] = 0, NEVER, 1, -1
    for word in range(p.words):
        p.free[word] = p.full[word]
    count = 2
    for v in p.tried:
        at, start = 0, 0 if backwards else p.release[v]
        for arc in range(first[v], first[v + 1]):
            u = signed(arcs[arc])
            ready = p.moment[p.point[u]] + plant.least_lag[v if backwards else u]
            at = p.point[u] if ready > start else at
            start = max(start, ready)
        while p.moment[p.next[at]] <= start:
            at = p.next[at]
        ahead = at
        while p.moment[ahead] < start + p.time[v] and p.time[v]:
            lacking = 0
            for word in range(p.words):
                left = p.free[ahead * p.words + word] - p.need[v * p.words + word]
                lacking |= ~left & p.guard[word]
            ahead = p.next[ahead]
            at = ahead if lacking else at
            start = p.moment[ahead] if lacking else start
        if p.moment[at] < start:
            _split(p, at, start, count)
            at, count = count, count + 1
        end = start + p.time[v]
        while p.moment[at] < end:
            if p.moment[p.next[at]] > end:
                _split(p, at, end, count)
                count += 1
            for word in range(p.words):
                p.free[at * p.words + word] -= p.need[v * p.words + word]
            at = p.next[at]
        p.point[v], p.also[v], p.ending[at] = at, p.ending[at], v
    at, place = 0, len(p.tried)
    while True:
        v, count = p.ending[at], 0
        while v >= 0:
            v, count = p.also[v], count + 1
        v, place = p.ending[at], place - count
        for i in range(count):
            p.tried[place + i], v = v, p.also[v]
        if not place:
            return p.moment[at]
        at = p.next[at]


@inline
def _shift(p: Profile, plant: FlatPlant, backwards: int, reach: int) -> None:
    """Move one operation in the tried list, as far as its arcs and the reach allow."""
    at = rng.below(p.random, len(p.tried))
    v, is_later = p.tried[at], rng.below(p.random, 2)
    first = plant.first_after if is_later != backwards else plant.first_before
    arcs = plant.after if is_later != backwards else plant.before
    step = 2 * is_later - 1
    for _ in range(1 + rng.below(p.random, reach)):
        is_free = 0 <= at + step < len(p.tried)
        for arc in range(first[v], first[v + 1] if is_free else first[v]):
            is_free &= arcs[arc] != p.tried[at + step]
        if not is_free:
            break
        p.tried[at], p.tried[at + step] = p.tried[at + step], v
        at += step


@kernel
def justify(p: Profile, plant: FlatPlant, backwards: int) -> int:
    return _book_all(p, plant, backwards)


@kernel
def anneal(
    p: Profile, plant: FlatPlant, backwards: int, values: Ticks, heat: float, tries: int
) -> None:
    """Change the kept list, book it that way and back again. `values` has its makespan, and the
    best list's."""
    n = len(p.tried)
    for _ in range(tries):
        for place in range(n):
            p.tried[place] = p.kept[place]
        for _ in range(1 + rng.below(p.random, 3)):
            _shift(p, plant, backwards, n // 2 + 1)
        makespan = 0
        for turn in range(2):
            makespan = _book_all(p, plant, backwards ^ turn)
        if makespan - values[0] <= -heat * np.log(1 - rng.uniform(p.random)):
            values[0] = makespan
            for place in range(n):
                p.kept[place] = p.tried[place]
                p.best[place] = p.tried[place] if makespan <= values[1] else p.best[place]
            values[1] = min(values[1], makespan)
