"""One run to be done: when it may stop, and how its best schedule becomes a verified result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any
from weakref import WeakKeyDictionary

from solver.errors import InputError, RunFailed, quote
from solver.model.bounds import lower_bound
from solver.model.flat import FlatSchedule
from solver.model.instance import Instance
from solver.model.result import IslandRecord, Migration, Result
from solver.model.schedule import operations_of
from solver.model.times import exact
from solver.model.verification import verify
from solver.search.settings import Settings
from solver.version import version

_BOUNDS = WeakKeyDictionary[Instance, int]()  # a campaign has many runs of each


@dataclass(frozen=True)
class RunSpec:
    instance: Instance
    settings: Settings
    seed: int

    def __post_init__(self) -> None:
        if not isinstance(self.instance, Instance):
            raise InputError(f"expected an Instance, not {quote(self.instance)}; see solver.read")

    @property
    def bound(self) -> int:
        """The best proven lower bound, in ticks."""
        if self.instance not in _BOUNDS:
            _BOUNDS[self.instance] = lower_bound(self.instance.flat)
        published: int = self.instance.published.lower_bound * 10**self.instance.decimals
        return max(_BOUNDS[self.instance], published)

    @property
    def _target(self) -> int:
        target, decimals = self.settings.target, self.instance.decimals
        return -1 if target is None else min(math.floor(exact(target) * 10**decimals), 2**62)

    @property
    def goal(self) -> int:
        """The makespan, in ticks, that ends the run early; -1 for none."""
        return max(self._target, self.bound if self.settings.stop_at_bound else -1)

    def _stop_reason(self, makespan: int, islands: Sequence[IslandRecord]) -> str:
        if makespan <= self.goal:
            return "target" if makespan <= self._target else "lower_bound"
        generations = self.settings.generations or math.inf
        return "generations" if all(i.generations >= generations for i in islands) else "time_limit"

    def result(
        self,
        schedule: FlatSchedule,
        islands: Sequence[IslandRecord],
        *,
        search_seconds: float,
        startup_seconds: float,
        interrupted: bool,
        migrations: Sequence[Migration] = (),
        parameters: Mapping[str, Any] | None = None,
    ) -> Result:
        instance = self.instance
        own = {"population": self.settings.population_size(instance.num_operations), "islands": 1}
        result = Result(
            instance=instance.name,
            fingerprint=instance.fingerprint(),
            version=version(),
            algorithm=self.settings.algorithm,
            seed=self.seed,
            makespan=instance.in_units(schedule.makespan),
            lower_bound=instance.in_units(self.bound),
            best_known=instance.published.best_known,
            stop_reason="interrupted"
            if interrupted
            else self._stop_reason(schedule.makespan, islands),
            search_seconds=round(search_seconds, 3),
            startup_seconds=round(startup_seconds, 3),
            parameters={**asdict(self.settings), **own, **(parameters or {})},
            machines=list(instance.machines),
            operations=operations_of(instance, schedule),
            islands=list(islands),
            migrations=list(migrations),
        )
        if violations := verify(instance, result):
            raise RunFailed(f"a bug in hdea gave an infeasible schedule: {violations[0]}")
        return result
