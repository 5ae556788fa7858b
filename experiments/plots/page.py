"""A Gantt chart as one HTML file that needs no network. Its script takes a few kilobytes."""

import json
from pathlib import Path

from experiments.plots.colours import job_colour
from experiments.plots.scene import (
    LATE,
    NEITHER,
    NO_FAMILY,
    ON_TIME,
    ClosedTime,
    colouring,
    late_jobs,
)
from solver.model.dates import SECONDS
from solver.model.result import Result
from solver.model.schedule import Operation, critical_path
from solver.model.times import show

_SCRIPTS = ("page_scene.js", "page_drawing.js", "page_controls.js")


def render(result: Result, colour_by: str = "job") -> bytes:
    jobs = {job["job"]: j for j, job in enumerate(result.jobs)}
    rows, closed = {machine: m for m, machine in enumerate(result.machines)}, ClosedTime(result)
    families = colouring(result, "family").legend
    family = {name: f for f, name in enumerate(families)}
    proof = "optimal" if result.optimal else f"lower bound {show(result.lower_bound)}"
    late = (
        f"; {len(late_jobs(result))} of {len(jobs)} jobs late"
        if "tardiness" in result.values
        else ""
    )

    def changeover(o: Operation) -> tuple[object, ...]:
        return (
            (family[o.family], o.changeover, list(closed.changeover_before(o))) if o.family else ()
        )

    data = {
        "instance": result.instance,
        "summary": f"{result.value_name.capitalize()} {show(result.value)}, {proof}{late}",
        "makespan": result.makespan,
        "clock": result.clock and [result.start, SECONDS[result.clock.unit]],
        "colourBy": colour_by,
        "jobs": [job | {"colour": job_colour(j)} for j, job in enumerate(result.jobs)],
        "families": [] if list(families) == [NO_FAMILY] else list(families.items()),
        "lateness": {"late": LATE, "on time": ON_TIME, "no due date": NEITHER},
        "machines": result.machines,
        "calendars": [
            [[rows[m] for m in c["machines"]], c["closed"]] for c in result.calendars or ()
        ],
        "operations": [
            (jobs[o.job], o.operation, rows[o.machine], o.start, o.end, o.label, *changeover(o))
            for o in result.operations
        ],
        "critical": critical_path(result.operations),
    }
    # With no "<" in it, no name can end the script element or open another.
    payload = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    template, *scripts = (
        Path(__file__).with_name(name).read_text("utf-8") for name in ("page.html", *_SCRIPTS)
    )
    script = "\n".join(scripts)
    return template.replace("/*script*/", script).replace("/*data*/", payload).encode()
