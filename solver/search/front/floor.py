"""Walks towards a front on a shop floor. The archive is offered every schedule that is timed."""

import numpy as np

from solver.model.flat.arrays import FlatFloor, FlatPlant, Floor
from solver.model.shop.objectives import OF_JOBS, OF_MACHINES
from solver.search import rng
from solver.search.floor.building import violation
from solver.search.floor.graph import Graph
from solver.search.floor.search import FloorAnnealing
from solver.search.floor.step import Walk, attempt, end_move, retrace
from solver.search.floor.waiting import take_stock
from solver.search.floor.walk import EFFORT
from solver.search.front.aims import Aim, excess, overload
from solver.search.front.archive import Archive, offer
from solver.search.front.walks import Walks
from solver.search.jit import kernel, signed
from solver.search.plant import costs
from solver.search.plant.annealing.guide import Guide, of_jobs, of_machines
from solver.search.plant.annealing.step import has_drifted, pick
from solver.search.settings import Settings


@kernel
def anneal(
    g: Graph,
    plant: FlatPlant,
    floor: Floor,
    w: Walk,
    paths: Guide,
    aim: Aim,
    archive: Archive,
    anywhere: float,
    temperature: float,
    penalty: float,
    unit: float,
    effort: int,
) -> int:
    """`paths` weighs the critical paths. A share `anywhere` of the moves is off them."""
    moves = critical = made = 0
    drift = signed(g.size)
    value = allowed = np.inf
    settled = True  # the first turn only takes stock
    while True:
        keep = settled
        if settled:
            take_stock(g, plant, floor, w.terms, True)
            tried = of_jobs(g, plant, w.guide, w.terms) + excess(aim, w.terms, OF_JOBS)
            tried += of_machines(w.guide, w.terms) + excess(aim, w.terms, OF_MACHINES)
            w.terms[costs.BROKEN] = violation(g, unit)
            tried += overload(aim, g.load) + penalty * w.terms[costs.BROKEN]
            offer(archive, w.terms, g.order, g.mode)
            keep = tried <= allowed
            value = tried if keep else value
        retimed = end_move(g, plant, floor, w, made, keep)
        effort -= 25 + g.size // 100 + EFFORT * retimed + 8 * made + settled * len(floor.old_start)
        drift += retimed * keep
        if keep and has_drifted(g, drift):
            for term in OF_JOBS:
                is_over = w.terms[term] > aim.cap[term]
                paths.factors[term] = aim.slope[term] + aim.penalty[term] * is_over
            critical = retrace(g, plant, floor, w, paths, penalty)
            drift = 0
            effort -= g.size // 2
        if effort <= 0:
            return moves
        room = -temperature * np.log(1 - rng.uniform(w.random))
        allowed = value + room
        v = pick(g, paths, critical * (rng.uniform(w.random) >= anywhere), w.random)
        kind = w.kinds[rng.below(w.random, len(w.kinds))]
        made, settled = attempt(g, plant, floor, w, v, kind, unit, penalty, np.inf)
        moves += made > 0


class FloorWalks(Walks[FloorAnnealing]):
    def __init__(self, flat: FlatFloor, settings: Settings, archive: Archive) -> None:
        super().__init__(FloorAnnealing(flat, settings), archive, None)

    def anneal(self, aim: Aim, temperature: float, scale: float, effort: int) -> int:
        local = self.local
        shop = local.graph, local.plant, local.floor, local.walk, self.paths, aim, self.archive
        penalty = local.penalty * scale / (2 * local.unit)
        moves = anneal(*shop, self.anywhere, temperature, penalty, local.unit, effort)
        local.adapt_penalty()
        return moves
