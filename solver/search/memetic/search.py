"""The default algorithm: each member in turn has a child, which at once competes for a place."""

import math
import statistics
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.model.flat.arrays import Flat, FlatFloor, FlatInstance, FlatPlant, FlatSchedule, Indices
from solver.model.flat.kinds import kind_of
from solver.search.budget import Budget
from solver.search.interface import Search
from solver.search.local import Allowance, Genes, LocalSearch
from solver.search.memetic.member import Member, Packed, Traits, pack, unpack
from solver.search.memetic.recombination import random_weight, recombine
from solver.search.memetic.survivors import distance, survivors
from solver.search.plain.whole_jobs.race import Makers, Race, specialists_of
from solver.search.settings import Settings
from solver.search.shares import FINISH

FOUNDING = 0.3  # the share of the budget after which no more members are founded
SPACING = 0.6  # between survivors at first, as a share of the founders' mean distance
NEAR = 2  # mean operation times within which an operation counts as not having moved
# Choosing survivors compares every pair, so in a large population some children wait for others.
COMPARISONS_PER_CHILD = 1_000_000
_KEPT = (
    "best",
    "random",
    "generations",
    "size",
    "brood",
    "founded",
    "born",
    "turn",
    "spread",
    "evaluations",
)


def local_search(flat: Flat, settings: Settings) -> LocalSearch:
    """Imported late, so that a run loads only the kernels that it uses."""
    if isinstance(flat, FlatFloor):
        from solver.search.floor.search import FloorAnnealing

        return FloorAnnealing(flat, settings)
    if isinstance(flat, FlatPlant) and kind_of(flat) == "graph":
        from solver.search.plant.tabu.search import PlantTabuSearch

        return PlantTabuSearch(flat, settings)
    if isinstance(flat, FlatPlant):
        from solver.search.plant.annealing.search import Annealing

        return Annealing(flat, settings)
    from solver.search.plain.search import TabuSearch

    return TabuSearch(flat, settings)


def _specialists(flat: Flat, settings: Settings) -> Makers:
    if isinstance(flat, FlatFloor):
        from solver.search.floor.whole_jobs import floor_specialists

        return floor_specialists(flat, repeats=not settings.time_limit)
    return specialists_of(flat) if isinstance(flat, FlatInstance) else {}


