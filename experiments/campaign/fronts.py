"""fronts.csv: each run's front, measured against all of the campaign's on the same instance."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from experiments.campaign.manifest import Slot
from solver.formats.tables.sources import delimited
from solver.model.schedule.result import Result
from solver.model.shop.times import Time


class Front(NamedTuple):
    """In the alphabetical order of its objectives, so that their order in a flag is no matter."""

    objectives: str
    points: list[tuple[Time, ...]]

    @classmethod
    def of(cls, result: Result) -> "Front | None":
        names = sorted(result.objective.split(","))
        points = [tuple(member.values[name] for name in names) for member in result.front or ()]
        return cls(",".join(names), points) if points else None


class Measured(NamedTuple):
    slot: Slot
    objectives: str
    front_size: int
    hypervolume: float
    igd_plus: float


def measured(fronts: Iterable[tuple[Slot, Front]]) -> list[Measured]:
    groups = defaultdict(list)
    found = []
    for slot, front in sorted(fronts):
        groups[slot.instance, front.objectives].append((slot, front.points))
    for (_, objectives), group in groups.items():
        from experiments.comparison.indicators import measure

        for (slot, points), quality in zip(group, measure([p for _, p in group])[0], strict=True):
            found.append(Measured(slot, objectives, len(points), *quality))
    return found


def as_csv(runs: Iterable[Measured]) -> bytes:
    head = (*Slot._fields, "run", *Measured._fields[1:])
    return delimited.render([head, *((*run.slot, run.slot.key, *run[1:]) for run in runs)])


def read_indicators(path: Path) -> dict[str, dict[str, float]]:
    """By the run's key."""
    rows = csv.DictReader(path.read_text("utf-8-sig").splitlines()) if path.exists() else ()
    return {row["run"]: {n: float(row[n]) for n in ("hypervolume", "igd_plus")} for row in rows}
