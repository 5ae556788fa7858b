"""One run to be done: when it may stop, and how its best plan becomes a verified result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from solver.bounds import lower_bound
from solver.errors import InputError, quote, require_whole
from solver.instance import Instance
from solver.result import IslandRecord, Migration, Result
from solver.schedule import operations_of
from solver.search import population_size
from solver.settings import Settings
from solver.shop import Plan
from solver.times import exact
from solver.verification import verify
from solver.version import version


class RunFailed(RuntimeError):
    """A run ended without a schedule. The message says why."""


@dataclass(frozen=True)
class Problem:
    """An instance with what is published about it. That can end a run, but never steers it."""

    instance: Instance
    published_bound: int = 0
    best_known: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.instance, Instance):
            raise InputError(f"expected an Instance, not {quote(self.instance)}; see solver.read")

    @cached_property
    def bound(self) -> int:
        """The best proven lower bound, in ticks."""
        published: int = self.published_bound * 10**self.instance.decimals
        return max(lower_bound(self.instance.shop), published)

    @cached_property
    def fingerprint(self) -> str:
        return self.instance.fingerprint()


@dataclass(frozen=True)
class Task:
    problem: Problem
    settings: Settings
    seed: int

    def __post_init__(self) -> None:
        require_whole("the seed", self.seed, 0)

    @property
    def _target(self) -> int:
        target, decimals = self.settings.target, self.problem.instance.decimals
        return -1 if target is None else min(math.floor(exact(target) * 10**decimals), 2**62)

    @property
    def goal(self) -> int:
        """The makespan, in ticks, that ends the run early; -1 for none."""
        return max(self._target, self.problem.bound if self.settings.stop_at_bound else -1)

    def _stop_reason(self, makespan: int, islands: Sequence[IslandRecord]) -> str:
        if makespan <= self.goal:
            return "target" if makespan <= self._target else "lower_bound"
        generations = self.settings.generations or math.inf
        return "generations" if all(i.generations >= generations for i in islands) else "time_limit"

    def result(
        self,
        plan: Plan,
        islands: Sequence[IslandRecord],
        *,
        search_seconds: float,
        startup_seconds: float,
        interrupted: bool,
        migrations: Sequence[Migration] = (),
        parameters: Mapping[str, Any] | None = None,
    ) -> Result:
        instance = self.problem.instance
        own = {"population": population_size(self.settings, instance.num_operations), "islands": 1}
        result = Result(
            instance=instance.name,
            fingerprint=self.problem.fingerprint,
            version=version(),
            algorithm=self.settings.algorithm,
            seed=self.seed,
            makespan=instance.in_units(plan.makespan),
            lower_bound=instance.in_units(self.problem.bound),
            best_known=self.problem.best_known,
            stop_reason="interrupted" if interrupted else self._stop_reason(plan.makespan, islands),
            search_seconds=round(search_seconds, 3),
            startup_seconds=round(startup_seconds, 3),
            parameters={**asdict(self.settings), **own, **(parameters or {})},
            machines=list(instance.machines),
            operations=operations_of(instance, plan),
            islands=list(islands),
            migrations=list(migrations),
        )
        if violations := verify(instance, result):
            raise RunFailed(f"a bug in hdea gave an infeasible schedule: {violations[0]}")
        return result
