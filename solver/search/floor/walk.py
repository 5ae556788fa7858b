"""The annealing's loop on a shop floor. A schedule may break limits on its way, at a penalty."""

import numpy as np

from solver.model.flat.arrays import FlatPlant, Floor
from solver.model.shop.objectives import DISPLACEMENT, LATE_JOBS, OF_MACHINES
from solver.search import rng
from solver.search.floor.building import violation
from solver.search.floor.graph import Graph
from solver.search.floor.step import Walk, attempt, end_move, retrace
from solver.search.floor.waiting import take_stock
from solver.search.jit import inline, kernel, signed
from solver.search.plant import costs
from solver.search.plant.annealing.guide import of_jobs, of_machines
from solver.search.plant.annealing.step import has_drifted, pick
from solver.search.plant.annealing.walk import Record

EFFORT = 3  # of one operation's retiming, in that on a plant


@inline
def _note(g: Graph, plant: FlatPlant, w: Walk, record: Record, unit: float) -> None:
    costs.write_cost(plant, w.terms, w.cost)
    w.terms[costs.BROKEN] = violation(g, unit)
    if costs.compared(plant, w.terms, record.cost, len(record.cost)) < 0:
        costs.write_cost(plant, w.terms, record.cost)
        for i in range(g.size):
            record.order[i], record.option[i] = g.order[i], g.mode[i]


@inline
def leeway(w: Walk, unit: float) -> float:
    """What a move may save that no critical path shows."""
    if w.guide.factors[LATE_JOBS]:  # it is not convex, so those paths bound nothing of it
        return np.inf
    total = w.guide.factors[DISPLACEMENT]
    for term in OF_MACHINES:
        total += w.guide.factors[term]
    return total * unit


@kernel
def walk(
    g: Graph,
    plant: FlatPlant,
    floor: Floor,
    w: Walk,
    record: Record,
    level: int,
    temperature: float,
    penalty: float,
    unit: float,
    effort: int,
) -> int:
    """Steer by this level of the objective; earlier ones may not get worse. Returns the moves."""
    guide = w.guide
    overhead = 20 + g.size // 100 + plant.num_machines // 10
    hidden = leeway(w, unit)
    moves = critical = made = 0
    kind = w.kinds[0]
    drift = signed(g.size)
    value = allowed = np.inf
    settled = True  # the first turn only takes stock
    while True:
        keep = settled
        if settled:
            take_stock(g, plant, floor, w.terms, True)
            tried = of_jobs(g, plant, guide, w.terms) + of_machines(guide, w.terms)
            tried += penalty * violation(g, unit)
            earlier = costs.compared(plant, w.terms, w.cost, level) if moves else -1.0
            keep = earlier < 0 or (earlier == 0 and tried <= allowed)
            if keep:
                w.tally[1, kind] += abs(tried - value) if moves else 0.0
                value = tried
        retimed = end_move(g, plant, floor, w, made, keep)
        spent = overhead + EFFORT * retimed + 8 * made + settled * len(floor.old_start)
        w.tally[0, kind] += spent
        effort -= spent
        if keep:
            _note(g, plant, w, record, unit)
            drift += retimed
            if has_drifted(g, drift):
                critical = retrace(g, plant, floor, w, guide, penalty)
                drift = 0
                effort -= g.size // 2
        if effort <= 0:
            return moves
        kind = w.kinds[rng.below(w.random, len(w.kinds))]
        room = -temperature * np.log(1 - rng.uniform(w.random))
        allowed = value + room
        v = pick(g, guide, critical, w.random)
        made, settled = attempt(g, plant, floor, w, v, kind, unit, penalty, room + hidden)
        moves += made > 0
