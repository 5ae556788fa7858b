"""Schedules that count jobs, operations or machines from 0, as many benchmark files do."""

from collections.abc import Sequence

from solver.model.instance import Instance
from solver.model.schedule.bookings import Booking
from solver.model.shop.times import exact


def _are_counted(names: Sequence[str]) -> bool:
    return all(name == str(n) for n, name in enumerate(names, 1))


def _next(name: str) -> str:
    return str(int(name) + 1) if name.isdecimal() and len(name) < 10 else name


def counted_from_one(bookings: list[Booking], instance: Instance) -> list[Booking]:
    """The bookings with the instance's numbers. Each of the three may count from 0 by itself."""
    from_zero = {booking.job for booking in bookings if booking.place == 0}
    if from_zero and 2 * len(from_zero) > len({booking.job for booking in bookings}):
        bookings = [booking._replace(place=booking.place + 1) for booking in bookings]
    jobs = {booking.job for booking in bookings}
    if "0" in jobs and str(len(instance.jobs)) not in jobs and _are_counted(instance.jobs):
        bookings = [booking._replace(job=_next(booking.job)) for booking in bookings]
    machines = {booking.machine for booking in bookings}
    if str(len(instance.machines)) in machines or not _are_counted(instance.machines):
        return bookings
    moved = [booking._replace(machine=_next(booking.machine)) for booking in bookings]
    # A plan that leaves machine 0 idle is known by its times.
    is_moved = "0" in machines or (_all_fit(moved, instance) and not _all_fit(bookings, instance))
    return moved if is_moved else bookings


def _all_fit(bookings: list[Booking], instance: Instance) -> bool:
    first = dict(zip(instance.jobs, instance.flat.first_operation.tolist(), strict=False))
    return all(
        b.job in first
        and 0 <= (v := first[b.job] + b.place - 1) < instance.num_operations
        and instance.times_of(v).get(b.machine) == exact(b.end - b.start)
        for b in bookings
    )
