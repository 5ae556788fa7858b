"""The parts of an instance, from the dict of its JSON. docs/shop.md describes the fields."""

import re
from collections.abc import Mapping
from typing import Any

from solver import limits
from solver.errors import InputError, nearest, plain, quote
from solver.model.shop import dates
from solver.model.shop.dates import Clock
from solver.model.shop.names import as_label, require_distinct
from solver.model.shop.rules import (
    JOB,
    MACHINE,
    NOTHING,
    OPERATION,
    RESOURCE,
    SHOP,
    Rule,
    Rules,
    Scope,
    rules_for,
)
from solver.model.shop.values import as_list, one_or_more, table_of_times, within

# The fields that state no rule, by where they stand.
_STRUCTURE: dict[str, str] = {
    SHOP: "format name machines jobs",
    MACHINE: "name",
    RESOURCE: "name",
    JOB: "name operations",
    OPERATION: "name times",
    "shift": "days from to",
    "table": "machines times",
    "need": "any amount for",
    "pin": "machine start",
}
_RULES = {scope: rules_for(scope) for scope in Scope}


def known_fields(format: int) -> dict[str, set[str]]:
    """Those of this format of the JSON, by where they stand."""
    known = {kind: set(names.split()) for kind, names in _STRUCTURE.items()}
    for scope, rules in _RULES.items():
        known[scope].update(rule.key for rule in rules if rule.since <= format)
    known[SHOP].update(["resources"] * (format > 2))
    return known


