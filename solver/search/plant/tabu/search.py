"""Tabu search behind the population's interface."""

import numpy as np

from solver.model.flat.arrays import FlatPlant, Index
from solver.search import rng
from solver.search.budget import Pace
from solver.search.local import Allowance, Genes
from solver.search.pacing import depth, paced
from solver.search.plain.moves import SCALE
from solver.search.plant.base import PlantSearch
from solver.search.plant.tabu.moves import Memory
from solver.search.plant.tabu.walk import Progress, walk
from solver.search.settings import Settings

PATIENCE = 2000  # steps without a record, after which a child counts as improved


class PlantTabuSearch(PlantSearch):
    def __init__(self, plant: FlatPlant, settings: Settings) -> None:
        super().__init__(plant)
        self.pace = Pace()
        self.path = np.zeros(len(plant.job), Index)
        self.patience = round(PATIENCE * depth(settings.time_limit))
        self.effort = min(4e6, 1e5 * settings.seconds)  # for evolving the dispatching rule

    def founder(self, number: int, allowance: Allowance) -> Genes:
        if (genes := self.founders.first(number)) is not None:
            return genes
        if number > 1 and len(self.path) < 500:
            return self.founders.shuffled(allowance.random)
        return self.founders.evolved(self.effort, allowance.random, allowance.has_time)

    def improve(
        self, genes: Genes, weight: float, founding: bool, allowance: Allowance
    ) -> tuple[int, bool]:
        """A move is charged `weight` ticks of makespan per tick of machine time that it adds."""
        g = self.graph
        (makespan,) = self.cost_of(*genes)
        ready, owed, rest, tabu_until = np.zeros((4, len(g.pred)), np.int64)
        charge = round(SCALE * weight)
        random = rng.new_state(allowance.random)
        memory = Memory(ready, owed, rest, tabu_until, random, charge, np.zeros_like(g.lag))

        def go_on(progress: Progress, last_effort: int, goal: int) -> Progress:
            shop = g, self.plant, memory, self.path
            return Progress(*walk(*shop, *genes, progress, self.patience, last_effort, goal))

        progress, over = paced(go_on, Progress(0, 0, 0, int(makespan)), self.pace, allowance)
        return progress.step, over or progress.record == makespan
