"""Tabu search behind the population's interface."""

import numpy as np

from solver.model.flat import FlatPlant, Index
from solver.search import rng
from solver.search.memetic.local import Genes, Occasion
from solver.search.memetic.plain.moves import SCALE
from solver.search.memetic.plain.pacing import Pacing
from solver.search.memetic.plant.base import PlantSearch
from solver.search.memetic.plant.tabu.moves import Memory
from solver.search.memetic.plant.tabu.walk import walk
from solver.search.settings import Settings


class PlantTabuSearch(PlantSearch):
    def __init__(self, plant: FlatPlant, settings: Settings) -> None:
        super().__init__(plant)
        self.pacing, self.path = (
            Pacing(plant, settings, slowness=3),
            np.zeros(len(plant.job), Index),
        )
        self.effort = min(4e6, 1e5 * settings.seconds)  # for evolving the dispatching rule

    def founder(self, number: int, occasion: Occasion) -> Genes:
        if (genes := self.founders.first(number)) is not None:
            return genes
        if number > 1 and len(self.path) < 500:
            return self.founders.shuffled(occasion.random)
        return self.founders.evolved(self.effort, occasion.random, occasion.has_time)

    def improve(
        self, genes: Genes, weight: float, founding: bool, occasion: Occasion
    ) -> tuple[int, bool]:
        """A move is charged `weight` ticks of makespan per tick of machine time that it adds."""
        g, (makespan,) = self.graph, self.cost_of(*genes)
        ready, owed, rest, tabu_until = np.zeros((4, len(g.pred)), np.int64)
        charge = round(SCALE * weight)
        memory = Memory(ready, owed, rest, tabu_until, rng.new_state(occasion.random), charge)
        return self.pacing.run(
            lambda *limits: walk(g, self.plant, memory, self.path, genes[0], genes[1], *limits),
            int(makespan),
            occasion,
        )
