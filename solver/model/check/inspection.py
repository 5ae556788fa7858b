"""Checks a schedule against its instance, and measures it. It shares no code with the searches."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from solver.model.check.rules import changeover_between, precedences
from solver.model.instance import Instance
from solver.model.schedule.bookings import Booking, bookings_of
from solver.model.schedule.past import Past
from solver.model.shop import scoring
from solver.model.shop.calendar import OpenTime
from solver.model.shop.times import Exact, exact, show
from solver.model.shop.values import ChangeoverTable


class Violation(NamedTuple):
    """docs/shop.md lists the kinds."""

    kind: str
    message: str

    def __str__(self) -> str:
        return self.message


class Inspection:
    """Holds a schedule against the rules; `claims.py` holds the figures in its file against this.

    `values` and `job_ends` are there if every operation is on one of its machines.
    """

    def __init__(self, instance: Instance, schedule: Any, past: Past | None = None) -> None:
        past = past or Past.of_running_work(instance)
        self.instance, self.rules, self.past = instance, instance.rules, past
        self.fixed, self.now = (past.fixed, past.now or 0) if past else ({}, 0)
        self.turns = past.last_and_next() if past else {}
        self.numbers: dict[int, int] = {}  # each entry's operation
        self.open_time = cache(lambda machine: OpenTime(self.rules.calendar(machine)))
        self.bookings = bookings_of(schedule, self.rules.clock)
        self.placed: dict[int, Booking] = {}  # by operation
        self.family: dict[int, str | None] = {}  # by entry, as is the next
        self.changeovers: dict[int, Exact] = {}
        self.loads = dict[str, Exact]((machine, 0) for machine in instance.machines)
        self.violations = [*self._of_operations(), *self._of_precedence(), *self._of_machines()]
        self.job_ends: list[Exact] = []
        self.values: dict[str, Exact] = {}
        if not any(kind in ("missing", "machine") for kind, _ in self.violations):
            self._measure()

    def _of_operations(self) -> Iterator[Violation]:
        instance = self.instance
        unmatched = dict[tuple[str, int], Booking]()
        v = -1
        for booking in self.bookings:
            if unmatched.setdefault((booking.job, booking.place), booking) is not booking:
                yield Violation("duplicate", f"{booking} is scheduled more than once")
        for j, (job, chain) in enumerate(zip(instance.jobs, instance.chains(), strict=True)):
            for place, options in enumerate(chain, 1):
                v += 1
                if (here := unmatched.pop((job, place), None)) is None:
                    yield Violation("missing", f"job {job}, operation {place} is not scheduled")
                    continue
                self.placed[v] = here
                self.family[here.entry] = self.rules.family.get(v)
                self.numbers[here.entry] = v
                times = [time for m, time in options if instance.machines[m] == here.machine]
                if v in self.fixed:
                    yield from self._of_the_past(here, self.fixed[v], times)
                    continue
                if 0 <= here.start < self.now:
                    yield Violation(
                        "now", f"{here.span()} starts before now, which is {show(self.now)}"
                    )
                elif here.start < 0:
                    yield Violation("start", f"{here.span()} starts before time 0")
                elif here.start < (release := self.release_of(j, v)):
                    yield Violation(
                        "release", f"{here.span()} starts before its release at {show(release)}"
                    )
                if times:
                    yield from self._of_length(here, exact(times[0]), v in self.rules.unbroken)
                else:
                    yield Violation("machine", f"{here} cannot run on machine {here.machine}")
        for booking in unmatched.values():
            yield Violation("unknown", f"{booking} is not in the instance")

    def release_of(self, job: int, operation: int) -> Exact:
        return max(self.rules.release.get(job, 0), self.rules.operation_release.get(operation, 0))

    def _of_the_past(self, here: Booking, fixed: Booking, times: list[Any]) -> Iterator[Violation]:
        self.loads[fixed.machine] += exact(times[0]) if times else fixed.end - fixed.start
        if (here.machine, here.start, here.end) != (fixed.machine, fixed.start, fixed.end):
            yield Violation(
                "past",
                f"{here.span()} has begun, and must stay as {fixed.span()} on {fixed.machine}",
            )

    def _of_length(self, here: Booking, needed: Exact, unbroken: bool) -> Iterator[Violation]:
        self.loads[here.machine] += needed
        worked = length = here.end - here.start
        if (
            needed
            and here.start >= 0
            and (here.machine in self.rules.closed or here.machine in self.rules.shifts)
        ):
            open_time = self.open_time(here.machine)
            first = open_time.before(here.start)
            last = open_time.before(here.end)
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
        for u, v in precedences(self.instance):
            here = self.placed.get(v)
            before = self.placed.get(u)
            if here is None or before is None or v in self.fixed:
                continue
            gap = here.start - before.end
            wait = rules.wait.get(u, 0)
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
            tables = self.rules.tables_of(machine)
            latest = None
            for here in sorted(queue):
                if latest and here.start < latest.end:
                    message = f"{latest.span()} and {here.span()} overlap on machine {machine}"
                    yield Violation("overlap", message)
                elif tables:
                    yield from self._of_changeover(tables, latest, here)
                if latest is None or here.end >= latest.end:
                    latest = here

    def _of_changeover(
        self, tables: list[ChangeoverTable], before: Booking | None, here: Booking
    ) -> Iterator[Violation]:
        source = (
            self.family.get(before.entry) if before else self.rules.first_family.get(here.machine)
        )
        target = self.family.get(here.entry)
        if needed := changeover_between(tables, source, target):
            self.changeovers[here.entry] = needed
            v = self.numbers.get(here.entry)
            open_time = self.open_time(here.machine)
            begins = open_time.before(self.now)
            if self.past and (
                self.numbers.get(before.entry) if before else None,
                v,
            ) == self.turns.get(here.machine):
                begins = min(
                    begins, open_time.before(self.past.old[v or 0].start) - needed
                )  # the old one
            had = open_time.before(here.start) - max(
                begins, open_time.before(before.end if before else 0)
            )
            if had < needed and v not in self.fixed:
                yield Violation(
                    "changeover",
                    f"{here.span()} needs a changeover of {show(needed)} from {source} to {target} "
                    f"on machine {here.machine}, and has {show(had)} after {before or 'time 0'}",
                )

    def _measure(self) -> None:
        self.job_ends = [0] * len(self.instance.jobs)
        for v, job in enumerate(self.instance.flat.job.tolist()):
            self.job_ends[job] = max(self.job_ends[job], self.placed[v].end)
        values = scoring.of_job_ends(self.rules, self.job_ends) | {
            "changeover": sum(self.changeovers.values()),
            "workload": sum(self.loads.values()),
            "max_load": max(self.loads.values()),
        }
        old = self.past.old if self.past else {}
        values["reassigned"] = sum(self.placed[v].machine != was.machine for v, was in old.items())
        meaningful = scoring.meaningful(self.rules, bool(self.past and self.past.has_plan))
        self.values = {name: values[name] for name in meaningful}
