"""The parts of an instance, from the dict of its JSON. docs/shop.md describes the fields."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any

import numpy as np

from solver import limits
from solver.errors import InputError, nearest, plain, quote, require_truth
from solver.model.shop import dates, times
from solver.model.shop.calendar import Period, Shift
from solver.model.shop.names import as_label
from solver.model.shop.objectives import Objective
from solver.model.shop.rules import ANY, ChangeoverTable, Rules
from solver.model.shop.times import Exact

# By where they stand: the fields of format 1, and those that format 2 adds.
FIELDS = {
    "shop": ("format name machines jobs unit", "objective start changeovers transport"),
    "machine": ("name family", "closed shifts open"),
    "job": ("name operations product quantity", "release due weight after"),
    "operation": ("name times family", "after wait unbroken"),
    "shift": ("", "days from to"),
    "table": ("", "machines times"),
}


@contextmanager
def within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


class Parts:
    """Without `with_rules`, the fields of format 2 go unused, as they did in the first release."""

    def __init__(self, data: Mapping[str, Any], with_rules: bool) -> None:
        self.with_rules, self.rules, self.unused = with_rules, Rules(), set[str]()
        self.known = {
            kind: set(" ".join(f[: 1 + with_rules]).split()) for kind, f in FIELDS.items()
        }
        self.shop = self._fields(data, "shop")
        self._settings()
        machines = self.shop.get("machines")
        self.machines = (
            None if machines is None else [self._machine(m) for m in _list(machines, '"machines"')]
        )
        self.jobs: Any = data["jobs"]
        self.labels: list[str | None] = []
        if isinstance(self.jobs, list | tuple) and any(
            isinstance(job, Mapping) and "operations" in job for job in self.jobs
        ):
            self.jobs = self._jobs(self.jobs)
        for number, table in enumerate(_list(self.shop.get("changeovers", []), '"changeovers"'), 1):
            with within(f"changeover table {number}"):
                self._changeovers(self._fields(table, "table"))
        with within("transport"):
            given = _table(self.shop.get("transport", {}))
            self.transport_machines = {*given, *(to for row in given.values() for to in row)}
            rows = {a: {b: time for b, time in row.items() if time} for a, row in given.items()}
            self.rules.transport = {machine: row for machine, row in rows.items() if row}

    def _fields(self, given: Any, kind: str) -> dict[str, Any]:
        if not isinstance(given, Mapping):
            raise InputError(f"expected an object with the fields of a {kind}, not {quote(given)}")
        self.unused.update(map(str, given.keys() - self.known[kind]))
        return {k: v for k, v in given.items() if v is not None and k in self.known[kind]}

    @contextmanager
    def _harmless(self, field: str) -> Iterator[None]:
        """Format 1 may hold anything under these names."""
        try:
            yield
        except InputError:
            if self.with_rules:
                raise
            self.unused.add(field)

    def _settings(self) -> None:
        shop, rules = self.shop, self.rules
        with self._harmless("unit"):
            rules.unit = dates.unit_named(shop["unit"]) if "unit" in shop else None
        if "objective" in shop:
            rules.objective = str(Objective.parse(shop["objective"]))
        if "start" in shop:
            with within("start"):
                rules.start = dates.as_datetime(dates.iso_date(shop["start"])).replace(
                    microsecond=0
                )
            if rules.unit is None:
                raise InputError(f'"start" needs a "unit": {", ".join(dates.SECONDS)}')

    def _moment(self, value: Any, end_of_day: bool) -> Exact:
        if not isinstance(value, date) and (not isinstance(value, str) or times.is_number(value)):
            moment = times.exact(value)
        else:
            when = dates.iso_date(value)
            if self.rules.clock is None:
                raise InputError(f'the date {quote(value)} needs the shop\'s "start" and "unit"')
            moment = self.rules.clock.time_of(when, end_of_day)
        if not -limits.TOTAL_TIME <= moment <= limits.TOTAL_TIME:
            raise InputError(f"{quote(value)} is over the limit of {limits.TOTAL_TIME:,}")
        return times.rounded(moment)

    def _period(self, given: Any) -> Period:
        if isinstance(given, str | date) and not isinstance(dates.iso_date(given), datetime):
            given = given, given
        if not isinstance(given, list | tuple | np.ndarray) or len(given) != 2:
            raise InputError(f"a period is [from, to] or one date, not {quote(given)}")
        begin, end = self._moment(given[0], False), self._moment(given[1], True)
        if end < begin:
            raise InputError(f"the period from {given[0]} to {given[1]} ends before it begins")
        return begin, end

    def _machine(self, given: Any) -> str:
        if not isinstance(given, Mapping):
            return as_label(given)
        machine, rules = self._fields(given, "machine"), self.rules
        if "name" not in machine:
            raise InputError(f'the machine {quote(given)} has no "name"')
        name = as_label(machine["name"])
        with within(f"machine {quote(name)}"):
            if "family" in machine:
                rules.first_family[name] = _family(machine["family"])
            periods = map(self._period, _list(machine.get("closed", []), '"closed"'))
            if closed := [(begin, end) for begin, end in periods if end > max(0, begin)]:
                rules.closed[name] = closed
            if "shifts" in machine:
                shifts = [self._shift(shift) for shift in _list(machine["shifts"], '"shifts"')]
                if not any(shift.days for shift in shifts):
                    raise InputError("it is never open, for it has no shift on any day")
                rules.shifts[name] = shifts
                if extra := list(map(self._period, _list(machine.get("open", []), '"open"'))):
                    rules.open[name] = extra
        return name

    def _shift(self, given: Any) -> Shift:
        shift = self._fields(given, "shift")
        if self.rules.clock is None:
            raise InputError('shifts need the shop\'s "start" and "unit"')
        if not {"from", "to"} <= shift.keys() or len(shift) < len(given):
            raise InputError(f'a shift has "days", "from" and "to", unlike {quote(given)}')
        begin, end = dates.second_of_day(shift["from"]), dates.second_of_day(shift["to"])
        return Shift(dates.weekdays(shift.get("days", "Mon-Sun")), begin, end)

    def _jobs(self, entries: Any) -> dict[str, Any]:
        jobs, follows = dict[str, Any](), {}
        for j, given in enumerate(entries):
            if not isinstance(given, Mapping) or not isinstance(
                given.get("operations"), list | tuple
            ):
                raise InputError(f'job {j + 1} has no list of "operations"')
            job = self._fields(given, "job")
            name = as_label(job.get("name", j + 1))
            if name in jobs:
                raise InputError(f"job {quote(name)} is listed twice")
            jobs[name] = self._operations(name, job["operations"])
            self._dates_and_weight(j, f"job {quote(name)}", job)
            follows[name] = _one_or_more(job.get("after", []))
        number = {name: j for j, name in enumerate(jobs)}
        for name, parts in follows.items():
            for part in map(as_label, parts):
                if part not in number:
                    hint = nearest(part, number)
                    raise InputError(
                        f"job {quote(name)} is after {quote(part)}, which is no job.{hint}"
                    )
            if parts:
                self.rules.job_after[number[name]] = sorted({number[as_label(p)] for p in parts})
        return jobs

    def _dates_and_weight(self, j: int, place: str, job: dict[str, Any]) -> None:
        if "product" in job:
            with self._harmless("product"), within(place):
                self.rules.product[j] = as_label(job["product"])
        if "quantity" in job:
            with self._harmless("quantity"), within(place):
                self.rules.quantity[j] = times.duration(job["quantity"], "quantity")
        with within(f"{place}, release"):
            if (release := self._moment(job.get("release", 0), False)) > 0:
                self.rules.release[j] = release
        with within(f"{place}, due"):
            if "due" in job:
                self.rules.due[j] = self._moment(job["due"], True)
        with within(f"{place}, weight"):
            if not 0 <= (weight := times.exact(job.get("weight", 1))) <= limits.WEIGHT:
                raise InputError(f"it must be from 0 to {limits.WEIGHT:,}, not {weight}")
            if weight != 1:
                self.rules.weight[j] = times.rounded(weight)

    def _operations(self, job: str, entries: Any) -> list[Any]:
        first, rules, places = len(self.labels), self.rules, dict[str | None, list[int]]()
        for place, given in enumerate(entries, 1):
            if not isinstance(given, Mapping) or "times" not in given:
                raise InputError(f'job {quote(job)}, operation {place} has no "times"')
            self.labels.append(None if given.get("name") is None else as_label(given["name"]))
            places.setdefault(self.labels[-1], []).append(place)
        for v, given in enumerate(entries, first):
            if len(given) == 1 + ("name" in given):
                continue
            operation, place = self._fields(given, "operation"), v - first + 1
            with within(f"job {quote(job)}, operation {place}"):
                with self._harmless("family"):
                    if "family" in operation:
                        rules.family[v] = _family(operation["family"])
                if wait := times.rounded(times.duration(operation.get("wait", 0), "wait")):
                    rules.wait[v] = wait
                if require_truth("unbroken", operation.get("unbroken", False)):
                    rules.unbroken.add(v)
                if "after" in operation:
                    named = _one_or_more(operation["after"])
                    after = sorted({first + _place(p, places, len(entries)) - 1 for p in named})
                    if after != ([v - 1] if place > 1 else []):
                        rules.after[v] = after
        return [operation["times"] for operation in entries]

    def _changeovers(self, table: dict[str, Any]) -> None:
        if "times" not in table:
            raise InputError('it has no "times"')
        machines = (
            tuple(map(as_label, _one_or_more(table["machines"]))) if "machines" in table else None
        )
        self.rules.changeovers.append(ChangeoverTable(machines, _table(table["times"])))


def _list(given: Any, what: str) -> list[Any]:
    if not isinstance(given, list | tuple | np.ndarray):
        raise InputError(f"{what} must be a list, not {quote(given)}")
    return list(given)


def _one_or_more(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple | np.ndarray) else [given]


def _family(given: Any) -> str:
    if (family := as_label(given)) == ANY:
        raise InputError(f"{ANY!r} stands for any family in a changeover table, and cannot be one")
    return family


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


def _table(given: Any) -> dict[str, dict[str, Exact]]:
    if not isinstance(given, Mapping) or not all(
        isinstance(row, Mapping) for row in given.values()
    ):
        raise InputError(f'expected times as {{"from": {{"to": 5}}}}, not {quote(given)}')
    table: dict[str, dict[str, Exact]] = {}
    for source, row in given.items():
        own = table.setdefault(as_label(source), {})
        for target, time in row.items():
            try:
                own[as_label(target)] = times.rounded(times.duration(time))
            except InputError as error:
                raise InputError(f"from {quote(source)} to {quote(target)}: {error}") from None
    return table
