"""Whether a schedule's numbers and its dates say the same."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from solver.errors import InputError
from solver.model.schedule.bookings import Booking, field_of, operations_in
from solver.model.shop.dates import SECONDS, Clock, as_datetime, iso_date
from solver.model.shop.times import Exact, exact, show

_LEEWAY = timedelta(seconds=1)  # a date has whole seconds, and a spreadsheet may round them


class _Pair(NamedTuple):
    booking: Booking
    name: str  # "start" or "end"
    number: Exact
    date: datetime

    def agrees(self, clock: Clock) -> bool:
        own = clock.date_of(self.number)
        return own is not None and abs(own - self.date) <= _LEEWAY


class Dating(NamedTuple):
    clock: Clock | None  # by which the schedule's numbers count
    disagreements: list[str]


def dating_of(schedule: Any, bookings: Sequence[Booking], shop: Clock | None) -> Dating:
    """A plan may have been made when the shop had another start or unit. So its numbers are held
    against the clock under which most of them agree with their dates."""
    pairs = []
    for booking, given in zip(bookings, operations_in(schedule), strict=True):
        for name in ("start", "end"):
            number, date = field_of(given, name), field_of(given, f"{name}_at")
            if number is not None and date is not None:
                with suppress(InputError):  # a shop without dates has no use for odd ones
                    pairs.append(_Pair(booking, name, exact(number), as_datetime(iso_date(date))))
    if not pairs or (shop and all(pair.agrees(shop) for pair in pairs)):
        return Dating(shop, [])
    clocks = [clock for clock in (shop, _stated(schedule)) if clock]
    if not any(pair.agrees(clock) for clock in clocks for pair in pairs):
        clocks += _inferred(pairs)
    if not clocks:
        return Dating(shop, [])
    clock = max(clocks, key=lambda clock: sum(pair.agrees(clock) for pair in pairs))
    return Dating(clock, [_told(pair, clock) for pair in pairs if not pair.agrees(clock)])


def _stated(schedule: Any) -> Clock | None:
    start, unit = field_of(schedule, "start"), field_of(schedule, "unit")
    with suppress(InputError):
        if isinstance(start, str) and isinstance(unit, str) and unit in SECONDS:
            return Clock(as_datetime(iso_date(start)), unit)
    return None


def _inferred(pairs: Sequence[_Pair]) -> list[Clock]:
    """Those that some pairs imply, and that most pairs agree with."""
    clocks = []
    for pair in (pairs[0], pairs[len(pairs) // 2], pairs[-1]):
        for unit in SECONDS:
            if start := Clock(pair.date, unit).date_of(-pair.number):
                clocks.append(Clock(start, unit))
    return [c for c in dict.fromkeys(clocks) if 2 * sum(p.agrees(c) for p in pairs) > len(pairs)]


def _told(pair: _Pair, clock: Clock) -> str:
    return (
        f"{pair.booking.where()}: {pair.name}_at is {pair.date.isoformat()}, but {pair.name} is "
        f"{show(pair.number)}, which is {clock.iso(pair.number) or 'past the year 9999'}"
    )
