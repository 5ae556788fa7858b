"""A job's time from its release to its end, in parts that each have one cause."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from solver.model.check import overview
from solver.model.check.inspection import Inspection
from solver.model.check.rules import precedences
from solver.model.explaining.queues import Queues, Taken, overlapping
from solver.model.schedule.bookings import Booking
from solver.model.shop.calendar import Period
from solver.model.shop.times import Exact, exact, number

# These two keep an explanation in proportion to the plan, however long its queues are.
MOST_NAMED = 20  # orders in one part
MOST_PIECES = 60  # of other work during one wait. With more, all of it is that machine's queue
QUEUES = ("machine", "resource", "job")


@dataclass(slots=True)
class Part:
    begin: Exact
    end: Exact
    kind: str  # docs/planning.md lists them
    name: str = ""  # of what it waits for; or for `idle`, a word for why
    jobs: dict[str, None] = field(default_factory=dict)  # a set that keeps its order
    operation: int = 0  # the place of the one that it belongs or leads to
    is_downtime: bool = False  # of closed time: that it is no part of the usual week

    def to_dict(self) -> dict[str, Any]:
        found = {"from": number(self.begin), "to": number(self.end), "kind": self.kind}
        found["operation"] = self.operation
        if self.name:
            found["why" if self.kind == "idle" else "name"] = self.name
        if self.is_downtime:
            found["downtime"] = True
        return found | ({"jobs": list(self.jobs)} if self.kind in QUEUES else {})


def _filled(begin: Exact, end: Exact, parts: Iterable[Part]) -> Iterator[Part | Period]:
    """The parts, and each period that they leave between the two moments."""
    for part in parts:
        if begin < part.begin:
            yield begin, part.begin
        yield part
        begin = part.end
    if begin < end:
        yield begin, end


def _queue(kind: str, name: str, taken: Iterable[Taken]) -> Iterator[Part]:
    part = None
    for begin, end, jobs in taken:
        if part is None or part.end != begin:
            if part:
                yield part
            part = Part(begin, end, kind, name)
        part.end = end
        for job in jobs[: max(0, MOST_NAMED - len(part.jobs))]:
            part.jobs[job] = None
    if part:
        yield part


class Timelines:
    """Of a feasible schedule."""

    def __init__(self, seen: Inspection) -> None:
        self.seen = seen
        self.queues = Queues(seen)
        self.first = seen.instance.flat.first_operation.tolist()
        self.downtime = {
            name: [Taken(exact(a), exact(b), ()) for a, b in each["closed"]]
            for each in overview.downtime(seen)
            for name in each.get("machines", ())
        }
        self.before = defaultdict[int, list[int]](list)
        for u, v in precedences(seen.instance):
            self.before[v].append(u)

    def _arrival(self, u: int, v: int) -> Exact:
        rules, placed = self.seen.rules, self.seen.placed
        trip = rules.transport.get(placed[u].machine, {}).get(placed[v].machine, 0)
        return placed[u].end + rules.wait.get(u, 0) + trip

    def _last_to_arrive(self, v: int) -> int | None:
        return max(self.before[v], key=lambda u: self._arrival(u, v), default=None)

    def of(self, job: int) -> list[Part]:
        own = range(self.first[job], self.first[job + 1])
        chain = [max(reversed(own), key=lambda v: self.seen.placed[v].end)]
        while (u := self._last_to_arrive(chain[-1])) is not None and u in own:
            chain.append(u)
        reached = max(0, self.seen.rules.release.get(job, 0))
        parts: list[Part] = []
        for v in reversed(chain):
            for part in self._up_to_its_end(v, job):
                part.begin = reached  # which cuts off what lies before the release
                part.operation = self.seen.placed[v].place
                if part.end <= reached:
                    continue
                reached = part.end
                is_more_work = parts and parts[-1].kind == part.kind == "work"
                if is_more_work and parts[-1].operation == part.operation:  # after its setup
                    part.begin = parts.pop().begin
                parts.append(part)
        return parts

    def _up_to_its_end(self, v: int, job: int) -> Iterator[Part]:
        seen, here = self.seen, self.seen.placed[v]
        ready: Exact = 0
        if (u := self._last_to_arrive(v)) is not None:
            before = seen.placed[u]
            ready = min(here.start, self._arrival(u, v))
            waited = min(ready, before.end + seen.rules.wait.get(u, 0))
            if before.job != here.job:
                yield Part(0, before.end, "job", before.job, {before.job: None})
            yield Part(before.end, waited, "wait")
            yield Part(waited, ready, "transport")
        released = min(here.start, max(ready, seen.release_of(job, v)))
        yield Part(ready, released, "release")
        changing = max(released, self.queues.changing_from[here.entry])
        for each in self._down(released, changing, here.machine):
            yield from [each] if isinstance(each, Part) else self._waiting(v, here, *each)
        held = seen.holding.held.get(v, [])
        setters = [held[place] for place in seen.holding.setters.get(v, ())]
        set_up = min(here.end, max((use.end or 0 for use in setters), default=here.start))
        for begin, end, kind, uses in (
            (changing, here.start, "changeover", setters),
            (here.start, set_up, "work", held),
            (set_up, here.end, "work", [use for use in held if use not in setters]),
        ):
            names = [use.resource for use in uses]
            for up in self._down(begin, end, here.machine):
                for each in (
                    [up] if isinstance(up, Part) else self._closed(*up, here.machine, names)
                ):
                    yield each if isinstance(each, Part) else Part(*each, kind, here.machine)

    def _down(self, begin: Exact, end: Exact, machine: str) -> Iterator[Part | Period]:
        periods = overlapping(self.downtime.get(machine, ()), begin, end)
        parts = (Part(a, b, "closed", machine, is_downtime=True) for a, b, _ in periods)
        return _filled(begin, end, parts)

    def _closed(
        self, begin: Exact, end: Exact, machine: str | None, resources: list[str]
    ) -> Iterator[Part | Period]:
        if machine is None and not resources:
            yield begin, end
            return
        name, *others = [machine, *resources] if machine else resources
        open_time = (self.seen.open_time if machine else self.seen.holding.open_time)(name)
        closed = (Part(*period, "closed", name) for period in open_time.closed_periods(begin, end))
        for each in _filled(begin, end, closed):
            yield from [each] if isinstance(each, Part) else self._closed(*each, None, others)

    def _waiting(self, v: int, here: Booking, begin: Exact, end: Exact) -> Iterator[Part]:
        """Downtime aside, the machine's queue counts first, then closed time, then resources."""
        taken = list(
            islice(overlapping(self.queues.of_machine[here.machine], begin, end), MOST_PIECES + 1)
        )
        if len(taken) > MOST_PIECES:
            named = (job for each in taken for job in each.jobs)
            yield Part(
                begin, end, "machine", here.machine, dict.fromkeys(islice(named, MOST_NAMED))
            )
            return
        held = self.seen.holding.held.get(v, [])
        names = [use.resource for use in held]
        for queued in _filled(begin, end, _queue("machine", here.machine, taken)):
            for closed in (
                [queued] if isinstance(queued, Part) else self._closed(*queued, here.machine, names)
            ):
                yield from (
                    [closed] if isinstance(closed, Part) else self._for_resources(v, *closed, 0)
                )

    def _for_resources(self, v: int, begin: Exact, end: Exact, place: int) -> Iterator[Part]:
        held = self.seen.holding.held.get(v, [])
        if place == len(held):
            yield from self._with_nothing_in_the_way(v, begin, end)
            return
        resource, amount, _, _ = held[place]
        taken = overlapping(self.queues.of_resource(resource, amount or 1), begin, end)
        for each in _filled(begin, end, _queue("resource", resource, taken)):
            yield from (
                [each] if isinstance(each, Part) else self._for_resources(v, *each, place + 1)
            )

    def _with_nothing_in_the_way(self, v: int, begin: Exact, end: Exact) -> Iterator[Part]:
        seen, rules = self.seen, self.seen.rules
        here = seen.placed[v]
        if v not in seen.fixed and begin < seen.now:
            yield Part(begin, begin := min(end, seen.now), "idle", "past")
        for mate in self.queues.load[here.entry]:
            u = self._last_to_arrive(x := seen.numbers[mate.entry])
            released = seen.release_of(int(seen.instance.flat.job[x]), x)
            comes = min(end, max(released, 0 if u is None else self._arrival(u, x)))
            if comes > begin and mate.job != here.job:
                yield Part(begin, begin := comes, "job", mate.job, {mate.job: None})
        reasons = {
            "pin": v in rules.pin or bool(seen.past and v in seen.past.pins),
            "max_wait": v in rules.max_wait,
            "unbroken": v in rules.unbroken,
            "sequence": end < self.queues.changing_from[here.entry],
        }
        yield Part(begin, end, "idle", next((why for why in reasons if reasons[why]), ""))
