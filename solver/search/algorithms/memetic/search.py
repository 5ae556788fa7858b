"""The default algorithm: a population, and the proposers that race it."""

from collections.abc import Sequence
from typing import Any

from solver.model.flat.arrays import Flat, FlatSchedule, Indices
from solver.search.algorithms.memetic.member import Member
from solver.search.algorithms.memetic.team import Team
from solver.search.budget import Budget
from solver.search.interface import Search
from solver.search.proposers.entrants import local_search
from solver.search.settings import Settings

_KEPT = ("best", "random", "generations", "evaluations")


class MemeticSearch(Search):
    def __init__(self, flat: Flat, settings: Settings, seed: int, island: int) -> None:
        super().__init__(flat, settings, seed, island)
        self.local = local_search(flat, settings)
        self.team = Team(flat, self.local, self, seed, island)

    @property
    def population(self) -> list[Member]:
        return self.team.population.members

    def join_pool(self, islands: int) -> None:
        self.team.join_pool(islands)

    def step(self, budget: Budget) -> None:
        self.team.step(budget)

    def warm_up(self, budget: Budget) -> None:
        self.team.warm_up(budget)

    def emigrants(self, count: int) -> list[Any]:
        return self.team.emigrants(count)

    def immigrate(self, migrants: Sequence[Any], budget: Budget) -> int:
        return self.team.immigrate(migrants, budget)

    def adopt(self, order: Indices, option: Indices, budget: Budget) -> FlatSchedule:
        population = self.team.population
        member = population.member((order, option), population.members[0].traits, settled=False)
        population.select([*population.members, member], budget)
        assert self.best is not None
        return self.best

    def snapshot(self) -> Any:
        return [getattr(self, name) for name in _KEPT], self.team.snapshot()

    def restore(self, snapshot: Any) -> None:
        kept, team = snapshot
        for name, value in zip(_KEPT, kept, strict=True):
            setattr(self, name, value)
        self.team.restore(team)
