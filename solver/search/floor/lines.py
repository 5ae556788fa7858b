"""Iterated greedy on flow lines in which every job blocks its machines, or none may wait."""

import numpy as np

from solver.model.flat.arrays import FlatInstance, Index, Indices, Ticks
from solver.search import rng
from solver.search.jit import inline, kernel
from solver.search.plain.whole_jobs.insertion import Insertion, Line, Orders, put_back, take_next

MOST_JOBS = 2000  # for a table of each job's delay after each other


@inline
def _try_blocking(line: Line, order: Indices, count: int) -> None:
    """A head is when a job starts on a machine, which is when it frees the one before."""
    stages = len(line.time)
    head, tail = line.head, line.tail
    for stage in range(stages + 1):
        tail[stage, count] = 0
    for place in range(count):
        job, other = order[place], Index(count - 1 - place)
        moment = rest = 0
        for stage in range(stages):
            moment = max(moment, head[stage + 1, place])
            head[stage, place + 1] = moment
            moment += line.time[stage, job]
            mirror = stages - 1 - stage
            rest = max(rest, tail[mirror, other + 1])
            tail[mirror + 1, other] = rest
            rest += line.time[mirror, order[other]]
        head[stages, place + 1] = moment
        tail[0, other] = rest
    moments, makespans = line.end[: count + 1], line.makespan
    for place in range(len(moments)):
        moments[place] = head[1, place]
        makespans[place] = 0
    for stage in range(stages):
        own, after = line.time[stage, order[count]], tail[stage]
        free = head[min(stage + 2, stages)]
        for place in range(len(moments)):
            moments[place] = max(moments[place] + own, free[place])
            makespans[place] = max(makespans[place], moments[place] + after[place])


@kernel
def _insert_blocking(
    line: Line, orders: Orders, heat: float, steps: int, random: rng.State
) -> None:
    for _ in range(steps):
        _try_blocking(line, orders.tried, take_next(orders, heat, random))
        put_back(orders, line.makespan, random)


@kernel
def _insert_no_wait(
    delay: Ticks, makespans: Ticks, orders: Orders, heat: float, steps: int, random: rng.State
) -> None:
    """`delay` is from one job's start to the next one's. Its last job stands for both ends."""
    order, edge = orders.tried, Index(len(orders.tried))
    for _ in range(steps):
        count = take_next(orders, heat, random)
        job, before = order[count], edge
        total = 0
        for place in range(count + 1):
            after = order[place] if place < count else edge
            total += delay[before, after]
            makespans[place] = delay[before, job] + delay[job, after] - delay[before, after]
            before = after
        for place in range(count + 1):
            makespans[place] += total
        put_back(orders, makespans, random)


class BlockingInsertion(Insertion):
    def insert(
        self, line: Line, state: Orders, heat: float, effort: int, random: rng.State
    ) -> None:
        _insert_blocking(line, state, heat, 1 + effort // (3 * line.time.size + 200), random)


class NoWaitInsertion(Insertion):
    def __init__(self, flat: FlatInstance) -> None:
        super().__init__(flat)
        jobs = len(flat.first_operation) - 1
        self.line = self.line if jobs <= MOST_JOBS else None
        if self.line is not None:
            self.delay = np.zeros((jobs + 1, jobs + 1), np.int64)
            time = np.pad(self.line.time, ((0, 0), (0, 1)))
            for end, own in zip(time.cumsum(axis=0), time, strict=True):
                np.maximum(self.delay, end[:, None] - (end - own), out=self.delay)

    def insert(
        self, line: Line, state: Orders, heat: float, effort: int, random: rng.State
    ) -> None:
        steps = 1 + effort // (5 * len(self.delay) + 50)
        _insert_no_wait(self.delay, line.makespan, state, heat, steps, random)
