"""Iterated greedy for flow lines, in which every job passes the same machines in the same order.

A few jobs are taken out, and each is put back at its best place. Then every job is, until that
brings nothing (Ruiz and Stützle, 2007). All places of a job are tried at once (Taillard, 1990).
"""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import FlatInstance, Index, Indices, Ticks
from solver.search import rng
from solver.search.jit import inline, kernel
from solver.search.local import Genes

REMOVED = 4
TEMPERATURE = 0.04  # in mean operation times
# What `Orders.counts` holds: the jobs that are in the order, the steps since it last got shorter,
# the steps in all, and the three orders' makespans.
PLACED, IDLE, STEPS, TRIED, KEPT, BEST = range(6)


class Orders(NamedTuple):
    tried: Indices  # those that are out stand at its end
    kept: Indices
    best: Indices
    turns: Indices  # in which the jobs are tried
    counts: Ticks


class Line(NamedTuple):
    time: Ticks  # (stages, jobs)
    head: Ticks  # (stages + 1, jobs + 1) scratch, by place
    tail: Ticks
    end: Ticks  # (jobs,)
    makespan: Ticks


@inline
def _try_places(line: Line, order: Indices, count: int) -> None:
    """Write the makespan for each place of the job that stands after the first `count`."""
    stages = len(line.time)
    for stage in range(stages):
        mirror = stages - 1 - stage
        time, back = line.time[stage], line.time[mirror]
        above, head = line.head[stage], line.head[stage + 1]
        below, tail = line.tail[mirror + 1], line.tail[mirror]
        end = rest = tail[count] = 0
        for place in range(count):
            end = max(end, above[Index(place + 1)]) + time[order[Index(place)]]
            head[Index(place + 1)] = end
            other = Index(count - 1 - place)
            rest = max(rest, below[other]) + back[order[other]]
            tail[other] = rest
    ends, makespans = line.end[: count + 1], line.makespan
    for place in range(len(ends)):
        ends[place] = makespans[place] = 0
    for stage in range(stages):
        own = line.time[stage, order[count]]
        head = line.head[stage + 1]
        tail = line.tail[stage]
        for place in range(len(ends)):
            ends[place] = max(ends[place], head[place]) + own
            makespans[place] = max(makespans[place], ends[place] + tail[place])


@inline
def _shift(order: Indices, source: int, target: int) -> None:
    job = order[source]
    step = 1 if target > source else -1
    for place in range(source, target, step):
        order[Index(place)] = order[Index(place + step)]
    order[target] = job


@inline
def _copy(source: Indices, target: Indices) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@inline
def _begin_again(orders: Orders, temperature: float, random: rng.State) -> None:
    """From the order that was tried, or else the one before it, with a few jobs taken out."""
    counts, jobs = orders.counts, len(orders.tried)
    if counts[TRIED] - counts[KEPT] <= -temperature * np.log(1 - rng.uniform(random)):
        counts[KEPT] = counts[TRIED]
        _copy(orders.tried, orders.kept)
    _copy(orders.kept, orders.tried)
    for _ in range(min(REMOVED, jobs)):
        counts[PLACED] -= 1
        _shift(orders.tried, rng.below(random, counts[PLACED] + 1), counts[PLACED])
        _shift(orders.turns, rng.below(random, jobs), rng.below(random, jobs))
    counts[IDLE] = 0
    counts[TRIED] = 2**62


@inline
def take_next(orders: Orders, temperature: float, random: rng.State) -> int:
    """Returns how many are in the order. The next to go in stands right after those."""
    counts = orders.counts
    order = orders.tried
    jobs = len(orders.tried)
    if counts[IDLE] >= jobs:
        _begin_again(orders, temperature, random)
    if counts[PLACED] == jobs:
        place = 0
        while order[Index(place)] != orders.turns[counts[STEPS] % jobs]:
            place += 1
        counts[PLACED] -= 1
        _shift(order, place, counts[PLACED])
    return counts[PLACED]


@inline
def put_back(orders: Orders, makespans: Ticks, random: rng.State) -> None:
    """At the place with the least makespan. Of equal places, any."""
    counts = orders.counts
    count = counts[PLACED]
    chosen = first = rng.below(random, count + 1)
    for turn in range(first + 1, first + count + 1):
        place = turn if turn <= count else turn - count - 1
        chosen = place if makespans[Index(place)] < makespans[Index(chosen)] else chosen
    _shift(orders.tried, count, chosen)
    counts[PLACED] += 1
    counts[STEPS] += 1
    if counts[PLACED] == len(orders.tried):
        counts[IDLE] = 0 if makespans[chosen] < counts[TRIED] else counts[IDLE] + 1
        counts[TRIED] = makespans[chosen]
        if counts[TRIED] <= counts[BEST]:
            counts[BEST] = counts[TRIED]
            _copy(orders.tried, orders.best)


@kernel
def insert(line: Line, orders: Orders, temperature: float, steps: int, random: rng.State) -> None:
    for _ in range(steps):
        _try_places(line, orders.tried, take_next(orders, temperature, random))
        put_back(orders, line.makespan, random)


def line_times(flat: FlatInstance) -> Ticks | None:
    """By stage and job, if the shop is a flow line."""
    jobs, stages = len(flat.first_operation) - 1, int(flat.first_operation[1])
    route = flat.machine[:stages]
    is_line = (
        len(flat.time) == len(flat.job)
        and (np.diff(flat.first_operation) == stages).all()
        and (flat.machine.reshape(jobs, stages) == route).all()
        and len(np.unique(route)) == stages
    )
    return flat.time.reshape(jobs, stages).T.copy() if is_line else None


class Insertion:
    """A specialist."""

    def __init__(self, flat: FlatInstance) -> None:
        self.flat = flat
        self.line: Line | None = None
        if (times := line_times(flat)) is not None:
            stages, jobs = times.shape
            self.line = Line(
                times,
                *np.zeros((2, stages + 1, jobs + 1), np.int64),
                *np.zeros((2, jobs), np.int64),
            )

    def begin(self, makespan: int) -> Orders | None:
        """With all jobs out, and the longest to go in first (Nawaz, Enscore and Ham, 1983)."""
        if self.line is None:
            return None
        order = np.argsort(-self.line.time.sum(axis=0), kind="stable").astype(Index)
        counts = np.array([0, 0, 0, 2**62, 2**62, 2**62])
        return Orders(order, order.copy(), order.copy(), order.copy(), counts)

    def insert(
        self, line: Line, state: Orders, heat: float, effort: int, random: rng.State
    ) -> None:
        insert(line, state, heat, 1 + effort // (2 * line.time.size + 200), random)

    def work(self, state: Orders, effort: int, spent: float, random: rng.State) -> Genes:
        assert self.line is not None
        stages, jobs = self.line.time.shape
        self.insert(self.line, state, TEMPERATURE * float(self.flat.time.mean()), effort, random)
        order = state.best if state.counts[STEPS] >= jobs else state.tried
        operations = self.flat.first_operation[order, None] + np.arange(stages, dtype=Index)
        return operations.ravel(), self.flat.first_option[:-1].copy()
