"""A Gantt chart as one HTML file that needs no network. Its script takes a few kilobytes."""

import json
from pathlib import Path
from typing import Any

from experiments.plots.colours import job_colour
from experiments.plots.lanes import closed_rows, holds, lanes, row_names
from experiments.plots.scene import (
    LATE,
    NEITHER,
    NO_FAMILY,
    ON_TIME,
    ClosedTime,
    axis_title,
    colouring,
    late_jobs,
    warnings_of,
)
from solver.model.schedule.operations import Operation, plain_critical_path
from solver.model.schedule.result import Result
from solver.model.shop.dates import SECONDS
from solver.model.shop.times import show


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
        "makespan": result.makespan,
        "jobs": [job | {"colour": job_colour(j)} for j, job in enumerate(result.jobs)],
        "operations": [
            (jobs[o.job], o.operation, rows[o.machine], o.start, o.end, o.label, *changeover(o))
            for o in result.operations
        ],
        "notes": {place: o.note for place, o in enumerate(result.operations) if o.note},
        "lanes": lanes(result),
        "parts": {place: closed.work_of(o) for place, o in enumerate(result.operations) if o.uses},
        "uses": {place: o.uses for place, o in enumerate(result.operations) if o.uses},
        "leaves": {p: o.leaves for p, o in enumerate(result.operations) if (o.leaves or 0) > o.end},
        "pinned": [place for place, o in enumerate(result.operations) if o.pinned],
        "holds": holds(result),
        "critical": result.critical_path or plain_critical_path(result.operations),
    }


def _summary(result: Result) -> str:
    proof = "optimal" if result.optimal else f"lower bound {show(result.lower_bound)}"
    text = f"{result.value_name.capitalize()} {show(result.value)}, {proof}"
    if number := result.parameters.get("pick"):
        values = (f"{name} {show(result.values[name])}" for name in result.objective.split(","))
        text = f"Schedule {number}: {', '.join(values)}"
    if result.violations:
        text = "NOT FEASIBLE: no schedule was found that keeps every rule, and this is the closest"
    late = f"; {len(late_jobs(result))} of {len(result.jobs)} jobs late"
    return text + late * ("tardiness" in result.values)


def _text(name: str) -> str:
    return Path(__file__).with_name(name).read_text("utf-8")


def render(result: Result, colour_by: str = "job") -> bytes:
    families = colouring(result, "family").legend
    family = {name: f for f, name in enumerate(families)}
    members = [result.pick(number + 1) for number in range(len(result.points))]
    axes = result.objective.split(",") if result.front else []
    titles = [axis_title(name, result.unit) for name in axes]
    data = {
        "instance": result.instance,
        "schedules": [_schedule(member, family) for member in members or [result]],
        "front": result.front and {"titles": titles, "points": result.points},
        "clock": result.clock and [result.start, SECONDS[result.clock.unit]],
        "colourBy": colour_by,
        "families": [] if list(families) == [NO_FAMILY] else list(families.items()),
        "lateness": {"late": LATE, "on time": ON_TIME, "no due date": NEITHER},
        "doubts": warnings_of(result),
        "machines": row_names(result),
        "calendars": closed_rows(result),
    }
    # With no "<" in it, no name can end the script element or open another.
    payload = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    parts = ["scene", "drawing", *(["front"] if result.front else []), "controls"]
    script = "\n".join(_text(f"page_{part}.js") for part in parts)
    return _text("page.html").replace("/*script*/", script).replace("/*data*/", payload).encode()
