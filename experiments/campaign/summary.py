"""A campaign's table: a row per instance and setting."""

import json
import statistics
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from experiments.campaign.fronts import Front
from experiments.campaign.manifest import Listed, Manifest, Slot
from solver.formats.tables.sources import delimited
from solver.model.schedule.result import Result, percent_above
from solver.model.shop.times import Time


class Score(NamedTuple):
    """All that the driver keeps of a finished run."""

    slot: Slot
    value: Time
    seconds_to_best: float
    makespan: Time = 0
    front: Front | None = None
    lower_bound: Time = 0
    code: str | None = None

    @classmethod
    def of(cls, slot: Slot, result: Result) -> "Score":
        return cls(
            slot,
            result.value,
            result.seconds_to_best,
            result.makespan,
            Front.of(result),
            result.lower_bound,
            result.code,
        )


class Line(NamedTuple):
    instance: str
    setting: str
    runs: int
    best: Time
    mean: float
    deviation: float  # the sample's standard deviation; 0 for one run
    best_known: Time | None
    gap: float | None  # of the best, in percent
    mean_gap: float | None
    seconds_to_best: float  # the runs' mean
    objective: str


def summarise(manifest: Manifest, scores: Iterable[Score]) -> list[Line]:
    groups = defaultdict(list)
    for score in scores:
        groups[score.slot.instance, score.slot.setting].append(score)
    return [
        _line(group, listed, manifest.objective(setting, listed))
        for listed in manifest.instances
        for setting in manifest.settings
        if (group := groups[listed.name, setting])
    ]


def _line(group: list[Score], listed: Listed, objective: str) -> Line:
    values = [score.value for score in group]
    best_known = listed.best_known_under(objective)
    best = min(values)
    mean = float(statistics.mean(values))

    def gap(value: float) -> float | None:
        above = None if best_known is None else percent_above(value, best_known)
        return above and round(above, 4)

    return Line(
        instance=group[0].slot.instance,
        setting=group[0].slot.setting,
        runs=len(group),
        best=best,
        mean=round(mean, 8),
        deviation=round(statistics.stdev(values), 6) if len(group) > 1 else 0.0,
        best_known=best_known,
        gap=gap(best),
        mean_gap=gap(mean),
        seconds_to_best=round(statistics.fmean(score.seconds_to_best for score in group), 3),
        objective=objective,
    )


def as_csv(lines: Iterable[Line]) -> bytes:
    return delimited.render([Line._fields, *lines])


def read_lines(path: Path) -> list[dict[str, Any]]:
    """From a summary.csv of any release."""
    head, *rows = delimited.rows(path.read_text("utf-8-sig"), ",")

    def value(name: str, cell: str) -> Any:
        return cell if name in ("instance", "setting", "objective") else json.loads(cell or "null")

    return [{name: value(name, row.at(c)) for c, name in enumerate(head.cells)} for row in rows]


def totals(path: Path) -> dict[str, float]:
    """A campaign in a few figures, from its summary.csv."""
    rows = read_lines(path)
    figures: dict[str, float] = {"finished_runs": sum(row["runs"] for row in rows)}
    if known := [row for row in rows if row["best_known"] is not None]:
        if gaps := [row["mean_gap"] for row in known if row["mean_gap"] is not None]:
            figures["mean_gap"] = statistics.fmean(gaps)
        figures["at_best_known"] = sum(row["best"] <= row["best_known"] for row in known)
    return figures
