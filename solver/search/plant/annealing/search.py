"""The annealing of a plant, and which founders it starts from."""

import numpy as np

from solver.model.flat.arrays import FlatPlant
from solver.search.local import Allowance, Genes
from solver.search.plant.annealing.cooling import LONGEST, SMALL, Cooling
from solver.search.plant.annealing.guide import new_guide
from solver.search.plant.annealing.moves import usual_shares
from solver.search.plant.annealing.step import Walk
from solver.search.plant.annealing.trial import new_trial
from solver.search.plant.annealing.walk import Record, walk
from solver.search.plant.base import PlantSearch
from solver.search.plant.relaxation import RESTLESS, SETTLING
from solver.search.settings import Settings


class Annealing(PlantSearch, Cooling):
    def __init__(self, plant: FlatPlant, settings: Settings) -> None:
        PlantSearch.__init__(self, plant)
        Cooling.__init__(self, plant, settings, usual_shares(plant))
        self.walk = Walk(
            new_guide(self.graph, 3 * self.unit),
            new_trial(self.graph),
            self.terms,
            self.cost,
            self.deck.kinds,
            self.deck.tally,
            self.random,
            # The bound by which a retiming is given up is rough where there are calendars.
            hasty=len(plant.job) > SMALL or len(plant.calendars.cycle) == 0,
        )

    def warm_up(self, random: np.random.Generator) -> None:
        self.founders.relaxed(1, random, lambda: True)

    def founder(self, number: int, allowance: Allowance) -> Genes:
        """The dispatching rule and the relaxation take turns, and on a small shop chance."""
        random, founders = allowance.random, self.founders

        if (genes := founders.first(number)) is not None:
            return genes
        effort = min(2 * LONGEST, self.total / 8) if self.single else min(LONGEST, self.total / 25)
        if not self.single and (number % 4 == 0 or len(self.plant.job) <= 20):
            return founders.shuffled(random)
        if number % 4 != 1 and founders.can_relax(effort):
            stages = SETTLING if self.single or number % 8 == 2 else RESTLESS
            return founders.relaxed(effort, random, allowance.has_time, stages)
        return founders.evolved(min(effort / 3, 100 * self.length), random, allowance.has_time)

    def anneal(self, record: Record, level: int, temperature: float, effort: int) -> int:
        self.walk.guide.factors[:] = self.plant.factors[level]
        shop = self.graph, self.plant, self.walk
        return walk(*shop, record, level, temperature, self.unit, effort)
