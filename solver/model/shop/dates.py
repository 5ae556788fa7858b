"""The plant's wall clock: dates as times in the shop's unit, and back. There are no zones."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

from solver import limits
from solver.errors import InputError, quote
from solver.model.shop.times import Exact, Time, duration, exact, is_number, rounded

SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}
UNIT_WORDS = {
    word: unit
    for unit, words in {
        "second": "s sec secs second seconds 秒",
        "minute": "min mins minute minutes 分 分钟",
        "hour": "h hr hrs hour hours 时 小时",
        "day": "d day days 天",
    }.items()
    for word in words.split()
}
DAY, WEEK = 86400, 7 * 86400
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def unit_named(value: object) -> str:
    if (unit := UNIT_WORDS.get(str(value).strip().lower().rstrip("."))) is None:
        raise InputError(f"the unit must be one of {', '.join(SECONDS)}, not {quote(value)}")
    return unit


def length_of(given: object, unit: str | None, what: str) -> Exact:
    """From a number in the shop's unit, a timedelta, or a text such as "1d 4h" or "8:30"."""
    text = str(given).strip().lower()
    if not isinstance(given, str | timedelta) or is_number(text):
        return rounded(duration(given, what.removeprefix("the ")))
    text = re.sub(r"^(\d+):([0-5]\d)$", r"\1 h \2 min", text)
    pieces = re.findall(piece := r"(\d+\.?\d*)\s*([^\W\d]+)\s*", text)
    words = UNIT_WORDS | {"m": "minute"}
    if isinstance(given, timedelta) and given >= timedelta():
        seconds = exact(given.total_seconds())
    elif re.fullmatch(f"({piece})+", text) and all(word in words for _, word in pieces):
        seconds = sum(exact(count) * SECONDS[words[word]] for count, word in pieces)
    else:
        raise InputError(f"{what} must be a length such as 8h, 2d or 90min, not {quote(given)}")
    if unit is None:
        raise InputError(f"{what} is {quote(given)}, but the shop has no unit; give a bare number")
    return exact(round(Decimal(seconds) / SECONDS[unit], limits.DECIMALS))


def iso_date(value: object) -> date:
    """A datetime, or a bare date."""
    found = value
    if isinstance(value, str):
        text = value.strip()
        with suppress(ValueError):
            if len(text) <= 10:
                found = date.fromisoformat(text)
            elif text[10:] in ("T24:00", " 24:00", "T24:00:00", " 24:00:00"):
                found = datetime.fromisoformat(text[:10]) + timedelta(1)
            else:
                found = datetime.fromisoformat(text)
    if not isinstance(found, date) or found != found:  # pandas' NaT is a date, unequal to itself
        raise InputError(f"{quote(value)} is not a date such as 2027-01-04 or 2027-01-04T06:00")
    if isinstance(found, datetime) and found.tzinfo is not None:
        raise InputError(f"{quote(value)} has a time zone; give the plant's own clock time")
    return found


def as_datetime(day: date) -> datetime:
    return day if isinstance(day, datetime) else datetime.combine(day, time())


def second_of_day(value: object) -> int:
    match = re.fullmatch(r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d))?", str(value).strip(), re.ASCII)
    seconds = match and 3600 * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0)
    if seconds is None or seconds > DAY:
        raise InputError(f"{quote(value)} is not a time of day such as 06:00")
    return seconds


def time_of_day(seconds: int) -> str:
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return text.removesuffix(":00")


def weekdays(value: object) -> tuple[int, ...]:
    """From a list of days, or a text such as "Mon-Fri, Sun". Monday is 0."""

    def number(name: str) -> int:
        name = name.strip(" .").lower()
        found = [n for n, day in enumerate(DAYS) if len(name) > 1 and day.startswith(name)]
        if not found:
            raise InputError(f"{quote(name)} is not a day of the week, such as Mon")
        return found[0]

    days = set[int]()
    for part in value if isinstance(value, list | tuple) else str(value).split(","):
        first, _, last = str(part).partition("-")
        a = number(first)
        b = number(last or first)
        days.update((a + step) % 7 for step in range((b - a) % 7 + 1))
    return tuple(sorted(days))


class Clock(NamedTuple):
    start: datetime  # time 0
    unit: str

    def in_units(self, seconds: int | Decimal) -> Exact:
        """Twenty minutes are no finite decimal of an hour, so this rounds to six places."""
        return exact(round(Decimal(seconds) / SECONDS[self.unit], limits.DECIMALS))

    def time_of(self, when: date, end_of_day: bool = False) -> Exact:
        since = as_datetime(when) - self.start
        whole_day = DAY if end_of_day and not isinstance(when, datetime) else 0
        return self.in_units(round(since.total_seconds()) + whole_day)

    def date_of(self, moment: Time | Decimal) -> datetime | None:
        """To the second. None past the year 9999."""
        try:
            return self.start + timedelta(seconds=round(moment * SECONDS[self.unit]))
        except OverflowError:
            return None

    def iso(self, moment: Time | Decimal) -> str | None:
        when = self.date_of(moment)
        return when.isoformat(timespec="seconds") if when else None

    def second_of_week(self) -> int:
        start = self.start
        return start.weekday() * DAY + start.hour * 3600 + start.minute * 60 + start.second
