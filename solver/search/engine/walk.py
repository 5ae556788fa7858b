"""The annealing's loop: make a move, retime, and keep it if it costs less than chance allows.

A schedule may break limits on its way, at a penalty.
"""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import FlatPlant, Floats, Floor, Indices
from solver.model.flat.struct import Struct
from solver.model.shop.objectives import DISPLACEMENT, LATE_JOBS, OF_JOBS
from solver.search.engine import costs
from solver.search.engine.aim import Aim
from solver.search.engine.archive import Archive, offer
from solver.search.engine.building import violation
from solver.search.engine.graph import OLD, SAVED, Graph
from solver.search.engine.guide import of_jobs, of_machines, pick, trace
from solver.search.engine.step import LENIENT, Walk, attempt, end_move
from solver.search.engine.waiting import take_stock
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel, signed


class Record(Struct):
    cost: Floats  # (levels,)
    order: Indices
    mode: Indices


class Stretch(NamedTuple):
    """What one call is to do. Effort is counted in operations of a plant that are retimed."""

    effort: int
    level: int  # those of the objective before this one may not get worse
    temperature: float
    penalty: float  # for a tick by which a limit is missed
    anywhere: float  # the share of the moves that pay no heed to critical paths


@inline
def _note(g: Graph, plant: FlatPlant, w: Walk, record: Record) -> None:
    if costs.compared(plant, w.terms, record.cost, len(record.cost)) < 0:
        costs.write_cost(plant, w.terms, record.cost)
        for i in range(g.size):
            record.order[i], record.mode[i] = g.order[i], g.mode[i]
    w.terms[costs.BROKEN] = 0
    costs.write_cost(plant, w.terms, w.cost)


@inline
def _moves_a_job(g: Graph, plant: FlatPlant) -> bool:
    """Whether the retiming may have changed any job's end."""
    for i in range(g.counts[SAVED]):
        v = signed(g.saved[i])
        first = plant.first_last[plant.job[v]]
        is_last = plant.lasts[first] == v or plant.first_last[plant.job[v] + 1] > first + 1
        if is_last and g.end[v] != g.old[OLD * v + 1]:
            return True
    return False


@kernel
def walk(
    g: Graph,
    plant: FlatPlant,
    floor: Floor,
    w: Walk,
    aim: Aim,
    record: Record,
    archive: Archive,
    stretch: Stretch,
) -> int:
    """Returns the moves made. An archive with places is offered each schedule that is timed."""
    effort, level, temperature, penalty, anywhere = stretch
    overhead = 10 + g.size // 100 + plant.num_machines // 10
    weight = 3 if g.has_ties else 2 if g.has_holds else 1  # of a retiming
    # What a move may save that no critical path shows. The count of late jobs is not convex.
    leeway = (aim.slope[DISPLACEMENT] + aim.penalty[DISPLACEMENT]) * w.unit
    leeway = np.inf if aim.slope[LATE_JOBS] or g.size <= 2 * LENIENT else leeway
    moves = critical = made = 0
    kind = w.kinds[0]
    drift = signed(g.size)
    value = allowed = np.inf
    by_jobs = 0.0
    settled = True  # the first turn only takes stock
    while True:
        keep = settled
        if settled:
            if g.may_wait or not moves or _moves_a_job(g, plant):
                take_stock(g, plant, floor, w.terms, True)
                jobs = of_jobs(g, plant, w.guide, aim, w.terms)
            else:
                for term in OF_JOBS:
                    w.terms[term] = w.kept_terms[term]
                w.terms[costs.BROKEN], jobs = 0, by_jobs - penalty * w.kept_terms[costs.BROKEN]
            earlier = costs.compared(plant, w.terms, w.cost, level) if moves else -1.0
            w.terms[costs.BROKEN] = violation(g, w.unit)
            jobs += penalty * w.terms[costs.BROKEN]
            tried = jobs + of_machines(g, plant, aim, w.terms)
            if len(archive.points):
                effort -= offer(archive, w.terms, g.order, g.mode) * g.size // 8
            keep = earlier < 0 or (earlier == 0 and tried <= allowed)
            if keep:
                w.tally[1, kind] += abs(tried - value) if moves else 0.0
                value, by_jobs = tried, jobs
                for term in range(len(w.terms)):
                    w.kept_terms[term] = w.terms[term]
        retimed = end_move(g, plant, floor, w, made, keep)
        spent = overhead + weight * (retimed + 3 * made + 3) + settled * len(floor.old_start)
        w.tally[0, kind] += spent
        effort -= spent
        if keep:
            _note(g, plant, w, record)
            drift += retimed
            if 2 * drift >= g.size:  # about half of the times have changed
                critical = trace(g, plant, floor, w.guide, aim, w.terms, penalty)
                drift = 0
                effort -= weight * g.size // 2
        if effort <= 0:
            return moves
        kind = w.kinds[rng.below(w.random, len(w.kinds))]
        allowed = value - temperature * np.log(1 - rng.uniform(w.random))
        v = pick(g, w.guide, critical, anywhere, w.random)
        room = allowed - by_jobs + leeway
        made, settled = attempt(g, plant, floor, w, aim, v, kind, penalty, room)
        moves += made > 0
