"""Checks a schedule against its instance, and measures it. It shares no code with the searches."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from typing import Any

from solver.model.check import limits
from solver.model.check.holding import Holding
from solver.model.check.rules import changeover_between, precedences
from solver.model.check.violation import Saying, Violation
from solver.model.instance import Instance
from solver.model.schedule.bookings import Booking, bookings_of
from solver.model.schedule.numbering import counted_from_one
from solver.model.schedule.past import Past
from solver.model.shop import scoring
from solver.model.shop.calendar import OpenTime
from solver.model.shop.times import Exact, distance, exact
from solver.model.shop.values import ChangeoverTable


class Inspection:
    """Holds a schedule against the rules; `claims.py` holds the figures in its file against this.

    `values` and `job_ends` are there if every operation is on one of its machines.
    """

    def __init__(self, instance: Instance, schedule: Any, past: Past | None = None) -> None:
        past = past or Past.of_running_work(instance)
        self.instance = instance = past.instance if past else instance
        self.say = Saying(instance.rules)
        self.rules = instance.rules
        self.past = past
        self.fixed, self.now = (past.fixed, past.now or 0) if past else ({}, 0)
        self.turns = past.last_and_next() if past else {}
        self.numbers: dict[int, int] = {}  # each entry's operation
        self.open_time = cache(lambda machine: OpenTime(self.rules.calendar(machine)))
        self.bookings = counted_from_one(bookings_of(schedule, self.rules.clock), instance)
        self.placed: dict[int, Booking] = {}  # by operation
        self.family: dict[int, str | None] = {}  # by entry, as is the next
        self.changeovers: dict[int, Exact] = {}
        self.loads = dict[str, Exact]((machine, 0) for machine in instance.machines)
        self.holding = Holding(self.rules, self.open_time, self.say)
        self.times: dict[int, Exact] = {}  # by operation, on its machine and with its resources
        self.following = defaultdict[int, list[int]](list)  # of a blocking operation
        self.leaves: dict[int, Exact] = {}  # likewise
        self.violations = [*self._of_operations(), *self._of_precedence(), *self._of_machines()]
        self.violations += self.holding.of_counts(self.placed, self.fixed)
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
                faults = list(self.holding.take(v, here)) if self.rules.count or here.uses else []
                if times:
                    self.times[v] = self.holding.time_of(v, here, exact(times[0]))
                if v in self.fixed:
                    self.holding.take_times(v, self.fixed[v])
                    yield from self._of_the_past(here, self.fixed[v])
                    continue
                yield from faults
                if self.rules.pin or self.rules.capacity:
                    yield from limits.of_operation(self.rules, v, here, self.say)
                if self.past and v in self.past.pins:
                    yield from limits.of_planned_pin(
                        here, self.past.earlier.matched[v], self.past.pins[v], self.say
                    )
                if 0 <= here.start < self.now:
                    yield Violation(
                        "now",
                        f"{self.say.span(here)} starts before now, "
                        f"which is {self.say.moment(self.now)}",
                    )
                elif here.start < 0:
                    yield Violation("start", f"{self.say.span(here)} starts before time 0")
                elif here.start < (release := self.release_of(j, v)):
                    yield Violation(
                        "release",
                        f"{self.say.span(here)} starts before its "
                        f"release at {self.say.moment(release)}",
                    )
                if not times:
                    yield Violation("machine", f"{here} cannot run on machine {here.machine}")
                elif v in self.holding.held:
                    yield from self.holding.of_length(v, here, self.times[v])
                elif not faults and here.machine not in self.rules.batch:
                    yield from self._of_length(here, self.times[v], v in self.rules.unbroken)
            limit = self.past.limits.get(j) if self.past else None
            is_limited = j in self.rules.deadline or limit is not None
            own = range(v + 1 - len(chain), v + 1) if is_limited else ()
            if left := [self.placed[u] for u in own if u in self.placed and u not in self.fixed]:
                yield from limits.of_end(
                    self.rules, j, max(left, key=lambda b: b.end), limit, self.say
                )
        for booking in unmatched.values():
            yield Violation("unknown", f"{booking} is not in the instance")

    def release_of(self, job: int, operation: int) -> Exact:
        return max(self.rules.release.get(job, 0), self.rules.operation_release.get(operation, 0))

    def _of_the_past(self, here: Booking, fixed: Booking) -> Iterator[Violation]:
        self.times.setdefault(self.numbers[here.entry], fixed.end - fixed.start)
        had, has = ([use.resource for use in each.uses] for each in (fixed, here))
        if had and had != has:
            yield Violation(
                "past", f"{self.say.span(here)} has begun, and must keep {', '.join(had)}"
            )
        if (here.machine, here.start, here.end) != (fixed.machine, fixed.start, fixed.end):
            yield Violation(
                "past",
                f"{self.say.span(here)} has begun, and must stay as "
                f"{self.say.span(fixed)} on {fixed.machine}",
            )

    def _of_length(self, here: Booking, needed: Exact, unbroken: bool) -> Iterator[Violation]:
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
                    "closed",
                    f"{self.say.span(here)} starts or ends while machine {here.machine} is closed",
                )
            elif unbroken and worked != length:
                yield Violation(
                    "unbroken",
                    f"{self.say.span(here)} is unbroken, but pauses on machine {here.machine}",
                )
        if worked != needed:
            message = (
                f"{self.say.span(here)} takes {self.say.length(needed)} on "
                f"machine {here.machine}, not {self.say.length(worked)}"
            )
            yield Violation("duration", message + (" of open time" if worked != length else ""))

    def _of_precedence(self) -> Iterator[Violation]:
        rules = self.rules
        for u, v in precedences(self.instance):
            here = self.placed.get(v)
            before = self.placed.get(u)
            if here is None or before is None:
                continue
            if u in rules.blocking:
                self.following[u].append(v)
                self.leaves[u] = max(self.leaves.get(u, before.end), here.start)
            if v in self.fixed:
                continue
            if u in rules.max_wait:
                yield from limits.of_wait(rules, u, before, here, self.now, self.say)
            gap = here.start - before.end
            wait = rules.wait.get(u, 0)
            trip = rules.transport.get(before.machine, {}).get(here.machine, 0)
            if gap < 0:
                yield Violation(
                    "order", f"{self.say.span(here)} starts before {self.say.span(before)} ends"
                )
            elif gap < wait:
                yield Violation(
                    "wait",
                    f"{self.say.span(here)} starts in the wait of "
                    f"{self.say.length(wait)} after {self.say.span(before)}",
                )
            elif gap < wait + trip:
                way = (
                    f"transport from {before.machine} to {here.machine} "
                    f"takes {self.say.length(trip)}"
                )
                yield Violation(
                    "transport",
                    f"{self.say.span(here)} starts too soon after {self.say.span(before)}: {way}",
                )

    def _of_machines(self) -> Iterator[Violation]:
        """An operation of no length may touch another, but not lie inside it."""
        by_machine = defaultdict(list)
        for booking in self.bookings:
            by_machine[booking.machine].append(booking)
        for machine, queue in by_machine.items():
            tables = self.rules.tables_of(machine)
            latest: list[Booking] = []
            for load in self.loads_of(machine, queue):
                yield from self._of_load(load)
                here = load[0]
                if machine in self.rules.unlimited:
                    continue
                before, free = self.freed(latest, load)
                if before and here.start < before.end:
                    message = (
                        f"{self.say.span(before)} and {self.say.span(here)} "
                        f"overlap on machine {machine}"
                    )
                    yield Violation("overlap", message)
                elif (
                    before and here.start < free and self.numbers.get(here.entry) not in self.fixed
                ):
                    yield Violation(
                        "blocking",
                        f"{self.say.span(here)} starts on {machine}, "
                        f"which {before} blocks until {self.say.moment(free)}",
                    )
                elif tables:
                    yield from self._of_changeover(tables, before, free, here)
                if not latest or here.end >= latest[0].end:
                    latest = load

    def loads_of(self, machine: str, queue: list[Booking]) -> list[list[Booking]]:
        """In order. Off a batch machine, each operation is a load of its own."""
        if machine not in self.rules.batch:
            return [[booking] for booking in sorted(queue)]
        return [list(load) for _, load in groupby(sorted(queue), key=lambda each: each.start)]

    def _of_load(self, load: list[Booking]) -> Iterator[Violation]:
        known = [(v, b) for b in load if (v := self.numbers.get(b.entry, -1)) in self.times]
        if not known or load[0].machine not in self.loads:
            return
        time = max(self.times[v] for v, _ in known)
        self.loads[load[0].machine] += time
        if load[0].machine in self.rules.batch and any(v not in self.fixed for v, _ in known):
            yield from limits.of_load(self.rules, known, self.say)
            unbroken = any(v in self.rules.unbroken for v, _ in known)
            for _, booking in known:
                yield from self._of_length(booking, time, unbroken)

    def freed(self, last: list[Booking], load: list[Booking]) -> tuple[Booking | None, Exact]:
        """Who is the last to let go of the machine before this load, and when."""
        if not (last and self.leaves):
            return (last[-1], last[-1].end) if last else (None, 0)
        coming = {self.numbers.get(booking.entry) for booking in load}

        def leaves(booking: Booking) -> Exact:
            u = self.numbers.get(booking.entry, -1)
            stays = coming.issuperset(self.following.get(u, ()))
            return booking.end if stays else self.leaves[u]

        before = max(reversed(last), key=leaves)
        return before, leaves(before)

    def _of_changeover(
        self, tables: list[ChangeoverTable], before: Booking | None, free: Exact, here: Booking
    ) -> Iterator[Violation]:
        source = (
            self.family.get(before.entry) if before else self.rules.first_family.get(here.machine)
        )
        v = self.numbers.get(here.entry, -1)
        last = self.numbers.get(before.entry) if before else None
        if self.past and v not in self.fixed and (last is None or last in self.fixed):
            source = self.past.set_up.get(here.machine, source)
        target = self.family.get(here.entry)
        if not (needed := changeover_between(tables, source, target)):
            return
        self.changeovers[here.entry] = needed
        if v in self.fixed:
            return
        open_time = self.open_time(here.machine)
        begins = open_time.before(self.now)
        since = self.now
        if self.past and (last, v) == self.turns.get(here.machine):  # the old one may have begun
            old = self.past.old[v]
            begins = min(begins, open_time.before(old.start) - needed)
            since = min(since, old.start, *(u.start for u in old.uses if u.start is not None))
        if self.holding.setters.get(v):
            had = self.holding.time_to_change(v, here, max(since, free), needed)
        else:
            had = open_time.before(here.start) - max(begins, open_time.before(free))
        if had < needed:
            attended = " with its setter" * bool(self.holding.setters.get(v))
            yield Violation(
                "changeover",
                f"{self.say.span(here)} needs a changeover of "
                f"{self.say.length(needed)} from {source} to {target} on "
                f"machine {here.machine}, and has {self.say.length(had)}{attended} "
                f"after {self.say.since(before)}",
            )

    def changeover_begins(self, entry: int) -> Exact:
        """At the latest, for the one before that operation."""
        here = self.bookings[entry]
        open_time = self.open_time(here.machine)
        work = max(0, open_time.before(here.start) - self.changeovers[entry])
        held = self.holding.held.get(self.numbers[entry], ())
        starts = (use.start for use in held if use.start is not None)
        return min([open_time.moment(work, resuming=True), here.start, *starts])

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
        values["displacement"] = sum(
            distance(self.placed[v].start, b.start) for v, b in old.items()
        )
        promised = self.past.promised if self.past else None
        values["promise"] = 0 if promised is None else self.job_ends[promised]
        has_plan = bool(self.past and self.past.has_plan)
        meaningful = scoring.meaningful(self.rules, has_plan, promised is not None)
        self.values = {name: values[name] for name in meaningful}
