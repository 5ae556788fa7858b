"""Checks the resources that operations hold, and when those let them work."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby

from solver.errors import some
from solver.model.check.violation import Saying, Violation
from solver.model.schedule.bookings import Booking, Use
from solver.model.shop.calendar import JointTime, OpenTime
from solver.model.shop.rules import Rules
from solver.model.shop.times import Exact


class Holding:
    def __init__(self, rules: Rules, open_time: Callable[[str], OpenTime], say: Saying) -> None:
        self.say = say
        self.rules = rules
        self.of_machine = open_time
        self.open_time = cache(lambda name: OpenTime(rules.of_resources.calendar(name)))
        # By operation. Where a schedule states no times, they are the least that the rules ask.
        self.held: dict[int, list[Use]] = {}
        self.setters: dict[int, list[int]] = {}  # places in `held`

    def joint(self, machine: str, resources: Collection[str]) -> JointTime:
        return JointTime([self.of_machine(machine), *map(self.open_time, resources)])

    def take(self, v: int, here: Booking) -> Iterator[Violation]:
        """An operation whose resources are not those that it needs holds none."""
        needs = self.rules.needs_on(v, here.machine)
        names = [use.resource for use in here.uses]
        if len(set(names)) != len(needs) or len(names) != len(needs):
            wanted = "; and ".join(some(need.any, 5, " or ") for need in needs) or "no resource"
            has = some(names) or "none"
            yield Violation("need", f"{here} needs {wanted}, each its own, and has {has}")
            return
        for need, use in zip(needs, here.uses, strict=True):
            if use.resource not in need.any or use.amount not in (None, need.amount):
                wanted = f"{need.amount} of {some(need.any, 5, ' or ')}"
                has = f"{use.amount or need.amount} of {use.resource}"
                yield Violation("need", f"{here} needs {wanted}, and has {has}")
                return
        if needs:
            pairs = zip(needs, here.uses, strict=True)
            self.held[v] = [use._replace(amount=need.amount) for need, use in pairs]
            self.setters[v] = [place for place, need in enumerate(needs) if need.for_setup]

    def take_times(self, v: int, fixed: Booking) -> None:
        """Of work that has begun. A table does not say when its setter has left."""
        for place, (use, known) in enumerate(zip(self.held.get(v, ()), fixed.uses, strict=False)):
            if use.end is None and place in self.setters[v]:
                setup = self.rules.setup_on(v, fixed.machine)
                end = min(fixed.end, fixed.start + setup) if known.end is None else known.end
                self.held[v][place] = use._replace(start=known.start, end=end)

    def time_of(self, v: int, here: Booking, least: Exact) -> Exact:
        own = self.rules.by_resource.get(v, {}).get(here.machine, {})
        return own.get(here.uses[0].resource, least) if here.uses else least

    def of_length(self, v: int, here: Booking, time: Exact) -> Iterator[Violation]:
        """For an operation that holds resources."""
        held, setters = self.held[v], self.setters[v]
        setup = self.rules.setup_on(v, here.machine)
        names = [use.resource for use in held]
        running = self.joint(here.machine, [n for p, n in enumerate(names) if p not in setters])
        setting = self.joint(here.machine, names) if setup else running
        set_up = setting.done_at(here.start, setup)
        end = None if set_up is None else running.done_at(set_up, time - setup)
        everyone = some([f"machine {here.machine}", *names])
        if end is None or (time and setting.opening(here.start) != here.start):
            yield Violation(
                "closed", f"{self.say.span(here)} starts while one of {everyone} is closed"
            )
        elif end != here.end:
            yield Violation(
                "duration",
                f"{self.say.span(here)} takes {self.say.length(time)} while {everyone} are open, "
                f"and so ends at {self.say.moment(end)}",
            )
        elif v in self.rules.unbroken and end - here.start != time:
            yield Violation(
                "unbroken", f"{self.say.span(here)} is unbroken, but pauses for {everyone}"
            )
        for place, use in enumerate(held):
            until = here.end if place not in setters or set_up is None else set_up
            if (use.start or 0) > here.start or (use.end is not None and use.end < until):
                yield Violation(
                    "need",
                    f"{self.say.span(here)} must hold {use.resource} "
                    f"from {self.say.moment(here.start)} "
                    f"to {self.say.moment(until)}",
                )
            held[place] = use._replace(end=until if use.end is None else use.end)

    def time_to_change(self, v: int, here: Booking, since: Exact, needed: Exact) -> Exact:
        """The time for which the machine and its setters are there, from `since` on."""
        held, setters = self.held[v], self.setters[v]
        joint = self.joint(here.machine, [held[place].resource for place in setters])
        for place in setters:
            if held[place].start is None:
                held[place] = held[place]._replace(start=joint.begun_at(here.start, needed, since))
        begin = max(since, *(held[place].start or 0 for place in setters))
        return joint.between(begin, max(begin, here.start))

    def of_counts(
        self, placed: Mapping[int, Booking], past: Collection[int]
    ) -> Iterator[Violation]:
        """Call it last. What was held in the past alone is beyond mending."""
        events = defaultdict[str, list[tuple[Exact, Exact, int]]](list)
        for v, held in self.held.items():
            for place, (resource, amount, start, end) in enumerate(held):
                start = placed[v].start if start is None else start
                end = placed[v].end if end is None else end
                held[place] = Use(resource, amount, start, end)
                if start < end and amount:
                    events[resource] += [(start, amount, v), (end, -amount, v)]
        for resource, own in events.items():
            yield from self._of_count(resource, sorted(own), placed, past)

    def _of_count(
        self,
        resource: str,
        events: Sequence[tuple[Exact, Exact, int]],
        placed: Mapping[int, Booking],
        past: Collection[int],
    ) -> Iterator[Violation]:
        holders: dict[int, Exact] = {}
        count, was_over = self.rules.count[resource], False
        for moment, together in groupby(events, key=lambda event: event[0]):
            for _, change, v in together:
                holders[v] = change
                if change < 0:
                    del holders[v]
            held = sum(holders.values())
            is_over = held > count and any(v not in past for v in holders)
            is_new, was_over = is_over and not was_over, is_over
            if is_new:
                who = some([self.say.span(placed[v]) for v in holders], 5, " and ")
                yield Violation(
                    "resource",
                    f"at {self.say.moment(moment)}, {who} hold {held} of {resource}, of {count}",
                )
