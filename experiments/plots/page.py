"""A Gantt chart as one HTML file that needs no network. Its script takes a few kilobytes."""

import json
from pathlib import Path

from experiments.plots.colours import job_colour
from solver.model.result import Result
from solver.model.schedule import critical_path


def render(result: Result) -> bytes:
    jobs = {job: j for j, job in enumerate(dict.fromkeys(o.job for o in result.operations))}
    rows = {machine: m for m, machine in enumerate(result.machines)}
    data = {
        "instance": result.instance,
        "makespan": result.makespan,
        "bound": result.lower_bound,
        "jobs": list(jobs),
        "colours": [job_colour(j) for j in jobs.values()],
        "machines": result.machines,
        "operations": [
            [jobs[o.job], o.operation, rows[o.machine], o.start, o.end, o.label]
            for o in result.operations
        ],
        "critical": critical_path(result.operations),
    }
    # With no "<" in it, no name can end the script element or open another.
    payload = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    template, script = (
        Path(__file__).with_name(name).read_text("utf-8") for name in ("page.html", "page.js")
    )
    return template.replace("/*script*/", script).replace("/*data*/", payload).encode()
