"""Searches that move whole jobs race the population for the budget. Most drop out at once."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from solver.model.flat.arrays import FlatInstance
from solver.search import rng
from solver.search.local import Genes
from solver.search.plain.whole_jobs.insertion import Insertion
from solver.search.plain.whole_jobs.job_order import WAYS, JobOrders, OrderAnnealing, Way
from solver.search.plain.whole_jobs.negotiation import Negotiation
from solver.search.plain.whole_jobs.specialist import Specialist
from solver.search.shares import FINISH, Account

LEAST_SHARE = 0.1  # that the population always gets
HANDICAP = 0.003  # of one that does not lead the population
HOPELESS = 0.02  # the gap at which one drops out
TRIAL = 0.04  # the share of the budget that each gets before it is judged, in a patient race
STALE = 0.1  # one also drops out if it has gained nothing since this share of its work
FIRST_EFFORT, MOST_EFFORT, GROWTH = 1_000_000, 20_000_000, 1.3  # of its steps
POLISH = 0.2  # the share of its work that goes to tabu search on its schedules


@dataclass
class Runner:
    account: Account = field(default_factory=Account)
    polishing: float = 0.0  # the part of the account's work that went to tabu search
    state: Any = None


@dataclass
class Standings:
    """All that a snapshot needs of the race."""

    random: rng.State
    runners: dict[str, Runner]
    population: Account = field(default_factory=Account)


Makers = dict[str, Callable[[], Specialist]]  # they are made late: the first schedule cannot wait


@dataclass
class _Annealings:
    """They share their arrays."""

    flat: FlatInstance
    orders: JobOrders | None = None

    def make(self, way: Way) -> Specialist:
        self.orders = self.orders or JobOrders(self.flat)
        return OrderAnnealing(self.orders, way)


def specialists_of(flat: FlatInstance) -> Makers:
    annealing = _Annealings(flat).make
    return {
        "insertion": partial(Insertion, flat),
        "negotiation": partial(Negotiation, flat),
        **{str(way): partial(annealing, way) for way in WAYS},
    }


class Race:
    def __init__(self, makers: Makers, random: np.random.Generator, patient: bool = False) -> None:
        """If `patient`, each has a trial, and the leader goes on however long it gains nothing."""
        self.makers = makers
        self.patient = patient
        self.specialists: dict[str, Specialist] = {}
        self.standings = Standings(rng.new_state(random), {name: Runner() for name in makers})

    def whose_turn(self, spent: float) -> str | None:
        """None for the population's."""
        population, runners = self.standings.population, self.standings.runners
        best = min([population.record, *(runner.account.record for runner in runners.values())])
        total = population.work + sum(runner.account.work for runner in runners.values())
        on_trial = {
            name
            for name, runner in runners.items()
            if self.patient and spent * runner.account.work < TRIAL * total
        }
        for name, runner in list(runners.items()):
            account = runner.account
            is_stale = account.steps > 10 and not account.gain_since(STALE)
            is_stale &= not (self.patient and account.record == best)
            has_lost = name not in on_trial and (is_stale or account.gap(best) > HOPELESS)
            if spent >= FINISH or has_lost:
                del runners[name]
        others = sum(runner.account.work for runner in runners.values())
        if population.work <= LEAST_SHARE * (population.work + others):
            return None
        claims: dict[str | None, float] = {None: population.claim(best)}
        for name, runner in runners.items():
            behind = runner.account.record >= population.record
            claims[name] = runner.account.claim(best, HANDICAP * behind)
        if on_trial := on_trial & runners.keys():
            return min(sorted(on_trial), key=lambda name: runners[name].account.work)
        return min(claims, key=claims.__getitem__)

    def run(self, name: str, makespan: float, spent: float) -> Genes | None:
        """One step of that runner. None if it drops out."""
        runner = self.standings.runners[name]
        if name not in self.specialists:
            self.specialists[name] = self.makers[name]()
        specialist = self.specialists[name]
        runner.state = runner.state or specialist.begin(int(makespan))
        effort = int(min(MOST_EFFORT, FIRST_EFFORT * GROWTH ** min(99, runner.account.steps)))
        genes = None
        if runner.state is not None:
            genes = specialist.work(runner.state, effort, spent / FINISH, self.standings.random)
        if genes is None:
            del self.standings.runners[name]
        return genes

    def credit(self, work: float, cost: float) -> None:
        """A step of the population. In a patient race, a record that it was given earns nothing."""
        records = [runner.account.record for runner in self.standings.runners.values()]
        is_given = self.patient and self.standings.population.steps and cost in records
        self.standings.population.note(work, math.inf if is_given else cost)

    def may_polish(self, name: str) -> bool:
        runner, population = self.standings.runners[name], self.standings.population
        return runner.polishing + population.work / population.steps <= POLISH * runner.account.work

    def warm_up(self) -> None:
        for name in list(self.standings.runners):
            self.run(name, 2.0**50, 0.0)
