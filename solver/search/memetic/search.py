"""The default algorithm: each member in turn has a child, which at once competes for a place."""

import statistics
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.model.flat.arrays import Flat, FlatPlant, FlatSchedule, Indices
from solver.model.flat.kinds import kind_of
from solver.search.budget import Budget
from solver.search.interface import Search
from solver.search.local import Allowance, Genes, LocalSearch
from solver.search.memetic.member import Member, Packed, Traits, pack, unpack
from solver.search.memetic.recombination import random_weight, recombine
from solver.search.memetic.survivors import distance, survivors
from solver.search.plain.job_order import JobOrders
from solver.search.plain.sequencing import RIVAL_SHARE, Sequencing
from solver.search.settings import Settings

FOUNDING = 0.3  # the share of the budget after which no more members are founded
SPACING = 0.6  # between survivors at first, as a share of the founders' mean distance
NEAR = 2  # mean operation times within which an operation counts as not having moved
# Choosing survivors compares every pair, so in a large population some children wait for others.
COMPARISONS_PER_CHILD = 1_000_000


def local_search(flat: Flat, settings: Settings) -> LocalSearch:
    """Imported late, so that a run loads only the kernels that it uses."""
    if isinstance(flat, FlatPlant) and kind_of(flat) == "graph":
        from solver.search.plant.tabu.search import PlantTabuSearch

        return PlantTabuSearch(flat, settings)
    if isinstance(flat, FlatPlant):
        from solver.search.plant.annealing.search import Annealing

        return Annealing(flat, settings)
    from solver.search.plain.search import TabuSearch

    return TabuSearch(flat, settings)


