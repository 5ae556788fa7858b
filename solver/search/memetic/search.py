"""The default algorithm's generation: a child per member, improved, and then the survivors."""

import statistics
import time
from collections.abc import Sequence
from typing import Any

from solver.model.flat import FlatInstance, FlatSchedule, Indices
from solver.search.budget import Budget
from solver.search.interface import Search
from solver.search.memetic import founders
from solver.search.memetic.balance import machine_prices
from solver.search.memetic.closing import closed_up, order_in_time
from solver.search.memetic.member import Member, Packed, pack, unpack
from solver.search.memetic.recombination import random_weight, recombine
from solver.search.memetic.survivors import distance, survivors
from solver.search.memetic.tabu.search import TabuSearch
from solver.search.settings import Settings

PATIENCE = 2000  # tabu steps without a record, after which a child counts as improved
PRICED = 0.7  # how much of a machine's price is its own; the rest is the same for all
LARGE = 1500  # operations, from which a random order is too poor a start
FOUNDING = 0.3  # the share of the budget after which no more members are founded
NEAR = 2  # mean operation times within which an operation counts as not having moved


class MemeticSearch(Search):
    def __init__(self, flat: FlatInstance, settings: Settings, seed: int, island: int) -> None:
        super().__init__(flat, settings, seed, island)
        # Under a very short limit, even the first schedule of a large shop has to be hurried.
        self.effort = min(1.0, settings.time_limit or 1.0) ** 1.5
        self.price = PRICED * machine_prices(flat, self.effort) + (1 - PRICED)
        self.tabu = TabuSearch(flat, self.price)
        self.size = settings.population_size(len(flat.job))
        # A long run is better spent on deeper tabu searches than on yet more members.
        self.patience = round(PATIENCE * min(4, max(1, (settings.time_limit or 0) / 10) ** 0.5))
        self.near = NEAR * float(flat.time.mean())
        self.population: list[Member] = []
        self.closing_seconds = 0.0  # what it takes to make a member of a new best
        self.children: list[Member] = []
        self.spread: float | None = None  # the founders' mean distance, once they are complete

    def step(self, budget: Budget) -> None:
        if self.spread is None and self.population and not budget.has_room_for(2 * self.overshoot):
            self.spread = 0.0  # another founder would take all the time that is left
        if self.spread is None:
            self.found(budget)
            spent = budget.spent(self.generations)
            if len(self.population) >= self.size or (len(self.population) > 1 and spent > FOUNDING):
                pairs = zip(self.population, self.population[1:], strict=False)
                self.spread = statistics.fmean(distance(a, b, self.near) for a, b in pairs)
            return
        self.children.append(self._child(self.population[len(self.children)], budget))
        if len(self.children) == len(self.population):
            self.generations += 1
            self._select([*self.children, *self.population], budget)
            self.children = []

    def found(self, budget: Budget) -> None:
        """Add a member. The first is not improved yet, so that there is a schedule at once."""
        if not self.population:
            order, option = founders.dispatched(self.flat, self.price, self.random, self.effort)
            self.population.append(self._member(order, option, 1.0, settled=False))
            return
        start = founders.dispatched if len(self.flat.job) >= LARGE else founders.shuffled
        order, option = start(self.flat, self.price, self.random)
        self.population.append(self._improved(order, option, random_weight(self.random), budget))

    def _child(self, parent: Member, budget: Budget) -> Member:
        if not parent.settled:
            self.population[len(self.children)] = parent._replace(settled=True)
            return self._improved(parent.order.copy(), parent.option.copy(), parent.weight, budget)
        scale = self.settings.differential or 0.0
        return self._improved(
            *recombine(self.flat, parent, self.population, scale, self.random), budget
        )

    def _improved(self, order: Indices, option: Indices, weight: float, budget: Budget) -> Member:
        moves, settled = self.tabu.improve(
            order, option, weight, self.patience, self.random, budget, 2 * self.closing_seconds
        )
        self.moves += moves
        return self._member(order, option, weight, settled)

    def _member(self, order: Indices, option: Indices, weight: float, settled: bool) -> Member:
        began = time.thread_time()
        makespan, start = self.tabu.timing(order, option)
        if makespan < self.makespan:
            earlier = closed_up(self.flat, option, start)
            end = earlier + self.flat.time[option]
            self.note(FlatSchedule(int(end.max()), option, earlier))
            if self.makespan < makespan:
                makespan, start, order = int(self.makespan), earlier, order_in_time(earlier, end)
            self.closing_seconds = time.thread_time() - began
        return Member(makespan, order, option, start + self.flat.time[option] / 2, weight, settled)

    def _select(self, pool: Sequence[Member], budget: Budget) -> None:
        """The least distance between survivors shrinks to nothing as the budget runs out."""
        spacing = (self.spread or 0) / 2 * (1 - budget.spent(self.generations)) ** 1.5
        self.population = survivors(
            pool, len(self.population), spacing, self.near, budget.out_of_time
        )

    def emigrants(self, count: int) -> list[Any]:
        best = sorted(self.children + self.population, key=lambda member: member.makespan)
        return [pack(self.flat, member) for member in best[:count]]

    def immigrate(self, migrants: Sequence[Any], budget: Budget) -> int:
        """Migrants compete for a place as children do, but lose a tie."""
        arrivals = list(map(self._unpacked, migrants))
        self._select([*self.population, *arrivals], budget)
        return sum(any(member is arrival for member in self.population) for arrival in arrivals)

    def _unpacked(self, packed: Packed) -> Member:
        return self._member(*unpack(self.flat, packed), packed.weight, packed.settled)

    def snapshot(self) -> Any:
        members = [
            [pack(self.flat, m) for m in group] for group in (self.population, self.children)
        ]
        return members, self.best, self.random, self.generations, self.spread

    def restore(self, snapshot: Any) -> None:
        members, self.best, self.random, self.generations, self.spread = snapshot
        self.population, self.children = (list(map(self._unpacked, group)) for group in members)
