"""A researcher's algorithm behind the interface that islands run."""

import math
import pickle
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from operator import attrgetter
from typing import Any

import numpy as np

from solver.errors import RunFailed, quote
from solver.model.flat.arrays import Flat
from solver.own_code.bundle import Scope
from solver.own_code.packing import own_traceback
from solver.own_code.pickling import pickled
from solver.search.algorithms.own.island import Island, Spent, current
from solver.search.algorithms.own.member import Member
from solver.search.budget import Budget
from solver.search.interface import Search
from solver.search.settings import Settings

MOST_IDLE = 10_000  # generations in a row with no evaluation
FEWEST_STARTERS = 5  # however short the time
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
        self.credited: Any = math.inf  # the least cost of a member that it has returned
        self.scope = Scope((), set(), None)
        with self._blamed("cannot be loaded on this island"):
            self.algorithm, self.scope = settings.algorithm.unpacked()

    @contextmanager
    def _blamed(self, what: str) -> Iterator[None]:
        token = current.set(self.island)
        try:
            with self.scope.entered():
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
            elif hasattr(self.algorithm, "populate"):
                self._call("populate", self.size, "failed to make its first population")
                self.is_founded = True
            else:
                self._add_a_starter(budget)
        budget.watch.restart()  # `decode` looks at the clock, so no generation runs over

    def _add_a_starter(self, budget: Budget) -> None:
        """Starters leave the algorithm some of the budget: they earn the run nothing."""
        keys = self.random.random(len(self.flat.job))
        # Rising within each job, or a job's highest key would hold up all the rest of it.
        self.population.append(self.island._starter(keys[np.lexsort((keys, self.flat.job))]))
        wanted = min(self.size, (self.settings.evaluations or math.inf) - 1)
        is_late = len(self.population) >= FEWEST_STARTERS and budget.out_of_time()
        self.is_founded = len(self.population) >= wanted or is_late

    def _call(self, method: str, argument: Any, failure: str) -> None:
        """The members that it returns are the population, and the run is credited with them."""
        with self._blamed(failure):
            found = getattr(self.algorithm, method)(argument, self.island)
            members = list(found) if isinstance(found, Iterator | Sequence | np.ndarray) else []
        if not members or not all(map(self._is_a_member, members)):
            wrong = next((m for m in members if not self._is_a_member(m)), found)
            what = f"a list with {quote(wrong)} in it" if members else quote(found)
            raise RunFailed(
                f"{self.settings.algorithm}: {method} must return a list of one or more members, "
                f"as decode and improve make them, and it returned {what}"
            )
        self.population = members
        if (best := min(members, key=_COST)).cost < self.credited:
            self.credited = best.cost
            with self._blamed("returned a member that cannot be decoded"):
                self.island._credit(best)

    def _evolve(self) -> None:
        before = self.evaluations
        self._call("evolve", list(self.population), f"failed in generation {self.generations + 1}")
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
        return sorted(self.population, key=_COST)[:count] if self.generations else []

    def immigrate(self, migrants: Sequence[Any], budget: Budget) -> int:
        """A migrant that is new here replaces the worst member, if it is better."""
        accepted = 0
        for migrant in migrants if self.is_founded else ():
            worst = max(self.population, key=_COST)
            is_new = not any(np.array_equal(migrant.keys, own.keys) for own in self.population)
            if is_new and migrant.cost < worst.cost:
                self.population[self.population.index(worst)] = migrant
                accepted += 1
                self.island._credit(migrant)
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
