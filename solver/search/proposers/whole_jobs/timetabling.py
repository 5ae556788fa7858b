"""Annealing over the order of jobs that may never wait, and have no choice of machines.

Such a job is a rigid block. Each in turn takes the first moment at which it collides with none
before it; or, since that alone can miss the optimum, a later window.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import FlatInstance, Index, Ticks, work_around
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel
from solver.search.local import Genes, order_in_time
from solver.search.proposers.proposer import Turn

MOST_PAIRS = 300_000  # of operations on one machine
HOT, COLD = 1.2, 0.35  # temperatures, in mean operation times
TRIES_PER_PAIR = 1000  # of jobs, in one cooling


class Collisions(NamedTuple):
    """Job b collides with a if it starts between some `low` and `high` after it, both excluded."""

    first: Ticks  # (jobs * jobs + 1,) by a and b
    low: Ticks
    high: Ticks
    length: Ticks  # (jobs,)


@inline
def _timetable(c: Collisions, genes: Ticks, start: Ticks, changed: int, most: float) -> int:
    """`genes` has each place's job, and the windows that it skips. Gives up above `most`."""
    jobs = len(start)
    makespan = 0
    for place in range(jobs):
        job, skips = genes[0, place], genes[1, place]
        moment = clear = other = 0
        closes = 2**62  # the window, and when the collision that closes it is over
        reopens = 0
        while place >= changed and (clear < place or (skips and closes < 2**62)):
            if clear == place:
                moment = reopens
                clear = 0
                closes = 2**62
                skips = skips - 1
            pair = genes[0, other] * jobs + job
            since = moment - start[other]
            clear += 1
            for k in range(c.first[pair], c.first[pair + 1]):
                if c.high[k] <= since:
                    continue
                if c.low[k] < since:
                    since = c.high[k]
                    clear = 1
                    closes = 2**62
                    continue
                if start[other] + c.low[k] < closes:
                    closes, reopens = start[other] + c.low[k], start[other] + c.high[k]
                break
            moment = start[other] + since
            other = other + 1 if other + 1 < place else 0
        start[place] = moment if place >= changed else start[place]
        makespan = max(makespan, start[place] + c.length[job])
        if makespan > most:
            break
    return makespan


@kernel
def _anneal(
    c: Collisions, genes: Ticks, record: int, temperature: float, tries: int, random: rng.State
) -> int:
    """`genes` has three schedules, each as jobs, skips and starts: present, tried and best."""
    present = genes[0]
    tried = genes[1]
    best = genes[2]
    jobs = present.shape[1]
    makespan = 2**62
    for attempt in range(tries + 1):  # the first only times the order as it is
        for row in range(3):
            for place in range(jobs):
                tried[row, place] = present[row, place]
        a, b = (rng.below(random, jobs), rng.below(random, jobs)) if attempt else (0, 0)
        kind = rng.below(random, 8)
        step = (b - a) if kind < 3 else 1 if b > a else -1
        for place in range(a, b, step if a != b else 1):
            for row in range(2):
                tried[row, place], tried[row, place + step] = (
                    tried[row, place + step],
                    tried[row, place],
                )
        if attempt and (a == b or kind == 7):
            tried[1, b] = 0 if tried[1, b] else 1 + rng.below(random, 2)
        most = makespan - temperature * np.log(1 - rng.uniform(random))
        found = _timetable(c, tried, tried[2], min(a, b), most)
        if found <= most:
            makespan = found
            for row in range(3):
                for place in range(jobs):
                    present[row, place] = tried[row, place]
                    best[row, place] = tried[row, place] if found < record else best[row, place]
            record = min(record, found)
    return record


@dataclass
class Timetable:
    genes: Ticks
    record: int = 2**62
    tries: int = 0


class Timetabling:
    """A specialist."""

    def __init__(self, flat: FlatInstance) -> None:
        self.flat = flat
        self.head = work_around(flat, flat.time)[0]
        self.collisions: Collisions | None = None
        jobs = len(flat.first_operation) - 1
        if max(jobs**2, (np.bincount(flat.machine) ** 2).sum()) > MOST_PAIRS:
            return
        on = [np.flatnonzero(flat.machine == machine) for machine in np.unique(flat.machine)]
        u, v = np.hstack([np.reshape(np.meshgrid(own, own), (2, -1)) for own in on])
        pair = flat.job[u].astype(np.int64) * jobs + flat.job[v]
        low = self.head[u] - self.head[v] - flat.time[v]
        high = self.head[u] + flat.time[u] - self.head[v]
        order = np.lexsort((low, pair))
        first = np.append(0, np.bincount(pair, minlength=jobs**2).cumsum())
        length = np.add.reduceat(flat.time, flat.first_operation[:-1])
        self.collisions = Collisions(first, low[order], high[order], length)

    def begin(self, makespan: int) -> Timetable | None:
        if self.collisions is None:
            return None
        genes = np.zeros((3, 3, len(self.collisions.length)), np.int64)
        genes[0, 0] = np.argsort(-self.collisions.length, kind="stable")
        return Timetable(genes)

    def work(self, state: Timetable, turn: Turn) -> Genes:
        effort, spent, random, _ = turn
        assert self.collisions is not None
        flat = self.flat
        jobs = state.genes.shape[2]
        done = max(spent if jobs > 20 else 0, state.tries / (TRIES_PER_PAIR * jobs**2) % 1)
        heat = float(flat.time.mean()) * HOT * (COLD / HOT) ** done
        tries = 1 + effort // (2 * len(self.collisions.low) + 100)
        state.record = _anneal(self.collisions, state.genes, state.record, heat, tries, random)
        state.tries += tries
        order, _, starts = state.genes[2]
        start = starts[order.argsort()][flat.job] + self.head
        return order_in_time(start, start + flat.time), np.arange(len(start), dtype=Index)