class MemeticSearch(Search):
    def __init__(self, flat: Flat, settings: Settings, seed: int, island: int) -> None:
        super().__init__(flat, settings, seed, island)
        self.local = local_search(flat, settings)
        self.size = settings.population_size(len(flat.job))
        self.near = NEAR * float(flat.time.mean())
        self.population: list[Member] = []
        self.children: list[Member] = []
        self.turn = 0  # the place of the member that has the next child
        self.closing_seconds = 0.0  # what it takes to make a member of a new best
        self.spread: float | None = None  # the founders' mean distance, once they are complete
        self.founding_began = 0.0  # the share of the budget that ordering whole jobs took
        self.sequencing: Sequencing | None = None
        if not isinstance(flat, FlatPlant):
            self.job_orders = JobOrders(flat)
            self.sequencing = Sequencing(
                np.random.default_rng([seed, island, 1]).integers(0, 2**63, 1, np.uint64)
            )

    def step(self, budget: Budget) -> None:
        if self.spread is None and self.population and not budget.has_room_for(2 * self.overshoot):
            self._end_founding()  # another founder would take all the time that is left
        if self.spread is None and self.sequencing and self.population:
            self._order_jobs(self.sequencing, budget)
            return
        if self.spread is None:
            self.found(budget)
            spent = budget.spent(self.generations) - self.founding_began
            if len(self.population) >= self.size or (len(self.population) > 1 and spent > FOUNDING):
                self._end_founding()
            return
        size = len(self.population)
        child = self._child(self.population[self.turn], budget)
        if self.local.single:
            self.population[self.turn] = child
        else:
            self.children.append(child)
        self.turn = (self.turn + 1) % size
        self.generations += self.turn == 0
        comparisons = size**2 * len(child.keys)
        if self.turn == 0 or comparisons <= len(self.children) * COMPARISONS_PER_CHILD:
            self._select([*self.children, *self.population], budget)
            self.children = []

    def warm_up(self, budget: Budget) -> None:
        super().warm_up(budget)
        self.local.warm_up(self.random)

    def _allowance(self, budget: Budget, reserve: float = 0.0) -> Allowance:
        return Allowance(self.random, budget, self.generations, reserve + 2 * self.closing_seconds)

    def found(self, budget: Budget) -> None:
        """Add a member. The first is not improved yet, so that there is a schedule at once."""
        genes = self.local.founder(len(self.population), self._allowance(budget))
        traits = Traits(1.0, self.settings.differential or 0.0)
        if self.population:
            traits = traits._replace(weight=random_weight(self.random))
            self.population.append(self._improved(genes, traits, budget))
        else:
            self.population.append(self._member(genes, traits, settled=False))

    def _order_jobs(self, sequencing: Sequencing, budget: Budget) -> None:
        """The first founder is its rival, and gives up its place if it loses."""
        first = self.population[0]
        if sequencing.awaits_rival:
            limit = self.settings.time_limit or 0
            reserve = max(0.0, limit * (1 - RIVAL_SHARE) - budget.elapsed())
            own = first.order.copy(), first.option.copy()
            self.population[0] = self._improved(own, first.traits, budget, reserve)
            sequencing.rival_improved = True
            return
        genes = sequencing.advance(self.job_orders, first.cost[0], budget)
        if genes is not None and sequencing.over:
            member = self._improved(genes, first.traits, budget)
            self.population[0] = min(first, member, key=lambda member: member.cost)
        elif genes is not None:
            self._member(genes, first.traits, settled=False)  # it may be the best so far
        if sequencing.over:
            self.sequencing = None
            self.founding_began = budget.spent(self.generations)

    def _end_founding(self) -> None:
        pairs = zip(self.population, self.population[1:], strict=False)
        self.spread = statistics.fmean([distance(a, b, self.near) for a, b in pairs] or [0])
        if self.local.single and self.settings.population is None:
            self.population = [min(self.population, key=lambda member: member.cost)]

    def _child(self, parent: Member, budget: Budget) -> Member:
        if not parent.settled:
            self.population[self.turn] = parent._replace(settled=True)
            return self._improved(
                (parent.order.copy(), parent.option.copy()), parent.traits, budget
            )
        adapt = self.settings.adapt_differential and parent.traits.differential > 0
        keys, option, traits = recombine(parent, self.population, adapt, self.random)
        return self._improved(self.local.child(keys, option, self.random), traits, budget)

    def _improved(
        self, genes: Genes, traits: Traits, budget: Budget, reserve: float = 0.0
    ) -> Member:
        moves, settled = self.local.improve(
            genes, traits.weight, self.spread is None, self._allowance(budget, reserve)
        )
        self.moves += moves
        return self._member(genes, traits, settled)

    def _member(self, genes: Genes, traits: Traits, settled: bool) -> Member:
        began = time.thread_time()
        schedule = self.local.schedule(genes)
        if schedule.cost < self.cost:
            closed = self.local.closed_up(genes)
            self.note(best := self.local.schedule(closed))
            if best.cost < schedule.cost:
                genes, schedule = closed, best
            self.closing_seconds = time.thread_time() - began
        return Member(schedule.cost, *genes, self.local.keys(genes, schedule), traits, settled)

    def _select(self, pool: Sequence[Member], budget: Budget) -> None:
        """The least distance between survivors shrinks to nothing as the budget runs out."""
        spacing = SPACING * (self.spread or 0) * (1 - budget.spent(self.generations)) ** 1.5
        self.population = survivors(
            pool, len(self.population), spacing, self.near, budget.out_of_time
        )

    def emigrants(self, count: int) -> list[Any]:
        best = sorted(self.children + self.population, key=lambda member: member.cost)
        return [pack(self.flat, member) for member in best[:count]]

    def immigrate(self, migrants: Sequence[Any], budget: Budget) -> int:
        """Migrants compete for a place as children do, but lose a tie."""
        arrivals = list(map(self._unpacked, migrants))
        self._select([*self.population, *arrivals], budget)
        return sum(any(member is arrival for member in self.population) for arrival in arrivals)

    def adopt(self, order: Indices, option: Indices, budget: Budget) -> FlatSchedule:
        member = self._member((order, option), self.population[0].traits, settled=False)
        self._select([*self.population, member], budget)
        assert self.best is not None
        return self.best

    def _unpacked(self, packed: Packed) -> Member:
        return self._member(unpack(self.flat, packed), packed.traits, packed.settled)

    def snapshot(self) -> Any:
        members = [
            [pack(self.flat, m) for m in group] for group in (self.population, self.children)
        ]
        founding = self.spread, self.sequencing, self.founding_began
        return members, self.best, self.random, self.generations, self.turn, founding

    def restore(self, snapshot: Any) -> None:
        members, self.best, self.random, self.generations, self.turn, founding = snapshot
        self.spread, self.sequencing, self.founding_began = founding
        self.population, self.children = (list(map(self._unpacked, group)) for group in members)
