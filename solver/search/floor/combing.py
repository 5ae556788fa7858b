"""Combing on a shop floor whose only rule is that operations hold resources."""

import numpy as np

from solver.model.flat.arrays import NEVER, FlatFloor, FlatSchedule
from solver.model.flat.kinds import kind_of, textbook
from solver.search.combing.search import combed, is_quick
from solver.search.combing.tasks import tasks_of
from solver.search.local import Allowance, Genes
from solver.search.plain.closing import order_in_time

PATIENCE = 100  # strokes: each is short beside an annealing


def can_comb(shop: FlatFloor) -> bool:
    """Under the makespan, where most operations need a resource that has several units."""
    plant, floor = shop
    limits = min(floor.latest_start.min(), floor.latest_end.min(), floor.most_lag.min()) < NEVER
    machines = len(floor.freer) or floor.room.any() or floor.unlimited.any()
    needs = (floor.amount != 1).any() or floor.for_setup.any() or floor.setup.any()
    resources = (floor.calendar >= 0).any() or floor.unit_free.any()
    is_pooled = floor.units[floor.choice[floor.first_choice[:-1]]] > 1  # by need
    return bool(
        not (limits or machines or needs or resources)
        and 2 * is_pooled.sum() > len(plant.job)
        and kind_of(plant) == "graph"
        and textbook(plant) is not None
        and plant.time.all()
        and floor.choice_time.all()
        and is_quick(len(plant.job), plant.num_machines + int(floor.units.sum()))
    )


def comb_floor(shop: FlatFloor, schedule: FlatSchedule, genes: Genes, allowance: Allowance) -> int:
    """In place, and with the modes as they are. Returns the moves tried."""
    plant, floor = shop
    assert schedule.holds is not None
    on_machines = np.column_stack([np.arange(len(plant.job)), schedule.machine])
    holds = np.vstack([on_machines, np.add(schedule.holds, [0, plant.num_machines])])
    sizes = np.append(np.ones(plant.num_machines, np.int64), floor.units)
    tasks = tasks_of(plant.job, schedule.end - schedule.start, holds, sizes)
    start, moves = combed(tasks, schedule.start, PATIENCE, allowance)
    genes[0][:] = order_in_time(start, start + tasks.time)
    return moves
