"""Annealing over the order of whole jobs, for shops in which jobs flow the same way.

No move of one operation changes which job goes first through such a shop. An order of the jobs is
turned into a schedule in one of four ways, and the shop at hand decides which suits it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import FlatInstance, Index, Indices, Ticks
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel, signed
from solver.search.local import Genes, order_in_time
from solver.search.proposers.proposer import Turn

EDGES = 1.5  # how strongly moves favour the two ends of the order; 1 is not at all
NEAR = 0.3  # the share of moves that favour places close by
HOT, COLD = 0.06, 0.005  # temperatures, in mean operation times
TRIES_PER_PAIR = 20  # of jobs: more than that finds little


class Way(NamedTuple):
    backwards: bool  # from each job's last operation to its first
    by_stage: (
        bool  # all jobs' first operations, and then their second as they come; else job by job
    )


WAYS = [Way(backwards, by_stage) for by_stage in (True, False) for backwards in (False, True)]


class Scratch(NamedTuple):
    ready: Ticks  # (jobs,) in the order of `queue`
    queue: Ticks  # (jobs,) each one's next operation
    free: Ticks  # (machines,)
    end: Ticks  # (operations,)
    option: Indices


@inline
def _book(flat: FlatInstance, s: Scratch, v: int, ready: int) -> int:
    """On the machine where it ends first. Of two such, the one that has been idle least."""
    chosen = flat.first_option[Index(v)]
    least = 2**62
    for o in range(chosen, flat.first_option[Index(v + 1)]):
        free = s.free[flat.machine[o]]
        # One number for both, so that the loop has no branch. Times stay below 2**53.
        cost = ((max(ready, free) + flat.time[o]) << 8) + min(255, max(0, ready - free))
        chosen = Index(o) if cost < least else chosen
        least = min(least, cost)
    end = least >> 8
    s.free[flat.machine[chosen]] = s.end[Index(v)] = end
    s.option[Index(v)] = chosen
    return end


@inline
def _makespan(flat: FlatInstance, s: Scratch, jobs: Indices, by_stage: bool) -> int:
    for machine in range(len(s.free)):
        s.free[machine] = 0
    waiting = len(jobs)
    for place in range(waiting):
        s.queue[place] = flat.first_operation[jobs[place]]
        s.ready[place] = 0
    makespan = 0
    while waiting:
        left = 0
        for place in range(waiting):
            v = s.queue[place]
            end = s.ready[place]
            beyond = signed(flat.first_operation[flat.job[Index(v)] + Index(1)])
            while True:
                end = _book(flat, s, v, end)
                v += 1
                if by_stage or v == beyond:
                    break
            makespan = max(makespan, end)
            if v < beyond:  # it joins the queue for the next stage, which is nearly in order
                at = left
                while at and s.ready[Index(at - 1)] > end:
                    s.ready[Index(at)] = s.ready[Index(at - 1)]
                    s.queue[Index(at)] = s.queue[Index(at - 1)]
                    at -= 1
                s.ready[Index(at)] = end
                s.queue[Index(at)] = v
                left += 1
        waiting = left
    return makespan


@inline
def _move(jobs: Indices, a: int, b: int, swaps: bool) -> None:
    job = jobs[a]
    step = b - a if swaps else 1 if b > a else -1
    for place in range(a, b, step):
        jobs[place] = jobs[place + step]
    jobs[b] = job


@kernel
def anneal(
    flat: FlatInstance,
    s: Scratch,
    jobs: Indices,
    best: Indices,
    by_stage: bool,
    record: int,
    temperature: float,
    tries: int,
    random: rng.State,
) -> int:
    """`best` receives any order that beats `record`. Returns the record after that."""
    count = len(jobs)
    makespan = 2**62
    a = b = 0
    swaps = False
    for _ in range(tries + 1):  # the first only times the order as it is
        tried = _makespan(flat, s, jobs, by_stage)
        if tried <= makespan or tried - makespan < -temperature * np.log(1 - rng.uniform(random)):
            makespan = tried
        elif a != b:
            _move(jobs, b, a, swaps)
        if tried < record:
            record = tried
            for place in range(count):
                best[place] = jobs[place]
        # The first and the last jobs decide how long the other machines wait.
        edge = int(count * rng.uniform(random) ** EDGES / 2)
        a = edge if rng.uniform(random) < 0.5 else count - 1 - edge
        far = rng.uniform(random)
        reach = int(count**far if rng.uniform(random) < NEAR else count * far)
        b = (a + (reach if rng.uniform(random) < 0.5 else count - reach)) % count
        swaps = rng.uniform(random) < 0.5
        if a != b:
            _move(jobs, a, b, swaps)
    if a != b:
        _move(jobs, b, a, swaps)
    return record


class JobOrders:
    """One shop forwards, and its mirror image, in which each job's operations are reversed."""

    def __init__(self, flat: FlatInstance) -> None:
        n = len(flat.job)
        jobs = len(flat.first_operation) - 1
        first = flat.first_operation.astype(np.int64)
        self.mirrored = first[flat.job] + first[flat.job + 1] - 1 - np.arange(n)
        counts = np.diff(flat.first_option).astype(np.int64)[self.mirrored]
        offsets = np.concatenate([[0], counts.cumsum()])
        self.options = np.arange(len(flat.time)) + (
            flat.first_option[self.mirrored] - offsets[:-1]
        ).repeat(counts)
        backwards = flat._replace(
            first_option=offsets.astype(Index),
            machine=flat.machine[self.options],
            time=flat.time[self.options],
        )
        self.shops = flat, backwards
        self.scratch = Scratch(
            ready=np.zeros(jobs, np.int64),
            queue=np.zeros(jobs, np.int64),
            free=np.zeros(flat.num_machines, np.int64),
            end=np.zeros(n, np.int64),
            option=np.zeros(n, Index),
        )
        self.spare = np.zeros(jobs, Index)
        self.unused = np.zeros(1, np.uint64)  # random numbers, for where no move is kept

    def anneal(
        self,
        way: Way,
        jobs: Indices,
        best: Indices,
        record: int,
        temperature: float,
        tries: int,
        random: rng.State,
    ) -> int:
        shop = self.shops[way.backwards]
        return anneal(
            shop, self.scratch, jobs, best, way.by_stage, record, temperature, tries, random
        )

    def makespan(self, way: Way, jobs: Indices) -> int:
        return self.anneal(way, jobs, self.spare, 2**62, 0.0, 0, self.unused)

    def genes(self, way: Way, jobs: Indices) -> Genes:
        makespan = self.makespan(way, jobs)
        flat = self.shops[0]
        end, option = self.scratch.end.copy(), self.scratch.option.copy()
        if way.backwards:
            option = self.options[option[self.mirrored]].astype(Index)
            end = makespan - end[self.mirrored] + flat.time[option]
        return order_in_time(end - flat.time[option], end), option


@dataclass
class Chain:
    jobs: Indices
    best: Indices
    record: int = 2**62
    tries: int = 0


class OrderAnnealing:
    """A specialist, for one way of timing an order."""

    def __init__(self, orders: JobOrders, way: Way) -> None:
        self.orders = orders
        self.way = way
        self.time = orders.shops[0].time

    def begin(self, makespan: int) -> Chain:
        jobs = np.arange(len(self.orders.spare), dtype=Index)
        return Chain(jobs, jobs.copy())

    def work(self, state: Chain, turn: Turn) -> Genes | None:
        effort, spent, random, _ = turn
        left = TRIES_PER_PAIR * len(state.jobs) ** 2 - state.tries
        if left <= 0:
            return None
        done = max(spent, state.tries / (state.tries + left))
        heat = float(self.time.mean()) * HOT * (COLD / HOT) ** done
        tries = min(left, 1 + effort // (2 * len(self.time) + 5 * len(self.orders.mirrored)))
        state.record = self.orders.anneal(
            self.way, state.jobs, state.best, state.record, heat, tries, random
        )
        state.tries += tries
        return self.orders.genes(self.way, state.best)
