"""Annealing towards an aim, on any shop. Each schedule that it times is offered to the archive."""

import numpy as np

from solver.model.flat.arrays import FlatPlant
from solver.model.shop.objectives import LATE_JOBS, OF_JOBS, OF_MACHINES
from solver.search import rng
from solver.search.front.aims import Aim, excess, overload
from solver.search.front.archive import Archive, offer
from solver.search.jit import inline, kernel, signed
from solver.search.plant import costs
from solver.search.plant.annealing.guide import Guide, of_jobs, of_machines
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


@inline
def _of_jobs(g: Graph, plant: FlatPlant, w: Walk, aim: Aim) -> float:
    return of_jobs(g, plant, w.guide, w.terms) + excess(aim, w.terms, OF_JOBS)


@inline
def _of_machines(g: Graph, plant: FlatPlant, w: Walk, aim: Aim) -> float:
    costs.measure_machines(plant, g.load, g.sums, w.terms)
    above = excess(aim, w.terms, OF_MACHINES) + overload(aim, g.load)
    return of_machines(w.guide, w.terms) + above


@inline
def _bends(w: Walk, aim: Aim, paths: Guide) -> bool:
    """Give `paths` the aim's slopes where the schedule now is. Returns whether they are new."""
    bent = False
    for term in OF_JOBS:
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
    by_jobs = _of_jobs(g, plant, w, aim)
    by_machines = _of_machines(g, plant, w, aim)
    moves = critical = traces = 0
    drift = signed(g.size)
    changed = True
    while effort > 0:
        if changed and (_bends(w, aim, paths) or has_drifted(g, drift)):
            critical = retrace(g, plant, paths, w.terms, traces)
            drift = 0
            traces += 1
            effort -= g.size // 4
        v = pick(g, paths, critical * (rng.uniform(w.random) >= anywhere), w.random)
        proposed, made, whole = begin_move(g, plant, w, v, draw_kind(w), unit)
        moves += proposed
        retimed, changed = 0, False
        if whole:
            machines = _of_machines(g, plant, w, aim)
            room = by_machines - machines - temperature * np.log(1 - rng.uniform(w.random))
            retimed, timed = retime(g, plant, w.trial, made, paths.pull, room if hasty else np.inf)
            jobs = np.inf
            if timed:
                costs.measure_jobs(plant, g.end, w.terms)
                jobs = _of_jobs(g, plant, w, aim)
                effort -= offer(archive, w.terms, g.order, g.option) * g.size // 8
            changed = jobs - by_jobs <= room
            if changed:
                by_jobs, by_machines = jobs, machines
                drift += retimed
        effort -= overhead + end_move(g, plant, w, made, retimed, changed)
    return moves
