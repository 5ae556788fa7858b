"""Checks a schedule against its instance. It shares no code with the searches."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from solver.errors import InputError, quote
from solver.model.instance import Instance
from solver.model.schedule import Operation
from solver.model.times import Exact, exact, show


class Violation(NamedTuple):
    """`kind` is unknown, duplicate, missing, machine, duration, start, order, overlap, makespan."""

    kind: str
    message: str

    def __str__(self) -> str:
        return self.message


class _Booking(NamedTuple):
    start: Exact
    end: Exact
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
    if isinstance(schedule, Mapping):
        operations, claimed = schedule.get("operations"), schedule.get("makespan")
    else:
        operations = getattr(schedule, "operations", schedule)
        claimed = getattr(schedule, "makespan", None)
    if not isinstance(operations, list | tuple):
        raise InputError("a schedule must have a list of operations")
    bookings = [_booking(number, o) for number, o in enumerate(operations, 1)]
    violations = [*_job_violations(instance, bookings), *_overlaps(bookings)]
    last = max((booking.end for booking in bookings), default=0)
    if claimed is not None and exact(claimed) != last:
        message = f"the makespan is given as {claimed}, but the last operation ends at {show(last)}"
        violations.append(Violation("makespan", message))
    return violations


def _booking(number: int, given: Any) -> _Booking:
    try:
        if isinstance(given, Operation):
            job, place, machine, start, end, _ = given
        else:
            job, place, machine, start, end = (given[key] for key in Operation._fields[:5])
        if not isinstance(whole := exact(place), int):
            raise InputError(f"{quote(place)} is no place in a job")
        return _Booking(exact(start), exact(end), str(job), whole, str(machine))
    except (KeyError, TypeError, IndexError):
        cause = "it needs a job, an operation, a machine, a start and an end"
    except InputError as error:
        cause = str(error)
    raise InputError(f"entry {number} of the schedule: {cause}")


def _job_violations(instance: Instance, bookings: Iterable[_Booking]) -> Iterator[Violation]:
    unmatched: dict[tuple[str, int], _Booking] = {}
    for booking in bookings:
        if unmatched.setdefault((booking.job, booking.place), booking) is not booking:
            yield Violation("duplicate", f"{booking} is scheduled more than once")
    for job, chain in zip(instance.jobs, instance.chains(), strict=True):
        before = None
        for place, options in enumerate(chain, 1):
            here = unmatched.pop((job, place), None)
            if here is None:
                yield Violation("missing", f"job {job}, operation {place} is not scheduled")
                continue
            yield from _own_violations(here, {instance.machines[m]: t for m, t in options})
            if before is not None and here.start < before.end:
                yield Violation("order", f"{here.span()} starts before {before.span()} ends")
            before = here
    for booking in unmatched.values():
        yield Violation("unknown", f"{booking} is not in the instance")


def _own_violations(booking: _Booking, times: Mapping[str, Any]) -> Iterator[Violation]:
    if booking.start < 0:
        yield Violation("start", f"{booking.span()} starts before time 0")
    if booking.machine not in times:
        yield Violation("machine", f"{booking} cannot run on machine {booking.machine}")
    elif booking.end - booking.start != exact(needed := times[booking.machine]):
        message = f"{booking.span()} takes {show(needed)} on machine {booking.machine}"
        yield Violation("duration", f"{message}, not {show(booking.end - booking.start)}")


def _overlaps(bookings: Iterable[_Booking]) -> Iterator[Violation]:
    """An operation of no length may touch another, but not lie inside it."""
    by_machine = defaultdict(list)
    for booking in bookings:
        by_machine[booking.machine].append(booking)
    for machine, queue in by_machine.items():
        latest, *later = sorted(queue)
        for booking in later:
            if booking.start < latest.end:
                message = f"{latest.span()} and {booking.span()} overlap on machine {machine}"
                yield Violation("overlap", message)
            if booking.end > latest.end:
                latest = booking
