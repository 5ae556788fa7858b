"""Any shop as the tables of a plant."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import Any

from solver.formats.tables.map import schema
from solver.model.check.rules import changeover_between
from solver.model.instance import Instance
from solver.model.shop.dates import DAYS, time_of_day
from solver.model.shop.names import natural
from solver.model.shop.times import Exact, exact, number
from solver.model.shop.values import ANY

_BY_RESOURCE = "Operator for this time"
Rows = Iterator[Sequence[object]]


def tables_of(instance: Instance) -> dict[str, list[Sequence[object]]]:
    writer = _Writer(instance)
    tables = {
        "Orders": writer.orders(),
        "Routings": writer.routings(),
        "Machines": writer.machines(),
        "Resources": writer.resources(),
        "Shifts": writer.shifts(),
        "Downtime": writer.downtime(),
        "Changeovers": writer.changeovers(),
        "Transport": writer.transport(),
        "Settings": writer.settings(),
        "Map": writer.map(),
    }
    return {title: rows for title, table in tables.items() if len(rows := list(table)) > 1}


def rows_of(instance: Instance) -> Iterator[list[object]]:
    """The instance as a long table. A column of ranks keeps jobs that are not in name order."""
    width = 5 if list(instance.jobs) == sorted(instance.jobs, key=natural) else 6
    yield [*("job", "operation", "operation name", "machine", "time", "job rank")[:width]]
    labels = iter(instance.labels)
    for rank, (job, operations) in enumerate(zip(instance.jobs, instance.chains(), strict=True), 1):
        for place, (options, label) in enumerate(zip(operations, labels, strict=False), 1):
            for machine, length in options:
                yield [*(job, place, label, instance.machines[machine], length, rank)[:width]]


class _Writer:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.rules = instance.rules
        self.clock = instance.rules.clock
        self.unit = f" ({self.rules.unit}s)" if self.rules.unit else ""

    def _headings(self, kind: str, *meanings: str) -> list[str]:
        timed = schema.TIMED if kind in ("orders", "routings", "downtime") else {"time"}
        return [schema.COLUMNS[kind][m].heading + self.unit * (m in timed) for m in meanings]

    def _date(self, moment: Exact) -> datetime | None:
        when = self.clock.date_of(moment) if self.clock else None
        return (
            when
            if self.clock and when and when.year > 1900 and self.clock.time_of(when) == moment
            else None
        )

    def _moment(self, moment: Exact | None, is_end: bool = False) -> Any:
        """Midnight as an end is written as the day before, since a bare date means all of it."""
        if moment is None or (when := self._date(moment)) is None:
            return None if moment is None else number(moment)
        return (when - timedelta(is_end)).date() if when.time() == time() else when

    def orders(self) -> Rows:
        rules, jobs = self.rules, self.instance.jobs
        meanings = "order product quantity release due weight after"
        yield self._headings(
            "orders",
            *meanings.split(),
            *["note"] * bool(rules.job_note),
            *["deadline"] * bool(rules.deadline),
        )
        for j, job in enumerate(jobs):
            dates = self._moment(rules.release.get(j)), self._moment(rules.due.get(j), True)
            after = "; ".join(jobs[k] for k in rules.job_after.get(j, ()))
            yield (
                job,
                rules.product.get(j),
                rules.quantity.get(j),
                *dates,
                rules.weight.get(j, 1),
                after or None,
                *[rules.job_note.get(j)] * bool(rules.job_note),
                *[self._moment(rules.deadline.get(j), True)] * bool(rules.deadline),
            )

    @cached_property
    def further(self) -> list[tuple[str, str, dict[int, Any]]]:
        """The routings' columns that only some shops have: heading, meaning, cells by operation."""
        rules = self.rules
        pins = rules.pin.items()
        stated: dict[str, dict[int, Any]] = {
            "material date": {v: self._moment(t) for v, t in rules.operation_release.items()},
            "status": {
                v: status
                for status in ("waiting", "stopped", "running")
                for v in getattr(rules, status)
            },
            "actual start": {v: self._moment(t) for v, t in rules.actual_start.items()},
            "return date": {v: self._moment(t) for v, t in rules.return_date.items()},
            "note": rules.note,
            "setup": rules.setup,
            "max wait": rules.max_wait,
            "blocking": dict.fromkeys(rules.blocking, "yes"),
            "size": rules.size,
            "pinned machine": {v: pin.machine for v, pin in pins if pin.machine},
            "pinned start": {
                v: self._moment(pin.start) for v, pin in pins if pin.start is not None
            },
        }
        found = [(*self._headings("routings", m), m, cells) for m, cells in stated.items() if cells]
        needs = defaultdict[tuple[str, int], dict[int, str]](dict)
        for v, own in rules.needs.items():
            used = Counter[str]()
            for need in own:
                is_person = any(name in rules.resource_shifts for name in need.any)
                meaning = "setter" if need.for_setup else "operator" if is_person else "tool"
                used[meaning] += 1
                amount = f"{need.amount} x " * (need.amount > 1)
                needs[meaning, used[meaning]][v] = amount + " or ".join(need.any)
        for (meaning, place), cells in sorted(needs.items()):
            found.append((meaning.title() + f" {place}" * (place > 1), meaning, cells))
        return found  # type: ignore[return-value]

    def _steps(self, first: int, count: int) -> list[int]:
        """A job's numbers in the export, if they keep its operations in order."""
        places = list(range(1, count + 1))
        given = [self.rules.step.get(first + place - 1, str(place)) for place in places]
        steps = [int(step) for step in given if step.isdecimal()]
        return steps if steps == sorted(set(steps)) and len(steps) == count else places

    def routings(self) -> Rows:
        instance = self.instance
        rules = self.rules
        v = 0
        further = self.further
        yield (
            "Order",
            "Operation",
            "Operation name",
            "Machine",
            f"Time (per lot{self.unit.replace(' (', ', ') or ')'}",
            *self._headings("routings", "family", "wait", "unbroken", "after"),
            *[_BY_RESOURCE] * bool(rules.by_resource),
            *(heading for heading, _, _ in further),
        )
        for job, chain in zip(instance.jobs, instance.chains(), strict=True):
            first, steps = v, self._steps(v, len(chain))
            for place, options in zip(steps, chain, strict=True):
                after = (
                    ("; ".join(str(steps[u - first]) for u in rules.after[v]) or "-")
                    if v in rules.after
                    else None
                )
                rest = (
                    rules.family.get(v, "-"),
                    rules.wait.get(v),
                    "yes" if v in rules.unbroken else None,
                    after,
                )
                for m, duration in options:
                    machine = instance.machines[m]
                    more = [cells.get(v) for _, _, cells in further]
                    more = [cell[machine] if isinstance(cell, dict) else cell for cell in more]
                    own = rules.by_resource.get(v, {}).get(machine, {"-": exact(duration)})
                    for resource, whole in own.items():
                        who = [resource] * bool(rules.by_resource)
                        left = number(whole - rules.setup_on(v, machine))
                        yield job, place, instance.labels[v], machine, left, *rest, *who, *more
                v += 1

    def machines(self) -> Rows:
        rules = self.rules
        kinds = {
            "capacity": rules.capacity,
            "batch": dict.fromkeys(rules.batch, "yes"),
            "unlimited": dict.fromkeys(rules.unlimited, "yes"),
        }
        stated: dict[str, Any] = {"family": rules.first_family} | {
            m: c for m, c in kinds.items() if c
        }
        yield self._headings("machines", "machine", *stated)
        for name in self.instance.machines:
            yield name, *(cells.get(name) for cells in stated.values())

    def resources(self) -> Rows:
        yield self._headings("resources", "resource", "count")
        yield from self.rules.count.items()

    def shifts(self) -> Rows:
        yield self._headings("shifts", "machine", "days", "from", "to")
        overtime = self.rules.open | self.rules.resource_open
        for machine, shifts in (self.rules.shifts | self.rules.resource_shifts).items():
            for days, begin, end in (shift for shift in shifts if shift.days):
                yield (
                    machine,
                    ", ".join(DAYS[d][:3].title() for d in days),
                    time_of_day(begin),
                    time_of_day(end),
                )
            for period in overtime.get(machine, ()):
                yield machine, None, *self._period(*period)

    def _period(self, begin: Exact, end: Exact) -> tuple[Any, Any]:
        first, last = self._date(begin), self._date(end)
        if first is None or last is None:
            return number(begin), number(end)
        return (
            (self._moment(begin), self._moment(end, True))
            if first.time() == time()
            else (first, last)
        )

    def downtime(self) -> Rows:
        yield self._headings("downtime", "machine", "from", "to")
        for machine, periods in (self.rules.closed | self.rules.resource_closed).items():
            yield from ((machine, *self._period(*period)) for period in periods)

    def changeovers(self) -> Rows:
        """A machine that several tables cover gets the one table that says the same."""
        rules = self.rules
        yield self._headings("changeovers", "machine", "from", "to", "time")
        for_all = len(rules.changeovers) == 1 and rules.changeovers[0].machines is None
        used = {ANY, *rules.family.values(), *rules.first_family.values()}
        for machine in [None] if for_all else self.instance.machines:
            tables = rules.tables_of(machine or "")
            if len(tables) > 1:
                named = sorted(used - {ANY})
                yield from (
                    (machine, a, b, changeover_between(tables, a, b)) for a in named for b in named
                )
            for source, row in tables[0].times.items() if len(tables) == 1 else ():
                yield from (
                    (machine, source, to, duration)
                    for to, duration in row.items()
                    if {source, to} <= used
                )
        if rules.changeovers and not any(
            row for table in rules.changeovers for row in table.times.values()
        ):
            yield None, ANY, ANY, 0

    def transport(self) -> Rows:
        yield self._headings("transport", "from", "to", "time")
        for source, row in self.rules.transport.items():
            yield from ((source, target, duration) for target, duration in row.items())

    def settings(self) -> Rows:
        rules = self.rules
        yield "Setting", "Value"
        given = {
            "start": rules.start,
            "unit": rules.unit,
            "as of": None if rules.as_of is None else self._date(rules.as_of),
            "objective": rules.objective or "makespan",
        }
        yield from ((name, value) for name, value in given.items() if value)

    def map(self) -> Rows:
        """For the columns that the guess would not take as they are meant."""
        rules = self.rules
        yield "Table", "Column", "Meaning"
        for kind, meaning, stated in (
            ("orders", "note", rules.job_note),
            ("machines", "capacity", rules.capacity),
            ("machines", "batch", rules.batch),
            ("resources", "resource", rules.count),
        ):
            if stated:
                yield kind.title(), *self._headings(kind, meaning), meaning
        yield from (("Routings", heading, meaning) for heading, meaning, _ in self.further)
        if rules.by_resource:
            yield "Routings", _BY_RESOURCE, "operator"
        if rules.count:
            yield "Resources", None, "resources"
        if rules.capacity:
            yield "Machines", None, "machines"