class MemeticSearch(Search):
    def __init__(self, flat: Flat, settings: Settings, seed: int, island: int) -> None:
        super().__init__(flat, settings, seed, island)
        self.local = local_search(flat, settings)
        self.island = island
        self.pooled = 1  # the islands that breed from copies of this population
        self.size = settings.population_size(len(flat.job))
        self.brood = self.size  # the children of a generation
        self.near = NEAR * float(flat.time.mean())
        self.population: list[Member] = []
        self.children: list[Member] = []
        self.founded = 0
        self.born = 0  # in this generation
        self.turn = 0  # the place of the member that has the next child
        self.closing_seconds = 0.0  # what it takes to make a member of a new best
        self.spread: float | None = None  # the founders' mean distance, once they are complete
        makers = _specialists(flat, settings)
        random = np.random.default_rng([seed, island, 1])
        self.race = Race(makers, random, isinstance(flat, FlatFloor)) if makers else None

    def join_pool(self, islands: int) -> None:
        """Where one long annealing stands for the population, the islands just share their best."""
        if not self.local.single:
            self.pooled = islands
            self.size = self.settings.population_size(len(self.flat.job), islands)

    def step(self, budget: Budget) -> None:
        if self.spread is None and self.population and not budget.has_room_for(2 * self.overshoot):
            self._end_founding()  # another founder would take all the time that is left
        if self.race and self.race.standings.runners and self.population:
            self._race(self.race, budget)
        else:
            self._breed(budget)

    def _breed(self, budget: Budget) -> Member:
        if self.spread is None:
            member = self.found(budget)
            wanted = min(self.size, 1 + math.ceil(self.size / self.pooled))
            late = self.founded > 1 and budget.spent(self.generations) > FOUNDING
            if self.founded >= wanted or late:
                self._end_founding()
            return member
        size = len(self.population)
        child = self._child(self.population[self.turn], budget)
        if self.local.single:
            self.population[self.turn] = child
        else:
            self.children.append(child)
        self.turn = (self.turn + 1) % size
        self.born = (self.born + 1) % self.brood
        self.generations += self.born == 0
        comparisons = size**2 * len(child.keys)
        if self.born == 0 or comparisons <= len(self.children) * COMPARISONS_PER_CHILD:
            self._select([*self.children, *self.population], budget)
            self.children = []
        return child

    def _race(self, race: Race, budget: Budget) -> None:
        """A step of the population, or of a search that moves whole jobs."""
        began = time.thread_time()

        def work() -> float:
            return time.thread_time() - began if self.settings.time_limit else 1.0

        spent = budget.spent(self.generations)
        name = race.whose_turn(spent)
        if not race.standings.runners and spent >= FINISH:
            self._turn_to_the_best()
        if name is None:
            cost = self._breed(budget).cost[0]
            race.credit(work(), cost)
        elif (genes := race.run(name, self.cost[0], spent)) is not None:
            runner = race.standings.runners[name]
            traits = self.population[0].traits
            if race.may_polish(name):
                before = work() if self.settings.time_limit else 0.0
                member = self._improved(genes, traits, budget)._replace(settled=True)
                runner.polishing += work() - before
            else:
                member = self._member(genes, traits, settled=True)
                self.evaluations += 1
            runner.account.note(work(), member.cost[0])
            if self.spread is None:
                self.population[0] = min(member, self.population[0], key=lambda m: m.cost)
            else:
                self._select([member, *self.population], budget)

    def _turn_to_the_best(self) -> None:
        """It may have had no tabu search yet."""
        if self.spread is None:
            self._end_founding()
        self.population.sort(key=lambda member: member.cost)
        self.population[0] = self.population[0]._replace(settled=False)
        self.turn = 0

    def warm_up(self, budget: Budget) -> None:
        if self.race:
            self.race.warm_up()
            self.race = None
        super().warm_up(budget)
        self.local.warm_up(self.random)

    def _allowance(self, budget: Budget) -> Allowance:
        return Allowance(self.random, budget, self.generations, 2 * self.closing_seconds)

    def found(self, budget: Budget) -> Member:
        """Add a member. The first is not improved yet, so that there is a schedule at once."""
        # The islands of a pool take turns at the kinds of founder.
        number = self.founded + self.island % self.pooled * (self.founded > 1)
        genes = self.local.founder(number, self._allowance(budget))
        traits = Traits(1.0, self.settings.differential or 0.0)
        if self.founded:
            traits = traits._replace(weight=random_weight(self.random))
            member = self._improved(genes, traits, budget)
        else:
            member = self._member(genes, traits, settled=False)
            self.evaluations += 1
        self.founded += 1
        self.population.append(member)
        return member

    def _end_founding(self) -> None:
        pairs = zip(self.population, self.population[1:], strict=False)
        self.spread = statistics.fmean([distance(a, b, self.near) for a, b in pairs] or [0])
        if self.local.single and self.settings.population is None:
            self.population = [min(self.population, key=lambda member: member.cost)]
        own = len(self.population)
        self.size = min(self.size, max(own, (own - 1) * self.pooled + 1))
        self.brood = min(self.brood, self.size)

    def _child(self, parent: Member, budget: Budget) -> Member:
        if not parent.settled:
            self.population[self.turn] = parent._replace(settled=True)
            return self._improved(
                (parent.order.copy(), parent.option.copy()), parent.traits, budget
            )
        adapt = self.settings.adapt_differential and parent.traits.differential > 0
        keys, option, traits = recombine(parent, self.population, adapt, self.random)
        return self._improved(self.local.child(keys, option, self.random), traits, budget)

    def _improved(self, genes: Genes, traits: Traits, budget: Budget) -> Member:
        moves, settled = self.local.improve(
            genes, traits.weight, self.spread is None, self._allowance(budget)
        )
        self.moves += moves
        self.evaluations += moves + 1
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
        budget.evaluations = self.evaluations
        spacing = SPACING * (self.spread or 0) * (1 - budget.spent(self.generations)) ** 1.5
        founding_alone = self.spread is None and self.pooled == 1
        size = len(self.population) if founding_alone else self.size
        self.population = survivors(pool, size, spacing, self.near, budget.out_of_time)
        self.turn %= len(self.population)

    def emigrants(self, count: int) -> list[Any]:
        """In a pool: all that have won a place here since the last time."""
        if self.pooled == 1 or not count:
            best = sorted(self.children + self.population, key=lambda member: member.cost)
            return [pack(self.flat, member) for member in best[:count]]
        fresh = [member for member in self.population if not member.shared]
        self.population = [member._replace(shared=True) for member in self.population]
        # What is left of a member's local search is for this island to do.
        return [pack(self.flat, m._replace(settled=True, shared=True)) for m in fresh]

    def immigrate(self, migrants: Sequence[Any], budget: Budget) -> int:
        """Migrants compete for a place as children do. They lose a tie, unless in a pool."""
        arrivals = list(map(self._unpacked, migrants))
        own = self.population
        self._select([*own, *arrivals] if self.pooled == 1 else [*arrivals, *own], budget)
        return sum(any(member is arrival for member in self.population) for arrival in arrivals)

    def adopt(self, order: Indices, option: Indices, budget: Budget) -> FlatSchedule:
        member = self._member((order, option), self.population[0].traits, settled=False)
        self._select([*self.population, member], budget)
        assert self.best is not None
        return self.best

    def _unpacked(self, packed: Packed) -> Member:
        member = self._member(unpack(self.flat, packed), packed.traits, packed.settled)
        return member._replace(shared=packed.shared)

    def snapshot(self) -> Any:
        members = [
            [pack(self.flat, m) for m in group] for group in (self.population, self.children)
        ]
        return members, [getattr(self, name) for name in _KEPT], self.race and self.race.standings

    def restore(self, snapshot: Any) -> None:
        members, kept, standings = snapshot
        for name, value in zip(_KEPT, kept, strict=True):
            setattr(self, name, value)
        if self.race:
            self.race.standings = standings
        self.population, self.children = (list(map(self._unpacked, group)) for group in members)
