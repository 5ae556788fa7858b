"""Checks a schedule against its instance, and measures it. It shares no code with the searches."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

from solver.errors import InputError, quote
from solver.model import objectives
from solver.model.calendar import OpenTime
from solver.model.instance import Instance
from solver.model.precedence import predecessors
from solver.model.rules import ANY, ChangeoverTable
from solver.model.schedule import Operation
from solver.model.times import Exact, exact, number, show


class Violation(NamedTuple):
    """docs/shop.md lists the kinds."""

    kind: str
    message: str

    def __str__(self) -> str:
        return self.message


class _Booking(NamedTuple):
    start: Exact
    end: Exact
    entry: int  # in the schedule's list, which orders those of no length at one moment
    job: str
    place: int
    machine: str

    def __str__(self) -> str:
        return f"job {self.job}, operation {self.place}"

    def span(self) -> str:
        return f"{self} ({show(self.start)} to {show(self.end)})"


def verify(instance: Instance, schedule: Any) -> list[Violation]:
    """Every way in which the schedule is wrong; an empty list if it is feasible.

    `schedule` is a result, the dict of its JSON, or a list of its operations.
    """
    return Inspection(instance, schedule).violations


class Inspection:
    """`values` and `job_ends` are there if every operation is on one of its machines."""

    def __init__(self, instance: Instance, schedule: Any) -> None:
        def claim(name: str, default: Any = None) -> Any:
            return (
                schedule.get(name)
                if isinstance(schedule, Mapping)
                else getattr(schedule, name, default)
            )

        operations = claim("operations", schedule)
        if not isinstance(operations, list | tuple):
            raise InputError("a schedule must have a list of operations")
        self.instance, self.rules = instance, instance.rules
        self.open_time = cache(lambda machine: OpenTime(self.rules.calendar(machine)))
        self.bookings = [_booking(entry, o) for entry, o in enumerate(operations)]
        self.placed: dict[int, _Booking] = {}  # by operation
        self.family: dict[int, str | None] = {}  # by entry, as is the next
        self.changeovers: dict[int, Exact] = {}
        self.loads = dict[str, Exact]((machine, 0) for machine in instance.machines)
        self.violations = [*self._of_operations(), *self._of_precedence(), *self._of_machines()]
        self.job_ends: list[Exact] = []
        self.values: dict[str, Exact] = {}
        if not any(kind in ("missing", "machine") for kind, _ in self.violations):
            self._measure()
        self.violations += self._of_claims(claim("makespan"), claim("values"))

    def _of_operations(self) -> Iterator[Violation]:
        instance, unmatched, v = self.instance, dict[tuple[str, int], _Booking](), -1
        for booking in self.bookings:
            if unmatched.setdefault((booking.job, booking.place), booking) is not booking:
                yield Violation("duplicate", f"{booking} is scheduled more than once")
        for j, (job, chain) in enumerate(zip(instance.jobs, instance.chains(), strict=True)):
            for place, options in enumerate(chain, 1):
                v += 1
                if (here := unmatched.pop((job, place), None)) is None:
                    yield Violation("missing", f"job {job}, operation {place} is not scheduled")
                    continue
                self.placed[v], self.family[here.entry] = here, self.rules.family.get(v)
                if here.start < 0:
                    yield Violation("start", f"{here.span()} starts before time 0")
                elif here.start < (release := self.rules.release.get(j, 0)):
                    yield Violation(
                        "release", f"{here.span()} starts before its release at {show(release)}"
                    )
                times = [time for m, time in options if instance.machines[m] == here.machine]
                if times:
                    yield from self._of_length(here, exact(times[0]), v in self.rules.unbroken)
                else:
                    yield Violation("machine", f"{here} cannot run on machine {here.machine}")
        for booking in unmatched.values():
            yield Violation("unknown", f"{booking} is not in the instance")

    def _of_length(self, here: _Booking, needed: Exact, unbroken: bool) -> Iterator[Violation]:
        self.loads[here.machine] += needed
        worked = length = here.end - here.start
        if (
            needed
            and here.start >= 0
            and (here.machine in self.rules.closed or here.machine in self.rules.shifts)
        ):
            open_time = self.open_time(here.machine)
            first, last = open_time.before(here.start), open_time.before(here.end)
            worked = last - first
            if (open_time.moment(first, resuming=True), open_time.moment(last)) != here[:2]:
                yield Violation(
                    "closed", f"{here.span()} starts or ends while machine {here.machine} is closed"
                )
            elif unbroken and worked != length:
                yield Violation(
                    "unbroken", f"{here.span()} is unbroken, but pauses on machine {here.machine}"
                )
        if worked != needed:
            message = (
                f"{here.span()} takes {show(needed)} on machine {here.machine}, not {show(worked)}"
            )
            yield Violation("duration", message + (" of open time" if worked != length else ""))

    def _of_precedence(self) -> Iterator[Violation]:
        rules = self.rules
        for v, earlier in enumerate(
            predecessors(self.instance.flat.first_operation.tolist(), rules)
        ):
            for u in earlier:
                if (here := self.placed.get(v)) is None or (before := self.placed.get(u)) is None:
                    continue
                wait, gap = rules.wait.get(u, 0), here.start - before.end
                trip = rules.transport.get(before.machine, {}).get(here.machine, 0)
                if gap < 0:
                    yield Violation("order", f"{here.span()} starts before {before.span()} ends")
                elif gap < wait:
                    yield Violation(
                        "wait",
                        f"{here.span()} starts in the wait of {show(wait)} after {before.span()}",
                    )
                elif gap < wait + trip:
                    way = f"transport from {before.machine} to {here.machine} takes {show(trip)}"
                    yield Violation(
                        "transport", f"{here.span()} starts too soon after {before.span()}: {way}"
                    )

    def _of_machines(self) -> Iterator[Violation]:
        """An operation of no length may touch another, but not lie inside it."""
        by_machine = defaultdict(list)
        for booking in self.bookings:
            by_machine[booking.machine].append(booking)
        for machine, queue in by_machine.items():
            tables, latest = self.rules.tables_of(machine), None
            for here in sorted(queue):
                if latest and here.start < latest.end:
                    message = f"{latest.span()} and {here.span()} overlap on machine {machine}"
                    yield Violation("overlap", message)
                elif tables:
                    yield from self._of_changeover(tables, latest, here)
                if latest is None or here.end >= latest.end:
                    latest = here

    def _of_changeover(
        self, tables: list[ChangeoverTable], before: _Booking | None, here: _Booking
    ) -> Iterator[Violation]:
        source = (
            self.family.get(before.entry) if before else self.rules.first_family.get(here.machine)
        )
        target = self.family.get(here.entry)
        if needed := _changeover(tables, source, target):
            self.changeovers[here.entry] = needed
            had = self.open_time(here.machine).between(before.end if before else 0, here.start)
            if had < needed:
                yield Violation(
                    "changeover",
                    f"{here.span()} needs a changeover of {show(needed)} from {source} to {target} "
                    f"on machine {here.machine}, and has {show(had)} after {before or 'time 0'}",
                )

    def _measure(self) -> None:
        self.job_ends = [0] * len(self.instance.jobs)
        for v, job in enumerate(self.instance.flat.job.tolist()):
            self.job_ends[job] = max(self.job_ends[job], self.placed[v].end)
        values = objectives.of_job_ends(self.rules, self.job_ends) | {
            "changeover": sum(self.changeovers.values()),
            "workload": sum(self.loads.values()),
            "max_load": max(self.loads.values()),
        }
        self.values = {name: values[name] for name in objectives.meaningful(self.rules)}

    def _of_claims(self, makespan: Any, values: Any) -> list[Violation]:
        last, found = max((booking.end for booking in self.bookings), default=0), []
        if makespan is not None and exact(makespan) != last:
            message = (
                f"the makespan is given as {makespan}, but the last operation ends at {show(last)}"
            )
            found.append(Violation("makespan", message))
        # Any other fault would explain a wrong value.
        for name, value in self.values.items() if isinstance(values, Mapping) else ():
            if not (found or self.violations) and exact(values.get(name, number(value))) != exact(
                number(value)
            ):
                found.append(
                    Violation(
                        "value", f"{name} is given as {values[name]}, but is {show(number(value))}"
                    )
                )
        return found


def _changeover(tables: list[ChangeoverTable], source: str | None, target: str | None) -> Exact:
    if source is None or target is None:
        return 0
    others = [] if source == target else [(source, ANY), (ANY, target), (ANY, ANY)]
    for table in tables:
        for a, b in [(source, target), *others]:
            if b in table.times.get(a, ()):
                return table.times[a][b]
    return 0


def _booking(entry: int, given: Any) -> _Booking:
    try:
        if isinstance(given, Operation):
            job, place, machine, start, end, _ = given
        else:
            job, place, machine, start, end = (given[key] for key in Operation._fields[:5])
        if not isinstance(whole := exact(place), int):
            raise InputError(f"{quote(place)} is no place in a job")
        return _Booking(exact(start), exact(end), entry, str(job), whole, str(machine))
    except (KeyError, TypeError, IndexError):
        cause = "it needs a job, an operation, a machine, a start and an end"
    except InputError as error:
        cause = str(error)
    raise InputError(f"entry {entry + 1} of the schedule: {cause}")
