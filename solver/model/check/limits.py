"""Checks hard limits: pins, deadlines, longest waits, and what one load may hold."""

from collections.abc import Collection, Iterator, Sequence

from solver.errors import some
from solver.model.check.violation import Saying, Violation
from solver.model.schedule.bookings import Booking
from solver.model.shop.rules import Rules
from solver.model.shop.times import Exact


def of_operation(rules: Rules, v: int, here: Booking, say: Saying) -> Iterator[Violation]:
    machine, start = rules.pin.get(v, (None, None))
    if machine not in (None, here.machine):
        yield Violation("pin", f"{here} has a pin to {machine}, but runs on {here.machine}")
    if start is not None and start != here.start:
        yield Violation("pin", f"{say.span(here)} has a pin to start at {say.moment(start)}")
    size = rules.size.get(v, 1)
    if size > (capacity := rules.capacity.get(here.machine, size)):
        yield Violation(
            "capacity",
            f"{here} has a size of {size}, and {here.machine} a capacity of {capacity}",
        )


def of_planned_pin(
    here: Booking, pin: Booking, parts: Collection[str], say: Saying
) -> Iterator[Violation]:
    had, has = ([use.resource for use in each.uses] for each in (pin, here))
    broken = {
        "machine": here.machine != pin.machine and f"to run on {pin.machine}",
        "start": here.start != pin.start and f"to start at {say.moment(pin.start)}",
        "person": not set(had) <= set(has) and f"to be done by {some(had)}",
    }
    if told := [text for part, text in broken.items() if text and part in parts]:
        where = f"{say.span(here)} on {here.machine}"
        yield Violation("pin", f"{where} is pinned in the earlier plan, {' and '.join(told)}")


def of_end(
    rules: Rules, job: int, last: Booking, limit: Exact | None, say: Saying
) -> Iterator[Violation]:
    """`limit` is what a promise to another order allows."""
    if limit is not None and last.end > limit:
        yield Violation(
            "promise",
            f"job {last.job} ends at {say.moment(last.end)}, "
            "after both its due date and its end in the "
            f"earlier plan, the later of which is {say.moment(limit)}",
        )
    if last.end > (deadline := rules.deadline.get(job, last.end)):
        yield Violation(
            "deadline",
            f"job {last.job} ends at {say.moment(last.end)}, after "
            f"its deadline of {say.moment(deadline)}",
        )


def of_wait(
    rules: Rules, u: int, before: Booking, here: Booking, now: Exact, say: Saying
) -> Iterator[Violation]:
    """A wait that had already grown too long by now is beyond mending."""
    gap = here.start - before.end
    if gap > (most := rules.max_wait.get(u, gap)) and before.end + most >= now:
        yield Violation(
            "max_wait",
            f"{say.span(here)} waits {say.length(gap)} after {say.span(before)}, "
            f"and the max_wait is {say.length(most)}",
        )


def of_load(rules: Rules, load: Sequence[tuple[int, Booking]], say: Saying) -> Iterator[Violation]:
    """Operations that start together on a batch machine."""
    machine = load[0][1].machine
    who = (
        f"the load on {machine} at {say.moment(load[0][1].start)} "
        f"({some([b for _, b in load], 5, '; ')})"
    )
    families = list(dict.fromkeys(rules.family.get(v, "none") for v, _ in load))
    if len({rules.family.get(v) for v, _ in load}) > 1:
        yield Violation("batch", f"{who} mixes the families {some(families)}")
    size = sum(rules.size.get(v, 1) for v, _ in load)
    if len(load) > 1 and size > rules.capacity[machine]:
        yield Violation(
            "capacity",
            f"{who} has a size of {size}, above the capacity of {rules.capacity[machine]}",
        )
