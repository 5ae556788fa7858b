"""An earlier plan, and what of it has happened by now. docs/replanning.md states the rules."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import Any

from solver.errors import InputError, nearest, quote, some, warn
from solver.model.instance import Instance
from solver.model.schedule.bookings import Booking, Use, bookings_of
from solver.model.schedule.dating import dating_of
from solver.model.shop import times
from solver.model.shop.calendar import JointTime, OpenTime
from solver.model.shop.dates import iso_date
from solver.model.shop.floor_values import distinct_choices
from solver.model.shop.precedence import predecessors
from solver.model.shop.times import Exact


class Past:
    def __init__(self, instance: Instance, schedule: Any, now: Any) -> None:
        self.instance, self.has_plan = instance, schedule is not None
        self.now = None if now is None else _now(instance, now)
        self.faults: list[str] = []
        bookings = bookings_of(schedule, instance.rules.clock) if self.has_plan else []
        clock = instance.rules.clock
        if bookings and clock and (stale := dating_of(schedule, bookings, clock).disagreements):
            warn(f"in the earlier plan, dates count before numbers: {some(stale, 3, '; ')}")
        self.old = self._matched(bookings)
        self.done = {v for v, b in self.old.items() if self.now is not None and b.end <= self.now}
        # What is done or under way, with its end as it now is.
        self.fixed = {
            v: b
            for v, b in self.old.items()
            if v in self.done or (self.now is not None and b.start < self.now)
        }
        self._take_running_work()
        self.faults += self._contradictions()
        if self.faults:
            raise InputError("the earlier plan cannot be used:\n  " + some(self.faults, 20, "\n  "))
        for v in self.fixed.keys() - self.done - instance.rules.running.keys():
            self.fixed[v] = self._with_new_end(v, instance.rules.setup.get(v, 0))

    @classmethod
    def of_running_work(cls, instance: Instance) -> "Past | None":
        return cls(instance, None, None) if instance.rules.running else None

    def _take_running_work(self) -> None:
        """It goes on from now, whatever the earlier plan assumed of it and of its machine."""
        instance = self.instance
        if not (running := instance.rules.running):
            return
        before = predecessors(instance.flat.first_operation.tolist(), instance.rules)
        busy = {instance.machines_of(v)[0] for v in running} - instance.rules.unlimited.keys()
        wrong = {v for v in self.fixed.keys() - self.done if self.fixed[v].machine in busy}
        wrong |= running.keys()
        while more := {v for v in self.fixed.keys() - wrong if wrong.intersection(before[v])}:
            wrong |= more
        self.done -= wrong
        self.fixed = {v: booking for v, booking in self.fixed.items() if v not in wrong}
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
            self.old[v] = self.fixed[v] = self._with_new_end(v, setup=0)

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
        """By a fixed operation: with its resource, or in its load."""
        here = self.fixed[v]
        rules = self.instance.rules
        load = [v]
        if here.machine in rules.batch:
            together = here.machine, here.start
            load = [
                u for u, other in self.fixed.items() if (other.machine, other.start) == together
            ]
        own = rules.by_resource.get(v, {}).get(here.machine, {})
        if here.uses and here.uses[0].resource in own:
            return own[here.uses[0].resource]
        times = (self.time_of(u, here.machine) for u in load)
        return max(here.end - here.start if time is None else time for time in times)

    def _matched(self, bookings: list[Booking]) -> dict[int, Booking]:
        """By job and place; or by the operation's name, where steps were added or taken away."""
        instance, first = self.instance, self.instance.flat.first_operation.tolist()
        number = {job: j for j, job in enumerate(instance.jobs)}
        found = dict[int, Booking]()
        gone = []
        for booking in bookings:
            j = number.get(booking.job)
            labels = [] if j is None else instance.labels[first[j] : first[j + 1]]
            place = booking.place if 1 <= booking.place <= len(labels) else 0
            if booking.label and not (place and labels[place - 1] in (None, str(booking.label))):
                named = [p for p, label in enumerate(labels, 1) if label == str(booking.label)]
                place = (
                    named[0]
                    if len(named) == 1
                    else place
                    * all(b.label not in labels for b in bookings if b.job == booking.job)
                )
            if j is None or not place:
                gone.append(f"job {booking.job}" if j is None else str(booking))
            elif (
                other := found.setdefault(first[j] + place - 1, booking._replace(place=place))
            ).entry != booking.entry:
                self.faults.append(f"{booking.where()} repeats {other.where()}")
        if gone:
            warn(
                "in the earlier plan, but no longer in the shop, and so dropped: "
                f"{some(list(dict.fromkeys(gone)))}"
            )
        return found

    def time_of(self, v: int, machine: str) -> Exact | None:
        flat, decimals = self.instance.flat, self.instance.decimals
        for o in range(flat.first_option[v], flat.first_option[v + 1]):
            if self.instance.machines[flat.machine[o]] == machine:
                return times.exact(times.from_ticks(int(flat.time[o]), decimals))
        return None

    def _contradictions(self) -> Iterator[str]:
        instance = self.instance
        queues = defaultdict[str, list[Booking]](list)
        before = predecessors(instance.flat.first_operation.tolist(), instance.rules)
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
            for u in before[v]:
                earlier = self.old.get(u)
                if u not in self.fixed or (earlier and here.start < earlier.end):
                    other = earlier.where() if earlier else instance.describe(u)
                    yield f"{here.where()} has begun, but {other} had not ended"
        for machine, queue in queues.items():
            for a, b in pairwise(sorted(queue)):
                is_one_load = machine in instance.rules.batch and a.start == b.start
                if b.start < a.end and not (is_one_load or machine in instance.rules.unlimited):
                    yield f"{a.where()} and {b.where()} were both on {machine} at once"

    def _with_new_end(self, v: int, setup: Exact) -> Booking:
        here = self.fixed[v]
        rules = self.instance.rules
        time = self.time_taken(v)
        set_up = self._open_time(v, here, setting=True).done_at(here.start, setup)
        end = self._open_time(v, here, setting=False).done_at(set_up or here.start, time - setup)
        if end is None or set_up is None:
            raise InputError(f"{here} is under way, but its resources are never open together")
        if v in rules.unbroken and end - here.start > time:
            warn(
                f"{here} is unbroken, but it is under way, "
                f"and pauses while {here.machine} is closed"
            )
        uses = (
            Use(use.resource, need.amount, use.start, set_up if need.for_setup else end)
            for need, use in zip(rules.needs_on(v, here.machine), here.uses, strict=False)
        )
        return here._replace(end=end, uses=tuple(uses))

    def last_and_next(self) -> dict[str, tuple[int | None, int | None]]:
        """For each machine: its last operation that is fixed, and the one that was to follow."""
        found: dict[str, tuple[int | None, int | None]] = dict.fromkeys(
            self.instance.machines, (None, None)
        )
        for v in sorted(self.old, key=self.old.__getitem__):
            if (machine := self.old[v].machine) in found:
                last, following = found[machine]
                found[machine] = (
                    (v, None) if v in self.fixed else (last, v if following is None else following)
                )
        return found


def _now(instance: Instance, now: Any) -> Exact:
    if isinstance(now, date) or (isinstance(now, str) and not times.is_number(now.strip())):
        if (clock := instance.rules.clock) is None:
            raise InputError(f"now is the date {quote(now)}, but the shop has no start and unit")
        moment = clock.time_of(iso_date(now))
    else:
        moment = times.rounded(times.duration(now, "time now"))
    return max(0, moment)
