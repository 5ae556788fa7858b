"""Proposers race a population for the budget. Most drop out at once."""

from dataclasses import dataclass, field
from typing import Any

from solver.search.kernels import rng
from solver.search.proposers.shares import FINISH, Account

HANDICAP = 0.003  # of one that does not lead the population
HOPELESS = 0.02  # the gap at which one drops out
STALE = 0.1  # one also drops out if it has gained nothing since this share of its work
FIRST_EFFORT, MOST_EFFORT, GROWTH = 1_000_000, 20_000_000, 1.3  # of a specialist's steps
POLISH = 0.2  # the share of a proposer's work that goes to local search on its schedules
# The share that the population always gets; and in a patient race, each proposer before it is
# judged, unless it is far behind.
LEAST_SHARE, PATIENT_LEAST_SHARE, TRIAL, FAR = 0.1, 0.04, 0.025, 0.25


@dataclass
class Runner:
    account: Account = field(default_factory=Account)
    polishing: float = 0.0  # the part of the account's work that went to local search
    state: Any = None  # a specialist's

    @property
    def effort(self) -> int:
        return int(min(MOST_EFFORT, FIRST_EFFORT * GROWTH ** min(99, self.account.steps)))


@dataclass
class Race:
    """It can be pickled. If it is `patient`, the leader goes on however long it gains nothing."""

    random: rng.State
    runners: dict[str, Runner]
    patient: bool
    level: int = 0  # of the objective, by which it is run
    least: float = 0.0  # a cost below this counts as this much, in a share of it
    population: Account = field(default_factory=Account)
    is_over: bool = False

    @property
    def record(self) -> float:
        return min([self.population.record, *(r.account.record for r in self.runners.values())])

    def whose_turn(self, spent: float) -> str | None:
        """None for the population's."""
        population, runners, best = self.population, self.runners, self.record
        total = population.work + sum(runner.account.work for runner in runners.values())
        on_trial = []
        for name, runner in list(runners.items()):
            account = runner.account
            gap = account.gap(best, self.least)
            is_stale = account.steps > 10 and not account.gain_since(STALE)
            is_stale &= not (self.patient and account.record == best)
            if self.patient and spent * account.work < TRIAL * total and gap < FAR:
                on_trial.append(name)
            elif is_stale or gap > HOPELESS:
                del runners[name]
        others = sum(runner.account.work for runner in runners.values())
        share = PATIENT_LEAST_SHARE if self.patient else LEAST_SHARE
        if population.work <= share * (population.work + others):
            return None
        if on_trial:
            return min(on_trial, key=lambda name: runners[name].account.work)
        claims: dict[str | None, float] = {None: population.claim(best, self.least)}
        for name, runner in runners.items():
            behind = runner.account.record >= population.record
            claims[name] = runner.account.claim(best, self.least, HANDICAP * behind)
        return min(claims, key=claims.__getitem__)

    def is_at_its_end(self, spent: float) -> bool:
        return spent >= FINISH and not self.is_over

    def end(self, may_stay: set[str]) -> None:
        """The leader goes on, if it is one of those."""
        best = self.record
        self.runners = {
            name: runner
            for name, runner in self.runners.items()
            if name in may_stay and runner.account.record == best
        }
        self.is_over = True

    def may_polish(self, name: str, polisher: str | None) -> bool:
        runner = self.runners[name]
        usual = self.runners[polisher].account if polisher else self.population
        step = 0 if self.patient else usual.work / max(1, usual.steps)
        return runner.polishing + step <= POLISH * runner.account.work
