"""From how a run stands at its end to its result. All that is in it has been verified."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from solver.errors import InputError, RunFailed, some
from solver.model.check import overview
from solver.model.check.causes import critical_path
from solver.model.check.inspection import Inspection
from solver.model.check.violation import Violation
from solver.model.flat.arrays import INFEASIBLE, FlatSchedule, Index
from solver.model.schedule.front import front_of
from solver.model.schedule.operations import Operation, operations_of
from solver.model.schedule.result import Infeasible, IslandRecord, Migration, Plan, Result
from solver.model.shop.times import Exact, exact, number
from solver.running.kernels import load_kernels, new_search
from solver.running.progress import RunProgress
from solver.running.spec import RunSpec
from solver.search.budget import Budget
from solver.search.settings import BASELINES, Settings
from solver.version import version


class _Verified(NamedTuple):
    levels: tuple[Exact, ...]
    operations: list[Operation]
    seen: Inspection

    def member(self) -> Plan:
        seen = self.seen
        for entry, time in seen.changeovers.items():
            self.operations[entry].changeover = number(time)
            self.operations[entry].changeover_from = number(seen.changeover_begins(entry))
        for v, here in seen.placed.items() if seen.instance.floor else ():
            if v in seen.holding.held:
                self.operations[here.entry].uses = [use.to_dict() for use in seen.holding.held[v]]
            if v in seen.rules.blocking:
                self.operations[here.entry].leaves = number(seen.leaves.get(v, here.end))
        return Plan(
            values={name: number(value) for name, value in seen.values.items()},
            operations=self.operations,
            jobs=overview.jobs(seen),
            loads=overview.loads(seen) if seen.rules.in_use() else None,
            resources=overview.resources(seen) or None,
            changes=overview.changes(seen),
            critical_path=critical_path(seen) if seen.rules.of_timing() else None,
        )


def _inspected(spec: RunSpec, schedule: FlatSchedule) -> _Verified:
    operations = operations_of(spec.searched, schedule) if spec.has_work else []
    operations = spec.remainder.merged(operations) if spec.remainder else operations
    seen = Inspection(spec.instance, operations, spec.past)
    return _Verified(spec.objective.of(seen.values), operations, seen)


def _verified(spec: RunSpec, schedule: FlatSchedule) -> _Verified:
    """Its values are those that the verifier measures, and the search must agree with them."""
    levels, operations, seen = _inspected(spec, schedule)
    if seen.violations:
        raise RunFailed(f"a bug in hdea gave an infeasible schedule: {seen.violations[0]}")
    cost = spec.cost_of(levels)
    if spec.has_work and not np.allclose(cost, schedule.cost, rtol=1e-9, atol=0.5):
        raise RunFailed(f"a bug in hdea took a schedule of {cost} for {schedule.cost}")
    return _Verified(levels, operations, seen)


def _as_planned(spec: RunSpec) -> list[_Verified]:
    """The old plan, if it is still feasible."""
    if spec.remainder and (old := spec.remainder.as_planned()):
        seen = Inspection(spec.instance, old, spec.past)
        return [] if seen.violations else [_Verified(spec.objective.of(seen.values), old, seen)]
    return []


def _with_new_work_last(spec: RunSpec) -> list[_Verified]:
    """The old plan, and after it all that is new, if that keeps every rule."""
    if not (spec.past and spec.past.has_plan and spec.remainder):
        return []
    past = copy.copy(spec.past)
    past.fixed, past.frozen, past.pins, past.limits = past.old | past.fixed, set(), {}, {}
    past.promised = None
    with suppress(InputError):
        rest = RunSpec(spec.instance, Settings(generations=1, objective="makespan"), 0, past)
        if rest.remainder and rest.has_work:
            load_kernels(rest.kernels)
            search = new_search(rest.flat, rest.settings, 0, 0, rest)
            search.advance(Budget(rest.settings, rest.goal), math.inf)
            assert search.best is not None
            rest.remainder.past = copy.copy(past)
            rest.remainder.past.pins = spec.past.pins
            operations = rest.remainder.merged(operations_of(rest.searched, search.best))
            if not (seen := Inspection(spec.instance, operations, spec.past)).violations:
                return [_Verified(spec.objective.of(seen.values), operations, seen)]
    return []


def _why_none(violations: Sequence[Violation]) -> str:
    advice = "A longer search may find one; if not, ease one of these rules, or add capacity"
    if any(kind in ("closed", "unbroken") for kind, _ in violations):
        advice = f"An unbroken operation misses the overtime that it needs. {advice}"
    if any(kind == "promise" for kind, _ in violations):
        advice = "If the earlier plan no longer holds, plan again first, and promise from that"
    broken = some([f"{kind}: {message}" for kind, message in violations], 20, "\n  ")
    return (
        f"no schedule was found that keeps every rule. The closest breaks these:\n  {broken}\n"
        + advice
    )


def _stop_reason(spec: RunSpec, progress: RunProgress, islands: Sequence[IslandRecord]) -> str:
    if progress.is_met():
        return "target" if progress.cost[0] <= spec.goal.target else "lower_bound"
    if progress.stalled:
        return "stall_limit"
    if sum(island.evaluations for island in islands) >= (spec.settings.evaluations or math.inf):
        return "evaluations"
    generations = spec.settings.generations or math.inf
    if spec.settings.kind == "command":
        return "program"
    return "generations" if all(i.generations >= generations for i in islands) else "time_limit"


def _beside_its_header(spec: RunSpec, value: Exact, bound: Exact) -> Iterator[str]:
    """Why the result contradicts the bounds that its file states, if it does."""
    stated = spec.instance.stated_bounds
    if stated is None or spec.past or spec.objective.names[0] != "makespan":
        return
    if value < stated.lower and stated.is_flow_shop:
        yield (
            f"{value} is below the file's lower bound of {stated.lower}, and no record: that bound "
            "is for one order of the jobs on all machines, and here jobs may overtake"
        )
    elif value < stated.lower or bound > stated.upper:
        yield (
            f"the file's bounds, {stated.lower} to {stated.upper}, do not hold for the shop as it "
            "is read. They may be of another problem, such as an open shop, or of other times"
        )


def without_search(spec: RunSpec) -> Result:
    """For a plan of which all is done or under way."""
    nothing = np.zeros(0, np.int64)
    value = number(spec.bounds[0])
    progress = RunProgress(spec.goal, spec.settings)
    progress.note(
        FlatSchedule(spec.cost_of(spec.bounds), nothing.astype(Index), nothing, nothing), 0
    )
    island = IslandRecord(best=value, convergence=[(0.0, value)])
    return result_of(
        spec, progress, [island], search_seconds=0, startup_seconds=0, interrupted=False
    )


def result_of(
    spec: RunSpec,
    progress: RunProgress,
    islands: Sequence[IslandRecord],
    *,
    search_seconds: float,
    startup_seconds: float,
    interrupted: bool,
    fronts: Sequence[FlatSchedule] = (),
    migrations: Sequence[Migration] = (),
    parameters: Mapping[str, Any] | None = None,
) -> Result:
    """`fronts` are the members of all islands' fronts."""
    assert progress.best is not None
    instance = spec.instance
    rules = spec.instance.rules
    settings = spec.settings
    schedules = front_of([progress.best, *fronts], lambda found: found.cost, spec.front_size)
    # The old plan wins a tie.
    feasible = [schedule for schedule in schedules if schedule.cost[0] < INFEASIBLE]
    verified = [*_as_planned(spec), *(_verified(spec, schedule) for schedule in feasible)]
    verified = verified or _with_new_work_last(spec) or [_inspected(spec, progress.best)]
    violations = verified[0].seen.violations
    verified = front_of(verified, lambda found: found.levels, spec.front_size)
    members = [found.member() for found in verified]
    levels = verified[0].levels
    longest = max(verified, key=lambda found: found.seen.values["makespan"])
    first = members[0]
    bounds, warnings = spec.bounds_beside(levels, progress.proven)
    if violations:  # it may lie below a true bound, and refutes none
        bounds, warnings = (0,), []
    if levels[0] < min((exact(i.best) for i in islands if i.best is not None), default=math.inf):
        # The old plan, or a member whose idle gaps were closed, beats all that the islands held.
        islands[0].convergence.append((round(search_seconds, 4), number(levels[0])))
    own: dict[str, Any] = {
        "objective": None if settings.front else str(spec.objective),
        "population": settings.population_size(instance.num_operations),
        "islands": 1,
        "front_size": spec.front_size if settings.front else None,
    }
    if settings.kind in BASELINES:
        own["population"] = None
    if spec.past and spec.past.freeze is not None:
        own["freeze"] = number(spec.past.freeze)
    if spec.past and spec.past.promised is not None:
        own["promise"] = instance.jobs[spec.past.promised]
    stated = settings.to_dict() | {"algorithm": str(settings.algorithm)}
    result = Result(
        instance=instance.name,
        fingerprint=instance.fingerprint(),
        version=version(),
        algorithm=str(settings.algorithm),
        evaluations=sum(island.evaluations for island in islands),
        code=spec.code,
        seed=spec.seed,
        makespan=first.values["makespan"],
        lower_bound=number(bounds[0]),
        best_known=spec.published.best_known,
        stop_reason="interrupted" if interrupted else _stop_reason(spec, progress, islands),
        search_seconds=round(search_seconds, 3),
        startup_seconds=round(startup_seconds, 3),
        parameters={**(settings.set or {}), **stated, **own, **(parameters or {})},
        machines=list(instance.machines),
        islands=list(islands),
        migrations=list(migrations),
        objective=str(spec.objective),
        value=number(levels[0]),
        optimal=levels <= bounds and not violations,
        start=rules.clock.iso(0) if rules.clock else None,
        unit=rules.unit,
        now=None if spec.past is None or spec.past.now is None else number(spec.past.now),
        as_of=number(spec.past.as_of)
        if spec.past and spec.past.as_of < (spec.past.now or 0)
        else None,
        promise=None if violations else first.values.get("promise"),
        downtime=overview.downtime(longest.seen) or None,
        calendars=overview.calendars(longest.seen) or None,
        front=members if settings.front and not violations else None,
        violations=[violation._asdict() for violation in violations] or None,
        doubts=list(spec.instance.doubts) or None,
        warnings=[
            *filter(None, [progress.doubt]),
            *warnings,
            *_beside_its_header(spec, levels[0], bounds[0]),
        ]
        or None,
        shop=instance.to_dict() if settings.front else None,
        **vars(first),
    )
    if violations:
        raise Infeasible(_why_none(violations), result)
    return result
