"""A population with its proposers: whose step it is, and what becomes of a proposal.

A proposer is a specialist, or a rival: a team with another local search, or on a simpler shop.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solver.model.flat.arrays import INFEASIBLE, Cost, Flat, FlatShop
from solver.search.algorithms.memetic.member import Member, Packed
from solver.search.algorithms.memetic.population import Population
from solver.search.budget import Budget, Goal
from solver.search.interface import Search
from solver.search.kernels import rng
from solver.search.local import Genes, LocalSearch
from solver.search.proposers.entrants import Entrants, Rival, entrants_of
from solver.search.proposers.proposer import Specialist, Turn
from solver.search.proposers.race import Race, Runner
from solver.search.proposers.shares import FINISH, Account

BRIEF = 0.01  # the share of the budget for one step of a local search that does not lead


class Team:
    def __init__(
        self,
        flat: Flat,
        local: LocalSearch,
        search: Search,
        seed: int,
        island: int,
        alone: bool = False,
    ) -> None:
        self.flat, self.search, self.seeds = flat, search, (seed, island)
        self.population = Population(flat, local, search, island)
        self.alone = alone
        self.pooled = 1
        self._begin_a_race(0)

    def _begin_a_race(self, level: int) -> None:
        flat, local = self.flat, self.population.local
        self.entrants = (
            Entrants() if self.alone else entrants_of(flat, local, self.search.settings, level)
        )
        self.rivals: dict[str, Team] = {}
        self.specialists: dict[str, Specialist] = {}
        random = rng.new_state(np.random.default_rng([*self.seeds, 1]))
        runners = {name: Runner() for name in (*self.entrants.rivals, *self.entrants.specialists)}
        self.race = Race(random, runners, isinstance(flat, FlatShop), level, self.entrants.least)

    def _rival(self, name: str) -> "Team":
        """They are made late: the first schedule cannot wait."""
        if name not in self.rivals:
            made: Rival = self.entrants.rivals[name]()
            team = Team(made.flat, made.local, self.search, *self.seeds, made.flat is self.flat)
            team.join_pool(self.pooled)
            self.rivals[name] = team
        return self.rivals[name]

    def join_pool(self, islands: int) -> None:
        self.pooled = islands
        self.population.join_pool(islands)

    def _open_level(self) -> int:
        """The first that is not at its bound."""
        if not isinstance(self.flat, FlatShop) or self.alone:
            return 0
        cost, bounds = self.search.cost, self.flat.plant.bounds
        return next((n for n, own in enumerate(cost) if own > bounds[n]), len(cost) - 1)

    def _value(self, cost: Cost) -> float:
        """What counts in the race."""
        level = self.race.level
        is_behind = cost[:level] > self.search.cost[:level]
        return max(cost[level], INFEASIBLE if is_behind else 0)

    def step(self, budget: Budget) -> Member | None:
        """Returns the schedule that it has made."""
        spent = budget.spent(self.search.generations)
        if (level := self._open_level()) != self.race.level and spent < FINISH:
            self._begin_a_race(level)
        race, population = self.race, self.population
        if not (race.runners and population.members):
            return population.breed(budget)
        if race.is_at_its_end(spent):
            race.end(set(self.rivals) if race.level + 1 == len(self.search.cost) else set())
            population.turn_to_the_best()
        self.began = time.thread_time()
        name = race.whose_turn(spent)
        self.rivals = {own: team for own, team in self.rivals.items() if own in race.runners}
        if name is None:
            leads = not race.runners or race.population.record <= race.record < math.inf
            given = self._records()
            member = population.breed(budget, math.inf if leads else self._brief)
            self._credit(race.population, member, given)
            return member
        return self._run(name, budget, spent)

    @property
    def _brief(self) -> float:
        return BRIEF * self.search.settings.seconds

    def _work(self) -> float:
        """Of this step so far. Without a time limit the clock must steer nothing."""
        return time.thread_time() - self.began if self.search.settings.time_limit else 1.0

    def _records(self) -> set[float]:
        race = self.race
        accounts = [race.population, *(runner.account for runner in race.runners.values())]
        return (
            {cost for account in accounts for _, cost in account.records} if race.patient else set()
        )

    def _credit(self, account: Account, member: Member, given: set[float]) -> None:
        """A population that only hands back what it was given has earned nothing."""
        value = self._value(member.cost)
        account.note(self._work(), math.inf if account.steps > 1 and value in given else value)

    def _run(self, name: str, budget: Budget, spent: float) -> Member | None:
        runner, best = self.race.runners[name], self.search.cost
        rival = self._rival(name) if name in self.entrants.rivals else None
        if rival and rival.flat is self.flat:
            given = self._records()
            member = rival.population.breed(budget, 4 * self._brief)
            self._credit(runner.account, member, given)
        else:
            if rival:
                found = rival.step(replace(budget, goal=Goal()))
                genes = found and (found.order, found.option)
            else:
                genes = self._consult(name, spent)
            if genes is None:
                runner.account.work += self._work()
                return None
            member = self._judged(name, self.entrants.taken(genes), budget)
            runner.account.note(self._work(), self._value(member.cost))
        if member.cost < best or not self.population.local.single:
            self.population.receive(member, budget)
        return member

    def _consult(self, name: str, spent: float) -> Genes | None:
        """One step of a specialist, which may drop out."""
        runner = self.race.runners[name]
        if name not in self.specialists:
            self.specialists[name] = self.entrants.specialists[name]()
        specialist = self.specialists[name]
        leader = min(self.population.members, key=lambda member: member.cost)
        runner.state = runner.state or specialist.begin(int(min(2**60, leader.cost[0])))
        turn = Turn(runner.effort, min(1.0, spent / FINISH), self.race.random, leader.keys)
        genes = None if runner.state is None else specialist.work(runner.state, turn)
        if genes is None:
            del self.race.runners[name]
        return genes

    def _judged(self, name: str, genes: Genes, budget: Budget) -> Member:
        """Under every rule; and now and then after the local search that does best here."""
        race, runner = self.race, self.race.runners[name]
        able = [own for own, team in self.rivals.items() if team.flat is self.flat]
        polisher = min(able, key=lambda own: race.runners[own].account.record, default=None)
        population = self.rivals[polisher].population if polisher else self.population
        traits = population.members[0].traits
        if race.may_polish(name, polisher):
            before = self._work() if self.search.settings.time_limit else 0.0
            allowance = population.allowance(budget, self._brief)._replace(is_a_polish=True)
            member = population.improved(genes, traits, allowance)._replace(settled=True)
            runner.polishing += self._work() - before
        else:
            member = population.member(genes, traits, settled=True)
            self.search.evaluations += 1
        if polisher:
            population.receive(member, budget)
        return member

    def warm_up(self, budget: Budget) -> None:
        population = self.population
        while not population.generations:
            population.breed(budget)
        population.local.warm_up(self.search.random)
        for name in self.entrants.rivals:
            self._rival(name).warm_up(replace(budget, goal=Goal()))
        for name in self.entrants.specialists:
            if genes := self._consult(name, 0.0):
                self.entrants.taken(genes)

    def emigrants(self, count: int) -> list[Packed]:
        own = self.population.emigrants(count)
        for name, team in self.rivals.items():
            own += [each._replace(team=name) for each in team.population.emigrants(count)]
        return own

    def immigrate(self, migrants: Sequence[Packed], budget: Budget) -> int:
        """Those of a rival that has dropped out here are passed over."""
        accepted = 0
        for name, team in {"": self, **self.rivals}.items():
            if own := [each for each in migrants if each.team == name]:
                accepted += team.population.immigrate(own, budget)
        return accepted

    def snapshot(self) -> Any:
        rivals = {name: team.snapshot() for name, team in self.rivals.items()}
        return self.population.snapshot(), self.race, rivals

    def restore(self, snapshot: Any) -> None:
        population, race, rivals = snapshot
        self._begin_a_race(race.level)
        self.race = race
        self.population.restore(population)
        for name, own in rivals.items():
            self._rival(name).restore(own)
