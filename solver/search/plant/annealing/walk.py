"""The annealing's loop: propose a move, retime, and keep it if it costs less than chance allows."""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import FlatPlant, Floats, Indices
from solver.model.shop.objectives import LATE_JOBS
from solver.search import rng
from solver.search.jit import inline, kernel, signed
from solver.search.plant import costs
from solver.search.plant.annealing.guide import of_jobs, of_machines
from solver.search.plant.annealing.step import (
    Walk,
    begin_move,
    draw_kind,
    end_move,
    has_drifted,
    pick,
    retrace,
)
from solver.search.plant.annealing.trial import retime
from solver.search.plant.graph import Graph


class Record(NamedTuple):
    cost: Floats  # (levels,)
    order: Indices
    option: Indices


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
    by_jobs = 0.0
    by_machines = 0.0
    drift = signed(g.size)
    changed = True
    kind = w.kinds[0]
    while True:
        if changed:
            before = by_jobs + by_machines
            by_jobs = of_jobs(g, plant, guide, w.terms)
            by_machines = of_machines(guide, w.terms)
            if moves:
                w.tally[1, kind] += abs(by_jobs + by_machines - before)
            _note(g, plant, w, record)
            if has_drifted(g, drift):
                critical = retrace(g, plant, guide, w.terms, traces)
                drift = 0
                traces += 1
                effort -= g.size // 4
        if effort <= 0:
            return moves
        v = pick(g, guide, critical, w.random)
        kind = draw_kind(w)
        proposed, made, whole = begin_move(g, plant, w, v, kind, unit)
        moves += proposed
        retimed, changed = 0, False
        if whole:
            allowed = by_jobs + by_machines - temperature * np.log(1 - rng.uniform(w.random))
            retimed, changed = _judge(g, plant, w, made, level, by_jobs, allowed)
            drift += retimed * changed
        spent = overhead + end_move(g, plant, w, made, retimed, changed)
        effort -= spent
        w.tally[0, kind] += spent
