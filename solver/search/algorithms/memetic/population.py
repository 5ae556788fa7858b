"""A population: each member in turn has a child, which at once competes for a place."""

import math
import statistics
import time
from collections.abc import Sequence
from typing import Any

from solver.model.flat.arrays import Flat, FlatShop
from solver.model.flat.kinds import is_a_maximum
from solver.search.algorithms.memetic.member import Member, Packed, Traits, pack, unpack
from solver.search.algorithms.memetic.recombination import random_weight, recombine
from solver.search.algorithms.memetic.survivors import distance, survivors
from solver.search.budget import Budget
from solver.search.interface import Search
from solver.search.local import Allowance, Genes, LocalSearch
from solver.search.settings import DEFAULT_DIFFERENTIAL

FOUNDING = 0.3  # the share of the budget after which no more members are founded
SPACING = 0.6  # between survivors at first, as a share of the founders' mean distance
NEAR = 2  # mean operation times within which an operation counts as not having moved
# Choosing survivors compares every pair, so in a large population some children wait for others.
COMPARISONS_PER_CHILD = 1_000_000
_KEPT = ("generations", "size", "brood", "founded", "born", "turn", "spread")


class Population:
    """It works for `search`, and tells it of each new best if its shop is the search's own."""

    def __init__(self, flat: Flat, local: LocalSearch, search: Search, island: int) -> None:
        self.flat, self.local, self.search, self.island = flat, local, search, island
        self.settings = search.settings
        given = self.settings.differential
        is_a_sum = isinstance(flat, FlatShop) and not is_a_maximum(flat.plant, 0)
        self.differential = DEFAULT_DIFFERENTIAL * (not is_a_sum) if given is None else given
        self.pooled = 1  # the islands that breed from copies of this population
        self.size = self.settings.population_size(len(flat.job))
        self.brood = self.size  # the children of a generation
        self.near = NEAR * float(flat.time.mean())
        self.members: list[Member] = []
        self.children: list[Member] = []
        self.generations = self.founded = 0
        self.born = 0  # in this generation
        self.turn = 0  # the place of the member that has the next child
        self.closing_seconds = 0.0  # what it takes to make a member of a new best
        self.spread: float | None = None  # the founders' mean distance, once they are complete

    def join_pool(self, islands: int) -> None:
        """Where one long annealing stands for the population, the islands just share their best."""
        if not self.local.single:
            self.pooled = islands
            self.size = self.settings.population_size(len(self.flat.job), islands)

    def breed(self, budget: Budget, seconds: float = math.inf) -> Member:
        """A founder or a child, in about so many seconds at most."""
        search = self.search
        if self.spread is None and self.members and not budget.has_room_for(2 * search.overshoot):
            self._end_founding()  # another founder would take all the time that is left
        allowance = self.allowance(budget, seconds)
        if self.spread is None:
            member = self.found(allowance)
            wanted = min(self.size, 1 + math.ceil(self.size / self.pooled))
            late = self.founded > 1 and budget.spent(search.generations) > FOUNDING
            if self.founded >= wanted or late:
                self._end_founding()
            return member
        size = len(self.members)
        child = self._child(self.members[self.turn], allowance)
        if self.local.single:
            self.members[self.turn] = child
        else:
            self.children.append(child)
        self.turn = (self.turn + 1) % size
        self.born = (self.born + 1) % self.brood
        self.generations += self.born == 0
        search.generations = max(search.generations, self.generations)
        comparisons = size**2 * len(child.keys)
        if self.born == 0 or comparisons <= len(self.children) * COMPARISONS_PER_CHILD:
            self.select([*self.children, *self.members], budget)
            self.children = []
        return child

    def allowance(self, budget: Budget, seconds: float = math.inf) -> Allowance:
        search = self.search
        reserve = 2 * self.closing_seconds
        return Allowance(search.random, budget, search.generations, reserve, seconds=seconds)

    def receive(self, member: Member, budget: Budget) -> None:
        """One that a proposer has made."""
        if self.spread is None:
            self.members[0] = min(member, self.members[0], key=lambda each: each.cost)
        else:
            self.select([member, *self.members], budget)

    def turn_to_the_best(self) -> None:
        """It may have had no local search yet."""
        if self.spread is None:
            self._end_founding()
        self.members.sort(key=lambda member: member.cost)
        self.members[0] = self.members[0]._replace(settled=False)
        self.turn = 0

    def found(self, allowance: Allowance) -> Member:
        """Add a member. The first is not improved yet, so that there is a schedule at once."""
        # The islands of a pool take turns at the kinds of founder.
        number = self.founded + self.island % self.pooled * (self.founded > 1)
        genes = self.local.founder(number, allowance)
        traits = Traits(1.0, self.differential)
        if self.founded:
            traits = traits._replace(weight=random_weight(allowance.random))
            member = self.improved(genes, traits, allowance)
        else:
            member = self.member(genes, traits, settled=False)
            self.search.evaluations += 1
        self.founded += 1
        self.members.append(member)
        return member

    def _end_founding(self) -> None:
        pairs = zip(self.members, self.members[1:], strict=False)
        self.spread = statistics.fmean([distance(a, b, self.near) for a, b in pairs] or [0])
        if self.local.single and self.settings.population is None:
            self.members = [min(self.members, key=lambda member: member.cost)]
        own = len(self.members)
        self.size = min(self.size, max(own, (own - 1) * self.pooled + 1))
        self.brood = min(self.brood, self.size)

    def _child(self, parent: Member, allowance: Allowance) -> Member:
        if not parent.settled:
            self.members[self.turn] = parent._replace(settled=True)
            genes = parent.order.copy(), parent.option.copy()
            return self.improved(genes, parent.traits, allowance)
        random = allowance.random
        adapt = self.settings.adapt_differential and parent.traits.differential > 0
        keys, option, traits = recombine(parent, self.members, adapt, random)
        return self.improved(self.local.child(keys, option, random), traits, allowance)

    def improved(self, genes: Genes, traits: Traits, allowance: Allowance) -> Member:
        moves, settled = self.local.improve(genes, traits.weight, self.spread is None, allowance)
        self.search.moves += moves
        self.search.evaluations += moves + 1
        return self.member(genes, traits, settled)

    def member(self, genes: Genes, traits: Traits, settled: bool) -> Member:
        began = time.thread_time()
        schedule = self.local.schedule(genes)
        if self.flat is self.search.flat and schedule.cost < self.search.cost:
            closed = self.local.closed_up(genes)
            best = self.local.schedule(closed)
            self.search.note(best if best.cost <= schedule.cost else schedule)
            if best.cost < schedule.cost:
                genes, schedule = closed, best
            self.closing_seconds = time.thread_time() - began
        return Member(schedule.cost, *genes, self.local.keys(genes, schedule), traits, settled)

    def select(self, pool: Sequence[Member], budget: Budget) -> None:
        """The least distance between survivors shrinks to nothing as the budget runs out."""
        budget.evaluations = self.search.evaluations
        left = 1 - budget.spent(self.search.generations)
        spacing = SPACING * (self.spread or 0) * left**1.5
        founding_alone = self.spread is None and self.pooled == 1
        size = len(self.members) if founding_alone else self.size
        self.members = survivors(pool, size, spacing, self.near, budget.out_of_time)
        self.turn %= len(self.members)

    def emigrants(self, count: int) -> list[Packed]:
        """In a pool: all that have won a place here since the last time."""
        if self.pooled == 1 or not count:
            best = sorted(self.children + self.members, key=lambda member: member.cost)
            return [pack(self.flat, member) for member in best[:count]]
        fresh = [member for member in self.members if not member.shared]
        self.members = [member._replace(shared=True) for member in self.members]
        # What is left of a member's local search is for this island to do.
        return [pack(self.flat, m._replace(settled=True, shared=True)) for m in fresh]

    def immigrate(self, migrants: Sequence[Packed], budget: Budget) -> int:
        """Migrants compete for a place as children do. They lose a tie, unless in a pool."""
        arrivals = list(map(self._unpacked, migrants))
        own = self.members
        self.select([*own, *arrivals] if self.pooled == 1 else [*arrivals, *own], budget)
        return sum(any(member is arrival for member in self.members) for arrival in arrivals)

    def _unpacked(self, packed: Packed) -> Member:
        member = self.member(unpack(self.flat, packed), packed.traits, packed.settled)
        return member._replace(shared=packed.shared)

    def snapshot(self) -> Any:
        groups = [[pack(self.flat, m) for m in group] for group in (self.members, self.children)]
        return groups, [getattr(self, name) for name in _KEPT]

    def restore(self, snapshot: Any) -> None:
        groups, kept = snapshot
        for name, value in zip(_KEPT, kept, strict=True):
            setattr(self, name, value)
        self.members, self.children = (list(map(self._unpacked, group)) for group in groups)
