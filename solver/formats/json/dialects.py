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


def as_ours(data: Any) -> Any:
    """What is ours already, or is not recognised, comes back as it is."""
    jobs = data.get("jobs") if isinstance(data, dict) and "format" not in data else data
    if not (isinstance(jobs, list) and jobs and all(map(_are_steps, jobs))):
        return data
    ours = [_renamed(job, name=_key(job, _NAME), operations=_key(job, _STEPS)) for job in jobs]
    for job in ours:
        job["operations"] = list(map(_operation, job["operations"]))
    return (data if isinstance(data, dict) else {}) | {"jobs": ours}
