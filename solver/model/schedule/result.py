"""What a run found, and its JSON form."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import datetime
from typing import Any

from solver.errors import InputError, RunFailed, require_format, require_whole
from solver.model.schedule.operations import Operation
from solver.model.shop.dates import Clock
from solver.model.shop.objectives import Objective
from solver.model.shop.times import Time, show

FORMAT = 1


@dataclass
class IslandRecord:
    """What one island did."""

    node: str = ""
    pid: int = 0
    best: Time | None = None  # None if it never reported
    generations: int = 0
    moves: int = 0
    migrants_sent: int = 0
    migrants_accepted: int = 0
    restarts: int = 0
    busy_seconds: float = 0.0
    cpu_seconds: float = 0.0
    convergence: list[tuple[float, Time]] = field(default_factory=list)  # (seconds, value)
    prover: bool = False  # whether its core was CP-SAT's
    evaluations: int = 0
    bound: Time | None = None  # that CP-SAT as a baseline has proven

    def to_dict(self) -> dict[str, Any]:
        optional = ("prover", "evaluations", "bound")
        return {name: v for name, v in asdict(self).items() if name not in optional or v}


@dataclass
class Migration:
    """Migrants that gave their receiver a new best. Islands count from 1."""

    seconds: float
    sender: int
    receiver: int
    before: Time
    after: Time


@dataclass(kw_only=True)
class Plan:
    """One schedule with its figures: that of a result, or a member of its front."""

    values: dict[str, Time]
    operations: list[Operation] = field(repr=False)
    jobs: list[dict[str, Any]] = field(repr=False)
    loads: list[dict[str, Any]] | None = field(default=None, repr=False)
    resources: list[dict[str, Any]] | None = field(default=None, repr=False)  # as `loads`
    changes: dict[str, Any] | None = field(default=None, repr=False)
    critical_path: list[int] | None = field(default=None, repr=False)  # places in `operations`

    def to_dict(self) -> dict[str, Any]:
        stored = {name: value for name, value in vars(self).items() if value is not None}
        return stored | {"operations": [operation.to_dict() for operation in self.operations]}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Plan":
        operations = list(map(Operation.from_dict, data["operations"]))
        optional = {
            name: data.get(name) for name in ("loads", "resources", "changes", "critical_path")
        }
        return cls(values=data["values"], operations=operations, jobs=data["jobs"], **optional)


@dataclass(kw_only=True, repr=False)
class Result(Plan):
    """A schedule that is verified, unless it has `violations`. docs/formats.md has each field."""

    instance: str
    fingerprint: str
    version: str
    algorithm: str
    seed: int
    makespan: Time
    lower_bound: Time
    best_known: Time | None
    stop_reason: str
    search_seconds: float
    startup_seconds: float
    parameters: dict[str, Any]
    machines: list[str]
    islands: list[IslandRecord]
    migrations: list[Migration]
    objective: str
    value: Time
    optimal: bool  # proven, for the whole objective
    evaluations: int | None = None
    code: str | None = None  # hashes of what made it
    # Only where the shop has such a thing.
    start: str | None = None
    unit: str | None = None
    now: Time | None = None
    as_of: Time | None = None  # when the progress that the tables report held, if before now
    promise: Time | None = None  # the end of the job that `parameters` names
    calendars: list[dict[str, Any]] | None = None
    downtime: list[dict[str, Any]] | None = None  # the part of `calendars` that is out of the usual
    warnings: list[str] | None = None
    violations: list[dict[str, Any]] | None = None  # of the closest, where none was feasible
    doubts: list[str] | None = None  # about how the shop was read
    shop: dict[str, Any] | None = None  # with a front, so that its members can be verified again
    front: list[Plan] | None = None

    def __post_init__(self) -> None:
        if clock := self.clock:
            for plan in (self, *(self.front or ())):
                for operation in plan.operations:
                    operation._clock = clock

    def without_its_bound(self, cause: str) -> "Result":
        """For a lower bound that a schedule has refuted. 0 holds for every objective."""
        warning = (
            f"its lower bound of {show(self.lower_bound)} was false, and is withdrawn: {cause}"
        )
        return replace(
            self, lower_bound=0, optimal=False, warnings=[*(self.warnings or ()), warning]
        )

    def __repr__(self) -> str:
        proof = "optimal" if self.optimal else f"lower bound {show(self.lower_bound)}"
        found = f"{self.value_name} {show(self.value)}, {proof}"
        if self.violations:
            found = f"NOT FEASIBLE, with {len(self.violations)} violations"
        elif self.front:
            spans = (
                f"{name} {show(min(values))} to {show(max(values))}"
                for name, *values in zip(self.objective.split(","), *self.points, strict=True)
            )
            found = f"a front of {len(self.front)}, with {', '.join(spans)}"
        elif late := sum(bool(job.get("tardiness")) for job in self.jobs):
            found += f"; {late} of {len(self.jobs)} jobs late"
        return (
            f"<Result for {self.instance}: {found}; {len(self.operations):,} operations; "
            f"seed {self.seed}, {self.search_seconds:.2f} s>"
        )

    @property
    def points(self) -> list[tuple[Time, ...]]:
        """The front's values, in the order of its objectives."""
        names = self.objective.split(",")
        return [tuple(member.values[name] for name in names) for member in self.front or ()]

    def pick(self, number: int) -> "Result":
        """The front's member of this number, from 1, as a result of its own."""
        if not self.front:
            raise InputError("this result has no front to pick from; --front searches for one")
        number = require_whole("the schedule to pick", number, 1, len(self.front))
        member = self.front[number - 1]
        return replace(
            self,
            makespan=member.values["makespan"],
            value=self.points[number - 1][0],
            optimal=self.optimal and number == 1,
            parameters=self.parameters | {"pick": number},
            front=None,
            shop=None,
            **vars(member),
        )

    @property
    def clock(self) -> Clock | None:
        return (
            Clock(datetime.fromisoformat(self.start), self.unit)
            if self.start and self.unit
            else None
        )

    @property
    def value_name(self) -> str:
        """What `value` is, in words."""
        return Objective.parse(self.objective).value_name

    @property
    def scarcest_resource(self) -> tuple[str, float] | None:
        """The one that is held for the largest share of its open time, and that share."""
        shares = ((r["resource"], r["busy"] / r["open"]) for r in self.resources or () if r["busy"])
        return max(shares, key=lambda pair: pair[1], default=None)

    @property
    def gap(self) -> float | None:
        """Percent above the best known value."""
        return None if self.best_known is None else percent_above(self.value, self.best_known)

    @property
    def gap_to_bound(self) -> float | None:
        return percent_above(self.value, self.lower_bound)

    @property
    def convergence(self) -> list[tuple[float, Time]]:
        """(seconds, value) for each new best of the run."""
        curve: list[tuple[float, Time]] = []
        for seconds, value in sorted(p for island in self.islands for p in island.convergence):
            if not curve or value < curve[-1][1]:
                curve.append((seconds, value))
        return curve

    @property
    def seconds_to_best(self) -> float:
        return self.convergence[-1][0]

    def to_frame(self) -> Any:
        """The schedule as a pandas DataFrame, with a row per operation."""
        import pandas

        frame = pandas.DataFrame([operation.to_dict() for operation in self.operations])
        for name in frame.columns.intersection(["start_at", "end_at"]):
            frame[name] = pandas.to_datetime(frame[name])
        return frame.fillna({"changeover": 0})

    def to_dict(self) -> dict[str, Any]:
        of_plan = len(fields(Plan))
        stored = {
            f.name: getattr(self, f.name)
            for f in (*fields(self)[of_plan:], *fields(Plan))  # the long lists go last
            if f.default is not None or getattr(self, f.name) is not None
        }
        derived = ("gap", "gap_to_bound", "seconds_to_best")
        lists = {
            "operations": [operation.to_dict() for operation in stored.pop("operations")],
            "islands": [island.to_dict() for island in stored.pop("islands")],
            "migrations": [asdict(migration) for migration in stored.pop("migrations")],
        }
        if "front" in stored:
            lists["front"] = [member.to_dict() for member in stored.pop("front")]
        return {"format": FORMAT} | stored | {name: getattr(self, name) for name in derived} | lists

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Result":
        require_format(data.get("format"), FORMAT)
        try:
            operations = list(map(Operation.from_dict, data["operations"]))
            data = (
                data
                if "objective" in data
                else _of_the_first_release(data, operations) | dict(data)
            )
            stored = {f.name: data[f.name] for f in fields(cls) if f.default or f.name in data}
            stored["operations"] = operations
            if stored.get("front") is not None:
                stored["front"] = list(map(Plan.from_dict, data["front"]))
            stored["migrations"] = [Migration(**migration) for migration in data["migrations"]]
            stored["islands"] = [
                IslandRecord(**island | {"convergence": list(map(tuple, island["convergence"]))})
                for island in data["islands"]
            ]
            result = cls(**stored)
            _ = result.clock, result.points
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"not a whole result: {error} is missing or wrong") from None
        return result


class Infeasible(RunFailed):
    """No schedule was found that keeps every rule. `result` is the closest, with its violations."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.result)


def _of_the_first_release(data: Mapping[str, Any], operations: list[Operation]) -> dict[str, Any]:
    """The fields that its results lack."""
    makespan = data["makespan"]
    ends = {o.job: o.end for o in operations}
    return {
        "objective": "makespan",
        "value": makespan,
        "optimal": makespan <= data["lower_bound"],
        "values": {"makespan": makespan},
        "jobs": [{"job": job, "end": end} for job, end in ends.items()],
    }


def percent_above(value: float, reference: float) -> float | None:
    """None for what lies above 0, which no percentage can tell."""
    if reference:
        return 100 * (value - reference) / reference
    return None if value else 0.0
