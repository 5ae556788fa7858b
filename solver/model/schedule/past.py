"""An earlier plan, and what of it has happened by now. docs/replanning.md states the rules."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from operator import itemgetter
from typing import Any

from solver.errors import InputError, nearest, quote, some, warn
from solver.model.instance import Instance
from solver.model.schedule.bookings import Booking, Use, field_of
from solver.model.schedule.earlier import EarlierPlan
from solver.model.shop import times
from solver.model.shop.calendar import JointTime, OpenTime
from solver.model.shop.dates import iso_date
from solver.model.shop.floor_values import distinct_choices
from solver.model.shop.precedence import predecessors
from solver.model.shop.times import Exact


class Past:
    """With what the new plan must keep of the earlier: pins, a freeze, or a promise's limits."""

    def __init__(self, instance: Instance, schedule: Any, now: Any) -> None:
        self.instance = instance
        self.has_plan = schedule is not None
        self.now = None if now is None else _now(instance, now)
        self.earlier = earlier = EarlierPlan(instance, schedule)
        self.old = dict(earlier.placed)
        self.before = predecessors(instance.flat.first_operation.tolist(), instance.rules)
        moment = -math.inf if self.now is None else self.now
        self.done = {v for v, b in self.old.items() if b.end <= moment} - earlier.open_ended
        # What is done or under way, with its end as it now is.
        self.fixed = {v: b for v, b in self.old.items() if v in self.done or b.start < moment}
        self.stopped = self._overrule()
        self._take_running_work()
        if faults := [*earlier.faults, *self._contradictions()]:
            raise InputError("the earlier plan cannot be used:\n  " + some(faults, 20, "\n  "))
        for v in self.fixed.keys() - self.done - instance.rules.running.keys():
            self.fixed[v] = self._with_new_end(v, self.fixed[v], max(self.fixed[v].end, moment))
        for v in earlier.open_ended:
            self.old[v] = self.fixed.get(v) or self.worked_out(v)
        self.set_up = self._left_set_up()
        self.pins = {v: self.old[v] for v in earlier.pinned if self.old[v].start >= moment}
        self.freeze: Exact | None = None  # for how long from now
        self.frozen: set[int] = set()  # what of that can be kept
        self.outline = self.old  # from which the search sets out
        self.promised: int | None = None  # a job
        self.limits: dict[int, Exact] = {}  # the latest end of each other job

    @classmethod
    def of_running_work(cls, instance: Instance) -> "Past | None":
        return cls(instance, None, None) if instance.rules.running else None

    @classmethod
    def of_a_plan_itself(cls, instance: Instance, plan: Any) -> "Past | None":
        """Stands in for the plan that it was made from, where that is not at hand."""
        now = field_of(plan, "now")
        return None if now is None else cls(instance, plan, now)

    def in_the_freeze(self) -> list[int]:
        now = self.now or 0
        until = now + (self.freeze or 0)
        starts = (v for v, was in self.old.items() if now <= was.start < until)
        return sorted(v for v in starts if v not in self.instance.rules.running)

    def old_ends(self) -> dict[int, Exact]:
        """Of each job that the earlier plan has."""
        ends: dict[int, Exact] = {}
        for v, was in self.old.items():
            job = int(self.instance.flat.job[v])
            ends[job] = max(ends.get(job, was.end), was.end)
        return ends

    def promise(self, job: str) -> None:
        instance = self.instance
        if job not in instance.jobs:
            hint = nearest(job, instance.jobs) or " Add it to the shop's orders first."
            raise InputError(f"{quote(job)} is no order of {instance.name}.{hint}")
        self.promised = instance.jobs.index(job)
        due = instance.rules.due
        self.limits = {j: max(end, due.get(j, end)) for j, end in self.old_ends().items()}
        self.limits.pop(self.promised, None)

    def _overrule(self) -> set[int]:
        """Frees what cannot have gone as the earlier plan assumed. Returns what has stopped."""
        instance, fixed = self.instance, self.fixed
        rules = instance.rules
        idle = set(instance.machines) - {instance.machines[m] for m in set(instance.flat.machine)}
        broken = {v for v in fixed.keys() - self.done if fixed[v].machine in idle}
        stopped = fixed.keys() & rules.stopped | broken
        if unsaid := sorted(broken - rules.stopped.keys() - rules.waiting.keys()):
            warn(
                f"{some([fixed[v] for v in unsaid], 5, '; ')}: under way on a machine that is "
                "down, and so planned anew in full. Say in the tables how many pieces are done"
            )
        # Running work goes on from now, whatever the plan had on its machine.
        busy = {instance.machines_of(v)[0] for v in rules.running} - rules.unlimited.keys()
        wrong = {v for v in fixed.keys() - self.done if fixed[v].machine in busy}
        self._free(wrong | stopped | rules.waiting.keys() | rules.running.keys())
        unended = self.earlier.open_ended & self.fixed.keys()
        held = {self.fixed[v].machine: self.fixed[v].start for v in unended}
        behind = {
            v
            for v, here in self.fixed.items()
            if (
                here.start > held.get(here.machine, math.inf)
                and here.machine not in rules.unlimited
            )
            or unended.intersection(self.before[v])
        }
        if freed := self._free(behind | self.earlier.not_begun):
            warn(
                "these cannot have begun, since what comes before them has a blank date, and so "
                f"they are planned anew: {some([self.old[v].where() for v in sorted(freed)], 5)}"
            )
        return stopped - rules.waiting.keys()

    def _free(self, wrong: set[int]) -> set[int]:
        """These, and all that follows them. Returns those that were fixed."""
        while more := {v for v in self.fixed.keys() - wrong if wrong.intersection(self.before[v])}:
            wrong |= more
        freed = wrong & self.fixed.keys()
        self.done -= wrong
        self.fixed = {v: booking for v, booking in self.fixed.items() if v not in wrong}
        return freed

    def _left_set_up(self) -> dict[str, str | None]:
        """The family on each machine whose last operation has stopped, or has left the shop."""
        earlier, rules = self.earlier, self.instance.rules
        begun = [b for b in earlier.gone if self.now is not None and b.start < self.now]
        last: dict[str, tuple[Any, ...]] = {}  # when, a breaker of ties, and what
        events = [
            *((m, since, -1, family) for m, (since, family) in earlier.set_up.items()),
            *((b.machine, b.start, b.entry, earlier.family_of(b)) for b in begun),
            *((*self._when(self.old[v]), rules.family.get(v)) for v in self.stopped),
            *((*self._when(here), here) for here in self.fixed.values()),
        ]
        for machine, *event in sorted(events, key=lambda event: event[1:3]):
            last[machine] = tuple(event)
        found = {
            machine: what
            for machine, (_, _, what) in last.items()
            if not isinstance(what, Booking) and rules.tables_of(machine)
        }
        if not earlier.has_families and (unknown := [m for m in found if found[m] is None]):
            warn(
                f"the last operation on {some(unknown)} has left the shop, and the earlier plan "
                "has no column of families to say what that is set up for"
            )
            return {machine: family for machine, family in found.items() if family}
        return found

    @staticmethod
    def _when(booking: Booking) -> tuple[str, Exact, int]:
        return booking.machine, booking.start, max(0, booking.entry)

    def _take_running_work(self) -> None:
        instance = self.instance
        running = instance.rules.running
        taken = Counter[str]()
        for v in running:
            (machine,) = instance.machines_of(v)
            names = self._resources_of_running(v, machine, taken)
            job = int(instance.flat.job[v])
            place = v - int(instance.flat.first_operation[job]) + 1
            now = self.now or 0
            uses = tuple(map(Use, names))
            self.fixed[v] = Booking(now, now, -1, instance.jobs[job], place, machine, uses=uses)
        for v in running:
            here = self.fixed[v]
            if self.time_taken(v):
                start = self._open_time(v, here, setting=False).opening(here.start)
                self.fixed[v] = here._replace(start=here.start if start is None else start)
        for v in running:
            self.old[v] = self.fixed[v] = self._with_new_end(v, self.fixed[v])

    def _resources_of_running(self, v: int, machine: str, taken: Counter[str]) -> list[str]:
        """Those of the earlier plan come first. Its setter has left, and so any will do."""
        rules = self.instance.rules
        had = [use.resource for use in self.old[v].uses] if v in self.old else []
        needs = [
            need._replace(any=tuple(sorted(need.any, key=lambda name: name not in had)))
            for need in rules.needs_on(v, machine)
        ]
        left = {name: rules.count[name] - taken[name] for need in needs for name in need.any}
        names = distinct_choices(needs, left) or distinct_choices(needs, rules.count) or []
        for need, name in zip(needs, names, strict=False):
            taken[name] += need.amount * (not need.for_setup)
        return names

    def _open_time(self, v: int, here: Booking, setting: bool) -> JointTime:
        rules = self.instance.rules
        held = zip(rules.needs_on(v, here.machine), here.uses, strict=False)
        names = [use.resource for need, use in held if setting or not need.for_setup]
        calendars = [rules.calendar(here.machine), *map(rules.of_resources.calendar, names)]
        return JointTime(map(OpenTime, calendars))

    def time_taken(self, v: int) -> Exact:
        """Where it is fixed, or else in the earlier plan: with its resource, or in its load."""
        among = self.fixed if v in self.fixed else self.old
        here = among[v]
        rules = self.instance.rules
        load = [v]
        if here.machine in rules.batch:
            together = here.machine, here.start
            load = [u for u, other in among.items() if (other.machine, other.start) == together]
        own = rules.by_resource.get(v, {}).get(here.machine, {})
        if here.uses and here.uses[0].resource in own:
            return own[here.uses[0].resource]
        times = (self.time_of(u, here.machine) for u in load)
        return max(here.end - here.start if time is None else time for time in times)

    def time_of(self, v: int, machine: str) -> Exact | None:
        flat, decimals = self.instance.flat, self.instance.decimals
        for o in range(flat.first_option[v], flat.first_option[v + 1]):
            if self.instance.machines[flat.machine[o]] == machine:
                return times.exact(times.from_ticks(int(flat.time[o]), decimals))
        return None

    def _contradictions(self) -> Iterator[str]:
        instance = self.instance
        queues = defaultdict[str, list[Booking]](list)
        for v, here in self.fixed.items():
            queues[here.machine].append(here)
            if here.machine not in instance.machines:
                hint = nearest(here.machine, instance.machines)
                yield f"{here.where()} ran on {quote(here.machine)}, which is no machine.{hint}"
            elif v not in self.done and self.time_of(v, here.machine) is None:
                yield f"{here.where()} is under way on {here.machine}, which cannot run it"
            if here.end < here.start:
                yield f"{here.where()} ends before it starts"
            if here.start < 0:
                yield f"{here.where()} starts before the shop does; give an earlier --start"
            for u in self.before[v]:
                earlier = self.old.get(u)
                if u not in self.fixed or (earlier and here.start < earlier.end):
                    other = earlier.where() if earlier else instance.describe(u)
                    yield f"{here.where()} has begun, but {other} had not ended"
        for machine, queue in queues.items():
            for a, b in pairwise(sorted(queue)):
                is_one_load = machine in instance.rules.batch and a.start == b.start
                if b.start < a.end and not (is_one_load or machine in instance.rules.unlimited):
                    yield f"{a.where()} and {b.where()} were both on {machine} at once"

    def worked_out(self, v: int) -> Booking:
        """As the earlier plan has it, with the end that the shop now gives it."""
        return self._with_new_end(v, self.old[v])

    def _with_new_end(self, v: int, here: Booking, least: Any = 0) -> Booking:
        rules = self.instance.rules
        setup = 0 if v in rules.running else rules.setup_on(v, here.machine)
        time = self.time_taken(v)
        set_up = self._open_time(v, here, setting=True).done_at(here.start, setup)
        end = self._open_time(v, here, setting=False).done_at(set_up or here.start, time - setup)
        if end is None or set_up is None:
            raise InputError(f"{here} is under way, but its resources are never open together")
        if v in rules.unbroken and v in self.fixed and end - here.start > time:
            warn(
                f"{here} is unbroken, but it is under way, "
                f"and pauses while {here.machine} is closed"
            )
        end = max(end, least)
        uses = (
            Use(use.resource, need.amount, use.start, set_up if need.for_setup else end)
            for need, use in zip(rules.needs_on(v, here.machine), here.uses, strict=False)
        )
        return here._replace(end=end, uses=tuple(uses))

    def last_and_next(self) -> dict[str, tuple[int | None, int | None]]:
        """For each machine: its last operation that is fixed, and the one that was to follow.

        The second is None if that has left the shop, or if the tables say that it is overdue.
        """
        last: dict[str, int | None] = dict.fromkeys(self.instance.machines)
        following: dict[str, int | None] = {}
        now = self.now or 0
        gone = [(booking, None) for booking in self.earlier.gone if booking.start >= now]
        for was, v in sorted([*((b, v) for v, b in self.old.items()), *gone], key=itemgetter(0)):
            if v in self.fixed:
                last[was.machine] = v
                following.pop(was.machine, None)
            else:
                following.setdefault(was.machine, v if was.start >= now else None)
        return {machine: (v, following.get(machine)) for machine, v in last.items()}


def _now(instance: Instance, now: Any) -> Exact:
    if isinstance(now, date) or (isinstance(now, str) and not times.is_number(now.strip())):
        if (clock := instance.rules.clock) is None:
            raise InputError(f"now is the date {quote(now)}, but the shop has no start and unit")
        moment = clock.time_of(iso_date(now))
    else:
        moment = times.rounded(times.duration(now, "time now"))
    return max(0, moment)
