"""FJSPLib's JSON: a flat list of options, and the precedences between operations."""

import re
from collections import defaultdict
from typing import Any

from solver import limits
from solver.errors import InputError, quote, some, warn
from solver.formats import graphs
from solver.formats.files import Misplaced
from solver.formats.json import json_text
from solver.formats.json.dialects import is_flat
from solver.model.instance import Instance
from solver.model.shop import times

_OPERATION = re.compile(r'"operation"\s*:\s*(\d+)')


def looks_like(data: Any) -> bool:
    if not isinstance(data, dict) or "operations" not in data or {"jobs", "makespan"} & set(data):
        return False
    return "precedences" in data or not is_flat(data["operations"])


def check_size(text: str, levels: json_text.Levels) -> None:
    seen = set()
    for match in _OPERATION.finditer(text) if max(levels.containers) > limits.OPERATIONS else ():
        seen.add(match[1])
        limits.check(len(seen), limits.OPERATIONS, "operations")


def _entries(data: dict[str, Any], key: str, numbers: tuple[str, ...]) -> list[dict[str, Any]]:
    entries = data.get(key)
    if not isinstance(entries, list):
        raise InputError(f'FJSPLib\'s format needs a list of "{key}"')
    for number, entry in enumerate(entries, 1):
        for field in numbers:
            if not isinstance(entry, dict) or type(entry.get(field)) is not int or entry[field] < 0:
                raise Misplaced(f'entry {number} of "{key}"', f'"{field}" must be a whole number')
    return entries


def parse(data: Any, name: str, jobs_only: bool = False) -> Instance:
    if not looks_like(data):
        raise InputError("this is not an instance in FJSPLib's format")
    entries = _entries(data, "operations", ("operation", "machine"))
    arcs = _entries(data, "precedences", ("before", "after"))
    extra = [k for k, v in data.items() if v and isinstance(v, list | dict)]
    extra = [quote(key) for key in extra if key not in ("operations", "precedences")]
    if extra and not jobs_only:
        raise InputError(f"hdea does not support {some(extra)}. --jobs-only reads the jobs alone")
    known = {"operation", "option", "machine", "duration", "before", "after", "job"}
    if unused := {key for entry in entries + arcs for key in entry} - known:
        warn(f"{name}: these fields are not used: {some([quote(key) for key in sorted(unused)])}")
    operations = defaultdict[int, dict[int, times.Exact]](dict)
    for number, entry in enumerate(entries, 1):
        try:
            time = times.duration(entry.get("duration"))
            limits.check(entry["machine"] + 1, limits.MACHINES, "machines")
            if operations[entry["operation"]].setdefault(entry["machine"] + 1, time) != time:
                raise InputError("its operation has another time on the same machine")
        except InputError as error:
            raise Misplaced(f'entry {number} of "operations"', str(error)) from None
    for number, arc in enumerate(arcs, 1):
        if not {arc["before"], arc["after"]} <= operations.keys():
            place = f'entry {number} of "precedences"'
            raise Misplaced(place, "it names an operation that has no machine")
    machines = max((max(options) for options in operations.values()), default=0)
    return graphs.instance_of(
        operations, ((arc["before"], arc["after"]) for arc in arcs), machines, name
    )


def render(instance: Instance) -> str:
    entries = list[dict[str, Any]]()
    arcs = []
    v = 0
    for job, chain in enumerate(instance.chains()):
        for place, options in enumerate(chain):
            entries += [
                {"operation": v, "option": option, "machine": machine, "duration": time}
                for option, (machine, time) in enumerate(options)
            ]
            if place:
                arcs.append({"before": v - 1, "after": v, "job": job})
            v += 1
    return json_text.dumps({"instance": instance.name, "operations": entries, "precedences": arcs})
