"""Other people's JSON for jobs and their operations, turned into hdea's."""

from collections import defaultdict
from typing import Any

from solver.errors import InputError
from solver.model.shop.names import as_label, natural

_JOB, _PLACE = ("job", "job_id", "jobId"), ("operation", "op", "step", "operation_id")
_NAME, _STEPS = ("name", "id", "job", "job_id", "jobId"), ("operations", "tasks", "steps", "ops")
_OPTIONS = ("times", "machines", "options", "alternatives", "modes", "processing_times")
_MACHINE = ("machine", "machine_id", "machineId", "resource")
_TIME = ("time", "duration", "processing_time", "processingTime")


def _key(given: Any, names: tuple[str, ...]) -> str | None:
    return (
        next((name for name in names if name in given), None) if isinstance(given, dict) else None
    )


def _renamed(given: dict[str, Any], **names: str | None) -> dict[str, Any]:
    new = {old: name for name, old in names.items()}
    return {new.get(key, key): value for key, value in given.items()}


def _pair(given: Any) -> Any:
    machine = _key(given, _MACHINE)
    time = _key(given, _TIME)
    return [given[machine], given[time]] if machine and time and len(given) == 2 else given


def _operation(given: Any) -> Any:
    if isinstance(given, list):
        return {"times": list(map(_pair, given))}
    name = _key(given, ("name", "id"))
    time = _key(given, _TIME)
    options = _key(given, _OPTIONS + _MACHINE)
    if options is None:
        return given if name or time else {"times": given}
    found = _renamed(given, name=name, times=options)
    times = given[options]
    if time and options != "times":
        shared = found.pop(time)
        return found | {
            "times": [
                [machine, shared] for machine in (times if isinstance(times, list) else [times])
            ]
        }
    return found | {"times": list(map(_pair, times)) if isinstance(times, list) else times}


def _is_operation(given: Any) -> bool:
    return isinstance(given, dict) or (
        isinstance(given, list) and all(isinstance(o, dict | list) for o in given)
    )


def _are_steps(job: Any) -> bool:
    """In a job that maps names to operations, "tasks" could be one, with its pairs in a list."""
    steps = job[key] if (key := _key(job, _STEPS)) else None
    return isinstance(steps, list) and all(map(_is_operation, steps))


def _listed(job: Any) -> Any:
    """With its operations in a list, if they are one or are keyed by name."""
    job = job if _key(job, _STEPS) else {"operations": job}
    steps = job[key := _key(job, _STEPS)]
    if isinstance(steps, dict) and all(map(_is_operation, steps.values())):
        return job | {key: [_operation(step) | {"name": name} for name, step in steps.items()]}
    return job


def _with_jobs_listed(data: Any) -> Any:
    """Jobs may be keyed by their names, under "jobs" or by themselves."""
    if not isinstance(data, dict) or not isinstance(jobs := data.get("jobs", data), dict):
        return data
    listed = [_listed(job) | {"name": name} for name, job in jobs.items()]
    if not listed or not all(map(_are_steps, listed)):
        return data
    return ({} if jobs is data else data) | {
        "jobs": listed if "format" not in data else _ours(listed)
    }


def _ours(jobs: list[Any]) -> list[Any]:
    ours = [_renamed(job, name=_key(job, _NAME), operations=_key(job, _STEPS)) for job in jobs]
    return [job | {"operations": list(map(_operation, job["operations"]))} for job in ours]


def is_flat(rows: Any) -> bool:
    """Whether it is a list with an entry for each job, operation and machine, as in JSPLib."""
    return (
        isinstance(rows, list)
        and bool(rows)
        and all(_key(row, _JOB) and _key(row, _MACHINE) and _key(row, _TIME) for row in rows)
    )


def _nested(rows: list[dict[str, Any]]) -> list[Any]:
    """Jobs and machines that count from 0 then count from 1, as in the formats of numbers."""
    names = [[row[_key(row, keys) or ""] for row in rows] for keys in (_JOB, _MACHINE)]
    jobs, machines = (
        [n + 1 for n in own] if all(type(n) is int for n in own) and 0 in own else own
        for own in names
    )
    steps = defaultdict[str, dict[Any, dict[str, Any]]](dict)
    for entry, (row, job, machine) in enumerate(zip(rows, jobs, machines, strict=True)):
        keys = [_key(row, own) for own in (_PLACE, _TIME, _JOB, _MACHINE)]
        if not isinstance(place := row.get(keys[0] or "", entry), int):
            raise InputError(f"entry {entry + 1}: its {keys[0]} must be a whole number")
        step = steps[as_label(job)].setdefault(place, {"times": []})
        step["times"].append([machine, row[keys[1] or ""]])
        step |= {key: value for key, value in row.items() if key not in (*keys, "option")}
    return [
        {"name": job, "operations": [step for _, step in sorted(steps[job].items())]}
        for job in sorted(steps, key=natural)
    ]


def _with_rows_nested(data: Any) -> Any:
    if is_flat(data):
        return {"jobs": _nested(data)}
    if not isinstance(data, dict) or "makespan" in data:
        return data
    for key in (key for key, value in data.items() if is_flat(value)):
        rest = {k: v for k, v in data.items() if k != key and isinstance(v, list | dict)}
        return rest | {"name": data.get("instance"), "jobs": _nested(data[key])}
    return data


def as_ours(data: Any) -> Any:
    """What is ours already, or is not recognised, comes back as it is."""
    data = _with_jobs_listed(_with_rows_nested(data))
    jobs = data.get("jobs") if isinstance(data, dict) and "format" not in data else data
    if not (isinstance(jobs, list) and jobs and all(map(_are_steps, jobs))):
        return data
    return (data if isinstance(data, dict) else {}) | {"jobs": _ours(jobs)}
