"""Dates, times of day and weekdays, as people type them."""

import functools
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta

from solver.errors import InputError, quote
from solver.formats.tables.cells.words import look_up, plain, squeeze
from solver.model.shop.dates import DAY, DAYS, as_datetime

_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(
    r"(\d\d?)(?:[:h](\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([ap]\.?m\.?)?|\s*([ap]\.?m\.?))(?: uhr)?$"
)
_ZONE = re.compile(r"(?<=:\d\d)(?:\.\d+)? ?(z|utc|gmt|(?:utc|gmt)?([+-])([01]\d):?([0-5]\d)?)$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)日?|(20\d\d)([01]\d)([0-3]\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_NAMED = re.compile(
    r"(?:(\d\d?)(?:st|nd|rd|th)?[-. /]*(?:de )?([a-z]{3,})(?: de)?"
    r"|([a-z]{3,})[-. ]*(\d\d?)(?:st|nd|rd|th)?)[-., /]+(\d{4}|\d\d)"
)
_THROUGH = re.compile(r"\s*(?:–|—|~|〜|至|到|-| to | through | bis | a | au )\s*")
_NEAR = timedelta(3 * 365)  # to the plant's other dates


def _seconds(match: re.Match[str]) -> int:
    hour = int(match[1])
    if half := match[4] or match[5]:
        hour = hour % 12 + 12 * (half[0] == "p")
    seconds = 3600 * hour + 60 * int(match[2] or 0) + int(match[3] or 0)
    if seconds > DAY or int(match[2] or 0) > 59:
        raise InputError(f"{quote(match[0])} is not a time of day")
    return seconds


@functools.lru_cache(4096)
def _parts(cell: str) -> tuple[str, re.Match[str] | None, int | None]:
    """The date without its weekday, the time of day, and its zone in minutes east."""
    text = plain(cell[:100]).strip()
    offset = None
    zone = _ZONE.search(text)
    if zone and len(text[: zone.start()]) > 8:  # or "06:00-14:00" would have one
        offset = int(f"{zone[2]}1") * (60 * int(zone[3]) + int(zone[4] or 0)) if zone[2] else 0
        text = text[: zone.start()]
    clock = _TIME.search(text)
    day = text[: clock.start()].rstrip(" t,") if clock else text
    return re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? +", "", day), clock, offset


def _is_no_day(day: str) -> bool:
    """A spreadsheet may hang a time of day on one of its own first days."""
    return day.startswith(("1899", "1900", "1904-01-0"))


def is_date(cell: str) -> bool:
    day = _parts(cell)[0]
    forms = (_YEAR_FIRST, _YEAR_LAST, _NAMED)
    return not _is_no_day(day) and any(form.fullmatch(day) for form in forms)


def is_time_of_day(cell: str) -> bool:
    day, clock, _ = _parts(cell)
    return (bool(clock) and not day) or (_is_no_day(day) and "-" in day)


def time_of_day(cell: str) -> int:
    """In seconds. A bare number is an hour, or as a spreadsheet stores it, a part of a day."""
    day, clock, _ = _parts(cell)
    if clock and is_time_of_day(cell):
        return _seconds(clock)
    if is_time_of_day(cell):  # 24:00, which .xls holds as the whole of its first day
        return DAY
    if re.fullmatch(r"0\.\d+", day):
        return round(float(day) * DAY)
    # 7.30 and 7.25 could be minutes too.
    if re.fullmatch(r"([01]?\d|2[0-3])([.,](0+|5|75))?|24([.,]0+)?", day):
        return round(float(day.replace(",", ".")) * 3600)
    raise InputError(f"{quote(cell)} is not a time of day such as 06:00")


def spans(cell: str) -> list[tuple[int, int]]:
    """From a cell such as "10:00-10:15, 12:00-12:30"; none if it is something else."""
    pairs = [_THROUGH.split(part.strip()) for part in re.split(r"[,;/&\n]", cell)]
    if not all(len(pair) == 2 and all(map(is_time_of_day, pair)) for pair in pairs):
        return []
    return [(time_of_day(begin), time_of_day(end)) for begin, end in pairs]


def weekday_of(name: str) -> int | None:
    word = squeeze(name)
    found = [n for n, day in enumerate(DAYS) if len(word) > 1 and day.startswith(word)]
    other = look_up("weekdays", word)
    return found[0] if found else None if other is None else int(other)


