"""When an operation that has begun ends, under the shop's calendars as they are now."""

from collections import Counter
from collections.abc import Iterable
from functools import cache

from solver.errors import InputError, warn
from solver.model.instance import Instance
from solver.model.schedule.bookings import Booking, Use
from solver.model.shop.calendar import JointTime, OpenTime
from solver.model.shop.floor_values import distinct_choices
from solver.model.shop.times import Exact


class Working:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.rules = instance, (rules := instance.rules)
        self.of_machine = cache(lambda name: OpenTime(rules.calendar(name)))
        self.of_resource = cache(lambda name: OpenTime(rules.of_resources.calendar(name)))

    def open_time(self, v: int, here: Booking, setting: bool) -> JointTime:
        held = zip(self.rules.needs_on(v, here.machine), here.uses, strict=False)
        names = [use.resource for need, use in held if setting or not need.for_setup]
        return JointTime([self.of_machine(here.machine), *map(self.of_resource, names)])

    def time_of(self, v: int, here: Booking) -> Exact:
        """With its resource. On a machine that it has no more, as long as it was booked for."""
        own = self.rules.by_resource.get(v, {}).get(here.machine, {})
        if here.uses and here.uses[0].resource in own:
            return own[here.uses[0].resource]
        return self.instance.times_of(v).get(here.machine, here.end - here.start)

    def ended(self, v: int, here: Booking, time: Exact, least: Exact, is_fixed: bool) -> Booking:
        """With the end that so much work from its start gives it, but at least that one."""
        rules = self.rules
        setup = 0 if v in rules.running else rules.setup_on(v, here.machine)
        set_up = self.open_time(v, here, setting=True).done_at(here.start, setup)
        end = self.open_time(v, here, setting=False).done_at(set_up or here.start, time - setup)
        if end is None or set_up is None:
            raise InputError(f"{here} is under way, but its resources are never open together")
        if v in rules.unbroken and is_fixed and end - here.start > time:
            warn(
                f"{here} is unbroken, but it is under way, and "
                f"pauses while {here.machine} is closed"
            )
        end = max(end, least)
        uses = (
            Use(use.resource, need.amount, use.start, set_up if need.for_setup else end)
            for need, use in zip(rules.needs_on(v, here.machine), here.uses, strict=False)
        )
        return here._replace(end=end, uses=tuple(uses))

    def worked_before_the_start(self, machine: str, since: Exact) -> Exact:
        """Its open time from a moment before time 0, by its usual week."""
        calendar = self.rules.calendar(machine)
        if not calendar.weekly:
            return -since
        weeks = (-since // calendar.week + 1) * calendar.week
        usual = OpenTime(calendar._replace(closed=(), weeks_listed=0))
        return usual.between(weeks + since, weeks)

    def staff(
        self, v: int, machine: str, had: Iterable[Use], taken: Counter[str]
    ) -> tuple[Use, ...]:
        """For running work: those that it had come first. Its setter has left, so any will do."""
        rules, known = self.rules, [use.resource for use in had]
        needs = [
            need._replace(any=tuple(sorted(need.any, key=lambda name: name not in known)))
            for need in rules.needs_on(v, machine)
        ]
        left = {name: rules.count[name] - taken[name] for need in needs for name in need.any}
        names = distinct_choices(needs, left) or distinct_choices(needs, rules.count) or []
        for need, name in zip(needs, names, strict=False):
            taken[name] += need.amount * (not need.for_setup)
        return tuple(map(Use, names))
