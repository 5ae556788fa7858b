"""An earlier plan, and what of it has happened by now. docs/replanning.md states the rules."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from itertools import pairwise
from operator import itemgetter
from typing import Any

from solver.errors import InputError, nearest, quote, some, warn
from solver.model.instance import Instance
from solver.model.schedule.bookings import Booking
from solver.model.schedule.earlier import EarlierPlan
from solver.model.schedule.promises import with_promises
from solver.model.schedule.wording import Wording
from solver.model.schedule.working import Working
from solver.model.shop import times
from solver.model.shop.dates import iso_date
from solver.model.shop.precedence import predecessors
from solver.model.shop.times import Exact


class Past:
    """With what the new plan must keep of the earlier: pins, a freeze, or a promise's limits.

    Its `instance` has the plan's promises as due dates. A plan `itself` stands in for the one that
    it was made from, where that is not at hand.
    """

    def __init__(
        self, instance: Instance, schedule: Any, now: Any, as_of: Any = None, itself: bool = False
    ) -> None:
        self.earlier = earlier = EarlierPlan(instance, schedule, itself)
        self.instance = instance = with_promises(instance, earlier.promises)
        self.has_plan = schedule is not None and not itself
        self.words = Wording(instance.rules.unit, instance.rules.clock)
        self.working = Working(instance)
        self.old = dict(earlier.placed)
        self.before = predecessors(instance.flat.first_operation.tolist(), instance.rules)
        self._set_the_clock(_moment(instance, now, "now"), _moment(instance, as_of, "as of"))
        moment = -math.inf if self.now is None else self.now
        self.done = {v for v, b in self.old.items() if b.end <= moment} - earlier.open_ended
        # What is done or under way, with its end as it now is.
        self.fixed = {v: b for v, b in self.old.items() if v in self.done or b.start < moment}
        self.fixed |= {v: self.old[v] for v in earlier.actual}
        running = self._running_work()
        self.stopped = self._overrule(running)
        self.old |= running
        self.fixed |= running
        self.done |= {v for v, here in running.items() if here.end <= moment}
        self.pins = {v: parts for v, parts in earlier.pinned.items() if v not in self.fixed}
        if faults := [*earlier.faults, *self._contradictions()]:
            raise InputError("the earlier plan cannot be used:\n  " + some(faults, 20, "\n  "))
        for v in self.fixed.keys() - self.done - running.keys():
            self.fixed[v] = self._with_new_end(v, max(self.fixed[v].end, self.now or 0))
        for v in earlier.open_ended:
            self.old[v] = self.fixed.get(v) or self.worked_out(v)
        self.set_up = self._left_set_up()
        self.freeze: Exact | None = None  # for how long from now
        self.frozen: set[int] = set()  # what of that can be kept
        self.outline = self.old  # from which the search sets out
        self.promised: int | None = None  # a job
        self.limits: dict[int, Exact] = {}  # the latest end of each other job
        earlier.warn_of_what_is_gone(moment)

    @classmethod
    def of_running_work(cls, instance: Instance) -> "Past | None":
        return cls(instance, None, None) if instance.rules.running or instance.rules.as_of else None

    def _set_the_clock(self, now: Exact | None, as_of: Exact | None) -> None:
        """The time now, and the moment as of which the tables' progress holds."""
        earlier, said = self.earlier, self.words.moment
        as_of = self.instance.rules.as_of if as_of is None else as_of
        known = {
            "the earlier plan was made at": earlier.now,
            "the tables' progress holds as of": as_of,
            "the earlier plan has an actual time at": max(earlier.actual.values(), default=None),
        }
        for what, moment in known.items():
            if now is not None and moment is not None and now < moment:
                raise InputError(f"now is {said(now)}, but {what} {said(moment)}")
        self.now = max((m for m in (now, *known.values()) if m is not None), default=None)
        self.is_the_same_export = as_of is None and self._has_the_same_progress()
        if self.is_the_same_export:
            as_of = next((m for m in (earlier.as_of, earlier.now) if m is not None), 0)
        self.as_of: Exact = (self.now or 0) if as_of is None else as_of

    def _has_the_same_progress(self) -> bool:
        """Whether the tables report some, and just what the earlier plan was made from."""
        rules, earlier = self.instance.rules, self.earlier
        begun = rules.running.keys() | rules.stopped.keys()
        if not (begun or rules.waiting) or earlier.gone or not begun <= earlier.placed.keys():
            return False
        edited = (v for v in rules.running if v not in rules.left and self._reports_work_done(v))
        return not any(True for _ in edited) and all(
            earlier.progress_of(here) == self.instance.progress_of(v)
            for v, here in earlier.placed.items()
        )

    def _reports_work_done(self, v: int) -> bool:
        """Of running work. Where no share is stated, a shorter time than was planned says so."""
        if v in self.instance.rules.left or v not in self.old:
            return self.instance.rules.left.get(v, 1) < 1
        was = self.old[v]
        planned = self.working.open_time(v, was, False).between(was.start, max(was.start, was.end))
        return self.working.time_of(v, was) < planned

    def _running_work(self) -> dict[int, Booking]:
        """Each goes on from its actual start, its planned one, or when the tables were written."""
        instance, rules, working = self.instance, self.instance.rules, self.working
        found, taken = {}, Counter[str]()
        for v in rules.running:
            (machine,), was, job = instance.machines_of(v), self.old.get(v), instance.flat.job[v]
            place = v - int(instance.flat.first_operation[job]) + 1
            uses = working.staff(v, machine, was.uses if was else (), taken)
            here = Booking(self.as_of, 0, -1, instance.jobs[job], place, machine, uses=uses)
            time, is_whole = working.time_of(v, here), not self._reports_work_done(v)
            if is_whole and (began := rules.actual_start.get(v, self.as_of + 1)) <= self.as_of:
                time -= min(time, working.worked_before_the_start(machine, min(0, began)))
                here = here._replace(start=max(0, began))
            elif (
                was
                and was.machine == machine
                and (self.is_the_same_export or (is_whole and was.start < self.as_of))
            ):
                here = here._replace(start=max(0, was.start), end=was.end)
            elif time and (opens := working.open_time(v, here, False).opening(here.start)):
                here = here._replace(start=opens)
            if v in rules.return_date:
                here, time = here._replace(end=rules.return_date[v]), 0
            found[v] = here, time
        loads = defaultdict[Any, Exact](int)
        for v, (here, time) in found.items():
            key = (here.machine, here.start) if here.machine in rules.batch else v
            loads[key] = max(loads[key], time)
        return {
            v: working.ended(
                v,
                here,
                loads.get((here.machine, here.start), time),
                max(here.end, self.as_of),
                True,
            )
            for v, (here, time) in found.items()
        }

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
        """Every other order is held. A part with no due date has the slack of what it goes into."""
        instance, due = self.instance, self.instance.rules.due
        if job not in instance.jobs:
            hint = nearest(job, instance.jobs) or " Add it to the shop's orders first."
            raise InputError(f"{quote(job)} is no order of {instance.name}.{hint}")
        self.promised = instance.jobs.index(job)
        parts = {part for own in instance.rules.job_after.values() for part in own}
        ends = {j: end for j, end in self.old_ends().items() if j in due or j not in parts}
        self.limits = due | {j: max(end, due.get(j, end)) for j, end in ends.items()}
        self.limits.pop(self.promised, None)

    def _overrule(self, running: dict[int, Booking]) -> set[int]:
        """Frees what cannot have gone as the earlier plan assumed. Returns what has stopped."""
        instance, fixed, rules = self.instance, self.fixed, self.instance.rules
        for v in running:
            fixed.pop(v, None)
            self.done.discard(v)
        idle = set(instance.machines) - {instance.machines[m] for m in set(instance.flat.machine)}
        broken = {v for v in fixed.keys() - self.done if fixed[v].machine in idle}
        assumed = {v for v, b in fixed.items() if b.start < self.as_of} - self.earlier.actual.keys()
        stopped = assumed & rules.stopped.keys() | broken
        if unsaid := sorted(broken - rules.stopped.keys() - rules.waiting.keys()):
            warn(
                f"{some([fixed[v] for v in unsaid], 5, '; ')}: under way on a machine that is "
                "down, and so planned anew in full. Say in the tables how many pieces are done"
            )
        facts = running | {v: fixed[v] for v in self.earlier.actual if v in fixed}
        self._free(stopped | assumed & rules.waiting.keys() | self._in_the_way_of(facts))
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
        if freed := self._free(behind | self.earlier.not_begun) - self.earlier.actual.keys():
            warn(
                "these cannot have begun, since what comes before them has a blank date, and so "
                f"they are planned anew: {some([self.old[v].where() for v in sorted(freed)], 5)}"
            )
        return stopped - rules.waiting.keys()

    def _in_the_way_of(self, facts: dict[int, Booking]) -> set[int]:
        """What was only planned, and would have overlapped work whose times are known."""
        on = defaultdict[str, list[Booking]](list)
        for here in facts.values():
            on[here.machine] += [here] * (here.machine not in self.instance.rules.unlimited)
        batch = self.instance.rules.batch
        return {
            v
            for v, b in self.fixed.items()
            if v not in facts
            and (
                any(u in facts and b.start < facts[u].end for u in self.before[v])
                or any(
                    b.start < fact.end
                    and fact.start < b.end
                    and not (b.machine in batch and b.start == fact.start)
                    for fact in on.get(b.machine, ())
                )
            )
        }

    def _free(self, wrong: Iterable[int]) -> set[int]:
        """These, and all that follows them. Returns those that were fixed."""
        pending, freed = list(wrong), set()
        while pending:
            if self.fixed.pop(v := pending.pop(), None):
                freed.add(v)
            pending += [u for u in self.after[v] if u in self.fixed]
        self.done -= freed
        return freed

    @cached_property
    def after(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self.before]
        for v, own in enumerate(self.before):
            for u in own:
                found[u].append(v)
        return found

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

    def times_taken(self, among: dict[int, Booking]) -> dict[int, Exact]:
        """Each one's, with its resource; or in a load, the longest of that."""
        own = {v: self.working.time_of(v, here) for v, here in among.items()}
        loads = defaultdict[tuple[str, Exact], Exact](int)
        for v, here in among.items():
            if here.machine in self.instance.rules.batch:
                loads[here.machine, here.start] = max(loads[here.machine, here.start], own[v])
        return {v: loads.get((here.machine, here.start), own[v]) for v, here in among.items()}

    def _contradictions(self) -> Iterator[str]:
        instance = self.instance
        queues = defaultdict[str, list[Booking]](list)
        for v, here in self.fixed.items():
            queues[here.machine].append(here)
            if here.machine not in instance.machines:
                hint = nearest(here.machine, instance.machines)
                yield f"{here.where()} ran on {quote(here.machine)}, which is no machine.{hint}"
            elif v not in self.done and here.machine not in instance.machines_of(v):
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
        for v, parts in self.pins.items():
            if "start" in parts and (was := self.old[v]).start < (self.now or 0):
                when = self.words.moment(was.start)
                yield f"{was.where()} is pinned to {when}, which has passed, and has not begun"
        for machine, queue in queues.items():
            for a, b in pairwise(sorted(queue)):
                is_one_load = machine in instance.rules.batch and a.start == b.start
                if b.start < a.end and not (is_one_load or machine in instance.rules.unlimited):
                    yield f"{a.where()} and {b.where()} were both on {machine} at once"

    def worked_out(self, v: int) -> Booking:
        """As the earlier plan has it, with the end that the shop now gives it."""
        return self._with_new_end(v, 0)

    def _with_new_end(self, v: int, least: Exact) -> Booking:
        among = self.fixed if v in self.fixed else self.old
        here = among[v]
        mates = among.items() if here.machine in self.instance.rules.batch else [(v, here)]
        load = {u: b for u, b in mates if (b.machine, b.start) == (here.machine, here.start)}
        return self.working.ended(v, here, self.times_taken(load)[v], least, v in self.fixed)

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


def _moment(instance: Instance, given: Any, name: str) -> Exact | None:
    if given is None:
        return None
    if isinstance(given, date) or (isinstance(given, str) and not times.is_number(given.strip())):
        if (clock := instance.rules.clock) is None:
            raise InputError(
                f"{name} is the date {quote(given)}, but the shop has no start and unit"
            )
        return max(0, clock.time_of(iso_date(given)))
    return times.rounded(times.duration(given, f"time {name}"))
