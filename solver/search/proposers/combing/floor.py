"""Combing on a shop floor. It knows each job's chain, its machines, and needs of one unit."""

import numpy as np

from solver.model.flat.arrays import FlatSchedule, FlatShop
from solver.model.flat.kinds import chains_of
from solver.search.engine.ordering import order_of_raised_keys
from solver.search.local import Allowance, Genes
from solver.search.proposers.breeding import Breeding
from solver.search.proposers.combing.search import combed, is_quick, warm_up_combing
from solver.search.proposers.combing.tasks import tasks_of

PATIENCE = 100  # strokes


def can_comb(shop: FlatShop) -> bool:
    """Where most operations need one of several units of a resource."""
    plant, floor = shop
    is_pooled = (floor.units[floor.choice[floor.first_choice[:-1]]] > 1) & (floor.amount == 1)
    units = plant.num_machines + int(floor.units.sum())
    return bool(2 * is_pooled.sum() > len(plant.job) and is_quick(len(plant.job), units))


class Combing(Breeding):
    """Each operation keeps its machine and resources."""

    def warm_up(self, random: np.random.Generator) -> None:
        warm_up_combing(random)

    def improve(
        self, genes: Genes, weight: float, founding: bool, allowance: Allowance
    ) -> tuple[int, bool]:
        plant, g = self.plant, self.graph
        schedule: FlatSchedule = self.schedule(genes)
        assert schedule.holds is not None
        on_machines = np.column_stack([np.arange(g.size), schedule.machine])
        holds = np.vstack([on_machines, np.add(schedule.holds, [0, plant.num_machines])])
        sizes = np.append(np.ones(plant.num_machines, np.int64), self.floor.units)
        tasks = tasks_of(chains_of(plant).job, g.time[: g.size].clip(1), holds, sizes)
        start, moves = combed(tasks, schedule.start, PATIENCE, allowance)
        found = self.untangled((order_of_raised_keys(plant, start), genes[1]))
        if self.schedules.load(*found) <= schedule.cost:
            genes[0][:], genes[1][:] = found
        return moves, True
