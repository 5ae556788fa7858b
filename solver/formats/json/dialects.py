"""Other people's JSON for jobs and their operations, turned into hdea's."""

from typing import Any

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


def as_ours(data: Any) -> Any:
    """What is ours already, or is not recognised, comes back as it is."""
    data = _with_jobs_listed(data)
    jobs = data.get("jobs") if isinstance(data, dict) and "format" not in data else data
    if not (isinstance(jobs, list) and jobs and all(map(_are_steps, jobs))):
        return data
    return (data if isinstance(data, dict) else {}) | {"jobs": _ours(jobs)}
