"""One run to be done: what it searches, when it may stop, and its verified result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from solver.errors import InputError, RunFailed, quote, warn
from solver.model import overview
from solver.model.flat import Flat, FlatPlant, FlatSchedule, Index, Ticks, kind_of
from solver.model.flat_plant import weight_decimals
from solver.model.instance import Instance, Published
from solver.model.objectives import MAXIMA, NAMES, Level, Objective
from solver.model.past import Past
from solver.model.plant_bounds import lower_bounds, plain_bound
from solver.model.remainder import Remainder
from solver.model.result import IslandRecord, Migration, Result
from solver.model.schedule import Operation, operations_of
from solver.model.times import Exact, Time, decimals_of, exact, number
from solver.model.verification import Inspection
from solver.proof.question import Question, too_large
from solver.search.budget import Goal
from solver.search.settings import Settings
from solver.standing import Standing
from solver.version import version

_BOUNDS = WeakKeyDictionary[Instance, dict[bool, dict[str, Exact]]]()  # a campaign has many runs


def objective_of(instance: Instance, asked: str | None, replanning: bool = False) -> Objective:
    objective = Objective.parse(asked or instance.rules.objective or "makespan")
    objective.require_meaning(instance.rules, instance.name, replanning)
    return objective


@dataclass(frozen=True)
class RunSpec:
    instance: Instance
    settings: Settings
    seed: int
    past: Past | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.instance, Instance):
            raise InputError(f"expected an Instance, not {quote(self.instance)}; see solver.read")
        _ = self.objective
        if self.settings.prove and self.has_work and (excess := too_large(self.searched.plant)):
            warn(f"{self.instance.name} is too large to prove, and is searched as usual: {excess}")

    @cached_property
    def objective(self) -> Objective:
        return objective_of(
            self.instance, self.settings.objective, bool(self.past and self.past.has_plan)
        )

    @cached_property
    def _remainder(self) -> Remainder | None:
        return Remainder(self.past) if self.past else None

    @property
    def searched(self) -> Instance:
        """The instance, or what is left of it."""
        return (self._remainder and self._remainder.instance) or self.instance

    @property
    def has_work(self) -> bool:
        return self._remainder is None or self._remainder.instance is not None

    @property
    def published(self) -> Published:
        # A past may have run faster or slower than any schedule can.
        return (
            Published()
            if self.past and self.past.now
            else self.instance.published.under(str(self.objective))
        )

    @cached_property
    def is_plain(self) -> bool:
        """Whether this is the textbook problem, which has faster kernels of its own."""
        return str(self.objective) == "makespan" and not (
            self.instance.rules.of_timing() or self.past
        )

    @property
    def kernels(self) -> str:
        return f"{self.settings.algorithm}-{kind_of(self.flat)}"

    @cached_property
    def flat(self) -> Flat:
        return self.instance.flat if self.is_plain else self._plant

    @cached_property
    def question(self) -> Question | None:
        """For the prover, if the run has one."""
        if not self.settings.prove or too_large(self.searched.plant):
            return None
        return Question(self._plant, self._releases)

    @property
    def _releases(self) -> Ticks:
        if self._remainder and self.has_work:
            return self._remainder.release
        return self.searched.plant.release

    @cached_property
    def _plant(self) -> FlatPlant:
        factors = np.zeros((len(self.objective.levels), len(NAMES)))
        for row, level, scale in zip(factors, self.objective.levels, self._scales, strict=True):
            for name, factor in level:
                row[NAMES.index(name)] = factor * scale / 10 ** self._decimals(name)
        given = self._remainder.given if self._remainder else dict.fromkeys(NAMES, 0)
        return self.searched.plant._replace(
            given=np.array([float(given[name] * 10 ** self._decimals(name)) for name in NAMES]),
            factors=factors,
            floor=np.array(self._cost(self._own_bounds)),
        )

    def _decimals(self, name: str) -> int:
        """Of the numbers in which kernels count this objective."""
        of_time = 0 if name in ("late_jobs", "reassigned") else self.searched.decimals
        weighted = name in ("tardiness", "late_jobs", "flow_time")
        return of_time + (weight_decimals(self.searched.rules) if weighted else 0)

    @cached_property
    def _scales(self) -> list[int]:
        def finest(level: Level) -> int:
            return max(self._decimals(name) + decimals_of(factor) for name, factor in level)

        return [10 ** finest(level) for level in self.objective.levels]

    def _cost(self, values: Sequence[Exact]) -> tuple[float, ...]:
        return tuple(float(v * scale) for v, scale in zip(values, self._scales, strict=True))

    def value_of(self, cost: float) -> Time:
        """From a cost's first level."""
        return number(Decimal(int(cost)) / self._scales[0])

    @cached_property
    def _own_bounds(self) -> tuple[Exact, ...]:
        known, instance = _BOUNDS.setdefault(self.searched, {}), self.searched
        if self.is_plain not in known:
            known[self.is_plain] = (
                {"makespan": plain_bound(instance)}
                if self.is_plain
                else lower_bounds(instance, self._releases)
            )
        bounds = dict(known[self.is_plain] if self.has_work else dict.fromkeys(NAMES, 0))
        for name, given in self._remainder.given.items() if self._remainder else ():
            bounds[name] = max(bounds[name], given) if name in MAXIMA else bounds[name] + given
        return self.objective.of(bounds)

    @cached_property
    def bounds(self) -> tuple[Exact, ...]:
        """The best proven lower bound of each level."""
        return max(self._own_bounds[0], self.published.lower_bound), *self._own_bounds[1:]

    @cached_property
    def goal(self) -> Goal:
        target = self.settings.target
        reached = -1 if target is None else min(math.floor(exact(target) * self._scales[0]), 2**62)
        return Goal(reached, self._cost(self.bounds) if self.settings.stop_at_bound else (-1,))

    def _proven_bounds(self, standing: Standing) -> tuple[Exact, ...]:
        proven = (
            Decimal(int(c)) / scale for c, scale in zip(standing.proven, self._scales, strict=False)
        )
        return tuple(map(max, self.bounds, proven)) or self.bounds

    def _stop_reason(self, standing: Standing, islands: Sequence[IslandRecord]) -> str:
        if standing.is_met():
            return "target" if standing.cost[0] <= self.goal.target else "lower_bound"
        if standing.stalled:
            return "stall_limit"
        generations = self.settings.generations or math.inf
        return "generations" if all(i.generations >= generations for i in islands) else "time_limit"

    def _verified(self, schedule: FlatSchedule) -> tuple[list[Operation], Inspection]:
        operations = operations_of(self.searched, schedule) if self.has_work else []
        operations = self._remainder.merged(operations) if self._remainder else operations
        seen = Inspection(self.instance, operations, self.past)
        if seen.violations:
            raise RunFailed(f"a bug in hdea gave an infeasible schedule: {seen.violations[0]}")
        levels = self.objective.of(seen.values)
        if self.has_work and not np.allclose(
            self._cost(levels), schedule.cost, rtol=1e-9, atol=0.5
        ):
            raise RunFailed(
                f"a bug in hdea took a schedule of {self._cost(levels)} for {schedule.cost}"
            )
        if self._remainder and (old := self._remainder.as_planned()):
            before = Inspection(self.instance, old, self.past)
            if not before.violations and self.objective.of(before.values) <= levels:
                return old, before
        return operations, seen

    def without_search(self) -> Result:
        """For a plan of which all is done or under way."""
        nothing = np.zeros(0, np.int64)
        schedule = FlatSchedule(self._cost(self.bounds), nothing.astype(Index), nothing, nothing)
        island = IslandRecord(
            best=number(self.bounds[0]), convergence=[(0.0, number(self.bounds[0]))]
        )
        standing = Standing(self.goal, self.settings)
        standing.note(schedule, 0)
        return self.result(
            standing, [island], search_seconds=0, startup_seconds=0, interrupted=False
        )

    def result(
        self,
        standing: Standing,
        islands: Sequence[IslandRecord],
        *,
        search_seconds: float,
        startup_seconds: float,
        interrupted: bool,
        migrations: Sequence[Migration] = (),
        parameters: Mapping[str, Any] | None = None,
    ) -> Result:
        """Its values are those that the verifier measures, and the search must agree with them."""
        instance, rules = self.instance, self.instance.rules
        assert standing.best is not None
        operations, seen = self._verified(standing.best)
        levels, bounds = self.objective.of(seen.values), self._proven_bounds(standing)
        for entry, time in seen.changeovers.items():
            operations[entry].changeover = number(time)
        own = {
            "objective": str(self.objective),
            "population": self.settings.population_size(instance.num_operations),
            "islands": 1,
        }
        return Result(
            instance=instance.name,
            fingerprint=instance.fingerprint(),
            version=version(),
            algorithm=self.settings.algorithm,
            seed=self.seed,
            makespan=number(seen.values["makespan"]),
            lower_bound=number(bounds[0]),
            best_known=self.published.best_known,
            stop_reason="interrupted" if interrupted else self._stop_reason(standing, islands),
            search_seconds=round(search_seconds, 3),
            startup_seconds=round(startup_seconds, 3),
            parameters={**asdict(self.settings), **own, **(parameters or {})},
            machines=list(instance.machines),
            operations=operations,
            islands=list(islands),
            migrations=list(migrations),
            objective=str(self.objective),
            value=number(levels[0]),
            optimal=levels <= bounds,
            values={name: number(value) for name, value in seen.values.items()},
            jobs=overview.jobs(seen),
            start=rules.clock.iso(0) if rules.clock else None,
            unit=rules.unit,
            loads=overview.loads(seen) if rules.in_use() else None,
            now=None if self.past is None or self.past.now is None else number(self.past.now),
            changes=overview.changes(seen),
            calendars=overview.calendars(seen) or None,
        )
