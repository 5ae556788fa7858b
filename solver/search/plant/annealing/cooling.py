"""How long and how hot each annealing is, and which level of the objective it steers by."""

from abc import ABC, abstractmethod

import numpy as np

from solver.model.flat.arrays import INFEASIBLE, NEVER, Cost, FlatPlant, Floats, Indices
from solver.model.shop.objectives import MEASURES
from solver.search import rng
from solver.search.local import Allowance, Genes
from solver.search.plant.annealing.deck import Deck
from solver.search.plant.annealing.walk import Record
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


class Cooling(ABC):
    def __init__(self, plant: FlatPlant, settings: Settings, usual_shares: Floats) -> None:
        n = len(plant.job)
        self.plant = plant
        self.unit = max(1.0, float(plant.time.mean()))
        self.deck = Deck(usual_shares)
        self.random = np.zeros(1, np.uint64)
        self.total = EFFORT_PER_SECOND * settings.seconds
        self.length = int(8 * n * max(n, 20) * max(1, settings.seconds / 10) ** 0.5)
        fewest = FEWEST_WITH_CHANGEOVERS if plant.change.any() else FEWEST_ANNEALINGS
        self.single = self.length > min(LONGEST, self.total / fewest) and n > SMALL
        self.temperatures = self._temperatures()

    @abstractmethod
    def cost_of(self, order: Indices, option: Indices) -> Cost:
        """Become that schedule."""

    @abstractmethod
    def genes(self) -> Genes:
        """Of the schedule that it has become."""

    @abstractmethod
    def anneal(self, record: Record, level: int, temperature: float, effort: int) -> int:
        """One call of the kernel. Returns the moves made."""

    def forget(self) -> None:
        """What the last annealing has learnt, which no snapshot keeps."""
        self.deck.forget()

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

    def improve(
        self, genes: Genes, weight: float, founding: bool, allowance: Allowance
    ) -> tuple[int, bool]:
        """A whole annealing; or where there is time for only one, its next piece.

        `weight` scales the temperature, and evolves with the population.
        """
        record = Record(np.array(start := self.cost_of(*genes)), *genes)
        self.random[:] = rng.new_state(allowance.random)
        effort = min(EFFORT_PER_PIECE, self.total / 25) if self.single else self.length
        calls = max(10 * len(start) + 6, int(effort / EFFORT_PER_CALL))
        moves, steering = 0, -1
        self.forget()
        for call in range(calls):
            cost = tuple(record.cost.tolist())
            share = int(min(effort / calls, allowance.moves - moves))
            if share <= 0 or not allowance.has_time() or allowance.budget.goal.is_met(cost):
                break
            done = call / (calls - 1)
            heat = self._heat(weight)
            if self.single:
                spent = allowance.budget.spent(allowance.generations + done)
                done = 0.8 if founding else max(0.0, (spent - 0.3) / 0.7)
                heat = 1.2
            level, done = self._level(cost, done)
            if level > steering >= 0:
                self.cost_of(*genes)
            steering = level
            temperature = (
                heat * self.temperatures[level] / COOLING**done * min(1, (1 - done) / QUENCH)
            )
            moves += self.anneal(record, level, temperature, share)
            self.deck.deal()
        if self.single and tuple(record.cost.tolist()) == start:
            genes[0][:], genes[1][:] = self.genes()
        return moves, not self.single

    def _heat(self, weight: float) -> float:
        """A tiny shop can be melted anew. A larger one would lose what its parents gave it."""
        return float(weight**0.3 if len(self.plant.job) <= SMALL else 0.35 * weight**0.5)

    def _level(self, cost: Cost, done: float) -> tuple[int, float]:
        """Which level to steer by, and how far its cooling is. One at its bound is passed over."""
        open_levels = [n for n, floor in enumerate(self.plant.floor) if cost[n] > floor]
        first, *later = open_levels or [len(cost) - 1]
        if not later or cost[0] >= INFEASIBLE:
            return first, done
        if done < 1 - POLISH:
            return first, done / (1 - POLISH)
        turn = min(len(later) - 1, int((done - 1 + POLISH) / POLISH * len(later)))
        return later[turn], 0.95 if self.single else 0.5
