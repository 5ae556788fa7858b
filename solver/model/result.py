"""What a run found, and its JSON form."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from typing import Any

from solver.errors import InputError, require_format
from solver.model.dates import Clock
from solver.model.schedule import Operation
from solver.model.times import Time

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

    def to_dict(self) -> dict[str, Any]:
        return {name: v for name, v in asdict(self).items() if name != "prover" or v}


@dataclass
class Migration:
    """Migrants that gave their receiver a new best. Islands count from 1."""

    seconds: float
    sender: int
    receiver: int
    before: Time
    after: Time


@dataclass(kw_only=True)
class Result:
    """A verified schedule, and how it was found. docs/formats.md describes each field."""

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
    operations: list[Operation] = field(repr=False)
    islands: list[IslandRecord] = field(repr=False)
    migrations: list[Migration] = field(repr=False)
    objective: str
    value: Time
    optimal: bool  # proven, for the whole objective
    values: dict[str, Time]
    jobs: list[dict[str, Any]] = field(repr=False)
    # Only where the shop has such a thing.
    start: str | None = None
    unit: str | None = None
    now: Time | None = None
    changes: dict[str, Any] | None = field(default=None, repr=False)
    loads: list[dict[str, Any]] | None = field(default=None, repr=False)
    calendars: list[dict[str, Any]] | None = field(default=None, repr=False)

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
        return (
            "weighted sum"
            if "=" in self.objective
            else self.objective.split(",")[0].replace("_", " ")
        )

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
        stored = {f.name: getattr(self, f.name) for f in fields(self)}
        for name in ("start", "unit", "now", "changes", "loads", "calendars"):
            if stored[name] is None:
                del stored[name]
        derived = ("gap", "gap_to_bound", "seconds_to_best")
        lists = {
            "operations": [operation.to_dict() for operation in stored.pop("operations")],
            "islands": [island.to_dict() for island in stored.pop("islands")],
            "migrations": [asdict(migration) for migration in stored.pop("migrations")],
        }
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
            stored["migrations"] = [Migration(**migration) for migration in data["migrations"]]
            stored["islands"] = [
                IslandRecord(**island | {"convergence": list(map(tuple, island["convergence"]))})
                for island in data["islands"]
            ]
        except (KeyError, TypeError) as error:
            raise InputError(f"not a whole result: {error} is missing or wrong") from None
        return cls(**stored)


def _of_the_first_release(data: Mapping[str, Any], operations: list[Operation]) -> dict[str, Any]:
    """The fields that its results lack."""
    makespan, ends = data["makespan"], {o.job: o.end for o in operations}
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
