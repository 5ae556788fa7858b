"""hdea's own JSON for instances: the one format that holds everything."""

import re
from typing import Any

from solver import limits
from solver.errors import InputError, quote, some, warn
from solver.formats.json import json_text
from solver.model.instance import Instance, as_label
from solver.model.result import require_format

FORMAT = 1
_TIMES = re.compile(r'"times"\s*:\s*[{\[]')


def check_size(text: str, levels: json_text.Levels) -> None:
    """Down to the depth of the operations, nothing is more numerous than they are."""
    depth = 3 if text[:2000].lstrip().startswith("[") else 5 if _TIMES.search(text) else 4
    limits.check(max(levels.containers[:depth]), limits.OPERATIONS, "operations")
    depth += depth == 5  # "times" holds the pairs, as fields or as lists
    pairs = levels.fields[depth - 1] + levels.containers[depth]
    limits.check(pairs, limits.OPTIONS, "operation-machine pairs")


def parse(data: Any, name: str) -> Instance:
    if isinstance(data, list):
        return Instance(data, name=name)
    if not isinstance(data, dict) or "jobs" not in data:
        is_result = isinstance(data, dict) and "makespan" in data
        raise InputError("this is a schedule, not an instance" if is_result else 'it has no "jobs"')
    require_format(data.get("format", FORMAT), FORMAT)
    unused = set(data) - {"format", "name", "machines", "jobs"}
    machines, jobs, labels = data.get("machines"), data["jobs"], None
    if not isinstance(machines, list | None):
        raise InputError(f'"machines" must be a list of names, not {quote(machines)}')
    if isinstance(jobs, list) and any(
        isinstance(job, dict) and "operations" in job for job in jobs
    ):
        jobs, labels = _named_jobs(jobs, unused)
    instance = Instance(jobs, name=data.get("name") or name, machines=machines)
    instance.labels = labels or instance.labels
    if unused:
        warn(f"{name}: these fields are not used: {some([quote(key) for key in sorted(unused)])}")
    return instance


def _named_jobs(entries: list[Any], unused: set[str]) -> tuple[dict[str, Any], list[str | None]]:
    jobs, labels = {}, list[str | None]()
    for number, job in enumerate(entries, 1):
        if not isinstance(job, dict) or not isinstance(job.get("operations"), list):
            raise InputError(f'job {number} has no list of "operations"')
        label = as_label(job.get("name", number))
        if label in jobs:
            raise InputError(f"job {quote(label)} is listed twice")
        unused.update(job.keys() - {"name", "operations"})
        for place, operation in enumerate(job["operations"], 1):
            if not isinstance(operation, dict) or "times" not in operation:
                raise InputError(f'job {quote(label)}, operation {place} has no "times"')
            unused.update(operation.keys() - {"name", "times"})
            labels.append(None if operation.get("name") is None else as_label(operation["name"]))
        jobs[label] = [operation["times"] for operation in job["operations"]]
    return jobs, labels


def render(instance: Instance) -> str:
    labels, machines = iter(instance.labels), instance.machines

    def operation(options: list[tuple[int, Any]]) -> dict[str, Any]:
        named = {} if (label := next(labels)) is None else {"name": label}
        return named | {"times": {machines[m]: time for m, time in options}}

    jobs = [
        {"name": job, "operations": [operation(options) for options in chain]}
        for job, chain in zip(instance.jobs, instance.chains(), strict=True)
    ]
    return json_text.dumps(
        {"format": FORMAT, "name": instance.name, "machines": machines, "jobs": jobs}
    )
