"""Iterated greedy on the order of a line's jobs.

A few jobs are taken out, and each is put back at its best place. Then every job is, until that
brings nothing (Ruiz and Stützle, 2007).
"""

import numpy as np

from solver.model.flat.arrays import Floats, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel
from solver.search.local import Genes
from solver.search.proposers.proposer import Turn
from solver.search.proposers.whole_jobs.line import FlowLine, Line
from solver.search.proposers.whole_jobs.places import (
    LANES,
    Places,
    new_places,
    try_for_a_maximum,
    try_for_a_sum,
    try_with_blocking,
)

REMOVED, REMOVED_OF_A_SUM = 4, 6
TEMPERATURE, TEMPERATURE_OF_A_SUM = 0.04, 0.02  # in mean operation times; the latter for each job
FAR = 0.2  # the share of the steps under a sum that look anywhere, and not nearby
# What `Orders.counts` holds: the jobs that are in the order, the steps since it last got better,
# and the steps in all. And `Orders.costs`.
PLACED, IDLE, STEPS = range(3)
TRIED, KEPT, BEST = range(3)


class Orders(Struct):
    tried: Indices  # those that are out stand at its end
    kept: Indices
    best: Indices
    turns: Indices  # in which the jobs are tried
    near: Ticks  # (jobs,) where each was taken out
    counts: Ticks
    costs: Floats


@inline
def _shift(order: Indices, source: int, target: int) -> None:
    job = order[source]
    step = 1 if target > source else -1
    for place in range(source, target, step):
        order[place] = order[place + step]
    order[target] = job


@inline
def _copy(source: Indices, target: Indices) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@inline
def _take_out(orders: Orders, place: int) -> None:
    orders.counts[PLACED] -= 1
    orders.near[orders.tried[place]] = place
    _shift(orders.tried, place, orders.counts[PLACED])


@inline
def _begin_again(orders: Orders, removed: int, temperature: float, random: rng.State) -> None:
    """From the order that was tried, or else the one before it, with a few jobs taken out."""
    costs, jobs = orders.costs, len(orders.tried)
    if costs[TRIED] - costs[KEPT] <= -temperature * np.log(1 - rng.uniform(random)):
        costs[KEPT] = costs[TRIED]
        _copy(orders.tried, orders.kept)
    _copy(orders.kept, orders.tried)
    for _ in range(min(removed, jobs)):
        _take_out(orders, rng.below(random, orders.counts[PLACED]))
        _shift(orders.turns, rng.below(random, jobs), rng.below(random, jobs))
    orders.counts[IDLE], costs[TRIED] = 0, np.inf


@kernel
def _insert(
    line: Line, p: Places, orders: Orders, heat: float, steps: int, random: rng.State
) -> None:
    counts, costs, order, jobs = orders.counts, orders.costs, orders.tried, line.jobs
    for _ in range(steps):
        if counts[IDLE] >= jobs:
            _begin_again(orders, REMOVED_OF_A_SUM if line.is_a_sum else REMOVED, heat, random)
        was_whole = counts[PLACED] == jobs
        if was_whole:
            place = 0
            while order[place] != orders.turns[counts[STEPS] % jobs]:
                place += 1
            _take_out(orders, place)
        count, low = counts[PLACED], 0
        near, tried = min(count, orders.near[order[count]]), count + 1
        if line.is_a_sum:
            low = near - LANES // 4 - rng.below(random, LANES // 2)
            low = rng.below(random, jobs) if was_whole and rng.uniform(random) < FAR else low
            low, tried = max(0, min(low, count + 1 - LANES)), min(LANES, count + 1)
            try_for_a_sum(line, p, order, count, low)
        elif line.blocks:
            try_with_blocking(line, p, order, count)
        else:
            try_for_a_maximum(line, p, order, count)
        chosen = first = rng.below(random, tried)  # of equal places, any
        for turn in range(first + 1, first + tried):
            place = turn if turn < tried else turn - tried
            chosen = place if p.cost[place] < p.cost[chosen] else chosen
        cost = p.cost[chosen]
        _shift(order, count, near if was_whole and cost > costs[TRIED] else low + chosen)
        counts[PLACED] += 1
        counts[STEPS] += 1
        if counts[PLACED] == jobs:
            counts[IDLE] = 0 if cost < costs[TRIED] * (1 - 1e-12) else counts[IDLE] + 1
            costs[TRIED] = min(costs[TRIED], cost)
            if costs[TRIED] <= costs[BEST]:
                costs[BEST] = costs[TRIED]
                _copy(order, orders.best)


class IteratedGreedy:
    """A specialist."""

    def __init__(self, flow: FlowLine) -> None:
        self.flow, self.line = flow, flow.line
        self.places = new_places(flow.line)

    def begin(self, makespan: int) -> Orders:
        """With all jobs out. For a maximum the longest goes in first (Nawaz, Enscore and Ham,
        1983), and for a sum the most urgent or shortest."""
        line = self.line
        work = line.time.reshape(line.stages, -1).sum(axis=0)
        urgency = np.maximum(line.due, line.release + work / line.weight.clip(1e-9))
        order = np.argsort(urgency if line.is_a_sum else -work, kind="stable").astype(Index)
        near, counts = np.full(line.jobs, line.jobs), np.zeros(3, np.int64)
        return Orders(
            order, order.copy(), order.copy(), order.copy(), near, counts, np.full(3, np.inf)
        )

    def work(self, state: Orders, turn: Turn) -> Genes:
        line, flow = self.line, self.flow
        leaders = flow.order_like(turn.leader)
        if state.counts[STEPS] >= line.jobs and (cost := flow.cost(leaders)) < state.costs[BEST]:
            state.tried[:] = state.kept[:] = state.best[:] = leaders
            state.costs[:], state.counts[[PLACED, IDLE]] = cost, (line.jobs, 0)
        heat = flow.unit * (TEMPERATURE_OF_A_SUM * line.jobs if line.is_a_sum else TEMPERATURE)
        effort = (5 if line.is_a_sum or len(line.change) else 2) * len(line.time) + 200
        steps = max(turn.effort // effort, min(line.jobs - state.counts[STEPS], 10**8 // effort), 1)
        _insert(line, self.places, state, heat, int(steps), turn.random)
        return flow.genes(state.best if state.counts[STEPS] >= line.jobs else state.tried)
