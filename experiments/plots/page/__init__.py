"""A Gantt chart as one HTML file that needs no network. Its script is in this folder."""

import json
import re
import warnings
from pathlib import Path
from typing import Any

from experiments.plots.colours import job_colour
from experiments.plots.folding import folding_of
from experiments.plots.lanes import closed_rows, holds, lanes, row_names
from experiments.plots.scene import (
    LATE,
    NEITHER,
    NO_FAMILY,
    ON_TIME,
    ClosedTime,
    colouring,
    front_axes,
    warnings_of,
)
from solver.formats.pages import packed
from solver.formats.schedules import as_csv
from solver.model.check.inspection import Inspection
from solver.model.explaining.parts import Timelines
from solver.model.explaining.sentences import shares
from solver.model.instance import Instance
from solver.model.schedule.figures import facts, headline, loads_of, wording_of
from solver.model.schedule.operations import Operation, plain_critical_path
from solver.model.schedule.past import Past
from solver.model.schedule.result import Result
from solver.model.schedule.wording import SHORT
from solver.model.shop.dates import SECONDS
from solver.running.replanning import own_past

SCRIPTS = ("words", "scene", "axis", "drawing", "details", "tables", "controls")
MOST_EXPLAINED = 50_000  # operations, over a front's members


def _schedule(result: Result, family: dict[str, int]) -> dict[str, Any]:
    """What changes from one member of a front to the next."""
    jobs = {job["job"]: j for j, job in enumerate(result.jobs)}
    rows = {machine: m for m, machine in enumerate(result.machines)}
    closed = ClosedTime(result)

    def changeover(o: Operation) -> tuple[object, ...]:
        return (
            (family[o.family], o.changeover, list(closed.changeover_before(o))) if o.family else ()
        )

    return {
        "summary": _summary(result),
        "facts": [f"{label}: {text}" for label, text in facts(result).items()],
        "loads": [(*load[1:], f"{load.share:.0%}") for load in loads_of(result)],
        "causes": {},
        "makespan": result.makespan,
        "jobs": [job | {"colour": job_colour(j)} for j, job in enumerate(result.jobs)],
        "operations": [
            (jobs[o.job], o.operation, rows[o.machine], o.start, o.end, o.label, *changeover(o))
            for o in result.operations
        ],
        "notes": {place: o.note for place, o in enumerate(result.operations) if o.note},
        "steps": {place: o.step for place, o in enumerate(result.operations) if o.step},
        "lanes": lanes(result),
        "parts": {place: closed.work_of(o) for place, o in enumerate(result.operations) if o.uses},
        "uses": {place: o.uses for place, o in enumerate(result.operations) if o.uses},
        "leaves": {p: o.leaves for p, o in enumerate(result.operations) if (o.leaves or 0) > o.end},
        "pinned": [place for place, o in enumerate(result.operations) if o.pinned],
        "holds": holds(result),
        "critical": result.critical_path or plain_critical_path(result.operations),
    }


def _summary(result: Result) -> str:
    if result.violations:
        return "NOT FEASIBLE: no schedule was found that keeps every rule, and this is the closest"
    text = headline(result)
    return text[0].upper() + text[1:]


def _causes(result: Result, shop: Instance, past: Past | None, only_late: bool) -> dict[int, Any]:
    """For each job: how long it spends on what."""
    with warnings.catch_warnings(action="ignore"):
        seen = Inspection(shop, result.operations, past or own_past(shop, result))
    if seen.violations:
        return {}
    timelines, words = Timelines(seen), wording_of(result)
    jobs = (j for j, job in enumerate(result.jobs) if job.get("tardiness") or not only_late)
    return {j: shares(timelines.of(j), words) for j in jobs}


def _text(name: str) -> str:
    return Path(__file__).with_name(name).read_text("utf-8")


def render(
    result: Result,
    colour_by: str = "job",
    fold: bool = False,
    shop: Instance | None = None,
    past: Past | None = None,
) -> bytes:
    """With the `shop`, it says where each order's time goes."""
    families = colouring(result, "family").legend
    family = {name: f for f, name in enumerate(families)}
    members = [result.pick(number + 1) for number in range(len(result.points))]
    schedules = [_schedule(member, family) for member in members or [result]]
    explained = MOST_EXPLAINED // len(result.operations) if shop else 0
    for schedule, member in zip(schedules[:explained], members or [result], strict=False):
        assert shop is not None
        schedule["causes"] = _causes(member, shop, past, only_late=bool(members))
    data = {
        "instance": result.instance,
        "schedules": schedules,
        "front": result.front and {"axes": front_axes(result), "points": result.points},
        "unit": result.unit and [SHORT[result.unit], SECONDS[result.unit]],
        "start": result.clock and result.start,
        "now": result.now,
        "colourBy": colour_by,
        "fold": fold,
        "folding": folding_of(result)._asdict(),
        "families": [] if list(families) == [NO_FAMILY] else list(families.items()),
        "lateness": {"late": LATE, "on time": ON_TIME, "no due date": NEITHER},
        "doubts": warnings_of(result),
        "machines": row_names(result),
        "madeOf": shop.rules.job_after if shop else {},
        "calendars": closed_rows(result, result.calendars),
        "downtime": closed_rows(result, result.downtime),
    }
    lists = [as_csv(member).decode() for member in members]
    scripts = [*SCRIPTS, *["front"] * bool(result.front), "start"]
    parts = {
        # With no "<" in it, no name can end the script element or open another.
        "data": json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c"),
        "result": packed(json.dumps(result.to_dict()).encode()) if members else "",
        "lists": packed(json.dumps(lists).encode()) if members else "",
        "style": _text("page.css"),
        "script": "\n".join(_text(f"{name}.js") for name in scripts),
    }
    return re.sub(r"/\*(\w+)\*/", lambda match: parts[match[1]], _text("page.html")).encode()
