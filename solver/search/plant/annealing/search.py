"""How long and how hot each annealing is, and which founders it starts from."""

import numpy as np

from solver.model.flat.arrays import NEVER, Cost, FlatPlant, Floats
from solver.model.shop.objectives import MEASURES
from solver.search import rng
from solver.search.local import Allowance, Genes
from solver.search.plant.annealing.deck import Deck
from solver.search.plant.annealing.guide import new_guide
from solver.search.plant.annealing.moves import usual_shares
from solver.search.plant.annealing.step import Walk
from solver.search.plant.annealing.trial import new_trial
from solver.search.plant.annealing.walk import Record, walk
from solver.search.plant.base import PlantSearch
from solver.search.plant.graph import load
from solver.search.settings import Settings

# Effort is counted in operations retimed, and what else takes as long.
EFFORT_PER_SECOND = 20_000_000
EFFORT_PER_CALL = 100_000
EFFORT_PER_PIECE = EFFORT_PER_SECOND // 5
LONGEST = EFFORT_PER_SECOND
FEWEST_ANNEALINGS = 25  # that a population needs to be worth more than one long annealing
# Batches of one family take long to form, and mutation breaks them up.
FEWEST_WITH_CHANGEOVERS = 1000
SMALL = 50  # operations
COOLING = 6.0  # the first temperature over the last
QUENCH = 0.15  # the last share of a cooling, in which the temperature falls to 0
POLISH = 0.12  # the share of an annealing that goes to the levels that break ties


class Annealing(PlantSearch):
    def __init__(self, plant: FlatPlant, settings: Settings) -> None:
        super().__init__(plant)
        n = len(plant.job)
        self.unit = max(1.0, float(plant.time.mean()))
        self.deck = Deck(usual_shares(plant))
        self.walk = Walk(
            new_guide(self.graph, 3 * self.unit),
            new_trial(self.graph),
            self.terms,
            self.cost,
            self.deck.kinds,
            self.deck.tally,
            np.zeros(1, np.uint64),
            # The bound by which a retiming is given up is rough where there are calendars.
            hasty=n > SMALL or len(plant.calendars.cycle) == 0,
        )
        self.total = EFFORT_PER_SECOND * settings.seconds
        self.length = int(8 * n * max(n, 20) * max(1, settings.seconds / 10) ** 0.5)
        fewest = FEWEST_WITH_CHANGEOVERS if plant.change.any() else FEWEST_ANNEALINGS
        self.single = self.length > min(LONGEST, self.total / fewest) and n > SMALL
        self.temperatures = self._temperatures()

    def _temperatures(self) -> Floats:
        """For each level: about what it costs to delay one job by two operations."""
        plant = self.plant
        dated = plant.weight[plant.due < NEVER]
        weight = float(dated.mean()) if len(dated) else 0.0
        changes = plant.change[plant.change > 0]
        sizes = {
            "one": 1.0,
            "operation": self.unit,
            "due job": weight,
            "operation of a due job": weight * self.unit,
            "operation of any job": plant.weight.mean() * self.unit,
            "changeover": float(np.median(changes)) if len(changes) else 0.0,
        }
        steps = [factor * sizes[size] for factor, size in (each.step for each in MEASURES)]
        return 2 * plant.factors @ np.array(steps)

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
            return founders.relaxed(effort, random, allowance.has_time)
        return founders.evolved(min(effort / 3, 100 * self.length), random, allowance.has_time)

    def improve(
        self, genes: Genes, weight: float, founding: bool, allowance: Allowance
    ) -> tuple[int, bool]:
        """A whole annealing; or where there is time for only one, its next piece.

        `weight` scales the temperature, and evolves with the population.
        """
        record = Record(np.array(start := self.cost_of(*genes)), *genes)
        self.walk.random[:] = rng.new_state(allowance.random)
        effort = min(EFFORT_PER_PIECE, self.total / 25) if self.single else self.length
        calls = max(10 * len(start) + 6, int(effort / EFFORT_PER_CALL))
        moves, steering = 0, -1
        self.deck.forget()
        for call in range(calls):
            cost = tuple(record.cost.tolist())
            if not allowance.has_time() or allowance.budget.goal.is_met(cost):
                break
            done = call / (calls - 1)
            heat = self._heat(weight)
            if self.single:
                spent = allowance.budget.spent(allowance.generations + done)
                done = 0.8 if founding else max(0.0, (spent - 0.3) / 0.7)
                heat = 1.2
            level, done = self._level(cost, done)
            if level > steering >= 0:
                load(self.graph, self.plant, *genes)
            steering, self.walk.guide.factors[:] = level, self.plant.factors[level]
            temperature = (
                heat * self.temperatures[level] / COOLING**done * min(1, (1 - done) / QUENCH)
            )
            moves += walk(
                self.graph,
                self.plant,
                self.walk,
                record,
                level,
                temperature,
                self.unit,
                int(effort / calls),
            )
            self.deck.deal()
        if self.single and tuple(record.cost.tolist()) == start:
            genes[0][:], genes[1][:] = self._genes()
        return moves, not self.single

    def _heat(self, weight: float) -> float:
        """A tiny shop can be melted anew. A larger one would lose what its parents gave it."""
        return float(weight**0.3 if len(self.plant.job) <= SMALL else 0.35 * weight**0.5)

    def _level(self, cost: Cost, done: float) -> tuple[int, float]:
        """Which level to steer by, and how far its cooling is. One at its bound is passed over."""
        open_levels = [n for n, floor in enumerate(self.plant.floor) if cost[n] > floor]
        first, *later = open_levels or [len(cost) - 1]
        if not later:
            return first, done
        if done < 1 - POLISH:
            return first, done / (1 - POLISH)
        turn = min(len(later) - 1, int((done - 1 + POLISH) / POLISH * len(later)))
        return later[turn], 0.95 if self.single else 0.5
