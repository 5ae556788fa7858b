"""The annealing's loop: propose a move, retime, and keep it if it costs less than chance allows."""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import FlatPlant, Floats, Index, Indices
from solver.model.shop.objectives import LATE_JOBS
from solver.search import rng
from solver.search.jit import inline, kernel, signed
from solver.search.plant import costs
from solver.search.plant.annealing.guide import Guide, of_jobs, of_machines, trace
from solver.search.plant.annealing.moves import propose
from solver.search.plant.annealing.trial import Trial, make, retime, settle
from solver.search.plant.graph import Graph, sort_by_start

ANYWHERE = 0.03  # the share of the moves that are not on a critical path; more in a tiny shop


class Record(NamedTuple):
    cost: Floats  # (levels,)
    order: Indices
    option: Indices


class Walk(NamedTuple):
    guide: Guide
    trial: Trial
    terms: Floats  # (objectives,) of the schedule, or of the move on trial
    cost: Floats  # (levels,) of the schedule
    kinds: Indices  # moves to draw from
    random: rng.State
    hasty: bool  # whether to give up a retiming that seems lost


@inline
def pick(g: Graph, guide: Guide, critical: int, random: rng.State) -> int:
    """Mostly an operation that holds up much."""
    if not critical or rng.uniform(random) < max(ANYWHERE, 3 / g.size):
        return Index(rng.below(random, g.size))
    bid, low = rng.uniform(random) * guide.bids[Index(critical - 1)], 0
    while critical > 1:
        half = critical // 2
        low += half * (guide.bids[Index(low + half - 1)] <= bid)
        critical -= half
    return guide.critical[Index(low)]


@inline
def _note(g: Graph, plant: FlatPlant, w: Walk, record: Record) -> None:
    costs.write_cost(plant, w.terms, w.cost)
    if costs.compared(plant, w.terms, record.cost, len(record.cost)) < 0:
        costs.write_cost(plant, w.terms, record.cost)
        for i in range(g.size):
            record.order[i], record.option[i] = g.order[i], g.option[i]


@inline
def _judge(
    g: Graph, plant: FlatPlant, w: Walk, count: int, level: int, by_jobs: float, allowed: float
) -> tuple[int, bool]:
    """Retime the move that was made. It may raise the guide to `allowed`."""
    costs.measure_machines(plant, g.load, g.sums, w.terms)
    allowed -= of_machines(w.guide, w.terms)
    # The count of late jobs is not convex, so the critical paths bound nothing of it.
    room = allowed - by_jobs if w.hasty and not w.guide.factors[LATE_JOBS] else np.inf
    saved, keep = retime(g, plant, w.trial, count, w.guide.pull, room)
    if keep:
        costs.measure_jobs(plant, g.end, w.terms)
        earlier = costs.compared(plant, w.terms, w.cost, level)
        keep = earlier < 0 or (earlier == 0 and of_jobs(g, plant, w.guide, w.terms) <= allowed)
    settle(g, w.trial, saved, keep)
    return saved, keep


@kernel
def walk(
    g: Graph,
    plant: FlatPlant,
    w: Walk,
    record: Record,
    level: int,
    temperature: float,
    unit: float,
    effort: int,
) -> int:
    """Steer by this level of the objective; earlier ones may not get worse. Returns the moves."""
    guide, overhead = w.guide, 10 + g.size // 100 + plant.num_machines // 10
    costs.measure_jobs(plant, g.end, w.terms)
    costs.measure_machines(plant, g.load, g.sums, w.terms)
    moves = critical = traces = 0
    by_jobs, by_machines, drift, changed = 0.0, 0.0, signed(g.size), True
    while True:
        if changed:
            by_jobs, by_machines = of_jobs(g, plant, guide, w.terms), of_machines(guide, w.terms)
            _note(g, plant, w, record)
            # The critical paths are traced again once about a quarter of the times have changed.
            if 4 * drift >= g.size:
                if traces % 8 == 0:
                    sort_by_start(g)
                critical, drift, traces = trace(g, plant, guide, w.terms), 0, traces + 1
                effort -= g.size // 4
        if effort <= 0:
            return moves
        v, kind = (
            pick(g, guide, critical, w.random),
            w.kinds[rng.below(w.random, len(w.kinds))],
        )
        count, saved, changed = propose(g, plant, v, kind, unit, w.trial.steps, w.random), 0, False
        moves += count > 0
        for forwards in (True, False):
            count, possible = make(g, plant, w.trial, count, forwards)
            if forwards and possible and count:
                allowed = by_jobs + by_machines - temperature * np.log(1 - rng.uniform(w.random))
                saved, changed = _judge(g, plant, w, count, level, by_jobs, allowed)
                if changed:
                    drift += saved
                    break
        effort -= overhead + saved + 5 * count