def weekdays(cell: str, monday: int | None = None) -> list[int]:
    """They may be numbers, if it is known which Monday has."""
    if monday is not None:
        cell = re.sub(r"\b[0-7]\b", lambda number: DAYS[(int(number[0]) - monday) % 7], cell)
    text = _THROUGH.sub("-", plain(look_up("weeks", cell) or cell).replace("-feira", ""))
    days = set[int]()
    parts = filter(None, re.split(r"[\s,;/|、&+]+|\band\b", text))
    for part in (part for part in parts if not look_up("parts of a day", part)):
        ends = [weekday_of(name) for name in part.split("-")]
        first = ends[0]
        last = ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise InputError(
                f"{quote(cell)} is not days such as Mon-Fri, a list of days, or a date"
            )
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return sorted(days)


def is_weekdays(cell: str) -> bool:
    with suppress(InputError):
        return bool(weekdays(cell))
    return False


def _day(year: int, month: int, number: int) -> datetime | None:
    with suppress(ValueError):
        return datetime(year + 2000 * (year < 100), month, number)
    return None


class Dates:
    """Reads dates. 03/04/27 is settled by the cells that it stands among, or else refused."""

    def __init__(self, cells: Iterable[str], order: str | None = None) -> None:
        parts = [_parts(cell) for cell in dict.fromkeys(cells) if not cell.isdigit()]
        self.short = [match for day, _, _ in parts if (match := _YEAR_LAST.fullmatch(day))]
        self.whole = [m for day, _, _ in parts if (m := _YEAR_FIRST.fullmatch(day)) and m[1]]
        self.zones = Counter(zone for _, _, zone in parts if zone is not None)
        telling = (m for m in self.short if max(int(m[1]), int(m[3])) > 12)
        self.orders = {order} if order else {"dmy" if int(m[1]) > 12 else "mdy" for m in telling}

    def year_comes_first(self, near: datetime) -> bool | None:
        """As in 27-03-02: so if only that puts them near the others. None if both ways do."""
        if not self.short or any(len(m[4]) > 2 or len(m[1]) < 2 for m in self.short):
            return False
        numbers = [(int(m[1]), int(m[3]), int(m[4])) for m in self.short]

        def are_near(days: Iterable[datetime | None]) -> bool:
            return all(day and abs(day - near) < _NEAR for day in days)

        if not are_near(_day(a, b, c) for a, b, c in numbers):
            return False
        return None if are_near(_day(c, b, a) for a, b, c in numbers) else True

    def read(self, cell: str) -> date:
        """A date at 00:00 is a bare date."""
        day, clock, zone = _parts(cell)
        midnight = _day(*self._numbers(day, cell))
        if midnight is None or midnight.year > 9998:
            raise InputError(f"{quote(cell)} is no day of the calendar")
        seconds = _seconds(clock) if clock else 0
        if zone is not None:
            return midnight + timedelta(seconds=seconds, minutes=self._shift(zone))
        return midnight + timedelta(seconds=seconds) if seconds else midnight.date()

    def _shift(self, zone: int) -> int:
        """To the plant's zone, which is the commonest. An hour's difference is summer time."""
        own = max(self.zones, key=lambda each: (each != 0, self.zones[each]), default=zone)
        return 0 if zone and abs(own - zone) <= 60 else own - zone

    def _numbers(self, day: str, cell: str) -> tuple[int, int, int]:
        """Its year, month and day."""
        if match := _YEAR_FIRST.fullmatch(day):
            year, month, number = (int(part) for part in match.groups() if part)
            return year, month, number
        if match := _NAMED.fullmatch(day):
            name = match[2] or match[3]
            months = [n for n, m in enumerate(_MONTHS.split(), 1) if m.startswith(name)]
            month = months[0] if months else int(look_up("months", name) or 0)
            return int(match[5]), month, int(match[1] or match[4])
        if not (match := _YEAR_LAST.fullmatch(day)):
            raise InputError(f"{quote(cell)} is not a date such as 2027-01-04 06:00")
        a = int(match[1])
        b = int(match[3])
        c = int(match[4])
        if self.orders == {"ymd"} and len(match[4]) == 2:
            return a, b, c
        known = self.orders or Dates([cell]).orders or ({"dmy"} if match[2] == "." else set())
        if (len(known) != 1 or known == {"ymd"}) and a != b:
            unclear = (m[0] for m in self.short if int(m[1]) != int(m[3]))
            raise InputError(
                f"dates such as {quote(next(unclear, cell))} could be day first or month first; "
                "say --date-order dmy or mdy"
            )
        return (c, a, b) if known == {"mdy"} else (c, b, a)

    def first_whole_date(self) -> datetime | None:
        """Of those with the year in full and in front."""
        days = (_day(int(m[1]), int(m[2]), int(m[3])) for m in self.whole)
        return next((as_datetime(day) for day in days if day), None)
