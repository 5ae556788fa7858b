"""What a run found, and its JSON form."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from solver.errors import InputError, quote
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
    convergence: list[tuple[float, Time]] = field(default_factory=list)  # (seconds, makespan)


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

    @property
    def optimal(self) -> bool:
        """Whether the makespan meets a proven lower bound."""
        return self.makespan <= self.lower_bound

    @property
    def gap(self) -> float | None:
        """Percent above the best known makespan."""
        return None if self.best_known is None else percent_above(self.makespan, self.best_known)

    @property
    def gap_to_bound(self) -> float:
        return percent_above(self.makespan, self.lower_bound)

    @property
    def convergence(self) -> list[tuple[float, Time]]:
        """(seconds, makespan) for each new best of the run."""
        curve: list[tuple[float, Time]] = []
        for seconds, makespan in sorted(p for island in self.islands for p in island.convergence):
            if not curve or makespan < curve[-1][1]:
                curve.append((seconds, makespan))
        return curve

    @property
    def seconds_to_best(self) -> float:
        return self.convergence[-1][0]

    def to_dict(self) -> dict[str, Any]:
        stored = {f.name: getattr(self, f.name) for f in fields(self)}
        derived = ("optimal", "gap", "gap_to_bound", "seconds_to_best")
        lists = {
            "operations": [operation.to_dict() for operation in stored.pop("operations")],
            "islands": [asdict(island) for island in stored.pop("islands")],
            "migrations": [asdict(migration) for migration in stored.pop("migrations")],
        }
        return {"format": FORMAT} | stored | {name: getattr(self, name) for name in derived} | lists

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Result":
        require_format(data.get("format"), FORMAT)
        try:
            stored = {f.name: data[f.name] for f in fields(cls)}
            stored["operations"] = [Operation(**operation) for operation in data["operations"]]
            stored["migrations"] = [Migration(**migration) for migration in data["migrations"]]
            stored["islands"] = [
                IslandRecord(**island | {"convergence": list(map(tuple, island["convergence"]))})
                for island in data["islands"]
            ]
        except (KeyError, TypeError) as error:
            raise InputError(f"not a whole result: {error} is missing or wrong") from None
        return cls(**stored)


def percent_above(makespan: float, reference: float) -> float:
    return 100 * (makespan - reference) / reference if reference else 0.0


def require_format(found: object, latest: int) -> None:
    if type(found) is not int or not 1 <= found <= latest:
        raise InputError(
            f"its format is {quote(found)}; this version of hdea reads format {latest}"
        )
