"""When a machine is open. Times are exact, in the shop's unit."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from solver import limits
from solver.model.shop.dates import DAY, WEEK, Clock
from solver.model.shop.times import Exact

Period = tuple[Exact, Exact]  # [from, to)


class Shift(NamedTuple):
    days: tuple[int, ...]  # on which it begins
    begin: int  # seconds after midnight
    end: int  # on the next day, unless it is after `begin`


def merged(periods: Iterable[Period]) -> tuple[Period, ...]:
    """From time 0 on, in order, none touching another."""
    found: list[Period] = []
    for begin, end in sorted((max(0, a), b) for a, b in periods if b > max(0, a)):
        if found and begin <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        else:
            found.append((begin, end))
    return tuple(found)


class Calendar(NamedTuple):
    closed: tuple[Period, ...] = ()
    weekly: tuple[Period, ...] = ()  # open in the week from time 0 on; none if it has no shifts
    week: Exact = 0
    weeks_listed: int = 0  # in so many first weeks, `closed` alone tells when it is open

    @classmethod
    def of(
        cls,
        closed: Iterable[Period],
        shifts: Iterable[Shift],
        clock: Clock | None,
        extra: Iterable[Period] = (),
    ) -> "Calendar":
        if clock is None:
            return cls(merged(closed))
        seconds: list[Period] = []
        for days, begin, end in shifts:
            for day in days:
                first = (day * DAY + begin - clock.second_of_week()) % WEEK
                last = first + ((end - begin) % DAY or DAY)
                seconds += [(first, min(last, WEEK)), (0, last - WEEK)]
        weekly = merged((clock.in_units(a), clock.in_units(b)) for a, b in seconds)
        week = clock.in_units(WEEK)
        if weekly in ((), ((0, week),)):
            return cls(merged(closed))
        more = merged(extra)
        weeks = math.ceil(Fraction(more[-1][1]) / Fraction(week)) if more else 0
        limits.check(
            weeks * len(weekly), limits.CLOSED_PERIODS, "shifts before a machine's last extra one"
        )
        listed = merged(
            [*more, *((n * week + a, n * week + b) for n in range(weeks) for a, b in weekly)]
        )
        between = zip(
            [0, *(b for _, b in listed)], [*(a for a, _ in listed), weeks * week], strict=True
        )
        return cls(merged([*closed, *between]), weekly, week, weeks)


class OpenTime:
    """Counts a calendar's open time, however far ahead, without listing its weeks."""

    def __init__(self, calendar: Calendar) -> None:
        self.calendar, self.listed = calendar, calendar.weeks_listed * calendar.week
        self.shift_begins = [begin for begin, _ in calendar.weekly]
        self.shift_sums: list[Exact] = [0, *accumulate(b - a for a, b in calendar.weekly)]
        # Closed periods, measured in shift time.
        closed = merged((self._on_shift(a), self._on_shift(b)) for a, b in calendar.closed)
        self.closed_begins = [begin for begin, _ in closed]
        self.lost: list[Exact] = [0, *accumulate(b - a for a, b in closed)]
        self.open_before = [
            a - lost for a, lost in zip(self.closed_begins, self.lost, strict=False)
        ]

    def _on_shift(self, moment: Exact) -> Exact:
        if not self.shift_begins or moment <= self.listed:
            return moment
        weeks, rest = divmod(moment - self.listed, self.calendar.week)
        return (
            self.listed
            + weeks * self.shift_sums[-1]
            + _covered(self.shift_begins, self.shift_sums, rest)
        )

    def before(self, moment: Exact) -> Exact:
        on_shift = self._on_shift(max(0, moment))
        return on_shift - _covered(self.closed_begins, self.lost, on_shift)

    def between(self, begin: Exact, end: Exact) -> Exact:
        return self.before(end) - self.before(begin)

    def moment(self, work: Exact, resuming: bool = False) -> Exact:
        """When this much open time has passed; or if `resuming`, when more of it begins."""
        find = bisect_right if resuming else bisect_left
        on_shift = work + self.lost[find(self.open_before, work)]
        if (
            not self.shift_begins
            or on_shift < self.listed
            or (on_shift == self.listed and not resuming)
        ):
            return on_shift
        weeks, rest = divmod(on_shift - self.listed, self.shift_sums[-1])
        if rest == 0 and not resuming:
            weeks, rest = weeks - 1, self.shift_sums[-1]
        shift = find(self.shift_sums, rest) - 1
        return (
            self.listed
            + weeks * self.calendar.week
            + self.shift_begins[shift]
            + rest
            - self.shift_sums[shift]
        )

    def closed_periods(self, begin: Exact, end: Exact) -> Iterator[Period]:
        """Those between two moments, cut to them."""
        work = self.before(begin)
        while begin < end:
            if (resumes := self.moment(work, resuming=True)) > begin:
                yield begin, min(resumes, end)
            ends = [end]
            if (at := bisect_right(self.open_before, work)) < len(self.open_before):
                ends.append(self.moment(self.open_before[at]))
            if resumes < self.listed:
                ends.append(self.listed)
            elif self.shift_begins:
                rest = resumes % self.calendar.week
                shift = self.calendar.weekly[bisect_right(self.shift_begins, rest) - 1]
                ends.append(resumes - rest + shift[1])
            begin = min(ends)
            work = self.before(begin)


def _covered(begins: list[Exact], sums: list[Exact], moment: Exact) -> Exact:
    """How much of these periods lies before the moment."""
    at = bisect_right(begins, moment) - 1
    return 0 if at < 0 else min(sums[at] + moment - begins[at], sums[at + 1])


class JointTime:
    """The time in which several calendars are all open."""

    def __init__(self, each: Iterable[OpenTime]) -> None:
        self.each = [own for own in each if own.calendar != Calendar()]

    def closed_periods(self, begin: Exact, end: Exact) -> tuple[Period, ...]:
        return merged(period for own in self.each for period in own.closed_periods(begin, end))

    def between(self, begin: Exact, end: Exact) -> Exact:
        return end - begin - sum(b - a for a, b in self.closed_periods(begin, end))

    def opening(self, moment: Exact) -> Exact | None:
        """The first open moment from this one on. None if there is none."""
        calendars = [own.calendar for own in self.each]
        settled = [
            max(c.weeks_listed * c.week, *(b for _, b in c.closed[-1:]), 0) for c in calendars
        ]
        last = max([moment, *settled]) + max((c.week for c in calendars), default=0)
        while moment <= last:
            opens = (own.moment(own.before(moment), resuming=True) for own in self.each)
            if (later := max(opens, default=moment)) <= moment:
                return moment
            moment = later
        return None

    def done_at(self, start: Exact, work: Exact) -> Exact | None:
        """When so much open time has passed."""
        while work:
            if (opens := self.opening(start)) is None:
                return None
            pauses = (next(own.closed_periods(opens, opens + work), None) for own in self.each)
            start = min((pause[0] for pause in pauses if pause), default=opens + work)
            work -= start - opens
        return start

    def begun_at(self, end: Exact, work: Exact, earliest: Exact) -> Exact:
        """The last moment after which there is still so much open time, or else `earliest`."""
        for a, b in reversed(self.closed_periods(earliest, end)):
            if end - b >= work:
                break
            work -= end - b
            end = a
        return max(earliest, end - work)
