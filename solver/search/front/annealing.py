"""Annealing towards an aim, on any shop. Each schedule that it times is offered to the archive."""

import numpy as np

from solver.model.flat.arrays import FlatPlant, Index
from solver.model.shop.objectives import CHANGEOVER, LATE_JOBS
from solver.search import rng
from solver.search.front.aims import Aim, excess, overload
from solver.search.front.archive import Archive, offer
from solver.search.jit import inline, kernel, signed
from solver.search.plant import costs
from solver.search.plant.annealing.guide import Guide, of_jobs, of_machines, trace
from solver.search.plant.annealing.moves import propose
from solver.search.plant.annealing.trial import make, retime, settle
from solver.search.plant.annealing.walk import Walk, pick
from solver.search.plant.graph import Graph, sort_by_start


@inline
def _of_jobs(g: Graph, plant: FlatPlant, w: Walk, aim: Aim) -> float:
    return of_jobs(g, plant, w.guide, w.terms) + excess(aim, w.terms, 0, CHANGEOVER)


@inline
def _of_machines(g: Graph, plant: FlatPlant, w: Walk, aim: Aim) -> float:
    costs.measure_machines(plant, g.load, g.sums, w.terms)
    above = excess(aim, w.terms, CHANGEOVER, costs.TERMS) + overload(aim, g.load)
    return of_machines(w.guide, w.terms) + above


@inline
def _bends(w: Walk, aim: Aim, paths: Guide) -> bool:
    """Give `paths` the aim's slopes where the schedule now is. Returns whether they are new."""
    bent = False
    for term in range(CHANGEOVER):
        rise = aim.slope[term] + aim.penalty[term] * (w.terms[term] > aim.cap[term])
        bent, paths.factors[term] = bent or rise != paths.factors[term], rise
    return bent


@kernel
def anneal(
    g: Graph,
    plant: FlatPlant,
    w: Walk,
    paths: Guide,
    aim: Aim,
    archive: Archive,
    anywhere: float,
    temperature: float,
    unit: float,
    effort: int,
) -> int:
    """`anywhere` is the share of moves that pay no heed to critical paths. Returns the moves."""
    overhead, hasty = 14 + g.size // 100 + plant.num_machines // 5, w.hasty
    hasty &= not aim.slope[LATE_JOBS]
    costs.measure_jobs(plant, g.end, w.terms)
    by_jobs, by_machines = _of_jobs(g, plant, w, aim), _of_machines(g, plant, w, aim)
    moves = critical = traces = 0
    drift, changed = signed(g.size), True
    while effort > 0:
        if changed and (_bends(w, aim, paths) or 4 * drift >= g.size):
            if traces % 8 == 0:
                sort_by_start(g)
            critical, drift, traces = trace(g, plant, paths, w.terms), 0, traces + 1
            effort -= g.size // 4
        v = pick(g, paths, critical * (rng.uniform(w.random) >= anywhere), w.random)
        kind = w.kinds[rng.below(w.random, len(w.kinds))]
        count = propose(g, plant, Index(v), kind, unit, w.trial.steps, w.random)
        moves, saved, changed = moves + (count > 0), 0, False
        for forwards in (True, False):
            count, possible = make(g, plant, w.trial, count, forwards)
            if not (forwards and possible and count):
                continue
            machines, jobs = _of_machines(g, plant, w, aim), np.inf
            room = by_machines - machines - temperature * np.log(1 - rng.uniform(w.random))
            saved, timed = retime(g, plant, w.trial, count, paths.pull, room if hasty else np.inf)
            if timed:
                costs.measure_jobs(plant, g.end, w.terms)
                jobs = _of_jobs(g, plant, w, aim)
                effort -= offer(archive, w.terms, g.order, g.option) * g.size // 8
            changed = jobs - by_jobs <= room
            settle(g, w.trial, saved, changed)
            if changed:
                by_jobs, by_machines, drift = jobs, machines, drift + saved
                break
        effort -= overhead + saved + 5 * count
    return moves
