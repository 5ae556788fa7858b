"""A researcher's algorithm behind the interface that islands run."""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from operator import attrgetter
from typing import Any

import numpy as np

from solver.errors import RunFailed, quote
from solver.model.flat.arrays import Flat
from solver.search.budget import Budget
from solver.search.interface import Search
from solver.search.own.island import Island, Spent, current
from solver.search.own.member import Member
from solver.search.own_code import own_traceback, pickled
from solver.search.settings import Settings

MOST_IDLE = 10_000  # generations in a row with no evaluation
_COST = attrgetter("cost")


class OwnSearch(Search):
    """`shop` is the instance, and `scale` what its values are multiplied by in a cost."""

    def __init__(
        self, flat: Flat, settings: Settings, seed: int, island: int, shop: Any, scale: int
    ) -> None:
        super().__init__(flat, settings, seed, island)
        self.island = Island(self, shop, scale)
        self.size = settings.population_size(len(flat.job))
        self.population: list[Member] = []
        self.is_founded = False
        self.idle = 0
        with self._blamed("cannot be loaded on this island"):
            self.algorithm = settings.algorithm.unpacked()

    @contextmanager
    def _blamed(self, what: str) -> Iterator[None]:
        token = current.set(self.island)
        try:
            yield
        except (Exception, SystemExit) as error:
            name = self.settings.algorithm
            raise RunFailed(f"{name} {what}:\n{own_traceback(error)}") from None
        finally:
            current.reset(token)

    def step(self, budget: Budget) -> None:
        self.island._mind(budget)
        with suppress(Spent):
            if self.is_founded:
                self._evolve()
            else:
                self.population.append(self.island.decode(self.random.random(len(self.flat.job))))
                self.is_founded = len(self.population) == self.size
        budget.watch.restart()  # `decode` looks at the clock, so no generation runs over

    def _evolve(self) -> None:
        before = self.evaluations
        with self._blamed(f"failed in generation {self.generations + 1}"):
            found = self.algorithm.evolve(list(self.population), self.island)
            members = list(found) if isinstance(found, Iterator | Sequence | np.ndarray) else []
        if not members or not all(map(self._is_a_member, members)):
            wrong = next((m for m in members if not self._is_a_member(m)), found)
            what = f"a list with {quote(wrong)} in it" if members else quote(found)
            raise RunFailed(
                f"{self.settings.algorithm}: evolve must return a list of one or more members, "
                f"as decode and improve make them, and it returned {what}"
            )
        self.population = members
        self.generations += 1
        settings = self.settings
        self.idle = 0 if self.evaluations > before else self.idle + 1
        if self.idle > MOST_IDLE and not (settings.time_limit or settings.generations):
            raise RunFailed(
                f"{settings.algorithm} has decoded nothing for {MOST_IDLE:,} generations, so it "
                "would never use up its evaluations"
            )

    def _is_a_member(self, member: Any) -> bool:
        return isinstance(member, Member) and np.shape(member.keys) == self.flat.job.shape

    def emigrants(self, count: int) -> list[Any]:
        return sorted(self.population, key=_COST)[:count]

    def immigrate(self, migrants: Sequence[Any], budget: Budget) -> int:
        """A migrant that is new here replaces the worst member, if it is better."""
        accepted = 0
        for migrant in migrants:
            worst = max(self.population, key=_COST)
            is_new = not any(np.array_equal(migrant.keys, own.keys) for own in self.population)
            if is_new and migrant.cost < worst.cost:
                self.population[self.population.index(worst)] = migrant
                accepted += 1
                cost = self.island._timed(migrant.keys.copy(), migrant.machines.copy())
                self.island._offer(cost, self.island._decoder.schedule)
        return accepted

    def snapshot(self) -> Any:
        """In one piece, so that what the algorithm keeps of the others stays the same objects."""
        counts = self.generations, self.evaluations, self.is_founded, self.idle
        with self._blamed("keeps something that cannot be pickled, as a snapshot must be"):
            return pickled((self.algorithm, self.population, self.random, self.best, counts))

    def restore(self, snapshot: Any) -> None:
        with self._blamed("cannot be restored from its snapshot"):
            self.algorithm, self.population, self.random, self.best, counts = pickle.loads(snapshot)
        self.generations, self.evaluations, self.is_founded, self.idle = counts