class Parts:
    """The fields of formats after `format` go unused, as they did in the releases that wrote it."""

    def __init__(self, data: Mapping[str, Any], format: int) -> None:
        self.format = format
        self.known = known_fields(format)
        self.rules = Rules()
        self.unused = set[str]()
        shop = self.fields(data, SHOP)
        self._read_rules(SHOP, shop, None)
        if self.rules.start and self.rules.unit is None:
            raise InputError(f'"start" needs a "unit": {", ".join(dates.SECONDS)}')
        self.machines: list[str] | None = None
        if "machines" in shop:
            self.machines = [self._named(MACHINE, m) for m in as_list(shop["machines"], "machines")]
        resources = as_list(shop.get("resources", []), "resources")
        limits.check(len(resources), limits.RESOURCES, "resources")
        require_distinct(names := [self._named(RESOURCE, r) for r in resources], "resource")
        self.rules.count = {name: self.rules.count.get(name, 1) for name in names}
        self.jobs: Any = data["jobs"]
        self.labels: list[str | None] = []
        if isinstance(self.jobs, list | tuple) and any(
            isinstance(job, Mapping) and "operations" in job for job in self.jobs
        ):
            self.jobs = self._jobs(self.jobs)
        trips = table_of_times(shop.get("transport", {}))
        self.transport_machines = {*trips, *(to for row in trips.values() for to in row)}

    @property
    def clock(self) -> Clock | None:
        return self.rules.clock

    def fields(self, given: Any, kind: str) -> dict[str, Any]:
        if not isinstance(given, Mapping):
            raise InputError(f"expected an object with the fields of a {kind}, not {quote(given)}")
        for key in given.keys() - self.known[kind]:
            self.unused.add(str(key))
            if given[key] not in (None, 0, "", [], {}):
                self._refuse_a_rule(str(key), kind)
        return {k: v for k, v in given.items() if v is not None and k in self.known[kind]}

    def _refuse_a_rule(self, key: str, kind: str) -> None:
        """An unknown field must not be a rule in the wrong place, or under another spelling."""
        spelt = re.sub(r"(?<=[a-z])(?=[A-Z])|[ -]", "_", key).lower()
        spelt = re.sub(r"_?(date|time|at)s?$", "", spelt)
        places = [
            scope
            for scope, rules in _RULES.items()
            for rule in rules
            if rule.key in (key, spelt)
            and rule.since <= self.format
            and rule.bears_on is not NOTHING
        ]
        if kind in places:
            raise InputError(f"the field {quote(key)} would not count; write {quote(spelt)}")
        if places:
            right = " or the ".join(dict.fromkeys(places))
            raise InputError(
                f"{quote(key)} would not count on this {kind}; it is a rule of the {right}"
            )

    def _read_rules(self, scope: Scope, given: dict[str, Any], owner: int | str | None) -> None:
        for rule in _RULES[scope]:
            if rule.key in given:
                self._read_rule(rule, given[rule.key], owner)

    def _read_rule(self, rule: Rule, given: Any, owner: int | str | None) -> None:
        try:
            value = rule.kind.read(given, rule.key, self)
        except InputError:
            if self.format > 1:
                raise
            self.unused.add(rule.key)  # format 1 may hold anything under such a name
            return
        if value is not None and rule.scope is SHOP:
            setattr(self.rules, rule.name, value)
        elif value is not None:
            getattr(self.rules, rule.name)[owner] = value

    def _named(self, scope: Scope, given: Any) -> str:
        """A machine or a resource."""
        if not isinstance(given, Mapping):
            return as_label(given)
        fields = self.fields(given, scope)
        if "name" not in fields:
            raise InputError(f'the {scope} {quote(given)} has no "name"')
        name = as_label(fields["name"])
        if "shifts" not in fields:
            fields.pop("open", None)  # it is open all the time anyway
        with within(f"{scope} {quote(name)}"):
            self._read_rules(scope, fields, name)
        return name

    def _jobs(self, entries: Any) -> dict[str, Any]:
        jobs: dict[str, Any] = {}
        follows = {}
        for j, given in enumerate(entries):
            operations = given.get("operations") if isinstance(given, Mapping) else None
            if not isinstance(operations, list | tuple):
                raise InputError(f'job {j + 1} has no list of "operations"')
            with within(f"job {j + 1}"):
                job = self.fields(given, JOB)
            name = as_label(job.get("name", j + 1))
            if name in jobs:
                raise InputError(f"job {quote(name)} is listed twice")
            jobs[name] = self._operations(name, operations)
            for rule in (rule for rule in _RULES[JOB] if rule.key in job):
                with within(f"job {quote(name)}, {rule.key}"):
                    self._read_rule(rule, job[rule.key], j)
            follows[name] = list(map(as_label, one_or_more(job.get("after", []))))
        self._link_jobs(follows)
        return jobs

    def _link_jobs(self, follows: dict[str, list[str]]) -> None:
        number = {name: j for j, name in enumerate(follows)}
        for name, parts in follows.items():
            for part in parts:
                if part not in number:
                    hint = nearest(part, number)
                    raise InputError(
                        f"job {quote(name)} is after {quote(part)}, which is no job.{hint}"
                    )
            if parts:
                self.rules.job_after[number[name]] = sorted({number[part] for part in parts})

    def _operations(self, job: str, entries: Any) -> list[Any]:
        first = len(self.labels)
        places: dict[str | None, list[int]] = {}
        for place, given in enumerate(entries, 1):
            if not isinstance(given, Mapping) or "times" not in given:
                raise InputError(f'job {quote(job)}, operation {place} has no "times"')
            self.labels.append(None if given.get("name") is None else as_label(given["name"]))
            places.setdefault(self.labels[-1], []).append(place)
        for v, given in enumerate(entries, first):
            if len(given) == 1 + ("name" in given) and not _has_tables(given["times"]):
                continue
            with within(f"job {quote(job)}, operation {v - first + 1}"):
                operation = self.fields(given, OPERATION)
                self._read_rules(OPERATION, operation, v)
                if "after" in operation:
                    named = one_or_more(operation["after"])
                    after = sorted({first + _place(p, places, len(entries)) - 1 for p in named})
                    if after != ([v - 1] if v > first else []):
                        self.rules.after[v] = after
        return [self._least(v, given["times"]) for v, given in enumerate(entries, first)]

    def _least(self, v: int, times: Any) -> Any:
        """Where a time depends on the resource, the shortest stands for it."""
        if v not in self.rules.by_resource:
            return times
        own = self.rules.by_resource[v]
        return {
            m: min(own[as_label(m)].values()) if as_label(m) in own else t for m, t in times.items()
        }


def _has_tables(times: Any) -> bool:
    return isinstance(times, dict) and dict in map(type, times.values())


def _place(given: Any, places: dict[str | None, list[int]], count: int) -> int:
    if type(given := plain(given)) is int and 1 <= given <= count:
        return given
    found = places.get(given.strip(), []) if isinstance(given, str) else []
    if len(found) == 1:
        return found[0]
    hint = nearest(str(given), filter(None, places))
    cause = (
        "several of its job's operations have that name"
        if found
        else "its job has no such operation"
    )
    raise InputError(f"it is after {quote(given)}, but {cause}.{hint}")
